//! The members' held-out scores in one dealing of the folds, and the blend's own that follow from them.

use faer::Mat;

use super::members::{self, Members};
use super::weights::{self, Term, Weights};
use crate::data::Lines;
use crate::numeric::linalg::stack;
use crate::resampling::Study;
use crate::resampling::folds::{self, Fold};
use crate::summary::reserve_products;
use crate::{Error, Result, Runtime};

const FOLDS: usize = 5;

pub(super) struct FittedFold {
    samples: Fold,
    pub chosen: Vec<usize>,
}

pub(super) struct Dealing {
    /// Those that could be fitted.
    pub folds: Vec<FittedFold>,
    /// Samples x (members x classes).
    member_scores: Mat<f64>,
}

/// The members of all samples, if `with_whole`, and those of each fold of `repeats` dealings.
pub(super) fn fit_members(
    runtime: &Runtime,
    study: &Study,
    panel: Option<usize>,
    repeats: usize,
    with_whole: bool,
) -> Result<(Option<Members>, Vec<Dealing>)> {
    let (samples, features, classes) =
        (study.labels.sample_count(), study.data.feature_count(), study.labels.class_count());
    let side = samples.min(features);
    // Asked up front, so that a job that is too large does not fail after minutes.
    let one_fit = 3 * side * side + samples * features.min(2048) + 16 * classes * (features + samples);
    runtime.reserve(one_fit as f64 + (repeats - 1) as f64 * (24 * classes * samples + FOLDS * 2048) as f64)?;
    reserve_products(runtime, &[side], samples.max(features))?;

    enum Done {
        Whole(Box<Members>),
        Fold(FittedFold, Mat<f64>),
        Degenerate,
    }
    let mut tasks: Vec<(usize, Fold)> = with_whole.then(|| (0, Fold::new())).into_iter().collect();
    for number in 0..repeats {
        tasks
            .extend(folds::dealing(&study.labels, &study.groups, FOLDS, number).into_iter().map(|fold| (number, fold)));
    }
    let (across, within) = study.share(runtime, tasks.len());
    let results = study.stored_by(runtime, Lines::Samples, |study| {
        across.map(&tasks, |(_, fold)| {
            study.with_split(&within, fold, |split| {
                match Members::fit(&within, &split.training, &split.study.labels, panel) {
                    Ok(members) if fold.is_empty() => Ok(Done::Whole(Box::new(members))),
                    Ok(members) => {
                        let scores = require_moderate(members.scores(&within, &split.held_out)?)?;
                        Ok(Done::Fold(FittedFold { samples: fold.clone(), chosen: members.chosen }, scores))
                    }
                    Err(Error::NoVariance) if !fold.is_empty() => Ok(Done::Degenerate),
                    Err(other) => Err(other),
                }
            })
        })
    })?;

    let empty = |_| Dealing { folds: Vec::new(), member_scores: Mat::zeros(samples, members::COUNT * classes) };
    let (mut whole, mut dealings) = (None, (0..repeats).map(empty).collect::<Vec<Dealing>>());
    for (&(number, _), done) in tasks.iter().zip(results) {
        match done {
            Done::Whole(members) => whole = Some(*members),
            Done::Fold(fold, scores) => {
                for (&sample, row) in fold.samples.iter().zip(scores.row_iter()) {
                    dealings[number].member_scores.row_mut(sample).copy_from(row);
                }
                dealings[number].folds.push(fold);
            }
            Done::Degenerate => {}
        }
    }
    Ok((whole, dealings))
}

fn require_moderate(scores: Mat<f64>) -> Result<Mat<f64>> {
    let is_moderate = scores.col_iter().all(|column| column.iter().all(|score| score.abs() <= 1e140));
    if is_moderate { Ok(scores) } else { Err(Error::Magnitude { large: true }) }
}

impl Dealing {
    /// What the folds teach, less the one with the number `without`.
    fn weigh(&self, runtime: &Runtime, study: &Study, without: Option<usize>) -> Result<Weights> {
        let folds = self.folds.iter().enumerate().filter(|(number, _)| Some(*number) != without);
        let samples: Vec<usize> = folds.flat_map(|(_, fold)| &fold.samples).copied().collect();
        weights::weigh(runtime, self.member_scores.as_ref(), &samples, &study.labels, &study.groups)
    }

    /// Each member's term in the model.
    pub fn terms(&self, runtime: &Runtime, study: &Study) -> Result<Vec<Term>> {
        let weights = self.weigh(runtime, study, None)?;
        Ok(weights.terms(weights.any_works))
    }

    /// Each fold is scored with the slopes, offsets and weights that the other folds give, so that no second level
    /// of refits is needed.
    fn held_out_scores(&self, runtime: &Runtime, study: &Study) -> Result<Mat<f64>> {
        let (classes, any_works) = (study.labels.class_count(), self.weigh(runtime, study, None)?.any_works);
        let mut scores = Mat::full(study.labels.sample_count(), classes, f64::NAN);
        for (number, fold) in self.folds.iter().enumerate() {
            let terms = self.weigh(runtime, study, Some(number))?.terms(any_works);
            for &sample in &fold.samples {
                let log_odds = |class: usize| {
                    let score = |member: usize| self.member_scores[(sample, member * classes + class)];
                    let parts = terms.iter().enumerate();
                    parts.map(|(member, term)| term.slope * score(member) + term.offsets[class]).sum::<f64>()
                };
                let mean = (0..classes).map(log_odds).sum::<f64>() / classes as f64;
                (0..classes).for_each(|class| scores[(sample, class)] = -2.0 * (log_odds(class) - mean));
            }
        }
        Ok(scores)
    }
}

/// Samples x classes, for one dealing below another.
pub(super) fn held_out_scores(runtime: &Runtime, study: &Study, dealings: &[Dealing]) -> Result<Mat<f64>> {
    let within = if dealings.len() > 1 { runtime.for_one_task() } else { *runtime };
    let parts = runtime.map(dealings, |dealing| dealing.held_out_scores(&within, study))?;
    Ok(stack(&parts, study.labels.class_count()))
}
