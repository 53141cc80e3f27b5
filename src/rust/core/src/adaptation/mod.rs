//! Domain adaptation: carrying a classifier to a cohort from another laboratory.
//!
//! The direction of a signal mostly survives such a move, and each feature's level and spread do not. So the cohort
//! is brought onto the training scale, and the rule is left alone. Labels give the classes' shares and nothing else.

mod map;
mod mix;
mod recognise;
mod rewrite;
mod stray;
mod typicality;

use faer::{Mat, MatRef};
use map::CLOSER;
pub use map::{ClassMoments, Line, Map};
pub use recognise::recognise;

use crate::data::{Groups, Labels, Matrix, Store, sketch_features};
use crate::guards::reference::{self, Reference};
use crate::numeric::linalg::stack;
use crate::numeric::{deviation_floor, largest, smallest};
use crate::preparation::{Applied, Learnt, Mode, Preparation, prepared};
use crate::rules::Model;
use crate::single::Typicality;
use crate::single::wild::{Range, widened};
use crate::{Result, Runtime};

/// The scores before adapting are only for a plot. They are of a few runs of samples, which are read fastest, with
/// about this many values in each.
const SHOWN: [usize; 2] = [4, 400_000];
/// In a cohort of this many independent samples, the tilt is not worth another pass.
const LARGE: f64 = 40.0;

pub struct Trained<'a> {
    pub model: Model<'a>,
    pub moments: ClassMoments,
    /// What the training data's own standardising did to each feature that the cohort has.
    pub units: Map,
    pub held_out: (MatRef<'a, f64>, Labels),
    /// Those of the checks on new samples.
    pub limits: MatRef<'a, f64>,
    pub typicality: Option<Typicality>,
    pub ranges: Option<&'a [Range]>,
}

pub struct Cohort<'a> {
    pub data: Matrix<'a>,
    pub preparation: Preparation,
    /// The features that the model reads, once all are prepared.
    pub used: Vec<usize>,
    /// Their share of the rule's weight.
    pub weight: f64,
    pub groups: Groups,
    /// The classes' shares, or `None` to have them estimated.
    pub shares: Option<Vec<f64>>,
    /// Whether the adapted model is to score these very samples, and no later ones.
    pub is_batch: bool,
    /// Those of the used features, if the model was trained on this cohort. Nothing is then left to learn.
    pub lines: Option<Vec<Line>>,
}

pub struct Adapted {
    pub model: Model<'static>,
    pub learnt: Learnt,
    pub reference: reference::Learnt,
    pub scores: Mat<f64>,
    /// Some samples, and their scores without adapting.
    pub before: (Vec<usize>, Mat<f64>),
    pub tilt: f64,
    pub shares: Vec<f64>,
    /// Whether shares had to be estimated, and the cohort looks like one class. Nobody can then say which.
    pub is_one_class: bool,
    /// The values that were left out, with the features counted as in `used`.
    pub strays: Vec<stray::Cell>,
    /// The features that do not vary without those, although these classes did in training.
    pub flat: Vec<usize>,
    pub typicality: Option<Typicality>,
    pub ranges: Option<Vec<Range>>,
}

/// The cohort under some shares of the classes: its scores before any offsets, and the copies that those took.
struct Placed {
    map: Map,
    model: Model<'static>,
    scores: Mat<f64>,
    filled: Option<Store>,
    tamed: Option<Store>,
}

/// The share of each class, where each group weighs the same in all.
pub fn shares(labels: &Labels, groups: &Groups) -> Vec<f64> {
    let weights = map::weights(groups);
    let share = |class: usize| labels.members(class).iter().map(|&at| weights[at]).sum::<f64>() / groups.count() as f64;
    (0..labels.class_count()).map(share).collect()
}

/// The mean of each class's score less the sample's mean score, over the samples that have scores and a weight.
fn mean_contrasts(scores: MatRef<f64>, weights: &[f64]) -> Vec<f64> {
    let scored = || scores.row_iter().zip(weights).filter(|(row, _)| row.is_all_finite());
    let total: f64 = scored().map(|one| one.1).sum();
    let mean = |class: usize| {
        scored().map(|(row, weight)| weight * (row[class] - row.sum() / row.ncols() as f64)).sum::<f64>() / total
    };
    (0..scores.ncols()).map(mean).collect()
}

/// What makes the cohort's mean scores, as `found`, those that its mix of classes had when held out, but closer to
/// even.
fn offsets(found: &[f64], shares: &[f64], held_out: &[Vec<f64>]) -> Vec<f64> {
    let even = 1.0 / shares.len() as f64;
    let wanted = |class: usize| -> f64 {
        held_out.iter().zip(shares).map(|(own, share)| own[class] * (even + CLOSER * (share - even))).sum()
    };
    found.iter().enumerate().map(|(class, found)| wanted(class) - found).collect()
}

