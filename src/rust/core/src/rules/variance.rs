//! Each feature's spread within the classes, and whether it has any.

use crate::data::Labels;
use crate::numeric::deviation_floor;
use crate::summary::FeatureMoments;
use crate::{Error, Result};

/// A spread below this share of a feature's size is rounding error.
const ROUNDING: f64 = 1e-13;
/// A spread below this share of the range of its class means counts as none.
const NEGLIGIBLE: f64 = 1e-9;

/// How the class variances are combined.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Variance {
    Average,
    Pooled,
}

impl Variance {
    /// Tamatani's choice: section 5.1 for two classes, section 4.1 for more.
    pub fn default_for(labels: &Labels) -> Self {
        if labels.class_count() == 2 { Self::Pooled } else { Self::Average }
    }

    /// The factor of each class's sum of squares.
    pub fn class_weights(self, labels: &Labels) -> Vec<f64> {
        let classes = labels.class_count() as f64;
        let weight = |size: &f64| match self {
            Self::Average => 1.0 / (classes * (size - 1.0)),
            Self::Pooled => 1.0 / (labels.sample_count() as f64 - classes),
        };
        labels.sizes().iter().map(weight).collect()
    }
}

pub struct Spreads {
    /// The features that vary within the classes, ascending.
    pub varying: Vec<usize>,
    /// The standard deviation of every feature.
    pub deviations: Vec<f64>,
    /// The features that do not vary, although their class means differ.
    pub separating: Vec<usize>,
}

impl Spreads {
    pub fn new(moments: &FeatureMoments, variance: Variance) -> Result<Self> {
        let (weights, count) = (variance.class_weights(moments.labels), moments.feature_count());
        let mut spreads =
            Self { varying: Vec::with_capacity(count), deviations: Vec::with_capacity(count), separating: Vec::new() };
        for feature in 0..count {
            let deviation =
                moments.squares(feature).iter().zip(&weights).map(|(sum, weight)| sum * weight).sum::<f64>().sqrt();
            let means = moments.means(feature);
            let widen = |(low, high): (f64, f64), &mean: &f64| {
                (if mean < low { mean } else { low }, if mean > high { mean } else { high })
            };
            let (low, high) = means.iter().fold((means[0], means[0]), widen);
            // The absolute floor keeps the reciprocal of a variance finite.
            let noise = (ROUNDING * low.abs().max(high.abs())).max(1e-140);
            if deviation > noise.max(NEGLIGIBLE * (high - low)) {
                spreads.varying.push(feature);
            } else if high - low > noise {
                spreads.separating.push(feature);
            }
            spreads.deviations.push(deviation);
        }
        if spreads.varying.is_empty() { Err(Error::NoVariance) } else { Ok(spreads) }
    }
}

/// The features that can tell classes apart, and how they are standardised.
#[derive(Clone)]
pub(crate) struct Moderated {
    /// Ascending.
    pub features: Vec<usize>,
    /// For each of them, the reciprocal of its pooled deviation plus the floor.
    pub scales: Vec<f64>,
    pub floor: f64,
}

impl Moderated {
    pub fn new(moments: &FeatureMoments) -> Result<Self> {
        let Spreads { varying, deviations, separating } = Spreads::new(moments, Variance::Pooled)?;
        let floor = deviation_floor(varying.iter().map(|&feature| deviations[feature])).expect("some feature varies");
        let mut features = varying;
        features.extend(separating);
        features.sort();
        let scales = features.iter().map(|&feature| 1.0 / (deviations[feature] + floor)).collect();
        Ok(Self { features, scales, floor })
    }
}

pub(crate) fn pooled_deviation(moments: &FeatureMoments, feature: usize) -> f64 {
    let df = moments.labels.sample_count() - moments.labels.class_count();
    (moments.squares(feature).iter().sum::<f64>() / df as f64).sqrt()
}
