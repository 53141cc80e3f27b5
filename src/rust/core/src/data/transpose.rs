//! Turning columns into the rows of a tile.

#[cfg(target_arch = "x86_64")]
use super::arrays::Arrays;
use super::number::Number;
use super::prefetch::Fetcher;

/// Columns are transposed this many at a time, which fills one cache line of each row.
pub(super) const GROUP: usize = 8;

/// Writes `height` values of each of the `columns` to rows `stride` apart.
#[inline(always)]
pub(super) fn transpose<T: Number>(
    columns: [&[T]; GROUP],
    height: usize,
    rows: &mut [f64],
    stride: usize,
    fetcher: &mut Fetcher,
) {
    let done = in_registers(columns, height, rows, stride, fetcher);
    for row in done..height {
        for (slot, column) in rows[row * stride..][..GROUP].iter_mut().zip(columns) {
            *slot = column[row].widen();
        }
    }
}

/// Does four rows at a time, and returns how many it did.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn in_registers<T: Number>(
    columns: [&[T]; GROUP],
    height: usize,
    rows: &mut [f64],
    stride: usize,
    fetcher: &mut Fetcher,
) -> usize {
    use std::arch::x86_64::__m256d;

    let quads = height / 4;
    let simd = super::number::Wide::detect();
    let Some(pulp::x86::V3 { avx, .. }) = simd.0.filter(|_| quads > 0) else {
        return 0;
    };
    let columns: [&[[T; 4]]; GROUP] = columns.map(|column| &column.arrays().0[..quads]);
    for quad in 0..quads {
        fetcher.fetch::<2>();
        let mut transposed = [[[0.0; 4]; 2]; 4];
        for half in 0..2 {
            let mut loaded: [__m256d; 4] = pulp::cast([[0.0_f64; 4]; 4]);
            for (vector, column) in loaded.iter_mut().zip(&columns[4 * half..]) {
                *vector = pulp::cast(T::widen_four(simd, column[quad]));
            }
            let [a, b, c, d] = loaded;
            let (even_left, odd_left) = (avx._mm256_unpacklo_pd(a, b), avx._mm256_unpackhi_pd(a, b));
            let (even_right, odd_right) = (avx._mm256_unpacklo_pd(c, d), avx._mm256_unpackhi_pd(c, d));
            transposed[0][half] = pulp::cast(avx._mm256_permute2f128_pd::<0x20>(even_left, even_right));
            transposed[1][half] = pulp::cast(avx._mm256_permute2f128_pd::<0x20>(odd_left, odd_right));
            transposed[2][half] = pulp::cast(avx._mm256_permute2f128_pd::<0x31>(even_left, even_right));
            transposed[3][half] = pulp::cast(avx._mm256_permute2f128_pd::<0x31>(odd_left, odd_right));
        }
        for (row, values) in transposed.iter().enumerate() {
            rows[(4 * quad + row) * stride..][..GROUP].copy_from_slice(values.as_flattened());
        }
    }
    4 * quads
}

#[cfg(not(target_arch = "x86_64"))]
fn in_registers<T>(_: [&[T]; GROUP], _: usize, _: &mut [f64], _: usize, _: &mut Fetcher) -> usize {
    0
}
