//! Each class against the rest, at every threshold of its margin.

use faer::MatRef;

use super::decision::margin;
use crate::data::Labels;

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

/// The area under each class's curve; for two classes, the one area that they share.
pub fn areas(scores: MatRef<f64>, labels: &Labels) -> Vec<f64> {
    let strip = |ends: &[Point]| {
        (ends[1].false_positive_rate - ends[0].false_positive_rate)
            * (ends[1].true_positive_rate + ends[0].true_positive_rate)
    };
    let count = if labels.class_count() == 2 { 1 } else { labels.class_count() };
    (0..count).map(|class| curve(scores, labels, class).windows(2).map(strip).sum::<f64>() / 2.0).collect()
}

/// [`areas`], on average over some `repeats` of the same samples.
pub fn mean_areas(scores: MatRef<f64>, labels: &Labels, repeats: usize) -> Vec<f64> {
    let count = labels.sample_count() / repeats;
    let labels = labels.select(&(0..count).collect::<Vec<usize>>());
    let each: Vec<Vec<f64>> = (0..repeats).map(|at| areas(scores.subrows(at * count, count), &labels)).collect();
    let mean = |class: usize| {
        let known = each.iter().map(|areas| areas[class]).filter(|area| !area.is_nan());
        known.clone().sum::<f64>() / known.count() as f64
    };
    (0..each[0].len()).map(mean).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tie_counts_half_and_a_sample_without_scores_not_at_all() {
        let scores = faer::mat![[0.0, 3.0], [0.0, 1.0], [0.0, 1.0], [0.0, -2.0], [f64::NAN, f64::NAN]];
        assert_eq!(areas(scores.as_ref(), &Labels::new(vec![0, 0, 1, 1, 0], 2)), [0.875]);
    }
}
