//! Error rates from formulas, and the checks on their assumptions.

use extendr_api::prelude::*;
use hdlss_core::estimators::{Geometry, assumptions, bounds, hyf};

use crate::inputs::{self, Summary};
use crate::outputs::{doubles, matrix};
use crate::session::run;
use crate::settings::distance_rule;

pub fn geometry(geometry: Geometry) -> List {
    list!(
        traces = geometry.traces,
        trace_products = matrix(geometry.trace_products.as_ref()),
        gaps = matrix(geometry.gaps.as_ref()),
        spreads = List::from_values(geometry.spreads.into_iter().map(|spread| matrix(spread.as_ref())))
    )
}

#[extendr]
fn rust_estimate_geometry(session: Robj, summary: Robj) -> Robj {
    run(&session, |runtime| {
        let summary = Summary::new(&summary);
        Geometry::estimate(runtime, &summary.samples()?, &summary.required_scatter()).map(geometry)
    })
}

#[extendr]
fn rust_require_few_classes(session: Robj, count: i32) -> Robj {
    run(&session, |_| hyf::require_few_classes(count as usize))
}

#[extendr]
fn rust_hyf(session: Robj, geometry: Robj, sizes: &[f64], cutoffs: &[f64]) -> Robj {
    run(&session, |runtime| {
        let classes = hyf::errors(runtime, &inputs::geometry((&geometry).into()), sizes, cutoffs)?;
        Ok(list!(
            error = doubles(classes.iter().map(|class| class.error.value)),
            integration_error = doubles(classes.iter().map(|class| class.error.uncertainty)),
            repaired = classes.iter().map(|class| class.repaired).collect::<Vec<bool>>()
        ))
    })
}

#[extendr]
fn rust_distance_bounds(session: Robj, geometry: Robj, rule: &str, sizes: &[f64]) -> Robj {
    run(&session, |_| Ok(bounds::distance_bounds(&inputs::geometry((&geometry).into()), distance_rule(rule)?, sizes)))
}

#[extendr]
fn rust_diagnose(session: Robj, summary: Robj) -> Robj {
    run(&session, |runtime| {
        let summary = Summary::new(&summary);
        let products =
            summary.products("class_grams").or_else(|| summary.products("scatters")).expect("the summary has products");
        let found = assumptions::diagnose(runtime, &summary.samples()?, &summary.features()?, &products)?;
        Ok(list!(
            spike = found.spikes,
            traces = summary.samples()?.traces(),
            trace_ratio = found.trace_ratio,
            trace_ratio_noise = found.trace_ratio_noise,
            top_features = found.concentration.0 as i32,
            top_share = found.concentration.1,
            outlyingness = found.outlyingness
        ))
    })
}

extendr_module! {
    mod estimators;
    fn rust_estimate_geometry;
    fn rust_require_few_classes;
    fn rust_hyf;
    fn rust_distance_bounds;
    fn rust_diagnose;
}
