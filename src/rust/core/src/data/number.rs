//! Widening stored numbers to doubles.

use pulp::Simd;

/// The vector instructions that this module and `transpose` use, if the processor has them.
#[derive(Clone, Copy)]
pub(super) struct Wide(#[cfg(target_arch = "x86_64")] pub Option<pulp::x86::V3>);

impl Wide {
    #[inline(always)]
    pub fn detect() -> Self {
        Self(
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new(),
        )
    }
}

pub(super) trait Number: bytemuck::Pod {
    fn widen(self) -> f64;

    /// The vector that begins at `start`.
    fn vector<S: Simd>(simd: S, values: &[Self], start: usize) -> S::f64s;

    #[inline(always)]
    fn widen_four(_simd: Wide, four: [Self; 4]) -> [f64; 4] {
        four.map(Self::widen)
    }
}

impl Number for f64 {
    #[inline(always)]
    fn vector<S: Simd>(_: S, values: &[f64], start: usize) -> S::f64s {
        S::as_simd_f64s(&values[start..start + S::F64_LANES]).0[0]
    }
    #[inline(always)]
    fn widen(self) -> f64 {
        self
    }

    #[inline(always)]
    fn widen_four(_simd: Wide, four: [f64; 4]) -> [f64; 4] {
        four
    }
}

impl Number for i32 {
    #[inline(always)]
    fn vector<S: Simd>(simd: S, values: &[i32], start: usize) -> S::f64s {
        let mut vector = [simd.splat_f64s(0.0)];
        for (slot, &value) in
            bytemuck::cast_slice_mut::<_, f64>(&mut vector).iter_mut().zip(&values[start..start + S::F64_LANES])
        {
            *slot = value.into();
        }
        let is_missing = simd.equal_f64s(vector[0], simd.splat_f64s(i32::MIN.into()));
        simd.select_f64s(is_missing, simd.splat_f64s(f64::NAN), vector[0])
    }
    #[inline(always)]
    fn widen(self) -> f64 {
        if self == i32::MIN { f64::NAN } else { f64::from(self) }
    }

    /// The compiler does not vectorise the test for a missing value by itself.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn widen_four(simd: Wide, four: [i32; 4]) -> [f64; 4] {
        let Wide(Some(pulp::x86::V3 { avx, .. })) = simd else {
            return four.map(Self::widen);
        };
        let doubles = avx._mm256_cvtepi32_pd(pulp::cast(four));
        let missing =
            avx._mm256_cmp_pd::<{ std::arch::x86_64::_CMP_EQ_OQ }>(doubles, avx._mm256_set1_pd(i32::MIN.into()));
        // A double with every bit set is a NaN.
        pulp::cast(avx._mm256_or_pd(doubles, missing))
    }
}
