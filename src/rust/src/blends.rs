//! Fitting a blend or a panel, which state their own error.

use extendr_api::prelude::*;
use hdlss_core::data::Labels;
use hdlss_core::feature_tests::differences;
use hdlss_core::resampling::Study;
use hdlss_core::rules::blend::panel::{self, Nested};
use hdlss_core::rules::blend::{self, Fits, stand_ins};
use hdlss_core::single::fitting::{self, Assessed};
use hdlss_core::single::wild::range_of;
use hdlss_core::{Mat, Result, Runtime, descending};

use crate::borrow::Borrowed;
use crate::inputs::View;
use crate::models::write_blend;
use crate::outputs::{doubles, indices, matrix, optional};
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
            higher_in = indices(&trained.features.iter().map(|&at| found.highest_class[at]).collect::<Vec<usize>>()),
            effects = doubles(trained.features.iter().map(|&at| found.effects[at])),
            tests = list!(
                statistics = found.statistics,
                df = found.df,
                welch = optional(found.welch.map(|welch| list!(statistics = welch.statistics, df = welch.df)))
            ),
            features = indices(&trained.features),
            model = write_blend(trained.model),
            learnt = write_learnt(split.learnt)
        ))
    })
}

/// A blend has no settings, but R calls it as it calls a panel.
#[extendr]
fn rust_blend_fit(session: Robj, view: Robj, _settings: Robj, repeats: i32) -> Robj {
    run(&session, |runtime| {
        View::new(&view)?
            .with_study(runtime, |study| describe(runtime, study, fitting::blend(runtime, study, repeats as usize)?))
    })
}

/// A list of what `scores` gives with each of the `labellings`.
fn held_out(
    runtime: &Runtime,
    view: &Robj,
    labellings: &Robj,
    scores: impl Fn(&Runtime, &Study) -> Result<Mat<f64>> + Sync,
) -> Result<List> {
    View::new(view)?.with_study(runtime, |study| {
        let read = |classes: Borrowed| Labels::new(classes.indices(), study.labels.class_count());
        let found = study.map_labellings(runtime, Borrowed::from(labellings).elements().map(read).collect(), scores)?;
        Ok(List::from_values(found.iter().map(|scores| matrix(scores.as_ref()))))
    })
}

#[extendr]
fn rust_blend_held_out(session: Robj, view: Robj, _settings: Robj, repeats: i32, labellings: Robj) -> Robj {
    run(&session, |runtime| {
        held_out(runtime, &view, &labellings, |runtime, study| {
            Fits::new(runtime, study, repeats as usize, false)?.held_out_scores(runtime, study)
        })
    })
}

#[extendr]
fn rust_panel_fit(session: Robj, view: Robj, settings: Robj, repeats: i32) -> Robj {
    run(&session, |runtime| {
        let panel = settings::panel_settings((&settings).into());
        View::new(&view)?.with_study(runtime, |study| {
            describe(runtime, study, fitting::panel(runtime, study, &panel, repeats as usize)?)
        })
    })
}

#[extendr]
fn rust_panel_held_out(session: Robj, view: Robj, settings: Robj, repeats: i32, labellings: Robj) -> Robj {
    run(&session, |runtime| {
        let panel = settings::panel_settings((&settings).into());
        held_out(runtime, &view, &labellings, |runtime, study| {
            Ok(Nested::new(runtime, study, &panel, repeats as usize, false)?.held_out_scores())
        })
    })
}

#[extendr]
fn rust_blend_repeats(session: Robj, sample_count: i32) -> Robj {
    run(&session, |_| Ok(blend::usual_repeats(sample_count as usize) as i32))
}

#[extendr]
fn rust_panel_repeats(session: Robj, sample_count: i32) -> Robj {
    run(&session, |_| Ok(panel::usual_repeats(sample_count as usize) as i32))
}

extendr_module! {
    mod blends;
    fn rust_blend_fit;
    fn rust_blend_held_out;
    fn rust_blend_repeats;
    fn rust_panel_fit;
    fn rust_panel_held_out;
    fn rust_panel_repeats;
}
