//! The Euclidean distance rule of Watanabe, Hyodo, Seo and Pavlenko, with a cut-off that holds one error.
//!
//! T, their (1.3), is the other class's score less the protected class's, and a sample goes to the
//! protected class when T exceeds the cut-off.

use super::published_cutoff::{self, Scale, trace_of_square};
use crate::numeric::{mean_and_deviation, normal, student};
use crate::population::Population;
use crate::rules::distance::ScoreLine;
use crate::scores::decision::margin;
use crate::scores::threshold::ErrorControl;
use crate::summary::{Powers, SampleMoments, Scatter};
use crate::validation::distance::pooled_scores;
use crate::{Error, Result, Runtime};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Method {
    Tolerance,
    Normal,
    Logit,
    Order,
}

/// The protected class's error is to be `alpha` on average, or at most `alpha` with `confidence`.
#[derive(Debug, Clone, Copy)]
pub struct Target {
    pub alpha: f64,
    pub confidence: Option<f64>,
    pub method: Method,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Cutoff {
    pub value: f64,
    /// The error's estimated variance is not positive, so the confidence added nothing.
    pub lacks_margin: bool,
}

/// The errors of the protected class and the other at a cut-off, by Theorem 2.1, from [`Eddr::distribution`].
pub fn errors_at(cutoff: f64, (mean, deviation): (f64, f64)) -> [f64; 2] {
    [cutoff - mean, -cutoff - mean].map(|margin| normal::cdf(normal::standardise(margin, deviation)))
}

pub struct Eddr<'a> {
    moments: SampleMoments<'a>,
    protected: usize,
    /// The sizes of the protected class and the other.
    sizes: [f64; 2],
    /// The degrees of freedom of the pooled covariance S.
    df: f64,
    /// tr S.
    trace: f64,
    /// The unbiased estimate of |mu_1 - mu_2|^2, which is the mean of T in the protected class.
    separation: f64,
    /// d'S d for the difference d of the means: a quarter of the variance of T.
    spread: f64,
}

impl<'a> Eddr<'a> {
    pub fn new(moments: SampleMoments<'a>, protected: usize) -> Result<Self> {
        moments.labels.require_at_most_classes(2)?;
        let sizes = [protected, 1 - protected].map(|class| moments.labels.size(class));
        let df = sizes[0] + sizes[1] - 2.0;
        let trace = (moments.total_deviation(0) + moments.total_deviation(1)) / df;
        let separation = moments.squared_mean_distances()[(0, 1)] - trace * (1.0 / sizes[0] + 1.0 / sizes[1]);
        let spread =
            [0, 1].map(|class| moments.projections(class).col(1 - class).squared_norm_l2()).iter().sum::<f64>() / df;
        Ok(Self { moments, protected, sizes, df, trace, separation, spread })
    }

    /// The scores, in the order of the classes; the cut-off is added to the protected class's.
    pub fn lines(&self, cutoff: f64) -> [ScoreLine; 2] {
        [0, 1].map(|class| {
            let shift = if class == self.protected { cutoff } else { 0.0 };
            ScoreLine { slope: 1.0, intercept: shift - self.trace / self.moments.labels.size(class) }
        })
    }

    /// The mean and standard deviation of T in the protected class; in the other, the mean changes sign.
    pub fn distribution(&self) -> (f64, f64) {
        (self.separation, 2.0 * self.spread.sqrt())
    }

    /// The leave-one-out errors of the protected class and the other at a cut-off.
    pub fn held_out_errors(&self, cutoff: f64) -> [f64; 2] {
        let share_below = |class: usize| {
            self.held_out_statistics(class).partition_point(|&t| t <= cutoff) as f64 / self.moments.labels.size(class)
        };
        [share_below(self.protected), 1.0 - share_below(1 - self.protected)]
    }

    /// `scatter` may be absent where [`Target::needs_scatter`] says so.
    pub fn cutoff(&self, runtime: &Runtime, target: Target, scatter: Option<&Scatter>) -> Result<Cutoff> {
        if target.method == Method::Order {
            return Ok(Cutoff { value: self.order_statistic(target)?, lacks_margin: false });
        }
        if self.spread <= (1e-12 * self.trace).powi(2) {
            return Err(Error::NoSpread);
        }
        let scatter = || scatter.expect("the target needs a scatter");
        let (z, lacks_margin) = match (target.method, target.confidence) {
            (Method::Tolerance, _) => (self.tolerance_factor(runtime, target, scatter())?, false),
            (_, None) => (normal::quantile(target.alpha), false),
            (_, Some(_)) => {
                self.moments.labels.require_size(3)?;
                target.published(
                    &Powers::estimate(runtime, &self.moments, scatter(), self.trace, self.spread)?,
                    self.sizes,
                )?
            }
        };
        let (mean, deviation) = self.distribution();
        let own = match (target.method, target.confidence) {
            (Method::Tolerance, Some(confidence)) => self.own_limit(target.alpha, confidence)?,
            _ => f64::INFINITY,
        };
        Ok(Cutoff { value: (mean + deviation * z).min(own), lacks_margin })
    }

