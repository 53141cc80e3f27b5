//! Error rates from formulas, and the checks on their assumptions.

use extendr_api::prelude::*;
use hdlss_core::estimators::spread::{Pairs, shifted_by_noise};
use hdlss_core::estimators::{assumptions, bounds, hyf};
use hdlss_core::summary::Geometry;
use hdlss_core::{Mat, MatRef};

use crate::borrow::Borrowed;
use crate::inputs::{self, Summary};
use crate::outputs::{doubles, indices, limits, matrix};
use crate::session::run;
use crate::settings::distance_rule;

pub fn geometry(geometry: Geometry) -> List {
    list!(
        traces = geometry.traces,
        trace_products = matrix(geometry.trace_products.as_ref()),
        gaps = matrix(geometry.separations.as_ref()),
        distance_variances = geometry.distance_variances,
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
fn rust_project(session: Robj, geometry: Robj, pilot: &[f64], rule: &str) -> Robj {
    run(&session, |_| {
        let mut geometry = inputs::geometry((&geometry).into());
        let unseen = geometry.project(pilot, distance_rule(rule)?);
        Ok(list!(gaps = matrix(geometry.separations.as_ref()), unseen = indices(unseen.as_flattened())))
    })
}

#[extendr]
fn rust_hyf(session: Robj, geometry: Robj, sizes: &[f64], cutoffs: &[f64], tolerance: Robj) -> Robj {
    run(&session, |runtime| {
        let classes = hyf::errors(
            runtime,
            &inputs::geometry((&geometry).into()),
            sizes,
            cutoffs,
            Borrowed::from(&tolerance).optional().map(Borrowed::number),
        )?;
        Ok(list!(
            error = doubles(classes.iter().map(|class| class.error.value)),
            integration_error = doubles(classes.iter().map(|class| class.error.uncertainty)),
            repaired = classes.iter().map(|class| class.repaired).collect::<Vec<bool>>()
        ))
    })
}

/// Classes x the two limits of a 90% interval for the errors that a `pilot` projects to other `sizes`.
#[extendr]
fn rust_hyf_limits(session: Robj, geometry: Robj, pilot: &[f64], sizes: &[f64], cutoffs: &[f64]) -> Robj {
    run(&session, |runtime| {
        let geometry = inputs::geometry((&geometry).into());
        let end = |z: f64| hyf::errors(runtime, &shifted_by_noise(&geometry, pilot, z)?, sizes, cutoffs, Some(3e-3));
        let ends = end(1.645)?.into_iter().zip(end(-1.645)?);
        Ok(limits(&Vec::from_iter(ends.map(|(lower, upper)| [lower.error.value, upper.error.value]))))
    })
}

/// The printed formula; or with the sizes of a `pilot`, the one with the spread along the difference of the means.
#[extendr]
fn rust_distance_bounds(session: Robj, geometry: Robj, rule: &str, sizes: &[f64], pilot: Robj) -> Robj {
    run(&session, |_| {
        let (geometry, rule) = (inputs::geometry((&geometry).into()), distance_rule(rule)?);
        Ok(match Borrowed::from(&pilot).optional() {
            Some(pilot) => Pairs::of(&geometry, rule, &pilot.numbers())?.bounds(sizes),
            None => bounds::distance_bounds(&geometry, rule, sizes),
        })
    })
}

/// As far as the summary has what each check needs.
#[extendr]
fn rust_diagnose(session: Robj, summary: Robj) -> Robj {
    run(&session, |runtime| {
        let summary = Summary::new(&summary);
        let of_class = |gram: MatRef<f64>, class: usize| {
            let members = summary.labels.members(class);
            Mat::from_fn(members.len(), members.len(), |i, j| gram[(members[i], members[j])])
        };
        let blocks = summary.products("gram").into_iter().flatten();
        let blocks: Vec<Mat<f64>> =
            blocks.flat_map(|gram| (0..summary.labels.class_count()).map(move |class| of_class(gram, class))).collect();
        let products = summary.products("scatters").or_else(|| summary.products("class_grams"));
        let products = products.unwrap_or_else(|| blocks.iter().map(Mat::as_ref).collect());
        let features = summary.has_squares().then(|| summary.features()).transpose()?;
        let found = assumptions::diagnose(runtime, &summary.samples()?, features.as_ref(), &products)?;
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
    fn rust_project;
    fn rust_hyf;
    fn rust_hyf_limits;
    fn rust_distance_bounds;
    fn rust_diagnose;
}
