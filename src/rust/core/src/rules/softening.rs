//! Copies of features whose deviations from their medians are softened.

use std::sync::Arc;

use crate::data::arrays::Arrays;
use crate::data::kernels::vectorised;
use crate::data::{Lines, Matrix, Store};
use crate::numeric::order::{places_in, union};
use crate::numeric::{REACH, largest, median, soften};
use crate::summary::FeatureMoments;
use crate::{Result, Runtime};

/// A softened copy of some features. Its matrix counts them by their place in `features`, which ascend.
pub(super) struct Softened {
    pub features: Vec<usize>,
    /// The centre and reach of each.
    pub shapes: Vec<(f64, f64)>,
    store: Arc<Store>,
    /// Where each is in the store.
    places: Vec<usize>,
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
        let soften_all = |scratch: &mut Vec<f64>, index: usize, column: &mut [f64]| {
            let search = || {
                column.clone_into(scratch);
                median(scratch)
            };
            let centre = medians.map_or_else(search, |medians| medians[index]);
            // A small class far from the rest is signal, not a few outliers.
            let furthest = largest(moments.means(features[index]).iter().map(|mean| (mean - centre).abs()));
            let reach = (REACH * mean_distance(column, centre)).max(furthest);
            vectorised(
                #[inline(always)]
                || column.iter_mut().for_each(|value| *value = soften(*value - centre, reach)),
            );
            (centre, reach)
        };
        let (store, shapes) =
            Store::rewrite_in_memory(runtime, &data.select_features(&features), Lines::Features, soften_all)?;
        Ok(Self { places: (0..features.len()).collect(), features, shapes, store: Arc::new(store) })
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
            let shapes = places.iter().map(|&place| both.shapes[place]).collect();
            Self { features, shapes, store: both.store.clone(), places }
        }))
    }

    pub fn matrix(&self) -> Matrix<'_> {
        self.store.matrix().select_features(&self.places)
    }
}

fn mean_distance(values: &[f64], centre: f64) -> f64 {
    // Four sums do not wait for each other.
    let ((fours, rest), mut sums) = (values.arrays::<4>(), [0.0; 4]);
    fours.iter().for_each(|four| (0..4).for_each(|lane| sums[lane] += (four[lane] - centre).abs()));
    sums.into_iter().chain(rest.iter().map(|value| (value - centre).abs())).sum::<f64>() / values.len() as f64
}
