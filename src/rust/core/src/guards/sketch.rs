//! The small part of the data that a guard reads.

use faer::Mat;

use crate::data::kernels::dot;
use crate::data::{Labels, Matrix, SKETCH_WIDTH, sketch_features, spread_features};
use crate::numeric::{deviation_floor, mean_and_deviation};
use crate::preparation::{Mode, Role, library, prepared};
use crate::resampling::Study;
use crate::{Result, Runtime};

/// For the faintest evidence.
pub const WIDE_SKETCH: usize = 1024;
/// A sketch is wide only as far as it has this many values.
const WIDE_VALUES: usize = 128 * WIDE_SKETCH;

/// The most samples that a guard reads: fewer under a tight memory limit, since no guard may get a job refused.
pub(super) fn most_samples(runtime: &Runtime) -> usize {
    (runtime.memory_limit / (64 * SKETCH_WIDTH) as f64).clamp(64.0, 2048.0) as usize
}

/// All samples, or else the first and the last of each class, which keeps neighbours and appended copies together.
pub(super) fn some_samples(labels: &Labels, most: usize) -> Vec<usize> {
    let each_end = if labels.sample_count() <= most { most } else { (most / (2 * labels.class_count())).max(2) };
    let ends = |class: usize| {
        let (first, rest) = labels.members(class).split_at(each_end.min(labels.members(class).len()));
        [first, &rest[rest.len().saturating_sub(each_end)..]].concat()
    };
    let mut samples: Vec<usize> = (0..labels.class_count()).flat_map(ends).collect();
    samples.sort_unstable();
    samples
}

/// What the guards of a study share: a few of its features and samples, as they came and as they are prepared.
pub struct Glimpse {
    pub samples: Vec<usize>,
    pub features: Vec<usize>,
    /// Samples x features, by columns. Missing values are not filled in.
    pub raw: Vec<f64>,
    pub prepared: Option<Vec<f64>>,
}

impl Glimpse {
    /// It has up to `width` features, if the samples are few.
    pub fn of(runtime: &Runtime, study: &Study, width: usize) -> Result<Self> {
        let samples = some_samples(&study.labels, most_samples(runtime));
        let width = width.min(WIDE_VALUES.min(SKETCH_WIDTH * most_samples(runtime)) / samples.len()).max(SKETCH_WIDTH);
        let features = spread_features(study.data.feature_count(), width);
        let Study { data, mut preparation, .. } = study.select(&samples);
        let raw = Sketch::copy(&data.select_features(&features));
        preparation.steps.retain(|step| step.role != Role::Fill);
        if preparation.counts_libraries() && preparation.library_sizes.is_none() {
            preparation.library_sizes = Some(library::sums(runtime, &data)?);
        }
        let (all, data) = (Vec::from_iter(0..samples.len()), Matrix::from_columns(&raw.values, samples.len()));
        let store = preparation.apply(runtime, &data, Mode::Fit(&all))?.store;
        let prepared = store.is_some().then(|| Sketch::copy(&prepared(&store, &data)).values);
        Ok(Self { samples, features, raw: raw.values, prepared })
    }
}

/// A copy of a few features, one after another.
pub(super) struct Sketch {
    pub values: Vec<f64>,
    pub sample_count: usize,
}

/// A sketch, in moderated deviations within the classes.
pub(super) struct ByClass {
    /// Samples x features, with 0 for a missing value.
    pub residuals: Mat<f64>,
    /// Classes x features, less the overall means.
    pub means: Mat<f64>,
    /// Each feature's F statistic.
    pub statistics: Vec<f64>,
}

impl Sketch {
    pub fn of(data: &Matrix, samples: &[usize]) -> Self {
        Self::of_all(&data.select_samples(samples))
    }

    pub fn of_all(data: &Matrix) -> Self {
        Self::copy(&data.select_features(&sketch_features(data.feature_count())))
    }

    pub fn copy(data: &Matrix) -> Self {
        let mut values = vec![0.0; data.value_count()];
        data.copy_columns(&mut values);
        Self { values, sample_count: data.sample_count() }
    }

    /// Samples x features, in moderated deviations from the means. A missing value is at its mean.
    pub fn standardised(&self) -> Mat<f64> {
        let (centre, scales) = self.standards();
        let mut result = Mat::zeros(self.sample_count, centre.len());
        for (feature, column) in self.columns().enumerate() {
            let (centre, scale, slots) = (centre[feature], scales[feature], result.col_as_slice_mut(feature));
            slots.iter_mut().zip(column).for_each(|(slot, value)| *slot = finite_or_zero((value - centre) * scale));
        }
        result
    }

