//! The tests of features.

use extendr_api::prelude::*;
use hdlss_core::feature_tests::q_values::{self, FTest};

use crate::borrow::Borrowed;
use crate::session::run;

/// The q-value of every feature, from the `tests` of a fit.
#[extendr]
fn rust_q_values(session: Robj, tests: Robj) -> Robj {
    run(&session, |runtime| {
        let tests = Borrowed::from(&tests);
        let (statistics, df) = (tests.field("statistics").doubles(), tests.field("df").numbers());
        let mut all = vec![FTest { statistics, numerator_df: df[0], denominator_df: &df[1..] }];
        all.extend(tests.find("welch").map(|welch| FTest {
            statistics: welch.field("statistics").doubles(),
            numerator_df: df[0],
            denominator_df: welch.field("df").doubles(),
        }));
        q_values::find(runtime, &all, tests.find("tries").map_or(1, Borrowed::count).max(1))
    })
}

extendr_module! {
    mod feature_tests;
    fn rust_q_values;
}
