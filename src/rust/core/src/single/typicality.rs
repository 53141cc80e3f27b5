//! Typicality: the share of held-out samples that lie at least as far from their predicted class.

use faer::{Mat, MatRef, RowRef};

use super::Gauge;
use crate::data::{Groups, Labels, Matrix};
use crate::numeric::{mean_and_deviation, median, sorted};
use crate::scores::decision::classify;
use crate::{Result, Runtime};

/// With fewer independent samples, none could have a typicality of 0.05.
const FEWEST: usize = 19;
/// The mean of the classes' medians counts as this many samples of each.
const PRIOR_SAMPLES: f64 = 2.0;
const LOWEST: f64 = -2.0;
/// A far sample is this much beyond the references' 90th percentile.
const FAR: f64 = 4.0;
/// Keeps a figure that hardly varies, such as the cosine where classes lie far apart, from deciding all.
const LEAST_SPREADS: [f64; 2] = [0.01, 0.1];

#[derive(Debug, Clone)]
pub struct Typicality {
    pub gauge: Gauge,
    /// The usual value of each of the gauge's figures, and the spread of the two kinds.
    pub centres: Vec<f64>,
    pub spreads: [f64; 2],
    /// For each held-out sample its sum, or NaN; and its weight, by which each group counts once.
    pub references: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Typicality {
    pub const FEWEST: usize = FEWEST;

    /// From the held-out samples' `figures` and `scores`, unless they are too few.
    pub fn new(gauge: Gauge, [figures, scores]: [MatRef<f64>; 2], labels: &Labels, groups: &Groups) -> Option<Self> {
        let classes = labels.class_count();
        let (mut centres, mut spreads) = (Vec::new(), [0.0; 2]);
        for (kind, spread) in spreads.iter_mut().enumerate() {
            let own = |class: usize| {
                let all = labels.members(class).iter().map(|&at| figures[(at, kind * classes + class)]);
                all.filter(|figure| figure.is_finite()).collect::<Vec<f64>>()
            };
            let mut each: Vec<Vec<f64>> = (0..classes).map(own).collect();
            let medians: Vec<f64> =
                each.iter_mut().map(|own| if own.is_empty() { f64::NAN } else { median(own) }).collect();
            let usual = mean_and_deviation(medians.iter().copied()).0;
            let mut residuals = Vec::new();
            for (own, middle) in each.iter().zip(medians) {
                let share = own.len() as f64 / (own.len() as f64 + PRIOR_SAMPLES);
                let centre = if own.is_empty() { usual } else { usual + share * (middle - usual) };
                residuals.extend(own.iter().map(|figure| figure - centre));
                centres.push(centre);
            }
            if residuals.is_empty() {
                return None;
            }
            let deviation = mean_and_deviation(residuals.iter().copied()).1;
            residuals.iter_mut().for_each(|residual| *residual = residual.abs());
            *spread = (1.4826 * median(&mut residuals)).max(deviation / 2.0).max(LEAST_SPREADS[kind]);
        }
        Self { gauge, centres, spreads, references: Vec::new(), weights: Vec::new() }
            .with_references([figures, scores], groups)
    }

    pub(crate) fn with_references(self, [figures, scores]: [MatRef<f64>; 2], groups: &Groups) -> Option<Self> {
        let references = self.sums(figures, scores);
        let scored = groups.split((0..references.len()).filter(|&at| !references[at].is_nan()));
        let mut weights = vec![0.0; references.len()];
        scored.iter().for_each(|group| group.iter().for_each(|&at| weights[at] = 1.0 / group.len() as f64));
        (scored.len() >= FEWEST).then_some(Self { references, weights, ..self })
    }

    /// With the `gauge` of a training cohort of `count` independent samples. The references were aligned by their own
    /// cohorts' means and deviations, so later samples lie further out: by the noise in each of those.
    pub(crate) fn in_own_cohort(&self, gauge: Gauge, count: f64) -> Self {
        let (mut centres, classes) = (self.centres.clone(), gauge.means.nrows());
        let further = ((count + 1.0) / (count - 1.0)).ln() + (1.3 / (count - classes as f64).max(1.0)).ln_1p();
        centres[..classes].iter_mut().for_each(|centre| *centre += further);
        Self { gauge, centres, ..self.clone() }
    }

    /// With another laboratory's `gauge`. It may lack features, which lowers every distance, so the figures are
    /// centred on those of its own samples.
    pub(crate) fn centred_on(&self, gauge: Gauge, [figures, scores]: [MatRef<f64>; 2]) -> Self {
        let (predicted, mut centres) = (classify(scores, None), self.centres.clone());
        for (kind, centres) in centres.chunks_mut(scores.ncols()).enumerate() {
            let residual = |(at, class): (usize, &Option<usize>)| {
                class.map(|k| figures[(at, kind * scores.ncols() + k)] - centres[k])
            };
            let mut residuals: Vec<f64> =
                predicted.iter().enumerate().filter_map(residual).filter(|one| one.is_finite()).collect();
            let shift = if residuals.is_empty() { 0.0 } else { median(&mut residuals) };
            centres.iter_mut().for_each(|centre| *centre += shift);
        }
        Self { gauge, centres, ..self.clone() }
    }

    /// Each sample's standardised figures under its predicted class, added up.
    fn sums(&self, figures: MatRef<f64>, scores: MatRef<f64>) -> Vec<f64> {
        let sum = |(figures, class): (RowRef<f64>, Option<usize>)| {
            let standardised = |kind: usize, at: usize| {
                ((figures[at] - self.centres[at]) / self.spreads[kind]).clamp(LOWEST, f64::MAX)
            };
            class.map_or(f64::NAN, |class| standardised(0, class) + standardised(1, scores.ncols() + class))
        };
        figures.row_iter().zip(classify(scores, None)).map(sum).collect()
    }

    /// For each of some `sums`, the weight of the references that are at least as large, and `own`, as a share.
    fn shares(&self, sums: &[f64], own: f64) -> Vec<f64> {
        let mut pairs: Vec<(f64, f64)> = self.references.iter().copied().zip(self.weights.iter().copied()).collect();
        pairs.retain(|pair| !pair.0.is_nan());
        pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut above = vec![own];
        pairs.iter().for_each(|pair| above.push(above[above.len() - 1] + pair.1));
        let share = |sum: &f64| above[pairs.partition_point(|pair| pair.0 >= sum - 1e-9)] / above[pairs.len()];
        sums.iter().map(|sum| if sum.is_nan() { f64::NAN } else { share(sum) }).collect()
    }

    /// That of each reference, among the others.
    pub fn of_references(&self) -> Vec<f64> {
        self.shares(&self.references, 0.0)
    }

    /// Samples x 2: the typicality of some samples with these `scores`, and whether each is far.
    pub fn judge(&self, runtime: &Runtime, data: &Matrix, scores: MatRef<f64>) -> Result<Mat<f64>> {
        let sums = self.sums(self.gauge.figures(runtime, data)?.as_ref(), scores);
        let known = sorted(self.references.iter().copied().filter(|sum| !sum.is_nan()));
        let place = 0.9 * (known.len() - 1) as f64;
        let high = known[place as usize] + place.fract() * (known[place as usize + 1] - known[place as usize]);
        let (shares, limit) = (self.shares(&sums, 1.0), known[known.len() - 1].max(high + FAR));
        Ok(Mat::from_fn(sums.len(), 2, |at, column| if column == 0 { shares[at] } else { f64::from(sums[at] > limit) }))
    }
}
