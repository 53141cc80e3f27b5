//! The pass that computes the class moments: means, variances and each sample's distance to each mean.

use std::ops::Range;

use crate::data::kernels::{Difference, SquaredDistance, add_by_class, add_pairings, add_scaled, vectorised};
use crate::data::{Labels, Lines, Matrix, Tile};
use crate::runtime::{blocks, segments};
use crate::{Error, Result, Runtime};

const MOST_SEGMENTS: usize = 16;
/// Up to this many samples share one tile, which is then read once for the means and the deviations.
const MOST_IN_ONE_TILE: usize = 400;
/// The height of the tiles of more samples than that.
const TALL_TILE: usize = 200;
/// Where many samples are stored as sparse rows, searching each anew for every tile would miss the cache.
const BLOCKS_ALONG_ROWS: usize = 16;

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
    let tiles = (pass.height + 3 * classes * pass.blocks_in_panel) * pass.width * runtime.threads();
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
    blocks: Vec<Block>,
}

/// Classes x the features of one tile.
#[derive(Default)]
struct Block {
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
    /// A strip is followed through this many tiles before the next is begun. It changes no sum's order.
    blocks_in_panel: usize,
}

impl<'a> Pass<'a> {
    fn new(runtime: &'a Runtime<'a>, data: &'a Matrix<'a>, labels: &'a Labels) -> Self {
        let samples = data.sample_count();
        let height = if samples <= MOST_IN_ONE_TILE { samples } else { TALL_TILE };
        let firsts: Vec<usize> = (0..labels.class_count()).map(|class| labels.members(class)[0]).collect();
        let strip = |samples: Range<usize>| (samples.clone(), labels.select(&samples.collect::<Vec<usize>>()));
        let strips = blocks(0..samples, height).map(strip).collect();
        let has_sparse_rows = data.is_sparse() && data.lines() == Lines::Samples;
        Self {
            runtime,
            data,
            labels,
            origins: data.select_samples(&firsts),
            strips,
            height,
            width: Tile::width_for(height),
            blocks_in_panel: if samples > height && has_sparse_rows { BLOCKS_ALONG_ROWS } else { 1 },
        }
    }

    /// Summarises some features. The distances are added strip after strip, each by columns.
    fn run(&self, tiles: &mut Tiles, segment: Range<usize>, summary: Summary) -> Result<()> {
        let classes = self.labels.class_count();
        let (with_squares, with_distances) = (!summary.squares.is_empty(), !summary.distances.is_empty());
        let rereads = self.strips.len() > 1 && (with_squares || with_distances);
        tiles.blocks.resize_with(self.blocks_in_panel, Block::default);
        for panel in blocks(segment.clone(), self.blocks_in_panel * self.width) {
            let following = panel.end..segment.end.min(panel.end + self.width);
            let start = panel.start..panel.end.min(panel.start + self.width);
            self.find_means(tiles, &panel, if rereads { &start } else { &following })?;

            for (index, (samples, labels)) in self.strips.iter().enumerate() {
                for (features, block) in blocks(panel.clone(), self.width).zip(&mut tiles.blocks) {
                    if rereads {
                        self.load(&mut tiles.data, index, features, &panel, &following)?;
                    }
                    if with_squares {
                        add_by_class::<SquaredDistance>(&tiles.data, labels, &block.means, &mut block.sums);
                    }
                    if with_distances {
                        let sums = &mut summary.distances[samples.start * classes..samples.end * classes];
                        add_pairings::<SquaredDistance>(&tiles.data, &block.means, sums);
                    }
                }
            }
            for (features, block) in blocks(panel, self.width).zip(&tiles.blocks) {
                let place = (features.start - segment.start) * classes..(features.end - segment.start) * classes;
                block.means.store_columns(&mut summary.means[place.clone()]);
                if with_squares {
                    block.sums.store_columns(&mut summary.squares[place]);
                }
            }
        }
        Ok(())
    }

    /// Leaves each block of the panel with its means, and with sums of zero.
    fn find_means(&self, tiles: &mut Tiles, panel: &Range<usize>, next_features: &Range<usize>) -> Result<()> {
        let classes = self.labels.class_count();
        for (index, (_, labels)) in self.strips.iter().enumerate() {
            for (features, block) in blocks(panel.clone(), self.width).zip(&mut tiles.blocks) {
                self.load(&mut tiles.data, index, features.clone(), panel, next_features)?;
                if index == 0 {
                    self.start_block(block, &tiles.data, features);
                }
                add_by_class::<Difference>(&tiles.data, labels, &block.means, &mut block.sums);
            }
        }
        for Block { means, sums } in &mut tiles.blocks[..panel.len().div_ceil(self.width)] {
            for class in 0..classes {
                let (size, pairs) = (self.labels.size(class), means.row_mut(class).iter_mut().zip(sums.row(class)));
                vectorised(
                    #[inline(always)]
                    || pairs.for_each(|(origin, sum)| *origin += sum / size),
                );
            }
            sums.fill_with_zeros();
        }
        Ok(())
    }

    /// Sets a block's means to the origins. `first_strip` holds its features.
    fn start_block(&self, block: &mut Block, first_strip: &Tile, features: Range<usize>) {
        let classes = self.labels.class_count();
        block.sums.reshape(classes, features.len());
        block.sums.fill_with_zeros();
        if self.strips.len() > 1 {
            return self.origins.load(&mut block.means, 0..classes, features);
        }
        block.means.reshape(classes, features.len());
        for class in 0..classes {
            block.means.row_mut(class).copy_from_slice(first_strip.row(self.labels.members(class)[0]));
        }
    }

    /// Loads one block of one strip of a panel. The last is followed by the first strip of `next_features`.
    fn load(
        &self,
        tile: &mut Tile,
        strip: usize,
        features: Range<usize>,
        panel: &Range<usize>,
        next_features: &Range<usize>,
    ) -> Result<()> {
        let block_at = |start: usize| start..panel.end.min(start + self.width);
        let samples = self.strips[strip].0.clone();
        let next = match self.strips.get(strip + 1) {
            _ if features.end < panel.end => (samples.clone(), block_at(features.end)),
            Some((next_samples, _)) => (next_samples.clone(), block_at(panel.start)),
            None => (self.strips[0].0.clone(), next_features.clone()),
        };
        self.data.load_before(tile, (samples, features), Some(next));
        self.runtime.check_interrupt()
    }
}
