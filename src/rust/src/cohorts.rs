//! Training on several cohorts.

use extendr_api::prelude::*;
use hdlss_core::adaptation::Line;
use hdlss_core::cohorts::effects::{self, Effects};
use hdlss_core::cohorts::{Cohort, Cohorts};
use hdlss_core::resampling::Study;
use hdlss_core::validation::training::Training;
use hdlss_core::{Mat, Result};

use crate::borrow::Borrowed;
use crate::feature_tests::write_tests;
use crate::inputs::{View, design_part, groups, labels};
use crate::outputs::{Output, integers, matrix};
use crate::session::run;
use crate::settings;

/// `labelled` has the labels and the design of all samples, and `views` the values of each cohort.
fn with_cohorts<R>(views: &Robj, labelled: &Robj, work: impl FnOnce(&Cohorts) -> Result<R>) -> Result<R> {
    let views = Borrowed::from(views).elements().map(View::new).collect::<Result<Vec<View>>>()?;
    let (labels, groups) = (labels(labelled), groups(labelled));
    let numbers = design_part(labelled, "cohorts").expect("the design has cohorts");
    let each = views.iter().enumerate().map(|(number, view)| {
        let rows: Vec<usize> = (0..numbers.len()).filter(|&row| numbers[row] == number).collect();
        Ok(Cohort {
            study: Study { labels: labels.select(&rows), groups: groups.select(&rows), ..view.study()? },
            rows,
        })
    });
    work(&Cohorts { each: each.collect::<Result<_>>()?, labels, groups })
}

/// A list of the rule's scores, and `with_path` also those of a panel at each size and of a blend.
#[extendr]
fn rust_leave_cohorts_out(
    session: Robj,
    views: Robj,
    labelled: Robj,
    settings: Robj,
    repeats: i32,
    in_folds: bool,
    with_path: bool,
) -> Robj {
    run(&session, |runtime| {
        let training = Training { rule: &settings::rule(&settings)?, repeats: repeats as usize, with_path };
        let scores = with_cohorts(&views, &labelled, |cohorts| cohorts.leave_each_out(runtime, training, in_folds))?;
        Ok(List::from_values(scores.iter().map(|scores| matrix(scores.as_ref()))))
    })
}

/// Features x samples on one scale, each cohort's map onto that, and the features' tests over the cohorts.
#[extendr]
fn rust_align_cohorts(session: Robj, views: Robj, labelled: Robj) -> Robj {
    run(&session, |runtime| {
        with_cohorts(&views, &labelled, |cohorts| {
            let Effects { pooled, tries, tested, agreeing } = effects::find(runtime, cohorts)?;
            let (features, samples) = (cohorts.feature_count(), cohorts.labels.sample_count());
            runtime.reserve(features as f64 * samples as f64)?;
            let mut aligned = Output::new(features, samples);
            let lines = cohorts.align(runtime, aligned.values())?;
            let columns = |lines: &Vec<Line>| {
                let part = |at: usize, part: usize| [lines[at].origin, lines[at].stretch, lines[at].target][part];
                matrix(Mat::from_fn(lines.len(), 3, part).as_ref())
            };
            let mut tests = write_tests(runtime, pooled, tries)?;
            tests.extend([("tested", integers(&tested)), ("agreeing", integers(&agreeing))]);
            Ok(list!(
                aligned = aligned.finish(),
                lines = List::from_values(lines.iter().map(columns)),
                tests = List::from_pairs(tests)
            ))
        })
    })
}

extendr_module! {
    mod cohorts;
    fn rust_leave_cohorts_out;
    fn rust_align_cohorts;
}
