//! Intervals for the statistics of a cohort that had no part in training.

use faer::MatRef;

use super::decision::margin;
use super::interval::{balanced_size, exact_limits};
use super::roc::placement;
use super::tally::Tally;
use crate::numeric::roots::bracketed_root;
use crate::numeric::{normal, smallest, sorted};

/// The usual variance of an area counts as this many of the cohort's misplaced samples.
const PRIOR_MISPLACED: f64 = 2.0;

/// The mean AUC of the classes that are `present`, each against the rest, and its variance: DeLong's, and for groups
/// Obuchowski's (1997). Each sample's pull on the area is added up within its group.
fn area_and_variance(tally: &Tally, scores: MatRef<f64>, present: &[Vec<usize>]) -> (f64, f64) {
    let own = |samples: &[usize]| tally.labels.classes()[samples[0]];
    let (mut pulls, mut mean) = (vec![0.0; scores.nrows()], 0.0);
    for cases in present {
        let rest: Vec<usize> = present.iter().filter(|other| own(other) != own(cases)).flatten().copied().collect();
        let value = |sample: usize| margin(scores.row(sample), own(cases));
        let [of_cases, of_rest] = [cases, &rest].map(|samples| sorted(samples.iter().map(|&sample| value(sample))));
        let area = of_cases.iter().map(|&value| placement(&of_rest, value)).sum::<f64>() / cases.len() as f64;
        cases.iter().for_each(|&at| pulls[at] += (placement(&of_rest, value(at)) - area) / cases.len() as f64);
        rest.iter().for_each(|&at| pulls[at] += (1.0 - placement(&of_cases, value(at)) - area) / rest.len() as f64);
        mean += area / present.len() as f64;
    }
    let mut sums = vec![0.0; tally.groups.count()];
    for samples in present {
        let count = tally.groups.split(samples.iter().copied()).len() as f64;
        let unbiasing = (count / (count - 1.0)).sqrt() / present.len() as f64;
        samples.iter().for_each(|&sample| sums[tally.groups.of(sample)] += pulls[sample] * unbiasing);
    }
    (mean, sums.iter().map(|sum| sum * sum).sum())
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
        let (present, sizes): (Vec<_>, Vec<f64>) = classes.iter().map(|&at| (tally.tested(at), sizes[at])).unzip();
        let least = smallest(sizes.iter().copied());
        overall = [
            exact_limits(balanced, balanced_size(&sizes), level),
            area_limits(area_and_variance(tally, scores, &present), [least, sizes.iter().sum::<f64>() - least], level),
        ];
    }
    overall.into_iter().chain(errors.iter().zip(sizes).map(|(&error, size)| exact_limits(error, size, level))).collect()
}
