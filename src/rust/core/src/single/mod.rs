//! Whether to trust the call of one sample. A probability compares the classes with each other, and cannot say that
//! a sample fits none of them.

pub mod fitting;
mod gauge;
pub mod kind;
pub mod reason;
mod typicality;
pub mod wild;

pub use gauge::Gauge;
pub use typicality::Typicality;
