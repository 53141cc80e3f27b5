//! The tests of features.

use extendr_api::prelude::*;
use hdlss_core::feature_tests::differences::Differences;
use hdlss_core::feature_tests::welch::Welch;
use hdlss_core::{Result, Runtime};

use crate::borrow::Borrowed;
use crate::outputs::indices;
use crate::session::run;

/// Each part but the last has a value for every feature.
pub fn write_tests(runtime: &Runtime, found: Differences, tries: usize) -> Result<Vec<(&'static str, Robj)>> {
    Ok(vec![
        ("q_values", found.q_values(runtime, tries)?.into()),
        ("higher_in", indices(&found.highest_class)),
        ("effects", found.effects.into()),
        ("has_welch", found.welch.is_some().into()),
    ])
}

/// For a model of an earlier release, which kept the statistics of its `tests`.
#[extendr]
fn rust_q_values(session: Robj, tests: Robj) -> Robj {
    run(&session, |runtime| {
        let tests = Borrowed::from(&tests);
        let read = |test: Borrowed| (test.field("statistics").numbers(), test.field("df").numbers());
        let (statistics, df) = read(tests);
        let welch = tests.find("welch").map(read).map(|(statistics, df)| Welch { statistics, df });
        Differences { statistics, df, welch, ..Differences::default() }
            .q_values(runtime, tests.find("tries").map_or(1, Borrowed::count))
    })
}

extendr_module! {
    mod feature_tests;
    fn rust_q_values;
}
