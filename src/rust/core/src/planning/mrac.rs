//! Aoshima and Yata's sample sizes and their misclassification rate adjusted classifier (section 3).

use faer::{Mat, MatRef};
use statrs::distribution::{Binomial, DiscreteCDF};

use super::ecdm;
use crate::data::Groups;
use crate::estimators::spread::Pairs;
use crate::estimators::unbiased_separations;
use crate::numeric::roots::increasing_root;
use crate::numeric::{largest, normal, others, smallest};
use crate::rules::distance::{DistanceRule, ScoreLine};
use crate::scores::decision::classify;
use crate::scores::tally::Tally;
use crate::summary::Geometry;
use crate::summary::{SampleMoments, Scatter};
use crate::{Error, Result, Runtime};

/// An estimate of tr(Sigma^2) below this share of (tr S)^2 is rounding noise.
const ROUNDING: f64 = 1e-24;

/// A class's error exceeds its alpha if so many errors would come about under that with less than this chance.
const EXCEEDED: f64 = 0.1;

/// The paper's sizes are kept if the errors there add up to at most this many times the alphas. It is the least that
/// keeps its Table 3.
const TOLERATED: f64 = 1.5;
/// A plan is declined if so many times the paper's sizes would not do.
const MOST_TIMES: f64 = 10.0;

/// What a plan is made from.
pub struct Pilot {
    /// tr(Sigma^2) of each class.
    pub traces_of_squares: Vec<f64>,
    /// The lower bound on the distance between each pair of classes.
    pub pair_bounds: Mat<f64>,
}

impl Pilot {
    /// Section 3.2: bounds that hold with probability 1 - `level`. `grams` has each class's centred
    /// Gram matrix, and is needed only if `scatter` does not.
    pub fn estimate(
        runtime: &Runtime,
        moments: &SampleMoments,
        scatter: &Scatter,
        grams: Option<&[MatRef<f64>]>,
        rule: DistanceRule,
        level: f64,
    ) -> Result<Self> {
        let labels = moments.labels;
        labels.require_size(4)?;
        let (traces, separations, sizes) = (moments.positive_traces()?, unbiased_separations(moments), labels.sizes());
        let square = |class: usize| match scatter {
            Scatter::Samples(gram) => {
                let members = labels.members(class);
                ecdm::trace_of_square(
                    runtime,
                    Mat::from_fn(members.len(), members.len(), |i, j| gram[(members[i], members[j])]).as_ref(),
                )
            }
            Scatter::Features { .. } => {
                ecdm::trace_of_square(runtime, grams.expect("the Gram matrices are given")[class])
            }
        };
        let squares = (0..sizes.len()).map(square).collect::<Result<Vec<f64>>>()?;
        if let Some(class) = (0..squares.len()).find(|&class| squares[class] <= ROUNDING * traces[class].powi(2)) {
            return Err(Error::ZeroTraceOfSquare { class });
        }
        let products = scatter.trace_products(runtime, labels)?;
        let bound = |i: usize, j: usize| {
            let own = |k: usize| 2.0 * squares[k] / (sizes[k] * (sizes[k] - 1.0));
            let kappa = (own(i) + own(j) + 4.0 * products[(i, j)] / (sizes[i] * sizes[j])).sqrt();
            let from_traces = match rule {
                DistanceRule::Geometric => (traces[i] - traces[j]).powi(2) / (2.0 * traces[i].max(traces[j])),
                DistanceRule::Distance => 0.0,
            };
            separations[(i, j)] + kappa * normal::quantile(level) + from_traces
        };
        let pair_bounds =
            Mat::from_fn(sizes.len(), sizes.len(), |i, j| if i == j { 0.0 } else { bound(i.min(j), i.max(j)) });
        Ok(Self { traces_of_squares: squares, pair_bounds })
    }

    /// With known moments, the bounds are the distances themselves.
    pub fn known(geometry: &Geometry, rule: DistanceRule) -> Self {
        let classes = geometry.class_count();
        let pair_bounds = Mat::from_fn(classes, classes, |i, j| match rule {
            DistanceRule::Geometric => geometry.geometric_separation(i, j).min(geometry.geometric_separation(j, i)),
            DistanceRule::Distance => geometry.separations[(i, j)],
        });
        Self {
            traces_of_squares: (0..classes).map(|class| geometry.trace_products[(class, class)]).collect(),
            pair_bounds,
        }
    }

    /// Each class's bound against its nearest neighbour.
    pub fn class_bounds(&self) -> Result<Vec<f64>> {
        let (bounds, classes) = (&self.pair_bounds, self.pair_bounds.nrows());
        let pairs = (0..classes).flat_map(|first| (first + 1..classes).map(move |second| (first, second)));
        match pairs.min_by(|&a, &b| bounds[a].total_cmp(&bounds[b])) {
            Some((first, second)) if bounds[(first, second)] <= 0.0 => {
                Err(Error::Inseparable { first, second, bound: bounds[(first, second)] })
            }
            _ => Ok((0..classes).map(|i| smallest(others(i, classes).map(|j| bounds[(i, j)]))).collect()),
        }
    }

