//! Intervals for the statistics of held-out samples.
//!
//! The folds share their training samples, so such statistics vary more than those of an independent test. The
//! constants were chosen on simulations and on subsamples of real studies.

use statrs::distribution::{Beta, ContinuousCDF};

use crate::numeric::{mean_and_deviation, normal, student};

/// A held-out sample is worth this much of an independent one.
pub(super) const WORTH: f64 = 0.6;
/// The variance of the AUC's normal score z, over (1 + z^2 / 2) / samples.
const AREA_VARIANCE: f64 = 3.0;
/// The rule of all samples may be this much better, in z, than those of the folds.
const AREA_GROWTH: f64 = 1.35;

/// The size of a study with equal classes that tells as much about the balanced error.
pub fn balanced_size(sizes: &[f64]) -> f64 {
    sizes.len().pow(2) as f64 / sizes.iter().map(|size| 1.0 / size).sum::<f64>()
}

/// How an error differs between folds that are real divisions, such as hospitals.
#[derive(Debug, Clone, Copy)]
pub struct Between {
    /// Of the error over all the folds.
    pub variance: f64,
    pub folds: f64,
}

/// What `size` held-out samples are worth, and less if the folds disagree (Korn and Graubard, 1998).
fn worth(rate: f64, size: f64, between: Option<Between>, level: f64) -> f64 {
    let by_folds = between
        .filter(|between| between.folds > 1.0 && between.variance > 0.0 && rate * (1.0 - rate) > 0.0)
        .map(|between| {
            let tail = (1.0 + level) / 2.0;
            let widening =
                student::quantile(tail, between.folds - 1.0, 0.0).unwrap_or(f64::MAX) / normal::quantile(tail);
            (rate * (1.0 - rate) / between.variance / widening.powi(2)).max(0.01)
        });
    (WORTH * size).min(by_folds.unwrap_or(f64::INFINITY))
}

/// The lower limit of a `rate` whose uncertainty is a beta distribution with these shapes.
fn beta_lower(rate: f64, [a, b]: [f64; 2], level: f64) -> f64 {
    let Ok(beta) = Beta::new(a, b) else { return 0.0 };
    // The library's own quantile does not always end at extreme shapes.
    let halve = |[low, high]: [f64; 2], _| {
        let middle = (low + high) / 2.0;
        if beta.cdf(middle) < (1.0 - level) / 2.0 { [middle, high] } else { [low, middle] }
    };
    (0..48).fold([0.0, rate], halve)[0]
}

/// Clopper and Pearson's lower limit, for any real `size`.
fn exact_lower(rate: f64, size: f64, level: f64) -> f64 {
    beta_lower(rate, [rate * size, (1.0 - rate) * size + 1.0], level)
}

/// For the `mean` of `size` values in [0, 1], and that mean's `variance`. A t interval misses the rare extreme values
/// that a small sample lacks. So each limit adds one value at its own end, and weighs all at random (Learned-Miller
/// and Thomas, 2019); a beta distribution has the same two moments. For zeros and ones that is Clopper and Pearson's.
pub(super) fn bounded_limits(mean: f64, variance: f64, size: f64, level: f64) -> [f64; 2] {
    let lower = |mean: f64| {
        let share = size / (size + 1.0);
        let (centre, square) = (share * mean, share * (size * variance + mean * mean).min(mean));
        let weight = (size + 2.0) * centre * (1.0 - centre) / (square - centre * centre) - 1.0;
        beta_lower(mean, [centre * weight, (1.0 - centre) * weight], level)
    };
    [lower(mean), 1.0 - lower(1.0 - mean)]
}

/// Clopper and Pearson's interval, for independent samples.
pub(super) fn exact_limits(rate: f64, size: f64, level: f64) -> [f64; 2] {
    if rate.is_nan() {
        [f64::NAN; 2]
    } else {
        [exact_lower(rate, size, level), 1.0 - exact_lower(1.0 - rate, size, level)]
    }
}

fn wilson_upper(rate: f64, size: f64, level: f64) -> f64 {
    let extra = normal::quantile((1.0 + level) / 2.0).powi(2) / size;
    ((rate + extra / 2.0 + (extra * (rate * (1.0 - rate) + extra / 4.0)).sqrt()) / (1.0 + extra)).clamp(rate, 1.0)
}

/// Wilson's lower limit is too high after a few errors, and held-out errors are pessimistic besides.
fn error_limits(rate: f64, size: f64, level: f64) -> [f64; 2] {
    if rate.is_nan() { [f64::NAN; 2] } else { [exact_lower(rate, size, level), wilson_upper(rate, size, level)] }
}

fn area_limits(area: f64, size: f64, level: f64) -> [f64; 2] {
    if area.is_nan() {
        return [f64::NAN; 2];
    }
    let least = (0.7 / (size * size)).min(0.5);
    let z = normal::quantile(area.clamp(least, 1.0 - least));
    let reach = normal::quantile((1.0 + level) / 2.0) * (AREA_VARIANCE * (1.0 + z * z / 2.0) / size).sqrt();
    // An area that had to be kept finite has no limit on that side.
    let lower = if area <= least { 0.0 } else { normal::cdf(z - reach) };
    [lower.min(area), if area >= 1.0 - least { 1.0 } else { normal::cdf(z.max(AREA_GROWTH * z) + reach) }]
}

