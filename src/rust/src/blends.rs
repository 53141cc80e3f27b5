//! Fitting a blend or a panel, which state their own error.

use extendr_api::prelude::*;
use hdlss_core::data::Labels;
use hdlss_core::feature_tests::differences;
use hdlss_core::resampling::Study;
use hdlss_core::rules::Rule;
use hdlss_core::rules::blend::panel;
use hdlss_core::rules::blend::{self, Fits, stand_ins};
use hdlss_core::single::fitting::{self, Assessed};
use hdlss_core::single::wild::range_of;
use hdlss_core::{Result, Runtime, descending};

use crate::borrow::Borrowed;
use crate::feature_tests::write_tests;
use crate::guards::describe_training;
use crate::inputs::{self, View, design_part};
use crate::models::write_blend;
use crate::outputs::{doubles, indices, matrix};
use crate::preparation::write_learnt;
use crate::session::run;
use crate::settings;
use crate::single::{write_ranges, write_typicality};

/// The model with all that is said of its features.
fn describe(
    runtime: &Runtime,
    study: &Study,
    Assessed { trained, held_out, path, typicality }: Assessed,
) -> Result<List> {
    study.with_whole(runtime, |split| {
        let read = split.training.select_features(&trained.features);
        let range = |feature: usize, values: &[f64]| range_of(&trained.model.spread, feature, values);
        let (contributions, ranges): (Vec<f64>, Vec<_>) =
            trained.model.contributions(runtime, &read, range)?.into_iter().unzip();
        let others = if path.is_empty() { Vec::new() } else { stand_ins::find(runtime, &split.training, &trained)? };
        let found = differences::find(runtime, &split.training, study)?;
        let (members, weights): (Vec<&str>, Vec<f64>) = trained.weights.into_iter().unzip();
        Ok(list!(
            held_out = matrix(held_out.as_ref()),
            path = List::from_values(path.iter().map(|scores| matrix(scores.as_ref()))),
            typicality = write_typicality(typicality, false),
            ranges = write_ranges(&ranges),
            stand_ins = list!(
                feature = indices(&Vec::from_iter(others.iter().map(|one| one.feature))),
                stand_in = indices(&Vec::from_iter(others.iter().map(|one| one.stand_in))),
                share = doubles(others.iter().map(|one| one.share)),
                correlation = doubles(others.iter().map(|one| one.correlation))
            ),
            members = members,
            weights = weights,
            chosen = trained.chosen,
            order = indices(&descending(&contributions)),
            contributions = contributions,
            tests = List::from_pairs(write_tests(runtime, found, 1)?),
            features = indices(&trained.features),
            training = describe_training(runtime, (&read, &study.labels), split.learnt.factors.as_deref(), true, None)?,
            model = write_blend(trained.model),
            learnt = write_learnt(split.learnt)
        ))
    })
}

/// `None` for a blend, which has no settings.
fn panel_of(settings: &Robj) -> Result<Option<panel::Settings>> {
    Ok(if let Rule::Panel(panel) = settings::rule(settings)? { Some(panel) } else { None })
}

/// A panel's `path` ends with the held-out scores of a blend, unless it is the cohorts that will be left out.
#[extendr]
fn rust_blend_fit(session: Robj, view: Robj, settings: Robj, repeats: i32) -> Robj {
    run(&session, |runtime| {
        let (panel, repeats) = (panel_of(&settings)?, repeats as usize);
        View::new(&view)?.with_study(runtime, |study| {
            let Some(panel) = &panel else { return describe(runtime, study, fitting::blend(runtime, study, repeats)?) };
            let mut assessed = fitting::panel(runtime, study, panel, repeats)?;
            if design_part(&view, "cohorts").is_none() {
                assessed.path.push(Fits::new(runtime, study, repeats, false)?.held_out_scores(runtime, study)?);
            }
            describe(runtime, study, assessed)
        })
    })
}

/// A list of the held-out scores under each of the `labellings`.
#[extendr]
fn rust_blend_held_out(session: Robj, view: Robj, settings: Robj, repeats: i32, labellings: Robj) -> Robj {
    run(&session, |runtime| {
        let panel = panel_of(&settings)?;
        View::new(&view)?.with_study(runtime, |study| {
            let read = |classes: Borrowed| Labels::new(classes.indices(), study.labels.class_count());
            let labellings = Borrowed::from(&labellings).elements().map(read).collect();
            let found = blend::relabelled_scores(runtime, study, panel.as_ref(), repeats as usize, labellings)?;
            Ok(List::from_values(found.iter().map(|scores| matrix(scores.as_ref()))))
        })
    })
}

#[extendr]
fn rust_blend_subsamples(session: Robj, view: Robj, folds: Robj) -> Robj {
    run(&session, |runtime| {
        View::new(&view)?.with_study(runtime, |study| {
            Ok(matrix(blend::subsample_scores(runtime, study, &inputs::folds(&folds))?.as_ref()))
        })
    })
}

#[extendr]
fn rust_usual_repeats(session: Robj, settings: Robj, sample_count: i32) -> Robj {
    run(&session, |_| {
        let usual = if panel_of(&settings)?.is_some() { panel::usual_repeats } else { blend::usual_repeats };
        Ok(usual(sample_count as usize) as i32)
    })
}

extendr_module! {
    mod blends;
    fn rust_blend_fit;
    fn rust_blend_held_out;
    fn rust_blend_subsamples;
    fn rust_usual_repeats;
}
