//! Which samples belong together: replicates, or the samples of one subject.

use super::Labels;
use crate::{Error, Result};

/// The samples of one group and one class, which are replicates. A group's cells are paired.
pub type Cell = Vec<usize>;

/// Groups are numbered in the order in which they first appear, so their names change nothing.
#[derive(Debug, Clone)]
pub struct Groups {
    numbers: Vec<usize>,
    count: usize,
}

impl Groups {
    /// Samples with the same key form a group.
    pub fn new(keys: &[usize]) -> Self {
        let (mut known, mut count) = (vec![None; keys.iter().max().map_or(0, |last| last + 1)], 0);
        let mut next = || {
            count += 1;
            count - 1
        };
        let numbers = keys.iter().map(|&key| *known[key].get_or_insert_with(&mut next)).collect();
        Self { numbers, count }
    }

    /// Every sample on its own.
    pub fn independent(sample_count: usize) -> Self {
        Self { numbers: (0..sample_count).collect(), count: sample_count }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn of(&self, sample: usize) -> usize {
        self.numbers[sample]
    }

    /// The samples of each group.
    pub fn members(&self) -> Vec<Vec<usize>> {
        self.split(0..self.numbers.len())
    }

    /// Some samples, group by group.
    pub fn split(&self, samples: impl IntoIterator<Item = usize>) -> Vec<Vec<usize>> {
        let mut samples: Vec<usize> = samples.into_iter().collect();
        samples.sort_by_key(|&sample| self.of(sample));
        samples.chunk_by(|&a, &b| self.of(a) == self.of(b)).map(<[usize]>::to_vec).collect()
    }

    /// The cells of each group among `samples`, in the order in which they first appear.
    pub fn cells(&self, labels: &Labels, samples: impl IntoIterator<Item = usize>) -> Vec<Vec<Cell>> {
        let by_class = |mut group: Vec<usize>| {
            let class = |sample: &usize| labels.classes()[*sample];
            group.sort_by_key(class);
            let mut cells: Vec<Cell> = group.chunk_by(|a, b| class(a) == class(b)).map(<[usize]>::to_vec).collect();
            cells.sort_unstable();
            cells
        };
        self.split(samples).into_iter().map(by_class).collect()
    }

    pub fn as_labels(&self) -> Labels {
        Labels::new(self.numbers.clone(), self.count)
    }

    pub fn select(&self, samples: &[usize]) -> Self {
        Self::new(&samples.iter().map(|&sample| self.of(sample)).collect::<Vec<usize>>())
    }

    /// How many independent samples these are worth if a group's samples all fare alike: the number of
    /// groups when they are of one size, and fewer when not (Kish).
    pub fn effective_size(&self, samples: &[usize]) -> f64 {
        if self.count == self.numbers.len() {
            return samples.len() as f64;
        }
        let squares: usize = self.split(samples.iter().copied()).iter().map(|group| group.len().pow(2)).sum();
        (samples.len() as f64).powi(2) / squares as f64
    }

    /// The same for samples that each have a weight.
    pub fn weighted_size(&self, samples: &[(usize, f64)]) -> f64 {
        let mut sums = vec![0.0; self.count];
        samples.iter().for_each(|&(sample, weight)| sums[self.of(sample)] += weight);
        sums.iter().sum::<f64>().powi(2) / sums.iter().map(|sum| sum * sum).sum::<f64>().max(f64::MIN_POSITIVE)
    }

    pub fn require_in_each_class(&self, labels: &Labels, needed: usize) -> Result<()> {
        (0..labels.class_count()).try_for_each(|class| {
            let count = self.split(labels.members(class).iter().copied()).len();
            if count < needed { Err(Error::TooFewGroups { class, count, needed }) } else { Ok(()) }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_count_once_and_less_if_they_are_unequal() {
        let groups = Groups::new(&[7, 2, 7, 2, 4, 4, 4, 4]);
        assert_eq!(groups.members(), [vec![0, 2], vec![1, 3], vec![4, 5, 6, 7]]);
        assert_eq!(groups.effective_size(&[0, 1, 2, 3]), 2.0);
        assert_eq!(groups.effective_size(&[0, 4, 5, 6]), 1.6);
    }
}
