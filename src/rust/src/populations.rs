//! Populations with known moments.

use extendr_api::prelude::*;
use hdlss_core::estimators::bounds::dlda_limits;
use hdlss_core::population::{Covariance, Distribution, Factoring, Population, sample};

use crate::borrow::Borrowed;
use crate::estimators::geometry;
use crate::inputs::unknown;
use crate::outputs::{Output, matrix};
use crate::session::run;

fn covariances(list: Borrowed<'_>) -> Vec<Covariance<'_>> {
    list.elements()
        .map(|one| if one.is_matrix() { Covariance::Full(one.matrix()) } else { Covariance::Diagonal(one.doubles()) })
        .collect()
}

pub fn population(list: &Robj) -> Population<'_> {
    let list = Borrowed::from(list);
    Population { means: list.field("means").matrix(), covariances: covariances(list.field("covariances")) }
}

#[extendr]
fn rust_factor(session: Robj, covariance: Robj, principal_axes: bool) -> Robj {
    let factoring = if principal_axes { Factoring::PrincipalAxes } else { Factoring::Fastest };
    run(&session, |runtime| Ok(matrix(factoring.factor(runtime, Borrowed::from(&covariance).matrix())?.as_ref())))
}

#[extendr]
fn rust_population_geometry(session: Robj, source: Robj) -> Robj {
    run(&session, |runtime| population(&source).geometry(runtime).map(geometry))
}

#[extendr]
fn rust_dlda_bounds(session: Robj, source: Robj, sizes: &[f64]) -> Robj {
    run(&session, |runtime| {
        let limits = dlda_limits(runtime, &population(&source), sizes)?;
        let [lower, upper] = limits.angle_bounds;
        Ok(list!(error = limits.bounds, angles = limits.angles, angle_bounds = list!(lower = lower, upper = upper)))
    })
}

#[extendr]
fn rust_simulate(session: Robj, source: Robj, sizes: &[f64], seed: f64) -> Robj {
    run(&session, |runtime| {
        let source = Borrowed::from(&source);
        let distribution = match source.field("distribution").text() {
            "t" => Distribution::MultivariateT { df: source.field("df").number() },
            "independent_t" => Distribution::IndependentT { df: source.field("df").number() },
            "normal" => Distribution::Normal,
            other => return Err(unknown("distribution", other)),
        };
        let means = source.field("means").matrix();
        runtime.reserve(sizes.iter().sum::<f64>() * (means.ncols() + 2) as f64)?;
        let sizes: Vec<usize> = sizes.iter().map(|&size| size as usize).collect();
        let mut samples = Output::new(sizes.iter().sum(), means.ncols());
        sample(
            runtime,
            means,
            &covariances(source.field("factors")),
            distribution,
            &sizes,
            seed as u64,
            samples.view(),
        )?;
        Ok(samples.finish())
    })
}

extendr_module! {
    mod populations;
    fn rust_factor;
    fn rust_population_geometry;
    fn rust_dlda_bounds;
    fn rust_simulate;
}
