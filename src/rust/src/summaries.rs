//! The passes over the data.

use extendr_api::prelude::*;
use hdlss_core::Runtime;
use hdlss_core::data::{Labels, digest};
use hdlss_core::summary::{Residuals, Summary, class_grams, class_scatters, reserve_products, summarise};

use crate::borrow::Borrowed;
use crate::inputs::{View, labels, unknown};
use crate::outputs::Output;
use crate::session::run;

#[extendr]
fn rust_reserve(session: Robj, doubles: f64) -> Robj {
    run(&session, |runtime| runtime.reserve(doubles))
}

/// The sides of the matrices of one kind of product, if they fit the memory limit.
fn reserved_sides(runtime: &Runtime, view: &Robj, labels: &Labels, kind: &str) -> hdlss_core::Result<Vec<usize>> {
    let features = Borrowed::from(view).field("p").count();
    let sizes: Vec<usize> = (0..labels.class_count()).map(|class| labels.members(class).len()).collect();
    let (sides, depth) = match kind {
        "gram" => (vec![labels.sample_count()], features),
        "class_grams" => (sizes, features),
        "scatters" => (vec![features; sizes.len()], sizes.into_iter().max().unwrap_or(0)),
        other => return Err(unknown("product", other)),
    };
    reserve_products(runtime, &sides, depth).map(|()| sides)
}

fn products(runtime: &Runtime, view: &Robj, labels: &Labels, means: &[f64], kind: &str) -> hdlss_core::Result<Robj> {
    let mut outputs: Vec<Output> =
        reserved_sides(runtime, view, labels, kind)?.into_iter().map(|side| Output::zeros(side, side)).collect();
    let mut sums: Vec<_> = outputs.iter_mut().map(Output::view).collect();
    let view = View::new(view)?;
    let data = view.matrix();
    match kind {
        "gram" => {
            Residuals::new(data.clone(), labels, means).add_gram(runtime, sums.remove(0), 1.0, 0..data.feature_count())
        }
        "class_grams" => class_grams(runtime, &data, labels, means, sums),
        "scatters" => class_scatters(runtime, &data, labels, means, sums),
        other => Err(unknown("product", other)),
    }?;
    Ok(List::from_values(outputs.into_iter().map(Output::finish)).into())
}

fn reserve_all(runtime: &Runtime, view: &Robj, labels: &Labels, kinds: &Robj) -> hdlss_core::Result<()> {
    Borrowed::from(kinds).texts().try_for_each(|kind| reserved_sides(runtime, view, labels, kind).map(drop))
}

#[extendr]
fn rust_reserve_products(session: Robj, view: Robj, kinds: Robj) -> Robj {
    run(&session, |runtime| reserve_all(runtime, &view, &labels(&view), &kinds))
}

#[extendr]
fn rust_summarise(session: Robj, view: Robj, with_squares: bool, with_distances: bool, kinds: Robj) -> Robj {
    run(&session, |runtime| {
        let (labels, stored) = (labels(&view), View::new(&view)?);
        reserve_all(runtime, &view, &labels, &kinds)?;
        let (data, classes) = (stored.matrix(), labels.class_count());
        let wanted = |count: usize, asked: bool| if asked { count } else { 0 };
        let (square_columns, distance_rows) =
            (wanted(data.feature_count(), with_squares), wanted(data.sample_count(), with_distances));
        runtime.reserve(classes as f64 * (data.feature_count() + square_columns + distance_rows) as f64)?;
        let mut means = Output::new(classes, data.feature_count());
        let (mut squares, mut distances) = (Output::new(classes, square_columns), Output::new(distance_rows, classes));
        summarise(
            runtime,
            &data,
            &labels,
            Summary { means: means.values(), squares: squares.values(), distances: distances.values() },
        )?;

        let mut parts = vec![("squares", squares.finish()), ("distances", distances.finish())];
        for kind in Borrowed::from(&kinds).texts() {
            parts.push((kind, products(runtime, &view, &labels, means.values(), kind)?));
        }
        parts.push(("means", means.finish()));
        Ok(List::from_pairs(parts))
    })
}

/// The failure for values that were counted over several blocks.
#[extendr]
fn rust_non_finite(session: Robj, count: f64, sample: f64, feature: f64) -> Robj {
    let error = hdlss_core::Error::NonFinite {
        count: count as usize,
        sample: sample as usize - 1,
        feature: feature as usize - 1,
    };
    run(&session, |_| Err::<(), _>(error))
}

#[extendr]
fn rust_scatters(session: Robj, view: Robj, means: Robj) -> Robj {
    run(&session, |runtime| products(runtime, &view, &labels(&view), Borrowed::from(&means).doubles(), "scatters"))
}

/// Of a view's values, or of each of a list of vectors.
#[extendr]
fn rust_digests(session: Robj, view: Robj, vectors: Robj) -> Robj {
    run(&session, |runtime| {
        let whole =
            Borrowed::from(&view).optional().map(|view| View::new(view)?.matrix().digest(runtime)).transpose()?;
        let each = Borrowed::from(&vectors).elements().map(|values| digest(&values.numbers()));
        Ok(whole.into_iter().chain(each).map(|digest| format!("{digest:016x}")).collect::<Vec<String>>())
    })
}

#[extendr]
fn rust_sample_digests(session: Robj, view: Robj, to_keep: bool) -> Robj {
    run(&session, |runtime| View::new(&view)?.matrix().sample_digests(runtime, to_keep))
}

extendr_module! {
    mod summaries;
    fn rust_digests;
    fn rust_sample_digests;
    fn rust_reserve;
    fn rust_reserve_products;
    fn rust_summarise;
    fn rust_non_finite;
    fn rust_scatters;
}
