//! Intervals for the statistics of a cohort that had no part in training.

use faer::MatRef;

use super::decision::margin;
use super::diagnostic::Statistic;
use super::interval::{balanced_size, exact_limits};
use super::roc::{placement, worth_within};
use super::tally::Tally;
use crate::data::Groups;
use crate::numeric::roots::bracketed_root;
use crate::numeric::{f_tail, normal, smallest, sorted, student};

/// The usual variance of an area counts as this many of the cohort's misplaced samples.
const PRIOR_MISPLACED: f64 = 2.0;

/// The mean AUC of the classes, each against the rest of its stratum, with what its variance rests on: DeLong's, and
/// for groups Obuchowski's (1997).
struct Area {
    mean: f64,
    /// Of each group, the sum of its samples' pulls on the area.
    pulls: Vec<f64>,
    /// What a stratum's class of one group would add without a signal. It shows no variance of its own.
    unseen: f64,
}

impl Area {
    fn of(tally: &Tally, scores: MatRef<f64>) -> Self {
        let is_tested = |at: usize| tally.predictions[at].is_some();
        let compare = |class: usize| (class, tally.strata.comparisons(tally.labels, class, is_tested));
        let compared: Vec<_> = tally.present().into_iter().map(compare).filter(|one| !one.1.is_empty()).collect();
        let (mut pulls, mut shares, mut mean) = (vec![0.0; scores.nrows()], vec![0.0; scores.nrows()], 0.0);
        for (class, one) in compared.iter().flat_map(|(class, all)| all.iter().map(move |one| (*class, one))) {
            let (value, weight) =
                (|sample: usize| margin(scores.row(sample), class), one.weight / compared.len() as f64);
            let [of_cases, of_rest] =
                [&one.cases, &one.rest].map(|samples| sorted(samples.iter().map(|&at| value(at))));
            let area = of_cases.iter().map(|&value| placement(&of_rest, value)).sum::<f64>() / of_cases.len() as f64;
            let cases = one.cases.iter().map(|&at| (at, placement(&of_rest, value(at)), of_cases.len()));
            let rest = one.rest.iter().map(|&at| (at, 1.0 - placement(&of_cases, value(at)), of_rest.len()));
            for (at, place, count) in cases.chain(rest) {
                pulls[at] += weight * (place - area) / count as f64;
                shares[at] += weight / count as f64;
            }
            mean += weight * area;
        }
        let mut area = Self {
            mean: if compared.is_empty() { f64::NAN } else { mean },
            pulls: vec![0.0; tally.groups.count()],
            unseen: 0.0,
        };
        for part in tally.strata.parts(scores.nrows()) {
            for samples in Groups::new(tally.labels.classes()).split(part.into_iter().filter(|&at| is_tested(at))) {
                let count = tally.groups.split(samples.iter().copied()).len() as f64;
                if count == 1.0 && !tally.strata.ranks_all_together() {
                    area.unseen += samples.iter().map(|&at| shares[at]).sum::<f64>().powi(2) / 12.0;
                } else {
                    samples
                        .iter()
                        .for_each(|&at| area.pulls[tally.groups.of(at)] += pulls[at] * (count / (count - 1.0)).sqrt());
                }
            }
        }
        area
    }

    fn variance(&self) -> f64 {
        self.pulls.iter().map(|pull| pull * pull).sum::<f64>() + self.unseen
    }
}

/// The paired comparison of two sets of scores of the same samples.
pub struct Difference {
    pub other_area: f64,
    /// Of the first area less the other.
    pub difference: Statistic,
    pub p_value: f64,
}

