//! Clinical values as a layer on a rule's log odds, fitted to its held-out ones (pre-validation: Tibshirani and Efron,
//! 2002).

use faer::linalg::solvers::Solve;
use faer::{Col, Mat, MatRef, RowRef, Side};

use super::assessment::Rows;
use super::decision::classify;
use super::diagnostic::Statistic;
use super::interval::{WORTH, balanced_size};
use super::{cohort, roc};
use crate::data::{Groups, Labels};
use crate::numeric::largest;
use crate::{Error, Result, Runtime};

/// Of the normal priors: about 0 for the weight of a clinical column, and about 1 for the slope.
const PRECISION: f64 = 4.0;
/// The offsets are free, but for the constant that all classes share.
const OFFSET_PRECISION: f64 = 1e-3;

/// The log odds are `slope` times the rule's, plus the clinical columns and a 1 times the `weights`.
pub struct Combination {
    pub slope: f64,
    /// Columns x classes, with the offsets last.
    pub weights: Mat<f64>,
}

/// Sets of samples to hold out in turn: from the labels and groups of some samples, and the number of a repeat.
pub type Splitter<'a> = &'a (dyn Fn(&Labels, &Groups, usize) -> Vec<Vec<usize>> + Sync);

pub struct Evidence<'a> {
    pub rows: &'a Rows,
    /// The rule's held-out log odds, for each row.
    pub log_odds: MatRef<'a, f64>,
    /// Samples x standardised columns.
    pub columns: MatRef<'a, f64>,
    pub split: Splitter<'a>,
}

pub struct Combined {
    pub whole: Combination,
    /// Log odds for each row, with every choice made without its fold: of both, and of the clinical values alone.
    pub held_out: [Mat<f64>; 2],
}

/// Some rows, and how much each counts.
type Cases = Vec<(usize, f64)>;

