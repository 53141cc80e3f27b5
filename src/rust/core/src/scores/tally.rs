//! Counting held-out errors, and how the counts vary.

use statrs::distribution::{DiscreteCDF, Hypergeometric};

use super::interval::{Between, balanced_size};
use super::strata::Strata;
use crate::data::{Groups, Labels};
use crate::numeric::student;

/// Each sample's held-out class, or `None` if it was never held out.
#[derive(Clone, Copy)]
pub struct Tally<'a> {
    pub labels: &'a Labels,
    pub groups: &'a Groups,
    pub predictions: &'a [Option<usize>],
    pub strata: &'a Strata,
}

impl<'a> Tally<'a> {
    /// For samples without strata.
    pub fn new(labels: &'a Labels, groups: &'a Groups, predictions: &'a [Option<usize>]) -> Self {
        Self { labels, groups, predictions, strata: Strata::NONE }
    }

    /// What `work` makes of some of the rows, without strata.
    pub(super) fn with_rows<R>(&self, rows: &[usize], work: impl FnOnce(&Tally) -> R) -> R {
        let predictions: Vec<Option<usize>> = rows.iter().map(|&row| self.predictions[row]).collect();
        work(&Tally::new(&self.labels.select(rows), &self.groups.select(rows), &predictions))
    }

    /// The classes that have a tested sample.
    pub(super) fn present(&self) -> Vec<usize> {
        (0..self.labels.class_count()).filter(|&class| !self.tested(class).is_empty()).collect()
    }

    /// The mean of `value` over the tested samples of a class.
    pub(super) fn mean(&self, class: usize, value: impl Fn(usize) -> f64) -> f64 {
        let weighed = self.strata.weigh(self.tested(class));
        weighed.iter().map(|&(row, weight)| weight * value(row)).sum::<f64>()
            / weighed.iter().map(|one| one.1).sum::<f64>()
    }

    pub(super) fn tested(&self, class: usize) -> Vec<usize> {
        self.labels.members(class).iter().copied().filter(|&sample| self.predictions[sample].is_some()).collect()
    }

    fn wrong(&self, sample: usize) -> f64 {
        f64::from(self.predictions[sample] != Some(self.labels.classes()[sample]))
    }

    fn for_each_class(&self, measure: impl Fn(usize) -> f64) -> Vec<f64> {
        (0..self.labels.class_count()).map(measure).collect()
    }

    pub fn errors(&self) -> Vec<f64> {
        self.for_each_class(|class| self.mean(class, |sample| self.wrong(sample)))
    }

    /// The independent samples behind each class's error.
    pub fn sizes(&self) -> Vec<f64> {
        self.for_each_class(|class| self.groups.weighted_size(&self.strata.weigh(self.tested(class))))
    }

    /// True x predicted classes, by columns.
    pub fn confusion(&self) -> Vec<usize> {
        let classes = self.labels.class_count();
        let mut counts = vec![0; classes * classes];
        for (&truth, predicted) in self.labels.classes().iter().zip(self.predictions) {
            predicted.inspect(|predicted| counts[truth + classes * predicted] += 1);
        }
        counts
    }

    /// A binomial standard error of the balanced error.
    pub fn standard_error(&self) -> f64 {
        let variance = |(error, size): (f64, f64)| {
            // Half an error is added to each side, so that a class without errors is not taken as certain.
            let rate = (error * size + 0.5) / (size + 1.0);
            rate * (1.0 - rate) / size
        };
        self.errors().into_iter().zip(self.sizes()).map(variance).sum::<f64>().sqrt() / self.labels.class_count() as f64
    }

    /// The class that loses most to another, and that other, if the two directions differ beyond noise: by a
    /// quarter, and by Fisher's exact test at 1% over all pairs.
    pub fn lopsided(&self) -> Option<[usize; 2]> {
        let (classes, confusion, sizes) = (self.labels.class_count(), self.confusion(), self.sizes());
        let tested = self.for_each_class(|class| self.tested(class).len() as f64);
        let rate = |from: usize, to: usize| confusion[from + classes * to] as f64 / tested[from];
        let difference = |&[from, to]: &[usize; 2]| rate(from, to) - rate(to, from);
        let is_beyond_noise = |&[from, to]: &[usize; 2]| {
            let [lost, gained, size, other] =
                [rate(from, to) * sizes[from], rate(to, from) * sizes[to], sizes[from], sizes[to]]
                    .map(|count| count.round() as u64);
            let chance = Hypergeometric::new(size + other, lost + gained, size).map(|draws| draws.sf(lost.max(1) - 1));
            lost > 0 && chance.is_ok_and(|chance| chance < 0.01 / (classes * (classes - 1)) as f64)
        };
        let pairs = (0..classes).flat_map(|from| (0..classes).map(move |to| [from, to]));
        pairs
            .filter(|pair| difference(pair) >= 0.25)
            .filter(is_beyond_noise)
            .max_by(|a, b| difference(a).total_cmp(&difference(b)))
    }

    /// The mean over some `classes` of the mean of `value` in each, and how that varies between `clusters`.
    pub(super) fn spread(&self, classes: &[usize], clusters: &Groups, value: impl Fn(usize) -> f64) -> (f64, Between) {
        let (mut sums, mut mean) = (vec![None; clusters.count()], 0.0);
        for &class in classes {
            let (weighed, own) = (self.strata.weigh(self.tested(class)), self.mean(class, &value));
            let total = classes.len() as f64 * weighed.iter().map(|one| one.1).sum::<f64>();
            for (sample, weight) in weighed {
                *sums[clusters.of(sample)].get_or_insert(0.0) += weight * (value(sample) - own) / total;
            }
            mean += own / classes.len() as f64;
        }
        let folds = sums.iter().flatten().count() as f64;
        let squares: f64 = sums.iter().flatten().map(|sum: &f64| sum * sum).sum();
        (mean, Between { variance: squares * folds / (folds - 1.0).max(1.0), folds })
    }

    /// How each class's error, and then the balanced one, varies between `folds`, which may be cohorts.
    pub fn between(&self, folds: &Groups, are_cohorts: bool) -> Vec<Between> {
        let (count, sizes) = (self.labels.class_count(), self.sizes());
        let classes = (0..count).map(|class| vec![class]).chain([(0..count).collect()]);
        let between = |classes: Vec<usize>| {
            let (rate, between) = self.spread(&classes, folds, |sample| self.wrong(sample));
            let size = balanced_size(&Vec::from_iter(classes.iter().map(|&class| sizes[class])));
            if are_cohorts && !rate.is_nan() { between.steadied(rate, size) } else { between }
        };
        classes.map(between).collect()
    }

    /// The standard error of this balanced error less that of the `best` of some `rules` on the same samples, and
    /// whether the difference is within noise: by a paired t test at 5% over all pairs of rules, since any might
    /// have been the best. Each group counts once.
    pub fn compare(&self, best: &Self, rules: usize) -> (f64, bool) {
        let excess = |sample: usize| self.wrong(sample) - best.wrong(sample);
        let (difference, Between { variance, folds }) = self.spread(&self.present(), self.groups, excess);
        let tail = 0.05 / (rules * (rules - 1)).max(2) as f64;
        let reach = student::quantile(1.0 - tail, (folds - 1.0).max(1.0), 0.0).unwrap_or(1e300);
        (variance.sqrt(), difference.abs() <= 1e-12 + variance.sqrt() * reach)
    }
}
