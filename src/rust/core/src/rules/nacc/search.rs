//! The exact maximum of the criterion over every number of features, by branch and bound.
//!
//! lambda_max(R_m) is the top eigenvalue of Z_m Z_m', where Z_m has the first m standardised residuals
//! as its columns z_j. So any unit vector v gives lambda_max(R_m) >= sum over j <= m of (z_j'v)^2, for all
//! m at once, and the eigenvector of one m makes that bound tight for its neighbours. The search solves
//! the m with the highest bound on the criterion until that m is one that it has solved.

use super::criterion::Criterion;
use super::spectrum::Spectrum;
use crate::data::kernels::dot;
use crate::numeric::order::lowest_tied_with;
use crate::summary::Residuals;
use crate::{Result, Runtime};

/// Solving and bounding reach at most this many times as far as the largest m solved: the optimum is
/// usually early, and what is learnt there often rules out the expensive rest.
const GROWTH: usize = 4;
const FIRST_REACH: usize = 64;

/// The criterion at a number of features where it was computed.
#[derive(Debug, Clone, Copy)]
pub struct Evaluation {
    pub count: usize,
    pub eigenvalue: f64,
    pub criterion: f64,
}

/// Lower bounds on the eigenvalue for m = 0 to `most`. `rank` bounds the rank of the residuals, and `known` has any
/// other bounds, from m = 1.
pub(super) fn first_floors(most: usize, rank: usize, known: &[f64]) -> Vec<f64> {
    // R_m has trace m, and at most min(m, rank) eigenvalues to share it.
    let mut floors: Vec<f64> = (0..=most).map(|m| (m as f64 / rank as f64).max(1.0)).collect();
    floors[1..].iter_mut().zip(known).for_each(|(floor, known)| *floor = floor.max(*known));
    floors
}

/// The best m (the smallest, in a tie) and all evaluations. Unless the search `is_reported`, it spares itself the
/// evaluations far beyond the best.
pub(super) fn maximise(
    runtime: &Runtime,
    criterion: &Criterion,
    residuals: Residuals,
    mut floors: Vec<f64>,
    is_reported: bool,
) -> Result<(usize, Vec<Evaluation>)> {
    let mut open: Vec<usize> = (criterion.fewest..=criterion.most()).collect();
    let (mut spectrum, mut evaluations) = (Spectrum::new(residuals.clone()), Vec::new());
    let (mut best, mut reach) = ((0, f64::NEG_INFINITY), FIRST_REACH.max(criterion.fewest));
    let mut features_read = 0;

    while let [first, ..] = open[..] {
        let limit = reach.max(first);
        let keep_higher = |top: (usize, f64), next: (usize, f64)| if next.1 > top.1 { next } else { top };
        let within_reach = open.iter().take_while(|&&m| m <= limit);
        let (count, _) =
            within_reach.map(|&m| (m, criterion.value(m, floors[m]))).fold((first, f64::NEG_INFINITY), keep_higher);

        let rules_out = |floor: f64| !beats((count, criterion.value(count, floor.max(1.0))), best);
        let top = if let Some(bound) = spectrum.bound(runtime, count, rules_out)? {
            bound
        } else {
            let top = spectrum.top(runtime, count)?;
            let value = criterion.value(count, top.value);
            evaluations.push(Evaluation { count, eigenvalue: top.value, criterion: value });
            if beats((count, value), best) {
                best = (count, value);
            }
            top
        };
        reach = reach.max(GROWTH * count);

        let last = open[open.len() - 1];
        let mut end = last.min(GROWTH * count);
        features_read += end - first;
        if features_read > criterion.most() {
            // A search that has read so much will go over the features again and again.
            residuals.keep(runtime);
        }
        let mut loadings = spectrum.loadings(runtime, &top, first..end)?;
        // Well past the best, a vector that rules out all it has reached is followed further, which costs less than
        // a solve there.
        let is_followed = !is_reported && count > GROWTH * best.0.max(FIRST_REACH);
        let mut floor = top.value + squared_length(&loadings[count - first..]);
        while is_followed && criterion.value(end, floor) < best.1 && criterion.value(last, floor) >= best.1 {
            let further = spectrum.loadings(runtime, &top, end..last.min(end + end.div_ceil(4)))?;
            (end, floor) = (end + further.len(), floor + squared_length(&further));
            loadings.extend(further);
        }
        let gain = |m: usize| if m <= end { loadings[m - first - 1].powi(2) } else { 0.0 };
        floor = top.value;
        for (m, known) in (count + 1..=last).zip(&mut floors[count + 1..]) {
            floor += gain(m);
            *known = known.max(floor);
        }
        floor = top.value;
        for m in (first..count).rev() {
            floor -= gain(m + 1);
            floors[m] = floors[m].max(floor);
        }
        open.retain(|&m| m != count && beats((m, criterion.value(m, floors[m])), best));
    }
    evaluations.sort_by_key(|evaluation| evaluation.count);
    Ok((best.0, evaluations))
}

/// Of two m, each with its criterion. Copies of a feature leave that unchanged but for rounding, and so tie.
fn beats((count, value): (usize, f64), best: (usize, f64)) -> bool {
    if count < best.0 { value >= lowest_tied_with(best.1, 0.0) } else { best.1 < lowest_tied_with(value, 0.0) }
}

fn squared_length(values: &[f64]) -> f64 {
    dot(values, values)
}

/// The criterion at evenly spaced multiples, to well beyond `best`: for a plot, since the search skips what it can
/// rule out. It stops where eigenvalues become expensive.
pub(super) fn survey(
    runtime: &Runtime,
    criterion: &Criterion,
    residuals: Residuals,
    best: usize,
) -> Result<Vec<Evaluation>> {
    let mut spectrum = Spectrum::new(residuals);
    let next = |&count: &usize| Some(count + count.div_ceil(4));
    let last = criterion.most().min((16 * best).max(512));
    let counts = std::iter::successors(Some(criterion.fewest), next).take_while(|&count| count < last).chain([last]);
    let counts: Vec<usize> = counts.take_while(|&count| spectrum.is_cheap(count)).collect();
    let evaluate = |count: usize| {
        let eigenvalue = spectrum.top(runtime, count)?.value;
        Ok(Evaluation { count, eigenvalue, criterion: criterion.value(count, eigenvalue) })
    };
    counts.into_iter().map(evaluate).collect()
}
