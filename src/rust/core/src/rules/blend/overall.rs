//! What is learnt of all samples without their labels, and so serves every fold and every shuffle.

use std::array::from_fn;

use faer::Mat;

use super::model::Spread;
use crate::data::kernels::vectorised;
use crate::data::{Groups, Labels, Matrix, Tile};
use crate::numeric::LANES;
use crate::resampling::Study;
use crate::rules::variance::{Moderated, pooled_deviation};
use crate::runtime::{blocks, segments};
use crate::summary::{FeatureMoments, Residuals, reserve_products};
use crate::{Result, Runtime};

/// A feature is constant without a group if no more than this share of its sum of squares is left.
const ROUNDING: f64 = 1e-12;

pub struct Overall {
    centre: Vec<f64>,
    /// The reciprocal of each feature's moderated deviation.
    scales: Vec<f64>,
    /// Of the standardised samples, if they are fewer than the features that vary.
    pub(super) gram: Option<Mat<f64>>,
    /// Each sample's [`Spread::measure`], had its group been left out as a new sample is.
    pub(super) spreads: Vec<f64>,
}

impl Overall {
    /// `None` if each fold prepares the data anew, and so needs its own.
    pub fn shared(runtime: &Runtime, study: &Study) -> Result<Option<Self>> {
        study.is_ready().then(|| Self::new(runtime, &study.data, &study.groups)).transpose()
    }

    pub(super) fn new(runtime: &Runtime, data: &Matrix, groups: &Groups) -> Result<Self> {
        let (samples, count, buffer) = (data.sample_count(), data.feature_count(), &mut Vec::new());
        let labels = Labels::new(vec![0; samples], 1);
        let moments = FeatureMoments::of(runtime, data, &labels, buffer)?;
        let Moderated { features, floor, .. } = Moderated::new(&moments)?;
        let scales = Vec::from_iter((0..count).map(|feature| 1.0 / (pooled_deviation(&moments, feature) + floor)));
        let residuals = Residuals::new(data.clone(), &labels, moments.all_means());
        let mut gram = None;
        if features.len() > samples {
            reserve_products(runtime, &[samples], count)?;
            let sum = gram.insert(Mat::zeros(samples, samples));
            residuals.clone().scaled(&[1.0], &scales).add_gram(runtime, sum.as_mut(), 1.0, 0..count)?;
        }
        let spreads = left_out_spreads(runtime, &residuals, &moments, floor, &groups.members())?;
        Ok(Self { centre: moments.all_means().to_vec(), scales, gram, spreads })
    }

    pub(super) fn scales(&self, features: &[usize]) -> Vec<f64> {
        features.iter().map(|&feature| self.scales[feature]).collect()
    }

    pub(super) fn spread(&self, features: &[usize]) -> Spread {
        let (centre, precisions) = features.iter().map(|&at| (self.centre[at], self.scales[at].powi(2))).unzip();
        Spread { centre, precisions, rest: 0.0 }
    }
}

/// A sample that helped to set the means and deviations is nearer than a new one, by more than samples differ. So
/// each group's own part is taken out of both.
fn left_out_spreads(
    runtime: &Runtime,
    centred: &Residuals,
    moments: &FeatureMoments,
    floor: f64,
    groups: &[Vec<usize>],
) -> Result<Vec<f64>> {
    let (samples, count) = (centred.sample_count(), centred.feature_count());
    let width = Tile::width_for(samples);
    let parts =
        runtime.for_work(8 * samples * count).map_with(segments(count, width, 16), |tile: &mut Tile, part| {
            let mut distances = vec![[0.0; LANES]; samples];
            for block in blocks(part, width) {
                runtime.check_interrupt()?;
                centred.load(tile, 0..samples, block.clone());
                for first in (0..block.len()).step_by(LANES) {
                    let feature = |lane: usize| Some(block.start + first + lane).filter(|at| block.contains(at));
                    let squares = from_fn(|lane| feature(lane).map_or(0.0, |at| moments.squares(at)[0]));
                    vectorised(
                        #[inline(always)]
                        || {
                            for group in groups {
                                add_distances(tile, first, (squares, floor), group, &mut distances);
                            }
                        },
                    );
                }
            }
            Ok(Vec::from_iter(distances.iter().map(|lanes| lanes.iter().sum::<f64>())))
        })?;
    Ok((0..samples).map(|sample| parts.iter().map(|part| part[sample]).sum::<f64>().ln_1p()).collect())
}

/// Those of one `group`, in the centred features from `first` on, whose sums of `squares` these are.
#[inline(always)]
fn add_distances(
    tile: &mut Tile,
    first: usize,
    (squares, floor): ([f64; LANES], f64),
    group: &[usize],
    distances: &mut [[f64; LANES]],
) {
    let others = (tile.height() - group.len()) as f64;
    let (per_other, per_df) = (others.max(1.0).recip(), (others - 1.0).max(1.0).recip());
    let (mut sums, mut left, mut precisions) = ([0.0; LANES], squares, [0.0; LANES]);
    for &sample in group {
        let values = tile.lanes::<LANES>(sample, first);
        for lane in 0..LANES {
            sums[lane] += values[lane];
            left[lane] -= values[lane] * values[lane];
        }
    }
    for lane in 0..LANES {
        let left = left[lane] - sums[lane] * sums[lane] * per_other;
        let deviation = (left.abs() * per_df).sqrt() + floor;
        precisions[lane] = f64::from(left > ROUNDING * squares[lane]) / (deviation * deviation);
    }
    for &sample in group {
        let values = tile.lanes::<LANES>(sample, first);
        for lane in 0..LANES {
            distances[sample][lane] += (values[lane] + sums[lane] * per_other).powi(2) * precisions[lane];
        }
    }
}
