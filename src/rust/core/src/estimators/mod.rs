//! Error rates from formulas, and checks on what those formulas assume.

pub mod assumptions;
pub mod bounds;
pub mod differences;
mod geometry;
pub mod hyf;
pub(crate) mod mixed_model;
pub mod signal;
pub mod welch;

pub(crate) use geometry::{trace_of_square, unbiased_separations};
