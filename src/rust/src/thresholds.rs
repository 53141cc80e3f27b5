//! The Neyman-Pearson thresholds of caps, and the conformal ones of prediction sets.

use extendr_api::prelude::*;
use hdlss_core::scores::decision;
use hdlss_core::scores::threshold::ErrorControl;

use crate::borrow::Borrowed;
use crate::inputs::Scored;
use crate::outputs::optional;
use crate::session::run;

/// Without any `scored` samples, it only says how many are `needed`.
#[extendr]
fn rust_threshold(session: Robj, scored: Robj, class: i32, alpha: f64, confidence: Robj) -> Robj {
    run(&session, |_| {
        let control = ErrorControl { alpha, confidence: Borrowed::from(&confidence).optional().map(Borrowed::number) };
        let (found, size) = Borrowed::from(&scored).optional().map(Scored::new).map_or((None, 0), |scored| {
            let rows = &scored.rows;
            control.threshold(scored.scores(), (&rows.labels, &rows.groups), rows.repeats, class as usize - 1)
        });
        Ok(list!(
            threshold = optional(found.map(|found| found.margin)),
            error = optional(found.map(|found| found.error)),
            size = size as f64,
            needed = control.fewest_samples() as f64
        ))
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
    fn rust_threshold;
    fn rust_sets;
}
