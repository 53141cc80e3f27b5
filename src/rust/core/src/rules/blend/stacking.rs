//! Stacking (Wolpert, 1992): the members are base learners, and are weighed by their out-of-fold scores.

use std::ops::Range;

use faer::Mat;

use super::member::{Member, Members, Term};
use super::overall::Overall;
use super::ridge::Dual;
use super::weights::{self, Weights};
use crate::data::{Lines, Matrix};
use crate::resampling::folds::{self, Fold};
use crate::resampling::{Split, Study};
use crate::summary::reserve_products;
use crate::{Error, Result, Runtime};

const FOLDS: usize = 5;

/// How often the folds are dealt unless the user says: small studies vary most, and cost least.
pub fn usual_repeats(sample_count: usize) -> usize {
    200_usize.div_ceil(sample_count).min(10)
}

/// The folds of each repeat.
pub(super) fn repeated_folds(study: &Study, repeats: usize) -> Vec<Vec<Fold>> {
    (0..repeats).map(|number| folds::of_repeat(&study.labels, &study.groups, FOLDS, number)).collect()
}

/// Asked up front, so that a job that is too large does not fail after minutes. The scores of this many `members`
/// are kept of each sample.
pub(super) fn reserve(runtime: &Runtime, study: &Study, members: f64) -> Result<()> {
    let (samples, features, classes) =
        (study.labels.sample_count(), study.data.feature_count(), study.labels.class_count());
    let side = samples.min(features);
    let one_fit = 5 * side * side + samples * features.min(2048) + 16 * classes * (features + samples);
    runtime.reserve(one_fit as f64 + members * (2 * classes * samples + 1024) as f64)?;
    reserve_products(runtime, &[side], samples.max(features))
}

/// What is kept of the members that were fitted without a fold.
pub(super) struct OutOfFold {
    /// Ascending.
    pub samples: Fold,
    /// Those samples x (members x classes).
    scores: Mat<f64>,
    pub base_learners: Vec<Member>,
    pub lists: Vec<Vec<usize>>,
}

/// One fit of the members.
pub(crate) struct Task<'a> {
    /// The fit to all samples comes first.
    pub number: usize,
    pub split: &'a Split<'a>,
    /// The samples that are held out, if any, and the others.
    pub fold: &'a [usize],
    pub training: Vec<usize>,
    pub overall: &'a Overall,
}

impl Task<'_> {
    pub(super) fn dual(&self) -> Option<Dual> {
        self.overall.gram.as_ref().map(|gram| Dual::new(gram, &self.training, &self.split.study.labels))
    }
}

/// The members of all samples, if `with_whole`, and what is kept of each fold: `None` if too little is left
/// without it. What the folds share is found here, unless it is `known`.
pub(super) fn fit_all(
    runtime: &Runtime,
    (study, known): (&Study, Option<&Overall>),
    (folds, with_whole): (&[Fold], bool),
    fit: impl Fn(&Runtime, &Task) -> Result<Members> + Sync,
) -> Result<(Option<Members>, Vec<Option<OutOfFold>>)> {
    let whole = Fold::new();
    let tasks: Vec<&Fold> = with_whole.then_some(&whole).into_iter().chain(folds).collect();
    let (across, within) = study.share(runtime, tasks.len());
    let mut results = study.stored_by(runtime, Lines::Samples, |study| {
        let found = if known.is_none() { Overall::shared(runtime, study)? } else { None };
        let shared = known.or(found.as_ref());
        let fit = |number: usize, fold: &[usize], split: &Split| {
            split.study.labels.require_size(2)?;
            let own = shared.is_none().then(|| Overall::new(&within, &split.all, &study.groups)).transpose()?;
            let overall = shared.or(own.as_ref()).expect("it is shared, or else was found");
            let training = folds::training_samples(fold, study.labels.sample_count());
            fit(&within, &Task { number, split, fold, training, overall })
        };
        across.map(tasks.into_iter().enumerate(), |(number, fold)| {
            study.with_split(&within, fold, |split| match fit(number, fold, &split) {
                Ok(members) if fold.is_empty() => Ok((Some(members), None)),
                Ok(members) => Ok((None, Some(OutOfFold::new(&within, members, fold, &split.held_out)?))),
                Err(Error::NoVariance | Error::ClassTooSmall { .. }) if !fold.is_empty() => Ok((None, None)),
                Err(other) => Err(other),
            })
        })
    })?;
    let whole = with_whole.then(|| results.remove(0).0).flatten();
    Ok((whole, results.into_iter().map(|result| result.1).collect()))
}

