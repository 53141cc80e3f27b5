//! Fitting the blend: its members on all samples and without each fold, and then their weights.

use faer::Mat;

use super::member::Members;
use super::members;
use super::overall::Overall;
use super::panel::{Nested, Settings};
use super::stacking::{self, OutOfFold, StackingData, Task, all_rows};
use super::trained::Trained;
use crate::data::Labels;
use crate::numeric::linalg::stack;
use crate::resampling::folds::{Fold, training_samples};
use crate::resampling::{Split, Study};
use crate::rules::variance::Moderated;
use crate::summary::FeatureMoments;
use crate::{Error, Result, Runtime};

/// A split that the members were fitted to, with the summaries of its training samples.
pub(crate) struct Visit<'a> {
    /// The samples that are held out; none for the fit to all samples.
    pub fold: &'a [usize],
    pub split: &'a Split<'a>,
    pub moments: &'a FeatureMoments<'a>,
    pub moderated: &'a Moderated,
}

fn fit_members(runtime: &Runtime, task: &Task, visit: impl FnOnce(Visit) -> Result<()>) -> Result<Members> {
    let (Task { fold, split, .. }, buffer) = (task, &mut Vec::new());
    let moments = &FeatureMoments::of(runtime, &split.training, &split.study.labels, buffer)?;
    let moderated = &Moderated::new(moments)?;
    let members = members::fit(runtime, task, moments, moderated)?;
    visit(Visit { fold, split, moments, moderated })?;
    Ok(members)
}

/// The members of all samples if they were asked for, and the folds of each repeat that could be fitted.
pub struct Fits {
    whole: Option<Members>,
    repeats: Vec<Vec<OutOfFold>>,
}

impl Fits {
    pub fn new(runtime: &Runtime, study: &Study, repeats: usize, with_model: bool) -> Result<Self> {
        Self::visiting(runtime, (study, None), repeats, with_model, |_, _| Ok(()))
    }

    /// `visit` is shown the fit to all samples and those of the first repeat, in any order. Whatever else is to be
    /// learnt from those splits then need not prepare and summarise them again.
    pub(crate) fn visiting(
        runtime: &Runtime,
        (study, known): (&Study, Option<&Overall>),
        repeats: usize,
        with_model: bool,
        visit: impl Fn(&Runtime, Visit) -> Result<()> + Sync,
    ) -> Result<Self> {
        stacking::reserve(runtime, study, (members::COUNT * (repeats - 1)) as f64)?;
        let folds = stacking::repeated_folds(study, repeats);
        let visited = usize::from(with_model) + folds[0].len();
        let (whole, tests) =
            stacking::fit_all(runtime, (study, known), (&folds.concat(), with_model), |runtime, task| {
                fit_members(runtime, task, |seen| if task.number < visited { visit(runtime, seen) } else { Ok(()) })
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

/// The held-out scores of a blend, or of a `panel`, under each of some `labellings` of the study.
pub fn relabelled_scores(
    runtime: &Runtime,
    study: &Study,
    panel: Option<&Settings>,
    repeats: usize,
    labellings: Vec<Labels>,
) -> Result<Vec<Mat<f64>>> {
    stacking::reserve(runtime, study, 0.0)?;
    let shared = Overall::shared(runtime, study)?;
    study.map_labellings(runtime, labellings, |runtime, study| {
        let both = (study, shared.as_ref());
        match panel {
            Some(panel) => Ok(Nested::sharing(runtime, both, panel, repeats, false)?.held_out_scores()),
            None => Fits::visiting(runtime, both, repeats, false, |_, _| Ok(()))?.held_out_scores(runtime, study),
        }
    })
}

/// The scores of `folds` that may overlap, stacked fold after fold. A fold's weights come from its training samples
/// alone, each as another fold of about its size scored it: that spares five inner fits for each.
pub fn subsample_scores(runtime: &Runtime, study: &Study, folds: &[Fold]) -> Result<Mat<f64>> {
    stacking::reserve(runtime, study, (members::COUNT * folds.len()) as f64)?;
    let (_, tests) = stacking::fit_all(runtime, (study, None), (folds, false), |runtime, task| {
        fit_members(runtime, task, |_| Ok(()))
    })?;
    let fitted = |(test, fold): (Option<OutOfFold>, &Fold)| test.ok_or_else(|| Error::NoVariance.in_fold(fold));
    let tests: Vec<OutOfFold> = tests.into_iter().zip(folds).map(fitted).collect::<Result<_>>()?;
    let within = runtime.for_one_task();
    let parts = runtime.map(&tests, |test| {
        let mut nearest = Vec::from_iter(&tests);
        nearest.sort_by_key(|other| other.samples.len().abs_diff(test.samples.len()));
        let training = training_samples(&test.samples, study.labels.sample_count());
        let scored = |sample| {
            let other = nearest.iter().find(|other| other.samples.binary_search(sample).is_ok())?;
            Some((*other, std::slice::from_ref(sample)))
        };
        let (stacking_data, members) = (Vec::from_iter(training.iter().filter_map(scored)), &test.base_learners);
        let weights = stacking::weigh(&within, study, &stacking_data, members, 0..members.len())?;
        let mut scores = stacking::unscored(study);
        test.write(&mut scores, &test.samples, 0, &weights.terms(weights.any_works));
        Ok(Mat::from_fn(test.samples.len(), scores.ncols(), |row, class| scores[(test.samples[row], class)]))
    })?;
    Ok(stack(&parts, study.labels.class_count()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::{Groups, Matrix};
    use crate::rules::blend::{member, panel, ridge};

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
    fn the_gram_matrix_scores_a_fold_as_the_coefficients_do() {
        let (runtime, values, ridges) = (&Runtime::UNLIMITED, values(), [0.3, 1e-4]);
        let (study, fold, features) = (study(&values), [2, 3, 11], Vec::from_iter(0..WIDTH));
        let overall = Overall::new(runtime, &study.data, &study.groups).unwrap();
        let (training, buffer) = (training_samples(&fold, 20), &mut Vec::new());
        let Study { data, labels, .. } = study.select(&training);
        let moments = FeatureMoments::of(runtime, &data, &labels, buffer).unwrap();
        let members = vec![member::Member { name: "plain", prior: 1.0 }; 2];
        let direct = ridge::solve(runtime, (&data, None), &moments, (&features, &overall.scales(&features)), &ridges);
        let dual = ridge::Dual::new(overall.gram.as_ref().unwrap(), &training, &labels);
        let families = vec![
            direct.unwrap().family(features, members.clone(), 2),
            dual.family(runtime, (members, &ridges), WIDTH, &fold).unwrap(),
        ];
        let scores = Members::new(families, vec![], WIDTH).scores(runtime, &study.data.select_samples(&fold)).unwrap();
        assert!((scores.subcols(0, 4) - scores.subcols(4, 4)).norm_max() < 1e-9 * scores.norm_max());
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
