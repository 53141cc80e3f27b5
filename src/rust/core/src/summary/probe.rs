//! One combination of the samples, with its product with the residuals of every feature.
//!
//! Any such combination bounds from below the top eigenvalue of the correlations of any features. This one follows
//! the strongest direction of all features, which makes the bound nearly tight for large sets of them.

use faer::Mat;

use super::{FeatureMoments, Residuals, reserve_products};
use crate::data::{Matrix, Tile};
use crate::numeric::lanczos::top_eigenpair;
use crate::numeric::linalg::symmetric_times;
use crate::{Result, Runtime};

/// The direction need not be exact, so about this many features stand for all.
const FEATURES_CONSULTED: usize = 1024;
const MOST_SAMPLES: usize = 1000;
/// Products are shrunk, and the length is stretched, by more than rounding can have moved them.
const MARGIN: f64 = 1e-9;

pub struct Probe {
    weights: Vec<f64>,
    /// Without their signs, once samples have been left out.
    products: Vec<f64>,
}

impl Probe {
    /// `None` where it would cost much memory.
    pub fn new(runtime: &Runtime, data: &Matrix, moments: &FeatureMoments) -> Result<Option<Self>> {
        let (labels, samples, count) = (moments.labels, data.sample_count(), data.feature_count());
        let residuals = Residuals::new(data.clone(), labels, moments.all_means());
        if samples > MOST_SAMPLES || residuals.is_large_and_sparse() {
            return Ok(None);
        }
        let consulted: Vec<usize> = (0..count).step_by(count.div_ceil(FEATURES_CONSULTED)).collect();
        let scale = |&feature: &usize| moments.squares(feature).iter().sum::<f64>().max(1e-280).sqrt().recip();
        let (means, scales): (_, Vec<f64>) = (moments.gather_means(&consulted), consulted.iter().map(scale).collect());
        reserve_products(runtime, &[samples], consulted.len())?;
        let mut gram = Mat::zeros(samples, samples);
        Residuals::new(data.select_features(&consulted), labels, &means)
            .scaled(&vec![1.0; labels.class_count()], &scales)
            .add_gram(runtime, gram.as_mut(), 1.0, 0..consulted.len())?;
        let mut weights = top_eigenpair(runtime, samples, |vector| Ok(symmetric_times(gram.as_ref(), vector)))?.vector;
        // With weights that sum to zero in each class, the products are the same for any class means.
        for class in 0..labels.class_count() {
            let mean = labels.class_mean(class, |sample| weights[sample]);
            labels.members(class).iter().for_each(|&sample| weights[sample] -= mean);
        }
        Ok(Some(Self { products: residuals.transpose_times(runtime, &weights, 0..count)?, weights }))
    }

    /// The probe of `data` less a few samples. `classes` are those of all samples, and `rest` has the others' moments.
    pub fn without(&self, data: &Matrix, classes: &[usize], left_out: &[usize], rest: &FeatureMoments) -> Self {
        let (mut products, mut margins) = (self.products.clone(), vec![0.0; self.products.len()]);
        let mut tile = Tile::default();
        data.select_samples(left_out).load(&mut tile, 0..left_out.len(), 0..data.feature_count());
        for (row, &sample) in left_out.iter().enumerate() {
            let values = tile.row(row).iter().zip(rest.all_means().chunks_exact(rest.labels.class_count()));
            for ((product, margin), (value, means)) in products.iter_mut().zip(&mut margins).zip(values) {
                let deviation = value - means[classes[sample]];
                *product -= self.weights[sample] * deviation;
                *margin += MARGIN * deviation.abs();
            }
        }
        products.iter_mut().zip(margins).for_each(|(product, margin)| *product = (product.abs() - margin).max(0.0));
        let kept = self.weights.iter().enumerate().filter(|(sample, _)| !left_out.contains(sample));
        Self { weights: kept.map(|(_, &weight)| weight).collect(), products }
    }

    /// For m = 1, 2, ..., a lower bound on the top eigenvalue of Z Z' over the first m of `features`, where Z is
    /// [`Residuals::scaled`] by `class_weights` and their `scales`.
    pub fn floors(&self, classes: &[usize], class_weights: &[f64], features: &[usize], scales: &[f64]) -> Vec<f64> {
        let square = |(weight, &class): (&f64, &usize)| (weight * weight + MARGIN) / class_weights[class].powi(2);
        let (share, mut sum) = (self.weights.iter().zip(classes).map(square).sum::<f64>().recip(), 0.0);
        let floor = |(&feature, scale): (&usize, &f64)| {
            sum += (self.products[feature] * scale).powi(2);
            sum * share
        };
        features.iter().zip(scales).map(floor).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::Labels;
    use crate::numeric::linalg::symmetric_eigen;

    /// The floor over the eigenvalue, for every number of features, once `left_out` are gone.
    fn tightness(values: &[f64], left_out: &[usize]) -> Vec<f64> {
        let (runtime, labels) = (&Runtime::UNLIMITED, Labels::new((0..12).map(|sample| sample % 3 / 2).collect(), 2));
        let (data, mut buffers) = (Matrix::from_columns(values, 12), (Vec::new(), Vec::new()));
        let moments = FeatureMoments::of(runtime, &data, &labels, &mut buffers.0).unwrap();
        let kept: Vec<usize> = (0..12).filter(|sample| !left_out.contains(sample)).collect();
        let (training, rest_labels) = (data.select_samples(&kept), labels.select(&kept));
        let rest = moments.without(&data, left_out, &rest_labels, &mut buffers.1).unwrap();
        let features: Vec<usize> = (0..data.feature_count()).collect();
        let scales: Vec<f64> = features.iter().map(|&j| rest.squares(j).iter().sum::<f64>().sqrt().recip()).collect();
        let probe = Probe::new(runtime, &data, &moments).unwrap().unwrap();
        let probe = probe.without(&data, labels.classes(), left_out, &rest);
        let residuals = Residuals::new(training, &rest_labels, rest.all_means()).scaled(&[0.9, 1.1], &scales);
        let ratio = |(last, floor): (usize, &f64)| {
            floor / symmetric_eigen(residuals.scatter(runtime, last + 1).unwrap().as_ref()).unwrap().0[last]
        };
        probe.floors(rest_labels.classes(), &[0.9, 1.1], &features, &scales).iter().enumerate().map(ratio).collect()
    }

    #[test]
    fn floors_are_nearly_tight_and_never_too_high() {
        let value = |index: usize| ((index % 12) as f64).sin() + 0.3 * (index as f64).powf(1.7).sin();
        let plain: Vec<f64> = (0..12 * 20).map(value).collect();
        assert!(tightness(&plain, &[3])[19] > 0.9);

        let shifted: Vec<f64> = plain.iter().map(|value| value + 1e11).collect();
        let mut with_outlier = plain.clone();
        with_outlier.iter_mut().skip(3).step_by(12).for_each(|value| *value = 1e25);
        for values in [plain, shifted, with_outlier] {
            for left_out in [&[3][..], &[5], &[3, 4], &[2, 3]] {
                assert!(tightness(&values, left_out).iter().all(|&ratio| ratio <= 1.0));
            }
        }
    }
}
