//! Training on several cohorts, and the error that the next one will get.
//!
//! Folds that mix the cohorts say how a rule does where it has been. So each cohort is left out in turn, and meets
//! the rule of the others as a new laboratory would: by [`crate::adaptation`].

mod alignment;
pub mod effects;

use alignment::Measured;
use faer::Mat;

use crate::adaptation::{self, ClassMoments, Line, Map};
use crate::data::{Groups, Labels, Matrix};
use crate::guards::reference;
use crate::preparation::missing::distinct_values;
use crate::resampling::Study;
use crate::resampling::folds::stratified;
use crate::rules::Model;
use crate::rules::blend::panel::{Nested, Settings};
use crate::rules::blend::{Fits, Trained};
use crate::summary::FeatureMoments;
use crate::{Error, Result, Runtime};

/// What is left of a cohort without the patients of another must have this many samples to be trained on.
const FEWEST_SAMPLES: usize = 3;

/// Each has a preparation of its own, and all have the same features and class numbers.
#[derive(Clone)]
pub struct Cohort<'a> {
    pub study: Study<'a>,
    /// Its samples' places among those of all cohorts.
    pub rows: Vec<usize>,
}

pub struct Cohorts<'a> {
    pub each: Vec<Cohort<'a>>,
    /// Of all samples. A group may lie in several cohorts.
    pub labels: Labels,
    pub groups: Groups,
}

#[derive(Clone, Copy)]
pub enum Rule<'a> {
    Blend,
    /// With its repeats.
    Panel(&'a Settings, usize),
}

pub struct LeftOut {
    /// Samples x classes: the rule's; and for a panel those of each size, and then of a blend of all features.
    pub scores: Vec<Mat<f64>>,
    /// Each cohort's map onto the scale of all.
    pub lines: Vec<Vec<Line>>,
}

impl Cohort<'_> {
    fn present(&self) -> Vec<usize> {
        let labels = &self.study.labels;
        (0..labels.class_count()).filter(|&class| labels.size(class) > 0.0).collect()
    }

    fn select(&self, samples: &[usize]) -> Self {
        Self { study: self.study.select(samples), rows: samples.iter().map(|&at| self.rows[at]).collect() }
    }

    fn with_prepared<R>(&self, runtime: &Runtime, work: impl FnOnce(&Matrix) -> Result<R>) -> Result<R> {
        self.study.with_fixed_steps(runtime, |study| study.with_split(runtime, &[], |split| work(&split.training)))
    }

    /// Its scores under a rule of other samples, which had the scores `held_out`. The classes that it has are taken
    /// as equally common.
    fn scores(&self, runtime: &Runtime, training: &Study, (rule, held_out): (Trained, Mat<f64>)) -> Result<Mat<f64>> {
        let (Study { data, groups, preparation, .. }, labels) = (self.study.clone(), &training.labels);
        let read = training.data.select_features(&rule.features);
        let moments = ClassMoments::of(&FeatureMoments::of(runtime, &read, labels, &mut Vec::new())?);
        let limits = reference::learn(runtime, &read, labels, None)?.limits;
        let counts = distinct_values(runtime, &data.select_features(&rule.features), &preparation)?;
        let varying: Vec<usize> = (0..counts.len()).filter(|&at| counts[at] > 1).collect();
        let unchanged = Line { origin: 0.0, stretch: 1.0, target: 0.0 };
        let trained = adaptation::Trained {
            model: Model::Blend(Box::new(rule.model)),
            units: Map::new(&moments, varying.iter().map(|&at| (at, unchanged)).collect()),
            moments,
            held_out: (held_out.as_ref(), labels.clone()),
            limits: limits.as_ref(),
            typicality: None,
            ranges: None,
        };
        let (present, used) = (self.present(), varying.iter().map(|&at| rule.features[at]).collect());
        let shares = (0..labels.class_count()).map(|at| f64::from(present.contains(&at)) / present.len() as f64);
        let cohort = adaptation::Cohort { data, preparation, used, groups, shares: shares.collect(), lines: None };
        match if varying.is_empty() { Err(Error::NoVariance) } else { adaptation::adapt(runtime, &trained, &cohort) } {
            // A rule that finds nothing to read here can only guess.
            Err(Error::NoVariance) => Ok(Mat::zeros(self.rows.len(), labels.class_count())),
            adapted => Ok(adapted?.scores),
        }
    }
}

