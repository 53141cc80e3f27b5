//! The error to expect at other study sizes, from refits on parts of a pilot.
//!
//! An error is put on the scale of z, the separation of K equidistant normal classes that would have it; for two
//! classes the error is Phi(-z). Along u = 2 (1 - sqrt(n0 / n)), with n0 the pilot's size, z is close to a line.

use faer::{Mat, MatRef};

use crate::data::{Groups, Labels};
use crate::numeric::normal;
use crate::numeric::roots::increasing_root;
use crate::resampling::folds::Fold;
use crate::scores::roc;
use crate::scores::strata::Strata;
use crate::scores::tally::Tally;

/// A pilot says little about the slope, so its own has only `OWN_WEIGHT` beside this typical one.
const TYPICAL_SLOPE: f64 = 0.25;
const OWN_WEIGHT: f64 = 0.25;
/// The variance of z at the pilot's size, over sum(1 / n_k) (1 + z^2 / 2) for two classes.
const LEVEL_VARIANCE: f64 = 0.5;
/// How far the slope may be off; and upward beyond the pilot, which often lies on the flat start of a steep curve.
const SLOPE_DEVIATIONS: [f64; 2] = [0.15, 0.3];
/// No size is given beyond this multiple of the pilot.
pub const FURTHEST: f64 = 32.0;

/// The balanced error of `classes` equidistant classes, each pair of which would have the error Phi(-z).
fn error_at(z: f64, classes: usize) -> f64 {
    if classes == 2 {
        return normal::cdf(-z);
    }
    // The trapezoid rule converges geometrically on this integrand.
    let lost = |own: f64| -((classes - 1) as f64 * (-normal::cdf(-own - 2.0_f64.sqrt() * z)).ln_1p()).exp_m1();
    (-80..=80).map(|step| f64::from(step) / 8.0).map(|own| normal::density(own) * lost(own) / 8.0).sum()
}

fn separation_of(error: f64, classes: usize) -> f64 {
    increasing_root(|z| error - error_at(z, classes), 0.0, 0.5).unwrap_or(f64::INFINITY)
}

/// What the refits at one size gave.
#[derive(Debug, Clone, Copy)]
pub struct Point {
    /// The mean number of training samples.
    pub size: f64,
    pub error: f64,
    pub separation: f64,
}

impl Point {
    /// `predictions` and `scores` are stacked fold after fold. Rules that give classes only have no scores.
    pub fn measure(
        labels: &Labels,
        folds: &[Fold],
        predictions: &[Option<usize>],
        scores: Option<MatRef<f64>>,
    ) -> Self {
        let (samples, classes, count) = (folds.concat(), labels.class_count(), labels.sample_count() as f64);
        let stacked = labels.select(&samples);
        let errors = Tally::new(&stacked, &Groups::independent(samples.len()), predictions).errors();
        let error = errors.iter().sum::<f64>() / classes as f64;
        let by_error = separation_of(error.clamp(0.25 / count, 1.0 - 0.25 / count), classes);
        // The AUC uses every score, so it steadies the estimate. With more classes it follows the easy ones.
        let by_area = scores.filter(|_| classes == 2).map(|scores| {
            let least = normal::cdf(2.0_f64.sqrt() * normal::quantile(0.25 / count));
            normal::quantile(mean_area(labels, folds, scores).clamp(least, 1.0 - least)) / 2.0_f64.sqrt()
        });
        let size = count - samples.len() as f64 / folds.len() as f64;
        Self { size, error, separation: by_area.map_or(by_error, |by_area| (by_error + by_area) / 2.0) }
    }
}

/// The mean AUC of the folds; or, where they overlap in nothing and so may hold one sample, that of all together.
fn mean_area(labels: &Labels, folds: &[Fold], scores: MatRef<f64>) -> f64 {
    let (samples, mut start) = (folds.concat(), 0);
    let area = |fold: &Fold| {
        start += fold.len();
        roc::areas(scores.subrows(start - fold.len(), fold.len()), &labels.select(fold), Strata::NONE)[0]
    };
    let areas: Vec<f64> = folds.iter().map(area).filter(|area| area.is_finite()).collect();
    if samples.len() == labels.sample_count() || areas.is_empty() {
        return roc::areas(scores, &labels.select(&samples), Strata::NONE)[0];
    }
    areas.iter().sum::<f64>() / areas.len() as f64
}

#[derive(Debug, Clone, Copy)]
pub struct Curve {
    pub pilot_size: f64,
    pub classes: usize,
    /// z at the pilot's size, and its variance.
    pub level: f64,
    pub variance: f64,
    pub slope: f64,
}

fn progress(pilot_size: f64, size: f64) -> f64 {
    2.0 * (1.0 - (pilot_size / size).sqrt())
}

