//! A cohort whose features have moved, although each of its samples looks normal.
//!
//! Whatever its mix of classes, a cohort's mean should be some mix of the training classes' means.

use faer::{Col, Mat, MatRef, RowRef, Scale};
use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::scale::SMALLEST_BATCH;
use crate::data::Labels;
use crate::data::kernels::dot;
use crate::numeric::span::Span;
use crate::numeric::{largest, mean_and_deviation, smallest};

/// The least move that matters, as a root mean square in moderated deviations.
const MATTERS: f64 = 0.25;
/// How often noise alone may pass for a move of any size.
const CHANCE: f64 = 1e-4;
/// A cohort may happen to vary little, and the training samples vary by at least this much.
const LEAST_VARIANCE: f64 = 0.25;

/// The shares of the rows of `means` whose mix is nearest to `point`, by Frank and Wolfe's steps.
pub(super) fn nearest_mix(means: MatRef<f64>, point: &Col<f64>) -> Col<f64> {
    let (products, pulls) = (means * means.transpose(), means * point);
    let mut shares = Col::full(means.nrows(), 1.0 / means.nrows() as f64);
    for _ in 0..50 {
        let gradient = &products * &shares - &pulls;
        let best = (0..means.nrows()).min_by(|&a, &b| gradient[a].total_cmp(&gradient[b])).expect("there is a class");
        let direction = Col::from_fn(means.nrows(), |class| f64::from(class == best) - shares[class]);
        let step = -(gradient.transpose() * &direction) / (direction.transpose() * &products * &direction);
        if step.is_nan() || step < 1e-6 {
            break;
        }
        shares += direction * Scale(step.min(1.0));
    }
    shares
}

/// Whether noise would rarely give such `moves` of the features, beyond what matters. Their variance is `share` of
/// that of the `samples`, which are rows.
fn is_beyond_noise(moves: &[f64], samples: &[Vec<f64>], share: f64) -> bool {
    let (count, width) = (samples.len(), moves.len());
    let centre = |feature: usize| samples.iter().map(|sample| sample[feature]).sum::<f64>() / count as f64;
    let centre: Vec<f64> = (0..width).map(centre).collect();
    let residuals = Mat::from_fn(count, width, |sample, feature| samples[sample][feature] - centre[feature]);
    // Correlated features move together by chance, so they count as fewer: tr(S)^2 / tr(S^2).
    let (gram, trace, df) = (&residuals * residuals.transpose(), residuals.squared_norm_l2(), (count - 1) as f64);
    let excess = (gram.squared_norm_l2() - trace * trace / df) * df * df / ((df - 1.0) * (df + 2.0));
    let dimensions = (trace * trace / excess.max(f64::MIN_POSITIVE)).clamp(1.0, width as f64);
    let noise = share * (trace / df / width as f64).max(LEAST_VARIANCE);
    let statistic = (mean_square(moves) - MATTERS * MATTERS) / noise * dimensions;
    ChiSquared::new(dimensions).is_ok_and(|null| null.cdf(statistic) > 1.0 - CHANCE)
}

fn mean_square(values: &[f64]) -> f64 {
    dot(values, values) / values.len() as f64
}

/// How far a feature has typically moved, in the cohort's own deviations, if that is beyond noise and matters.
/// `cohort` is samples x features and `class_means` classes x features, both standardised. `sizes` are the classes'.
pub fn find(cohort: MatRef<f64>, class_means: MatRef<f64>, sizes: &[f64]) -> Option<f64> {
    // Many blocks of a file may each have given their samples.
    let cohort = cohort.subrows(0, cohort.nrows().min(512));
    let (count, width) = cohort.shape();
    if count < SMALLEST_BATCH {
        return None;
    }
    let mean = Col::from_fn(width, |feature| cohort.col(feature).sum() / count as f64);
    let shares = nearest_mix(class_means, &mean);
    let moves: Vec<f64> = (&mean - class_means.transpose() * &shares).iter().copied().collect();
    if mean_square(&moves) < MATTERS * MATTERS {
        return None;
    }
    let share = 1.0 / count as f64 + shares.iter().zip(sizes).map(|(share, size)| share * share / size).sum::<f64>();
    let centred = |sample: RowRef<f64>| sample.iter().zip(mean.iter()).map(|(value, mean)| value - mean).collect();
    let samples: Vec<Vec<f64>> = cohort.row_iter().map(centred).collect();
    // Most of the noise lies in the few directions in which samples vary most. Some samples show those, and the
    // others the noise that is left without them.
    let is_clear_of_them = || {
        let (some, others) = samples.split_at((count / 2).min(count - SMALLEST_BATCH).min(width / 8));
        let span = Span::constant(width).with(some);
        let others: Vec<Vec<f64>> = others.iter().map(|sample| span.residuals(sample)).collect();
        is_beyond_noise(&span.residuals(&moves), &others, share)
    };
    let variance = samples.iter().map(|sample| mean_square(sample)).sum::<f64>() / (count - 1) as f64;
    let square = (mean_square(&moves) - share * variance).max(MATTERS * MATTERS);
    (is_beyond_noise(&moves, &samples, share) || is_clear_of_them())
        .then(|| (square / variance.max(LEAST_VARIANCE)).sqrt())
}

/// The class that the `scores` of a cohort favour more than any class's `held_out` ones do, if they lie that
/// far out. Small moves of many features add up along the rule, where correlation would hide them from [`find`].
pub fn along_the_rule(scores: MatRef<f64>, held_out: MatRef<f64>, labels: &Labels) -> Option<usize> {
    /// The rule of all samples parts the classes further than those of the folds, by up to this share at each end.
    const GROWTH: f64 = 0.25;
    if scores.nrows() < SMALLEST_BATCH {
        return None;
    }
    let classes = labels.class_count();
    let middles = |scores: MatRef<f64>| scores.row_iter().map(|row| row.sum() / classes as f64).collect::<Vec<f64>>();
    let (new_middles, old_middles) = (middles(scores), middles(held_out));
    let excess = |class: usize| {
        let (mean, deviation) = mean_and_deviation((0..scores.nrows()).map(|at| new_middles[at] - scores[(at, class)]));
        let of_class = |own: usize| {
            mean_and_deviation(labels.members(own).iter().map(|&at| old_middles[at] - held_out[(at, class)]))
        };
        let (means, deviations): (Vec<f64>, Vec<f64>) = (0..classes).map(of_class).unzip();
        let (low, high) = (smallest(means.iter().copied()), largest(means));
        let noise = (1.0 / scores.nrows() as f64 + 1.0 / smallest(labels.sizes())).sqrt();
        (mean - high) / (GROWTH * (high - low) + largest(deviations).max(deviation) * (0.5 + 4.0 * noise))
    };
    let excesses = (0..classes).map(|class| (class, excess(class))).filter(|one| one.1 > 1.0);
    excesses.max_by(|a, b| a.1.total_cmp(&b.1)).map(|one| one.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nearest_mix_stays_among_the_classes() {
        let means = faer::mat![[0.0, 0.0], [2.0, 0.0]];
        for (point, second) in [([0.5, 3.0], 0.25), ([9.0, 1.0], 1.0), ([-1.0, 0.0], 0.0)] {
            let shares = nearest_mix(means.as_ref(), &Col::from_fn(2, |at| point[at]));
            assert!((shares[1] - second).abs() < 1e-9 && (shares.sum() - 1.0).abs() < 1e-12);
        }
    }
}
