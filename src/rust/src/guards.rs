//! The checks for silent mistakes.

use extendr_api::prelude::*;
use hdlss_core::data::Matrix;
use hdlss_core::guards::replicates;
use hdlss_core::guards::scale::{self, Reference};
use hdlss_core::guards::{leaks, looks_like_counts, sketch_features};

use crate::borrow::Borrowed;
use crate::inputs::{View, labels};
use crate::outputs::{copy, indices, matrix, optional};
use crate::preparation::with_model_input;
use crate::session::run;

pub fn read_reference(list: Borrowed) -> Reference {
    let [centre, scales, sizes] = ["centre", "scales", "sizes"].map(|name| list.field(name).numbers());
    Reference { centre, scales, sizes }
}

#[extendr]
fn rust_sketch_features(session: Robj, count: i32) -> Robj {
    run(&session, |_| Ok(indices(&sketch_features(count as usize))))
}

/// Samples x features: the part of the data that the guards read.
#[extendr]
fn rust_sketch(session: Robj, view: Robj) -> Robj {
    run(&session, |runtime| {
        let view = View::new(&view)?;
        let data = view.matrix();
        copy(runtime, &data.select_features(&sketch_features(data.feature_count())))
    })
}

#[extendr]
fn rust_looks_like_counts(session: Robj, view: Robj) -> Robj {
    run(&session, |_| Ok(looks_like_counts(&View::new(&view)?.matrix())))
}

#[extendr]
fn rust_leaks(session: Robj, view: Robj, feature_total: i32) -> Robj {
    run(&session, |runtime| {
        let found = leaks::find(runtime, &View::new(&view)?.matrix(), &labels(&view), feature_total as usize)?;
        Ok(list!(labels = indices(&found.labels), row_numbers = indices(&found.row_numbers)))
    })
}

#[extendr]
fn rust_replicates(session: Robj, view: Robj) -> Robj {
    run(&session, |runtime| {
        let found = replicates::find(runtime, &View::new(&view)?.matrix(), &labels(&view));
        Ok(optional(
            found.map(|found| list!(pairs = indices(found.pairs.as_flattened()), ratio = optional(found.ratio))),
        ))
    })
}

#[extendr]
fn rust_scale_reference(session: Robj, view: Robj, model: Robj) -> Robj {
    run(&session, |runtime| {
        let learn = |data: &Matrix| Ok(Reference::learn(runtime, data, &labels(&view)));
        let (Reference { centre, scales, sizes }, limits) = with_model_input(runtime, &view, (&model).into(), learn)?;
        Ok(list!(centre = centre, scales = scales, sizes = sizes, limits = matrix(limits.as_ref())))
    })
}

#[extendr]
fn rust_judge_scale(session: Robj, figures: Robj, limits: Robj, smallest_class: f64) -> Robj {
    run(&session, |_| {
        let found = scale::judge(Borrowed::from(&figures).matrix(), Borrowed::from(&limits).matrix(), smallest_class);
        Ok(optional(found.map(|found| list!(samples = indices(&found.samples), figures = found.figures.to_vec()))))
    })
}

extendr_module! {
    mod guards;
    fn rust_sketch_features;
    fn rust_looks_like_counts;
    fn rust_sketch;
    fn rust_leaks;
    fn rust_replicates;
    fn rust_scale_reference;
    fn rust_judge_scale;
}
