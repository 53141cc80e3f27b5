//! Every sample against a few vectors: the pass that prediction makes.

use faer::Mat;

use crate::data::kernels::{Pairing, Product, SquaredDistance, add_pairings};
use crate::data::{Lines, Matrix, Part, Tile};
use crate::runtime::{blocks, segments};
use crate::{Result, Runtime};

const TILE_HEIGHT: usize = 200;
/// Where samples are stored as rows, a low tile follows few enough of them for the processor to keep track.
const LOW_TILE_HEIGHT: usize = 32;
/// A sparse column is searched anew for each tile, so there they are few.
const HIGH_TILE_HEIGHT: usize = 1600;
const TILE_WIDTH: usize = 128;
const MOST_SEGMENTS: usize = 16;

/// Samples x targets: the squared distance of each sample to each row of `targets`.
pub(crate) fn squared_distances(runtime: &Runtime, data: &Matrix, targets: &Matrix) -> Result<Mat<f64>> {
    pair::<SquaredDistance>(runtime, data, targets, &|tile, part, next| data.load_before(tile, part, next))
}

/// Samples x directions: the inner product of each sample, as `load` gives it, with each row of `directions`.
pub(crate) fn projections(runtime: &Runtime, data: &Matrix, directions: &Matrix, load: &Loader) -> Result<Mat<f64>> {
    pair::<Product>(runtime, data, directions, load)
}

/// Works as [`Matrix::load_before`] does.
type Loader<'a> = dyn Fn(&mut Tile, Part, Option<Part>) + Sync + 'a;

/// The features are cut by their number alone, so a sample's result does not depend on its company.
fn pair<P: Pairing>(runtime: &Runtime, data: &Matrix, targets: &Matrix, load: &Loader) -> Result<Mat<f64>> {
    let (sample_count, target_count, feature_count) =
        (data.sample_count(), targets.sample_count(), targets.feature_count());
    let most_segments = (feature_count / (TILE_WIDTH.max(8 * target_count) * 4)).clamp(1, MOST_SEGMENTS);
    runtime.reserve(sample_count as f64 * (target_count * (most_segments + 3)) as f64)?;
    let height = match (data.lines(), data.is_sparse()) {
        (Lines::Samples, false) => (8 * target_count).clamp(LOW_TILE_HEIGHT, TILE_HEIGHT),
        (Lines::Features, true) => HIGH_TILE_HEIGHT,
        _ => TILE_HEIGHT,
    };
    let tasks = blocks(0..sample_count, height).flat_map(|samples| {
        segments(feature_count, TILE_WIDTH, most_segments).map(move |segment| (samples.clone(), segment))
    });
    let parts = runtime.for_work(sample_count * feature_count * target_count.div_ceil(4)).map_with(
        tasks,
        |(tile, target_tile): &mut (Tile, Tile), (samples, segment)| {
            let mut sums = vec![0.0; samples.len() * target_count];
            for features in blocks(segment.clone(), TILE_WIDTH) {
                runtime.check_interrupt()?;
                let next = (samples.clone(), features.end..segment.end.min(features.end + TILE_WIDTH));
                load(tile, (samples.clone(), features.clone()), Some(next));
                targets.load(target_tile, 0..target_count, features);
                add_pairings::<P>(tile, target_tile, &mut sums);
            }
            Ok((samples, sums))
        },
    )?;
    let mut totals = Mat::zeros(sample_count, target_count);
    for (samples, sums) in parts {
        for (target, sums) in sums.chunks_exact(samples.len()).enumerate() {
            let totals = &mut totals.col_as_slice_mut(target)[samples.clone()];
            totals.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum);
        }
    }
    Ok(totals)
}
