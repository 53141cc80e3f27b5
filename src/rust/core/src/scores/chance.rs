//! Whether held-out statistics can be told from guessing. These are quick checks: only permuting the labels is exact.

use faer::{Mat, MatRef};

use super::decision::margin;
use super::interval::balanced_size;
use super::roc::{self, placement};
use super::strata::Strata;
use super::tally::Tally;
use crate::data::{Groups, Labels};
use crate::numeric::linalg::select_rows;
use crate::numeric::{finite_mean, normal, sorted};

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
    for class in (0..labels.class_count()).filter(|&class| labels.size(class) > 0.0) {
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

/// By how many standard errors without a signal the errors, and the areas of any scores, are better than guessing.
fn lead(tally: &Tally, scores: Option<MatRef<f64>>, repeats: usize) -> f64 {
    let (Tally { labels, groups, predictions, .. }, present) = (tally, tally.present());
    let (sizes, errors, classes) = (tally.sizes(), tally.errors(), present.len() as f64);
    let called = || predictions.iter().flatten();
    let chance = called().filter(|class| present.contains(class)).count() as f64 / called().count() as f64 / classes;
    let inverse_sizes: f64 = present.iter().map(|&class| 1.0 / sizes[class]).sum();
    let error_noise = ((1.0 - 1.0 / classes) / classes * inverse_sizes).sqrt() / classes;
    let paired = pairing(labels, groups, repeats, |labels, first| {
        error_pulls(labels, &predictions[first..first + labels.sample_count()])
    });
    let error = present.iter().map(|&class| errors[class]).sum::<f64>() / classes;
    let by_error = (1.0 - chance - error) / (error_noise * paired);
    // The classes' areas share their samples, so K of them are worth K - 1 independent ones.
    let by_area = scores.map_or(by_error, |scores| {
        let (areas, total) = (roc::mean_areas(scores, labels, repeats, Strata::NONE), sizes.iter().sum::<f64>());
        let each = areas.iter().zip(&sizes).map(|(&area, &size)| standardised(area, size, total - size));
        finite_mean(each).0 * (classes - 1.0).sqrt() / area_pairing(scores, labels, groups, repeats)
    });
    (by_error + by_area) / 2.0
}

/// Stouffer's sum of what `test` finds in the rows of each stratum that has two of some `classes`.
fn over_strata(tally: &Tally, classes: &[usize], repeats: usize, test: impl Fn(&Tally, &[usize]) -> f64) -> f64 {
    let count = tally.labels.sample_count() / repeats;
    let (mut sum, mut squares, mut cells, mut used) = (0.0, 0.0, 0, Vec::new());
    for mut part in tally.strata.parts(count) {
        part.retain(|&at| classes.contains(&tally.labels.classes()[at]));
        let rows: Vec<usize> = (0..repeats).flat_map(|repeat| part.iter().map(move |at| at + repeat * count)).collect();
        tally.with_rows(&rows, |own| {
            let sizes: Vec<f64> = own.sizes().into_iter().filter(|&size| size > 0.0).collect();
            if sizes.len() > 1 {
                sum += balanced_size(&sizes).sqrt() * test(own, &rows);
                squares += balanced_size(&sizes);
                cells += tally.groups.cells(tally.labels, part.iter().copied()).concat().len();
                used.extend(&part);
            }
        });
    }
    // Replicates in different strata would be counted twice.
    sum / (squares * cells as f64 / tally.groups.cells(tally.labels, used).concat().len() as f64).sqrt()
}

/// Whether the errors, and the areas under the ROC curves of any scores, are better than guessing.
pub fn is_beaten(tally: &Tally, scores: Option<MatRef<f64>>, repeats: usize, tries: usize) -> bool {
    let test = |own: &Tally, rows: &[usize]| {
        lead(own, scores.map(|scores| select_rows(scores, rows)).as_ref().map(Mat::as_ref), repeats)
    };
    let present = tally.present();
    present.len() == tally.labels.class_count()
        && over_strata(tally, &present, repeats, test) > beyond_noise(repeats, tries)
}

/// The pairs of classes whose own two scores do not tell their samples apart.
pub fn alike_pairs(tally: &Tally, scores: MatRef<f64>, repeats: usize) -> Vec<[usize; 2]> {
    let is_alike = |&pair: &[usize; 2]| {
        let test = |own: &Tally, rows: &[usize]| {
            let scores = Mat::from_fn(rows.len(), 2, |row, side| scores[(rows[row], pair[side])]);
            let (sides, sizes) = (own.labels.of_pair(pair).1, own.sizes());
            let area = roc::mean_areas(scores.as_ref(), &sides, repeats, Strata::NONE)[0];
            standardised(area, sizes[pair[0]], sizes[pair[1]])
                / area_pairing(scores.as_ref(), &sides, own.groups, repeats)
        };
        over_strata(tally, &pair, repeats, test) <= beyond_noise(repeats, 1)
    };
    tally.labels.pairs().filter(is_alike).collect()
}
