//! Nakagawa's Methods II and III, and the estimates by formula, for Fisher's rule on normal data.

use super::fisher::Downdates;
use super::second_order::Expansion;
use crate::numeric::normal;
use crate::rules::fisher::require_samples;
use crate::scores::decision::lowest;
use crate::{Error, Result};

/// The share of the held-out sample that Method II leaves out.
#[derive(Debug, Clone, Copy)]
pub enum Lambda {
    /// Allows for the sample's pull on both the mean and the covariance.
    Matched,
    /// The paper's (9), which allows for the mean only.
    Published,
    /// As the paper's tables were computed: (9) with a plus sign, and the weight in the mean but not in the scatter.
    Tables,
    Given(f64),
}

/// The problem as one class sees it: the paper writes everything for class 1.
pub struct ClassView<'a> {
    downdates: &'a Downdates<'a>,
    class: usize,
    n1: f64,
    n2: f64,
    p: f64,
    /// The unbiased estimate of the squared Mahalanobis distance, and that floored at zero.
    unbiased: f64,
    delta2: f64,
    b: f64,
    cutoff: f64,
}

impl<'a> ClassView<'a> {
    pub fn new(downdates: &'a Downdates<'a>, class: usize) -> Result<Self> {
        let (labels, rule) = (downdates.labels, downdates.rule);
        require_samples(labels.sample_count(), downdates.feature_count(), 2)?;
        let (n1, n2, p) = (labels.size(class), labels.size(1 - class), downdates.feature_count() as f64);
        let unbiased = (n1 + n2 - p - 3.0) * downdates.difference - p / n1 - p / n2;
        // With the classes swapped, D_b > c reads D_(1/b) < -c/b.
        let (b, cutoff) = if class == 0 { (rule.b, rule.cutoff) } else { (1.0 / rule.b, -rule.cutoff / rule.b) };
        Ok(Self { downdates, class, n1, n2, p, unbiased, delta2: unbiased.max(0.0), b, cutoff })
    }

    /// The mean and standard deviation of D_b when the class has m samples (appendix A.3).
    fn distribution(&self, m: f64) -> (f64, f64) {
        let Self { n2, p, delta2, b, .. } = *self;
        let inflation = (m + n2 - 2.0) / (m + n2 - p);
        let variance = 4.0 * inflation.powi(2) * (m + n2) / (m + n2 - p) * (delta2 + b * b * p / m + p / n2);
        (inflation * (delta2 + p / n2 - b * p / m + p * (1.0 - b)), variance.sqrt())
    }

    /// The cut-off that stands to the leave-one-out scores as the real one does to new scores.
    fn shifted_cutoff(&self) -> f64 {
        let (full, reduced) = (self.distribution(self.n1), self.distribution(self.n1 - 1.0));
        reduced.0 + reduced.1 * (self.cutoff - full.0) / full.1
    }

    /// The class's error when its samples are left out by `lambda`, of the mean and of the scatter, and its own score
    /// is raised by `handicap`.
    fn error(&self, lambda: [f64; 2], handicap: f64) -> Result<f64> {
        let members = self.downdates.labels.members(self.class);
        let errors = members.iter().try_fold(0.0, |errors, &sample| {
            let mut scores = self.downdates.reweighted_scores(sample, lambda)?;
            scores[self.class] += handicap;
            Ok::<f64, Error>(errors + f64::from(lowest(scores) != self.class))
        })?;
        Ok(errors / self.n1)
    }

    /// Method III.
    pub fn cutoff_shift(&self) -> Result<f64> {
        let to_score_scale = if self.class == 0 { 1.0 } else { self.downdates.rule.b };
        self.error([1.0; 2], (self.shifted_cutoff() - self.cutoff) * to_score_scale)
    }

    /// Method II, for b = 1 and no cut-off: the error and the lambda used.
    pub fn leave_lambda_out(&self, lambda: Lambda) -> Result<(f64, f64)> {
        let Self { n1, n2, p, delta2, .. } = *self;
        let (n, apparent) = (n1 + n2, delta2 + p / n1 + p / n2);
        let is_in_scatter = !matches!(lambda, Lambda::Tables);
        let lambda = match lambda {
            Lambda::Matched => {
                let pull = p / (n - p) * (1.0 / (n1 - 1.0) + apparent / (2.0 * (n - p)));
                1.0 + self.shifted_cutoff() / (2.0 * (n - 3.0)) / pull
            }
            Lambda::Published => 1.0 - (2.0 - (delta2 + p / n2 - p / n1) / apparent) / (4.0 * n1),
            Lambda::Tables => 1.0 - (2.0 + (delta2 + p / n2 - p / n1) / apparent) / (4.0 * n1),
            Lambda::Given(lambda) => lambda,
        };
        if !(0.0..n1).contains(&lambda) {
            return Err(Error::NoLambda { class: self.class });
        }
        Ok((self.error([lambda, if is_in_scatter { lambda } else { 1.0 }], 0.0)?, lambda))
    }

    /// Theorem 2 with its second term, for b = 1 and no cut-off.
    pub fn second_order(&self) -> f64 {
        Expansion { n1: self.n1, n2: self.n2, p: self.p }.estimate(self.unbiased)
    }

    /// Phi(nu) of Theorem 2, which is for b = 1 and no cut-off; and otherwise that of Theorem 3.
    pub fn plug_in(&self) -> f64 {
        if self.b != 1.0 || self.cutoff != 0.0 {
            let (mean, deviation) = self.distribution(self.n1);
            return normal::cdf(normal::standardise(self.cutoff - mean, deviation));
        }
        let Self { n1, n2, p, delta2, .. } = *self;
        let (n, noise) = (n1 + n2, (p - 1.0) / (n1 * n2));
        let separation = normal::standardise(delta2 + (n1 - n2) * noise, (delta2 + n * noise).sqrt());
        normal::cdf(-0.5 * ((n - p) / (n - 1.0)).sqrt() * separation)
    }
}
