//! Cross-validation of the geometric and distance rules, without refitting.

use faer::{Mat, MatRef};

use super::{ClosedForm, pair_error};
use crate::rules::distance::DistanceRule;
use crate::scores::decision::lowest;
use crate::summary::SampleMoments;
use crate::{Result, Runtime};

/// Leave-one-out, and leave-two-out too if `grams` has each class's centred Gram matrix.
pub fn cross_validate(
    runtime: &Runtime,
    moments: &SampleMoments,
    rule: DistanceRule,
    cutoffs: &[f64],
    grams: Option<&[MatRef<f64>]>,
) -> Result<ClosedForm> {
    let labels = moments.labels;
    labels.require_size(if grams.is_some() { 4 } else { 3 })?;
    let lines = rule.fit(moments)?;
    // Leaving samples out changes their own class's score and no other.
    let score = |sample: usize, class: usize, own_score: f64| {
        let is_own = class == labels.classes()[sample];
        cutoffs[class] + if is_own { own_score } else { lines[class].at(moments.distances[(sample, class)]) }
    };
    let decide = |sample: usize, own_score: f64| lowest((0..lines.len()).map(|class| score(sample, class, own_score)));
    let own_scores = rule.held_out_own_scores(moments).into_iter().enumerate();
    let own_scores: Vec<f64> =
        own_scores.map(|(sample, own)| own.map_err(|cause| cause.in_fold(&[sample]))).collect::<Result<_>>()?;
    let scores = Mat::from_fn(own_scores.len(), lines.len(), |sample, class| score(sample, class, own_scores[sample]));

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
    Ok(ClosedForm { scores, leave_two_out })
}

/// Leave-one-out scores of the distance rule that pools the classes' variances, as Watanabe et al.'s does.
pub fn pooled_scores(moments: &SampleMoments) -> Mat<f64> {
    let labels = moments.labels;
    let df = (labels.sample_count() - labels.class_count()) as f64;
    let total: f64 = (0..labels.class_count()).map(|class| moments.total_deviation(class)).sum();
    Mat::from_fn(labels.sample_count(), labels.class_count(), |sample, class| {
        let (own, deviation) = (labels.classes()[sample], moments.deviation(sample));
        let stretch = labels.size(own) / (labels.size(own) - 1.0);
        let trace = (total - stretch * deviation) / (df - 1.0);
        if class == own {
            stretch * stretch * deviation - trace / (labels.size(own) - 1.0)
        } else {
            moments.distances[(sample, class)] - trace / labels.size(class)
        }
    })
}
