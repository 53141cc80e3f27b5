//! Models as the plain lists that R saves, and back. Each list names its kind.

use extendr_api::prelude::*;
use hdlss_core::adaptation::ClassMoments;
use hdlss_core::guards::reference::Learnt;
use hdlss_core::rules::Model;
use hdlss_core::rules::blend::{Blend, LinearMap, Spread};
use hdlss_core::rules::distance::ScoreLine;
use hdlss_core::rules::projection::Projection;
use hdlss_core::{MatRef, Result};

use crate::borrow::Borrowed;
use crate::inputs::unknown;
use crate::outputs::{doubles, indices, matrix, optional, table};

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

fn write_map(map: LinearMap) -> List {
    list!(
        features = indices(&map.features),
        centre = map.centre,
        reach = optional(map.reach),
        directions = matrix(map.directions.as_ref())
    )
}

fn read_map(map: Borrowed) -> LinearMap {
    LinearMap {
        features: map.field("features").indices(),
        centre: map.field("centre").numbers(),
        reach: map.find("reach").map(Borrowed::numbers),
        directions: map.field("directions").to_matrix(),
    }
}

pub fn write_blend(blend: Blend) -> List {
    list!(
        kind = "blend",
        plain = write_map(blend.plain),
        softened = write_map(blend.softened),
        spread = list!(
            centre = blend.spread.centre,
            precisions = blend.spread.precisions,
            slopes = blend.spread_slopes,
            rest = blend.spread.rest
        ),
        offsets = blend.offsets
    )
}

pub fn read_blend(model: Borrowed) -> Blend {
    let spread = model.field("spread");
    Blend {
        plain: read_map(model.field("plain")),
        softened: read_map(model.field("softened")),
        spread: Spread {
            centre: spread.field("centre").numbers(),
            precisions: spread.field("precisions").numbers(),
            rest: spread.find("rest").map_or(0.0, Borrowed::number),
        },
        spread_slopes: spread.field("slopes").numbers(),
        offsets: model.field("offsets").numbers(),
    }
}

pub fn write(model: Model) -> List {
    match model {
        Model::Centroids { means, precisions, lines } => {
            let means = MatRef::from_column_major_slice(&means, lines.len(), means.len() / lines.len());
            list!(
                kind = "centroids",
                means = matrix(means),
                lines = write_lines(&lines),
                precisions = optional(precisions)
            )
        }
        Model::Blend(blend) => write_blend(*blend),
        Model::Projection(projection) => write_projection(*projection),
    }
}

pub fn read(model: Borrowed<'_>) -> Result<Model<'_>> {
    Ok(match model.field("kind").text() {
        "centroids" => Model::Centroids {
            means: model.field("means").doubles().into(),
            precisions: model.find("precisions").map(Borrowed::numbers),
            lines: read_lines(model),
        },
        "projection" => Model::Projection(Box::new(read_projection(model))),
        "blend" => Model::Blend(Box::new(read_blend(model))),
        other => return Err(unknown("kind of model", other)),
    })
}

pub fn write_moments(moments: ClassMoments) -> List {
    list!(means = matrix(moments.means.as_ref()), variances = moments.variances)
}

/// A model of centroids has the means already.
pub fn class_means(model: Borrowed<'_>) -> MatRef<'_, f64> {
    model.field("moments").find("means").unwrap_or_else(|| model.field("means")).matrix()
}

pub fn read_moments(model: Borrowed) -> ClassMoments {
    let variances = model.field("moments").field("variances").numbers();
    ClassMoments { means: class_means(model).to_owned(), variances }
}

pub const STATISTICS: [&str; 3] = ["size", "shift", "distance"];

pub fn write_reference(Learnt { reference, limits, class_means, odd }: Learnt) -> List {
    list!(
        centre = reference.centre,
        scales = reference.scales,
        sizes = reference.sizes,
        limits = table(limits.as_ref(), &STATISTICS),
        class_means = matrix(class_means.as_ref()),
        odd = indices(&odd)
    )
}
