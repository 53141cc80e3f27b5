//! The probability that a correlated standard normal vector exceeds a limit in some coordinate.

use std::f64::consts::TAU;

use faer::{Mat, MatRef};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::normal::{cdf, density};
use super::tabulated::{NORMAL, ROUNDER};
use crate::data::kernels::add_scaled;
use crate::runtime::blocks;
use crate::{Result, Runtime};

/// The [`Probability::uncertainty`] that an estimate aims for.
pub const FINE: f64 = 1.5e-4;
const SHIFTS: usize = 10;
const BATCH: usize = 128;
/// Coordinates are dropped while their chances add up to less than this share of the largest.
const NEGLIGIBLE_SHARE: f64 = 1e-6;

#[derive(Debug, Clone, Copy)]
pub struct Probability {
    pub value: f64,
    /// Three standard errors of the lattice rule; zero for the deterministic rules.
    pub uncertainty: f64,
}

/// P(Z_i > limits_i for some i), where Z has the positive definite `correlation`. The lattice grows until
/// the uncertainty is under `tolerance`, or its budget is spent.
pub fn any_exceeds(runtime: &Runtime, limits: &[f64], correlation: MatRef<f64>, tolerance: f64) -> Result<Probability> {
    let mut kept: Vec<usize> = (0..limits.len()).collect();
    kept.sort_by(|&a, &b| limits[a].total_cmp(&limits[b]));
    let chance = |index: usize| cdf(-limits[index]);
    let (largest, mut dropped) = (chance(kept[0]), 0.0);
    let allowance = if limits.len() > 2 { NEGLIGIBLE_SHARE * largest } else { 0.0 };
    while kept.len() > 1 && (dropped + chance(kept[kept.len() - 1]) <= allowance || largest == 1.0) {
        dropped += chance(kept[kept.len() - 1]);
        kept.pop();
    }
    let exact = |value: f64| Ok(Probability { value, uncertainty: 0.0 });
    let sum: f64 = kept.iter().map(|&index| chance(index)).sum();
    // The answer lies between the largest chance and the sum, which holds tiny answers to their scale.
    let bounded = |value: f64| value.min(sum).min(1.0).max(largest);
    match kept[..] {
        [_] => exact(largest),
        [a, b] => exact(bounded(sum - both_exceed(limits[a], limits[b], correlation[(a, b)]))),
        _ => {
            let inside =
                Conditioning::new(limits, correlation, kept.clone()).integrate(runtime, limits.len(), tolerance)?;
            Ok(Probability { value: bounded(1.0 - inside.value), ..inside })
        }
    }
}

/// Sheppard's integral for the bivariate normal, by adaptive Simpson quadrature.
fn both_exceed(a: f64, b: f64, correlation: f64) -> f64 {
    let integrand = |angle: f64| (-(b * b + ((a - b * angle.sin()) / angle.cos()).powi(2)) / 2.0).exp() / TAU;
    let end = correlation.clamp(-1.0, 1.0).asin();
    let tolerance = 1e-12 * cdf(-a.min(b));
    let panel = |index: i32| {
        let (from, to) = (end * f64::from(index) / 8.0, end * f64::from(index + 1) / 8.0);
        simpson(&integrand, (from, to), [from, (from + to) / 2.0, to].map(integrand), tolerance, 24)
    };
    cdf(-a) * cdf(-b) + (0..8).map(panel).sum::<f64>()
}

fn simpson(
    function: &impl Fn(f64) -> f64,
    (from, to): (f64, f64),
    [start, centre, end]: [f64; 3],
    tolerance: f64,
    depth: u32,
) -> f64 {
    let middle = (from + to) / 2.0;
    let (left, right) = (function((from + middle) / 2.0), function((middle + to) / 2.0));
    let coarse = (to - from) / 6.0 * (start + 4.0 * centre + end);
    let fine = (to - from) / 12.0 * (start + 4.0 * left + 2.0 * centre + 4.0 * right + end);
    if depth == 0 || (fine - coarse).abs() <= 15.0 * tolerance.max(f64::MIN_POSITIVE) {
        return fine + (fine - coarse) / 15.0;
    }
    simpson(function, (from, middle), [start, left, centre], tolerance, depth - 1)
        + simpson(function, (middle, to), [centre, right, end], tolerance, depth - 1)
}

/// Genz's (1992) separation of variables: each coordinate in turn, given those before it.
struct Conditioning {
    /// In units of each coordinate's conditional spread, as are the slopes.
    limits: Vec<f64>,
    slopes: Vec<Vec<f64>>,
}

