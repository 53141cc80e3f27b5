//! The steps that look at one sample at a time.

use crate::numeric::mean_and_deviation;

/// log2(1 + value), which keeps zeros.
pub fn log(value: f64) -> f64 {
    match value {
        0.0 => 0.0,
        // The sum would round a small value away.
        ..0.5 => value.ln_1p() / std::f64::consts::LN_2,
        _ => (1.0 + value).log2(),
    }
}

/// Each value's mean rank, over one more than the number of values that are not missing.
pub fn rank(values: &mut [f64]) {
    let mut sorted: Vec<(f64, usize)> =
        values.iter().copied().zip(0..).filter(|(value, _)| value.is_finite()).collect();
    sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut below = 0;
    for tied in sorted.chunk_by(|a, b| a.0 == b.0) {
        let rank = (below as f64 + (tied.len() + 1) as f64 / 2.0) / (sorted.len() + 1) as f64;
        tied.iter().for_each(|&(_, feature)| values[feature] = rank);
        below += tied.len();
    }
}

/// The standard normal variate of Barnes, Dhanoa and Lister (1989).
pub fn standardise(values: &mut [f64]) {
    let (mean, deviation) = mean_and_deviation(values.iter().copied());
    values.iter_mut().for_each(|value| *value = (*value - mean) / deviation);
}
