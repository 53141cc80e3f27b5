//! Reading compressed sparse lines.

use super::axis::{Lines, Positions};

/// Line `i` holds `values[k]` at `positions[k]`, ascending, for `k` in `starts[i]..starts[i + 1]`.
#[derive(Debug, Clone, Copy)]
pub struct Compressed<'a> {
    pub starts: &'a [i32],
    pub positions: &'a [i32],
    pub values: &'a [f64],
}

impl Compressed<'_> {
    /// Visits the stored values of some samples and features, by their index in those lists.
    pub(super) fn for_each(
        &self,
        lines: Lines,
        samples: Positions,
        features: Positions,
        mut visit: impl FnMut(usize, usize, f64),
    ) {
        match lines {
            Lines::Samples => self.scan(samples, features, visit),
            Lines::Features => self.scan(features, samples, |feature, sample, value| visit(sample, feature, value)),
        }
    }

    fn scan(&self, lines: Positions, wanted: Positions, mut visit: impl FnMut(usize, usize, f64)) {
        const UNWANTED: u32 = u32::MAX;
        let (Some(lowest), Some(highest)) = (wanted.iter().min(), wanted.iter().max()) else {
            return;
        };
        let mut slots = vec![UNWANTED; highest - lowest + 1];
        for (slot, position) in wanted.iter().enumerate() {
            slots[position - lowest] = slot as u32;
        }
        for (index, line) in lines.iter().enumerate() {
            let stored = self.starts[line] as usize..self.starts[line + 1] as usize;
            let (positions, values) = (&self.positions[stored.clone()], &self.values[stored]);
            let skipped = positions.partition_point(|&position| (position as usize) < lowest);
            for (&position, &value) in positions[skipped..].iter().zip(&values[skipped..]) {
                match slots.get(position as usize - lowest) {
                    None => break,
                    Some(&UNWANTED) => {}
                    Some(&slot) => visit(index, slot as usize, value),
                }
            }
        }
    }
}
