//! Samples that are not independent: exact copies, and replicates.

use std::collections::HashMap;

use faer::MatRef;

use super::{Sketch, some_samples};
use crate::Runtime;
use crate::data::{Labels, Matrix};
use crate::numeric::median;

/// Up to this many neighbours, less one, can be a sample's replicates.
const NEIGHBOURS: usize = 8;
/// Replicates make a step: the squared distance to some neighbour is under this share of that to the next.
const STEP: f64 = 0.7;
/// Data of few dimensions have steps too, but the distances then go on rising. After a step to other subjects
/// they hardly do, and the step is under this share of the rest of the rise.
const STEP_OVER_RISE: f64 = 0.8;
/// Spectra have so few dimensions that their replicates make no step. They show only by a squared distance to
/// the nearest neighbour under this share of that to the eighth, which data of three dimensions also have.
const CROWDED: f64 = 0.32;
/// With fewer features than this, close neighbours are nothing unusual.
const FEWEST_FEATURES: usize = 30;
/// The most samples, in all, whose neighbours are looked for.
const MOST_QUERIES: usize = 48;

#[derive(Debug, PartialEq)]
pub struct Finding {
    /// Samples that belong together, the clearest first: each copy with its original, or some with their neighbours.
    pub pairs: Vec<[usize; 2]>,
    /// For replicates, the typical distance to the nearest neighbour over that to the eighth. Copies have none.
    pub ratio: Option<f64>,
}

pub fn find(runtime: &Runtime, data: &Matrix, labels: &Labels) -> Option<Finding> {
    let samples = some_samples(runtime, labels);
    let mut sketch = Sketch::of(data, &samples);
    let mut found = copies(&sketch).or_else(|| replicates(&mut sketch, &labels.select(&samples)))?;
    found.pairs.iter_mut().flatten().for_each(|sample| *sample = samples[*sample]);
    Some(found)
}

fn copies(sketch: &Sketch) -> Option<Finding> {
    let mut hashes = vec![0_u64; sketch.sample_count];
    for column in sketch.columns() {
        for (hash, value) in hashes.iter_mut().zip(column) {
            *hash = (hash.rotate_left(23) ^ value.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        }
    }
    let mut firsts = HashMap::new();
    let earlier = |(sample, hash): (usize, u64)| [*firsts.entry(hash).or_insert(sample), sample];
    let (originals, pairs): (Vec<[usize; 2]>, Vec<[usize; 2]>) =
        hashes.into_iter().enumerate().map(earlier).partition(|pair| pair[0] == pair[1]);
    if pairs.is_empty() {
        return None;
    }
    // Coarse or sparse data repeat a sample by chance. A copy counts if its values are too rare for that.
    let mut surprises = vec![0.0; pairs.len()];
    for column in sketch.columns() {
        let mut counts: HashMap<u64, f64> = HashMap::new();
        originals.iter().for_each(|pair| *counts.entry(column[pair[0]].to_bits()).or_default() += 1.0);
        for (surprise, pair) in surprises.iter_mut().zip(&pairs) {
            *surprise += (originals.len() as f64 / counts[&column[pair[0]].to_bits()]).ln();
        }
    }
    let size = sketch.sample_count as f64;
    let above = |limit: f64| {
        pairs.iter().zip(&surprises).filter(|(_, surprise)| **surprise > limit.ln()).map(|case| *case.0).collect()
    };
    let (likely, certain): (Vec<[usize; 2]>, Vec<[usize; 2]>) = (above(10.0 * size), above(1e4 * size * size));
    let found = if 10 * likely.len() > sketch.sample_count { likely } else { certain };
    (!found.is_empty()).then_some(Finding { pairs: found, ratio: None })
}

fn replicates(sketch: &mut Sketch, labels: &Labels) -> Option<Finding> {
    let (count, (centre, scales)) = (sketch.sample_count, sketch.standards());
    if sketch.columns().len() < FEWEST_FEATURES || count < NEIGHBOURS {
        return None;
    }
    let mut lengths = vec![0.0; count];
    for (feature, column) in sketch.values.chunks_exact_mut(count).enumerate() {
        for (value, length) in column.iter_mut().zip(&mut lengths) {
            *value = if value.is_finite() { (*value - centre[feature]) * scales[feature] } else { 0.0 };
            *length += *value * *value;
        }
    }
    let values = MatRef::from_column_major_slice(&sketch.values, count, centre.len());
    let per_class = (MOST_QUERIES / labels.class_count()).max(4);
    let spaced =
        |class: usize| labels.members(class).iter().copied().step_by(labels.members(class).len().div_ceil(per_class));
    let queries: Vec<usize> = (0..labels.class_count()).flat_map(spaced).collect();
    let products =
        values * faer::Mat::from_fn(centre.len(), queries.len(), |feature, at| values[(queries[at], feature)]);

    let depth = NEIGHBOURS.min(count - 1);
    let nearest = |(at, &query): (usize, &usize)| {
        let distance = |sample: usize| (lengths[query] + lengths[sample] - 2.0 * products[(sample, at)], sample);
        let mut others: Vec<(f64, usize)> = crate::numeric::others(query, count).map(distance).collect();
        others.select_nth_unstable_by(depth - 1, |a, b| a.0.total_cmp(&b.0));
        others.truncate(depth);
        others.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        others
    };
    let neighbours: Vec<Vec<(f64, usize)>> = queries.iter().enumerate().map(nearest).collect();
    // The steepest step, that over the rise after it, and the crowding. A step to the next class is signal.
    let signs = |at: usize| {
        let near = &neighbours[at][..depth.min(labels.members(labels.classes()[queries[at]]).len() - 1)];
        let steps = near.windows(2).map(|pair| (pair[0].0 / pair[1].0, pair[1].0)).filter(|step| step.0.is_finite());
        let Some((step, after)) = steps.min_by(|a, b| a.0.total_cmp(&b.0)) else {
            return [1.0; 3];
        };
        [step, step * near[near.len() - 1].0 / after, near.get(NEIGHBOURS - 1).map_or(1.0, |last| near[0].0 / last.0)]
    };
    // One class alone may have been upsampled, if it is large enough to tell.
    let of_class =
        |class: usize| (0..queries.len()).filter(|&at| labels.classes()[queries[at]] == class).collect::<Vec<usize>>();
    let sets = [(0..queries.len()).collect()]
        .into_iter()
        .chain((0..labels.class_count()).map(of_class).filter(|set| set.len() >= 10));
    let typical = |set: &[usize], figure: &dyn Fn(usize) -> f64| {
        median(&mut set.iter().map(|&at| figure(at)).collect::<Vec<f64>>())
    };
    let mut set: Vec<usize> = sets.into_iter().enumerate().find_map(|(number, set): (usize, Vec<usize>)| {
        let [step, over_rise, crowding] = [0, 1, 2].map(|sign| typical(&set, &|at| signs(at)[sign]));
        ((step < STEP && over_rise < STEP_OVER_RISE) || (number == 0 && crowding < CROWDED)).then_some(set)
    })?;
    set.sort_by(|&a, &b| signs(a)[0].total_cmp(&signs(b)[0]));
    let ratio = typical(&set, &|at| (neighbours[at][0].0.max(0.0) / neighbours[at][depth - 1].0).sqrt().min(1.0));
    Some(Finding { pairs: set.iter().map(|&at| [queries[at], neighbours[at][0].1]).collect(), ratio: Some(ratio) })
}
