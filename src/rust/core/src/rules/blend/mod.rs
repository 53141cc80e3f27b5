//! This package's recommended rule: a stacking ensemble of simple rules, weighed by how they do on held-out samples.
//!
//! No one rule suits all data. Screening wins on a few strong genes and loses badly on spectra, and no linear
//! rule sees a difference in variance.

mod fits;
mod forward;
mod lists;
mod member;
mod members;
mod model;
mod overall;
pub mod panel;
mod ridge;
mod softened;
mod stacking;
pub mod stand_ins;
mod trained;
mod weights;

pub(crate) use fits::Visit;
pub use fits::{Fits, relabelled_scores, subsample_scores};
pub(super) use model::weighted_distances;
pub use model::{Blend, LinearMap, Spread};
pub use stacking::usual_repeats;
pub use trained::Trained;
