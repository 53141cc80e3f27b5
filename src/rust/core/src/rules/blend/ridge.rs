//! Linear discriminants with a ridge, solved on the smaller side of the data.

use faer::linalg::solvers::Solve;
use faer::{Mat, MatRef, Side};

use super::member::{Family, Form, Member};
use super::model::LinearMap;
use crate::data::kernels::dot;
use crate::data::{Labels, Matrix};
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
/// A `dual` of the same samples and scales spares a pass.
pub(super) fn solve(
    runtime: &Runtime,
    (data, dual): (&Matrix, Option<&Dual>),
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

    let is_wide = dual.is_some() || count > samples;
    let (solutions, typical) = if let Some(dual) = dual {
        solve_each(runtime, [&dual.product, &dual.targets], (df, count), ridges)?
    } else if is_wide {
        reserve_products(runtime, &[samples], count)?;
        let mut gram = Mat::zeros(samples, samples);
        let targets = residuals.add_gram_and_project(runtime, gram.as_mut(), 0..count, means.as_ref())?;
        solve_each(runtime, [&gram, &targets], (df, count), ridges)?
    } else {
        solve_each(runtime, [&residuals.scatter(runtime, count)?, &means], (df, count), ridges)?
    };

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

/// The solutions for one ridge after another, and c. `count` is the number of features.
fn solve_each(
    runtime: &Runtime,
    [product, targets]: [&Mat<f64>; 2],
    (df, count): (f64, usize),
    ridges: &[f64],
) -> Result<(Mat<f64>, f64)> {
    let (classes, count) = (targets.ncols(), count.max(1) as f64);
    // The floor serves features that do not vary within the classes at all, and is above a dual's rounding.
    let typical = (trace(product.as_ref()) / (df * df.min(count)).sqrt()).max(1e-7 * count / df);
    let mut solutions = Mat::zeros(product.nrows(), ridges.len() * classes);
    for (index, ridge) in ridges.iter().enumerate() {
        runtime.check_interrupt()?;
        let mut shifted = product.clone();
        shifted.diagonal_mut().column_vector_mut().iter_mut().for_each(|value| *value += ridge * typical);
        let factor = stoppably(runtime, shifted, |shifted| shifted.llt(Side::Lower).map_err(|_| Error::Decomposition))?;
        solutions.subcols_mut(index * classes, classes).copy_from(factor.solve(targets));
    }
    Ok((solutions, typical))
}

/// The equations of [`solve`] on the samples' side, from a Gram matrix of training and held-out samples alike.
pub(super) struct Dual {
    /// Samples x classes: the weights of the samples that make up each class's mean.
    averages: Mat<f64>,
    /// The products of every sample with the training samples' residuals, and with each m_k - m.
    with_residuals: Mat<f64>,
    with_means: Mat<f64>,
    /// Those of the residuals with the same.
    product: Mat<f64>,
    targets: Mat<f64>,
}

impl Dual {
    /// `labels` are those of the `training` samples.
    pub fn new(gram: &Mat<f64>, training: &[usize], labels: &Labels) -> Self {
        let (classes, own) = (labels.class_count(), labels.classes());
        let weight = ((training.len() - classes) as f64).sqrt().recip();
        let mut averages = Mat::zeros(gram.nrows(), classes);
        training.iter().zip(own).for_each(|(&sample, &class)| averages[(sample, class)] = labels.size(class).recip());
        let with_both = |products: MatRef<f64>| {
            let means = products * &averages;
            let residual = |row, at: usize| (products[(row, training[at])] - means[(row, own[at])]) * weight;
            let middle = Vec::from_iter(means.row_iter().map(|row| row.sum() / classes as f64));
            let centred = Mat::from_fn(products.nrows(), classes, |row, class| means[(row, class)] - middle[row]);
            (Mat::from_fn(products.nrows(), training.len(), residual), centred)
        };
        let (with_residuals, with_means) = with_both(gram.as_ref());
        let (product, targets) = with_both(with_residuals.transpose());
        Self { averages, with_residuals, with_means, product, targets }
    }

    /// What the discriminants of these `members` and `ridges`, on `count` features, give the samples of a `fold`.
    pub fn family(
        &self,
        runtime: &Runtime,
        (members, ridges): (Vec<Member>, &[f64]),
        count: usize,
        fold: &[usize],
    ) -> Result<Family> {
        let (samples, classes) = self.targets.shape();
        let df = (samples - classes) as f64;
        let (solutions, typical) = solve_each(runtime, [&self.product, &self.targets], (df, count), ridges)?;
        let fitted = &self.with_residuals * solutions;
        let images = Mat::from_fn(fitted.nrows(), fitted.ncols(), |sample, at| {
            (self.with_means[(sample, at % classes)] - fitted[(sample, at)]) / (ridges[at / classes] * typical)
        });
        let of_means = self.averages.transpose() * &images;
        let offset = |at: usize| -(of_means.col(at).sum() / classes as f64 + of_means[(at % classes, at)]) / 2.0;
        let scores = Mat::from_fn(fold.len(), images.ncols(), |row, at| images[(fold[row], at)]);
        Ok(Family { members, form: Form::HeldOut(scores), offsets: (0..images.ncols()).map(offset).collect() })
    }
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

    #[test]
    fn either_side_of_the_data_solves_the_ridge_equations() {
        let (runtime, labels) = (&Runtime::UNLIMITED, Labels::new((0..11).map(|sample| sample % 3).collect(), 3));
        for count in [4, 30] {
            let values: Vec<f64> = (0..11 * count).map(|at| ((at * at) as f64).sin()).collect();
            let (data, buffer) = (Matrix::from_rows(&values, count), &mut Vec::new());
            let moments = FeatureMoments::of(runtime, &data, &labels, buffer).unwrap();
            let (features, scales): (Vec<usize>, Vec<f64>) = (0..count).map(|at| (at, 1.0 + at as f64)).unzip();
            let found = solve(runtime, (&data, None), &moments, (&features, &scales), &[0.3]).unwrap();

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
