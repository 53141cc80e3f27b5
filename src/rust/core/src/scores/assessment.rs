//! All that is said of some scored samples, in one step.

use faer::MatRef;

use super::design::Design;
use super::interval::{self, Between};
use super::strata::Strata;
use super::tally::Tally;
use super::{chance, roc};
use crate::data::{Groups, Labels};

/// Labelled samples, with a row for each sample in each repeat of the folds. A sample's rows are one group.
pub struct Rows {
    pub labels: Labels,
    pub groups: Groups,
    pub strata: Strata,
    pub repeats: usize,
    design: Design,
}

pub struct Assessment {
    pub errors: Vec<f64>,
    pub standard_error: f64,
    /// The independent samples behind each error.
    pub sizes: Vec<f64>,
    /// Truth x prediction by columns: over all repeats, and of the first.
    pub confusion: [Vec<usize>; 2],
    /// One for two classes, and else each class's against the rest; NaN without scores.
    pub areas: Vec<f64>,
    /// If the areas are found within strata, the share of the samples' worth that is left for them.
    pub within: Option<f64>,
    /// Over any divisions: for each class, and then for the balanced error.
    pub between: Vec<Between>,
    pub beats_chance: bool,
    pub lopsided: Option<[usize; 2]>,
}

impl Rows {
    /// `count` is the number of rows.
    pub fn new(labels: &Labels, design: Design, count: usize) -> Self {
        let samples = Vec::from_iter((0..count).map(|row| row % labels.sample_count()));
        let (all, groups) = (labels.select(&samples), design.groups.select(&samples));
        let (strata, repeats) = (design.strata(&all, &groups), count / labels.sample_count().max(1));
        Self { labels: all, groups, strata, repeats, design }
    }

    pub fn tally<'a>(&'a self, predictions: &'a [Option<usize>]) -> Tally<'a> {
        Tally { labels: &self.labels, groups: &self.groups, predictions, strata: &self.strata }
    }

    /// The `predictions` are the best of as many `tries`.
    pub fn assess(&self, scores: Option<MatRef<f64>>, predictions: &[Option<usize>], tries: usize) -> Assessment {
        let (tally, Self { labels, groups, strata, repeats, design }) = (self.tally(predictions), self);
        let (sizes, classes) = (tally.sizes(), labels.class_count());
        let first = Vec::from_iter(0..predictions.len() / (*repeats).max(1));
        let between = |divisions: &[usize]| tally.between(&Groups::new(divisions), design.cohorts.is_some());
        Assessment {
            errors: tally.errors(),
            standard_error: tally.standard_error(),
            confusion: [tally.confusion(), tally.with_rows(&first, |first| first.confusion())],
            areas: scores.map_or_else(
                || vec![f64::NAN; if classes > 2 { classes } else { 1 }],
                |scores| roc::mean_areas(scores, labels, *repeats, strata),
            ),
            within: scores
                .filter(|_| !strata.ranks_all_together())
                .map(|scores| roc::worth_within(scores, (labels, groups), &sizes, *repeats, strata)),
            between: design.divisions().map(between).unwrap_or_default(),
            beats_chance: chance::is_beaten(&tally, scores, *repeats, tries),
            lopsided: tally.lopsided(),
            sizes,
        }
    }
}

impl Assessment {
    /// As [`interval::held_out`].
    pub fn limits(&self, level: f64) -> Vec<[f64; 2]> {
        let area = self.areas.iter().sum::<f64>() / self.areas.len() as f64;
        interval::held_out(&self.errors, (area, self.within.unwrap_or(1.0)), &self.sizes, &self.between, level)
    }
}
