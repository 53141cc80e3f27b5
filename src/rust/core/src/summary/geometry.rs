//! The moments of the classes that decide a distance rule's error, known or estimated.

use faer::Mat;

use crate::{Result, Runtime};

/// The work on the error of one rule grows with the fourth power of the number of classes.
pub const MOST_CLASSES: usize = 250;

#[derive(Clone)]
pub struct Geometry {
    /// tr Sigma_g.
    pub traces: Vec<f64>,
    /// tr(Sigma_g Sigma_h).
    pub trace_products: Mat<f64>,
    /// |mu_g - mu_h|^2.
    pub separations: Mat<f64>,
    /// At index g, delta_gh' Sigma_g delta_gk for every h and k, where delta_gh = mu_g - mu_h.
    /// Empty beyond [`MOST_CLASSES`], where nothing uses it.
    pub spreads: Vec<Mat<f64>>,
    /// Of a sample's squared distance from its class's mean. Empty where the moments are known.
    pub distance_variances: Vec<f64>,
}

impl Geometry {
    pub(crate) fn spreads(
        runtime: &Runtime,
        classes: usize,
        spread: impl Fn(usize) -> Mat<f64> + Sync,
    ) -> Result<Vec<Mat<f64>>> {
        if classes > MOST_CLASSES {
            return Ok(Vec::new());
        }
        runtime.reserve(3.0 * classes.pow(3) as f64)?;
        runtime.for_work(classes.pow(3)).map(0..classes, |class| Ok(spread(class)))
    }

    pub fn class_count(&self) -> usize {
        self.traces.len()
    }

    /// Aoshima and Yata's Delta_ij*: the separation between the means, plus what unequal traces add to it.
    pub fn geometric_separation(&self, i: usize, j: usize) -> f64 {
        let (own, other) = (self.traces[i], self.traces[j]);
        let excess = (own - other) / other;
        self.separations[(i, j)]
            + other * (excess - if excess.abs() < 0.5 { excess.ln_1p() } else { (own / other).ln() })
    }
}

/// For two classes with one covariance: tr(Sigma^k) and delta' Sigma^k delta at index k, in units where the trace is 1.
pub struct Powers {
    pub traces: [f64; 5],
    pub forms: [f64; 4],
}
