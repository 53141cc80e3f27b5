//! Small conveniences over faer.

use faer::{Mat, MatMut, MatRef, Side};

use crate::data::kernels::dot;
use crate::runtime::segments;
use crate::{Error, Result, Runtime};

/// Runs a factorisation, or other work that is cubic in the side of `matrix`, so that an interrupt need not wait.
pub fn stoppably<R: Send + 'static>(
    runtime: &Runtime,
    matrix: Mat<f64>,
    work: impl FnOnce(Mat<f64>) -> Result<R> + Send + 'static,
) -> Result<R> {
    runtime.aside((matrix.nrows() as f64).powi(2) * matrix.ncols() as f64, || work(matrix))?
}

/// Those of a symmetric matrix, ascending.
pub fn eigenvalues(runtime: &Runtime, matrix: Mat<f64>) -> Result<Vec<f64>> {
    stoppably(runtime, matrix, |matrix| matrix.self_adjoint_eigenvalues(Side::Lower).map_err(|_| Error::Decomposition))
}

/// Eigenvalues, ascending, and eigenvectors of a symmetric matrix.
pub fn symmetric_eigen(matrix: MatRef<f64>) -> Result<(Vec<f64>, Mat<f64>)> {
    let eigen = matrix.self_adjoint_eigen(Side::Lower).map_err(|_| Error::Decomposition)?;
    Ok((eigen.S().column_vector().iter().copied().collect(), eigen.U().to_owned()))
}

/// The left singular vectors, singular values and right singular vectors whose value exceeds `floor`.
pub fn truncated_svd(matrix: MatRef<f64>, floor: f64) -> Result<(Mat<f64>, Vec<f64>, Mat<f64>)> {
    let svd = matrix.thin_svd().map_err(|_| Error::Decomposition)?;
    let values: Vec<f64> = svd.S().column_vector().iter().copied().take_while(|&value| value > floor).collect();
    let rank = values.len();
    Ok((svd.U().subcols(0, rank).to_owned(), values, svd.V().subcols(0, rank).to_owned()))
}

/// One column of a matrix that is stored by columns.
pub fn column(matrix: MatRef<'_, f64>, index: usize) -> &[f64] {
    matrix.col(index).try_as_col_major().expect("stored by columns").as_slice()
}

pub fn select_rows(matrix: MatRef<f64>, rows: &[usize]) -> Mat<f64> {
    Mat::from_fn(rows.len(), matrix.ncols(), |row, column| matrix[(rows[row], column)])
}

pub fn by_columns(matrix: MatRef<f64>) -> Vec<f64> {
    let mut values = vec![0.0; matrix.nrows() * matrix.ncols()];
    MatMut::from_column_major_slice_mut(&mut values, matrix.nrows(), matrix.ncols()).copy_from(matrix);
    values
}

/// A v for the leading block of the symmetric A that has the size of v.
pub fn symmetric_times(matrix: MatRef<f64>, vector: &[f64]) -> Vec<f64> {
    (0..vector.len()).map(|index| dot(&column(matrix, index)[..vector.len()], vector)).collect()
}

/// tr(A B) of two symmetric matrices.
pub fn trace_product(left: MatRef<f64>, right: MatRef<f64>) -> f64 {
    (0..left.ncols()).map(|index| dot(column(left, index), column(right, index))).sum()
}

/// tr(A_g A_h) for every pair of symmetric matrices.
pub fn trace_products(runtime: &Runtime, matrices: &[MatRef<f64>]) -> Result<Mat<f64>> {
    let (count, side) = (matrices.len(), matrices[0].nrows());
    runtime.reserve((17 * count * count) as f64)?;
    // One column of every matrix at a time stays in the cache, and symmetry spares the part above the diagonal.
    let parts = runtime.for_work((count * side).pow(2) / 4).map(segments(side, 1, 16), |indices| {
        let mut sums = Mat::<f64>::zeros(count, count);
        for index in indices {
            runtime.check_interrupt()?;
            let columns: Vec<&[f64]> = matrices.iter().map(|&matrix| &column(matrix, index)[index..]).collect();
            for (g, left) in columns.iter().enumerate() {
                for (h, right) in columns[..=g].iter().enumerate() {
                    sums[(h, g)] += left[0] * right[0] + 2.0 * dot(&left[1..], &right[1..]);
                }
            }
        }
        Ok(sums)
    })?;
    Ok(Mat::from_fn(count, count, |g, h| parts.iter().map(|sums| sums[(g.min(h), g.max(h))]).sum()))
}

pub fn trace(matrix: MatRef<f64>) -> f64 {
    matrix.diagonal().column_vector().iter().sum()
}

/// Matrices of this `width`, one below another.
pub fn stack(parts: &[Mat<f64>], width: usize) -> Mat<f64> {
    let (mut whole, mut first) = (Mat::zeros(parts.iter().map(Mat::nrows).sum(), width), 0);
    for part in parts {
        whole.subrows_mut(first, part.nrows()).copy_from(part);
        first += part.nrows();
    }
    whole
}
