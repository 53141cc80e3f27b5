//! Bounding each feature's deviations from its median, so that outliers count for little.

use crate::data::kernels::vectorised;
use crate::data::{Labels, Lines, Matrix, Store};
use crate::numeric::{largest, median};
use crate::{Result, Runtime};

/// Deviations from a feature's median are bounded at this multiple of their mean size.
const REACH: f64 = 1.5;

/// Keeps small deviations as they are and bounds large ones by `reach`. Infinity becomes NaN.
#[inline(always)]
pub(crate) fn soften(deviation: f64, reach: f64) -> f64 {
    // Past this ratio the result is at its bound, and the square could overflow.
    let ratio = (deviation / reach).clamp(-1e100, 1e100);
    reach * ratio / (1.0 + ratio * ratio).sqrt() + 0.0 * deviation
}

pub(super) type CentreAndReach = (f64, f64);

/// A softened copy of `data`, with each feature's centre and reach.
pub(super) fn softened(runtime: &Runtime, data: &Matrix, labels: &Labels) -> Result<(Store, Vec<CentreAndReach>)> {
    Store::rewrite_in_memory(runtime, data, Lines::Features, |scratch: &mut Vec<f64>, _, column| {
        column.clone_into(scratch);
        let centre = median(scratch);
        column.iter_mut().for_each(|value| *value -= centre);
        let usual = column.iter().map(|value| value.abs()).sum::<f64>() / column.len() as f64;
        // A small class far from the rest is signal, not a few outliers.
        let offset = |class: usize| labels.class_mean(class, |sample| column[sample]).abs();
        let reach = (REACH * usual).max(largest((0..labels.class_count()).map(offset)));
        vectorised(
            #[inline(always)]
            || column.iter_mut().for_each(|value| *value = soften(*value, reach)),
        );
        (centre, reach)
    })
}
