//! The criterion for the number of features m: a numerator over a power of lambda_max(R_m).
//!
//! Tamatani's (5.6) needs no matrix solve. Gamma-hat spans the complement of N^1/2 1, in which
//! Q_ka = (g_k - g_a)' U for the rows g of N^-1/2 Gamma. With G the sum over the first m features of
//! (mean_k - mean_a)^2 / variance, that leaves
//!
//! d_ka(m) = (G - m (1/n_k - 1/n_a)) / (2 sqrt(lambda_max) sqrt(G + m (1/n_k + 1/n_a))),
//!
//! and the terms in 1/n_k - 1/n_a cancel when both orders of a pair are added.

use crate::data::Labels;
use crate::{Result, Runtime};

pub(super) struct Criterion {
    /// The numerator at m is at index m.
    numerators: Vec<f64>,
    two_classes: bool,
    /// The smallest m allowed.
    pub fewest: usize,
}

impl Criterion {
    /// `means` (classes x features) and the reciprocal deviations `scales` are in rank order.
    pub fn new(runtime: &Runtime, labels: &Labels, means: &[f64], scales: &[f64]) -> Result<Self> {
        let (sizes, classes) = (labels.sizes(), labels.class_count());
        runtime.reserve(2.5 * (classes * classes) as f64)?;
        let total = labels.sample_count() as f64;
        let pairs: Vec<(usize, usize, f64, f64)> = (0..classes)
            .flat_map(|k| (0..k).map(move |a| (k, a)))
            .map(|(k, a)| (k, a, sizes[k] * sizes[a] / (total * total), 1.0 / sizes[k] + 1.0 / sizes[a]))
            .collect();
        let mut gaps = vec![0.0; pairs.len()];
        let mut numerators = vec![0.0];
        for (index, (means, scale)) in means.chunks_exact(classes).zip(scales).enumerate() {
            if index % 64 == 0 {
                runtime.check_interrupt()?;
            }
            let (m, mut sum) = ((index + 1) as f64, 0.0);
            for (gap, &(k, a, weight, noise)) in gaps.iter_mut().zip(&pairs) {
                *gap += ((means[k] - means[a]) * scale).powi(2);
                sum += if classes == 2 {
                    // Step 4 of section 5.1.
                    (*gap + m * (1.0 / sizes[1] - 1.0 / sizes[0])).powi(2) / (*gap + m * noise)
                } else {
                    weight * *gap / (*gap + m * noise).sqrt()
                };
            }
            numerators.push(sum);
        }
        Ok(Self { numerators, two_classes: classes == 2, fewest: (classes - 1).min(scales.len()) })
    }

    /// The largest m allowed.
    pub fn most(&self) -> usize {
        self.numerators.len() - 1
    }

    /// It never rises with `eigenvalue`.
    pub fn value(&self, m: usize, eigenvalue: f64) -> f64 {
        self.numerators[m] / if self.two_classes { eigenvalue } else { eigenvalue.sqrt() }
    }
}
