//! Whether held-out scores only follow what else is known of the samples, such as age or site.
//!
//! The normal scores of the margins are regressed on the class and the covariates.

mod terms;

use faer::linalg::solvers::Solve;
use faer::{Mat, MatRef};
use statrs::distribution::{ContinuousCDF, StudentsT};

pub use terms::Covariate;
use terms::{Terms, usual_terms};

use super::decision::margin;
use super::roc::placement;
use crate::data::kernels::dot;
use crate::data::{Cell, Groups, Labels};
use crate::feature_tests::mixed_model::{Hypothesis, Model, Squares};
use crate::numeric::span::Span;
use crate::numeric::{f_tail, normal, sorted};
use crate::{Error, Result, Runtime};

/// The degrees of freedom that must be left.
const FEWEST_SPARE: usize = 3;
const MOST_INTERACTIONS: usize = 200;
/// The most that interactions may take of what is left: those of whole curves, and those of their trends alone.
const INTERACTIONS_SHARES: [f64; 2] = [0.125, 0.25];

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

fn mean_over(repeats: &[Vec<f64>]) -> Vec<f64> {
    (0..repeats[0].len()).map(|sample| mean_of(repeats.iter().map(|scores| scores[sample]))).collect()
}

fn less(values: &[f64], part: &[f64]) -> Vec<f64> {
    values.iter().zip(part).map(|(all, part)| all - part).collect()
}

/// The least of some p-values, with Bonferroni's correction. Those that are NaN were no tests.
fn least(p_values: impl IntoIterator<Item = f64>) -> f64 {
    let tests = sorted(p_values.into_iter().filter(|p_value| !p_value.is_nan()));
    tests.first().map_or(f64::NAN, |least| (least * tests.len() as f64).min(1.0))
}

pub struct Finding {
    /// The covariate's own AUC, on average over the classes.
    pub area: f64,
    /// Of the hypothesis that, given the class and the other covariates, the scores do not follow it.
    pub p_value: f64,
    pub fixes_class: bool,
    /// Its terms, if it entered as a curve and not by its levels.
    pub curve: Option<usize>,
}

pub struct Findings {
    pub unit_count: usize,
    /// For each class against the rest; for two classes, the one that they share. Likewise `adjusted`.
    pub areas: Vec<f64>,
    /// NaN, as is `p_value`, if the covariates fix a class.
    pub adjusted: Vec<f64>,
    /// Of the hypothesis that the scores add nothing to the covariates.
    pub p_value: f64,
    /// Of every pair of covariates.
    pub has_interactions: bool,
    /// Of the degrees of freedom, by the covariates.
    pub share_taken: f64,
    pub covariates: Vec<Finding>,
}

/// Some samples' classes and covariates, as columns.
struct Regression {
    groups: Vec<Vec<Cell>>,
    indicators: Vec<Vec<f64>>,
    terms: Vec<Terms>,
    /// The products of each pair of covariates: features may follow age in one sex only.
    interactions: Vec<Vec<f64>>,
    has_all: bool,
    /// Of the terms and the interactions.
    by_covariates: Span,
}

/// Those that there is room for, and whether that is all. Pairs with many terms go first, as a batch's would otherwise
/// crowd out all the others.
fn interactions(terms: &[Terms], spare: usize) -> (Vec<Vec<f64>>, bool) {
    let pairs = || (0..terms.len()).flat_map(|one| (0..one).map(move |other| (one, other)));
    let [curves, trends] =
        [true, false].map(|is_curved| Vec::from_iter(terms.iter().map(|terms| terms.main_columns(is_curved))));
    let sizes =
        |main: &[Vec<&Vec<f64>>]| Vec::from_iter(pairs().map(|(one, other)| main[one].len() * main[other].len()));
    let room = INTERACTIONS_SHARES.map(|share| MOST_INTERACTIONS.min((share * spare as f64) as usize));
    let (main, room) =
        if sizes(&curves).iter().sum::<usize>() <= room[0] { (curves, room[0]) } else { (trends, room[1]) };
    let sizes = sizes(&main);
    let too_large = (1..=room).find(|&most| sizes.iter().filter(|&&size| size <= most).sum::<usize>() > room);
    let fits = |size: usize| size < too_large.unwrap_or(room + 1);
    let product = |one: &[f64], other: &[f64]| one.iter().zip(other).map(|(one, other)| one * other).collect();
    let (main, kept) = (&main, pairs().zip(&sizes).filter(|pair| fits(*pair.1)));
    let products = kept.flat_map(|((a, b), _)| {
        main[a].iter().flat_map(move |one| main[b].iter().map(move |other| product(one, other)))
    });
    (products.collect(), sizes.iter().all(|&size| fits(size)))
}

