//! Welch's (1951) test, with each class's variances moderated on their own.
//!
//! A pooled variance is too small for a small class that varies more, and for a sparse feature that only the small
//! class has. This test costs discoveries, so it is used only where the data call for it.

use statrs::function::gamma::digamma;

use super::moderation::moderated;
use crate::data::{Lines, Matrix, sketch_features};
use crate::numeric::{largest, mean_and_deviation, smallest};
use crate::resampling::Study;
use crate::summary::FeatureMoments;
use crate::{Result, Runtime};

/// A class is small if the largest has this many times its samples.
const UNEQUAL: f64 = 1.25;
/// Data are sparse if this share of the values lie at their feature's lowest, beyond the one that must.
const SPARSE: f64 = 0.1;
/// A small class varies more if its variances are typically this many times those of the rest, beyond noise.
const WIDER: f64 = 1.1;

/// For each feature, an F statistic and its second degrees of freedom.
pub struct Welch {
    pub statistics: Vec<f64>,
    pub df: Vec<f64>,
}

/// Zeros that were ranked, or scaled sample by sample, still tie within each sample.
fn is_sparse(runtime: &Runtime, data: &Matrix) -> Result<bool> {
    let sketch = data.select_features(&sketch_features(data.feature_count()));
    let share = |lines: Lines| {
        let ties = sketch.map_lines(runtime, lines, |(), _, values| {
            let lowest = smallest(values.iter().copied());
            let count = values.iter().filter(|&&value| value == lowest || !value.is_finite()).count();
            if count == values.len() { f64::NAN } else { count.saturating_sub(1) as f64 / values.len() as f64 }
        });
        ties.map(|ties| mean_and_deviation(ties.into_iter()).0)
    };
    Ok(share(Lines::Features)? > SPARSE || share(Lines::Samples)? > SPARSE)
}

fn varies_more(moments: &FeatureMoments, class: usize) -> bool {
    let labels = moments.labels;
    let own = labels.size(class) - 1.0;
    let rest = (labels.sample_count() - labels.class_count()) as f64 - own;
    // The log of a sum of squares has this mean, for a variance of 1.
    let bias = digamma(own / 2.0) - digamma(rest / 2.0);
    let step = moments.feature_count().div_ceil(2048);
    let ratios = (0..moments.feature_count()).step_by(step).map(|feature| {
        let squares = moments.squares(feature);
        (squares[class] / (squares.iter().sum::<f64>() - squares[class])).ln() - bias
    });
    let (mean, deviation) = mean_and_deviation(ratios.clone());
    mean > WIDER.ln().max(2.0 * deviation / (ratios.filter(|ratio| ratio.is_finite()).count() as f64).sqrt())
}

/// `data` are the study's, prepared, and `moments` theirs. Replicates are averaged, and pairs taken as apart.
pub(super) fn if_called_for(
    runtime: &Runtime,
    data: &Matrix,
    study: &Study,
    moments: &FeatureMoments,
) -> Result<Option<Welch>> {
    let (labels, classes) = (&study.labels, study.labels.class_count());
    let cells: Vec<_> = (0..classes).map(|class| study.groups.split(labels.members(class).iter().copied())).collect();
    let sizes: Vec<f64> = cells.iter().map(|cells| cells.len() as f64).collect();
    let small: Vec<usize> =
        (0..classes).filter(|&class| UNEQUAL * sizes[class] <= largest(sizes.iter().copied())).collect();
    let is_open = !small.is_empty() && smallest(sizes.iter().copied()) > 1.0;
    if !is_open || !(small.iter().any(|&class| varies_more(moments, class)) || is_sparse(runtime, &study.data)?) {
        return Ok(None);
    }
    let count = data.feature_count();
    runtime.reserve((8 * classes * count) as f64)?;
    // For each feature and class, the mean and the variance of its cells.
    let found: Vec<Vec<(f64, f64)>> = if study.groups.count() == labels.sample_count() {
        let of =
            |at: usize, class: usize| (moments.means(at)[class], moments.squares(at)[class] / (sizes[class] - 1.0));
        (0..count).map(|at| (0..classes).map(|class| of(at, class)).collect()).collect()
    } else {
        data.map_lines(runtime, Lines::Features, |(), _, values| {
            let mean = |cell: &Vec<usize>| cell.iter().map(|&at| values[at]).sum::<f64>() / cell.len() as f64;
            cells
                .iter()
                .map(|cells| mean_and_deviation(cells.iter().map(mean)))
                .map(|(mean, sd)| (mean, sd * sd))
                .collect()
        })?
    };
    let moderate = |class: usize| moderated(&Vec::from_iter(found.iter().map(|one| one[class].1)), sizes[class] - 1.0);
    let (noise, k): (Vec<(Vec<f64>, f64)>, f64) = ((0..classes).map(moderate).collect(), classes as f64);
    let test = |at: usize| {
        let widest = largest((0..classes).map(|class| noise[class].0[at]));
        let weight = |class: usize| sizes[class] / (noise[class].0[at] / widest).max(1e-12);
        let total: f64 = (0..classes).map(weight).sum();
        let apart = |class: usize| found[at][class].0 - found[at][0].0;
        let centre = (0..classes).map(|class| weight(class) * apart(class)).sum::<f64>() / total;
        let between = (0..classes).map(|class| weight(class) * (apart(class) - centre).powi(2)).sum::<f64>() / widest;
        let doubt: f64 = (0..classes).map(|class| (1.0 - weight(class) / total).powi(2) / noise[class].1).sum();
        (between / (k - 1.0) / (1.0 + 2.0 * (k - 2.0) / (k * k - 1.0) * doubt), (k * k - 1.0) / (3.0 * doubt))
    };
    let (statistics, df) = (0..count).map(test).unzip();
    Ok(Some(Welch { statistics, df }))
}
