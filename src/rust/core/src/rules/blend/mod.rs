//! This package's recommended rule: a stacking ensemble of simple rules, weighed by how they do on held-out samples.
//!
//! No one rule suits all data. Screening wins on a few strong genes and loses badly on spectra, and no linear
//! rule sees a difference in variance.

mod forward;
mod lists;
mod member;
mod members;
mod model;
pub mod panel;
mod ridge;
mod softened;
mod stacking;
pub mod stand_ins;
mod weights;

use faer::Mat;
use member::Members;
pub(super) use model::weighted_distances;
pub use model::{Blend, LinearMap, Spread};
use stacking::{OutOfFold, StackingData, all_rows};

use crate::numeric::linalg::stack;
use crate::resampling::Study;
use crate::single::Gauge;
use crate::{Result, Runtime};

pub struct Trained {
    /// The features that the model reads, ascending.
    pub features: Vec<usize>,
    pub model: Blend,
    /// Each member's name and weight.
    pub weights: Vec<(&'static str, f64)>,
    /// For each of the features, the share of the folds that chose it.
    pub chosen: Vec<f64>,
    /// The features that each fold chose.
    pub lists: Vec<Vec<usize>>,
    /// If it was asked for: the gauge of all samples, and each sample's figures under that of the other folds.
    pub gauged: Option<(Gauge, Mat<f64>)>,
}

/// Each has all that those before it have.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Wanted {
    Scores,
    Model,
    Gauge,
}

impl Trained {
    /// `lists` are the features that each fold chose.
    fn new(members: Members, weights: &weights::Weights, lists: &[&[usize]]) -> Self {
        let named =
            members.base_learners().iter().map(|member| member.name).zip(weights.shares.iter().copied()).collect();
        let (features, model) = members.combine(&weights.terms(weights.any_works));
        Self {
            chosen: stacking::shares_of(&features, lists),
            features,
            model,
            weights: named,
            gauged: None,
            lists: lists.iter().map(|list| list.to_vec()).collect(),
        }
    }
}

/// How often the folds are dealt unless the user says: small studies vary most, and cost least.
pub fn usual_repeats(sample_count: usize) -> usize {
    200_usize.div_ceil(sample_count).min(10)
}

/// The members of all samples if they were asked for, and the folds of each repeat that could be fitted.
pub struct Fits {
    whole: Option<Members>,
    repeats: Vec<Vec<OutOfFold>>,
}

impl Fits {
    pub fn new(runtime: &Runtime, study: &Study, repeats: usize, wanted: Wanted) -> Result<Self> {
        stacking::reserve(runtime, study, (members::COUNT * (repeats - 1)) as f64)?;
        let folds = stacking::repeated_folds(study, repeats);
        let (whole, tests) = stacking::fit_all(
            runtime,
            study,
            (&folds.concat(), wanted > Wanted::Scores),
            |runtime, data, labels, task| {
                members::fit(runtime, data, labels, wanted == Wanted::Gauge && task <= folds[0].len())
            },
        )?;
        let mut tests = tests.into_iter();
        Ok(Self {
            whole,
            repeats: folds.iter().map(|folds| tests.by_ref().take(folds.len()).flatten().collect()).collect(),
        })
    }

    /// It rests on the first repeat alone, and so is the same for any number.
    pub fn model(self, runtime: &Runtime, study: &Study) -> Result<Trained> {
        let (mut members, folds) = (self.whole.expect("the model was asked for"), &self.repeats[0]);
        let (base_learners, stacking_data) =
            (members.base_learners(), folds.iter().map(all_rows).collect::<Vec<StackingData>>());
        let weights = stacking::weigh(runtime, study, &stacking_data, &base_learners, 0..base_learners.len())?;
        let figures = folds.iter().filter_map(|fold| Some((&fold.samples, fold.figures.as_ref()?)));
        let gauged = members.gauge.take().map(|gauge| (gauge, stacking::all_figures(study, figures)));
        Ok(Trained {
            gauged,
            ..Trained::new(members, &weights, &folds.iter().map(|fold| &fold.lists[0][..]).collect::<Vec<_>>())
        })
    }

    /// Samples x classes, for one repeat below another. Each fold is scored with the slopes, offsets and weights
    /// that the other folds give, so that no second level of refits is needed.
    pub fn held_out_scores(&self, runtime: &Runtime, study: &Study) -> Result<Mat<f64>> {
        let parts = stacking::map_repeats(runtime, &self.repeats, |runtime, folds| {
            let mut scores = stacking::unscored(study);
            let Some(base_learners) = folds.first().map(|fold| &fold.base_learners) else { return Ok(scores) };
            // The last leaves no fold out.
            let within = runtime.for_one_task();
            let weights = runtime.map(0..=folds.len(), |without| {
                let others = folds.iter().enumerate().filter(|fold| fold.0 != without);
                let stacking_data: Vec<StackingData> = others.map(|fold| all_rows(fold.1)).collect();
                stacking::weigh(&within, study, &stacking_data, base_learners, 0..base_learners.len())
            })?;
            for (fold, own) in folds.iter().zip(&weights) {
                fold.write(&mut scores, &fold.samples, 0, &own.terms(weights[folds.len()].any_works));
            }
            Ok(scores)
        })?;
        Ok(stack(&parts, study.labels.class_count()))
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
        Study { data: Matrix::from_rows(values, WIDTH), labels, groups, preparation: Default::default() }
    }

    #[test]
    fn the_model_is_the_weighted_sum_of_its_members() {
        let (runtime, values) = (&Runtime::UNLIMITED, values());
        let study = study(&values);
        let members = members::fit(runtime, &study.data, &study.labels, false).unwrap();
        let scores = members.scores(runtime, &study.data).unwrap();
        let term = |member: usize| member::Term { slope: 1.0 / (1 + member) as f64, offsets: vec![0.1, -0.1] };
        let terms: Vec<_> = (0..members.base_learners().len()).map(term).collect();
        let (features, model) = members.combine(&terms);
        let found = model.scores(runtime, &study.data.select_features(&features)).unwrap();
        for sample in 0..20 {
            let difference = |member: usize| scores[(sample, 2 * member)] - scores[(sample, 2 * member + 1)];
            let log_odds: f64 = terms.iter().enumerate().map(|(at, term)| term.slope * difference(at) + 0.2).sum();
            assert!(((found[(sample, 1)] - found[(sample, 0)]) / 2.0 / log_odds - 1.0).abs() < 1e-9);
        }
    }

    #[test]
    fn a_panel_finds_the_feature_that_differs_in_every_fold() {
        let (runtime, values) = (&Runtime::UNLIMITED, values());
        let study = study(&values);
        let settings = panel::Settings { sizes: vec![1, 3, 9], included: Vec::new() };
        let nested = panel::Nested::new(runtime, &study, &settings, 1, true).unwrap();
        let (trained, scores) = (nested.model(runtime, &study).unwrap(), nested.held_out_scores());
        assert_eq!((trained.features, trained.chosen), (vec![7], vec![1.0]));
        assert!((0..20).all(|sample| scores[(sample, sample % 2)] < scores[(sample, 1 - sample % 2)]));
    }
}
