//! Training on several cohorts.

use extendr_api::prelude::*;
use hdlss_core::adaptation::Line;
use hdlss_core::cohorts::effects::{self, Effects};
use hdlss_core::cohorts::{Cohort, Cohorts, LeftOut, Rule};
use hdlss_core::resampling::Study;
use hdlss_core::{Mat, Result};

use crate::borrow::Borrowed;
use crate::inputs::{View, groups, labels};
use crate::outputs::{Output, indices, matrix};
use crate::session::run;
use crate::settings;

/// `labelled` has the labels, groups and `cohorts` of all samples, and `views` the values of each cohort.
#[extendr]
fn rust_leave_cohorts_out(
    session: Robj,
    views: Robj,
    labelled: Robj,
    settings: Robj,
    repeats: i32,
    in_folds: bool,
) -> Robj {
    run(&session, |runtime| {
        let views = Borrowed::from(&views).elements().map(View::new).collect::<Result<Vec<View>>>()?;
        let (labels, groups) = (labels(&labelled), groups(&labelled));
        let numbers = Borrowed::from(&labelled).field("cohorts").indices();
        let each = views.iter().enumerate().map(|(number, view)| {
            let rows: Vec<usize> = (0..numbers.len()).filter(|&row| numbers[row] == number).collect();
            Ok(Cohort {
                study: Study { labels: labels.select(&rows), groups: groups.select(&rows), ..view.study()? },
                rows,
            })
        });
        let cohorts = Cohorts { each: each.collect::<Result<_>>()?, labels, groups };
        let settings = Borrowed::from(&settings);
        let panel = (settings.field("kind").text() == "panel").then(|| settings::panel_settings(settings));
        let rule = panel.as_ref().map_or(Rule::Blend, |panel| Rule::Panel(panel, repeats as usize));

        let Effects { pooled, tries, tested, agreeing } = effects::find(runtime, &cohorts)?;
        runtime.reserve(pooled.effects.len() as f64 * numbers.len() as f64)?;
        let mut aligned = Output::new(pooled.effects.len(), numbers.len());
        let LeftOut { scores, lines } = cohorts.leave_each_out(runtime, rule, in_folds, aligned.values())?;
        let columns = |lines: &Vec<Line>| {
            let part = |at: usize, part: usize| [lines[at].origin, lines[at].stretch, lines[at].target][part];
            matrix(Mat::from_fn(lines.len(), 3, part).as_ref())
        };
        let counts = |counts: Vec<usize>| Vec::from_iter(counts.into_iter().map(|count| count as i32));
        Ok(list!(
            aligned = aligned.finish(),
            scores = List::from_values(scores.iter().map(|scores| matrix(scores.as_ref()))),
            lines = List::from_values(lines.iter().map(columns)),
            higher_in = indices(&pooled.highest_class),
            effects = pooled.effects,
            tests = list!(
                statistics = pooled.statistics,
                df = pooled.df,
                tries = tries as i32,
                tested = counts(tested),
                agreeing = counts(agreeing)
            )
        ))
    })
}

extendr_module! {
    mod cohorts;
    fn rust_leave_cohorts_out;
}
