//! New data on another scale than the training data.
//!
//! Each sample is described by three figures. New samples are off scale if their median lies beyond what any
//! one class of the training samples would give, so a batch that is all of one class raises no alarm.

use faer::{Mat, MatRef};

use super::{Sketch, most_samples, some_samples};
use crate::Runtime;
use crate::data::{Labels, Matrix};
use crate::numeric::{largest, mean_and_deviation, median, smallest};

/// A figure is allowed this many of its standard errors.
const STANDARD_ERRORS: f64 = 6.0;
/// No one value may count for more deviations than this.
const FURTHEST: f64 = 20.0;
/// Keeps a log finite.
const LEAST_SHARE: f64 = 0.02;
/// Fewer new samples than this are not a batch: each may be as odd as the oddest in training.
const SMALLEST_BATCH: usize = 5;

/// Each figure's least change that matters, for a batch and for single samples.
const MATTERS: [(f64, f64); 3] = [(0.7, 1.25), (1.0, 1.5), (0.8, 1.1)];

/// The sketch's standards in training.
pub struct Reference {
    pub centre: Vec<f64>,
    pub scales: Vec<f64>,
    /// The mean absolute values.
    pub sizes: Vec<f64>,
}

impl Reference {
    fn figures_of(&self, sketch: &Sketch) -> Mat<f64> {
        // For each sample: the features seen, their usual size, its own, its largest, its shift and its distance.
        let mut sums = vec![[0.0_f64; 6]; sketch.sample_count];
        for (feature, column) in sketch.columns().enumerate() {
            for (sum, &value) in sums.iter_mut().zip(column).filter(|(_, value)| value.is_finite()) {
                let z = ((value - self.centre[feature]) * self.scales[feature]).clamp(-FURTHEST, FURTHEST);
                let (size, top) = (value.abs().min(sum[3]), value.abs().max(sum[3]));
                *sum = [sum[0] + 1.0, sum[1] + self.sizes[feature], sum[2] + size, top, sum[4] + z, sum[5] + z.abs()];
            }
        }
        // One wild value is no change of scale, so the largest is left out if enough remain.
        let top_share = f64::from(self.centre.len() < 10);
        Mat::from_fn(sums.len(), 3, |sample, figure| {
            let [count, usual, size, top, shift, distance] = sums[sample];
            match figure {
                0 => ((size + top_share * top) / usual + LEAST_SHARE).ln(),
                1 => shift / count,
                _ => (distance / count + LEAST_SHARE).ln(),
            }
        })
    }

    /// Samples x 3: the log of the values' size; their mean shift, in deviations; and the log of their mean
    /// distance. `data` has the features that the reference was learnt from.
    /// Of very many samples some are enough, and the rest get NaN.
    pub fn figures(&self, runtime: &Runtime, data: &Matrix) -> Mat<f64> {
        let step = data.sample_count().div_ceil(most_samples(runtime)).max(1);
        let figures =
            self.figures_of(&Sketch::of(data, &(0..data.sample_count()).step_by(step).collect::<Vec<usize>>()));
        Mat::from_fn(
            data.sample_count(),
            3,
            |at, figure| if at % step == 0 { figures[(at / step, figure)] } else { f64::NAN },
        )
    }

    /// The reference, and a column for each figure: its lowest and highest class median, its deviation within
    /// the classes, and its lowest and highest value.
    pub fn learn(runtime: &Runtime, data: &Matrix, labels: &Labels) -> (Self, Mat<f64>) {
        let samples = some_samples(runtime, labels);
        let (sketch, labels) = (Sketch::of(data, &samples), labels.select(&samples));
        let (centre, scales) = sketch.standards();
        let size = |column: &[f64]| column.iter().map(|value| value.abs()).sum::<f64>() / column.len() as f64;
        let reference = Self { centre, scales, sizes: sketch.columns().map(size).collect() };
        let (figures, mut limits) = (reference.figures_of(&sketch), Mat::zeros(5, 3));
        for figure in 0..3 {
            let values = figures.col_as_slice(figure);
            let of_class = |class: usize| labels.members(class).iter().map(|&sample| values[sample]);
            let middles: Vec<f64> =
                (0..labels.class_count()).map(|class| median(&mut of_class(class).collect::<Vec<f64>>())).collect();
            let deviation = largest((0..labels.class_count()).map(|class| mean_and_deviation(of_class(class)).1));
            let [middles, all] =
                [&middles[..], values].map(|part| [smallest(part.iter().copied()), largest(part.iter().copied())]);
            limits.col_as_slice_mut(figure).copy_from_slice(&[middles[0], middles[1], deviation, all[0], all[1]]);
        }
        (reference, limits)
    }
}

pub struct Mismatch {
    /// The samples that are off: all that have figures, or some.
    pub samples: Vec<usize>,
    /// Their size over the training samples', their shift in deviations, and their distance over those samples'.
    pub figures: [f64; 3],
}

/// `smallest_class` is the size of the smallest class in training.
pub fn judge(figures: MatRef<f64>, limits: MatRef<f64>, smallest_class: f64) -> Option<Mismatch> {
    let middle = |samples: &[usize], figure: usize| {
        median(&mut samples.iter().map(|&at| figures[(at, figure)]).collect::<Vec<f64>>())
    };
    let is_off = |samples: &[usize]| {
        (0..3).any(|figure| {
            let [low, high, deviation, lowest, highest] = std::array::from_fn(|row| limits[(row, figure)]);
            let noise = STANDARD_ERRORS * deviation * (1.0 / samples.len() as f64 + 1.0 / smallest_class).sqrt();
            let (lower, upper) = if samples.len() >= SMALLEST_BATCH {
                (low - noise.max(MATTERS[figure].0), high + noise.max(MATTERS[figure].0))
            } else {
                let room = noise.max(MATTERS[figure].1);
                ((low - room).min(lowest - deviation), (high + room).max(highest + deviation))
            };
            // Class means are nearer to the middle than any sample, and are fine to predict.
            middle(samples, figure) > upper || (figure != 2 && middle(samples, figure) < lower)
        })
    };
    let all: Vec<usize> = (0..figures.nrows()).filter(|&sample| figures.row(sample).is_all_finite()).collect();
    let odd: Vec<usize> = all.iter().copied().filter(|&sample| is_off(&[sample])).collect();
    let samples = if all.len() >= SMALLEST_BATCH && is_off(&all) {
        all
    } else {
        // Two sources may have been put together.
        Some(odd).filter(|odd| !odd.is_empty() && 5 * odd.len() >= all.len())?
    };
    let change = |figure: usize| middle(&samples, figure) - (limits[(0, figure)] + limits[(1, figure)]) / 2.0;
    Some(Mismatch { figures: [change(0).exp(), change(1), change(2).exp()], samples })
}
