//! Size factors of new samples, on the scale of those that a study was trained with (Anders and Huber, 2010).
//!
//! A sample's factor is the median ratio of its counts to some genes' geometric means in training. DESeq2 rescales
//! such factors to a mean of 1 in each table, which loses how deep that table is beside the training one.

use crate::data::{Labels, Lines, Matrix};
use crate::numeric::{f_tail, finite_mean, largest, median, smallest};
use crate::{Result, Runtime};

/// An anchor is seen in this share of the samples, and its classes do not differ at this p-value.
const MOSTLY_SEEN: f64 = 0.9;
const STEADY: f64 = 0.2;
const FEWEST_STEADY: usize = 5;
/// Logs of factors that are this close do the same.
const ALIKE: f64 = 0.1;
/// A difference in log likelihood that is clear.
const CLEAR: f64 = 4.0;

/// Genes to measure a new sample against, and how that did in training.
pub struct Anchors {
    pub features: Vec<usize>,
    pub log_means: Vec<f64>,
    /// Each class's mean log of the measured factor over the true one, and its deviation within the classes.
    pub offsets: Vec<f64>,
    pub deviation: f64,
}

/// The class means of the finite `values`, their pooled variance, and the p-value of their F test.
fn compare(values: &[f64], labels: &Labels) -> (Vec<f64>, f64, f64) {
    let of_class = |class: usize| finite_mean(labels.members(class).iter().map(|&at| values[at]));
    let classes: Vec<(f64, f64)> = (0..labels.class_count()).map(of_class).collect();
    let (mean, count) = finite_mean(values.iter().copied());
    let squares = values.iter().zip(labels.classes()).map(|(value, &class)| (value - classes[class].0).powi(2));
    let df = [classes.len() as f64 - 1.0, count - classes.len() as f64];
    let variance = squares.filter(|square| square.is_finite()).sum::<f64>() / df[1];
    let between = classes.iter().map(|(own, size)| size * (own - mean).powi(2)).sum::<f64>() / df[0];
    (classes.iter().map(|class| class.0).collect(), variance, f_tail(between / variance, df))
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
    /// Genes that differ between the classes would cancel the signal, so they serve only if there are no others.
    pub fn learn(runtime: &Runtime, counts: &Matrix, labels: &Labels, factors: &[f64]) -> Result<Option<Self>> {
        let genes = counts.map_lines(runtime, Lines::Features, |(), _, counts| {
            counts.iter_mut().zip(factors).for_each(|(count, factor)| *count = (*count / factor).ln());
            let (mean, seen) = finite_mean(counts.iter().copied());
            (seen >= MOSTLY_SEEN * counts.len() as f64).then(|| (mean, compare(counts, labels).2 > STEADY))
        })?;
        let those = |steady_only: bool| -> (Vec<usize>, Vec<f64>) {
            let seen = genes.iter().enumerate().filter_map(|(at, gene)| Some((at, (*gene)?)));
            seen.filter(|(_, gene)| gene.1 || !steady_only).map(|(at, gene)| (at, gene.0)).unzip()
        };
        let (features, log_means) = those(those(true).0.len() >= FEWEST_STEADY);
        if features.is_empty() {
            return Ok(None);
        }
        let mut errors = log_ratios(runtime, &counts.select_features(&features), &log_means)?;
        errors.iter_mut().zip(factors).for_each(|(error, factor)| *error -= factor.ln());
        let (offsets, variance, _) = compare(&errors, labels);
        Ok(Some(Self { features, log_means, offsets, deviation: variance.sqrt() }))
    }

    /// Whether they fix the factor of a single sample, whatever its class.
    pub fn suffice(&self) -> bool {
        let range = largest(self.offsets.iter().copied()) - smallest(self.offsets.iter().copied());
        range < ALIKE && self.deviation < 2.0 * ALIKE
    }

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
