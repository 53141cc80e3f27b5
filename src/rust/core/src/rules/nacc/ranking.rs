//! The naive canonical directions (Tamatani, section 4.1) and the rankings of Table 5.1.

use faer::{Mat, MatRef};

use super::mrmr;
use super::mrmr_mi::{self, Discretise};
use crate::data::Matrix;
use crate::data::kernels::add_scaled;
use crate::numeric::linalg::truncated_svd;
use crate::numeric::order::descending;
use crate::rules::projection::fix_signs;
use crate::rules::variance::{Spreads, Variance};
use crate::summary::FeatureMoments;
use crate::{Error, Result, Runtime};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum RankingMethod {
    Nacc,
    Fair,
    Mrmr,
    MrmrMi(Discretise),
}

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    pub method: RankingMethod,
    /// `None` follows the thesis.
    pub variance: Option<Variance>,
    /// `None` maximises the criterion. More than there are means all.
    pub feature_count: Option<usize>,
    /// Whether the criterion's correlations are those of all samples together, and not those within the classes.
    pub is_total: bool,
}

/// Each rank of an mRMR costs a pass over the data, so it stops here unless more features are asked for.
const MRMR_LENGTH: usize = 500;

pub struct Ranking {
    /// Best first. Features that do not vary within the classes are absent.
    pub features: Vec<usize>,
    /// What each of them was ranked by.
    pub scores: Vec<f64>,
    pub spreads: Spreads,
    pub variance: Variance,
    /// P-hat: one row for each varying feature.
    eigenvectors: Mat<f64>,
    /// The row of each ranked feature.
    rows: Vec<usize>,
}

impl Ranking {
    /// Only mRMR reads `data`.
    pub fn new(runtime: &Runtime, data: &Matrix, moments: &FeatureMoments, settings: Settings) -> Result<Self> {
        runtime.reserve(moments.feature_count() as f64 * (5 * moments.labels.class_count() + 12) as f64)?;
        let variance = settings.variance.unwrap_or_else(|| Variance::default_for(moments.labels));
        let spreads = Spreads::new(moments, variance)?;
        let eigenvectors = eigenvectors(moments, &spreads)?;
        let length =
            settings.feature_count.unwrap_or(MRMR_LENGTH.max(moments.labels.class_count())).min(spreads.varying.len());
        let by_loading = |divisor: &dyn Fn(usize) -> f64| {
            let mut scores = vec![0.0_f64; spreads.varying.len()];
            for axis in 0..eigenvectors.ncols() {
                let loadings = eigenvectors.col_as_slice(axis);
                scores.iter_mut().zip(loadings).for_each(|(score, loading)| *score = score.max(loading.abs()));
            }
            scores.iter_mut().zip(&spreads.varying).for_each(|(score, &feature)| *score /= divisor(feature));
            let rows = descending(&scores);
            let sorted = rows.iter().map(|&row| scores[row]).collect();
            (rows, sorted)
        };
        let (rows, scores) = match settings.method {
            RankingMethod::Nacc => by_loading(&|feature| spreads.deviations[feature]),
            RankingMethod::Fair => by_loading(&|_| 1.0),
            RankingMethod::Mrmr => mrmr::rank(runtime, data, moments, &spreads.varying, length)?,
            RankingMethod::MrmrMi(discretise) => {
                mrmr_mi::rank(runtime, &data.select_features(&spreads.varying), moments.labels, discretise, length)?
            }
        };
        let features = rows.iter().map(|&row| spreads.varying[row]).collect();
        Ok(Self { features, scores, spreads, variance, eigenvectors, rows })
    }

    /// The rows of P-hat for the `count` best features.
    pub(super) fn eigenvectors(&self, count: usize) -> Mat<f64> {
        Mat::from_fn(count, self.eigenvectors.ncols(), |rank, axis| self.eigenvectors[(self.rows[rank], axis)])
    }
}

/// The left singular vectors of C-hat = D^-1/2 M_0 N^1/2, (4.1), whose values are above rounding noise.
fn eigenvectors(moments: &FeatureMoments, spreads: &Spreads) -> Result<Mat<f64>> {
    // Helmert's contrasts span the K - 1 dimensions that C-hat can have. Each compares a class with
    // the weighted mean of those before it, so the grand mean never enters.
    let shares = moments.labels.shares();
    let mut before = shares[0];
    let steps: Vec<(f64, f64)> = shares[1..]
        .iter()
        .map(|share| {
            before += share;
            ((share * (before - share) / before).sqrt(), share / before)
        })
        .collect();
    let (count, mut size) = (spreads.varying.len(), 0.0);
    let mut columns = vec![0.0; count * steps.len()];
    for (row, &feature) in spreads.varying.iter().enumerate() {
        let (means, scale) = (moments.means(feature), 1.0 / spreads.deviations[feature]);
        let mut earlier = 0.0;
        for (step, (mean, (length, pull))) in means[1..].iter().zip(&steps).enumerate() {
            let difference = (mean - means[0]) - earlier;
            columns[step * count + row] = length * difference * scale;
            earlier += pull * difference;
        }
        size += means.iter().map(|mean| (mean * scale).powi(2)).sum::<f64>() + 1.0;
    }
    let contrasts = MatRef::from_column_major_slice(&columns, count, steps.len());
    let (_, values, axes) = truncated_svd(contrasts, 8.0 * f64::EPSILON * size.sqrt())?;
    if values.is_empty() {
        return Err(Error::EqualMeans);
    }
    // Taken as C V / sigma row by row, equal features get equal rows and so keep their order.
    let mut vectors = Mat::zeros(count, values.len());
    for (axis, value) in values.iter().enumerate() {
        for (step, column) in columns.chunks_exact(count).enumerate() {
            add_scaled(vectors.col_as_slice_mut(axis), axes[(step, axis)] / value, column);
        }
    }
    fix_signs(&mut vectors);
    Ok(vectors)
}
