//! The R bindings of hdlss-core: convert, call, convert back.
//!
//! R has checked every argument before it gets here. Failures return as values, which R raises.

use extendr_api::prelude::*;

mod adaptation;
mod blends;
mod borrow;
mod clinical;
mod cohorts;
mod columns;
mod curves;
mod estimators;
mod evaluation;
mod feature_tests;
mod guards;
mod inputs;
mod interrupt;
mod judgement;
mod models;
mod outputs;
mod planning;
mod populations;
mod predictions;
mod preparation;
mod rules;
mod scores;
mod session;
mod settings;
mod single;
mod size_factors;
mod summaries;
mod thresholds;
mod validation;

extendr_module! {
    mod hdlss;
    use adaptation;
    use blends;
    use clinical;
    use cohorts;
    use columns;
    use curves;
    use estimators;
    use evaluation;
    use feature_tests;
    use guards;
    use judgement;
    use planning;
    use populations;
    use predictions;
    use preparation;
    use rules;
    use scores;
    use single;
    use size_factors;
    use summaries;
    use thresholds;
    use validation;
}
