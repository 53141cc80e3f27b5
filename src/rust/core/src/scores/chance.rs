//! Whether held-out statistics can be told from guessing. These are quick checks: only permuting the labels is exact.

use faer::{Mat, MatRef};

use super::decision::margin;
use super::roc::{self, placement};
use super::tally::Tally;
use crate::data::{Groups, Labels};
use crate::numeric::{normal, sorted};

/// The standard errors that noise passes once in twenty studies or less, for the best of some `tries`. Folds share
/// their training samples, so noise spreads more widely than in independent tests, and most in a single repeat.
fn beyond_noise(repeats: usize, tries: usize) -> f64 {
    (1.28 + 0.18 / repeats as f64) * normal::quantile(1.0 - 0.05 / tries as f64)
}

/// How many of its standard errors without a signal an AUC lies above one half.
fn standardised(area: f64, size: f64, other_size: f64) -> f64 {
    (area - 0.5) / ((size + other_size + 1.0) / (12.0 * size * other_size)).sqrt()
}

/// The noise of a statistic over what it would be if no cells were paired. What a group's cells share cancels between
/// them, as in a paired test. `pulls` gives the part that each sample of one repeat has in the statistic.
fn pairing(labels: &Labels, groups: &Groups, repeats: usize, pulls: impl Fn(&Labels, usize) -> Vec<f64>) -> f64 {
    let count = labels.sample_count() / repeats;
    let (cells, labels) = (groups.cells(labels, 0..count), labels.select(&Vec::from_iter(0..count)));
    if cells.iter().all(|cells| cells.len() == 1) {
        return 1.0;
    }
    let (mut paired, mut apart) = (0.0, 0.0);
    for pulls in (0..repeats).map(|repeat| pulls(&labels, repeat * count)) {
        for cells in &cells {
            let sums = cells.iter().map(|cell| cell.iter().map(|&at| pulls[at]).filter(|pull| !pull.is_nan()).sum());
            paired += sums.clone().sum::<f64>().powi(2);
            apart += sums.map(|sum: f64| sum * sum).sum::<f64>();
        }
    }
    if paired > 0.0 { (paired / apart).sqrt() } else { 1.0 }
}

fn error_pulls(labels: &Labels, predictions: &[Option<usize>]) -> Vec<f64> {
    let called = |class: usize| predictions.iter().filter(|&&one| one == Some(class)).count() as f64;
    let shares: Vec<f64> = (0..labels.class_count()).map(|class| called(class) / predictions.len() as f64).collect();
    let pull = |(&own, predicted): (&usize, &Option<usize>)| {
        predicted.map_or(0.0, |class| (f64::from(class == own) - shares[own]) / labels.size(own))
    };
    labels.classes().iter().zip(predictions).map(pull).collect()
}

fn area_pulls(labels: &Labels, scores: MatRef<f64>) -> Vec<f64> {
    let mut pulls = vec![0.0; labels.sample_count()];
    for class in 0..labels.class_count() {
        let margins: Vec<f64> = scores.row_iter().map(|row| margin(row, class)).collect();
        let all = sorted(margins.iter().copied().filter(|margin| !margin.is_nan()));
        let (size, rest) = (labels.size(class), pulls.len() as f64 - labels.size(class));
        for (sample, &margin) in margins.iter().enumerate().filter(|one| !one.1.is_nan()) {
            let side = if labels.classes()[sample] == class { size } else { -rest };
            pulls[sample] += (placement(&all, margin) - 0.5) / side;
        }
    }
    pulls
}

fn area_pairing(scores: MatRef<f64>, labels: &Labels, groups: &Groups, repeats: usize) -> f64 {
    pairing(labels, groups, repeats, |labels, first| area_pulls(labels, scores.subrows(first, labels.sample_count())))
}

/// Whether the errors, and the areas under the ROC curves of any scores, are better than guessing.
pub fn is_beaten(tally: &Tally, graded: Option<(MatRef<f64>, &[f64])>, repeats: usize, tries: usize) -> bool {
    let (Tally { labels, groups, predictions }, sizes) = (tally, tally.sizes());
    let classes = sizes.len() as f64;
    let (guess, total) = (1.0 - 1.0 / classes, sizes.iter().sum::<f64>());
    let error_noise = (guess / classes * sizes.iter().map(|size| 1.0 / size).sum::<f64>()).sqrt() / classes;
    let paired = pairing(labels, groups, repeats, |labels, first| {
        error_pulls(labels, &predictions[first..first + labels.sample_count()])
    });
    let by_error = (guess - tally.errors().iter().sum::<f64>() / classes) / (error_noise * paired);
    // The classes' areas share their samples, so K of them are worth K - 1 independent ones.
    let by_area = graded.map_or(by_error, |(scores, areas)| {
        let each = areas.iter().zip(&sizes).map(|(&area, &size)| standardised(area, size, total - size));
        each.sum::<f64>() / areas.len() as f64 * (classes - 1.0).sqrt() / area_pairing(scores, labels, groups, repeats)
    });
    (by_error + by_area) / 2.0 > beyond_noise(repeats, tries)
}

/// The pairs of classes whose own two scores do not tell their samples apart. `sizes` are the classes' independent
/// samples.
pub fn alike_pairs(
    scores: MatRef<f64>,
    (labels, groups): (&Labels, &Groups),
    sizes: &[f64],
    repeats: usize,
) -> Vec<[usize; 2]> {
    let is_alike = |&pair: &[usize; 2]| {
        let (samples, sides) = labels.of_pair(pair);
        let own = Mat::from_fn(samples.len(), 2, |row, side| scores[(samples[row], pair[side])]);
        let area = roc::mean_areas(own.as_ref(), &sides, repeats)[0];
        let paired = area_pairing(own.as_ref(), &sides, &groups.select(&samples), repeats);
        standardised(area, sizes[pair[0]], sizes[pair[1]]) / paired <= beyond_noise(repeats, 1)
    };
    labels.pairs().filter(is_alike).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_classes_that_score_alike_are_named() {
        let labels = Labels::new((0..30).map(|sample| sample / 10).collect(), 3);
        let score = |sample: usize, class: usize| {
            (((sample % 10) * (class + 1)) as f64).sin() - 9.0 * f64::from((sample < 10) == (class == 0))
        };
        assert_eq!(
            alike_pairs(Mat::from_fn(30, 3, score).as_ref(), (&labels, &Groups::independent(30)), &[10.0; 3], 1),
            [[1, 2]]
        );
    }
}
