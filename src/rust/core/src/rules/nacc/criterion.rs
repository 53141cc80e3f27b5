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
use crate::data::kernels::vectorised;
use crate::runtime::blocks;
use crate::{Result, Runtime};

const BLOCK: usize = 64;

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
        let mut separations = vec![0.0; pairs.len()];
        let mut numerators = vec![0.0; scales.len() + 1];
        let tilt = 1.0 / sizes[1] - 1.0 / sizes[0];
        for (block, sums) in blocks(0..scales.len(), BLOCK).zip(numerators[1..].chunks_mut(BLOCK)) {
            runtime.check_interrupt()?;
            let counts: [f64; BLOCK] = std::array::from_fn(|place| (block.start + place + 1) as f64);
            let mut running = [0.0; BLOCK];
            for (separation, &(k, a, weight, noise)) in separations.iter_mut().zip(&pairs) {
                let features = means[block.start * classes..].chunks_exact(classes).zip(&scales[block.clone()]);
                *separation = running.iter_mut().zip(features).fold(*separation, |sum, (slot, (means, scale))| {
                    *slot = sum + ((means[k] - means[a]) * scale).powi(2);
                    *slot
                });
                let terms = sums.iter_mut().zip(running.iter().zip(&counts));
                vectorised(
                    #[inline(always)]
                    || match classes {
                        // Step 4 of section 5.1.
                        2 => terms.for_each(|(sum, (separation, m))| {
                            *sum += (separation + m * tilt).powi(2) / (separation + m * noise)
                        }),
                        _ => terms.for_each(|(sum, (separation, m))| {
                            *sum += weight * separation / (separation + m * noise).sqrt()
                        }),
                    },
                );
            }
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