    /// Real classes share no covariance, and may have subtypes. So this is the tolerance limit of the protected class's
    /// own leave-one-out T, with no more of those under it than the method of order allows.
    fn own_limit(&self, alpha: f64, confidence: f64) -> Result<f64> {
        let statistics = self.held_out_statistics(self.protected);
        let ((mean, deviation), root) = (mean_and_deviation(statistics.iter().copied()), self.sizes[0].sqrt());
        let factor = student::quantile(confidence, self.sizes[0] - 1.0, -normal::quantile(alpha) * root);
        let limit = factor.map(|factor| mean - deviation * factor / root).filter(|limit| limit.is_finite());
        let rank = ErrorControl { alpha, confidence: Some(confidence) }.rank(statistics.len());
        Ok(limit.ok_or(Error::NoCutoff)?.min(statistics[rank.min(statistics.len() - 1)]))
    }

    /// Given the means, d'S d over d'Sigma d is chi-square(n)/n, so the cut-off is a normal tolerance limit.
    fn tolerance_factor(&self, runtime: &Runtime, target: Target, scatter: &Scatter) -> Result<f64> {
        let (labels, n, n1) = (self.moments.labels, self.df, self.sizes[0]);
        let products = scatter.trace_products(runtime, labels)?;
        let share = |class: usize| (labels.size(class) - 1.0) / n;
        let pooled_square =
            [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(g, h)| share(g) * share(h) * products[(g, h)]).iter().sum();
        let s2 = 1.0 / n1 + trace_of_square(n, self.trace, pooled_square) * (1.0 + 2.0 / n) / (n1 * n1 * self.spread);
        let s = s2.sqrt();
        match target.confidence {
            None => student::quantile(target.alpha, n, 0.0).map(|t| (1.0 + s2).sqrt() * t),
            Some(confidence) => student::quantile(confidence, n, -normal::quantile(target.alpha) / s).map(|t| -s * t),
        }
        .filter(|z| z.is_finite())
        .ok_or(Error::NoCutoff)
    }

    /// T of each sample of `class` under the rule fitted without it, ascending.
    fn held_out_statistics(&self, class: usize) -> Vec<f64> {
        let scores = pooled_scores(&self.moments);
        let statistic = |&sample: &usize| margin(scores.row(sample), self.protected);
        let mut statistics: Vec<f64> = self.moments.labels.members(class).iter().map(statistic).collect();
        statistics.sort_by(f64::total_cmp);
        statistics
    }

    fn order_statistic(&self, target: Target) -> Result<f64> {
        let control = ErrorControl { alpha: target.alpha, confidence: target.confidence };
        let size = self.sizes[0] as usize;
        match control.rank(size) {
            0 => Err(Error::ClassTooSmall { class: self.protected, size, needed: control.fewest_samples() }),
            rank => Ok(self.held_out_statistics(self.protected)[rank - 1]),
        }
    }
}

/// The published cut-off from a population's true moments, for `sizes` training samples of the protected class
/// and the other; and the mean and deviation of T. Without a target the cut-off is zero.
pub fn known_cutoff(
    runtime: &Runtime,
    population: &Population,
    sizes: [f64; 2],
    target: Option<Target>,
) -> Result<(f64, (f64, f64))> {
    let (unit, powers) = (population.geometry(runtime)?.traces[0], population.powers(runtime)?);
    let variance = powers.forms[1] + (1.0 / sizes[0] + 1.0 / sizes[1]) * powers.traces[2];
    let (mean, deviation) = (unit * powers.forms[0], unit * 2.0 * variance.sqrt());
    let z = target.map(|target| target.published(&powers, sizes)).transpose()?;
    Ok((z.map_or(0.0, |(z, _)| mean + deviation * z), (mean, deviation)))
}

impl Target {
    /// The z of the paper's methods, and whether it lacks a margin.
    fn published(self, powers: &Powers, sizes: [f64; 2]) -> Result<(f64, bool)> {
        let scale = if self.method == Method::Logit { Scale::Logit } else { Scale::Error };
        let on_average = Ok((normal::quantile(self.alpha), false));
        self.confidence
            .map_or(on_average, |confidence| published_cutoff::solve(powers, sizes, self.alpha, confidence, scale))
    }

    pub fn needs_scatter(self) -> bool {
        self.method == Method::Tolerance || (self.method != Method::Order && self.confidence.is_some())
    }
}
