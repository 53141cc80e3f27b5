//! Which pairs of samples leave-two-out refits without.

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;

use crate::data::Labels;
use crate::{Result, Runtime};

/// Pairs within classes: all of them, or `most` of them. The classes share `most` equally as far as they
/// have pairs, and within a class no sample is in more than two pairs more than another.
pub fn pairs(runtime: &Runtime, labels: &Labels, most: usize, seed: u64) -> Result<Vec<[usize; 2]>> {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut classes: Vec<usize> = (0..labels.class_count()).collect();
    classes.sort_by_key(|&class| labels.members(class).len());
    let mut pairs = Vec::new();
    for (done, &class) in classes.iter().enumerate() {
        let mut members = labels.members(class).to_vec();
        members.shuffle(&mut generator);
        let count = (members.len() * (members.len() - 1) / 2).min((most - pairs.len()) / (classes.len() - done));
        runtime.reserve(32.0 * (pairs.len() + count) as f64)?;
        pairs.extend(round_robin(members.len()).take(count).map(|pair| {
            let [first, second] = pair.map(|seat| members[seat]);
            [first.min(second), first.max(second)]
        }));
    }
    Ok(pairs)
}

/// Every pair below `size`, in rounds in which no one plays twice (the circle method).
fn round_robin(size: usize) -> impl Iterator<Item = [usize; 2]> {
    let circle = size.next_multiple_of(2) - 1;
    (0..circle)
        .flat_map(move |round| {
            let across = (1..=circle / 2).map(move |step| [(round + step) % circle, (round + circle - step) % circle]);
            across.chain([[round, circle]])
        })
        .filter(move |pair| pair[1] < size)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn every_pair_comes_once() {
        for size in 2..12 {
            let pairs = pairs(&Runtime::UNLIMITED, &Labels::new(vec![0; size], 1), usize::MAX, 1).unwrap();
            assert_eq!(pairs.len(), size * (size - 1) / 2);
            assert_eq!(pairs.iter().filter(|pair| pair[0] < pair[1]).collect::<BTreeSet<_>>().len(), pairs.len());
        }
    }

    #[test]
    fn a_subset_is_balanced() {
        let labels = Labels::new((0..45).map(|sample| [0, 1, 1, 2, 2, 2, 2, 1, 2][sample % 9]).collect(), 3);
        let pairs = pairs(&Runtime::UNLIMITED, &labels, 90, 7).unwrap();
        for (class, share) in [(0, 10), (1, 40), (2, 40)] {
            let uses: Vec<usize> = labels
                .members(class)
                .iter()
                .map(|sample| pairs.iter().filter(|pair| pair.contains(sample)).count())
                .collect();
            assert_eq!(uses.iter().sum::<usize>(), 2 * share);
            assert!(uses.iter().max().unwrap() - uses.iter().min().unwrap() <= 2);
        }
    }
}
