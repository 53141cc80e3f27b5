//! Features that are no measurements: a copy of the labels, or the row number.

use libm::lgamma;

use crate::data::{Labels, Matrix, Tile};
use crate::numeric::{largest, smallest};
use crate::runtime::blocks;
use crate::{Result, Runtime};

/// A pattern counts only if chance would put it in some feature of fewer than one study in this many.
const SURPRISE: f64 = 20.0;

#[derive(Debug, Default, PartialEq)]
pub struct Leaks {
    pub labels: Vec<usize>,
    pub row_numbers: Vec<usize>,
}

/// If a feature fixes the classes, with how many values, or 0 if each class has one; and the log of its chance of
/// looking so much like row numbers.
type Likeness = (Option<usize>, Option<f64>);

/// Constant within the classes, but not across them. Missing values are passed over.
fn follows_classes(values: &[f64], classes: &[usize], seen: &mut [f64]) -> bool {
    seen.fill(f64::NAN);
    for (&value, &class) in values.iter().zip(classes).filter(|(value, _)| !value.is_nan()) {
        if !seen[class].is_nan() && seen[class] != value {
            return false;
        }
        seen[class] = value;
    }
    seen.iter().any(|&value| value != seen[0])
}

/// The number of its values, if there are at most `most` and each belongs to one class, as doses may.
fn values_that_fix_classes(values: &[f64], classes: &[usize], most: usize) -> Option<usize> {
    let mut seen: Vec<(f64, usize)> = Vec::new();
    for (&value, &class) in values.iter().zip(classes).filter(|(value, _)| !value.is_nan()) {
        match seen.iter().find(|known| known.0 == value) {
            Some(known) if known.1 != class => return None,
            Some(_) => (),
            None if seen.len() == most => return None,
            None => seen.push((value, class)),
        }
    }
    Some(seen.len())
}

/// For distinct whole numbers, the log of the chance that they would be so in order, or so closely packed.
fn log_chance_of_numbering(values: &[f64], sample_count: usize) -> Option<f64> {
    if values.iter().any(|&value| value as i64 as f64 != value) {
        return None;
    }
    let count = values.len() as f64;
    if values.is_sorted_by(|a, b| a < b) || values.is_sorted_by(|a, b| a > b) {
        return Some(2.0_f64.ln() - lgamma(count + 1.0));
    }
    // Rows that were shuffled, or sampled, keep their numbers.
    let span = largest(values.iter().copied()) - smallest(values.iter().copied()) + 1.0;
    if !(count..=4.0 * sample_count as f64).contains(&span) {
        return None;
    }
    let is_distinct = (1..values.len()).all(|at| !values[at.saturating_sub(8)..at].contains(&values[at])) && {
        let mut sorted = values.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        sorted.is_sorted_by(|a, b| a < b)
    };
    is_distinct.then(|| lgamma(span + 1.0) - lgamma(span - count + 1.0) - count * span.ln())
}

/// One sample of each class, and the first `extra` others.
fn probe(labels: &Labels, extra: usize) -> Vec<usize> {
    let is_first = |sample: &usize| labels.members(labels.classes()[*sample])[0] == *sample;
    let others = (0..labels.sample_count()).filter(|sample| !is_first(sample)).take(extra);
    let mut samples: Vec<usize> =
        (0..labels.class_count()).map(|class| labels.members(class)[0]).chain(others).collect();
    samples.sort_unstable();
    samples
}

