//! Two figures of how far a sample is from a class: its distance, near the residual of SIMCA, and its pattern.

use faer::{Mat, MatRef};

use crate::data::kernels::vectorised;
use crate::data::{Groups, Labels, Matrix};
use crate::numeric::linalg::{by_columns, column, stack, symmetric_eigen};
use crate::numeric::order::{leading, union};
use crate::numeric::{finite_mean, largest};
use crate::rules::variance::Moderated;
use crate::runtime::blocks;
use crate::summary::FeatureMoments;
use crate::{Result, Runtime};

const DISTANCE_FEATURES: usize = 500;
const EIGENPAIRS: usize = 30;
/// All the eigenvectors span the training samples, and a saved model would give those back. So it keeps at most one
/// for this many dimensions of that span.
const RANK_PER_EIGENPAIR: usize = 4;
/// A sample far from the others is itself a leading eigenvector, which would give it back too. So no group of samples
/// has more leverage than this on those that are kept.
const MOST_LEVERAGE: f64 = 0.75;
/// The noise is at least this share of the mean positive eigenvalue.
const LEAST_NOISE: f64 = 0.003;
/// Each class's highest and lowest features.
const PATTERN_FEATURES: [usize; 2] = [30, 15];
const BOUND: f64 = 3.0;
const BLOCK: usize = 64;

#[derive(Debug, Clone)]
pub struct Gauge {
    /// Those that the distance reads, and then those that only the pattern reads.
    pub features: Vec<usize>,
    /// Classes x features.
    pub means: Mat<f64>,
    pub scales: Vec<f64>,
    /// The distance's features x eigenvectors, each times the root of the share that is discounted along it.
    pub directions: Mat<f64>,
    /// The pattern's features, as places in `features`.
    pub pattern: Vec<usize>,
}

fn middle(means: &[f64]) -> f64 {
    means.iter().sum::<f64>() / means.len() as f64
}

/// The values, one feature after another.
fn copy(data: &Matrix) -> Vec<f64> {
    let mut values = vec![0.0; data.value_count()];
    data.copy_columns(&mut values);
    values
}

/// The columns of `loadings`, which is samples x unit vectors, without each that would give a group too much leverage.
fn shared_by_groups(loadings: MatRef<f64>, groups: &Groups) -> Vec<usize> {
    let mut leverages = vec![0.0; groups.count()];
    let is_shared = |&at: &usize| {
        let mut with = leverages.clone();
        loadings.col(at).iter().enumerate().for_each(|(sample, loading)| with[groups.of(sample)] += loading * loading);
        let is_shared = with.iter().all(|&leverage| leverage <= MOST_LEVERAGE + 1e-9);
        if is_shared {
            leverages = with;
        }
        is_shared
    };
    (0..loadings.ncols()).filter(is_shared).collect()
}

/// From the `residuals`, whose products are the pooled covariance.
fn directions(residuals: MatRef<f64>, groups: &Groups, classes: usize) -> Result<Mat<f64>> {
    let (is_wide, count) = (residuals.nrows() < residuals.ncols(), residuals.ncols());
    let product = if is_wide { residuals * residuals.transpose() } else { residuals.transpose() * residuals };
    let (values, vectors) = symmetric_eigen(product.as_ref())?;
    let floor = 1e-10 * largest(values.iter().copied());
    let positive: Vec<f64> = values.iter().rev().copied().take_while(|&value| value > floor).collect();
    // Replicates add to the rank, but hardly to the span.
    let rank = positive.len().min(groups.count().saturating_sub(classes));
    let vectors = vectors.as_ref().reverse_cols().subcols(0, EIGENPAIRS.min(rank / RANK_PER_EIGENPAIR));
    let over_roots = Mat::from_fn(vectors.nrows(), vectors.ncols(), |row, at| vectors[(row, at)] / positive[at].sqrt());
    let loadings = if is_wide { vectors.to_owned() } else { residuals * over_roots };
    let kept = shared_by_groups(loadings.as_ref(), groups);
    let rest: f64 = (0..positive.len()).filter(|at| !kept.contains(at)).map(|at| positive[at]).sum();
    let noise = (rest / (count - kept.len()) as f64).max(LEAST_NOISE * finite_mean(positive.iter().copied()).0);
    // The Gram matrix's vectors gain the root of their value on the way back.
    let scaled = Mat::from_fn(values.len(), kept.len(), |row, at| {
        let value = positive[kept[at]];
        vectors[(row, kept[at])] * (if is_wide { 1.0 } else { value } / (value + noise)).sqrt()
    });
    Ok(if is_wide { residuals.transpose() * scaled } else { scaled })
}

