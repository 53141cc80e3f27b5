//! Applying a fitted model.

use extendr_api::prelude::*;

use hdlss_core::data::{Groups, Matrix};
use hdlss_core::preparation::{prepared, replicates};
use hdlss_core::rules::Model;
use hdlss_core::scores::{calibration, decision};
use hdlss_core::{Mat, Result, Runtime};

use crate::borrow::Borrowed;
use crate::guards::{describe, watched_values};
use crate::models;
use crate::outputs::{matrix, optional, optional_indices};
use crate::preparation::with_model_input;
use crate::session::run;
use crate::single::checked_scores;

/// What `compute` gives for each sample, beside its statistics for the guards if the model has a reference.
/// It gets the raw and the prepared values, and may add those of [`checked_scores`].
fn apply(
    runtime: &Runtime,
    view: &Robj,
    model: Borrowed,
    compute: impl Fn([&Matrix; 2]) -> Result<(Mat<f64>, Option<[Robj; 3]>)>,
) -> Result<List> {
    with_model_input(runtime, view, model, |[raw, data], factors| {
        let subjects = Borrowed::from(view).find("replicates").map(|numbers| Groups::new(&numbers.indices()));
        let means = subjects.map(|subjects| replicates::averaged(runtime, data, &subjects)).transpose()?;
        let data = &prepared(&means, data);
        let described =
            model.find("reference").map(|reference| describe(runtime, reference, data, factors)).transpose()?;
        let (statistics, cohort) = described.map(|[statistics, cohort]| (statistics, cohort)).unzip();
        let watched = model.find("reference").map(|reference| watched_values(runtime, reference, data)).transpose()?;
        let (values, checked) = compute([raw, data])?;
        let [checks, wild, tamed] = checked.unwrap_or_else(|| [(); 3].map(Robj::from));
        Ok(list!(
            checks = checks,
            wild = wild,
            tamed = tamed,
            watched = optional(watched.flatten()),
            values = matrix(values.as_ref()),
            statistics = optional(statistics),
            cohort = optional(cohort)
        ))
    })
}

#[extendr]
fn rust_scores(session: Robj, view: Robj, model: Robj) -> Robj {
    run(&session, |runtime| {
        let scorer = models::read((&model).into())?;
        apply(runtime, &view, (&model).into(), |both| match (&scorer, Borrowed::from(&model).find("ranges")) {
            (Model::Blend(blend), Some(_)) => {
                checked_scores(runtime, ((&model).into(), blend), both).map(|(scores, checked)| (scores, Some(checked)))
            }
            _ => Ok((scorer.scores(runtime, both[1])?, None)),
        })
    })
}

#[extendr]
fn rust_coordinates(session: Robj, view: Robj, model: Robj) -> Robj {
    run(&session, |runtime| {
        let projection = models::read_projection((&model).into());
        apply(runtime, &view, (&model).into(), |[_, data]| Ok((projection.coordinates(runtime, data)?, None)))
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
