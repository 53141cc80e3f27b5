//! Linear discriminants with a ridge, solved on the smaller side of the data.

use faer::linalg::solvers::Solve;
use faer::{Mat, MatRef, Side};

use super::member::{Family, Form, Member};
use super::model::LinearMap;
use crate::data::Matrix;
use crate::data::kernels::dot;
use crate::numeric::linalg::{stoppably, trace};
use crate::rules::projection::centre_means;
use crate::summary::{FeatureMoments, Residuals, reserve_products};
use crate::{Error, Result, Runtime};

/// A sample x favours the class k with the largest (x - centre)' directions_k + offsets_k.
pub(super) struct Discriminants {
    pub centre: Vec<f64>,
    /// Features x classes, for one ridge after another.
    pub directions: Mat<f64>,
    pub offsets: Vec<f64>,
}

/// b_k = (S + r c I)^-1 (m_k - m) for each r of `ridges`, on `features` multiplied by `scales`. Here m is the
/// mean of the class means, and c the mean non-zero eigenvalue of S, lowered where samples outnumber features.
pub(super) fn solve(
    runtime: &Runtime,
    data: &Matrix,
    moments: &FeatureMoments,
    (features, scales): (&[usize], &[f64]),
    ridges: &[f64],
) -> Result<Discriminants> {
    let (labels, count) = (moments.labels, features.len());
    let (samples, classes) = (labels.sample_count(), labels.class_count());
    let (df, class_means) = ((samples - classes) as f64, moments.gather_means(features));
    let weights = vec![1.0 / df.sqrt(); classes];
    let residuals = Residuals::new(data.select_features(features), labels, &class_means).scaled(&weights, scales);
    let equal_shares = vec![1.0 / classes as f64; classes];
    let (centre, mut means) =
        centre_means(MatRef::from_column_major_slice(&class_means, classes, count), &equal_shares);
    for class in 0..classes {
        means.col_as_slice_mut(class).iter_mut().zip(scales).for_each(|(mean, scale)| *mean *= scale);
    }

    let is_wide = count > samples;
    let (product, targets) = if is_wide {
        reserve_products(runtime, &[samples], count)?;
        let mut gram = Mat::zeros(samples, samples);
        let targets = residuals.add_gram_and_project(runtime, gram.as_mut(), 0..count, means.as_ref())?;
        (gram, targets)
    } else {
        (residuals.scatter(runtime, count)?, means.clone())
    };
    // The floor serves features that do not vary within the classes at all.
    let typical = (trace(product.as_ref()) / (df * df.min(count as f64)).sqrt()).max(1e-9);
    let mut solutions = Mat::zeros(product.nrows(), ridges.len() * classes);
    for (index, ridge) in ridges.iter().enumerate() {
        runtime.check_interrupt()?;
        let mut shifted = product.clone();
        shifted.diagonal_mut().column_vector_mut().iter_mut().for_each(|value| *value += ridge * typical);
        let factor = stoppably(runtime, shifted, |shifted| shifted.llt(Side::Lower).map_err(|_| Error::Decomposition))?;
        solutions.subcols_mut(index * classes, classes).copy_from(factor.solve(&targets));
    }

    let mut directions =
        if is_wide { residuals.transpose_project(runtime, solutions.as_ref(), count)? } else { solutions };
    let finish = |column: usize| {
        let (means, ridge) = (means.col_as_slice(column % classes), ridges[column / classes] * typical);
        let weights = directions.col_as_slice_mut(column);
        if is_wide {
            // Woodbury's identity moved the solve to the samples' side.
            weights.iter_mut().zip(means).for_each(|(weight, mean)| *weight = (mean - *weight) * ridge.recip());
        }
        let separation = dot(weights, means);
        weights.iter_mut().zip(scales).for_each(|(weight, scale)| *weight *= scale);
        -separation / 2.0
    };
    let offsets = (0..ridges.len() * classes).map(finish).collect();
    Ok(Discriminants { centre, directions, offsets })
}

impl Discriminants {
    /// The leading ridges, as these `members`.
    pub fn family(self, features: Vec<usize>, members: Vec<Member>, classes: usize) -> Family {
        let Self { centre, mut directions, mut offsets } = self;
        directions.truncate(features.len(), members.len() * classes);
        offsets.truncate(directions.ncols());
        Family { members, form: Form::Linear(LinearMap { features, centre, reach: None, directions }), offsets }
    }

    /// The length of each feature's coefficients for one ridge, in the units that `scales` gives the features.
    pub fn lengths(&self, ridge: usize, classes: usize, scales: &[f64]) -> Vec<f64> {
        let mut squares = vec![0.0; scales.len()];
        for column in ridge * classes..(ridge + 1) * classes {
            let weights = self.directions.col_as_slice(column).iter().zip(scales);
            squares.iter_mut().zip(weights).for_each(|(sum, (weight, scale))| *sum += (weight / scale).powi(2));
        }
        squares.into_iter().map(f64::sqrt).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::Labels;

    #[test]
    fn either_side_of_the_data_solves_the_ridge_equations() {
        let (runtime, labels) = (&Runtime::UNLIMITED, Labels::new((0..11).map(|sample| sample % 3).collect(), 3));
        for count in [4, 30] {
            let values: Vec<f64> = (0..11 * count).map(|at| ((at * at) as f64).sin()).collect();
            let (data, buffer) = (Matrix::from_rows(&values, count), &mut Vec::new());
            let moments = FeatureMoments::of(runtime, &data, &labels, buffer).unwrap();
            let (features, scales): (Vec<usize>, Vec<f64>) = (0..count).map(|at| (at, 1.0 + at as f64)).unzip();
            let found = solve(runtime, &data, &moments, (&features, &scales), &[0.3]).unwrap();

            let mean = |class: usize, at: usize| labels.class_mean(class, |sample| values[sample * count + at]);
            let residuals =
                Mat::from_fn(11, count, |sample, at| (values[sample * count + at] - mean(sample % 3, at)) * scales[at]);
            let covariance = residuals.transpose() * &residuals * faer::Scale(1.0 / 8.0);
            let ridge = 0.3 * trace(covariance.as_ref()) / (8.0 * count.min(8) as f64).sqrt();
            let differences = Mat::from_fn(count, 3, |at, class| (mean(class, at) - found.centre[at]) * scales[at]);
            let b = Mat::from_fn(count, 3, |at, class| found.directions[(at, class)] / scales[at]);
            assert!((&covariance * &b + &b * faer::Scale(ridge) - &differences).norm_max() < 1e-10);
            assert!(differences.row_iter().all(|row| row.sum().abs() < 1e-12));
            assert!((found.offsets[1] + b.col(1).transpose() * differences.col(1) / 2.0).abs() < 1e-12);
        }
    }
}
