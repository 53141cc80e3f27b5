//! Standardising each feature within each batch.

use crate::data::{Groups, Lines, Matrix};
use crate::numeric::{deviation_floor, mean_and_deviation};
use crate::{Result, Runtime};

/// With fewer training samples than this, a batch is treated as a new one.
const FEWEST_TEACHERS: usize = 3;

/// Each feature's mean and moderated deviation in one batch.
#[derive(Debug, Clone)]
pub struct Standard {
    pub centre: Vec<f64>,
    pub spread: Vec<f64>,
}

pub struct Scales {
    batches: Groups,
    /// In the order in which the batches first appear.
    pub standards: Vec<Standard>,
}

impl Scales {
    /// A batch keeps any standard that is `known`, and is else measured on its `training` samples. One that has
    /// none is measured on its own, as a new cohort is at prediction; that uses no label.
    pub fn new(
        runtime: &Runtime,
        data: &Matrix,
        batches: &[usize],
        (training, known): (&[usize], &[Option<Standard>]),
        rescale: &(dyn Fn(&mut [f64]) + Sync),
    ) -> Result<Self> {
        let batches = Groups::new(batches);
        runtime.reserve((4 * batches.count() + 3) as f64 * data.feature_count() as f64)?;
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
        let measure = |batch: usize| {
            let floor = deviation_floor(moments.iter().map(|feature| feature[batch].1)).unwrap_or(1.0);
            let (centre, spread) = moments.iter().map(|feature| (feature[batch].0, feature[batch].1 + floor)).unzip();
            Standard { centre, spread }
        };
        let standard = |batch: usize| known.get(batch).cloned().flatten().unwrap_or_else(|| measure(batch));
        Ok(Self { standards: (0..batches.count()).map(standard).collect(), batches })
    }

    pub fn standardise(&self, feature: usize, values: &mut [f64]) {
        for (sample, value) in values.iter_mut().enumerate() {
            let standard = &self.standards[self.batches.of(sample)];
            *value = (*value - standard.centre[feature]) / standard.spread[feature];
        }
    }
}
