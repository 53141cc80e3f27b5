//! The residuals of sparse data, for iterations that multiply by them many times.
//!
//! The stored values are copied once, feature by feature in the view's order. They stay sparse because
//! the class means are taken off after each product.

use std::ops::Range;

use crate::data::arrays::Arrays;
use crate::data::kernels::{add_scaled, dot};
use crate::data::{Labels, Matrix};
use crate::runtime::{blocks, segments};
use crate::{Result, Runtime};

const TASKS: usize = 8;
const SAMPLES_BETWEEN_CHECKS: usize = 4096;

/// X - (the class means), over the leading features of a sparse view.
pub(super) struct Packed<'a> {
    starts: Vec<usize>,
    samples: Vec<u32>,
    values: Vec<f64>,
    pub labels: &'a Labels,
    means: &'a [f64],
}

impl<'a> Packed<'a> {
    /// `means` is classes x features, by columns.
    pub fn new(runtime: &Runtime, data: &Matrix, labels: &'a Labels, means: &'a [f64], count: usize) -> Result<Self> {
        let strips = blocks(0..data.sample_count(), SAMPLES_BETWEEN_CHECKS);
        let mut starts = vec![0; count + 1];
        for strip in strips.clone() {
            runtime.check_interrupt()?;
            data.for_each_stored(strip, 0..count, |_, feature, _| starts[feature + 1] += 1);
        }
        (0..count).for_each(|feature| starts[feature + 1] += starts[feature]);
        runtime.reserve(1.5 * starts[count] as f64)?;

        let (mut samples, mut values, mut next) = (vec![0; starts[count]], vec![0.0; starts[count]], starts.clone());
        for strip in strips {
            runtime.check_interrupt()?;
            data.for_each_stored(strip.clone(), 0..count, |row, feature, value| {
                (samples[next[feature]], values[next[feature]]) = ((strip.start + row) as u32, value);
                next[feature] += 1;
            });
        }
        Ok(Self { starts, samples, values, labels, means })
    }

    pub fn feature_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// In the first `count` features.
    pub fn stored_count(&self, count: usize) -> usize {
        self.starts[count]
    }

    pub fn stored(&self, feature: usize) -> (&[u32], &[f64]) {
        let place = self.starts[feature]..self.starts[feature + 1];
        (&self.samples[place.clone()], &self.values[place])
    }

    pub fn means_of(&self, feature: usize) -> &[f64] {
        &self.means[feature * self.labels.class_count()..][..self.labels.class_count()]
    }

    /// The inner product of `loadings` with any feature.
    fn product_with(&self, loadings: &[f64]) -> impl Fn(usize) -> f64 {
        let mut totals = vec![0.0; self.labels.class_count()];
        self.labels.classes().iter().zip(loadings).for_each(|(&class, loading)| totals[class] += loading);
        move |feature| {
            let (samples, values) = self.stored(feature);
            let ((samples, last_samples), (values, last_values)) = (samples.arrays::<4>(), values.arrays::<4>());
            let term = |sample: u32, value: f64| value * loadings[sample as usize];
            // Four sums do not wait for each other.
            let mut sums = [0.0; 4];
            for (samples, values) in samples.iter().zip(values) {
                (0..4).for_each(|lane| sums[lane] += term(samples[lane], values[lane]));
            }
            let rest = last_samples.iter().zip(last_values).map(|(&sample, &value)| term(sample, value));
            sums.into_iter().chain(rest).sum::<f64>() - dot(&totals, self.means_of(feature))
        }
    }

    /// The inner product of `loadings` with each of some features.
    pub fn transpose_times(&self, runtime: &Runtime, loadings: &[f64], features: Range<usize>) -> Result<Vec<f64>> {
        let product = self.product_with(loadings);
        let tasks = blocks(features.clone(), features.len().div_ceil(TASKS));
        Ok(runtime.map(tasks, |features| Ok(features.map(&product).collect::<Vec<f64>>()))?.concat())
    }

    /// The sum of the leading features, each times its product with `loadings` and its squared scale.
    pub fn gram_times(&self, runtime: &Runtime, loadings: &[f64], scales: &[f64]) -> Result<Vec<f64>> {
        let product = self.product_with(loadings);
        self.combine(runtime, scales.len(), |feature| product(feature) * scales[feature].powi(2))
    }

    /// The sum of the first `count` features, each times its `factor`.
    pub fn combine(&self, runtime: &Runtime, count: usize, factor: impl Fn(usize) -> f64 + Sync) -> Result<Vec<f64>> {
        let sample_count = self.labels.sample_count();
        let parts = runtime.for_work(4 * self.starts[count]).map(segments(count, 1, TASKS), |features| {
            let (mut sums, mut centres) = (vec![0.0; sample_count], vec![0.0; self.labels.class_count()]);
            for feature in features {
                let (factor, (samples, values)) = (factor(feature), self.stored(feature));
                samples.iter().zip(values).for_each(|(&sample, value)| sums[sample as usize] += factor * value);
                add_scaled(&mut centres, factor, self.means_of(feature));
            }
            sums.iter_mut().zip(self.labels.classes()).for_each(|(sum, &class)| *sum -= centres[class]);
            Ok(sums)
        })?;
        let mut total = vec![0.0; sample_count];
        parts.iter().for_each(|part| add_scaled(&mut total, 1.0, part));
        Ok(total)
    }
}
