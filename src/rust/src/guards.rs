//! The checks for silent mistakes.

use extendr_api::prelude::*;
use hdlss_core::adaptation::ClassMoments;
use hdlss_core::data::{Labels, Matrix, sketch_features};
use hdlss_core::guards::reference::{self, Examined, Reference};
use hdlss_core::guards::scale::Allowance;
use hdlss_core::guards::{DETECTORS, Evidence, Glimpse, WIDE_SKETCH, far_moves, leaks};
use hdlss_core::summary::FeatureMoments;
use hdlss_core::{Error, Mat, MatRef, Result, Runtime};

use crate::borrow::Borrowed;
use crate::inputs::{View, choose, labels};
use crate::models::{STATISTICS, class_means, write_moments, write_reference};
use crate::outputs::{copy, indices, matrix, optional, table};
use crate::preparation::with_model_input;
use crate::session::run;

pub fn allowance(reference: Borrowed<'_>) -> Allowance<'_> {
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
fn rust_leaks(session: Robj, view: Robj, feature_total: i32) -> Robj {
    run(&session, |runtime| {
        let found = leaks::find(runtime, &View::new(&view)?.matrix(), &labels(&view), feature_total as usize)?;
        Ok(list!(labels = indices(&found.labels), row_numbers = indices(&found.row_numbers)))
    })
}

/// What a model keeps of its training data, as it reads them: the `reference` for the guards, perhaps the `moments`
/// for adapting, and the features that are `watched` one by one.
pub fn describe_training(
    runtime: &Runtime,
    (data, labels): (&Matrix, &Labels),
    factors: Option<&[f64]>,
    with_moments: bool,
    model: Option<Borrowed>,
) -> Result<List> {
    let buffer = &mut Vec::new();
    let moments = with_moments.then(|| FeatureMoments::of(runtime, data, labels, buffer)).transpose()?;
    let moments = moments.map(|moments| ClassMoments::of(&moments));
    let of_model = |model: Borrowed| {
        let kept = model.find("moments")?;
        Some(far_moves::watched(class_means(model), kept.field("variances").doubles()))
    };
    let watched = moments.as_ref().map(|moments| far_moves::watched(moments.means.as_ref(), &moments.variances));
    Ok(list!(
        reference = write_reference(reference::learn(runtime, data, labels, factors)?),
        moments = optional(moments.map(write_moments)),
        watched = optional(watched.or_else(|| model.and_then(of_model)).as_deref().map(indices))
    ))
}

#[extendr]
fn rust_describe_training(session: Robj, view: Robj, model: Robj, with_moments: bool) -> Robj {
    run(&session, |runtime| {
        let model = Borrowed::from(&model);
        with_model_input(runtime, &view, model, |[_, data], factors| {
            describe_training(runtime, (data, &labels(&view)), factors, with_moments, Some(model))
        })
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

extendr_module! {
    mod guards;
    fn rust_sketch_features;
    fn rust_glimpse;
    fn rust_sketch;
    fn rust_leaks;
    fn rust_detect;
    fn rust_describe_training;
}
