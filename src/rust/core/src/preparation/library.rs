//! Bringing every sample's counts to one library size, by thinning and by scaling.

use super::{Work, log, thinning};
use crate::data::{Lines, Matrix, Store, Tile, spread_features};
use crate::numeric::{finite_mean, median, order, smallest, sorted};
use crate::runtime::blocks;
use crate::{Error, Result, Runtime};

/// The library size that counts are thinned to.
pub(super) const DEPTH: &str = "depth";
pub(super) const SIZE: &str = "library_size";
/// Each feature's usual share of a library. They tell how much a missing count would have added.
pub(super) const SHARES: &str = "shares";

/// The geometric mean of each gene that size factors are measured against, and 0 for the others.
pub(super) const REFERENCE: &str = "reference";

/// A reference gene is counted in over this share of the samples, and has this mean unless most have less.
const MOSTLY_COUNTED: f64 = 0.9;
const LEAST_MEAN: f64 = 10.0;
/// With fewer, the library size is the steadier. More would take longer, and hardly move a median.
const REFERENCE_GENES: std::ops::RangeInclusive<usize> = 50..=2000;
/// A panel brings this many of its own.
const FEW_GENES: usize = 3;
/// It is added to each count, so that a zero has a ratio.
const HALF_READ: f64 = 0.5;

fn finite_sum(values: &[f64]) -> f64 {
    values.iter().filter(|value| value.is_finite()).sum()
}

