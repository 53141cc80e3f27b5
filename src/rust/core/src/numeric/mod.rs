//! Numerical tools that know nothing of classification.

pub mod lanczos;
pub mod linalg;
pub mod normal;
pub mod orthant;
pub mod roots;
pub mod student;

/// The median. Reorders `values`, which must not be empty.
pub fn median(values: &mut [f64]) -> f64 {
    let count = values.len();
    let (below, &mut upper, _) = values.select_nth_unstable_by(count / 2, f64::total_cmp);
    if count % 2 == 1 { upper } else { (below.iter().copied().fold(f64::MIN, f64::max) + upper) / 2.0 }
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
