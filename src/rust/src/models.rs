//! Models as the plain lists that R saves, and back. Each list names its kind.

use extendr_api::prelude::*;
use hdlss_core::rules::Model;
use hdlss_core::rules::distance::ScoreLine;
use hdlss_core::rules::projection::Projection;
use hdlss_core::{MatRef, Result};

use crate::borrow::Borrowed;
use crate::inputs::unknown;
use crate::outputs::{doubles, matrix, optional};

pub fn write_lines(lines: &[ScoreLine]) -> List {
    list!(
        slopes = doubles(lines.iter().map(|line| line.slope)),
        intercepts = doubles(lines.iter().map(|line| line.intercept))
    )
}

fn read_lines(model: Borrowed) -> Vec<ScoreLine> {
    let lines = model.field("lines");
    let pairs = lines.field("slopes").doubles().iter().zip(lines.field("intercepts").doubles());
    pairs.map(|(&slope, &intercept)| ScoreLine { slope, intercept }).collect()
}

pub fn write_projection(model: Projection) -> List {
    list!(
        kind = "projection",
        centre = model.centre,
        reach = optional(model.reach),
        directions = matrix(model.directions.as_ref()),
        metric = optional(model.metric.map(|metric| matrix(metric.as_ref()))),
        centroids = matrix(model.centroids.as_ref()),
        lines = write_lines(&model.lines)
    )
}

pub fn read_projection(model: Borrowed) -> Projection {
    Projection {
        centre: model.field("centre").numbers(),
        reach: model.find("reach").map(Borrowed::numbers),
        directions: model.field("directions").to_matrix(),
        metric: model.find("metric").map(Borrowed::to_matrix),
        centroids: model.field("centroids").to_matrix(),
        lines: read_lines(model),
    }
}

pub fn write(model: Model) -> List {
    match model {
        Model::Centroids { means, lines } => {
            let means = MatRef::from_column_major_slice(&means, lines.len(), means.len() / lines.len());
            list!(kind = "centroids", means = matrix(means), lines = write_lines(&lines))
        }
        Model::Projection(projection) => write_projection(*projection),
    }
}

pub fn read(model: Borrowed<'_>) -> Result<Model<'_>> {
    Ok(match model.field("kind").text() {
        "centroids" => Model::Centroids { means: model.field("means").doubles().into(), lines: read_lines(model) },
        "projection" => Model::Projection(Box::new(read_projection(model))),
        other => return Err(unknown("kind of model", other)),
    })
}
