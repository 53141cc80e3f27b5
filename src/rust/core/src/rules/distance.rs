//! The geometric and distance rules of Aoshima and Yata.

use faer::Mat;

use crate::data::Matrix;
use crate::summary::{SampleMoments, squared_distances};
use crate::{Error, Result, Runtime};

/// Removing samples leaves rounding noise of about this share of a class's scatter.
pub(crate) const DOWNDATE_NOISE: f64 = 1e-12;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum DistanceRule {
    Geometric,
    Distance,
}

/// A class's score as a function of the squared distance to its mean.
#[derive(Debug, Clone, Copy)]
pub struct ScoreLine {
    pub slope: f64,
    pub intercept: f64,
}

impl ScoreLine {
    pub fn at(self, squared_distance: f64) -> f64 {
        self.slope * squared_distance + self.intercept
    }
}

impl DistanceRule {
    /// Aoshima and Yata's (2.1), or the bias-corrected distance behind their (1.2).
    pub fn line(self, feature_count: usize, size: f64, trace: f64) -> ScoreLine {
        let p = feature_count as f64;
        match self {
            Self::Geometric => ScoreLine { slope: p / trace, intercept: p * trace.ln() - p / size },
            Self::Distance => ScoreLine { slope: 1.0, intercept: -trace / size },
        }
    }

    pub fn traces(self, moments: &SampleMoments) -> Result<Vec<f64>> {
        match self {
            Self::Geometric => moments.positive_traces(),
            Self::Distance => Ok(moments.traces()),
        }
    }

    /// The fitted rule: one line a class.
    pub fn fit(self, moments: &SampleMoments) -> Result<Vec<ScoreLine>> {
        let line = |(class, trace)| self.line(moments.feature_count, moments.labels.size(class), trace);
        Ok(self.traces(moments)?.into_iter().enumerate().map(line).collect())
    }

    /// The line of a class of `size` samples whose scatter fell from `total` to `remaining`.
    pub(crate) fn downdated_line(
        self,
        moments: &SampleMoments,
        class: usize,
        size: f64,
        total: f64,
        remaining: f64,
    ) -> Result<ScoreLine> {
        if self == Self::Geometric && remaining <= DOWNDATE_NOISE * total {
            return Err(Error::ConstantClass { class });
        }
        Ok(self.line(moments.feature_count, size, remaining / (size - 1.0)))
    }

    /// Each sample's score for its own class under the rule fitted without it. Only that class's
    /// score changes: its mean moves straight away from the sample.
    pub fn held_out_own_scores(self, moments: &SampleMoments) -> Vec<Result<f64>> {
        let labels = moments.labels;
        let totals: Vec<f64> = (0..labels.class_count()).map(|class| moments.total_deviation(class)).collect();
        let score = |(sample, &class): (usize, &usize)| {
            let n = labels.size(class);
            if n < 3.0 {
                return Err(Error::ClassTooSmall { class, size: n as usize, needed: 3 });
            }
            let (stretch, deviation) = (n / (n - 1.0), moments.deviation(sample));
            let line =
                self.downdated_line(moments, class, n - 1.0, totals[class], totals[class] - stretch * deviation)?;
            Ok(line.at(stretch * stretch * deviation))
        };
        labels.classes().iter().enumerate().map(score).collect()
    }

    /// Samples x classes: leave-one-out scores, with NaN where the rule cannot be fitted without the sample.
    pub fn held_out_scores(self, moments: &SampleMoments) -> Result<Mat<f64>> {
        let mut scores = apply_lines(moments.distances.to_owned(), &self.fit(moments)?);
        for (sample, own) in self.held_out_own_scores(moments).into_iter().enumerate() {
            scores[(sample, moments.labels.classes()[sample])] = own.unwrap_or(f64::NAN);
        }
        Ok(scores)
    }
}

pub(crate) fn apply_lines(mut distances: Mat<f64>, lines: &[ScoreLine]) -> Mat<f64> {
    for (class, line) in lines.iter().enumerate() {
        distances.col_as_slice_mut(class).iter_mut().for_each(|distance| *distance = line.at(*distance));
    }
    distances
}

/// Samples x classes: the scores of new data. `means` is classes x features, by columns.
pub fn scores(runtime: &Runtime, data: &Matrix, means: &[f64], lines: &[ScoreLine]) -> Result<Mat<f64>> {
    Ok(apply_lines(squared_distances(runtime, data, means)?, lines))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::Labels;

    #[test]
    fn a_held_out_score_is_that_of_the_remaining_samples() {
        // One feature: class 0 is {0, 1, 5} and class 1 is {9, 11}.
        let labels = Labels::new(vec![0, 0, 0, 1, 1], 2);
        let distances = [4.0, 1.0, 9.0, 49.0, 81.0, 100.0, 81.0, 25.0, 1.0, 1.0];
        let moments = SampleMoments::new(&labels, 1, &distances).unwrap();
        let scores = DistanceRule::Distance.held_out_scores(&moments).unwrap();
        assert!((scores[(2, 0)] - (4.5 * 4.5 - 0.5 / 2.0)).abs() < 1e-12);
        assert_eq!(scores[(2, 1)], 24.0);
        assert!(scores[(3, 1)].is_nan());
    }
}
