//! Fitting the classifiers.

use extendr_api::prelude::*;
use hdlss_core::rules::calibration::temperature;
use hdlss_core::rules::distance::ScoreLine;
use hdlss_core::rules::fisher::{Fisher, FisherRule};
use hdlss_core::rules::nacc::{self, Ranking};
use hdlss_core::rules::projection::Projection;
use hdlss_core::rules::spike;
use hdlss_core::rules::variance::Variance;
use hdlss_core::validation::fisher::Downdates;

use crate::borrow::Borrowed;
use crate::inputs::{Summary, View, distance_rule, fisher_rule, labels, nacc_settings};
use crate::outputs::{doubles, indices, matrix, optional};
use crate::session::run;

pub fn lines(lines: &[ScoreLine]) -> List {
    list!(
        slopes = doubles(lines.iter().map(|line| line.slope)),
        intercepts = doubles(lines.iter().map(|line| line.intercept))
    )
}

fn projection(model: Projection) -> List {
    list!(
        centre = model.centre,
        reach = optional(model.reach),
        directions = matrix(model.directions.as_ref()),
        metric = optional(model.metric.map(|metric| matrix(metric.as_ref()))),
        centroids = matrix(model.centroids.as_ref()),
        lines = lines(&model.lines)
    )
}

#[extendr]
fn rust_distance_fit(session: Robj, summary: Robj, rule: &str) -> Robj {
    run(&session, |_| {
        let (summary, rule) = (Summary::new(&summary), distance_rule(rule));
        let moments = summary.samples()?;
        let held_out = matrix(rule.held_out_scores(&moments)?.as_ref());
        Ok(list!(lines = lines(&rule.fit(&moments)?), traces = moments.traces(), held_out = held_out))
    })
}

#[extendr]
fn rust_fisher_requires(session: Robj, samples: f64, features: f64) -> Robj {
    run(&session, |_| hdlss_core::rules::fisher::require_samples(samples as usize, features as usize, 0))
}

#[extendr]
fn rust_fisher_fit(session: Robj, view: Robj, settings: Robj) -> Robj {
    run(&session, |runtime| {
        let (labels, stored, rule) = (labels(&view), View::new(&view), fisher_rule((&settings).into()));
        let fisher = Fisher::fit(runtime, &stored.matrix(), &labels)?;
        let uncut = FisherRule { cutoff: 0.0, ..rule };
        Ok(list!(
            coefficients = fisher.coefficients(),
            distance = fisher.gap().norm_l2(),
            held_out = matrix(Downdates::new(runtime, &fisher, uncut)?.held_out_scores().as_ref()),
            model = projection(Projection { lines: rule.lines().to_vec(), ..fisher.whitening })
        ))
    })
}

/// `view` holds the leading features of the ranking in its order if `is_ranked`, and otherwise all features.
/// Without a `model` in the result, more of the ranking is needed.
#[extendr]
fn rust_nacc_fit(session: Robj, view: Robj, is_ranked: bool, summary: Robj, settings: Robj) -> Robj {
    run(&session, |runtime| {
        let (view, summary, settings) = (View::new(&view), Summary::new(&summary), nacc_settings((&settings).into()));
        let (data, moments) = (view.matrix(), summary.features()?);
        let ranking = Ranking::new(runtime, &data, &moments, settings)?;
        let ranked = if is_ranked { data } else { data.select_features(&ranking.features) };
        let Some(selection) = nacc::fit(runtime, &ranked, &moments, &ranking, settings)? else {
            return Ok(list!(ranking = indices(&ranking.features)));
        };
        let evaluations = selection.evaluations.iter();
        Ok(list!(
            ranking = indices(&ranking.features),
            ranking_scores = ranking.scores,
            separating = indices(&ranking.spreads.separating),
            variance = if ranking.variance == Variance::Pooled { "pooled" } else { "average" },
            count = selection.count as i32,
            criterion = list!(
                n_features = evaluations.clone().map(|at| at.count as i32).collect::<Vec<i32>>(),
                criterion = doubles(evaluations.clone().map(|at| at.criterion)),
                eigenvalue = doubles(evaluations.map(|at| at.eigenvalue))
            ),
            model = projection(selection.model)
        ))
    })
}

#[extendr]
fn rust_spike_candidates(session: Robj, summary: Robj) -> Robj {
    run(&session, |_| Ok(indices(&spike::candidates(&Summary::new(&summary).features()?)?)))
}

#[extendr]
fn rust_spike_fit(session: Robj, candidates: Robj) -> Robj {
    run(&session, |runtime| {
        let (used, model) = spike::fit(runtime, &View::new(&candidates).matrix(), &labels(&candidates))?;
        Ok(list!(used = indices(&used), model = projection(model)))
    })
}

#[extendr]
fn rust_temperature(session: Robj, scores: Robj, view: Robj) -> Robj {
    run(&session, |_| Ok(optional(temperature(Borrowed::from(&scores).matrix(), &labels(&view)))))
}

extendr_module! {
    mod rules;
    fn rust_distance_fit;
    fn rust_fisher_requires;
    fn rust_fisher_fit;
    fn rust_nacc_fit;
    fn rust_spike_candidates;
    fn rust_spike_fit;
    fn rust_temperature;
}
