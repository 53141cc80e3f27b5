//! Unbiased estimates of the moments that decide a distance rule's error.

use faer::Mat;

use crate::numeric::normal;
use crate::rules::distance::DistanceRule;
use crate::summary::{Geometry, SampleMoments, Scatter};
use crate::{Result, Runtime};

impl Geometry {
    /// The unbiased estimators of Hyodo, Yamada and Furukawa, section 3.
    pub fn estimate(runtime: &Runtime, moments: &SampleMoments, scatter: &Scatter) -> Result<Self> {
        let labels = moments.labels;
        labels.require_size(4)?;
        let (traces, classes) = (moments.positive_traces()?, labels.class_count());
        let sample_products = scatter.trace_products(runtime, labels)?;
        let mut trace_products = sample_products.clone();
        for class in 0..classes {
            trace_products[(class, class)] = trace_of_square(moments, class, sample_products[(class, class)]);
        }
        let spreads = Self::spreads(runtime, classes, |class| spread(moments, &sample_products, class))?;
        let distance_variances = (0..classes).map(|class| distance_variance(moments, class)).collect();
        Ok(Self { traces, trace_products, separations: unbiased_separations(moments), spreads, distance_variances })
    }

    /// For other sizes than the `pilot`'s. A negative squared distance would be projected to certain error, so each is
    /// floored at 0. Gives the pairs of classes whose distance may be only noise.
    pub fn project(&mut self, pilot: &[f64], rule: DistanceRule) -> Vec<[usize; 2]> {
        let (classes, products) = (self.class_count(), &self.trace_products);
        // Aoshima and Yata's lower bound, at 95%.
        let is_unseen = |&[i, j]: &[usize; 2]| {
            let own = |k: usize| 2.0 * products[(k, k)] / (pilot[k] * (pilot[k] - 1.0));
            let noise = (own(i) + own(j) + 4.0 * products[(i, j)] / (pilot[i] * pilot[j])).sqrt();
            let seen = match rule {
                DistanceRule::Geometric => self.geometric_separation(i, j).min(self.geometric_separation(j, i)),
                DistanceRule::Distance => self.separations[(i, j)],
            };
            seen + noise * normal::quantile(0.05) <= 0.0
        };
        let unseen: Vec<[usize; 2]> =
            (0..classes).flat_map(|j| (0..j).map(move |i| [i, j])).filter(is_unseen).collect();
        self.separations = Mat::from_fn(classes, classes, |i, j| self.separations[(i, j)].max(0.0));
        unseen
    }
}

/// |m_g - m_h|^2 less what the noise in the two means adds to it.
pub(crate) fn unbiased_separations(moments: &SampleMoments) -> Mat<f64> {
    let (separations, traces) = (moments.squared_mean_distances(), moments.traces());
    let noise = |class: usize| traces[class] / moments.labels.size(class);
    Mat::from_fn(separations.nrows(), separations.ncols(), |g, h| {
        if g == h { 0.0 } else { separations[(g, h)] - (noise(g) + noise(h)) }
    })
}

/// Scaled up, since a sample lies nearer to its class's own mean than to the true one.
fn distance_variance(moments: &SampleMoments, class: usize) -> f64 {
    let (n, mean) = (moments.labels.size(class), moments.total_deviation(class) / moments.labels.size(class));
    moments.labels.class_mean(class, |sample| (moments.deviation(sample) - mean).powi(2)) * (n / (n - 1.0)).powi(3)
}

/// A class's n, tr S and the paper's Q.
fn class_terms(moments: &SampleMoments, class: usize) -> (f64, f64, f64) {
    let n = moments.labels.size(class);
    let fourth = moments.labels.class_mean(class, |sample| moments.deviation(sample).powi(2)) * n / (n - 1.0);
    (n, moments.total_deviation(class) / (n - 1.0), fourth)
}

/// Himeno and Yamada's unbiased estimator of tr(Sigma^2), from tr(S^2). It is a sum of squares, so
/// a negative result is rounding.
pub(crate) fn trace_of_square(moments: &SampleMoments, class: usize, sample_square: f64) -> f64 {
    let (n, trace, q) = class_terms(moments, class);
    ((n - 1.0) / (n * (n - 2.0) * (n - 3.0)) * ((n - 1.0) * (n - 2.0) * sample_square + trace * trace - n * q)).max(0.0)
}

/// The estimates of delta_gh' Sigma_g delta_gk. `sample_products` holds tr(S_g S_h).
fn spread(moments: &SampleMoments, sample_products: &Mat<f64>, g: usize) -> Mat<f64> {
    let labels = moments.labels;
    let (n, trace, q) = class_terms(moments, g);
    let projections = moments.projections(g);
    let deviations = faer::Col::from_fn(projections.nrows(), |row| moments.deviation(labels.members(g)[row]));
    let (v, u) = (projections.transpose() * &projections, projections.transpose() * deviations);
    let common = (2.0 * n * q - (n - 1.0) * trace * trace - (n - 1.0).powi(2) * sample_products[(g, g)])
        / (n * (n - 2.0) * (n - 3.0));
    Mat::from_fn(v.nrows(), v.ncols(), |h, k| {
        // The paper divides this term by N_g; it is the noise in the mean of h, and N_h removes the bias.
        let noise = if h == k { sample_products[(g, h)] / labels.size(h) } else { 0.0 };
        ((n - 2.0) * v[(h, k)] - u[h] - u[k]) / ((n - 1.0) * (n - 2.0)) + common - noise
    })
}
