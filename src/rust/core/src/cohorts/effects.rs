//! Each feature's effect over the cohorts: a random-effects meta-analysis of each class against the rest.

use super::{Cohort, Cohorts};
use crate::data::Labels;
use crate::feature_tests::differences::{self, Differences};
use crate::feature_tests::moderation::moderated;
use crate::numeric::order::first_highest;
use crate::resampling::Study;
use crate::{Result, Runtime};

pub struct Effects {
    /// Its statistics are those of the class that stands out most, of as many `tries`.
    pub pooled: Differences,
    pub tries: usize,
    /// For each feature, the cohorts in which it could be tested, and those in which its highest class is higher.
    pub tested: Vec<usize>,
    pub agreeing: Vec<usize>,
}

/// One class against the rest of one cohort.
struct Contrast {
    /// The reciprocal of an effect's variance.
    precision: f64,
    /// For each feature that varies there, its effect and the normal score of its test.
    features: Vec<Option<[f64; 2]>>,
}

/// Wallace's (1959) approximation, from the square of Student's t.
fn normal_score(square: f64, df: f64) -> f64 {
    if df.is_infinite() {
        square.sqrt()
    } else {
        (8.0 * df + 1.0) / (8.0 * df + 3.0) * (df * (square / df).ln_1p()).sqrt()
    }
}

/// For each of the first `count` classes, unless either side has a single group.
fn contrasts(runtime: &Runtime, cohort: &Cohort, count: usize) -> Result<Vec<Option<Contrast>>> {
    cohort.with_prepared(runtime, |data| {
        let contrast = |class: usize| {
            let sides = cohort.study.labels.classes().iter().map(|&own| usize::from(own != class)).collect();
            let study = Study { labels: Labels::new(sides, 2), ..cohort.study.clone() };
            if study.groups.require_in_each_class(&study.labels, 2).is_err() {
                return Ok(None);
            }
            let found = differences::find(runtime, data, &study)?;
            let feature = |at: usize| {
                let (sign, df) =
                    (1.0 - 2.0 * found.highest_class[at] as f64, found.df[(at + 1).min(found.df.len() - 1)]);
                let most = found
                    .welch
                    .as_ref()
                    .map_or(f64::INFINITY, |welch| normal_score(welch.statistics[at], welch.df[at]));
                let signed =
                    [found.effects[at], normal_score(found.statistics[at], df).min(most)].map(|value| sign * value);
                found.varies[at].then_some(signed)
            };
            let variance: f64 =
                [0, 1].map(|side| 1.0 / study.groups.effective_size(study.labels.members(side))).iter().sum();
            Ok(Some(Contrast { precision: 1.0 / variance, features: (0..data.feature_count()).map(feature).collect() }))
        };
        (0..count).map(contrast).collect()
    })
}

/// One feature and class, over the cohorts.
#[derive(Default, Clone, Copy)]
struct Pooled {
    effect: f64,
    statistic: f64,
    tested: usize,
    /// The cohorts in which the effect is positive, and negative.
    signs: [usize; 2],
}

/// DerSimonian and Laird's estimate for each of `count` features, and the degrees of freedom of its square. A few
/// cohorts often agree by chance, so Cochran's Q counts as no less than when it is moderated over all the features.
fn pool(contrasts: &[&Contrast], count: usize) -> (Vec<Pooled>, f64) {
    // Its precision, effect, and the effect that its test stands for.
    let seen = |feature: usize| {
        contrasts.iter().filter_map(move |one| {
            one.features[feature].map(|[effect, z]| [one.precision, effect, z / one.precision.sqrt()])
        })
    };
    let total = |feature: usize| seen(feature).map(|one| one[0]).sum::<f64>();
    let mean_square = |feature: usize| {
        let mean = seen(feature).map(|one| one[0] * one[2]).sum::<f64>() / total(feature);
        let squares: f64 = seen(feature).map(|one| one[0] * (one[2] - mean).powi(2)).sum();
        if seen(feature).count() > 1 { squares / (seen(feature).count() - 1) as f64 } else { 1.0 }
    };
    let own: Vec<f64> = (0..count).map(mean_square).collect();
    let (typical, df) =
        if contrasts.len() > 1 { moderated(&own, (contrasts.len() - 1) as f64) } else { (own.clone(), f64::INFINITY) };
    let pooled = |feature: usize| {
        let (tested, all) = (seen(feature).count(), total(feature));
        if tested == 0 {
            return Pooled::default();
        }
        let excess = (own[feature].max(typical[feature]) - 1.0).max(0.0);
        let usual_precision = (all - seen(feature).map(|one| one[0] * one[0]).sum::<f64>() / all) / (tested - 1) as f64;
        let between = excess / if tested > 1 { usual_precision } else { all };
        let sum = |value: &dyn Fn([f64; 3]) -> f64| {
            seen(feature).map(|one| value(one) / (1.0 / one[0] + between)).sum::<f64>()
        };
        Pooled {
            effect: sum(&|one| one[1]) / sum(&|_| 1.0),
            // What was seen in one cohort alone may be its own.
            statistic: if tested < contrasts.len().min(2) { 0.0 } else { sum(&|one| one[2]).powi(2) / sum(&|_| 1.0) },
            tested,
            signs: [1.0, -1.0].map(|sign| seen(feature).filter(|one| sign * one[1] > 0.0).count()),
        }
    };
    ((0..count).map(pooled).collect(), df)
}

pub fn find(runtime: &Runtime, cohorts: &Cohorts) -> Result<Effects> {
    let (classes, count) = (cohorts.labels.class_count(), cohorts.each[0].study.data.feature_count());
    let tries = if classes == 2 { 1 } else { classes };
    runtime.reserve((tries * count * (3 * cohorts.each.len() + 8)) as f64)?;
    let each =
        cohorts.without_repeats().iter().map(|cohort| contrasts(runtime, cohort, tries)).collect::<Result<Vec<_>>>()?;
    let of_class = |class: usize| pool(&Vec::from_iter(each.iter().filter_map(|one| one[class].as_ref())), count);
    let mut by_class: Vec<(Vec<Pooled>, f64)> = (0..tries).map(of_class).collect();
    if classes == 2 {
        let opposite = |one: &Pooled| Pooled { effect: -one.effect, signs: [one.signs[1], one.signs[0]], ..*one };
        by_class.push((by_class[0].0.iter().map(opposite).collect(), by_class[0].1));
    }
    let best = |feature: usize, by: fn(&Pooled) -> f64| {
        first_highest(&Vec::from_iter(by_class.iter().map(|class| by(&class.0[feature]))), 1.0)
    };
    let highest_class: Vec<usize> = (0..count).map(|feature| best(feature, |one| one.effect)).collect();
    let clearest: Vec<usize> = (0..count).map(|feature| best(feature, |one| one.statistic)).collect();
    let highest = || highest_class.iter().enumerate().map(|(feature, &class)| by_class[class].0[feature]);
    Ok(Effects {
        tries,
        tested: highest().map(|one| one.tested).collect(),
        agreeing: highest().map(|one| one.signs[0]).collect(),
        pooled: Differences {
            effects: highest().map(|one| one.effect).collect(),
            varies: highest().map(|one| one.tested > 0).collect(),
            statistics: clearest
                .iter()
                .enumerate()
                .map(|(feature, &class)| by_class[class].0[feature].statistic)
                .collect(),
            df: [1.0].into_iter().chain(clearest.iter().map(|&class| by_class[class].1)).collect(),
            highest_class,
            welch: None,
        },
    })
}
