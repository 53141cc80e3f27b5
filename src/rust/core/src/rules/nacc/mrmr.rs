//! Ding and Peng's minimum redundancy, maximum relevance ranking, in its F-over-correlation form.

use crate::data::kernels::dot;
use crate::data::{Labels, Matrix, Tile};
use crate::numeric::order::first_highest;
use crate::summary::{FeatureMoments, Residuals};
use crate::{Result, Runtime};

/// Keeps the quotient finite for a feature that is uncorrelated with all that were chosen.
const LEAST_REDUNDANCY: f64 = 1e-12;

/// The positions in `candidates` in the order of their choice, and the quotient that each won with.
pub(super) fn rank(
    runtime: &Runtime,
    data: &Matrix,
    moments: &FeatureMoments,
    candidates: &[usize],
    length: usize,
) -> Result<(Vec<usize>, Vec<f64>)> {
    let (labels, samples) = (moments.labels, data.sample_count());
    let (shares, classes) = (labels.shares(), labels.class_count());
    let (mut centres, mut scales, mut relevance) = (Vec::new(), Vec::new(), Vec::new());
    for &feature in candidates {
        let centre = dot(moments.means(feature), &shares);
        let spread: f64 =
            moments.means(feature).iter().zip(&shares).map(|(mean, share)| share * (mean - centre).powi(2)).sum();
        let (between, within) = (spread * samples as f64, moments.squares(feature).iter().sum::<f64>());
        centres.push(centre);
        scales.push(1.0 / (between + within).sqrt());
        relevance.push(between / (classes - 1) as f64 / (within / (samples - classes) as f64));
    }
    // With all samples as one class and unit columns, inner products are Pearson correlations.
    let everyone = Labels::new(vec![0; samples], 1);
    let columns = Residuals::new(data.select_features(candidates), &everyone, &centres).scaled(&[1.0], &scales);

    let (mut redundancy, mut tile) = (vec![0.0; candidates.len()], Tile::default());
    let (mut remaining, mut chosen, mut quotients): (Vec<usize>, _, _) =
        ((0..candidates.len()).collect(), Vec::new(), Vec::new());
    while chosen.len() < length {
        let quotient = |row: usize| match chosen.len() {
            0 => relevance[row],
            count => relevance[row] / (redundancy[row] / count as f64).max(LEAST_REDUNDANCY),
        };
        let current: Vec<f64> = remaining.iter().map(|&row| quotient(row)).collect();
        let place = first_highest(&current, 1.0);
        let row = remaining.remove(place);
        chosen.push(row);
        quotients.push(current[place]);

        columns.load(&mut tile, 0..samples, row..row + 1);
        let column: Vec<f64> = (0..samples).map(|sample| tile.row(sample)[0]).collect();
        let correlations = columns.transpose_times(runtime, &column, 0..candidates.len())?;
        redundancy
            .iter_mut()
            .zip(correlations)
            .for_each(|(sum, correlation): (&mut f64, f64)| *sum += correlation.abs());
    }
    Ok((chosen, quotients))
}
