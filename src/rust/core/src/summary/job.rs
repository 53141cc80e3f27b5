//! What the ways of computing the class moments share.

use std::ops::Range;

use crate::data::{Labels, Matrix};
use crate::{Result, Runtime};

/// Where [`super::summarise`] writes, by columns. It skips a part whose slice is empty.
pub struct Summary<'a> {
    /// Classes x features.
    pub means: &'a mut [f64],
    /// Classes x features: sums of squared deviations from the class mean.
    pub squares: &'a mut [f64],
    /// Samples x classes: squared distances to the class means.
    pub distances: &'a mut [f64],
}

/// The job, and how it is cut. The cuts follow from the shape alone, and fix the order of every sum.
pub(super) struct Job<'a> {
    pub runtime: &'a Runtime<'a>,
    pub data: &'a Matrix<'a>,
    pub labels: &'a Labels,
    /// The first sample of each class. Summing differences from it makes the mean of equal values exact.
    pub origins: Vec<usize>,
    /// The samples in a strip.
    pub height: usize,
    /// The lanes to which a strip's samples are dealt.
    pub lanes: usize,
    /// The features in a block.
    pub width: usize,
}

/// A way through the data that suits their storage. All give the same bits.
pub(super) trait Pass: Sync {
    type Scratch: Default;

    /// The doubles in one thread's scratch space.
    fn scratch_size(&self, distance_count: usize) -> usize;

    /// Summarises some features. The distances come as zeros.
    fn run(&self, scratch: &mut Self::Scratch, features: Range<usize>, summary: Summary) -> Result<()>;
}
