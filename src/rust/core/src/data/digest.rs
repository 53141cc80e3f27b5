//! A short hash of some values, which is the same on every platform and in every release.

use super::{Lines, Matrix};
use crate::{Result, Runtime};

/// It guards against slips, not against forgery. The standard library's hashes may change between versions.
fn mixed(state: u64, word: u64) -> u64 {
    (state.rotate_left(23) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// All values that are not numbers are alike, and so are the two zeros.
pub fn digest(values: &[f64]) -> u64 {
    let bits = |value: &f64| if value.is_nan() { u64::MAX } else { (value + 0.0).to_bits() };
    // A whole number's bits are all at the top, from where a product would not spread them.
    values.iter().map(bits).fold(values.len() as u64, |state, bits| mixed(state, bits ^ (bits >> 32)))
}

/// A short digest of fewer values than this could be undone by trying, and strangers would share it.
const TELLING_KINDS: usize = 8;
/// The same for values of few kinds, such as genotypes: how many must differ from another sample's.
const TELLING_DIFFERENCES: usize = 32;

/// A digest that a double holds whole, and that survives a file with the values in 15 digits.
fn short_digest(values: &[f64]) -> f64 {
    let rounded = |value: &f64| f64::from_bits(value.to_bits().wrapping_add(1 << 23) >> 24 << 24);
    let values: Vec<f64> = values.iter().map(|value| if value.is_nan() { *value } else { rounded(value) }).collect();
    (digest(&values) >> 16) as f64
}

fn is_telling(values: &[f64], other: &[f64]) -> bool {
    let mut kinds = Vec::with_capacity(TELLING_KINDS);
    for value in values.iter().filter(|value| !value.is_nan()) {
        if !kinds.contains(&value) {
            kinds.push(value);
        }
        if kinds.len() == TELLING_KINDS {
            return true;
        }
    }
    values.iter().zip(other).filter(|(own, other)| (*own - *other).abs() > 0.0).count() >= TELLING_DIFFERENCES
}

impl Matrix<'_> {
    /// One for each sample. Where the values do not single a sample out, one that is `to_keep` is only the negative
    /// of one more than its last 16 bits.
    pub fn sample_digests(&self, runtime: &Runtime, to_keep: bool) -> Result<Vec<f64>> {
        let samples = self.map_lines(runtime, Lines::Samples, |(), _, values| values.to_vec())?;
        let pairs = samples.iter().zip(samples.iter().cycle().skip(1));
        Ok(pairs
            .map(|(own, next)| {
                let digest = short_digest(own);
                if to_keep && !is_telling(own, next) { -1.0 - digest % 65536.0 } else { digest }
            })
            .collect())
    }

    pub fn digest(&self, runtime: &Runtime) -> Result<u64> {
        Ok(self.map_lines(runtime, Lines::Features, |(), _, values| digest(values))?.into_iter().fold(0, mixed))
    }
}
