//! Whether to trust the calls of new samples, one by one and as a cohort.

use extendr_api::prelude::*;
use hdlss_core::adaptation::{Line, Map};
use hdlss_core::guards::scale::{Allowance, SMALLEST_BATCH};
use hdlss_core::guards::{far_moves, moves};
use hdlss_core::single::kind::Found;
use hdlss_core::single::reason::{Evidence, Reason};
use hdlss_core::{Mat, MatRef};

use crate::borrow::Borrowed;
use crate::guards::allowance;
use crate::inputs::{calibration, classify, first_repeat};
use crate::models::{self, class_means};
use crate::outputs::{indices, optional};
use crate::session::run;

/// The watched features that have moved far in a cohort with these `values`, and by how much; and the model with
/// those moves `undone`.
fn far_moves_of(model: Borrowed, values: MatRef<f64>) -> List {
    let (reference, all_means) = (model.field("reference"), class_means(model));
    let (watched, variances) = (reference.field("watched").indices(), model.field("moments").field("variances"));
    let means = Mat::from_fn(all_means.nrows(), watched.len(), |class, at| all_means[(class, watched[at])]);
    let variances = Vec::from_iter(watched.iter().map(|&at| variances.doubles()[at]));
    let far = far_moves::find(values, means.as_ref(), &variances, &reference.field("class_sizes").numbers());
    let (features, moves): (Vec<usize>, Vec<f64>) = far.into_iter().map(|(at, by)| (watched[at], by)).unzip();
    let undone = (!features.is_empty()).then(|| models::read(model).ok()).flatten().map(|own| {
        let mut origins = vec![0.0; all_means.ncols()];
        let all = model.field("moments").field("variances").doubles();
        features.iter().zip(&moves).for_each(|(&at, by)| origins[at] = by * all[at].sqrt());
        let lines = origins.into_iter().map(|origin| Line { origin, stretch: 1.0, target: 0.0 }).enumerate().collect();
        models::write(Map { lines, absent: Vec::new() }.rewrite(&own))
    });
    list!(features = indices(&features), moves = moves, undone = optional(undone))
}

/// Of very many samples, some tell where all lie.
fn enough_of(samples: impl Iterator<Item = usize>) -> Vec<usize> {
    const MOST: usize = 2048;
    let all = Vec::from_iter(samples);
    if all.len() > MOST { Vec::from_iter((0..MOST).map(|at| all[at * (all.len() - 1) / (MOST - 1)])) } else { all }
}

fn changes(allowance: Allowance, statistics: MatRef<f64>, samples: &[usize]) -> List {
    let [size, shift, distance] = allowance.changes(statistics, samples);
    list!(size = size, shift = shift, distance = distance)
}

fn reasons(model: Borrowed, found: Borrowed, decision: Option<Borrowed>) -> Vec<Option<Reason>> {
    let [statistics, checks, tamed, filled] =
        ["statistics", "checks", "tamed", "filled"].map(|name| found.find(name).map(Borrowed::matrix));
    let (values, allowance) = (found.field("values").matrix(), model.find("reference").map(allowance));
    let (classes, tamed_classes) = (classify(values, decision), tamed.map(|tamed| classify(tamed, decision)));
    let sway = |at: usize| {
        let (tamed, decision) = (tamed.filter(|tamed| tamed.row(at) != values.row(at))?, decision?);
        let shifts = decision.find("shifts").map_or_else(|| vec![0.0; values.ncols()], Borrowed::numbers);
        let both = Mat::from_fn(2, values.ncols(), |row, class| [values, tamed][row][(at, class)] + shifts[class]);
        let chances = calibration(decision.find("calibration")?).probabilities(both.as_ref());
        Some((chances.row(0) - chances.row(1)).norm_max())
    };
    // A model that fills in values beyond a limit keeps its medians apart.
    let gaps_are_measured = model.find("preparation").is_some_and(|kept| kept.find("median").is_some());
    let evidence = |at: usize| Evidence {
        class: classes[at],
        tamed_class: tamed_classes.as_ref().and_then(|all| all[at]),
        sway: sway(at).unwrap_or(0.0),
        filled: filled.map_or(0.0, |filled| filled[(at, 0)]),
        gaps_are_measured,
        kind: checks.map_or(Found::Alike, |checks| Found::ALL[checks[(at, 2)] as usize]),
        is_off_scale: allowance.zip(statistics).is_some_and(|(own, all)| own.is_on_another_scale(all, at)),
        wild: checks.map_or(0, |checks| checks[(at, 3)] as usize),
        features: model.find("ranges").map_or(0, |ranges| ranges.byte_pairs().len()),
        is_unlike: statistics.is_some_and(|all| all[(at, 3)] == 1.0),
        is_far: checks.is_some_and(|checks| checks[(at, 1)] == 1.0),
    };
    (0..values.nrows()).map(|at| evidence(at).reason()).collect()
}

