//! Tamatani's naive canonical correlations, with feature selection.
//!
//! A fit has two stages. The [`Ranking`] needs the class moments only. The search then reads the best-ranked
//! features, and no more of them than it takes to prove how many are best.

mod criterion;
mod mrmr;
mod ranking;
mod search;
mod spectrum;

use faer::MatRef;

pub use ranking::{Ranking, RankingMethod};
pub use search::Evaluation;

use super::projection::{Projection, centre_means};
use super::variance::Variance;
use crate::data::Matrix;
use crate::numeric::linalg::truncated_svd;
use crate::summary::{FeatureMoments, Residuals};
use crate::{Error, Result, Runtime};

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    pub method: RankingMethod,
    /// `None` follows the thesis.
    pub variance: Option<Variance>,
    /// `None` maximises the criterion. More than there are means all.
    pub feature_count: Option<usize>,
}

pub struct Selection {
    pub ranking: Ranking,
    /// The model's features are this many from the top of the ranking.
    pub count: usize,
    pub evaluations: Vec<Evaluation>,
    pub model: Projection,
}

pub fn fit(runtime: &Runtime, data: &Matrix, moments: &FeatureMoments, settings: Settings) -> Result<Selection> {
    let ranking = Ranking::new(runtime, data, moments, settings)?;
    let labels = moments.labels;
    let classes = labels.class_count();
    let means = moments.gather_means(&ranking.features);
    let scales: Vec<f64> = ranking.features.iter().map(|&feature| 1.0 / ranking.spreads.deviations[feature]).collect();

    let (count, evaluations) = if let Some(count) = settings.feature_count {
        (count.min(scales.len()), Vec::new())
    } else {
        let weights: Vec<f64> = ranking.variance.class_weights(labels).iter().map(|weight| weight.sqrt()).collect();
        let residuals =
            Residuals::new(data.select_features(&ranking.features), labels, &means).scaled(&weights, &scales);
        let criterion = criterion::Criterion::new(runtime, labels, &means, &scales)?;
        search::maximise(runtime, &criterion, residuals, labels.sample_count() - classes)?
    };

    // Rule (5.5). With B = D^-1/2 P cut to the selected rows, B'DB = P'P, and its pseudo-inverse
    // serves when the selected means span fewer dimensions than the full ones.
    let selected_means = MatRef::from_column_major_slice(&means[..classes * count], classes, count);
    let (centre, centred) = centre_means(selected_means, &labels.shares());
    let eigenvectors = ranking.eigenvectors(count);
    let (_, values, axes) = truncated_svd(eigenvectors.as_ref(), 1e-10 * eigenvectors.norm_l2())?;
    if values.is_empty() {
        return Err(Error::EqualMeans);
    }
    let metric = faer::Mat::from_fn(axes.nrows(), axes.ncols(), |row, axis| axes[(row, axis)] / values[axis]);
    let directions =
        faer::Mat::from_fn(count, eigenvectors.ncols(), |row, axis| eigenvectors[(row, axis)] * scales[row]);
    let centroids = centred.transpose() * &directions * &metric;
    Ok(Selection {
        ranking,
        count,
        evaluations,
        model: Projection { centre, reach: None, directions, metric: Some(metric), centroids, lines: Vec::new() },
    })
}
