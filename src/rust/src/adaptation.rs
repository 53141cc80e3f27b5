//! Adapting a classifier to a cohort.

use extendr_api::prelude::*;
use hdlss_core::adaptation::{self, Adapted, Cohort, Line, Map, Trained};
use hdlss_core::preparation::missing;

use crate::borrow::Borrowed;
use crate::inputs::{View, first_repeat, groups, labels, preparation};
use crate::models::{self, read_moments, write_reference};
use crate::outputs::{indices, integers, matrix, optional};
use crate::preparation::write_learnt;
use crate::session::run;
use crate::single::{read_typicality, write_ranges, write_typicality};

#[extendr]
fn rust_feature_weights(session: Robj, model: Robj) -> Robj {
    run(&session, |_| Ok(models::read((&model).into())?.weights(&read_moments((&model).into()).variances)))
}

#[extendr]
fn rust_shares(session: Robj, labelled: Robj) -> Robj {
    run(&session, |_| Ok(adaptation::shares(&labels(&labelled), &groups(&labelled))))
}

#[extendr]
fn rust_distinct_values(session: Robj, view: Robj) -> Robj {
    run(&session, |runtime| {
        let counts =
            missing::distinct_values(runtime, &View::new(&view)?.matrix(), &preparation(&view, (&view).into())?)?;
        Ok(integers(&counts))
    })
}

#[extendr]
fn rust_recognise(session: Robj, scores: Robj, known: Robj) -> Robj {
    run(&session, |_| Ok(adaptation::recognise(Borrowed::from(&scores).matrix(), Borrowed::from(&known).matrix())))
}

/// `matched` has the model's `features` that the view has, their `columns` in it, and their `weights`, `centre` and `unit`;
/// and for a cohort of training, their `lines`. Without `shares`, those are estimated.
#[extendr]
fn rust_adapt(
    session: Robj,
    view: Robj,
    model: Robj,
    held_out: Robj,
    matched: Robj,
    shares: Robj,
    is_batch: bool,
) -> Robj {
    run(&session, |runtime| {
        let (model, matched, stored) = (Borrowed::from(&model), Borrowed::from(&matched), View::new(&view)?);
        let (moments, [centres, units]) =
            (read_moments(model), ["centre", "unit"].map(|at| matched.field(at).doubles()));
        let line = |(at, feature)| (feature, Line { origin: centres[at], stretch: 1.0 / units[at], target: 0.0 });
        let trained = Trained {
            model: models::read(model)?,
            units: Map::new(&moments, matched.field("features").indices().into_iter().enumerate().map(line).collect()),
            moments,
            held_out: first_repeat((&held_out).into()),
            limits: model.field("reference").field("limits").matrix(),
            typicality: read_typicality(model),
            ranges: model.find("ranges").map(Borrowed::byte_pairs),
        };
        let cohort = Cohort {
            data: stored.matrix(),
            preparation: preparation(&view, (&view).into())?,
            used: matched.field("columns").indices(),
            weight: matched.field("weights").doubles().iter().sum(),
            groups: groups(&view),
            shares: Borrowed::from(&shares).optional().map(Borrowed::numbers),
            is_batch,
            lines: matched.find("lines").map(|lines| {
                lines.matrix().row_iter().map(|row| Line { origin: row[0], stretch: row[1], target: row[2] }).collect()
            }),
        };
        let Adapted {
            model,
            learnt,
            reference,
            scores,
            before,
            tilt,
            shares,
            is_one_class,
            strays,
            flat,
            typicality,
            ranges,
        } = adaptation::adapt(runtime, &trained, &cohort)?;
        Ok(list!(
            model = models::write(model),
            learnt = write_learnt(learnt),
            reference = write_reference(reference),
            scores = matrix(scores.as_ref()),
            tilt = tilt,
            shares = shares,
            is_one_class = is_one_class,
            typicality = write_typicality(typicality, true),
            ranges = optional(ranges.as_deref().map(write_ranges)),
            flat = indices(&Vec::from_iter(flat.iter().map(|&feature| cohort.used[feature]))),
            strays = list!(
                samples = indices(&Vec::from_iter(strays.iter().map(|cell| cell.sample))),
                features = indices(&Vec::from_iter(strays.iter().map(|cell| cohort.used[cell.feature])))
            ),
            before = list!(samples = indices(&before.0), scores = matrix(before.1.as_ref()))
        ))
    })
}

extendr_module! {
    mod adaptation;
    fn rust_feature_weights;
    fn rust_shares;
    fn rust_distinct_values;
    fn rust_recognise;
    fn rust_adapt;
}