    /// The C_i of (3.2), before rounding.
    pub fn required_sizes(&self, alpha: &[f64], bounds: &[f64]) -> Vec<f64> {
        let (z, classes) = (upper_points(alpha), alpha.len());
        let root_sigma: Vec<f64> = self.traces_of_squares.iter().map(|square| square.sqrt().sqrt()).collect();
        let top_sigma = largest(root_sigma.iter().copied()).powi(2);
        let size = |i: usize| {
            let among_others = |values: &[f64]| largest(others(i, classes).map(|j| values[j]));
            let spread = root_sigma[i] * (root_sigma[i] + among_others(&root_sigma));
            (z[i] + among_others(&z)).powi(2) * (top_sigma / bounds[i]) * (spread / bounds[i]) + 1.0
        };
        (0..classes).map(size).collect()
    }
}

/// A plan of the paper, checked with the spread along the difference of the means.
pub struct Checked {
    /// How many times its sizes hold the alphas; `None` if it is declined.
    pub times: Option<f64>,
    /// Each class's error at those sizes, or at the paper's if it is declined; and with known class means.
    pub errors: Vec<f64>,
    pub least_errors: Vec<f64>,
}

impl Checked {
    /// `bounds` are the lower bounds of the classes' distances, which the user vouches for if they `are_given`.
    pub fn of(pairs: &Pairs, sizes: &[f64], alpha: &[f64], (bounds, are_given): (&[f64], bool), keeps: bool) -> Self {
        let z = upper_points(alpha);
        let margins = Mat::from_fn(z.len(), z.len(), |g, h| {
            let bound = bounds[g].max(bounds[h]);
            pairs.distances[(g, h)].max(if are_given { bound } else { 0.0 }) + bound * (z[g] - z[h]) / (z[g] + z[h])
        });
        let errors =
            |times: f64| pairs.errors(&Vec::from_iter(sizes.iter().map(|size| (times * size).ceil())), &margins);
        let share = |errors: Vec<f64>| errors.iter().sum::<f64>() / alpha.iter().sum::<f64>();
        let times = if keeps || share(errors(1.0)) <= TOLERATED {
            Some(1.0)
        } else if share(errors(MOST_TIMES)) <= 1.0 {
            let exact = |times: f64| pairs.errors(&Vec::from_iter(sizes.iter().map(|size| times * size)), &margins);
            increasing_root(|log_times| 1.0 - share(exact(log_times.exp())), 1.0, 0.5).map(f64::exp)
        } else {
            None
        };
        Self { times, errors: errors(times.unwrap_or(1.0)), least_errors: errors(f64::INFINITY) }
    }
}

/// Each class's error is shared among its K - 1 rivals.
fn upper_points(alpha: &[f64]) -> Vec<f64> {
    alpha.iter().map(|rate| -normal::quantile(rate / (alpha.len() - 1) as f64)).collect()
}

/// What W_i - W_j must stay under in step 3. `slopes` are those of the rule's score lines: p / tr S, or one.
fn thresholds(slopes: &[f64], alpha: &[f64], bounds: &[f64]) -> Mat<f64> {
    let z = upper_points(alpha);
    Mat::from_fn(z.len(), z.len(), |i, j| {
        (bounds[i] * slopes[j]).max(bounds[j] * slopes[i]) * (z[i] - z[j]) / (z[i] + z[j])
    })
}

/// The classifier, and how it does by leave-one-out.
pub struct Mrac {
    pub lines: Vec<ScoreLine>,
    pub thresholds: Mat<f64>,
    /// Samples x classes.
    pub held_out: Mat<f64>,
    /// By class; NaN if none of its samples can be held out.
    pub errors: Vec<f64>,
    pub is_exceeded: Vec<bool>,
}

impl Mrac {
    pub fn fit(moments: &SampleMoments, rule: DistanceRule, alpha: &[f64], bounds: &[f64]) -> Result<Self> {
        let (labels, held_out, lines) = (moments.labels, rule.held_out_scores(moments)?, rule.fit(moments)?);
        let thresholds = thresholds(&Vec::from_iter(lines.iter().map(|line| line.slope)), alpha, bounds);
        let predictions = classify(held_out.as_ref(), Some(thresholds.as_ref()));
        let errors = Tally::new(labels, &Groups::independent(labels.sample_count()), &predictions).errors();
        let is_exceeded =
            (0..errors.len()).map(|class| exceeds(errors[class], alpha[class], labels.size(class))).collect();
        Ok(Self { lines, thresholds, held_out, errors, is_exceeded })
    }
}

/// By a one-sided binomial test.
fn exceeds(error: f64, alpha: f64, size: f64) -> bool {
    let wrong = (error * size).round_ties_even() as u64;
    wrong > 0 && Binomial::new(alpha, size as u64).is_ok_and(|errors| errors.sf(wrong - 1) < EXCEEDED)
}
