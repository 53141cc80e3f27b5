//! Small functions of a samples x classes matrix of scores, in which the lowest wins. They know no rule.
//! A sample that was never held out has a row of NaN.

pub mod calibration;
pub mod decision;
pub mod promise;
pub mod roc;
pub mod tally;