impl Regression {
    /// Curves are as flexible as the number of cells allows.
    fn new(labels: &Labels, groups: &Groups, covariates: &[Covariate]) -> Result<Self> {
        let (units, groups) = (groups.count(), groups.cells(labels, 0..labels.sample_count()));
        let (cells, mut most) = (groups.iter().map(Vec::len).sum(), usual_terms(units));
        loop {
            let terms: Vec<Terms> = covariates.iter().map(|covariate| covariate.terms(units, most)).collect();
            let by_covariates = Span::constant(labels.sample_count()).with(terms.iter().flat_map(|one| &one.columns));
            let needed = by_covariates.rank() + labels.class_count() - 1 + FEWEST_SPARE;
            if needed <= cells {
                let (indicators, (interactions, has_all)) = (labels.indicators(), interactions(&terms, cells - needed));
                let by_covariates = by_covariates.with(&interactions);
                return Ok(Self { groups, indicators, terms, interactions, has_all, by_covariates });
            } else if most == 1 {
                return Err(Error::TooManyCovariates { terms: by_covariates.rank() - 1, samples: cells, needed });
            }
            most -= 1;
        }
    }

    fn span_of<'a>(&self, columns: impl IntoIterator<Item = &'a Vec<f64>>) -> Span {
        Span::constant(self.indicators[0].len()).with(columns)
    }

    fn columns_but(&self, left_out: Option<usize>) -> Vec<Vec<f64>> {
        let kept = self.terms.iter().enumerate().filter(|one| Some(one.0) != left_out);
        kept.flat_map(|one| one.1.columns.clone()).collect()
    }

    fn all_columns(&self) -> Vec<Vec<f64>> {
        [self.columns_but(None), self.interactions.clone()].concat()
    }

    /// The share of the degrees of freedom within the classes that the covariates take.
    fn share_taken(&self) -> f64 {
        (self.by_covariates.rank() - 1) as f64 / (self.groups.iter().flatten().count() - self.indicators.len()) as f64
    }

    /// The AUC of the cells' means.
    fn cell_area(&self, values: &[f64], class: usize) -> f64 {
        let means = |values: &[f64]| -> Vec<f64> {
            self.groups.iter().flatten().map(|cell| mean_of(cell.iter().map(|&sample| values[sample]))).collect()
        };
        area(&means(values), &means(&self.indicators[class]))
    }

    /// Whether the `columns` tell some classes from the others, if only by a threshold.
    fn is_fixed_by(&self, columns: &[Vec<f64>]) -> bool {
        let own = self.span_of(columns);
        let separates =
            |column: &Vec<f64>| self.indicators.iter().any(|class| (area(column, class) - 0.5).abs() > 0.5 - 1e-12);
        own.rank() + self.indicators.len() - 1 > own.with(&self.indicators).rank() || columns.iter().any(separates)
    }

    /// The part of `values` that the covariates explain within the classes. Any covariates would fit their share of the
    /// noise, and so raise the AUC of what is left, which therefore gets that share back.
    fn covariates_part(&self, values: &[f64]) -> Vec<f64> {
        let (noise, widening) = (
            self.by_covariates.clone().with(&self.indicators).residuals(values),
            (1.0 - self.share_taken()).powf(-0.5),
        );
        // The fit is a sum of two parts, and only that of the classes is left when the covariates are taken out.
        let (count, classes) = (values.len(), self.indicators.len() - 1);
        let rests: Vec<Vec<f64>> = self.indicators.iter().map(|class| self.by_covariates.residuals(class)).collect();
        let products = Mat::from_fn(classes, classes, |a, b| dot(&rests[a], &rests[b]));
        let pulls = Mat::from_fn(classes, 1, |class, _| dot(&rests[class], values));
        let effects = products.partial_piv_lu().solve(&pulls);
        let by_class =
            |unit: usize| (0..classes).map(|class| effects[(class, 0)] * self.indicators[class][unit]).sum::<f64>();
        (0..count).map(|unit| values[unit] - widening * noise[unit] - by_class(unit)).collect()
    }

    /// The effect in the mean of the `responses` over their noise, and the degrees of freedom of both; if the
    /// design can show it.
    fn test(
        &self,
        tested: &[Vec<f64>],
        others: &[Vec<f64>],
        responses: &[Vec<f64>],
    ) -> Option<(Squares, f64, [f64; 2])> {
        let hypothesis = Hypothesis { groups: &self.groups, others, tested, compares_groups: true };
        let measure = |model: &Model| Ok(responses.iter().map(|scores| model.squares(scores)).collect());
        let (model, each) = Model::fit(&hypothesis, measure).ok().filter(|fit| fit.0.can_test())?;
        let (noise, df) = model.combine([0, 1, 2].map(|at| mean_of(each.iter().map(|one| one.noise[at]))), model.df);
        Some((model.squares(&mean_over(responses)), noise, [model.tested_df as f64, df]))
    }

    /// The one-sided test of the second of two classes. Its noise is that of single `repeats`, which their mean
    /// would understate.
    fn adds(&self, repeats: &[Vec<f64>]) -> f64 {
        let others = self.all_columns();
        let found = self.test(&self.indicators[1..], &others, repeats).filter(|_| !self.is_fixed_by(&others));
        found.map_or(f64::NAN, |(mean, noise, df)| {
            let t = normal::standardise(mean.signed, noise.sqrt()).clamp(-1e9, 1e9);
            StudentsT::new(0.0, 1.0, df[1].min(1e9)).map_or(f64::NAN, |null| null.sf(t))
        })
    }

    /// The p-value of the hypothesis that no `means` follow one covariate, given the class and the others.
    fn follows(&self, number: usize, means: &[Vec<f64>]) -> f64 {
        let others = [self.indicators.clone(), self.columns_but(Some(number))].concat();
        least(means.iter().map(|scores| {
            let found = self.test(&self.terms[number].columns, &others, std::slice::from_ref(scores));
            found.map_or(f64::NAN, |(mean, noise, df)| f_tail((mean.effect / noise).min(1e18), [df[0], df[1].min(1e9)]))
        }))
    }

    /// The same for every covariate of independent samples, in coordinates whose number does not grow with theirs.
    fn all_follow(&self, runtime: &Runtime, means: &[Vec<f64>]) -> Result<Vec<f64>> {
        let space = self.by_covariates.clone().with(self.indicators.iter().chain(means));
        let mut columns = space.coordinates(&self.columns_but(None)).into_iter();
        let terms: Vec<Vec<_>> =
            self.terms.iter().map(|one| columns.by_ref().take(one.columns.len()).collect()).collect();
        let intercept = (0..space.rank()).map(|axis| f64::from(axis == 0)).collect();
        let classes = Span::along(intercept).with_scaled(space.coordinates(&self.indicators));
        follow_by_halves(runtime, &terms, classes, &space.coordinates(means), means[0].len())
    }

    fn finding(&self, number: usize, classes: &[usize], p_value: f64) -> Finding {
        let Terms { columns, are_levels } = &self.terms[number];
        // A curve fitted to the classes would flatter a number's own AUC.
        let plain = if *are_levels { &columns[..] } else { &columns[..1] };
        let own = self.span_of(plain);
        let alone = |&class: &usize| {
            self.cell_area(&less(&self.indicators[class], &own.residuals(&self.indicators[class])), class)
        };
        Finding {
            area: mean_of(classes.iter().map(alone)),
            p_value,
            fixes_class: self.is_fixed_by(columns),
            curve: (!are_levels).then_some(columns.len()),
        }
    }
}

