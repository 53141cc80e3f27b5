//! Cross-validation of the rules that select features: everything is done again in every fold.

use faer::Mat;

use crate::data::{Labels, Matrix};
use crate::rules::nacc::{self, Ranking};
use crate::rules::projection::Projection;
use crate::rules::spike;
use crate::summary::FeatureMoments;
use crate::{Result, Runtime};

#[derive(Debug, Clone, Copy)]
pub enum SelectingRule {
    Nacc(nacc::Settings),
    Spike,
}

impl SelectingRule {
    /// The features used, and the model over them.
    fn fit(self, runtime: &Runtime, data: &Matrix, moments: &FeatureMoments) -> Result<(Vec<usize>, Projection)> {
        match self {
            Self::Nacc(settings) => {
                let ranking = Ranking::new(runtime, data, moments, settings)?;
                let selection =
                    nacc::fit(runtime, &data.select_features(&ranking.features), moments, &ranking, settings)?;
                let selection = selection.expect("every ranked feature was given");
                Ok((ranking.features[..selection.count].to_vec(), selection.model))
            }
            Self::Spike => {
                let candidates = spike::candidates(moments)?;
                let (used, model) = spike::fit(runtime, &data.select_features(&candidates), moments.labels)?;
                Ok((used.into_iter().map(|index| candidates[index]).collect(), model))
            }
        }
    }

    /// The scores of each fold's samples under the rule fitted without them, stacked fold after fold.
    pub fn held_out_scores(
        self,
        runtime: &Runtime,
        data: &Matrix,
        labels: &Labels,
        folds: &[Vec<usize>],
    ) -> Result<Mat<f64>> {
        let share = runtime.for_one_task();
        let parts = runtime.for_work(16 * data.value_count() * folds.len()).map_with(
            folds,
            |buffer: &mut Vec<f64>, fold| {
                let mut kept = vec![true; labels.sample_count()];
                fold.iter().for_each(|&sample| kept[sample] = false);
                let training: Vec<usize> = (0..kept.len()).filter(|&sample| kept[sample]).collect();
                let (training_data, training_labels) = (data.select_samples(&training), labels.select(&training));
                FeatureMoments::of(&share, &training_data, &training_labels, buffer)
                    .and_then(|moments| self.fit(&share, &training_data, &moments))
                    .and_then(|(features, model)| {
                        model.scores(&share, &data.select_samples(fold).select_features(&features))
                    })
                    .map_err(|cause| cause.in_fold(fold))
            },
        )?;
        let rows: Vec<_> = parts.iter().flat_map(Mat::row_iter).collect();
        Ok(Mat::from_fn(rows.len(), labels.class_count(), |row, class| rows[row][class]))
    }
}
