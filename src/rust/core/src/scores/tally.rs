//! Counting held-out errors, and how sure the counts are.

use statrs::distribution::{DiscreteCDF, Hypergeometric};

use crate::data::{Groups, Labels};
use crate::numeric::{normal, student};

/// In standard errors. The folds share their training samples, which spreads the figures of pure noise more
/// widely than independent tests would be: about one such study in twenty passes this.
const BEYOND_CHANCE: f64 = 2.0;

/// Each sample's held-out class, or `None` if it was never held out.
#[derive(Clone, Copy)]
pub struct Tally<'a> {
    pub labels: &'a Labels,
    pub groups: &'a Groups,
    pub predictions: &'a [Option<usize>],
}

impl Tally<'_> {
    fn tested(&self, class: usize) -> Vec<usize> {
        self.labels.members(class).iter().copied().filter(|&sample| self.predictions[sample].is_some()).collect()
    }

    fn wrong(&self, sample: usize) -> f64 {
        f64::from(self.predictions[sample] != Some(self.labels.classes()[sample]))
    }

    fn for_each_class(&self, measure: impl Fn(&[usize]) -> f64) -> Vec<f64> {
        (0..self.labels.class_count()).map(|class| measure(&self.tested(class))).collect()
    }

    pub fn errors(&self) -> Vec<f64> {
        self.for_each_class(|tested| tested.iter().map(|&sample| self.wrong(sample)).sum::<f64>() / tested.len() as f64)
    }

    /// The independent samples behind each class's error.
    pub fn sizes(&self) -> Vec<f64> {
        self.for_each_class(|tested| self.groups.effective_size(tested))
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
        let tested = self.for_each_class(|tested| tested.len() as f64);
        let rate = |from: usize, to: usize| confusion[from + classes * to] as f64 / tested[from];
        let gap = |&[from, to]: &[usize; 2]| rate(from, to) - rate(to, from);
        let is_beyond_noise = |&[from, to]: &[usize; 2]| {
            let [lost, gained, size, other] =
                [rate(from, to) * sizes[from], rate(to, from) * sizes[to], sizes[from], sizes[to]]
                    .map(|count| count.round() as u64);
            let chance = Hypergeometric::new(size + other, lost + gained, size).map(|draws| draws.sf(lost.max(1) - 1));
            lost > 0 && chance.is_ok_and(|chance| chance < 0.01 / (classes * (classes - 1)) as f64)
        };
        let pairs = (0..classes).flat_map(|from| (0..classes).map(move |to| [from, to]));
        pairs.filter(|pair| gap(pair) >= 0.25).filter(is_beyond_noise).max_by(|a, b| gap(a).total_cmp(&gap(b)))
    }

    /// Whether the errors and the `areas` under the ROC curves are better than guessing, beyond noise.
    pub fn beats_chance(&self, areas: Option<&[f64]>) -> bool {
        let (sizes, classes) = (self.sizes(), self.labels.class_count() as f64);
        let (guess, total) = (1.0 - 1.0 / classes, sizes.iter().sum::<f64>());
        let error_noise = (guess / classes * sizes.iter().map(|size| 1.0 / size).sum::<f64>()).sqrt() / classes;
        let by_error = (guess - self.errors().iter().sum::<f64>() / classes) / error_noise;
        let Some(areas) = areas else {
            return by_error > BEYOND_CHANCE;
        };
        let standardised =
            |(area, size): (&f64, &f64)| (area - 0.5) / ((total + 1.0) / (12.0 * size * (total - size))).sqrt();
        // The classes' areas share their samples, so K of them are worth K - 1 independent ones.
        let by_area =
            areas.iter().zip(&sizes).map(standardised).sum::<f64>() / areas.len() as f64 * (classes - 1.0).sqrt();
        (by_error + by_area) / 2.0 > BEYOND_CHANCE
    }

    /// The standard error of this balanced error less that of `other` on the same samples, and whether the
    /// difference is within noise: a paired t test at 5%, in which each group counts once.
    pub fn compare(&self, other: &Self) -> (f64, bool) {
        let classes = self.labels.class_count();
        let (mut by_group, mut difference) = (vec![None; self.groups.count()], 0.0);
        for tested in (0..classes).map(|class| self.tested(class)) {
            let excess = |sample: usize| (self.wrong(sample) - other.wrong(sample)) / (classes * tested.len()) as f64;
            let total: f64 = tested.iter().map(|&sample| excess(sample)).sum();
            for &sample in &tested {
                *by_group[self.groups.of(sample)].get_or_insert(0.0) += excess(sample) - total / tested.len() as f64;
            }
            difference += total;
        }
        let count = by_group.iter().flatten().count() as f64;
        let df = (count - 1.0).max(1.0);
        let error = (by_group.iter().flatten().map(|sum: &f64| sum * sum).sum::<f64>() * count / df).sqrt();
        (error, difference.abs() <= 1e-12 + error * student::quantile(0.975, df, 0.0).unwrap_or(f64::MAX))
    }
}

/// Wilson's interval for a rate seen in `size` samples. It treats the folds as independent, which they are not.
pub fn approximate_interval(rate: f64, size: f64, level: f64) -> (f64, f64) {
    let extra = normal::quantile((1.0 + level) / 2.0).powi(2) / size;
    let centre = (rate + extra / 2.0) / (1.0 + extra);
    let half = (extra * (rate * (1.0 - rate) + extra / 4.0)).sqrt() / (1.0 + extra);
    ((centre - half).clamp(0.0, rate), (centre + half).clamp(rate, 1.0))
}
