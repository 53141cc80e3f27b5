//! A cache-sized copy of a part of the data, as rows: for what cannot be read in place.

use faer::MatRef;

use super::axis::Positions;
use super::number::Number;
use super::values::with_slice;
use super::{Grid, Upcoming, Values};

/// Rows are padded with zeros to a multiple of this, so that no kernel has a scalar tail.
pub(super) const PADDING: usize = 32;
const CACHE_LINE: usize = 8;
/// A tile of this many doubles, its source and the next source fit a second-level cache together.
const CACHED_VALUES: usize = 26_000;

/// One row a sample, each contiguous and starting on a cache line.
#[derive(Debug, Default)]
pub(crate) struct Tile {
    buffer: Vec<f64>,
    start: usize,
    height: usize,
    width: usize,
    stride: usize,
    /// What the kernels fetch while they work on this tile.
    pub upcoming: Upcoming,
}

impl Tile {
    /// How many features to take at a time when a tile must hold every sample.
    pub fn width_for(height: usize) -> usize {
        (CACHED_VALUES / height.max(1) / PADDING).clamp(1, 16) * PADDING
    }

    /// Sets the shape. The values are then arbitrary, and the padding is zero.
    pub fn reshape(&mut self, height: usize, width: usize) {
        if (height, width) == (self.height, self.width) {
            return;
        }
        (self.height, self.width) = (height, width);
        // The extra line keeps the rows from all mapping to the same cache sets.
        self.stride = self.padded_width() + CACHE_LINE;
        let length = height * self.stride + CACHE_LINE;
        if self.buffer.len() < length {
            self.buffer = vec![0.0; length];
            let address = self.buffer.as_ptr() as usize / size_of::<f64>();
            self.start = address.next_multiple_of(CACHE_LINE) - address;
        } else {
            (0..height).for_each(|row| self.padded_row_mut(row)[width..].fill(0.0));
        }
    }

    pub fn fill_with_zeros(&mut self) {
        self.parts().0.fill(0.0);
    }

    pub fn height(&self) -> usize {
        self.height
    }

    #[inline(always)]
    pub(super) fn padded_width(&self) -> usize {
        self.width.next_multiple_of(PADDING)
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.buffer[self.start + row * self.stride..][..self.width]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.buffer[self.start + row * self.stride..][..self.width]
    }

    #[inline(always)]
    pub(super) fn padded_row(&self, row: usize) -> &[f64] {
        &self.buffer[self.start + row * self.stride..][..self.padded_width()]
    }

    #[inline(always)]
    pub(super) fn padded_row_mut(&mut self, row: usize) -> &mut [f64] {
        let width = self.padded_width();
        &mut self.buffer[self.start + row * self.stride..][..width]
    }

    /// All the rows, the distance from one to the next, and what to fetch meanwhile.
    #[inline(always)]
    pub(super) fn parts(&mut self) -> (&mut [f64], usize, &Upcoming) {
        (&mut self.buffer[self.start..][..self.height * self.stride], self.stride, &self.upcoming)
    }

    /// The rows with their padding.
    pub fn grid(&self) -> Grid<'_> {
        Grid {
            values: Values::Double(&self.buffer),
            lines: Positions::Run { start: 0, count: self.height },
            stride: self.stride,
            start: self.start,
            length: self.padded_width(),
        }
    }

    /// Becomes a copy of the first `width` values of some lines of a grid.
    pub fn copy_rows(&mut self, grid: Grid, lines: &[usize], width: usize) {
        self.reshape(lines.len(), width);
        with_slice!(grid.values, values => for (row, &line) in lines.iter().enumerate() {
            self.row_mut(row).iter_mut().zip(&values[grid.place(line)]).for_each(|(slot, value)| *slot = value.widen());
        });
    }

    /// Some values of a row, which may run into its padding.
    #[inline(always)]
    pub fn lanes<const COUNT: usize>(&mut self, row: usize, first: usize) -> &mut [f64; COUNT] {
        self.buffer[self.start + row * self.stride + first..].first_chunk_mut().expect("rows are padded")
    }

    pub fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice_with_stride(&self.buffer[self.start..], self.height, self.width, self.stride)
    }

    /// Writes the tile feature by feature.
    pub fn store_columns(&self, columns: &mut [f64]) {
        for row in 0..self.height {
            for (column, &value) in columns.chunks_exact_mut(self.height).zip(self.row(row)) {
                column[row] = value;
            }
        }
    }
}
