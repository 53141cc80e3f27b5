//! Whether one sample's raw values are of the kind that the model was trained on.

use crate::data::{Lines, Matrix, sketch_features};
use crate::numeric::order::leading;
use crate::{Result, Runtime};

const FEATURES: usize = 32;
/// It must be this unlikely that a sound sample has all of them between 0 and 1.
const UNLIKELY: f64 = 1e-7;
/// Fewer features could all be equal by chance.
const FEWEST_ALIKE: usize = 5;

/// Fewer samples of estimated counts could all be whole by chance.
const FEWEST_WHOLE: f64 = 10.0;

pub struct Kind {
    /// Some that lay outside 0 and 1 most often.
    pub features: Vec<usize>,
    pub are_counts: bool,
    pub are_no_shares: bool,
    pub do_vary: bool,
}

#[derive(Clone, Copy, PartialEq, Default)]
pub enum Found {
    #[default]
    Alike,
    NotWhole,
    Shares,
    Flat,
}

impl Found {
    /// In the order of their numbers.
    pub const ALL: [Self; 4] = [Self::Alike, Self::NotWhole, Self::Shares, Self::Flat];
}

fn is_share(value: f64) -> bool {
    (0.0..=1.0).contains(&value)
}

fn found(values: &[f64], [are_counts, are_no_shares, do_vary]: [bool; 3]) -> Found {
    let seen = || values.iter().copied().filter(|value| value.is_finite());
    let (fractions, nonzero) =
        (seen().filter(|value| value.fract() != 0.0).count(), seen().filter(|&value| value != 0.0).count());
    if do_vary && seen().count() >= FEWEST_ALIKE && seen().all(|value| Some(value) == seen().next()) {
        Found::Flat
    } else if are_no_shares && fractions > 0 && 2 * seen().count() > values.len() && seen().all(is_share) {
        Found::Shares
    } else if are_counts && 2 * fractions > nonzero {
        Found::NotWhole
    } else {
        Found::Alike
    }
}

impl Kind {
    /// `wants_counts` if the preparation does. Estimated counts are not whole, and then nothing is asked.
    pub fn of(runtime: &Runtime, data: &Matrix, wants_counts: bool) -> Result<Self> {
        let (some, count) = (sketch_features(data.feature_count()), data.sample_count() as f64);
        let outside = data.select_features(&some).map_lines(runtime, Lines::Features, |(), _, values| {
            values.iter().filter(|&&value| value.is_finite() && !is_share(value)).count() as f64
        })?;
        let chosen = leading(&outside, FEATURES);
        let chance: f64 = chosen.iter().map(|&at| (count - outside[at] + 1.0) / (count + 2.0)).product();
        let mut features: Vec<usize> = chosen.iter().map(|&at| some[at]).collect();
        features.sort_unstable();
        let own = data.select_features(&features).map_lines(runtime, Lines::Samples, |(), _, values| {
            [0, 1, 2].map(|test| found(values, [0, 1, 2].map(|at| at == test)) == Found::Alike)
        })?;
        let holds = |test: usize| own.iter().all(|sample| sample[test]);
        Ok(Self {
            features,
            are_counts: wants_counts && count >= FEWEST_WHOLE && holds(0),
            are_no_shares: chance < UNLIKELY && holds(1),
            do_vary: chance < UNLIKELY.sqrt() && holds(2),
        })
    }

    pub fn judge(&self, runtime: &Runtime, data: &Matrix) -> Result<Vec<Found>> {
        let asked = [self.are_counts, self.are_no_shares, self.do_vary];
        data.select_features(&self.features).map_lines(runtime, Lines::Samples, |(), _, values| found(values, asked))
    }
}
