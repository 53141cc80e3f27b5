//! Any rule's model together with held-out scores of its training samples, as adapting needs them.

use faer::Mat;

use super::refit;
use crate::resampling::Study;
use crate::resampling::folds::stratified;
use crate::rules::blend::Fits;
use crate::rules::blend::panel::Nested;
use crate::rules::{Fitted, Rule};
use crate::{Result, Runtime};

const FOLDS: usize = 5;

#[derive(Clone, Copy)]
pub struct Training<'a> {
    pub rule: &'a Rule,
    /// Of a panel's folds. No other rule's model depends on them.
    pub repeats: usize,
    /// Whether a panel is followed by that of each size, and then by a blend of all features.
    pub with_path: bool,
}

impl Training<'_> {
    pub fn model_count(self) -> usize {
        match self.rule {
            Rule::Panel(settings) if self.with_path => settings.sizes.len() + 2,
            _ => 1,
        }
    }

    /// Each model with its held-out scores: samples x classes, for one repeat below another.
    pub fn fit(self, runtime: &Runtime, study: &Study) -> Result<Vec<(Fitted, Mat<f64>)>> {
        match self.rule {
            Rule::Blend => Ok(vec![blend(runtime, study)?]),
            Rule::Panel(settings) => {
                let nested = Nested::new(runtime, study, settings, self.repeats, true)?;
                let mut all = vec![(nested.model(runtime, study)?.into(), nested.held_out_scores())];
                if self.with_path {
                    for (size, held_out) in nested.path().into_iter().enumerate() {
                        all.push((nested.model_of_size(runtime, study, size)?.into(), held_out));
                    }
                    all.push(blend(runtime, study)?);
                }
                Ok(all)
            }
            rule => Ok(vec![with_refits(runtime, rule, study)?]),
        }
    }
}

fn blend(runtime: &Runtime, study: &Study) -> Result<(Fitted, Mat<f64>)> {
    let fits = Fits::new(runtime, study, 1, true)?;
    let held_out = fits.held_out_scores(runtime, study)?;
    Ok((fits.model(runtime, study)?.into(), held_out))
}

/// For a rule that makes no folds of its own. A sample that no fold can spare has scores of NaN.
fn with_refits(runtime: &Runtime, rule: &Rule, study: &Study) -> Result<(Fitted, Mat<f64>)> {
    let fitted = study.with_split(runtime, &[], |split| rule.fit(runtime, &split))?;
    let folds = stratified(&study.labels, &study.groups, FOLDS);
    let by_fold = refit::held_out_scores(runtime, rule, study, &folds)?;
    let mut held_out = Mat::full(study.labels.sample_count(), study.labels.class_count(), f64::NAN);
    folds.iter().flatten().zip(by_fold.row_iter()).for_each(|(&sample, own)| held_out.row_mut(sample).copy_from(own));
    Ok((fitted, held_out))
}
