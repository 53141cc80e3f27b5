//! What kind of numbers the data are.

use super::Evidence;
use super::sketch::Sketch;
use crate::data::sketch_features;
use crate::data::{Lines, Matrix};
use crate::numeric::{largest, mean_and_deviation, median, smallest};
use crate::resampling::Study;
use crate::{Result, Runtime};

/// No log of a count is larger than this.
const LARGEST_LOG: f64 = 30.0;

fn first_values(study: &Study) -> Vec<f64> {
    let mut values = Sketch::of(&study.data, &Vec::from_iter(0..study.data.sample_count().min(16))).values;
    values.retain(|value| !value.is_nan());
    values
}

pub(super) fn are_whole(values: &[f64]) -> bool {
    values.iter().all(|&value| value as u64 as f64 == value)
}

fn is_skewed(values: &mut [f64]) -> bool {
    values.iter().sum::<f64>() / values.len() as f64 > 1.5 * median(values)
}

/// Whole numbers from 0 up, and not just a few codes such as genotypes. Or the estimates that salmon and RSEM give:
/// skewed, from near 0 to far above any log.
pub(super) fn look_like_counts(_: &Runtime, study: &Study) -> Result<Option<Evidence>> {
    let mut values = first_values(study);
    let (count, highest) = (values.len() as f64, largest(values.iter().copied()));
    let are_counts = if smallest(values.iter().copied()) < 0.0 || highest <= 5.0 {
        false
    } else {
        let small = values.iter().filter(|&&value| value > 0.0 && value < 10.0).count() as f64;
        are_whole(&values) || (highest > 10.0 * LARGEST_LOG && small > 0.02 * count && is_skewed(&mut values))
    };
    Ok(are_counts.then(Evidence::default))
}

/// Counts or intensities: from 0 up to far above any log, and whole or skewed.
pub(super) fn look_unlogged(_: &Runtime, study: &Study) -> Result<Option<Evidence>> {
    let mut values = first_values(study);
    let highest = largest(values.iter().copied());
    let is_unlogged = smallest(values.iter().copied()) >= 0.0
        && highest > 10.0 * LARGEST_LOG
        && (are_whole(&values) || is_skewed(&mut values));
    Ok(is_unlogged.then(|| Evidence::of(&[highest])))
}

/// The lowest and the highest value, if all are small without being whole numbers or proportions.
/// It needs no labels, so it serves new data too.
pub fn range_of_logs(runtime: &Runtime, data: &Matrix) -> Result<Option<[f64; 2]>> {
    let lines = data.map_lines(runtime, data.lines(), |(), _, values| {
        let finite = || values.iter().copied().filter(|value| value.is_finite());
        (smallest(finite()), largest(finite()), finite().any(|value| value as i64 as f64 != value))
    })?;
    let (lowest, highest) = (smallest(lines.iter().map(|line| line.0)), largest(lines.iter().map(|line| line.1)));
    let are_logs = highest < LARGEST_LOG && (lowest < 0.0 || highest > 1.0) && lines.iter().any(|line| line.2);
    Ok(are_logs.then_some([lowest, highest]))
}

/// One sample's values.
struct Total {
    sum: f64,
    lowest: f64,
    /// The feature with the largest value, and its share of the sum.
    top: (usize, f64),
}

/// Of a few samples from all over the data.
fn totals(runtime: &Runtime, data: &Matrix) -> Result<Vec<Total>> {
    let count = data.sample_count().min(8);
    let some = data.select_samples(&Vec::from_iter((0..count).map(|at| at * data.sample_count() / count)));
    some.map_lines(runtime, Lines::Samples, |(), _, values| {
        let finite = || values.iter().copied().zip(0..).filter(|(value, _)| value.is_finite());
        let top = finite().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        let sum = finite().map(|one| one.0).sum();
        Total { sum, lowest: smallest(finite().map(|one| one.0)), top: (top.1, top.0 / sum) }
    })
}

/// So small that they may be some of a table of proportions.
fn look_like_fractions(_: &Runtime, study: &Study) -> Result<Option<Evidence>> {
    let values = first_values(study);
    let are_small = smallest(values.iter().copied()) >= 0.0 && values.iter().sum::<f64>() < 102.0 * 16.0;
    Ok(are_small.then(Evidence::default))
}

/// Shares of a whole, or of most of it; or percentages. It reads all the features.
pub(super) fn look_like_proportions(runtime: &Runtime, study: &Study) -> Result<Option<Evidence>> {
    if look_like_fractions(runtime, study)?.is_none() {
        return Ok(None);
    }
    let mut values = first_values(study);
    let totals = totals(runtime, &study.data)?;
    let are_within =
        |range: std::ops::Range<f64>| totals.iter().all(|one| range.contains(&one.sum) && one.lowest >= 0.0);
    let are_percentages = are_within(98.0..102.0) && !are_whole(&values) && is_skewed(&mut values);
    Ok((are_within(0.2..1.02) || are_percentages).then(Evidence::default))
}

/// One feature that is nearly all of each library, with its typical share. It reads all the features.
pub(super) fn fill_the_library(runtime: &Runtime, study: &Study) -> Result<Option<Evidence>> {
    let totals = totals(runtime, &study.data)?;
    let feature = totals.iter().max_by(|a, b| a.top.1.total_cmp(&b.top.1)).map_or(0, |one| one.top.0);
    let mut shares: Vec<f64> = totals.iter().map(|one| if one.top.0 == feature { one.top.1 } else { 0.0 }).collect();
    let share = median(&mut shares);
    Ok((share > 0.8).then(|| Evidence { features: vec![feature], ..Evidence::of(&[share]) }))
}

/// Whether each feature's mean is nearer to 0 than chance would leave it, as after z-scoring these very samples.
pub fn are_centred(data: &Matrix) -> bool {
    let some = Vec::from_iter(sketch_features(data.feature_count()).into_iter().take(12));
    let sketch = Sketch::copy(&data.select_features(&some));
    let errors = sketch.columns().map(|column| mean_and_deviation(column.iter().copied()));
    let errors = errors.map(|(mean, deviation)| mean.abs() / deviation * (sketch.sample_count as f64).sqrt());
    let errors: Vec<f64> = errors.filter(|error| error.is_finite()).collect();
    // Each is about its own chance.
    errors.iter().all(|&error| error < 0.1) && errors.iter().product::<f64>() < 1e-6
}
