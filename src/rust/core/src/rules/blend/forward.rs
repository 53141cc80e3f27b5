//! Forward selection: each feature in turn is the one that best explains what is left of the classes.

use faer::Mat;

use crate::data::kernels::{add_scaled, dot};
use crate::data::{Labels, Matrix, Tile};
use crate::numeric::median;
use crate::numeric::order::first_highest;
use crate::{Result, Runtime};

/// The first `size` of `features`, which are multiplied by `scales`, by greedy least squares on the class indicators.
///
/// A step takes the residual column u with the largest |T'u|^2 / (u'u + c), for the targets' residuals T, where c
/// is `damping` times the median column's first sum of squares. With v = u / sqrt(u'u + c), it takes v v' of each out.
/// Any of the features that are `forced` are taken first.
pub(super) fn select(
    runtime: &Runtime,
    data: &Matrix,
    labels: &Labels,
    (features, scales): (&[usize], &[f64]),
    damping: f64,
    (forced, size): (&[usize], usize),
) -> Result<Vec<usize>> {
    let (samples, classes, size) = (labels.sample_count(), labels.class_count(), size.min(features.len()));
    runtime.reserve(((samples + size + classes) * features.len() + size * samples) as f64)?;
    let (count, mut tile) = (features.len(), Tile::default());
    data.select_features(features).load(&mut tile, 0..samples, 0..count);
    // Each column's product with some `weights`. Sums along the rows vectorise however few the samples.
    let products = |tile: &Tile, weights: &[f64]| {
        let mut sums = vec![0.0; count];
        weights.iter().enumerate().for_each(|(sample, &weight)| add_scaled(&mut sums, weight, tile.row(sample)));
        sums
    };
    let (means, mut squares) = (products(&tile, &vec![1.0 / samples as f64; samples]), vec![0.0; count]);
    for sample in 0..samples {
        for ((value, square), (mean, scale)) in
            tile.row_mut(sample).iter_mut().zip(&mut squares).zip(means.iter().zip(scales))
        {
            *value = (*value - mean) * scale;
            *square += *value * *value;
        }
    }
    let shares = labels.shares();
    let mut targets =
        Mat::from_fn(samples, classes, |at, class| f64::from(labels.classes()[at] == class) - shares[class]);
    let mut pulls: Vec<Vec<f64>> = (0..classes).map(|class| products(&tile, targets.col_as_slice(class))).collect();
    let damping = damping * median(&mut squares.clone());

    // The columns stay as they are. Each step keeps its v, and how much of that every residual column held.
    let mut steps: Vec<(Vec<f64>, Vec<f64>)> = Vec::new();
    let mut order: Vec<usize> = Vec::new();
    let mut forced = forced.iter().filter_map(|feature| features.binary_search(feature).ok());
    for _ in 0..size {
        runtime.check_interrupt()?;
        let mut gains = vec![0.0; count];
        pulls.iter().for_each(|pulls| gains.iter_mut().zip(pulls).for_each(|(gain, pull)| *gain += pull * pull));
        gains.iter_mut().zip(&squares).for_each(|(gain, square)| *gain /= square.max(0.0) + damping);
        order.iter().for_each(|&taken| gains[taken] = f64::NEG_INFINITY);
        let best = forced.next().unwrap_or_else(|| first_highest(&gains, samples as f64));
        let mut axis: Vec<f64> = (0..samples).map(|sample| tile.row(sample)[best]).collect();
        steps.iter().for_each(|(earlier, held)| add_scaled(&mut axis, -held[best], earlier));
        let length = (dot(&axis, &axis) + damping).sqrt();
        axis.iter_mut().for_each(|value| *value /= length);
        let mut held = products(&tile, &axis);
        steps.iter().for_each(|(earlier, before)| add_scaled(&mut held, -dot(earlier, &axis), before));
        let shrinking = 2.0 - dot(&axis, &axis);
        squares.iter_mut().zip(&held).for_each(|(square, held)| *square -= shrinking * held * held);
        for (class, pulls) in pulls.iter_mut().enumerate() {
            let along = dot(&axis, targets.col_as_slice(class));
            add_scaled(pulls, -shrinking * along, &held);
            add_scaled(targets.col_as_slice_mut(class), -along, &axis);
        }
        steps.push((axis, held));
        order.push(best);
    }
    Ok(order.into_iter().map(|at| features[at]).collect())
}
