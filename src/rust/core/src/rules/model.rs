//! What a fitted rule needs in order to score new samples.

use std::borrow::Cow;

use faer::Mat;

use super::blend::{Blend, Trained};
use super::distance::{self, ScoreLine};
use super::projection::Projection;
use crate::data::Matrix;
use crate::{Result, Runtime};

pub enum Model<'a> {
    /// `means` is classes x features, by columns.
    Centroids {
        means: Cow<'a, [f64]>,
        lines: Vec<ScoreLine>,
    },
    Projection(Box<Projection>),
    Blend(Box<Blend>),
}

impl Model<'_> {
    /// Samples x classes. `data` has the model's features only, in its order.
    pub fn scores(&self, runtime: &Runtime, data: &Matrix) -> Result<Mat<f64>> {
        match self {
            Self::Centroids { means, lines } => distance::scores(runtime, data, means, lines),
            Self::Blend(blend) => blend.scores(runtime, data),
            Self::Projection(projection) => projection.scores(runtime, data),
        }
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
