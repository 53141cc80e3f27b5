//! Small conveniences over faer.

use faer::{Mat, MatRef, Side};

use crate::data::kernels::dot;
use crate::{Error, Result, Runtime};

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

pub fn by_columns(matrix: MatRef<f64>) -> Vec<f64> {
    matrix.col_iter().flat_map(|column| column.iter().copied()).collect()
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
    let count = matrices.len();
    let runtime = runtime.for_work((count * matrices[0].nrows()).pow(2) / 2);
    let rows = runtime
        .map(0..count, |g| Ok((0..=g).map(|h| trace_product(matrices[g], matrices[h])).collect::<Vec<f64>>()))?;
    Ok(Mat::from_fn(count, count, |g, h| rows[g.max(h)][g.min(h)]))
}

pub fn trace(matrix: MatRef<f64>) -> f64 {
    matrix.diagonal().column_vector().iter().sum()
}
