//! Labels shuffled in the ways that a study's design leaves open. A label belongs to a whole cell.

use std::collections::BTreeMap;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use statrs::function::factorial::ln_factorial;

use crate::data::{Cell, Groups, Labels};

/// With fewer labellings than this within the batches, they are sought across batches that groups join.
const ENOUGH_LABELLINGS: f64 = 100.0;

/// Cells that exchange their classes.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Stratum {
    InBatch(usize),
    /// Groups that lie across the batches which are joined to this one.
    AcrossBatches(usize),
    InGroup(usize),
}

pub struct Shuffles<'a> {
    labels: &'a Labels,
    strata: Vec<Vec<Cell>>,
}

/// For each batch, the first of those that groups join it to.
fn joined(groups: &Groups, batches: &[usize]) -> Vec<usize> {
    let mut firsts: Vec<usize> = (0..=batches.iter().copied().max().unwrap_or(0)).collect();
    for pair in groups.members().iter().flat_map(|group| group.windows(2)) {
        let (one, other) = (firsts[batches[pair[0]]], firsts[batches[pair[1]]]);
        if one != other {
            firsts.iter_mut().filter(|first| **first == one.max(other)).for_each(|first| *first = one.min(other));
        }
    }
    firsts
}

impl<'a> Shuffles<'a> {
    /// `None` if every batch holds a single class, so that nothing could tell the two apart.
    pub fn new(labels: &'a Labels, groups: &Groups, batches: Option<&[usize]>) -> Option<Self> {
        let one_batch = vec![0; labels.sample_count()];
        let batches = batches.unwrap_or(&one_batch);
        let is_mixed = |batch: &Vec<usize>| batch.iter().any(|&at| labels.classes()[at] != labels.classes()[batch[0]]);
        Groups::new(batches).members().iter().find(|batch| is_mixed(batch))?;
        let firsts = joined(groups, batches);
        let [within, across] = [true, false].map(|keeps_batches| {
            let mut strata: BTreeMap<Stratum, Vec<Cell>> = BTreeMap::new();
            for (number, cells) in groups.cells(labels, 0..labels.sample_count()).into_iter().enumerate() {
                let batch = batches[cells[0][0]];
                let stratum = if cells.len() > 1 {
                    Stratum::InGroup(number)
                } else if keeps_batches && cells[0].iter().all(|&sample| batches[sample] == batch) {
                    Stratum::InBatch(batch)
                } else {
                    Stratum::AcrossBatches(firsts[batch])
                };
                strata.entry(stratum).or_default().extend(cells);
            }
            Self { labels, strata: strata.into_values().collect() }
        });
        Some(if within.count() < ENOUGH_LABELLINGS.min(across.count()) { across } else { within })
    }

    fn class_of(&self, cell: &Cell) -> usize {
        self.labels.classes()[cell[0]]
    }

    /// For each class, its number of cells in each stratum.
    fn shares(&self) -> Vec<Vec<u64>> {
        let mut counts = vec![vec![0; self.strata.len()]; self.labels.class_count()];
        for (stratum, cells) in self.strata.iter().enumerate() {
            cells.iter().for_each(|cell| counts[self.class_of(cell)][stratum] += 1);
        }
        counts
    }

    /// The distinct labellings, the true one among them. It may be infinite.
    pub fn count(&self) -> f64 {
        let orders: f64 = self.strata.iter().map(|cells| ln_factorial(cells.len() as u64)).sum();
        (orders - self.shares().concat().into_iter().map(ln_factorial).sum::<f64>()).exp().round()
    }

    /// The least p-value that the design allows. Labellings that only rename the classes have the same error.
    pub fn least_p_value(&self) -> f64 {
        let mut shares = self.shares();
        shares.sort_unstable();
        let renamings: f64 = shares.chunk_by(|a, b| a == b).map(|alike| ln_factorial(alike.len() as u64)).sum();
        renamings.exp().round().min(f64::MAX) / self.count()
    }

    /// The variance of a balanced error under these `classes`, up to a factor: if replicates are independent, and if
    /// they are copies.
    fn variances(&self, classes: &[usize]) -> [f64; 2] {
        let mut sums = vec![(0, 0); self.labels.class_count()];
        for cell in self.strata.iter().flatten() {
            let (size, squares) = &mut sums[classes[cell[0]]];
            (*size, *squares) = (*size + cell.len(), *squares + cell.len().pow(2));
        }
        let add = |[one, other]: [f64; 2], &(size, squares): &(usize, usize)| {
            [one + 1.0 / size as f64, other + squares as f64 / (size as f64).powi(2)]
        };
        sums.iter().fold([0.0; 2], add)
    }

    /// How many times further from chance the true labels' error can stray than that under some shuffled `classes`.
    /// If one class has the larger cells, shuffling evens out the classes' sizes, and so their noise.
    pub fn widening(&self, classes: &[usize]) -> f64 {
        let (own, shuffled) = (self.variances(self.labels.classes()), self.variances(classes));
        (own[0] / shuffled[0]).max(own[1] / shuffled[1]).max(1.0).sqrt()
    }

    /// Each sample's class after a shuffle.
    pub fn draw(&self, seed: u64) -> Vec<usize> {
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut result = self.labels.classes().to_vec();
        for cells in &self.strata {
            let mut classes: Vec<usize> = cells.iter().map(|cell| self.class_of(cell)).collect();
            classes.shuffle(&mut generator);
            for (cell, class) in cells.iter().zip(classes) {
                cell.iter().for_each(|&sample| result[sample] = class);
            }
        }
        result
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn every_shuffle_that_the_design_allows_comes_up_and_no_other() {
        // Two pure groups in one batch, a pair with a replicate in it, and a lone sample in another.
        let (labels, groups) = (Labels::new(vec![0, 0, 1, 0, 0, 1, 1], 2), Groups::new(&[0, 0, 1, 2, 2, 2, 3]));
        let shuffles = Shuffles::new(&labels, &groups, Some(&[0, 0, 0, 0, 0, 0, 1])).unwrap();
        let seen: BTreeSet<_> = (0..60).map(|seed| shuffles.draw(seed)).collect();
        let allowed = [[0, 0, 1, 0, 0, 1, 1], [0, 0, 1, 1, 1, 0, 1], [1, 1, 0, 0, 0, 1, 1], [1, 1, 0, 1, 1, 0, 1]];
        assert!(seen.iter().eq(&allowed));
        assert_eq!((shuffles.count(), shuffles.least_p_value()), (4.0, 0.25));
        assert!(Shuffles::new(&labels, &Groups::independent(7), Some(labels.classes())).is_none());
    }

    #[test]
    fn four_pairs_have_sixteen_labellings_and_half_only_rename_the_others() {
        let labels = Labels::new(vec![0, 0, 0, 0, 1, 1, 1, 1], 2);
        let shuffles = Shuffles::new(&labels, &Groups::new(&[0, 1, 2, 3, 0, 1, 2, 3]), None).unwrap();
        assert_eq!((shuffles.count(), shuffles.least_p_value()), (16.0, 0.125));
    }
}
