//! Random training sets of a share of the study, as the folds that they leave out.

use std::collections::{BTreeMap, BTreeSet};

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;

use super::folds::Fold;
use crate::data::{Groups, Labels};

/// `repeats` folds for each of `shares`. Groups that hold the same classes are drawn together, which keeps the
/// classes in proportion. After a shuffle they are held out in turn, and so about equally often.
pub fn draw(labels: &Labels, groups: &Groups, shares: &[f64], repeats: usize, seed: u64) -> Vec<Vec<Fold>> {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut strata: BTreeMap<BTreeSet<usize>, Vec<Vec<usize>>> = BTreeMap::new();
    for group in groups.members() {
        strata.entry(group.iter().map(|&sample| labels.classes()[sample]).collect()).or_default().push(group);
    }
    let mut one_fold = |share: f64, repeat: usize| {
        let mut fold = Fold::new();
        for stratum in strata.values_mut() {
            let count = stratum.len();
            let kept = ((share * count as f64).round() as usize).min(count - 1).max(2).min(count);
            if repeat % (count / (count - kept).max(1)) == 0 {
                stratum.shuffle(&mut generator);
            }
            stratum.rotate_right(count - kept);
            fold.extend(stratum[kept..].iter().flatten());
        }
        fold.sort_unstable();
        fold
    };
    shares.iter().map(|&share| (0..repeats).map(|repeat| one_fold(share, repeat)).collect()).collect()
}
