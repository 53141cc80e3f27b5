//! Borrowed views of a user's data, and the kernels that read them.

pub(crate) mod arrays;
mod axis;
pub(crate) mod column_kernels;
mod dense;
mod file;
mod grid;
mod groups;
pub(crate) mod kernels;
mod labels;
mod lanes;
mod masks;
mod matrix;
mod number;
mod prefetch;
pub(crate) mod row_kernels;
mod sparse;
mod store;
mod tile;
mod transpose;
mod values;

pub use axis::Lines;
pub(crate) use axis::Part;
pub use file::FileLines;
use grid::Grid;
pub use groups::Groups;
pub use labels::Labels;
pub(crate) use lanes::{Members, lane_count};
pub(crate) use masks::Masks;
pub use matrix::{Matrix, Storage};
use prefetch::Upcoming;
pub(crate) use prefetch::fetch_ahead;
pub use prefetch::hint as hint_address;
pub use sparse::Compressed;
pub use store::Store;
pub(crate) use tile::Tile;
pub use values::Values;
