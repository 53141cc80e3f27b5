//! Holding error rates: by sample size, and by cut-off.

mod ecdm;
pub mod eddr;
pub mod learning_curve;
pub mod mrac;
mod published_cutoff;