    pub fn by_class(&self, labels: &Labels) -> ByClass {
        let (width, classes) = (self.columns().len(), labels.class_count());
        let (mut residuals, mut means) = (Mat::zeros(self.sample_count, width), Mat::zeros(classes, width));
        let (mut deviations, mut statistics, mut sizes) = (Vec::new(), Vec::new(), vec![0.0_f64; classes]);
        for (feature, column) in self.columns().enumerate() {
            let (means, residuals) = (means.col_as_slice_mut(feature), residuals.col_as_slice_mut(feature));
            let origin = column.iter().copied().find(|value| value.is_finite()).unwrap_or(0.0);
            for (class, (mean, size)) in means.iter_mut().zip(&mut sizes).enumerate() {
                let seen = labels.members(class).iter().map(|&at| column[at] - origin).filter(|at| at.is_finite());
                (*mean, *size) = seen.fold((0.0, 0.0), |(sum, size), value| (sum + value, size + 1.0));
                *mean /= size.max(1.0);
            }
            for ((residual, value), &class) in residuals.iter_mut().zip(column).zip(labels.classes()) {
                *residual = finite_or_zero(value - origin - means[class]);
            }
            let count: f64 = sizes.iter().sum();
            let centre = dot(means, &sizes) / count.max(1.0);
            means.iter_mut().zip(&sizes).for_each(|(mean, size)| *mean = size.min(1.0) * (*mean - centre));
            let between: f64 = means.iter().zip(&sizes).map(|(mean, size)| size * mean * mean).sum();
            let variance = dot(residuals, residuals) / (count - classes as f64).max(1.0);
            deviations.push(variance.sqrt());
            statistics.push(between / (classes - 1) as f64 / variance);
        }
        let floor = deviation_floor(deviations.iter().copied()).unwrap_or(f64::INFINITY);
        for (feature, deviation) in deviations.iter().enumerate() {
            let scale = 1.0 / (deviation + floor);
            residuals.col_as_slice_mut(feature).iter_mut().for_each(|value| *value *= scale);
            means.col_as_slice_mut(feature).iter_mut().for_each(|value| *value *= scale);
        }
        ByClass { residuals, means, statistics }
    }

    pub fn columns(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.sample_count.max(1))
    }

    /// Each feature's mean, and the reciprocal of its moderated deviation.
    pub fn standards(&self) -> (Vec<f64>, Vec<f64>) {
        let (ones, mut shifted) = (vec![1.0; self.sample_count], Vec::new());
        let moments = |column: &[f64]| {
            shifted.clear();
            shifted.extend(column.iter().map(|value| value - column[0]));
            let (count, sum) = (column.len() as f64, dot(&shifted, &ones));
            let variance = (dot(&shifted, &shifted) - sum * sum / count) / (count - 1.0);
            // The slower way passes over missing values.
            if variance.is_finite() {
                (column[0] + sum / count, variance.max(0.0).sqrt())
            } else {
                mean_and_deviation(column.iter().copied())
            }
        };
        let (centre, deviations): (Vec<f64>, Vec<f64>) = self.columns().map(moments).unzip();
        let floor = deviation_floor(deviations.iter().copied()).unwrap_or(f64::INFINITY);
        (centre, deviations.iter().map(|deviation| 1.0 / (deviation + floor)).collect())
    }
}

fn finite_or_zero(value: f64) -> f64 {
    if value.abs() < f64::INFINITY { value } else { 0.0 }
}

/// About `most` samples, spread evenly over each class.
pub(super) fn spaced_samples(labels: &Labels, most: usize) -> Vec<usize> {
    let per_class = (most / labels.class_count()).max(4);
    let spaced = |members: &[usize]| -> Vec<usize> {
        let count = members.len().min(per_class);
        (0..count).map(|at| members[at * members.len() / count]).collect()
    };
    (0..labels.class_count()).flat_map(|class| spaced(labels.members(class))).collect()
}

/// For each of the `queries`, its squared distance to every row of `values`.
pub(super) fn distances(values: &Mat<f64>, queries: &[usize]) -> Vec<Vec<f64>> {
    let mut lengths = vec![0.0; values.nrows()];
    for feature in 0..values.ncols() {
        lengths.iter_mut().zip(values.col_as_slice(feature)).for_each(|(length, value)| *length += value * value);
    }
    let products =
        values * Mat::from_fn(queries.len(), values.ncols(), |at, column| values[(queries[at], column)]).transpose();
    let from = |(at, &query): (usize, &usize)| {
        let pairs = lengths.iter().zip(products.col_as_slice(at));
        pairs.map(|(length, product)| (lengths[query] + length - 2.0 * product).max(0.0)).collect()
    };
    queries.iter().enumerate().map(from).collect()
}
