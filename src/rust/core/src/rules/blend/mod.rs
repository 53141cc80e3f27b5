//! This package's recommended rule: several simple rules, weighed by how they do on held-out samples.
//!
//! No one rule suits all data. Screening wins on a few strong genes and loses badly on spectra, and no linear
//! rule sees a difference in variance.

mod members;
mod model;
mod ridge;
mod weights;

use faer::Mat;
use members::Members;
pub use model::{Blend, LinearMap, Spread};

use crate::data::Lines;
use crate::resampling::Study;
use crate::resampling::folds::{self, Fold};
use crate::summary::reserve_products;
use crate::{Error, Result, Runtime};

const FOLDS: usize = 5;

pub struct Trained {
    /// The features that the model reads, ascending.
    pub features: Vec<usize>,
    pub model: Blend,
    /// The folds that could be fitted, each with the features that it chose.
    folds: Vec<(Fold, Vec<usize>)>,
    /// Samples x (members x classes).
    member_scores: Mat<f64>,
}

/// `panel` is the most features that the model may read.
pub fn fit(runtime: &Runtime, study: &Study, panel: Option<usize>) -> Result<Trained> {
    let (samples, features, classes) =
        (study.labels.sample_count(), study.data.feature_count(), study.labels.class_count());
    let side = samples.min(features);
    // Asked up front, so that a job that is too large does not fail after minutes.
    runtime.reserve((3 * side * side + samples * features.min(2048) + 16 * classes * (features + samples)) as f64)?;
    reserve_products(runtime, &[side], samples.max(features))?;

    enum Done {
        Whole(Box<Members>),
        Fold(Fold, Mat<f64>, Vec<usize>),
        Degenerate,
    }
    let tasks = [Fold::new()].into_iter().chain(folds::stratified(&study.labels, &study.groups, FOLDS));
    let (across, within) = study.share(runtime, FOLDS + 1);
    let results = study.stored_by(runtime, Lines::Samples, |study| {
        across.map(tasks, |fold: Fold| {
            study.with_split(&within, &fold, |split| {
                match Members::fit(&within, &split.training, &split.study.labels, panel) {
                    Ok(members) if fold.is_empty() => Ok(Done::Whole(Box::new(members))),
                    Ok(members) => {
                        Ok(Done::Fold(fold.clone(), members.scores(&within, &split.held_out)?, members.chosen))
                    }
                    Err(Error::NoVariance) if !fold.is_empty() => Ok(Done::Degenerate),
                    Err(other) => Err(other),
                }
            })
        })
    })?;

    let (mut whole, mut folds, mut member_scores) = (None, Vec::new(), Mat::zeros(samples, members::COUNT * classes));
    for done in results {
        match done {
            Done::Whole(members) => whole = Some(members),
            Done::Fold(fold, scores, chosen) => {
                if scores.col_iter().any(|column| column.iter().any(|score| score.is_nan() || score.abs() > 1e140)) {
                    return Err(Error::Magnitude { large: true }.in_fold(&fold));
                }
                fold.iter()
                    .enumerate()
                    .for_each(|(row, &sample)| member_scores.row_mut(sample).copy_from(scores.row(row)));
                folds.push((fold, chosen));
            }
            Done::Degenerate => {}
        }
    }
    let held_out: Vec<usize> = folds.iter().flat_map(|(fold, _)| fold).copied().collect();
    let terms = weights::weigh(runtime, member_scores.as_ref(), &held_out, &study.labels, &study.groups)?;
    let (features, model) = whole.expect("the first task fits all samples").combine(&terms);
    Ok(Trained { features, model, folds, member_scores })
}

