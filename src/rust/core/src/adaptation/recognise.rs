//! Knowing a cohort's own samples again, by their scores. A classifier keeps no data, and samples may have no names.

use faer::MatRef;

use crate::numeric::{largest, sorted};

/// One or two rounded values can agree by chance.
const FEWEST: usize = 3;

/// Whether each sample of `scores` is among the `known` ones.
pub fn recognise(scores: MatRef<f64>, known: MatRef<f64>) -> Vec<bool> {
    let keys = |scores: MatRef<f64>| Vec::from_iter(scores.row_iter().map(|row| row[0] - row[1]));
    let (new, old) = (keys(scores), keys(known));
    let tolerance = 1e-10 * largest(old.iter().map(|key| key.abs()));
    let are_alike = |a: f64, b: f64| (a - b).abs() <= tolerance;
    if new.len() == old.len() && new.iter().zip(&old).all(|(&a, &b)| are_alike(a, b)) {
        return vec![true; new.len()];
    }
    let old = sorted(old);
    let is_known = |&key: &f64| {
        old.get(old.partition_point(|&other| other < key - tolerance)).is_some_and(|&other| are_alike(key, other))
    };
    let found: Vec<bool> = new.iter().map(is_known).collect();
    // Coarse features give different samples one score.
    let has_ties = |keys: &[f64]| keys.windows(2).any(|pair| are_alike(pair[0], pair[1]));
    let is_sure = found.iter().filter(|&&is_found| is_found).count() >= FEWEST.min(new.len())
        && !has_ties(&old)
        && !has_ties(&sorted(new));
    found.into_iter().map(|is_found| is_found && is_sure).collect()
}
