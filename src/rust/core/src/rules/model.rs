//! What a fitted rule needs in order to score new samples.

use std::borrow::Cow;

use faer::{Mat, MatRef, RowRef};

use super::blend::{Blend, Trained, weighted_distances};
use super::distance::{self, ScoreLine};
use super::projection::Projection;
use crate::data::Matrix;
use crate::numeric::mean_and_deviation;
use crate::{Result, Runtime};

pub enum Model<'a> {
    /// `means` is classes x features, by columns. Any `precisions` weigh the features' squares.
    Centroids {
        means: Cow<'a, [f64]>,
        precisions: Option<Vec<f64>>,
        lines: Vec<ScoreLine>,
    },
    Projection(Box<Projection>),
    Blend(Box<Blend>),
}

impl Model<'_> {
    /// Samples x classes. `data` has the model's features only, in its order.
    pub fn scores(&self, runtime: &Runtime, data: &Matrix) -> Result<Mat<f64>> {
        match self {
            Self::Centroids { means, precisions: None, lines } => distance::scores(runtime, data, means, lines),
            Self::Centroids { means, precisions: Some(precisions), lines } => {
                let to_class = |class: usize| {
                    let centre: Vec<f64> = means.iter().copied().skip(class).step_by(lines.len()).collect();
                    weighted_distances(runtime, data, &centre, precisions)
                };
                let each = (0..lines.len()).map(to_class).collect::<Result<Vec<Vec<f64>>>>()?;
                Ok(Mat::from_fn(data.sample_count(), lines.len(), |at, class| lines[class].at(each[class][at])))
            }
            Self::Blend(blend) => blend.scores(runtime, data),
            Self::Projection(projection) => projection.scores(runtime, data),
        }
    }

    /// How far each feature moves the scores apart, where it has these `variances`. Only the linear terms count.
    pub fn weights(&self, variances: &[f64]) -> Vec<f64> {
        let slopes = match self {
            Self::Centroids { means, lines, .. } => {
                MatRef::from_row_major_slice(means, variances.len(), lines.len()).to_owned()
            }
            Self::Projection(own) => {
                let centroids = own.centroids.transpose();
                &own.directions * own.metric.as_ref().map_or_else(|| centroids.to_owned(), |metric| metric * centroids)
            }
            Self::Blend(blend) => blend.plain.directions.clone(),
        };
        let weight = |(row, variance): (RowRef<f64>, &f64)| {
            mean_and_deviation((0..row.ncols()).map(|class| row[class])).1 * variance.sqrt()
        };
        slopes.row_iter().zip(variances).map(weight).collect()
    }
}

pub struct Fitted {
    /// The features that the model reads; `None` for all.
    pub features: Option<Vec<usize>>,
    pub model: Model<'static>,
}

impl From<Trained> for Fitted {
    fn from(trained: Trained) -> Self {
        Self { features: Some(trained.features), model: Model::Blend(Box::new(trained.model)) }
    }
}

impl Fitted {
    pub fn projection(features: Option<Vec<usize>>, projection: Projection) -> Self {
        Self { features, model: Model::Projection(Box::new(projection)) }
    }

    /// Samples x classes. `data` has all the features of the training data.
    pub fn scores(&self, runtime: &Runtime, data: &Matrix) -> Result<Mat<f64>> {
        match &self.features {
            Some(features) => self.model.scores(runtime, &data.select_features(features)),
            None => self.model.scores(runtime, data),
        }
    }
}
