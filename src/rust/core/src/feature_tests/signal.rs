//! A quick permutation test for any signal. The costly part of its five statistics needs no label, so all the shuffles
//! together cost one matrix product.
//!
//! With u a centred class indicator of unit length and t = (Z'u)^2 for each softened feature, they are the largest t,
//! the sums of t^3 and of t, and a ridge's fit u' G (G + r)^-1 u for the Gram matrices of softened and plain features.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::linalg::solvers::Solve;
use faer::{Accum, Mat, MatRef, Par, Side};

use crate::data::kernels::vectorised;
use crate::data::{Cell, Matrix, sketch_features};
use crate::numeric::linalg::{stoppably, trace};
use crate::numeric::{REACH, deviation_floor, largest, median, soften, sorted};
use crate::resampling::Study;
use crate::resampling::permutations::Shuffles;
use crate::runtime::{blocks, segments};
use crate::{Error, Result, Runtime};

/// For the softened and the plain features, in mean eigenvalues.
const RIDGES: [f64; 2] = [1.0, 0.003];
/// Beyond this many cells the Gram matrices would cost more than all else, and the ridges are left out.
const MOST_FOR_RIDGES: usize = 2048;
/// With fewer features, a sample's length is mostly its signal.
const FEWEST_TO_EVEN: usize = 20;
const BLOCK: usize = 128;
/// The indicators that are held at once, and that are multiplied at once.
const COLUMNS: [usize; 2] = [2048, 256];

/// The units of the test: equally many replicates of every cell, so that they are exchangeable.
struct Cells<'a> {
    data: &'a Matrix<'a>,
    cells: Vec<Cell>,
    /// Cells that are centred together: those of a group, or else the lone ones of a batch.
    sets: Vec<Vec<usize>>,
    /// What is added to each plain feature's deviation.
    floor: f64,
}

fn root_mean_square(values: &[f64]) -> f64 {
    (values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).sqrt()
}

impl<'a> Cells<'a> {
    fn new(data: &'a Matrix<'a>, study: &Study) -> Result<Self> {
        let groups = study.groups.cells(&study.labels, 0..study.labels.sample_count());
        let fewest = groups.iter().flatten().map(Vec::len).min().unwrap_or(1);
        let (mut cells, mut keys) = (Vec::new(), Vec::new());
        for (number, group) in groups.iter().enumerate() {
            let batch = study.preparation.batches.as_ref().map_or(0, |batches| batches[group[0][0]]);
            cells.extend(group.iter().map(|cell| cell[..fewest].to_vec()));
            keys.resize(cells.len(), if group.len() > 1 { number } else { groups.len() + batch });
        }
        let mut own = Self { data, cells, sets: crate::data::Groups::new(&keys).members(), floor: 0.0 };
        let deviations = |some: &Matrix| Vec::from_iter(own.load(some).chunks(own.cells.len()).map(root_mean_square));
        let mut floor = deviation_floor(deviations(&data.select_features(&sketch_features(data.feature_count()))));
        for block in blocks(0..data.feature_count(), BLOCK) {
            floor = floor.or_else(|| deviation_floor(deviations(&data.select_features(&Vec::from_iter(block)))));
        }
        own.floor = floor.ok_or(Error::NoVariance)?;
        Ok(own)
    }

    fn centre(&self, values: &mut [f64]) {
        for set in &self.sets {
            let origin = values[set[0]];
            let mean = set.iter().map(|&at| values[at] - origin).sum::<f64>() / set.len() as f64;
            set.iter().for_each(|&at| values[at] = values[at] - origin - mean);
        }
    }

    /// Cells x some features, centred, by columns.
    fn load(&self, some: &Matrix) -> Vec<f64> {
        let (mut raw, mut values) = (vec![0.0; some.value_count()], Vec::with_capacity(some.value_count()));
        some.copy_columns(&mut raw);
        for column in raw.chunks(some.sample_count()) {
            let start = values.len();
            values.extend(self.cells.iter().map(|cell| cell.iter().map(|&at| column[at]).sum::<f64>()));
            self.centre(&mut values[start..]);
        }
        values
    }

