//! Labels shuffled in the ways that a study's design leaves open. A label belongs to a whole cell.

use std::collections::{BTreeMap, BTreeSet};

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use statrs::function::factorial::ln_factorial;

use crate::data::{Cell, Groups, Labels};

/// With fewer labellings than this within the batches, they are sought across batches that groups join.
const ENOUGH_LABELLINGS: f64 = 100.0;

/// Classes follow the batches if under this share of some free shuffles do so as closely.
const ALIGNED: (f64, u64) = (0.2, 200);

/// What exchanges its classes.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Stratum {
    InBatch(usize),
    /// Groups that lie across the batches which are joined to this one.
    AcrossBatches(usize),
    InGroup(usize),
    /// Groups that span classes, and whose cells lie in these batches.
    LaidOut(Vec<Vec<usize>>),
}

/// The cells whose classes move together: mostly just one.
type Unit = Vec<Cell>;

pub struct Shuffles<'a> {
    labels: &'a Labels,
    strata: Vec<Vec<Unit>>,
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
        let with = |keeps_batches, keeps_layouts| Self::with(labels, groups, batches, keeps_batches, keeps_layouts);
        let (within, across) = (with(true, false), with(false, false));
        let keeps_batches = within.count() >= ENOUGH_LABELLINGS.min(across.count());
        let (free, strict) = (if keeps_batches { within } else { across }, with(keeps_batches, true));
        // Centring a batch leaves its subjects' mean in every pair that lies across it. Where one class tends to be on
        // one side, that would pass for a difference between the classes.
        let has_layouts = strict.strata.iter().flatten().any(|unit| unit.len() > 1);
        Some(if has_layouts && free.follows(batches) { strict } else { free })
    }

    fn with(labels: &'a Labels, groups: &Groups, batches: &[usize], keeps_batches: bool, keeps_layouts: bool) -> Self {
        let (firsts, mut strata) = (joined(groups, batches), BTreeMap::<Stratum, Vec<Unit>>::new());
        let places = |cell: &Cell| Vec::from_iter(BTreeSet::from_iter(cell.iter().map(|&sample| batches[sample])));
        for (number, mut cells) in groups.cells(labels, 0..labels.sample_count()).into_iter().enumerate() {
            let own = places(&cells[0]);
            if keeps_layouts && cells.iter().any(|cell| places(cell) != own) {
                cells.sort_by_key(|cell| (places(cell), cell[0]));
                strata.entry(Stratum::LaidOut(cells.iter().map(places).collect())).or_default().push(cells);
                continue;
            }
            let stratum = if cells.len() > 1 {
                Stratum::InGroup(number)
            } else if keeps_batches && own.len() == 1 {
                Stratum::InBatch(own[0])
            } else {
                Stratum::AcrossBatches(firsts[own[0]])
            };
            strata.entry(stratum).or_default().extend(cells.into_iter().map(|cell| vec![cell]));
        }
        Self { labels, strata: strata.into_values().collect() }
    }

    /// Whether the true classes are shared out over the `batches` more unevenly than most shuffles are.
    fn follows(&self, batches: &[usize]) -> bool {
        let members = Groups::new(batches).members();
        let unevenness = |classes: &[usize]| -> f64 {
            let of_batch = |batch: &Vec<usize>| {
                let mut counts = vec![0.0; self.labels.class_count()];
                batch.iter().for_each(|&sample| counts[classes[sample]] += 1.0);
                counts.iter().enumerate().map(|(class, n)| n * n / self.labels.size(class)).sum::<f64>()
                    / batch.len() as f64
            };
            members.iter().map(of_batch).sum()
        };
        let own = unevenness(self.labels.classes()) - 1e-9;
        ((0..ALIGNED.1).filter(|&seed| unevenness(&self.draw(seed)) >= own).count() as f64)
            < ALIGNED.0 * ALIGNED.1 as f64
    }

    fn classes_of(&self, unit: &Unit) -> Vec<usize> {
        unit.iter().map(|cell| self.labels.classes()[cell[0]]).collect()
    }

    /// For each class, its number of cells at each place of each stratum's units.
    fn shares(&self) -> Vec<Vec<usize>> {
        let of_class = |class: usize| {
            let places = self.strata.iter().flat_map(|units| (0..units[0].len()).map(move |place| (units, place)));
            let is_own = |cell: &Cell| self.labels.classes()[cell[0]] == class;
            places.map(|(units, place)| units.iter().filter(|unit| is_own(&unit[place])).count()).collect()
        };
        (0..self.labels.class_count()).map(of_class).collect()
    }

    /// The distinct labellings, the true one among them. It may be infinite.
    pub fn count(&self) -> f64 {
        let orders = |units: &Vec<Unit>| {
            let mut all: Vec<Vec<usize>> = units.iter().map(|unit| self.classes_of(unit)).collect();
            all.sort_unstable();
            let repeats: f64 = all.chunk_by(|a, b| a == b).map(|alike| ln_factorial(alike.len() as u64)).sum();
            ln_factorial(all.len() as u64) - repeats
        };
        self.strata.iter().map(orders).sum::<f64>().exp().round()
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
        for cell in self.strata.iter().flatten().flatten() {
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
        for units in &self.strata {
            let mut sources: Vec<&Unit> = units.iter().collect();
            sources.shuffle(&mut generator);
            for (cell, source) in units.iter().flatten().zip(sources.into_iter().flatten()) {
                cell.iter().for_each(|&sample| result[sample] = self.labels.classes()[source[0]]);
            }
        }
        result
    }
}

#[cfg(test)]
mod tests {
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
    fn pairs_whose_classes_follow_the_batches_keep_each_batch_s_mix() {
        // Nine of ten pairs have their first class in the first batch.
        let labels = Labels::new(Vec::from_iter((0..20).map(|at| usize::from((at >= 10) != (at % 10 == 0)))), 2);
        let groups = Groups::new(&Vec::from_iter((0..20).map(|at| at % 10)));
        let shuffles = Shuffles::new(&labels, &groups, Some(&Vec::from_iter((0..20).map(|at| at / 10)))).unwrap();
        let seen: BTreeSet<_> = (0..200).map(|seed| shuffles.draw(seed)).collect();
        assert!(seen.iter().all(|classes| classes[..10].iter().sum::<usize>() == 1));
        assert_eq!((seen.len(), shuffles.count(), shuffles.least_p_value()), (10, 10.0, 0.1));
    }

    #[test]
    fn four_pairs_have_sixteen_labellings_and_half_only_rename_the_others() {
        let labels = Labels::new(vec![0, 0, 0, 0, 1, 1, 1, 1], 2);
        let shuffles = Shuffles::new(&labels, &Groups::new(&[0, 1, 2, 3, 0, 1, 2, 3]), None).unwrap();
        assert_eq!((shuffles.count(), shuffles.least_p_value()), (16.0, 0.125));
    }
}
