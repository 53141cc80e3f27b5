//! Caps, prediction sets and learning curves.

use extendr_api::prelude::*;
use hdlss_core::planning::learning_curve::{Curve, FURTHEST, Point};
use hdlss_core::resampling::subsamples;
use hdlss_core::scores::decision;
use hdlss_core::scores::promise::Promise;

use crate::borrow::Borrowed;
use crate::inputs::{dealings, folds, groups, labels};
use crate::outputs::{doubles, indices, optional, optional_indices, table};
use crate::session::run;

fn promise(alpha: f64, confidence: &Robj) -> Promise {
    Promise { alpha, confidence: Borrowed::from(confidence).optional().map(Borrowed::number) }
}

#[extendr]
fn rust_fewest_for_cap(session: Robj, alpha: f64, confidence: Robj) -> Robj {
    run(&session, |_| Ok(promise(alpha, &confidence).fewest_samples() as f64))
}

#[extendr]
fn rust_threshold(session: Robj, held_out: Robj, class: i32, alpha: f64, confidence: Robj) -> Robj {
    run(&session, |_| {
        let promise = promise(alpha, &confidence);
        let scores = Borrowed::from(&held_out).field("scores").matrix();
        let labelled = (&labels(&held_out), &groups(&held_out));
        let (found, size) = promise.threshold(scores, labelled, dealings(&held_out), class as usize - 1);
        Ok(list!(
            threshold = optional(found.map(|found| found.margin)),
            error = optional(found.map(|found| found.error)),
            size = size as f64,
            needed = promise.fewest_samples() as f64
        ))
    })
}

#[extendr]
fn rust_classify_capped(session: Robj, scores: Robj, protected: i32, threshold: f64) -> Robj {
    run(&session, |_| {
        Ok(optional_indices(&decision::classify_capped(
            Borrowed::from(&scores).matrix(),
            protected as usize - 1,
            threshold,
        )))
    })
}

#[extendr]
fn rust_sets(session: Robj, scores: Robj, thresholds: &[f64], predictions: Robj) -> Robj {
    run(&session, |_| {
        let sets = decision::sets(
            Borrowed::from(&scores).matrix(),
            thresholds,
            &Borrowed::from(&predictions).optional_indices(),
        );
        Ok(sets.into_iter().map(|is_in| is_in.map_or(Rbool::na(), Rbool::from)).collect::<Logicals>())
    })
}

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

#[extendr]
fn rust_curve_at(session: Robj, curve: Robj, sizes: &[f64], level: f64) -> Robj {
    run(&session, |_| Ok(table(read_curve(&curve).at(sizes, level).as_ref(), &["error", "lower", "upper"])))
}

#[extendr]
fn rust_curve_needed(session: Robj, curve: Robj, target: f64, smallest: f64, level: f64) -> Robj {
    run(&session, |_| Ok(doubles(read_curve(&curve).needed(target, smallest, level))))
}

#[extendr]
fn rust_assurance(session: Robj, curve: Robj, sizes: &[f64], target: f64) -> Robj {
    run(&session, |_| Ok(doubles(sizes.iter().map(|&size| read_curve(&curve).assurance(size, target)))))
}

extendr_module! {
    mod promises;
    fn rust_fewest_for_cap;
    fn rust_threshold;
    fn rust_classify_capped;
    fn rust_sets;
    fn rust_subsamples;
    fn rust_curve;
    fn rust_curve_at;
    fn rust_curve_needed;
    fn rust_assurance;
}