    /// The softened and the plain values of a `block` of features, both standardised.
    fn standardised(&self, block: Range<usize>) -> [Vec<f64>; 2] {
        let (mut plain, count) = (self.load(&self.data.select_features(&Vec::from_iter(block))), self.cells.len());
        let (mut soft, mut scratch) = (plain.clone(), Vec::new());
        for (soft, plain) in soft.chunks_mut(count).zip(plain.chunks_mut(count)) {
            soft.clone_into(&mut scratch);
            let centre = median(&mut scratch);
            vectorised(
                #[inline(always)]
                || {
                    let reach = REACH * soft.iter().map(|value| (value - centre).abs()).sum::<f64>() / count as f64;
                    if reach > 0.0 {
                        soft.iter_mut().for_each(|value| *value = soften(*value - centre, reach));
                        let mean = soft.iter().sum::<f64>() / count as f64;
                        soft.iter_mut().for_each(|value| *value -= mean);
                        let scales = [root_mean_square(soft).recip(), (root_mean_square(plain) + self.floor).recip()];
                        soft.iter_mut().for_each(|value| *value *= scales[0]);
                        plain.iter_mut().for_each(|value| *value *= scales[1]);
                    }
                },
            );
        }
        [soft, plain]
    }

    fn view<'v>(&self, values: &'v [f64]) -> MatRef<'v, f64> {
        MatRef::from_column_major_slice(values, self.cells.len(), values.len() / self.cells.len())
    }

    /// What `add` has made of each of a few segments of the features.
    fn fold<T: Send>(
        &self,
        runtime: &Runtime,
        start: impl Fn() -> T + Sync,
        add: impl Fn(&mut T, [Vec<f64>; 2]) + Sync,
    ) -> Result<Vec<T>> {
        let most = if self.cells.len() > 512 { 4 } else { 16 };
        runtime.for_work(64 * self.data.value_count()).map(
            segments(self.data.feature_count(), BLOCK, most),
            |segment| {
                let mut sum = start();
                for block in blocks(segment, BLOCK) {
                    runtime.check_interrupt()?;
                    add(&mut sum, self.standardised(block));
                }
                Ok(sum)
            },
        )
    }

    /// For the softened and the plain features: the reciprocal of each cell's length, and any Gram matrix.
    fn geometry(&self, runtime: &Runtime) -> Result<[(Vec<f64>, Mat<f64>); 2]> {
        let count = self.cells.len();
        let side = if count <= MOST_FOR_RIDGES { count } else { 0 };
        runtime.reserve((40 * side * side.min(1024) + 2 * count * (COLUMNS[0] + 8 * BLOCK)) as f64)?;
        let start = || [(); 2].map(|()| (vec![0.0; count], Mat::<f64>::zeros(side, side)));
        let parts = self.fold(runtime, start, |sums, both| {
            for ((squares, gram), values) in sums.iter_mut().zip(&both) {
                values
                    .chunks(count)
                    .for_each(|column| squares.iter_mut().zip(column).for_each(|(sum, z)| *sum += z * z));
                let values = self.view(values).subrows(0, side);
                matmul(gram.as_mut(), Accum::Add, values, values.transpose(), 1.0, Par::Seq);
            }
        })?;
        let mut all = start();
        for (sum, part) in parts.iter().flat_map(|part| part.iter().enumerate()) {
            all[sum].0.iter_mut().zip(&part.0).for_each(|(sum, part)| *sum += part);
            all[sum].1 += &part.1;
        }
        // A small class that merely varies more would pass for one that lies apart, so all cells get one length.
        for (scales, gram) in &mut all {
            let least = 1e-6 * largest(scales.iter().copied());
            let evens = self.data.feature_count() >= FEWEST_TO_EVEN;
            scales.iter_mut().for_each(|own| *own = if evens { own.max(least).sqrt().recip() } else { 1.0 });
            *gram = Mat::from_fn(side, side, |row, column| gram[(row, column)] * scales[row] * scales[column]);
        }
        Ok(all)
    }

    /// Cells x (labellings x `width`): each labelling's first class indicators.
    fn indicators(&self, labellings: &[Vec<usize>], width: usize) -> Mat<f64> {
        let mut all = Mat::zeros(self.cells.len(), labellings.len() * width);
        for column in 0..all.ncols() {
            let (values, classes) = (all.col_as_slice_mut(column), &labellings[column / width]);
            values
                .iter_mut()
                .zip(&self.cells)
                .for_each(|(value, cell)| *value = f64::from(classes[cell[0]] == column % width));
            self.centre(values);
            crate::numeric::lanczos::normalise(values);
        }
        all
    }

    /// For each labelling: the largest t, and the sums of t^3 and of t.
    fn marginal(&self, runtime: &Runtime, indicators: MatRef<f64>, width: usize) -> Result<Vec<[f64; 3]>> {
        let (count, step) = (indicators.ncols() / width, COLUMNS[1].div_ceil(width));
        let start = || ([(); 3].map(|()| vec![0.0_f64; count]), Mat::<f64>::zeros(step * width, BLOCK));
        // The indicators of one class stand together, so that the sums run along the labellings.
        let by_class = |some: Range<usize>| {
            Mat::from_fn(some.len() * width, indicators.nrows(), |row, cell| {
                indicators[(cell, (some.start + row % some.len()) * width + row / some.len())]
            })
        };
        let parts: Vec<(Range<usize>, Mat<f64>)> =
            blocks(0..count, step).map(|some| (some.clone(), by_class(some))).collect();
        let found = self.fold(runtime, start, |([most, cubes, sums], products), [soft, _]| {
            let (soft, mut t) = (self.view(&soft), vec![0.0; step]);
            for (some, indicators) in &parts {
                let own = products.submatrix_mut(0, 0, indicators.nrows(), soft.ncols());
                matmul(own, Accum::Replace, indicators, soft, 1.0, Par::Seq);
                vectorised(
                    #[inline(always)]
                    || {
                        for feature in 0..soft.ncols() {
                            t.fill(0.0);
                            for class in products.col_as_slice(feature)[..indicators.nrows()].chunks(some.len()) {
                                t.iter_mut().zip(class).for_each(|(t, product)| *t += product * product);
                            }
                            let all = most[some.clone()]
                                .iter_mut()
                                .zip(&mut cubes[some.clone()])
                                .zip(&mut sums[some.clone()]);
                            for (((most, cubes), sum), &t) in all.zip(&t) {
                                (*most, *cubes, *sum) =
                                    (if t > *most { t } else { *most }, *cubes + t * t * t, *sum + t);
                            }
                        }
                    },
                );
            }
        })?;
        let of = |statistic: usize, at: usize| found.iter().map(move |part| part.0[statistic][at]);
        Ok((0..count).map(|at| [largest(of(0, at)), of(1, at).sum(), of(2, at).sum()]).collect())
    }
}

