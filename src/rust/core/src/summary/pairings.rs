//! Every sample against a few vectors: the pass that prediction makes.

use faer::Mat;

use crate::data::column_kernels::{Distances, for_each_lane};
use crate::data::kernels::{Product, SquaredDistance, add_scaled};
use crate::data::row_kernels::add_pairings;
use crate::data::{Lines, Matrix, Part, Tile};
use crate::runtime::{blocks, segments};
use crate::{Result, Runtime};

const TILE_HEIGHT: usize = 200;
/// Rows that are copied, and above all gathered, must be few enough to stay in the cache.
const LOW_TILE_HEIGHT: usize = 32;
/// For columns read in place, and for sparse ones, which are searched anew for each strip.
const HIGH_STRIP: usize = 1600;
const BLOCK_WIDTH: usize = 128;
const MOST_SEGMENTS: usize = 16;

/// Samples x targets: squared distances. `targets` is targets x features, by columns.
pub(crate) fn squared_distances(runtime: &Runtime, data: &Matrix, targets: &[f64]) -> Result<Mat<f64>> {
    let target_count = targets.len() / data.feature_count();
    let target_rows = Matrix::from_columns(targets, target_count);
    let height = if data.has_columns(0..data.sample_count()) {
        HIGH_STRIP
    } else if data.has_rows() {
        TILE_HEIGHT
    } else {
        tile_height(data, target_count)
    };
    pair(runtime, data.sample_count(), &target_rows, height, |(distances, tiles): &mut (Distances, _), part, sums| {
        if !data.has_columns(part.0.clone()) {
            return distances_by_rows(runtime, data, &target_rows, part, tiles, sums);
        }
        let (samples, segment) = part;
        let targets = &targets[segment.start * target_count..];
        distances.restart(samples.len(), target_count);
        for_each_lane(data.columns(samples, segment), BLOCK_WIDTH, |lane| {
            distances.add(lane, targets);
            runtime.check_interrupt()
        })?;
        distances.store(sums);
        Ok(())
    })
}

fn distances_by_rows(
    runtime: &Runtime,
    data: &Matrix,
    targets: &Matrix,
    part: Part,
    (tile, target_tile): &mut (Tile, Tile),
    sums: &mut [f64],
) -> Result<()> {
    let height = part.0.len();
    for_each_block(runtime, part, |part, next| {
        data.prepare_rows(tile, part.clone(), next);
        targets.load(target_tile, 0..targets.sample_count(), part.1.clone());
        add_pairings::<SquaredDistance>(data.rows(tile, part), target_tile, sums, height, &tile.upcoming);
    })
}

/// Works as [`Matrix::load_before`] does.
type Loader<'a> = dyn Fn(&mut Tile, Part, Option<Part>) + Sync + 'a;

/// Samples x directions: the inner product of each sample, as `load` gives it, with each row of `directions`.
pub(crate) fn projections(runtime: &Runtime, data: &Matrix, directions: &Matrix, load: &Loader) -> Result<Mat<f64>> {
    let height = tile_height(data, directions.sample_count());
    pair(runtime, data.sample_count(), directions, height, |(tile, direction_tile): &mut (Tile, Tile), part, sums| {
        for_each_block(runtime, part, |part, next| {
            load(tile, part.clone(), Some(next));
            directions.load(direction_tile, 0..directions.sample_count(), part.1);
            add_pairings::<Product>(tile.grid(), direction_tile, sums, tile.height(), &tile.upcoming);
        })
    })
}

fn tile_height(data: &Matrix, target_count: usize) -> usize {
    match (data.lines(), data.is_sparse()) {
        (Lines::Samples, false) => (8 * target_count).clamp(LOW_TILE_HEIGHT, TILE_HEIGHT),
        (Lines::Features, true) => HIGH_STRIP,
        _ => TILE_HEIGHT,
    }
}

/// Visits each block of a part, with the one that follows it.
fn for_each_block(runtime: &Runtime, (samples, segment): Part, mut visit: impl FnMut(Part, Part)) -> Result<()> {
    blocks(segment.clone(), BLOCK_WIDTH).try_for_each(|features| {
        let next = features.end..segment.end.min(features.end + BLOCK_WIDTH);
        visit((samples.clone(), features), (samples.clone(), next));
        runtime.check_interrupt()
    })
}

/// Cuts the data into strips of `height` and into segments. `add` sums one part, as samples x targets by columns.
/// The features are cut by their number alone, so a sample's result does not depend on its company.
fn pair<S: Default>(
    runtime: &Runtime,
    sample_count: usize,
    targets: &Matrix,
    height: usize,
    add: impl Fn(&mut S, Part, &mut [f64]) -> Result<()> + Sync,
) -> Result<Mat<f64>> {
    let (target_count, feature_count) = (targets.sample_count(), targets.feature_count());
    let most_segments = (feature_count / (BLOCK_WIDTH.max(8 * target_count) * 4)).clamp(1, MOST_SEGMENTS);
    runtime.reserve(sample_count as f64 * (target_count * (most_segments + 3)) as f64)?;
    let tasks = blocks(0..sample_count, height).flat_map(|samples| {
        segments(feature_count, BLOCK_WIDTH, most_segments).map(move |segment| (samples.clone(), segment))
    });
    let parts = runtime.for_work(sample_count * feature_count * target_count.div_ceil(4)).map_with(
        tasks,
        |scratch, (samples, segment)| {
            let mut sums = vec![0.0; samples.len() * target_count];
            add(scratch, (samples.clone(), segment), &mut sums)?;
            Ok((samples, sums))
        },
    )?;
    let mut totals = Mat::zeros(sample_count, target_count);
    for (samples, sums) in parts {
        for (target, sums) in sums.chunks_exact(samples.len()).enumerate() {
            add_scaled(&mut totals.col_as_slice_mut(target)[samples.clone()], 1.0, sums);
        }
    }
    Ok(totals)
}