impl Curve {
    /// `points` ascend in size. If the rule states an error of its own for the pilot, the curve passes through it.
    pub fn fit(labels: &Labels, groups: &Groups, points: &[Point], beats_chance: bool, stated: Option<f64>) -> Self {
        let (pilot_size, classes) = (labels.sample_count() as f64, labels.class_count());
        let mean =
            |points: &[Point], of: &dyn Fn(&Point) -> f64| points.iter().map(of).sum::<f64>() / points.len() as f64;
        let along = |point: &Point| progress(pilot_size, point.size);
        let middle = mean(points, &along);
        let seen = mean(points, &|point| (along(point) - middle) * point.separation)
            / mean(points, &|point| (along(point) - middle).powi(2)).max(1e-12);
        let largest = &points[points.len().saturating_sub(3)..];
        let noise: f64 = (0..classes).map(|class| 1.0 / groups.effective_size(labels.members(class))).sum();
        let noise = LEVEL_VARIANCE * noise * 4.0 / (classes * classes) as f64;
        // Noise makes no progress, but many a real study looks like noise in a pilot. So a pilot that cannot be
        // told from chance gets the slope in proportion to its evidence, up to one standard error.
        let evidence = (mean(largest, &|point| point.separation) / noise.sqrt()).clamp(0.0, 1.0);
        let slope = (OWN_WEIGHT * seen + (1.0 - OWN_WEIGHT) * TYPICAL_SLOPE).max(0.0);
        let slope = if beats_chance { slope } else { evidence * slope };
        let level = match stated {
            Some(error) => separation_of(error.clamp(0.25 / pilot_size, 1.0 - 0.25 / pilot_size), classes),
            None => mean(largest, &|point| point.separation - slope * along(point)),
        };
        let level = level.max(0.0);
        let variance = noise * (1.0 + level * level / 2.0);
        Self { pilot_size, classes, level, variance, slope }
    }

    /// z at some size, plus `deviations` of its standard deviations.
    fn separation(&self, size: f64, deviations: f64) -> f64 {
        let along = progress(self.pilot_size, size);
        let by_slope = SLOPE_DEVIATIONS[usize::from(deviations > 0.0 && along > 0.0)] * along;
        self.level + self.slope * along + deviations * (self.variance + by_slope * by_slope).sqrt()
    }

    /// Sizes x 3: the error, and the ends of its interval.
    pub fn at(&self, sizes: &[f64], coverage: f64) -> Mat<f64> {
        let reach = normal::quantile((1.0 + coverage) / 2.0);
        Mat::from_fn(sizes.len(), 3, |row, column| {
            error_at(self.separation(sizes[row], [0.0, reach, -reach][column]).max(0.0), self.classes)
        })
    }

    /// The chance that the error at some size is at most `target`, by the same law as the intervals.
    pub fn assurance(&self, size: f64, target: f64) -> f64 {
        let (goal, middle) = (separation_of(target, self.classes), self.separation(size, 0.0));
        let deviation = (self.separation(size, if goal > middle { 1.0 } else { -1.0 }) - middle).abs();
        normal::cdf((middle - goal) / deviation)
    }

    /// The sizes, from `smallest` up, at which each column of [`Self::at`] first comes down to `target`; infinite if
    /// that is out of reach.
    pub fn needed(&self, target: f64, smallest: f64, coverage: f64) -> [f64; 3] {
        let (goal, reach) = (separation_of(target, self.classes), normal::quantile((1.0 + coverage) / 2.0));
        [0.0, reach, -reach].map(|deviations| {
            let mut sizes = (smallest.ceil() as usize..=(FURTHEST * self.pilot_size) as usize).map(|size| size as f64);
            sizes.find(|&size| self.separation(size, deviations) >= goal).unwrap_or(f64::INFINITY)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_separation_is_guessing_and_a_needed_size_meets_its_target() {
        for classes in [2, 3, 26] {
            assert!((error_at(0.0, classes) - (1.0 - 1.0 / classes as f64)).abs() < 1e-9);
            let curve =
                Curve { pilot_size: 30.0, classes, level: separation_of(0.3, classes), variance: 0.1, slope: 0.4 };
            for (column, size) in curve.needed(0.25, 10.0, 0.3).into_iter().enumerate() {
                let errors = curve.at(&[size - 1.0, size], 0.3);
                assert!(errors[(0, column)] > 0.25 && errors[(1, column)] <= 0.25);
            }
            let limits = curve.at(&[90.0], 0.6);
            for (column, chance) in [0.5, 0.2, 0.8].into_iter().enumerate() {
                assert!((curve.assurance(90.0, limits[(0, column)]) - chance).abs() < 1e-8);
            }
            assert_eq!(curve.needed(1e-4, 10.0, 0.9), [f64::INFINITY; 3]);
        }
    }
}
