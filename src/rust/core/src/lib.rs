//! Classifiers and error estimators for data with far more features than samples.
//!
//! Data flow one way: a borrowed [`data::Matrix`] is reduced to a [`summary`], and the [`rules`],
//! [`estimators`] and [`planning`] are small functions of summaries. [`validation`] gives any rule's held-out
//! scores, over the folds of [`resampling`], and [`scores`] turns those into answers. An [`adaptation`] carries a
//! rule to another laboratory, and [`cohorts`] trains one on several. [`single`] says whether to
//! trust its call of one sample, and [`feature_tests`] which features differ between the classes.

#![forbid(unsafe_code)]

pub mod adaptation;
pub mod cohorts;
pub mod data;
mod error;
pub mod estimators;
pub mod feature_tests;
pub mod guards;
mod numeric;
pub mod planning;
pub mod population;
pub mod preparation;
mod progress;
pub mod resampling;
pub mod rules;
mod runtime;
pub mod scores;
pub mod single;
pub mod summary;
pub mod validation;

pub use error::{Error, Result};
pub use faer::{Mat, MatMut, MatRef};
pub use numeric::order::descending;
pub use progress::Progress;
pub use runtime::{Runtime, ThreadPool, ThreadPoolBuilder};
