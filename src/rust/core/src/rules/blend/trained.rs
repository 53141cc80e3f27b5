//! A fitted blend or panel, with how it came about.

use super::member::Members;
use super::model::Blend;
use super::weights::Weights;

pub struct Trained {
    /// The features that the model reads, ascending.
    pub features: Vec<usize>,
    pub model: Blend,
    /// Each member's name and weight.
    pub weights: Vec<(&'static str, f64)>,
    /// For each of the features, the share of the folds that chose it.
    pub chosen: Vec<f64>,
    /// The features that each fold chose.
    pub lists: Vec<Vec<usize>>,
}

impl Trained {
    /// `lists` are the features that each fold chose.
    pub(super) fn new(members: Members, weights: &Weights, lists: &[&[usize]]) -> Self {
        let named =
            members.base_learners().iter().map(|member| member.name).zip(weights.shares.iter().copied()).collect();
        let (features, model) = members.combine(&weights.terms(weights.any_works));
        Self {
            chosen: shares_of(&features, lists),
            features,
            model,
            weights: named,
            lists: lists.iter().map(|list| list.to_vec()).collect(),
        }
    }
}

/// For each of `features`, which ascend, the share of the `lists` that have it.
fn shares_of(features: &[usize], lists: &[&[usize]]) -> Vec<f64> {
    let mut counts = vec![0.0; features.len()];
    lists.concat().iter().filter_map(|feature| features.binary_search(feature).ok()).for_each(|row| counts[row] += 1.0);
    counts.iter().map(|count| count / lists.len().max(1) as f64).collect()
}
