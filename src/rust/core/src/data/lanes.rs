//! The order of addition that makes both orientations of the data give the same bits.
//!
//! A long sum is dealt to the lanes of a vector, each lane is summed in turn, and the lanes are then added by
//! halves. Where the terms lie side by side in memory, that is what the processor does anyway. Where they do
//! not, a kernel takes one lane after another, by [`step`], and merges their sums on a stack.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::Labels;

pub(super) const MOST_LANES: usize = 8;
/// The sums that wait on the stack at once.
pub(super) const STACK_DEPTH: usize = MOST_LANES.ilog2() as usize;

/// The doubles in one of this processor's vectors.
pub(crate) fn lane_count() -> usize {
    struct Count;
    impl WithSimd for Count {
        type Output = usize;

        fn with_simd<S: Simd>(self, _: S) -> usize {
            S::F64_LANES
        }
    }
    Arch::new().dispatch(Count)
}

/// One lane's sum takes in the stack's entries `merged`, from the top down, and then replaces the lowest.
#[derive(Clone)]
pub(super) struct Step {
    pub lane: usize,
    pub merged: Range<usize>,
}

/// The last step leaves the total at the bottom of the stack.
#[inline(always)]
pub(super) fn step(index: usize, lanes: usize) -> Step {
    let depth = index.count_ones() as usize;
    Step {
        lane: usize::from((index as u8).reverse_bits()) * lanes / 256,
        merged: depth - index.trailing_ones() as usize..depth,
    }
}

/// Where a vector begins in a column of `length`. The last overlaps the one before, rather than run over.
#[inline(always)]
pub(super) fn vector_start(vector: usize, lanes: usize, length: usize) -> usize {
    (vector * lanes).min(length.saturating_sub(lanes))
}

fn lane_of(sample: usize, lanes: usize, length: usize) -> usize {
    sample - vector_start(sample / lanes, lanes, length)
}

/// The samples of a strip by class and lane, counted from the start of the strip.
pub(crate) struct Members {
    samples: Vec<usize>,
    starts: Vec<usize>,
    lanes: usize,
}

impl Members {
    pub fn new(labels: &Labels, strip: Range<usize>, lanes: usize) -> Self {
        let group = |sample: usize| labels.classes()[sample] * lanes + lane_of(sample, lanes, labels.sample_count());
        let mut starts = vec![0; labels.class_count() * lanes + 1];
        strip.clone().for_each(|sample| starts[group(sample)] += 1);
        (1..starts.len()).for_each(|group| starts[group] += starts[group - 1]);
        let mut samples = vec![0; strip.len()];
        for sample in strip.clone().rev() {
            let start = &mut starts[group(sample)];
            *start -= 1;
            samples[*start] = sample - strip.start;
        }
        Self { samples, starts, lanes }
    }

    pub(super) fn lanes(&self) -> usize {
        self.lanes
    }

    #[inline(always)]
    pub(super) fn of(&self, class: usize, lanes: Range<usize>) -> &[usize] {
        &self.samples[self.starts[class * self.lanes + lanes.start]..self.starts[class * self.lanes + lanes.end]]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_steps_add_as_a_vector_does<S: Simd>(simd: S) {
        for seed in 1..50 {
            let terms: Vec<f64> = (0..S::F64_LANES).map(|lane| ((seed * (lane + 3)) as f64).tan().powi(3)).collect();
            let mut stack = [0.0; STACK_DEPTH];
            for Step { lane, merged } in (0..S::F64_LANES).map(|index| step(index, S::F64_LANES)) {
                stack[merged.start] = merged.clone().rev().fold(terms[lane], |sum, level| sum + stack[level]);
            }
            assert_eq!(stack[0], simd.reduce_sum_f64s(S::as_simd_f64s(&terms).0[0]));
        }
    }

    #[test]
    fn steps_add_as_a_vector_does() {
        assert_steps_add_as_a_vector_does(pulp::Scalar::new());
        #[cfg(target_arch = "x86_64")]
        {
            pulp::x86::V3::try_new().into_iter().for_each(assert_steps_add_as_a_vector_does);
            #[cfg(feature = "avx512")]
            pulp::x86::V4::try_new().into_iter().for_each(assert_steps_add_as_a_vector_does);
        }
        #[cfg(target_arch = "aarch64")]
        pulp::aarch64::Neon::try_new().into_iter().for_each(assert_steps_add_as_a_vector_does);
    }
}
