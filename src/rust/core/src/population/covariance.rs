//! A covariance matrix, or a factor of one.

use faer::{Mat, MatRef, Side};

use crate::numeric::linalg::{stoppably, symmetric_eigen, trace_product};
use crate::{Error, Result, Runtime};

/// A negative eigenvalue within this share of the largest is rounding.
const ROUNDING: f64 = 1e-10;

#[derive(Debug, Clone, Copy)]
pub enum Covariance<'a> {
    Diagonal(&'a [f64]),
    Full(MatRef<'a, f64>),
}

/// Which F with F F' = Sigma is wanted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Factoring {
    /// Any will do for a distribution that looks the same in every direction.
    Fastest,
    /// H Lambda^1/2, as in Aoshima and Yata's section 4.
    PrincipalAxes,
}

impl Factoring {
    pub fn factor(self, runtime: &Runtime, matrix: MatRef<f64>) -> Result<Mat<f64>> {
        let size = matrix.nrows();
        runtime.reserve(6.0 * (size as f64).powi(2))?;
        let cholesky = |matrix: Mat<f64>| Ok(matrix.llt(Side::Lower).ok().map(|factor| factor.L().to_owned()));
        if self == Self::Fastest {
            if let Some(factor) = stoppably(runtime, matrix.to_owned(), cholesky)? {
                return Ok(factor);
            }
        }
        let unit = matrix.norm_max().max(f64::MIN_POSITIVE);
        let (values, vectors) =
            stoppably(runtime, matrix * faer::Scale(1.0 / unit), |scaled| symmetric_eigen(scaled.as_ref()))?;
        if values[0] < -ROUNDING * values[size - 1].max(0.0) {
            return Err(Error::Indefinite { eigenvalue: values[0] * unit });
        }
        Ok(Mat::from_fn(size, size, |row, axis| vectors[(row, axis)] * (values[axis].max(0.0) * unit).sqrt()))
    }
}

impl Covariance<'_> {
    fn size(&self) -> usize {
        match self {
            Self::Diagonal(variances) => variances.len(),
            Self::Full(matrix) => matrix.nrows(),
        }
    }

    pub(super) fn variance(&self, feature: usize) -> f64 {
        match self {
            Self::Diagonal(variances) => variances[feature],
            Self::Full(matrix) => matrix[(feature, feature)],
        }
    }

    pub(super) fn trace(&self) -> f64 {
        (0..self.size()).map(|feature| self.variance(feature)).sum()
    }

    pub(super) fn trace_product(&self, other: &Self) -> f64 {
        match (self, other) {
            (Self::Full(left), Self::Full(right)) => trace_product(*left, *right),
            _ => (0..self.size()).map(|feature| self.variance(feature) * other.variance(feature)).sum(),
        }
    }

    pub(super) fn times(&self, vectors: MatRef<f64>) -> Mat<f64> {
        match self {
            Self::Diagonal(values) => {
                Mat::from_fn(vectors.nrows(), vectors.ncols(), |row, column| values[row] * vectors[(row, column)])
            }
            Self::Full(matrix) => matrix * vectors,
        }
    }
}

#[cfg(test)]
mod tests {
    use faer::mat;

    use super::*;

    #[test]
    fn singular_matrices_are_factored_and_indefinite_ones_refused() {
        let singular = mat![[1.0, 2.0], [2.0, 4.0]];
        let factor = Factoring::Fastest.factor(&Runtime::UNLIMITED, singular.as_ref()).unwrap();
        assert!((&factor * factor.transpose() - &singular).norm_max() < 1e-12);
        let refused = Factoring::Fastest.factor(&Runtime::UNLIMITED, mat![[1.0, 2.0], [2.0, 1.0]].as_ref());
        assert!(matches!(refused, Err(Error::Indefinite { .. })));
    }
}
