//! Size factors of new samples, for the models up to format 5 that were trained with DESeq2's own.
//!
//! A sample's factor is the median ratio of its counts to some genes' geometric means in training. DESeq2 takes the
//! means of each table itself, which loses how deep that table is beside the training one.

use crate::data::{Lines, Matrix};
use crate::numeric::{finite_mean, largest, median, smallest};
use crate::{Result, Runtime};

/// Logs of factors that are this close do the same.
const ALIKE: f64 = 0.1;
/// A difference in log likelihood that is clear.
const CLEAR: f64 = 4.0;

/// Genes to measure a new sample against, and how that did in training.
pub struct Anchors {
    pub log_means: Vec<f64>,
    /// Each class's mean log of the measured factor over the true one, and its deviation within the classes.
    pub offsets: Vec<f64>,
    pub deviation: f64,
}

/// The log of each sample's median ratio to the means. A zero has no ratio.
pub fn log_ratios(runtime: &Runtime, counts: &Matrix, log_means: &[f64]) -> Result<Vec<f64>> {
    counts.map_lines(runtime, Lines::Samples, |ratios: &mut Vec<f64>, _, counts| {
        ratios.clear();
        ratios.extend(counts.iter().zip(log_means).map(|(count, mean)| count.ln() - mean).filter(|at| at.is_finite()));
        if ratios.is_empty() { f64::NAN } else { median(ratios) }
    })
}

impl Anchors {
    /// A sample without any of them has no library.
    pub fn factors(&self, log_ratios: &[f64]) -> Vec<f64> {
        let offset = finite_mean(self.offsets.iter().copied()).0;
        log_ratios.iter().map(|ratio| if ratio.is_nan() { 0.0 } else { (ratio - offset).exp() }).collect()
    }

    /// Of the `errors` less a `shift`, as the likeliest mix of the classes, by EM. A few may be far from all.
    fn log_likelihood(&self, errors: &[f64], shift: f64) -> f64 {
        let deviation = (1.25 * self.deviation).max(ALIKE / 2.0);
        let density = |error: f64, offset: f64| (-0.5 * ((error - shift - offset) / deviation).powi(2)).exp() + 1e-4;
        let densities: Vec<Vec<f64>> =
            errors.iter().map(|&error| self.offsets.iter().map(|&offset| density(error, offset)).collect()).collect();
        let mix = |own: &[f64], shares: &[f64]| own.iter().zip(shares).map(|(own, share)| own * share).sum::<f64>();
        let mut shares = vec![1.0; self.offsets.len()];
        for _ in 0..20 {
            let total = |class: usize| densities.iter().map(|own| own[class] / mix(own, &shares)).sum::<f64>();
            shares = (0..shares.len()).map(|class| shares[class] * total(class) / errors.len() as f64).collect();
        }
        densities.iter().map(|own| mix(own, &shares).ln()).sum()
    }

    /// The log of what brings some `given` factors onto the training scale, which is 0 if they may be on it; and
    /// whether that is sure. It is not if the samples could as well be of another class at another depth.
    pub fn rescaling(&self, log_ratios: &[f64], given: &[f64]) -> (f64, bool) {
        let errors = log_ratios.iter().zip(given).map(|(ratio, given)| ratio - given.ln());
        let mut errors: Vec<f64> = errors.filter(|error| error.is_finite()).collect();
        if errors.is_empty() {
            return (0.0, false);
        }
        let centre = median(&mut errors);
        let (low, high) = (smallest(self.offsets.iter().copied()), largest(self.offsets.iter().copied()));
        let margin = 0.25 * (high - low);
        let shifts = (0..=60).map(|at| centre - high - margin + f64::from(at) / 60.0 * (high - low + 2.0 * margin));
        let tried: Vec<(f64, f64)> = shifts.map(|shift| (shift, self.log_likelihood(&errors, shift))).collect();
        let (best, most) = tried.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1)).expect("some were tried");
        let may_be_kept = best.abs() < ALIKE || self.log_likelihood(&errors, 0.0) > most - CLEAR;
        let is_rival = |&(shift, own): &(f64, f64)| own > most - CLEAR && (shift - best).abs() > (high - low) / 2.0;
        (if may_be_kept { 0.0 } else { best }, high - low < ALIKE || !tried.iter().any(is_rival))
    }
}
