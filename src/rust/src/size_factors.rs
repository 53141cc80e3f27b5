//! Size factors of new samples.

use extendr_api::prelude::*;
use hdlss_core::preparation::size_factors::{Anchors, log_ratios};

use crate::borrow::Borrowed;
use crate::inputs::View;
use crate::session::run;

/// The `view` shows the `anchors`. Any `given` factors are rescaled, and else they are measured.
#[extendr]
fn rust_size_factors(session: Robj, view: Robj, anchors: Robj, given: Robj) -> Robj {
    run(&session, |runtime| {
        let kept = Borrowed::from(&anchors);
        let [log_means, offsets] = ["log_means", "offsets"].map(|name| kept.field(name).numbers());
        let ratios = log_ratios(runtime, &View::new(&view)?.matrix(), &log_means)?;
        let anchors = Anchors { log_means, offsets, deviation: kept.field("deviation").number() };
        Ok(match Borrowed::from(&given).optional().map(Borrowed::numbers) {
            Some(given) => {
                let (shift, is_sure) = anchors.rescaling(&ratios, &given);
                list!(rescaling = shift.exp(), is_sure = is_sure)
            }
            None => list!(factors = anchors.factors(&ratios)),
        })
    })
}

extendr_module! {
    mod size_factors;
    fn rust_size_factors;
}
