//! The pass that computes the class moments: means, variances and each sample's distance to each mean.

use super::column_pass::ColumnPass;
use super::job::{Job, Pass, Summary};
use super::row_pass::RowPass;
use crate::data::kernels::add_scaled;
use crate::data::{Labels, Matrix, Tile, lane_count};
use crate::runtime::segments;
use crate::{Error, Result, Runtime};

const MOST_SEGMENTS: usize = 16;
/// Up to this many samples form one strip, whose tiles are read once for the means and the deviations.
const MOST_IN_ONE_STRIP: usize = 400;
/// The height of the strips of more samples than that.
const TALL_STRIP: usize = 200;

/// Computes the class moments, and refuses data that are not finite.
pub fn summarise(runtime: &Runtime, data: &Matrix, labels: &Labels, summary: Summary) -> Result<()> {
    labels.require_size(1)?;
    let height = if data.sample_count() <= MOST_IN_ONE_STRIP { data.sample_count() } else { TALL_STRIP };
    let origins = (0..labels.class_count()).map(|class| labels.members(class)[0]).collect();
    // Lanes with hardly a sample of each class would cost more than they save.
    let lanes = if height >= 2 * lane_count() * labels.class_count() { lane_count() } else { 1 };
    let job = Job { runtime, data, labels, origins, height, lanes, width: Tile::width_for(height) };
    if lanes == lane_count() && data.has_columns(0..data.sample_count()) {
        job.run(&ColumnPass::new(&job), summary)
    } else {
        job.run(&RowPass::new(&job), summary)
    }
}

