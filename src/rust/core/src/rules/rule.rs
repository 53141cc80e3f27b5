//! Every rule with its settings, and how it is fitted.

use super::distance::DistanceRule;
use super::fisher::{Fisher, FisherRule};
use super::projection::Projection;
use super::{Fitted, Model, blend, nacc, spike};
use crate::data::Lines;
use crate::resampling::Split;
use crate::summary::{SampleMoments, Summary, summarise};
use crate::{Result, Runtime};

#[derive(Debug, Clone)]
pub enum Rule {
    Distance {
        rule: DistanceRule,
        cutoffs: Vec<f64>,
    },
    Fisher(FisherRule),
    Nacc(nacc::Settings),
    Spike,
    Blend,
    /// With the sizes to choose from, ascending.
    Panel(blend::panel::Settings),
}

impl Rule {
    /// A rule that selects features spends its time on those; the others go over whole samples.
    pub fn lines_read(&self) -> Lines {
        if matches!(self, Self::Nacc(_) | Self::Spike) { Lines::Features } else { Lines::Samples }
    }

    pub fn fit(&self, runtime: &Runtime, split: &Split) -> Result<Fitted> {
        let (data, labels, buffer) = (&split.training, &split.study.labels, &mut Vec::new());
        match self {
            Self::Distance { rule, cutoffs } => {
                let classes = labels.class_count();
                runtime.reserve((classes * (data.feature_count() + data.sample_count())) as f64)?;
                let mut means = vec![0.0; classes * data.feature_count()];
                buffer.resize(classes * data.sample_count(), 0.0);
                summarise(runtime, data, labels, Summary { means: &mut means, squares: &mut [], distances: buffer })?;
                let mut lines = rule.fit(&SampleMoments::new(labels, data.feature_count(), buffer)?)?;
                lines.iter_mut().zip(cutoffs).for_each(|(line, cutoff)| line.intercept += cutoff);
                Ok(Fitted { features: None, model: Model::Centroids { means: means.into(), precisions: None, lines } })
            }
            Self::Fisher(rule) => {
                let whitening = Fisher::fit(runtime, data, labels)?.whitening;
                Ok(Fitted::projection(None, Projection { lines: rule.lines().to_vec(), ..whitening }))
            }
            Self::Nacc(settings) => {
                let nacc::Selection { mut ranking, count, model, .. } = nacc::fit(runtime, split, *settings, false)?;
                ranking.features.truncate(count);
                Ok(Fitted::projection(Some(ranking.features), model))
            }
            Self::Blend => Ok(blend::Fits::new(runtime, split.study, 1, true)?.model(runtime, split.study)?.into()),
            Self::Panel(settings) => Ok(blend::panel::Nested::new(runtime, split.study, settings, 1, true)?
                .model(runtime, split.study)?
                .into()),
            Self::Spike => {
                let (features, model) = spike::fit(runtime, data, &split.moments(runtime, buffer)?, |features| {
                    split.known_medians(runtime, features)
                })?;
                Ok(Fitted::projection(Some(features), model))
            }
        }
    }
}
