//! Missing values: how many there are, and whether they lie beyond a limit of detection.

use super::Preparation;
use crate::data::{Lines, Matrix};
use crate::numeric::{finite_mean, median};
use crate::{Result, Runtime};

/// Missing values lie mostly in faint features if this share is in the fainter half, and this far from chance.
const MOSTLY: f64 = 0.65;
const STANDARD_ERRORS: f64 = 2.5;

/// What a study's values are like, in one pass.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Survey {
    pub not_finite: usize,
    /// A sample and a feature.
    pub first_negative: Option<(usize, usize)>,
}

impl Survey {
    pub fn of(runtime: &Runtime, data: &Matrix) -> Result<Self> {
        let lines = data.map_lines(runtime, data.lines(), |(), line, values| {
            let negative = values.iter().position(|value| (f64::MIN..0.0).contains(value));
            let place = |at: usize| if data.lines() == Lines::Samples { (line, at) } else { (at, line) };
            Self { not_finite: count(values, |value| !value.is_finite()), first_negative: negative.map(place) }
        })?;
        Ok(lines.into_iter().fold(Self::default(), |total, line| Self {
            not_finite: total.not_finite + line.not_finite,
            first_negative: total.first_negative.into_iter().chain(line.first_negative).min(),
        }))
    }
}

fn count(values: &[f64], test: impl Fn(f64) -> bool) -> usize {
    values.iter().map(|&value| usize::from(test(value))).sum()
}

/// The missing values that could be filled unasked: an overflow is none.
#[derive(Debug, Default, PartialEq)]
pub struct Missing {
    pub count: usize,
    /// Those that are the log of zero.
    pub infinitely_low: usize,
    /// The share in the fainter half of the features, if that is clearly most.
    pub in_faint_features: Option<f64>,
    /// The same in the higher half, as of the wells of a qPCR that never crossed their threshold.
    pub in_high_features: Option<f64>,
}

fn count_fillable(values: &[f64], is_missing: impl Fn(f64) -> bool) -> usize {
    count(values, |value| is_missing(value) & (value != f64::INFINITY))
}

impl Missing {
    pub fn count(runtime: &Runtime, data: &Matrix, preparation: &Preparation) -> Result<usize> {
        let is_missing = preparation.is_missing();
        Ok(data.map_lines(runtime, data.lines(), |(), _, values| count_fillable(values, &is_missing))?.iter().sum())
    }

    /// No label has a part in this.
    pub fn of(runtime: &Runtime, data: &Matrix, preparation: &Preparation) -> Result<Self> {
        if Self::count(runtime, data, preparation)? == 0 {
            return Ok(Self::default());
        }
        let is_missing = preparation.is_missing();
        let features = data.map_lines(runtime, Lines::Features, |(), _, values| {
            let mean = finite_mean(values.iter().copied().filter(|&value| !is_missing(value))).0;
            (count_fillable(values, &is_missing), count(values, |value| value == f64::NEG_INFINITY), mean)
        })?;
        let seen: Vec<(f64, f64)> =
            features.iter().filter(|feature| feature.2.is_finite()).map(|at| (at.0 as f64, at.2)).collect();
        Ok(Self {
            count: features.iter().map(|feature| feature.0).sum(),
            infinitely_low: features.iter().map(|feature| feature.1).sum(),
            in_faint_features: faint_share(&seen),
            in_high_features: faint_share(&Vec::from_iter(seen.iter().map(|&(missing, mean)| (missing, -mean)))),
        })
    }
}

/// Each of the `features` is its number of missing values and its mean. A feature's missing values count as one piece
/// of evidence.
fn faint_share(features: &[(f64, f64)]) -> Option<f64> {
    let mut means: Vec<f64> = features.iter().map(|feature| feature.1).collect();
    let middle = (!means.is_empty()).then(|| median(&mut means))?;
    let sum = |term: &dyn Fn(f64, f64) -> f64| features.iter().map(|&(missing, mean)| term(missing, mean)).sum::<f64>();
    let (all, faint) = (sum(&|missing, _| missing), sum(&|missing, mean| missing * f64::from(mean < middle)));
    let is_clear = 2.0 * faint - all > STANDARD_ERRORS * sum(&|missing, _| missing * missing).sqrt();
    (is_clear && faint > MOSTLY * all).then_some(faint / all)
}

/// The share of each sample's values that is missing, with the features weighed by `weights`.
pub fn shares(runtime: &Runtime, data: &Matrix, preparation: &Preparation, weights: &[f64]) -> Result<Vec<f64>> {
    let (total, is_missing) = (weights.iter().sum::<f64>(), preparation.is_missing());
    data.map_lines(runtime, Lines::Samples, |(), _, values| {
        values.iter().zip(weights).filter(|(value, _)| is_missing(**value)).map(|(_, weight)| weight / total).sum()
    })
}

/// How many different values each feature has, up to two. The first few samples settle that for nearly all.
pub fn distinct_values(runtime: &Runtime, data: &Matrix, preparation: &Preparation) -> Result<Vec<usize>> {
    let is_missing = preparation.is_missing();
    let count = |data: &Matrix| {
        data.map_lines(runtime, Lines::Features, |(), _, values| {
            let mut seen = values.iter().copied().filter(|&value| !is_missing(value));
            seen.next().map_or(0, |first| 1 + usize::from(seen.any(|value| value != first)))
        })
    };
    let mut counts = count(&data.select_samples(&Vec::from_iter(0..data.sample_count().min(4))))?;
    let open: Vec<usize> = (0..counts.len()).filter(|&feature| counts[feature] < 2).collect();
    if !open.is_empty() {
        open.iter().zip(count(&data.select_features(&open))?).for_each(|(&feature, count)| counts[feature] = count);
    }
    Ok(counts)
}
