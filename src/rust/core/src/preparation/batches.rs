//! Standardising each feature within each batch.

use crate::data::{Groups, Lines, Matrix};
use crate::numeric::{DEVIATION_FLOOR, mean_and_deviation, median};
use crate::{Result, Runtime};

/// With fewer training samples than this, a batch is treated as a new one.
const FEWEST_TEACHERS: usize = 3;

pub struct Scales {
    batches: Groups,
    /// Each feature's mean and deviation in each batch.
    moments: Vec<Vec<(f64, f64)>>,
    floors: Vec<f64>,
}

impl Scales {
    /// A batch is measured on its `training` samples. One that has none is measured on its own, as a new
    /// cohort is at prediction; that uses no label.
    pub fn new(
        runtime: &Runtime,
        data: &Matrix,
        batches: &[usize],
        training: &[usize],
        rescale: &(dyn Fn(&mut [f64]) + Sync),
    ) -> Result<Self> {
        let batches = Groups::new(batches);
        runtime.reserve((2 * batches.count() + 3) as f64 * data.feature_count() as f64)?;
        let mut measured = batches.members();
        for teachers in batches.split(training.iter().copied()).into_iter().filter(|part| part.len() >= FEWEST_TEACHERS)
        {
            let batch = batches.of(teachers[0]);
            measured[batch] = teachers;
        }
        let moments: Vec<Vec<(f64, f64)>> = data.map_lines(runtime, Lines::Features, |(), _, values| {
            rescale(values);
            measured.iter().map(|samples| mean_and_deviation(samples.iter().map(|&sample| values[sample]))).collect()
        })?;
        let floor = |batch: usize| {
            let mut varying: Vec<f64> = moments.iter().map(|feature| feature[batch].1).filter(|&sd| sd > 0.0).collect();
            if varying.is_empty() { 1.0 } else { DEVIATION_FLOOR * median(&mut varying) }
        };
        Ok(Self { floors: (0..batches.count()).map(floor).collect(), batches, moments })
    }

    pub fn standardise(&self, feature: usize, values: &mut [f64]) {
        for (sample, value) in values.iter_mut().enumerate() {
            let batch = self.batches.of(sample);
            let (mean, deviation) = self.moments[feature][batch];
            *value = (*value - mean) / (deviation + self.floors[batch]);
        }
    }
}
