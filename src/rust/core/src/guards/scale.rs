//! Samples on another scale than the training data, by the three statistics of [`super::reference`].
//!
//! New samples are off scale if their median lies beyond what any one class of the training samples would give, so a
//! batch that is all of one class raises no alarm.

use faer::{Mat, MatRef};

use crate::data::Labels;
use crate::numeric::{largest, mean_and_deviation, median, smallest};

/// A statistic is allowed this many of its standard errors.
const STANDARD_ERRORS: f64 = 6.0;
/// Fewer new samples than this are not a batch: each may be as odd as the oddest in training.
pub const SMALLEST_BATCH: usize = 5;
/// Each statistic's least change that matters, for a batch and for single samples.
const MATTERS: [(f64, f64); 3] = [(0.7, 1.25), (1.0, 1.5), (0.8, 1.1)];
/// A library this many times smaller than the usual one is odd, although its counts are scaled up.
const SHALLOW: f64 = 30.0;
/// In fewer features, a training sample's statistics say more of those features than of the sample.
const FEWEST_FEATURES: usize = 20;

/// Class means are nearer to the middle than any sample, and are fine to predict: no distance is too small.
fn is_outside(statistic: usize, value: f64, (lower, upper): (f64, f64)) -> bool {
    value > upper || (statistic != 2 && value < lower)
}

fn is_shallow(factors: Option<&[f64]>, sample: usize) -> bool {
    factors.is_some_and(|factors| factors[sample] > SHALLOW)
}

fn median_of(statistics: MatRef<f64>, samples: &[usize], statistic: usize) -> f64 {
    median(&mut samples.iter().map(|&sample| statistics[(sample, statistic)]).collect::<Vec<f64>>())
}

fn class_medians(statistics: MatRef<f64>, labels: &Labels, statistic: usize) -> Vec<f64> {
    (0..labels.class_count()).map(|class| median_of(statistics, labels.members(class), statistic)).collect()
}

fn ends(values: impl Iterator<Item = f64> + Clone) -> [f64; 2] {
    [smallest(values.clone()), largest(values)]
}

/// A column for each statistic: its lowest and highest class median, its deviation within the classes, and its lowest
/// and highest value.
pub(super) fn limits(statistics: MatRef<f64>, labels: &Labels) -> Mat<f64> {
    let columns = [0, 1, 2].map(|statistic| {
        let of_class = |class: usize| labels.members(class).iter().map(|&sample| statistics[(sample, statistic)]);
        let deviation = largest((0..labels.class_count()).map(|class| mean_and_deviation(of_class(class)).1));
        let [low, high] = ends(class_medians(statistics, labels, statistic).into_iter());
        let [lowest, highest] = ends((0..statistics.nrows()).map(|sample| statistics[(sample, statistic)]));
        [low, high, deviation, lowest, highest]
    });
    Mat::from_fn(5, 3, |row, statistic| columns[statistic][row])
}

/// The [`limits`] that allow whatever `one` or `other` does.
pub(super) fn either(one: MatRef<f64>, other: MatRef<f64>) -> Mat<f64> {
    let wider = [f64::min, f64::max, f64::max, f64::min, f64::max];
    Mat::from_fn(5, 3, |row, statistic| wider[row](one[(row, statistic)], other[(row, statistic)]))
}

/// The training samples that lie far from every class, ascending. Medians keep them from hiding each other.
pub(super) fn odd_in_training(
    statistics: MatRef<f64>,
    labels: &Labels,
    width: usize,
    factors: Option<&[f64]>,
) -> Vec<usize> {
    let bounds = [0, 1, 2].map(|statistic| {
        let middles = class_medians(statistics, labels, statistic);
        let of_class = |class: usize| {
            let away = |&sample: &usize| (statistics[(sample, statistic)] - middles[class]).abs();
            1.4826 * median(&mut labels.members(class).iter().map(away).collect::<Vec<f64>>())
        };
        let room = (STANDARD_ERRORS * largest((0..labels.class_count()).map(of_class))).max(MATTERS[statistic].1);
        let [low, high] = ends(middles.iter().copied());
        (low - room, high + room)
    });
    let is_far = |sample: usize| {
        (0..3).any(|statistic| is_outside(statistic, statistics[(sample, statistic)], bounds[statistic]))
    };
    let count = labels.sample_count();
    // More than a few are a part of the study, such as a second platform.
    let is_judged = width >= FEWEST_FEATURES && (0..count).filter(|&at| is_far(at)).count() <= (count / 10).max(2);
    (0..count).filter(|&sample| (is_judged && is_far(sample)) || is_shallow(factors, sample)).collect()
}

