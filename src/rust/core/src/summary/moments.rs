//! What the methods read from the class moments.

use faer::{Mat, MatRef};

use super::{Summary, summarise};
use crate::data::{Labels, Matrix, Tile};
use crate::numeric::mean_and_deviation;
use crate::{Error, Result, Runtime};

/// Squared distances within these limits can be squared again without overflow or underflow.
const SQUARED_DISTANCE_RANGE: (f64, f64) = (1e-140, 1e140);

/// The moments that belong to features: what the selecting rules rank by.
#[derive(Clone, Copy)]
pub struct FeatureMoments<'a> {
    pub labels: &'a Labels,
    means: &'a [f64],
    squares: &'a [f64],
}

impl<'a> FeatureMoments<'a> {
    /// `means` and `squares` are as in [`Summary`].
    pub fn new(labels: &'a Labels, means: &'a [f64], squares: &'a [f64]) -> Result<Self> {
        labels.require_size(2)?;
        if !squares.iter().fold(true, |all, &sum| all & (sum < SQUARED_DISTANCE_RANGE.1)) {
            return Err(Error::Magnitude { large: true });
        }
        Ok(Self { labels, means, squares })
    }

    /// Summarises `data` into `buffer`.
    pub fn of(runtime: &Runtime, data: &Matrix, labels: &'a Labels, buffer: &'a mut Vec<f64>) -> Result<Self> {
        let length = labels.class_count() * data.feature_count();
        runtime.reserve(2.0 * length as f64)?;
        buffer.resize(2 * length, 0.0);
        let (means, squares) = buffer.split_at_mut(length);
        summarise(runtime, data, labels, Summary { means, squares, distances: &mut [] })?;
        Self::new(labels, means, squares)
    }

    /// These moments of `data` less a few samples, by taking each one's part out. `labels` are those of the rest.
    pub fn without<'b>(
        &self,
        data: &Matrix,
        left_out: &[usize],
        labels: &'b Labels,
        buffer: &'b mut Vec<f64>,
    ) -> Result<FeatureMoments<'b>> {
        /// Where less than this share of a sum of squares remains, it is mostly rounding, and is computed anew.
        const TRUSTED: f64 = 1e-3;
        let (classes, mut sizes, mut tile) = (labels.class_count(), self.labels.sizes(), Tile::default());
        buffer.clear();
        buffer.extend(self.means.iter().chain(self.squares));
        let (means, squares) = buffer.split_at_mut(self.means.len());
        data.select_samples(left_out).load(&mut tile, 0..left_out.len(), 0..data.feature_count());
        let mut doubtful = Vec::new();
        for (row, &sample) in left_out.iter().enumerate() {
            let class = self.labels.classes()[sample];
            sizes[class] -= 1.0;
            let pull = 1.0 / sizes[class];
            for (feature, value) in tile.row(row).iter().enumerate() {
                let cell = feature * classes + class;
                let deviation = value - means[cell];
                means[cell] -= deviation * pull;
                squares[cell] -= deviation * deviation * (1.0 + pull);
                if squares[cell] < TRUSTED * self.squares[cell] {
                    doubtful.push((feature, class));
                }
            }
        }
        for (feature, class) in doubtful {
            let kept: Vec<usize> =
                self.labels.members(class).iter().copied().filter(|sample| !left_out.contains(sample)).collect();
            data.select_samples(&kept).transposed().load(&mut tile, feature..feature + 1, 0..kept.len());
            let (mean, deviation) = mean_and_deviation(tile.row(0).iter().copied());
            means[feature * classes + class] = mean;
            squares[feature * classes + class] = deviation * deviation * (sizes[class] - 1.0);
        }
        FeatureMoments::new(labels, means, squares)
    }

    pub fn feature_count(&self) -> usize {
        self.means.len() / self.labels.class_count()
    }

    /// Classes x features, by columns.
    pub fn all_means(&self) -> &'a [f64] {
        self.means
    }

    /// The class means of one feature.
    pub fn means(&self, feature: usize) -> &'a [f64] {
        &self.means[feature * self.labels.class_count()..][..self.labels.class_count()]
    }

    /// Each class's sum of squared deviations in one feature.
    pub fn squares(&self, feature: usize) -> &'a [f64] {
        &self.squares[feature * self.labels.class_count()..][..self.labels.class_count()]
    }

    /// Each feature's variance within the classes.
    pub fn pooled_variances(&self) -> Vec<f64> {
        let df = (self.labels.sample_count() - self.labels.class_count()) as f64;
        self.squares.chunks_exact(self.labels.class_count()).map(|squares| squares.iter().sum::<f64>() / df).collect()
    }

    /// The class means of some features, as a classes x features matrix by columns.
    pub fn gather_means(&self, features: &[usize]) -> Vec<f64> {
        features.iter().flat_map(|&feature| self.means(feature)).copied().collect()
    }
}

