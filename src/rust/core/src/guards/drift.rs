//! A drift along the rows, which passes for a signal when the classes were run one after another.
//!
//! The line through the class means is independent of the residuals. So without a drift, where a sample lies along
//! it has nothing to do with its place among the rows of its class.

use faer::Col;

use super::Evidence;
use super::sketch::{ByClass, Sketch};
use crate::numeric::{f_tail, largest, smallest};
use crate::resampling::Study;
use crate::{Result, Runtime};

/// The mean rows of the first and the last class lie at least this share of all rows apart. In two blocks, it is 0.5.
const APART: f64 = 0.35;
/// The drift within the classes would give at least this share of the difference between them.
const MATTERS: f64 = 0.25;
/// A few coarse values can lie exactly on a line.
const LEAST_DF: f64 = 6.0;
const CHANCE: f64 = 1e-5;

/// The statistic is the share of the difference between the classes that the drift would give.
pub(super) fn find(_: &Runtime, study: &Study) -> Result<Option<Evidence>> {
    let (labels, count) = (&study.labels, study.labels.sample_count() as f64);
    let middles: Vec<f64> = (0..labels.class_count()).map(|class| labels.class_mean(class, |row| row as f64)).collect();
    if largest(middles.iter().copied()) - smallest(middles.iter().copied()) < APART * count {
        return Ok(None);
    }
    let ByClass { residuals, means, .. } = Sketch::of_all(&study.data).by_class(labels);
    let offset = |class: usize| middles[class] - (count - 1.0) / 2.0;
    let spread: f64 = (0..middles.len()).map(|class| labels.size(class) * offset(class).powi(2)).sum();
    let per_row = means.transpose() * Col::from_fn(middles.len(), |class| labels.size(class) * offset(class) / spread);
    // In rows: how much later than its class each sample looks.
    let lateness = &residuals * &per_row / per_row.squared_norm_l2();

    let mean_of = |unit: &Vec<usize>| {
        let mean = |value: &dyn Fn(usize) -> f64| unit.iter().map(|&row| value(row)).sum::<f64>() / unit.len() as f64;
        [mean(&|row| row as f64 - middles[labels.classes()[row]]), mean(&|row| lateness[row])]
    };
    let units: Vec<[f64; 2]> = study.groups.members().iter().map(mean_of).collect();
    let product = |a: usize, b: usize| units.iter().map(|unit| unit[a] * unit[b]).sum::<f64>();
    let (slope, df) = (product(0, 1) / product(0, 0), units.len() as f64 - middles.len() as f64 - 1.0);
    let explained = slope * product(0, 1);
    let statistic = explained * df / (product(1, 1) - explained).max(0.0);
    Ok((df >= LEAST_DF && slope > MATTERS && f_tail(statistic, [1.0, df]) < CHANCE).then(|| Evidence::of(&[slope])))
}
