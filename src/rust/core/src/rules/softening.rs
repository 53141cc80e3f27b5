//! Copies of features whose deviations from their medians are softened.

use std::array::from_fn;

use faer::MatMut;

use crate::data::kernels::vectorised;
use crate::data::{Matrix, Tile};
use crate::numeric::order::{places_in, union};
use crate::numeric::{LANES, Medians, REACH, largest, soften};
use crate::runtime::blocks;
use crate::summary::FeatureMoments;
use crate::{Result, Runtime};

/// A softened copy of some features. Its matrix counts them by their place in `features`, which ascend.
pub(super) struct Softened {
    pub features: Vec<usize>,
    /// The centre and reach of each.
    pub shapes: Vec<(f64, f64)>,
    /// Sample by sample.
    values: Vec<f64>,
}

impl Softened {
    /// The features' medians are found unless given.
    pub fn new(
        runtime: &Runtime,
        data: &Matrix,
        moments: &FeatureMoments,
        features: Vec<usize>,
        medians: Option<&[f64]>,
    ) -> Result<Self> {
        let (data, samples, count) = (data.select_features(&features), data.sample_count(), features.len());
        runtime.reserve(2.0 * data.value_count() as f64)?;
        let (mut values, mut tasks, search) = (vec![0.0; samples * count], Vec::new(), Medians::new(samples));
        let mut rest = MatMut::from_column_major_slice_mut(&mut values, count, samples);
        for block in blocks(0..count, Tile::width_for(samples)) {
            let part;
            (part, rest) = rest.split_at_row_mut(block.len());
            tasks.push((block, part));
        }
        let shapes = runtime.for_work(8 * data.value_count()).map_with(
            tasks,
            |(tile, rows): &mut (Tile, Vec<_>), (block, mut part)| {
                data.load(tile, 0..samples, block.clone());
                let mut shapes = Vec::new();
                for first in (0..block.len()).step_by(LANES) {
                    // The last feature stands in for the padding.
                    let place = |lane: usize| (block.start + first + lane).min(count - 1);
                    let means = from_fn(|lane| moments.means(features[place(lane)]));
                    let known = medians.map(|medians| from_fn(|lane| medians[place(lane)]));
                    shapes.extend(vectorised(
                        #[inline(always)]
                        || {
                            let centres = known.unwrap_or_else(
                                #[inline(always)]
                                || {
                                    rows.clear();
                                    rows.extend((0..samples).map(|sample| *tile.lanes(sample, first)));
                                    search.of(rows)
                                },
                            );
                            soften_lanes(tile, first, centres, means)
                        },
                    ));
                }
                part.copy_from(tile.view().transpose());
                shapes.truncate(block.len());
                Ok(shapes)
            },
        )?;
        Ok(Self { features, shapes: shapes.concat(), values })
    }

    /// Two lists of features, which share the work on those that are in both.
    pub fn pair(
        runtime: &Runtime,
        data: &Matrix,
        moments: &FeatureMoments,
        lists: [Vec<usize>; 2],
    ) -> Result<[Self; 2]> {
        let both = Self::new(runtime, data, moments, union(&lists), None)?;
        Ok(lists.map(|features| {
            let places = places_in(&both.features, &features);
            let mut values = Vec::with_capacity(data.sample_count() * places.len());
            for row in both.values.chunks_exact(both.features.len()) {
                values.extend(places.iter().map(|&place| row[place]));
            }
            Self { features, shapes: places.iter().map(|&place| both.shapes[place]).collect(), values }
        }))
    }

    pub fn matrix(&self) -> Matrix<'_> {
        Matrix::from_rows(&self.values, self.features.len())
    }
}

/// Softens the features from `first` on, which have these class `means`, and gives the centre and reach of each.
#[inline(always)]
fn soften_lanes(tile: &mut Tile, first: usize, centres: [f64; LANES], means: [&[f64]; LANES]) -> [(f64, f64); LANES] {
    let (samples, mut reaches) = (tile.height(), [0.0; LANES]);
    for sample in 0..samples {
        let values = tile.lanes::<LANES>(sample, first);
        (0..LANES).for_each(|lane| reaches[lane] += (values[lane] - centres[lane]).abs());
    }
    for (lane, reach) in reaches.iter_mut().enumerate() {
        // A small class far from the rest is signal, not a few outliers.
        let furthest = largest(means[lane].iter().map(|mean| (mean - centres[lane]).abs()));
        *reach = (REACH * (*reach / samples as f64)).max(furthest);
    }
    for sample in 0..samples {
        let values = tile.lanes::<LANES>(sample, first);
        (0..LANES).for_each(|lane| values[lane] = soften(values[lane] - centres[lane], reaches[lane]));
    }
    from_fn(|lane| (centres[lane], reaches[lane]))
}
