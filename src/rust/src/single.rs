//! Whether to trust the call of one sample, and why it was made.

use extendr_api::prelude::*;
use hdlss_core::data::Matrix;
use hdlss_core::rules::blend::Blend;
use hdlss_core::single::kind::Kind;
use hdlss_core::single::wild::{self, NAMED, Range, Scored};
use hdlss_core::single::{Gauge, Typicality};
use hdlss_core::{Mat, Result, Runtime};

use crate::borrow::Borrowed;
use crate::guards::allowance;
use crate::inputs::View;
use crate::models::{class_means, read_blend};
use crate::outputs::{indices, matrix, optional, table};
use crate::session::run;

/// A model that has the class means of all its features need not keep the gauge's.
pub fn write_typicality(typicality: Option<Typicality>, with_means: bool) -> Robj {
    optional(typicality.map(|Typicality { gauge, centres, spreads, references, weights }| {
        list!(
            features = indices(&gauge.features),
            means = optional(with_means.then(|| matrix(gauge.means.as_ref()))),
            scales = gauge.scales,
            directions = matrix(gauge.directions.as_ref()),
            pattern = indices(&gauge.pattern),
            centres = centres,
            spreads = spreads.to_vec(),
            references = references,
            weights = weights
        )
    }))
}

pub fn read_typicality(model: Borrowed) -> Option<Typicality> {
    let kept = model.find("typicality")?;
    let (features, spreads) = (kept.field("features").indices(), kept.field("spreads").doubles());
    let gathered = || {
        let all = class_means(model);
        Mat::from_fn(all.nrows(), features.len(), |class, at| all[(class, features[at])])
    };
    let means = kept.find("means").map_or_else(gathered, Borrowed::to_matrix);
    let [scales, centres, references, weights] =
        ["scales", "centres", "references", "weights"].map(|name| kept.field(name).numbers());
    let (directions, pattern) = (kept.field("directions").to_matrix(), kept.field("pattern").indices());
    let gauge = Gauge { features, means, scales, directions, pattern };
    Some(Typicality { gauge, centres, spreads: [spreads[0], spreads[1]], references, weights })
}

pub fn write_ranges(ranges: &[Range]) -> Robj {
    Raw::from_bytes(ranges.as_flattened()).into()
}

/// The scores of a model that has `ranges`, and for each sample: its typicality, whether it is far, the kind of its
/// raw values, how many are wild, and its leading wild features; and its scores without those.
pub fn checked_scores(
    runtime: &Runtime,
    (model, blend): (Borrowed, &Blend),
    [raw, data]: [&Matrix; 2],
) -> Result<(Mat<f64>, [Robj; 3])> {
    let Scored { scores, tamed, wild, counts } = wild::score(runtime, blend, data, model.field("ranges").byte_pairs())?;
    let judged =
        read_typicality(model).map(|typicality| typicality.judge(runtime, data, scores.as_ref())).transpose()?;
    let read_kind = |kind: Borrowed| Kind {
        features: kind.field("features").indices(),
        are_counts: kind.field("are_counts").flag(),
        are_no_shares: kind.field("are_no_shares").flag(),
        do_vary: kind.field("do_vary").flag(),
    };
    let kinds = model.find("raw_values").map(|kind| read_kind(kind).judge(runtime, raw)).transpose()?;
    let checks = Mat::from_fn(scores.nrows(), 4, |at, column| match column {
        3 => counts[at] as f64,
        2 => kinds.as_ref().map_or(0.0, |kinds| f64::from(kinds[at] as u8)),
        _ => judged.as_ref().map_or([f64::NAN, 0.0][column], |judged| judged[(at, column)]),
    });
    let wild =
        Mat::from_fn(wild.len(), NAMED, |at, place| wild[at].get(place).map_or(0.0, |&feature| feature as f64 + 1.0));
    Ok((
        scores,
        [table(checks.as_ref(), &["typicality", "far", "kind", "wild"]), matrix(wild.as_ref()), matrix(tamed.as_ref())],
    ))
}

/// `NULL` if there is nothing to ask of new values.
#[extendr]
fn rust_raw_values(session: Robj, view: Robj, wants_counts: bool) -> Robj {
    run(&session, |runtime| {
        let Kind { features, are_counts, are_no_shares, do_vary } =
            Kind::of(runtime, &View::new(&view)?.matrix(), wants_counts)?;
        let kind = || {
            list!(
                features = indices(&features),
                are_counts = are_counts,
                are_no_shares = are_no_shares,
                do_vary = do_vary
            )
        };
        Ok(optional((are_counts || are_no_shares || do_vary).then(kind)))
    })
}

/// For each feature of the model, the values beyond which one is wild, and the one that then takes its place.
/// And the limits of one sample's `size` and `shift`.
#[extendr]
fn rust_limits(session: Robj, model: Robj) -> Robj {
    run(&session, |_| {
        let (blend, ranges) = (read_blend((&model).into()), Borrowed::from(&model).field("ranges").byte_pairs());
        let all = Mat::from_fn(ranges.len(), 3, |at, column| {
            wild::limits(&blend.spread, at, ranges[at]).get(column).copied().unwrap_or(blend.spread.centre[at])
        });
        let [size, shift] =
            [0, 1].map(|at| <[f64; 2]>::from(allowance(Borrowed::from(&model).field("reference")).bounds(at, 1)));
        Ok(list!(
            wild = table(all.as_ref(), &["wild_below", "wild_above", "middle"]),
            size = size.to_vec(),
            shift = shift.to_vec()
        ))
    })
}

#[extendr]
fn rust_held_out_typicality(session: Robj, model: Robj) -> Robj {
    run(&session, |_| Ok(optional(read_typicality((&model).into()).map(|typicality| typicality.of_references()))))
}

/// As [`Blend::explain`].
#[extendr]
fn rust_explain(session: Robj, model: Robj, values: &[f64], baseline: &[f64], usual: Robj, pair: Robj) -> Robj {
    run(&session, |_| {
        let (usual, pair) = (Borrowed::from(&usual).optional().map(Borrowed::number), Borrowed::from(&pair).indices());
        let (features, [spread, constant]) =
            read_blend((&model).into()).explain([values, baseline], usual, [pair[0], pair[1]]);
        Ok(list!(features = features, spread = spread, constant = constant))
    })
}

extendr_module! {
    mod single;
    fn rust_raw_values;
    fn rust_held_out_typicality;
    fn rust_limits;
    fn rust_explain;
}
