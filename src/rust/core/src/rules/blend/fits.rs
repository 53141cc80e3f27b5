//! Fitting the blend: its members on all samples and without each fold, and then their weights.

use faer::Mat;

use super::member::Members;
use super::members;
use super::stacking::{self, OutOfFold, StackingData, all_rows};
use super::trained::Trained;
use crate::numeric::linalg::stack;
use crate::resampling::{Split, Study};
use crate::rules::variance::Moderated;
use crate::summary::FeatureMoments;
use crate::{Result, Runtime};

/// A split that the members were fitted to, with the summaries of its training samples.
pub(crate) struct Visit<'a> {
    /// The samples that are held out; none for the fit to all samples.
    pub fold: &'a [usize],
    pub split: &'a Split<'a>,
    pub moments: &'a FeatureMoments<'a>,
    pub moderated: &'a Moderated,
}

/// The members of all samples if they were asked for, and the folds of each repeat that could be fitted.
pub struct Fits {
    whole: Option<Members>,
    repeats: Vec<Vec<OutOfFold>>,
}

impl Fits {
    pub fn new(runtime: &Runtime, study: &Study, repeats: usize, with_model: bool) -> Result<Self> {
        Self::visiting(runtime, study, repeats, with_model, |_, _| Ok(()))
    }

    /// `visit` is shown the fit to all samples and those of the first repeat, in any order. Whatever else is to be
    /// learnt from those splits then need not prepare and summarise them again.
    pub(crate) fn visiting(
        runtime: &Runtime,
        study: &Study,
        repeats: usize,
        with_model: bool,
        visit: impl Fn(&Runtime, Visit) -> Result<()> + Sync,
    ) -> Result<Self> {
        stacking::reserve(runtime, study, (members::COUNT * (repeats - 1)) as f64)?;
        let folds = stacking::repeated_folds(study, repeats);
        let visited: Vec<&[usize]> =
            with_model.then_some(&[][..]).into_iter().chain(folds[0].iter().map(Vec::as_slice)).collect();
        let (whole, tests) =
            stacking::fit_all(runtime, study, (&folds.concat(), with_model), |runtime, split, task| {
                let buffer = &mut Vec::new();
                let moments = &FeatureMoments::of(runtime, &split.training, &split.study.labels, buffer)?;
                let moderated = &Moderated::new(moments)?;
                let members = members::fit(runtime, &split.training, moments, moderated)?;
                if let Some(fold) = visited.get(task) {
                    visit(runtime, Visit { fold, split, moments, moderated })?;
                }
                Ok(members)
            })?;
        let mut tests = tests.into_iter();
        Ok(Self {
            whole,
            repeats: folds.iter().map(|folds| tests.by_ref().take(folds.len()).flatten().collect()).collect(),
        })
    }

    /// The weights come from the first repeat alone, so the model is the same for any number of repeats.
    pub fn model(self, runtime: &Runtime, study: &Study) -> Result<Trained> {
        let (members, folds) = (self.whole.expect("the model was asked for"), &self.repeats[0]);
        let (base_learners, stacking_data) =
            (members.base_learners(), folds.iter().map(all_rows).collect::<Vec<StackingData>>());
        let weights = stacking::weigh(runtime, study, &stacking_data, &base_learners, 0..base_learners.len())?;
        Ok(Trained::new(members, &weights, &folds.iter().map(|fold| &fold.lists[0][..]).collect::<Vec<_>>()))
    }

    /// Samples x classes, for one repeat below another. Each fold is scored with the slopes, offsets and weights
    /// that the other folds give, so that no second level of refits is needed.
    pub fn held_out_scores(&self, runtime: &Runtime, study: &Study) -> Result<Mat<f64>> {
        let parts = stacking::map_repeats(runtime, &self.repeats, |runtime, folds| {
            let mut scores = stacking::unscored(study);
            let Some(base_learners) = folds.first().map(|fold| &fold.base_learners) else { return Ok(scores) };
            // The last set of weights is that of all folds.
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
    use crate::rules::blend::{member, panel};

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
        let buffer = &mut Vec::new();
        let moments = FeatureMoments::of(runtime, &study.data, &study.labels, buffer).unwrap();
        let members = members::fit(runtime, &study.data, &moments, &Moderated::new(&moments).unwrap()).unwrap();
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
