//! The error of the distance rule, by Hyodo, Yamada and Furukawa's (2.3) and (3.3).

use faer::{Mat, Side};

use crate::numeric::linalg::symmetric_eigen;
use crate::numeric::orthant::{FINE, Probability, any_exceeds};
use crate::numeric::{normal, others};
use crate::summary::{Geometry, MOST_CLASSES};
use crate::{Error, Result, Runtime};

const SMALLEST_EIGENVALUE: f64 = 1e-6;

pub struct ClassError {
    pub error: Probability,
    /// Whether the correlation matrix had to be made positive definite.
    pub repaired: bool,
}

pub fn require_few_classes(count: usize) -> Result<()> {
    if count > MOST_CLASSES { Err(Error::TooManyClasses { count, most: MOST_CLASSES }) } else { Ok(()) }
}

/// Each class's error when the rule is trained on `sizes` samples and picks the lowest W_g + cutoff_g.
/// A `tolerance` makes the integration coarser and faster.
pub fn errors(
    runtime: &Runtime,
    geometry: &Geometry,
    sizes: &[f64],
    cutoffs: &[f64],
    tolerance: Option<f64>,
) -> Result<Vec<ClassError>> {
    let classes = geometry.class_count();
    require_few_classes(classes)?;
    let runtime = runtime.for_work(if classes > 3 { usize::MAX } else { 0 });
    runtime.map(0..classes, |g| {
        let rivals: Vec<usize> = others(g, classes).collect();
        let (spread, own_noise) = (&geometry.spreads[g], geometry.trace_products[(g, g)] / sizes[g]);
        let covariance = Mat::from_fn(classes - 1, classes - 1, |a, b| {
            let (h, shared) = (rivals[a], spread[(rivals[a], rivals[b])] + own_noise);
            4.0 * if a == b { shared.max(0.0) + geometry.trace_products[(g, h)] / sizes[h] } else { shared }
        });
        let margins: Vec<f64> =
            rivals.iter().map(|&h| geometry.separations[(g, h)] + cutoffs[h] - cutoffs[g]).collect();
        let deviations: Vec<f64> = (0..classes - 1).map(|a| covariance[(a, a)].sqrt()).collect();
        let limits: Vec<f64> =
            margins.iter().zip(deviations).map(|(&margin, spread)| normal::standardise(margin, spread)).collect();
        chance_of_losing(&runtime, &limits, &covariance, tolerance)
    })
}

/// The chance that a normal vector with the correlations of `covariance` exceeds one of `limits`.
pub(super) fn chance_of_losing(
    runtime: &Runtime,
    limits: &[f64],
    covariance: &Mat<f64>,
    tolerance: Option<f64>,
) -> Result<ClassError> {
    let mut correlation = to_correlation(covariance);
    let repaired = correlation.llt(Side::Lower).is_err();
    if repaired {
        // The paper adds (K - 1) I instead, which makes every variance K and the error nearly one.
        let (values, vectors) = symmetric_eigen(correlation.as_ref())?;
        let root = Mat::from_fn(values.len(), values.len(), |row, axis| {
            vectors[(row, axis)] * values[axis].max(SMALLEST_EIGENVALUE).sqrt()
        });
        correlation = to_correlation(&(&root * root.transpose()));
    }
    Ok(ClassError { error: any_exceeds(runtime, limits, correlation.as_ref(), tolerance.unwrap_or(FINE))?, repaired })
}

fn to_correlation(covariance: &Mat<f64>) -> Mat<f64> {
    Mat::from_fn(covariance.nrows(), covariance.ncols(), |a, b| {
        let scale = covariance[(a, a)].sqrt() * covariance[(b, b)].sqrt();
        match (a == b, scale > 0.0) {
            (true, _) => 1.0,
            (false, true) => covariance[(a, b)] / scale,
            (false, false) => 0.0,
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_impossible_correlation_is_repaired_to_a_perfect_one() {
        let result =
            chance_of_losing(&Runtime::UNLIMITED, &[1.0, 1.0], &faer::mat![[1.0, 1.5], [1.5, 1.0]], None).unwrap();
        assert!(result.repaired);
        assert!((result.error.value - normal::cdf(-1.0)).abs() < 2e-4);
    }
}
