//! Folds: the samples that each refit goes without. No fold splits a group.

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;

use crate::data::{Groups, Labels};
use crate::{Error, Result};

pub type Fold = Vec<usize>;

/// Every rule needs this many training samples in each class.
const FEWEST_KEPT: usize = 2;

/// At most `count` fixed folds, each with its share of every class.
///
/// The largest groups go first, each to the earliest fold that has least of its classes. For independent
/// samples that deals each class in turn, whatever the classes are called. A group stays in training
/// throughout if holding it out would leave too little of a class.
pub fn stratified(labels: &Labels, groups: &Groups, count: usize) -> Vec<Fold> {
    of_repeat(labels, groups, count, 0)
}

/// One of many fixed repeats of [`stratified`] folds. Number 0 takes the groups in order, and the others shuffled.
pub fn of_repeat(labels: &Labels, groups: &Groups, count: usize, number: usize) -> Vec<Fold> {
    let count = count.min(groups.count());
    let mut members = groups.members();
    if number > 0 {
        members.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(number as u64));
    }
    members.sort_by_key(|group| std::cmp::Reverse(group.len()));
    let (mut folds, mut held) = (vec![Fold::new(); count], vec![vec![0; count]; labels.class_count()]);
    for group in members {
        let classes = || group.iter().map(|&sample| labels.classes()[sample]);
        let load =
            |fold: usize| classes().map(|class| held[class][fold] as f64 / labels.size(class).powi(2)).sum::<f64>();
        let fold = (0..count).min_by(|&a, &b| load(a).total_cmp(&load(b))).expect("there is a fold");
        classes().for_each(|class| held[class][fold] += 1);
        if classes().all(|class| held[class][fold] + FEWEST_KEPT <= labels.members(class).len()) {
            folds[fold].extend(&group);
        } else {
            classes().for_each(|class| held[class][fold] -= 1);
        }
    }
    folds.retain(|fold| !fold.is_empty());
    folds.iter_mut().for_each(|fold| fold.sort_unstable());
    folds
}

/// The samples that `fold` leaves for training.
pub fn training_samples(fold: &[usize], sample_count: usize) -> Vec<usize> {
    let mut is_kept = vec![true; sample_count];
    fold.iter().for_each(|&sample| is_kept[sample] = false);
    (0..sample_count).filter(|&sample| is_kept[sample]).collect()
}

/// Refuses folds that split a group, leave too little of a class to train on, or never hold a class out.
pub fn check(labels: &Labels, groups: &Groups, folds: &[Fold]) -> Result<()> {
    let (members, mut is_tested) = (groups.members(), vec![false; labels.class_count()]);
    let mut last_fold = vec![usize::MAX; labels.sample_count()];
    for (number, fold) in folds.iter().enumerate() {
        fold.iter().for_each(|&sample| last_fold[sample] = number);
        let mut sizes: Vec<usize> = (0..labels.class_count()).map(|class| labels.members(class).len()).collect();
        for &held_out in fold {
            if let Some(&kept) = members[groups.of(held_out)].iter().find(|&&sample| last_fold[sample] != number) {
                return Err(Error::SplitGroup { held_out, kept });
            }
            sizes[labels.classes()[held_out]] -= 1;
            is_tested[labels.classes()[held_out]] = true;
        }
        if let Some(class) = sizes.iter().position(|&size| size < FEWEST_KEPT) {
            return Err(Error::ClassTooSmall { class, size: sizes[class], needed: FEWEST_KEPT }.in_fold(fold));
        }
    }
    is_tested.iter().position(|tested| !tested).map_or(Ok(()), |class| Err(Error::NeverHeldOut { class }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn independent_samples_are_dealt_in_turn_and_a_class_of_two_is_kept() {
        let labels = Labels::new(vec![0, 1, 0, 2, 1, 0, 1, 0, 2], 3);
        assert_eq!(stratified(&labels, &Groups::independent(9), 3), [vec![0, 1, 7], vec![2, 4], vec![5, 6]]);
    }

    #[test]
    fn groups_of_any_size_stay_whole_across_classes() {
        let labels = Labels::new((0..90).map(|sample| sample * 7 % 3).collect(), 3);
        let groups = Groups::new(&(0..90).map(|sample| sample * sample % 41).collect::<Vec<usize>>());
        let folds = stratified(&labels, &groups, 5);
        assert_eq!(check(&labels, &groups, &folds), Ok(()));
        assert_eq!(folds.concat().len(), 90);
        assert!(folds.iter().all(|fold| (14..=22).contains(&fold.len())));
        assert_eq!(check(&labels, &groups, &[vec![0, 41]]), Err(Error::SplitGroup { held_out: 0, kept: 82 }));
    }
}
