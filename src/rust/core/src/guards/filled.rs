//! Missing values that were filled class by class. A feature whose values otherwise differ then repeats one value in
//! one class, and another in another.

use super::Evidence;
use super::replicates::copies;
use super::sketch::{Sketch, some_samples};
use crate::data::Labels;
use crate::resampling::Study;
use crate::{Result, Runtime};

const MOST_SAMPLES: usize = 128;
const FEWEST_FEATURES: usize = 4;
/// At least this share of a feature's other values are distinct. Counts and codes repeat anyway.
const DISTINCT: f64 = 0.7;
/// Of the features that repeat two values, this share beyond chance keep each to a class.
const MANY: f64 = 0.3;

/// If two values other than zero are repeated: whether the commonest two each keep to a class of their own, and the
/// chance of that.
fn repeats(column: &[f64], labels: &Labels, sorted: &mut Vec<(u64, usize)>) -> Option<(bool, f64)> {
    let seen = column.iter().zip(labels.classes()).filter(|(value, _)| value.is_finite() && **value != 0.0);
    sorted.clear();
    sorted.extend(seen.map(|(value, &class)| (value.to_bits(), class)));
    sorted.sort_unstable_by_key(|one| one.0);
    let mut runs: Vec<&[(u64, usize)]> = sorted.chunk_by(|a, b| a.0 == b.0).filter(|run| run.len() > 1).collect();
    runs.sort_by_key(|run| std::cmp::Reverse(run.len()));
    let ([first, second, ..], rest) = (&runs[..], runs.get(labels.class_count()..).unwrap_or_default()) else {
        return None;
    };
    let repeated: usize = rest.iter().map(|run| run.len() - 1).sum();
    let all = sorted.len() - runs[..runs.len() - rest.len()].iter().map(|run| run.len()).sum::<usize>();
    if repeated as f64 > (1.0 - DISTINCT) * all as f64 || all < labels.class_count() {
        return None;
    }
    let class_of = |run: &[(u64, usize)]| Some(run[0].1).filter(|&class| run.iter().all(|one| one.1 == class));
    let pure = |count: usize| labels.shares().iter().map(|share| share.powi(count as i32)).sum::<f64>();
    let chance = pure(first.len()) * pure(second.len()) - pure(first.len() + second.len());
    Some((class_of(first).zip(class_of(second)).is_some_and(|(one, other)| one != other), chance))
}

/// The statistic is the share of the features that show it.
pub(super) fn find(_: &Runtime, study: &Study) -> Result<Option<Evidence>> {
    let samples = some_samples(&study.labels, MOST_SAMPLES);
    let (sketch, labels, sorted) = (Sketch::of(&study.data, &samples), study.labels.select(&samples), &mut Vec::new());
    let found: Vec<(bool, f64)> = sketch.columns().filter_map(|column| repeats(column, &labels, sorted)).collect();
    let (seen, expected) = (found.iter().filter(|one| one.0).count(), found.iter().map(|one| one.1).sum::<f64>());
    let needed = (4.0 * expected.sqrt()).max(MANY * (found.len() as f64 - expected));
    let is_found = seen >= FEWEST_FEATURES && seen as f64 - expected > needed && copies(&sketch).is_none();
    Ok(is_found.then(|| Evidence::of(&[seen as f64 / sketch.columns().len() as f64])))
}
