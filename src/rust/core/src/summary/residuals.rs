//! The data less their class means, as a matrix that is never formed.

use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use super::packed::Packed;
use super::products::{add_symmetric_product, reserve_products};
use super::{SparseScatter, projections};
use crate::data::kernels::{add_scaled, vectorised};
use crate::data::{Labels, Lines, Matrix, Part, Tile};
use crate::runtime::blocks;
use crate::{Result, Runtime};

/// Z with z_ij = weight_(class of i) (x_ij - mean_(class of i) j) scale_j.
#[derive(Clone)]
pub struct Residuals<'a> {
    data: Matrix<'a>,
    labels: &'a Labels,
    means: &'a [f64],
    scaling: Option<(&'a [f64], &'a [f64])>,
    /// Z itself, sample by sample, if it has been formed. Clones share it.
    formed: Arc<OnceLock<Vec<f64>>>,
    /// Made when first needed, and shared by clones.
    packed: Arc<Mutex<Option<Arc<Packed<'a>>>>>,
}

impl<'a> Residuals<'a> {
    /// `means` is classes x features, by columns.
    pub fn new(data: Matrix<'a>, labels: &'a Labels, means: &'a [f64]) -> Self {
        Self { data, labels, means, scaling: None, formed: Arc::default(), packed: Arc::default() }
    }

    pub fn scaled(self, class_weights: &'a [f64], feature_scales: &'a [f64]) -> Self {
        Self { scaling: Some((class_weights, feature_scales)), ..self }
    }

    /// For a caller that goes over Z several times. It is formed after all, if it is small enough to stay in the cache.
    pub fn keep(&self, runtime: &Runtime) {
        let (count, width, mut tile) = (self.data.value_count(), self.feature_count(), Tile::default());
        if self.formed.get().is_some() || count > 1 << 20 || runtime.reserve(4.0 * count as f64).is_err() {
            return;
        }
        let mut values = vec![0.0; count];
        for features in blocks(0..width, Tile::width_for(self.sample_count())) {
            self.load(&mut tile, 0..self.sample_count(), features.clone());
            for (sample, row) in values.chunks_exact_mut(width).enumerate() {
                row[features.clone()].copy_from_slice(tile.row(sample));
            }
        }
        self.formed.get_or_init(|| values);
    }

    pub fn sample_count(&self) -> usize {
        self.data.sample_count()
    }

    pub fn feature_count(&self) -> usize {
        self.data.feature_count()
    }

    fn weight(&self, sample: usize) -> f64 {
        self.scaling.map_or(1.0, |(weights, _)| weights[self.labels.classes()[sample]])
    }

    fn scale(&self, feature: usize) -> f64 {
        self.scaling.map_or(1.0, |(_, scales)| scales[feature])
    }

    pub(crate) fn load(&self, tile: &mut Tile, samples: Range<usize>, features: Range<usize>) {
        if let Some(values) = self.formed.get() {
            return Matrix::from_rows(values, self.feature_count()).load(tile, samples, features);
        }
        let class_count = self.labels.class_count();
        let mut means = Tile::default();
        Matrix::from_columns(self.means, class_count).load(&mut means, 0..class_count, features.clone());
        self.data.load(tile, samples.clone(), features.clone());
        vectorised(
            #[inline(always)]
            || {
                for (row, &class) in self.labels.classes()[samples].iter().enumerate() {
                    let pairs = tile.row_mut(row).iter_mut().zip(means.row(class));
                    match self.scaling {
                        None => pairs.for_each(|(value, mean)| *value -= mean),
                        Some((weights, scales)) => {
                            let weight = weights[class];
                            for ((value, mean), scale) in pairs.zip(&scales[features.clone()]) {
                                *value = (*value - mean) * scale * weight;
                            }
                        }
                    }
                }
            },
        );
    }

