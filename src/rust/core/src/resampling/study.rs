//! A labelled data set, and the one loop over its folds.

use faer::Mat;

use super::folds::{Fold, training_samples};
use super::shared::Shared;
use crate::data::{Groups, Labels, Lines, Matrix, Store};
use crate::preparation::{Applied, Learnt, Mode, Preparation, prepared};
use crate::summary::{FeatureMoments, Probe};
use crate::{Result, Runtime};

/// Each fold takes the steps of `preparation` anew.
#[derive(Clone)]
pub struct Study<'a> {
    pub data: Matrix<'a>,
    pub labels: Labels,
    pub groups: Groups,
    pub preparation: Preparation,
}

/// One fold's two parts, both transformed by steps that were fitted to the training part.
pub struct Split<'a> {
    /// The training samples before that, for a rule that makes folds of its own.
    pub study: &'a Study<'a>,
    pub training: Matrix<'a>,
    pub held_out: Matrix<'a>,
    /// Both, in the order of the study.
    pub all: Matrix<'a>,
    pub learnt: Learnt,
    /// With the fold, if that is small enough to be taken out of it.
    shortcut: Option<(&'a Shared<'a>, &'a [usize])>,
}

impl Split<'_> {
    /// The class moments of the training samples.
    pub fn moments<'b>(&'b self, runtime: &Runtime, buffer: &'b mut Vec<f64>) -> Result<FeatureMoments<'b>> {
        match self.shortcut {
            Some((shared, fold)) => shared.moments_without(fold, &self.study.labels, buffer),
            None => FeatureMoments::of(runtime, &self.training, &self.study.labels, buffer),
        }
    }

    /// A probe of the training samples, whose `moments` these are, if it can be had without reading them.
    pub fn known_probe(&self, runtime: &Runtime, moments: &FeatureMoments) -> Option<Probe> {
        self.shortcut.and_then(|(shared, fold)| shared.probe_without(runtime, fold, moments))
    }

    /// The training samples' medians in some features, if they can be had without a search.
    pub fn known_medians(&self, runtime: &Runtime, features: &[usize]) -> Result<Option<Vec<f64>>> {
        self.shortcut.map(|(shared, fold)| shared.medians_without(runtime, fold, features)).transpose()
    }
}

