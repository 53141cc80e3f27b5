//! A few features of a cohort that have moved far while the rest stayed: a flipped allele, another probe or unit.

use faer::{Col, ColRef, Mat, MatRef};

use super::moves::nearest_mix;
use super::scale::SMALLEST_BATCH;
use crate::numeric::order::descending;
use crate::numeric::{deviation_floor, median};

/// So many features are watched: those that tell the classes apart best, since their moves do most harm.
const WATCHED: usize = 128;
/// A move counts from this many standard errors, and this many deviations.
const BEYOND_NOISE: f64 = 4.5;
const MATTERS: f64 = 0.5;
/// With fewer, the others cannot show the cohort's mix of classes.
const FEWEST: usize = 5;

/// `means` are classes x features, and `variances` are pooled.
pub fn watched(means: MatRef<f64>, variances: &[f64]) -> Vec<usize> {
    let (mut best, mut least) = (Vec::<(f64, usize)>::new(), 0.0);
    let prune = |best: &mut Vec<(f64, usize)>| {
        best.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        best.truncate(WATCHED);
    };
    for (at, &variance) in variances.iter().enumerate() {
        let (mut low, mut high) = (means[(0, at)], means[(0, at)]);
        for mean in (1..means.nrows()).map(|class| means[(class, at)]) {
            (low, high) = (if mean < low { mean } else { low }, if mean > high { mean } else { high });
        }
        // Nearly all fall short of those that are held already.
        if (high - low).powi(2) > least * variance && variance > 0.0 {
            best.push(((high - low).powi(2) / variance, at));
            if best.len() == 2 * WATCHED {
                prune(&mut best);
                least = best[WATCHED - 1].0;
            }
        }
    }
    prune(&mut best);
    let mut features: Vec<usize> = best.into_iter().map(|one| one.1).collect();
    features.sort_unstable();
    features
}

/// The mean, the variance and the number of the finite values, in one pass.
fn moments(values: ColRef<f64>) -> (f64, f64, f64) {
    let origin = values.iter().copied().find(|value| value.is_finite()).unwrap_or(f64::NAN);
    let (mut count, mut sum, mut squares) = (0.0, 0.0, 0.0);
    for value in values.iter().map(|value| value - origin).filter(|value| value.is_finite()) {
        (count, sum, squares) = (count + 1.0, sum + value, squares + value * value);
    }
    (origin + sum / count, (squares - sum * sum / count) / f64::max(count - 1.0, 1.0), count)
}

/// The features of a `cohort`, samples x features, that no mix of the classes explains, the furthest first; each with
/// its move in deviations. `sizes` are those of the training classes.
pub fn find(cohort: MatRef<f64>, means: MatRef<f64>, variances: &[f64], sizes: &[f64]) -> Vec<(usize, f64)> {
    let count = variances.len();
    if cohort.nrows() < SMALLEST_BATCH || count < FEWEST {
        return Vec::new();
    }
    let floor = deviation_floor(variances.iter().map(|variance| variance.sqrt())).unwrap_or(0.0);
    let unit = |at: usize| variances[at].sqrt() + floor;
    let seen: Vec<(f64, f64, f64)> = cohort.col_iter().map(moments).collect();
    let (mut moves, mut errors) = (vec![0.0; count], vec![0.0_f64; count]);
    // The features that have moved must not bend the mix.
    for _ in 0..2 {
        let usual: Vec<usize> = (0..count).filter(|&at| errors[at].abs() < 3.0 && seen[at].0.is_finite()).collect();
        let from_cohort = |class, at: usize| (means[(class, usual[at])] - seen[usual[at]].0) / unit(usual[at]);
        let shares =
            nearest_mix(Mat::from_fn(sizes.len(), usual.len(), from_cohort).as_ref(), &Col::zeros(usual.len()));
        let trained: f64 = shares.iter().zip(sizes).map(|(share, size)| share * share / size).sum();
        for at in (0..count).filter(|&at| seen[at].0.is_finite()) {
            let difference = seen[at].0 - means.col(at).transpose() * &shares;
            let variance = seen[at].1.max(variances[at]);
            moves[at] = difference / variances[at].sqrt();
            errors[at] = difference / (variance * (1.0 / seen[at].2 + trained)).sqrt();
        }
        let typical = (median(&mut Vec::from_iter(errors.iter().map(|error| error.abs()))) / 0.6745).max(1.0);
        errors.iter_mut().for_each(|error| *error /= typical);
        if errors.iter().all(|error| error.abs() < 3.0) {
            break;
        }
    }
    let is_far = |&at: &usize| errors[at].abs() > BEYOND_NOISE && moves[at].abs() > MATTERS;
    let far: Vec<usize> = (0..count).filter(is_far).collect();
    let sizes: Vec<f64> = far.iter().map(|&at| moves[at].abs()).collect();
    descending(&sizes).into_iter().map(|at| (far[at], moves[far[at]])).collect()
}
