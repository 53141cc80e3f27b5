//! The members of a panel: a pair for each size and each way of listing the features. No one way suits all data.

use std::ops::Range;

use super::member::{Member, Members};
use super::softened::{self, CANDIDATES, PANEL_REWEIGHTINGS, screen};
use super::stacking::Task;
use super::{forward, ridge};
use crate::data::{Lines, Matrix, Store};
use crate::numeric::order::{places_in, union};
use crate::rules::softening::Softened;
use crate::rules::spike;
use crate::rules::variance::{Moderated, pooled_deviation};
use crate::summary::FeatureMoments;
use crate::{Result, Runtime};

pub(super) const COUNT: usize = 4;
/// The marginal list is of this many that lead before softening, unless it is long.
const MARGINAL_CANDIDATES: usize = 512;
/// Each with its ridge.
const SOFTENED: (Member, f64) = (Member { name: "softened", prior: 2.0 }, 0.5);
const PLAIN: (Member, f64) = (Member { name: "plain", prior: 1.0 }, 1e-4);

/// The places of the members, and of their families, for the size with this number and one list.
pub(super) fn pair(size: usize, list: usize) -> Range<usize> {
    let first = 2 * (size * COUNT + list);
    first..first + 2
}

/// The lists, and the floors of the plain and the softened deviations. Each starts with those of the `included`
/// features that vary.
fn lists(runtime: &Runtime, task: &Task, included: &[usize], size: usize) -> Result<([Vec<usize>; COUNT], [f64; 2])> {
    let (data, labels) = (&task.split.training, &task.split.study.labels);
    let (buffer, soft_buffer) = (&mut Vec::new(), &mut Vec::new());
    let moments = FeatureMoments::of(runtime, data, labels, buffer)?;
    let moderated = Moderated::new(&moments)?;
    let mut strongest = spike::rank(&moments, &moderated, MARGINAL_CANDIDATES.max(2 * size)).0;
    strongest.sort_unstable();
    let Moderated { features, floor, .. } = moderated;
    let scales = task.overall.scales(&features);
    let ridge =
        ridge::solve(runtime, (data, task.dual().as_ref()), &moments, (&features, &scales), &[softened::RIDGE])?;
    let candidates = screen(&features, &ridge.lengths(0, labels.class_count(), &scales), CANDIDATES);
    let included: Vec<usize> = included.iter().copied().filter(|at| features.binary_search(at).is_ok()).collect();
    let candidates = union(&[candidates, included.clone()]);
    let scales: Vec<f64> = candidates.iter().map(|&at| 1.0 / (pooled_deviation(&moments, at) + floor)).collect();
    let forward = |damping| forward::select(runtime, data, labels, (&candidates, &scales), damping, (&included, size));
    // One at a time, the features would be chosen without regard to the included ones.
    let (by_plain, damped) = (forward(1e-4)?, (!included.is_empty()).then(|| forward(1.0)).transpose()?);

    let [soft, strongest] = Softened::pair(runtime, data, &moments, [candidates, strongest])?;
    let (rounds, usable) = soft.reweight(runtime, labels, PANEL_REWEIGHTINGS)?;
    let forced = places_in(&soft.features, &included);
    let rows =
        forward::select(runtime, &soft.matrix(), labels, (&usable.features, &usable.scales), 1.0, (&forced, size))?;
    let by_softened = rows.into_iter().map(|row| soft.features[row]).collect();

    let moments = FeatureMoments::of(runtime, &strongest.matrix(), labels, soft_buffer)?;
    let rows = spike::rank(&moments, &Moderated::new(&moments)?, size).0;
    let marginal = rows.into_iter().map(|row| strongest.features[row]).collect();
    let after_included = |list: Vec<usize>| {
        included.iter().copied().chain(list.into_iter().filter(|at| !included.contains(at))).take(size).collect()
    };
    let lists = [soft.leading(&rounds, size), damped.unwrap_or(marginal), by_softened, by_plain];
    Ok((lists.map(after_included), [floor, usable.floor]))
}

/// `sizes` ascend, and every list starts with the `included` features.
pub(super) fn fit(runtime: &Runtime, task: &Task, sizes: &[usize], included: &[usize]) -> Result<Members> {
    let (data, labels) = (&task.split.training, &task.split.study.labels);
    let (lists, [floor, soft_floor]) = lists(runtime, task, included, sizes[sizes.len() - 1])?;
    let listed = union(&lists);
    let (copy, _) = Store::rewrite_in_memory(runtime, &data.select_features(&listed), Lines::Features, |(), _, _| ())?;
    let (plain, buffer, soft_buffer) = (copy.matrix(), &mut Vec::new(), &mut Vec::new());
    let moments = FeatureMoments::of(runtime, &plain, labels, buffer)?;
    let soft = Softened::new(runtime, &plain, &moments, (0..listed.len()).collect(), None)?;
    let soft_moments = FeatureMoments::of(runtime, &soft.matrix(), labels, soft_buffer)?;

    let mut families = Vec::new();
    for (&size, list) in sizes.iter().flat_map(|size| lists.iter().map(move |list| (size, list))) {
        let rows = places_in(&listed, &list[..size.min(list.len())]);
        let solve = |data: &Matrix, moments: &FeatureMoments, floor: f64, ridge: f64| {
            let scales: Vec<f64> = rows.iter().map(|&row| 1.0 / (pooled_deviation(moments, row) + floor)).collect();
            ridge::solve(runtime, (data, None), moments, (&rows, &scales), &[ridge])
        };
        let softly = solve(&soft.matrix(), &soft_moments, soft_floor, SOFTENED.1)?;
        families.push(soft.family(&[(SOFTENED.0, &rows, &softly)]));
        families.push(solve(&plain, &moments, floor, PLAIN.1)?.family(rows, vec![PLAIN.0], labels.class_count()));
    }
    Ok(Members::new(families, lists.into(), listed.len()).among(&listed))
}