/// Each half of the `terms` shares the span of the other half, where a model for each would take the cube of their
/// number.
fn follow_by_halves(
    runtime: &Runtime,
    terms: &[Vec<Vec<f64>>],
    others: Span,
    means: &[Vec<f64>],
    samples: usize,
) -> Result<Vec<f64>> {
    runtime.check_interrupt()?;
    if let [own] = terms {
        let (first, span) = (others.rank(), others.with_scaled(own.iter().cloned()));
        let df = [span.rank() - first, samples - span.rank()].map(|df| df as f64);
        return Ok(vec![least(means.iter().filter(|_| df[0] * df[1] > 0.0).map(|scores| {
            let mut rest = scores.clone();
            let parts = span.take_out(&mut rest).split_off(first);
            let noise = (dot(&rest, &rest) / df[1]).max(f64::MIN_POSITIVE);
            f_tail((dot(&parts, &parts) / df[0] / noise).min(1e18), df)
        }))]);
    }
    let (one, other) = terms.split_at(terms.len() / 2);
    let halves = runtime.map([(one, other), (other, one)], |(own, given)| {
        let span = others.clone().with_scaled(given.iter().flatten().cloned());
        follow_by_halves(&runtime.for_one_task(), own, span, means, samples)
    })?;
    Ok(halves.concat())
}

