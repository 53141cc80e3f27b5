//! The kind of values that a study has, and so the log that they need. No label has a part in this.

use super::Evidence;
use super::sketch::Sketch;
use super::values::are_whole;
use crate::data::{Matrix, spread_features};
use crate::numeric::median;
use crate::preparation::{library, missing::Survey};
use crate::resampling::Study;
use crate::{Result, Runtime};

const MOST_SAMPLES: usize = 24;
const MOST_FEATURES: usize = 4096;
/// Fewer features are a panel, whose tail shows its units and not its kind.
const FEWEST_FEATURES: usize = 20;
/// In a long tail the mean and the 99.9th percentile of the positive values are this many times their median.
const LONG_TAIL: [f64; 2] = [2.0, 30.0];
/// Percentages sum to no more than this.
const LARGEST_WHOLE: f64 = 102.0;

#[derive(Clone, Copy)]
enum Kind {
    Counts = 1,
    Proportions,
    Intensities,
}

/// Or, for shallow counts, whose tail is short in reads: skewed whole numbers, of which many are small.
fn is_long_tailed(positive: &mut [f64]) -> bool {
    let mean = positive.iter().sum::<f64>() / positive.len() as f64;
    let middle = median(positive);
    let share = |test: &dyn Fn(f64) -> bool| share_of(positive, test);
    let is_shallow = || share(&|at| at <= 3.0) >= 0.1 && share(&|at| at > 10.0) >= 0.01 && are_whole(positive);
    (mean >= LONG_TAIL[0] * middle && share(&|at| at >= LONG_TAIL[1] * middle) >= 0.001)
        || (mean >= 1.5 * middle && is_shallow())
}

fn share_of(values: &[f64], test: &dyn Fn(f64) -> bool) -> f64 {
    values.iter().filter(|&&value| test(value)).count() as f64 / values.len() as f64
}

fn kind_of(runtime: &Runtime, data: &Matrix) -> Result<Option<Kind>> {
    let some = data.select_samples(&spread_features(data.sample_count(), MOST_SAMPLES));
    let mut values = Sketch::copy(&some.select_features(&spread_features(data.feature_count(), MOST_FEATURES))).values;
    values.retain(|value| value.is_finite());
    let count = values.len() as f64;
    // Most logs are cleared by their range alone.
    let (lowest, highest) = values.iter().fold((f64::MAX, 0.0_f64), |(low, high), &at| (low.min(at), high.max(at)));
    if lowest < 0.0 || highest <= LONG_TAIL[1] * lowest {
        return Ok(None);
    }
    values.retain(|&value| value > 0.0);
    if !is_long_tailed(&mut values) || Survey::of(runtime, data)?.first_negative.is_some() {
        return Ok(None);
    }
    let share = |test: fn(f64) -> bool| share_of(&values, &test);
    let are_counts = share(|value| value <= 3.0) >= 0.005
        && (are_whole(&values) || values.len() as f64 <= 0.95 * count)
        && median(&mut library::sums(runtime, &some)?) > LARGEST_WHOLE;
    Ok(Some(match (are_counts, share(|value| value < 1.0) >= 0.1) {
        (true, _) => Kind::Counts,
        (_, true) => Kind::Proportions,
        _ => Kind::Intensities,
    }))
}

/// For data with a long tail, the statistic is 1 for counts, 2 for proportions and 3 for intensities.
pub(super) fn find(runtime: &Runtime, study: &Study) -> Result<Option<Evidence>> {
    let kind = if study.data.feature_count() < FEWEST_FEATURES { None } else { kind_of(runtime, &study.data)? };
    Ok(kind.map(|kind| Evidence::of(&[f64::from(kind as u8)])))
}
