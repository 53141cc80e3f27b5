//! Whether held-out figures can be told from guessing. These are quick checks: only permuting the labels is exact.

use faer::{Mat, MatRef};

use super::roc;
use crate::data::Labels;
use crate::numeric::normal;

/// The standard errors that noise passes once in twenty studies or less, for the best of some `tries`. Folds share
/// their training samples, so noise spreads more widely than in independent tests, and most in a single dealing.
fn beyond_noise(dealings: usize, tries: usize) -> f64 {
    (1.28 + 0.18 / dealings as f64) * normal::quantile(1.0 - 0.05 / tries as f64)
}

/// How many of its standard errors without a signal an AUC lies above one half.
fn standardised(area: f64, size: f64, other_size: f64) -> f64 {
    (area - 0.5) / ((size + other_size + 1.0) / (12.0 * size * other_size)).sqrt()
}

/// Whether the classes' `errors`, and any `areas` under their ROC curves, are better than guessing. `sizes` are
/// the classes' independent samples.
pub fn is_beaten(errors: &[f64], areas: Option<&[f64]>, sizes: &[f64], dealings: usize, tries: usize) -> bool {
    let classes = sizes.len() as f64;
    let (guess, total) = (1.0 - 1.0 / classes, sizes.iter().sum::<f64>());
    let error_noise = (guess / classes * sizes.iter().map(|size| 1.0 / size).sum::<f64>()).sqrt() / classes;
    let by_error = (guess - errors.iter().sum::<f64>() / classes) / error_noise;
    // The classes' areas share their samples, so K of them are worth K - 1 independent ones.
    let by_area = areas.map_or(by_error, |areas| {
        let each = areas.iter().zip(sizes).map(|(&area, &size)| standardised(area, size, total - size));
        each.sum::<f64>() / areas.len() as f64 * (classes - 1.0).sqrt()
    });
    (by_error + by_area) / 2.0 > beyond_noise(dealings, tries)
}

/// The pairs of classes whose own two scores do not tell their samples apart.
pub fn alike_pairs(scores: MatRef<f64>, labels: &Labels, sizes: &[f64], dealings: usize) -> Vec<[usize; 2]> {
    let is_alike = |&pair: &[usize; 2]| {
        let mut samples = pair.map(|class| labels.members(class)).concat();
        samples.sort_unstable();
        let sides = Labels::new(samples.iter().map(|&at| usize::from(labels.classes()[at] == pair[1])).collect(), 2);
        let own = Mat::from_fn(samples.len(), 2, |row, side| scores[(samples[row], pair[side])]);
        let area = roc::mean_areas(own.as_ref(), &sides, dealings)[0];
        standardised(area, sizes[pair[0]], sizes[pair[1]]) <= beyond_noise(dealings, 1)
    };
    let classes = labels.class_count();
    (0..classes).flat_map(|one| (one + 1..classes).map(move |other| [one, other])).filter(is_alike).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_classes_that_score_alike_are_named() {
        let labels = Labels::new((0..30).map(|sample| sample / 10).collect(), 3);
        let score = |sample: usize, class: usize| {
            (((sample % 10) * (class + 1)) as f64).sin() - 9.0 * f64::from((sample < 10) == (class == 0))
        };
        assert_eq!(alike_pairs(Mat::from_fn(30, 3, score).as_ref(), &labels, &[10.0; 3], 1), [[1, 2]]);
    }
}
