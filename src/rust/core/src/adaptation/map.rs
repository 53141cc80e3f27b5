//! The line that takes each feature of a cohort onto the training scale.

use faer::{Mat, MatRef};
use statrs::distribution::{ChiSquared, ContinuousCDF};

use crate::data::kernels::dot;
use crate::data::{Groups, Labels, Lines, Matrix};
use crate::numeric::{deviation_floor, median};
use crate::summary::FeatureMoments;
use crate::{Error, Result, Runtime};

/// The classes lie this much closer together in a new cohort.
pub(super) const CLOSER: f64 = 0.7;
/// The training samples' variances count as this many of the cohort's samples.
const PRIOR_SAMPLES: f64 = 5.0;

/// A feature that is constant this many deviations from where its classes lay in training was not measured.
const ALIKE: f64 = 0.5;

/// What a model keeps of each feature that it reads, as that was prepared.
pub struct ClassMoments {
    /// Classes x features.
    pub means: Mat<f64>,
    /// Pooled within the classes.
    pub variances: Vec<f64>,
}

impl ClassMoments {
    pub fn of(moments: &FeatureMoments) -> Self {
        let (labels, count) = (moments.labels, moments.feature_count());
        Self {
            means: MatRef::from_column_major_slice(moments.all_means(), labels.class_count(), count).to_owned(),
            variances: moments.pooled_variances(),
        }
    }

    /// Halfway between the classes, where a value favours none.
    pub fn middle(&self, feature: usize) -> f64 {
        self.means.col_as_slice(feature).iter().sum::<f64>() / self.means.nrows() as f64
    }

    /// How far the mean of a mix of the classes is from the middle, and its deviation.
    pub fn of_mix(&self, feature: usize, shares: &[f64]) -> (f64, f64) {
        let middle = self.middle(feature);
        let differences = || self.means.col_as_slice(feature).iter().map(|mean| mean - middle).zip(shares);
        let lean: f64 = differences().map(|(difference, share)| difference * share).sum();
        (
            lean,
            (self.variances[feature]
                + differences().map(|(difference, share)| share * (difference - lean).powi(2)).sum::<f64>())
            .sqrt(),
        )
    }
}

/// A value `x` becomes `(x - origin) * stretch + target`.
#[derive(Debug, Clone, Copy)]
pub struct Line {
    pub origin: f64,
    pub stretch: f64,
    pub target: f64,
}

impl Line {
    /// The cohort's value that becomes this one.
    pub fn back(self, value: f64) -> f64 {
        self.origin + (value - self.target) / self.stretch
    }
}

pub struct Map {
    /// The model's features that the cohort has, in the order of its columns, each with its line.
    pub lines: Vec<(usize, Line)>,
    /// The others, each with the value that it is taken to have.
    pub absent: Vec<(usize, f64)>,
}

/// One feature of a cohort.
pub(super) struct Seen {
    mean: f64,
    pub variance: f64,
    /// The groups that have a value.
    count: f64,
}

impl Seen {
    fn is_flat(&self) -> bool {
        self.variance.sqrt() <= 1e-12 * self.mean.abs()
    }
}

/// Each group weighs the same in all, and a missing value nothing.
pub(super) fn measure(runtime: &Runtime, data: &Matrix, groups: &Groups, has_missing: bool) -> Result<Vec<Seen>> {
    let count = data.sample_count();
    if groups.count() == count && !has_missing {
        let (all, buffer) = (Labels::new(vec![0; count], 1), &mut Vec::new());
        let (moments, count) = (FeatureMoments::of(runtime, data, &all, buffer)?, count as f64);
        let seen =
            |at: usize| Seen { mean: moments.means(at)[0], variance: moments.squares(at)[0] / (count - 1.0), count };
        return Ok((0..data.feature_count()).map(seen).collect());
    }
    if !has_missing {
        data.require_finite(runtime)?;
    }
    let weights = weights(groups);
    data.map_lines(runtime, Lines::Features, |own: &mut Vec<f64>, _, values| {
        let origin = values.iter().copied().find(|value| value.is_finite()).unwrap_or(0.0);
        own.clear();
        own.extend(values.iter().zip(&weights).map(|(value, weight)| weight * f64::from(value.is_finite())));
        values.iter_mut().for_each(|value| *value = if value.is_finite() { *value - origin } else { 0.0 });
        let count = own.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let mean = dot(values, own) / count;
        values.iter_mut().for_each(|value| *value = (*value - mean).powi(2));
        Seen { mean: origin + mean, variance: dot(values, own) / (count - 1.0).max(1.0), count: count.max(1.0) }
    })
}

