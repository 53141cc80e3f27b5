//! Single values of a cohort, such as a code for "missing", that would spoil a feature's line for every later patient.

use super::map::{ClassMoments, Map, Seen};
use crate::data::{Lines, Matrix, Store, sketch_features};
use crate::numeric::{deviation_floor, largest, mean_and_deviation, median};
use crate::{Result, Runtime};

/// A stray value is this many deviations from its feature's median. Expression has long tails, so it is far.
const FAR: f64 = 15.0;
/// Together, a feature's stray values multiply its deviation by this. Less would do little harm.
const HARM: f64 = 2.0;
/// The standard deviation of normal values, over their median absolute deviation.
const PER_MAD: f64 = 1.4826;

pub struct Cell {
    pub sample: usize,
    pub feature: usize,
    deviations: f64,
}

/// The median of the finite values, and a deviation that a few of them cannot move.
fn robust(values: &[f64], seen: &mut Vec<f64>) -> (f64, f64) {
    seen.clear();
    seen.extend(values.iter().filter(|value| value.is_finite()));
    if seen.is_empty() {
        return (0.0, 0.0);
    }
    let centre = median(seen);
    seen.iter_mut().for_each(|value| *value = (*value - centre).abs());
    (centre, PER_MAD * median(seen))
}

/// What each feature's deviation should be in the cohort, with all classes in it. Few samples often lie close by
/// chance, so it is never less than in training.
fn expected_deviations(runtime: &Runtime, data: &Matrix, training: &ClassMoments, units: &Map) -> Result<Vec<f64>> {
    let even = vec![1.0 / training.means.nrows() as f64; training.means.nrows()];
    let trained: Vec<f64> = units.lines.iter().map(|(at, line)| training.of_mix(*at, &even).1 / line.stretch).collect();
    let some = sketch_features(trained.len());
    let floor = deviation_floor(some.iter().map(|&at| trained[at])).unwrap_or(f64::INFINITY);
    let mut ratios = data
        .select_features(&some)
        .map_lines(runtime, Lines::Features, |seen, at, values| robust(values, seen).1 / trained[some[at]])?;
    ratios.retain(|ratio| ratio.is_finite() && *ratio > 0.0);
    let wider = if ratios.is_empty() { 1.0 } else { median(&mut ratios).max(1.0) };
    Ok(trained.iter().map(|deviation| wider * (deviation + floor)).collect())
}

/// The furthest first. `seen` spares all but the few features that vary far too much.
pub(super) fn find(
    runtime: &Runtime,
    (data, seen): (&Matrix, &[Seen]),
    training: &ClassMoments,
    units: &Map,
) -> Result<Vec<Cell>> {
    let expected = expected_deviations(runtime, data, training, units)?;
    let suspects: Vec<usize> = (0..seen.len()).filter(|&at| seen[at].variance.sqrt() > HARM * expected[at]).collect();
    if suspects.is_empty() {
        return Ok(Vec::new());
    }
    let found = data.select_features(&suspects).map_lines(runtime, Lines::Features, |scratch, at, values| {
        let (feature, (centre, own)) = (suspects[at], robust(values, scratch));
        let deviations = |value: f64| (value - centre).abs() / own.max(expected[feature]);
        let rest = mean_and_deviation(values.iter().copied().filter(|&value| deviations(value) <= FAR)).1;
        let is_harmed = seen[feature].variance.sqrt() > HARM * rest;
        let cells =
            values.iter().enumerate().map(|(sample, &value)| Cell { sample, feature, deviations: deviations(value) });
        cells.filter(|cell| is_harmed && cell.deviations.is_finite() && cell.deviations > FAR).collect::<Vec<Cell>>()
    })?;
    let mut cells: Vec<Cell> = found.into_iter().flatten().collect();
    cells.sort_by(|a, b| b.deviations.total_cmp(&a.deviations));
    Ok(cells)
}

/// A copy with the `value` of its feature in each of the `cells`, if there are any.
pub(super) fn replaced(
    runtime: &Runtime,
    data: &Matrix,
    cells: &[Cell],
    value: impl Fn(usize) -> f64 + Sync,
) -> Result<Option<Store>> {
    if cells.is_empty() {
        return Ok(None);
    }
    let mut samples = vec![Vec::new(); data.feature_count()];
    cells.iter().for_each(|cell| samples[cell.feature].push(cell.sample));
    let (copy, _) = Store::rewrite(runtime, data, Lines::Features, true, |(), feature, values| {
        samples[feature].iter().for_each(|&sample| values[sample] = value(feature));
    })?;
    Ok(Some(copy))
}

/// The samples whose library is ten times the usual one for the sake of a single count. That spoils all their values.
/// `factors` are the usual library size over each sample's.
pub(super) fn swamped_libraries(runtime: &Runtime, counts: &Matrix, factors: Option<&[f64]>) -> Result<Vec<usize>> {
    let factors = factors.unwrap_or_default();
    let deep: Vec<usize> = (0..factors.len()).filter(|&sample| factors[sample] < 0.1).collect();
    if deep.is_empty() {
        return Ok(deep);
    }
    let are_swamped = counts.select_samples(&deep).map_lines(runtime, Lines::Samples, |(), _, counts| {
        let finite = || counts.iter().copied().filter(|count| count.is_finite());
        largest(finite()) > 0.9 * finite().sum::<f64>()
    })?;
    Ok(deep.into_iter().zip(are_swamped).filter(|one| one.1).map(|one| one.0).collect())
}
