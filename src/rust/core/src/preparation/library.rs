//! Bringing every sample's counts to one library size, by thinning and by scaling.

use super::{Work, log, thinning};
use crate::data::{Lines, Matrix, Store};
use crate::numeric::{median, sorted};
use crate::{Error, Result, Runtime};

/// The library size that counts are thinned to.
pub(super) const DEPTH: &str = "depth";
pub(super) const SIZE: &str = "library_size";
/// Each feature's usual share of a library. They tell how much a missing count would have added.
pub(super) const SHARES: &str = "shares";

fn finite_sum(values: &[f64]) -> f64 {
    values.iter().filter(|value| value.is_finite()).sum()
}

/// Of each sample's finite values.
pub fn sums(runtime: &Runtime, data: &Matrix) -> Result<Vec<f64>> {
    data.map_lines(runtime, Lines::Samples, |(), _, counts| finite_sum(counts))
}

pub(super) fn require_counts(runtime: &Runtime, data: &Matrix, given: Option<&[f64]>) -> Result<()> {
    let sizes = given.map_or_else(|| sums(runtime, data), |given| Ok(given.to_vec()))?;
    sizes.iter().position(|&size| size == 0.0).map_or(Ok(()), |sample| Err(Error::NoCounts { sample }))
}

/// After any thinning.
fn given_sizes(work: &Work) -> Option<Vec<f64>> {
    let kept = |sample: usize| work.so_far.kept.as_ref().map_or(1.0, |kept| kept[sample]);
    Some(work.preparation.library_sizes.as_ref()?.iter().enumerate().map(|(at, size)| size * kept(at)).collect())
}

pub(super) fn thin(work: &mut Work) -> Result<Store> {
    let sizes = given_sizes(work).map_or_else(|| sums(work.runtime, &work.data), Ok)?;
    if let Some(training) = work.training {
        let all = sorted(training.iter().map(|&sample| sizes[sample]));
        let place = 0.1 * (all.len() - 1) as f64;
        let (below, above) = (all[place as usize], all[place.ceil() as usize]);
        work.so_far.learnt.statistics.insert(DEPTH, vec![below + place.fract() * (above - below)]);
    }
    let depth = work.so_far.learnt.statistics[DEPTH][0];
    let kept: Vec<f64> = sizes.iter().map(|&size| if size > depth { depth / size } else { 1.0 }).collect();
    let (store, _) = work.rewrite(Lines::Samples, |(), sample, counts| thinning::thin(counts, kept[sample]))?;
    work.so_far.kept = Some(kept);
    Ok(store)
}

fn learn_shares(work: &Work, training: &[usize]) -> Result<Vec<f64>> {
    let means = work.data.select_samples(training).map_lines(work.runtime, Lines::Features, |(), _, counts| {
        finite_sum(counts) / counts.iter().filter(|count| count.is_finite()).count().max(1) as f64
    })?;
    let total = match given_sizes(work) {
        Some(sizes) => training.iter().map(|&sample| sizes[sample]).sum::<f64>() / training.len() as f64,
        None => means.iter().sum(),
    };
    Ok(means.iter().map(|mean| mean / total).collect())
}

/// Those that are given; or else each sample's sum, over the share of a library that its features usually are.
fn sizes(work: &Work, shares: &[f64]) -> Result<Vec<f64>> {
    if let Some(given) = given_sizes(work) {
        return Ok(given);
    }
    let whole: f64 = shares.iter().sum();
    work.data.map_lines(work.runtime, Lines::Samples, |(), _, counts| {
        let missing = counts.iter().zip(shares).filter(|(count, _)| !count.is_finite());
        finite_sum(counts) / (whole - missing.map(|(_, share)| share).sum::<f64>()).max(f64::EPSILON)
    })
}

pub(super) fn take_logs(work: &mut Work) -> Result<Store> {
    if let Some(training) = work.training {
        let shares = learn_shares(work, training)?;
        work.so_far.learnt.statistics.insert(SHARES, shares);
    }
    let sizes = sizes(work, &work.so_far.learnt.statistics[SHARES])?;
    if let Some(training) = work.training {
        let usual = median(&mut training.iter().map(|&sample| sizes[sample]).collect::<Vec<f64>>());
        work.so_far.learnt.statistics.insert(SIZE, vec![usual]);
    }
    let usual = work.so_far.learnt.statistics[SIZE][0];
    let factors: Vec<f64> = sizes.iter().map(|&size| if size > 0.0 { usual / size } else { f64::NAN }).collect();
    let (store, _) = work.rewrite(Lines::Features, |(), _, counts| {
        counts.iter_mut().zip(&factors).for_each(|(count, factor)| *count = log(*count * factor));
    })?;
    work.so_far.empty.extend((0..factors.len()).filter(|&sample| factors[sample].is_nan()));
    work.so_far.factors = Some(factors);
    Ok(store)
}
