//! Whether each feature differs between the classes, by Smyth's (2004) moderated F test.

use super::mixed_model::{Hypothesis, Model};
use super::moderation::{least_variance, moderated};
use super::q_values::{self, FTest};
use super::welch::{self, Welch};
use crate::data::{Groups, Lines, Matrix};
use crate::numeric::largest;
use crate::resampling::Study;
use crate::summary::FeatureMoments;
use crate::{Result, Runtime};

/// The tests of all features, in their order.
#[derive(Default)]
pub struct Differences {
    pub highest_class: Vec<usize>,
    /// That class's mean less the mean of the others', in pooled deviations.
    pub effects: Vec<f64>,
    pub varies: Vec<bool>,
    pub statistics: Vec<f64>,
    /// The numerator's degrees of freedom, and then the denominator's, for all features or for each. Those may be
    /// infinite.
    pub df: Vec<f64>,
    /// A second test that each feature must pass too, if the classes call for it.
    pub welch: Option<Welch>,
}

impl Differences {
    /// Each feature's, if it had as many `tries` at a small p-value.
    pub fn q_values(&self, runtime: &Runtime, tries: usize) -> Result<Vec<f64>> {
        let test = |statistics, denominator_df| FTest { statistics, numerator_df: self.df[0], denominator_df };
        let mut tests = vec![test(&self.statistics[..], &self.df[1..])];
        tests.extend(self.welch.iter().map(|welch| test(&welch.statistics, &welch.df)));
        q_values::find(runtime, &tests, tries.max(1))
    }
}

/// The variance of the class `means`, each weighted by its share of the samples.
pub(crate) fn variance_between(means: &[f64], shares: &[f64]) -> f64 {
    let differences = || means.iter().map(|mean| mean - means[0]).zip(shares);
    let centre: f64 = differences().map(|(difference, share)| difference * share).sum();
    differences().map(|(difference, share)| share * (difference - centre).powi(2)).sum()
}

/// The statistics and the degrees of freedom, where samples come in groups or batches.
fn test_by_design(runtime: &Runtime, data: &Matrix, study: &Study) -> Result<(Vec<f64>, Vec<f64>)> {
    let (labels, count) = (&study.labels, data.feature_count());
    let groups = study.groups.cells(labels, 0..labels.sample_count());
    let batches = study.preparation.batches.as_deref().map(Groups::new);
    let width = batches.as_ref().map_or(0, Groups::count) + labels.class_count();
    runtime.reserve((5 * width * labels.sample_count() + 12 * count) as f64)?;
    let others = batches.map_or_else(Vec::new, |batches| batches.as_labels().indicators());
    let between = Hypothesis { groups: &groups, others: &others, tested: &labels.indicators(), compares_groups: true };
    let within = Hypothesis { compares_groups: false, ..between };
    // Where every group spans classes, the differences between the groups add next to nothing.
    let is_paired = groups.iter().all(|cells| cells.len() > 1) && within.tested_df() == between.tested_df();
    let (model, squares) = Model::fit(if is_paired { &within } else { &between }, |model| {
        data.map_lines(runtime, Lines::Features, |(), _, values| model.squares(values))
    })?;
    if !model.can_test() {
        return Ok((vec![0.0; count], vec![1.0; 2]));
    }
    let components = [0, 1, 2].map(|component| {
        let noise: Vec<f64> = squares.iter().map(|one| one.noise[component]).collect();
        if model.weights[component] == 0.0 { (noise, 0.0) } else { moderated(&noise, model.df[component]) }
    });
    let test = |feature: usize| {
        let (noise, df) =
            model.combine(components.each_ref().map(|one| one.0[feature]), components.each_ref().map(|one| one.1));
        (squares[feature].effect / noise, df)
    };
    let (statistics, mut df): (Vec<f64>, Vec<f64>) = (0..count).map(test).unzip();
    if model.is_simple() {
        df = vec![components.iter().map(|component| component.1).sum()];
    }
    Ok((statistics, [vec![model.tested_df as f64], df].concat()))
}

/// `data` are the study's, prepared.
pub fn find(runtime: &Runtime, data: &Matrix, study: &Study) -> Result<Differences> {
    let (labels, buffer, count) = (&study.labels, &mut Vec::new(), data.feature_count());
    let moments = FeatureMoments::of(runtime, data, labels, buffer)?;
    let (shares, samples, classes) = (labels.shares(), labels.sample_count() as f64, labels.class_count() as f64);
    let pooled = moments.pooled_variances();
    let (statistics, df) = if study.groups.count() == labels.sample_count() && study.preparation.batches.is_none() {
        let (noise, df) = moderated(&pooled, samples - classes);
        let between = |feature: usize| samples * variance_between(moments.means(feature), &shares) / (classes - 1.0);
        ((0..count).map(|feature| between(feature) / noise[feature]).collect(), vec![classes - 1.0, df])
    } else {
        test_by_design(runtime, data, study)?
    };

    let least = least_variance(&pooled);
    let highest = |feature: usize| {
        let (means, deviation) = (moments.means(feature), pooled[feature].max(least).sqrt());
        let class =
            means.iter().position(|&mean| mean >= largest(means.iter().copied()) - 1e-9 * deviation).unwrap_or(0);
        (class, means.iter().map(|mean| means[class] - mean).sum::<f64>().max(0.0) / (classes - 1.0) / deviation)
    };
    let (highest_class, effects): (_, Vec<f64>) = (0..count).map(highest).unzip();
    let varies = (0..count).map(|feature| pooled[feature] > 0.0 || effects[feature] > 1e-6).collect();
    Ok(Differences {
        highest_class,
        effects,
        varies,
        statistics,
        df,
        welch: welch::if_called_for(runtime, data, study, &moments)?,
    })
}
