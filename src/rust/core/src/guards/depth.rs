//! Libraries that are deeper in one class.

use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::Evidence;
use crate::numeric::{largest, median, smallest, sorted};
use crate::preparation::library;
use crate::resampling::Study;
use crate::scores::roc::placement;
use crate::{Result, Runtime};

const CHANCE: f64 = 0.01;
/// The least ratio of two classes' medians that matters.
const MATTERS: f64 = 1.5;

/// Each class's median library size, if those differ by Kruskal and Wallis's test and by enough to matter.
pub(super) fn find(runtime: &Runtime, study: &Study) -> Result<Option<Evidence>> {
    let sizes = study.preparation.library_sizes.clone().map_or_else(|| library::sums(runtime, &study.data), Ok)?;
    let (labels, all) = (&study.labels, sorted(sizes.iter().copied()));
    let ranks: Vec<f64> = sizes.iter().map(|&size| placement(&all, size) - 0.5).collect();
    let classes = 0..labels.class_count();
    let between: f64 =
        classes.clone().map(|at| labels.size(at) * labels.class_mean(at, |own| ranks[own]).powi(2)).sum();
    let statistic = (ranks.len() - 1) as f64 * between / ranks.iter().map(|rank| rank * rank).sum::<f64>();
    let middle = |class: usize| median(&mut labels.members(class).iter().map(|&at| sizes[at]).collect::<Vec<f64>>());
    let medians: Vec<f64> = classes.map(middle).collect();
    let matters = largest(medians.iter().copied()) >= MATTERS * smallest(medians.iter().copied());
    let is_clear = |null: ChiSquared| statistic.is_finite() && null.sf(statistic) < CHANCE;
    Ok((matters && ChiSquared::new((medians.len() - 1) as f64).is_ok_and(is_clear)).then(|| Evidence::of(&medians)))
}
