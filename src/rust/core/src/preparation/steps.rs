//! The steps of preparation. A new one is an entry of [`STEPS`], and the front end learns of it from there.

use super::{Work, abundance, batches, library, within_samples};
use crate::Result;
use crate::data::Store;
use crate::numeric::{largest, mean_and_deviation, median, smallest};

/// What other code must know of a step. A study takes at most one log and one fill.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    /// It turns zeros into missing values.
    Blank,
    /// It drops reads.
    Thin,
    Log,
    Fill,
    Other,
}

/// A statistic of one feature's finite training values, which it may reorder. There may be none.
type Measure = fn(&mut [f64]) -> f64;

pub(super) enum Action {
    /// Changes any run of values, each on its own.
    Values(fn(&mut [f64])),
    /// Changes one sample, whose values are not all the same.
    Samples(fn(&mut [f64])),
    /// Learns a statistic of each feature for each name in `learns`, and changes the feature by the first.
    Features(&'static [Measure], fn(&mut [f64], f64)),
    Own(fn(&mut Work) -> Result<Store>),
}

pub struct Step {
    pub name: &'static str,
    /// For the methods section of a report.
    pub does: &'static str,
    /// For a reader who takes it by hand on a panel, with what it learnt under those names; or empty, if none could.
    pub recipe: &'static str,
    pub role: Role,
    /// The names under which a model keeps the fitted parameters of the step.
    pub learns: &'static [&'static str],
    /// If so, sparse data stay sparse.
    pub keeps_zeros: bool,
    /// Whether a feature's result depends on the others, so that new data need them all.
    pub reads_all: bool,
    /// Whether it has a use for zeros that are far below the other values, which are then no mistake.
    pub expects_zeros: bool,
    /// Whether it leaves the features in one unit, so that none is masked by the scale of the others.
    pub evens_units: bool,
    /// Whether it, and each step after it, is learnt anew in every fold. No step sees a label, but one that scales a
    /// feature by a held-out sample's own value would leave that sample less far out than a new one is.
    pub in_each_fold: bool,
    pub(super) action: Action,
}

impl Step {
    /// Whether it learns a statistic of each feature, and changes that feature alone.
    pub fn is_by_feature(&self) -> bool {
        matches!(self.action, Action::Features(..))
    }

    pub fn counts_libraries(&self) -> bool {
        self.learns.iter().any(|name| [library::SIZE, library::DEPTH].contains(name))
    }
}

