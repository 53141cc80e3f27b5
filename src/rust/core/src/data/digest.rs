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

impl Matrix<'_> {
    pub fn digest(&self, runtime: &Runtime) -> Result<u64> {
        Ok(self.map_lines(runtime, Lines::Features, |(), _, values| digest(values))?.into_iter().fold(0, mixed))
    }
}
