//! The standard normal distribution.

use std::f64::consts::{SQRT_2, TAU};

pub fn density(z: f64) -> f64 {
    (-z * z / 2.0).exp() / TAU.sqrt()
}

pub fn cdf(z: f64) -> f64 {
    libm::erfc(-z / SQRT_2) / 2.0
}

pub fn quantile(probability: f64) -> f64 {
    -SQRT_2 * statrs::function::erf::erfc_inv(2.0 * probability)
}

/// `margin / spread`, where no spread leaves a margin certain and a tie at even odds.
pub fn standardise(margin: f64, spread: f64) -> f64 {
    if margin == 0.0 { 0.0 } else { margin / spread }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quantile_inverts_the_distribution_function() {
        for probability in [1e-200, 1e-12, 0.025, 0.5, 0.9] {
            assert!((cdf(quantile(probability)) / probability - 1.0).abs() < 1e-12);
        }
    }
}