/// `scores` has one repeat below another. Only `samples` are used, and the `covariates` have a value for each of those.
pub fn check(
    runtime: &Runtime,
    scores: MatRef<f64>,
    (labels, groups): (&Labels, &Groups),
    covariates: &[Covariate],
    samples: &[usize],
) -> Result<Findings> {
    let (count, labels, groups) = (labels.sample_count(), labels.select(samples), groups.select(samples));
    labels.require_size(3)?;
    groups.require_in_each_class(&labels, 3)?;
    let width = covariates.iter().map(|one| one.most_terms(groups.count())).sum::<usize>() + labels.class_count();
    runtime.reserve(((16 * width + 4 * MOST_INTERACTIONS) * samples.len()) as f64)?;
    // For each repeat, the normal scores of a `value` of the rows of some of the samples.
    let by_repeat = |some: &[usize], value: &dyn Fn(usize) -> f64| -> Vec<Vec<f64>> {
        let one =
            |first: usize| normal_scores(&some.iter().map(|&at| value(first + samples[at])).collect::<Vec<f64>>());
        (0..scores.nrows()).step_by(count).map(one).collect()
    };
    let whole = Regression::new(&labels, &groups, covariates)?;
    let (all, classes) = (
        Vec::from_iter(0..samples.len()),
        Vec::from_iter(usize::from(labels.class_count() == 2)..labels.class_count()),
    );
    let repeats: Vec<_> = classes.iter().map(|&class| by_repeat(&all, &|row| margin(scores.row(row), class))).collect();
    let means: Vec<_> = repeats.iter().map(|repeats| mean_over(repeats)).collect();
    let mean_area = |at: usize, taken: &[f64]| {
        mean_of(repeats[at].iter().map(|scores| whole.cell_area(&less(scores, taken), classes[at])))
    };

    let p_value = if whole.is_fixed_by(&whole.all_columns()) {
        f64::NAN
    } else {
        // Against the rest, a class in the middle of a covariate's range would seem to add to it.
        let tests = runtime.map(Vec::from_iter(labels.pairs()), |pair| {
            let (some, sides) = labels.of_pair(pair);
            let own: Vec<Covariate> = covariates.iter().map(|covariate| covariate.select(&some)).collect();
            let odds = by_repeat(&some, &|row| scores[(row, pair[0])] - scores[(row, pair[1])]);
            Ok(Regression::new(&sides, &groups.select(&some), &own).map(|pair| pair.adds(&odds)))
        })?;
        if tests.iter().all(Result::is_err) {
            tests[0].clone()?;
        }
        least(tests.into_iter().flatten())
    };
    let adjusted = |at: usize| {
        if p_value.is_nan() { f64::NAN } else { mean_area(at, &whole.covariates_part(&means[at])) }
    };
    let follow = if groups.count() == samples.len() {
        whole.all_follow(runtime, &means)?
    } else {
        runtime.map(0..covariates.len(), |number| Ok(whole.follows(number, &means)))?
    };
    Ok(Findings {
        has_interactions: whole.has_all,
        share_taken: whole.share_taken(),
        unit_count: groups.count(),
        areas: (0..classes.len()).map(|at| mean_area(at, &vec![0.0; samples.len()])).collect(),
        adjusted: (0..classes.len()).map(adjusted).collect(),
        p_value,
        covariates: runtime.map(0..covariates.len(), |number| Ok(whole.finding(number, &classes, follow[number])))?,
    })
}