/// The features that a few samples of one class do not clear: those in which some are the same, or all are whole
/// numbers that could be rows.
fn screen(runtime: &Runtime, data: &Matrix, labels: &Labels) -> Result<Vec<usize>> {
    const FEW: usize = 4;
    let Some(few) = (0..labels.class_count()).find_map(|class| labels.members(class).get(..FEW)) else {
        return Ok((0..data.feature_count()).collect());
    };
    let (part, span) = (data.select_samples(few), 4.0 * labels.sample_count() as f64);
    let is_suspect = |[a, b, c, d]: [f64; FEW]| {
        let is_whole = a as i64 as f64 == a && b as i64 as f64 == b;
        let could_be_rows = || {
            let is_ordered = (a < b) == (b < c) && (b < c) == (c < d);
            // Shuffled row numbers are all but never as close together as small counts are.
            a != b
                && b != c
                && c != d
                && a != c
                && (is_ordered || (span / 128.0..span).contains(&(a.max(b).max(c).max(d) - a.min(b).min(c).min(d))))
        };
        [a == b, a == c, a == d, b == c, b == d, c == d].contains(&true)
            || (a + b + c + d).is_nan()
            || (is_whole && could_be_rows())
    };
    let tasks = blocks(0..data.feature_count(), 256);
    let parts = runtime.for_work(16 * data.feature_count()).map_with(tasks, |tile: &mut Tile, block| {
        // The first two nearly always settle it, and often share a cache line.
        part.load(tile, 0..2, block.clone());
        let is_open = |(&a, &b): (&f64, &f64)| a == b || (a - b).is_nan() || a as i64 as f64 == a;
        if !tile.row(0).iter().zip(tile.row(1)).any(is_open) {
            return Ok(Vec::new());
        }
        part.load(tile, 0..FEW, block.clone());
        let rows: [&[f64]; FEW] = std::array::from_fn(|row| tile.row(row));
        Ok(block
            .clone()
            .filter(|feature| is_suspect(rows.map(|row| row[feature - block.start])))
            .collect::<Vec<usize>>())
    })?;
    Ok(parts.concat())
}

/// `feature_total` counts the features of the whole study, of which `data` may be a block.
pub fn find(runtime: &Runtime, data: &Matrix, labels: &Labels, feature_total: usize) -> Result<Leaks> {
    let count = labels.sample_count();
    let mut suspects = screen(runtime, data, labels)?;
    let mut findings = Vec::new();
    for extra in [10, 40, count] {
        let samples = probe(labels, extra);
        let classes: Vec<usize> = samples.iter().map(|&sample| labels.classes()[sample]).collect();
        let part = data.select_samples(&samples).select_features(&suspects);
        findings = part.map_lines(runtime, crate::data::Lines::Features, |seen: &mut Vec<f64>, _, values| {
            seen.resize(labels.class_count(), 0.0);
            let is_mostly_there =
                || samples.len() < count || 10 * values.iter().filter(|value| value.is_nan()).count() <= count;
            let levels = follows_classes(values, &classes, seen)
                .then_some(0)
                .or_else(|| values_that_fix_classes(values, &classes, (count / 5).min(4 * labels.class_count())));
            (levels.filter(|_| is_mostly_there()), log_chance_of_numbering(values, count))
        })?;
        (suspects, findings) =
            suspects.into_iter().zip(findings).filter(|(_, found)| found.0.is_some() || found.1.is_some()).unzip();
    }

    let allowed = -(SURPRISE * feature_total as f64).ln();
    let log_chance_of_labels =
        labels.sizes().iter().map(|size| lgamma(size + 1.0)).sum::<f64>() - lgamma(count as f64 + 1.0);
    let those = |test: &dyn Fn(&Likeness) -> bool| {
        suspects.iter().zip(&findings).filter(|(_, found)| test(found)).map(|(&feature, _)| feature).collect()
    };
    Ok(Leaks {
        labels: those(&|found| {
            let ways = |levels: usize| levels as f64 * (labels.class_count() as f64).ln();
            found.0.is_some_and(|levels| log_chance_of_labels + ways(levels) < allowed)
        }),
        row_numbers: those(&|found| found.1.is_some_and(|chance| chance < allowed)),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recoded_labels_and_shuffled_row_numbers_are_found_and_counts_are_not() {
        let labels = Labels::new((0..60).map(|sample| sample / 20).collect(), 3);
        let features: [fn(usize) -> f64; 6] = [
            |at| (at as f64).sin(),
            |at| if at < 20 { 0.5 } else { -1.5 },
            |at| (at * 37 % 83) as f64,
            |at| (at % 7) as f64,
            |at| (1000 + 19 * at) as f64,
            |_| 0.0,
        ];
        let values: Vec<f64> = features.iter().flat_map(|feature| (0..60).map(feature)).collect();
        let found = find(&Runtime::UNLIMITED, &Matrix::from_columns(&values, 60), &labels, 6);
        assert_eq!(found, Ok(Leaks { labels: vec![1], row_numbers: vec![2, 4] }));
    }
}
