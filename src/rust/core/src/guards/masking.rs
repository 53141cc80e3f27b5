//! A feature with a strong signal that the rules pass over, because its unit is small beside the others'.

use super::Evidence;
use crate::feature_tests::differences::variance_between;
use crate::numeric::order::descending;
use crate::numeric::{f_tail, largest};
use crate::resampling::{Split, Study};
use crate::rules::variance::{Moderated, pooled_deviation};
use crate::summary::FeatureMoments;
use crate::{Result, Runtime};

/// Moderation leaves it under this share of its standardised effect.
const LEFT: f64 = 0.2;
/// Its F statistic is this many times that of any feature that is heard.
const STRONGER: f64 = 1.5;
/// How often chance may give one among all the features.
const CHANCE: f64 = 1e-3;

/// It takes the study's steps, and reads all the features. Those found come strongest first, and the statistic is
/// how many times the first's deviation goes into the median one.
pub(super) fn find(runtime: &Runtime, study: &Study) -> Result<Option<Evidence>> {
    let find = |split: Split| evidence(&split.moments(runtime, &mut Vec::new())?, study.groups.count());
    study.checked(runtime)?.with_split(runtime, &[], find)
}

fn evidence(moments: &FeatureMoments, units: usize) -> Result<Option<Evidence>> {
    let (Moderated { features, scales, floor }, shares) = (Moderated::new(moments)?, moments.labels.shares());
    let df = [shares.len() - 1, units.saturating_sub(shares.len())].map(|df| df as f64);
    let measure = |(&feature, scale): (&usize, &f64)| {
        let (between, deviation) =
            (variance_between(moments.means(feature), &shares), pooled_deviation(moments, feature));
        (feature, units as f64 * between / df[0] / deviation.powi(2), deviation * scale)
    };
    let measured = features.iter().zip(&scales).map(measure).filter(|one| one.1.is_finite());
    let (mut faint, heard): (Vec<_>, Vec<_>) = measured.partition(|one| one.2 < LEFT);
    let strongest = largest(heard.iter().map(|one| one.1));
    let loudest = largest(heard.iter().map(|one| one.1 * one.2 * one.2));
    faint.retain(|&(_, statistic, left)| {
        statistic > STRONGER * strongest
            && statistic * left * left < loudest
            && f_tail(statistic, df) * (features.len() as f64) < CHANCE
    });
    let order = descending(&faint.iter().map(|one| one.1).collect::<Vec<f64>>());
    let features: Vec<usize> = order.into_iter().map(|at| faint[at].0).collect();
    let ratio = features.first().map(|&first| 4.0 * floor / pooled_deviation(moments, first));
    Ok(ratio.map(|ratio| Evidence { features, ..Evidence::of(&[ratio]) }))
}
