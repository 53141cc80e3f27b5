//! Applying a fitted model.

use extendr_api::prelude::*;

use hdlss_core::scores::{calibration, decision};

use crate::borrow::Borrowed;
use crate::inputs::View;
use crate::models;
use crate::outputs::{matrix, optional_indices};
use crate::session::run;

#[extendr]
fn rust_scores(session: Robj, view: Robj, model: Robj) -> Robj {
    run(&session, |runtime| {
        Ok(matrix(models::read((&model).into())?.scores(runtime, &View::new(&view)?.matrix())?.as_ref()))
    })
}

#[extendr]
fn rust_coordinates(session: Robj, view: Robj, model: Robj) -> Robj {
    run(&session, |runtime| {
        let projection = models::read_projection((&model).into());
        Ok(matrix(projection.coordinates(runtime, &View::new(&view)?.matrix())?.as_ref()))
    })
}

#[extendr]
fn rust_classify(session: Robj, scores: Robj, thresholds: Robj) -> Robj {
    run(&session, |_| {
        let classes = decision::classify(
            Borrowed::from(&scores).matrix(),
            Borrowed::from(&thresholds).optional().map(Borrowed::matrix),
        );
        Ok(optional_indices(&classes))
    })
}

#[extendr]
fn rust_reweight(session: Robj, scores: Robj, temperature: f64, prior: &[f64]) -> Robj {
    run(&session, |_| Ok(matrix(calibration::reweight(Borrowed::from(&scores).matrix(), temperature, prior).as_ref())))
}

#[extendr]
fn rust_probabilities(session: Robj, scores: Robj, temperature: f64) -> Robj {
    run(&session, |_| Ok(matrix(calibration::probabilities(Borrowed::from(&scores).matrix(), temperature).as_ref())))
}

extendr_module! {
    mod predictions;
    fn rust_scores;
    fn rust_coordinates;
    fn rust_classify;
    fn rust_reweight;
    fn rust_probabilities;
}
