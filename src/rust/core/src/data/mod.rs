//! Borrowed views of a user's data, and the tiles through which all arithmetic reads them.

mod dense;
pub(crate) mod kernels;
mod labels;
mod matrix;
mod sparse;
mod tile;

pub use dense::Values;
pub use labels::Labels;
pub use matrix::{Lines, Matrix, Storage};
pub use sparse::Compressed;
pub(crate) use tile::Tile;
