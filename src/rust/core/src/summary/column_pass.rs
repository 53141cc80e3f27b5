//! The class moments of data whose columns can be read in place.

use std::ops::Range;

use super::job::{Job, Pass, Summary};
use crate::Result;
use crate::data::Masks;
use crate::data::column_kernels::{Distances, Moments, for_each_lane};

pub(super) struct ColumnPass<'a> {
    job: &'a Job<'a>,
    masks: Masks,
    sizes: Vec<f64>,
}

impl<'a> ColumnPass<'a> {
    pub fn new(job: &'a Job<'a>) -> Self {
        Self { job, masks: Masks::new(job.labels, job.height), sizes: job.labels.sizes() }
    }
}

impl Pass for ColumnPass<'_> {
    type Scratch = Distances;

    fn scratch_size(&self, distance_count: usize) -> usize {
        Distances::LEVELS * distance_count
    }

    fn run(&self, sums: &mut Distances, segment: Range<usize>, summary: Summary) -> Result<()> {
        let (Job { runtime, data, origins, width, .. }, Summary { means, squares, distances }) = (self.job, summary);
        let mut moments =
            Moments { masks: &self.masks, origins, sizes: &self.sizes, means, squares, scratch: Vec::new() };
        let with_distances = !distances.is_empty();
        if with_distances {
            sums.restart(data.sample_count(), self.sizes.len());
        }
        for_each_lane(data.columns(0..data.sample_count(), segment), *width, |lane| {
            moments.find(lane);
            if with_distances {
                sums.add(lane, moments.means);
            }
            runtime.check_interrupt()
        })?;
        if with_distances {
            sums.store(distances);
        }
        Ok(())
    }
}
