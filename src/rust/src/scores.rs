//! Answers from held-out scores. `labelled` is a view, or any list with its labels, classes and groups.

use extendr_api::prelude::*;
use hdlss_core::Mat;
use hdlss_core::data::Groups;
use hdlss_core::scores::calibration::{blend_temperature, temperature};
use hdlss_core::scores::interval::{self, Between};
use hdlss_core::scores::tally::Tally;
use hdlss_core::scores::{chance, roc};

use crate::borrow::Borrowed;
use crate::inputs::{groups, labels, repeats};
use crate::outputs::{doubles, indices, limits, optional, table};
use crate::session::run;

#[extendr]
fn rust_temperature(session: Robj, scores: Robj, labelled: Robj) -> Robj {
    run(&session, |_| Ok(optional(temperature(Borrowed::from(&scores).matrix(), &labels(&labelled)))))
}

#[extendr]
fn rust_blend_temperature(session: Robj, fitted: f64, sizes: &[f64]) -> Robj {
    run(&session, |_| Ok(blend_temperature(fitted, interval::balanced_size(sizes))))
}

/// The predictions are the best of as many `tries`.
#[extendr]
fn rust_tally(session: Robj, labelled: Robj, predictions: Robj, scores: Robj, tries: i32) -> Robj {
    run(&session, |_| {
        let (labels, groups, repeats) = (&labels(&labelled), &groups(&labelled), repeats(&labelled));
        let tally = Tally { labels, groups, predictions: &Borrowed::from(&predictions).optional_indices() };
        let scores = Borrowed::from(&scores).optional().map(Borrowed::matrix);
        let areas = scores.map(|scores| roc::mean_areas(scores, labels, repeats));
        Ok(list!(
            beats_chance = chance::is_beaten(&tally, scores.zip(areas.as_deref()), repeats, tries as usize),
            lopsided = optional(tally.lopsided().map(|pair| indices(&pair))),
            error = tally.errors(),
            sizes = tally.sizes(),
            se = tally.standard_error(),
            confusion = tally.confusion().into_iter().map(|count| count as i32).collect::<Vec<i32>>(),
            auc = optional(areas)
        ))
    })
}

/// Each rule's predictions against those of the first.
#[extendr]
fn rust_compare(session: Robj, labelled: Robj, predictions: Robj) -> Robj {
    run(&session, |_| {
        let (labels, groups) = (&labels(&labelled), &groups(&labelled));
        let predictions: Vec<_> = Borrowed::from(&predictions).elements().map(Borrowed::optional_indices).collect();
        let tallies: Vec<Tally> = predictions.iter().map(|predictions| Tally { labels, groups, predictions }).collect();
        let (errors, within_noise): (Vec<f64>, Vec<bool>) =
            tallies.iter().map(|one| one.compare(&tallies[0], tallies.len())).unzip();
        Ok(list!(se = errors, within_noise = within_noise))
    })
}

/// The classes of each pair, one pair after another.
#[extendr]
fn rust_alike_pairs(session: Robj, labelled: Robj, scores: Robj, sizes: &[f64]) -> Robj {
    run(&session, |_| {
        let scores = Borrowed::from(&scores).matrix();
        Ok(indices(
            chance::alike_pairs(scores, (&labels(&labelled), &groups(&labelled)), sizes, repeats(&labelled))
                .as_flattened(),
        ))
    })
}

/// `folds` has a number for each sample.
#[extendr]
fn rust_between(session: Robj, labelled: Robj, predictions: Robj, folds: Robj) -> Robj {
    run(&session, |_| {
        let (labels, groups) = (&labels(&labelled), &groups(&labelled));
        let tally = Tally { labels, groups, predictions: &Borrowed::from(&predictions).optional_indices() };
        let between = tally.between(&Groups::new(&Borrowed::from(&folds).indices()));
        let parts = Mat::from_fn(between.len(), 2, |at, part| [between[at].variance, between[at].folds][part]);
        Ok(table(parts.as_ref(), &["variance", "folds"]))
    })
}

#[extendr]
fn rust_intervals(session: Robj, errors: &[f64], area: Robj, sizes: &[f64], between: Robj, level: f64) -> Robj {
    run(&session, |_| {
        let rows = Borrowed::from(&between).optional().into_iter().flat_map(|between| between.matrix().row_iter());
        let between: Vec<Between> = rows.map(|row| Between { variance: row[0], folds: row[1] }).collect();
        Ok(limits(&interval::held_out(errors, Borrowed::from(&area).number(), sizes, &between, level)))
    })
}

#[extendr]
fn rust_roc(session: Robj, scores: Robj, labelled: Robj, class: i32) -> Robj {
    run(&session, |_| {
        let points = roc::curve(Borrowed::from(&scores).matrix(), &labels(&labelled), class as usize - 1);
        Ok(list!(
            threshold = doubles(points.iter().map(|point| point.threshold)),
            false_positive_rate = doubles(points.iter().map(|point| point.false_positive_rate)),
            true_positive_rate = doubles(points.iter().map(|point| point.true_positive_rate))
        ))
    })
}

extendr_module! {
    mod scores;
    fn rust_temperature;
    fn rust_blend_temperature;
    fn rust_tally;
    fn rust_alike_pairs;
    fn rust_between;
    fn rust_compare;
    fn rust_intervals;
    fn rust_roc;
}
