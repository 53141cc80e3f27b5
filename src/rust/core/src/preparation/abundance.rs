//! Logs of proportions, which log2(1 + x) would leave all but unchanged.

use super::{Work, log};
use crate::Result;
use crate::data::Store;
use crate::numeric::smallest;

pub(super) const UNIT: &str = "abundance_unit";

/// The tenth percentile of the positive training values, as R's type 7; or 1 if there are none.
fn unit(work: &Work, training: &[usize]) -> Result<f64> {
    let data = work.data.select_samples(training);
    let is_positive = |value: &f64| *value > 0.0 && value.is_finite();
    let count = |(): &mut (), _, values: &mut [f64]| values.iter().filter(|value| is_positive(value)).count();
    let count: usize = data.map_lines(work.runtime, data.lines(), count)?.iter().sum();
    if count == 0 {
        return Ok(1.0);
    }
    work.runtime.reserve(2.0 * count as f64)?;
    let positive = |(): &mut (), _, values: &mut [f64]| Vec::from_iter(values.iter().copied().filter(is_positive));
    let mut all = data.map_lines(work.runtime, data.lines(), positive)?.concat();
    let place = 0.1 * (count - 1) as f64;
    let (_, &mut below, above) = all.select_nth_unstable_by(place as usize, f64::total_cmp);
    Ok(if above.is_empty() { below } else { below + place.fract() * (smallest(above.iter().copied()) - below) })
}

pub(super) fn take_logs(work: &mut Work) -> Result<Store> {
    if let Some(training) = work.training {
        let unit = unit(work, training)?;
        work.so_far.learnt.statistics.insert(UNIT, vec![unit]);
    }
    let unit = work.so_far.learnt.statistics[UNIT][0];
    let change = |(): &mut (), _, values: &mut [f64]| values.iter_mut().for_each(|value| *value = log(*value / unit));
    Ok(work.rewrite(work.data.lines(), change)?.0)
}
