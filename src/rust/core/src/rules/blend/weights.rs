//! Calibrating and weighing the members by their held-out scores.

use faer::linalg::solvers::Solve;
use faer::{Col, Mat, MatRef, Side};

use super::member::{Member, Term};
use crate::data::{Groups, Labels};
use crate::numeric::order::first_highest;
use crate::numeric::{largest, smallest};
use crate::{Result, Runtime};

/// A member's log weight falls by this times its log loss times the effective sample size. At 1 it would be a
/// posterior probability, which trusts small differences in loss too much.
const SHARPNESS: f64 = 0.25;
/// No member is turned round: by chance alone, held-out scores often point the wrong way.
const LEAST_SLOPE: f64 = 1e-3;
/// A member beats guessing if it lowers the log loss by this much, divided by the effective sample size.
const LEAST_GAIN: f64 = 0.75;

pub(super) struct Weights {
    terms: Vec<Term>,
    /// The offsets of a member without a slope. Platt's targets doubt a small class more, so they favour a large one.
    lean: Vec<f64>,
    pub any_works: bool,
    /// Each member's weight. They add up to 1.
    pub shares: Vec<f64>,
    /// That of the best member.
    pub loss: f64,
}

impl Weights {
    /// Each member's calibrated term times its weight. Unless some member works, the lean is taken out: with no
    /// slope to oppose it, it would send every sample to the largest class.
    pub fn terms(&self, any_works: bool) -> Vec<Term> {
        let mut terms = self.terms.clone();
        if !any_works {
            terms[0].offsets.iter_mut().zip(&self.lean).for_each(|(offset, lean)| *offset -= lean);
        }
        terms
    }
}

/// Platt's target for `class` in a sample of the class `own`.
fn target(labels: &Labels, own: usize, class: usize) -> f64 {
    let doubt = 1.0 / (labels.size(own) + 2.0);
    if class == own { 1.0 - doubt } else { doubt / (labels.class_count() - 1) as f64 }
}

/// The offsets and the loss of the best fit without a slope.
fn without_slope(labels: &Labels) -> (Vec<f64>, f64) {
    let classes = labels.class_count();
    if labels.require_size(1).is_err() {
        return (vec![0.0; classes], 0.0);
    }
    let share = |class: usize| (0..classes).map(|own| target(labels, own, class)).sum::<f64>() / classes as f64;
    let logs: Vec<f64> = (0..classes).map(|class| share(class).ln()).collect();
    let mean = logs.iter().sum::<f64>() / classes as f64;
    (logs.iter().map(|log| log - mean).collect(), logs.iter().map(|log| -log * log.exp()).sum())
}

/// A class-balanced log loss with Platt's targets, as a function of a slope and then the offsets.
struct Loss<'a> {
    /// Classes x samples.
    scores: Mat<f64>,
    labels: &'a Labels,
}

