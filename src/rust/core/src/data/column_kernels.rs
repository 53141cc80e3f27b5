//! The kernels for lines that are features. A vector holds neighbouring samples, so nothing is transposed.
//!
//! Each takes the columns of a block that fall to one lane. Those of a tall matrix then stay in the cache
//! from their means to their distances, and the data are read once.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::arrays::Arrays;
use super::kernels::{Difference, Pairing, SquaredDistance};
use super::lanes::{STACK_DEPTH, Step, lane_count, step, vector_start};
use super::masks::{Masks, Run, SPREAD};
use super::number::Number;
use super::prefetch::fetch_ahead;
use super::values::with_slice;
use super::{Grid, Tile, Values};
use crate::Result;
use crate::runtime::blocks;

/// Columns whose class sums are carried in registers at once.
const COLUMNS: usize = 4;
/// Vectors of one column whose distances are.
const REGISTERS: usize = 4;

/// The columns of a block that fall to one lane.
pub(crate) struct Lane<'a> {
    values: Values<'a>,
    /// Where each column begins in `values`.
    starts: Vec<usize>,
    length: usize,
    /// The first column's position in the grid. The others follow at every `lane_count()`.
    first: usize,
    step: Step,
    /// From a value to the same one of the next lane, which is fetched during the work on this one.
    ahead: usize,
}

/// Visits the lanes of each block of `width` columns, in the order that [`Distances::add`] needs.
pub(crate) fn for_each_lane(grid: Grid, width: usize, mut visit: impl FnMut(&Lane) -> Result<()>) -> Result<()> {
    let lanes = lane_count();
    let mut lane =
        Lane { values: grid.values, starts: Vec::new(), length: grid.length, first: 0, step: step(0, lanes), ahead: 0 };
    let start_of = |column: usize| grid.place(column.min(grid.count() - 1)).start;
    for block in blocks(0..grid.count(), width) {
        for index in 0..lanes {
            lane.step = step(index, lanes);
            lane.first = block.start + lane.step.lane;
            lane.starts.clear();
            lane.starts.extend((lane.first..block.end).step_by(lanes).map(|column| grid.place(column).start));
            let next = if index + 1 < lanes { block.start + step(index + 1, lanes).lane } else { block.end };
            lane.ahead = start_of(next).wrapping_sub(start_of(lane.first));
            visit(&lane)?;
        }
    }
    Ok(())
}

/// The class means of columns, and their sums of squares.
pub(crate) struct Moments<'a> {
    pub masks: &'a Masks,
    /// A sample of each class, from which its mean is measured.
    pub origins: &'a [usize],
    pub sizes: &'a [f64],
    /// Classes x the columns of the grid, by columns.
    pub means: &'a mut [f64],
    /// Likewise, or empty.
    pub squares: &'a mut [f64],
    /// For each class, the centres and the sums of the columns in hand.
    pub scratch: Vec<[[f64; COLUMNS]; 2]>,
}

impl Moments<'_> {
    pub fn find(&mut self, lane: &Lane) {
        self.scratch.resize(self.sizes.len(), Default::default());
        with_slice!(lane.values, values => Arch::new().dispatch(FindMoments { values, lane, moments: self }));
    }

    /// Sets the sums to the pairing of each class's values with its centres. It fetches one half of the next lane's
    /// columns and leaves the other to the work that follows, so that memory is busy throughout.
    #[inline(always)]
    fn sum<S: Simd, P: Pairing, T: Number, const HALF: usize>(
        &mut self,
        simd: S,
        columns: [&[T]; COLUMNS],
        ahead: usize,
    ) {
        self.scratch.iter_mut().for_each(|[_, totals]| *totals = [0.0; COLUMNS]);
        for run in &self.masks.0 {
            let scratch = &mut self.scratch[run.classes.clone()];
            match run.classes.len() {
                1 => add_run::<S, P, T, HALF, 1>(simd, columns, ahead, run, scratch),
                2 => add_run::<S, P, T, HALF, 2>(simd, columns, ahead, run, scratch),
                _ => add_run::<S, P, T, HALF, 3>(simd, columns, ahead, run, scratch),
            }
        }
    }
}

