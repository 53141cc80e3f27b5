//! Libraries that are deeper in one class.

use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::Evidence;
use crate::data::{Labels, Lines};
use crate::numeric::{largest, median, smallest, sorted};
use crate::preparation::{Role, library};
use crate::resampling::Study;
use crate::scores::roc::placement;
use crate::{Result, Runtime};

/// How the classes differ in some amount that each sample has.
struct Difference {
    medians: Vec<f64>,
    /// Of Kruskal and Wallis's test.
    p_value: f64,
    /// How far apart the classes' mean ranks lie. For two classes it is their AUC less a half.
    separation: f64,
}

impl Difference {
    fn of(amounts: &[f64], labels: &Labels) -> Self {
        let all = sorted(amounts.iter().copied());
        let ranks: Vec<f64> = amounts.iter().map(|&amount| placement(&all, amount) - 0.5).collect();
        let means = Vec::from_iter((0..labels.class_count()).map(|class| labels.class_mean(class, |own| ranks[own])));
        let between: f64 = means.iter().enumerate().map(|(class, mean)| labels.size(class) * mean * mean).sum();
        let statistic = (ranks.len() - 1) as f64 * between / ranks.iter().map(|rank| rank * rank).sum::<f64>();
        let null = ChiSquared::new((means.len() - 1) as f64).ok().filter(|_| statistic.is_finite());
        let middle = |class: usize| median(&mut Vec::from_iter(labels.members(class).iter().map(|&at| amounts[at])));
        Self {
            medians: (0..means.len()).map(middle).collect(),
            p_value: null.map_or(1.0, |null| null.sf(statistic)),
            separation: largest(means.iter().copied()) - smallest(means.iter().copied()),
        }
    }

    fn ratio(&self) -> f64 {
        largest(self.medians.iter().copied()) / smallest(self.medians.iter().copied())
    }
}

fn zero_shares(runtime: &Runtime, study: &Study) -> Result<Difference> {
    let shares = study.data.map_lines(runtime, Lines::Samples, |(), _, values| {
        values.iter().filter(|&&value| value == 0.0).count() as f64 / values.len() as f64
    })?;
    Ok(Difference::of(&shares, &study.labels))
}

/// Each class's median library size after any thinning, if those clearly differ: by much, or by enough to tell the
/// classes apart. A signal can raise the sums a little too, but leaves the zeros as they are.
pub(super) fn find(runtime: &Runtime, study: &Study) -> Result<Option<Evidence>> {
    let mut sizes = study.preparation.library_sizes.clone().map_or_else(|| library::sums(runtime, &study.data), Ok)?;
    if study.preparation.has(Role::Thin) {
        let depth = library::depth_of(sizes.iter().copied());
        sizes.iter_mut().for_each(|size| *size = size.min(depth));
    }
    let found = Difference::of(&sizes, &study.labels);
    let is_telling = found.ratio() >= 1.08 && found.separation >= 0.3;
    let matters = found.ratio() >= 1.5 || (is_telling && zero_shares(runtime, study)?.separation >= 0.25);
    Ok((matters && found.p_value < 0.01).then(|| Evidence::of(&found.medians)))
}

/// Once counts are normalised, their depth shows only in their zeros. The statistics are each class's median share.
pub(super) fn find_in_zeros(runtime: &Runtime, study: &Study) -> Result<Option<Evidence>> {
    let found = zero_shares(runtime, study)?;
    let (fewest, most) = (smallest(found.medians.iter().copied()), largest(found.medians.iter().copied()));
    Ok((fewest > 0.0 && most - fewest >= 0.01 && found.separation >= 0.2 && found.p_value < 0.001)
        .then(|| Evidence::of(&found.medians)))
}
