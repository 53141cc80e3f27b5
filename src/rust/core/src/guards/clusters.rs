//! Replicates in large groups, such as the cells of a donor. A sample's nearest neighbours are then all alike, and
//! show no step.
//!
//! Two samples of a group resemble the same others, so the correlation between their rows of the Gram matrix sets them
//! clearly apart from the rest. A gradient leaves no such step, and a batch does not keep to one class.

use faer::Mat;

use super::Evidence;
use super::replicates::FEWEST_FEATURES;
use super::sketch::{Sketch, spaced_samples};
use crate::numeric::{median, others};
use crate::resampling::Study;
use crate::{Result, Runtime};

const SAMPLES: std::ops::RangeInclusive<usize> = 40..=160;
/// No value counts for more deviations than this.
const FURTHEST: f64 = 3.0;
/// The correlation falls by this much from a group's last sample to the next.
const STEP: f64 = 0.2;
/// This share of the samples must be in such groups, and of each group in one class.
const MOST: f64 = 0.75;
const IN_CLASS: f64 = 0.95;

/// Each row of `values` at length 1.
fn normalise(values: &mut Mat<f64>) {
    let lengths: Vec<f64> = values.row_iter().map(|row| row.norm_l2().max(1e-9)).collect();
    for column in 0..values.ncols() {
        values.col_as_slice_mut(column).iter_mut().zip(&lengths).for_each(|(value, length)| *value /= length);
    }
}

/// The samples are pairs that belong together. The statistic is the typical size of a group.
pub(super) fn find(_: &Runtime, study: &Study) -> Result<Option<Evidence>> {
    let samples = spaced_samples(&study.labels, *SAMPLES.end());
    if samples.len() < *SAMPLES.start() || study.data.feature_count() < FEWEST_FEATURES {
        return Ok(None);
    }
    let Study { data, labels, .. } = study.select(&samples);
    let residuals = Sketch::copy(&data).by_class(&labels).residuals;
    let mut profiles =
        Mat::from_fn(samples.len(), residuals.ncols(), |a, b| residuals[(a, b)].clamp(-FURTHEST, FURTHEST));
    normalise(&mut profiles);
    let mut gram = &profiles * profiles.transpose();
    (0..samples.len()).for_each(|at| gram[(at, at)] = 0.0);
    normalise(&mut gram);
    let likeness = &gram * gram.transpose();
    let group_of = |sample: usize| {
        let class = labels.classes()[sample];
        let mut nearest: Vec<(f64, usize)> =
            others(sample, samples.len()).map(|at| (likeness[(at, sample)], at)).collect();
        nearest.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let step = |size: &usize| nearest[size - 1].0 - nearest[*size].0;
        // Two groups in a class are subtypes.
        let size = (3..labels.members(class).len() * 2 / 5).max_by(|a, b| step(a).total_cmp(&step(b)))?;
        let in_class = nearest[..size].iter().filter(|near| labels.classes()[near.1] == class).count();
        let in_all = (size + 1) as f64 * study.labels.size(class) / labels.size(class);
        (step(&size) > STEP && in_class as f64 >= IN_CLASS * size as f64).then_some(([sample, nearest[0].1], in_all))
    };
    let (pairs, mut sizes): (Vec<[usize; 2]>, Vec<f64>) = (0..samples.len()).filter_map(group_of).unzip();
    Ok((pairs.len() as f64 >= MOST * samples.len() as f64).then(|| Evidence {
        samples: pairs.concat().into_iter().map(|at| samples[at]).collect(),
        ..Evidence::of(&[median(&mut sizes)])
    }))
}
