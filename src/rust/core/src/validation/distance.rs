//! Cross-validation of the geometric and distance rules, without refitting.

use faer::MatRef;

use super::{Counts, pair_error};
use crate::rules::decision::lowest;
use crate::rules::distance::DistanceRule;
use crate::summary::SampleMoments;
use crate::{Result, Runtime};

/// Leave-one-out, and leave-two-out too if `grams` has each class's centred Gram matrix.
pub fn cross_validate(
    runtime: &Runtime,
    moments: &SampleMoments,
    rule: DistanceRule,
    cutoffs: &[f64],
    grams: Option<&[MatRef<f64>]>,
) -> Result<Counts> {
    let labels = moments.labels;
    labels.require_size(if grams.is_some() { 4 } else { 3 })?;
    let lines = rule.fit(moments)?;
    // Leaving samples out changes their own class's score and no other.
    let decide = |sample: usize, own_score: f64| {
        let own = labels.classes()[sample];
        let score =
            |class: usize| if class == own { own_score } else { lines[class].at(moments.distances[(sample, class)]) };
        lowest((0..lines.len()).map(|class| score(class) + cutoffs[class]))
    };
    let own_scores = rule.held_out_own_scores(moments).into_iter().enumerate();
    let predictions = own_scores
        .map(|(sample, own)| Ok(decide(sample, own.map_err(|cause| cause.in_fold(&[sample]))?)))
        .collect::<Result<_>>()?;

    let class_error = |(class, gram): (usize, &MatRef<f64>)| {
        let (members, total) = (labels.members(class), moments.total_deviation(class));
        let left = labels.size(class) - 2.0;
        pair_error(runtime, members.len(), |i, j| {
            // Without residuals r_i and r_j, the mean moves by -(r_i + r_j)/(n - 2).
            let (own, shared, other) = (gram[(i, i)], gram[(j, i)], gram[(j, j)]);
            let pair = own + 2.0 * shared + other;
            let line = rule.downdated_line(moments, class, left, total, total - own - other - pair / left);
            let line = line.map_err(|cause| cause.in_fold(&[members[i], members[j]]))?;
            Ok(decide(members[i], line.at(own + 2.0 * (own + shared) / left + pair / (left * left))) != class)
        })
    };
    let leave_two_out = grams.map(|grams| grams.iter().enumerate().map(class_error).collect()).transpose()?;
    Ok(Counts { predictions, leave_two_out })
}
