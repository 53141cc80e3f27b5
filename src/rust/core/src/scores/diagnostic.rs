//! What a paper reports of a diagnostic test, beyond its errors and its AUC.

use faer::MatRef;

use super::interval::{WORTH, balanced_size, bounded_limits, exact_limits};
use super::tally::Tally;
use crate::numeric::roots::increasing_root;
use crate::numeric::{largest, normal, smallest};

/// An estimate, and its lower and upper limit.
pub type Statistic = [f64; 3];

const UNKNOWN: Statistic = [f64::NAN; 3];

pub fn complement([estimate, lower, upper]: Statistic) -> Statistic {
    [1.0 - estimate, 1.0 - upper, 1.0 - lower]
}

/// Whether one statistic is above another, independent one, beyond their intervals' noise (Newcombe, 1998).
pub fn exceeds([estimate, lower, _]: Statistic, [other, _, upper]: Statistic) -> bool {
    estimate - other > (estimate - lower).hypot(upper - other)
}

/// The lower limit of the ratio of two independent rates (Donner and Zou, 2012), in a form that takes zeros.
fn lowest_ratio([top, lower, _]: Statistic, [bottom, _, upper]: Statistic) -> f64 {
    let (product, reach) = (top * bottom, lower * (2.0 * top - lower));
    if reach == 0.0 {
        return 0.0;
    }
    reach / (product + (product * product - reach * upper * (2.0 * bottom - upper)).max(0.0).sqrt())
}

/// The share of the calls of a class that are right, if it has this `prevalence`. `found` is the rate at which the
/// class is called in its own samples, and `mistaken` in the others.
pub fn predictive_value(found: Statistic, mistaken: Statistic, prevalence: f64) -> Statistic {
    let ratios = [found[0] / mistaken[0], lowest_ratio(found, mistaken), 1.0 / lowest_ratio(mistaken, found)];
    if ratios[0].is_nan() {
        return UNKNOWN;
    }
    ratios.map(|ratio| 1.0 / (1.0 + (1.0 - prevalence) / (prevalence * ratio)))
}

/// The same for the cohort's own mix of classes, with an exact interval.
pub fn counted_predictive_value(tally: &Tally, class: usize, level: f64) -> Statistic {
    let called: Vec<usize> = (0..tally.predictions.len()).filter(|&at| tally.predictions[at] == Some(class)).collect();
    let rate = called.iter().filter(|&&at| tally.labels.classes()[at] == class).count() as f64 / called.len() as f64;
    let [lower, upper] = exact_limits(rate, tally.groups.effective_size(&called), level);
    [rate, lower, upper]
}

/// Predicted probabilities, with the samples that they were tested on.
pub struct Forecasts<'a> {
    pub tally: Tally<'a>,
    /// Samples x classes, up to a constant in each row.
    pub log_odds: MatRef<'a, f64>,
    pub probabilities: MatRef<'a, f64>,
    pub is_held_out: bool,
}

/// How much each class counts in a figure.
#[derive(Clone, Copy)]
pub enum Mix<'a> {
    Given(&'a [f64]),
    AsCounted,
}

