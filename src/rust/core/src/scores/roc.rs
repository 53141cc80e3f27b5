//! Each class against the rest, at every threshold of its margin.

use faer::MatRef;

use super::decision::margin;
use super::strata::Strata;
use crate::data::{Groups, Labels};
use crate::numeric::{finite_mean, sorted};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Point {
    /// Samples with at least this margin are given to the class.
    pub threshold: f64,
    pub false_positive_rate: f64,
    pub true_positive_rate: f64,
}

/// The share of the `sorted` values that are under `value`, with ties counting half.
pub(crate) fn placement(sorted: &[f64], value: f64) -> f64 {
    let ends = sorted.partition_point(|&other| other < value) + sorted.partition_point(|&other| other <= value);
    ends as f64 / (2 * sorted.len()) as f64
}

/// From (0, 0) to (1, 1). The rates are NaN if the class, or the rest, has no scores.
pub fn curve(scores: MatRef<f64>, labels: &Labels, class: usize) -> Vec<Point> {
    let cases = scores.row_iter().zip(labels.classes()).map(|(row, &own)| (margin(row, class), own == class));
    let mut cases: Vec<(f64, bool)> = cases.filter(|case| !case.0.is_nan()).collect();
    cases.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let positives = cases.iter().filter(|case| case.1).count();
    let point = |threshold: f64, seen: usize, hits: usize| Point {
        threshold,
        false_positive_rate: (seen - hits) as f64 / (cases.len() - positives) as f64,
        true_positive_rate: hits as f64 / positives as f64,
    };
    let (mut points, mut seen, mut hits) = (vec![point(f64::INFINITY, 0, 0)], 0, 0);
    for tied in cases.chunk_by(|a, b| a.0 == b.0) {
        seen += tied.len();
        hits += tied.iter().filter(|case| case.1).count();
        points.push(point(tied[0].0, seen, hits));
    }
    points
}

/// Each sample of a class with its weight, and its placement among the rest of its stratum.
fn placements(scores: MatRef<f64>, labels: &Labels, class: usize, strata: &Strata) -> Vec<(f64, f64)> {
    let margins: Vec<f64> = scores.row_iter().map(|row| margin(row, class)).collect();
    let mut found = Vec::new();
    for one in strata.comparisons(labels, class, |at| !margins[at].is_nan()) {
        let (rest, weight) = (sorted(one.rest.iter().map(|&at| margins[at])), one.weight / one.cases.len() as f64);
        found.extend(one.cases.iter().map(|&at| (weight, placement(&rest, margins[at]))));
    }
    found
}

/// The area under each class's curve, within the strata; for two classes, the one area that they share.
pub fn areas(scores: MatRef<f64>, labels: &Labels, strata: &Strata) -> Vec<f64> {
    let area = |class: usize| {
        let found = placements(scores, labels, class, strata);
        found.iter().map(|(weight, place)| weight * place).sum::<f64>() / found.iter().map(|one| one.0).sum::<f64>()
    };
    (0..if labels.class_count() == 2 { 1 } else { labels.class_count() }).map(area).collect()
}

/// What `work` makes of the scores of each of some `repeats`, with the labels of one.
fn map_repeats<R>(
    scores: MatRef<f64>,
    labels: &Labels,
    repeats: usize,
    work: impl Fn(MatRef<f64>, &Labels) -> R,
) -> Vec<R> {
    let count = labels.sample_count() / repeats;
    let labels = labels.select(&Vec::from_iter(0..count));
    (0..repeats).map(|at| work(scores.subrows(at * count, count), &labels)).collect()
}

/// [`areas`], on average over some `repeats` of the same samples.
pub fn mean_areas(scores: MatRef<f64>, labels: &Labels, repeats: usize, strata: &Strata) -> Vec<f64> {
    let each = map_repeats(scores, labels, repeats, |scores, labels| areas(scores, labels, strata));
    (0..each[0].len()).map(|class| finite_mean(each.iter().map(|areas| areas[class])).0).collect()
}

/// The strata's curves, averaged at each false positive rate. No threshold is common to them.
pub fn mean_curve(scores: MatRef<f64>, labels: &Labels, class: usize, repeats: usize, strata: &Strata) -> Vec<Point> {
    let mut found =
        map_repeats(scores, labels, repeats, |scores, labels| placements(scores, labels, class, strata)).concat();
    found.sort_by(|a, b| b.1.total_cmp(&a.1));
    let point = |false_positive_rate, true_positive_rate| Point {
        threshold: f64::NAN,
        false_positive_rate,
        true_positive_rate,
    };
    let (total, mut reached, mut points) = (found.iter().map(|one| one.0).sum::<f64>(), 0.0, vec![point(0.0, 0.0)]);
    for tied in found.chunk_by(|a, b| a.1 == b.1) {
        points.push(point(1.0 - tied[0].1, reached));
        reached += tied.iter().map(|one| one.0 / total).sum::<f64>();
        points.push(point(1.0 - tied[0].1, reached));
    }
    points.push(point(1.0, 1.0));
    points
}

/// How much of what the classes' independent samples, `sizes`, would tell of the areas is left within the strata.
pub fn worth_within(
    scores: MatRef<f64>,
    (labels, groups): (&Labels, &Groups),
    sizes: &[f64],
    repeats: usize,
    strata: &Strata,
) -> f64 {
    if strata.ranks_all_together() {
        return 1.0;
    }
    let (mut together, mut within) = (0.0, 0.0);
    let labels = labels.select(&Vec::from_iter(0..labels.sample_count() / repeats));
    for class in 0..sizes.len() {
        let comparisons = strata.comparisons(&labels, class, |at| scores.row(at).is_all_finite());
        if !comparisons.is_empty() {
            together += 1.0 / sizes[class] + 1.0 / (sizes.iter().sum::<f64>() - sizes[class]);
        }
        for one in comparisons {
            within +=
                one.weight.powi(2) * (1.0 / groups.effective_size(&one.cases) + 1.0 / groups.effective_size(&one.rest));
        }
    }
    (together / within).min(1.0)
}