impl Gauge {
    pub(super) fn of(runtime: &Runtime, data: &Matrix, labels: &Labels, groups: &Groups) -> Result<Self> {
        let buffer = &mut Vec::new();
        let moments = FeatureMoments::of(runtime, data, labels, buffer)?;
        Self::new(runtime, data, &moments, &Moderated::new(&moments)?, groups)
    }

    pub(super) fn new(
        runtime: &Runtime,
        data: &Matrix,
        moments: &FeatureMoments,
        varying: &Moderated,
        groups: &Groups,
    ) -> Result<Self> {
        let (labels, classes) = (moments.labels, moments.labels.class_count());
        let mut offsets = Mat::zeros(varying.features.len(), classes);
        let mut squares = vec![0.0; varying.features.len()];
        for (at, (&feature, scale)) in varying.features.iter().zip(&varying.scales).enumerate() {
            let (means, centre) = (moments.means(feature), middle(moments.means(feature)));
            for (class, mean) in means.iter().enumerate() {
                offsets[(at, class)] = (mean - centre) * scale;
                squares[at] += offsets[(at, class)].powi(2);
            }
        }
        let reach = largest(squares.iter().copied()).sqrt();
        let ends = |(class, sign, most): (usize, f64, usize)| {
            leading(&Vec::from_iter(offsets.col_as_slice(class).iter().map(|own| reach + sign * own)), most)
        };
        // Of two classes, one's lowest features are among the other's highest.
        let sides = [1.0, -1.0].into_iter().zip(PATTERN_FEATURES).take(if classes == 2 { 1 } else { 2 });
        let lists = sides.flat_map(|(sign, most)| (0..classes).map(move |class| (class, sign, most)));
        let (mut places, in_pattern) =
            (union(&[leading(&squares, DISTANCE_FEATURES)]), union(&Vec::from_iter(lists.map(ends))));
        let count = places.len();
        let place_of = |own: usize| {
            places[..count].binary_search(&own).unwrap_or_else(|_| {
                places.push(own);
                places.len() - 1
            })
        };
        let pattern = in_pattern.into_iter().map(place_of).collect();
        let (features, scales): (Vec<usize>, Vec<f64>) =
            places.iter().map(|&at| (varying.features[at], varying.scales[at])).unzip();
        let means = Mat::from_fn(classes, features.len(), |class, at| moments.means(features[at])[class]);

        runtime.reserve(((2 * labels.sample_count() + 3 * count) * count) as f64)?;
        let mut residuals = copy(&data.select_features(&features[..count]));
        let weight = ((labels.sample_count() - classes) as f64).sqrt().recip();
        for (at, column) in residuals.chunks_exact_mut(labels.sample_count()).enumerate() {
            let pairs = column.iter_mut().zip(labels.classes());
            pairs.for_each(|(value, &class)| *value = (*value - means[(class, at)]) * scales[at] * weight);
        }
        Ok(Self {
            features,
            means,
            scales,
            directions: directions(
                MatRef::from_column_major_slice(&residuals, labels.sample_count(), count),
                groups,
                classes,
            )?,
            pattern,
        })
    }

    /// Standardises the `values` of some samples in place. It gives their projections and their bounded pattern.
    fn standardise(&self, values: &mut [f64]) -> [Mat<f64>; 2] {
        let count = values.len() / self.scales.len();
        let mut pattern = Mat::zeros(count, self.pattern.len());
        vectorised(
            #[inline(always)]
            || {
                for (at, (column, scale)) in values.chunks_exact_mut(count).zip(&self.scales).enumerate() {
                    let centre = middle(self.means.col_as_slice(at));
                    column.iter_mut().for_each(|value| *value = ((*value - centre) * scale).clamp(-1e100, 1e100));
                }
                for (column, &at) in self.pattern.iter().enumerate() {
                    let pairs = pattern.col_as_slice_mut(column).iter_mut().zip(&values[at * count..]);
                    pairs.for_each(|(bounded, z)| *bounded = z / (1.0 + (z / BOUND).powi(2)).sqrt());
                }
            },
        );
        [self.of_distance(values) * &self.directions, pattern]
    }