#[inline(always)]
fn add_run<S: Simd, P: Pairing, T: Number, const HALF: usize, const CLASSES: usize>(
    simd: S,
    columns: [&[T]; COLUMNS],
    ahead: usize,
    run: &Run,
    scratch: &mut [[[f64; COLUMNS]; 2]],
) {
    let zero = simd.splat_f64s(0.0);
    let (mut centres, mut sums) = ([[zero; COLUMNS]; CLASSES], [[zero; COLUMNS]; CLASSES]);
    for (centres, [values, _]) in centres.iter_mut().zip(&scratch[..CLASSES]) {
        for k in 0..COLUMNS {
            centres[k] = simd.splat_f64s(values[k]);
        }
    }
    for (&start, masks) in run.starts.iter().zip(run.masks.arrays::<CLASSES>().0) {
        for k in 0..COLUMNS {
            let values = T::vector(simd, columns[k], start as usize);
            if k % 2 == HALF {
                fetch_ahead(&columns[k][start as usize..][..1], ahead);
            }
            for j in 0..CLASSES {
                let is_member = simd.greater_than_f64s(f64::vector(simd, &SPREAD[usize::from(masks[j])], 0), zero);
                sums[j][k] = simd.select_f64s(is_member, P::add(simd, sums[j][k], values, centres[j][k]), sums[j][k]);
            }
        }
    }
    for (sums, [_, totals]) in sums.into_iter().zip(&mut scratch[..CLASSES]) {
        for k in 0..COLUMNS {
            totals[k] += simd.reduce_sum_f64s(sums[k]);
        }
    }
}

struct FindMoments<'a, 'm, T> {
    values: &'a [T],
    lane: &'a Lane<'a>,
    moments: &'a mut Moments<'m>,
}

impl<T: Number> WithSimd for FindMoments<'_, '_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { values, lane, moments } = self;
        let classes = moments.sizes.len();
        for (group, starts) in lane.starts.chunks(COLUMNS).enumerate() {
            // A short group repeats its last column.
            let mut columns: [&[T]; COLUMNS] = [&[]; COLUMNS];
            let mut places = [0; COLUMNS];
            for k in 0..COLUMNS {
                let index = k.min(starts.len() - 1);
                columns[k] = &values[starts[index]..][..lane.length];
                places[k] = (lane.first + (group * COLUMNS + index) * S::F64_LANES) * classes;
            }
            for ([centres, _], &origin) in moments.scratch.iter_mut().zip(moments.origins) {
                (0..COLUMNS).for_each(|k| centres[k] = columns[k][origin].widen());
            }
            moments.sum::<S, Difference, T, 0>(simd, columns, lane.ahead);
            for (class, ([centres, sums], size)) in moments.scratch.iter_mut().zip(moments.sizes).enumerate() {
                (0..COLUMNS).for_each(|k| centres[k] += sums[k] / size);
                (0..COLUMNS).for_each(|k| moments.means[places[k] + class] = centres[k]);
            }
            if !moments.squares.is_empty() {
                moments.sum::<S, SquaredDistance, T, 1>(simd, columns, lane.ahead);
                for (class, [_, sums]) in moments.scratch.iter().enumerate() {
                    (0..COLUMNS).for_each(|k| moments.squares[places[k] + class] = sums[k]);
                }
            }
        }
    }
}

/// The squared distances of some samples to some targets, as they add up over blocks.
#[derive(Default)]
pub(crate) struct Distances {
    /// For each target a row of totals, and then one for each level of the stack that is ever stored.
    sums: Tile,
    sample_count: usize,
}

impl Distances {
    /// The doubles held for each sample and target.
    pub const LEVELS: usize = STACK_DEPTH + 1;

    pub fn restart(&mut self, sample_count: usize, target_count: usize) {
        self.sample_count = sample_count;
        self.sums.reshape(Self::LEVELS * target_count, sample_count.next_multiple_of(lane_count()));
        (0..target_count).for_each(|target| self.sums.row_mut(Self::LEVELS * target).fill(0.0));
    }

