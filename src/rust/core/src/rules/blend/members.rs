//! The rules that the blend weighs. Each gives every class a number, and the highest is favoured.

use faer::{Mat, MatRef};

use super::model::{Blend, LinearMap, Spread};
use super::ridge::{self, Discriminants};
use super::weights::Term;
use crate::data::kernels::dot;
use crate::data::{Labels, Matrix};
use crate::numeric::order::leading;
use crate::numeric::{DEVIATION_FLOOR, largest, median};
use crate::rules::softening::softened;
use crate::rules::spike;
use crate::rules::variance::moderated_scales;
use crate::summary::FeatureMoments;
use crate::{Error, Result, Runtime};

/// The ridges of the members on all features. The smallest let faint directions speak, as spectra need.
const PLAIN_RIDGES: [f64; 4] = [0.03, 3e-3, 1e-4, 3e-6];
const SOFT_RIDGE: f64 = 0.3;
/// The softened members start from this many features: those that the plain rule with their ridge weighs most.
const CANDIDATES: usize = 2048;
/// How often each softened member is reweighted.
const REWEIGHTINGS: [usize; 3] = [0, 2, 4];
/// Reweighting drops a feature whose weight is under this share of the largest.
const LEAST_WEIGHT: f64 = 0.02;
/// A panel is the leading features after this many reweightings.
const PANEL_REWEIGHTINGS: usize = 3;

/// The spike rule, the plain ridges, the softened ones, and the spread.
pub(super) const COUNT: usize = 1 + PLAIN_RIDGES.len() + REWEIGHTINGS.len() + 1;

pub(super) struct Members {
    /// The features that any member reads, ascending.
    features: Vec<usize>,
    /// Each has the directions of one member after another.
    maps: [LinearMap; 3],
    spread: Spread,
    spread_slopes: Vec<f64>,
    /// For each member and class.
    offsets: Vec<f64>,
    /// The features of the panel; without one, those that survive the last reweighting.
    pub chosen: Vec<usize>,
}

/// The ridge members, and what the reweighting makes of the features.
struct Ridges {
    plain: LinearMap,
    softened: LinearMap,
    offsets: Vec<f64>,
    /// For each round, the features that it kept, and the lengths of their coefficients.
    rounds: Vec<(Vec<usize>, Vec<f64>)>,
}

impl Ridges {
    fn fit(runtime: &Runtime, data: &Matrix, moments: &FeatureMoments, candidate_count: usize) -> Result<Self> {
        let (labels, classes) = (moments.labels, moments.labels.class_count());
        let (features, scales) = moderated_scales(moments)?;
        let ridges = [&PLAIN_RIDGES[..], &[SOFT_RIDGE]].concat();
        let plain = ridge::solve(runtime, data, moments, (&features, &scales), &ridges)?;
        let mut candidates = leading(&plain.lengths(PLAIN_RIDGES.len(), classes, &scales), candidate_count);
        candidates.iter_mut().for_each(|row| *row = features[*row]);
        candidates.sort_unstable();
        let Discriminants { centre, mut directions, mut offsets } = plain;
        directions.truncate(features.len(), PLAIN_RIDGES.len() * classes);
        offsets.truncate(directions.ncols());
        let plain = LinearMap { features, centre, reach: None, directions };

        let (soft, shapes) = softened(runtime, data, moments, &candidates, None)?;
        let (soft, buffer) = (soft.matrix(), &mut Vec::new());
        let soft_moments = FeatureMoments::of(runtime, &soft, labels, buffer)?;
        let (mut rows, mut scales) = moderated_scales(&soft_moments)?;
        let mut weights = vec![1.0; rows.len()];
        let (mut directions, mut rounds) = (Mat::zeros(candidates.len(), REWEIGHTINGS.len() * classes), Vec::new());
        for round in 0..=REWEIGHTINGS[REWEIGHTINGS.len() - 1] {
            let weighted: Vec<f64> = scales.iter().zip(&weights).map(|(scale, weight)| scale * weight).collect();
            let found = ridge::solve(runtime, &soft, &soft_moments, (&rows, &weighted), &[SOFT_RIDGE])?;
            if let Some(member) = REWEIGHTINGS.iter().position(|&count| count == round) {
                for class in 0..classes {
                    let direction = found.directions.col_as_slice(class);
                    let column = directions.col_as_slice_mut(member * classes + class);
                    rows.iter().zip(direction).for_each(|(&row, &weight)| column[row] = weight);
                    offsets.push(found.offsets[class] - dot(direction, &found.centre));
                }
            }
            let lengths = found.lengths(0, classes, &scales);
            rounds.push((rows.iter().map(|&row| candidates[row]).collect(), lengths.clone()));
            let longest = largest(lengths.iter().copied());
            let weight = |at: usize| if longest > 0.0 { (lengths[at] / longest).sqrt() } else { 1.0 };
            let kept: Vec<usize> = (0..rows.len()).filter(|&at| weight(at) >= LEAST_WEIGHT).collect();
            weights = kept.iter().map(|&at| weight(at)).collect();
            (rows, scales) = kept.iter().map(|&at| (rows[at], scales[at])).unzip();
        }
        let (centre, reach) = shapes.into_iter().unzip();
        Ok(Self {
            plain,
            softened: LinearMap { features: candidates, centre, reach: Some(reach), directions },
            offsets,
            rounds,
        })
    }

