//! The passes over the data.

use extendr_api::prelude::*;
use hdlss_core::summary::{Residuals, Summary, class_grams, class_scatters, reserve_products, summarise};

use crate::borrow::Borrowed;
use crate::inputs::{View, labels};
use crate::outputs::Output;
use crate::session::run;

#[extendr]
fn rust_reserve(session: Robj, doubles: f64) -> Robj {
    run(&session, |runtime| runtime.reserve(doubles))
}

#[extendr]
fn rust_reserve_products(session: Robj, sides: Robj, depth: f64) -> Robj {
    run(&session, |runtime| {
        let sides: Vec<usize> = Borrowed::from(&sides).numbers().iter().map(|&side| side as usize).collect();
        reserve_products(runtime, &sides, depth as usize)
    })
}

#[extendr]
fn rust_moments(session: Robj, view: Robj, with_squares: bool, with_distances: bool) -> Robj {
    run(&session, |runtime| {
        let (labels, view) = (labels(&view), View::new(&view));
        let (data, classes) = (view.matrix(), labels.class_count());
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
        Ok(list!(means = means.finish(), squares = squares.finish(), distances = distances.finish()))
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
fn rust_products(session: Robj, view: Robj, means: Robj, kind: &str) -> Robj {
    run(&session, |runtime| {
        let (labels, view, means) = (labels(&view), View::new(&view), Borrowed::from(&means).doubles());
        let data = view.matrix();
        let sides = match kind {
            "gram" => vec![data.sample_count()],
            "class_grams" => (0..labels.class_count()).map(|class| labels.members(class).len()).collect(),
            _ => vec![data.feature_count(); labels.class_count()],
        };
        let mut outputs: Vec<Output> = sides.into_iter().map(|side| Output::zeros(side, side)).collect();
        let mut sums: Vec<_> = outputs.iter_mut().map(Output::view).collect();
        match kind {
            "gram" => Residuals::new(data.clone(), &labels, means).add_gram(
                runtime,
                sums.remove(0),
                1.0,
                0..data.feature_count(),
            ),
            "class_grams" => class_grams(runtime, &data, &labels, means, sums),
            _ => class_scatters(runtime, &data, &labels, means, sums),
        }?;
        Ok(List::from_values(outputs.into_iter().map(Output::finish)))
    })
}

extendr_module! {
    mod summaries;
    fn rust_reserve;
    fn rust_reserve_products;
    fn rust_moments;
    fn rust_non_finite;
    fn rust_products;
}
