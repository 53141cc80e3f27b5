//! Cutting a study into training and held-out samples. It knows no rule.

pub mod folds;
pub mod pairs;
pub mod permutations;
mod shared;
mod study;
pub mod subsamples;

pub use study::{Split, Study};
