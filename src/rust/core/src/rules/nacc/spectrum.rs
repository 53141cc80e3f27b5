//! The top eigenpair of Z_m Z_m' for any m, reusing the products made for earlier ones.

use std::ops::Range;

use faer::Mat;

use super::iteration::{Direction, Iteration};
use crate::numeric::lanczos::{normalise, top_eigenpair};
use crate::numeric::linalg::symmetric_times;
use crate::summary::{Residuals, reserve_products};
use crate::{Result, Runtime};

/// No dense product with a longer side is formed.
const LARGEST_SIDE: usize = 2500;

pub(super) struct Spectrum<'a> {
    residuals: Residuals<'a>,
    /// Z'Z of some leading features: its leading blocks serve every m up to its size.
    scatter: Mat<f64>,
    /// Z_m Z_m' and its m.
    gram: (Mat<f64>, usize),
    iteration: Iteration<'a>,
}

impl<'a> Spectrum<'a> {
    pub fn new(residuals: Residuals<'a>) -> Self {
        Self { iteration: Iteration::new(residuals.clone()), residuals, scatter: Mat::new(), gram: (Mat::new(), 0) }
    }

    fn is_too_large(&self, count: usize) -> bool {
        self.residuals.sample_count() > LARGEST_SIDE && (count > LARGEST_SIDE || self.residuals.is_large_and_sparse())
    }

    pub fn is_cheap(&self, count: usize) -> bool {
        self.residuals.sample_count().min(count) <= LARGEST_SIDE / 4 && !self.is_too_large(count)
    }

    /// A lower bound that `suffices`, with its vector. It is sought only where solving is expensive.
    pub fn bound(
        &mut self,
        runtime: &Runtime,
        count: usize,
        suffices: impl Fn(f64) -> bool,
    ) -> Result<Option<Direction>> {
        if self.is_too_large(count) { self.iteration.bound(runtime, count, suffices) } else { Ok(None) }
    }

    /// The inner products of some features with a direction, as a unit vector over the samples.
    pub fn loadings(&self, runtime: &Runtime, direction: &Direction, features: Range<usize>) -> Result<Vec<f64>> {
        self.iteration.loadings(runtime, direction, features)
    }

    pub fn top(&mut self, runtime: &Runtime, count: usize) -> Result<Direction> {
        if self.is_too_large(count) {
            return self.iteration.top(runtime, count);
        }
        let (residuals, samples) = (&self.residuals, self.residuals.sample_count());
        if count <= samples {
            if count > self.scatter.nrows() {
                let side = (count + count / 2).min(samples).min(LARGEST_SIDE).min(residuals.feature_count());
                self.scatter = residuals.scatter(runtime, side)?;
            }
            let pair = top_eigenpair(runtime, count, |vector| Ok(symmetric_times(self.scatter.as_ref(), vector)))?;
            let mut vector = residuals.times(runtime, &pair.vector)?;
            normalise(&mut vector);
            return Ok(Direction::over_samples(pair.value, vector));
        }
        let (gram, held) = &mut self.gram;
        if *held == 0 || *held > 2 * count {
            reserve_products(runtime, &[samples], residuals.feature_count())?;
            (*gram, *held) = (Mat::zeros(samples, samples), 0);
        }
        let sign = if count > *held { 1.0 } else { -1.0 };
        residuals.add_gram(runtime, gram.as_mut(), sign, count.min(*held)..count.max(*held))?;
        *held = count;
        let pair = top_eigenpair(runtime, samples, |vector| Ok(symmetric_times(gram.as_ref(), vector)))?;
        Ok(Direction::over_samples(pair.value, pair.vector))
    }
}