/// DeLong's test. Its statistic is normal, or for groups of samples has Student's distribution.
pub fn compare(tally: &Tally, [scores, others]: [MatRef<f64>; 2], level: f64) -> Difference {
    let (own, other) = (Area::of(tally, scores), Area::of(tally, others));
    let pulls = own.pulls.iter().zip(&other.pulls).map(|(own, other)| own - other).collect();
    let excess = Area { mean: own.mean - other.mean, pulls, unseen: own.unseen + other.unseen };
    let tested: Vec<usize> = tally.present().into_iter().flat_map(|class| tally.tested(class)).collect();
    let (count, noise, tail) =
        (tally.groups.split(tested.iter().copied()).len(), excess.variance().sqrt(), (1.0 + level) / 2.0);
    // Scores that rank alike differ by nothing, and for certain.
    let statistic = if excess.mean.abs() < 1e-12 && !noise.is_nan() { 0.0 } else { excess.mean.abs() / noise };
    let (reach, p_value) = if count == tested.len() {
        (normal::quantile(tail), 2.0 * normal::cdf(-statistic))
    } else {
        let df = (count as f64 - 2.0).max(1.0);
        (student::quantile(tail, df, 0.0).unwrap_or(f64::MAX), f_tail(statistic * statistic, [1.0, df]))
    };
    let limits = [-1.0, 1.0].map(|side| (excess.mean + side * reach * noise).clamp(-1.0, 1.0));
    let p_value = if statistic.is_nan() { f64::NAN } else { p_value };
    Difference { other_area: other.mean, difference: [excess.mean, limits[0], limits[1]], p_value }
}

/// Hanley and McNeil's variance of an `area` between classes of these `sizes`, as Newcombe (2006) made it symmetric.
fn usual_variance(area: f64, [one, other]: [f64; 2]) -> f64 {
    let shared = (1.0 - area) / (2.0 - area) + area / (1.0 + area);
    area * (1.0 - area) * (1.0 + ((one + other) / 2.0 - 1.0) * shared) / (one * other)
}

/// `sizes` are those of the smallest class and of the rest.
///
/// An area that is too high has too small a variance, so each limit is judged by the variance that it would have
/// itself, as in Wilson's interval. The cohort's `variance` sets the scale, as far as it has misplaced samples to show
/// it.
fn area_limits((area, variance): (f64, f64), sizes: [f64; 2], level: f64) -> [f64; 2] {
    // Perfect separation has no variance to estimate, but it does show some independent pairs in the right order.
    if variance.is_nan() || variance < 1e-20 {
        return exact_limits(area, sizes[0], level);
    }
    let (ratio, misplaced) = (variance / usual_variance(area, sizes), sizes[0] * area.min(1.0 - area));
    let scale = ratio.max((misplaced * ratio + PRIOR_MISPLACED) / (misplaced + PRIOR_MISPLACED));
    let reach = normal::quantile((1.0 + level) / 2.0).powi(2) * scale;
    let excess = |limit: f64| (limit - area).powi(2) - reach * usual_variance(limit, sizes);
    [0.0, 1.0].map(|end| bracketed_root(excess, (area, excess(area)), (end, excess(end))))
}

/// As [`super::interval::held_out`]. The means are over the classes that have samples, and need two.
pub fn limits(tally: &Tally, scores: MatRef<f64>, level: f64) -> Vec<[f64; 2]> {
    let (errors, sizes) = (tally.errors(), tally.sizes());
    let classes: Vec<usize> = (0..errors.len()).filter(|&class| !errors[class].is_nan()).collect();
    let mut overall = [[f64::NAN; 2]; 2];
    if classes.len() > 1 {
        let balanced = classes.iter().map(|&class| errors[class]).sum::<f64>() / classes.len() as f64;
        let worth = worth_within(scores, (tally.labels, tally.groups), &sizes, 1, tally.strata);
        let (area, sizes) = (Area::of(tally, scores), Vec::from_iter(classes.iter().map(|&at| sizes[at])));
        let least = smallest(sizes.iter().copied());
        let sides = [least, sizes.iter().sum::<f64>() - least].map(|size| size * worth);
        overall = [
            exact_limits(balanced, balanced_size(&sizes), level),
            area_limits((area.mean, area.variance()), sides, level),
        ];
    }
    overall.into_iter().chain(errors.iter().zip(sizes).map(|(&error, size)| exact_limits(error, size, level))).collect()
}