impl Conditioning {
    /// A Cholesky factorisation that always takes the tightest remaining limit next.
    fn new(limits: &[f64], correlation: MatRef<f64>, mut remaining: Vec<usize>) -> Self {
        let mut factor = Mat::<f64>::zeros(limits.len(), remaining.len());
        let (mut variances, mut expected) = (vec![1.0_f64; limits.len()], vec![0.0; limits.len()]);
        let mut result = Self { limits: Vec::new(), slopes: Vec::new() };
        for step in 0..remaining.len() {
            let spread = |index: usize| variances[index].max(1e-14).sqrt();
            let room = |index: usize| (limits[index] - expected[index]) / spread(index);
            let place = (0..remaining.len()).min_by(|&a, &b| room(remaining[a]).total_cmp(&room(remaining[b])));
            let chosen = remaining.remove(place.unwrap_or(0));
            let (spread, room) = (spread(chosen), room(chosen));
            let truncated_mean = if room < -30.0 { room } else { -density(room) / cdf(room) };
            result.limits.push(limits[chosen] / spread);
            result.slopes.push((0..step).map(|earlier| factor[(chosen, earlier)] / spread).collect());
            for &index in &remaining {
                let shared: f64 = (0..step).map(|earlier| factor[(index, earlier)] * factor[(chosen, earlier)]).sum();
                let loading = (correlation[(index, chosen)] - shared) / spread;
                factor[(index, step)] = loading;
                variances[index] -= loading * loading;
                expected[index] += loading * truncated_mean;
            }
        }
        result
    }

    /// The sum of the integrand over some points of one shifted lattice.
    fn sum(&self, points: std::ops::Range<usize>, generators: &[f64], shift: &[f64], draws: &mut Vec<f64>) -> f64 {
        let (count, normal) = (points.len(), &*NORMAL);
        draws.resize(count * self.limits.len(), 0.0);
        let (mut inside, points) = (vec![1.0; count], Vec::from_iter(points.map(|point| point as f64)));
        for (step, (&limit, slopes)) in self.limits.iter().zip(&self.slopes).enumerate() {
            let (earlier, later) = draws.split_at_mut(step * count);
            let rooms = &mut later[..count];
            rooms.fill(limit);
            earlier.chunks_exact(count).zip(slopes).for_each(|(draws, &slope)| add_scaled(rooms, -slope, draws));
            // In loops of their own, many look-ups are under way at once.
            rooms.iter_mut().for_each(|room| *room = normal.cdf(*room));
            let (generator, shift) = (generators[step], shift[step]);
            for ((chance, inside), point) in rooms.iter_mut().zip(&mut inside).zip(&points) {
                *inside *= *chance;
                let position = point * generator + shift;
                *chance *= 1.0 - 2.0 * (position - (position + ROUNDER - ROUNDER)).abs();
            }
            rooms.iter_mut().for_each(|chance| *chance = normal.quantile(*chance));
        }
        inside.iter().sum()
    }

    /// P(no coordinate exceeds its limit), on Richtmyer's lattice with shifts from a fixed seed.
    fn integrate(&self, runtime: &Runtime, full_dimension: usize, tolerance: f64) -> Result<Probability> {
        let dimension = self.limits.len();
        let is_prime = |n: &u32| (2..).take_while(|d| d * d <= *n).all(|d| n % d != 0);
        let generators: Vec<f64> =
            (2..).filter(is_prime).take(dimension).map(|prime| f64::from(prime).sqrt().fract()).collect();
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(1);
        let shifts: Vec<Vec<f64>> = (0..SHIFTS).map(|_| (0..dimension).map(|_| generator.random()).collect()).collect();
        let most_points =
            if full_dimension < 30 { 1 << 17 } else { (20_000_000 / full_dimension.pow(2)).max(2 * BATCH) };

        let (mut sums, mut draws, mut used) = ([0.0; SHIFTS], Vec::new(), 0);
        loop {
            let total = (2 * used).max(4 * BATCH).min(most_points);
            for points in blocks(used..total, BATCH) {
                runtime.check_interrupt()?;
                for (sum, shift) in sums.iter_mut().zip(&shifts) {
                    *sum += self.sum(points.clone(), &generators, shift, &mut draws);
                }
            }
            used = total;
            let value = sums.iter().sum::<f64>() / (SHIFTS * used) as f64;
            let squares: f64 = sums.iter().map(|sum| (sum / used as f64 - value).powi(2)).sum();
            let uncertainty = 3.0 * (squares / (SHIFTS * (SHIFTS - 1)) as f64).sqrt();
            if uncertainty <= tolerance || used == most_points {
                return Ok(Probability { value, uncertainty });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn equicorrelated(limits: &[f64], correlation: f64) -> f64 {
        let matrix = Mat::from_fn(limits.len(), limits.len(), |i, j| if i == j { 1.0 } else { correlation });
        any_exceeds(&Runtime::UNLIMITED, limits, matrix.as_ref(), FINE).unwrap().value
    }

    #[test]
    fn two_dimensions_follow_the_arcsine_law() {
        for correlation in [-0.999_999_f64, -0.5, 0.0, 0.9, 0.999_999] {
            assert!((equicorrelated(&[0.0; 2], correlation) - (0.75 - correlation.asin() / TAU)).abs() < 1e-10);
        }
    }

    #[test]
    fn correlation_one_half_has_a_closed_form() {
        for dimension in [3, 8, 20] {
            let exact = 1.0 - 1.0 / (dimension + 1) as f64;
            assert!((equicorrelated(&vec![0.0; dimension], 0.5) - exact).abs() < 2e-4);
        }
    }

    #[test]
    fn infinite_limits_are_certain() {
        assert_eq!(equicorrelated(&[f64::INFINITY; 4], 0.3), 0.0);
        assert_eq!(equicorrelated(&[1.0, f64::NEG_INFINITY, 0.0], 0.3), 1.0);
        assert_eq!(equicorrelated(&[f64::INFINITY, 0.0], 0.3), 0.5);
    }
}
