//! Replicates that share only a part of their variance, and so make no step in the distances.
//!
//! What many samples share, such as a subtype, cancels in the partial correlations between samples. What only a few
//! share stays, and then a sample's highest partial correlation is far above its lowest, and is with its own class.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::solvers::DenseSolveCore;
use faer::{Accum, Mat, Par, Side};

use super::Evidence;
use super::replicates::FEWEST_FEATURES;
use super::sketch::{Sketch, some_samples};
use crate::data::Labels;
use crate::numeric::{median, others};
use crate::resampling::Study;
use crate::{Result, Runtime};

const SAMPLES: std::ops::RangeInclusive<usize> = 16..=128;
/// No value counts for more deviations than this.
const FURTHEST: f64 = 2.0;
/// The typical highest correlation is this many times the size of the typical lowest.
const LOPSIDED: f64 = 1.75;
/// Of the samples whose closest other would be of another class by chance, this share have it in their own.
const IN_CLASS: f64 = 0.9;

/// Samples x samples, with a ridge.
fn partial_correlations(mut residuals: Mat<f64>) -> Option<Mat<f64>> {
    let (count, width) = residuals.shape();
    let mut sums = vec![0.0; count];
    for feature in 0..width {
        for (value, sum) in residuals.col_as_slice_mut(feature).iter_mut().zip(&mut sums) {
            *value = value.clamp(-FURTHEST, FURTHEST);
            *sum += *value;
        }
    }
    let (mut gram, full) = (Mat::<f64>::zeros(count, count), BlockStructure::Rectangular);
    let lower = BlockStructure::TriangularLower;
    matmul(&mut gram, lower, Accum::Replace, &residuals, full, residuals.transpose(), full, 1.0, Par::Seq);
    let product = |a: usize, b: usize| gram[(a.max(b), a.min(b))] - sums[a] * sums[b] / width as f64;
    let lengths: Vec<f64> = (0..count).map(|at| product(at, at).max(1e-9).sqrt()).collect();
    let shifted = Mat::from_fn(count, count, |a, b| product(a, b) / (lengths[a] * lengths[b]) + f64::from(a == b));
    let inverse = shifted.llt(Side::Lower).ok()?.inverse();
    let roots: Vec<f64> = (0..count).map(|at| inverse[(at, at)].sqrt()).collect();
    Some(Mat::from_fn(count, count, |a, b| -inverse[(a, b)] / (roots[a] * roots[b])))
}

fn evidence(correlations: &Mat<f64>, labels: &Labels) -> Option<Evidence> {
    let (count, is_in_class) = (labels.sample_count(), |a: usize, b: usize| labels.classes()[a] == labels.classes()[b]);
    // Taking off the class means lowers the correlations within a class.
    let usual = [false, true].map(|in_class| {
        let pairs =
            (0..count).flat_map(|a| (0..a).map(move |b| (b, a))).filter(|&(a, b)| is_in_class(a, b) == in_class);
        let mut values: Vec<f64> = pairs.map(|pair| correlations[pair]).collect();
        if values.is_empty() { 0.0 } else { median(&mut values) }
    });
    let ends = |sample: usize| {
        let excess =
            |other: usize| (correlations[(other, sample)] - usual[usize::from(is_in_class(sample, other))], other);
        others(sample, count).map(excess).fold(((f64::MIN, 0), f64::MAX), |(highest, lowest), one| {
            (if one.0 > highest.0 { one } else { highest }, lowest.min(one.0))
        })
    };
    let (highest, mut lowest): (Vec<(f64, usize)>, Vec<f64>) = (0..count).map(ends).unzip();
    let ratio = -median(&mut highest.iter().map(|one| one.0).collect::<Vec<f64>>()) / median(&mut lowest);
    let mut matched: Vec<usize> = (0..count).filter(|&sample| is_in_class(sample, highest[sample].1)).collect();
    let share = matched.len() as f64 / count as f64;
    let by_chance: f64 = labels.sizes().iter().map(|size| size * (size - 1.0) / (count * (count - 1)) as f64).sum();
    (ratio > LOPSIDED && (share - by_chance) / (1.0 - by_chance) >= IN_CLASS).then(|| {
        matched.sort_by(|&a, &b| highest[b].0.total_cmp(&highest[a].0));
        Evidence { samples: matched.iter().flat_map(|&at| [at, highest[at].1]).collect(), ..Evidence::of(&[share]) }
    })
}

/// The samples are pairs that belong together, the clearest first. The statistic is the share whose closest other is
/// of their own class.
pub(super) fn find(_: &Runtime, study: &Study) -> Result<Option<Evidence>> {
    let samples = some_samples(&study.labels, *SAMPLES.end());
    if samples.len() < *SAMPLES.start() || study.data.feature_count() < FEWEST_FEATURES {
        return Ok(None);
    }
    let Study { data, labels, .. } = study.select(&samples);
    let correlations = partial_correlations(Sketch::copy(&data).by_class(&labels).residuals);
    let mut found = correlations.and_then(|correlations| evidence(&correlations, &labels));
    found.iter_mut().flat_map(|found| &mut found.samples).for_each(|sample| *sample = samples[*sample]);
    Ok(found)
}
