//! The papers' formulas for error rates, and checks on what those assume.

pub mod assumptions;
pub mod bounds;
mod geometry;
pub mod hyf;
pub mod spread;

pub(crate) use geometry::{trace_of_square, unbiased_separations};