impl Evidence<'_> {
    fn classes(&self) -> usize {
        self.log_odds.ncols()
    }

    fn value(&self, row: usize, column: usize) -> f64 {
        if column < self.columns.ncols() { self.columns[(row % self.columns.nrows(), column)] } else { 1.0 }
    }

    fn own(&self, row: usize, class: usize) -> f64 {
        self.log_odds[(row, class)] - self.log_odds[(row, 0)]
    }

    fn features_alone(&self) -> Combination {
        Combination { slope: 1.0, weights: Mat::zeros(self.columns.ncols() + 1, self.classes()) }
    }

    fn log_probabilities(&self, of: &Combination, row: usize) -> Vec<f64> {
        let terms = |class| (0..of.weights.nrows()).map(move |at| self.value(row, at) * of.weights[(at, class)]);
        let mut sums = Vec::from_iter(
            (0..self.classes()).map(|class| of.slope * self.own(row, class) + terms(class).sum::<f64>()),
        );
        let highest = largest(sums.iter().copied());
        let total = highest + sums.iter().map(|sum| (sum - highest).exp()).sum::<f64>().ln();
        sums.iter_mut().for_each(|sum| *sum -= total);
        sums
    }

    /// The classes count equally, and so do the groups of a class. All add up to the balanced size.
    fn cases(&self, rows: &[usize]) -> Cases {
        let cells = |class: usize| {
            self.rows.groups.split(rows.iter().copied().filter(|&row| self.rows.labels.classes()[row] == class))
        };
        let all = Vec::from_iter((0..self.classes()).map(cells).filter(|cells| !cells.is_empty()));
        let each = balanced_size(&Vec::from_iter(all.iter().map(|cells| cells.len() as f64))) / all.len() as f64;
        let of_cell = |cell: &[usize], count: usize| {
            Vec::from_iter(cell.iter().map(|&row| (row, each / (count * cell.len()) as f64)))
        };
        all.iter().flat_map(|cells| cells.iter().flat_map(|cell| of_cell(cell, cells.len()))).collect()
    }

    fn loss(&self, of: &Combination, cases: &[(usize, f64)]) -> f64 {
        let own = |row: usize| self.log_probabilities(of, row)[self.rows.labels.classes()[row]];
        -cases.iter().map(|&(row, weight)| weight * own(row)).sum::<f64>()
    }

    /// The mode of the posterior, by Newton's method. The parameters are each class's weights, and last the slope.
    fn fit(&self, cases: &Cases, has_features: bool) -> Result<Combination> {
        let (width, classes) = (self.columns.ncols() + 1, self.classes());
        let last = width * classes;
        let unpack = |all: &Col<f64>| Combination {
            slope: all[last],
            weights: Mat::from_fn(width, classes, |column, class| all[class * width + column]),
        };
        let precision = |at: usize| if at < last && at % width == width - 1 { OFFSET_PRECISION } else { PRECISION };
        let centre = Col::from_fn(last + 1, |at| f64::from(at == last && has_features));
        let cost = |all: &Col<f64>| {
            let penalty: f64 = (0..=last).map(|at| precision(at) * (all[at] - centre[at]).powi(2)).sum();
            self.loss(&unpack(all), cases) + penalty / 2.0
        };
        let mut all = centre.clone();
        for _ in 0..100 {
            let (mut gradient, mut hessian) = self.derivatives(&unpack(&all), cases, has_features);
            for at in 0..=last {
                gradient[at] += precision(at) * (all[at] - centre[at]);
                hessian[(at, at)] += precision(at);
            }
            let step = hessian.llt(Side::Lower).map_err(|_| Error::Decomposition)?.solve(&gradient);
            if gradient.iter().zip(step.iter()).map(|(own, other)| own * other).sum::<f64>() < 1e-12 {
                break;
            }
            let before = cost(&all);
            let mut tries = (0..40).map(|halvings| &all - &step * 0.5_f64.powi(halvings));
            let Some(better) = tries.find(|tried| cost(tried) < before) else { break };
            all = better;
        }
        if all[last] < 0.0 { self.fit(cases, false) } else { Ok(unpack(&all)) }
    }

    /// Of the loss. Only the lower triangle of the Hessian is right.
    fn derivatives(&self, of: &Combination, cases: &Cases, has_features: bool) -> (Col<f64>, Mat<f64>) {
        let (width, classes) = (self.columns.ncols() + 1, self.classes());
        let last = width * classes;
        let (mut gradient, mut hessian) = (Col::<f64>::zeros(last + 1), Mat::<f64>::zeros(last + 1, last + 1));
        let mut means = Mat::<f64>::zeros(last + 1, cases.len());
        for (case, &(row, weight)) in cases.iter().enumerate() {
            let chances = Vec::from_iter(self.log_probabilities(of, row).into_iter().map(f64::exp));
            let mean: f64 = chances.iter().enumerate().map(|(class, chance)| chance * self.own(row, class)).sum();
            for (class, chance) in chances.into_iter().enumerate() {
                let own = if has_features { self.own(row, class) - mean } else { 0.0 };
                let miss = weight * (chance - f64::from(class == self.rows.labels.classes()[row]));
                gradient[last] += miss * own;
                hessian[(last, last)] += weight * chance * own * own;
                for column in 0..width {
                    let (at, value) = (class * width + column, self.value(row, column));
                    gradient[at] += miss * value;
                    means[(at, case)] = weight.sqrt() * chance * value;
                    hessian[(last, at)] += weight * chance * own * value;
                    for other in 0..=column {
                        hessian[(at, class * width + other)] += weight * chance * value * self.value(row, other);
                    }
                }
            }
        }
        (gradient, hessian - &means * means.transpose())
    }

    /// Those of the `rows` whose samples are in the `fold`, and the others.
    fn parted(&self, rows: &[usize], fold: impl IntoIterator<Item = usize>) -> (Vec<usize>, Vec<usize>) {
        let count = self.columns.nrows();
        let mut is_held = vec![false; count];
        fold.into_iter().for_each(|row| is_held[row % count] = true);
        rows.iter().partition(|&&row| is_held[row % count])
    }

    /// The fit, averaged with the features alone by how much better it predicts samples that it has not seen. So
    /// clinical values that add nothing cost next to nothing.
    fn averaged(&self, rows: &[usize], has_features: bool) -> Result<Combination> {
        let (cases, alone) = (self.cases(rows), self.features_alone());
        let fitted = self.fit(&cases, has_features)?;
        if !has_features {
            return Ok(fitted);
        }
        let mut gain = 0.0;
        for fold in (self.split)(&self.rows.labels.select(rows), &self.rows.groups.select(rows), 0) {
            let (held, others) = self.parted(rows, fold.into_iter().map(|at| rows[at]));
            let tested = Vec::from_iter(cases.iter().copied().filter(|case| held.binary_search(&case.0).is_ok()));
            gain += self.loss(&alone, &tested) - self.loss(&self.fit(&self.cases(&others), true)?, &tested);
        }
        let share = 1.0 / (1.0 + (-gain).exp());
        Ok(Combination { slope: share * fitted.slope + 1.0 - share, weights: fitted.weights * share })
    }

    /// Any `cohorts` are left out in place of folds.
    pub fn combine(&self, runtime: &Runtime, cohorts: Option<&[usize]>) -> Result<Combined> {
        let count = self.columns.nrows();
        let is_scored = |&row: &usize| self.log_odds.row(row).is_all_finite();
        let samples = Vec::from_iter(0..count);
        let (labels, groups) = (self.rows.labels.select(&samples), self.rows.groups.select(&samples));
        let splits = (0..self.rows.repeats).flat_map(|repeat| {
            let rows = Vec::from_iter((repeat * count..(repeat + 1) * count).filter(is_scored));
            let folds =
                cohorts.map_or_else(|| (self.split)(&labels, &groups, repeat), |all| Groups::new(all).members());
            folds.into_iter().map(move |fold| self.parted(&rows, fold))
        });
        let found = runtime.map(splits, |(held, others)| {
            Ok((held, [self.averaged(&others, true)?, self.averaged(&others, false)?]))
        })?;
        let mut held_out = [(); 2].map(|()| Mat::full(self.log_odds.nrows(), self.classes(), f64::NAN));
        for (held, combinations) in &found {
            for (all, combination) in held_out.iter_mut().zip(combinations) {
                for &row in held {
                    all.row_mut(row).copy_from(RowRef::from_slice(&self.log_probabilities(combination, row)));
                }
            }
        }
        let whole = self.averaged(&Vec::from_iter((0..self.log_odds.nrows()).filter(is_scored)), true)?;
        Ok(Combined { whole, held_out })
    }
}

/// How much higher the AUC of some held-out scores is than that of others. Folds share their training samples, so
/// DeLong's interval is widened.
pub fn gain(rows: &Rows, both: [MatRef<f64>; 2], level: f64) -> Statistic {
    let [pooled, lower, upper] = cohort::compare(&rows.tally(&classify(both[0], None)), both, level).difference;
    let [own, other] = both.map(|scores| roc::mean_areas(scores, &rows.labels, rows.repeats, &rows.strata));
    let gain = own.iter().zip(&other).map(|(own, other)| own - other).sum::<f64>() / own.len() as f64;
    let widened = |limit: f64| (gain + (limit - pooled) / WORTH.sqrt()).clamp(-1.0, 1.0);
    [gain, widened(lower), widened(upper)]
}
