//! Adapting a classifier to a cohort.

use extendr_api::prelude::*;
use hdlss_core::adaptation::{self, Adapted, ClassMoments, Cohort, Line, Map, Trained};
use hdlss_core::preparation::gaps;

use crate::borrow::Borrowed;
use crate::guards::write_reference;
use crate::inputs::{Summary, View, groups, labels, preparation};
use crate::models;
use crate::outputs::{indices, matrix};
use crate::preparation::write_learnt;
use crate::session::run;

pub fn write_moments(moments: ClassMoments) -> List {
    list!(means = matrix(moments.means.as_ref()), variances = moments.variances)
}

/// A model of centroids has the means already.
fn read_moments(model: Borrowed) -> ClassMoments {
    let moments = model.field("moments");
    let means = moments.find("means").unwrap_or_else(|| model.field("means"));
    ClassMoments { means: means.to_matrix(), variances: moments.field("variances").numbers() }
}

#[extendr]
fn rust_pooled_variances(session: Robj, summary: Robj) -> Robj {
    run(&session, |_| Ok(Summary::new(&summary).features()?.pooled_variances()))
}

#[extendr]
fn rust_feature_weights(session: Robj, model: Robj) -> Robj {
    run(&session, |_| Ok(models::read((&model).into())?.weights(&read_moments((&model).into()).variances)))
}

#[extendr]
fn rust_shares(session: Robj, labelled: Robj) -> Robj {
    run(&session, |_| Ok(adaptation::shares(&labels(&labelled), &groups(&labelled))))
}

#[extendr]
fn rust_are_measured(session: Robj, view: Robj) -> Robj {
    run(&session, |runtime| {
        gaps::are_measured(runtime, &View::new(&view)?.matrix(), &preparation(&view, (&view).into())?)
    })
}

/// `matched` has the model's `features` that the view has, their `columns` in it, and their `centre` and `unit`.
#[extendr]
fn rust_adapt(session: Robj, view: Robj, model: Robj, held_out: Robj, matched: Robj, shares: &[f64]) -> Robj {
    run(&session, |runtime| {
        let (model, matched, stored) = (Borrowed::from(&model), Borrowed::from(&matched), View::new(&view)?);
        let (moments, [centres, units]) =
            (read_moments(model), ["centre", "unit"].map(|at| matched.field(at).doubles()));
        let line = |(at, feature)| (feature, Line { origin: centres[at], stretch: 1.0 / units[at], target: 0.0 });
        let trained = Trained {
            model: models::read(model)?,
            units: Map::new(&moments, matched.field("features").indices().into_iter().enumerate().map(line).collect()),
            moments,
            held_out: (Borrowed::from(&held_out).field("scores").matrix(), labels(&held_out)),
            limits: model.field("scale").field("limits").matrix(),
        };
        let cohort = Cohort {
            data: stored.matrix(),
            preparation: preparation(&view, (&view).into())?,
            used: matched.field("columns").indices(),
            groups: groups(&view),
            shares: shares.to_vec(),
        };
        let Adapted { model, learnt, reference, scores, before, tilt } = adaptation::adapt(runtime, &trained, &cohort)?;
        Ok(list!(
            model = models::write(model),
            learnt = write_learnt(learnt),
            scale = write_reference(reference),
            scores = matrix(scores.as_ref()),
            tilt = tilt,
            before = list!(samples = indices(&before.0), scores = matrix(before.1.as_ref()))
        ))
    })
}

extendr_module! {
    mod adaptation;
    fn rust_pooled_variances;
    fn rust_feature_weights;
    fn rust_shares;
    fn rust_are_measured;
    fn rust_adapt;
}
