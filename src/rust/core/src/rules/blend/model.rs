//! A fitted blend: a linear map of the features, one of some softened features, and a term for spread.

use faer::Mat;

use crate::data::kernels::vectorised;
use crate::data::{Lines, Matrix};
use crate::numeric::mean_and_deviation;
use crate::rules::projection::coordinates;
use crate::rules::softening::soften;
use crate::summary::projections;
use crate::{Result, Runtime};

/// Some features, each less its centre and, if there is a reach, softened; then times the directions.
#[derive(Debug, Clone)]
pub struct LinearMap {
    pub features: Vec<usize>,
    pub centre: Vec<f64>,
    pub reach: Option<Vec<f64>>,
    /// Features x outputs.
    pub directions: Mat<f64>,
}

impl LinearMap {
    pub fn apply(&self, runtime: &Runtime, data: &Matrix) -> Result<Mat<f64>> {
        let data = data.select_features(&self.features);
        coordinates(runtime, &data, &self.centre, self.reach.as_deref(), self.directions.as_ref())
    }
}

/// How far a sample is from the middle of all training samples.
#[derive(Debug, Clone)]
pub struct Spread {
    pub centre: Vec<f64>,
    /// The reciprocal of each feature's variance.
    pub precisions: Vec<f64>,
    /// What the features that a laboratory lacks add to the distance.
    pub rest: f64,
}

/// Each sample's squared distance from `centre`, with each feature's square times its precision.
pub fn weighted_distances(runtime: &Runtime, data: &Matrix, centre: &[f64], precisions: &[f64]) -> Result<Vec<f64>> {
    let precisions = Matrix::from_rows(precisions, centre.len());
    let distances = projections(runtime, data, &precisions, &|tile, (samples, features), next| {
        data.load_before(tile, (samples, features.clone()), next);
        vectorised(
            #[inline(always)]
            || {
                for row in 0..tile.height() {
                    let pairs = tile.row_mut(row).iter_mut().zip(&centre[features.clone()]);
                    pairs.for_each(|(value, centre)| *value = (*value - centre) * (*value - centre));
                }
            },
        );
    })?;
    Ok(distances.col_as_slice(0).to_vec())
}

impl Spread {
    /// The log of one plus each sample's squared standardised distance.
    pub fn measure(&self, runtime: &Runtime, data: &Matrix) -> Result<Vec<f64>> {
        let distances = weighted_distances(runtime, data, &self.centre, &self.precisions)?;
        Ok(distances.iter().map(|distance| (distance + self.rest).ln_1p()).collect())
    }
}

/// The parts add up to each class's log odds. All count features as the model's own input does.
#[derive(Debug, Clone)]
pub struct Blend {
    pub plain: LinearMap,
    pub softened: LinearMap,
    pub spread: Spread,
    pub spread_slopes: Vec<f64>,
    pub offsets: Vec<f64>,
}

impl Blend {
    /// Samples x classes: -2 times the log odds.
    pub fn scores(&self, runtime: &Runtime, data: &Matrix) -> Result<Mat<f64>> {
        let linear = self.plain.apply(runtime, data)? + self.softened.apply(runtime, data)?;
        let spreads = self.spread.measure(runtime, data)?;
        Ok(Mat::from_fn(spreads.len(), self.offsets.len(), |sample, class| {
            -2.0 * (linear[(sample, class)] + self.spread_slopes[class] * spreads[sample] + self.offsets[class])
        }))
    }

    /// How much each feature moves the log odds between two classes in `data`: the standard deviation of its
    /// own term, as a root mean square over the pairs of classes. The spread enters by its tangent.
    pub fn contributions(&self, runtime: &Runtime, data: &Matrix) -> Result<Vec<f64>> {
        let classes = self.offsets.len();
        let tangent = (-mean_and_deviation(self.spread.measure(runtime, data)?.into_iter()).0).exp();
        let mut soft_rows = vec![None; data.feature_count()];
        self.softened.features.iter().enumerate().for_each(|(row, &feature)| soft_rows[feature] = Some(row));
        let reach = self.softened.reach.as_deref().unwrap_or_default();
        data.map_lines(runtime, Lines::Features, |(), feature, values| {
            let soft_row = soft_rows[feature];
            let (mut sums, mut products) = ([0.0; 3], [[0.0; 3]; 3]);
            for value in values.iter() {
                let deviation = value - self.spread.centre[feature];
                let soft = soft_row.map_or(0.0, |row| soften(value - self.softened.centre[row], reach[row]));
                let terms = [deviation, soft, deviation * deviation * self.spread.precisions[feature] * tangent];
                for a in 0..3 {
                    sums[a] += terms[a];
                    (0..=a).for_each(|b| products[a][b] += terms[a] * terms[b]);
                }
            }
            let count = values.len() as f64;
            let covariance =
                |a: usize, b: usize| (products[a.max(b)][a.min(b)] - sums[a] * sums[b] / count) / (count - 1.0);
            // The weights add up to zero over the classes.
            let variance = |class: usize| {
                let soft = soft_row.map_or(0.0, |row| self.softened.directions[(row, class)]);
                let weights = [self.plain.directions[(feature, class)], soft, self.spread_slopes[class]];
                (0..9).map(|cell| weights[cell / 3] * weights[cell % 3] * covariance(cell / 3, cell % 3)).sum::<f64>()
            };
            (2.0 * (0..classes).map(variance).sum::<f64>() / (classes - 1) as f64).max(0.0).sqrt()
        })
    }
}
