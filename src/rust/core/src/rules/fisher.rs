//! Fisher's rule and its generalisation D_b (Nakagawa, section 1), for two classes.

use faer::{Mat, MatRef, Par, Side};

use super::distance::ScoreLine;
use super::projection::{Projection, centre_means};
use super::variance::{Spreads, Variance};
use crate::data::{Labels, Matrix};
use crate::numeric::linalg::stoppably;
use crate::summary::{FeatureMoments, Residuals};
use crate::{Error, Result, Runtime};

/// A feature whose variance is this small a share, given the features before it, depends on them.
pub(crate) const DEPENDENT: f64 = 1e-11;

/// A sample goes to the first class when D_b = d_2 - b d_1 exceeds the cut-off, where d_k is its
/// squared Mahalanobis distance to class k.
#[derive(Debug, Clone, Copy)]
pub struct FisherRule {
    pub b: f64,
    pub cutoff: f64,
}

impl FisherRule {
    /// Scores whose difference is D_b less the cut-off.
    pub fn lines(self) -> [ScoreLine; 2] {
        [ScoreLine { slope: self.b, intercept: self.cutoff }, ScoreLine { slope: 1.0, intercept: 0.0 }]
    }
}

/// Refuses data with fewer than `spare` samples beyond the p + 2 that make the covariance invertible.
pub fn require_samples(samples: usize, features: usize, spare: usize) -> Result<()> {
    let needed = features + 2 + spare;
    if samples < needed { Err(Error::TooManyFeatures { features, samples, needed }) } else { Ok(()) }
}

/// The inverse of the Cholesky factor of a correlation matrix.
fn inverse_root(correlation: Mat<f64>) -> Result<Mat<f64>> {
    let cholesky = correlation.llt(Side::Lower).map_err(|_| Error::Singular)?;
    if cholesky.L().diagonal().column_vector().iter().any(|pivot| pivot * pivot < DEPENDENT) {
        return Err(Error::Singular);
    }
    let mut inverse = Mat::zeros(correlation.nrows(), correlation.ncols());
    faer::linalg::triangular_inverse::invert_lower_triangular(inverse.as_mut(), cholesky.L(), Par::Seq);
    Ok(inverse)
}

pub struct Fisher<'a> {
    /// Its coordinates have the identity as their pooled covariance.
    pub whitening: Projection,
    data: Matrix<'a>,
    pub(crate) labels: &'a Labels,
}

impl<'a> Fisher<'a> {
    pub fn fit(runtime: &Runtime, data: &Matrix<'a>, labels: &'a Labels) -> Result<Self> {
        labels.require_at_most_classes(2)?;
        let (samples, features) = (data.sample_count(), data.feature_count());
        require_samples(samples, features, 0)?;
        runtime.reserve(6.0 * (features as f64).powi(2))?;
        let mut buffer = Vec::new();
        let moments = FeatureMoments::of(runtime, data, labels, &mut buffer)?;
        let spreads = Spreads::new(&moments, Variance::Pooled)?;
        if spreads.varying.len() < features {
            return Err(Error::Singular);
        }
        // Factoring the correlations makes the test for singularity free of the features' units.
        let scales: Vec<f64> = spreads.deviations.iter().map(|deviation| 1.0 / deviation).collect();
        let weights = [1.0 / (samples as f64 - 2.0).sqrt(); 2];
        let residuals = Residuals::new(data.clone(), labels, moments.all_means());
        let correlation = residuals.clone().scaled(&weights, &scales).scatter(runtime, features)?;
        let inverse = stoppably(runtime, correlation, inverse_root)?;
        let directions = Mat::from_fn(features, features, |feature, axis| inverse[(axis, feature)] * scales[feature]);

        let (centre, centred) =
            centre_means(MatRef::from_column_major_slice(moments.all_means(), 2, features), &[0.5; 2]);
        let centroids = centred.transpose() * &directions;
        let whitening = Projection { centre, reach: None, directions, metric: None, centroids, lines: Vec::new() };
        Ok(Self { whitening, data: data.clone(), labels })
    }

    /// Samples x features: the coordinates of some training samples, less those of their class mean.
    pub(crate) fn residuals(&self, runtime: &Runtime, samples: &[usize]) -> Result<Mat<f64>> {
        let mut residuals = self.whitening.coordinates(runtime, &self.data.select_samples(samples))?;
        for axis in 0..residuals.ncols() {
            for (value, &sample) in residuals.col_as_slice_mut(axis).iter_mut().zip(samples) {
                *value -= self.whitening.centroids[(self.labels.classes()[sample], axis)];
            }
        }
        Ok(residuals)
    }

    /// The first class's mean less the second's, in whitened coordinates.
    pub fn mean_difference(&self) -> faer::Col<f64> {
        (self.whitening.centroids.row(0) - self.whitening.centroids.row(1)).transpose().to_owned()
    }

    /// S^-1 (m_1 - m_2).
    pub fn coefficients(&self) -> Vec<f64> {
        (&self.whitening.directions * self.mean_difference()).iter().copied().collect()
    }
}