/// G (G + ridge)^-1.
fn hat(runtime: &Runtime, gram: Mat<f64>, ridge: f64) -> Result<Mat<f64>> {
    if gram.nrows() == 0 {
        return Ok(gram);
    }
    let shift = ridge * trace(gram.as_ref()) / gram.nrows() as f64;
    stoppably(runtime, gram, move |gram| {
        let shifted = Mat::from_fn(gram.nrows(), gram.ncols(), |row, column| {
            gram[(row, column)] + shift * f64::from(row == column)
        });
        Ok(shifted.llt(Side::Lower).map_err(|_| Error::Decomposition)?.solve(&gram))
    })
}

/// For the true labels and then each of some `times` shuffles, its best rank among them all in any statistic.
/// `data` are the study's, prepared without its labels.
pub fn best_ranks(runtime: &Runtime, data: &Matrix, study: &Study, times: usize, seed: u64) -> Result<Vec<usize>> {
    let shuffles =
        Shuffles::new(&study.labels, &study.groups, study.preparation.batches.as_deref()).expect("it was checked");
    let (cells, classes) = (Cells::new(data, study)?, study.labels.class_count());
    let ([(scales, soft), (_, plain)], width) = (cells.geometry(runtime)?, if classes == 2 { 1 } else { classes });
    let hats = [hat(runtime, soft, RIDGES[0])?, hat(runtime, plain, RIDGES[1])?];
    let mut statistics: [Vec<f64>; 5] = Default::default();
    for some in blocks(0..times + 1, COLUMNS[0].div_ceil(width)) {
        let draw = |at: usize| {
            if at == 0 { study.labels.classes().to_vec() } else { shuffles.draw(seed.wrapping_add((at as u64) << 32)) }
        };
        let indicators = cells.indicators(&Vec::from_iter(some.clone().map(draw)), width);
        for (hat, fits) in hats.iter().zip(&mut statistics[3..]).filter(|one| one.0.nrows() > 0) {
            let fitted = hat * &indicators;
            let fit = |column: usize| fitted.col(column).transpose() * indicators.col(column);
            fits.extend((0..some.len()).map(|at| (at * width..(at + 1) * width).map(fit).sum::<f64>()));
        }
        let scaled = Mat::from_fn(indicators.nrows(), indicators.ncols(), |cell, column| {
            indicators[(cell, column)] * scales[cell]
        });
        for found in cells.marginal(runtime, scaled.as_ref(), width)? {
            statistics.iter_mut().zip(found).for_each(|(all, own)| all.push(own));
        }
    }
    let mut best = vec![times + 1; times + 1];
    for all in statistics.iter().filter(|all| !all.is_empty()) {
        let order = sorted(all.iter().copied());
        for (best, own) in best.iter_mut().zip(all) {
            *best = (*best).min(order.len() - order.partition_point(|&other| other < own * (1.0 - 1e-9)));
        }
    }
    Ok(best)
}
