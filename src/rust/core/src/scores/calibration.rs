//! From scores to probabilities: P(class k) is proportional to prior_k exp(-score_k / (2 T)).
//!
//! T = 1 is the Gaussian posterior. T is fitted to held-out scores by log loss, with the classes weighted
//! equally. As in Platt's scaling, a sample of a class of n counts as right with probability
//! (n + 1)/(n + 2) only, which keeps T away from zero; the rest goes to its closest rival.

use faer::{Mat, MatRef};

use crate::data::Labels;
use crate::numeric::roots::increasing_root;
use crate::numeric::{largest, others, smallest};

/// Scores that carry no information would drive T to infinity. It stops where a typical margin moves
/// the log odds by this much, so that the best score still has the highest probability.
const WEAKEST_LOG_ODDS: f64 = 1e-3;
/// One number is well determined by this many samples, taken evenly from each class.
const ENOUGH_SAMPLES: usize = 1000;

/// The reciprocal of a blend's usual temperature.
const USUAL_SHARPNESS: f64 = 1.7;

struct HeldOut {
    class: usize,
    weight: f64,
    /// Half of each score's excess over the best.
    losses: Vec<f64>,
    target_loss: f64,
    margin: f64,
}

fn held_out(scores: MatRef<f64>, labels: &Labels) -> Vec<HeldOut> {
    let classes = labels.class_count();
    let mut cases = Vec::new();
    for class in 0..classes {
        let members = labels.members(class);
        let spaced = members.iter().step_by((members.len() * classes).div_ceil(ENOUGH_SAMPLES.max(8 * classes)).max(1));
        let usable: Vec<_> =
            spaced.map(|&sample| scores.row(sample)).filter(|row| row.iter().all(|score| score.is_finite())).collect();
        let count = usable.len() as f64;
        cases.extend(usable.iter().map(|row| {
            let best = smallest(row.iter().copied());
            let losses: Vec<f64> = row.iter().map(|score| (score - best) / 2.0).collect();
            let (own, rival) = (losses[class], smallest(others(class, classes).map(|other| losses[other])));
            HeldOut {
                class,
                weight: 1.0 / count,
                target_loss: own + (rival - own) / (count + 2.0),
                margin: (rival - own).abs(),
                losses,
            }
        }));
    }
    cases
}

/// The temperature T, or `None` if no row of `scores` is finite.
pub fn temperature(scores: MatRef<f64>, labels: &Labels) -> Option<f64> {
    let cases = held_out(scores, labels);
    if cases.is_empty() {
        return None;
    }
    let typical_margin = cases.iter().map(|case| case.margin).sum::<f64>() / cases.len() as f64;
    if typical_margin == 0.0 {
        return Some(1.0);
    }
    // The derivative of the log loss in 1/T, which increases.
    let slope = |log_sharpness: f64| {
        let sharpness = log_sharpness.exp() / typical_margin;
        let excess = |case: &HeldOut| {
            let (total, weighted) = case.losses.iter().fold((0.0, 0.0), |(total, weighted), &loss| {
                let odds = if loss == 0.0 { 1.0 } else { (-sharpness * loss).exp() };
                (total + odds, weighted + odds * loss)
            });
            case.weight * (case.target_loss - weighted / total)
        };
        cases.iter().map(excess).sum::<f64>() / typical_margin
    };
    let weakest = WEAKEST_LOG_ODDS.ln();
    let log_sharpness = if slope(weakest) >= 0.0 { weakest } else { increasing_root(slope, 0.5, 1.0)? };
    Some(typical_margin / log_sharpness.exp())
}

/// The temperature of a blend, from the `fitted` one and the study's balanced `size`.
///
/// A blend's scores are log odds already, and too timid: its members were calibrated on four fifths of the samples,
/// with Platt's doubts, and then averaged. A small study's own temperature is timid in the same ways, and noisy.
pub fn blend_temperature(fitted: f64, size: f64) -> f64 {
    const ITS_WORTH_IN_SAMPLES: f64 = 100.0;
    (size + ITS_WORTH_IN_SAMPLES) / (size / fitted + ITS_WORTH_IN_SAMPLES * USUAL_SHARPNESS)
}

