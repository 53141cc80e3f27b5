//! The classifiers. Each gives a score for every class, and the lowest wins.

pub mod calibration;
pub mod decision;
pub mod distance;
pub mod fisher;
pub mod nacc;
pub mod projection;
pub mod spike;
pub mod variance;
