//! Features that were picked with the labels.
//!
//! Nearly all of them differ between the classes. So do those of a real signature, but their statistics scatter by
//! chance, and picked ones stop short at the cut-off.

use faer::Mat;
use statrs::function::gamma::checked_gamma_lr;

use super::Evidence;
use super::sketch::{ByClass, Sketch};
use crate::numeric::{f_tail, sorted};
use crate::resampling::Study;
use crate::{Result, Runtime};

const FEWEST_FEATURES: usize = 10;
/// At least this share of the features have a p-value under `WEAK`.
const NEARLY_ALL: f64 = 0.9;
const WEAK: f64 = 0.2;
/// From the median of a standard normal down to its first decile.
const TO_DECILE: f64 = 1.28;
/// How often real statistics may scatter as little.
const CHANCE: f64 = 0.003;

/// The root mean square of the correlations between features, less what chance gives.
fn typical_correlation(mut residuals: Mat<f64>, df: f64) -> f64 {
    let mut width = 0.0;
    for column in residuals.col_iter_mut().filter(|column| column.as_ref().norm_l2() > 0.0) {
        let length = column.as_ref().norm_l2();
        column.iter_mut().for_each(|value| *value /= length);
        width += 1.0;
    }
    let mean_square = ((residuals.transpose() * &residuals).squared_norm_l2() - width) / (width * (width - 1.0));
    ((mean_square * df - 1.0) / (df - 1.0)).clamp(0.0, 1.0).sqrt()
}

/// The statistic is the share of the features with a p-value under 0.2.
pub(super) fn find(_: &Runtime, study: &Study) -> Result<Option<Evidence>> {
    let classes = study.labels.class_count() as f64;
    let df = [classes - 1.0, study.labels.sample_count() as f64 - classes];
    let ByClass { residuals, statistics, .. } = Sketch::of_all(&study.data).by_class(&study.labels);
    let statistics = sorted(statistics.into_iter().filter(|statistic| statistic.is_finite()));
    if statistics.len() < FEWEST_FEATURES || df[1] < 2.0 {
        return Ok(None);
    }
    let count = statistics.len() as f64;
    let share = 1.0 - statistics.partition_point(|&statistic| f_tail(statistic, df) >= WEAK) as f64 / count;
    // On this scale a statistic has a deviation of about 1, whatever the effect.
    let at = |share: f64| {
        let statistic = statistics[((count - 1.0) * share).round() as usize];
        (2.0 * df[1]).sqrt() * (statistic * df[0] / (2.0 * df[1])).sqrt().asinh()
    };
    let stop_short = || {
        // Correlated features scatter less, and those of a spectrum hardly at all.
        let usual = TO_DECILE * (1.0 - typical_correlation(residuals, df[1])).sqrt();
        // The distance is a sum of this many nearly exponential spacings.
        let spacings = 0.4 * count;
        checked_gamma_lr(spacings, spacings * (at(0.5) - at(0.1)) / usual).is_ok_and(|tail| tail < CHANCE)
    };
    Ok((share >= NEARLY_ALL && stop_short()).then(|| Evidence::of(&[share])))
}
