//! A samples x features view that hides how the values are stored.

use std::ops::Range;

use super::axis::{Axis, Lines, Part, Positions};
use super::dense::Dense;
use super::lanes::lane_count;
use super::prefetch::ReadNow;
use super::tile::PADDING;
use super::{Compressed, FileLines, Grid, Tile, Values};
use crate::runtime::blocks;
use crate::{Error, Result, Runtime};

/// Loads of fewer samples are of class means and the like, which are in the cache already.
const FEWEST_WORTH_FETCHING: usize = 32;

/// Stored values, as a sequence of equally long lines.
#[derive(Debug, Clone, Copy)]
pub enum Storage<'a> {
    /// One line after another.
    Contiguous(Values<'a>),
    /// Each line in its own place, as the columns of a data frame are.
    Separate(&'a [Values<'a>]),
    Sparse(Compressed<'a>),
    File(&'a FileLines),
}

#[derive(Debug, Clone)]
pub struct Matrix<'a> {
    storage: Storage<'a>,
    lines: Lines,
    line_length: usize,
    samples: Axis,
    features: Axis,
}

impl<'a> Matrix<'a> {
    pub fn new(storage: Storage<'a>, lines: Lines, sample_count: usize, feature_count: usize) -> Self {
        let line_length = if lines == Lines::Features { sample_count } else { feature_count };
        let (samples, features) = (Axis::First(sample_count), Axis::First(feature_count));
        Self { storage, lines, line_length, samples, features }
    }

    /// Doubles stored feature by feature.
    pub fn from_columns(values: &'a [f64], sample_count: usize) -> Self {
        let storage = Storage::Contiguous(Values::Double(values));
        Self::new(storage, Lines::Features, sample_count, values.len() / sample_count.max(1))
    }

    /// Doubles stored sample by sample.
    pub fn from_rows(values: &'a [f64], feature_count: usize) -> Self {
        let storage = Storage::Contiguous(Values::Double(values));
        Self::new(storage, Lines::Samples, values.len() / feature_count.max(1), feature_count)
    }

    pub fn sample_count(&self) -> usize {
        self.samples.count()
    }

    pub fn feature_count(&self) -> usize {
        self.features.count()
    }

    pub fn value_count(&self) -> usize {
        self.sample_count() * self.feature_count()
    }

    /// A view of distinct samples, in the order given.
    pub fn select_samples(&self, samples: &[usize]) -> Self {
        Self { samples: self.samples.select(samples), ..self.clone() }
    }

    /// A view of distinct features, in the order given.
    pub fn select_features(&self, features: &[usize]) -> Self {
        Self { features: self.features.select(features), ..self.clone() }
    }

    /// The view with samples and features exchanged: the rows of its tiles are this one's features.
    pub(crate) fn transposed(&self) -> Self {
        let lines = if self.lines == Lines::Samples { Lines::Features } else { Lines::Samples };
        Self { lines, samples: self.features.clone(), features: self.samples.clone(), ..self.clone() }
    }

    /// Writes the values feature by feature.
    pub fn copy_columns(&self, columns: &mut [f64]) {
        let (rows, mut tile, height) = (self.transposed(), Tile::default(), self.sample_count());
        for features in blocks(0..self.feature_count(), Tile::width_for(height)) {
            rows.load(&mut tile, features.clone(), 0..height);
            for (row, feature) in features.enumerate() {
                columns[feature * height..][..height].copy_from_slice(tile.row(row));
            }
        }
    }

    /// Copies a part of the view into `tile`. A missing integer becomes NaN.
    pub(crate) fn load(&self, tile: &mut Tile, samples: Range<usize>, features: Range<usize>) {
        self.load_before(tile, (samples, features), None);
    }

