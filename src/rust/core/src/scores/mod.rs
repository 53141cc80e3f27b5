//! Small functions of a samples x classes matrix of scores, in which the lowest wins. They know no rule.
//! A sample that was never held out has a row of NaN. Several repeats of the folds stand one below another, and a
//! sample's rows are then one group.

pub mod assessment;
pub mod calibration;
pub mod chance;
pub mod clinical;
pub mod cohort;
pub mod covariates;
pub mod decision;
pub mod design;
pub mod diagnostic;
pub mod interval;
pub mod roc;
pub mod strata;
pub mod tally;
pub mod threshold;
