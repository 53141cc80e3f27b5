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
use crate::rules::Fitted;
use crate::summary::FeatureMoments;
use crate::validation::training::Training;
use crate::{Error, Result, Runtime};

/// What is left of a cohort without the patients of another must have this many samples to be trained on.
const FEWEST_SAMPLES: usize = 3;

/// One cohort, with a preparation of its own. Its features and class numbers are those of every other.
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

impl Cohort<'_> {
    fn present(&self) -> Vec<usize> {
        let labels = &self.study.labels;
        (0..labels.class_count()).filter(|&class| labels.size(class) > 0.0).collect()
    }

    fn select(&self, samples: &[usize]) -> Self {
        Self { study: self.study.select(samples), rows: samples.iter().map(|&at| self.rows[at]).collect() }
    }

    fn with_prepared<R>(&self, runtime: &Runtime, work: impl FnOnce(&Matrix) -> Result<R>) -> Result<R> {
        self.study.with_shared_steps(runtime, |study| study.with_split(runtime, &[], |split| work(&split.training)))
    }

    /// Its scores under a rule of other samples, which had the scores `held_out`. Its labels have no part in them.
    fn scores(&self, runtime: &Runtime, training: &Study, (rule, held_out): (Fitted, Mat<f64>)) -> Result<Mat<f64>> {
        let (Study { data, groups, preparation, .. }, labels) = (self.study.clone(), &training.labels);
        let features = rule.features.unwrap_or_else(|| (0..data.feature_count()).collect());
        let read = training.data.select_features(&features);
        let moments = ClassMoments::of(&FeatureMoments::of(runtime, &read, labels, &mut Vec::new())?);
        let limits = reference::learn(runtime, &read, labels, None)?.limits;
        let counts = distinct_values(runtime, &data.select_features(&features), &preparation)?;
        let varying: Vec<usize> = (0..counts.len()).filter(|&at| counts[at] > 1).collect();
        let unchanged = Line { origin: 0.0, stretch: 1.0, target: 0.0 };
        let trained = adaptation::Trained {
            model: rule.model,
            units: Map::new(&moments, varying.iter().map(|&at| (at, unchanged)).collect()),
            moments,
            held_out: (held_out.as_ref(), labels.clone()),
            limits: limits.as_ref(),
            typicality: None,
            ranges: None,
        };
        let used = varying.iter().map(|&at| features[at]).collect();
        let cohort = adaptation::Cohort {
            data,
            preparation,
            used,
            weight: 1.0,
            groups,
            shares: None,
            is_batch: true,
            lines: None,
        };
        match if varying.is_empty() { Err(Error::NoVariance) } else { adaptation::adapt(runtime, &trained, &cohort) } {
            // A rule that finds nothing to read here can only guess.
            Err(Error::NoVariance) => Ok(Mat::zeros(self.rows.len(), labels.class_count())),
            adapted => Ok(adapted?.scores),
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

    /// The number of features, which all have in common.
    pub fn feature_count(&self) -> usize {
        self.each[0].study.data.feature_count()
    }

    fn measure(&self, runtime: &Runtime) -> Result<Vec<Measured>> {
        runtime.reserve(((self.labels.class_count() + 4) * self.each.len() * self.feature_count()) as f64)?;
        self.each.iter().map(|cohort| Measured::of(runtime, cohort)).collect()
    }

    /// Writes all the aligned samples to `buffer`, one after another, and gives each cohort's map onto their scale.
    pub fn align(&self, runtime: &Runtime, buffer: &mut [f64]) -> Result<Vec<Vec<Line>>> {
        let measured = self.measure(runtime)?;
        let all: Vec<_> = self.each.iter().cloned().zip(measured.iter().map(Some)).collect();
        Ok(alignment::pool(runtime, &all, buffer)?.1)
    }

    /// Samples x classes, for each model that the `training` gives. A cohort of one class gets no scores.
    ///
    /// If the cohorts share so many groups that too little is left without them, they are `in_folds`: each fifth of a
    /// cohort is then scored by a rule without the groups of that fifth.
    pub fn leave_each_out(&self, runtime: &Runtime, training: Training, in_folds: bool) -> Result<Vec<Mat<f64>>> {
        let (count, width, measured) = (self.labels.sample_count(), self.feature_count(), self.measure(runtime)?);
        runtime.reserve(count as f64 * width as f64)?;
        let buffer = &mut vec![0.0; count * width];
        let mut scores = vec![Mat::full(count, self.labels.class_count(), f64::NAN); training.model_count()];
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
                let study = Study {
                    data: Matrix::from_rows(&buffer[..rows.len() * width], width),
                    labels: self.labels.select(&rows),
                    groups: self.groups.select(&rows),
                    preparation: Default::default(),
                };
                for (all, fitted) in scores.iter_mut().zip(training.fit(runtime, &study)?) {
                    let own = left_out.scores(runtime, &study, fitted)?;
                    fold.iter().zip(&tested).for_each(|(&at, &row)| all.row_mut(row).copy_from(own.row(at)));
                }
            }
        }
        Ok(scores)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rules::Rule;
    use crate::rules::distance::DistanceRule;
    use crate::rules::fisher::FisherRule;

    const WIDTH: usize = 8;

    /// Of 60 samples in three cohorts, each with every feature moved by its own multiple of `shift`.
    fn left_out(rule: &Rule, shift: f64) -> Mat<f64> {
        let value = |at: usize| {
            let (sample, feature) = (at / WIDTH, at % WIDTH);
            let signal = 3.0 * f64::from(feature == 0 && sample % 2 == 1);
            ((at * at) as f64).sin() + signal + shift * ((sample / 20 + 3 * feature) as f64).cos()
        };
        let values = Vec::from_iter((0..60 * WIDTH).map(value));
        let (labels, groups) = (Labels::new((0..60).map(|sample| sample % 2).collect(), 2), Groups::independent(60));
        let study = Study {
            data: Matrix::from_rows(&values, WIDTH),
            labels: labels.clone(),
            groups: groups.clone(),
            preparation: Default::default(),
        };
        let all = Cohort { study, rows: (0..60).collect() };
        let each = [0..20, 20..40, 40..60].map(|rows| all.select(&Vec::from_iter(rows))).into();
        let training = Training { rule, repeats: 1, with_path: false };
        Cohorts { each, labels, groups }.leave_each_out(&Runtime::UNLIMITED, training, false).unwrap().remove(0)
    }

    #[test]
    fn no_rule_minds_where_a_cohort_lies() {
        let distance = Rule::Distance { rule: DistanceRule::Geometric, cutoffs: vec![0.0; 2] };
        for rule in [distance, Rule::Fisher(FisherRule { b: 1.0, cutoff: 0.0 }), Rule::Spike, Rule::Blend] {
            let scores = left_out(&rule, 10.0);
            assert!((&scores - left_out(&rule, 0.0)).norm_max() < 1e-6, "{rule:?}");
            assert!((0..60).all(|at| scores[(at, at % 2)] < scores[(at, 1 - at % 2)]), "{rule:?}");
        }
    }
}
