//! A distance rule's error with the spread along the difference of the means, delta' Sigma delta.
//!
//! Aoshima and Yata's Corollary 2.1 leaves that term out. On expression data it is the largest, and no sample size
//! shrinks it.

use faer::Mat;

use super::hyf::require_few_classes;
use crate::Result;
use crate::numeric::{normal, others};
use crate::rules::distance::DistanceRule;
use crate::summary::Geometry;

pub struct Pairs<'a> {
    geometry: &'a Geometry,
    /// At (g, h): the mean of class g's margin over h, and a quarter of its variance under known class means.
    pub distances: Mat<f64>,
    spreads: Mat<f64>,
}

impl<'a> Pairs<'a> {
    /// `pilot` has the sizes that the geometry was estimated from, if it was.
    pub fn of(geometry: &'a Geometry, rule: DistanceRule, pilot: &[f64]) -> Result<Self> {
        let (Geometry { traces, trace_products, .. }, classes) = (geometry, geometry.class_count());
        require_few_classes(classes)?;
        let variance = |g: usize| geometry.distance_variances.get(g).copied().unwrap_or(2.0 * trace_products[(g, g)]);
        let noise = |g: usize| pilot.get(g).map_or(0.0, |size| variance(g) / size);
        let unequal_traces = |g: usize, h: usize| match rule {
            DistanceRule::Geometric => ((traces[g] - traces[h]).powi(2) - noise(g) - noise(h)).max(0.0),
            DistanceRule::Distance => 0.0,
        };
        let distances = Mat::from_fn(classes, classes, |g, h| {
            geometry.separations[(g, h)] + unequal_traces(g, h) / (2.0 * traces[g].max(traces[h]))
        });
        let spreads = Mat::from_fn(classes, classes, |g, h| {
            // An estimate from few samples is often negative.
            let least = (geometry.separations[(g, h)] * trace_products[(g, g)] / (2.0 * traces[g])).max(0.0);
            let own = geometry.spreads[g][(h, h)];
            (if pilot.is_empty() { own } else { own.max(least) })
                + unequal_traces(g, h) / traces[g] * variance(g) / (4.0 * traces[g])
        });
        Ok(Self { geometry, distances, spreads })
    }

    fn deviation(&self, g: usize, h: usize, sizes: &[f64]) -> f64 {
        let products = &self.geometry.trace_products;
        2.0 * (self.spreads[(g, h)] + products[(g, g)] / sizes[g] + products[(g, h)] / sizes[h]).sqrt()
    }

    /// Each class's chances of losing to each other one by these `margins`, added up, and at most one.
    pub fn errors(&self, sizes: &[f64], margins: &Mat<f64>) -> Vec<f64> {
        let pair = |g: usize, h: usize| normal::cdf(-normal::standardise(margins[(g, h)], self.deviation(g, h, sizes)));
        (0..sizes.len()).map(|g| others(g, sizes.len()).map(|h| pair(g, h)).sum::<f64>().min(1.0)).collect()
    }

    /// Without cut-offs.
    pub fn bounds(&self, sizes: &[f64]) -> Vec<f64> {
        self.errors(sizes, &Mat::from_fn(sizes.len(), sizes.len(), |g, h| self.distances[(g, h)].max(0.0)))
    }
}

/// The geometry at one end of an interval for the distance rule's error: each distance is moved by `z` of its standard
/// errors in the `pilot`. That includes the doubt about the spread, as a share of the distance.
pub fn shifted_by_noise(geometry: &Geometry, pilot: &[f64], z: f64) -> Result<Geometry> {
    let (pairs, classes) = (Pairs::of(geometry, DistanceRule::Distance, pilot)?, geometry.class_count());
    let products = &geometry.trace_products;
    let separations = Mat::from_fn(classes, classes, |g, h| {
        let own = |g: usize, h: usize| {
            4.0 * pairs.spreads[(g, h)] / pilot[g] + 2.0 * products[(g, g)] / (pilot[g] * (pilot[g] - 1.0))
        };
        let distance = geometry.separations[(g, h)].max(0.0);
        let variance = own(g, h) + own(h, g) + 4.0 * products[(g, h)] / (pilot[g] * pilot[h]);
        let deviation = variance.sqrt().hypot(distance / (pilot[g].min(pilot[h]) - 1.0).sqrt());
        (distance + z * deviation).max(0.0)
    });
    // The spread along a difference grows with its squared length.
    let stretch = |g: usize, h: usize| {
        let before = geometry.separations[(g, h)];
        if before > 0.0 { (separations[(g, h)] / before).min(4.0).sqrt() } else { 1.0 }
    };
    let spread = |g: usize| {
        let own = |h: usize, k: usize| if h == k { pairs.spreads[(g, h)] } else { geometry.spreads[g][(h, k)] };
        Mat::from_fn(classes, classes, |h, k| own(h, k) * stretch(g, h) * stretch(g, k))
    };
    Ok(Geometry { spreads: (0..classes).map(spread).collect(), separations, ..geometry.clone() })
}
