//! Learning curves.

use extendr_api::prelude::*;
use hdlss_core::planning::learning_curve::{Curve, FURTHEST, Point};
use hdlss_core::resampling::subsamples;

use crate::borrow::Borrowed;
use crate::inputs::{folds, groups, labels};
use crate::outputs::{doubles, indices};
use crate::session::run;

#[extendr]
fn rust_subsamples(session: Robj, view: Robj, shares: &[f64], repeats: i32, seed: f64) -> Robj {
    run(&session, |_| {
        let drawn = subsamples::draw(&labels(&view), &groups(&view), shares, repeats as usize, seed as u64);
        Ok(List::from_values(drawn.iter().map(|folds| List::from_values(folds.iter().map(|fold| indices(fold))))))
    })
}

/// Each of `runs` has the `folds` of one size, with their stacked `classes` and `scores`.
#[extendr]
fn rust_curve(session: Robj, view: Robj, runs: Robj, beats_chance: bool, stated: Robj) -> Robj {
    run(&session, |_| {
        let labels = labels(&view);
        let measure = |run: Borrowed| {
            let scores = run.find("scores").map(Borrowed::matrix);
            Point::measure(&labels, &folds(run.field("folds")), &run.field("classes").optional_indices(), scores)
        };
        let points: Vec<Point> = Borrowed::from(&runs).elements().map(measure).collect();
        let Curve { pilot_size, classes, level, variance, slope } = Curve::fit(
            &labels,
            &groups(&view),
            &points,
            beats_chance,
            Borrowed::from(&stated).optional().map(Borrowed::number),
        );
        Ok(list!(
            measured = list!(
                n = doubles(points.iter().map(|point| point.size)),
                error = doubles(points.iter().map(|point| point.error)),
                separation = doubles(points.iter().map(|point| point.separation))
            ),
            curve = list!(
                pilot_size = pilot_size,
                classes = classes as f64,
                level = level,
                variance = variance,
                slope = slope
            ),
            furthest = FURTHEST
        ))
    })
}

fn read_curve(curve: &Robj) -> Curve {
    let [pilot_size, classes, level, variance, slope] =
        ["pilot_size", "classes", "level", "variance", "slope"].map(|name| Borrowed::from(curve).field(name).number());
    Curve { pilot_size, classes: classes as usize, level, variance, slope }
}

/// The error at each of the `sizes` with its limits, and the chance of reaching any `target`.
#[extendr]
fn rust_curve_at(session: Robj, curve: Robj, sizes: &[f64], level: f64, target: Robj) -> Robj {
    run(&session, |_| {
        let curve = read_curve(&curve);
        let band = curve.at(sizes, level);
        let columns = ["error", "lower", "upper"].into_iter().zip(band.col_iter());
        let mut columns = Vec::from_iter(columns.map(|(name, values)| (name, doubles(values.iter().copied()))));
        columns.extend(
            Borrowed::from(&target)
                .optional()
                .map(|target| ("assurance", doubles(sizes.iter().map(|&size| curve.assurance(size, target.number()))))),
        );
        Ok(List::from_pairs(columns))
    })
}

#[extendr]
fn rust_curve_needed(session: Robj, curve: Robj, target: f64, smallest: f64, level: f64) -> Robj {
    run(&session, |_| Ok(doubles(read_curve(&curve).needed(target, smallest, level))))
}

extendr_module! {
    mod curves;
    fn rust_subsamples;
    fn rust_curve;
    fn rust_curve_at;
    fn rust_curve_needed;
}
