//! Copying dense lines into a tile, at the speed of memory.

use std::ops::Range;

use super::Tile;
use super::matrix::{Lines, Positions};

/// Borrowed numbers. The lowest integer stands for a missing one.
#[derive(Debug, Clone, Copy)]
pub enum Values<'a> {
    Double(&'a [f64]),
    Integer(&'a [i32]),
}

#[inline(always)]
fn widen(value: i32) -> f64 {
    if value == i32::MIN { f64::NAN } else { f64::from(value) }
}

impl Values<'_> {
    #[inline(always)]
    pub(super) fn part(self, range: Range<usize>) -> Self {
        match self {
            Self::Double(values) => Self::Double(&values[range]),
            Self::Integer(values) => Self::Integer(&values[range]),
        }
    }

    #[inline(always)]
    fn copy(self, wanted: Positions, target: &mut [f64]) {
        match (self, wanted) {
            (Self::Double(values), Positions::Run { start, count }) => {
                target.copy_from_slice(&values[start..][..count])
            }
            (Self::Integer(values), Positions::Run { start, .. }) => {
                target.iter_mut().zip(&values[start..]).for_each(|(slot, &value)| *slot = widen(value));
            }
            (Self::Double(values), Positions::Chosen(chosen)) => {
                target.iter_mut().zip(chosen).for_each(|(slot, &position)| *slot = values[position]);
            }
            (Self::Integer(values), Positions::Chosen(chosen)) => {
                target.iter_mut().zip(chosen).for_each(|(slot, &position)| *slot = widen(values[position]));
            }
        }
    }

    /// Starts fetching the wanted values: a tile's runs are too short for the processor to foresee.
    #[inline(always)]
    fn prefetch(self, wanted: Positions) {
        const LONGEST_UNFORESEEN_RUN: usize = 512;
        if let Positions::Run { start, count } = wanted {
            match self.part(start..start + count.min(LONGEST_UNFORESEEN_RUN)) {
                Self::Double(values) => values.iter().step_by(8).for_each(machine::prefetch),
                Self::Integer(values) => values.iter().step_by(16).for_each(machine::prefetch),
            }
        }
    }
}

/// Fills `tile` from the stored lines that `line` looks up.
pub(super) fn load<'a>(
    tile: &mut Tile,
    line: impl Fn(usize) -> Values<'a>,
    lines: Lines,
    samples: Positions,
    features: Positions,
) {
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || match lines {
            Lines::Samples => load_rows(tile, line, samples, features),
            Lines::Features => load_columns(tile, line, samples, features),
        },
    );
}

#[inline(always)]
fn load_rows<'a>(tile: &mut Tile, line: impl Fn(usize) -> Values<'a>, samples: Positions, features: Positions) {
    let ahead = (512 / features.count().max(1)).max(1);
    for row in 0..samples.count() {
        if row + ahead < samples.count() {
            line(samples.get(row + ahead)).prefetch(features);
        }
        line(samples.get(row)).copy(features, tile.row_mut(row));
    }
}

/// Columns are turned into rows this many at a time, which fills one cache line of each row.
const GROUP: usize = 8;

#[inline(always)]
fn load_columns<'a>(tile: &mut Tile, line: impl Fn(usize) -> Values<'a>, samples: Positions, features: Positions) {
    let (height, width) = (samples.count(), features.count());
    let (rows, stride) = tile.rows_mut();
    let mut staged = Vec::new();
    for first in (0..width).step_by(GROUP).filter(|_| height > 0) {
        let in_place = |feature: usize| match (line(features.get(feature)), samples) {
            (Values::Double(values), Positions::Run { start, count }) => Some(&values[start..][..count]),
            _ => None,
        };
        let present = GROUP.min(width - first);
        for offset in 0..GROUP {
            if offset >= present {
                staged.resize(GROUP * height, 0.0);
                staged[offset * height..][..height].fill(0.0);
            } else if in_place(first + offset).is_none() {
                staged.resize(GROUP * height, 0.0);
                line(features.get(first + offset)).copy(samples, &mut staged[offset * height..][..height]);
            }
            if first + GROUP + offset < width {
                line(features.get(first + GROUP + offset)).prefetch(samples);
            }
        }
        let columns: [&[f64]; GROUP] = std::array::from_fn(|offset| {
            let borrowed = if offset < present { in_place(first + offset) } else { None };
            borrowed.unwrap_or_else(|| &staged[offset * height..][..height])
        });
        let done = machine::transpose(&columns, &mut rows[first..], stride);
        for row in done..height {
            rows[row * stride + first..][..GROUP].copy_from_slice(&columns.map(|column| column[row]));
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod machine {
    use std::arch::x86_64::{__m256d, _MM_HINT_T1};

    use pulp::core_arch::x86::Sse;
    use pulp::x86::V3;

    use super::GROUP;

    #[inline(always)]
    pub fn prefetch<T>(value: &T) {
        if let Some(sse) = Sse::try_new() {
            sse._mm_prefetch::<_MM_HINT_T1>(std::ptr::from_ref(value).cast());
        }
    }

    /// Transposes in registers, four rows at a time, and returns how many rows it wrote.
    #[inline(always)]
    pub fn transpose(columns: &[&[f64]; GROUP], rows: &mut [f64], stride: usize) -> usize {
        let Some(V3 { avx, .. }) = V3::try_new() else {
            return 0;
        };
        let quads = columns[0].len() / 4;
        let columns = columns.map(|column| &column.as_chunks::<4>().0[..quads]);
        for quad in 0..quads {
            let rows = &mut rows[4 * quad * stride..][..3 * stride + GROUP];
            for half in [0, 4] {
                let [a, b, c, d]: [__m256d; 4] = std::array::from_fn(|offset| pulp::cast(columns[half + offset][quad]));
                let (even_left, odd_left) = (avx._mm256_unpacklo_pd(a, b), avx._mm256_unpackhi_pd(a, b));
                let (even_right, odd_right) = (avx._mm256_unpacklo_pd(c, d), avx._mm256_unpackhi_pd(c, d));
                let turned = [
                    avx._mm256_permute2f128_pd::<0x20>(even_left, even_right),
                    avx._mm256_permute2f128_pd::<0x20>(odd_left, odd_right),
                    avx._mm256_permute2f128_pd::<0x31>(even_left, even_right),
                    avx._mm256_permute2f128_pd::<0x31>(odd_left, odd_right),
                ];
                for (row, values) in turned.into_iter().enumerate() {
                    rows[row * stride + half..][..4].copy_from_slice(&pulp::cast::<_, [f64; 4]>(values));
                }
            }
        }
        4 * quads
    }
}

#[cfg(not(target_arch = "x86_64"))]
mod machine {
    pub fn prefetch<T>(_value: &T) {}

    pub fn transpose(_columns: &[&[f64]; super::GROUP], _rows: &mut [f64], _stride: usize) -> usize {
        0
    }
}