/// The limits of the balanced error, of the mean `area` under the ROC curves, and of each class's error.
/// `between` has an entry for each class, and then one for their mean; or it is empty. The area comes with its
/// [`super::roc::worth_within`] any strata.
pub fn held_out(
    errors: &[f64],
    (area, area_worth): (f64, f64),
    sizes: &[f64],
    between: &[Between],
    level: f64,
) -> Vec<[f64; 2]> {
    let balanced = errors.iter().sum::<f64>() / errors.len() as f64;
    let size = worth(balanced, balanced_size(sizes), between.last().copied(), level);
    let of_class = |(class, &error): (usize, &f64)| {
        error_limits(error, worth(error, sizes[class], between.get(class).copied(), level), level)
    };
    let overall = [error_limits(balanced, size, level), area_limits(area, size * area_worth, level)];
    overall.into_iter().chain(errors.iter().enumerate().map(of_class)).collect()
}

/// The deviation between cohorts of their errors' normal scores that is usual, and the cohorts that it counts as.
const USUAL_SPREAD: [f64; 2] = [0.2, 3.0];

impl Between {
    /// For cohorts, whose mean error is `rate` in `size` samples. A few say little of their spread, so the usual one
    /// counts too, as in [`next_cohort`].
    pub fn steadied(self, rate: f64, size: f64) -> Self {
        let [usual, its_count] = USUAL_SPREAD;
        let rate = (rate * size + 0.5) / (size + 1.0);
        let expected =
            (usual * normal::density(normal::quantile(rate))).powi(2) / self.folds + rate * (1.0 - rate) / size;
        let variance = (its_count * expected + (self.folds - 1.0) * self.variance) / (its_count + self.folds - 1.0);
        Self { variance, folds: self.folds + its_count }
    }
}

/// The prediction interval for the next cohort's error, from the `errors` of some and their balanced `sizes`.
pub fn next_cohort(errors: &[f64], sizes: &[f64], level: f64) -> [f64; 2] {
    let normal_score = |(error, size): (&f64, &f64)| {
        let rate = (error * size + 0.5) / (size + 1.0);
        let z = normal::quantile(rate);
        (z, rate * (1.0 - rate) / (size * normal::density(z).powi(2)))
    };
    let (scores, variances): (Vec<f64>, Vec<f64>) = errors.iter().zip(sizes).map(normal_score).unzip();
    let (count, [usual, its_count]) = (errors.len() as f64, USUAL_SPREAD);
    let excess = mean_and_deviation(scores.iter().copied()).1.powi(2) - variances.iter().sum::<f64>() / count;
    let between = (its_count * usual * usual + (count - 1.0) * excess.max(0.0)) / (its_count + count - 1.0);
    let total: f64 = variances.iter().map(|variance| 1.0 / (variance + between)).sum();
    let centre = scores.iter().zip(&variances).map(|(z, variance)| z / (variance + between)).sum::<f64>() / total;
    let reach = normal::quantile((1.0 + level) / 2.0) * (between + 1.0 / total).sqrt();
    let mean = errors.iter().sum::<f64>() / count;
    [normal::cdf(centre - reach).min(mean), normal::cdf(centre + reach).max(mean)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_exact_limit_has_a_closed_form_when_all_are_wrong() {
        for size in [0.3, 1.0, 12.0, 1e5] {
            assert!((exact_lower(1.0, size, 0.95) - 0.025_f64.powf(1.0 / size)).abs() < 1e-10);
            assert_eq!(exact_lower(0.0, size, 0.95), 0.0);
        }
    }

    #[test]
    fn a_mean_of_zeros_and_ones_has_the_exact_limits_and_any_other_lies_within_them() {
        for (mean, size) in [(0.0, 5.0), (1e-30, 16.0), (0.25, 0.6), (0.25, 12.0), (0.4, 1e6), (1.0, 9.0)] {
            let (exact, most) = (exact_limits(mean, size, 0.95), mean * (1.0 - mean) / size);
            let [widest, narrowest] = [most, 0.0].map(|variance| bounded_limits(mean, variance, size, 0.95));
            assert!((widest[0] - exact[0]).abs() + (widest[1] - exact[1]).abs() < 1e-7, "{mean} {size}");
            assert!([exact[0] - 1e-7, narrowest[0], mean, narrowest[1], exact[1] + 1e-7].is_sorted(), "{mean} {size}");
        }
    }

    #[test]
    fn every_interval_holds_its_statistic_and_folds_that_disagree_widen_it() {
        for (error, area) in [(0.0, 1.0), (0.02, 0.999), (0.3, 0.8), (1.0, 0.0)] {
            let limits = |between: &[Between]| held_out(&[error, 0.2], (area, 1.0), &[40.0, 9.0], between, 0.95);
            let (plain, wide) = (limits(&[]), limits(&[Between { variance: 0.02, folds: 3.0 }; 3]));
            for (at, statistic) in [error / 2.0 + 0.1, area, error, 0.2].into_iter().enumerate() {
                assert!([wide[at][0], plain[at][0], statistic, plain[at][1], wide[at][1]].is_sorted(), "{error} {at}");
            }
            assert!(wide[0][1] > plain[0][1]);
        }
    }
}
