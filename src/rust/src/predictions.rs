//! Applying a fitted model.

use extendr_api::prelude::*;

use hdlss_core::rules::projection::Projection;
use hdlss_core::rules::{calibration, decision, distance};

use crate::borrow::Borrowed;
use crate::inputs::{View, score_lines};
use crate::outputs::matrix;
use crate::session::run;

fn projection(model: Borrowed) -> Projection {
    Projection {
        centre: model.field("centre").numbers(),
        reach: model.find("reach").map(Borrowed::numbers),
        directions: model.field("directions").to_matrix(),
        metric: model.find("metric").map(Borrowed::to_matrix),
        centroids: model.field("centroids").to_matrix(),
        lines: score_lines(model),
    }
}

#[extendr]
fn rust_scores(session: Robj, view: Robj, model: Robj) -> Robj {
    run(&session, |runtime| {
        let (view, model) = (View::new(&view), Borrowed::from(&model));
        let (data, lines) = (view.matrix(), score_lines(model));
        let scores = match model.find("means") {
            Some(means) => distance::scores(runtime, &data, means.doubles(), &lines)?,
            None => projection(model).scores(runtime, &data)?,
        };
        Ok(matrix(scores.as_ref()))
    })
}

#[extendr]
fn rust_coordinates(session: Robj, view: Robj, model: Robj) -> Robj {
    run(&session, |runtime| {
        Ok(matrix(projection((&model).into()).coordinates(runtime, &View::new(&view).matrix())?.as_ref()))
    })
}

#[extendr]
fn rust_classify(session: Robj, scores: Robj, thresholds: Robj) -> Robj {
    run(&session, |_| {
        let classes = decision::classify(
            Borrowed::from(&scores).matrix(),
            Borrowed::from(&thresholds).optional().map(Borrowed::matrix),
        );
        Ok(classes
            .into_iter()
            .map(|class| class.map_or(Rint::na(), |class| Rint::from(class as i32 + 1)))
            .collect::<Integers>())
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
