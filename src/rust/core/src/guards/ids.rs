//! Finding a column of numeric IDs among the features.

use crate::data::{Lines, Matrix};
use crate::numeric::sorted;
use crate::{Result, Runtime};

/// So few samples clear nearly every feature, and some of them may be missing from a sample sheet.
const FEW: usize = 12;

/// The features whose values, in samples from all over the data, are all different and mostly among the `ids`.
pub fn features_among(runtime: &Runtime, data: &Matrix, ids: &[f64]) -> Result<Vec<usize>> {
    let (ids, count) = (sorted(ids.iter().copied()), data.sample_count().min(FEW));
    let some = Vec::from_iter((0..count).map(|at| at * data.sample_count() / count));
    let are_ids = data.select_samples(&some).map_lines(runtime, Lines::Features, |(), _, values| {
        let known = values.iter().filter(|value| ids.binary_search_by(|id| id.total_cmp(value)).is_ok()).count();
        known * 3 >= count.min(ids.len()) && (1..count).all(|at| !values[..at].contains(&values[at]))
    })?;
    Ok((0..are_ids.len()).filter(|&feature| are_ids[feature]).collect())
}
