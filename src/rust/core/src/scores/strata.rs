//! Which samples' scores may be ranked together, and which sets of samples count equally.
//!
//! A *division* is a cohort, or a fold that the user chose. Each has a classifier or a level of its own, and each
//! counts equally. A batch has a level of its own too, but counts by what it tells.

use crate::data::{Groups, Labels};

/// Within folds of fewer groups, such as one patient's, an AUC would be of pairs and not of new samples.
const FEWEST_IN_A_DIVISION: usize = 5;

/// All count the samples of one repeat.
#[derive(Debug, Clone)]
pub struct Strata {
    divisions: Option<Vec<usize>>,
    /// None if all samples are ranked together.
    parts: Vec<Vec<usize>>,
}

/// A class against the rest, within one stratum. The weights of a class's comparisons add up to 1.
pub(super) struct Comparison {
    pub cases: Vec<usize>,
    pub rest: Vec<usize>,
    pub weight: f64,
}

impl Strata {
    pub const NONE: &Self = &Self { divisions: None, parts: Vec::new() };

    /// `labels` and `groups` may be of several repeats.
    pub fn new(labels: &Labels, groups: &Groups, divisions: Option<Vec<usize>>, batches: Option<Vec<usize>>) -> Self {
        let is_mixed = |part: &[usize]| part.iter().any(|&at| labels.classes()[at] != labels.classes()[part[0]]);
        let shows_enough = |parts: &Vec<Vec<usize>>| {
            let is_large = |part: &[usize]| groups.split(part.iter().copied()).len() >= FEWEST_IN_A_DIVISION;
            let shown: usize = parts.iter().filter(|part| is_mixed(part) && is_large(part)).map(Vec::len).sum();
            2 * shown >= parts.iter().map(Vec::len).sum()
        };
        let by_division = divisions.as_deref().map(|keys| Groups::new(keys).members());
        let batches = batches.as_deref().map(Groups::new);
        let by_both = by_division.as_ref().zip(batches.as_ref()).map(|(parts, batches)| {
            parts.iter().flat_map(|part| batches.split(part.iter().copied())).collect::<Vec<_>>()
        });
        let by_batch = batches.map(|batches| batches.members()).filter(|parts| parts.iter().any(|part| is_mixed(part)));
        let parts = by_both.filter(shows_enough).or(by_batch).or(by_division.filter(shows_enough));
        Self { divisions, parts: parts.filter(|parts| parts.len() > 1).unwrap_or_default() }
    }

    pub fn ranks_all_together(&self) -> bool {
        self.parts.is_empty()
    }

    /// The samples of each stratum, among `count`.
    pub(super) fn parts(&self, count: usize) -> Vec<Vec<usize>> {
        if self.ranks_all_together() { vec![(0..count).collect()] } else { self.parts.clone() }
    }

    fn division(&self, row: usize) -> usize {
        self.divisions.as_ref().map_or(0, |divisions| divisions[row % divisions.len()])
    }

    pub(super) fn by_division(&self, mut rows: Vec<usize>) -> Vec<Vec<usize>> {
        rows.sort_by_key(|&row| self.division(row));
        rows.chunk_by(|&a, &b| self.division(a) == self.division(b)).map(<[usize]>::to_vec).collect()
    }

    /// Some `rows`, each with a weight by which their divisions count equally.
    pub(super) fn weigh(&self, rows: Vec<usize>) -> Vec<(usize, f64)> {
        let Some(divisions) = &self.divisions else { return rows.into_iter().map(|row| (row, 1.0)).collect() };
        let mut counts = vec![0.0; divisions.iter().max().map_or(0, |last| last + 1)];
        rows.iter().for_each(|&row| counts[self.division(row)] += 1.0);
        rows.into_iter().map(|row| (row, 1.0 / counts[self.division(row)])).collect()
    }

    /// Within a division, strata have van Elteren's weights.
    pub(super) fn comparisons(
        &self,
        labels: &Labels,
        class: usize,
        is_scored: impl Fn(usize) -> bool,
    ) -> Vec<Comparison> {
        let is_nested =
            self.parts.iter().all(|part| part.iter().all(|&at| self.division(at) == self.division(part[0])));
        let compare = |part: Vec<usize>| {
            let scored = part.into_iter().filter(|&at| is_scored(at));
            let (cases, rest): (Vec<usize>, Vec<usize>) = scored.partition(|&at| labels.classes()[at] == class);
            let weight = (cases.len() * rest.len()) as f64 / (cases.len() + rest.len() + 1) as f64;
            (weight > 0.0).then_some(Comparison { cases, rest, weight })
        };
        let mut all: Vec<Comparison> = self.parts(labels.sample_count()).into_iter().filter_map(compare).collect();
        let division = |one: &Comparison| if is_nested { self.division(one.cases[0]) } else { 0 };
        let mut totals = vec![0.0; all.iter().map(division).max().map_or(0, |last| last + 1)];
        all.iter().for_each(|one| totals[division(one)] += one.weight);
        let count = totals.iter().filter(|&&total| total > 0.0).count() as f64;
        all.iter_mut().for_each(|one| one.weight /= count * totals[division(one)]);
        all
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn divisions_count_equally_and_pairs_are_no_divisions() {
        let (labels, groups) = (Labels::new((0..18).map(|at| at % 2).collect(), 2), Groups::independent(18));
        let weights = |divisions: Option<Vec<usize>>, batches| -> Vec<f64> {
            let strata = Strata::new(&labels, &groups, divisions, batches);
            strata.comparisons(&labels, 0, |_| true).iter().map(|one| one.weight).collect()
        };
        let unequal: Vec<usize> = (0..18).map(|at| usize::from(at >= 6)).collect();
        assert_eq!(weights(Some(unequal.clone()), None), [0.5, 0.5]);
        assert!((weights(None, Some(unequal))[0] - (9.0 / 7.0) / (9.0 / 7.0 + 36.0 / 13.0)).abs() < 1e-12);
        assert_eq!(weights(Some((0..18).map(|at| at / 2).collect()), None), [1.0]);
    }
}
