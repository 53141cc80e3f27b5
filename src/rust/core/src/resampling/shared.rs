//! What folds of one or two samples share: summaries of all samples, from which each takes its own out.

use std::sync::OnceLock;

use crate::data::{Labels, Lines, Matrix, Tile};
use crate::numeric::Middle;
use crate::summary::{FeatureMoments, Probe};
use crate::{Result, Runtime};

pub(super) struct Shared<'a> {
    data: &'a Matrix<'a>,
    moments: FeatureMoments<'a>,
    /// Each feature's, once some fold has asked for it.
    middles: OnceLock<Vec<OnceLock<Middle>>>,
    probe: OnceLock<Option<Probe>>,
}

impl<'a> Shared<'a> {
    pub fn serves(fold: &[usize]) -> bool {
        (1..=2).contains(&fold.len())
    }

    pub fn new(data: &'a Matrix<'a>, moments: FeatureMoments<'a>) -> Self {
        Self { data, moments, middles: OnceLock::new(), probe: OnceLock::new() }
    }

    /// `labels` are those of the other samples.
    pub fn moments_without<'b>(
        &self,
        fold: &[usize],
        labels: &'b Labels,
        buffer: &'b mut Vec<f64>,
    ) -> Result<FeatureMoments<'b>> {
        self.moments.without(self.data, fold, labels, buffer)
    }

    /// `rest` has the moments of the other samples.
    pub fn probe_without(&self, runtime: &Runtime, fold: &[usize], rest: &FeatureMoments) -> Option<Probe> {
        // A probe only saves time, so the folds go on without one that fails.
        let whole = self.probe.get_or_init(|| Probe::new(runtime, self.data, &self.moments).ok().flatten());
        whole.as_ref().map(|probe| probe.without(self.data, self.moments.labels.classes(), fold, rest))
    }

    pub fn medians_without(&self, runtime: &Runtime, fold: &[usize], features: &[usize]) -> Result<Vec<f64>> {
        let middles = self.middles.get_or_init(|| vec![OnceLock::new(); self.data.feature_count()]);
        let new: Vec<usize> = features.iter().copied().filter(|&feature| middles[feature].get().is_none()).collect();
        self.data.select_features(&new).map_lines(runtime, Lines::Features, |(), index, values| {
            middles[new[index]].get_or_init(|| Middle::new(values));
        })?;
        let mut held_out = Tile::default();
        self.data.select_samples(fold).select_features(features).load(&mut held_out, 0..fold.len(), 0..features.len());
        let median = |(&feature, (&one, &other)): (&usize, (&f64, &f64))| {
            let middle = middles[feature].get().expect("it was just found");
            middle.median_without(self.data.sample_count(), &[one.min(other), one.max(other)][..fold.len()])
        };
        Ok(features.iter().zip(held_out.row(0).iter().zip(held_out.row(fold.len() - 1))).map(median).collect())
    }
}
