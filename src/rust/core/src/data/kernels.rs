//! What the vectorised loops share. The instruction set is chosen at run time.

use pulp::{Arch, Simd};

use super::arrays::Arrays;

/// What two values add to a sum.
pub(crate) trait Pairing {
    fn add<S: Simd>(simd: S, sum: S::f64s, left: S::f64s, right: S::f64s) -> S::f64s;
}

pub(crate) struct Difference;

impl Pairing for Difference {
    #[inline(always)]
    fn add<S: Simd>(simd: S, sum: S::f64s, left: S::f64s, right: S::f64s) -> S::f64s {
        simd.add_f64s(sum, simd.sub_f64s(left, right))
    }
}

pub(crate) struct SquaredDistance;

impl Pairing for SquaredDistance {
    #[inline(always)]
    fn add<S: Simd>(simd: S, sum: S::f64s, left: S::f64s, right: S::f64s) -> S::f64s {
        let difference = simd.sub_f64s(left, right);
        simd.mul_add_e_f64s(difference, difference, sum)
    }
}

pub(crate) struct Product;

impl Pairing for Product {
    #[inline(always)]
    fn add<S: Simd>(simd: S, sum: S::f64s, left: S::f64s, right: S::f64s) -> S::f64s {
        simd.mul_add_e_f64s(left, right, sum)
    }
}

/// Runs a plain loop with the widest vectors that the processor has.
#[inline(always)]
pub(crate) fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    Arch::new().dispatch(work)
}

/// The inner product, summed in an order that depends on the length alone.
pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    vectorised(
        #[inline(always)]
        || {
            let ((left, left_tail), (right, right_tail)) = (left.arrays::<16>(), right.arrays::<16>());
            let mut sums = [0.0; 16];
            for (left, right) in left.iter().zip(right) {
                for lane in 0..16 {
                    sums[lane] += left[lane] * right[lane];
                }
            }
            sums.iter().sum::<f64>() + left_tail.iter().zip(right_tail).map(|(a, b)| a * b).sum::<f64>()
        },
    )
}

/// `target += factor * source`.
pub(crate) fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    vectorised(
        #[inline(always)]
        || target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source),
    );
}
