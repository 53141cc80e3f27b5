//! Answers from held-out scores. `labelled` is a view, or any list with its labels, classes and groups.

use extendr_api::prelude::*;
use hdlss_core::Mat;
use hdlss_core::data::Groups;
use hdlss_core::scores::calibration::{blend_temperature, many_class_temperature, temperature};
use hdlss_core::scores::interval::{self, Between};
use hdlss_core::scores::tally::Tally;
use hdlss_core::scores::{chance, roc};

use crate::borrow::Borrowed;
use crate::inputs::{groups, labels, repeats, strata, with_tally};
use crate::outputs::{doubles, indices, limits, optional, table};
use crate::session::run;

#[extendr]
fn rust_temperature(session: Robj, scores: Robj, labelled: Robj) -> Robj {
    run(&session, |_| Ok(optional(temperature(Borrowed::from(&scores).matrix(), &labels(&labelled)))))
}

#[extendr]
fn rust_blend_temperature(session: Robj, scores: Robj, labelled: Robj, sizes: &[f64]) -> Robj {
    run(&session, |_| {
        let (scores, labels) = (Borrowed::from(&scores).matrix(), &labels(&labelled));
        Ok(optional(if sizes.len() > 2 {
            Some(many_class_temperature(scores, labels, sizes.iter().sum()))
        } else {
            temperature(scores, labels).map(|fitted| blend_temperature(fitted, interval::balanced_size(sizes)))
        }))
    })
}

/// The predictions are the best of as many `tries`.
#[extendr]
fn rust_tally(session: Robj, labelled: Robj, predictions: Robj, scores: Robj, tries: i32) -> Robj {
    run(&session, |_| {
        let (scores, repeats) = (Borrowed::from(&scores).optional().map(Borrowed::matrix), repeats(&labelled));
        Ok(with_tally(&labelled, (&predictions).into(), |tally| {
            let (Tally { labels, groups, strata, .. }, sizes) = (tally, tally.sizes());
            list!(
                beats_chance = chance::is_beaten(&tally, scores, repeats, tries as usize),
                lopsided = optional(tally.lopsided().map(|pair| indices(&pair))),
                error = tally.errors(),
                se = tally.standard_error(),
                confusion = tally.confusion().into_iter().map(|count| count as i32).collect::<Vec<i32>>(),
                auc = optional(scores.map(|scores| roc::mean_areas(scores, labels, repeats, strata))),
                within = optional(
                    scores
                        .filter(|_| !strata.ranks_all_together())
                        .map(|scores| { roc::worth_within(scores, (labels, groups), &sizes, repeats, strata) })
                ),
                sizes = sizes
            )
        }))
    })
}

/// Each rule's predictions against those of the first.
#[extendr]
fn rust_compare(session: Robj, labelled: Robj, predictions: Robj) -> Robj {
    run(&session, |_| {
        let rules = Borrowed::from(&predictions);
        let (errors, within_noise): (Vec<f64>, Vec<bool>) = with_tally(&labelled, rules.element(0), |best| {
            let compare =
                |own: Borrowed| Tally { predictions: &own.optional_indices(), ..best }.compare(&best, rules.length());
            rules.elements().map(compare).unzip()
        });
        Ok(list!(se = errors, within_noise = within_noise))
    })
}

/// The classes of each pair, one pair after another.
#[extendr]
fn rust_alike_pairs(session: Robj, labelled: Robj, predictions: Robj, scores: Robj) -> Robj {
    run(&session, |_| {
        let find = |tally: Tally| chance::alike_pairs(&tally, Borrowed::from(&scores).matrix(), repeats(&labelled));
        Ok(indices(with_tally(&labelled, (&predictions).into(), find).as_flattened()))
    })
}

/// `divisions` has a number for each sample.
#[extendr]
fn rust_between(session: Robj, labelled: Robj, predictions: Robj, divisions: Robj) -> Robj {
    run(&session, |_| {
        let divisions = Groups::new(&Borrowed::from(&divisions).indices());
        let are_cohorts = Borrowed::from(&labelled).find("cohorts").is_some();
        let between = with_tally(&labelled, (&predictions).into(), |tally| tally.between(&divisions, are_cohorts));
        let parts = Mat::from_fn(between.len(), 2, |at, part| [between[at].variance, between[at].folds][part]);
        Ok(table(parts.as_ref(), &["variance", "folds"]))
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
fn rust_roc(session: Robj, scores: Robj, labelled: Robj, class: i32) -> Robj {
    run(&session, |_| {
        let (scores, class, labels) = (Borrowed::from(&scores).matrix(), class as usize - 1, &labels(&labelled));
        let strata = strata(&labelled, labels, &groups(&labelled));
        let points = if strata.ranks_all_together() {
            roc::curve(scores, labels, class)
        } else {
            roc::mean_curve(scores, labels, class, repeats(&labelled), &strata)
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
    fn rust_blend_temperature;
    fn rust_tally;
    fn rust_alike_pairs;
    fn rust_between;
    fn rust_compare;
    fn rust_intervals;
    fn rust_next_cohort;
    fn rust_roc;
}
