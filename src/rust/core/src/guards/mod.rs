//! Detectors of the mistakes that give a confident wrong answer. Each reads only a small part of the data.

mod clusters;
mod depth;
mod drift;
pub mod far_moves;
mod filled;
pub mod ids;
mod kind;
pub mod leaks;
mod lookalikes;
mod loose;
mod masking;
mod missing;
pub mod moves;
mod picked;
pub mod reference;
mod replicates;
pub mod scale;
mod sketch;
mod synthetic;
mod values;

pub use sketch::{Glimpse, WIDE_SKETCH};

use crate::resampling::Study;
use crate::{Result, Runtime};

/// What a guard has found. Each says what the parts mean.
#[derive(Debug, Default, PartialEq)]
pub struct Evidence {
    pub statistics: Vec<f64>,
    pub samples: Vec<usize>,
    pub features: Vec<usize>,
}

impl Evidence {
    fn of(statistics: &[f64]) -> Self {
        Self { statistics: statistics.to_vec(), ..Self::default() }
    }
}

/// It reads the study's values as they stand, unless it says otherwise.
pub type Detector = fn(&Runtime, &Study) -> Result<Option<Evidence>>;

pub const DETECTORS: &[(&str, Detector)] = &[
    ("missing_by_class", missing::follow_classes),
    ("centred", |_, study| Ok(values::are_centred(&study.data).then(Evidence::default))),
    ("clusters", clusters::find),
    ("copies", |_, study| Ok(replicates::copies(&sketch::Sketch::of_all(&study.data)))),
    ("counts", values::look_like_counts),
    ("depth", depth::find),
    ("depth_in_zeros", depth::find_in_zeros),
    ("dominant", values::fill_the_library),
    ("drift", drift::find),
    ("masked_by_scale", masking::find),
    ("filled_by_class", filled::find),
    ("kind", kind::find),
    ("lookalike_groups", lookalikes::group),
    ("lookalikes", lookalikes::matter),
    ("logs", |runtime, study| Ok(values::range_of_logs(runtime, &study.data)?.map(|ends| Evidence::of(&ends)))),
    ("loose_replicates", loose::find),
    ("picked", picked::find),
    ("proportions", values::look_like_proportions),
    ("replicates", replicates::find),
    ("synthetic", synthetic::find),
    ("unlogged", values::look_unlogged),
    ("zeros", missing::hide_in_zeros),
];
