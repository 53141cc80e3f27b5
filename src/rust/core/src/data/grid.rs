//! Equally long lines of numbers, as the kernels read them: in the user's memory, or in a tile.

use std::ops::Range;

use super::Values;
use super::axis::Positions;

#[derive(Clone, Copy)]
pub(crate) struct Grid<'a, V = Values<'a>> {
    pub(super) values: V,
    pub(super) lines: Positions<'a>,
    /// The distance from one stored line to the next.
    pub(super) stride: usize,
    /// Where the part that is shown begins in each stored line.
    pub(super) start: usize,
    pub(super) length: usize,
}

impl<'a, V> Grid<'a, V> {
    #[inline(always)]
    pub(super) fn count(&self) -> usize {
        self.lines.count()
    }

    #[inline(always)]
    pub(super) fn place(&self, line: usize) -> Range<usize> {
        let first = self.lines.get(line) * self.stride + self.start;
        first..first + self.length
    }

    /// The same grid, once the type of its values is known.
    pub(super) fn of<T>(self, values: &'a [T]) -> Grid<'a, &'a [T]> {
        Grid { values, lines: self.lines, stride: self.stride, start: self.start, length: self.length }
    }
}

impl<'a, T> Grid<'a, &'a [T]> {
    #[inline(always)]
    pub(super) fn line(&self, line: usize) -> &'a [T] {
        &self.values[self.lines.get(line) * self.stride + self.start..][..self.length]
    }
}
