//! Preparing data, in training and at prediction.

use extendr_api::prelude::*;
use hdlss_core::data::Matrix;
use hdlss_core::preparation::{Applied, Learnt, Library, Standard, Survey, Teacher, missing_shares, prepared};
use hdlss_core::{Result, Runtime};

use crate::borrow::Borrowed;
use crate::inputs::{View, steps};
use crate::outputs::{copy, optional};
use crate::session::run;

pub fn write_learnt(learnt: Learnt) -> List {
    let (size, shares) = learnt.library.map(|library| (library.size, library.shares)).unzip();
    let write = |standard: Standard| list!(centre = standard.centre, spread = standard.spread);
    let standards: Vec<List> = learnt.standards.into_iter().flatten().map(write).collect();
    list!(
        library_size = optional(size),
        shares = optional(shares),
        fill = optional(learnt.fill),
        standards = optional((!standards.is_empty()).then(|| List::from_values(standards)))
    )
}

/// The `standards` are those that R has picked for the batches of the `view`.
fn read_learnt(list: Borrowed, view: Borrowed) -> Learnt {
    let library = |size: Borrowed| Library { size: size.number(), shares: list.field("shares").numbers() };
    let read =
        |one: Borrowed| Standard { centre: one.field("centre").numbers(), spread: one.field("spread").numbers() };
    let standards = view.find("standards").into_iter().flat_map(Borrowed::elements);
    Learnt {
        library: list.find("library_size").map(library),
        fill: list.find("fill").map(Borrowed::numbers),
        standards: standards.map(|one| one.optional().map(read)).collect(),
    }
}

/// Runs `work` on new data as `model` reads them: prepared as in training, and with its features only. For counts
/// it also gets the usual library size over each sample's.
pub fn with_model_input<R>(
    runtime: &Runtime,
    view: &Robj,
    model: Borrowed,
    work: impl FnOnce(&Matrix, Option<&[f64]>) -> Result<R>,
) -> Result<R> {
    let stored = View::new(view)?;
    let data = stored.matrix();
    let Some(preparation) = model.find("preparation") else {
        return work(&data, None);
    };
    let steps = steps(preparation)?;
    steps.check(runtime, &data, false)?;
    let (fixed, steps) = steps.apply_fixed(runtime, &data)?;
    let (data, learnt) = (prepared(&fixed, &data), read_learnt(preparation, view.into()));
    let Applied { store, factors, .. } =
        steps.apply_learnt(runtime, &data, stored.batches().as_deref(), Teacher::Known(&learnt))?;
    let data = prepared(&store, &data);
    match model.find("features").filter(|_| preparation.field("reads_all").flag()) {
        Some(features) => work(&data.select_features(&features.indices()), factors.as_deref()),
        None => work(&data, factors.as_deref()),
    }
}

#[extendr]
fn rust_survey(session: Robj, view: Robj) -> Robj {
    run(&session, |runtime| {
        let survey = Survey::of(runtime, &View::new(&view)?.matrix())?;
        Ok(list!(missing = survey.missing as f64, infinite = survey.infinite as f64))
    })
}

#[extendr]
fn rust_check_values(session: Robj, view: Robj) -> Robj {
    run(&session, |runtime| steps((&view).into())?.check(runtime, &View::new(&view)?.matrix(), true))
}

#[extendr]
fn rust_missing_shares(session: Robj, view: Robj, weights: &[f64]) -> Robj {
    run(&session, |runtime| missing_shares(runtime, &View::new(&view)?.matrix(), weights))
}

/// Both parts of a fold, prepared, for a rule that is fitted in R.
#[extendr]
fn rust_prepare_fold(session: Robj, view: Robj, fold: Robj) -> Robj {
    run(&session, |runtime| {
        View::new(&view)?.with_study(runtime, |study| {
            study.with_split(runtime, &Borrowed::from(&fold).indices(), |split| {
                Ok(list!(training = copy(runtime, &split.training)?, held_out = copy(runtime, &split.held_out)?))
            })
        })
    })
}

extendr_module! {
    mod preparation;
    fn rust_survey;
    fn rust_check_values;
    fn rust_missing_shares;
    fn rust_prepare_fold;
}
