//! Held-out scores by refitting: everything that a rule learns, it learns again in every fold.

use faer::Mat;

use crate::numeric::linalg::stack;
use crate::resampling::Study;
use crate::resampling::folds::Fold;
use crate::rules::Rule;
use crate::{Result, Runtime};

/// The scores of each fold's samples under the rule fitted without them, stacked fold after fold.
pub fn held_out_scores(runtime: &Runtime, rule: &Rule, study: &Study, folds: &[Fold]) -> Result<Mat<f64>> {
    let parts = study.map_folds(runtime, (folds, rule.lines_read()), |runtime, split| {
        rule.fit(runtime, &split)?.scores(runtime, &split.held_out)
    })?;
    Ok(stack(&parts, study.labels.class_count()))
}
