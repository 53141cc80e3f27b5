//! Slices as arrays of a fixed length. The standard library has this only from Rust 1.88.

use bytemuck::Pod;

pub(crate) trait Arrays<T> {
    /// The whole arrays, and what is left over.
    fn arrays<const N: usize>(&self) -> (&[[T; N]], &[T]);
    fn arrays_mut<const N: usize>(&mut self) -> (&mut [[T; N]], &mut [T]);
}

impl<T: Pod> Arrays<T> for [T] {
    #[inline(always)]
    fn arrays<const N: usize>(&self) -> (&[[T; N]], &[T]) {
        let (whole, rest) = self.split_at(self.len() / N * N);
        (bytemuck::cast_slice(whole), rest)
    }

    #[inline(always)]
    fn arrays_mut<const N: usize>(&mut self) -> (&mut [[T; N]], &mut [T]) {
        let (whole, rest) = self.split_at_mut(self.len() / N * N);
        (bytemuck::cast_slice_mut(whole), rest)
    }
}
