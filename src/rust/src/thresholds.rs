//! The Neyman-Pearson thresholds of caps, and the conformal ones of prediction sets.

use extendr_api::prelude::*;
use hdlss_core::scores::decision;
use hdlss_core::scores::threshold::ErrorControl;

use crate::borrow::Borrowed;
use crate::inputs::{groups, labels, repeats};
use crate::outputs::{optional, optional_indices};
use crate::session::run;

fn control(alpha: f64, confidence: &Robj) -> ErrorControl {
    ErrorControl { alpha, confidence: Borrowed::from(confidence).optional().map(Borrowed::number) }
}

#[extendr]
fn rust_fewest_for_cap(session: Robj, alpha: f64, confidence: Robj) -> Robj {
    run(&session, |_| Ok(control(alpha, &confidence).fewest_samples() as f64))
}

#[extendr]
fn rust_threshold(session: Robj, held_out: Robj, class: i32, alpha: f64, confidence: Robj) -> Robj {
    run(&session, |_| {
        let control = control(alpha, &confidence);
        let scores = Borrowed::from(&held_out).field("scores").matrix();
        let labelled = (&labels(&held_out), &groups(&held_out));
        let (found, size) = control.threshold(scores, labelled, repeats(&held_out), class as usize - 1);
        Ok(list!(
            threshold = optional(found.map(|found| found.margin)),
            error = optional(found.map(|found| found.error)),
            size = size as f64,
            needed = control.fewest_samples() as f64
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

extendr_module! {
    mod thresholds;
    fn rust_fewest_for_cap;
    fn rust_threshold;
    fn rust_classify_capped;
    fn rust_sets;
}
