//! Which stored samples or features a view shows.

use std::ops::Range;
use std::sync::Arc;

/// Some samples and some features.
pub(crate) type Part = (Range<usize>, Range<usize>);

/// What one stored line holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Lines {
    Features,
    Samples,
}

/// The stored positions that a view shows along one axis.
#[derive(Debug, Clone)]
pub(super) enum Axis {
    First(usize),
    Chosen(Arc<[usize]>),
}

/// A run of positions of an [`Axis`].
#[derive(Debug, Clone, Copy)]
pub(super) enum Positions<'a> {
    Run { start: usize, count: usize },
    Chosen(&'a [usize]),
}

impl Positions<'_> {
    #[inline(always)]
    pub fn count(self) -> usize {
        match self {
            Self::Run { count, .. } => count,
            Self::Chosen(chosen) => chosen.len(),
        }
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> usize {
        match self {
            Self::Run { start, .. } => start + index,
            Self::Chosen(chosen) => chosen[index],
        }
    }

    /// From the first position to the last, if they are many enough to fill a good part of that span.
    pub fn span_if_compact(self) -> Option<Range<usize>> {
        let last = self.count().checked_sub(1)?;
        let span = self.get(0)..self.get(last) + 1;
        (self.count()..=4 * self.count()).contains(&span.len()).then_some(span)
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..self.count()).map(move |index| self.get(index))
    }
}

impl Axis {
    pub fn count(&self) -> usize {
        match self {
            Self::First(count) => *count,
            Self::Chosen(chosen) => chosen.len(),
        }
    }

    pub fn positions(&self, range: Range<usize>) -> Positions<'_> {
        match self {
            Self::First(_) => Positions::Run { start: range.start, count: range.len() },
            Self::Chosen(chosen) => match &chosen[range] {
                // Classes and folds often keep neighbours together, and a run is copied far faster.
                chosen @ &[start, ..] if chosen.windows(2).all(|pair| pair[1] == pair[0] + 1) => {
                    Positions::Run { start, count: chosen.len() }
                }
                chosen => Positions::Chosen(chosen),
            },
        }
    }

    pub fn select(&self, indices: &[usize]) -> Self {
        if indices.len() == self.count() && indices.iter().copied().eq(0..indices.len()) {
            return self.clone();
        }
        let all = self.positions(0..self.count());
        Self::Chosen(indices.iter().map(|&index| all.get(index)).collect())
    }
}
