//! Signs of the mistakes that give a confident wrong answer. Each reads only a small part of the data.

pub mod leaks;
pub mod replicates;
pub mod scale;

use crate::data::Matrix;
use crate::numeric::{DEVIATION_FLOOR, mean_and_deviation, median};
use crate::{Result, Runtime};

/// The most features that a sketch has.
const SKETCH_WIDTH: usize = 256;

/// The positions of a sketch among `count` features. The golden ratio keeps them out of step with any layout.
pub fn sketch_features(count: usize) -> Vec<usize> {
    let width = count.min(SKETCH_WIDTH);
    let place = |slot: usize| {
        let (start, end) = (slot * count / width, (slot + 1) * count / width);
        start + ((slot as f64 * 0.618_033_988_75).fract() * (end - start) as f64) as usize
    };
    (0..width).map(place).collect()
}

/// Whole numbers from 0 up, and not just a few codes such as genotypes.
pub fn looks_like_counts(runtime: &Runtime, data: &Matrix) -> Result<bool> {
    let some: Vec<usize> = (0..data.sample_count().min(16)).collect();
    let sketch = Sketch::of(runtime, &data.select_samples(&some))?;
    let mut values = sketch.values.iter().filter(|value| !value.is_nan());
    Ok(values.clone().all(|&value| value as u64 as f64 == value) && values.any(|&value| value > 5.0))
}

/// A copy of a few features, one after another.
struct Sketch {
    values: Vec<f64>,
    sample_count: usize,
}

impl Sketch {
    fn of(runtime: &Runtime, data: &Matrix) -> Result<Self> {
        let data = data.select_features(&sketch_features(data.feature_count()));
        runtime.reserve(2.0 * data.value_count() as f64)?;
        let mut values = vec![0.0; data.value_count()];
        data.copy_columns(&mut values);
        Ok(Self { values, sample_count: data.sample_count() })
    }

    fn columns(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.sample_count.max(1))
    }

    /// Each feature's mean, and the reciprocal of its moderated deviation.
    fn standards(&self) -> (Vec<f64>, Vec<f64>) {
        let (centre, deviations): (Vec<f64>, Vec<f64>) =
            self.columns().map(|column| mean_and_deviation(column.iter().copied())).unzip();
        let mut varying: Vec<f64> = deviations.iter().copied().filter(|&deviation| deviation > 0.0).collect();
        let floor = if varying.is_empty() { f64::INFINITY } else { DEVIATION_FLOOR * median(&mut varying) };
        (centre, deviations.iter().map(|deviation| 1.0 / (deviation + floor)).collect())
    }
}
