//! Cross-validation of Fisher's rule from one factorisation.
//!
//! In coordinates where the pooled scatter is the identity, leaving samples out lowers it by a matrix of
//! rank one or two, and Woodbury's identity gives the distances under its inverse.

use faer::Mat;

use super::{ClosedForm, pair_error};
use crate::data::Labels;
use crate::numeric::linalg::stoppably;
use crate::rules::fisher::{DEPENDENT, Fisher, FisherRule, require_samples};
use crate::runtime::blocks;
use crate::scores::decision::lowest;
use crate::{Error, Result, Runtime};

/// Whitened samples are dense even if the data are sparse, so only this many are held at once.
const STRIP: usize = 1024;

pub struct Downdates<'a> {
    fisher: &'a Fisher<'a>,
    pub(super) labels: &'a Labels,
    pub(super) rule: FisherRule,
    /// N - 2.
    pub(super) df: f64,
    /// |d|^2, for d the sample's class mean less the other. Like those below, in units of the scatter.
    pub(super) difference: f64,
    /// |r_i|^2 for each sample's residual r_i.
    leverages: Vec<f64>,
    /// r_i'd.
    along_difference: Vec<f64>,
}

impl<'a> Downdates<'a> {
    pub fn new(runtime: &Runtime, fisher: &'a Fisher, rule: FisherRule) -> Result<Self> {
        let labels = fisher.labels;
        let (df, difference) = (labels.sample_count() as f64 - 2.0, fisher.mean_difference());
        let (mut leverages, mut along_difference) = (vec![0.0; labels.sample_count()], Vec::new());
        for strip in blocks(0..labels.sample_count(), STRIP) {
            let residuals = fisher.residuals(runtime, &strip.clone().collect::<Vec<usize>>())?;
            let towards_own = |(value, &class): (&f64, &usize)| if class == 0 { value / df } else { -value / df };
            along_difference
                .extend((&residuals * &difference).iter().zip(&labels.classes()[strip.clone()]).map(towards_own));
            for axis in residuals.col_iter() {
                leverages[strip.clone()]
                    .iter_mut()
                    .zip(axis.iter())
                    .for_each(|(sum, value)| *sum += value * value / df);
            }
        }
        Ok(Self {
            fisher,
            labels,
            rule,
            df,
            difference: difference.squared_norm_l2() / df,
            leverages,
            along_difference,
        })
    }

    pub(super) fn feature_count(&self) -> usize {
        self.fisher.whitening.centre.len()
    }

    /// The two scores, from the squared distances to a sample's own class and to the other.
    fn scores(&self, class: usize, own: f64, other: f64) -> [f64; 2] {
        let (lines, distances) = (self.rule.lines(), if class == 0 { [own, other] } else { [other, own] });
        [lines[0].at(distances[0]), lines[1].at(distances[1])]
    }

    /// A sample's scores when it keeps the weight 1 - `in_mean` in its class's mean, and 1 - `lambda` in the scatter.
    pub(super) fn reweighted_scores(&self, sample: usize, [in_mean, lambda]: [f64; 2]) -> Result<[f64; 2]> {
        let class = self.labels.classes()[sample];
        let (n, leverage, along) = (self.labels.size(class), self.leverages[sample], self.along_difference[sample]);
        let stretch = n / (n - lambda);
        let remaining = 1.0 - lambda * stretch * leverage;
        if remaining < DEPENDENT {
            return Err(Error::Singular.in_fold(&[sample]));
        }
        let own = (n / (n - in_mean)) * (n / (n - in_mean)) * leverage / remaining;
        let other =
            leverage + 2.0 * along + self.difference + lambda * stretch * (leverage + along).powi(2) / remaining;
        Ok(self.scores(class, (self.df - lambda) * own, (self.df - lambda) * other))
    }

    /// Samples x classes: leave-one-out scores, with NaN where the rule cannot be fitted without the sample.
    pub fn held_out_scores(&self) -> Mat<f64> {
        let rows: Vec<[f64; 2]> = (0..self.labels.sample_count())
            .map(|sample| self.reweighted_scores(sample, [1.0; 2]).unwrap_or([f64::NAN; 2]))
            .collect();
        Mat::from_fn(rows.len(), 2, |sample, class| rows[sample][class])
    }

    pub fn cross_validate(&self, runtime: &Runtime, leave_two_out: bool) -> Result<ClosedForm> {
        let left_out = 1 + usize::from(leave_two_out);
        self.labels.require_size(2 + left_out)?;
        require_samples(self.labels.sample_count(), self.feature_count(), left_out)?;
        let rows: Vec<[f64; 2]> = (0..self.labels.sample_count())
            .map(|sample| self.reweighted_scores(sample, [1.0; 2]))
            .collect::<Result<_>>()?;
        let scores = Mat::from_fn(rows.len(), 2, |sample, class| rows[sample][class]);
        let leave_two_out =
            leave_two_out.then(|| (0..2).map(|class| self.pair_error(runtime, class)).collect()).transpose()?;
        Ok(ClosedForm { scores, leave_two_out })
    }

    fn pair_error(&self, runtime: &Runtime, class: usize) -> Result<f64> {
        let (members, n) = (self.labels.members(class), self.labels.size(class));
        runtime.reserve(n * (n + self.feature_count() as f64))?;
        let residuals = self.fisher.residuals(runtime, members)?;
        let gram = stoppably(runtime, residuals, |residuals| Ok(&residuals * residuals.transpose()))?;
        pair_error(runtime, members.len(), |i, j| {
            let (hi, hj, hij) = (self.leverages[members[i]], self.leverages[members[j]], gram[(j, i)] / self.df);
            // The scatter loses R C R', with R = [r_i r_j] and C = I + 11'/(n - 2), whose inverse is I - 11'/n.
            let (a, b, c) = (1.0 - 1.0 / n - hi, -1.0 / n - hij, 1.0 - 1.0 / n - hj);
            let determinant = a * c - b * b;
            if determinant < DEPENDENT * (a + c).max(DEPENDENT.sqrt()) {
                return Err(Error::Singular.in_fold(&[members[i], members[j]]));
            }
            // The squared distance of a vector v, from |v|^2, r_i'v and r_j'v.
            let distance = |length: f64, vi: f64, vj: f64| {
                (self.df - 2.0) * (length + (c * vi * vi - 2.0 * b * vi * vj + a * vj * vj) / determinant)
            };
            let (wi, wj) = ((n - 1.0) / (n - 2.0), 1.0 / (n - 2.0));
            let (vi, vj) = (wi * hi + wj * hij, wi * hij + wj * hj);
            let (ui, uj) = (self.along_difference[members[i]], self.along_difference[members[j]]);
            let scores = self.scores(
                class,
                distance(wi * vi + wj * vj, vi, vj),
                distance(hi + 2.0 * ui + self.difference, hi + ui, hij + uj),
            );
            Ok(lowest(scores) != class)
        })
    }
}
