//! What is done to the data before a rule sees them: some of the [`STEPS`], in their order.
//!
//! A value that is not finite is a missing value in every step, and stays so unless it is filled in.

mod abundance;
mod batches;
pub mod library;
pub mod missing;
pub mod replicates;
pub mod size_factors;
mod steps;
mod thinning;
mod within_samples;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use batches::Standard;
use steps::Action;
pub use steps::{Role, STEPS, Step};
pub(crate) use within_samples::log;

use crate::data::{Lines, Matrix, Store};
use crate::{Error, Result, Runtime};

/// Some steps, and what they must know of each sample.
#[derive(Clone, Default)]
pub struct Preparation {
    pub steps: Vec<&'static Step>,
    pub batches: Option<Vec<usize>>,
    /// For counts whose libraries hold more than these features.
    pub library_sizes: Option<Vec<f64>>,
    /// For a panel, the few genes that size factors rest on. If there are none here, they are chosen.
    pub reference_genes: Option<Vec<usize>>,
    /// Whether the data are known to have no missing values. A fill is then only for new samples.
    pub is_complete: bool,
    /// By any earlier steps, which the data have been through.
    pub learnt: Arc<Learnt>,
}

/// What the steps take from the training samples.
#[derive(Debug, Clone, Default)]
pub struct Learnt {
    pub statistics: BTreeMap<&'static str, Vec<f64>>,
    /// For each batch, in the order in which they first appear; `None` for one that is to be measured anew.
    pub standards: Vec<Option<Standard>>,
    /// For counts, the usual library size over that of each sample at hand. A model does not keep these.
    pub factors: Option<Vec<f64>>,
}

#[derive(Default)]
pub struct Applied {
    /// `None` if there was nothing to do.
    pub store: Option<Store>,
    pub learnt: Learnt,
    /// The share of each sample's reads that is left, if they were thinned.
    kept: Option<Vec<f64>>,
    /// The samples that some step could make nothing of. No later one may make them up.
    empty: Vec<usize>,
}

/// Whether the steps are fitted to some samples before they transform all, or have been fitted already.
pub enum Mode<'a> {
    Fit(&'a [usize]),
    /// As `Fit`, where nothing is kept for new samples. A fill is then learnt only where there is a missing value.
    FitFold(&'a [usize]),
    Transform(Learnt),
}

/// One step at work.
struct Work<'a> {
    runtime: &'a Runtime<'a>,
    step: &'a Step,
    data: Matrix<'a>,
    preparation: &'a Preparation,
    /// `None` if all is learnt already.
    training: Option<&'a [usize]>,
    is_fold: bool,
    so_far: &'a mut Applied,
}

impl Work<'_> {
    fn rewrite<S: Default, R: Send>(
        &self,
        lines: Lines,
        change: impl Fn(&mut S, usize, &mut [f64]) -> R + Sync,
    ) -> Result<(Store, Vec<R>)> {
        Store::rewrite(self.runtime, &self.data, lines, self.step.keeps_zeros, change)
    }

    fn take(&mut self) -> Result<Store> {
        match self.step.action {
            Action::Values(change) => Ok(self.rewrite(self.data.lines(), |(), _, values| change(values))?.0),
            Action::Samples(change) => self.change_samples(change),
            Action::Features(measures, change) => self.change_features(measures, change),
            Action::Own(take) => take(self),
        }
    }

    fn change_samples(&mut self, change: fn(&mut [f64])) -> Result<Store> {
        let (store, empty) = self.rewrite(Lines::Samples, |(), sample, values| {
            let is_empty = is_constant(values.iter().copied().filter(|value| value.is_finite()));
            if is_empty {
                values.fill(f64::NAN)
            } else {
                change(values)
            }
            is_empty.then_some(sample)
        })?;
        self.so_far.empty.extend(empty.into_iter().flatten());
        Ok(store)
    }

    fn change_features(&mut self, measures: &[fn(&mut [f64]) -> f64], change: fn(&mut [f64], f64)) -> Result<Store> {
        let Applied { learnt, empty, .. } = &*self.so_far;
        let (store, found) = self.rewrite(Lines::Features, |seen: &mut Vec<f64>, feature, values| {
            let is_idle = self.is_fold && self.step.role == Role::Fill && are_finite(values);
            let statistics: Vec<f64> = match self.training {
                _ if is_idle => return Vec::new(),
                Some(training) => {
                    keep_finite(seen, values, training);
                    measures.iter().map(|measure| measure(seen)).collect()
                }
                None => self.step.learns.iter().map(|name| learnt.statistics[name][feature]).collect(),
            };
            change(values, statistics[0]);
            empty.iter().for_each(|&sample| values[sample] = f64::NAN);
            statistics
        })?;
        for (at, name) in self.step.learns.iter().enumerate().filter(|_| !self.is_fold) {
            self.so_far.learnt.statistics.insert(name, found.iter().map(|statistics| statistics[at]).collect());
        }
        Ok(store)
    }
}

fn keep_finite(seen: &mut Vec<f64>, values: &[f64], samples: &[usize]) {
    seen.clear();
    seen.extend(samples.iter().map(|&sample| values[sample]).filter(|value| value.is_finite()));
}

