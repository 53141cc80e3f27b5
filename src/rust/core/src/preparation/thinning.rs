//! Binomial thinning of one sample's counts.
//!
//! A saved model draws here when it predicts, so these values are part of its format. `rand_distr` may change a
//! sampler's values in a minor release, so it and `rand` are pinned exactly. The test holds the values: a version that
//! fails it cannot be used here, although the rest of the core may take it under another name.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::{Binomial, Distribution};

use crate::data::digest;

/// Beyond this a count's thinning has no noise worth drawing.
const MOST_READS: f64 = 1e15;

/// Each read is kept with this `chance`. The draws are seeded by the counts, so they do not depend on the sample's
/// company. The fraction of an estimated count is kept or dropped as one read.
pub(super) fn thin(counts: &mut [f64], chance: f64) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(digest(counts));
    for count in counts.iter_mut().filter(|count| chance < 1.0 && **count > 0.0 && count.is_finite()) {
        let fraction = if count.fract() > 0.0 && random.random_bool(chance) { count.fract() } else { 0.0 };
        let whole = Binomial::new(*count as u64, chance).ok().filter(|_| *count < MOST_READS);
        *count = whole.map_or(*count * chance, |whole| whole.sample(&mut random) as f64 + fraction);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The counts reach the sampler's inversion and every region of its rejection method, on both sides of a half.
    #[test]
    fn the_draws_are_those_that_saved_models_rely_on() {
        let total = |chance: f64| {
            let mut counts: Vec<f64> = (0..4000).map(|at| f64::from(at * at / 16) + f64::from(at % 4) / 4.0).collect();
            thin(&mut counts, chance);
            counts.iter().zip(1..).map(|(count, place)| count * f64::from(place)).sum::<f64>()
        };
        assert_eq!(
            [0.001, 0.3, 0.5, 0.97].map(total),
            [3997947308.0, 1199866854549.0, 1999765101591.0, 3879364910367.5]
        );
    }
}
