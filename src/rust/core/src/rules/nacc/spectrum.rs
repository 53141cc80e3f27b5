//! The top eigenpair of Z_m Z_m' for any m, reusing the products made for earlier ones.

use faer::Mat;

use crate::numeric::lanczos::{Eigenpair, lower_bound, normalise, top_eigenpair};
use crate::numeric::linalg::symmetric_times;
use crate::summary::{Residuals, reserve_products};
use crate::{Result, Runtime};

/// No matrix with a longer side is formed; the iteration then multiplies by the data themselves.
const LARGEST_SIDE: usize = 2500;

const MOST_STARTS: usize = 128;

pub(super) struct Spectrum<'a> {
    residuals: Residuals<'a>,
    /// Z'Z of some leading features: its leading blocks serve every m up to its size.
    scatter: Mat<f64>,
    /// Z_m Z_m' and its m.
    gram: (Mat<f64>, usize),
    /// Where no matrix is formed: the vectors found for some m, from which those near them start.
    starts: Vec<(usize, Vec<f64>)>,
}

impl<'a> Spectrum<'a> {
    pub fn new(residuals: Residuals<'a>) -> Self {
        Self { residuals, scatter: Mat::new(), gram: (Mat::new(), 0), starts: Vec::new() }
    }

    fn forms_no_matrix(&self, count: usize) -> bool {
        self.residuals.sample_count() > LARGEST_SIDE && (count > LARGEST_SIDE || self.residuals.is_large_and_sparse())
    }

    pub fn is_cheap(&self, count: usize) -> bool {
        self.residuals.sample_count().min(count) <= LARGEST_SIDE / 4 && !self.forms_no_matrix(count)
    }

    /// A lower bound that `suffices`, with its vector. It is sought only where solving is expensive.
    pub fn bound(
        &mut self,
        runtime: &Runtime,
        count: usize,
        suffices: impl Fn(f64) -> bool,
    ) -> Result<Option<Eigenpair>> {
        let nearest = self.starts.iter().min_by_key(|(m, _)| m.abs_diff(count));
        let Some((_, start)) = nearest.filter(|_| self.forms_no_matrix(count)) else {
            return Ok(None);
        };
        let apply = |vector: &[f64]| self.residuals.gram_times(runtime, vector, count);
        Ok(lower_bound(runtime, start.clone(), apply, suffices)?.inspect(|pair| self.remember(count, pair)))
    }

    fn remember(&mut self, count: usize, pair: &Eigenpair) {
        self.starts.sort_by_key(|(m, _)| m.abs_diff(count));
        self.starts.truncate(MOST_STARTS);
        self.starts.push((count, pair.vector.clone()));
    }

    /// The eigenvector has one entry a sample.
    pub fn top(&mut self, runtime: &Runtime, count: usize) -> Result<Eigenpair> {
        let (residuals, samples) = (&self.residuals, self.residuals.sample_count());
        if self.forms_no_matrix(count) {
            runtime.reserve(((256 + MOST_STARTS) * samples) as f64)?;
            let pair = top_eigenpair(runtime, samples, |vector| residuals.gram_times(runtime, vector, count))?;
            self.remember(count, &pair);
            return Ok(pair);
        }
        if count <= samples {
            if count > self.scatter.nrows() {
                let side = (count + count / 2).min(samples).min(LARGEST_SIDE).min(residuals.feature_count());
                self.scatter = residuals.scatter(runtime, side)?;
            }
            let pair = top_eigenpair(runtime, count, |vector| Ok(symmetric_times(self.scatter.as_ref(), vector)))?;
            let mut vector = residuals.times(runtime, &pair.vector)?;
            normalise(&mut vector);
            return Ok(Eigenpair { vector, ..pair });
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
