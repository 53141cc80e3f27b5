//! Bringing every sample's counts to the training samples' median library size.

use crate::data::{Lines, Matrix};
use crate::numeric::median;
use crate::{Error, Result, Runtime};

#[derive(Debug, Clone)]
pub struct Library {
    pub size: f64,
    /// Each feature's usual share of a library. They tell how much a missing count would have added.
    pub shares: Vec<f64>,
}

fn finite_sum(values: &[f64]) -> f64 {
    values.iter().filter(|value| value.is_finite()).sum()
}

pub fn require_counts(runtime: &Runtime, data: &Matrix) -> Result<()> {
    let sizes = data.map_lines(runtime, Lines::Samples, |(), _, counts| finite_sum(counts))?;
    sizes.iter().position(|&size| size == 0.0).map_or(Ok(()), |sample| Err(Error::NoCounts { sample }))
}

impl Library {
    pub fn learn(runtime: &Runtime, training: &Matrix) -> Result<Self> {
        let means = training.map_lines(runtime, Lines::Features, |(), _, counts| {
            finite_sum(counts) / counts.iter().filter(|count| count.is_finite()).count().max(1) as f64
        })?;
        let total: f64 = means.iter().sum();
        let mut library = Self { size: 0.0, shares: means.iter().map(|mean| mean / total).collect() };
        library.size = median(&mut library.sizes(runtime, training)?);
        Ok(library)
    }

    fn sizes(&self, runtime: &Runtime, data: &Matrix) -> Result<Vec<f64>> {
        data.map_lines(runtime, Lines::Samples, |(), _, counts| {
            let missing = counts.iter().zip(&self.shares).filter(|(count, _)| !count.is_finite());
            finite_sum(counts) / (1.0 - missing.map(|(_, share)| share).sum::<f64>()).max(f64::EPSILON)
        })
    }

    /// What each sample's counts are multiplied by; NaN for a sample that has none.
    pub fn factors(&self, runtime: &Runtime, data: &Matrix) -> Result<Vec<f64>> {
        Ok(self
            .sizes(runtime, data)?
            .iter()
            .map(|&size| if size > 0.0 { self.size / size } else { f64::NAN })
            .collect())
    }
}
