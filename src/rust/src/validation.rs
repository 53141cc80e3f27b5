//! Cross-validation.

use extendr_api::prelude::*;
use hdlss_core::rules::fisher::Fisher;
use hdlss_core::validation::fisher::Downdates;
use hdlss_core::validation::fisher_corrections::{ClassView, Lambda};
use hdlss_core::validation::refit::SelectingRule;
use hdlss_core::validation::{Counts, approximate_interval, distance, extrapolate, folds, pair_errors};

use crate::borrow::Borrowed;
use crate::inputs::{Summary, View, distance_rule, fisher_rule, labels, nacc_settings};
use crate::outputs::{doubles, indices, matrix, optional};
use crate::session::run;

#[extendr]
fn rust_cv_distance(session: Robj, summary: Robj, rule: &str, cutoffs: &[f64]) -> Robj {
    run(&session, |runtime| {
        let summary = Summary::new(&summary);
        let grams = summary.products("class_grams");
        let Counts { predictions, leave_two_out } =
            distance::cross_validate(runtime, &summary.samples()?, distance_rule(rule), cutoffs, grams.as_deref())?;
        Ok(list!(predictions = indices(&predictions), leave_two_out = optional(leave_two_out)))
    })
}

fn lambda(choice: Option<Borrowed>) -> Lambda {
    match choice {
        None => Lambda::Matched,
        Some(given) if !given.is_numeric() => Lambda::Published,
        Some(given) => Lambda::Given(given.number()),
    }
}

#[extendr]
fn rust_cv_fisher(session: Robj, view: Robj, settings: Robj, method: &str) -> Robj {
    run(&session, |runtime| {
        let (labels, stored, settings) = (labels(&view), View::new(&view), Borrowed::from(&settings));
        let fisher = Fisher::fit(runtime, &stored.matrix(), &labels)?;
        let downdates = Downdates::new(runtime, &fisher, fisher_rule(settings))?;
        let Counts { predictions, leave_two_out } = downdates.cross_validate(runtime, method == "leave_two_out")?;
        let (mut raw, mut lambdas) = (Vec::new(), Vec::new());
        for view in (0..2).map(|class| ClassView::new(&downdates, class)) {
            match method {
                "cutoff_shift" => raw.push(view?.cutoff_shift()?),
                "plugin" => raw.push(view?.plug_in()),
                "leave_lambda_out" => {
                    let (error, lambda) = view?.leave_lambda_out(lambda(settings.find("lambda")))?;
                    raw.push(error);
                    lambdas.push(lambda);
                }
                _ => {}
            }
        }
        let unless_empty = |values: Vec<f64>| optional((!values.is_empty()).then_some(values));
        Ok(list!(
            predictions = indices(&predictions),
            leave_two_out = optional(leave_two_out),
            raw = unless_empty(raw),
            lambda = unless_empty(lambdas)
        ))
    })
}

/// `settings` are those of `nacc()`, or `NULL` for `spikeclass()`.
#[extendr]
fn rust_held_out_scores(session: Robj, view: Robj, settings: Robj, folds: Robj) -> Robj {
    run(&session, |runtime| {
        let rule = Borrowed::from(&settings)
            .optional()
            .map_or(SelectingRule::Spike, |settings| SelectingRule::Nacc(nacc_settings(settings)));
        let folds: Vec<Vec<usize>> = Borrowed::from(&folds).elements().map(Borrowed::indices).collect();
        Ok(matrix(rule.held_out_scores(runtime, &View::new(&view).matrix(), &labels(&view), &folds)?.as_ref()))
    })
}

/// The samples of each pair, one pair after another.
#[extendr]
fn rust_pairs(session: Robj, view: Robj, most: f64, seed: f64) -> Robj {
    run(&session, |runtime| {
        Ok(indices(folds::pairs(runtime, &labels(&view), most as usize, seed as u64)?.as_flattened()))
    })
}

#[extendr]
fn rust_pair_errors(session: Robj, view: Robj, alone: Robj, paired_samples: Robj, paired: Robj) -> Robj {
    run(&session, |_| {
        let [alone, samples, paired] =
            [&alone, &paired_samples, &paired].map(|vector| Borrowed::from(vector).indices());
        Ok(pair_errors(&labels(&view), &alone, &samples, &paired))
    })
}

#[extendr]
fn rust_extrapolate(session: Robj, leave_one_out: &[f64], leave_two_out: &[f64], sizes: &[f64]) -> Robj {
    run(&session, |_| {
        Ok(doubles((0..sizes.len()).map(|class| extrapolate(leave_one_out[class], leave_two_out[class], sizes[class]))))
    })
}

#[extendr]
fn rust_intervals(session: Robj, rates: &[f64], sizes: &[f64], level: f64) -> Robj {
    run(&session, |_| {
        let (lower, upper): (Vec<f64>, Vec<f64>) =
            rates.iter().zip(sizes).map(|(&rate, &size)| approximate_interval(rate, size, level)).unzip();
        Ok([lower, upper].concat())
    })
}

extendr_module! {
    mod validation;
    fn rust_cv_distance;
    fn rust_cv_fisher;
    fn rust_held_out_scores;
    fn rust_pairs;
    fn rust_pair_errors;
    fn rust_extrapolate;
    fn rust_intervals;
}
