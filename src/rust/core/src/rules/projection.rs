//! Classifiers that project a few features and pick the nearest class centroid.

use faer::{Mat, MatRef};

use super::distance::{ScoreLine, apply_lines};
use crate::data::Matrix;
use crate::data::kernels::vectorised;
use crate::numeric::linalg::by_columns;
use crate::numeric::soften;
use crate::summary::{projections, squared_distances};
use crate::{Result, Runtime};

#[derive(Debug, Clone)]
pub struct Projection {
    /// Subtracted from each feature first.
    pub centre: Vec<f64>,
    /// If present, each centred value is then passed through [`soften`] with its feature's reach.
    pub reach: Option<Vec<f64>>,
    /// Features x coordinates.
    pub directions: Mat<f64>,
    /// If present, coordinates times this are the space in which distances are Euclidean.
    pub metric: Option<Mat<f64>>,
    /// Classes x dimensions of that space.
    pub centroids: Mat<f64>,
    /// From each class's squared distance to its score. With none, the two are the same.
    pub lines: Vec<ScoreLine>,
}

/// Samples x directions: each feature less its centre, softened if there is a reach, times `directions`.
pub(super) fn coordinates(
    runtime: &Runtime,
    data: &Matrix,
    centre: &[f64],
    reach: Option<&[f64]>,
    directions: MatRef<f64>,
) -> Result<Mat<f64>> {
    if centre.is_empty() {
        return Ok(Mat::zeros(data.sample_count(), directions.ncols()));
    }
    let directions = by_columns(directions);
    projections(runtime, data, &Matrix::from_rows(&directions, centre.len()), &|tile, (samples, features), next| {
        data.load_before(tile, (samples, features.clone()), next);
        vectorised(
            #[inline(always)]
            || {
                for row in 0..tile.height() {
                    let row = tile.row_mut(row);
                    row.iter_mut().zip(&centre[features.clone()]).for_each(|(value, centre)| *value -= centre);
                    if let Some(reach) = reach {
                        row.iter_mut()
                            .zip(&reach[features.clone()])
                            .for_each(|(value, &reach)| *value = soften(*value, reach));
                    }
                }
            },
        );
    })
}

impl Projection {
    /// Samples x coordinates. `data` has the model's features only, in its order.
    pub fn coordinates(&self, runtime: &Runtime, data: &Matrix) -> Result<Mat<f64>> {
        coordinates(runtime, data, &self.centre, self.reach.as_deref(), self.directions.as_ref())
    }

    /// Samples x classes.
    pub fn scores(&self, runtime: &Runtime, data: &Matrix) -> Result<Mat<f64>> {
        let coordinates = self.coordinates(runtime, data)?;
        let points = by_columns(
            self.metric.as_ref().map_or_else(|| coordinates.clone(), |metric| &coordinates * metric).as_ref(),
        );
        if points.is_empty() {
            return Ok(Mat::zeros(0, self.centroids.nrows()));
        }
        let centroids = by_columns(self.centroids.as_ref());

        Ok(apply_lines(
            squared_distances(runtime, &Matrix::from_columns(&points, data.sample_count()), &centroids)?,
            &self.lines,
        ))
    }
}

/// The weighted mean of the rows of `means`, and features x classes: each class mean less it.
/// Equal means give exact zeros.
pub(crate) fn centre_means(means: MatRef<f64>, shares: &[f64]) -> (Vec<f64>, Mat<f64>) {
    let offset = |feature: usize| {
        shares
            .iter()
            .enumerate()
            .map(|(class, share)| share * (means[(class, feature)] - means[(0, feature)]))
            .sum::<f64>()
    };
    let centre: Vec<f64> = (0..means.ncols()).map(|feature| means[(0, feature)] + offset(feature)).collect();
    let centred =
        Mat::from_fn(means.ncols(), means.nrows(), |feature, class| means[(class, feature)] - centre[feature]);
    (centre, centred)
}

/// Flips each direction so that its largest entry is positive: a decomposition leaves the sign open.
pub(crate) fn fix_signs(directions: &mut Mat<f64>) {
    for index in 0..directions.ncols() {
        let direction = directions.col_as_slice_mut(index);
        if direction.iter().fold(0.0_f64, |top, &value| if value.abs() > top.abs() { value } else { top }) < 0.0 {
            direction.iter_mut().for_each(|value| *value = -*value);
        }
    }
}
