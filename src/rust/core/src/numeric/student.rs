//! Quantiles of the noncentral t distribution.
//!
//! The usual series underflows once the noncentrality passes about 37. Here the distribution function
//! is the mean of Phi(t S - noncentrality) over S = chi / sqrt(df), by the trapezoid rule in log S.
//! That integrand is analytic and vanishes at both ends, so the rule converges geometrically.

use super::normal;
use super::roots::increasing_root;

/// Nodes of S with their weights, down to a density `exp(-depth)` times the mode's.
fn nodes(df: f64, noncentrality: f64, depth: f64) -> Vec<(f64, f64)> {
    let step = 0.55 / (2.0 * df + noncentrality.powi(2) + 2.0 * depth.max(20.0) - 20.0).sqrt();
    let log_density = |log_s: f64| df * (log_s - (2.0 * log_s).exp_m1() / 2.0);
    let side = |first: f64, step: f64| {
        (0..)
            .map(move |index| first + f64::from(index) * step)
            .map(|log_s| (log_s, log_density(log_s)))
            .take_while(move |&(_, height)| height > -depth)
            .map(|(log_s, height)| (log_s.exp(), height.exp()))
    };
    side(0.0, step).chain(side(-step, -step)).collect()
}

/// `None` only where the quantile overflows.
pub fn quantile(probability: f64, df: f64, noncentrality: f64) -> Option<f64> {
    if probability > 0.5 {
        return quantile(1.0 - probability, df, -noncentrality).map(|t| -t);
    }
    let nodes = nodes(df, noncentrality, 30.0 - probability.ln());
    let total: f64 = nodes.iter().map(|(_, weight)| weight).sum();
    let cdf = |t: f64| nodes.iter().map(|(s, weight)| weight * normal::cdf(t * s - noncentrality)).sum::<f64>() / total;
    // On the normal scale the function is nearly a line, so few steps are needed.
    let target = normal::quantile(probability);
    let spread = (1.0 + noncentrality.powi(2) / (2.0 * df)).sqrt();
    increasing_root(|t| normal::quantile(cdf(t).min(1.0)) - target, noncentrality + target * spread, spread / 4.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_degrees_of_freedom_have_a_closed_form() {
        for probability in [1e-8_f64, 0.01, 0.3, 0.5, 0.95] {
            let exact = (2.0 * probability - 1.0) / (2.0 * probability * (1.0 - probability)).sqrt();
            assert!((quantile(probability, 2.0, 0.0).unwrap() - exact).abs() < 1e-10 * exact.abs().max(1.0));
        }
    }

    #[test]
    fn huge_samples_approach_the_normal_limit() {
        let (df, noncentrality) = (1e8, 1e4);
        let limit = noncentrality + normal::quantile(0.95) * 1.5_f64.sqrt();
        assert!((quantile(0.95, df, noncentrality).unwrap() - limit).abs() < 1e-3);
    }
}
