//! Small least-squares fits with an intercept, whose columns may depend on each other.

use super::mean_and_deviation;
use crate::data::kernels::dot;

/// A column with less than this share of its length outside some others is a combination of them.
const ALIASED: f64 = 1e-7;

/// Orthonormal columns, the first of which stands for the intercept.
#[derive(Clone)]
pub struct Span(Vec<Vec<f64>>);

impl Span {
    pub fn constant(count: usize) -> Self {
        Self(vec![vec![1.0 / (count as f64).sqrt(); count]])
    }

    /// For weighted values, whose `intercept` is no longer constant and may be nothing.
    pub fn along(intercept: Vec<f64>) -> Self {
        let mut span = Self(Vec::new());
        span.push(&intercept);
        span
    }

    fn push(&mut self, column: &[f64]) {
        let rest = self.residuals(&self.residuals(column));
        let length = dot(&rest, &rest).sqrt();
        if length > ALIASED * (column.len() as f64).sqrt() {
            self.0.push(rest.iter().map(|value| value / length).collect());
        }
    }

    pub fn with<'a>(self, columns: impl IntoIterator<Item = &'a Vec<f64>>) -> Self {
        self.with_changed(columns, <[f64]>::to_vec)
    }

    /// With the `columns` after they are standardised, and after a linear `change`.
    pub fn with_changed<'a>(
        mut self,
        columns: impl IntoIterator<Item = &'a Vec<f64>>,
        change: impl Fn(&[f64]) -> Vec<f64>,
    ) -> Self {
        for column in columns {
            let (mean, deviation) = mean_and_deviation(column.iter().copied());
            self.push(&change(&column.iter().map(|value| (value - mean) / deviation).collect::<Vec<f64>>()));
        }
        self
    }

    pub fn axes(&self) -> &[Vec<f64>] {
        &self.0
    }

    /// Leaves the residuals in `values`, and gives their part along each axis.
    pub fn take_out(&self, values: &mut [f64]) -> Vec<f64> {
        let take = |axis: &Vec<f64>| {
            let along = dot(axis, values);
            values.iter_mut().zip(axis).for_each(|(value, axis)| *value -= along * axis);
            along
        };
        self.0.iter().map(take).collect()
    }

    pub fn residuals(&self, values: &[f64]) -> Vec<f64> {
        let mut rest = values.to_vec();
        self.take_out(&mut rest);
        rest
    }

    pub fn rank(&self) -> usize {
        self.0.len()
    }
}
