//! Small least-squares fits with an intercept, whose columns may depend on each other.

use super::mean_and_deviation;
use crate::data::kernels::dot;

/// A column with less than this share of its length outside some others is a combination of them.
const ALIASED: f64 = 1e-7;

/// Orthonormal columns, the first of which is constant.
#[derive(Clone)]
pub struct Span(Vec<Vec<f64>>);

impl Span {
    pub fn constant(count: usize) -> Self {
        Self(vec![vec![1.0 / (count as f64).sqrt(); count]])
    }

    pub fn with<'a>(mut self, columns: impl IntoIterator<Item = &'a Vec<f64>>) -> Self {
        for column in columns {
            let (mean, deviation) = mean_and_deviation(column.iter().copied());
            let standard: Vec<f64> = column.iter().map(|value| (value - mean) / deviation).collect();
            let rest = self.residuals(&self.residuals(&standard));
            let length = dot(&rest, &rest).sqrt();
            if length > ALIASED * (column.len() as f64).sqrt() {
                self.0.push(rest.iter().map(|value| value / length).collect());
            }
        }
        self
    }

    pub fn residuals(&self, values: &[f64]) -> Vec<f64> {
        let mut rest = values.to_vec();
        for axis in &self.0 {
            let along = dot(axis, &rest);
            rest.iter_mut().zip(axis).for_each(|(value, axis)| *value -= along * axis);
        }
        rest
    }

    pub fn squares(&self, values: &[f64]) -> f64 {
        let rest = self.residuals(values);
        dot(&rest, &rest)
    }

    pub fn rank(&self) -> usize {
        self.0.len()
    }

    /// The degrees of freedom that a fit leaves.
    pub fn spare(&self) -> f64 {
        self.0[0].len() as f64 - self.0.len() as f64
    }
}
