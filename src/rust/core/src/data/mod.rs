//! Borrowed views of a user's data, and the tiles through which all arithmetic reads them.

mod dense;
pub(crate) mod kernels;
mod labels;
mod matrix;
mod number;
mod prefetch;
mod sparse;
mod tile;
mod transpose;

pub use dense::Values;
pub use labels::Labels;
pub(crate) use matrix::Part;
pub use matrix::{Lines, Matrix, Storage};
pub use sparse::Compressed;
pub(crate) use tile::Tile;
