//! The product of a matrix with its own transpose, from tiles of it.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, Mat, MatMut, MatRef, Par};

use crate::data::Tile;
use crate::runtime::{blocks, segments};
use crate::{Result, Runtime};

/// The product is built in square panels of at most this side.
const LARGEST_PANEL: usize = 1024;
const TILE_DEPTH: usize = 256;
const ENOUGH_TASKS: usize = 16;

/// Fills a tile with some rows and columns of the factor, and returns a view of them.
pub(super) type Factor<'a> = dyn for<'t> Fn(&'t mut Tile, Range<usize>, Range<usize>) -> MatRef<'t, f64> + Sync + 'a;

/// How the work on a product of `side` x `side` over `depth` columns is cut.
struct Plan {
    panel: usize,
    segment_count: usize,
}

impl Plan {
    fn new(side: usize, depth: usize) -> Self {
        let panels = side.div_ceil(LARGEST_PANEL).max(1);
        let panel = side.div_ceil(panels).next_multiple_of(8);
        // Each segment has a sum of its own, and together they must stay small beside the factor.
        let affordable = (depth / (8 * side.max(1))).max(2);
        Self { panel, segment_count: (ENOUGH_TASKS / (panels * (panels + 1) / 2)).clamp(1, affordable) }
    }
}

/// Refuses products of these sides, made one after another and all kept, that would not fit.
pub fn reserve_products(runtime: &Runtime, sides: &[usize], depth: usize) -> Result<()> {
    let largest = sides.iter().copied().max().unwrap_or(0);
    let plan = Plan::new(largest, depth);
    let parts = largest as f64 * (plan.segment_count * (largest + plan.panel)) as f64 / 2.0;
    runtime.reserve(parts + sides.iter().map(|&side| (side as f64).powi(2)).sum::<f64>())
}

/// Adds `sign` times F F' to the symmetric `sum`, where F has the columns `depth` of `factor`. Returns F times
/// the same rows of `directions`, which costs little while the tiles are at hand.
pub(super) fn add_symmetric_product(
    runtime: &Runtime,
    mut sum: MatMut<f64>,
    sign: f64,
    depth: Range<usize>,
    directions: MatRef<f64>,
    factor: &Factor,
) -> Result<Mat<f64>> {
    let side = sum.nrows();
    let plan = Plan::new(side, depth.len());
    let mut tasks = Vec::new();
    for rows in blocks(0..side, plan.panel) {
        for columns in blocks(0..rows.end, plan.panel) {
            for segment in segments(depth.len(), TILE_DEPTH, plan.segment_count) {
                tasks.push((rows.clone(), columns.clone(), depth.start + segment.start..depth.start + segment.end));
            }
        }
    }
    // Diagonal panels are half the work, so they go last and even out the threads' shares.
    tasks.sort_by_key(|(rows, columns, _)| rows == columns);

    let parts = runtime.for_work(side * depth.len() * side.div_ceil(16)).map_with(
        tasks,
        |(left, right): &mut (Tile, Tile), (rows, columns, segment)| {
            let mut part = Mat::zeros(rows.len(), columns.len());
            let mut image = Mat::zeros(rows.len(), directions.ncols());
            for block in blocks(segment, TILE_DEPTH) {
                runtime.check_interrupt()?;
                let left = factor(left, rows.clone(), block.clone());
                if rows == columns {
                    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
                    triangular::matmul(&mut part, lower, Accum::Add, left, full, left.transpose(), full, 1.0, Par::Seq);
                    matmul(&mut image, Accum::Add, left, directions.get(block, ..), 1.0, Par::Seq);
                } else {
                    let right = factor(right, columns.clone(), block);
                    matmul(&mut part, Accum::Add, left, right.transpose(), 1.0, Par::Seq);
                }
            }
            Ok((rows, columns, part, image))
        },
    )?;
    let mut images = Mat::zeros(side, directions.ncols());
    for (rows, columns, part, image) in parts {
        let place = sum.as_mut().get_mut(rows.clone(), columns);
        faer::zip!(place, &part).for_each(|faer::unzip!(total, part)| *total += sign * part);
        let mut place = images.get_mut(rows, ..);
        place += image;
    }
    mirror_lower_triangle(sum);
    Ok(images)
}

fn mirror_lower_triangle(mut matrix: MatMut<f64>) {
    for strip in blocks(0..matrix.nrows(), 16) {
        for column in strip.start..matrix.nrows() {
            for row in strip.start..strip.end.min(column) {
                matrix[(row, column)] = matrix[(column, row)];
            }
        }
    }
}
