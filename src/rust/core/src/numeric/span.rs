//! Small least-squares fits with an intercept, whose columns may depend on each other.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use super::mean_and_deviation;
use crate::data::kernels::dot;

/// A column with less than this share of its length outside some others is a combination of them.
const ALIASED: f64 = 1e-7;
/// So many columns share each pass over the axes.
const BLOCK: usize = 32;

/// Orthonormal columns of one `length`, the first of which stands for the intercept.
#[derive(Clone)]
pub struct Span {
    axes: Vec<f64>,
    length: usize,
}

/// Zeros, if it does not vary.
fn standardised(column: &[f64]) -> Vec<f64> {
    let (mean, deviation) = mean_and_deviation(column.iter().copied());
    column.iter().map(|value| if deviation > 0.0 { (value - mean) / deviation } else { 0.0 }).collect()
}

fn take_out(axes: &[f64], values: &mut [f64]) -> Vec<f64> {
    let each = axes.chunks_exact(values.len());
    let take = |axis: &[f64]| {
        let along = dot(axis, values);
        values.iter_mut().zip(axis).for_each(|(value, axis)| *value -= along * axis);
        along
    };
    each.map(take).collect()
}

impl Span {
    pub fn constant(length: usize) -> Self {
        Self { axes: vec![1.0 / (length as f64).sqrt(); length], length }
    }

    /// For weighted values, whose `intercept` is no longer constant and may be nothing.
    pub fn along(intercept: Vec<f64>) -> Self {
        Self { axes: Vec::new(), length: intercept.len() }.with_scaled([intercept])
    }

    fn matrix(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.axes, self.length, self.rank())
    }

    fn parts(&self, block: &[f64]) -> Mat<f64> {
        let block = MatRef::from_column_major_slice(block, self.length, block.len() / self.length);
        let mut parts = Mat::zeros(self.rank(), block.ncols());
        matmul(&mut parts, Accum::Replace, self.matrix().transpose(), block, 1.0, Par::Seq);
        parts
    }

    /// With `columns` whose values are near 1 in size. Each is cleared twice, as once leaves its rounding.
    pub fn with_scaled(mut self, columns: impl IntoIterator<Item = Vec<f64>>) -> Self {
        let mut columns = columns.into_iter().peekable();
        while columns.peek().is_some() {
            let (mut block, start) = (columns.by_ref().take(BLOCK).flatten().collect::<Vec<f64>>(), self.axes.len());
            for _ in 0..2 {
                let parts = self.parts(&block);
                let rest = MatMut::from_column_major_slice_mut(&mut block, self.length, parts.ncols());
                matmul(rest, Accum::Add, self.matrix(), &parts, -1.0, Par::Seq);
            }
            for rest in block.chunks_exact_mut(self.length) {
                let before = dot(rest, rest);
                take_out(&self.axes[start..], rest);
                // What little is left of a column holds the rounding of all the axes.
                let from = if dot(rest, rest) < 1e-4 * before { 0 } else { start };
                take_out(&self.axes[from..], rest);
                let norm = dot(rest, rest).sqrt();
                if norm > ALIASED * (self.length as f64).sqrt() {
                    self.axes.extend(rest.iter().map(|value| value / norm));
                }
            }
        }
        self
    }

    pub fn with<'a>(self, columns: impl IntoIterator<Item = &'a Vec<f64>>) -> Self {
        self.with_changed(columns, <[f64]>::to_vec)
    }

    /// With the `columns` after they are standardised, and after a linear `change`.
    pub fn with_changed<'a>(
        self,
        columns: impl IntoIterator<Item = &'a Vec<f64>>,
        change: impl Fn(&[f64]) -> Vec<f64>,
    ) -> Self {
        self.with_scaled(columns.into_iter().map(|column| change(&standardised(column))))
    }

    /// Standardised `columns` of this span, as their parts along its axes, for [`Self::with_scaled`].
    pub fn coordinates(&self, columns: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let parts = self.parts(&columns.iter().flat_map(|column| standardised(column)).collect::<Vec<f64>>());
        let unit = (self.rank() as f64 / self.length as f64).sqrt();
        parts.col_iter().map(|column| column.iter().map(|part| unit * part).collect()).collect()
    }

    pub fn axes(&self) -> impl Iterator<Item = &[f64]> {
        self.axes.chunks_exact(self.length)
    }

    /// Leaves the residuals in `values`, and gives their part along each axis.
    pub fn take_out(&self, values: &mut [f64]) -> Vec<f64> {
        take_out(&self.axes, values)
    }

    pub fn residuals(&self, values: &[f64]) -> Vec<f64> {
        let mut rest = values.to_vec();
        self.take_out(&mut rest);
        rest
    }

    pub fn rank(&self) -> usize {
        self.axes.len() / self.length
    }
}