fn are_finite(values: &[f64]) -> bool {
    values.iter().fold(true, |all, value| all & value.is_finite())
}

fn is_constant(mut values: impl Iterator<Item = f64>) -> bool {
    values.next().is_none_or(|first| values.all(|value| value == first))
}

impl Preparation {
    pub fn has(&self, role: Role) -> bool {
        self.steps.iter().any(|step| step.role == role)
    }

    /// The test of whether a raw value is missing, to these steps.
    pub fn is_missing(&self) -> impl Fn(f64) -> bool + Sync + use<> {
        let zeros_too = self.has(Role::Blank);
        move |value| !value.is_finite() | (zeros_too & (value == 0.0))
    }

    pub fn select(&self, samples: &[usize]) -> Self {
        fn some<T: Copy>(all: &Option<Vec<T>>, samples: &[usize]) -> Option<Vec<T>> {
            all.as_ref().map(|all| samples.iter().map(|&sample| all[sample]).collect())
        }
        Self {
            steps: self.steps.clone(),
            batches: some(&self.batches, samples),
            library_sizes: some(&self.library_sizes, samples),
            is_complete: self.is_complete,
            reference_genes: self.reference_genes.clone(),
            learnt: self.learnt.clone(),
        }
    }

    /// The steps that change the data.
    pub fn active_steps(&self) -> impl Iterator<Item = &'static Step> {
        self.steps.iter().copied().filter(|step| !(self.is_complete && step.role == Role::Fill))
    }

    /// Refuses values that these steps cannot take, and says whether they are complete.
    pub fn check(&self, runtime: &Runtime, data: &Matrix, is_training: bool) -> Result<bool> {
        let survey = missing::Survey::of(runtime, data)?;
        let is_complete = survey.not_finite == 0 && !self.has(Role::Blank);
        if let Some((sample, feature)) = survey.first_negative.filter(|_| self.has(Role::Log) || self.has(Role::Thin)) {
            return Err(Error::Negative { sample, feature });
        }
        if !is_training {
            return Ok(is_complete);
        }
        if !self.has(Role::Fill) && survey.not_finite > 0 {
            data.require_finite(runtime)?;
        }
        if self.counts_libraries() {
            library::require_counts(runtime, data, self.library_sizes.as_deref())?;
        }
        if self.steps.iter().any(|step| matches!(step.action, Action::Samples(_))) {
            let is_missing = self.is_missing();
            let are_empty = data.map_lines(runtime, Lines::Samples, |(), _, values| {
                is_constant(values.iter().copied().filter(|&value| !is_missing(value)))
            })?;
            are_empty.iter().position(|&is_empty| is_empty).map_or(Ok(()), |sample| Err(Error::Empty { sample }))?;
        }
        Ok(is_complete)
    }

    pub(crate) fn counts_libraries(&self) -> bool {
        self.steps.iter().any(|step| step.counts_libraries())
    }

    /// Takes the leading steps that all folds can share, on all samples. Gives the data after them, and the rest.
    pub fn take_shared(&self, runtime: &Runtime, data: &Matrix) -> Result<(Option<Store>, Self)> {
        let count = self.active_steps().take_while(|step| !step.in_each_fold).count();
        let [shared, rest] =
            [&self.steps[..count], &self.steps[count..]].map(|steps| Self { steps: steps.to_vec(), ..self.clone() });
        let Applied { store, learnt, empty, .. } =
            shared.apply(runtime, data, Mode::Fit(&Vec::from_iter(0..data.sample_count())))?;
        match empty.first() {
            Some(&sample) => Err(Error::NoCounts { sample }),
            None => Ok((store, Self { learnt: Arc::new(learnt), ..rest })),
        }
    }

    pub fn apply(&self, runtime: &Runtime, data: &Matrix, mode: Mode) -> Result<Applied> {
        let is_fold = matches!(mode, Mode::FitFold(_));
        let (training, learnt) = match mode {
            Mode::Fit(samples) => (Some(samples), Learnt::clone(&self.learnt)),
            Mode::FitFold(samples) => (Some(samples), Learnt::default()),
            Mode::Transform(learnt) => (None, learnt),
        };
        let mut applied = Applied { learnt, ..Applied::default() };
        for step in if is_fold { self.active_steps().collect() } else { self.steps.clone() } {
            let before = applied.store.take();
            let data = prepared(&before, data);
            let store =
                Work { runtime, step, data, preparation: self, training, is_fold, so_far: &mut applied }.take()?;
            applied.store = Some(store);
        }
        Ok(applied)
    }
}

/// The copy if there is one, and else the original.
pub fn prepared<'a>(store: &'a Option<Store>, original: &Matrix<'a>) -> Matrix<'a> {
    store.as_ref().map_or_else(|| original.clone(), Store::matrix)
}

#[cfg(test)]
mod tests {
    use super::*;

    const MISSING: f64 = f64::NAN;

    fn of(names: &[&str]) -> Preparation {
        Preparation { steps: STEPS.iter().filter(|step| names.contains(&step.name)).collect(), ..Default::default() }
    }