/// The temperature of a blend of three or more classes, from `count` independent samples. The doubts that suit two
/// classes would leave it far too timid, so this is the log loss itself, with the odds' `floor` and a prior on the
/// sharpness.
pub fn many_class_temperature(scores: MatRef<f64>, labels: &Labels, count: f64, floor: f64) -> f64 {
    let cases = held_out(scores, labels);
    let total: f64 = cases.iter().map(|case| case.weight).sum();
    let cost = |log_sharpness: f64| {
        let sharpness = log_sharpness.exp();
        let loss = |case: &HeldOut| {
            let odds = |loss: &f64| ((-2.0 * sharpness * loss).exp() + floor * floor).sqrt();
            case.weight * (case.losses.iter().map(odds).sum::<f64>() / odds(&case.losses[case.class])).ln()
        };
        count / total * cases.iter().map(loss).sum::<f64>() + 2.0 * (log_sharpness - USUAL_SHARPNESS.ln()).powi(2)
    };
    // The floor can make several valleys, so the search starts wide.
    let best_near = |centre: f64, step: f64| {
        let tried = (-4..=4).map(|at| centre + step * f64::from(at)).map(|at| (cost(at), at));
        tried.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(centre, |best| best.1)
    };
    (-(0..7).fold(0.0, |centre, round| best_near(centre, 0.25_f64.powi(round)))).exp()
}

pub struct Calibration {
    pub temperature: f64,
    /// No class's odds against the best one are under this, since few samples cannot show that they should be.
    pub floor: f64,
}

impl Calibration {
    /// Of each class against the best one. They approach their floor smoothly, so samples keep their order.
    pub fn log_odds(&self, scores: MatRef<f64>) -> Mat<f64> {
        let best = Vec::from_iter(scores.row_iter().map(|row| smallest(row.iter().copied())));
        Mat::from_fn(scores.nrows(), scores.ncols(), |sample, class| {
            let own = (best[sample] - scores[(sample, class)]) / (2.0 * self.temperature);
            if self.floor > 0.0 { own.exp().hypot(self.floor).ln() } else { own }
        })
    }

    pub fn probabilities(&self, scores: MatRef<f64>) -> Mat<f64> {
        let mut result = self.log_odds(scores);
        for mut row in result.row_iter_mut() {
            row.as_mut().iter_mut().for_each(|log_odds| *log_odds = log_odds.exp());
            let total: f64 = row.as_ref().iter().sum();
            row.iter_mut().for_each(|odds| *odds /= total);
        }
        result
    }

    /// The scores after Bayes's rule with this `prior`. The floor is in them, and must not be applied again.
    pub fn reweight(&self, scores: MatRef<f64>, prior: &[f64]) -> Mat<f64> {
        let (log_odds, highest) = (self.log_odds(scores), largest(prior.iter().copied()));
        Mat::from_fn(scores.nrows(), scores.ncols(), |sample, class| {
            let own = if self.floor > 0.0 {
                smallest(scores.row(sample).iter().copied()) - 2.0 * self.temperature * log_odds[(sample, class)]
            } else {
                scores[(sample, class)]
            };
            own - 2.0 * self.temperature * (prior[class] / highest).ln()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn first_probability(margin: f64) -> f64 {
        let labels = Labels::new(vec![0, 0, 0, 1, 1, 1], 2);
        let scores = Mat::from_fn(6, 2, |sample, class| if sample / 3 == class { 0.0 } else { margin });
        let temperature = temperature(scores.as_ref(), &labels).unwrap();
        Calibration { temperature, floor: 0.0 }.probabilities(scores.as_ref())[(0, 0)]
    }

    #[test]
    fn perfect_separation_gives_the_rule_of_succession() {
        for margin in [1e-40, 1.0, 1e40] {
            assert!((first_probability(margin) - 0.8).abs() < 1e-9);
        }
    }

    #[test]
    fn misleading_scores_give_nearly_even_odds() {
        assert!((0.499..0.5).contains(&first_probability(-5.0)));
    }
}
