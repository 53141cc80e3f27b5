//! A blend or a panel, fitted together with its typicality. That needs a gauge of all samples, and each sample's
//! figures under a gauge that never saw it.

use std::sync::{Mutex, OnceLock};

use faer::Mat;

use super::gauge::Gauge;
use super::typicality::Typicality;
use crate::numeric::order::places_in;
use crate::resampling::Study;
use crate::rules::blend::panel::{Nested, Settings};
use crate::rules::blend::{Fits, Spread, Trained, Visit};
use crate::summary::FeatureMoments;
use crate::{Error, Result, Runtime};

pub struct Assessed {
    pub trained: Trained,
    /// Samples x classes, for one repeat below another.
    pub held_out: Mat<f64>,
    /// The same for each size of a panel.
    pub path: Vec<Mat<f64>>,
    pub typicality: Option<Typicality>,
}

/// The held-out samples' figures, which folds fill in side by side.
struct Figures(Mutex<Mat<f64>>);

impl Figures {
    fn new(study: &Study) -> Self {
        Self(Mutex::new(Mat::full(study.labels.sample_count(), 2 * study.labels.class_count(), f64::NAN)))
    }

    fn write(&self, fold: &[usize], figures: Mat<f64>) {
        let mut all = self.0.lock().expect("no task panics");
        fold.iter().zip(figures.row_iter()).for_each(|(&sample, own)| all.row_mut(sample).copy_from(own));
    }

    fn into_typicality(self, gauge: Gauge, held_out: &Mat<f64>, study: &Study) -> Option<Typicality> {
        let figures = self.0.into_inner().expect("no task panics");
        Typicality::new(gauge, [figures.as_ref(), held_out.subrows(0, figures.nrows())], &study.labels, &study.groups)
    }
}

/// A panel's few features may all be constant within the classes.
fn unless_flat<T>(result: Result<T>) -> Result<Option<T>> {
    if matches!(result, Err(Error::NoVariance)) { Ok(None) } else { result.map(Some) }
}

pub fn blend(runtime: &Runtime, study: &Study, repeats: usize) -> Result<Assessed> {
    let (whole, figures) = (OnceLock::new(), Figures::new(study));
    let fits =
        Fits::visiting(runtime, (study, None), repeats, true, |runtime, Visit { fold, split, moments, moderated }| {
            let gauge = Gauge::new(runtime, &split.training, moments, moderated, &split.study.groups)?;
            if fold.is_empty() {
                whole.get_or_init(|| gauge);
            } else {
                figures.write(fold, gauge.figures(runtime, &split.held_out)?);
            }
            Ok(())
        })?;
    let held_out = fits.held_out_scores(runtime, study)?;
    let trained = fits.model(runtime, study)?;
    let typicality = whole.into_inner().and_then(|gauge| {
        figures.into_typicality(
            Gauge { features: places_in(&trained.features, &gauge.features), ..gauge },
            &held_out,
            study,
        )
    });
    Ok(Assessed { trained, held_out, path: Vec::new(), typicality })
}

/// The gauge reads the panel's features, and that of each fold the features of the fold's own panel.
pub fn panel(runtime: &Runtime, study: &Study, settings: &Settings, repeats: usize) -> Result<Assessed> {
    let nested = Nested::new(runtime, study, settings, repeats, true)?;
    let (size, held_out, figures) = (nested.chosen_size(study), nested.held_out_scores(), Figures::new(study));
    let mut trained = nested.model_of_size(runtime, study, size)?;
    let folds = Vec::from_iter(nested.fold_panels(0, size));
    study.share(runtime, folds.len()).0.map(folds, |(fold, features)| {
        let runtime = &runtime.for_one_task();
        study.with_split(runtime, fold, |split| {
            if let Some(gauge) = unless_flat(Gauge::of(
                runtime,
                &split.training.select_features(features),
                &split.study.labels,
                &split.study.groups,
            ))? {
                figures.write(fold, gauge.figures(runtime, &split.held_out.select_features(features))?);
            }
            Ok(())
        })
    })?;
    let gauge = study.with_split(runtime, &[], |split| {
        let (data, buffer) = (split.training.select_features(&trained.features), &mut Vec::new());
        // The spread adds nothing to a panel's scores, but gives each feature's range its unit.
        let moments = FeatureMoments::of(runtime, &data, &study.labels, buffer)?;
        trained.model.spread = Spread::of(&moments, &Vec::from_iter(0..data.feature_count()));
        unless_flat(Gauge::of(runtime, &data, &study.labels, &study.groups))
    })?;
    let typicality = gauge.and_then(|gauge| figures.into_typicality(gauge, &held_out, study));
    Ok(Assessed { trained, held_out, path: nested.path(), typicality })
}
