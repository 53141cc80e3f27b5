//! The checks for silent mistakes.

use extendr_api::prelude::*;
use hdlss_core::adaptation::ClassMoments;
use hdlss_core::data::{Matrix, sketch_features};
use hdlss_core::guards::reference::{self, Examined, Reference};
use hdlss_core::guards::scale::Allowance;
use hdlss_core::guards::{
    DETECTORS, Evidence, Glimpse, WIDE_SKETCH, are_centred, far_moves, leaks, moves, range_of_logs,
};
use hdlss_core::summary::FeatureMoments;
use hdlss_core::{Error, Mat, MatRef, Result, Runtime};

use crate::borrow::Borrowed;
use crate::inputs::{View, choose, labels};
use crate::models::{STATISTICS, class_means, write_moments, write_reference};
use crate::outputs::{copy, indices, matrix, optional, table};
use crate::preparation::with_model_input;
use crate::session::run;

fn allowance(reference: Borrowed<'_>) -> Allowance<'_> {
    let smallest_class = reference.field("class_sizes").numbers().into_iter().fold(f64::INFINITY, f64::min);
    Allowance { limits: reference.field("limits").matrix(), smallest_class }
}

/// What the checks need of some new samples, as matrices that can be stacked on those of others. `samples` has each
/// one's three statistics, whether it is odd, and for counts the usual library size over its own.
pub fn describe(runtime: &Runtime, reference: Borrowed, data: &Matrix, factors: Option<&[f64]>) -> Result<[Robj; 2]> {
    let [centre, scales, sizes] = ["centre", "scales", "sizes"].map(|name| reference.field(name).numbers());
    let Examined { statistics, odd, cohort } =
        Reference { centre, scales, sizes }.examine(runtime, data, allowance(reference), factors)?;
    let samples = Mat::from_fn(odd.len(), 5, |sample, column| match column {
        3 => odd[sample].map_or(f64::NAN, f64::from),
        4 => factors.map_or(f64::NAN, |factors| factors[sample]),
        _ => statistics[(sample, column)],
    });
    Ok([table(samples.as_ref(), &[&STATISTICS[..], &["odd", "library_factor"]].concat()), matrix(cohort.as_ref())])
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

/// No guard may get a job refused: if the data are at fault, the job itself says so.
fn unless_refused<T>(found: Result<Option<T>>) -> Result<Option<T>> {
    found.or_else(|error| if error == Error::Interrupted { Err(error) } else { Ok(None) })
}

#[extendr]
fn rust_glimpse(session: Robj, view: Robj, is_wide: bool) -> Robj {
    run(&session, |runtime| {
        let found = Glimpse::of(runtime, &View::new(&view)?.study()?, if is_wide { WIDE_SKETCH } else { 0 });
        Ok(optional(unless_refused(found.map(Some))?.map(|Glimpse { samples, features, raw, prepared }| {
            let write =
                |values: Vec<f64>| matrix(MatRef::from_column_major_slice(&values, samples.len(), features.len()));
            let prepared = optional(prepared.map(write));
            list!(samples = indices(&samples), features = indices(&features), raw = write(raw), prepared = prepared)
        })))
    })
}

#[extendr]
fn rust_detect(session: Robj, view: Robj, name: &str) -> Robj {
    run(&session, |runtime| {
        let found = unless_refused(choose("detector", name, DETECTORS)?(runtime, &View::new(&view)?.study()?))?;
        Ok(optional(found.map(|Evidence { statistics, samples, features }| {
            list!(statistics = statistics, samples = indices(&samples), features = indices(&features))
        })))
    })
}

#[extendr]
fn rust_logs(session: Robj, view: Robj) -> Robj {
    run(&session, |runtime| {
        Ok(optional(unless_refused(range_of_logs(runtime, &View::new(&view)?.matrix()))?.map(Vec::from)))
    })
}

#[extendr]
fn rust_leaks(session: Robj, view: Robj, feature_total: i32) -> Robj {
    run(&session, |runtime| {
        let found = leaks::find(runtime, &View::new(&view)?.matrix(), &labels(&view), feature_total as usize)?;
        Ok(list!(labels = indices(&found.labels), row_numbers = indices(&found.row_numbers)))
    })
}

/// What a model keeps of its training data: the `reference` for the guards, and perhaps the `moments` for adapting.
#[extendr]
fn rust_describe_training(session: Robj, view: Robj, model: Robj, with_moments: bool) -> Robj {
    run(&session, |runtime| {
        with_model_input(runtime, &view, (&model).into(), |[_, data], factors| {
            let (labels, buffer) = (labels(&view), &mut Vec::new());
            let moments = with_moments.then(|| FeatureMoments::of(runtime, data, &labels, buffer)).transpose()?;
            Ok(list!(
                reference = write_reference(reference::learn(runtime, data, &labels, factors)?),
                moments = optional(moments.map(|moments| write_moments(ClassMoments::of(&moments))))
            ))
        })
    })
}

#[extendr]
fn rust_judge_scale(session: Robj, reference: Robj, statistics: Robj, samples: Robj) -> Robj {
    run(&session, |_| {
        let (statistics, samples) = (Borrowed::from(&statistics).matrix(), Borrowed::from(&samples).indices());
        let allowance = allowance((&reference).into());
        let [size, shift, distance] = allowance.changes(statistics, &samples);
        Ok(list!(is_off = allowance.is_off(statistics, &samples), size = size, shift = shift, distance = distance))
    })
}

#[extendr]
fn rust_are_single(session: Robj, reference: Robj, distances: &[f64]) -> Robj {
    run(&session, |_| {
        let reference = Borrowed::from(&reference);
        Ok(allowance(reference).are_single(distances, reference.field("single").number()))
    })
}

#[extendr]
fn rust_moves(session: Robj, reference: Robj, cohort: Robj) -> Robj {
    run(&session, |_| {
        let (reference, cohort) = (Borrowed::from(&reference), Borrowed::from(&cohort).matrix());
        Ok(optional(moves::find(
            cohort,
            reference.field("class_means").matrix(),
            &reference.field("class_sizes").numbers(),
        )))
    })
}

#[extendr]
fn rust_moves_along(session: Robj, scores: Robj, held_out: Robj) -> Robj {
    run(&session, |_| {
        let (scores, old) = (Borrowed::from(&scores).matrix(), Borrowed::from(&held_out).field("scores").matrix());
        let class = moves::along_the_rule(scores, old, &labels(&held_out));
        Ok(optional(class.map(|class| indices(&[class]))))
    })
}

#[extendr]
fn rust_are_centred(session: Robj, view: Robj) -> Robj {
    run(&session, |_| Ok(are_centred(&View::new(&view)?.matrix())))
}

#[extendr]
fn rust_watched(session: Robj, model: Robj) -> Robj {
    run(&session, |_| {
        let model = Borrowed::from(&model);
        Ok(indices(&far_moves::watched(class_means(model), model.field("moments").field("variances").doubles())))
    })
}

/// Enough samples x the features that the `reference` watches, if it does and they could be a cohort.
pub fn watched_values(runtime: &Runtime, reference: Borrowed, data: &Matrix) -> Result<Option<Robj>> {
    let count = data.sample_count();
    let Some(watched) = reference.find("watched").filter(|_| count > 1) else { return Ok(None) };
    let mut part = data.select_features(&watched.indices());
    if count > 256 {
        part = part.select_samples(&Vec::from_iter((0..256).map(|at| at * count / 256)));
    }
    copy(runtime, &part).map(Some)
}

#[extendr]
fn rust_far_moves(session: Robj, model: Robj, values: Robj) -> Robj {
    run(&session, |_| {
        let (model, values) = (Borrowed::from(&model), Borrowed::from(&values).matrix());
        let (reference, all_means) = (model.field("reference"), class_means(model));
        let (watched, variances) = (reference.field("watched").indices(), model.field("moments").field("variances"));
        let means = Mat::from_fn(all_means.nrows(), watched.len(), |class, at| all_means[(class, watched[at])]);
        let variances = Vec::from_iter(watched.iter().map(|&at| variances.doubles()[at]));
        let far = far_moves::find(values, means.as_ref(), &variances, &reference.field("class_sizes").numbers());
        let (features, moves): (Vec<usize>, Vec<f64>) = far.into_iter().map(|(at, by)| (watched[at], by)).unzip();
        Ok(list!(features = indices(&features), moves = moves))
    })
}

extendr_module! {
    mod guards;
    fn rust_sketch_features;
    fn rust_glimpse;
    fn rust_sketch;
    fn rust_leaks;
    fn rust_logs;
    fn rust_detect;
    fn rust_describe_training;
    fn rust_judge_scale;
    fn rust_are_centred;
    fn rust_watched;
    fn rust_far_moves;
    fn rust_are_single;
    fn rust_moves;
    fn rust_moves_along;
}
