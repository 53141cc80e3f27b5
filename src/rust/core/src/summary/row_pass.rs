//! The class moments of any data, read as rows: in place if they are stored so, and otherwise through a tile.

use std::ops::Range;

use super::job::{Job, Pass, Summary};
use crate::Result;
use crate::data::kernels::{Difference, SquaredDistance, vectorised};
use crate::data::row_kernels::{add_by_class, add_pairings};
use crate::data::{Lines, Matrix, Members, Tile};
use crate::runtime::blocks;

/// Where many samples are stored as sparse rows, searching each anew for every tile would miss the cache.
const BLOCKS_ALONG_ROWS: usize = 16;

#[derive(Default)]
pub(super) struct Tiles {
    data: Tile,
    blocks: Vec<Block>,
}

/// Classes x the features of one tile.
#[derive(Default)]
struct Block {
    means: Tile,
    sums: Tile,
}

pub(super) struct RowPass<'a> {
    job: &'a Job<'a>,
    origins: Matrix<'a>,
    strips: Vec<(Range<usize>, Members)>,
    /// A strip is followed through this many tiles before the next is begun. It changes no sum's order.
    blocks_in_panel: usize,
}

impl Pass for RowPass<'_> {
    type Scratch = Tiles;

    fn scratch_size(&self, _: usize) -> usize {
        (self.job.height + 3 * self.job.labels.class_count() * self.blocks_in_panel) * self.job.width
    }

    fn run(&self, tiles: &mut Tiles, segment: Range<usize>, summary: Summary) -> Result<()> {
        let (Job { data, labels, .. }, width) = (self.job, self.job.width);
        let (with_squares, with_distances) = (!summary.squares.is_empty(), !summary.distances.is_empty());
        let rereads = self.strips.len() > 1 && (with_squares || with_distances);
        tiles.blocks.resize_with(self.blocks_in_panel, Block::default);
        for panel in blocks(segment.clone(), self.blocks_in_panel * width) {
            let following = panel.end..segment.end.min(panel.end + width);
            let start = panel.start..panel.end.min(panel.start + width);
            self.find_means(tiles, &panel, if rereads { &start } else { &following })?;

            for (index, (samples, members)) in self.strips.iter().enumerate() {
                for (features, Block { means, sums }) in blocks(panel.clone(), width).zip(&mut tiles.blocks) {
                    if rereads {
                        self.prepare(&mut tiles.data, index, features.clone(), &panel, &following)?;
                    }
                    let (rows, upcoming) = (data.rows(&tiles.data, (samples.clone(), features)), &tiles.data.upcoming);
                    if with_squares {
                        add_by_class::<SquaredDistance>(rows, members, means, sums, upcoming);
                    }
                    if with_distances {
                        let distances = &mut summary.distances[samples.start..];
                        add_pairings::<SquaredDistance>(rows, means, distances, data.sample_count(), upcoming);
                    }
                }
            }
            for (features, block) in blocks(panel, width).zip(&tiles.blocks) {
                let [first, end] = [features.start, features.end].map(|at| (at - segment.start) * labels.class_count());
                block.means.store_columns(&mut summary.means[first..end]);
                if with_squares {
                    block.sums.store_columns(&mut summary.squares[first..end]);
                }
            }
        }
        Ok(())
    }
}

impl<'a> RowPass<'a> {
    pub fn new(job: &'a Job<'a>) -> Self {
        let Job { data, labels, height, .. } = *job;
        let strip = |samples: Range<usize>| (samples.clone(), Members::new(labels, samples, job.lanes));
        let has_sparse_rows = data.is_sparse() && data.lines() == Lines::Samples;
        Self {
            job,
            origins: data.select_samples(&job.origins),
            strips: blocks(0..data.sample_count(), height).map(strip).collect(),
            blocks_in_panel: if data.sample_count() > height && has_sparse_rows { BLOCKS_ALONG_ROWS } else { 1 },
        }
    }

    /// Leaves each block of the panel with its means, and with sums of zero.
    fn find_means(&self, tiles: &mut Tiles, panel: &Range<usize>, next_features: &Range<usize>) -> Result<()> {
        let Job { data, labels, width, .. } = *self.job;
        for (index, (samples, members)) in self.strips.iter().enumerate() {
            for (features, block) in blocks(panel.clone(), width).zip(&mut tiles.blocks) {
                self.prepare(&mut tiles.data, index, features.clone(), panel, next_features)?;
                let rows = data.rows(&tiles.data, (samples.clone(), features.clone()));
                if index == 0 {
                    block.sums.reshape(labels.class_count(), features.len());
                    block.sums.fill_with_zeros();
                    if self.strips.len() > 1 {
                        self.origins.load(&mut block.means, 0..labels.class_count(), features);
                    } else {
                        block.means.copy_rows(rows, &self.job.origins, features.len());
                    }
                }
                add_by_class::<Difference>(rows, members, &block.means, &mut block.sums, &tiles.data.upcoming);
            }
        }
        for Block { means, sums } in &mut tiles.blocks[..panel.len().div_ceil(width)] {
            for class in 0..labels.class_count() {
                let (size, pairs) = (labels.size(class), means.row_mut(class).iter_mut().zip(sums.row(class)));
                vectorised(
                    #[inline(always)]
                    || pairs.for_each(|(origin, sum)| *origin += sum / size),
                );
            }
            sums.fill_with_zeros();
        }
        Ok(())
    }

    /// Prepares one block of one strip of a panel. The last is followed by the first strip of `next_features`.
    fn prepare(
        &self,
        tile: &mut Tile,
        strip: usize,
        features: Range<usize>,
        panel: &Range<usize>,
        next_features: &Range<usize>,
    ) -> Result<()> {
        let block_at = |start: usize| start..panel.end.min(start + self.job.width);
        let samples = self.strips[strip].0.clone();
        let next = match self.strips.get(strip + 1) {
            _ if features.end < panel.end => (samples.clone(), block_at(features.end)),
            Some((next_samples, _)) => (next_samples.clone(), block_at(panel.start)),
            None => (self.strips[0].0.clone(), next_features.clone()),
        };
        self.job.data.prepare_rows(tile, (samples, features), next);
        self.job.runtime.check_interrupt()
    }
}
