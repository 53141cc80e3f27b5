//! The softened features that a ridge weighs most, and the reweighting that thins them out.

use faer::Mat;

use super::member::{Family, Form, Member};
use super::model::LinearMap;
use super::ridge::{self, Discriminants};
use crate::data::Labels;
use crate::data::kernels::dot;
use crate::numeric::largest;
use crate::numeric::order::leading;
use crate::rules::softening::Softened;
use crate::rules::variance::Moderated;
use crate::summary::FeatureMoments;
use crate::{Result, Runtime};

/// The ridge that screens the features, and that is reweighted.
pub(super) const RIDGE: f64 = 0.3;
/// This many survive the screening.
pub(super) const CANDIDATES: usize = 2048;
/// Reweighting drops a feature whose weight is under this share of the largest.
const LEAST_WEIGHT: f64 = 0.02;
/// A panel is the leading features after this many reweightings.
pub(super) const PANEL_REWEIGHTINGS: usize = 3;

/// The `count` features whose coefficients have the greatest `lengths`, ascending.
pub(super) fn screen(features: &[usize], lengths: &[f64], count: usize) -> Vec<usize> {
    let mut candidates: Vec<usize> = leading(lengths, count).into_iter().map(|row| features[row]).collect();
    candidates.sort_unstable();
    candidates
}

/// One ridge, on the rows that earlier ones have left.
pub(super) struct Round {
    pub rows: Vec<usize>,
    pub found: Discriminants,
    /// Of their coefficients.
    lengths: Vec<f64>,
}

impl Softened {
    /// The first ridge and `count` more, each with the features multiplied by the roots of their last lengths.
    pub(super) fn reweight(&self, runtime: &Runtime, labels: &Labels, count: usize) -> Result<(Vec<Round>, Moderated)> {
        let (data, buffer) = (self.matrix(), &mut Vec::new());
        let moments = FeatureMoments::of(runtime, &data, labels, buffer)?;
        let moderated = Moderated::new(&moments)?;
        let (mut rows, mut scales) = (moderated.features.clone(), moderated.scales.clone());
        let (mut weighted, mut rounds) = (scales.clone(), Vec::new());
        for _ in 0..=count {
            let found = ridge::solve(runtime, (&data, None), &moments, (&rows, &weighted), &[RIDGE])?;
            let lengths = found.lengths(0, labels.class_count(), &scales);
            let longest = largest(lengths.iter().copied());
            let weight = |at: usize| if longest > 0.0 { (lengths[at] / longest).sqrt() } else { 1.0 };
            let kept: Vec<usize> = (0..rows.len()).filter(|&at| weight(at) >= LEAST_WEIGHT).collect();
            weighted = kept.iter().map(|&at| scales[at] * weight(at)).collect();
            let next = kept.iter().map(|&at| (rows[at], scales[at])).unzip();
            rounds.push(Round { rows, found, lengths });
            (rows, scales) = next;
        }
        Ok((rounds, moderated))
    }

    /// The `size` leading features, best first. Those that were dropped last make up any shortfall.
    pub(super) fn leading(&self, rounds: &[Round], size: usize) -> Vec<usize> {
        let mut is_taken = vec![false; self.features.len()];
        let by_weight = rounds[..=PANEL_REWEIGHTINGS]
            .iter()
            .rev()
            .flat_map(|round| leading(&round.lengths, usize::MAX).into_iter().map(|at| round.rows[at]));
        let new = by_weight.filter(|&row| !std::mem::replace(&mut is_taken[row], true));
        new.take(size).map(|row| self.features[row]).collect()
    }

    /// Each member is a ridge on some rows. Those of the first include the others'.
    pub(super) fn family(&self, fits: &[(Member, &[usize], &Discriminants)]) -> Family {
        let (rows, classes) = (fits[0].1, fits[0].2.offsets.len());
        let mut places = vec![0; self.features.len()];
        rows.iter().enumerate().for_each(|(place, &row)| places[row] = place);
        let (mut directions, mut offsets) = (Mat::zeros(rows.len(), fits.len() * classes), Vec::new());
        for (&(_, own, found), class) in fits.iter().flat_map(|fit| (0..classes).map(move |class| (fit, class))) {
            let (direction, column) =
                (found.directions.col_as_slice(class), directions.col_as_slice_mut(offsets.len()));
            own.iter().zip(direction).for_each(|(&row, &weight)| column[places[row]] = weight);
            offsets.push(found.offsets[class] - dot(direction, &found.centre));
        }
        let (centre, reach) = rows.iter().map(|&row| self.shapes[row]).unzip();
        let features = rows.iter().map(|&row| self.features[row]).collect();
        let form = Form::Linear(LinearMap { features, centre, reach: Some(reach), directions });
        Family { members: fits.iter().map(|fit| fit.0).collect(), form, offsets }
    }
}
