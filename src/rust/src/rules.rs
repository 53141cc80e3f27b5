//! Fitting the classifiers.

use extendr_api::prelude::*;
use hdlss_core::rules::fisher::{Fisher, FisherRule};
use hdlss_core::rules::nacc;
use hdlss_core::rules::projection::Projection;
use hdlss_core::rules::variance::Variance;
use hdlss_core::validation::fisher::Downdates;

use crate::inputs::{Summary, View, labels};
use crate::models::{self, write_lines, write_projection};
use crate::outputs::{doubles, indices, matrix, optional};
use crate::preparation::write_learnt;
use crate::session::run;
use crate::settings::{self, distance_rule, fisher_rule, nacc_settings};

/// Any rule's model. The bindings after it give more of what one rule finds.
#[extendr]
fn rust_fit(session: Robj, view: Robj, settings: Robj) -> Robj {
    run(&session, |runtime| {
        let rule = settings::rule(&settings)?;
        let (fitted, learnt) =
            View::new(&view)?.with_all(runtime, |split| Ok((rule.fit(runtime, &split)?, split.learnt)))?;
        Ok(list!(
            features = optional(fitted.features.as_deref().map(indices)),
            model = models::write(fitted.model),
            learnt = write_learnt(learnt)
        ))
    })
}

#[extendr]
fn rust_distance_fit(session: Robj, summary: Robj, rule: &str) -> Robj {
    run(&session, |_| {
        let (summary, rule) = (Summary::new(&summary), distance_rule(rule)?);
        let moments = summary.samples()?;
        let held_out = matrix(rule.held_out_scores(&moments)?.as_ref());
        Ok(list!(
            lines = write_lines(&rule.fit(&moments)?),
            traces = moments.traces(),
            held_out = held_out,
            variances = summary.features()?.pooled_variances()
        ))
    })
}

#[extendr]
fn rust_fisher_requires(session: Robj, samples: f64, features: f64) -> Robj {
    run(&session, |_| hdlss_core::rules::fisher::require_samples(samples as usize, features as usize, 0))
}

#[extendr]
fn rust_fisher_fit(session: Robj, view: Robj, settings: Robj) -> Robj {
    run(&session, |runtime| {
        let (labels, stored, rule) = (labels(&view), View::new(&view)?, fisher_rule((&settings).into()));
        let fisher = Fisher::fit(runtime, &stored.matrix(), &labels)?;
        let uncut = FisherRule { cutoff: 0.0, ..rule };
        Ok(list!(
            coefficients = fisher.coefficients(),
            distance = fisher.mean_difference().norm_l2(),
            held_out = matrix(Downdates::new(runtime, &fisher, uncut)?.held_out_scores().as_ref()),
            model = write_projection(Projection { lines: rule.lines().to_vec(), ..fisher.whitening })
        ))
    })
}

#[extendr]
fn rust_nacc_fit(session: Robj, view: Robj, settings: Robj) -> Robj {
    run(&session, |runtime| {
        let settings = nacc_settings((&settings).into())?;
        let (selection, learnt) = View::new(&view)?
            .with_all(runtime, |split| Ok((nacc::fit(runtime, &split, settings, true)?, split.learnt)))?;
        let ranking = selection.ranking;
        let weight = |(row, &feature): (_, &usize)| {
            selection.model.directions.row(row).norm_l2() * ranking.spreads.deviations[feature]
        };
        let weights = doubles(ranking.features[..selection.count].iter().enumerate().map(weight));
        let table = |evaluations: &[nacc::Evaluation]| {
            list!(
                n_features = evaluations.iter().map(|at| at.count as i32).collect::<Vec<i32>>(),
                criterion = doubles(evaluations.iter().map(|at| at.criterion)),
                eigenvalue = doubles(evaluations.iter().map(|at| at.eigenvalue))
            )
        };
        Ok(list!(
            ranking = indices(&ranking.features),
            ranking_scores = ranking.scores,
            separating = indices(&ranking.spreads.separating),
            variance = if ranking.variance == Variance::Pooled { "pooled" } else { "average" },
            features = indices(&ranking.features[..selection.count]),
            weights = weights,
            criterion = table(&selection.evaluations),
            curve = table(&selection.curve),
            model = write_projection(selection.model),
            learnt = write_learnt(learnt)
        ))
    })
}

extendr_module! {
    mod rules;
    fn rust_distance_fit;
    fn rust_fisher_requires;
    fn rust_fisher_fit;
    fn rust_nacc_fit;
    fn rust_fit;
}
