//! The classifiers. Each gives a score for every class, and the lowest wins.

pub mod blend;
pub mod distance;
pub mod fisher;
mod model;
pub mod nacc;
pub mod projection;
mod rule;
mod softening;
pub mod spike;
pub mod variance;

pub use model::{Fitted, Model};
pub use rule::Rule;
