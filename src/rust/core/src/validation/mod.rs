//! Held-out scores, by a closed form or by refitting, and Nakagawa's corrections of their error's bias.

pub mod distance;
pub mod fisher;
pub mod fisher_corrections;
pub mod refit;
mod second_order;
pub mod training;

use faer::Mat;

use crate::data::Labels;
use crate::numeric::others;
use crate::{Result, Runtime};

/// What a closed form gives in place of refits.
pub struct ClosedForm {
    /// Samples x classes: each sample's scores under the rule fitted without it.
    pub scores: Mat<f64>,
    /// Each class's leave-two-out error, if it was asked for.
    pub leave_two_out: Option<Vec<f64>>,
}

/// Nakagawa's Method I: extrapolates the errors at n - 2 and n - 1 samples to n. It can leave [0, 1].
pub fn extrapolate(leave_one_out: f64, leave_two_out: f64, size: f64) -> f64 {
    leave_one_out - (size - 2.0) / size * (leave_two_out - leave_one_out)
}

/// Each class's leave-two-out error from refits: `paired` has the class given to each of `paired_samples`, and
/// `alone` the leave-one-out classes. It is taken as a change from leave-one-out in the same samples, which is
/// exact for all pairs, and spares a subset the noise of which samples it happens to hold.
pub fn pair_errors(labels: &Labels, alone: &[usize], paired_samples: &[usize], paired: &[usize]) -> Vec<f64> {
    let wrong = |sample: usize, given: usize| f64::from(given != labels.classes()[sample]);
    let mut changes = vec![(0.0, 0.0); labels.class_count()];
    for (&sample, &given) in paired_samples.iter().zip(paired) {
        let (sum, count) = &mut changes[labels.classes()[sample]];
        *sum += wrong(sample, given) - wrong(sample, alone[sample]);
        *count += 1.0;
    }
    let error = |(class, (sum, count)): (usize, (f64, f64))| {
        labels.class_mean(class, |sample| wrong(sample, alone[sample])) + sum / count
    };
    changes.into_iter().enumerate().map(|class| error(class).clamp(0.0, 1.0)).collect()
}

/// The share of errors among both members of every pair of `size` samples. `is_wrong(i, j)` judges
/// sample i under the rule fitted without i and j.
fn pair_error(runtime: &Runtime, size: usize, is_wrong: impl Fn(usize, usize) -> Result<bool> + Sync) -> Result<f64> {
    let errors = runtime
        .for_work(16 * size * size)
        .map(0..size, |i| others(i, size).try_fold(0_usize, |errors, j| Ok(errors + usize::from(is_wrong(i, j)?))))?;
    Ok(errors.iter().sum::<usize>() as f64 / (size * (size - 1)) as f64)
}
