//! Applying a fitted model.

use extendr_api::prelude::*;

use hdlss_core::data::{Groups, Matrix};
use hdlss_core::preparation::{missing, prepared, replicates};
use hdlss_core::rules::Model;
use hdlss_core::{MatRef, Result, Runtime};

use crate::borrow::Borrowed;
use crate::guards::{describe, watched_values};
use crate::inputs::{self, classify, preparation, unknown};
use crate::models;
use crate::outputs::{copy, matrix, optional, optional_indices};
use crate::preparation::with_model_input;
use crate::session::run;
use crate::single::checked_scores;

/// For each sample, `what` is asked: its "scores", its "coordinates" or its prepared "input". The first two come with
/// all that the model can check, as matrices that can be stacked on those of other samples.
#[extendr]
fn rust_apply(session: Robj, view: Robj, model: Robj, what: &str) -> Robj {
    run(&session, |runtime| {
        let model = Borrowed::from(&model);
        with_model_input(runtime, &view, model, |[raw, data], factors| {
            if what == "input" {
                return Ok(list!(values = copy(runtime, data)?));
            }
            let subjects = Borrowed::from(&view).find("replicates").map(|numbers| Groups::new(&numbers.indices()));
            let means = subjects.map(|subjects| replicates::averaged(runtime, data, &subjects)).transpose()?;
            let (data, reference) = (&prepared(&means, data), model.find("reference"));
            let described = reference.map(|reference| describe(runtime, reference, data, factors)).transpose()?;
            let (statistics, cohort) = described.map(|[statistics, cohort]| (statistics, cohort)).unzip();
            let watched = reference.map(|reference| watched_values(runtime, reference, data)).transpose()?;
            let unchecked = |values| (values, [(); 3].map(Robj::from));
            let (values, [checks, wild, tamed]) = match (what, models::read(model)?, model.find("ranges")) {
                ("scores", Model::Blend(blend), Some(_)) => checked_scores(runtime, (model, &blend), [raw, data])?,
                ("scores", scorer, _) => unchecked(scorer.scores(runtime, data)?),
                ("coordinates", Model::Projection(projection), _) => unchecked(projection.coordinates(runtime, data)?),
                _ => return Err(unknown("answer", what)),
            };
            Ok(list!(
                values = matrix(values.as_ref()),
                checks = checks,
                wild = wild,
                tamed = tamed,
                watched = optional(watched.flatten()),
                statistics = optional(statistics),
                cohort = optional(cohort),
                filled = optional(filled_shares(runtime, &view, model, raw)?)
            ))
        })
    })
}

/// For each sample, the share of the model's weight whose values were missing.
fn filled_shares(runtime: &Runtime, view: &Robj, model: Borrowed, raw: &Matrix) -> Result<Option<Robj>> {
    let Some(kept) = model.find("preparation") else { return Ok(None) };
    let Some(weights) = kept.find("weights") else { return Ok(None) };
    let shares = missing::shares(runtime, raw, &preparation(view, kept)?, weights.doubles())?;
    Ok(Some(matrix(MatRef::from_column_major_slice(&shares, shares.len(), 1))))
}

#[extendr]
fn rust_classify(session: Robj, scores: Robj, decision: Robj) -> Robj {
    run(&session, |_| {
        Ok(optional_indices(&classify(Borrowed::from(&scores).matrix(), Borrowed::from(&decision).optional())))
    })
}

#[extendr]
fn rust_reweight(session: Robj, scores: Robj, calibration: Robj, prior: &[f64]) -> Robj {
    run(&session, |_| {
        let calibration = inputs::calibration((&calibration).into());
        Ok(matrix(calibration.reweight(Borrowed::from(&scores).matrix(), prior).as_ref()))
    })
}

#[extendr]
fn rust_probabilities(session: Robj, scores: Robj, calibration: Robj) -> Robj {
    run(&session, |_| {
        Ok(matrix(inputs::calibration((&calibration).into()).probabilities(Borrowed::from(&scores).matrix()).as_ref()))
    })
}

extendr_module! {
    mod predictions;
    fn rust_apply;
    fn rust_classify;
    fn rust_reweight;
    fn rust_probabilities;
}
