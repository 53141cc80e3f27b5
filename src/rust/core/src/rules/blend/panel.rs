//! The fewest features that will do, with an error that holds out every choice.
//!
//! The best of many lists and sizes looks good on the samples that picked it, even on noise. So a fold's list, size
//! and weights are chosen by members that never saw it: one fit without each pair of folds serves both of them.

use faer::Mat;

use super::lists;
use super::member::{Member, Members};
use super::overall::Overall;
use super::stacking::{self, OutOfFold, StackingData, all_rows};
use super::trained::Trained;
use super::weights::Weights;
use crate::numeric::linalg::stack;
use crate::numeric::order::first_highest;
use crate::numeric::smallest;
use crate::resampling::Study;
use crate::resampling::folds::Fold;
use crate::scores::decision::classify;
use crate::scores::tally::Tally;
use crate::{Result, Runtime};

/// Sizes are within noise of each other up to this many binomial standard errors. They are tested on the same
/// samples, so their differences vary less than their errors do.
const NOISE: f64 = 0.5;

/// A repeat costs three times that of a blend, so it gets half as many.
pub fn usual_repeats(sample_count: usize) -> usize {
    stacking::usual_repeats(sample_count).div_ceil(2)
}

#[derive(Debug, Clone, PartialEq)]
pub struct Settings {
    /// Ascending, and none under the number of included features.
    pub sizes: Vec<usize>,
    /// The features that every panel has.
    pub included: Vec<usize>,
}

/// One repeat's folds, as they fared.
struct Repeat {
    /// Those that could be fitted, each with the list that it took at every size.
    folds: Vec<(OutOfFold, Vec<usize>)>,
    /// Samples x classes: at each size, and at the size that each fold chose.
    by_size: Vec<Mat<f64>>,
    scores: Mat<f64>,
}

pub struct Nested<'a> {
    sizes: &'a [usize],
    whole: Option<Members>,
    repeats: Vec<Repeat>,
}

/// The list whose better member has the least loss at one size, over some repeats' `stacking_data`, with its weights in
/// the first of them.
fn best_list(
    runtime: &Runtime,
    study: &Study,
    stacking_data: &[Vec<StackingData>],
    base_learners: &[Member],
    size: usize,
) -> Result<(usize, Weights)> {
    let weigh = |list: usize| -> Result<Vec<Weights>> {
        stacking_data
            .iter()
            .map(|stacking_data| stacking::weigh(runtime, study, stacking_data, base_learners, lists::pair(size, list)))
            .collect()
    };
    let mut weights = (0..lists::COUNT).map(weigh).collect::<Result<Vec<_>>>()?;
    // Lists often hold the same features, and their losses then agree only as far as the fits have converged.
    let gains: Vec<f64> = weights.iter().map(|all| -all.iter().map(|one| one.loss).sum::<f64>()).collect();
    let list = first_highest(&gains, 1e5);
    Ok((list, weights.swap_remove(list).swap_remove(0)))
}

/// The number of the smallest size whose balanced error is within noise of the least. Each size has
/// the scores of one or more repeats, one below another.
fn smallest_that_does(study: &Study, by_size: &[Mat<f64>]) -> usize {
    let rows: Vec<usize> = (0..by_size[0].nrows()).map(|row| row % study.labels.sample_count()).collect();
    let (labels, groups) = (&study.labels.select(&rows), &study.groups.select(&rows));
    let measure = |scores: &Mat<f64>| {
        let predictions = classify(scores.as_ref(), None);
        let tally = Tally::new(labels, groups, &predictions);
        (tally.errors().iter().sum::<f64>() / labels.class_count() as f64, tally.standard_error())
    };
    let (errors, noises): (Vec<f64>, Vec<f64>) = by_size.iter().map(measure).unzip();
    let least = smallest(errors.iter().copied());
    let allowed =
        errors.iter().position(|&error| error <= least + 1e-12).map_or(f64::NAN, |best| least + NOISE * noises[best]);
    // With too few samples to tell, none is known to be needless.
    errors.iter().position(|&error| error <= allowed).unwrap_or(errors.len() - 1)
}

/// The folds, and then each pair of them, with their numbers.
fn with_pairs(folds: &[Fold]) -> Vec<([usize; 2], Fold)> {
    let pairs = (0..folds.len()).flat_map(|one| (one + 1..folds.len()).map(move |other| [one, other]));
    let both = |pair: [usize; 2]| {
        let mut samples = [&folds[pair[0]][..], &folds[pair[1]]].concat();
        samples.sort_unstable();
        (pair, samples)
    };
    folds.iter().enumerate().map(|(number, fold)| ([number; 2], fold.clone())).chain(pairs.map(both)).collect()
}

