//! Owned copies of data, made a row at a time and stored as their source is: dense, sparse or in a file.

use std::fs::{self, File};
use std::io::{Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::{Compressed, FileLines, Lines, Matrix, Storage, Tile, Values};
use crate::runtime::blocks;
use crate::{Result, Runtime};

/// Deletes its file when it goes.
struct Temporary(PathBuf);

impl Drop for Temporary {
    fn drop(&mut self) {
        // The front end's temporary folder is cleared in the end, so a failure here loses nothing.
        drop(fs::remove_file(&self.0));
    }
}

enum Held {
    Dense(Vec<f64>),
    Sparse { starts: Vec<i32>, positions: Vec<i32>, values: Vec<f64> },
    File { lines: FileLines, _guard: Temporary },
}

pub struct Store {
    held: Held,
    lines: Lines,
    shape: (usize, usize),
}

/// The rows that are loaded together: enough to fill a tile, and to make reading across lines worthwhile.
fn row_blocks(rows: &Matrix) -> impl Iterator<Item = Range<usize>> + use<> {
    let width = rows.feature_count().max(1);
    blocks(0..rows.sample_count(), (26_000 / width).max(((1 << 20) / width).min(64)).clamp(8, 512))
}

impl Matrix<'_> {
    fn along(&self, lines: Lines) -> Self {
        if lines == Lines::Samples { self.clone() } else { self.transposed() }
    }

    /// What `work` makes of each sample, or of each feature, given its index and a copy of its values.
    pub(crate) fn map_lines<S: Default, R: Send>(
        &self,
        runtime: &Runtime,
        lines: Lines,
        work: impl Fn(&mut S, usize, &mut [f64]) -> R + Sync,
    ) -> Result<Vec<R>> {
        let rows = self.along(lines);
        let parts = runtime.for_work(8 * self.value_count()).map_with(
            row_blocks(&rows),
            |(tile, scratch): &mut (Tile, S), block| {
                rows.load(tile, block.clone(), 0..rows.feature_count());
                Ok(block.enumerate().map(|(row, index)| work(scratch, index, tile.row_mut(row))).collect::<Vec<R>>())
            },
        )?;
        Ok(parts.into_iter().flatten().collect())
    }
}

impl Store {
    /// A copy of `data` after `change` has been at each of its samples or features, and what `change` returned.
    pub(crate) fn rewrite<S: Default, R: Send>(
        runtime: &Runtime,
        data: &Matrix,
        lines: Lines,
        keeps_zeros: bool,
        change: impl Fn(&mut S, usize, &mut [f64]) -> R + Sync,
    ) -> Result<(Self, Vec<R>)> {
        let length = data.along(lines).feature_count();
        let (held, results) = match data.storage() {
            Storage::File(source) => {
                static COUNT: AtomicUsize = AtomicUsize::new(0);
                let number = COUNT.fetch_add(1, Ordering::Relaxed);
                let path = source.path.with_file_name(format!("hdlss-{}-{number}", std::process::id()));
                let (writer, guard) = (Mutex::new(File::create_new(&path)?), Temporary(path.clone()));
                let results = data.map_lines(runtime, lines, |scratch, index, values| {
                    let result = change(scratch, index, values);
                    let mut writer = writer.lock().expect("writing does not panic");
                    writer.seek(SeekFrom::Start(8 * (index * length) as u64))?;
                    writer.write_all(bytemuck::cast_slice(values)).map(|()| result)
                })?;
                let results = results.into_iter().collect::<std::io::Result<Vec<R>>>()?;
                (Held::File { lines: FileLines::open(path, results.len(), length, length)?, _guard: guard }, results)
            }
            Storage::Sparse(source) if keeps_zeros => {
                runtime.reserve(3.0 * source.values.len() as f64)?;
                let parts = data.map_lines(runtime, lines, |scratch, index, values| {
                    let result = change(scratch, index, values);
                    let stored = (0..).zip(values.iter().copied()).filter(|&(_, value)| value != 0.0);
                    (result, stored.unzip::<i32, f64, Vec<_>, Vec<_>>())
                })?;
                let (mut starts, mut positions, mut values, mut results) =
                    (vec![0], Vec::new(), Vec::new(), Vec::new());
                for (result, line) in parts {
                    positions.extend(line.0);
                    values.extend(line.1);
                    starts.push(values.len() as i32);
                    results.push(result);
                }
                (Held::Sparse { starts, positions, values }, results)
            }
            _ => return Self::rewrite_in_memory(runtime, data, lines, change),
        };
        Ok((Self { held, lines, shape: (data.sample_count(), data.feature_count()) }, results))
    }

    /// As [`Self::rewrite`], but the copy is dense and in memory.
    pub(crate) fn rewrite_in_memory<S: Default, R: Send>(
        runtime: &Runtime,
        data: &Matrix,
        lines: Lines,
        change: impl Fn(&mut S, usize, &mut [f64]) -> R + Sync,
    ) -> Result<(Self, Vec<R>)> {
        runtime.reserve(data.value_count() as f64)?;
        let mut copy = vec![0.0; data.value_count()];
        let length = data.along(lines).feature_count().max(1);
        let slots: Vec<Mutex<&mut [f64]>> = copy.chunks_mut(length).map(Mutex::new).collect();
        let results = data.map_lines(runtime, lines, |scratch, index, values| {
            let result = change(scratch, index, values);
            slots.get(index).inspect(|slot| slot.lock().expect("one task has it").copy_from_slice(values));
            result
        })?;
        Ok((Self { held: Held::Dense(copy), lines, shape: (data.sample_count(), data.feature_count()) }, results))
    }

    pub fn matrix(&self) -> Matrix<'_> {
        let storage = match &self.held {
            Held::Dense(values) => Storage::Contiguous(Values::Double(values)),
            Held::Sparse { starts, positions, values } => Storage::Sparse(Compressed { starts, positions, values }),
            Held::File { lines, .. } => Storage::File(lines),
        };
        Matrix::new(storage, self.lines, self.shape.0, self.shape.1)
    }
}