    /// Adds `sign` times Z Z', over some features, to `gram`.
    pub fn add_gram(&self, runtime: &Runtime, gram: MatMut<f64>, sign: f64, features: Range<usize>) -> Result<()> {
        let none = Mat::zeros(features.end, 0);
        add_symmetric_product(runtime, gram, sign, features, none.as_ref(), &self.as_factor()).map(drop)
    }

    /// Adds Z Z' over some features to `gram`, and gives Z V over the same, in one pass. V has a row for each feature.
    pub fn add_gram_and_project(
        &self,
        runtime: &Runtime,
        gram: MatMut<f64>,
        features: Range<usize>,
        directions: MatRef<f64>,
    ) -> Result<Mat<f64>> {
        add_symmetric_product(runtime, gram, 1.0, features, directions, &self.as_factor())
    }

    fn as_factor(&self) -> impl Fn(&mut Tile, Range<usize>, Range<usize>) -> MatRef<f64> {
        |tile, samples, features| {
            self.load(tile, samples, features);
            tile.view()
        }
    }

    /// Adds Z'Z, over as many leading features as `scatter` has rows, to `scatter`.
    pub fn add_scatter(&self, runtime: &Runtime, scatter: MatMut<f64>) -> Result<()> {
        let none = Mat::zeros(self.sample_count(), 0);
        add_symmetric_product(runtime, scatter, 1.0, 0..none.nrows(), none.as_ref(), &|tile, features, samples| {
            self.load(tile, samples, features);
            tile.view().transpose()
        })
        .map(drop)
    }

    /// Z'Z over the first `count` features.
    pub fn scatter(&self, runtime: &Runtime, count: usize) -> Result<Mat<f64>> {
        reserve_products(runtime, &[count], self.sample_count())?;
        let mut scatter = Mat::zeros(count, count);
        self.add_scatter(runtime, scatter.as_mut())?;
        Ok(scatter)
    }

    /// Z v, over as many leading features as `direction` has.
    pub fn times(&self, runtime: &Runtime, direction: &[f64]) -> Result<Vec<f64>> {
        if let Some(packed) = self.packed(runtime, direction.len())? {
            let sums = packed.combine(runtime, direction.len(), |feature| direction[feature] * self.scale(feature))?;
            return Ok(self.weighted(&sums));
        }
        let load = |tile: &mut Tile, (samples, features): Part, _| self.load(tile, samples, features);
        let direction = Matrix::from_rows(direction, direction.len());
        Ok(projections(runtime, &self.data, &direction, &load)?.col_as_slice(0).to_vec())
    }

    /// Z'u, for some features.
    pub fn transpose_times(&self, runtime: &Runtime, loadings: &[f64], features: Range<usize>) -> Result<Vec<f64>> {
        if let Some(packed) = self.packed(runtime, features.end)? {
            let products = packed.transpose_times(runtime, &self.weighted(loadings), features.clone())?;
            return Ok(features.zip(products).map(|(feature, product)| product * self.scale(feature)).collect());
        }
        let runtime = runtime.for_work(self.sample_count() * features.len());
        let parts = runtime.map_with(blocks(features, 128), |tile: &mut Tile, features| {
            let mut sums = vec![0.0; features.len()];
            if let Some(values) = self.formed.get() {
                let rows = values.chunks_exact(self.feature_count()).zip(loadings);
                rows.for_each(|(row, &loading)| add_scaled(&mut sums, loading, &row[features.clone()]));
                return Ok(sums);
            }
            for samples in blocks(0..self.sample_count(), 256) {
                self.load(tile, samples.clone(), features.clone());
                loadings[samples]
                    .iter()
                    .enumerate()
                    .for_each(|(row, &loading)| add_scaled(&mut sums, loading, tile.row(row)));
            }
            Ok(sums)
        })?;
        Ok(parts.concat())
    }

