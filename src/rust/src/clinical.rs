//! Clinical values beside a rule's held-out scores.

use extendr_api::prelude::*;
use hdlss_core::resampling::folds;
use hdlss_core::scores::clinical::{Evidence, gain};

use crate::borrow::Borrowed;
use crate::inputs::{Scored, design_part};
use crate::outputs::matrix;
use crate::session::run;

/// All is in the units of the scores: the `slope` and `weights` of the layer, and the held-out scores of `both` and of
/// the `clinical` values alone. `gains` are those of both over the clinical values, and over the features.
#[extendr]
fn rust_clinical(session: Robj, scored: Robj, columns: Robj, temperature: f64) -> Robj {
    run(&session, |runtime| {
        let (held_out, unit) = (Scored::new(&scored), -2.0 * temperature);
        let log_odds = held_out.scores() / unit;
        let evidence = Evidence {
            rows: &held_out.rows,
            log_odds: log_odds.as_ref(),
            columns: Borrowed::from(&columns).matrix(),
            split: &|labels, groups, repeat| folds::of_repeat(labels, groups, 5, repeat),
        };
        let found = evidence.combine(runtime, design_part(&scored, "cohorts").as_deref())?;
        let [both, clinical] = found.held_out.map(|log_odds| log_odds * unit);
        let over = |others| gain(&held_out.rows, [both.as_ref(), others], 0.95).to_vec();
        Ok(list!(
            slope = found.whole.slope,
            weights = matrix((found.whole.weights * unit).as_ref()),
            both = matrix(both.as_ref()),
            clinical = matrix(clinical.as_ref()),
            gains = list!(clinical = over(clinical.as_ref()), features = over(held_out.scores()))
        ))
    })
}

extendr_module! {
    mod clinical;
    fn rust_clinical;
}