    fn of_distance<'v>(&self, values: &'v [f64]) -> MatRef<'v, f64> {
        let (count, width) = (values.len() / self.scales.len(), self.directions.nrows());
        MatRef::from_column_major_slice(&values[..count * width], count, width)
    }

    /// Samples x (classes x 2): the distance from each class, and then the pattern's figure for each.
    pub fn figures(&self, runtime: &Runtime, data: &Matrix) -> Result<Mat<f64>> {
        let (data, classes) = (data.select_features(&self.features), self.means.nrows());
        let squares = |part: MatRef<f64>| {
            let mut sums = vec![0.0; part.nrows()];
            (0..part.ncols()).for_each(|at| sums.iter_mut().zip(column(part, at)).for_each(|(sum, z)| *sum += z * z));
            sums
        };
        let mut means = by_columns(self.means.as_ref());
        let [projections, pattern] = self.standardise(&mut means);
        let of_classes = [self.of_distance(&means), projections.as_ref(), pattern.as_ref()];
        let class_squares = of_classes.map(squares);
        let height = if data.is_dense_in_memory() { BLOCK } else { 16 * BLOCK };
        let parts = runtime.for_work(8 * data.value_count()).map(blocks(0..data.sample_count(), height), |block| {
            let is_all = block.len() == data.sample_count();
            let mut values =
                if is_all { copy(&data) } else { copy(&data.select_samples(&Vec::from_iter(block.clone()))) };
            let [projections, pattern] = self.standardise(&mut values);
            let own = [self.of_distance(&values), projections.as_ref(), pattern.as_ref()];
            let (own_squares, products) =
                (own.map(squares), [0, 1, 2].map(|part| own[part] * of_classes[part].transpose()));
            Ok(Mat::from_fn(block.len(), 2 * classes, |row, column| {
                let class = column % classes;
                let apart = |part: usize| {
                    own_squares[part][row] - 2.0 * products[part][(row, class)] + class_squares[part][class]
                };
                if column < classes {
                    (apart(0) - apart(1)).clamp(1e-9, f64::MAX).ln()
                } else {
                    let lengths = (own_squares[2][row] * class_squares[2][class]).sqrt();
                    (1.001 - products[2][(row, class)] / lengths.max(1e-100)).ln()
                }
            }))
        })?;
        Ok(stack(&parts, 2 * classes))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn noise(sample: usize, feature: usize) -> f64 {
        ((sample * 400 + feature).pow(2) as f64).sin()
    }

    /// The least share of any of 30 samples' residuals that lies outside the span of their directions.
    fn least_hidden(value: impl Fn(usize, usize) -> f64, groups: &Groups) -> f64 {
        let residuals = Mat::from_fn(30, 400, value);
        let basis = directions(residuals.as_ref(), groups, 2).unwrap().qr().compute_thin_Q();
        let left = &residuals - &residuals * &basis * basis.transpose();
        crate::numeric::smallest((0..30).map(|at| left.row(at).norm_l2() / residuals.row(at).norm_l2()))
    }

    #[test]
    fn the_directions_give_back_no_sample_nor_an_outlier_nor_a_replicate() {
        let (apart, in_threes) = (Groups::independent(30), Groups::new(&Vec::from_iter((0..30).map(|at| at / 3))));
        assert!(least_hidden(noise, &apart) > 0.45);
        assert!(least_hidden(|at, feature| noise(at, feature) * if at == 0 { 5.0 } else { 1.0 }, &apart) > 0.45);
        assert!(least_hidden(|at, feature| noise(at / 3, feature) + 0.01 * noise(at + 30, feature), &in_threes) > 0.45);
    }
}