    /// As [`Self::load`]. The part `next`, which is to be loaded after it, is fetched during the work on this one.
    pub(crate) fn load_before(&self, tile: &mut Tile, (samples, features): Part, next: Option<Part>) {
        tile.reshape(samples.len(), features.len());
        tile.upcoming.clear();
        let (samples, features) = (self.samples.positions(samples), self.features.positions(features));
        let dense = match self.storage {
            Storage::Contiguous(values) => Dense::Contiguous { values, line_length: self.line_length },
            Storage::Separate(lines) => Dense::Separate(lines),
            Storage::Sparse(stored) => {
                tile.fill_with_zeros();
                return stored.for_each(self.lines, samples, features, |sample, feature, value| {
                    tile.row_mut(sample)[feature] = value;
                });
            }
            Storage::File(file) => {
                let (lines, wanted) =
                    if self.lines == Lines::Samples { (samples, features) } else { (features, samples) };
                let values = file.read(lines, wanted);
                let dense = Dense::Contiguous { values: Values::Double(&values), line_length: wanted.count() };
                let [samples, features] =
                    [samples, features].map(|part| Positions::Run { start: 0, count: part.count() });
                return dense.load(tile, self.lines, samples, features);
            }
        };
        if let Some((samples, features)) = next {
            dense.announce(
                &mut tile.upcoming,
                self.lines,
                self.samples.positions(samples),
                self.features.positions(features),
            );
        } else if samples.count() >= FEWEST_WORTH_FETCHING {
            dense.announce(&mut ReadNow, self.lines, samples, features);
        }
        dense.load(tile, self.lines, samples, features);
    }