/// Each part is `NULL` if there is nothing to say.
fn of_cohort(model: Borrowed, found: Borrowed, held_out: Option<Borrowed>, reasons: &[Option<Reason>]) -> Option<List> {
    let (reference, statistics) = (model.find("reference")?, found.find("statistics")?.matrix());
    let allowance = allowance(reference);
    let those = |is_wanted: fn(f64) -> bool| {
        let is_measured = |&sample: &usize| !matches!(reasons[sample], Some(Reason::Unmeasured | Reason::MadeUp));
        enough_of((0..statistics.nrows()).filter(is_measured).filter(|&sample| is_wanted(statistics[(sample, 3)])))
    };
    let (judged, sound) = (those(|odd| !odd.is_nan()), those(|odd| odd == 0.0));
    let are_single = reference.find("single").is_some_and(|single| {
        let distances = statistics.col(2).iter().copied().filter(|distance| !distance.is_nan());
        allowance.are_single(&Vec::from_iter(distances), single.number())
    });
    let is_cohort = sound.len() >= SMALLEST_BATCH;
    let deviations = reference.find("class_means").filter(|means| is_cohort && means.length() > 0).and_then(|means| {
        moves::find(found.field("cohort").matrix(), means.matrix(), &reference.field("class_sizes").numbers())
    });
    let favoured = held_out.filter(|_| is_cohort).and_then(|held_out| {
        let ((old, labels), all) = (first_repeat(held_out), found.field("unlayered").matrix());
        let scores = Mat::from_fn(sound.len(), all.ncols(), |at, class| all[(sound[at], class)]);
        moves::along_the_rule(scores.as_ref(), old, &labels)
    });
    let watched = found.find("watched").map(Borrowed::matrix).filter(|_| judged.len() >= SMALLEST_BATCH);
    Some(list!(
        are_single = are_single,
        off_scale = optional(allowance.is_off(statistics, &judged).then(|| changes(allowance, statistics, &judged))),
        deviations = optional(deviations),
        favoured = optional(favoured.map(|class| indices(&[class]))),
        far = optional(watched.map(|values| far_moves_of(model, values)))
    ))
}

/// From what `rust_apply` has `found` in all their blocks: the findings on the `cohort`; and the `doubts`, which have
/// for each reason its samples, whether it withholds their class, and how their scale differs. The `decision` also
/// has any `calibration`, and the `shifts` of a cap.
#[extendr]
fn rust_judge(session: Robj, model: Robj, found: Robj, held_out: Robj, decision: Robj) -> Robj {
    run(&session, |_| {
        let (model, found) = (Borrowed::from(&model), Borrowed::from(&found));
        let all = reasons(model, found, Borrowed::from(&decision).optional());
        let mut doubted: Vec<(Reason, usize)> =
            all.iter().zip(0..).filter_map(|(own, at)| Some(((*own)?, at))).collect();
        doubted.sort_unstable();
        let describe = |alike: &[(Reason, usize)]| {
            let (reason, samples) = (alike[0].0, Vec::from_iter(alike.iter().map(|one| one.1)));
            let changes = matches!(reason, Reason::OffScale | Reason::Unlike).then(|| {
                let statistics = found.field("statistics").matrix();
                changes(allowance(model.field("reference")), statistics, &enough_of(samples.iter().copied()))
            });
            let doubt = list!(samples = indices(&samples), withholds = reason.withholds(), changes = optional(changes));
            (format!("{reason:?}"), Robj::from(doubt))
        };
        Ok(list!(
            doubts = List::from_pairs(doubted.chunk_by(|a, b| a.0 == b.0).map(describe).collect::<Vec<_>>()),
            cohort = optional(of_cohort(model, found, Borrowed::from(&held_out).optional(), &all))
        ))
    })
}

extendr_module! {
    mod judgement;
    fn rust_judge;
}
