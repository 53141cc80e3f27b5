//! Borrowed views of a user's data, and the kernels that read them.

pub(crate) mod column_kernels;
mod dense;
mod grid;
pub(crate) mod kernels;
mod labels;
mod lanes;
mod masks;
mod matrix;
mod number;
mod prefetch;
pub(crate) mod row_kernels;
mod sparse;
mod tile;
mod transpose;

pub use dense::Values;
use grid::Grid;
pub use labels::Labels;
pub(crate) use lanes::{Members, lane_count};
pub(crate) use masks::Masks;
pub(crate) use matrix::Part;
pub use matrix::{Lines, Matrix, Storage};
use prefetch::Upcoming;
pub use sparse::Compressed;
pub(crate) use tile::Tile;