/// The moments that belong to samples: all that the distance-based methods need besides a scatter.
#[derive(Clone, Copy)]
pub struct SampleMoments<'a> {
    pub labels: &'a Labels,
    pub feature_count: usize,
    /// Samples x classes: squared distances to the class means.
    pub distances: MatRef<'a, f64>,
}

impl<'a> SampleMoments<'a> {
    /// `distances` is as in [`Summary`].
    pub fn new(labels: &'a Labels, feature_count: usize, distances: &'a [f64]) -> Result<Self> {
        labels.require_size(2)?;
        let largest = distances.iter().copied().fold(0.0, f64::max);
        let (lowest, highest) = SQUARED_DISTANCE_RANGE;
        if !(lowest..highest).contains(&largest) {
            return Err(Error::Magnitude { large: largest >= highest });
        }
        let distances = MatRef::from_column_major_slice(distances, labels.sample_count(), labels.class_count());
        Ok(Self { labels, feature_count, distances })
    }

    /// The squared distance of a sample to the mean of its own class.
    pub fn deviation(&self, sample: usize) -> f64 {
        self.distances[(sample, self.labels.classes()[sample])]
    }

    /// The sum of a class's deviations, (n - 1) tr S.
    pub fn total_deviation(&self, class: usize) -> f64 {
        self.labels.members(class).iter().map(|&sample| self.deviation(sample)).sum()
    }

    /// tr S of each class.
    pub fn traces(&self) -> Vec<f64> {
        (0..self.labels.class_count())
            .map(|class| self.total_deviation(class) / (self.labels.size(class) - 1.0))
            .collect()
    }

    /// As [`Self::traces`], for methods that divide by them.
    pub fn positive_traces(&self) -> Result<Vec<f64>> {
        let traces = self.traces();
        match traces.iter().position(|&trace| trace < SQUARED_DISTANCE_RANGE.0 * 1e-10) {
            Some(class) => Err(Error::ConstantClass { class }),
            None => Ok(traces),
        }
    }

    /// How much farther a sample is from the mean of `other` than from that of its own class.
    fn excess(&self, sample: usize, other: usize) -> f64 {
        self.distances[(sample, other)] - self.deviation(sample)
    }

    /// Squared distances between the class means: a class's residuals sum to zero, which leaves
    /// the separation as its mean excess.
    pub fn squared_mean_distances(&self) -> Mat<f64> {
        let classes = self.labels.class_count();
        let one_way = Mat::from_fn(classes, classes, |g, h| self.labels.class_mean(g, |sample| self.excess(sample, h)));
        Mat::from_fn(classes, classes, |g, h| ((one_way[(g, h)] + one_way[(h, g)]) / 2.0).max(0.0))
    }

    /// (x_i - m_g)'(m_g - m_h) for the samples i of class g, in rows, and every class h.
    pub fn projections(&self, class: usize) -> Mat<f64> {
        let (members, classes) = (self.labels.members(class), self.labels.class_count());
        let separations: Vec<f64> =
            (0..classes).map(|h| self.labels.class_mean(class, |sample| self.excess(sample, h))).collect();
        Mat::from_fn(members.len(), classes, |row, h| (self.excess(members[row], h) - separations[h]) / 2.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moments_of_a_small_example() {
        let labels = Labels::new(vec![0, 1, 0, 1], 2);
        let data = Matrix::from_rows(&[0.0, 0.1, 4.0, 0.1, 2.0, 0.1, 8.0, 0.1], 2);
        let (mut means, mut squares, mut distances) = ([0.0; 4], [0.0; 4], [0.0; 8]);
        let summary = Summary { means: &mut means, squares: &mut squares, distances: &mut distances };
        summarise(&Runtime::UNLIMITED, &data, &labels, summary).unwrap();
        assert_eq!(means, [1.0, 6.0, 0.1, 0.1]);
        assert_eq!(squares, [2.0, 8.0, 0.0, 0.0]);
        assert_eq!(distances, [1.0, 9.0, 1.0, 49.0, 36.0, 4.0, 16.0, 4.0]);

        let moments = SampleMoments::new(&labels, 2, &distances).unwrap();
        assert_eq!(moments.traces(), [2.0, 8.0]);
        assert_eq!(moments.squared_mean_distances()[(0, 1)], 25.0);
        assert_eq!(moments.projections(0)[(0, 1)], 5.0);
    }
}