    /// `targets` is targets x the columns of the grid, by columns.
    pub fn add(&mut self, lane: &Lane, targets: &[f64]) {
        // The last lane's sum is the block's, which goes on into the totals.
        let Step { lane: position, merged } = &lane.step;
        let levels = if position + 1 == lane_count() { 0 } else { merged.start + 1 }..merged.end + 1;
        let target_count = self.sums.height() / Self::LEVELS;
        let (targets, sums) = (targets.get(lane.first * target_count..).unwrap_or_default(), &mut self.sums);
        with_slice!(lane.values, values => {
            Arch::new().dispatch(AddDistances { values, lane, targets, target_count, sums, levels })
        });
    }

    /// Writes samples x targets, by columns.
    pub fn store(&self, distances: &mut [f64]) {
        let whole = self.sample_count - self.sample_count % lane_count();
        for (target, distances) in distances.chunks_exact_mut(self.sample_count).enumerate() {
            let (totals, (head, tail)) = (self.sums.row(Self::LEVELS * target), distances.split_at_mut(whole));
            head.copy_from_slice(&totals[..whole]);
            tail.copy_from_slice(&totals[totals.len() - tail.len()..]);
        }
    }
}

struct AddDistances<'a, T> {
    values: &'a [T],
    lane: &'a Lane<'a>,
    /// From the lane's first column on.
    targets: &'a [f64],
    target_count: usize,
    sums: &'a mut Tile,
    levels: Range<usize>,
}

impl<T: Number> AddDistances<'_, T> {
    #[inline(always)]
    fn add_vectors<S: Simd, const VECTORS: usize>(&mut self, simd: S, vector: usize) {
        for target in (0..self.target_count).step_by(3) {
            match self.target_count - target {
                1 => self.add_block::<S, VECTORS, 1>(simd, vector, target),
                2 => self.add_block::<S, VECTORS, 2>(simd, vector, target),
                _ => self.add_block::<S, VECTORS, 3>(simd, vector, target),
            }
        }
    }

    #[inline(always)]
    fn add_block<S: Simd, const VECTORS: usize, const TARGETS: usize>(
        &mut self,
        simd: S,
        vector: usize,
        target: usize,
    ) {
        let (lanes, ahead) = (S::F64_LANES, self.lane.ahead);
        let values = &self.values[vector_start(vector, lanes, self.lane.length)..];
        let mut sums = [[simd.splat_f64s(0.0); VECTORS]; TARGETS];
        let mut place = target;
        for &start in &self.lane.starts {
            let (column, targets) = (&values[start..][..VECTORS * lanes], &self.targets[place..][..TARGETS]);
            fetch_ahead(column, ahead);
            for (i, part) in column.chunks_exact(lanes).enumerate() {
                let values = T::vector(simd, part, 0);
                for j in 0..TARGETS {
                    sums[j][i] = SquaredDistance::add(simd, sums[j][i], values, simd.splat_f64s(targets[j]));
                }
            }
            place += lanes * self.target_count;
        }
        for (j, mut sums) in sums.into_iter().enumerate() {
            let row = Distances::LEVELS * (target + j);
            for level in self.levels.clone().rev() {
                let waiting = &S::as_simd_f64s(self.sums.row(row + level)).0[vector..][..VECTORS];
                for i in 0..VECTORS {
                    sums[i] = simd.add_f64s(sums[i], waiting[i]);
                }
            }
            S::as_mut_simd_f64s(self.sums.row_mut(row + self.levels.start)).0[vector..][..VECTORS]
                .copy_from_slice(&sums);
        }
    }
}

impl<T: Number> WithSimd for AddDistances<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let grouped = self.lane.length / (REGISTERS * S::F64_LANES) * REGISTERS;
        for vector in (0..grouped).step_by(REGISTERS) {
            self.add_vectors::<S, REGISTERS>(simd, vector);
        }
        for vector in grouped..self.lane.length.div_ceil(S::F64_LANES) {
            self.add_vectors::<S, 1>(simd, vector);
        }
    }
}