    /// The `size` leading features, ascending. Those that were dropped last make up any shortfall.
    fn panel(&self, size: usize) -> Vec<usize> {
        let mut seen = std::collections::HashSet::new();
        let by_weight = self.rounds[..=PANEL_REWEIGHTINGS]
            .iter()
            .rev()
            .flat_map(|(features, lengths)| leading(lengths, usize::MAX).into_iter().map(|at| features[at]));
        let mut panel: Vec<usize> = by_weight.filter(|&feature| seen.insert(feature)).take(size).collect();
        panel.sort_unstable();
        panel
    }
}

/// The spike rule as a linear map. If it finds the class means equal, it favours no class.
fn spike_member(runtime: &Runtime, data: &Matrix, moments: &FeatureMoments) -> Result<(LinearMap, Vec<f64>)> {
    let classes = moments.labels.class_count();
    let (features, model) = match spike::fit(runtime, data, moments, |_| Ok(None)) {
        Err(Error::EqualMeans) => {
            let directions = Mat::zeros(0, classes);
            return Ok((
                LinearMap { features: vec![], centre: vec![], reach: Some(vec![]), directions },
                vec![0.0; classes],
            ));
        }
        fitted => fitted?,
    };
    let directions =
        model.directions * (model.metric.expect("the spike rule has a metric") * model.centroids.transpose());
    let offset = |class: usize| -(model.centroids.row(class).squared_norm_l2() + model.lines[class].intercept) / 2.0;
    Ok((
        LinearMap { features, centre: model.centre, reach: model.reach, directions },
        (0..classes).map(offset).collect(),
    ))
}

/// The measure of spread, which is learnt without regard to the classes.
fn spread_of(moments: &FeatureMoments, features: &[usize]) -> Spread {
    let (shares, samples) = (moments.labels.shares(), moments.labels.sample_count() as f64);
    let overall = |&feature: &usize| {
        let means = moments.means(feature);
        let centre = means[0] + means.iter().zip(&shares).map(|(mean, share)| share * (mean - means[0])).sum::<f64>();
        let between: f64 = means.iter().zip(&shares).map(|(mean, share)| share * (mean - centre).powi(2)).sum();
        (centre, (between + moments.squares(feature).iter().sum::<f64>() / samples).sqrt())
    };
    let (centre, deviations): (Vec<f64>, Vec<f64>) = features.iter().map(overall).unzip();
    let floor = DEVIATION_FLOOR * median(&mut deviations.clone());
    Spread { centre, precisions: deviations.iter().map(|deviation| (deviation + floor).powi(-2)).collect() }
}

/// The slopes and offsets of the linear discriminant on one number.
fn discriminate(values: &[f64], labels: &Labels) -> (Vec<f64>, Vec<f64>) {
    let means: Vec<f64> = (0..labels.class_count()).map(|class| labels.class_mean(class, |at| values[at])).collect();
    let centre = means.iter().sum::<f64>() / means.len() as f64;
    let squares: f64 = values.iter().zip(labels.classes()).map(|(value, &class)| (value - means[class]).powi(2)).sum();
    let variance = (squares / (values.len() - means.len()) as f64).max(1e-12);
    means.iter().map(|mean| ((mean - centre) / variance, -(mean - centre) * (mean + centre) / (2.0 * variance))).unzip()
}