/// In the order in which they are taken.
pub static STEPS: &[Step] = &[
    Step {
        name: "zero_as_missing",
        does: "zeros were taken as missing",
        recipe: "Take each zero as missing.",
        role: Role::Blank,
        learns: &[],
        keeps_zeros: false,
        reads_all: false,
        expects_zeros: true,
        evens_units: false,
        in_each_fold: false,
        action: Action::Values(|all| all.iter_mut().filter(|value| **value == 0.0).for_each(|zero| *zero = f64::NAN)),
    },
    Step {
        name: "downsample",
        does: "counts were thinned binomially to the tenth percentile of the library sizes",
        recipe: "",
        role: Role::Thin,
        learns: &[library::DEPTH],
        keeps_zeros: true,
        reads_all: true,
        expects_zeros: true,
        evens_units: true,
        in_each_fold: false,
        action: Action::Own(library::thin),
    },
    Step {
        name: "log",
        does: "values were transformed to log2(1 + x)",
        recipe: "Replace each value x by log2(1 + x).",
        role: Role::Log,
        learns: &[],
        keeps_zeros: true,
        reads_all: false,
        expects_zeros: false,
        evens_units: false,
        in_each_fold: false,
        action: Action::Values(|all| all.iter_mut().for_each(|value| *value = within_samples::log(*value))),
    },
    Step {
        name: "log_cpm",
        does: "counts were scaled to the median library size and transformed to log2(1 + x)",
        recipe: "",
        role: Role::Log,
        learns: &[library::SIZE, library::SHARES],
        keeps_zeros: true,
        reads_all: true,
        expects_zeros: true,
        evens_units: true,
        in_each_fold: false,
        action: Action::Own(|work| library::take_logs(work, false)),
    },
    Step {
        name: "log_counts",
        does: "counts were divided by size factors, from their median ratios to the training samples' geometric means \
               (Anders and Huber, 2010), and transformed to log2(1 + x)",
        recipe: "A sample's size is the geometric mean of (count + 0.5) / reference, over the reference genes that it \
                 has a count of. Replace each count x by log2(1 + x * library_size / size).",
        role: Role::Log,
        learns: &[library::SIZE, library::SHARES, library::REFERENCE],
        keeps_zeros: true,
        reads_all: true,
        expects_zeros: true,
        evens_units: true,
        in_each_fold: false,
        action: Action::Own(|work| library::take_logs(work, true)),
    },
    Step {
        name: "log_abundance",
        does: "proportions were divided by the tenth percentile of the positive ones and transformed to log2(1 + x)",
        recipe: "Replace each value x by log2(1 + x / abundance_unit).",
        role: Role::Log,
        learns: &[abundance::UNIT],
        keeps_zeros: true,
        reads_all: false,
        expects_zeros: true,
        evens_units: true,
        in_each_fold: false,
        action: Action::Own(abundance::take_logs),
    },
    Step {
        name: "rank",
        does: "values were replaced by their mean ranks within each sample, over the number of values plus one",
        recipe: "",
        role: Role::Other,
        learns: &[],
        keeps_zeros: false,
        reads_all: true,
        expects_zeros: true,
        evens_units: true,
        in_each_fold: false,
        action: Action::Samples(within_samples::rank),
    },
    Step {
        name: "snv",
        does: "each sample was scaled to mean 0 and standard deviation 1",
        recipe: "",
        role: Role::Other,
        learns: &[],
        keeps_zeros: false,
        reads_all: true,
        expects_zeros: false,
        evens_units: false,
        in_each_fold: false,
        action: Action::Samples(within_samples::standardise),
    },
    Step {
        name: "batches",
        does: "each feature was centred and scaled within each batch",
        recipe: "",
        role: Role::Other,
        learns: &["standards"],
        keeps_zeros: false,
        reads_all: true,
        expects_zeros: false,
        evens_units: false,
        in_each_fold: true,
        action: Action::Own(batches::standardise),
    },
    Step {
        name: "scale",
        does: "each feature was scaled to standard deviation 1",
        recipe: "Divide each value by its deviation.",
        role: Role::Other,
        learns: &["deviation"],
        keeps_zeros: true,
        reads_all: false,
        expects_zeros: false,
        evens_units: true,
        in_each_fold: true,
        action: Action::Features(&[deviation], |all, deviation| all.iter_mut().for_each(|value| *value /= deviation)),
    },
    Step {
        name: "impute",
        does: "missing values were imputed with the feature's median",
        recipe: "Replace a missing value by its fill.",
        role: Role::Fill,
        learns: &["fill"],
        keeps_zeros: true,
        reads_all: false,
        expects_zeros: false,
        evens_units: false,
        in_each_fold: false,
        action: Action::Features(&[middle], fill),
    },
    Step {
        name: "impute_low",
        does: "missing values were imputed with the feature's lowest value",
        recipe: "Replace a missing value by its fill, or by its median if the feature was not measured at all.",
        role: Role::Fill,
        // A feature that a new study did not measure is not low, and gets the median.
        learns: &["fill", "median"],
        keeps_zeros: true,
        reads_all: false,
        expects_zeros: false,
        evens_units: false,
        in_each_fold: false,
        action: Action::Features(&[lowest, middle], fill),
    },
    Step {
        name: "impute_high",
        does: "missing values were imputed with the feature's highest value",
        recipe: "Replace a missing value by its fill, or by its median if the feature was not measured at all.",
        role: Role::Fill,
        learns: &["fill", "median"],
        keeps_zeros: true,
        reads_all: false,
        expects_zeros: false,
        evens_units: false,
        in_each_fold: false,
        action: Action::Features(&[highest, middle], fill),
    },
];

/// Infinite for a constant feature, which then counts for nothing in new samples either.
fn deviation(seen: &mut [f64]) -> f64 {
    Some(mean_and_deviation(seen.iter().copied()).1).filter(|&deviation| deviation > 0.0).unwrap_or(f64::INFINITY)
}

fn middle(seen: &mut [f64]) -> f64 {
    if seen.is_empty() { 0.0 } else { median(seen) }
}

fn lowest(seen: &mut [f64]) -> f64 {
    if seen.is_empty() { 0.0 } else { smallest(seen.iter().copied()) }
}

fn highest(seen: &mut [f64]) -> f64 {
    if seen.is_empty() { 0.0 } else { largest(seen.iter().copied()) }
}

fn fill(values: &mut [f64], filling: f64) {
    values.iter_mut().filter(|value| !value.is_finite()).for_each(|missing| *missing = filling);
}
