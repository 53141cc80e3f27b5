//! The fewest features that will do, with an error that holds out every choice.
//!
//! The best of many lists and sizes looks good on the samples that picked it, even on noise. So a fold's list, size
//! and weights are chosen by members that never saw it: one fit without each pair of folds serves both of them.

use faer::Mat;

use super::member::{Member, Members};
use super::tested::{self, Lesson, Tested, lesson};
use super::weights::Weights;
use super::{Trained, lists};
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

/// A dealing costs three times that of a blend, so it gets half as many.
pub fn usual_repeats(sample_count: usize) -> usize {
    super::usual_repeats(sample_count).div_ceil(2)
}

/// One dealing's folds, as they fared.
struct Dealing {
    /// Those that could be fitted, each with the list that it took at every size.
    folds: Vec<(Tested, Vec<usize>)>,
    /// Samples x classes: at each size, and at the size that each fold chose.
    by_size: Vec<Mat<f64>>,
    scores: Mat<f64>,
}

pub struct Nested<'a> {
    sizes: &'a [usize],
    whole: Option<Members>,
    dealings: Vec<Dealing>,
}

/// The list whose better member has the least loss at one size, over some dealings' `lessons`, with its weights in
/// the first of them.
fn best_list(
    runtime: &Runtime,
    study: &Study,
    lessons: &[Vec<Lesson>],
    roster: &[Member],
    size: usize,
) -> Result<(usize, Weights)> {
    let weigh = |list: usize| -> Result<Vec<Weights>> {
        lessons.iter().map(|lessons| tested::weigh(runtime, study, lessons, roster, lists::pair(size, list))).collect()
    };
    let mut weights = (0..lists::COUNT).map(weigh).collect::<Result<Vec<_>>>()?;
    // Lists often hold the same features, and their losses then agree only as far as the fits have converged.
    let gains: Vec<f64> = weights.iter().map(|all| -all.iter().map(|one| one.loss).sum::<f64>()).collect();
    let list = first_highest(&gains, 1e5);
    Ok((list, weights.swap_remove(list).swap_remove(0)))
}

/// The number of the smallest size whose balanced error is within noise of the least. Each size has
/// the scores of one or more dealings, one below another.
fn smallest_that_does(study: &Study, by_size: &[Mat<f64>]) -> usize {
    let rows: Vec<usize> = (0..by_size[0].nrows()).map(|row| row % study.labels.sample_count()).collect();
    let (labels, groups) = (&study.labels.select(&rows), &study.groups.select(&rows));
    let measure = |scores: &Mat<f64>| {
        let tally = Tally { labels, groups, predictions: &classify(scores.as_ref(), None) };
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

impl Dealing {
    /// `tests` are those of [`with_pairs`].
    fn new(
        runtime: &Runtime,
        study: &Study,
        folds: &[Fold],
        mut tests: Vec<Option<Tested>>,
        sizes: usize,
    ) -> Result<Self> {
        let inner_tests = tests.split_off(folds.len());
        let pairs = &with_pairs(folds)[folds.len()..];
        let outer: Vec<(usize, Tested)> =
            tests.into_iter().enumerate().filter_map(|(at, test)| Some((at, test?))).collect();
        let within = runtime.for_one_task();
        let choices = runtime.map(&outer, |(number, outer)| {
            let inner = pairs.iter().zip(&inner_tests).filter(|((pair, _), _)| pair.contains(number));
            let lessons = [inner
                .filter_map(|((pair, _), test)| Some((test.as_ref()?, &folds[pair[0] + pair[1] - number][..])))
                .collect::<Vec<Lesson>>()];
            let (mut picks, mut inner_scores) = (Vec::new(), Vec::new());
            for size in 0..sizes {
                let (list, weights) = best_list(&within, study, &lessons, &outer.roster, size)?;
                let (terms, mut scores) = (weights.terms(weights.any_works), tested::unscored(study));
                let first = lists::pair(size, list).start;
                lessons[0].iter().for_each(|(test, samples)| test.write(&mut scores, samples, first, &terms));
                inner_scores.push(scores);
                picks.push((list, terms));
            }
            Ok((picks, smallest_that_does(study, &inner_scores)))
        })?;
        let mut dealing =
            Self { folds: Vec::new(), by_size: vec![tested::unscored(study); sizes], scores: tested::unscored(study) };
        for ((_, fold), (picks, chosen)) in outer.into_iter().zip(choices) {
            let write = |scores: &mut Mat<f64>, size: usize| {
                fold.write(scores, &fold.samples, lists::pair(size, picks[size].0).start, &picks[size].1);
            };
            dealing.by_size.iter_mut().enumerate().for_each(|(size, scores)| write(scores, size));
            write(&mut dealing.scores, chosen);
            dealing.folds.push((fold, picks.iter().map(|pick| pick.0).collect()));
        }
        Ok(dealing)
    }
}

impl<'a> Nested<'a> {
    /// `sizes` ascend.
    pub fn new(runtime: &Runtime, study: &Study, sizes: &'a [usize], repeats: usize, with_model: bool) -> Result<Self> {
        tested::reserve(runtime, study, (5 * repeats) as f64 * lists::pair(sizes.len(), 0).start as f64)?;
        let dealt = tested::deal(study, repeats);
        let folds: Vec<Fold> = dealt.iter().flat_map(|folds| with_pairs(folds)).map(|fold| fold.1).collect();
        let (whole, mut tests) = tested::fit_all(runtime, study, (&folds, with_model), |runtime, data, labels| {
            lists::fit(runtime, data, labels, sizes)
        })?;
        let dealing = |folds: &Vec<Fold>| {
            let own = tests.drain(..folds.len() * (folds.len() + 1) / 2).collect();
            Dealing::new(runtime, study, folds, own, sizes.len())
        };
        Ok(Self { sizes, whole, dealings: dealt.iter().map(dealing).collect::<Result<_>>()? })
    }

    fn stacked(&self, scores: impl Fn(&Dealing) -> &Mat<f64>) -> Mat<f64> {
        let parts: Vec<Mat<f64>> = self.dealings.iter().map(|dealing| scores(dealing).clone()).collect();
        stack(&parts, parts[0].ncols())
    }

    /// Samples x classes, for one dealing below another.
    pub fn held_out_scores(&self) -> Mat<f64> {
        self.stacked(|dealing| &dealing.scores)
    }

    /// The same for each size, had that been fixed.
    pub fn path(&self) -> Vec<Mat<f64>> {
        (0..self.sizes.len()).map(|size| self.stacked(|dealing| &dealing.by_size[size])).collect()
    }

    pub fn model(self, runtime: &Runtime, study: &Study) -> Result<Trained> {
        let size = smallest_that_does(study, &self.path());
        let members = self.whole.expect("the model was asked for");
        let lessons: Vec<Vec<Lesson>> =
            self.dealings.iter().map(|dealing| dealing.folds.iter().map(|fold| lesson(&fold.0)).collect()).collect();
        let (list, weights) = best_list(runtime, study, &lessons, &members.roster(), size)?;
        let folds =
            self.dealings.iter().flat_map(|dealing| &dealing.folds).map(|(fold, lists)| &fold.lists[lists[size]]);
        let chosen: Vec<&[usize]> = folds.map(|list| &list[..list.len().min(self.sizes[size])]).collect();
        Ok(Trained::new(members.keep(lists::pair(size, list)), &weights, &chosen))
    }
}
