//! Whether held-out scores only follow what else is known of the samples, such as age or site.
//!
//! The normal scores of the margins are regressed on the class and the covariates, each class against the rest.

use faer::linalg::solvers::Solve;
use faer::{Mat, MatRef};
use statrs::distribution::{ContinuousCDF, FisherSnedecor, StudentsT};

use super::cohort::placement;
use super::decision::margin;
use crate::data::kernels::dot;
use crate::data::{Groups, Labels};
use crate::numeric::span::Span;
use crate::numeric::{normal, sorted};
use crate::{Error, Result, Runtime};

/// The degrees of freedom that must be left.
const FEWEST_SPARE: usize = 3;

fn normal_scores(values: &[f64]) -> Vec<f64> {
    let all = sorted(values.iter().copied());
    values.iter().map(|&value| normal::quantile(placement(&all, value))).collect()
}

/// The AUC of `values` for the units whose `indicator` is 1. Values that differ only by rounding tie.
fn area(values: &[f64], indicator: &[f64]) -> f64 {
    let side =
        |side: f64| values.iter().zip(indicator).filter(move |one| *one.1 == side).map(|one| (one.0 * 1e9).round());
    let rest = sorted(side(0.0));
    side(1.0).map(|value| placement(&rest, value)).sum::<f64>() / (values.len() - rest.len()) as f64
}

fn mean_of(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

pub struct Covariate {
    /// Its own AUC, on average over the classes.
    pub area: f64,
    /// Of the hypothesis that, given the class and the other covariates, the scores do not follow it.
    pub p_value: f64,
    pub fixes_class: bool,
}

pub struct Findings {
    pub unit_count: usize,
    /// For each class against the rest; for two classes, the one that they share. Likewise `adjusted`.
    pub areas: Vec<f64>,
    /// NaN, as is `p_value`, if the covariates fix a class.
    pub adjusted: Vec<f64>,
    /// Of the hypothesis that the scores add nothing to the covariates.
    pub p_value: f64,
    pub covariates: Vec<Covariate>,
}

/// The units' classes and covariates, as columns.
struct Design {
    indicators: Vec<Vec<f64>>,
    covariates: Vec<Vec<Vec<f64>>>,
    constant: Span,
    by_class: Span,
    by_covariates: Span,
    by_both: Span,
}

impl Design {
    /// Whether the `columns` tell some classes from the others, if only by a threshold.
    fn is_fixed_by<'a>(&self, columns: impl Iterator<Item = &'a Vec<f64>> + Clone) -> bool {
        let own = self.constant.clone().with(columns.clone());
        let separates = |column: &Vec<f64>| {
            self.indicators.iter().any(|class| (area(&normal_scores(column), class) - 0.5).abs() > 0.5 - 1e-12)
        };
        own.rank() + self.indicators.len() - 1 > own.with(&self.indicators).rank() || columns.into_iter().any(separates)
    }

    /// The part of `values` that the covariates explain within the classes.
    fn covariates_part(&self, values: &[f64]) -> Vec<f64> {
        let fitted: Vec<f64> =
            values.iter().zip(self.by_both.residuals(values)).map(|(all, rest)| all - rest).collect();
        // The fit is a sum of two parts, and only that of the classes is left when the covariates are taken out.
        let (count, classes) = (values.len(), self.indicators.len() - 1);
        let rests: Vec<Vec<f64>> = self.indicators.iter().map(|class| self.by_covariates.residuals(class)).collect();
        let products = Mat::from_fn(classes, classes, |a, b| dot(&rests[a], &rests[b]));
        let pulls = Mat::from_fn(classes, 1, |class, _| dot(&rests[class], values));
        let effects = products.partial_piv_lu().solve(&pulls);
        let by_class =
            |unit: usize| (0..classes).map(|class| effects[(class, 0)] * self.indicators[class][unit]).sum::<f64>();
        (0..count).map(|unit| fitted[unit] - by_class(unit)).collect()
    }

    /// The one-sided test of a class. Its noise is that of single dealings, which the mean of many would understate.
    fn adds(&self, dealings: &[Vec<f64>], mean: &[f64], indicator: &Vec<f64>) -> f64 {
        let (rest, model) = (self.by_covariates.residuals(indicator), self.by_covariates.clone().with([indicator]));
        let variance = mean_of(dealings.iter().map(|scores| model.squares(scores))) / model.spare();
        let t = normal::standardise(dot(&rest, mean), (variance * dot(&rest, &rest)).sqrt());
        StudentsT::new(0.0, 1.0, model.spare()).map_or(f64::NAN, |null| null.sf(t.clamp(-1e9, 1e9)))
    }

    /// The F test of one covariate.
    fn follows(&self, scores: &[f64], without: &Span) -> f64 {
        let (df, rest) = (without.spare() - self.by_both.spare(), self.by_both.squares(scores));
        let f = ((without.squares(scores) - rest) / df / (rest / self.by_both.spare())).clamp(0.0, 1e18);
        FisherSnedecor::new(df, self.by_both.spare()).ok().filter(|_| !f.is_nan()).map_or(f64::NAN, |null| null.sf(f))
    }

    /// Each of `classes` has its normal scores in all `dealings`, and their mean.
    fn findings(
        &self,
        runtime: &Runtime,
        classes: &[Vec<f64>],
        dealings: &[Vec<Vec<f64>>],
        means: &[Vec<f64>],
    ) -> Result<Findings> {
        let is_fixed = self.is_fixed_by(self.covariates.iter().flatten());
        let mean_area = |at: usize, taken: &[f64]| {
            let rest = |scores: &Vec<f64>| scores.iter().zip(taken).map(|(all, part)| all - part).collect::<Vec<f64>>();
            mean_of(dealings[at].iter().map(|scores| area(&rest(scores), &classes[at])))
        };
        let each = || 0..classes.len();
        let unless_fixed = |value: &dyn Fn() -> f64| if is_fixed { f64::NAN } else { value() };
        let covariates = runtime.map(self.covariates.iter().enumerate(), |(number, columns)| {
            let others = self.covariates.iter().enumerate().filter(|other| other.0 != number).flat_map(|other| other.1);
            let (own, without) = (self.constant.clone().with(columns), self.by_class.clone().with(others));
            let alone = |class: &Vec<f64>| {
                let fitted: Vec<f64> = class.iter().zip(own.residuals(class)).map(|(all, rest)| all - rest).collect();
                area(&fitted, class)
            };
            Ok(Covariate {
                area: mean_of(classes.iter().map(alone)),
                p_value: least(means.iter().map(|scores| self.follows(scores, &without)).collect()),
                fixes_class: self.is_fixed_by(columns.iter()),
            })
        })?;
        Ok(Findings {
            unit_count: means[0].len(),
            areas: each().map(|at| mean_area(at, &vec![0.0; means[at].len()])).collect(),
            adjusted: each().map(|at| unless_fixed(&|| mean_area(at, &self.covariates_part(&means[at])))).collect(),
            p_value: unless_fixed(&|| {
                least(each().map(|at| self.adds(&dealings[at], &means[at], &classes[at])).collect())
            }),
            covariates,
        })
    }
}

