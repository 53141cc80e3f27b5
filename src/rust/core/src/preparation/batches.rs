//! Standardising each feature within each batch.

use super::Work;
use crate::Result;
use crate::data::{Groups, Lines, Store};
use crate::numeric::{deviation_floor, mean_and_deviation};

/// With fewer training samples than this, a batch is treated as a new one.
const FEWEST_TO_FIT: usize = 3;

/// Each feature's mean and moderated deviation in one batch.
#[derive(Debug, Clone)]
pub struct Standard {
    pub centre: Vec<f64>,
    pub spread: Vec<f64>,
}

/// A batch keeps any standard that is known, and is else measured on its training samples. One that has none is
/// measured on its own, as a new cohort is at prediction; that uses no label.
fn standards(work: &Work, batches: &Groups) -> Result<Vec<Standard>> {
    work.runtime.reserve((4 * batches.count() + 3) as f64 * work.data.feature_count() as f64)?;
    let mut measured = batches.members();
    let by_batch = batches.split(work.training.unwrap_or_default().iter().copied());
    for fitted_to in by_batch.into_iter().filter(|part| part.len() >= FEWEST_TO_FIT) {
        let batch = batches.of(fitted_to[0]);
        measured[batch] = fitted_to;
    }
    let moments: Vec<Vec<(f64, f64)>> = work.data.map_lines(work.runtime, Lines::Features, |(), _, values| {
        measured.iter().map(|samples| mean_and_deviation(samples.iter().map(|&sample| values[sample]))).collect()
    })?;
    let measure = |batch: usize| {
        let floor = deviation_floor(moments.iter().map(|feature| feature[batch].1)).unwrap_or(1.0);
        let (centre, spread) = moments.iter().map(|feature| (feature[batch].0, feature[batch].1 + floor)).unzip();
        Standard { centre, spread }
    };
    let known = &work.so_far.learnt.standards;
    Ok((0..batches.count())
        .map(|batch| known.get(batch).cloned().flatten().unwrap_or_else(|| measure(batch)))
        .collect())
}

pub(super) fn standardise(work: &mut Work) -> Result<Store> {
    let batches = Groups::new(work.preparation.batches.as_deref().expect("the step comes with batches"));
    let standards = standards(work, &batches)?;
    let (store, _) = work.rewrite(Lines::Features, |(), feature, values| {
        for (sample, value) in values.iter_mut().enumerate() {
            let standard = &standards[batches.of(sample)];
            *value = (*value - standard.centre[feature]) / standard.spread[feature];
        }
    })?;
    work.so_far.learnt.standards = standards.into_iter().map(Some).collect();
    Ok(store)
}
