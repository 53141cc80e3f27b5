//! What is known of a study's samples beside their labels.

use super::strata::Strata;
use crate::data::{Groups, Labels};

/// Each part has a number for every sample.
#[derive(Debug, Clone)]
pub struct Design {
    pub groups: Groups,
    pub batches: Option<Vec<usize>>,
    pub cohorts: Option<Vec<usize>>,
    /// Those that the user chose.
    pub folds: Option<Vec<usize>>,
}

impl Design {
    /// The sets of samples that count equally.
    pub fn divisions(&self) -> Option<&[usize]> {
        self.folds.as_deref().or(self.cohorts.as_deref())
    }

    /// A cohort has a level of its own, as a batch has. `labels` and `groups` may be of several repeats.
    pub(super) fn strata(&self, labels: &Labels, groups: &Groups) -> Strata {
        let batches = self.batches.as_ref().or(self.cohorts.as_ref()).cloned();
        Strata::new(labels, groups, self.divisions().map(<[usize]>::to_vec), batches)
    }
}
