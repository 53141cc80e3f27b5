//! Bounding each feature's deviations from its median, so that outliers count for little.

use crate::data::arrays::Arrays;
use crate::data::kernels::vectorised;
use crate::data::{Lines, Matrix, Store};
use crate::numeric::{largest, median};
use crate::summary::FeatureMoments;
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

/// A softened copy of some features, with the centre and reach of each. Their medians are found unless given.
pub(super) fn softened(
    runtime: &Runtime,
    data: &Matrix,
    moments: &FeatureMoments,
    features: &[usize],
    medians: Option<&[f64]>,
) -> Result<(Store, Vec<CentreAndReach>)> {
    let data = &data.select_features(features);
    Store::rewrite_in_memory(runtime, data, Lines::Features, |scratch: &mut Vec<f64>, index, column| {
        let centre = medians.map_or_else(
            || {
                column.clone_into(scratch);
                median(scratch)
            },
            |medians| medians[index],
        );
        // A small class far from the rest is signal, not a few outliers.
        let furthest = largest(moments.means(features[index]).iter().map(|mean| (mean - centre).abs()));
        let reach = (REACH * mean_distance(column, centre)).max(furthest);
        vectorised(
            #[inline(always)]
            || column.iter_mut().for_each(|value| *value = soften(*value - centre, reach)),
        );
        (centre, reach)
    })
}

fn mean_distance(values: &[f64], centre: f64) -> f64 {
    // Four sums do not wait for each other.
    let ((fours, rest), mut sums) = (values.arrays::<4>(), [0.0; 4]);
    fours.iter().for_each(|four| (0..4).for_each(|lane| sums[lane] += (four[lane] - centre).abs()));
    sums.into_iter().chain(rest.iter().map(|value| (value - centre).abs())).sum::<f64>() / values.len() as f64
}
