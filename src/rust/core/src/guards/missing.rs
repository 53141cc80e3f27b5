//! Missing values that are taken for what they are not.

use statrs::function::gamma::gamma_ur;

use super::Evidence;
use super::sketch::Sketch;
use crate::data::{Labels, Lines};
use crate::numeric::order::descending;
use crate::numeric::{f_tail, largest, mean_and_deviation, median, smallest, sorted};
use crate::preparation::{Role, log, missing};
use crate::resampling::Study;
use crate::{Result, Runtime};

/// How often chance may make some feature's missing values, or all of them together, follow the classes.
const CHANCE: f64 = 1e-3;
/// Zeros are this share of the values at least, in this many features.
const LEAST_ZEROS: (f64, usize) = (0.005, 5);
/// The other values begin this far from zero on the log scale, and this many of their deviations.
const FAR_FROM_ZERO: (f64, f64) = (4.0, 3.0);

/// The likelihood ratio statistic of each class's number of `missing`.
fn deviance(missing: &[f64], sizes: &[f64]) -> f64 {
    let term = |part: f64, all: f64| if part > 0.0 { part * (part / all).ln() } else { 0.0 };
    let fit = |missing: f64, size: f64| term(missing, size) + term(size - missing, size);
    let apart: f64 = missing.iter().zip(sizes).map(|(&missing, &size)| fit(missing, size)).sum();
    2.0 * (apart - fit(missing.iter().sum(), sizes.iter().sum()))
}

/// Each class's mean of the samples' `shares` of missing values, if they differ by half and beyond chance.
fn unequal_shares(shares: Vec<f64>, labels: &Labels, worth: f64) -> Option<Vec<f64>> {
    let means: Vec<f64> = (0..labels.class_count()).map(|class| labels.class_mean(class, |at| shares[at])).collect();
    let df = [means.len() as f64 - 1.0, worth * shares.len() as f64 - means.len() as f64];
    let statistic = worth * Sketch { sample_count: shares.len(), values: shares }.by_class(labels).statistics[0];
    let differ = largest(means.iter().copied()) > (1.5 * smallest(means.iter().copied())).max(0.01);
    (differ && f_tail(statistic, df) < CHANCE / 10.0).then_some(means)
}

/// It reads all the features, and gives those whose missing values follow the classes, clearest first. The statistics
/// are the share of missing values in each class: in the first of these, or without any in all the data.
pub(super) fn follow_classes(runtime: &Runtime, study: &Study) -> Result<Option<Evidence>> {
    let (labels, sizes, is_missing) = (&study.labels, study.labels.sizes(), study.preparation.is_missing());
    let worth = study.groups.count() as f64 / labels.sample_count() as f64;
    let counts: Vec<Option<Vec<f64>>> = study.data.map_lines(runtime, Lines::Features, |(), _, values| {
        let of_class = |class: usize| labels.members(class).iter().filter(|&&at| is_missing(values[at])).count() as f64;
        values.iter().any(|&value| is_missing(value)).then(|| (0..sizes.len()).map(of_class).collect())
    })?;
    let tests = counts.iter().flatten().count() as f64;
    let statistics: Vec<f64> = counts
        .iter()
        .map(|missing| missing.as_ref().map_or(0.0, |missing| worth * deviance(missing, &sizes).max(0.0)))
        .collect();
    let is_clear = |&at: &usize| {
        statistics[at] > 0.0 && tests * gamma_ur((sizes.len() - 1) as f64 / 2.0, statistics[at] / 2.0) < CHANCE
    };
    let features: Vec<usize> = descending(&statistics).into_iter().take_while(is_clear).collect();
    let statistics = match features.first().and_then(|&first| counts[first].as_ref()) {
        Some(missing) => Some(missing.iter().zip(&sizes).map(|(missing, size)| missing / size).collect()),
        None if tests > 0.0 => {
            let shares = missing::shares(runtime, &study.data, &study.preparation, &vec![1.0; counts.len()])?;
            unequal_shares(shares, labels, worth)
        }
        None => None,
    };
    Ok(statistics.map(|statistics| Evidence { statistics, features, ..Evidence::default() }))
}

/// Zeros that lie far below all other values, after any log. The statistics are their share, and where the others
/// begin.
pub(super) fn hide_in_zeros(_: &Runtime, study: &Study) -> Result<Option<Evidence>> {
    let sketch = Sketch::of_all(&study.data);
    // Intensities vary in proportion, so only their logs show how far off a zero is.
    let is_logged = study.preparation.has(Role::Log) || largest(sketch.values.iter().copied()) > 1000.0;
    let on_scale = |value: f64| if is_logged { log(value) } else { value };
    let others = |column: &[f64]| column.iter().copied().filter(|value| value.is_normal()).collect::<Vec<f64>>();
    let holed = || sketch.columns().filter(|column| column.contains(&0.0));
    // A few features are enough to clear counts.
    let is_near_zero = |column: &&[f64]| column.iter().any(|&value| value != 0.0 && on_scale(value) < FAR_FROM_ZERO.0);
    if 4 * holed().take(20).filter(is_near_zero).count() > holed().take(20).count() {
        return Ok(None);
    }
    let features: Vec<Vec<f64>> = holed().map(others).filter(|others| others.len() > 2).collect();
    let share = sketch.values.iter().filter(|&&value| value == 0.0).count() as f64 / sketch.values.len() as f64;
    if share < LEAST_ZEROS.0 || features.len() < LEAST_ZEROS.1 {
        return Ok(None);
    }
    let deviation = |others: &Vec<f64>| mean_and_deviation(others.iter().map(|&value| on_scale(value))).1;
    let typical = median(&mut features.iter().map(deviation).collect::<Vec<f64>>());
    let lowest = sorted(features.iter().map(|others| smallest(others.iter().copied())))[features.len() / 20];
    let is_far = typical > 0.0 && on_scale(lowest) > FAR_FROM_ZERO.0.max(FAR_FROM_ZERO.1 * typical);
    Ok(is_far.then(|| Evidence::of(&[share, lowest])))
}
