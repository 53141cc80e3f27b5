//! What is done to the data before a rule sees them: logs, then ranks, then batches, then filling in.
//!
//! A value that is not finite counts as missing in every step, and stays so unless it is filled in.

mod batches;
mod library;
mod within_samples;

pub use batches::Standard;
pub use library::Library;

use crate::data::{Lines, Matrix, Store};
use crate::numeric::median;
use crate::{Error, Result, Runtime};

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Steps {
    pub log: bool,
    pub log_cpm: bool,
    pub rank: bool,
    pub impute: bool,
}

/// What the steps take from the training samples.
#[derive(Debug, Clone, Default)]
pub struct Learnt {
    pub library: Option<Library>,
    /// Each feature's median.
    pub fill: Option<Vec<f64>>,
    /// For each batch, in the order in which they first appear; `None` for one that is to be measured anew.
    pub standards: Vec<Option<Standard>>,
}

#[derive(Default)]
pub struct Applied {
    /// `None` if there was nothing to do.
    pub store: Option<Store>,
    pub learnt: Learnt,
    /// For counts, the usual library size over each sample's.
    pub factors: Option<Vec<f64>>,
}

/// Where the steps get what they need.
#[derive(Clone, Copy)]
pub enum Teacher<'a> {
    Samples(&'a [usize]),
    Known(&'a Learnt),
}

/// What a study's values are like, in one pass.
#[derive(Debug, Clone, Copy, Default)]
pub struct Survey {
    pub missing: usize,
    pub infinite: usize,
    /// A sample and a feature.
    first_negative: Option<(usize, usize)>,
}

impl Survey {
    pub fn of(runtime: &Runtime, data: &Matrix) -> Result<Self> {
        let lines = data.map_lines(runtime, data.lines(), |(), line, values| {
            let count = |test: fn(f64) -> bool| values.iter().filter(|&&value| test(value)).count();
            let negative = values.iter().position(|value| (f64::MIN..0.0).contains(value));
            let place = |at: usize| if data.lines() == Lines::Samples { (line, at) } else { (at, line) };
            Self { missing: count(f64::is_nan), infinite: count(f64::is_infinite), first_negative: negative.map(place) }
        })?;
        Ok(lines.into_iter().fold(Self::default(), |total, line| Self {
            missing: total.missing + line.missing,
            infinite: total.infinite + line.infinite,
            first_negative: total.first_negative.into_iter().chain(line.first_negative).min(),
        }))
    }
}

impl Steps {
    /// Refuses values that these steps cannot take.
    pub fn check(self, runtime: &Runtime, data: &Matrix, is_training: bool) -> Result<()> {
        let survey = Survey::of(runtime, data)?;
        if let Some((sample, feature)) = survey.first_negative.filter(|_| self.log || self.log_cpm) {
            return Err(Error::Negative { sample, feature });
        }
        if is_training && !self.impute && survey.missing + survey.infinite > 0 {
            data.require_finite(runtime)?;
        }
        if is_training && self.log_cpm { library::require_counts(runtime, data) } else { Ok(()) }
    }

    /// Takes the steps that learn nothing, and so can be shared by all folds. Returns those that are left.
    pub fn apply_fixed(self, runtime: &Runtime, data: &Matrix) -> Result<(Option<Store>, Self)> {
        // Neither log changes the order within a sample.
        let store = match self {
            Self { rank: true, .. } => within_samples::ranks(runtime, data)?,
            Self { log: true, .. } => within_samples::logs(runtime, data)?,
            _ => return Ok((None, self)),
        };
        Ok((Some(store), Self { impute: self.impute, ..Self::default() }))
    }

    /// Takes the steps that [`Self::apply_fixed`] left.
    pub fn apply_learnt(
        self,
        runtime: &Runtime,
        data: &Matrix,
        batches: Option<&[usize]>,
        teacher: Teacher,
    ) -> Result<Applied> {
        if self == Self::default() && batches.is_none() {
            return Ok(Applied::default());
        }
        let (training, known) = match teacher {
            Teacher::Samples(samples) => (samples, None),
            Teacher::Known(learnt) => (&[][..], Some(learnt)),
        };
        let library = match known {
            Some(learnt) => learnt.library.clone(),
            None => self.log_cpm.then(|| Library::learn(runtime, &data.select_samples(training))).transpose()?,
        };
        let factors = library.as_ref().map(|library| library.factors(runtime, data)).transpose()?;
        let rescale = |values: &mut [f64]| {
            if let Some(factors) = &factors {
                values
                    .iter_mut()
                    .zip(factors)
                    .for_each(|(value, factor)| *value = within_samples::log(*value * factor));
            }
        };
        let teachers = (training, known.map_or(&[][..], |learnt| &learnt.standards));
        let scales =
            batches.map(|batches| batches::Scales::new(runtime, data, batches, teachers, &rescale)).transpose()?;

        let change = |seen: &mut Vec<f64>, feature: usize, values: &mut [f64]| {
            rescale(values);
            scales.as_ref().inspect(|scales| scales.standardise(feature, values));
            let fill = match known {
                Some(learnt) => learnt.fill.as_ref().map(|fill| fill[feature]),
                None => self.impute.then(|| {
                    seen.clear();
                    seen.extend(training.iter().map(|&sample| values[sample]).filter(|value| value.is_finite()));
                    if seen.is_empty() { 0.0 } else { median(seen) }
                }),
            };
            // A sample without any counts is not to be made up.
            let is_gap = |sample: usize, value: f64| {
                !value.is_finite() && factors.as_ref().is_none_or(|all| !all[sample].is_nan())
            };
            let gaps = values.iter_mut().enumerate().filter(|(sample, value)| is_gap(*sample, **value));
            fill.inspect(|&fill| gaps.for_each(|(_, value)| *value = fill))
        };
        let (store, fill) = Store::rewrite(runtime, data, Lines::Features, batches.is_none(), change)?;
        let standards = scales.into_iter().flat_map(|scales| scales.standards).map(Some).collect();
        let learnt = Learnt { library, fill: fill.into_iter().collect(), standards };
        Ok(Applied { store: Some(store), learnt, factors })
    }
}

/// The copy if there is one, and else the original.
pub fn prepared<'a>(store: &'a Option<Store>, original: &Matrix<'a>) -> Matrix<'a> {
    store.as_ref().map_or_else(|| original.clone(), Store::matrix)
}

/// The share of each sample's values that is missing, with the features weighed by `weights`.
pub fn missing_shares(runtime: &Runtime, data: &Matrix, weights: &[f64]) -> Result<Vec<f64>> {
    let total: f64 = weights.iter().sum();
    data.map_lines(runtime, Lines::Samples, |(), _, values| {
        values.iter().zip(weights).filter(|(value, _)| !value.is_finite()).map(|(_, weight)| weight / total).sum()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const GAP: f64 = f64::NAN;
    const NONE: Steps = Steps { log: false, log_cpm: false, rank: false, impute: false };

    /// The rows of `width` values after the steps, and what those learnt.
    fn prepare(steps: Steps, rows: &[f64], width: usize, batches: Option<&[usize]>, by: Teacher) -> (Vec<f64>, Learnt) {
        let (runtime, data) = (&Runtime::UNLIMITED, Matrix::from_rows(rows, width));
        let (fixed, steps) = steps.apply_fixed(runtime, &data).unwrap();
        let data = prepared(&fixed, &data);
        let Applied { store, learnt, .. } = steps.apply_learnt(runtime, &data, batches, by).unwrap();
        let found = prepared(&store, &data).map_lines(runtime, Lines::Samples, |(), _, row| row.to_vec());
        (found.unwrap().concat(), learnt)
    }

    fn assert_close(found: &[f64], expected: &[f64]) {
        assert_eq!(found.len(), expected.len());
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12), "{found:?}");
    }

    #[test]
    fn only_the_training_samples_teach_a_library_size_and_a_fill() {
        let steps = Steps { log_cpm: true, impute: true, ..NONE };
        let rows = [1.0, 3.0, 2.0, 6.0, 4.0, 12.0, 700.0, 100.0, GAP, 30.0];
        let (found, learnt) = prepare(steps, &rows, 2, None, Teacher::Samples(&[0, 1, 2]));
        // The median library is 8, and the missing count is taken to be its usual quarter of one.
        assert_close(&found, &[3.0, 7.0, 3.0, 7.0, 3.0, 7.0, 8.0, 2.0, 3.0, 7.0].map(f64::log2));
        assert_close(&prepare(steps, &rows[6..], 2, None, Teacher::Known(&learnt)).0, &found[6..]);
    }

    #[test]
    fn ranks_share_ties_and_pass_over_gaps() {
        let (steps, rows) = (Steps { rank: true, impute: true, ..NONE }, [5.0, 0.0, 5.0, 9.0, GAP, 3.0, 2.0, 1.0]);
        let (found, _) = prepare(steps, &rows, 4, None, Teacher::Samples(&[0, 1]));
        assert_close(&found, &[0.5, 0.2, 0.5, 0.8, 0.5, 0.75, 0.5, 0.25]);
    }

    #[test]
    fn a_batch_is_measured_on_its_training_samples_and_a_new_one_on_itself() {
        let (rows, batches) = ([1.0, 2.0, 3.0, 7.0, 10.0, 30.0, 50.0], [0, 0, 0, 0, 1, 1, 1]);
        let (found, learnt) = prepare(NONE, &rows, 1, Some(&batches), Teacher::Samples(&[0, 1, 2]));
        assert_close(&found, &[-0.8, 0.0, 0.8, 4.0, -0.8, 0.0, 0.8]);
        assert_close(&prepare(NONE, &[7.0], 1, Some(&[0]), Teacher::Known(&learnt)).0, &[4.0]);
    }

    #[test]
    fn values_that_a_step_cannot_take_are_refused() {
        let check = |steps: Steps, rows: &[f64]| steps.check(&Runtime::UNLIMITED, &Matrix::from_rows(rows, 2), true);
        let counts = Steps { log_cpm: true, ..NONE };
        assert_eq!(check(counts, &[1.0, 2.0, -1.0, 3.0]), Err(Error::Negative { sample: 1, feature: 0 }));
        assert_eq!(check(counts, &[1.0, 2.0, 0.0, 0.0]), Err(Error::NoCounts { sample: 1 }));
        assert_eq!(check(counts, &[1.0, GAP, 2.0, 3.0]), Err(Error::NonFinite { count: 1, sample: 0, feature: 1 }));
        assert_eq!(check(Steps { impute: true, ..counts }, &[1.0, GAP, 2.0, 3.0]), Ok(()));
    }
}
