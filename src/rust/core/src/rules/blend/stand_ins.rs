//! The features that the folds chose in the place of a panel's own.

use std::collections::BTreeMap;

use super::trained::Trained;
use crate::data::kernels::dot;
use crate::data::{Lines, Matrix};
use crate::numeric::lanczos::normalise;
use crate::numeric::mean_and_deviation;
use crate::numeric::order::{first_highest, union};
use crate::{Result, Runtime};

/// A feature that is less correlated does not do the other's work.
const LEAST_CORRELATION: f64 = 0.3;

pub struct StandIn {
    pub feature: usize,
    pub stand_in: usize,
    /// Of all the folds.
    pub share: f64,
    pub correlation: f64,
}

/// Where a fold's panel lacks a feature, its stand-in is the most correlated of those that only the fold has.
pub fn find(runtime: &Runtime, data: &Matrix, panel: &Trained) -> Result<Vec<StandIn>> {
    let all = union(&[panel.features.clone(), panel.lists.concat()]);
    runtime.reserve((all.len() * data.sample_count()) as f64)?;
    let columns: Vec<Vec<f64>> = data.select_features(&all).map_lines(runtime, Lines::Features, |(), _, values| {
        let mean = mean_and_deviation(values.iter().copied()).0;
        values.iter_mut().for_each(|value| *value -= mean);
        normalise(values);
        values.to_vec()
    })?;
    let column = |feature: usize| &columns[all.partition_point(|&other| other < feature)];
    let mut counts = BTreeMap::new();
    for list in &panel.lists {
        runtime.check_interrupt()?;
        let others: Vec<usize> = list.iter().copied().filter(|at| panel.features.binary_search(at).is_err()).collect();
        for &feature in panel.features.iter().filter(|feature| !list.contains(feature)) {
            let strengths: Vec<f64> = others.iter().map(|&other| dot(column(feature), column(other)).abs()).collect();
            let best = first_highest(&strengths, 1.0);
            if strengths.get(best).is_some_and(|&strength| strength >= LEAST_CORRELATION) {
                *counts.entry((feature, others[best])).or_insert(0.0) += 1.0;
            }
        }
    }
    let found = counts.into_iter().map(|((feature, stand_in), count): (_, f64)| StandIn {
        feature,
        stand_in,
        share: count / panel.lists.len() as f64,
        correlation: dot(column(feature), column(stand_in)),
    });
    Ok(found.collect())
}
