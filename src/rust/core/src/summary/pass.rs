//! The pass that computes the class moments: means, variances and each sample's distance to each mean.

use std::ops::Range;

use crate::data::kernels::{Difference, SquaredDistance, add_by_class, add_pairings, add_scaled, vectorised};
use crate::data::{Labels, Matrix, Tile};
use crate::runtime::{blocks, segments};
use crate::{Error, Result, Runtime};

const MOST_SEGMENTS: usize = 16;
/// Up to this many samples share one tile, which is then read once for the means and the deviations.
const MOST_IN_ONE_TILE: usize = 400;
/// The height of the tiles of more samples than that.
const TALL_TILE: usize = 200;

/// Where [`summarise`] writes, by columns. It skips a part whose slice is empty.
pub struct Summary<'a> {
    /// Classes x features.
    pub means: &'a mut [f64],
    /// Classes x features: sums of squared deviations from the class mean.
    pub squares: &'a mut [f64],
    /// Samples x classes: squared distances to the class means.
    pub distances: &'a mut [f64],
}

/// Computes the class moments, and refuses data that are not finite.
pub fn summarise(runtime: &Runtime, data: &Matrix, labels: &Labels, summary: Summary) -> Result<()> {
    labels.require_size(1)?;
    let (classes, distance_count) = (labels.class_count(), summary.distances.len());
    let pass = Pass::new(runtime, data, labels);
    // Each segment keeps its own distances, and together they must stay small beside the data.
    let most_segments = (data.feature_count() / (16 * classes)).clamp(2, MOST_SEGMENTS);
    let tiles = (pass.height + 3 * classes) * pass.width * runtime.threads();
    runtime.reserve((distance_count * most_segments + tiles) as f64)?;

    let (mut means, mut squares) = (summary.means, summary.squares);
    let tasks = segments(data.feature_count(), pass.width, most_segments).map(|segment| {
        let length = segment.len() * classes;
        (
            segment,
            means.split_off_mut(..length).unwrap_or_default(),
            squares.split_off_mut(..length).unwrap_or_default(),
        )
    });
    let parts =
        runtime.for_work(data.value_count()).map_with(tasks, |tiles: &mut Tiles, (segment, means, squares)| {
            let mut distances = vec![0.0; distance_count];
            pass.run(tiles, segment, Summary { means, squares, distances: &mut distances })?;
            Ok((distances, means.iter().fold(true, |all, mean| all & mean.is_finite())))
        })?;

    // A value that is not finite spoils its class's mean, so the means are the check on the data.
    if parts.iter().any(|(_, finite)| !finite) {
        data.require_finite(runtime)?;
        return Err(Error::Magnitude { large: true });
    }
    summary.distances.fill(0.0);
    for (part, _) in &parts {
        for ((samples, _), sums) in pass.strips.iter().zip(part.chunks(pass.height * classes)) {
            for (totals, sums) in
                summary.distances.chunks_exact_mut(data.sample_count()).zip(sums.chunks(samples.len()))
            {
                add_scaled(&mut totals[samples.clone()], 1.0, sums);
            }
        }
    }
    Ok(())
}

#[derive(Default)]
struct Tiles {
    data: Tile,
    means: Tile,
    sums: Tile,
}

struct Pass<'a> {
    runtime: &'a Runtime<'a>,
    data: &'a Matrix<'a>,
    labels: &'a Labels,
    /// The first sample of each class. Summing differences from it makes the mean of equal values exact.
    origins: Matrix<'a>,
    /// The samples of each tile, with their labels.
    strips: Vec<(Range<usize>, Labels)>,
    height: usize,
    width: usize,
}

impl<'a> Pass<'a> {
    fn new(runtime: &'a Runtime<'a>, data: &'a Matrix<'a>, labels: &'a Labels) -> Self {
        let samples = data.sample_count();
        let height = if samples <= MOST_IN_ONE_TILE { samples } else { TALL_TILE };
        let firsts: Vec<usize> = (0..labels.class_count()).map(|class| labels.members(class)[0]).collect();
        let strip = |samples: Range<usize>| (samples.clone(), labels.select(&samples.collect::<Vec<usize>>()));
        let strips = blocks(0..samples, height).map(strip).collect();
        Self {
            runtime,
            data,
            labels,
            origins: data.select_samples(&firsts),
            strips,
            height,
            width: Tile::width_for(height),
        }
    }

    /// Summarises some features. The distances are added strip after strip, each by columns.
    fn run(&self, tiles: &mut Tiles, segment: Range<usize>, summary: Summary) -> Result<()> {
        let classes = self.labels.class_count();
        let (with_squares, with_distances) = (!summary.squares.is_empty(), !summary.distances.is_empty());
        let rereads = self.strips.len() > 1 && (with_squares || with_distances);
        for features in blocks(segment.clone(), self.width) {
            let place = (features.start - segment.start) * classes..(features.end - segment.start) * classes;
            let following = features.end..segment.end.min(features.end + self.width);
            self.find_means(tiles, &features, if rereads { &features } else { &following })?;
            tiles.means.store_columns(&mut summary.means[place.clone()]);

            tiles.sums.fill_with_zeros();
            for (index, (samples, labels)) in self.strips.iter().enumerate() {
                if rereads {
                    self.load(&mut tiles.data, index, &features, &following)?;
                }
                if with_squares {
                    add_by_class::<SquaredDistance>(&tiles.data, labels, &tiles.means, &mut tiles.sums);
                }
                if with_distances {
                    let sums = &mut summary.distances[samples.start * classes..samples.end * classes];
                    add_pairings::<SquaredDistance>(&tiles.data, &tiles.means, sums);
                }
            }
            if with_squares {
                tiles.sums.store_columns(&mut summary.squares[place]);
            }
        }
        Ok(())
    }

    fn find_means(&self, tiles: &mut Tiles, features: &Range<usize>, next_features: &Range<usize>) -> Result<()> {
        let classes = self.labels.class_count();
        tiles.sums.reshape(classes, features.len());
        tiles.sums.fill_with_zeros();
        for (index, (_, labels)) in self.strips.iter().enumerate() {
            self.load(&mut tiles.data, index, features, next_features)?;
            if self.strips.len() == 1 {
                tiles.means.reshape(classes, features.len());
                (0..classes).for_each(|class| {
                    tiles.means.row_mut(class).copy_from_slice(tiles.data.row(labels.members(class)[0]))
                });
            } else if index == 0 {
                self.origins.load(&mut tiles.means, 0..classes, features.clone());
            }
            add_by_class::<Difference>(&tiles.data, labels, &tiles.means, &mut tiles.sums);
        }
        for class in 0..classes {
            let (size, pairs) =
                (self.labels.size(class), tiles.means.row_mut(class).iter_mut().zip(tiles.sums.row(class)));
            vectorised(
                #[inline(always)]
                || pairs.for_each(|(origin, sum)| *origin += sum / size),
            );
        }
        Ok(())
    }

    /// Loads one strip. The last is followed by the first strip of `next_features`.
    fn load(&self, tile: &mut Tile, strip: usize, features: &Range<usize>, next_features: &Range<usize>) -> Result<()> {
        let next = match self.strips.get(strip + 1) {
            Some((samples, _)) => (samples.clone(), features.clone()),
            None => (self.strips[0].0.clone(), next_features.clone()),
        };
        self.data.load_before(tile, (self.strips[strip].0.clone(), features.clone()), Some(next));
        self.runtime.check_interrupt()
    }
}