impl Forecasts<'_> {
    /// They are 1 on average over the classes that are present.
    fn class_weights(&self, mix: Mix) -> Vec<f64> {
        let share = |class: usize| match mix {
            Mix::Given(shares) => shares[class],
            Mix::AsCounted => self.tally.tested(class).len() as f64,
        };
        let present = self.tally.present();
        let mean = present.iter().map(|&class| share(class)).sum::<f64>() / present.len() as f64;
        (0..self.tally.labels.class_count()).map(|class| share(class) / mean).collect()
    }

    fn worth(&self) -> f64 {
        if self.is_held_out { WORTH } else { 1.0 }
    }

    /// Half the summed squared misses, which for two classes is the usual score.
    pub fn brier(&self, mix: Mix, level: f64) -> Statistic {
        let misses = |sample: usize| {
            let miss =
                |(class, chance): (usize, &f64)| chance - f64::from(class == self.tally.labels.classes()[sample]);
            self.probabilities.row(sample).iter().enumerate().map(|one| miss(one).powi(2)).sum::<f64>() / 2.0
        };
        let (present, weights, sizes) = (self.tally.present(), self.class_weights(mix), self.tally.sizes());
        let weighed = |sample: usize| weights[self.tally.labels.classes()[sample]] * misses(sample);
        let (mean, between) = self.tally.spread(&present, self.tally.groups, weighed);
        let size = balanced_size(&Vec::from_iter(present.iter().map(|&class| sizes[class] / weights[class].powi(2))));
        let [lower, upper] = bounded_limits(mean, between.variance / self.worth(), size * self.worth(), level);
        [mean, lower, upper]
    }

    /// For two classes, the slope of the logistic regression of the class on its log odds, with Wald's interval. Each
    /// division has its own intercept. There is none if the log odds separate the classes.
    pub fn calibration_slope(&self, level: f64) -> Statistic {
        let present: Vec<Vec<usize>> = self.tally.present().into_iter().map(|class| self.tally.tested(class)).collect();
        let case =
            |&at: &usize| (self.log_odds[(at, 1)] - self.log_odds[(at, 0)], self.tally.labels.classes()[at] as f64);
        let divisions = self.tally.strata.by_division(present.concat());
        let mut cases: Vec<Vec<(f64, f64)>> =
            divisions.iter().map(|samples| samples.iter().map(case).collect()).collect();
        let odds = |cases: &[(f64, f64)], class: f64| {
            Vec::from_iter(cases.iter().filter(|one| one.1 == class).map(|one| one.0))
        };
        cases.retain(|cases| !odds(cases, 0.0).is_empty() && !odds(cases, 1.0).is_empty());
        let overlaps =
            |class: f64| cases.iter().any(|cases| largest(odds(cases, class)) > smallest(odds(cases, 1.0 - class)));
        let Some((slope, variance)) = (overlaps(0.0) && overlaps(1.0)).then(|| logistic_slope(&cases)).flatten() else {
            return UNKNOWN;
        };
        let independent: f64 = present.iter().map(|samples| self.tally.groups.effective_size(samples)).sum();
        let variance = variance * present.concat().len() as f64 / (independent * self.worth());
        let reach = normal::quantile((1.0 + level) / 2.0) * variance.sqrt();
        [slope, slope - reach, slope + reach]
    }

    /// For two classes, what must be added to the log odds of the second for its mean probability to be right; and
    /// Wald's interval.
    pub fn calibration_intercept(&self, mix: Mix, level: f64) -> Statistic {
        let weights = self.class_weights(mix);
        if self.tally.present().len() != 2 {
            return UNKNOWN;
        }
        let mean = |class: usize, added: f64, of: fn(f64) -> f64| {
            self.tally
                .mean(class, |at| of(1.0 / (1.0 + (self.log_odds[(at, 0)] - self.log_odds[(at, 1)] - added).exp())))
        };
        let excess = |added: f64| {
            weights[0] * mean(0, added, |chance| chance) - weights[1] * mean(1, added, |chance| 1.0 - chance)
        };
        let Some(intercept) = increasing_root(excess, 0.0, 1.0) else { return UNKNOWN };
        let spreads = [0, 1].map(|class| weights[class] * mean(class, intercept, |chance| chance * (1.0 - chance)));
        let sizes = [0, 1].map(|class| self.tally.sizes()[class] * self.worth() / weights[class]);
        let variance = (spreads[0] / sizes[0] + spreads[1] / sizes[1]) / (spreads[0] + spreads[1]).powi(2);
        let reach = normal::quantile((1.0 + level) / 2.0) * variance.sqrt();
        if reach.is_finite() { [intercept, intercept - reach, intercept + reach] } else { UNKNOWN }
    }

    /// For two classes, Vickers and Elkin's (2006) net benefit of treating those whose probability of the `positive`
    /// class, at its `prevalence`, reaches the `threshold`; that of treating all; and the first for probabilities that
    /// are left as they are for equal classes.
    pub fn net_benefit(&self, positive: usize, prevalence: f64, threshold: f64) -> [f64; 3] {
        let harm = threshold / (1.0 - threshold);
        let treated = |class: usize, least: f64| {
            self.tally
                .mean(class, |at| f64::from(self.log_odds[(at, positive)] - self.log_odds[(at, 1 - positive)] >= least))
        };
        [(harm * (1.0 - prevalence) / prevalence).ln(), f64::NEG_INFINITY, harm.ln()]
            .map(|least| [treated(positive, least), treated(1 - positive, least)])
            .map(|[found, mistaken]| prevalence * found - (1.0 - prevalence) * mistaken * harm)
    }
}

/// The slope and its variance, by Newton's method on (x, y) pairs. Each of the `parts` has its own intercept.
fn logistic_slope(parts: &[Vec<(f64, f64)>]) -> Option<(f64, f64)> {
    let (mut intercepts, mut slope) = (vec![0.0; parts.len()], 0.0);
    for _ in 0..100 {
        let (mut gradient, mut information, mut steps) = (0.0, 0.0, Vec::new());
        for (cases, intercept) in parts.iter().zip(&intercepts) {
            let centre = cases.iter().map(|case| case.0).sum::<f64>() / cases.len() as f64;
            let [mut miss, mut x_miss, mut total, mut x_total, mut xx_total] = [0.0; 5];
            for &(x, y) in cases {
                let (x, chance) = (x - centre, 1.0 / (1.0 + f64::exp(-intercept - slope * (x - centre))));
                let weight = (chance * (1.0 - chance)).max(1e-300);
                (miss, x_miss) = (miss + y - chance, x_miss + x * (y - chance));
                (total, x_total, xx_total) = (total + weight, x_total + weight * x, xx_total + weight * x * x);
            }
            gradient += x_miss - x_total * miss / total;
            information += xx_total - x_total * x_total / total;
            steps.push([miss, x_total, total]);
        }
        let step = gradient / information;
        slope += step;
        intercepts
            .iter_mut()
            .zip(&steps)
            .for_each(|(own, [miss, x_total, total])| *own += (miss - x_total * step) / total);
        if step * step * information < 1e-18 && steps.iter().all(|step| step[0].abs() < 1e-9) {
            return Some((slope, 1.0 / information));
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_test_without_false_calls_has_a_predictive_value_of_one_but_not_for_certain() {
        let [estimate, lower, upper] = predictive_value([0.9, 0.9, 0.9], [0.0, 0.0, 0.1], 0.1);
        assert!((lower - 0.5).abs() < 1e-12 && estimate == 1.0 && upper == 1.0);
        assert!(predictive_value([0.0, 0.0, 0.1], [0.0, 0.0, 0.1], 0.1)[0].is_nan());
    }
}