    /// Z'U, for the first `count` features.
    pub fn transpose_project(&self, runtime: &Runtime, loadings: MatRef<f64>, count: usize) -> Result<Mat<f64>> {
        let (mut products, mut tasks) = (Mat::zeros(count, loadings.ncols()), Vec::new());
        let mut rest = products.as_mut();
        for features in blocks(0..count, Tile::width_for(self.sample_count().min(256))) {
            let (part, below) = rest.split_at_row_mut(features.len());
            tasks.push((features, part));
            rest = below;
        }
        runtime.for_work(self.sample_count() * count).map_with(tasks, |tile: &mut Tile, (features, mut part)| {
            for samples in blocks(0..self.sample_count(), 256) {
                self.load(tile, samples.clone(), features.clone());
                let loadings = loadings.subrows(samples.start, samples.len());
                matmul(&mut part, Accum::Add, tile.view().transpose(), loadings, 1.0, Par::Seq);
            }
            Ok(())
        })?;
        Ok(products)
    }

    /// Z Z'u, over the first `count` features.
    pub fn gram_times(&self, runtime: &Runtime, loadings: &[f64], count: usize) -> Result<Vec<f64>> {
        let Some(packed) = self.packed(runtime, count)? else {
            return self.times(runtime, &self.transpose_times(runtime, loadings, 0..count)?);
        };
        let scales: Vec<f64> = (0..count).map(|feature| self.scale(feature)).collect();
        Ok(self.weighted(&packed.gram_times(runtime, &self.weighted(loadings), &scales)?))
    }

    /// Grows `scatter` to `count` features or a few more, if the data are large and sparse and that is worth
    /// the `features_read` by products so far.
    pub fn grow_scatter(
        &self,
        runtime: &Runtime,
        scatter: &mut SparseScatter,
        count: usize,
        features_read: usize,
    ) -> Result<()> {
        let side = count.next_multiple_of(256).min(self.feature_count());
        match (self.packed(runtime, side)?, self.scaling) {
            (Some(packed), Some((weights, scales)))
                if SparseScatter::is_worthwhile(runtime, &packed, &scales[..side], features_read) =>
            {
                scatter.grow(runtime, &packed, weights, &scales[..side])
            }
            _ => Ok(()),
        }
    }

    fn weighted(&self, loadings: &[f64]) -> Vec<f64> {
        loadings.iter().enumerate().map(|(sample, value)| value * self.weight(sample)).collect()
    }

    /// Smaller data take the dense path, which rounds less and exactly as other containers do.
    pub fn is_large_and_sparse(&self) -> bool {
        self.data.is_sparse() && self.data.value_count() > 1 << 22
    }

