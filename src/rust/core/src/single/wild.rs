//! Values far outside all of training, and the scores that a sample would have without them. One such value hardly
//! moves a distance over many features, but it can turn the call.

use std::sync::Mutex;

use faer::Mat;

use crate::data::{Lines, Matrix};
use crate::rules::blend::{Blend, Spread};
use crate::{Result, Runtime};

/// A range is kept in these steps of a feature's unit, which are coarse enough for a byte.
const STEP: f64 = 0.25;
/// A wild value is this many units beyond the range.
const MARGIN: f64 = 3.0;
/// The range of a few samples is short by chance, so it counts as at least this many steps.
const LEAST_STEPS: u8 = 8;
/// A sample with more in one block of features is on another scale, and more would only fill the memory.
const MOST_IN_A_BLOCK: usize = 16;
/// This many features are named, of those with at least this share of the largest effect.
pub const NAMED: usize = 5;
const LEAST_EFFECT: f64 = 0.1;

/// How far below and above a feature's centre its training values reach. The centre and the unit are those of the
/// blend's [`Spread`], so a range holds after adapting too.
pub type Range = [u8; 2];

pub fn range_of(spread: &Spread, feature: usize, values: &[f64]) -> Range {
    let (centre, precision) = (spread.centre[feature], spread.precisions[feature]);
    let widen = |[low, high]: [f64; 2], &value: &f64| {
        [if value < low { value } else { low }, if value > high { value } else { high }]
    };
    let [low, high] = values.iter().fold([centre; 2], widen);
    [centre - low, high - centre].map(|reach| (reach * precision.sqrt() / STEP - 1e-9).ceil() as u8)
}

/// The `ranges`, widened to hold some more samples.
pub(crate) fn widened(runtime: &Runtime, data: &Matrix, spread: &Spread, ranges: &[Range]) -> Result<Vec<Range>> {
    data.map_lines(runtime, Lines::Features, |(), at, values| {
        let own = range_of(spread, at, values);
        [0, 1].map(|side| own[side].max(ranges[at][side]))
    })
}

/// A feature's lowest value that is not wild, and its highest.
pub fn limits(spread: &Spread, feature: usize, range: Range) -> [f64; 2] {
    let reach =
        range.map(|steps| (STEP * f64::from(steps.max(LEAST_STEPS)) + MARGIN) / spread.precisions[feature].sqrt());
    [spread.centre[feature] - reach[0], spread.centre[feature] + reach[1]]
}

/// Some samples' scores, with their wild values and without.
pub struct Scored {
    pub scores: Mat<f64>,
    /// With each wild value at its feature's centre.
    pub tamed: Mat<f64>,
    /// The wild features that move the scores most.
    pub wild: Vec<Vec<usize>>,
    /// How many are wild in all.
    pub counts: Vec<usize>,
}

/// The values are looked at while they are at hand for the spread.
pub fn score(runtime: &Runtime, blend: &Blend, data: &Matrix, ranges: &[Range]) -> Result<Scored> {
    let (Spread { centre, precisions, .. }, found) =
        (&blend.spread, Mutex::new((Vec::new(), vec![0; data.sample_count()])));
    let least_square = (STEP * f64::from(LEAST_STEPS) + MARGIN).powi(2);
    let distances = blend.spread.distances(
        runtime,
        data,
        #[inline(always)]
        |sample, first, values| {
            let parts = values.iter().zip(&centre[first..]).zip(&precisions[first..]);
            let are_far = parts.map(|((value, centre), precision)| (value - centre).powi(2) * precision > least_square);
            if are_far.clone().fold(false, |any, is_far| any | is_far) {
                let far =
                    (first..).zip(values).zip(are_far).filter(|one| one.1).map(|((at, &value), _)| (sample, at, value));
                let is_wild = |&(_, at, value): &(usize, usize, f64)| {
                    let [lowest, highest] = limits(&blend.spread, at, ranges[at]);
                    value < lowest || value > highest
                };
                let own = Vec::from_iter(far.filter(is_wild));
                let (cells, counts) = &mut *found.lock().expect("no task panics");
                counts[sample] += own.len();
                cells.extend(own.into_iter().take(MOST_IN_A_BLOCK));
            }
        },
    )?;
    let scores = blend.scores_at(runtime, data, &distances)?;
    let (mut cells, counts): (Vec<(usize, usize, f64)>, Vec<usize>) = found.into_inner().expect("no task panics");
    cells.sort_unstable_by_key(|cell| (cell.0, cell.1));
    let (mut tamed, mut wild) = (scores.clone(), vec![Vec::new(); scores.nrows()]);
    for cells in cells.chunk_by(|a, b| a.0 == b.0) {
        let sample = cells[0].0;
        let square = |&(_, at, value): &(usize, usize, f64)| {
            blend.spread.precisions[at] * (value - blend.spread.centre[at]).powi(2)
        };
        let spread_change = |less: f64| (distances[sample] - less).max(0.0).ln_1p() - distances[sample].ln_1p();
        let mut effects = Vec::new();
        for cell @ &(_, at, value) in cells {
            let mut effect = 0.0;
            for class in 0..scores.ncols() {
                let change = blend.term(at, class, blend.spread.centre[at]) - blend.term(at, class, value);
                tamed[(sample, class)] -= 2.0 * change;
                effect += (change + blend.spread_slopes[class] * spread_change(square(cell))).abs();
            }
            effects.push((effect, at));
        }
        let change = spread_change(cells.iter().map(square).sum());
        tamed
            .row_mut(sample)
            .iter_mut()
            .zip(&blend.spread_slopes)
            .for_each(|(score, slope)| *score -= 2.0 * slope * change);
        effects.sort_by(|a, b| b.0.total_cmp(&a.0));
        wild[sample] =
            effects.iter().take(NAMED).filter(|one| one.0 >= LEAST_EFFECT * effects[0].0).map(|one| one.1).collect();
    }
    Ok(Scored { scores, tamed, wild, counts })
}
