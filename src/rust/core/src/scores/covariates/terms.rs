//! How a covariate enters the regression. Whatever its terms leave of it would be credited to the classifier.

use crate::numeric::{largest, median, smallest, sorted};

use super::normal_scores;

/// The terms of a curve, and of one in a study under [`SMALL_STUDY`] independent samples.
const CURVE_TERMS: [usize; 2] = [4, 3];
const SMALL_STUDY: usize = 30;
/// A number with more values is a curve however large the study, so that the work stays linear in the samples.
const MOST_LEVELS: usize = 50;
/// A value is far if the gap to the rest is this many times their range.
const FAR: f64 = 4.0;
/// What files use for a missing value. Such a value is far sooner.
const CODES: [f64; 9] = [-1.0, -9.0, -99.0, -999.0, -9999.0, 99.0, 999.0, 9999.0, 99999.0];

/// A value for each sample.
pub struct Covariate {
    pub values: Vec<f64>,
    /// If not, the values only name its levels.
    pub is_number: bool,
}

pub struct Terms {
    pub columns: Vec<Vec<f64>>,
    /// If not, the first column is the normal scores, and the others bend it.
    pub are_levels: bool,
}

impl Terms {
    /// Its columns that take part in interactions: all levels but the first; or the number and its normal scores, with
    /// their bends if `is_curved`.
    pub fn main_columns(&self, is_curved: bool) -> Vec<&Vec<f64>> {
        if self.are_levels {
            self.columns.iter().skip(1).collect()
        } else {
            self.columns.iter().take(CURVE_TERMS[0]).step_by(if is_curved { 1 } else { 2 }).collect()
        }
    }
}

pub fn usual_terms(units: usize) -> usize {
    CURVE_TERMS[usize::from(units < SMALL_STUDY)]
}

fn distinct(values: &[f64]) -> Vec<f64> {
    let mut all = sorted(values.iter().copied());
    all.dedup();
    all
}

/// What a natural cubic spline with a knot at the median adds to a line (Hastie, Tibshirani and Friedman, 2009,
/// section 5.2.1).
fn bend(scores: &[f64]) -> Vec<f64> {
    let (first, last) = (smallest(scores.iter().copied()), largest(scores.iter().copied()));
    let (middle, cubic) =
        (median(&mut scores.to_vec()), |x: f64, knot: f64| (x - knot).max(0.0).powi(3) / (last - knot));
    scores.iter().map(|&x| cubic(x, first) - if middle < last { cubic(x, middle) } else { 0.0 }).collect()
}

impl Covariate {
    pub fn select(&self, samples: &[usize]) -> Self {
        Self { values: samples.iter().map(|&sample| self.values[sample]).collect(), is_number: self.is_number }
    }

    /// A bound on the number of its terms.
    pub fn most_terms(&self, units: usize) -> usize {
        let levels = distinct(&self.values);
        if self.has_levels(&levels, units) { levels.len() } else { CURVE_TERMS[0] + 4 }
    }

    fn has_levels(&self, levels: &[f64], units: usize) -> bool {
        // Plates and runs are numbered from 0 or 1 up, and their order means nothing.
        let is_numbering = (0.0..=1.0).contains(&levels[0])
            && levels.windows(2).all(|pair| pair[1] - pair[0] == 1.0)
            && 3 * levels.len() <= units;
        !self.is_number || levels.len() <= (units / 10).clamp(5, MOST_LEVELS) || is_numbering
    }

    /// A number gets `most` terms, or one for each of its values if they are few and there is room for that.
    pub fn terms(&self, units: usize, most: usize) -> Terms {
        let levels = distinct(&self.values);
        let are_levels =
            !self.is_number || levels.len() <= 2 || (self.has_levels(&levels, units) && most == usual_terms(units));
        let indicator = |level: &f64| self.values.iter().map(|value| f64::from(value == level)).collect();
        if are_levels {
            return Terms { columns: levels.iter().map(indicator).collect(), are_levels };
        }
        // Features that follow the number itself are no smooth function of its ranks, and pairs can tell.
        // A far value has no place on either scale, so it gets a term of its own.
        let (scores, far, middle) = (normal_scores(&self.values), self.far_values(), levels[levels.len() / 2]);
        let power =
            |power| self.values.iter().map(|x| if far.contains(x) { 0.0 } else { (x - middle).powi(power) }).collect();
        let mut columns = vec![scores.clone(), bend(&scores), power(1), power(2)];
        columns.truncate(most);
        columns.extend(far.iter().filter(|_| most > 1).map(indicator));
        Terms { columns, are_levels }
    }

    /// The one or two values at either end of a number that lie far from the rest.
    pub fn far_values(&self) -> Vec<f64> {
        let levels = distinct(&self.values);
        let at_one_end = |is_low: bool| {
            (1..=2).rev().filter(|count| self.is_number && levels.len() >= count + 5).find_map(|count| {
                let (low, high) = levels.split_at(if is_low { count } else { levels.len() - count });
                let (far, rest) = if is_low { (low, high) } else { (high, low) };
                // Codes at the other end must not stretch the range.
                let usual = || rest.iter().copied().filter(|value| !CODES.contains(value));
                let (gap, range) = (high[0] - low[low.len() - 1], largest(usual()) - smallest(usual()));
                let are_codes = far.iter().all(|value| CODES.contains(value));
                let is_only_negative = is_low && rest[0] >= 0.0 && (far[count - 1] < -1.0 || rest[0] > 1.0);
                (gap > FAR * range || (are_codes && (gap > range || is_only_negative))).then_some(far)
            })
        };
        [true, false].into_iter().filter_map(at_one_end).flatten().copied().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_and_slips_are_far_and_a_long_tail_is_not() {
        let far = |more: &[f64]| {
            let values = [18.0, 25.0, 33.0, 47.0, 52.0, 60.0, 71.0, 90.0].iter().chain(more).copied().collect();
            Covariate { values, is_number: true }.far_values()
        };
        assert_eq!(far(&[999.0, 999.0, -9.0]), [-9.0, 999.0]);
        assert_eq!(far(&[710.0]), [710.0]);
        assert!(far(&[99.0, 250.0]).is_empty());
    }
}
