//! Counting held-out errors, and how sure the counts are.

use crate::data::{Groups, Labels};
use crate::numeric::{normal, student};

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
