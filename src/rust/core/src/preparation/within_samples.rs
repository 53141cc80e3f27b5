//! The steps that look at one sample at a time.

use crate::data::{Lines, Matrix, Store};
use crate::{Result, Runtime};

/// log2(1 + value), which keeps zeros.
pub fn log(value: f64) -> f64 {
    match value {
        0.0 => 0.0,
        // The sum would round a small value away.
        ..0.5 => value.ln_1p() / std::f64::consts::LN_2,
        _ => (1.0 + value).log2(),
    }
}

pub fn logs(runtime: &Runtime, data: &Matrix) -> Result<Store> {
    let change = |(): &mut (), _, values: &mut [f64]| values.iter_mut().for_each(|value| *value = log(*value));
    Ok(Store::rewrite(runtime, data, data.lines(), true, change)?.0)
}

/// Each value's mean rank in its sample, over one more than the number of values that are not missing.
pub fn ranks(runtime: &Runtime, data: &Matrix) -> Result<Store> {
    let change = |sorted: &mut Vec<(f64, usize)>, _, values: &mut [f64]| {
        sorted.clear();
        sorted.extend(values.iter().copied().zip(0..).filter(|(value, _)| value.is_finite()));
        sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut below = 0;
        for tied in sorted.chunk_by(|a, b| a.0 == b.0) {
            let rank = (below as f64 + (tied.len() + 1) as f64 / 2.0) / (sorted.len() + 1) as f64;
            tied.iter().for_each(|&(_, feature)| values[feature] = rank);
            below += tied.len();
        }
    };
    Ok(Store::rewrite(runtime, data, Lines::Samples, false, change)?.0)
}