/// The least of some p-values, with Bonferroni's correction.
fn least(p_values: Vec<f64>) -> f64 {
    p_values.iter().copied().reduce(f64::min).map_or(f64::NAN, |least| (least * p_values.len() as f64).clamp(0.0, 1.0))
}

/// `scores` has one dealing below another. Each of `covariates` is samples x columns: one for a number, and one for
/// each level of a factor. Only `samples` are used.
pub fn check(
    runtime: &Runtime,
    scores: MatRef<f64>,
    (labels, groups): (&Labels, &Groups),
    covariates: &[MatRef<f64>],
    samples: &[usize],
) -> Result<Findings> {
    let (units, count) = (groups.units(labels, samples), labels.sample_count());
    let of_units = labels.select(&units.iter().map(|unit| unit[0]).collect::<Vec<usize>>());
    of_units.require_size(3)?;
    let width = covariates.iter().map(|columns| columns.ncols()).sum::<usize>() + labels.class_count();
    runtime.reserve((6 * width * units.len()) as f64)?;
    let averaged = |value: &dyn Fn(usize) -> f64| -> Vec<f64> {
        units.iter().map(|unit| mean_of(unit.iter().map(|&sample| value(sample)))).collect()
    };
    let columns = |one: &MatRef<f64>| one.col_iter().map(|column| averaged(&|sample| column[sample])).collect();
    let covariates: Vec<Vec<Vec<f64>>> = covariates.iter().map(columns).collect();
    let indicator = |class: usize| of_units.classes().iter().map(|&own| f64::from(own == class)).collect();
    let indicators: Vec<Vec<f64>> = (0..labels.class_count()).map(indicator).collect();
    let constant = Span::constant(units.len());
    let by_covariates = constant.clone().with(covariates.iter().flatten());
    let needed = by_covariates.rank() + labels.class_count() - 1 + FEWEST_SPARE;
    if units.len() < needed {
        return Err(Error::TooManyCovariates { terms: by_covariates.rank() - 1, samples: units.len(), needed });
    }
    let (by_class, by_both) = (constant.clone().with(&indicators), by_covariates.clone().with(&indicators));
    let design = Design { indicators, covariates, constant, by_class, by_covariates, by_both };

    let tested = usize::from(labels.class_count() == 2)..labels.class_count();
    let dealings_of = |class: usize| -> Vec<Vec<f64>> {
        let one = |first: usize| normal_scores(&averaged(&|sample| margin(scores.row(first + sample), class)));
        (0..scores.nrows()).step_by(count).map(one).collect()
    };
    let dealings: Vec<Vec<Vec<f64>>> = tested.clone().map(dealings_of).collect();
    let mean = |all: &Vec<Vec<f64>>| (0..units.len()).map(|unit| mean_of(all.iter().map(|one| one[unit]))).collect();
    let means: Vec<Vec<f64>> = dealings.iter().map(mean).collect();
    design.findings(runtime, &design.indicators[tested], &dealings, &means)
}