    /// The rows of `width` values after the steps, and what those learnt.
    fn prepare(preparation: &Preparation, rows: &[f64], width: usize, by: Mode) -> (Vec<f64>, Learnt) {
        let (runtime, data) = (&Runtime::UNLIMITED, Matrix::from_rows(rows, width));
        let Applied { store, learnt, .. } = preparation.apply(runtime, &data, by).unwrap();
        let found = prepared(&store, &data).map_lines(runtime, Lines::Samples, |(), _, row| row.to_vec());
        (found.unwrap().concat(), learnt)
    }

    fn assert_close(found: &[f64], expected: &[f64]) {
        assert_eq!(found.len(), expected.len());
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12), "{found:?}");
    }

    #[test]
    fn only_the_training_samples_give_a_library_size_and_a_fill() {
        let steps = of(&["log_cpm", "impute"]);
        let rows = [1.0, 3.0, 2.0, 6.0, 4.0, 12.0, 700.0, 100.0, MISSING, 30.0];
        let (found, learnt) = prepare(&steps, &rows, 2, Mode::Fit(&[0, 1, 2]));
        // The median library is 8, and the missing count is taken to be its usual quarter of one.
        assert_close(&found, &[3.0, 7.0, 3.0, 7.0, 3.0, 7.0, 8.0, 2.0, 3.0, 7.0].map(f64::log2));
        assert_close(&prepare(&steps, &rows[6..], 2, Mode::Transform(learnt)).0, &found[6..]);
    }

    #[test]
    fn ranks_share_ties_pass_over_missing_values_and_make_nothing_of_an_empty_sample() {
        let rows = [5.0, 0.0, 5.0, 9.0, MISSING, 3.0, 2.0, 1.0, 0.0, 0.0, MISSING, 0.0];
        let (found, _) = prepare(&of(&["rank", "impute"]), &rows, 4, Mode::Fit(&[0, 1]));
        assert_close(&found[..8], &[0.5, 0.2, 0.5, 0.8, 0.5, 0.75, 0.5, 0.25]);
        assert!(found[8..].iter().all(|value| value.is_nan()));
    }

    #[test]
    fn a_batch_is_measured_on_its_training_samples_and_a_new_one_on_itself() {
        let in_batches = |batches: &[usize]| Preparation { batches: Some(batches.to_vec()), ..of(&["batches"]) };
        let (rows, batches) = ([1.0, 2.0, 3.0, 7.0, 10.0, 30.0, 50.0], [0, 0, 0, 0, 1, 1, 1]);
        let (found, learnt) = prepare(&in_batches(&batches), &rows, 1, Mode::Fit(&[0, 1, 2]));
        assert_close(&found, &[-0.8, 0.0, 0.8, 4.0, -0.8, 0.0, 0.8]);
        assert_close(&prepare(&in_batches(&[0]), &[7.0], 1, Mode::Transform(learnt)).0, &[4.0]);
    }

    #[test]
    fn a_new_step_is_one_entry() {
        static TOY: Step = Step {
            name: "less_the_highest",
            does: "the highest value was taken off",
            recipe: "Take its highest off each value.",
            role: Role::Other,
            learns: &["highest"],
            keeps_zeros: false,
            reads_all: false,
            expects_zeros: false,
            evens_units: false,
            in_each_fold: true,
            action: Action::Features(&[|seen| crate::numeric::largest(seen.iter().copied())], |values, highest| {
                values.iter_mut().for_each(|value| *value -= highest);
            }),
        };
        let mut steps = of(&["log"]);
        steps.steps.push(&TOY);
        let rest = steps.take_shared(&Runtime::UNLIMITED, &Matrix::from_rows(&[1.0], 1)).unwrap().1;
        assert_eq!(rest.steps.len(), 1);
        let (found, learnt) = prepare(&steps, &[1.0, 3.0, 7.0], 1, Mode::Fit(&[0, 1]));
        assert_close(&found, &[-1.0, 0.0, 1.0]);
        assert_close(&prepare(&steps, &[15.0], 1, Mode::Transform(learnt)).0, &[2.0]);
    }

    #[test]
    fn values_that_a_step_cannot_take_are_refused() {
        let check =
            |names: &[&str], rows: &[f64]| of(names).check(&Runtime::UNLIMITED, &Matrix::from_rows(rows, 2), true);
        assert_eq!(check(&["log_cpm"], &[1.0, 2.0, -1.0, 3.0]), Err(Error::Negative { sample: 1, feature: 0 }));
        assert_eq!(check(&["log_cpm"], &[1.0, 2.0, 0.0, 0.0]), Err(Error::NoCounts { sample: 1 }));
        assert_eq!(check(&["snv"], &[1.0, 2.0, 3.0, 3.0]), Err(Error::Empty { sample: 1 }));
        assert_eq!(
            check(&["log"], &[1.0, MISSING, 2.0, 3.0]),
            Err(Error::NonFinite { count: 1, sample: 0, feature: 1 })
        );
        assert_eq!(check(&["log_cpm", "impute"], &[1.0, MISSING, 2.0, 3.0]), Ok(false));
    }
}
