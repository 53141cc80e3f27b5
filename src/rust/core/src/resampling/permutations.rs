//! Labels shuffled in the ways that a study's design leaves open.

use std::collections::{BTreeMap, BTreeSet};

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;

use crate::data::{Groups, Labels};

/// Units, each some samples of one class, whose classes may be exchanged.
type Stratum = Vec<Vec<usize>>;

/// Groups of one class exchange it with others of the same batches. In a group that spans classes, the samples of
/// each batch exchange theirs.
fn strata(labels: &Labels, groups: &Groups, batches: Option<&[usize]>) -> Vec<Stratum> {
    let batch = |sample: usize| batches.map_or(0, |batches| batches[sample]);
    let mut strata: BTreeMap<(Option<usize>, BTreeSet<usize>), Stratum> = BTreeMap::new();
    for (number, group) in groups.members().into_iter().enumerate() {
        if group.iter().all(|&sample| labels.classes()[sample] == labels.classes()[group[0]]) {
            strata.entry((None, group.iter().map(|&sample| batch(sample)).collect())).or_default().push(group);
        } else {
            for sample in group {
                strata.entry((Some(number), [batch(sample)].into())).or_default().push(vec![sample]);
            }
        }
    }
    strata.into_values().collect()
}

/// Each sample's class after a shuffle, or `None` if the design lets no label move.
pub fn shuffled(labels: &Labels, groups: &Groups, batches: Option<&[usize]>, seed: u64) -> Option<Vec<usize>> {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (mut result, mut can_move) = (labels.classes().to_vec(), false);
    for stratum in strata(labels, groups, batches) {
        let mut classes: Vec<usize> = stratum.iter().map(|unit| labels.classes()[unit[0]]).collect();
        can_move |= classes.iter().any(|&class| class != classes[0]);
        classes.shuffle(&mut generator);
        for (unit, class) in stratum.iter().zip(classes) {
            unit.iter().for_each(|&sample| result[sample] = class);
        }
    }
    can_move.then_some(result)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_shuffle_that_the_design_allows_comes_up_and_no_other() {
        // Two pure groups in one batch, a pair in it, and a lone sample in another.
        let (labels, groups) = (Labels::new(vec![0, 0, 1, 0, 1, 1], 2), Groups::new(&[0, 0, 1, 2, 2, 3]));
        let seen: BTreeSet<_> =
            (0..60).flat_map(|seed| shuffled(&labels, &groups, Some(&[0, 0, 0, 0, 0, 1]), seed)).collect();
        let allowed = [[0, 0, 1, 0, 1, 1], [0, 0, 1, 1, 0, 1], [1, 1, 0, 0, 1, 1], [1, 1, 0, 1, 0, 1]];
        assert!(seen.iter().eq(&allowed));
        assert_eq!(shuffled(&labels, &Groups::independent(6), Some(labels.classes()), 1), None);
    }
}