/// A small cohort lies nearer to its own mean than later samples will, which moves the scores of a rule that minds
/// distances. This is by how much, as a share of the mean difference between the classes.
fn tilt(
    runtime: &Runtime,
    (model, map): (&Model, &Map),
    (data, groups): (&Matrix, &Groups),
    found: &[f64],
    held_out: &[Vec<f64>],
) -> Result<f64> {
    let count = groups.count() as f64;
    if count >= LARGE {
        return Ok(0.0);
    }
    let wider = ((count + 1.0) / (count - 1.0)).sqrt();
    let lines = map.lines.iter().map(|&(at, line)| (at, Line { stretch: wider * line.stretch, ..line })).collect();
    let scores = Map { lines, absent: map.absent.clone() }.rewrite(model).scores(runtime, data)?;
    let later = mean_contrasts(scores.as_ref(), &map::weights(groups));
    let difference =
        |class: usize| largest(held_out.iter().map(|own| own[class])) - smallest(held_out.iter().map(|own| own[class]));
    Ok(largest((0..later.len()).map(|class| (later[class] - found[class]).abs() / difference(class))))
}

/// Where the laboratory's samples should lie, and its classes' means. A few controls could not show that themselves.
fn expected_sketch(moments: &ClassMoments, map: &Map) -> (Reference, Mat<f64>) {
    let lines: Vec<(usize, Line)> = sketch_features(map.lines.len()).into_iter().map(|at| map.lines[at]).collect();
    let even = vec![1.0 / moments.means.nrows() as f64; moments.means.nrows()];
    let deviations: Vec<f64> = lines.iter().map(|line| moments.of_mix(line.0, &even).1).collect();
    let floor = deviation_floor(deviations.iter().copied()).unwrap_or(f64::INFINITY);
    let class_means = Mat::from_fn(even.len(), lines.len(), |class, at| {
        CLOSER * (moments.means[(class, lines[at].0)] - moments.middle(lines[at].0)) / (deviations[at] + floor)
    });
    let centre = lines.iter().map(|&(feature, line)| line.back(moments.middle(feature))).collect();
    let scales = lines.iter().zip(deviations).map(|(line, deviation)| line.1.stretch / (deviation + floor)).collect();
    (Reference { centre, scales, sizes: Vec::new() }, class_means)
}

fn some_scores(runtime: &Runtime, model: &Model, data: &Matrix) -> Result<(Vec<usize>, Mat<f64>)> {
    let (count, runs, length) = (data.sample_count(), SHOWN[0], (SHOWN[1] / data.feature_count()).max(8));
    let run = |at: usize| Vec::from_iter((at * count / runs..(at + 1) * count / runs).take(length));
    let runs: Vec<Vec<usize>> = (0..runs).map(run).filter(|run| !run.is_empty()).collect();
    let scores = runtime
        .for_work(data.value_count())
        .map(&runs, |run| model.scores(&runtime.for_one_task(), &data.select_samples(run)))?;
    Ok((runs.concat(), stack(&scores, scores[0].ncols())))
}

