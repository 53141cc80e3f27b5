//! Answers from held-out scores. `scored` is made by `new_scored()` in R.

use extendr_api::prelude::*;
use hdlss_core::Mat;
use hdlss_core::scores::calibration::{blend_temperature, many_class_temperature, temperature};
use hdlss_core::scores::decision::classify;
use hdlss_core::scores::interval::{self, Between};
use hdlss_core::scores::tally::Tally;
use hdlss_core::scores::{chance, roc};

use crate::borrow::Borrowed;
use crate::inputs::{Scored, first_repeat, rows};
use crate::outputs::{doubles, indices, integers, limits, optional, table};
use crate::session::run;

/// Of the first repeat. A blend's `is_sharpened`.
#[extendr]
fn rust_temperature(session: Robj, scored: Robj, is_sharpened: bool, floor: f64) -> Robj {
    run(&session, |_| {
        let (scores, labels) = first_repeat((&scored).into());
        if !is_sharpened {
            return Ok(optional(temperature(scores, &labels)));
        }
        let sizes = rows((&scored).into(), scores.nrows()).tally(&classify(scores, None)).sizes();
        Ok(optional(if sizes.len() > 2 {
            Some(many_class_temperature(scores, &labels, sizes.iter().sum(), floor))
        } else {
            temperature(scores, &labels).map(|fitted| blend_temperature(fitted, interval::balanced_size(&sizes)))
        }))
    })
}

/// `assess()` in R describes the result.
#[extendr]
fn rust_assess(session: Robj, scored: Robj, decision: Robj, tries: i32, in_full: bool) -> Robj {
    run(&session, |_| {
        let scored = Scored::new(&scored);
        let (scores, predictions) =
            (scored.optional_scores(), scored.predictions(Borrowed::from(&decision).optional()));
        let found = scored.rows.assess(scores, &predictions, tries as usize);
        let alike = |scores| chance::alike_pairs(&scored.rows.tally(&predictions), scores, scored.rows.repeats);
        let pairs = scores.filter(|_| in_full && found.errors.len() > 2).map(alike).unwrap_or_default();
        let parts = |at: usize, part: usize| [found.between[at].variance, found.between[at].folds][part];
        let between = Mat::from_fn(found.between.len(), 2, parts);
        Ok(list!(
            limits = optional(in_full.then(|| limits(&found.limits(0.95)))),
            alike = optional(in_full.then(|| indices(pairs.as_flattened()))),
            between = optional((between.nrows() > 0).then(|| table(between.as_ref(), &["variance", "folds"]))),
            error = found.errors,
            se = found.standard_error,
            sizes = found.sizes,
            confusion = integers(&found.confusion[0]),
            counts = integers(&found.confusion[1]),
            auc = doubles(found.areas.iter().map(|&area| if area.is_nan() { Rfloat::na().0 } else { area })),
            within = optional(found.within),
            beats_chance = found.beats_chance,
            lopsided = optional(found.lopsided.map(|pair| indices(&pair))),
            repeats = scored.rows.repeats as i32
        ))
    })
}

/// Each rule's predictions against those of the first.
#[extendr]
fn rust_compare(session: Robj, labelled: Robj, predictions: Robj) -> Robj {
    run(&session, |_| {
        let each: Vec<_> = Borrowed::from(&predictions).elements().map(Borrowed::optional_indices).collect();
        let rows = rows((&labelled).into(), each[0].len());
        let tallies: Vec<Tally> = each.iter().map(|own| rows.tally(own)).collect();
        let (errors, within_noise): (Vec<f64>, Vec<bool>) =
            tallies.iter().map(|own| own.compare(&tallies[0], each.len())).unzip();
        Ok(list!(se = errors, within_noise = within_noise))
    })
}

/// `area` is the AUC, and the share of the samples' worth that is left for it.
#[extendr]
fn rust_intervals(session: Robj, errors: &[f64], area: &[f64], sizes: &[f64], between: Robj, level: f64) -> Robj {
    run(&session, |_| {
        let rows = Borrowed::from(&between).optional().into_iter().flat_map(|between| between.matrix().row_iter());
        let between: Vec<Between> = rows.map(|row| Between { variance: row[0], folds: row[1] }).collect();
        Ok(limits(&interval::held_out(errors, (area[0], area[1]), sizes, &between, level)))
    })
}

/// `sizes` has the independent samples of each cohort's classes.
#[extendr]
fn rust_next_cohort(session: Robj, errors: &[f64], sizes: Robj, level: f64) -> Robj {
    run(&session, |_| {
        let sizes = Borrowed::from(&sizes).elements().map(|sizes| interval::balanced_size(sizes.doubles()));
        Ok(doubles(interval::next_cohort(errors, &Vec::from_iter(sizes), level)))
    })
}

#[extendr]
fn rust_roc(session: Robj, scored: Robj, class: i32) -> Robj {
    run(&session, |_| {
        let (scored, class) = (Scored::new(&scored), class as usize - 1);
        let rows = &scored.rows;
        let points = if rows.strata.ranks_all_together() {
            roc::curve(scored.scores(), &rows.labels, class)
        } else {
            roc::mean_curve(scored.scores(), &rows.labels, class, rows.repeats, &rows.strata)
        };
        Ok(list!(
            threshold = doubles(points.iter().map(|point| point.threshold)),
            false_positive_rate = doubles(points.iter().map(|point| point.false_positive_rate)),
            true_positive_rate = doubles(points.iter().map(|point| point.true_positive_rate))
        ))
    })
}

extendr_module! {
    mod scores;
    fn rust_temperature;
    fn rust_assess;
    fn rust_compare;
    fn rust_intervals;
    fn rust_next_cohort;
    fn rust_roc;
}
