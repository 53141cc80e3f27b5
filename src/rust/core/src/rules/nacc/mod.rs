//! Tamatani's naive canonical correlations, with feature selection.
//!
//! A fit has two stages. The [`Ranking`] needs the class moments only. The search then reads the best-ranked
//! features, and no more of them than it takes to prove how many are best.

mod criterion;
mod iteration;
mod mrmr;
mod mrmr_mi;
mod ranking;
mod search;
mod spectrum;

use faer::MatRef;

pub use mrmr_mi::Discretise;
pub use ranking::{Ranking, RankingMethod, Settings};
pub use search::Evaluation;

use super::projection::{Projection, centre_means};
use crate::numeric::linalg::truncated_svd;
use crate::resampling::Split;
use crate::summary::{FeatureMoments, Residuals};
use crate::{Error, Result, Runtime};

pub struct Selection {
    pub ranking: Ranking,
    /// The model's features are this many from the top of the ranking.
    pub count: usize,
    pub evaluations: Vec<Evaluation>,
    /// Further evaluations that show the shape of the criterion, if they were asked for.
    pub curve: Vec<Evaluation>,
    pub model: Projection,
}

/// The overall mean of some `features`, once for each class, and the reciprocal root of the squares about it.
fn total_moments(moments: &FeatureMoments, features: &[usize]) -> (Vec<f64>, Vec<f64>) {
    let (sizes, shares) = (moments.labels.sizes(), moments.labels.shares());
    let of_feature = |&feature: &usize| {
        let means = moments.means(feature);
        let centre = means[0] + means.iter().zip(&shares).map(|(mean, share)| (mean - means[0]) * share).sum::<f64>();
        let between: f64 = means.iter().zip(&sizes).map(|(mean, size)| size * (mean - centre).powi(2)).sum();
        (vec![centre; means.len()], (between + moments.squares(feature).iter().sum::<f64>()).sqrt().recip())
    };
    let (centres, units): (Vec<Vec<f64>>, Vec<f64>) = features.iter().map(of_feature).unzip();
    (centres.concat(), units)
}

/// A fit that `is_reported` also has the curve, and evaluations that are worth showing.
pub fn fit(runtime: &Runtime, split: &Split, settings: Settings, is_reported: bool) -> Result<Selection> {
    let (data, buffer) = (&split.training, &mut Vec::new());
    let moments = &split.moments(runtime, buffer)?;
    let ranking = Ranking::new(runtime, data, moments, settings)?;
    let labels = moments.labels;
    let classes = labels.class_count();
    let means = moments.gather_means(&ranking.features);
    let scales: Vec<f64> = ranking.features.iter().map(|&feature| 1.0 / ranking.spreads.deviations[feature]).collect();

    let mut curve = Vec::new();
    let (count, evaluations) = if let Some(count) = settings.feature_count {
        (count.min(scales.len()), Vec::new())
    } else {
        let total = settings.is_total.then(|| total_moments(moments, &ranking.features));
        let (centres, units) = total.as_ref().map_or((&means, &scales), |total| (&total.0, &total.1));
        let weights: Vec<f64> = match total {
            Some(_) => vec![1.0; classes],
            None => ranking.variance.class_weights(labels).iter().map(|weight| weight.sqrt()).collect(),
        };
        let residuals =
            Residuals::new(data.select_features(&ranking.features), labels, centres).scaled(&weights, units);
        let criterion = criterion::Criterion::new(runtime, labels, &means, &scales)?;
        let probed = split
            .known_probe(runtime, moments)
            .filter(|_| !settings.is_total)
            .map(|probe| probe.floors(labels.classes(), &weights, &ranking.features, &scales));
        let rank = labels.sample_count() - if settings.is_total { 1 } else { classes };
        let floors = search::first_floors(scales.len(), rank, &probed.unwrap_or_default());
        let found = search::maximise(runtime, &criterion, residuals.clone(), floors, is_reported)?;
        if is_reported {
            curve = search::survey(runtime, &criterion, residuals, found.0)?;
        }
        found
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
        curve,
        model: Projection { centre, reach: None, directions, metric: Some(metric), centroids, lines: Vec::new() },
    })
}