impl Job<'_> {
    fn run<P: Pass>(&self, pass: &P, summary: Summary) -> Result<()> {
        let Self { runtime, data, .. } = *self;
        let (classes, distance_count) = (self.labels.class_count(), summary.distances.len());
        // Each segment keeps its own distances, and together they must stay small beside the data.
        let most_segments = (data.feature_count() / (16 * classes)).clamp(2, MOST_SEGMENTS);
        let scratch = pass.scratch_size(distance_count) * runtime.threads().min(most_segments);
        runtime.reserve((distance_count * most_segments + scratch) as f64)?;

        let (mut means, mut squares) = (summary.means, summary.squares);
        let tasks = segments(data.feature_count(), self.width, most_segments).map(|segment| {
            let length = segment.len() * classes;
            let [means, squares] = [&mut means, &mut squares].map(|rest| {
                let (part, later) = std::mem::take(rest).split_at_mut_checked(length).unwrap_or_default();
                *rest = later;
                part
            });
            (segment, means, squares)
        });
        let parts = runtime.for_work(data.value_count()).map_with(tasks, |scratch, (segment, means, squares)| {
            let mut distances = vec![0.0; distance_count];
            pass.run(scratch, segment, Summary { means, squares, distances: &mut distances })?;
            Ok((distances, means.iter().fold(true, |all, mean| all & mean.is_finite())))
        })?;

        // A value that is not finite spoils its class's mean, so the means are the check on the data.
        if parts.iter().any(|(_, finite)| !finite) {
            data.require_finite(runtime)?;
            return Err(Error::Magnitude { large: true });
        }
        summary.distances.fill(0.0);
        parts.iter().for_each(|(part, _)| add_scaled(summary.distances, 1.0, part));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::{Lines, Storage, Values};
    use crate::summary::squared_distances;

    /// The means, the squares, the distances, and the distances as prediction finds them.
    fn results(data: &Matrix, labels: &Labels) -> Result<[Vec<f64>; 4]> {
        let [mut means, mut squares, mut distances] = [data.feature_count(), data.feature_count(), data.sample_count()]
            .map(|length| vec![f64::NAN; length * labels.class_count()]);
        let summary = Summary { means: &mut means, squares: &mut squares, distances: &mut distances };
        summarise(&Runtime::UNLIMITED, data, labels, summary)?;
        let predicted = squared_distances(&Runtime::UNLIMITED, data, &means)?;
        Ok([means, squares, distances, crate::numeric::linalg::by_columns(predicted.as_ref())])
    }

    fn naive(value: impl Fn(usize, usize) -> f64, labels: &Labels, features: usize) -> [Vec<f64>; 4] {
        let (classes, samples) = (labels.class_count(), labels.sample_count());
        let cells = (0..features).flat_map(|feature| (0..classes).map(move |class| (feature, class)));
        let means: Vec<f64> = cells.clone().map(|(j, class)| labels.class_mean(class, |i| value(i, j))).collect();
        let square = |i: usize, j: usize, class: usize| (value(i, j) - means[j * classes + class]).powi(2);
        let squares =
            cells.map(|(j, class)| labels.members(class).iter().map(|&i| square(i, j, class)).sum()).collect();
        let distances: Vec<f64> = (0..classes * samples)
            .map(|at| (0..features).map(|j| square(at % samples, j, at / samples)).sum())
            .collect();
        [means, squares, distances.clone(), distances]
    }

    /// The results from each way to store the values, which must agree to the bit.
    fn from_every_storage(
        value: impl Fn(usize, usize) -> i32,
        labels: &Labels,
        features: usize,
    ) -> Result<[Vec<f64>; 4]> {
        let samples = labels.sample_count();
        let mut found = Vec::new();
        for lines in [Lines::Features, Lines::Samples] {
            // A margin of missing values, which no view shows, catches a read past the edge.
            let (height, width) = (samples + 2, features + 2);
            let length = if lines == Lines::Features { height } else { width };
            let stored = |at: usize| {
                let (i, j) =
                    if lines == Lines::Features { (at % length, at / length) } else { (at / length, at % length) };
                if (1..=samples).contains(&i) && (1..=features).contains(&j) { value(i - 1, j - 1) } else { i32::MIN }
            };
            let integers: Vec<i32> = (0..height * width).map(stored).collect();
            let doubles: Vec<f64> = integers.iter().map(|&v| if v == i32::MIN { f64::NAN } else { v.into() }).collect();
            let separate: Vec<Values> = doubles.chunks(length).map(Values::Double).collect();
            for storage in [
                Storage::Contiguous(Values::Integer(&integers)),
                Storage::Contiguous(Values::Double(&doubles)),
                Storage::Separate(&separate),
            ] {
                let data = Matrix::new(storage, lines, height, width)
                    .select_samples(&Vec::from_iter(1..=samples))
                    .select_features(&Vec::from_iter(1..=features));
                found.push(results(&data, labels));
            }
        }
        assert!(found.iter().all(|results| *results == found[0]), "{samples} x {features}");
        found.swap_remove(0)
    }

    fn value(sample: usize, feature: usize) -> i32 {
        (((sample * 31 + feature * 17 + sample * feature) as f64).sin() * 1e6) as i32
    }

    #[test]
    fn every_storage_gives_the_same_right_bits() {
        let shapes = [(5, 3), (8, 130), (33, 1), (72, 1100), (101, 261), (400, 70), (403, 133), (1603, 37)];
        for ((samples, features), classes) in shapes.into_iter().flat_map(|shape| [2, 3, 4, 5].map(|k| (shape, k))) {
            let orders: [&dyn Fn(usize) -> usize; 3] =
                [&|i| i % classes, &|i| i * classes / samples, &|i| (samples - 1 - i).min(classes - 1)];
            for order in orders {
                let labels = Labels::new((0..samples).map(order).collect(), classes);
                let ours = from_every_storage(value, &labels, features).unwrap();
                for (ours, naive) in ours.iter().zip(naive(|i, j| value(i, j).into(), &labels, features)) {
                    let scale = crate::numeric::largest(naive.iter().map(|value| value.abs()));
                    assert!(ours.iter().zip(&naive).all(|(ours, naive)| (ours - naive).abs() <= 1e-12 * scale));
                }
            }
        }
    }

    #[test]
    fn a_missing_value_is_found_wherever_it_is() {
        let labels = Labels::new((0..67).map(|sample| sample % 2).collect(), 2);
        for (sample, feature) in (0..67).map(|sample| (sample, sample * 5 % 64)) {
            let spoilt = |i, j| if (i, j) == (sample, feature) { i32::MIN } else { value(i, j) };
            assert_eq!(from_every_storage(spoilt, &labels, 64), Err(Error::NonFinite { count: 1, sample, feature }));
        }
    }
}
