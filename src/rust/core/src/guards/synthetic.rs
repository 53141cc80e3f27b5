//! Samples that were made by SMOTE (Chawla et al., 2002), each on the line between two others of its class.

use super::Evidence;
use super::sketch::{Sketch, distances, spaced_samples};
use crate::resampling::Study;
use crate::{Result, Runtime};

/// In fewer dimensions three samples fall in line by chance.
const FEWEST_FEATURES: usize = 8;
const MOST_QUERIES: usize = 32;
/// The cosine of the angle between the two ends, which leaves room for values rounded in a file.
const STRAIGHT: f64 = -0.99999;
/// Squared distances under this are of copies, which make no angle.
const APART: f64 = 1e-8;

/// The samples are one that was made, and the two that it lies between.
pub(super) fn find(_: &Runtime, study: &Study) -> Result<Option<Evidence>> {
    if study.data.feature_count() < FEWEST_FEATURES {
        return Ok(None);
    }
    let (labels, values) = (&study.labels, Sketch::of_all(&study.data).standardised());
    let queries = spaced_samples(labels, MOST_QUERIES);
    let from_queries = distances(&values, &queries);
    let others = |at: usize| {
        let own = &from_queries[at];
        labels.members(labels.classes()[queries[at]]).iter().copied().filter(|&other| own[other] > APART)
    };
    // Its nearest neighbour is nearly always on the same line.
    let nearest = |at: usize| others(at).min_by(|&a, &b| from_queries[at][a].total_cmp(&from_queries[at][b]));
    let ends: Vec<usize> = (0..queries.len()).map(|at| nearest(at).unwrap_or(queries[at])).collect();
    let in_line = |(at, from_end): (usize, Vec<f64>)| {
        let (own, end) = (&from_queries[at], ends[at]);
        let cosine = |other: usize| (own[end] + own[other] - from_end[other]) / (2.0 * (own[end] * own[other]).sqrt());
        others(at).find(|&other| cosine(other) < STRAIGHT).map(|other| [queries[at], end.min(other), end.max(other)])
    };
    let found: Vec<[usize; 3]> = distances(&values, &ends).into_iter().enumerate().filter_map(in_line).collect();
    Ok((found.len() > 1).then(|| Evidence { samples: found[0].to_vec(), ..Evidence::default() }))
}