impl OutOfFold {
    fn new(runtime: &Runtime, members: Members, fold: &[usize], held_out: &Matrix) -> Result<Self> {
        let scores = members.scores(runtime, held_out)?;
        if !scores.col_iter().all(|column| column.iter().all(|score| score.abs() <= 1e140)) {
            return Err(Error::Magnitude { large: true });
        }
        Ok(Self { samples: fold.to_vec(), scores, base_learners: members.base_learners(), lists: members.lists })
    }

    fn row_of(&self, sample: usize) -> usize {
        self.samples.binary_search(&sample).expect("it was held out")
    }

    /// Writes the blended scores of some of its `samples` to their rows. The `terms` start at member `first`.
    pub fn write(&self, scores: &mut Mat<f64>, samples: &[usize], first: usize, terms: &[Term]) {
        let classes = scores.ncols();
        for &sample in samples {
            let own = self.scores.row(self.row_of(sample));
            let log_odds = |class: usize| {
                let part =
                    |(at, term): (usize, &Term)| term.slope * own[(first + at) * classes + class] + term.offsets[class];
                terms.iter().enumerate().map(part).sum::<f64>()
            };
            let mean = (0..classes).map(log_odds).sum::<f64>() / classes as f64;
            (0..classes).for_each(|class| scores[(sample, class)] = -2.0 * (log_odds(class) - mean));
        }
    }
}

/// A fold's scores, and those of its samples that the weights may be fitted to.
pub(super) type StackingData<'a> = (&'a OutOfFold, &'a [usize]);

pub(super) fn all_rows(out_of_fold: &OutOfFold) -> StackingData<'_> {
    (out_of_fold, &out_of_fold.samples)
}

/// The weights of some `members` of the `base_learners`.
pub(super) fn weigh(
    runtime: &Runtime,
    study: &Study,
    stacking_data: &[StackingData],
    base_learners: &[Member],
    members: Range<usize>,
) -> Result<Weights> {
    let classes = study.labels.class_count();
    let mut scores = Mat::zeros(study.labels.sample_count(), members.len() * classes);
    for (out_of_fold, &sample) in
        stacking_data.iter().flat_map(|(out_of_fold, samples)| samples.iter().map(move |at| (out_of_fold, at)))
    {
        let own = out_of_fold.scores.row(out_of_fold.row_of(sample));
        scores.row_mut(sample).copy_from(own.subcols(members.start * classes, members.len() * classes));
    }
    let samples: Vec<usize> = stacking_data.iter().flat_map(|part| part.1).copied().collect();
    weights::weigh(runtime, &base_learners[members], scores.as_ref(), &samples, &study.labels, &study.groups)
}

/// Samples x classes, for samples that are yet to be scored.
pub(super) fn unscored(study: &Study) -> Mat<f64> {
    Mat::full(study.labels.sample_count(), study.labels.class_count(), f64::NAN)
}

/// Runs `work` on each repeat, side by side if there are several.
pub(super) fn map_repeats<T: Sync, R: Send>(
    runtime: &Runtime,
    repeats: &[T],
    work: impl Fn(&Runtime, &T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let within = if repeats.len() > 1 { runtime.for_one_task() } else { *runtime };
    runtime.map(repeats, |repeat| work(&within, repeat))
}