impl Members {
    pub fn fit(runtime: &Runtime, data: &Matrix, labels: &Labels, panel: Option<usize>) -> Result<Self> {
        let buffer = &mut Vec::new();
        let moments = FeatureMoments::of(runtime, data, labels, buffer)?;
        let ridges = Ridges::fit(runtime, data, &moments, CANDIDATES.max(panel.unwrap_or(0)))?;
        if let Some(size) = panel.filter(|&size| size < ridges.plain.features.len()) {
            let panel = ridges.panel(size);
            let mut members = Self::fit(runtime, &data.select_features(&panel), labels, None)?;
            let lists = members.maps.iter_mut().map(|map| &mut map.features).chain([&mut members.features]);
            lists.flatten().for_each(|feature| *feature = panel[*feature]);
            return Ok(Self { chosen: panel, ..members });
        }
        let Ridges { plain, softened, offsets, mut rounds } = ridges;
        let (features, (spike, spike_offsets)) = (plain.features.clone(), spike_member(runtime, data, &moments)?);
        let spread = spread_of(&moments, &features);
        let (spread_slopes, spread_offsets) =
            discriminate(&spread.measure(runtime, &data.select_features(&features))?, labels);
        Ok(Self {
            chosen: if panel.is_some() { features.clone() } else { rounds.pop().unwrap_or_default().0 },
            features,
            maps: [spike, plain, softened],
            spread,
            spread_slopes,
            offsets: [spike_offsets, offsets, spread_offsets].concat(),
        })
    }

    /// Samples x (members x classes).
    pub fn scores(&self, runtime: &Runtime, data: &Matrix) -> Result<Mat<f64>> {
        let mut parts = self.maps.iter().map(|map| map.apply(runtime, data)).collect::<Result<Vec<_>>>()?;
        let spreads = self.spread.measure(runtime, &data.select_features(&self.features))?;
        parts.push(Mat::from_fn(spreads.len(), self.spread_slopes.len(), |at, class| {
            spreads[at] * self.spread_slopes[class]
        }));
        let columns: Vec<_> = parts.iter().flat_map(Mat::col_iter).collect();
        Ok(Mat::from_fn(spreads.len(), columns.len(), |sample, column| columns[column][sample] + self.offsets[column]))
    }

    /// The sum of the members, each with its term: the features that it reads, and the model.
    pub fn combine(self, terms: &[Term]) -> (Vec<usize>, Blend) {
        let (classes, [spike, plain, softened]) = (self.spread_slopes.len(), &self.maps);
        // Taking the mean over the classes off changes no difference between them.
        let sum = |values: MatRef<f64>, terms: &[Term]| {
            let add = |row, class| {
                terms.iter().enumerate().map(|(at, term)| term.slope * values[(row, at * classes + class)]).sum()
            };
            let mut sums: Mat<f64> = Mat::from_fn(values.nrows(), classes, add);
            for row in sums.row_iter_mut() {
                let mean = row.as_ref().sum() / classes as f64;
                row.iter_mut().for_each(|value| *value -= mean);
            }
            sums
        };
        let sum_row = |values: &[f64], terms: &[Term]| -> Vec<f64> {
            sum(MatRef::from_row_major_slice(values, 1, values.len()), terms).row(0).iter().copied().collect()
        };
        let soft_terms = 1 + PLAIN_RIDGES.len()..COUNT - 1;

        // A feature is softened in one way, whichever member reads it.
        let mut features = [&spike.features[..], &softened.features].concat();
        features.sort_unstable();
        features.dedup();
        let (mut centre, mut reach) = (vec![0.0; features.len()], vec![0.0; features.len()]);
        let mut directions = Mat::zeros(features.len(), classes);
        for (map, terms) in [(spike, &terms[..1]), (softened, &terms[soft_terms.clone()])] {
            let sums = sum(map.directions.as_ref(), terms);
            for (from, feature) in map.features.iter().enumerate() {
                let to = features.partition_point(|other| other < feature);
                (centre[to], reach[to]) = (map.centre[from], map.reach.as_ref().expect("it is softened")[from]);
                (0..classes).for_each(|class| directions[(to, class)] += sums[(from, class)]);
            }
        }
        features.iter_mut().for_each(|feature| *feature = self.features.partition_point(|other| other < feature));

        let mut offsets = sum_row(&self.offsets, terms);
        offsets
            .iter_mut()
            .enumerate()
            .for_each(|(class, sum)| *sum += terms.iter().map(|term| term.offsets[class]).sum::<f64>());
        let plain = LinearMap {
            features: (0..self.features.len()).collect(),
            centre: plain.centre.clone(),
            reach: None,
            directions: sum(plain.directions.as_ref(), &terms[1..soft_terms.start]),
        };
        let (softened, spread_slopes) = (
            LinearMap { features, centre, reach: Some(reach), directions },
            sum_row(&self.spread_slopes, &terms[soft_terms.end..]),
        );
        (self.features, Blend { plain, softened, spread: self.spread, spread_slopes, offsets })
    }
}