    /// A part where it is stored, if its lines are of this kind and each is one run of memory.
    fn in_place(&self, lines: Lines, (samples, features): Part) -> Option<Grid<'_>> {
        let (Storage::Contiguous(values), true) = (self.storage, self.lines == lines) else {
            return None;
        };
        let (samples, features) = (self.samples.positions(samples), self.features.positions(features));
        match if lines == Lines::Samples { (samples, features) } else { (features, samples) } {
            (lines, Positions::Run { start, count }) => {
                Some(Grid { values, lines, stride: self.line_length, start, length: count })
            }
            _ => None,
        }
    }

    /// Whether [`Self::columns`] can show these samples.
    pub(crate) fn has_columns(&self, samples: Range<usize>) -> bool {
        samples.len() >= lane_count() && self.in_place(Lines::Features, (samples, 0..0)).is_some()
    }

    pub(crate) fn columns(&self, samples: Range<usize>, features: Range<usize>) -> Grid<'_> {
        self.in_place(Lines::Features, (samples, features)).expect("the view has columns")
    }

    /// Whether [`Self::rows`] needs no copy, but for a ragged last block.
    pub(crate) fn has_rows(&self) -> bool {
        self.in_place(Lines::Samples, (0..0, 0..self.feature_count())).is_some()
    }

    fn rows_in_place(&self, part: Part) -> Option<Grid<'_>> {
        self.in_place(Lines::Samples, part).filter(|rows| rows.length % PADDING == 0)
    }

    /// Readies a part for [`Self::rows`]: as [`Self::load_before`], but with no copy if none is needed.
    pub(crate) fn prepare_rows(&self, tile: &mut Tile, part: Part, next: Part) {
        let Some(rows) = self.rows_in_place(part.clone()) else {
            return self.load_before(tile, part, Some(next));
        };
        tile.upcoming.clear();
        let (samples, features) = (self.samples.positions(next.0), self.features.positions(next.1));
        let dense = Dense::Contiguous { values: rows.values, line_length: self.line_length };
        dense.announce(&mut tile.upcoming, self.lines, samples, features);
    }

    pub(crate) fn rows<'t>(&'t self, prepared: &'t Tile, part: Part) -> Grid<'t> {
        self.rows_in_place(part).unwrap_or_else(|| prepared.grid())
    }

    pub(super) fn storage(&self) -> Storage<'a> {
        self.storage
    }

    pub(crate) fn lines(&self) -> Lines {
        self.lines
    }

    pub(crate) fn is_dense_in_memory(&self) -> bool {
        matches!(self.storage, Storage::Contiguous(_) | Storage::Separate(_))
    }

    pub(crate) fn is_sparse(&self) -> bool {
        matches!(self.storage, Storage::Sparse(_))
    }

    /// Visits the stored `(sample, feature, value)` of a part of a sparse view, counted from the
    /// start of the part. Each sample sees its features, and each feature its samples, in a fixed order.
    pub(crate) fn for_each_stored(
        &self,
        samples: Range<usize>,
        features: Range<usize>,
        visit: impl FnMut(usize, usize, f64),
    ) {
        if let Storage::Sparse(stored) = self.storage {
            stored.for_each(self.lines, self.samples.positions(samples), self.features.positions(features), visit);
        }
    }

    /// Counts and locates the values that are not finite. It is slow, so call it on suspicion only.
    pub(crate) fn require_finite(&self, runtime: &Runtime) -> Result<()> {
        let (mut tile, mut count, mut first) = (Tile::default(), 0, (usize::MAX, usize::MAX));
        for features in blocks(0..self.feature_count(), Tile::width_for(self.sample_count())) {
            runtime.check_interrupt()?;
            self.load(&mut tile, 0..self.sample_count(), features.clone());
            for sample in 0..self.sample_count() {
                for (feature, _) in features.clone().zip(tile.row(sample)).filter(|(_, value)| !value.is_finite()) {
                    count += 1;
                    first = first.min((feature, sample));
                }
            }
        }
        if count == 0 { Ok(()) } else { Err(Error::NonFinite { count, sample: first.1, feature: first.0 }) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLES: usize = 11;
    const FEATURES: usize = 19;

    fn value(sample: usize, feature: usize) -> i32 {
        ((sample * 7 + feature * 3) % 5 * (100 * sample + feature)) as i32
    }

    fn assert_shows_the_values(view: &Matrix) {
        let (samples, features) = ([0, 1, 2, 3, 5, 6, 7, 8, 10], [18, 0, 4, 5, 6, 7, 9, 2, 11, 12]);
        let mut tile = Tile::default();
        view.load(&mut tile, 1..SAMPLES, 2..FEATURES);
        for sample in 1..SAMPLES {
            let expected: Vec<f64> = (2..FEATURES).map(|feature| value(sample, feature).into()).collect();
            assert_eq!(tile.row(sample - 1), expected);
        }
        view.select_samples(&samples).select_features(&features).load(&mut tile, 0..9, 0..10);
        for (row, &sample) in samples.iter().enumerate() {
            assert_eq!(tile.row(row), features.map(|feature| f64::from(value(sample, feature))));
        }
    }

    #[test]
    fn every_storage_shows_the_same_values() {
        for lines in [Lines::Features, Lines::Samples] {
            let stored: Vec<Vec<i32>> = match lines {
                Lines::Features => (0..FEATURES).map(|f| (0..SAMPLES).map(|s| value(s, f)).collect()).collect(),
                Lines::Samples => (0..SAMPLES).map(|s| (0..FEATURES).map(|f| value(s, f)).collect()).collect(),
            };
            let integers = stored.concat();
            let doubles: Vec<f64> = integers.iter().map(|&value| value.into()).collect();
            let separate: Vec<Values> = stored.iter().map(|line| Values::Integer(line)).collect();
            let (mut starts, mut positions, mut values) = (vec![0], Vec::new(), Vec::new());
            for line in &stored {
                for (position, &value) in line.iter().enumerate().filter(|(_, value)| **value != 0) {
                    positions.push(position as i32);
                    values.push(f64::from(value));
                }
                starts.push(values.len() as i32);
            }
            for storage in [
                Storage::Contiguous(Values::Integer(&integers)),
                Storage::Contiguous(Values::Double(&doubles)),
                Storage::Separate(&separate),
                Storage::Sparse(Compressed { starts: &starts, positions: &positions, values: &values }),
            ] {
                assert_shows_the_values(&Matrix::new(storage, lines, SAMPLES, FEATURES));
            }
        }
    }

    #[test]
    fn missing_integers_are_counted_and_located() {
        let values = [1, 2, 3, i32::MIN, i32::MIN, 6];
        let view = Matrix::new(Storage::Contiguous(Values::Integer(&values)), Lines::Features, 2, 3);
        assert_eq!(view.require_finite(&Runtime::UNLIMITED), Err(Error::NonFinite { count: 2, sample: 1, feature: 1 }));
    }
}
