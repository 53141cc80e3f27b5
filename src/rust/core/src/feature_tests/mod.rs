//! Tests of whether features differ between the classes: each on its own, or any at all.

pub mod differences;
pub(crate) mod mixed_model;
pub(crate) mod moderation;
pub mod q_values;
pub mod signal;
pub mod welch;
