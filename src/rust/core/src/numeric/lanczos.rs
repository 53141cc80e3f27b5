//! The largest eigenvalue of a positive semi-definite operator, by the Lanczos method.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::data::kernels::{add_scaled, dot};
use crate::{Error, Result, Runtime};

/// The eigenvalue's error is about the square of the residual.
const RESIDUAL: f64 = 1e-8;
/// An estimate with this residual will hardly rise further.
const SETTLED: f64 = 1e-5;
const STEPS_BEFORE_RESTART: usize = 200;
const MOST_RESTARTS: usize = 100;

pub struct Eigenpair {
    pub value: f64,
    /// Of unit length.
    pub vector: Vec<f64>,
}

/// `apply` multiplies by the operator. The same operator always gives the same result.
pub fn top_eigenpair(runtime: &Runtime, size: usize, apply: impl Fn(&[f64]) -> Result<Vec<f64>>) -> Result<Eigenpair> {
    // A start taken from the data could be orthogonal to the answer; a pseudo-random one is not.
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut start: Vec<f64> = (0..size).map(|_| generator.random::<f64>() - 0.5).collect();
    for _ in 0..MOST_RESTARTS {
        let (pair, converged) = iterate(runtime, start, &apply, |value, residual| residual <= RESIDUAL * value)?;
        if converged {
            return Ok(pair);
        }
        start = pair.vector;
    }
    Err(Error::Decomposition)
}

/// A unit vector, found from `start`, whose Rayleigh quotient `suffices` as a lower bound on the eigenvalue.
/// A good start makes this far cheaper than the eigenvalue itself.
pub fn lower_bound(
    runtime: &Runtime,
    start: Vec<f64>,
    apply: impl Fn(&[f64]) -> Result<Vec<f64>>,
    suffices: impl Fn(f64) -> bool,
) -> Result<Option<Eigenpair>> {
    let mut previous = 0.0;
    let (pair, _) = iterate(runtime, start, apply, |value, residual| {
        // While it still rises fast it goes on, since a bound with room to spare also serves its neighbours.
        let rise = value - std::mem::replace(&mut previous, value);
        suffices(value - 2.0 * rise) || residual <= SETTLED * value
    })?;
    Ok(suffices(pair.value).then_some(pair))
}

/// Scales `vector` to unit length, and returns the length that it had.
pub fn normalise(vector: &mut [f64]) -> f64 {
    let length = dot(vector, vector).sqrt();
    if length > 0.0 {
        vector.iter_mut().for_each(|value| *value /= length);
    }
    length
}

/// `is_done` is given the estimate and its residual every few steps. The flag says whether it agreed.
fn iterate(
    runtime: &Runtime,
    mut next: Vec<f64>,
    apply: impl Fn(&[f64]) -> Result<Vec<f64>>,
    mut is_done: impl FnMut(f64, f64) -> bool,
) -> Result<(Eigenpair, bool)> {
    let size = next.len();
    normalise(&mut next);
    let (mut basis, mut diagonal, mut couplings) = (Vec::<Vec<f64>>::new(), Vec::new(), Vec::new());
    loop {
        runtime.check_interrupt()?;
        let mut image = apply(&next)?;
        diagonal.push(dot(&image, &next));
        basis.push(next);
        // The last two vectors carry the recurrence; the sweep over all removes what rounding let in.
        for earlier in basis.iter().rev().take(2).chain(&basis) {
            let overlap = dot(&image, earlier);
            add_scaled(&mut image, -overlap, earlier);
        }
        let coupling = normalise(&mut image);
        let steps = basis.len();
        let exhausted = steps == size || coupling <= RESIDUAL * diagonal[0];
        if exhausted || steps % 4 == 0 {
            let (value, weights) = top_of_tridiagonal(&diagonal, &couplings);
            let converged = exhausted || is_done(value, coupling * weights[steps - 1].abs());
            if converged || steps >= STEPS_BEFORE_RESTART {
                let mut vector = vec![0.0; size];
                basis.iter().zip(weights).for_each(|(direction, weight)| add_scaled(&mut vector, weight, direction));
                return Ok((Eigenpair { value, vector }, converged));
            }
        }
        couplings.push(coupling);
        next = image;
    }
}

/// The top eigenpair of a semi-definite tridiagonal matrix T, in time linear in its size: bisection on
/// whether `shift I - T` is definite, then inverse iteration just above the eigenvalue.
fn top_of_tridiagonal(diagonal: &[f64], couplings: &[f64]) -> (f64, Vec<f64>) {
    let size = diagonal.len();
    let mut pivots = vec![0.0; size];
    let mut factor = |shift: f64| {
        (0..size).all(|k| {
            pivots[k] = shift - diagonal[k] - if k == 0 { 0.0 } else { couplings[k - 1].powi(2) / pivots[k - 1] };
            pivots[k] > 0.0
        })
    };
    let mut low = super::largest(diagonal.iter().copied());
    let mut vector = vec![1.0; size];
    if low <= 0.0 {
        normalise(&mut vector);
        return (0.0, vector);
    }
    let mut high = 3.5 * low;
    while high - low > 1e-15 * high {
        let middle = (low + high) / 2.0;
        *(if factor(middle) { &mut high } else { &mut low }) = middle;
    }
    factor(high * (1.0 + 1e-14));
    for _ in 0..2 {
        for k in 1..size {
            vector[k] += couplings[k - 1] / pivots[k - 1] * vector[k - 1];
        }
        for k in (0..size).rev() {
            let carried = if k + 1 < size { couplings[k] * vector[k + 1] } else { 0.0 };
            vector[k] = (vector[k] + carried) / pivots[k];
        }
        vector.iter_mut().for_each(|value| *value *= high);
        normalise(&mut vector);
    }
    (high, vector)
}

#[cfg(test)]
mod tests {
    use faer::Mat;

    use super::*;
    use crate::numeric::linalg::{symmetric_eigen, symmetric_times};

    #[test]
    fn agrees_with_a_full_decomposition() {
        for (size, rank) in [(1, 1), (2, 5), (30, 1), (30, 4), (150, 3000)] {
            let factor = Mat::from_fn(size, rank, |i, j| ((1 + i + size * j) as f64).powf(1.7).sin());
            let matrix = &factor * factor.transpose();
            let exact = symmetric_eigen(matrix.as_ref()).unwrap().0[size - 1];
            let pair = top_eigenpair(&Runtime::UNLIMITED, size, |v| Ok(symmetric_times(matrix.as_ref(), v))).unwrap();
            assert!((pair.value / exact - 1.0).abs() < 1e-12);
            assert!((dot(&pair.vector, &symmetric_times(matrix.as_ref(), &pair.vector)) / exact - 1.0).abs() < 1e-12);
        }
    }

    #[test]
    fn a_lower_bound_is_a_rayleigh_quotient_that_suffices() {
        let scale = |v: &[f64]| Ok(v.iter().enumerate().map(|(index, value)| index as f64 * value).collect());
        let above = |needed| lower_bound(&Runtime::UNLIMITED, vec![1.0; 1000], scale, |bound| bound > needed).unwrap();
        let pair = above(900.0).unwrap();
        assert!((900.0..999.0).contains(&pair.value));
        assert!((dot(&pair.vector, &scale(&pair.vector).unwrap()) / pair.value - 1.0).abs() < 1e-12);
        assert!(above(999.5).is_none());
    }

    #[test]
    fn the_zero_operator_gives_zero() {
        assert_eq!(top_eigenpair(&Runtime::UNLIMITED, 5, |_| Ok(vec![0.0; 5])).unwrap().value, 0.0);
    }
}