impl Loss<'_> {
    fn weight(&self, sample: usize) -> f64 {
        1.0 / (self.labels.size(self.labels.classes()[sample]) * self.labels.class_count() as f64)
    }

    /// The loss, its gradient and its Hessian.
    fn at(&self, point: &Col<f64>) -> (f64, Col<f64>, Mat<f64>) {
        let (classes, samples) = self.scores.shape();
        let (mut loss, mut gradient) = (0.0, Col::<f64>::zeros(classes + 1));
        let (mut hessian, mut means) = (Mat::<f64>::zeros(classes + 1, classes + 1), Mat::zeros(classes + 1, samples));
        let (mut logits, mut odds) = (vec![0.0; classes], vec![0.0; classes]);
        for (sample, &own) in self.labels.classes().iter().enumerate() {
            let (scores, weight) = (self.scores.col_as_slice(sample), self.weight(sample));
            (0..classes).for_each(|class| logits[class] = point[0] * scores[class] + point[class + 1]);
            let top = largest(logits.iter().copied());
            (0..classes).for_each(|class| odds[class] = (logits[class] - top).exp());
            let total = odds.iter().sum::<f64>();
            let (mean, root) = (means.col_as_slice_mut(sample), weight.sqrt());
            loss += weight * total.ln();
            for (class, &score) in scores.iter().enumerate() {
                let probability = odds[class] / total;
                let target = target(self.labels, own, class);
                loss -= weight * target * (logits[class] - top);
                gradient[0] += weight * (probability - target) * score;
                gradient[class + 1] += weight * (probability - target);
                hessian[(0, 0)] += weight * probability * score * score;
                hessian[(class + 1, 0)] += weight * probability * score;
                hessian[(class + 1, class + 1)] += weight * probability;
                mean[0] += root * probability * score;
                mean[class + 1] = root * probability;
            }
        }
        (loss, gradient, hessian - &means * means.transpose())
    }

    /// Newton's method on the coordinates in `free`. Returns the loss.
    fn minimise(&self, runtime: &Runtime, point: &mut Col<f64>, free: std::ops::Range<usize>) -> Result<f64> {
        let (mut loss, mut gradient, mut hessian) = self.at(point);
        for _ in 0..60 {
            runtime.check_interrupt()?;
            let mut block = hessian.submatrix(free.start, free.start, free.len(), free.len()).to_owned();
            block.diagonal_mut().column_vector_mut().iter_mut().for_each(|value| *value += 1e-12);
            let Ok(factor) = block.llt(Side::Lower) else { break };
            let mut step = Col::zeros(point.nrows());
            step.subrows_mut(free.start, free.len()).copy_from(factor.solve(gradient.subrows(free.start, free.len())));
            // So close to the minimum the loss cannot tell steps apart, and one more full step lands on it.
            if step.transpose() * &gradient < 1e-13 {
                *point -= step;
                break;
            }
            let shorter = (0..30).map(|halvings| &*point - &step * faer::Scale(0.5_f64.powi(halvings)));
            let Some(better) = shorter.map(|next| (self.at(&next), next)).find(|(found, _)| found.0 < loss) else {
                break;
            };
            ((loss, gradient, hessian), *point) = better;
        }
        Ok(loss)
    }
}

/// One member's term, and its loss. `scores` is classes x samples.
fn calibrate(runtime: &Runtime, mut scores: Mat<f64>, labels: &Labels) -> Result<(Term, f64)> {
    let classes = labels.class_count();
    for column in scores.col_iter_mut() {
        let mean = column.as_ref().sum() / classes as f64;
        column.iter_mut().for_each(|score| *score -= mean);
    }
    let mut loss = Loss { scores, labels };
    // Without held-out samples of every class, nothing can be said about the offsets.
    let has_offsets = labels.require_size(1).is_ok();
    let weights = Col::from_fn(labels.sample_count(), |sample| loss.weight(sample));
    let centre = if has_offsets { &loss.scores * &weights } else { Col::zeros(classes) };
    loss.scores.col_iter_mut().for_each(|mut column| column -= &centre);
    let size = loss.scores.col_iter().zip(weights.iter()).map(|(column, weight)| weight * column.squared_norm_l2());
    let size = size.sum::<f64>().sqrt();
    if size == 0.0 {
        return Ok((Term { slope: 0.0, offsets: vec![0.0; classes] }, (classes as f64).ln()));
    }
    loss.scores *= faer::Scale(1.0 / size);

    // The last offset stays at zero, since only their differences matter.
    let (mut point, end) = (Col::zeros(classes + 1), if has_offsets { classes } else { 1 });
    let mut least = loss.minimise(runtime, &mut point, 0..end)?;
    if point[0] < LEAST_SLOPE {
        point.fill(0.0);
        point[0] = LEAST_SLOPE;
        least = loss.minimise(runtime, &mut point, 1..end)?;
    }
    let (slope, shift) = (point[0] / size, (point.sum() - point[0]) / classes as f64);
    let offsets = (0..classes).map(|class| point[class + 1] - shift - slope * centre[class]).collect();
    Ok((Term { slope, offsets }, least))
}

