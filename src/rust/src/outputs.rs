//! Making R values.

use extendr_api::prelude::*;
use hdlss_core::data::Matrix;
use hdlss_core::{MatMut, MatRef, Runtime};

/// An R matrix for the core to write into, so that a large result is never held twice.
pub struct Output {
    matrix: RMatrix<f64>,
    shape: (usize, usize),
}

impl Output {
    /// Its values are arbitrary until they are written.
    pub fn new(rows: usize, columns: usize) -> Self {
        Self { matrix: RMatrix::new(rows, columns), shape: (rows, columns) }
    }

    pub fn zeros(rows: usize, columns: usize) -> Self {
        let mut output = Self::new(rows, columns);
        output.values().fill(0.0);
        output
    }

    pub fn values(&mut self) -> &mut [f64] {
        if self.shape.0 * self.shape.1 == 0 { &mut [] } else { self.matrix.data_mut() }
    }

    pub fn view(&mut self) -> MatMut<'_, f64> {
        let (rows, columns) = self.shape;
        MatMut::from_column_major_slice_mut(self.values(), rows, columns)
    }

    pub fn finish(self) -> Robj {
        self.matrix.into()
    }
}

pub fn matrix(values: MatRef<f64>) -> Robj {
    let mut output = Output::new(values.nrows(), values.ncols());
    output.view().copy_from(values);
    output.finish()
}

/// A matrix whose columns differ in meaning, and so have `names`.
pub fn table(values: MatRef<f64>, names: &[&str]) -> Robj {
    let mut table = matrix(values);
    table.set_attrib("dimnames", list!((), names.to_vec())).expect("there is a name for each column");
    table
}

pub fn limits(rows: &[[f64; 2]]) -> Robj {
    table(MatRef::from_row_major_slice(rows.as_flattened(), rows.len(), 2), &["lower", "upper"])
}

/// Samples x features.
pub fn copy(runtime: &Runtime, data: &Matrix) -> hdlss_core::Result<Robj> {
    runtime.reserve(data.value_count() as f64)?;
    let mut output = Output::new(data.sample_count(), data.feature_count());
    data.copy_columns(output.values());
    Ok(output.finish())
}

pub fn doubles(values: impl IntoIterator<Item = f64>) -> Robj {
    values.into_iter().collect::<Vec<f64>>().into()
}

pub fn integers(values: &[usize]) -> Robj {
    values.iter().map(|&value| value as i32).collect::<Vec<i32>>().into()
}

/// Indices as R counts them, from one.
pub fn indices(values: &[usize]) -> Robj {
    values.iter().map(|&index| index as i32 + 1).collect::<Vec<i32>>().into()
}

/// As [`indices`], with `NA` for `None`.
pub fn optional_indices(values: &[Option<usize>]) -> Robj {
    values.iter().map(|index| index.map_or(i32::MIN, |index| index as i32 + 1)).collect::<Vec<i32>>().into()
}

pub fn optional(value: Option<impl Into<Robj>>) -> Robj {
    value.map_or_else(|| ().into(), Into::into)
}
