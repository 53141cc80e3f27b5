//! A fitted blend: a linear map of the features, one of some softened features, and a term for spread.

use faer::Mat;

use crate::data::kernels::vectorised;
use crate::data::{Lines, Matrix};
use crate::numeric::{deviation_floor, mean_and_deviation, soften};
use crate::rules::projection::coordinates;
use crate::summary::{FeatureMoments, projections};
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
    watched_distances(runtime, data, (centre, precisions), |_, _, _| ())
}

/// `watch` is shown each sample's values in a block of features, with the number of the first.
fn watched_distances(
    runtime: &Runtime,
    data: &Matrix,
    (centre, precisions): (&[f64], &[f64]),
    watch: impl Fn(usize, usize, &[f64]) + Sync,
) -> Result<Vec<f64>> {
    let precisions = Matrix::from_rows(precisions, centre.len());
    let distances = projections(runtime, data, &precisions, &|tile, (samples, features), next| {
        data.load_before(tile, (samples.clone(), features.clone()), next);
        vectorised(
            #[inline(always)]
            || {
                for row in 0..tile.height() {
                    watch(samples.start + row, features.start, tile.row(row));
                    let pairs = tile.row_mut(row).iter_mut().zip(&centre[features.clone()]);
                    pairs.for_each(|(value, centre)| *value = (*value - centre) * (*value - centre));
                }
            },
        );
    })?;
    Ok(distances.col_as_slice(0).to_vec())
}

impl Spread {
    /// Measured without regard to the classes.
    pub(crate) fn of(moments: &FeatureMoments, features: &[usize]) -> Self {
        let (shares, samples) = (moments.labels.shares(), moments.labels.sample_count() as f64);
        let overall = |&feature: &usize| {
            let means = moments.means(feature);
            let centre =
                means[0] + means.iter().zip(&shares).map(|(mean, share)| share * (mean - means[0])).sum::<f64>();
            let between: f64 = means.iter().zip(&shares).map(|(mean, share)| share * (mean - centre).powi(2)).sum();
            (centre, (between + moments.squares(feature).iter().sum::<f64>() / samples).sqrt())
        };
        let (centre, deviations): (Vec<f64>, Vec<f64>) = features.iter().map(overall).unzip();
        let floor = deviation_floor(deviations.iter().copied()).expect("some feature varies");
        Self {
            centre,
            precisions: deviations.iter().map(|deviation| (deviation + floor).powi(-2)).collect(),
            rest: 0.0,
        }
    }

    /// Each sample's squared standardised distance. `watch` is as for [`watched_distances`].
    pub(crate) fn distances(
        &self,
        runtime: &Runtime,
        data: &Matrix,
        watch: impl Fn(usize, usize, &[f64]) + Sync,
    ) -> Result<Vec<f64>> {
        let distances = watched_distances(runtime, data, (&self.centre, &self.precisions), watch)?;
        Ok(distances.iter().map(|distance| distance + self.rest).collect())
    }

    /// The log of one plus each sample's squared standardised distance.
    pub fn measure(&self, runtime: &Runtime, data: &Matrix) -> Result<Vec<f64>> {
        Ok(self.distances(runtime, data, |_, _, _| ())?.into_iter().map(f64::ln_1p).collect())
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
        self.scores_at(runtime, data, &self.spread.distances(runtime, data, |_, _, _| ())?)
    }

    /// The same, for samples whose `distances` are known.
    pub(crate) fn scores_at(&self, runtime: &Runtime, data: &Matrix, distances: &[f64]) -> Result<Mat<f64>> {
        let linear = self.plain.apply(runtime, data)? + self.softened.apply(runtime, data)?;
        let spreads: Vec<f64> = distances.iter().map(|distance| distance.ln_1p()).collect();
        Ok(Mat::from_fn(spreads.len(), self.offsets.len(), |sample, class| {
            -2.0 * (linear[(sample, class)] + self.spread_slopes[class] * spreads[sample] + self.offsets[class])
        }))
    }

    /// What one `value` of a feature adds to a class's log odds, apart from the spread.
    pub fn term(&self, feature: usize, class: usize, value: f64) -> f64 {
        let soft = self.softened.features.binary_search(&feature).ok().zip(self.softened.reach.as_ref());
        self.plain.directions[(feature, class)] * (value - self.plain.centre[feature])
            + soft.map_or(0.0, |(row, reach)| {
                self.softened.directions[(row, class)] * soften(value - self.softened.centre[row], reach[row])
            })
    }

    /// One sample's log odds of a class against its rival, in parts: what each feature adds by not being at its
    /// `baseline`; what the sample's distance adds by not being the `usual` one; and the rest.
    pub fn explain(
        &self,
        [values, baseline]: [&[f64]; 2],
        usual: Option<f64>,
        [class, rival]: [usize; 2],
    ) -> (Vec<f64>, [f64; 2]) {
        let odds = |at: usize, values: &[f64]| self.term(at, class, values[at]) - self.term(at, rival, values[at]);
        let Spread { centre, precisions, rest } = &self.spread;
        let distance =
            rest + (0..values.len()).map(|at| precisions[at] * (values[at] - centre[at]).powi(2)).sum::<f64>();
        let (slope, usual) =
            (self.spread_slopes[class] - self.spread_slopes[rival], usual.map_or(distance, |usual| usual + rest));
        let constant =
            (0..values.len()).map(|at| odds(at, baseline)).sum::<f64>() + self.offsets[class] - self.offsets[rival];
        (
            (0..values.len()).map(|at| odds(at, values) - odds(at, baseline)).collect(),
            [slope * (distance.ln_1p() - usual.ln_1p()), constant + slope * usual.ln_1p()],
        )
    }

    /// How much each feature moves the log odds between two classes in `data`: the standard deviation of its
    /// own term, as a root mean square over the pairs of classes. The spread enters by its tangent. So that
    /// the data are read once, it comes with what `describe` makes of the feature and its values.
    pub fn contributions<T: Send>(
        &self,
        runtime: &Runtime,
        data: &Matrix,
        describe: impl Fn(usize, &[f64]) -> T + Sync,
    ) -> Result<Vec<(f64, T)>> {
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
            let variance = 2.0 * (0..classes).map(variance).sum::<f64>() / (classes - 1) as f64;
            (variance.max(0.0).sqrt(), describe(feature, values))
        })
    }
}
