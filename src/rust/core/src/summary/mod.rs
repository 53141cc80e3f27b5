//! The passes over the data. Each is a sum over blocks, which is what lets threads, files and
//! clusters share the work; the methods see only the results.

mod column_pass;
mod geometry;
mod job;
mod moments;
mod packed;
mod pairings;
mod pass;
mod probe;
mod products;
mod residuals;
mod row_pass;
mod scatter;
mod sparse_scatter;

pub use geometry::{Geometry, MOST_CLASSES, Powers};
pub use job::Summary;
pub use moments::{FeatureMoments, SampleMoments};
pub(crate) use pairings::{projections, squared_distances};
pub use pass::summarise;
pub use probe::Probe;
pub use products::reserve_products;
pub use residuals::Residuals;
pub use scatter::{Scatter, class_grams, class_scatters};
pub use sparse_scatter::SparseScatter;
