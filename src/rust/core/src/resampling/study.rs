//! A labelled data set, and the one loop over its folds.

use super::folds::{Fold, training_samples};
use crate::data::{Groups, Labels, Matrix};
use crate::{Result, Runtime};

#[derive(Clone)]
pub struct Study<'a> {
    pub data: Matrix<'a>,
    pub labels: Labels,
    pub groups: Groups,
}

/// One fold's two parts.
pub struct Split<'a> {
    pub training: Study<'a>,
    pub held_out: Matrix<'a>,
}

impl Study<'_> {
    pub fn select(&self, samples: &[usize]) -> Self {
        Self {
            data: self.data.select_samples(samples),
            labels: self.labels.select(samples),
            groups: self.groups.select(samples),
        }
    }

    /// Runs `work` on each fold's split. A failure names its fold.
    pub fn map_folds<R: Send>(
        &self,
        runtime: &Runtime,
        folds: &[Fold],
        work: impl Fn(&Runtime, &Fold, Split) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let (across, within) = runtime.across_and_within(folds.len(), self.data.value_count());
        across.for_work(16 * self.data.value_count() * folds.len()).map(folds, |fold| {
            let training = self.select(&training_samples(fold, self.labels.sample_count()));
            work(&within, fold, Split { training, held_out: self.data.select_samples(fold) })
                .map_err(|cause| if fold.is_empty() { cause } else { cause.in_fold(fold) })
        })
    }
}
