//! What kind of numbers the data are.

use super::Evidence;
use super::sketch::Sketch;
use crate::data::Matrix;
use crate::numeric::{largest, median, smallest};
use crate::resampling::Study;
use crate::{Result, Runtime};

/// No log of a count is larger than this.
const LARGEST_LOG: f64 = 30.0;

fn first_values(study: &Study) -> Vec<f64> {
    let mut values = Sketch::of(&study.data, &Vec::from_iter(0..study.data.sample_count().min(16))).values;
    values.retain(|value| !value.is_nan());
    values
}

fn are_whole(values: &[f64]) -> bool {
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