/// From the held-out scores of `samples`. `scores` is samples x (members x classes).
pub(super) fn weigh(
    runtime: &Runtime,
    members: &[Member],
    scores: MatRef<f64>,
    samples: &[usize],
    labels: &Labels,
    groups: &Groups,
) -> Result<Weights> {
    let (classes, labels, groups) = (labels.class_count(), labels.select(samples), groups.select(samples));
    let count = members.len();
    if samples.is_empty() {
        let favourite = first_highest(&members.iter().map(|member| member.prior).collect::<Vec<f64>>(), 1.0);
        let shares: Vec<f64> = (0..count).map(|member| f64::from(member == favourite)).collect();
        let terms = shares.iter().map(|&slope| Term { slope, offsets: vec![0.0; classes] }).collect();
        return Ok(Weights { terms, lean: vec![0.0; classes], any_works: false, shares, loss: 0.0 });
    }
    let fits = runtime.for_work(200 * samples.len() * scores.ncols()).map(0..count, |member| {
        let own = Mat::from_fn(classes, samples.len(), |class, at| scores[(samples[at], member * classes + class)]);
        calibrate(runtime, own, &labels)
    })?;
    let present = || (0..classes).map(|class| labels.members(class)).filter(|members| !members.is_empty());
    let worth =
        present().count().pow(2) as f64 / present().map(|members| 1.0 / groups.effective_size(members)).sum::<f64>();
    let best = smallest(fits.iter().map(|fit| fit.1));
    let weight = |member: usize| members[member].prior * (-SHARPNESS * worth * (fits[member].1 - best)).exp();
    let total: f64 = (0..count).map(weight).sum();
    let shares: Vec<f64> = (0..count).map(|member| weight(member) / total).collect();
    let weighted = |((term, _), share): (&(Term, f64), &f64)| Term {
        slope: share * term.slope,
        offsets: term.offsets.iter().map(|offset| share * offset).collect(),
    };
    let (lean, idle_loss) = without_slope(&labels);
    let any_works = worth * (idle_loss - best) >= LEAST_GAIN;
    Ok(Weights { terms: fits.iter().zip(&shares).map(weighted).collect(), lean, any_works, shares, loss: best })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Three samples of one class and six of another. A member scores the first class as given, and the second 0.
    fn terms(members: [[f64; 2]; 2]) -> Vec<Term> {
        let labels = Labels::new((0..9).map(|sample| usize::from(sample >= 3)).collect(), 2);
        let score = |sample: usize, column: usize| [members[column / 2][labels.classes()[sample]], 0.0][column % 2];
        let samples: Vec<usize> = (0..9).collect();
        let scores = Mat::from_fn(9, 4, score);
        let weights = weigh(
            &Runtime::UNLIMITED,
            &[1.0, 2.0].map(|prior| Member { name: "", prior }),
            scores.as_ref(),
            &samples,
            &labels,
            &Groups::independent(9),
        )
        .unwrap();
        weights.terms(weights.any_works)
    }

    #[test]
    fn equal_members_share_by_their_priors_and_reach_platts_targets() {
        let terms = terms([[107.0, 105.0]; 2]);
        let log_odds =
            |score: f64| terms.iter().map(|term| term.slope * score + term.offsets[0] - term.offsets[1]).sum::<f64>();
        assert!((log_odds(107.0) - 4.0_f64.ln()).abs() < 1e-8 && (log_odds(105.0) + 7.0_f64.ln()).abs() < 1e-8);
        assert!((terms[1].slope / terms[0].slope - 2.0).abs() < 1e-12);
    }

    #[test]
    fn a_member_that_points_the_wrong_way_is_not_turned_round() {
        let terms = terms([[1.0, -1.0], [-1.0, 1.0]]);
        assert!(terms[1].slope > 0.0 && terms[1].slope < 2e-3 * terms[0].slope);
    }
}
