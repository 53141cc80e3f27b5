//! Cross-validation.

use extendr_api::prelude::*;
use hdlss_core::feature_tests::signal;
use hdlss_core::resampling::permutations::Shuffles;
use hdlss_core::resampling::{folds, pairs};
use hdlss_core::rules::fisher::Fisher;
use hdlss_core::validation::fisher::Downdates;
use hdlss_core::validation::fisher_corrections::{ClassView, Lambda};
use hdlss_core::validation::{ClosedForm, distance, extrapolate, pair_errors, refit};

use crate::borrow::Borrowed;
use crate::inputs::{self, Summary, View, choose, groups, labels, unknown};
use crate::outputs::{doubles, indices, matrix, optional};
use crate::session::run;
use crate::settings::{self, distance_rule, fisher_rule};

/// At most `count` stratified folds; if it is infinite, one for each group.
#[extendr]
fn rust_folds(session: Robj, view: Robj, count: f64) -> Robj {
    run(&session, |_| {
        let groups = groups(&view);
        let folds = if count.is_finite() {
            folds::stratified(&labels(&view), &groups, count as usize)
        } else {
            groups.members()
        };
        Ok(List::from_values(folds.iter().map(|fold| indices(fold))))
    })
}

/// What the design allows, with the labels after one shuffle; or `NULL` if it allows no test.
#[extendr]
fn rust_shuffle(session: Robj, view: Robj, seed: f64) -> Robj {
    run(&session, |_| {
        let (labels, batches) = (labels(&view), inputs::design_part(&view, "batches"));
        Ok(optional(Shuffles::new(&labels, &groups(&view), batches.as_deref()).map(|shuffles| {
            let drawn = shuffles.draw(seed as u64);
            list!(
                count = shuffles.count(),
                least_p_value = shuffles.least_p_value(),
                labels = indices(&drawn),
                widening = shuffles.widening(&drawn)
            )
        })))
    })
}

#[extendr]
fn rust_signal_ranks(session: Robj, view: Robj, times: i32, seed: f64) -> Robj {
    run(&session, |runtime| {
        View::new(&view)?.with_study(runtime, |study| {
            study.with_split(runtime, &[], |split| {
                let ranks = signal::best_ranks(runtime, &split.training, study, times as usize, seed as u64)?;
                Ok(Vec::from_iter(ranks.into_iter().map(|rank| rank as f64)))
            })
        })
    })
}

#[extendr]
fn rust_check_folds(session: Robj, view: Robj, folds: Robj) -> Robj {
    run(&session, |_| folds::check(&labels(&view), &groups(&view), &inputs::folds(&folds)))
}

#[extendr]
fn rust_require_groups(session: Robj, view: Robj, needed: i32) -> Robj {
    run(&session, |_| groups(&view).require_in_each_class(&labels(&view), needed as usize))
}

#[extendr]
fn rust_cv_distance(session: Robj, summary: Robj, rule: &str, cutoffs: &[f64]) -> Robj {
    run(&session, |runtime| {
        let summary = Summary::new(&summary);
        let grams = summary.products("class_grams");
        let ClosedForm { scores, leave_two_out } =
            distance::cross_validate(runtime, &summary.samples()?, distance_rule(rule)?, cutoffs, grams.as_deref())?;
        Ok(list!(scores = matrix(scores.as_ref()), leave_two_out = optional(leave_two_out)))
    })
}

fn lambda(choice: Option<Borrowed>) -> hdlss_core::Result<Lambda> {
    match choice {
        None => Ok(Lambda::Matched),
        Some(given) if given.is_numeric() => Ok(Lambda::Given(given.number())),
        Some(name) => choose("lambda", name.text(), &[("published", Lambda::Published), ("tables", Lambda::Tables)]),
    }
}

#[extendr]
fn rust_cv_fisher(session: Robj, view: Robj, settings: Robj, method: &str) -> Robj {
    run(&session, |runtime| {
        let (labels, stored, settings) = (labels(&view), View::new(&view)?, Borrowed::from(&settings));
        let fisher = Fisher::fit(runtime, &stored.matrix(), &labels)?;
        let downdates = Downdates::new(runtime, &fisher, fisher_rule(settings))?;
        let ClosedForm { scores, leave_two_out } = downdates.cross_validate(runtime, method == "leave_two_out")?;
        let (mut raw, mut lambdas) = (Vec::new(), Vec::new());
        for view in (0..2).map(|class| ClassView::new(&downdates, class)) {
            match method {
                "cutoff_shift" => raw.push(view?.cutoff_shift()?),
                "plugin" => raw.push(view?.plug_in()),
                "second_order" => raw.push(view?.second_order()),
                "leave_lambda_out" => {
                    let (error, lambda) = view?.leave_lambda_out(lambda(settings.find("lambda"))?)?;
                    raw.push(error);
                    lambdas.push(lambda);
                }
                "loo" | "leave_two_out" => {}
                other => return Err(unknown("method", other)),
            }
        }
        let unless_empty = |values: Vec<f64>| optional((!values.is_empty()).then_some(values));
        Ok(list!(
            scores = matrix(scores.as_ref()),
            leave_two_out = optional(leave_two_out),
            raw = unless_empty(raw),
            lambda = unless_empty(lambdas)
        ))
    })
}

#[extendr]
fn rust_refit(session: Robj, view: Robj, settings: Robj, folds: Robj) -> Robj {
    run(&session, |runtime| {
        let (rule, folds) = (settings::rule(&settings)?, inputs::folds(&folds));
        let scores =
            View::new(&view)?.with_study(runtime, |study| refit::held_out_scores(runtime, &rule, study, &folds))?;
        Ok(matrix(scores.as_ref()))
    })
}

/// The samples of each pair, one pair after another.
#[extendr]
fn rust_pairs(session: Robj, view: Robj, most: f64, seed: f64) -> Robj {
    run(&session, |runtime| {
        Ok(indices(pairs::pairs(runtime, &labels(&view), most as usize, seed as u64)?.as_flattened()))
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

extendr_module! {
    mod validation;
    fn rust_cv_distance;
    fn rust_cv_fisher;
    fn rust_refit;
    fn rust_folds;
    fn rust_shuffle;
    fn rust_signal_ranks;
    fn rust_check_folds;
    fn rust_require_groups;
    fn rust_pairs;
    fn rust_pair_errors;
    fn rust_extrapolate;
}