impl Rule<'_> {
    fn model_count(self) -> usize {
        if let Self::Panel(settings, _) = self { settings.sizes.len() + 2 } else { 1 }
    }

    /// In the order of [`LeftOut::scores`], each with its held-out scores.
    fn fit(self, runtime: &Runtime, study: &Study) -> Result<Vec<(Trained, Mat<f64>)>> {
        match self {
            Self::Blend => {
                let fits = Fits::new(runtime, study, 1, true)?;
                let held_out = fits.held_out_scores(runtime, study)?;
                Ok(vec![(fits.model(runtime, study)?, held_out)])
            }
            Self::Panel(settings, repeats) => {
                let nested = Nested::new(runtime, study, settings, repeats, true)?;
                let mut all = vec![(nested.model(runtime, study)?, nested.held_out_scores())];
                for (size, held_out) in nested.path().into_iter().enumerate() {
                    all.push((nested.model_of_size(runtime, study, size)?, held_out));
                }
                all.extend(Self::Blend.fit(runtime, study)?);
                Ok(all)
            }
        }
    }
}

impl Cohorts<'_> {
    /// The other cohorts without the groups of some `rows` of this one, with what is known of those that are whole.
    fn without<'m>(
        &self,
        left_out: &Cohort,
        rows: &[usize],
        measured: &'m [Measured],
    ) -> Vec<(Cohort<'_>, Option<&'m Measured>)> {
        let mut is_left_out = vec![false; self.groups.count()];
        rows.iter().for_each(|&row| is_left_out[self.groups.of(row)] = true);
        let others = self.each.iter().zip(measured).filter(|other| other.0.rows != left_out.rows);
        let rest = others.filter_map(|(cohort, measured)| {
            let kept =
                Vec::from_iter((0..cohort.rows.len()).filter(|&at| !is_left_out[self.groups.of(cohort.rows[at])]));
            (kept.len() >= FEWEST_SAMPLES)
                .then(|| (cohort.select(&kept), (kept.len() == cohort.rows.len()).then_some(measured)))
        });
        rest.collect()
    }

    /// The cohorts with each group in just the first that has it.
    fn without_repeats(&self) -> Vec<Cohort<'_>> {
        let mut homes = vec![None; self.groups.count()];
        let own = self.each.iter().enumerate().map(|(number, cohort)| {
            let is_first = |&at: &usize| *homes[self.groups.of(cohort.rows[at])].get_or_insert(number) == number;
            cohort.select(&Vec::from_iter((0..cohort.rows.len()).filter(is_first)))
        });
        own.filter(|cohort| cohort.rows.len() >= FEWEST_SAMPLES).collect()
    }

    /// Leaves all the aligned samples in `buffer`, one after another. A cohort of one class gets no scores.
    ///
    /// If the cohorts share so many groups that too little is left without them, they are `in_folds`: each fifth of a
    /// cohort is then scored by a rule without the groups of that fifth.
    pub fn leave_each_out(&self, runtime: &Runtime, rule: Rule, in_folds: bool, buffer: &mut [f64]) -> Result<LeftOut> {
        let (count, classes) = (self.labels.sample_count(), self.labels.class_count());
        let width = buffer.len() / count;
        runtime.reserve(((classes + 4) * self.each.len() * width) as f64)?;
        let measured = self.each.iter().map(|cohort| Measured::of(runtime, cohort)).collect::<Result<Vec<_>>>()?;
        let mut scores = vec![Mat::full(count, classes, f64::NAN); rule.model_count()];
        for left_out in self.each.iter().filter(|cohort| cohort.present().len() > 1) {
            let Study { labels, groups, .. } = &left_out.study;
            let all = vec![Vec::from_iter(0..left_out.rows.len())];
            for fold in if in_folds { stratified(labels, groups, 5) } else { all } {
                let tested = Vec::from_iter(fold.iter().map(|&at| left_out.rows[at]));
                let others = self.without(left_out, &tested, &measured);
                if others.is_empty() {
                    return Err(Error::Unlinked);
                }
                let (rows, _) = alignment::pool(runtime, &others, buffer)?;
                let training = Study {
                    data: Matrix::from_rows(&buffer[..rows.len() * width], width),
                    labels: self.labels.select(&rows),
                    groups: self.groups.select(&rows),
                    preparation: Default::default(),
                };
                for (all, fitted) in scores.iter_mut().zip(rule.fit(runtime, &training)?) {
                    let own = left_out.scores(runtime, &training, fitted)?;
                    fold.iter().zip(&tested).for_each(|(&at, &row)| all.row_mut(row).copy_from(own.row(at)));
                }
            }
        }
        let all: Vec<_> = self.each.iter().cloned().zip(measured.iter().map(Some)).collect();
        Ok(LeftOut { scores, lines: alignment::pool(runtime, &all, buffer)?.1 })
    }
}