impl Trained {
    /// Samples x classes. Each fold is scored with the slopes, offsets and weights that the other folds give, so
    /// that the scores are honest without a second level of refits.
    pub fn held_out_scores(&self, runtime: &Runtime, study: &Study) -> Result<Mat<f64>> {
        let classes = study.labels.class_count();
        let mut scores = Mat::full(study.labels.sample_count(), classes, f64::NAN);
        for (number, (fold, _)) in self.folds.iter().enumerate() {
            let others = self.folds.iter().enumerate().filter(|(other, _)| *other != number);
            let others: Vec<usize> = others.flat_map(|(_, (fold, _))| fold).copied().collect();
            let terms = weights::weigh(runtime, self.member_scores.as_ref(), &others, &study.labels, &study.groups)?;
            for &sample in fold {
                let log_odds = |class: usize| {
                    let score = |member: usize| self.member_scores[(sample, member * classes + class)];
                    terms
                        .iter()
                        .enumerate()
                        .map(|(member, term)| term.slope * score(member) + term.offsets[class])
                        .sum::<f64>()
                };
                let mean = (0..classes).map(log_odds).sum::<f64>() / classes as f64;
                (0..classes).for_each(|class| scores[(sample, class)] = -2.0 * (log_odds(class) - mean));
            }
        }
        Ok(scores)
    }

    /// For each of the model's features, the share of the folds that chose it.
    pub fn chosen_shares(&self) -> Vec<f64> {
        let mut counts = vec![0.0; self.features.len()];
        let chosen = self.folds.iter().flat_map(|(_, chosen)| chosen);
        chosen.filter_map(|feature| self.features.binary_search(feature).ok()).for_each(|row| counts[row] += 1.0);
        counts.iter().map(|count| count / self.folds.len().max(1) as f64).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::{Groups, Labels, Matrix};

    const WIDTH: usize = 40;

    /// Twenty samples, whose classes alternate and differ in feature 7.
    fn values() -> Vec<f64> {
        let shift = |at: usize| f64::from(at % WIDTH == 7 && at / WIDTH % 2 == 1);
        (0..20 * WIDTH).map(|at| ((at * at) as f64).sin() + 4.0 * shift(at)).collect()
    }

    fn study(values: &[f64]) -> Study<'_> {
        let (labels, groups) = (Labels::new((0..20).map(|sample| sample % 2).collect(), 2), Groups::independent(20));
        Study { data: Matrix::from_rows(values, WIDTH), labels, groups, batches: None, steps: Default::default() }
    }

    #[test]
    fn the_model_is_the_weighted_sum_of_its_members() {
        let (runtime, values) = (&Runtime::UNLIMITED, values());
        let study = study(&values);
        for panel in [None, Some(5)] {
            let members = Members::fit(runtime, &study.data, &study.labels, panel).unwrap();
            let scores = members.scores(runtime, &study.data).unwrap();
            let term = |member: usize| weights::Term { slope: 1.0 / (1 + member) as f64, offsets: vec![0.1, -0.1] };
            let terms: Vec<_> = (0..members::COUNT).map(term).collect();
            let (features, model) = members.combine(&terms);
            let found = model.scores(runtime, &study.data.select_features(&features)).unwrap();
            for sample in 0..20 {
                let gap = |member: usize| scores[(sample, 2 * member)] - scores[(sample, 2 * member + 1)];
                let log_odds: f64 = terms.iter().enumerate().map(|(at, term)| term.slope * gap(at) + 0.2).sum();
                assert!(((found[(sample, 1)] - found[(sample, 0)]) / 2.0 / log_odds - 1.0).abs() < 1e-9);
            }
        }
    }

    #[test]
    fn a_panel_finds_the_feature_that_differs_in_every_fold() {
        let (runtime, values) = (&Runtime::UNLIMITED, values());
        let study = study(&values);
        let trained = fit(runtime, &study, Some(1)).unwrap();
        assert_eq!((&trained.features, trained.chosen_shares()), (&vec![7], vec![1.0]));
        let scores = trained.held_out_scores(runtime, &study).unwrap();
        assert!((0..20).all(|sample| scores[(sample, sample % 2)] < scores[(sample, 1 - sample % 2)]));
    }
}
