//! The papers' asymptotic bounds on each class's error.

use faer::Mat;

use super::hyf::{chance_of_losing, require_few_classes};
use crate::numeric::linalg::symmetric_eigen;
use crate::numeric::{normal, others};
use crate::population::{Population, Standardised};
use crate::rules::distance::DistanceRule;
use crate::summary::Geometry;
use crate::{Result, Runtime};

/// Aoshima and Yata's Corollary 2.1, or for the distance rule the sum that Hyodo et al. call "AY".
/// A sum above one is reported as one.
pub fn distance_bounds(geometry: &Geometry, rule: DistanceRule, sizes: &[f64]) -> Vec<f64> {
    let (products, classes) = (&geometry.trace_products, geometry.class_count());
    let pair_error = |i: usize, j: usize| {
        let (separation, ratio) = match rule {
            DistanceRule::Geometric => (geometry.geometric_separation(i, j), geometry.traces[j] / geometry.traces[i]),
            DistanceRule::Distance => (geometry.separations[(i, j)], 1.0),
        };
        let trace_noise = |k: usize| products[(k, k)] / (2.0 * sizes[k] * (sizes[k] - 1.0));
        let variance = ratio * ratio * (products[(i, i)] / sizes[i] + trace_noise(i))
            + products[(i, j)] / sizes[j]
            + trace_noise(j);
        normal::cdf(-normal::standardise(separation, 2.0 * variance.sqrt()))
    };
    (0..classes).map(|i| others(i, classes).map(|j| pair_error(i, j)).sum::<f64>().min(1.0)).collect()
}

/// What diagonal LDA tends to on a population with one covariance.
pub struct DldaLimits {
    pub bounds: Vec<f64>,
    pub angles: Vec<f64>,
    /// Tamatani's (4.12) and (4.13): the least and the largest angles in the features' own units.
    pub angle_bounds: [Vec<f64>; 2],
}

pub fn dlda_limits(runtime: &Runtime, population: &Population, sizes: &[f64]) -> Result<DldaLimits> {
    require_few_classes(sizes.len())?;
    let standardised = population.standardised(runtime)?;
    let (angles, ratio) = (|stretch| dlda_angles(&standardised, sizes, stretch), standardised.variance_ratio);
    let bounds = dlda_bounds(runtime, &standardised, sizes)?;
    Ok(DldaLimits { bounds, angles: angles(1.0)?, angle_bounds: [angles(1.0 / ratio)?, angles(ratio)?] })
}

/// Tamatani's Theorem 4.4.
///
/// The limits d_ka reduce as in the criterion of `rules::nacc`. The theorem's correlation matrix
/// belongs to the estimated directions; this is the limit that it tends to.
fn dlda_bounds(runtime: &Runtime, standardised: &Standardised, sizes: &[f64]) -> Result<Vec<f64>> {
    let classes = sizes.len();
    let (geometry, p) = (&standardised.geometry, standardised.feature_count as f64);
    let square = geometry.trace_products[(0, 0)];
    runtime.map(0..classes, |k| {
        let rivals: Vec<usize> = others(k, classes).collect();
        let limit = |&a: &usize| {
            let (separation, own, other) = (geometry.separations[(k, a)], p / sizes[k], p / sizes[a]);
            (separation - own + other) / (2.0 * (standardised.top_eigenvalue * (separation + own + other)).sqrt())
        };
        let spread = &geometry.spreads[k];
        let covariance = Mat::from_fn(classes - 1, classes - 1, |a, b| {
            spread[(rivals[a], rivals[b])] + square / sizes[k] + if a == b { square / sizes[rivals[a]] } else { 0.0 }
        });
        Ok(chance_of_losing(runtime, &rivals.iter().map(limit).collect::<Vec<f64>>(), &covariance, None)?.error.value)
    })
}

/// Tamatani's Theorem 4.3, on standardised features: the angles, in degrees, that the estimated discriminant
/// directions come to make with the true ones. A direction with the eigenvalue l has cos^2 = l / (l + p / n).
/// Unequal variances `stretch` that noise.
fn dlda_angles(standardised: &Standardised, sizes: &[f64], stretch: f64) -> Result<Vec<f64>> {
    let (total, classes) = (sizes.iter().sum::<f64>(), sizes.len());
    let separations = &standardised.geometry.separations;
    let mean_of =
        |value: &dyn Fn(usize) -> f64| (0..classes).map(|class| sizes[class] / total * value(class)).sum::<f64>();
    let to_all: Vec<f64> = (0..classes).map(|k| mean_of(&|a| separations[(k, a)])).collect();
    let overall = mean_of(&|k| to_all[k]);
    // C'C, from the squared distances between the class means.
    let products = Mat::from_fn(classes, classes, |k, a| {
        (sizes[k] * sizes[a]).sqrt() / total * (to_all[k] + to_all[a] - overall - separations[(k, a)]) / 2.0
    });
    let noise = stretch * standardised.feature_count as f64 / total;
    let angle = |value: &f64| noise.sqrt().atan2(value.max(0.0).sqrt()).to_degrees();
    Ok(symmetric_eigen(products.as_ref())?.0[1..].iter().rev().map(angle).collect())
}
