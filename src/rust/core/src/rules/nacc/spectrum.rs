//! The top eigenpair of Z_m Z_m' for any m, reusing the products made for earlier ones.

use faer::Mat;

use crate::numeric::lanczos::{Eigenpair, normalise, top_eigenpair};
use crate::numeric::linalg::symmetric_times;
use crate::summary::{Residuals, reserve_products};
use crate::{Result, Runtime};

/// No matrix with a longer side is formed; the iteration then multiplies by the data themselves.
const LARGEST_SIDE: usize = 2500;

pub(super) struct Spectrum<'a> {
    residuals: Residuals<'a>,
    /// Z'Z of some leading features: its leading blocks serve every m up to its size.
    scatter: Mat<f64>,
    /// Z_m Z_m' and its m.
    gram: (Mat<f64>, usize),
}

impl<'a> Spectrum<'a> {
    pub fn new(residuals: Residuals<'a>) -> Self {
        Self { residuals, scatter: Mat::new(), gram: (Mat::new(), 0) }
    }

    /// The eigenvector has one entry a sample.
    pub fn top(&mut self, runtime: &Runtime, count: usize) -> Result<Eigenpair> {
        let (residuals, samples) = (&self.residuals, self.residuals.sample_count());
        if count <= samples.min(LARGEST_SIDE) {
            if count > self.scatter.nrows() {
                let side = (count + count / 2).min(samples).min(LARGEST_SIDE).min(residuals.feature_count());
                self.scatter = residuals.scatter(runtime, side)?;
            }
            let pair = top_eigenpair(runtime, count, |vector| Ok(symmetric_times(self.scatter.as_ref(), vector)))?;
            let mut vector = residuals.times(runtime, &pair.vector)?;
            normalise(&mut vector);
            return Ok(Eigenpair { vector, ..pair });
        }
        if samples > LARGEST_SIDE {
            runtime.reserve(256.0 * samples as f64)?;
            return top_eigenpair(runtime, samples, |vector| {
                residuals.times(runtime, &residuals.transpose_times(runtime, vector, 0..count)?)
            });
        }
        let (gram, held) = &mut self.gram;
        if *held == 0 || *held > 2 * count {
            reserve_products(runtime, &[samples], residuals.feature_count())?;
            (*gram, *held) = (Mat::zeros(samples, samples), 0);
        }
        let sign = if count > *held { 1.0 } else { -1.0 };
        residuals.add_gram(runtime, gram.as_mut(), sign, count.min(*held)..count.max(*held))?;
        *held = count;
        top_eigenpair(runtime, samples, |vector| Ok(symmetric_times(gram.as_ref(), vector)))
    }
}
