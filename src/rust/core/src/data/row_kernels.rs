//! The kernels for lines that are samples. A vector holds neighbouring features.

use std::marker::PhantomData;

use pulp::{Arch, Simd, WithSimd};

use super::arrays::Arrays;
use super::kernels::Pairing;
use super::lanes::{Members, STACK_DEPTH, Step, step};
use super::number::Number;
use super::prefetch::{Fetcher, hint};
use super::values::with_slice;
use super::{Grid, Tile, Upcoming, Values};

/// Vectors of features that are carried in registers at once. It divides the tiles' padding.
const REGISTERS: usize = 4;

/// Adds, feature by feature, the pairing of each row with its class's row of `centres` to that class's row
/// of `sums`.
pub(crate) fn add_by_class<P: Pairing>(
    rows: Grid,
    members: &Members,
    centres: &Tile,
    sums: &mut Tile,
    upcoming: &Upcoming,
) {
    with_slice!(rows.values, values => Arch::new().dispatch(ByClass::<_, P> {
        rows: rows.of(values), members, centres, sums, upcoming, pairing: PhantomData
    }));
}

struct ByClass<'a, T, P> {
    rows: Grid<'a, &'a [T]>,
    members: &'a Members,
    centres: &'a Tile,
    sums: &'a mut Tile,
    upcoming: &'a Upcoming,
    pairing: PhantomData<P>,
}

impl<T: Number, P: Pairing> WithSimd for ByClass<'_, T, P> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (lanes, mut fetcher) = (self.members.lanes(), self.upcoming.fetcher());
        let zeros = [simd.splat_f64s(0.0); REGISTERS];
        let mut stack = [zeros; STACK_DEPTH];
        for class in (0..self.sums.height()).filter(|&class| !self.members.of(class, 0..lanes).is_empty()) {
            let centres = S::as_simd_f64s(self.centres.padded_row(class)).0.arrays::<REGISTERS>().0;
            let totals = S::as_mut_simd_f64s(self.sums.padded_row_mut(class)).0.arrays_mut::<REGISTERS>().0;
            for (part, (&centre, totals)) in centres.iter().zip(totals).enumerate() {
                for index in 0..lanes {
                    let (Step { lane, merged }, mut sums) = (step(index, lanes), zeros);
                    for &sample in self.members.of(class, lane..lane + 1) {
                        fetcher.fetch::<2>();
                        let values =
                            &self.rows.line(sample)[part * REGISTERS * S::F64_LANES..][..REGISTERS * S::F64_LANES];
                        for k in 0..REGISTERS {
                            sums[k] = P::add(simd, sums[k], T::vector(simd, values, k * S::F64_LANES), centre[k]);
                        }
                    }
                    for level in merged.clone().rev() {
                        add_to(simd, &mut sums, stack[level]);
                    }
                    stack[merged.start] = sums;
                }
                add_to(simd, totals, stack[0]);
            }
        }
    }
}

#[inline(always)]
fn add_to<S: Simd>(simd: S, sums: &mut [S::f64s; REGISTERS], terms: [S::f64s; REGISTERS]) {
    for k in 0..REGISTERS {
        sums[k] = simd.add_f64s(sums[k], terms[k]);
    }
}

/// Adds the pairing of row `i` with target row `j` to `sums[i + j * stride]`.
pub(crate) fn add_pairings<P: Pairing>(
    rows: Grid,
    targets: &Tile,
    sums: &mut [f64],
    stride: usize,
    upcoming: &Upcoming,
) {
    with_slice!(rows.values, values => Arch::new().dispatch(Pairings::<_, P> {
        rows: rows.of(values), targets, sums, stride, fetcher: upcoming.fetcher(), pairing: PhantomData
    }));
}

struct Pairings<'a, T, P> {
    rows: Grid<'a, &'a [T]>,
    targets: &'a Tile,
    sums: &'a mut [f64],
    stride: usize,
    fetcher: Fetcher<'a>,
    pairing: PhantomData<P>,
}

impl<T: Number, P: Pairing> Pairings<'_, T, P> {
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
        let length = self.rows.length / S::F64_LANES;
        let mut rows: [&[T]; ROWS] = [&[]; ROWS];
        let mut targets: [&[S::f64s]; TARGETS] = [&[]; TARGETS];
        let mut upcoming = [0; ROWS];
        for i in 0..ROWS {
            rows[i] = &self.rows.line(row + i)[..length * S::F64_LANES];
            upcoming[i] = self.fetcher.take(size_of_val(rows[i]));
        }
        for (j, vectors) in targets.iter_mut().enumerate() {
            *vectors = &S::as_simd_f64s(self.targets.padded_row(target + j)).0[..length];
        }
        let mut sums = [[simd.splat_f64s(0.0); ROWS]; TARGETS];
        // The lint takes this for an index into `targets`, and it is one into each of them.
        #[allow(clippy::needless_range_loop)]
        for position in 0..length {
            for i in 0..ROWS {
                hint(upcoming[i] + position * S::F64_LANES * size_of::<T>());
                let values = T::vector(simd, rows[i], position * S::F64_LANES);
                for j in 0..TARGETS {
                    sums[j][i] = P::add(simd, sums[j][i], values, targets[j][position]);
                }
            }
        }
        for (j, sums) in sums.into_iter().enumerate() {
            let totals = &mut self.sums[row + (target + j) * self.stride..][..ROWS];
            for i in 0..ROWS {
                totals[i] += simd.reduce_sum_f64s(sums[i]);
            }
        }
    }
}

impl<T: Number, P: Pairing> WithSimd for Pairings<'_, T, P> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let height = self.rows.count();
        let grouped = height / 4 * 4;
        for row in (0..grouped).step_by(4) {
            self.add_rows::<S, 4>(simd, row);
        }
        for row in grouped..height {
            self.add_rows::<S, 1>(simd, row);
        }
    }
}
