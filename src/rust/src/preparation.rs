//! Preparing data, in training and at prediction.

use extendr_api::prelude::*;
use hdlss_core::data::Matrix;
use hdlss_core::preparation::missing::{self, Missing};
use hdlss_core::preparation::{Applied, Learnt, Mode, STEPS, Standard, Step, library, prepared};
use hdlss_core::{Result, Runtime};

use crate::borrow::Borrowed;
use crate::inputs::{View, preparation};
use crate::outputs::{copy, indices, matrix, optional};
use crate::session::run;

pub fn write_learnt(learnt: Learnt) -> List {
    let write = |standard: Standard| list!(centre = standard.centre, spread = standard.spread);
    let standards: Vec<List> = learnt.standards.into_iter().flatten().map(write).collect();
    let standards = (!standards.is_empty()).then(|| ("standards", List::from_values(standards).into()));
    let statistics = learnt.statistics.into_iter().map(|(name, statistics)| (name, Robj::from(statistics)));
    List::from_pairs(statistics.chain(standards).collect::<Vec<(&str, Robj)>>())
}

/// The `standards` are those that R has picked for the batches of the `view`.
fn read_learnt(list: Borrowed, view: Borrowed) -> Learnt {
    let read =
        |one: Borrowed| Standard { centre: one.field("centre").numbers(), spread: one.field("spread").numbers() };
    let standards = view.find("standards").into_iter().flat_map(Borrowed::elements);
    let statistics = |&name: &&'static str| Some((name, list.find(name).filter(|part| part.is_numeric())?.numbers()));
    Learnt {
        statistics: STEPS.iter().flat_map(|step| step.learns).filter_map(statistics).collect(),
        standards: standards.map(|one| one.optional().map(read)).collect(),
        factors: None,
    }
}

/// Runs `work` on new data as they came, and as `model` reads them: prepared as in training, and with its features
/// only. For counts it also gets the usual library size over each sample's.
pub fn with_model_input<R>(
    runtime: &Runtime,
    view: &Robj,
    model: Borrowed,
    work: impl FnOnce([&Matrix; 2], Option<&[f64]>) -> Result<R>,
) -> Result<R> {
    let stored = View::new(view)?;
    let raw = stored.matrix();
    let Some(kept) = model.find("preparation") else {
        return work([&raw; 2], None);
    };
    let mut steps = preparation(view, kept)?;
    steps.is_complete = steps.check(runtime, &raw, false)?;
    steps.steps = steps.active_steps().collect();
    let Applied { store, learnt, .. } = steps.apply(runtime, &raw, Mode::Transform(read_learnt(kept, view.into())))?;
    let data = prepared(&store, &raw);
    match kept.find("columns").or(model.find("features")).filter(|_| kept.field("reads_all").flag()) {
        Some(features) => work([&raw, &data.select_features(&features.indices())], learnt.factors.as_deref()),
        None => work([&raw, &data], learnt.factors.as_deref()),
    }
}

#[extendr]
fn rust_steps(session: Robj) -> Robj {
    let describe = |step: &Step| {
        let fields = list!(
            does = step.does,
            recipe = step.recipe,
            role = format!("{:?}", step.role),
            learns = step.learns.to_vec(),
            in_each_fold = step.in_each_fold,
            reads_all = step.reads_all,
            is_by_feature = step.is_by_feature(),
            counts_libraries = step.counts_libraries(),
            expects_zeros = step.expects_zeros,
            evens_units = step.evens_units
        );
        (step.name, fields.into())
    };
    run(&session, |_| Ok(List::from_pairs(STEPS.iter().map(describe).collect::<Vec<(&str, Robj)>>())))
}

#[extendr]
fn rust_missing(session: Robj, view: Robj) -> Robj {
    run(&session, |runtime| {
        let missing = Missing::of(runtime, &View::new(&view)?.matrix(), &preparation(&view, (&view).into())?)?;
        let faint = optional(missing.in_faint_features);
        Ok(list!(
            count = missing.count as f64,
            infinitely_low = missing.infinitely_low as f64,
            in_faint_features = faint,
            in_high_features = optional(missing.in_high_features)
        ))
    })
}

#[extendr]
fn rust_missing_count(session: Robj, view: Robj) -> Robj {
    run(&session, |runtime| {
        Ok(Missing::count(runtime, &View::new(&view)?.matrix(), &preparation(&view, (&view).into())?)? as f64)
    })
}

/// The share of each sample's values that is missing.
#[extendr]
fn rust_missing_shares(session: Robj, view: Robj) -> Robj {
    run(&session, |runtime| {
        let (stored, steps) = (View::new(&view)?, preparation(&view, (&view).into())?);
        let data = stored.matrix();
        missing::shares(runtime, &data, &steps, &vec![1.0; data.feature_count()])
    })
}

#[extendr]
fn rust_sample_sums(session: Robj, view: Robj) -> Robj {
    run(&session, |runtime| library::sums(runtime, &View::new(&view)?.matrix()))
}

#[extendr]
fn rust_check_values(session: Robj, view: Robj) -> Robj {
    run(&session, |runtime| {
        preparation(&view, (&view).into())?.check(runtime, &View::new(&view)?.matrix(), true).map(drop)
    })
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

/// The prepared data with each cell's replicates averaged.
#[extendr]
fn rust_cell_means(session: Robj, view: Robj) -> Robj {
    run(&session, |runtime| {
        View::new(&view)?.with_all(runtime, |split| {
            let (first, means) = split.study.cell_means(runtime, &split.training)?;
            Ok(list!(first = indices(&first), values = matrix(means.as_ref()), learnt = write_learnt(split.learnt)))
        })
    })
}

extendr_module! {
    mod preparation;
    fn rust_steps;
    fn rust_missing;
    fn rust_missing_count;
    fn rust_missing_shares;
    fn rust_sample_sums;
    fn rust_check_values;
    fn rust_prepare_fold;
    fn rust_cell_means;
}
