//! Typicality in another laboratory. Its samples are less like the training ones than those are like each other, so
//! they are their own references.

use faer::{Mat, MatRef};

use super::map::{self, ClassMoments, Line, Map};
use super::{Cohort, Trained};
use crate::data::{Labels, Matrix};
use crate::resampling::folds::{stratified, training_samples};
use crate::single::{Gauge, Typicality};
use crate::{Error, Result, Runtime};

/// The gauge in a cohort's units, for data whose columns are those of the `map`.
fn mapped(gauge: &Gauge, map: &Map) -> Gauge {
    let line_of =
        |feature: usize| map.lines.binary_search_by_key(&feature, |line| line.0).ok().map(|at| (at, map.lines[at].1));
    let kept: Vec<(usize, (usize, Line))> =
        gauge.features.iter().enumerate().filter_map(|(at, &feature)| Some((at, line_of(feature)?))).collect();
    let count = kept.partition_point(|one| one.0 < gauge.directions.nrows());
    Gauge {
        features: kept.iter().map(|one| one.1.0).collect(),
        means: Mat::from_fn(gauge.means.nrows(), kept.len(), |class, at| {
            kept[at].1.1.back(gauge.means[(class, kept[at].0)])
        }),
        scales: kept.iter().map(|&(at, (_, line))| gauge.scales[at] * line.stretch).collect(),
        directions: Mat::from_fn(count, gauge.directions.ncols(), |row, column| {
            gauge.directions[(kept[row].0, column)]
        }),
        pattern: gauge.pattern.iter().filter_map(|at| kept.binary_search_by_key(at, |one| one.0).ok()).collect(),
    }
}

/// `data` are the cohort's as the adapted model reads them, and `scores` its own. Each of five folds is judged under
/// a map from the other four.
pub(super) fn adapt(
    runtime: &Runtime,
    (trained, cohort): (&Trained, &Cohort),
    (map, shares): (&Map, &[f64]),
    (data, scores): (&Matrix, MatRef<f64>),
) -> Result<Option<Typicality>> {
    let Some(typicality) = &trained.typicality else { return Ok(None) };
    let (gauge, count) = (mapped(&typicality.gauge, map), data.sample_count());
    if gauge.directions.nrows() == 0 {
        return Ok(None);
    }
    if cohort.lines.is_some() {
        return Ok(Some(typicality.in_own_cohort(gauge, cohort.groups.count() as f64)));
    }
    // A sample lies nearer to a map that it helped to make than any held-out reference does, so the figures are
    // centred on the batch's own median.
    if cohort.is_batch {
        let figures = gauge.figures(runtime, data)?;
        return Ok(Some(typicality.centred_on(gauge, [figures.as_ref(), scores])));
    }
    if cohort.groups.count() < Typicality::FEWEST {
        return Ok(None);
    }
    let mut columns = gauge.features.clone();
    columns.sort_unstable();
    let (data, all) = (data.select_features(&columns), &trained.moments);
    let features: Vec<usize> = columns.iter().map(|&at| map.lines[at].0).collect();
    let moments = ClassMoments {
        means: Mat::from_fn(all.means.nrows(), features.len(), |class, at| all.means[(class, features[at])]),
        variances: features.iter().map(|&feature| all.variances[feature]).collect(),
    };
    let units = Map::new(&moments, columns.iter().map(|&at| trained.units.lines[at].1).enumerate().collect());
    let mut figures = Mat::full(count, 2 * scores.ncols(), f64::NAN);
    for fold in stratified(&Labels::new(vec![0; count], 1), &cohort.groups, 5) {
        let rest = training_samples(&fold, count);
        let groups = cohort.groups.select(&rest);
        let seen = map::measure(runtime, &data.select_samples(&rest), &groups, false)?;
        let mut own = match units.learn(&moments, &seen, groups.count(), shares) {
            Err(Error::NoVariance) => continue,
            own => own?,
        };
        own.lines.iter_mut().for_each(|line| line.0 = features[line.0]);
        let found = mapped(&typicality.gauge, &own).figures(runtime, &data.select_samples(&fold))?;
        fold.iter().zip(found.row_iter()).for_each(|(&sample, own)| figures.row_mut(sample).copy_from(own));
    }
    let seen = [figures.as_ref(), scores];
    Ok(typicality.centred_on(gauge, seen).with_references(seen, &cohort.groups))
}
