//! Answers from held-out scores. `labelled` is a view, or any list with its labels, classes and groups.

use extendr_api::prelude::*;
use hdlss_core::scores::calibration::temperature;
use hdlss_core::scores::roc;
use hdlss_core::scores::tally::{Tally, approximate_interval};

use crate::borrow::Borrowed;
use crate::inputs::{groups, labels};
use crate::outputs::{doubles, indices, optional};
use crate::session::run;

#[extendr]
fn rust_temperature(session: Robj, scores: Robj, labelled: Robj) -> Robj {
    run(&session, |_| Ok(optional(temperature(Borrowed::from(&scores).matrix(), &labels(&labelled)))))
}

#[extendr]
fn rust_tally(session: Robj, labelled: Robj, predictions: Robj, scores: Robj) -> Robj {
    run(&session, |_| {
        let (labels, groups) = (&labels(&labelled), &groups(&labelled));
        let tally = Tally { labels, groups, predictions: &Borrowed::from(&predictions).optional_indices() };
        let areas = Borrowed::from(&scores).optional().map(|scores| roc::areas(scores.matrix(), labels));
        Ok(list!(
            beats_chance = tally.beats_chance(areas.as_deref()),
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
        let (errors, within_noise): (Vec<f64>, Vec<bool>) = tallies.iter().map(|one| one.compare(&tallies[0])).unzip();
        Ok(list!(se = errors, within_noise = within_noise))
    })
}

#[extendr]
fn rust_intervals(session: Robj, rates: &[f64], sizes: &[f64], level: f64) -> Robj {
    run(&session, |_| {
        let (lower, upper): (Vec<f64>, Vec<f64>) =
            rates.iter().zip(sizes).map(|(&rate, &size)| approximate_interval(rate, size, level)).unzip();
        Ok([lower, upper].concat())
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
    fn rust_tally;
    fn rust_compare;
    fn rust_intervals;
    fn rust_roc;
}
