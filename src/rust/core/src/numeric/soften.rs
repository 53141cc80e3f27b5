//! A smooth bound on deviations, so that outliers count for little.

/// Deviations from a feature's median are bounded at this multiple of their mean size.
pub const REACH: f64 = 1.5;

/// Keeps small deviations as they are and bounds large ones by `reach`. Infinity becomes NaN.
#[inline(always)]
pub fn soften(deviation: f64, reach: f64) -> f64 {
    // Past this ratio the result is at its bound, and the square could overflow.
    let ratio = (deviation / reach).clamp(-1e100, 1e100);
    reach * ratio / (1.0 + ratio * ratio).sqrt() + 0.0 * deviation
}
