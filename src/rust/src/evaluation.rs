//! Judging a classifier, on a cohort or beside covariates. `tested` is made by `new_scored()` in R.

use extendr_api::prelude::*;
use hdlss_core::data::Values;
use hdlss_core::scores::covariates::Covariate;
use hdlss_core::scores::diagnostic::{self, Forecasts, Mix, Statistic};
use hdlss_core::scores::tally::Tally;
use hdlss_core::scores::{cohort, covariates};
use hdlss_core::{MatRef, Result};

use crate::borrow::Borrowed;
use crate::inputs::{self, Scored, groups, labels};
use crate::outputs::{doubles, limits, optional, table};
use crate::session::run;

fn with_tally<R>(tested: &Robj, work: impl FnOnce(Tally) -> R) -> Result<R> {
    Ok(Scored::new(tested).with_tally(work))
}

fn statistic(values: &[f64]) -> Statistic {
    values.try_into().expect("an estimate and two limits")
}

#[extendr]
fn rust_cohort_limits(session: Robj, tested: Robj, level: f64) -> Robj {
    run(&session, |_| {
        let scores = Borrowed::from(&tested).field("scores").matrix();
        with_tally(&tested, |tally| limits(&cohort::limits(&tally, scores, level)))
    })
}

/// The `others` are scores of the same samples.
#[extendr]
fn rust_compare_areas(session: Robj, tested: Robj, others: Robj, level: f64) -> Robj {
    run(&session, |_| {
        let scores = [Borrowed::from(&tested).field("scores"), (&others).into()].map(Borrowed::matrix);
        let found = with_tally(&tested, |tally| cohort::compare(&tally, scores, level))?;
        let [difference, lower, upper] = found.difference;
        Ok(list!(
            auc = found.other_area,
            difference = difference,
            lower = lower,
            upper = upper,
            p_value = found.p_value
        ))
    })
}

fn with_forecasts<R>(
    tested: &Robj,
    calibration: &Robj,
    is_held_out: bool,
    work: impl FnOnce(Forecasts) -> R,
) -> Result<R> {
    let scores = Borrowed::from(tested).field("scores").matrix();
    let calibration = inputs::calibration(calibration.into());
    let probabilities = calibration.probabilities(scores);
    let log_odds = calibration.log_odds(scores);
    with_tally(tested, |tally| {
        work(Forecasts { tally, log_odds: log_odds.as_ref(), probabilities: probabilities.as_ref(), is_held_out })
    })
}

/// The probabilities are for classes with these `shares`.
#[extendr]
fn rust_forecasts(
    session: Robj,
    tested: Robj,
    calibration: Robj,
    shares: &[f64],
    is_held_out: bool,
    level: f64,
) -> Robj {
    run(&session, |_| {
        with_forecasts(&tested, &calibration, is_held_out, |forecasts| {
            let is_pair = forecasts.log_odds.ncols() == 2;
            list!(
                brier = forecasts.brier(Mix::Given(shares), level).to_vec(),
                usual_brier = forecasts.brier(Mix::AsCounted, level).to_vec(),
                usual_intercept =
                    optional(is_pair.then(|| forecasts.calibration_intercept(Mix::AsCounted, level).to_vec())),
                calibration_slope = optional(is_pair.then(|| forecasts.calibration_slope(level).to_vec())),
                calibration_intercept =
                    optional(is_pair.then(|| forecasts.calibration_intercept(Mix::Given(shares), level).to_vec()))
            )
        })
    })
}

#[extendr]
fn rust_net_benefit(
    session: Robj,
    tested: Robj,
    calibration: Robj,
    positive: i32,
    prevalence: f64,
    thresholds: &[f64],
) -> Robj {
    run(&session, |_| {
        with_forecasts(&tested, &calibration, false, |forecasts| {
            let rows: Vec<[f64; 3]> =
                thresholds.iter().map(|&at| forecasts.net_benefit(positive as usize - 1, prevalence, at)).collect();
            table(MatRef::from_row_major_slice(rows.as_flattened(), rows.len(), 3), &["classifier", "all", "unshifted"])
        })
    })
}

/// Of a positive call and of a negative one, from the `errors` of those classes with their limits. Without a
/// `prevalence` they are counted in the `tested` samples.
#[extendr]
fn rust_predictive_values(session: Robj, tested: Robj, both: Robj, errors: Robj, prevalence: Robj, level: f64) -> Robj {
    run(&session, |_| {
        let (both, errors) = (Borrowed::from(&both).indices(), Borrowed::from(&errors).matrix());
        let error = |side: usize| [0, 1, 2].map(|part| errors[(both[side], part)]);
        let values = with_tally(&tested, |tally| {
            [0, 1].map(|side| match Borrowed::from(&prevalence).optional() {
                None => diagnostic::counted_predictive_value(&tally, both[side], level),
                Some(share) => diagnostic::predictive_value(
                    diagnostic::complement(error(side)),
                    error(1 - side),
                    (side as f64 - share.number()).abs(),
                ),
            })
        })?;
        Ok(list!(ppv = values[0].to_vec(), npv = values[1].to_vec()))
    })
}

#[extendr]
fn rust_exceeds(session: Robj, one: &[f64], other: &[f64]) -> Robj {
    run(&session, |_| Ok(diagnostic::exceeds(statistic(one), statistic(other))))
}

/// Numbers are doubles, and levels integers.
fn covariate(values: Borrowed) -> Covariate {
    Covariate { values: values.numbers(), is_number: matches!(values.values(), Values::Double(_)) }
}

#[extendr]
fn rust_far_values(session: Robj, values: Robj) -> Robj {
    run(&session, |_| Ok(covariate((&values).into()).far_values()))
}

/// The `columns` have a value for each of the `samples`.
#[extendr]
fn rust_covariates(session: Robj, tested: Robj, columns: Robj, samples: Robj) -> Robj {
    run(&session, |runtime| {
        let (scores, labelled) =
            (Borrowed::from(&tested).field("scores").matrix(), (&labels(&tested), &groups(&tested)));
        let columns: Vec<Covariate> = Borrowed::from(&columns).elements().map(covariate).collect();
        let found = covariates::check(runtime, scores, labelled, &columns, &Borrowed::from(&samples).indices())?;
        Ok(list!(
            units = found.unit_count as i32,
            has_interactions = found.has_interactions,
            share_taken = found.share_taken,
            auc = found.areas,
            adjusted_auc = found.adjusted,
            p_value = found.p_value,
            own_auc = doubles(found.covariates.iter().map(|one| one.area)),
            own_p_value = doubles(found.covariates.iter().map(|one| one.p_value)),
            curve = doubles(found.covariates.iter().map(|one| one.curve.map_or(f64::NAN, |terms| terms as f64))),
            fixes_class = found.covariates.iter().map(|one| one.fixes_class).collect::<Vec<bool>>()
        ))
    })
}

extendr_module! {
    mod evaluation;
    fn rust_cohort_limits;
    fn rust_compare_areas;
    fn rust_forecasts;
    fn rust_net_benefit;
    fn rust_predictive_values;
    fn rust_exceeds;
    fn rust_far_values;
    fn rust_covariates;
}