pub fn adapt(runtime: &Runtime, trained: &Trained, cohort: &Cohort) -> Result<Adapted> {
    let (count, Trained { moments, units, .. }) = (cohort.data.sample_count(), trained);
    let (classes, (held_out, labels)) = (moments.means.nrows(), &trained.held_out);
    runtime.reserve(((12 + 6 * classes) * moments.variances.len()) as f64)?;
    if !cohort.preparation.steps.is_empty() {
        cohort.preparation.check(runtime, &cohort.data, true)?;
    }
    // The median of some controls would make any patient with a missing value look like them. So a value that is
    // missing at random is passed over, and then filled with one that favours no class.
    let (at_random, steps): (Vec<_>, _) = cohort.preparation.steps.iter().partition(|step| step.name == "impute");
    let Applied { store, mut learnt, .. } = Preparation { steps, ..cohort.preparation.clone() }.apply(
        runtime,
        &cohort.data,
        Mode::Fit(&Vec::from_iter(0..count)),
    )?;
    let (whole, factors) = (prepared(&store, &cohort.data), learnt.factors.take());
    let used = whole.select_features(&cohort.used);
    let mut seen = map::measure(runtime, &used, &cohort.groups, !at_random.is_empty())?;
    let strays = stray::find(runtime, (&used, &seen), moments, units)?;
    if let Some(blanked) = stray::replaced(runtime, &used, &strays, |_| f64::NAN)? {
        seen = map::measure(runtime, &blanked.matrix(), &cohort.groups, true)?;
    }
    let mut under_shares = |shares: &[f64]| -> Result<Placed> {
        let map = match &cohort.lines {
            Some(lines) => Map::new(moments, units.lines.iter().map(|own| own.0).zip(lines.iter().copied()).collect()),
            None => units.learn(moments, &seen, cohort.groups.count(), shares)?,
        };
        let mut neutral = vec![0.0; whole.feature_count()];
        for (&at, &(feature, line)) in cohort.used.iter().zip(&map.lines) {
            neutral[at] = line.back(moments.middle(feature));
        }
        let mut filled: Option<Store> = None;
        if !at_random.is_empty() {
            learnt.statistics.insert("fill", neutral.clone());
            let fill = Preparation { steps: at_random.clone(), ..Preparation::default() };
            filled = fill.apply(runtime, &whole, Mode::Transform(learnt.clone()))?.store;
        } else if let Some(of_absent) = learnt.statistics.get_mut("median") {
            of_absent.clone_from(&neutral);
        }
        let given = prepared(&filled, &whole).select_features(&cohort.used);
        let tamed = stray::replaced(runtime, &given, &strays, |feature| neutral[cohort.used[feature]])?;
        let model = map.rewrite(&trained.model);
        let scores = model.scores(runtime, &prepared(&tamed, &given))?;
        Ok(Placed { map, model, scores, filled, tamed })
    };
    let weights = map::weights(&cohort.groups);
    let mut shares = cohort.shares.clone().unwrap_or_else(|| vec![1.0 / classes as f64; classes]);
    let (mut placed, mut is_one_class) = (under_shares(&shares)?, false);
    if cohort.shares.is_none() {
        if let Some(contrasts) =
            mix::Contrasts::of((placed.scores.as_ref(), &weights), (*held_out, labels), cohort.weight)?
        {
            drop(placed);
            (shares, is_one_class) = (contrasts.shares(), contrasts.are_of_one_class());
            placed = under_shares(&shares)?;
        }
    }
    let Placed { map, mut model, mut scores, filled, tamed } = placed;
    let given = prepared(&filled, &whole).select_features(&cohort.used);
    let data = prepared(&tamed, &given);
    let found = mean_contrasts(scores.as_ref(), &weights);
    let held_out: Vec<Vec<f64>> = labels.indicators().iter().map(|class| mean_contrasts(*held_out, class)).collect();
    let tilt = if cohort.is_batch {
        0.0
    } else {
        tilt(runtime, (&trained.model, &map), (&data, &cohort.groups), &found, &held_out)?
    };
    let offsets = match (&cohort.lines, &trained.model) {
        (Some(_), Model::Blend(blend)) => {
            let of_absent = |class| map.absent.iter().map(|&(at, value)| -2.0 * blend.term(at, class, value)).sum();
            (0..found.len()).map(of_absent).collect()
        }
        _ => offsets(&found, &shares, &held_out),
    };
    rewrite::add_offsets(&mut model, &offsets);
    offsets.iter().enumerate().for_each(|(class, more)| scores.col_mut(class).iter_mut().for_each(|own| *own += more));
    let standardised = (!units.changes_nothing()).then(|| units.rewrite(&trained.model));
    let before = some_scores(runtime, standardised.as_ref().unwrap_or(&trained.model), &data)?;
    let mut reference =
        reference::adapt(runtime, &data, expected_sketch(moments, &map), trained.limits, factors.as_deref())?;
    if tamed.is_some() {
        // A failed sample may stray throughout, and would now look sound.
        reference.odd = reference::learn(runtime, &given, &Labels::new(vec![0; count], 1), factors.as_deref())?.odd;
    }
    reference.odd.extend(stray::swamped_libraries(runtime, &cohort.data, factors.as_deref())?);
    reference.odd.sort_unstable();
    reference.odd.dedup();
    let flat = units.unmeasured(moments, &seen, &shares);
    let typicality = typicality::adapt(runtime, (trained, cohort), (&map, &shares), (&data, scores.as_ref()))?;
    let ranges = match (&model, trained.ranges) {
        (Model::Blend(blend), Some(ranges)) => {
            Some(widened(runtime, &data, &blend.spread, &Vec::from_iter(map.lines.iter().map(|line| ranges[line.0])))?)
        }
        _ => None,
    };
    Ok(Adapted {
        model,
        learnt,
        reference,
        scores,
        before,
        tilt,
        shares,
        is_one_class,
        strays,
        flat,
        typicality,
        ranges,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rules::distance::ScoreLine;

    #[test]
    fn a_rewritten_model_scores_values_as_the_original_scores_their_images() {
        let lines = vec![ScoreLine { slope: 2.0, intercept: 1.0 }; 2];
        let model = Model::Centroids { means: vec![0.0, 1.0, 4.0, 2.0].into(), precisions: None, lines };
        let line = |origin, stretch| Line { origin, stretch, target: 1.0 };
        let map = Map { lines: vec![(1, line(10.0, 0.5)), (0, line(-3.0, 2.0))], absent: Vec::new() };
        let scores = |model: &Model, row| model.scores(&Runtime::UNLIMITED, &Matrix::from_rows(row, 2)).unwrap();
        assert_eq!(scores(&map.rewrite(&model), &[14.0, -1.0]), scores(&model, &[5.0, 3.0]));
    }
}
