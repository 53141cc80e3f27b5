//! Second-order summaries of the classes, held on whichever side is smaller.

use faer::{Mat, MatMut, MatRef};

use super::{Residuals, SampleMoments};
use crate::data::{Labels, Matrix};
use crate::{Result, Runtime};

pub enum Scatter<'a> {
    /// The class-centred Gram matrix of all samples.
    Samples(MatRef<'a, f64>),
    /// Each class's (n - 1) S, with the class means (classes x features).
    Features { scatters: Vec<MatRef<'a, f64>>, means: MatRef<'a, f64> },
}

fn for_each_class(
    runtime: &Runtime,
    data: &Matrix,
    labels: &Labels,
    means: &[f64],
    sums: Vec<MatMut<f64>>,
    add: impl Fn(&Runtime, Residuals, MatMut<f64>) -> Result<()> + Sync,
) -> Result<()> {
    // Many small classes keep the threads busier side by side than each does on its own.
    let largest = crate::numeric::largest(labels.sizes());
    let side_by_side = largest * (4 * runtime.threads()) as f64 <= labels.sample_count() as f64;
    let (across, within) = if side_by_side {
        (runtime.for_work(data.value_count()), runtime.for_one_task())
    } else {
        (runtime.for_one_task(), *runtime)
    };
    across
        .map(sums.into_iter().enumerate(), |(class, sum)| {
            let members = labels.members(class);
            add(&within, Residuals::new(data.select_samples(members), &labels.select(members), means), sum)
        })
        .map(drop)
}

/// Adds the Gram matrix of each class's residuals to its matrix in `grams`.
pub fn class_grams(
    runtime: &Runtime,
    data: &Matrix,
    labels: &Labels,
    means: &[f64],
    grams: Vec<MatMut<f64>>,
) -> Result<()> {
    for_each_class(runtime, data, labels, means, grams, |runtime, class, gram| {
        class.add_gram(runtime, gram, 1.0, 0..data.feature_count())
    })
}

/// Adds each class's (n - 1) S to its matrix in `scatters`.
pub fn class_scatters(
    runtime: &Runtime,
    data: &Matrix,
    labels: &Labels,
    means: &[f64],
    scatters: Vec<MatMut<f64>>,
) -> Result<()> {
    for_each_class(runtime, data, labels, means, scatters, |runtime, class, scatter| {
        class.add_scatter(runtime, scatter)
    })
}

impl Scatter<'_> {
    /// tr(S_g S_h) for every pair of classes.
    pub fn trace_products(&self, runtime: &Runtime, labels: &Labels) -> Result<Mat<f64>> {
        let classes = labels.class_count();
        let mut sums = match self {
            Self::Samples(gram) => {
                let mut sums = Mat::<f64>::zeros(classes, classes);
                for (column, &h) in gram.col_iter().zip(labels.classes()) {
                    let sums = sums.col_as_slice_mut(h);
                    column.iter().zip(labels.classes()).for_each(|(product, &g)| sums[g] += product * product);
                }
                sums
            }
            Self::Features { scatters, .. } => crate::numeric::linalg::trace_products(runtime, scatters)?,
        };
        for (g, h) in (0..classes).flat_map(|g| (0..classes).map(move |h| (g, h))) {
            sums[(g, h)] /= (labels.size(g) - 1.0) * (labels.size(h) - 1.0);
        }
        Ok(sums)
    }

    /// For two classes: a symmetric matrix A with the non-zero eigenvalues of (N - 2) S, S the pooled
    /// covariance, and d'((N - 2) S)^k d for k = 2, 3, d the difference of the means. Both are in units
    /// where every squared length is divided by `unit`.
    pub(crate) fn pooled(&self, moments: &SampleMoments, unit: f64) -> (Mat<f64>, [f64; 2]) {
        match self {
            Self::Samples(gram) => {
                let matrix = gram * faer::Scale(1.0 / unit);
                let mut along_difference = faer::Col::zeros(matrix.nrows());
                for (class, sign) in [(0, 1.0), (1, -1.0)] {
                    let projections = moments.projections(class);
                    for (row, &sample) in moments.labels.members(class).iter().enumerate() {
                        along_difference[sample] = sign * projections[(row, 1 - class)] / unit;
                    }
                }
                let once = &matrix * &along_difference;
                let forms = [along_difference.transpose() * &once, once.squared_norm_l2()];
                (matrix, forms)
            }
            Self::Features { scatters, means } => {
                let matrix = (scatters[0] + scatters[1]) * faer::Scale(1.0 / unit);
                let once = &matrix * (means.row(0) - means.row(1)).transpose() * faer::Scale(1.0 / unit.sqrt());
                let forms = [once.squared_norm_l2(), once.transpose() * (&matrix * &once)];
                (matrix, forms)
            }
        }
    }
}