/// Of each sample's finite values.
pub fn sums(runtime: &Runtime, data: &Matrix) -> Result<Vec<f64>> {
    if data.lines() == Lines::Samples || !data.is_dense_in_memory() {
        return data.map_lines(runtime, Lines::Samples, |(), _, counts| finite_sum(counts));
    }
    // The same sums in the same order, without turning the data round.
    let (rows, tasks) = (data.transposed(), blocks(0..data.sample_count(), 512));
    let parts = runtime.for_work(data.value_count()).map_with(tasks, |tile: &mut Tile, samples| {
        let mut sums = vec![0.0; samples.len()];
        for features in blocks(0..data.feature_count(), 32) {
            rows.load(tile, features, samples.clone());
            for row in 0..tile.height() {
                let counts = tile.row(row).iter().map(|&count| if count.is_finite() { count } else { 0.0 });
                sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
            }
        }
        Ok(sums)
    })?;
    Ok(parts.concat())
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

/// The tenth percentile of some library sizes.
pub(crate) fn depth_of(sizes: impl Iterator<Item = f64>) -> f64 {
    let all = sorted(sizes);
    let place = 0.1 * (all.len() - 1) as f64;
    let (below, above) = (all[place as usize], all[place.ceil() as usize]);
    below + place.fract() * (above - below)
}

pub(super) fn thin(work: &mut Work) -> Result<Store> {
    let sizes = given_sizes(work).map_or_else(|| sums(work.runtime, &work.data), Ok)?;
    if let Some(training) = work.training {
        work.so_far.learnt.statistics.insert(DEPTH, vec![depth_of(training.iter().map(|&sample| sizes[sample]))]);
    }
    let depth = work.so_far.learnt.statistics[DEPTH][0];
    let kept: Vec<f64> = sizes.iter().map(|&size| if size > depth { depth / size } else { 1.0 }).collect();
    let (store, _) = work.rewrite(Lines::Samples, |(), sample, counts| thinning::thin(counts, kept[sample]))?;
    work.so_far.kept = Some(kept);
    Ok(store)
}

/// Each feature's mean in the `training` samples, and whether most of those have it.
fn means_of(work: &Work, training: &[usize]) -> Result<Vec<(f64, bool)>> {
    work.data.select_samples(training).map_lines(work.runtime, Lines::Features, |(), _, counts| {
        let seen = counts.iter().filter(|count| count.is_finite()).count();
        let counted = counts.iter().filter(|&&count| count > 0.0).count();
        (finite_sum(counts) / seen.max(1) as f64, counted as f64 > MOSTLY_COUNTED * counts.len() as f64)
    })
}

fn learn_shares(work: &Work, training: &[usize], means: &[(f64, bool)]) -> Vec<f64> {
    let total = match given_sizes(work) {
        Some(sizes) => training.iter().map(|&sample| sizes[sample]).sum::<f64>() / training.len() as f64,
        None => means.iter().map(|mean| mean.0).sum(),
    };
    means.iter().map(|mean| mean.0 / total).collect()
}

/// The geometric means of these `genes`, and 0 for the others.
fn reference_of(work: &Work, training: &[usize], genes: &[usize]) -> Result<Vec<f64>> {
    let counts = work.data.select_samples(training).select_features(genes);
    let found = counts.map_lines(work.runtime, Lines::Features, |(), _, counts| {
        finite_mean(counts.iter().map(|count| (count + HALF_READ).ln())).0.exp()
    })?;
    let mut reference = vec![0.0; work.data.feature_count()];
    genes.iter().zip(found).for_each(|(&gene, mean)| reference[gene] = mean);
    Ok(reference)
}

/// Features that are a small part of their libraries may have been picked to differ, and are no reference.
fn learn_reference(work: &Work, training: &[usize], means: &[(f64, bool)]) -> Result<Vec<f64>> {
    let few = work.preparation.reference_genes.as_deref();
    if let Some(given) = few.filter(|genes| !genes.is_empty() && genes.iter().all(|&gene| gene < means.len())) {
        return reference_of(work, training, given);
    }
    let mut counted = Vec::from_iter(means.iter().filter(|mean| mean.1).map(|mean| mean.0));
    if counted.is_empty() || work.preparation.library_sizes.is_some() {
        return Ok(vec![0.0; means.len()]);
    }
    let least = LEAST_MEAN.min(median(&mut counted));
    let genes = Vec::from_iter((0..means.len()).filter(|&gene| means[gene].1 && means[gene].0 >= least));
    if genes.len() < *REFERENCE_GENES.start() {
        return Ok(vec![0.0; means.len()]);
    }
    let genes = Vec::from_iter(spread_features(genes.len(), *REFERENCE_GENES.end()).into_iter().map(|at| genes[at]));
    let reference = reference_of(work, training, &genes)?;
    if few.is_none() {
        return Ok(reference);
    }
    let counts = work.data.select_samples(training);
    let factors = size_factors(work.runtime, &counts, &reference)?.expect("there are reference genes");
    let precisions = counts.select_features(&genes).map_lines(work.runtime, Lines::Features, |(), _, counts| {
        let logs = || counts.iter().zip(&factors).map(|(count, factor)| ((count + HALF_READ) / factor).ln());
        let mean = finite_mean(logs()).0;
        let variance = finite_mean(logs().map(|log| (log - mean).powi(2))).0;
        // A gene that some sample lacks comes after all the others.
        1.0 / (variance + if counts.iter().all(|&count| count > 0.0) { 1e-6 } else { 1e3 })
    })?;
    let steadiest = Vec::from_iter(order::leading(&precisions, FEW_GENES).into_iter().map(|at| genes[at]));
    Ok((0..reference.len()).map(|gene| if steadiest.contains(&gene) { reference[gene] } else { 0.0 }).collect())
}

/// Each sample's median ratio to the reference, or 0 if it has no count there; `None` without a reference. Of a few
/// genes it is the geometric mean, without any that are 0: for a steady gene that is a failed assay.
fn size_factors(runtime: &Runtime, data: &Matrix, reference: &[f64]) -> Result<Option<Vec<f64>>> {
    let genes = Vec::from_iter((0..reference.len()).filter(|&gene| reference[gene] > 0.0));
    let are_few = genes.len() < *REFERENCE_GENES.start();
    let factor = |ratios: &mut Vec<f64>, _, counts: &mut [f64]| {
        let all = counts.iter().zip(&genes).filter(|(count, _)| count.is_finite() && (!are_few || **count > 0.0));
        ratios.clear();
        ratios.extend(all.map(|(count, &gene)| (count + HALF_READ) / reference[gene]));
        if finite_sum(counts) <= 0.0 {
            0.0
        } else if are_few {
            finite_mean(ratios.iter().map(|ratio| ratio.ln())).0.exp()
        } else {
            median(ratios)
        }
    };
    (!genes.is_empty()).then(|| data.select_features(&genes).map_lines(runtime, Lines::Samples, factor)).transpose()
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

/// A sample's size is its library's, or `by_ratios` its size factor (Anders and Huber, 2010).
pub(super) fn take_logs(work: &mut Work, by_ratios: bool) -> Result<Store> {
    if let Some(training) = work.training {
        let means = means_of(work, training)?;
        work.so_far.learnt.statistics.insert(SHARES, learn_shares(work, training, &means));
        if by_ratios {
            work.so_far.learnt.statistics.insert(REFERENCE, learn_reference(work, training, &means)?);
        }
    }
    let reference = work.so_far.learnt.statistics.get(REFERENCE).map_or(&[][..], Vec::as_slice);
    let mut sizes = size_factors(work.runtime, &work.data, reference)?
        .map_or_else(|| sizes(work, &work.so_far.learnt.statistics[SHARES]), Ok)?;
    if let Some(training) = work.training {
        // A shallow sample may lack all of a fold's few reference genes. It counts as the shallowest of the others.
        if work.preparation.reference_genes.is_some() {
            let least = smallest(training.iter().map(|&sample| sizes[sample]).filter(|&size| size > 0.0));
            sizes.iter_mut().filter(|size| **size <= 0.0).for_each(|size| *size = least);
        }
        let usual = median(&mut training.iter().map(|&sample| sizes[sample]).collect::<Vec<f64>>());
        work.so_far.learnt.statistics.insert(SIZE, vec![usual]);
    }
    let usual = work.so_far.learnt.statistics[SIZE][0];
    let factors: Vec<f64> = sizes.iter().map(|&size| if size > 0.0 { usual / size } else { f64::NAN }).collect();
    let (store, _) = work.rewrite(Lines::Features, |(), _, counts| {
        counts.iter_mut().zip(&factors).for_each(|(count, factor)| *count = log(*count * factor));
    })?;
    work.so_far.empty.extend((0..factors.len()).filter(|&sample| factors[sample].is_nan()));
    work.so_far.learnt.factors = Some(factors);
    Ok(store)
}
