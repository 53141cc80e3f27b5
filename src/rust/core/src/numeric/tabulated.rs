//! The normal distribution function and its inverse to about 1e-9, for loops that need millions of them.

use std::sync::LazyLock;

use super::normal;

/// Adding this rounds a double to a whole number, which its last bits then hold. A cast costs several times more.
pub const ROUNDER: f64 = (3_u64 << 51) as f64;

/// Cubic pieces that meet a function and its slope at evenly spaced points.
struct Table {
    start: f64,
    density: f64,
    pieces: Vec<[f64; 4]>,
}

impl Table {
    fn new(start: f64, end: f64, count: usize, value_and_slope: fn(f64) -> (f64, f64)) -> Self {
        let step = (end - start) / count as f64;
        let piece = |index: usize| {
            let [(from, leaving), (to, arriving)] =
                [index, index + 1].map(|at| value_and_slope(start + at as f64 * step));
            let (rise, leaving, arriving) = (to - from, leaving * step, arriving * step);
            [from, leaving, 3.0 * rise - 2.0 * leaving - arriving, leaving + arriving - 2.0 * rise]
        };
        Self { start, density: 1.0 / step, pieces: (0..count).map(piece).collect() }
    }

    #[inline(always)]
    fn at(&self, point: f64) -> Option<f64> {
        let place = (point - self.start) * self.density;
        let shifted = place - 0.5 + ROUNDER;
        let [a, b, c, d] = self.pieces.get(usize::try_from(shifted.to_bits().wrapping_sub(ROUNDER.to_bits())).ok()?)?;
        let part = place - (shifted - ROUNDER);
        Some(a + part * (b + part * (c + part * d)))
    }
}

pub struct Normal {
    cdf: Table,
    quantile: Table,
}

pub static NORMAL: LazyLock<Normal> = LazyLock::new(|| Normal {
    cdf: Table::new(-4.0, 8.5, 640, |z| (normal::cdf(z), normal::density(z))),
    quantile: Table::new(0.01, 0.99, 2560, |chance| {
        (normal::quantile(chance), 1.0 / normal::density(normal::quantile(chance)))
    }),
});

impl Normal {
    #[inline(always)]
    pub fn cdf(&self, z: f64) -> f64 {
        self.cdf.at(z.min(8.4)).unwrap_or_else(|| normal::cdf(z))
    }

    #[inline(always)]
    pub fn quantile(&self, chance: f64) -> f64 {
        self.quantile.at(chance).unwrap_or_else(|| normal::quantile(chance.clamp(1e-300, 1.0 - 1e-16)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tables_follow_the_functions() {
        for share in (1..100_000).map(|step| f64::from(step) / 1e5) {
            assert!((NORMAL.cdf(20.0 * share - 10.0) - normal::cdf(20.0 * share - 10.0)).abs() < 1e-9);
            assert!((NORMAL.quantile(share) - normal::quantile(share)).abs() < 1e-8);
        }
    }
}
