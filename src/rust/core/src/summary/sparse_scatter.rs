//! Z'Z of the leading features of sparse data, from their stored values alone. It grows a column at a time.
//!
//! It is kept in single precision, since products with it wait for memory. That serves to find a direction, whose
//! exact value then takes one product with the data.

use super::packed::Packed;
use crate::data::arrays::Arrays;
use crate::data::fetch_ahead;
use crate::data::kernels::{add_scaled, vectorised};
use crate::runtime::blocks;
use crate::{Result, Runtime};

const LARGEST_SIDE: usize = 4096;
/// The means are taken off after multiplying, which is accurate only while they are within so many deviations of 0.
const FURTHEST_MEAN: f64 = 1000.0;
const TASKS: usize = 8;

#[derive(Default)]
pub struct SparseScatter {
    /// Each from its top down to the diagonal.
    columns: Vec<Vec<f32>>,
}

impl SparseScatter {
    /// A generous allowance for the relative error of a Rayleigh quotient near the top eigenvalue.
    pub const ROUNDING: f64 = 2.0 * f32::EPSILON as f64;

    pub fn side(&self) -> usize {
        self.columns.len()
    }

    /// Whether products with a scatter over the features of `scales` are faster than those with the data, and making
    /// it costs no more than such products over `features_read` features.
    pub(super) fn is_worthwhile(runtime: &Runtime, packed: &Packed, scales: &[f64], features_read: usize) -> bool {
        let (side, stored) = (scales.len(), packed.stored_count(scales.len()));
        let is_near_zero = |(feature, scale): (usize, &f64)| {
            packed.means_of(feature).iter().all(|mean| (mean * scale).abs() <= FURTHEST_MEAN)
        };
        side <= LARGEST_SIDE
            && (8 * side * side + 48 * stored) as f64 <= runtime.memory_limit
            && side * side <= 16 * stored
            && side * stored / packed.labels.sample_count() <= 8 * features_read
            && scales.iter().enumerate().all(is_near_zero)
    }

    /// Grows to the features of `scales`. `weights` are those of the classes.
    pub(super) fn grow(&mut self, runtime: &Runtime, packed: &Packed, weights: &[f64], scales: &[f64]) -> Result<()> {
        let (labels, side) = (packed.labels, scales.len());
        runtime.reserve((side * side / 4 + 3 * packed.stored_count(side)) as f64)?;
        let mut rows = vec![(Vec::<u16>::new(), Vec::<f64>::new()); labels.sample_count()];
        for (feature, scale) in scales.iter().enumerate() {
            runtime.check_interrupt()?;
            let (samples, values) = packed.stored(feature);
            for (&sample, value) in samples.iter().zip(values) {
                rows[sample as usize].0.push(feature as u16);
                rows[sample as usize].1.push(value * scale);
            }
        }
        let column = |feature: usize| {
            let (mut sums, (samples, values)) = (vec![0.0; feature + 1], packed.stored(feature));
            for (place, (&sample, value)) in samples.iter().zip(values).enumerate() {
                if let Some((others, values)) = samples.get(place + 2).map(|&later| &rows[later as usize]) {
                    let wanted = ..others.len() * feature / side;
                    fetch_ahead(&others[wanted], 0);
                    fetch_ahead(&values[wanted], 0);
                }
                let factor = value * scales[feature] * weights[labels.classes()[sample as usize]].powi(2);
                let (others, values) = &rows[sample as usize];
                for (&other, value) in others.iter().zip(values) {
                    let Some(sum) = sums.get_mut(usize::from(other)) else { break };
                    *sum += factor * value;
                }
            }
            let weigh =
                |(class, mean): (usize, &f64)| mean * scales[feature] * weights[class].powi(2) * labels.size(class);
            let totals: Vec<f64> = packed.means_of(feature).iter().enumerate().map(weigh).collect();
            for (other, sum) in sums.iter_mut().enumerate() {
                *sum -= scales[other] * totals.iter().zip(packed.means_of(other)).map(|(a, b)| a * b).sum::<f64>();
            }
            Ok(sums.into_iter().map(|sum| sum as f32).collect())
        };
        self.columns.extend(runtime.map(self.side()..side, column)?);
        Ok(())
    }

    /// The first `rows` entries of Z'Z v, where v is `vector` followed by zeros.
    pub fn times(&self, runtime: &Runtime, vector: &[f64], rows: usize) -> Result<Vec<f64>> {
        let side = rows.max(vector.len());
        let padded: Vec<f64> = vector.iter().copied().chain(std::iter::repeat(0.0)).take(side).collect();
        // Later columns are longer, so they go first and even out the threads' shares.
        let tasks = Vec::from_iter(blocks(0..side, side.div_ceil(TASKS))).into_iter().rev();
        let parts = runtime.for_work(side * side / 2).map(tasks, |features| {
            let mut sums = vec![0.0; features.end];
            for (feature, column) in features.clone().zip(&self.columns[features]) {
                let above = ..feature;
                let product = add_both_ways(&column[above], &padded[above], padded[feature], &mut sums[above]);
                sums[feature] += product + f64::from(column[feature]) * padded[feature];
            }
            Ok(sums)
        })?;
        let mut total = vec![0.0; rows];
        parts.iter().for_each(|part| add_scaled(&mut total, 1.0, part));
        Ok(total)
    }
}

/// Adds `factor` times `column` to `sums`, and gives its inner product with `vector`.
fn add_both_ways(column: &[f32], vector: &[f64], factor: f64, sums: &mut [f64]) -> f64 {
    let ((column, column_tail), (vector, vector_tail)) = (column.arrays::<16>(), vector.arrays::<16>());
    let (sums, sums_tail) = sums.arrays_mut::<16>();
    vectorised(
        #[inline(always)]
        || {
            let mut products = [0.0; 16];
            for ((entries, values), sums) in column.iter().zip(vector).zip(sums) {
                fetch_ahead(entries, 768);
                let (entries, values, mut added) = (*entries, *values, *sums);
                for lane in 0..16 {
                    products[lane] += f64::from(entries[lane]) * values[lane];
                    added[lane] += f64::from(entries[lane]) * factor;
                }
                *sums = added;
            }
            sums_tail.iter_mut().zip(column_tail).for_each(|(sum, &entry)| *sum += f64::from(entry) * factor);
            let rest = column_tail.iter().zip(vector_tail).map(|(&entry, value)| f64::from(entry) * value);
            products.into_iter().chain(rest).sum()
        },
    )
}
