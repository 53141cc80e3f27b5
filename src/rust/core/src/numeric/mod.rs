//! Numerical tools that know nothing of classification.

pub mod lanczos;
pub mod linalg;
pub mod normal;
pub mod order;
pub mod orthant;
pub mod roots;
pub mod student;
mod tabulated;

/// Features are divided by their deviation plus this share of the median one, so that no quiet one dominates.
pub const DEVIATION_FLOOR: f64 = 0.25;

/// The median. Reorders `values`, which must not be empty.
pub fn median(values: &mut [f64]) -> f64 {
    // With these bits flipped a double sorts as an integer, which is faster. Flipping twice restores it.
    let flip = |bits: i64| bits ^ ((bits >> 63) as u64 >> 1) as i64;
    let (count, keys): (usize, &mut [i64]) = (values.len(), bytemuck::cast_slice_mut(values));
    keys.iter_mut().for_each(|key| *key = flip(*key));
    let (below, &mut upper, _) = keys.select_nth_unstable(count / 2);
    let lower = below.iter().copied().max().filter(|_| count % 2 == 0);
    keys.iter_mut().for_each(|key| *key = flip(*key));
    let value = |key: i64| f64::from_bits(flip(key) as u64);
    lower.map_or(value(upper), |lower| (value(lower) + value(upper)) / 2.0)
}

/// Of the values that are finite. Equal values have exactly their value as the mean, and no deviation.
pub fn mean_and_deviation(values: impl Iterator<Item = f64> + Clone) -> (f64, f64) {
    let finite = values.filter(|value| value.is_finite());
    let (origin, count) = (finite.clone().next().unwrap_or(f64::NAN), finite.clone().count() as f64);
    let mean = origin + finite.clone().map(|value| value - origin).sum::<f64>() / count;
    (mean, (finite.map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0).max(1.0)).sqrt())
}

pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::NEG_INFINITY, f64::max)
}

pub fn smallest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::INFINITY, f64::min)
}

/// The indices below `count`, except `index`.
pub fn others(index: usize, count: usize) -> impl Iterator<Item = usize> + Clone {
    (0..count).filter(move |&other| other != index)
}