    /// A copy of at least `count` leading features, if the data are large and sparse.
    fn packed(&self, runtime: &Runtime, count: usize) -> Result<Option<Arc<Packed<'a>>>> {
        if !self.is_large_and_sparse() {
            return Ok(None);
        }
        let mut held = self.packed.lock().expect("packing does not panic");
        if held.as_ref().is_none_or(|packed| packed.feature_count() < count) {
            // The old copy goes first, and the new one has room to grow.
            *held = None;
            // Data stored by sample are read whole each time, so they are packed less often.
            let count = (count * if self.data.lines() == Lines::Samples { 8 } else { 2 }).min(self.feature_count());
            *held = Some(Arc::new(Packed::new(runtime, &self.data, self.labels, self.means, count)?));
        }
        Ok(held.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::{Compressed, Storage};

    fn assert_products_match(samples: usize, features: usize) {
        let values: Vec<f64> = (0..samples * features).map(|index| (index as f64).powf(1.3).sin()).collect();
        let means: Vec<f64> = (0..2 * features).map(|index| (index as f64).cos()).collect();
        let scales: Vec<f64> = (0..features).map(|feature| 1.0 + (feature % 3) as f64).collect();
        let (labels, weights) = (Labels::new((0..samples).map(|sample| sample % 2).collect(), 2), [0.5, 2.0]);
        let z = Mat::from_fn(samples, features, |i, j| {
            (values[i + j * samples] - means[i % 2 + 2 * j]) * scales[j] * weights[i % 2]
        });
        let starts: Vec<i32> = (0..=features).map(|feature| (feature * samples) as i32).collect();
        let positions: Vec<i32> = (0..values.len()).map(|index| (index % samples) as i32).collect();
        let sparse = Storage::Sparse(Compressed { starts: &starts, positions: &positions, values: &values });
        let assert_close =
            |ours: Mat<f64>, naive: Mat<f64>| assert!((ours - &naive).norm_max() < 1e-12 * naive.norm_max());
        let column = |values: &[f64]| Mat::from_fn(values.len(), 1, |row, _| values[row]);

        for data in [Matrix::from_columns(&values, samples), Matrix::new(sparse, Lines::Features, samples, features)] {
            let (residuals, runtime) =
                (Residuals::new(data, &labels, &means).scaled(&weights, &scales), &Runtime::UNLIMITED);
            // Other processors are tested under an emulator, which cannot finish the largest of these.
            if cfg!(target_arch = "x86_64") || samples.min(features) < 1000 {
                let mut gram = Mat::zeros(samples, samples);
                residuals.add_gram(runtime, gram.as_mut(), 1.0, 0..features).unwrap();
                assert_close(gram, &z * z.transpose());
                assert_close(residuals.scatter(runtime, features).unwrap(), z.transpose() * &z);
            }
            assert_close(column(&residuals.times(runtime, &scales).unwrap()), &z * column(&scales));
            let loadings = &values[..samples];
            let product = residuals.transpose_times(runtime, loadings, 0..features).unwrap();
            assert_close(column(&product), z.transpose() * column(loadings));
            let twice = residuals.gram_times(runtime, loadings, features).unwrap();
            assert_close(column(&twice), &z * (z.transpose() * column(loadings)));
        }
    }

    #[test]
    fn a_sparse_scatter_gives_the_products_of_the_data() {
        let (samples, features, runtime) = (7000, 600, &Runtime::UNLIMITED);
        let (mut starts, mut positions) = (vec![0], Vec::new());
        for feature in 0..features {
            positions.extend((feature % 17..samples as i32).step_by(20 + feature as usize % 7));
            starts.push(positions.len() as i32);
        }
        let values: Vec<f64> = (0..positions.len()).map(|index| (index % 5) as f64 + 1.0).collect();
        let sparse = Storage::Sparse(Compressed { starts: &starts, positions: &positions, values: &values });
        let data = Matrix::new(sparse, Lines::Features, samples, features as usize);
        let (labels, buffer) = (Labels::new((0..samples).map(|sample| sample % 3 / 2).collect(), 2), &mut Vec::new());
        let means = crate::summary::FeatureMoments::of(runtime, &data, &labels, buffer).unwrap().all_means();
        let scales: Vec<f64> = (0..features).map(|feature| 1.0 + f64::from(feature % 3)).collect();
        let residuals = Residuals::new(data, &labels, means).scaled(&[0.5, 2.0], &scales);

        let mut scatter = SparseScatter::default();
        for (count, features_read, side) in [(200, 0, 0), (200, 1 << 20, 256), (550, 1 << 20, 600)] {
            residuals.grow_scatter(runtime, &mut scatter, count, features_read).unwrap();
            assert_eq!(scatter.side(), side);
        }
        for (length, rows) in [(600, 600), (100, 590), (300, 7)] {
            let image = residuals.times(runtime, &scales[..length]).unwrap();
            let direct = residuals.transpose_times(runtime, &image, 0..rows).unwrap();
            let ours = scatter.times(runtime, &scales[..length], rows).unwrap();
            assert_eq!(ours.len(), rows);
            let allowed = SparseScatter::ROUNDING * crate::numeric::largest(direct.iter().map(|value| value.abs()));
            assert!(ours.iter().zip(&direct).all(|(ours, other)| (ours - other).abs() < allowed));
        }
    }

    #[test]
    fn products_match_the_formed_matrix() {
        assert_products_match(7, 3);
        assert_products_match(13, 1100);
        assert_products_match(1030, 9);
        // Large enough to be packed.
        assert_products_match(2100, 2000);
    }
}