impl Repeat {
    /// `tests` are those of [`with_pairs`].
    fn new(
        runtime: &Runtime,
        study: &Study,
        folds: &[Fold],
        mut tests: Vec<Option<OutOfFold>>,
        sizes: usize,
    ) -> Result<Self> {
        let inner_tests = tests.split_off(folds.len());
        let pairs = &with_pairs(folds)[folds.len()..];
        let outer: Vec<(usize, OutOfFold)> =
            tests.into_iter().enumerate().filter_map(|(at, test)| Some((at, test?))).collect();
        let within = runtime.for_one_task();
        let choices = runtime.map(&outer, |(number, outer)| {
            let inner = pairs.iter().zip(&inner_tests).filter(|((pair, _), _)| pair.contains(number));
            let stacking_data = [inner
                .filter_map(|((pair, _), test)| Some((test.as_ref()?, &folds[pair[0] + pair[1] - number][..])))
                .collect::<Vec<StackingData>>()];
            let (mut picks, mut inner_scores) = (Vec::new(), Vec::new());
            for size in 0..sizes {
                let (list, weights) = best_list(&within, study, &stacking_data, &outer.base_learners, size)?;
                let (terms, mut scores) = (weights.terms(weights.any_works), stacking::unscored(study));
                let first = lists::pair(size, list).start;
                stacking_data[0].iter().for_each(|(test, samples)| test.write(&mut scores, samples, first, &terms));
                inner_scores.push(scores);
                picks.push((list, terms));
            }
            Ok((picks, smallest_that_does(study, &inner_scores)))
        })?;
        let mut repeat = Self {
            folds: Vec::new(),
            by_size: vec![stacking::unscored(study); sizes],
            scores: stacking::unscored(study),
        };
        for ((_, fold), (picks, chosen)) in outer.into_iter().zip(choices) {
            let write = |scores: &mut Mat<f64>, size: usize| {
                fold.write(scores, &fold.samples, lists::pair(size, picks[size].0).start, &picks[size].1);
            };
            repeat.by_size.iter_mut().enumerate().for_each(|(size, scores)| write(scores, size));
            write(&mut repeat.scores, chosen);
            repeat.folds.push((fold, picks.iter().map(|pick| pick.0).collect()));
        }
        Ok(repeat)
    }
}

impl<'a> Nested<'a> {
    pub fn new(
        runtime: &Runtime,
        study: &Study,
        settings: &'a Settings,
        repeats: usize,
        with_model: bool,
    ) -> Result<Self> {
        Self::sharing(runtime, (study, None), settings, repeats, with_model)
    }

    pub(super) fn sharing(
        runtime: &Runtime,
        (study, known): (&Study, Option<&Overall>),
        settings: &'a Settings,
        repeats: usize,
        with_model: bool,
    ) -> Result<Self> {
        let sizes = &settings.sizes[..];
        stacking::reserve(runtime, study, (5 * repeats) as f64 * lists::pair(sizes.len(), 0).start as f64)?;
        let all_folds = stacking::repeated_folds(study, repeats);
        let folds: Vec<Fold> = all_folds.iter().flat_map(|folds| with_pairs(folds)).map(|fold| fold.1).collect();
        let (whole, mut tests) = stacking::fit_all(runtime, (study, known), (&folds, with_model), |runtime, task| {
            lists::fit(runtime, task, sizes, &settings.included)
        })?;
        let repeat = |folds: &Vec<Fold>| {
            let own = tests.drain(..folds.len() * (folds.len() + 1) / 2).collect();
            Repeat::new(runtime, study, folds, own, sizes.len())
        };
        Ok(Self { sizes, whole, repeats: all_folds.iter().map(repeat).collect::<Result<_>>()? })
    }

    fn stacked(&self, scores: impl Fn(&Repeat) -> &Mat<f64>) -> Mat<f64> {
        let parts: Vec<Mat<f64>> = self.repeats.iter().map(|repeat| scores(repeat).clone()).collect();
        stack(&parts, parts[0].ncols())
    }

    /// Samples x classes, for one repeat below another.
    pub fn held_out_scores(&self) -> Mat<f64> {
        self.stacked(|repeat| &repeat.scores)
    }

    /// The same for each size, had that been fixed.
    pub fn path(&self) -> Vec<Mat<f64>> {
        (0..self.sizes.len()).map(|size| self.stacked(|repeat| &repeat.by_size[size])).collect()
    }

    /// The place among the sizes of the smallest that does as well as any.
    pub fn chosen_size(&self, study: &Study) -> usize {
        smallest_that_does(study, &self.path())
    }

    pub fn model(&self, runtime: &Runtime, study: &Study) -> Result<Trained> {
        self.model_of_size(runtime, study, self.chosen_size(study))
    }

    /// The samples of each fold of one repeat, and the panel that was chosen without them. `size` counts among the sizes.
    pub fn fold_panels(&self, repeat: usize, size: usize) -> impl Iterator<Item = (&[usize], &[usize])> {
        self.repeats[repeat].folds.iter().map(move |(fold, lists)| {
            let list = &fold.lists[lists[size]];
            (&fold.samples[..], &list[..list.len().min(self.sizes[size])])
        })
    }

    /// `size` counts among the sizes.
    pub fn model_of_size(&self, runtime: &Runtime, study: &Study, size: usize) -> Result<Trained> {
        let members = self.whole.as_ref().expect("the model was asked for");
        let stacking_data: Vec<Vec<StackingData>> =
            self.repeats.iter().map(|repeat| repeat.folds.iter().map(|fold| all_rows(&fold.0)).collect()).collect();
        let (list, weights) = best_list(runtime, study, &stacking_data, &members.base_learners(), size)?;
        let folds = (0..self.repeats.len()).flat_map(|repeat| self.fold_panels(repeat, size));
        let chosen: Vec<&[usize]> = folds.map(|fold| fold.1).collect();
        Ok(Trained::new(members.keep(lists::pair(size, list)), &weights, &chosen))
    }
}
