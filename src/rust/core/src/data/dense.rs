//! Copying dense lines into a tile.

use std::array::from_fn;
use std::ops::Range;

use super::Tile;
use super::arrays::Arrays;
use super::axis::{Lines, Positions};
use super::kernels::vectorised;
use super::number::{Number, Wide};
use super::prefetch::{Fetch, Fetcher};
use super::transpose::{GROUP, transpose};
use super::values::{Values, with_slice};

/// Equally long lines of values.
#[derive(Clone, Copy)]
pub(super) enum Dense<'a> {
    Contiguous { values: Values<'a>, line_length: usize },
    Separate(&'a [Values<'a>]),
}

impl<'a> Dense<'a> {
    #[inline(always)]
    fn line(self, index: usize) -> (Values<'a>, Range<usize>) {
        match self {
            Self::Contiguous { values, line_length } => (values, index * line_length..(index + 1) * line_length),
            Self::Separate(lines) => (lines[index], 0..with_slice!(lines[index], line => line.len())),
        }
    }

    #[inline(always)]
    fn copy(self, line: usize, wanted: Positions, target: &mut [f64], fetcher: &mut Fetcher) {
        let (values, place) = self.line(line);
        with_slice!(values, values => copy(&values[place], wanted, target, fetcher));
    }

    /// Hands over the memory that a later [`Self::load`] of these samples and features will read.
    pub fn announce(self, upcoming: &mut impl Fetch, lines: Lines, samples: Positions, features: Positions) {
        let (outer, inner) = if lines == Lines::Samples { (samples, features) } else { (features, samples) };
        let Some(span) = inner.span_if_compact() else {
            return;
        };
        vectorised(
            #[inline(always)]
            || match (self, outer) {
                (Self::Contiguous { values, line_length }, Positions::Run { start, count })
                    if span.len() == line_length =>
                {
                    with_slice!(values, values => upcoming.push(&values[start * line_length..][..count * line_length]));
                }
                _ => {
                    for index in 0..outer.count() {
                        let (values, place) = self.line(outer.get(index));
                        with_slice!(values, values => upcoming.push(&values[place][span.clone()]));
                    }
                }
            },
        );
    }

    pub fn load(self, tile: &mut Tile, lines: Lines, samples: Positions, features: Positions) {
        let (rows, stride, upcoming) = tile.parts();
        if samples.count() == 0 {
            return;
        }
        vectorised(
            #[inline(always)]
            || {
                let mut fetcher = upcoming.fetcher();
                if lines == Lines::Features {
                    return self.load_columns(rows, stride, samples, features, &mut fetcher);
                }
                for (index, row) in rows.chunks_exact_mut(stride).enumerate() {
                    self.copy(samples.get(index), features, &mut row[..features.count()], &mut fetcher);
                }
            },
        );
    }

    #[inline(always)]
    fn load_columns(
        self,
        rows: &mut [f64],
        stride: usize,
        samples: Positions,
        features: Positions,
        fetcher: &mut Fetcher,
    ) {
        let (height, width) = (samples.count(), features.count());
        if let (Self::Contiguous { values, line_length }, ..GROUP) = (self, height) {
            // So few rows are not worth turning, and a plain loop lets many reads be under way at once.
            return with_slice!(values, values => for (sample, row) in samples.iter().zip(rows.chunks_exact_mut(stride)) {
                row.iter_mut().zip(features.iter()).for_each(|(slot, feature)| *slot = values[feature * line_length + sample].widen());
            });
        }
        let mut done = 0;
        if let (
            Self::Contiguous { values, line_length },
            Positions::Run { start: top, .. },
            Positions::Run { start, .. },
        ) = (self, samples, features)
        {
            with_slice!(values, values => while done + GROUP <= width {
                transpose(from_fn(|column| &values[(start + done + column) * line_length + top..]), height, &mut rows[done..], stride, fetcher);
                done += GROUP;
            });
        }
        // Other columns are gathered first. Those past the last are zeros, which the padding takes.
        let mut staged = vec![0.0; if done < width { GROUP * height } else { 0 }];
        for first in (done..width).step_by(GROUP) {
            if let Some(columns) = self.separate_doubles(samples, features, first) {
                transpose(columns, height, &mut rows[first..], stride, fetcher);
                continue;
            }
            for (feature, column) in (first..).zip(staged.chunks_exact_mut(height)) {
                if feature < width {
                    self.copy(features.get(feature), samples, column, fetcher);
                } else {
                    column.fill(0.0);
                }
            }
            transpose(from_fn(|column| &staged[column * height..]), height, &mut rows[first..], stride, fetcher);
        }
    }

    /// The group of columns from `first`, if they need no gathering although they lie apart.
    #[inline(always)]
    fn separate_doubles(self, samples: Positions, features: Positions, first: usize) -> Option<[&'a [f64]; GROUP]> {
        let (Positions::Run { start, .. }, true) = (samples, first + GROUP <= features.count()) else {
            return None;
        };
        let mut columns = [&[][..]; GROUP];
        for (feature, column) in (first..).zip(&mut columns) {
            let (Values::Double(values), place) = self.line(features.get(feature)) else { return None };
            *column = &values[place][start..];
        }
        Some(columns)
    }
}

#[inline(always)]
fn copy<T: Number>(line: &[T], wanted: Positions, target: &mut [f64], fetcher: &mut Fetcher) {
    match wanted {
        Positions::Run { start, count } => {
            let simd = Wide::detect();
            let ((parts, tail), (slots, tail_slots)) =
                (line[start..][..count].arrays::<16>(), target.arrays_mut::<16>());
            for (slots, part) in slots.iter_mut().zip(parts) {
                fetcher.fetch::<1>();
                for (slots, &four) in slots.arrays_mut::<4>().0.iter_mut().zip(part.arrays::<4>().0) {
                    *slots = T::widen_four(simd, four);
                }
            }
            tail_slots.iter_mut().zip(tail).for_each(|(slot, value)| *slot = value.widen());
        }
        Positions::Chosen(chosen) => {
            let ((groups, tail), (slots, tail_slots)) =
                (chosen.arrays::<8>(), target[..chosen.len()].arrays_mut::<8>());
            for (slots, group) in slots.iter_mut().zip(groups) {
                fetcher.fetch::<1>();
                // A fold leaves most of its neighbours together.
                if (1..8).fold(true, |is_run, place| is_run & (group[place] == group[0] + place)) {
                    slots.iter_mut().zip(&line[group[0]..][..8]).for_each(|(slot, value)| *slot = value.widen());
                } else {
                    slots.iter_mut().zip(group).for_each(|(slot, &position)| *slot = line[position].widen());
                }
            }
            tail_slots.iter_mut().zip(tail).for_each(|(slot, &position)| *slot = line[position].widen());
        }
    }
}
