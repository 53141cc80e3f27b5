//! Top eigenpairs and bounds on them where a dense product would be too large, by iterating on the data.
//!
//! A flat criterion takes thousands of products with nearly the same features. For sparse data Z'Z is therefore
//! formed after all, once the products so far have cost as much as that does.

use std::cell::Cell;
use std::ops::Range;

use crate::numeric::lanczos::{Eigenpair, lower_bound, normalise, top_eigenpair};
use crate::summary::{Residuals, SparseScatter};
use crate::{Result, Runtime};

const MOST_STARTS: usize = 128;

/// A unit vector, and its Rayleigh quotient in Z_m Z_m' or in Z_m' Z_m.
#[derive(Clone)]
pub(super) struct Direction {
    pub value: f64,
    vector: Vec<f64>,
    is_over_features: bool,
}

impl Direction {
    pub fn over_samples(value: f64, vector: Vec<f64>) -> Self {
        Self { value, vector, is_over_features: false }
    }
}

pub(super) struct Iteration<'a> {
    residuals: Residuals<'a>,
    scatter: SparseScatter,
    /// The features that products with the data have read so far, each time counted.
    features_read: Cell<usize>,
    /// The directions found for some m, from which those near them start.
    starts: Vec<(usize, Direction)>,
}

impl<'a> Iteration<'a> {
    pub fn new(residuals: Residuals<'a>) -> Self {
        Self { residuals, scatter: SparseScatter::default(), features_read: Cell::new(0), starts: Vec::new() }
    }

    pub fn top(&mut self, runtime: &Runtime, count: usize) -> Result<Direction> {
        let samples = self.residuals.sample_count();
        runtime.reserve(((256 + MOST_STARTS) * samples) as f64)?;
        let has_scatter = self.has_scatter(runtime, count)?;
        let size = if has_scatter { count } else { samples };
        let mut pair = top_eigenpair(runtime, size, |vector| self.apply(runtime, count, vector))?;
        if has_scatter {
            pair.value = normalise(&mut self.residuals.times(runtime, &pair.vector)?).powi(2);
        }
        Ok(self.remember(count, pair))
    }

    /// A lower bound that `suffices`, if one is found from the nearest earlier direction.
    pub fn bound(
        &mut self,
        runtime: &Runtime,
        count: usize,
        suffices: impl Fn(f64) -> bool,
    ) -> Result<Option<Direction>> {
        let has_scatter = self.has_scatter(runtime, count)?;
        let Some((_, nearest)) = self.starts.iter().min_by_key(|(m, _)| m.abs_diff(count)) else {
            return Ok(None);
        };
        let start =
            if has_scatter { self.loadings(runtime, nearest, 0..count)? } else { self.over_samples(runtime, nearest)? };
        let sure = if has_scatter { 1.0 - SparseScatter::ROUNDING } else { 1.0 };
        let apply = |vector: &[f64]| self.apply(runtime, count, vector);
        let found = lower_bound(runtime, start, apply, |value| suffices(sure * value))?;
        Ok(found.map(|pair| self.remember(count, Eigenpair { value: sure * pair.value, ..pair })))
    }

    pub fn loadings(&self, runtime: &Runtime, direction: &Direction, features: Range<usize>) -> Result<Vec<f64>> {
        if direction.is_over_features && features.end <= self.scatter.side() && direction.value > 0.0 {
            let (products, length) =
                (self.scatter.times(runtime, &direction.vector, features.end)?, direction.value.sqrt());
            return Ok(products[features].iter().map(|product| product / length).collect());
        }
        self.residuals.transpose_times(runtime, &self.over_samples(runtime, direction)?, features)
    }

    fn over_samples(&self, runtime: &Runtime, direction: &Direction) -> Result<Vec<f64>> {
        if !direction.is_over_features {
            return Ok(direction.vector.clone());
        }
        let mut vector = self.residuals.times(runtime, &direction.vector)?;
        normalise(&mut vector);
        Ok(vector)
    }

    fn has_scatter(&mut self, runtime: &Runtime, count: usize) -> Result<bool> {
        if count > self.scatter.side() {
            self.residuals.grow_scatter(runtime, &mut self.scatter, count, self.features_read.get())?;
        }
        Ok(count <= self.scatter.side())
    }

    fn apply(&self, runtime: &Runtime, count: usize, vector: &[f64]) -> Result<Vec<f64>> {
        if count <= self.scatter.side() {
            return self.scatter.times(runtime, vector, count);
        }
        self.features_read.set(self.features_read.get() + count);
        self.residuals.gram_times(runtime, vector, count)
    }

    fn remember(&mut self, count: usize, Eigenpair { value, vector }: Eigenpair) -> Direction {
        let direction = Direction { value, vector, is_over_features: count <= self.scatter.side() };
        self.starts.sort_by_key(|(m, _)| m.abs_diff(count));
        self.starts.truncate(MOST_STARTS);
        self.starts.push((count, direction.clone()));
        direction
    }
}
