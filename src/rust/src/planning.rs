//! Sample sizes and error-controlling cut-offs.

use extendr_api::prelude::*;
use hdlss_core::estimators::spread::Pairs;
use hdlss_core::planning::eddr::{Cutoff, Eddr, Method, Target, errors_at, known_cutoff};
use hdlss_core::planning::mrac::{Checked, Mrac, Pilot};
use hdlss_core::summary::Geometry;
use hdlss_core::validation::distance::pooled_scores;

use crate::borrow::Borrowed;
use crate::inputs::{Summary, choose, geometry};
use crate::models::write_lines;
use crate::outputs::{doubles, matrix, optional, table};
use crate::populations::population;
use crate::session::run;
use crate::settings::distance_rule;

/// `source` is a summary of pilot data, or the geometry of a population. `target` has the `rule`, `alpha`, `level`,
/// any `delta`, and whether the plan is to stay as `published`.
#[extendr]
fn rust_plan(session: Robj, source: Robj, target: Robj) -> Robj {
    run(&session, |runtime| {
        let (source, target) = (Borrowed::from(&source), Borrowed::from(&target));
        let (rule, alpha) = (distance_rule(target.field("rule").text())?, target.field("alpha").doubles());
        let (pilot, geometry, sizes) = if source.find("gaps").is_some() {
            let geometry = geometry(source);
            (Pilot::known(&geometry, rule), geometry, Vec::new())
        } else {
            let summary = Summary::new(source);
            let (moments, scatter) = (summary.samples()?, summary.required_scatter());
            let (grams, level) = (summary.products("class_grams"), target.field("level").number());
            let pilot = Pilot::estimate(runtime, &moments, &scatter, grams.as_deref(), rule, level)?;
            (pilot, Geometry::estimate(runtime, &moments, &scatter)?, summary.labels.sizes())
        };
        let given = target.find("delta").map(Borrowed::numbers);
        let delta = given.clone().map_or_else(|| pilot.class_bounds(), Ok)?;
        let required = pilot.required_sizes(alpha, &delta);
        let planned =
            Vec::from_iter((0..alpha.len()).map(|at| required[at].ceil().max(*sizes.get(at).unwrap_or(&0.0))));
        let pairs = Pairs::of(&geometry, rule, &sizes)?;
        let checked = Checked::of(&pairs, &planned, alpha, (&delta, given.is_some()), target.field("published").flag());
        Ok(list!(
            required = required,
            n = optional(checked.times.map(|times| doubles(planned.iter().map(|size| (times * size).ceil())))),
            is_enlarged = checked.times.is_some_and(|times| times > 1.0),
            expected_error = checked.errors,
            least_error = checked.least_errors,
            delta = delta,
            delta_pairs = matrix(pilot.pair_bounds.as_ref()),
            tr_sigma2 = pilot.traces_of_squares
        ))
    })
}

#[extendr]
fn rust_mrac_fit(session: Robj, summary: Robj, rule: &str, alpha: &[f64], delta: &[f64]) -> Robj {
    run(&session, |_| {
        let summary = Summary::new(&summary);
        let moments = summary.samples()?;
        let fit = Mrac::fit(&moments, distance_rule(rule)?, alpha, delta)?;
        Ok(list!(
            lines = write_lines(&fit.lines),
            traces = moments.traces(),
            held_out = matrix(fit.held_out.as_ref()),
            thresholds = matrix(fit.thresholds.as_ref()),
            variances = summary.features()?.pooled_variances(),
            error = fit.errors,
            is_exceeded = fit.is_exceeded
        ))
    })
}

fn target(settings: Borrowed) -> hdlss_core::Result<Option<Target>> {
    let methods = [
        ("tolerance", Method::Tolerance),
        ("normal", Method::Normal),
        ("logit", Method::Logit),
        ("order", Method::Order),
    ];
    let method = choose("method", settings.field("method").text(), &methods)?;
    let confidence = settings.find("confidence").map(Borrowed::number);
    Ok(settings.find("alpha").map(|alpha| Target { alpha: alpha.number(), confidence, method }))
}

#[extendr]
fn rust_eddr_needs_scatter(session: Robj, settings: Robj) -> Robj {
    run(&session, |_| Ok(target((&settings).into())?.is_some_and(Target::needs_scatter)))
}

#[extendr]
fn rust_eddr(session: Robj, summary: Robj, protected: i32, settings: Robj) -> Robj {
    run(&session, |runtime| {
        let (summary, target) = (Summary::new(&summary), target((&settings).into())?);
        let rule = Eddr::new(summary.samples()?, protected as usize - 1)?;
        let Cutoff { value: cutoff, lacks_margin } =
            target.map_or(Ok(Cutoff::default()), |target| rule.cutoff(runtime, target, summary.scatter().as_ref()))?;
        let held_out =
            target.filter(|target| target.method == Method::Order).map(|_| rule.held_out_errors(cutoff).to_vec());
        let (mean, deviation) = rule.distribution();
        Ok(list!(
            variances = summary.features()?.pooled_variances(),
            cutoff = cutoff,
            lacks_margin = lacks_margin,
            lines = write_lines(&rule.lines(cutoff)),
            statistic = vec![mean, deviation],
            held_out_errors = optional(held_out),
            held_out = matrix(pooled_scores(&summary.samples()?).as_ref())
        ))
    })
}

#[extendr]
fn rust_known_cutoff(session: Robj, source: Robj, sizes: &[f64], settings: Robj) -> Robj {
    run(&session, |runtime| {
        let (cutoff, (mean, deviation)) =
            known_cutoff(runtime, &population(&source), [sizes[0], sizes[1]], target((&settings).into())?)?;
        Ok(list!(cutoff = cutoff, statistic = vec![mean, deviation]))
    })
}

#[extendr]
fn rust_eddr_errors(session: Robj, statistic: &[f64], cutoffs: &[f64]) -> Robj {
    run(&session, |_| {
        let errors = hdlss_core::Mat::from_fn(cutoffs.len(), 2, |row, class| {
            errors_at(cutoffs[row], (statistic[0], statistic[1]))[class]
        });
        Ok(table(errors.as_ref(), &["protected_error", "other_error"]))
    })
}

extendr_module! {
    mod planning;
    fn rust_plan;
    fn rust_mrac_fit;
    fn rust_eddr_needs_scatter;
    fn rust_eddr;
    fn rust_known_cutoff;
    fn rust_eddr_errors;
}