impl Study<'_> {
    pub fn select(&self, samples: &[usize]) -> Self {
        Self {
            data: self.data.select_samples(samples),
            labels: self.labels.select(samples),
            groups: self.groups.select(samples),
            preparation: self.preparation.select(samples),
        }
    }

    pub(crate) fn is_ready(&self) -> bool {
        self.preparation.active_steps().next().is_none()
    }

    /// The study, if its steps can take its values.
    pub fn checked(&self, runtime: &Runtime) -> Result<Self> {
        let is_complete = !self.preparation.steps.is_empty() && self.preparation.check(runtime, &self.data, true)?;
        Ok(Self { preparation: Preparation { is_complete, ..self.preparation.clone() }, ..self.clone() })
    }

    /// Checks the values, and runs `work` on the study after the steps that all its folds can share.
    pub fn with_shared_steps<R>(&self, runtime: &Runtime, work: impl FnOnce(&Study) -> Result<R>) -> Result<R> {
        let (store, preparation) = self.checked(runtime)?.preparation.take_shared(runtime, &self.data)?;
        work(&Study { data: prepared(&store, &self.data), preparation, ..self.clone() })
    }

    /// Runs `work` on the split that holds out `fold`, which may be empty. A failure names the fold.
    pub fn with_split<R>(&self, runtime: &Runtime, fold: &[usize], work: impl FnOnce(Split) -> Result<R>) -> Result<R> {
        self.fit_transform(runtime, fold, false, work)
    }

    /// Runs `work` on the split that trains on all samples, and has learnt all that new ones will need.
    pub fn with_whole<R>(&self, runtime: &Runtime, work: impl FnOnce(Split) -> Result<R>) -> Result<R> {
        self.fit_transform(runtime, &[], true, work)
    }

    fn fit_transform<R>(
        &self,
        runtime: &Runtime,
        fold: &[usize],
        is_kept: bool,
        work: impl FnOnce(Split) -> Result<R>,
    ) -> Result<R> {
        let kept = training_samples(fold, self.labels.sample_count());
        let mode = if is_kept { Mode::Fit(&kept) } else { Mode::FitFold(&kept) };
        let result = self.preparation.apply(runtime, &self.data, mode).and_then(|Applied { store, learnt, .. }| {
            let data = prepared(&store, &self.data);
            let (training, held_out) = (data.select_samples(&kept), data.select_samples(fold));
            work(Split { study: &self.select(&kept), training, held_out, all: data, learnt, shortcut: None })
        });
        result.map_err(|cause| if fold.is_empty() { cause } else { cause.in_fold(fold) })
    }

    /// The first sample of each cell, and cells x features: the means of their samples in some `prepared` data.
    pub fn cell_means(&self, runtime: &Runtime, prepared: &Matrix) -> Result<(Vec<usize>, Mat<f64>)> {
        let mut cells = self.groups.cells(&self.labels, 0..self.labels.sample_count()).concat();
        cells.sort_unstable();
        prepared.require_finite(runtime)?;
        runtime.reserve(3.0 * (cells.len() * prepared.feature_count()) as f64)?;
        let means: Vec<Vec<f64>> = prepared.map_lines(runtime, Lines::Features, |(), _, values| {
            cells.iter().map(|cell| cell.iter().map(|&at| values[at]).sum::<f64>() / cell.len() as f64).collect()
        })?;
        let first = cells.iter().map(|cell| cell[0]).collect();
        Ok((first, Mat::from_fn(cells.len(), means.len(), |cell, feature| means[feature][cell])))
    }

    /// The runtimes across and within `count` fits.
    pub fn share<'r>(&self, runtime: &Runtime<'r>, count: usize) -> (Runtime<'r>, Runtime<'r>) {
        let (across, within) = runtime.across_and_within(count, self.data.value_count());
        (across.for_work(16 * self.data.value_count() * count), within)
    }

    /// Runs `work` on the study with each of some other `labellings`, side by side.
    pub fn map_labellings<R: Send>(
        &self,
        runtime: &Runtime,
        labellings: Vec<Labels>,
        work: impl Fn(&Runtime, &Study) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let (across, within) =
            if labellings.len() > 1 { self.share(runtime, labellings.len()) } else { (*runtime, *runtime) };
        self.stored_by(runtime, Lines::Samples, |study| {
            across.map(labellings, |labels| work(&within, &Study { labels, ..study.clone() }))
        })
    }

    /// `lines` is the way of storing the data that suits `work`.
    pub fn map_folds<R: Send>(
        &self,
        runtime: &Runtime,
        (folds, lines): (&[Fold], Lines),
        work: impl Fn(&Runtime, Split) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        if self.is_ready() && folds.iter().any(|fold| Shared::serves(fold)) {
            return self.map_small_folds(runtime, (folds, lines), work);
        }
        let (across, within) = self.share(runtime, folds.len());
        self.stored_by(runtime, lines, |study| {
            across.map(folds, |fold| study.with_split(&within, fold, |split| work(&within, split)))
        })
    }

    /// As [`Self::map_folds`], where folds take their few samples out of the summaries of all.
    fn map_small_folds<R: Send>(
        &self,
        runtime: &Runtime,
        (folds, lines): (&[Fold], Lines),
        work: impl Fn(&Runtime, Split) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let (buffer, (across, within)) = (&mut Vec::new(), self.share(runtime, folds.len()));
        let moments = FeatureMoments::of(runtime, &self.data, &self.labels, buffer)?;
        // Whatever the rule reads, the samples that are left out are read whole.
        let sample_copy = self.copy_by(runtime, Lines::Samples)?;
        let by_samples = prepared(&sample_copy, &self.data);
        let shared = Shared::new(&by_samples, moments);
        let rule_copy = if lines == Lines::Samples { None } else { self.copy_by(runtime, lines)? };
        let data = if lines == Lines::Samples { by_samples.clone() } else { prepared(&rule_copy, &self.data) };
        let study = Study { data, ..self.clone() };
        across.map(folds, |fold| {
            let shortcut = Shared::serves(fold).then_some((&shared, &fold[..]));
            let held_out = by_samples.select_samples(fold);
            study.with_split(&within, fold, |split| work(&within, Split { shortcut, held_out, ..split }))
        })
    }

    /// A copy that is stored in these `lines`, if that is small and the data are not. Every fold then reads whole
    /// lines, where it would gather values from all of them again and again.
    fn copy_by(&self, runtime: &Runtime, lines: Lines) -> Result<Option<Store>> {
        let count = self.data.value_count();
        let is_small = (1 << 13..=1 << 22).contains(&count) && runtime.reserve(8.0 * count as f64).is_ok();
        let is_so_stored = if lines == Lines::Samples { self.data.has_rows() } else { self.data.lines() == lines };
        if !(is_small && self.is_ready() && self.data.is_dense_in_memory()) || is_so_stored {
            return Ok(None);
        }
        Ok(Some(Store::rewrite_in_memory(runtime, &self.data, lines, |(), _, _| ())?.0))
    }

    /// Runs `work` on the study, stored in these `lines` if that is worthwhile.
    pub fn stored_by<R>(&self, runtime: &Runtime, lines: Lines, work: impl FnOnce(&Study) -> Result<R>) -> Result<R> {
        let copy = self.copy_by(runtime, lines)?;
        work(&Study { data: prepared(&copy, &self.data), ..self.clone() })
    }
}