/// What the training samples allow.
#[derive(Clone, Copy)]
pub struct Allowance<'a> {
    pub limits: MatRef<'a, f64>,
    pub smallest_class: f64,
}

impl Allowance<'_> {
    /// Whether samples at these `distances` lie as far out as the `single` replicates did, and clearly further than the
    /// means that were trained on. A tenth more in the distance is a fifth in the variance; less does little harm.
    pub fn are_single(&self, distances: &[f64], single: f64) -> bool {
        let (usual, deviation) = (self.limits[(1, 2)], self.limits[(2, 2)]);
        let excess = if distances.is_empty() { 0.0 } else { median(&mut distances.to_vec()) - usual };
        let least = (0.7 * (single - usual)).max(3.0 * deviation / (distances.len() as f64).sqrt());
        single - usual > 0.1 && excess > least && excess < 2.0 * (single - usual) + 3.0 * deviation
    }

    /// For the median of `count` samples.
    pub fn bounds(self, statistic: usize, count: usize) -> (f64, f64) {
        let [low, high, deviation, lowest, highest] = std::array::from_fn(|row| self.limits[(row, statistic)]);
        let noise = STANDARD_ERRORS * deviation * (1.0 / count as f64 + 1.0 / self.smallest_class).sqrt();
        if count >= SMALLEST_BATCH {
            (low - noise.max(MATTERS[statistic].0), high + noise.max(MATTERS[statistic].0))
        } else {
            let room = noise.max(MATTERS[statistic].1);
            ((low - room).min(lowest - deviation), (high + room).max(highest + deviation))
        }
    }

    /// Whether each sample is odd, taken on its own; `None` if it has no statistics.
    pub fn odd(self, statistics: MatRef<f64>, factors: Option<&[f64]>) -> Vec<Option<bool>> {
        let bounds = [0, 1, 2].map(|statistic| self.bounds(statistic, 1));
        let is_odd = |sample: usize| {
            is_shallow(factors, sample) || (0..3).any(|at| is_outside(at, statistics[(sample, at)], bounds[at]))
        };
        (0..statistics.nrows()).map(|sample| statistics.row(sample).is_all_finite().then(|| is_odd(sample))).collect()
    }

    /// Whether one sample's values are of another size or level. A sample that is only far away may be an extreme one.
    pub fn is_on_another_scale(self, statistics: MatRef<f64>, sample: usize) -> bool {
        (0..2).any(|at| is_outside(at, statistics[(sample, at)], self.bounds(at, 1)))
    }

    /// Whether some `samples` are off scale as a batch. A few reference samples cannot say how far others lie.
    pub fn is_off(self, statistics: MatRef<f64>, samples: &[usize]) -> bool {
        let is_off = |at: usize| is_outside(at, median_of(statistics, samples, at), self.bounds(at, samples.len()));
        samples.len() >= SMALLEST_BATCH
            && (0..if self.smallest_class < SMALLEST_BATCH as f64 { 2 } else { 3 }).any(is_off)
    }

    /// The size of some `samples` over the training samples', their shift in deviations, and their distance over
    /// those samples'.
    pub fn changes(self, statistics: MatRef<f64>, samples: &[usize]) -> [f64; 3] {
        let change =
            |at: usize| median_of(statistics, samples, at) - (self.limits[(0, at)] + self.limits[(1, at)]) / 2.0;
        [change(0).exp(), change(1), change(2).exp()]
    }
}
