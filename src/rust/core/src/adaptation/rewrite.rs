//! A model rewritten in a cohort's own units. The map then costs nothing at prediction, and sparse data stay sparse.
//!
//! An absent feature would add a constant to each class's score. That is left to the offsets.

use faer::Mat;

use super::map::{Line, Map};
use crate::rules::Model;
use crate::rules::blend::{Blend, LinearMap, Spread};
use crate::rules::distance::ScoreLine;
use crate::rules::projection::Projection;

/// The centre, reach and directions of some `rows` of a linear term, each with its feature's line.
fn linear(
    (centre, reach, directions): (&[f64], Option<&Vec<f64>>, &Mat<f64>),
    rows: &[(usize, Line)],
) -> (Vec<f64>, Option<Vec<f64>>, Mat<f64>) {
    (
        rows.iter().map(|&(row, line)| line.back(centre[row])).collect(),
        reach.map(|reach| rows.iter().map(|&(row, line)| reach[row] / line.stretch).collect()),
        Mat::from_fn(rows.len(), directions.ncols(), |at, column| {
            directions[(rows[at].0, column)] * rows[at].1.stretch
        }),
    )
}

impl Map {
    fn term(&self, term: &LinearMap) -> LinearMap {
        let mut places = vec![None; self.lines.len() + self.absent.len()];
        self.lines.iter().enumerate().for_each(|(place, line)| places[line.0] = Some(place));
        let kept = term.features.iter().enumerate().filter_map(|(row, &feature)| Some((row, places[feature]?)));
        let (rows, features): (Vec<_>, _) = kept.map(|(row, place)| ((row, self.lines[place].1), place)).unzip();
        let (centre, reach, directions) = linear((&term.centre, term.reach.as_ref(), &term.directions), &rows);
        LinearMap { features, centre, reach, directions }
    }

    fn spread(&self, Spread { centre, precisions, rest }: &Spread) -> Spread {
        let absent = self.absent.iter().map(|&(at, value)| precisions[at] * (value - centre[at]).powi(2));
        Spread {
            centre: self.lines.iter().map(|&(at, line)| line.back(centre[at])).collect(),
            precisions: self.lines.iter().map(|&(at, line)| precisions[at] * line.stretch.powi(2)).collect(),
            rest: rest + absent.sum::<f64>(),
        }
    }

    /// The model that gives the cohort's values the scores that `model` gives their images.
    pub fn rewrite(&self, model: &Model) -> Model<'static> {
        match model {
            Model::Centroids { means, lines, .. } => {
                let of_feature = |&(at, line): &(usize, Line)| {
                    means[at * lines.len()..][..lines.len()].iter().map(move |&mean| line.back(mean))
                };
                Model::Centroids {
                    means: self.lines.iter().flat_map(of_feature).collect(),
                    precisions: Some(self.lines.iter().map(|line| line.1.stretch.powi(2)).collect()),
                    lines: lines.clone(),
                }
            }
            Model::Projection(own) => {
                let (centre, reach, directions) =
                    linear((&own.centre, own.reach.as_ref(), &own.directions), &self.lines);
                let (metric, centroids, lines) = (own.metric.clone(), own.centroids.clone(), own.lines.clone());
                Model::Projection(Box::new(Projection { centre, reach, directions, metric, centroids, lines }))
            }
            Model::Blend(own) => Model::Blend(Box::new(Blend {
                plain: self.term(&own.plain),
                softened: self.term(&own.softened),
                spread: self.spread(&own.spread),
                spread_slopes: own.spread_slopes.clone(),
                offsets: own.offsets.clone(),
            })),
        }
    }
}

/// Adds one of the `offsets` to each class's score.
pub(super) fn add_offsets(model: &mut Model, offsets: &[f64]) {
    let lines = match model {
        Model::Blend(blend) => return blend.offsets.iter_mut().zip(offsets).for_each(|(own, more)| *own -= more / 2.0),
        Model::Centroids { lines, .. } => lines,
        Model::Projection(projection) => &mut projection.lines,
    };
    lines.resize(offsets.len(), ScoreLine { slope: 1.0, intercept: 0.0 });
    lines.iter_mut().zip(offsets).for_each(|(line, more)| line.intercept += more);
}
