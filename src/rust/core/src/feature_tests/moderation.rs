//! Smyth's (2004) empirical Bayes moderation of the features' variances.

use statrs::function::gamma::digamma;

use crate::numeric::roots::increasing_root;
use crate::numeric::{largest, mean_and_deviation, median};

/// A variance counts as at least this share of the median one, so that its log is finite.
const LEAST_VARIANCE: f64 = 1e-5;

fn trigamma(x: f64) -> f64 {
    let far = x + 12.0;
    let series = 1.0 / far
        + 0.5 / far.powi(2)
        + (1.0 / 6.0 - (1.0 / 30.0 - 1.0 / (42.0 * far * far)) / (far * far)) / far.powi(3);
    series + (0..12).map(|step| (x + f64::from(step)).powi(-2)).sum::<f64>()
}

pub(super) fn least_variance(variances: &[f64]) -> f64 {
    let middle = median(&mut variances.to_vec());
    (LEAST_VARIANCE * if middle > 0.0 { middle } else { largest(variances.iter().copied()) }).max(f64::MIN_POSITIVE)
}

/// The degrees of freedom and the value of the variances' prior, from the moments of their logs.
fn prior(variances: &[f64], df: f64) -> (f64, f64) {
    let least = least_variance(variances);
    let logs: Vec<f64> = variances.iter().map(|variance| variance.max(least).ln()).collect();
    let (mean, deviation) = mean_and_deviation(logs.into_iter());
    let excess = deviation * deviation - trigamma(df / 2.0);
    match (excess > 0.0).then(|| increasing_root(|log: f64| excess - trigamma(log.exp()), 0.0, 1.0)).flatten() {
        _ if variances.len() == 1 => (0.0, least),
        Some(log) => (2.0 * log.exp(), (mean - digamma(df / 2.0) + (df / 2.0).ln() + digamma(log.exp()) - log).exp()),
        None => {
            (f64::INFINITY, variances.iter().map(|variance| variance.max(least)).sum::<f64>() / variances.len() as f64)
        }
    }
}

/// The `variances`, each drawn towards the typical one, and the degrees of freedom that they are then worth: as in
/// limma, no more than those of all together.
pub(crate) fn moderated(variances: &[f64], df: f64) -> (Vec<f64>, f64) {
    let (prior_df, typical) = prior(variances, df);
    let own_share = df / (df + prior_df);
    let shrink = |variance: &f64| (own_share * variance + (1.0 - own_share) * typical).max(f64::MIN_POSITIVE);
    (variances.iter().map(shrink).collect(), (df + prior_df).min(df * variances.len() as f64))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn trigamma_has_its_known_values() {
        let pi_squared = std::f64::consts::PI.powi(2);
        assert!((trigamma(1.0) - pi_squared / 6.0).abs() < 1e-10 && (trigamma(0.5) - pi_squared / 2.0).abs() < 1e-10);
    }
}