pub(super) fn weights(groups: &Groups) -> Vec<f64> {
    let groups = groups.as_labels();
    groups.classes().iter().map(|&group| 1.0 / groups.size(group)).collect()
}

impl Map {
    pub fn new(training: &ClassMoments, lines: Vec<(usize, Line)>) -> Self {
        let mut is_absent = vec![true; training.variances.len()];
        lines.iter().for_each(|line| is_absent[line.0] = false);
        let absent = (0..is_absent.len()).filter(|&at| is_absent[at]).map(|at| (at, training.middle(at))).collect();
        Self { lines, absent }
    }

    pub(super) fn changes_nothing(&self) -> bool {
        let is_kept = |(at, &(feature, line)): (usize, &(usize, Line))| {
            at == feature && line.stretch == 1.0 && line.origin == line.target
        };
        self.absent.is_empty() && self.lines.iter().enumerate().all(is_kept)
    }

    /// The features that do not vary in a cohort, as `seen`. If it lacks a class, those are spared whose value its own
    /// classes had in training too, as a taxon that controls lack.
    pub(super) fn unmeasured(&self, training: &ClassMoments, seen: &[Seen], shares: &[f64]) -> Vec<usize> {
        let is_expected = |at: usize| {
            let (feature, line) = self.lines[at];
            let expected = training.middle(feature) + training.of_mix(feature, shares).0;
            let found = (seen[at].mean - line.origin) * line.stretch + line.target;
            shares.contains(&0.0) && (found - expected).abs() <= ALIKE * training.variances[feature].sqrt()
        };
        (0..seen.len()).filter(|&at| seen[at].is_flat() && !is_expected(at)).collect()
    }

    /// The map that gives a cohort of `count` groups, as `seen`, the moments that its mix of classes had in training.
    /// This one's stretch gives each feature's unit.
    pub(super) fn learn(&self, training: &ClassMoments, seen: &[Seen], count: usize, shares: &[f64]) -> Result<Self> {
        let expected: Vec<(f64, f64)> = self.lines.iter().map(|line| training.of_mix(line.0, shares)).collect();
        let variance = |at: usize| seen[at].variance * self.lines[at].1.stretch.powi(2);
        let ratios = (0..seen.len()).filter(|&at| !seen[at].is_flat()).map(|at| variance(at) / expected[at].1.powi(2));
        let mut ratios: Vec<f64> = ratios.filter(|ratio| ratio.is_finite() && *ratio > 0.0).collect();
        let df = (count - 1) as f64;
        let usual = if !ratios.is_empty() {
            median(&mut ratios) / (ChiSquared::new(df).map_or(df, |null| null.inverse_cdf(0.5)) / df)
        } else if seen.iter().all(Seen::is_flat) && self.unmeasured(training, seen, shares).len() < seen.len() {
            1.0
        } else {
            return Err(Error::NoVariance);
        };
        let shrunk = |at: usize| {
            let own = if seen[at].is_flat() { 0.0 } else { seen[at].count - 1.0 };
            let prior = usual * expected[at].1.powi(2);
            ((own * variance(at) + PRIOR_SAMPLES * prior) / (own + PRIOR_SAMPLES)).sqrt()
        };
        let deviations: Vec<f64> = (0..seen.len()).map(shrunk).collect();
        let floors = [expected.iter().map(|one| one.1).collect(), deviations.clone()];
        let [Some(wanted_floor), Some(own_floor)] = floors.map(deviation_floor) else { return Err(Error::NoVariance) };
        let line = |(at, &(feature, unit)): (usize, &(usize, Line))| {
            let stretch = unit.stretch * (expected[at].1 + wanted_floor) / (deviations[at] + own_floor);
            (
                feature,
                Line { origin: seen[at].mean, stretch, target: training.middle(feature) + CLOSER * expected[at].0 },
            )
        };
        Ok(Self { lines: self.lines.iter().enumerate().map(line).collect(), absent: self.absent.clone() })
    }
}
