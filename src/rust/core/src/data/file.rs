//! Lines of doubles in a file, for data that are not to be held in memory.

use std::fs::File;
use std::io;
use std::path::PathBuf;

use super::axis::Positions;

/// The lines are cut along their length into bands. The file holds one band after another, and within
/// a band one line after another, so it can be written in order from blocks of any shape.
#[derive(Debug)]
pub struct FileLines {
    file: File,
    pub(super) path: PathBuf,
    line_count: usize,
    line_length: usize,
    band_length: usize,
}

impl FileLines {
    pub fn open(path: PathBuf, line_count: usize, line_length: usize, band_length: usize) -> io::Result<Self> {
        let file = File::open(&path)?;
        // A full disk can cut a file short without an error.
        if file.metadata()?.len() < 8 * (line_count * line_length) as u64 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        Ok(Self { file, path, line_count, line_length, band_length })
    }

    /// The values at `wanted` of each of `lines`, one line after another.
    pub(super) fn read(&self, lines: Positions, wanted: Positions) -> Vec<f64> {
        let mut values = vec![0.0; lines.count() * wanted.count()];
        let mut places: Vec<(usize, usize)> = wanted.iter().zip(0..).collect();
        places.sort_unstable();
        let mut buffer = Vec::new();
        for places in places.chunk_by(|a, b| a.0 / self.band_length == b.0 / self.band_length) {
            let start = places[0].0 / self.band_length * self.band_length;
            let length = self.band_length.min(self.line_length - start);
            let (first, last) = (places[0].0, places[places.len() - 1].0);
            // Neighbouring lines come in one read, unless most of it would be thrown away.
            let is_run = matches!(lines, Positions::Run { .. }) && 4 * (last - first + 1) >= length;
            let together = if is_run { lines.count().max(1) } else { 1 };
            for (index, values) in values.chunks_mut(together * wanted.count()).enumerate() {
                buffer.resize((together - 1) * length + last - first + 1, 0.0);
                let offset = start * self.line_count + lines.get(index * together) * length + first - start;
                read_at(&self.file, bytemuck::cast_slice_mut(&mut buffer), 8 * offset as u64)
                    .expect("the temporary copy of the data can be read");
                for (line, stored) in values.chunks_exact_mut(wanted.count()).zip(buffer.chunks(length)) {
                    places.iter().for_each(|&(position, slot)| line[slot] = stored[position - first]);
                }
            }
        }
        values
    }
}

#[cfg(unix)]
fn read_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset)
}

#[cfg(windows)]
fn read_at(file: &File, mut bytes: &mut [u8], mut offset: u64) -> io::Result<()> {
    while !bytes.is_empty() {
        let count = std::os::windows::fs::FileExt::seek_read(file, bytes, offset)?;
        if count == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        (bytes, offset) = (&mut bytes[count..], offset + count as u64);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_part_is_read_from_bands_of_any_length() {
        let (line_count, line_length) = (5, 23);
        let value = |line: usize, position: usize| (100 * line + position) as f64;
        for band_length in [1, 7, 23] {
            let stored: Vec<f64> = crate::runtime::blocks(0..line_length, band_length)
                .flat_map(|band| (0..line_count).flat_map(move |line| band.clone().map(move |at| value(line, at))))
                .collect();
            let path = std::env::temp_dir().join(format!("hdlss-bands-{}", std::process::id()));
            std::fs::write(&path, bytemuck::cast_slice(&stored)).unwrap();
            let file = FileLines::open(path.clone(), line_count, line_length, band_length).unwrap();
            for lines in [Positions::Run { start: 1, count: 4 }, Positions::Chosen(&[4, 0, 2])] {
                for wanted in [Positions::Run { start: 3, count: 20 }, Positions::Chosen(&[22, 0, 9, 8])] {
                    let expected = lines.iter().flat_map(|line| wanted.iter().map(move |at| value(line, at)));
                    assert_eq!(file.read(lines, wanted), expected.collect::<Vec<f64>>());
                }
            }
            drop(file);
            std::fs::remove_file(path).unwrap();
        }
    }
}
