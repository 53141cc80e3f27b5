//! Numerical tools that know nothing of classification.

mod f_distribution;
pub mod lanczos;
pub mod linalg;
mod median;
pub mod normal;
pub mod order;
pub mod orthant;
pub mod roots;
mod soften;
pub mod span;
pub mod student;
mod tabulated;

pub use f_distribution::FDistribution;
pub use median::{LANES, Medians, Middle, median};
pub use soften::{REACH, soften};

/// What is added to each feature's deviation before dividing by it, so that no quiet feature dominates: a quarter of
/// the median of those that vary, if any does.
pub fn deviation_floor(deviations: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut varying: Vec<f64> = deviations.into_iter().filter(|&deviation| deviation > 0.0).collect();
    (!varying.is_empty()).then(|| 0.25 * median(&mut varying))
}

/// The mean of the values that are finite, and their number. Equal values have exactly their value as the mean.
pub fn finite_mean(values: impl Iterator<Item = f64> + Clone) -> (f64, f64) {
    let finite = values.filter(|value| value.is_finite());
    let origin = finite.clone().next().unwrap_or(f64::NAN);
    let (sum, count) = finite.fold((0.0, 0.0), |(sum, count), value| (sum + (value - origin), count + 1.0));
    (origin + sum / count, count)
}

/// Of the values that are finite.
pub fn mean_and_deviation(values: impl Iterator<Item = f64> + Clone) -> (f64, f64) {
    let (mean, count) = finite_mean(values.clone());
    let squares: f64 = values.filter(|value| value.is_finite()).map(|value| (value - mean).powi(2)).sum();
    (mean, (squares / (count - 1.0).max(1.0)).sqrt())
}

pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::NEG_INFINITY, f64::max)
}

pub fn smallest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::INFINITY, f64::min)
}

pub fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values
}

/// The p-value of an F statistic.
pub fn f_tail(statistic: f64, df: [f64; 2]) -> f64 {
    statrs::function::beta::checked_beta_reg(df[1] / 2.0, df[0] / 2.0, df[1] / (df[1] + df[0] * statistic))
        .unwrap_or(1.0)
}

/// The indices below `count`, except `index`.
pub fn others(index: usize, count: usize) -> impl Iterator<Item = usize> + Clone {
    (0..count).filter(move |&other| other != index)
}
