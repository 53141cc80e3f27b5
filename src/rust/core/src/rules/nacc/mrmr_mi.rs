//! The mRMR of Tamatani's thesis: Ding and Peng's difference of mutual informations, on discretised features.

use crate::data::{Labels, Lines, Matrix};
use crate::numeric::mean_and_deviation;
use crate::numeric::order::first_highest;
use crate::runtime::blocks;
use crate::{Result, Runtime};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Discretise {
    /// Three levels, cut at the mean plus and minus one deviation.
    Levels,
    /// The whole part of each value.
    Integer,
}

/// A discrete variable: each sample's level, numbered from 0, and the sum of n log n over the levels.
struct Discrete {
    codes: Vec<u32>,
    level_count: usize,
    concentration: f64,
}

impl Discrete {
    /// `terms[n]` is n log n.
    fn new(values: &[f64], terms: &[f64]) -> Self {
        let mut levels = values.to_vec();
        levels.sort_unstable_by(f64::total_cmp);
        let concentration = levels.chunk_by(|a, b| a == b).map(|same| terms[same.len()]).sum();
        levels.dedup();
        let codes = values.iter().map(|value| levels.partition_point(|level| level < value) as u32).collect();
        Self { codes, level_count: levels.len(), concentration }
    }

    /// The samples of each level.
    fn members(&self) -> Labels {
        Labels::new(self.codes.iter().map(|&code| code as usize).collect(), self.level_count)
    }

    /// The mutual information with `other`, in nats. `counts` is all zeros, and is left so.
    fn information(&self, (other, members): (&Self, &Labels), terms: &[f64], counts: &mut Vec<usize>) -> f64 {
        counts.resize(counts.len().max(self.level_count), 0);
        let mut joint = 0.0;
        for samples in (0..other.level_count).map(|level| members.members(level)) {
            samples.iter().for_each(|&sample| counts[self.codes[sample] as usize] += 1);
            for &sample in samples {
                joint += terms[std::mem::take(&mut counts[self.codes[sample] as usize])];
            }
        }
        (joint - self.concentration - other.concentration + terms[self.codes.len()]) / self.codes.len() as f64
    }
}

/// The first `length` features of `data` in the order of their choice, and the difference that each won with.
pub(super) fn rank(
    runtime: &Runtime,
    data: &Matrix,
    labels: &Labels,
    discretise: Discretise,
    length: usize,
) -> Result<(Vec<usize>, Vec<f64>)> {
    runtime.reserve(data.value_count() as f64 / 2.0)?;
    let terms: Vec<f64> = (0..=labels.sample_count()).map(|count| count as f64 * (count.max(1) as f64).ln()).collect();
    let features = data.map_lines(runtime, Lines::Features, |(), _, values| {
        let (mean, deviation) = mean_and_deviation(values.iter().copied());
        // A value on a cut stays in the middle, however the mean was rounded.
        let reach = deviation * (1.0 + 1e-9);
        for value in values.iter_mut() {
            *value = match discretise {
                Discretise::Levels => f64::from(*value - mean > reach) - f64::from(mean - *value > reach),
                Discretise::Integer => value.trunc(),
            };
        }
        Discrete::new(values, &terms)
    })?;
    let with_each = |other: &Discrete| -> Result<Vec<f64>> {
        let members = other.members();
        let parts =
            runtime.for_work(4 * data.value_count()).map_with(blocks(0..features.len(), 128), |counts, block| {
                Ok(features[block]
                    .iter()
                    .map(|one| one.information((other, &members), &terms, counts))
                    .collect::<Vec<f64>>())
            })?;
        Ok(parts.concat())
    };

    let classes: Vec<f64> = labels.classes().iter().map(|&class| class as f64).collect();
    let mut relevance = with_each(&Discrete::new(&classes, &terms))?;
    let (mut redundancy, mut chosen, mut differences) = (vec![0.0; features.len()], Vec::new(), Vec::new());
    while chosen.len() < length {
        let count = chosen.len().max(1) as f64;
        let current: Vec<f64> = relevance.iter().zip(&redundancy).map(|(own, shared)| own - shared / count).collect();
        let best = first_highest(&current, 10.0);
        chosen.push(best);
        differences.push(current[best]);
        relevance[best] = f64::NEG_INFINITY;
        redundancy.iter_mut().zip(with_each(&features[best])?).for_each(|(sum, information)| *sum += information);
    }
    Ok((chosen, differences))
}
