//! The vectorised inner loops. The instruction set is chosen at run time.

use std::marker::PhantomData;

use pulp::{Arch, Simd, WithSimd};

use super::prefetch::Fetcher;
use super::{Labels, Tile};

/// Vectors of features that are carried in registers at once. It divides the tiles' padding.
const REGISTERS: usize = 4;

/// Adds, feature by feature, the pairing of each data row with its class's row of `centres` to that class's
/// row of `sums`. `labels` has the classes of the data's rows.
pub(crate) fn add_by_class<P: Pairing>(data: &Tile, labels: &Labels, centres: &Tile, sums: &mut Tile) {
    Arch::new().dispatch(ByClass::<P> { data, labels, centres, sums, pairing: PhantomData });
}

struct ByClass<'a, P> {
    data: &'a Tile,
    labels: &'a Labels,
    centres: &'a Tile,
    sums: &'a mut Tile,
    pairing: PhantomData<P>,
}

impl<P: Pairing> WithSimd for ByClass<'_, P> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let mut fetcher = self.data.upcoming.fetcher();
        for class in 0..self.labels.class_count() {
            for part in 0..self.data.padded_width() / (REGISTERS * S::F64_LANES) {
                let (centre, mut sums) =
                    (*registers::<S>(self.centres, class, part), *registers::<S>(self.sums, class, part));
                for &sample in self.labels.members(class) {
                    fetcher.fetch::<1>();
                    let values = registers::<S>(self.data, sample, part);
                    for k in 0..REGISTERS {
                        sums[k] = P::add(simd, sums[k], values[k], centre[k]);
                    }
                }
                *registers_mut::<S>(self.sums, class, part) = sums;
            }
        }
    }
}

#[inline(always)]
fn registers<S: Simd>(tile: &Tile, row: usize, part: usize) -> &[S::f64s; REGISTERS] {
    &S::as_simd_f64s(tile.padded_row(row)).0.as_chunks().0[part]
}

#[inline(always)]
fn registers_mut<S: Simd>(tile: &mut Tile, row: usize, part: usize) -> &mut [S::f64s; REGISTERS] {
    &mut S::as_mut_simd_f64s(tile.padded_row_mut(row)).0.as_chunks_mut().0[part]
}

/// A sum over the features of two vectors.
pub(crate) trait Pairing {
    fn add<S: Simd>(simd: S, sum: S::f64s, left: S::f64s, right: S::f64s) -> S::f64s;
}

pub(crate) struct Difference;

impl Pairing for Difference {
    #[inline(always)]
    fn add<S: Simd>(simd: S, sum: S::f64s, left: S::f64s, right: S::f64s) -> S::f64s {
        simd.add_f64s(sum, simd.sub_f64s(left, right))
    }
}

pub(crate) struct SquaredDistance;

impl Pairing for SquaredDistance {
    #[inline(always)]
    fn add<S: Simd>(simd: S, sum: S::f64s, left: S::f64s, right: S::f64s) -> S::f64s {
        let difference = simd.sub_f64s(left, right);
        simd.mul_add_e_f64s(difference, difference, sum)
    }
}

pub(crate) struct Product;

impl Pairing for Product {
    #[inline(always)]
    fn add<S: Simd>(simd: S, sum: S::f64s, left: S::f64s, right: S::f64s) -> S::f64s {
        simd.mul_add_e_f64s(left, right, sum)
    }
}

/// Adds the pairing of data row `i` with target row `j` to `sums[i + j * data.height()]`.
pub(crate) fn add_pairings<P: Pairing>(data: &Tile, targets: &Tile, sums: &mut [f64]) {
    Arch::new().dispatch(Pairings::<P> { data, targets, sums, fetcher: data.upcoming.fetcher(), pairing: PhantomData });
}

struct Pairings<'a, P> {
    data: &'a Tile,
    targets: &'a Tile,
    sums: &'a mut [f64],
    fetcher: Fetcher<'a>,
    pairing: PhantomData<P>,
}

impl<P: Pairing> Pairings<'_, P> {
    #[inline(always)]
    fn add_rows<S: Simd, const ROWS: usize>(&mut self, simd: S, row: usize) {
        for target in (0..self.targets.height()).step_by(3) {
            match self.targets.height() - target {
                1 => self.add_block::<S, ROWS, 1>(simd, row, target),
                2 => self.add_block::<S, ROWS, 2>(simd, row, target),
                _ => self.add_block::<S, ROWS, 3>(simd, row, target),
            }
        }
    }

    #[inline(always)]
    fn add_block<S: Simd, const ROWS: usize, const TARGETS: usize>(&mut self, simd: S, row: usize, target: usize) {
        let length = self.data.padded_width() / S::F64_LANES;
        let mut rows: [&[S::f64s]; ROWS] = [&[]; ROWS];
        let mut targets: [&[S::f64s]; TARGETS] = [&[]; TARGETS];
        for (i, vectors) in rows.iter_mut().enumerate() {
            *vectors = &S::as_simd_f64s(self.data.padded_row(row + i)).0[..length];
        }
        for (j, vectors) in targets.iter_mut().enumerate() {
            *vectors = &S::as_simd_f64s(self.targets.padded_row(target + j)).0[..length];
        }
        let mut sums = [[simd.splat_f64s(0.0); ROWS]; TARGETS];
        for position in 0..length {
            self.fetcher.fetch::<2>();
            for j in 0..TARGETS {
                for i in 0..ROWS {
                    sums[j][i] = P::add(simd, sums[j][i], rows[i][position], targets[j][position]);
                }
            }
        }
        for (j, sums) in sums.into_iter().enumerate() {
            let totals = &mut self.sums[row + (target + j) * self.data.height()..][..ROWS];
            for i in 0..ROWS {
                totals[i] += simd.reduce_sum_f64s(sums[i]);
            }
        }
    }
}

impl<P: Pairing> WithSimd for Pairings<'_, P> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let height = self.data.height();
        let grouped = height / 4 * 4;
        for row in (0..grouped).step_by(4) {
            self.add_rows::<S, 4>(simd, row);
        }
        for row in grouped..height {
            self.add_rows::<S, 1>(simd, row);
        }
    }
}

/// Runs a plain loop with the widest vectors that the processor has.
#[inline(always)]
pub(crate) fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    Arch::new().dispatch(work)
}

/// The inner product, summed in an order that depends on the length alone.
pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    vectorised(
        #[inline(always)]
        || {
            let ((left, left_tail), (right, right_tail)) = (left.as_chunks::<16>(), right.as_chunks::<16>());
            let mut sums = [0.0; 16];
            for (left, right) in left.iter().zip(right) {
                for lane in 0..16 {
                    sums[lane] += left[lane] * right[lane];
                }
            }
            sums.iter().sum::<f64>() + left_tail.iter().zip(right_tail).map(|(a, b)| a * b).sum::<f64>()
        },
    )
}

/// `target += factor * source`.
pub(crate) fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    vectorised(
        #[inline(always)]
        || target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source),
    );
}
