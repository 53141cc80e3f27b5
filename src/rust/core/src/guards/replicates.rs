//! Samples that are not independent: exact copies, and replicates.

use std::collections::HashMap;

use super::Evidence;
use super::sketch::{Sketch, distances, spaced_samples};
use crate::data::Labels;
use crate::numeric::{median, others};
use crate::resampling::Study;
use crate::{Result, Runtime};

/// Up to this many neighbours, less one, can be a sample's replicates.
const NEIGHBOURS: usize = 8;
/// Replicates make a step: the squared distance to some neighbour is under this share of that to the next.
const STEP: f64 = 0.7;
/// One class has fewer samples to tell by, and upsampling makes steep steps.
const STEP_IN_ONE_CLASS: f64 = 0.45;
/// Data of few dimensions have steps too, but the distances then go on rising. After a step to other subjects
/// they hardly do, and the step is under this share of the rest of the rise.
const STEP_OVER_RISE: f64 = 0.8;
/// Spectra have so few dimensions that their replicates make no step, and any sample's squared distance to its
/// nearest neighbour is under this share of that to the eighth.
const CROWDED: f64 = 0.32;
/// Their replicates show only if they are listed together: that neighbour is then within a few rows more often than
/// by chance, by this many standard errors.
const LISTED_TOGETHER: f64 = 3.5;
const FEW_ROWS: usize = 2;
/// With fewer features than this, close neighbours are nothing unusual.
pub(super) const FEWEST_FEATURES: usize = 30;
/// The most samples, in all, whose neighbours are looked for.
const MOST_QUERIES: usize = 64;

/// The samples are pairs that belong together, the clearest first: each copy with its original, or some with their
/// neighbours. Only replicates have a statistic: the typical distance to the nearest neighbour over that to the eighth.
pub(super) fn find(_: &Runtime, study: &Study) -> Result<Option<Evidence>> {
    let sketch = Sketch::of_all(&study.data);
    Ok(copies(&sketch).or_else(|| replicates(&sketch, &study.labels)))
}

pub(super) fn copies(sketch: &Sketch) -> Option<Evidence> {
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
    (!found.is_empty()).then(|| Evidence { samples: found.concat(), ..Evidence::default() })
}

/// One sample's nearest others, in order, each with its squared distance.
struct Neighbours {
    sample: usize,
    nearest: Vec<(f64, usize)>,
    /// The least ratio of one distance to the next; that over the rest of the rise; and the first over the eighth.
    step: f64,
    step_over_rise: f64,
    crowding: f64,
}

impl Neighbours {
    fn new(sample: usize, distances: &[f64], labels: &Labels) -> Self {
        let mut nearest: Vec<(f64, usize)> = others(sample, distances.len()).map(|at| (distances[at], at)).collect();
        let depth = NEIGHBOURS.min(nearest.len());
        nearest.select_nth_unstable_by(depth - 1, |a, b| a.0.total_cmp(&b.0));
        nearest.truncate(depth);
        nearest.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        // A step to the next class is signal.
        let near = &nearest[..depth.min(labels.members(labels.classes()[sample]).len() - 1)];
        let steps = near.windows(2).map(|pair| (pair[0].0 / pair[1].0, pair[1].0)).filter(|step| step.0.is_finite());
        let [step, step_over_rise, crowding] =
            steps.min_by(|a, b| a.0.total_cmp(&b.0)).map_or([1.0; 3], |(step, after)| {
                [
                    step,
                    step * near[near.len() - 1].0 / after,
                    near.get(NEIGHBOURS - 1).map_or(1.0, |last| near[0].0 / last.0),
                ]
            });
        Self { sample, nearest, step, step_over_rise, crowding }
    }

    fn pair(&self) -> [usize; 2] {
        [self.sample, self.nearest[0].1]
    }
}

fn typical(set: &[&Neighbours], statistic: impl Fn(&Neighbours) -> f64) -> f64 {
    median(&mut set.iter().map(|one| statistic(one)).collect::<Vec<f64>>())
}

fn make_a_step(set: &[&Neighbours], step: f64) -> bool {
    typical(set, |one| one.step) < step && typical(set, |one| one.step_over_rise) < STEP_OVER_RISE
}

fn are_crowded_together(set: &[&Neighbours], labels: &Labels) -> bool {
    let class = |sample: usize| labels.classes()[sample];
    let (mut excess, mut variance) = (0.0, 0.0);
    for [a, b] in set.iter().map(|one| one.pair()).filter(|&[a, b]| class(a) == class(b)) {
        let chance = ((2 * FEW_ROWS) as f64 / labels.size(class(a))).min(1.0);
        excess += f64::from(a.abs_diff(b) <= FEW_ROWS) - chance;
        variance += chance * (1.0 - chance);
    }
    typical(set, |one| one.crowding) < CROWDED && excess > LISTED_TOGETHER * f64::sqrt(variance)
}

fn replicates(sketch: &Sketch, labels: &Labels) -> Option<Evidence> {
    if sketch.columns().len() < FEWEST_FEATURES || sketch.sample_count < NEIGHBOURS {
        return None;
    }
    let queries = spaced_samples(labels, MOST_QUERIES);
    let around = queries.iter().zip(distances(&sketch.standardised(), &queries));
    let found: Vec<Neighbours> =
        around.map(|(&sample, distances)| Neighbours::new(sample, &distances, labels)).collect();
    let all: Vec<&Neighbours> = found.iter().collect();
    let mut set = if make_a_step(&all, STEP) || are_crowded_together(&all, labels) {
        all
    } else {
        // One class alone may have been upsampled, if it is large enough to tell.
        let mut classes = all.chunk_by(|a, b| labels.classes()[a.sample] == labels.classes()[b.sample]);
        classes.find(|class| class.len() >= 10 && make_a_step(class, STEP_IN_ONE_CLASS))?.to_vec()
    };
    set.sort_by(|a, b| a.step.total_cmp(&b.step));
    let ratio = typical(&set, |one| (one.nearest[0].0 / one.nearest[one.nearest.len() - 1].0).sqrt().min(1.0));
    Some(Evidence { samples: set.iter().flat_map(|one| one.pair()).collect(), ..Evidence::of(&[ratio]) })
}
