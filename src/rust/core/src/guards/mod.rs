//! Signs of the mistakes that give a confident wrong answer. Each reads only a small part of the data.

pub mod leaks;
pub mod moves;
pub mod reference;
pub mod replicates;
pub mod scale;

use crate::Runtime;
use crate::data::kernels::dot;
use crate::data::{Labels, Matrix};
use crate::numeric::{deviation_floor, mean_and_deviation};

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
pub fn looks_like_counts(data: &Matrix) -> bool {
    let some: Vec<usize> = (0..data.sample_count().min(16)).collect();
    let sketch = Sketch::of(data, &some);
    let mut values = sketch.values.iter().filter(|value| !value.is_nan());
    values.clone().all(|&value| value as u64 as f64 == value) && values.any(|&value| value > 5.0)
}

/// The most samples that a guard reads: fewer under a tight memory limit, since no guard may get a job refused.
fn most_samples(runtime: &Runtime) -> usize {
    (runtime.memory_limit / (64 * SKETCH_WIDTH) as f64).clamp(64.0, 2048.0) as usize
}

/// All samples, or else the first and the last of each class, which keeps neighbours and appended copies together.
fn some_samples(runtime: &Runtime, labels: &Labels) -> Vec<usize> {
    let most = most_samples(runtime);
    let each_end = if labels.sample_count() <= most { most } else { (most / (2 * labels.class_count())).max(2) };
    let ends = |class: usize| {
        let (first, rest) = labels.members(class).split_at(each_end.min(labels.members(class).len()));
        [first, &rest[rest.len().saturating_sub(each_end)..]].concat()
    };
    let mut samples: Vec<usize> = (0..labels.class_count()).flat_map(ends).collect();
    samples.sort_unstable();
    samples
}

/// A copy of a few features, one after another.
struct Sketch {
    values: Vec<f64>,
    sample_count: usize,
}

impl Sketch {
    fn of(data: &Matrix, samples: &[usize]) -> Self {
        let data = data.select_samples(samples).select_features(&sketch_features(data.feature_count()));
        let mut values = vec![0.0; data.value_count()];
        data.copy_columns(&mut values);
        Self { values, sample_count: samples.len() }
    }

    fn columns(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.sample_count.max(1))
    }

    /// Each feature's mean, and the reciprocal of its moderated deviation.
    fn standards(&self) -> (Vec<f64>, Vec<f64>) {
        let (ones, mut shifted) = (vec![1.0; self.sample_count], Vec::new());
        let moments = |column: &[f64]| {
            shifted.clear();
            shifted.extend(column.iter().map(|value| value - column[0]));
            let (count, sum) = (column.len() as f64, dot(&shifted, &ones));
            let variance = (dot(&shifted, &shifted) - sum * sum / count) / (count - 1.0);
            // The slower way passes over missing values.
            if variance.is_finite() {
                (column[0] + sum / count, variance.max(0.0).sqrt())
            } else {
                mean_and_deviation(column.iter().copied())
            }
        };
        let (centre, deviations): (Vec<f64>, Vec<f64>) = self.columns().map(moments).unzip();
        let floor = deviation_floor(deviations.iter().copied()).unwrap_or(f64::INFINITY);
        (centre, deviations.iter().map(|deviation| 1.0 / (deviation + floor)).collect())
    }
}
