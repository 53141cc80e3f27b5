//! What the training samples were like, in a sketch of the rule's features, and how a sample compares.

use faer::{Mat, MatRef};

use super::scale::{self, Allowance};
use super::sketch::{Sketch, most_samples, some_samples};
use crate::data::kernels::vectorised;
use crate::data::{Labels, Matrix};
use crate::numeric::linalg::stack;
use crate::runtime::blocks;
use crate::{Result, Runtime};

/// No one value may count for more deviations than this, in a sample's statistics and in a cohort's means.
const FURTHEST: f64 = 20.0;
const FURTHEST_IN_A_MEAN: f64 = 4.0;
/// Keeps a log finite.
const LEAST_SHARE: f64 = 0.02;
const BLOCK: usize = 256;
/// This many samples tell where a cohort lies.
const ENOUGH_OF_A_COHORT: usize = 128;

pub struct Reference {
    pub centre: Vec<f64>,
    pub scales: Vec<f64>,
    /// The mean absolute values.
    pub sizes: Vec<f64>,
}

/// All that a model keeps for the checks on new samples, and what they make of its own.
pub struct Learnt {
    pub reference: Reference,
    /// As [`scale::limits`].
    pub limits: Mat<f64>,
    /// Classes x features, standardised.
    pub class_means: Mat<f64>,
    pub odd: Vec<usize>,
}

/// What the checks need of some new samples.
pub struct Examined {
    pub statistics: Mat<f64>,
    pub odd: Vec<Option<bool>>,
    /// Enough of the others to tell where they lie, standardised.
    pub cohort: Mat<f64>,
}

impl Reference {
    fn of(sketch: &Sketch) -> Self {
        let (centre, scales) = sketch.standards();
        let size = |column: &[f64]| column.iter().map(|value| value.abs()).sum::<f64>() / column.len() as f64;
        Self { centre, scales, sizes: sketch.columns().map(size).collect() }
    }

    fn statistics_of(&self, sketch: &Sketch) -> Mat<f64> {
        // For each sample: the features seen, their usual size, its own less its largest, that largest, its shift and
        // its distance. The lengths are plain to the compiler, and nothing branches, so the loop is vectorised.
        let mut parts = Vec::new();
        for samples in blocks(0..sketch.sample_count, BLOCK) {
            let [mut count, mut usual, mut size, mut top, mut shift, mut distance] = [[0.0_f64; BLOCK]; 6];
            vectorised(
                #[inline(always)]
                || {
                    for (feature, column) in sketch.columns().enumerate() {
                        let (centre, scale, own) = (self.centre[feature], self.scales[feature], self.sizes[feature]);
                        let column = &column[samples.clone()];
                        for at in 0..column.len().min(BLOCK) {
                            let if_seen = |term: f64| if column[at].abs() < f64::INFINITY { term } else { 0.0 };
                            let z = if_seen(((column[at] - centre) * scale).clamp(-FURTHEST, FURTHEST));
                            let value = if_seen(column[at].abs());
                            count[at] += if_seen(1.0);
                            usual[at] += if_seen(own);
                            size[at] += if value < top[at] { value } else { top[at] };
                            top[at] = if value < top[at] { top[at] } else { value };
                            shift[at] += z;
                            distance[at] += z.abs();
                        }
                    }
                },
            );
            // One wild value is no change of scale, so the largest is left out if enough remain.
            let top_share = f64::from(self.centre.len() < 10);
            parts.push(Mat::from_fn(samples.len(), 3, |at, statistic| match statistic {
                0 => ((size[at] + top_share * top[at]) / usual[at] + LEAST_SHARE).ln(),
                1 => shift[at] / count[at],
                _ => (distance[at] / count[at] + LEAST_SHARE).ln(),
            }));
        }
        stack(&parts, 3)
    }

    /// Samples x 3: the log of the values' size; their mean shift, in deviations; and the log of their mean
    /// distance. `data` has the features that the reference was learnt from. Also gives the first block's sketch.
    fn statistics(&self, runtime: &Runtime, data: &Matrix) -> Result<(Mat<f64>, Option<Sketch>)> {
        let count = data.sample_count();
        // Sparse features are searched anew for each block.
        let height = if data.is_dense_in_memory() { BLOCK } else { most_samples(runtime) };
        let parts = runtime.for_work(4 * count * self.centre.len()).map(blocks(0..count, height), |block| {
            let sketch = Sketch::of(data, &block.clone().collect::<Vec<usize>>());
            Ok((self.statistics_of(&sketch), (block.start == 0).then_some(sketch)))
        })?;
        let (parts, sketches): (Vec<Mat<f64>>, Vec<Option<Sketch>>) = parts.into_iter().unzip();
        Ok((stack(&parts, 3), sketches.into_iter().flatten().next()))
    }

    /// `factors` are the usual library size over each sample's, for counts.
    pub fn examine(
        &self,
        runtime: &Runtime,
        data: &Matrix,
        allowance: Allowance,
        factors: Option<&[f64]>,
    ) -> Result<Examined> {
        let (statistics, first) = self.statistics(runtime, data)?;
        let odd = allowance.odd(statistics.as_ref(), factors);
        let cohort = first.map_or(Mat::zeros(0, self.centre.len()), |sketch| {
            let sound: Vec<usize> = (0..sketch.sample_count.min(BLOCK)).filter(|&at| odd[at] == Some(false)).collect();
            let count = sound.len().min(ENOUGH_OF_A_COHORT);
            self.standardised(&sketch, &(0..count).map(|at| sound[at * sound.len() / count]).collect::<Vec<usize>>())
        });
        Ok(Examined { statistics, odd, cohort })
    }

    /// Some `samples` x features, in deviations from the training means. A missing value is at its mean.
    fn standardised(&self, sketch: &Sketch, samples: &[usize]) -> Mat<f64> {
        let mut result = Mat::zeros(samples.len(), self.centre.len());
        for (feature, column) in sketch.columns().enumerate() {
            let (centre, scale) = (self.centre[feature], self.scales[feature]);
            for (slot, &sample) in result.col_as_slice_mut(feature).iter_mut().zip(samples) {
                let z = (column[sample] - centre) * scale;
                *slot = if z.is_finite() { z.clamp(-FURTHEST_IN_A_MEAN, FURTHEST_IN_A_MEAN) } else { 0.0 };
            }
        }
        result
    }
}

/// `factors` are the usual library size over each sample's, for counts.
pub fn learn(runtime: &Runtime, data: &Matrix, labels: &Labels, factors: Option<&[f64]>) -> Result<Learnt> {
    let learn_from = |samples: &[usize]| {
        let sketch = Sketch::of(data, samples);
        let reference = Reference::of(&sketch);
        (reference.statistics_of(&sketch), reference, sketch)
    };
    let mut samples = some_samples(labels, most_samples(runtime));
    let (mut statistics, mut reference, mut sketch) = learn_from(&samples);
    let all =
        if samples.len() < labels.sample_count() { reference.statistics(runtime, data)?.0 } else { statistics.clone() };
    let odd = scale::odd_in_training(all.as_ref(), labels, reference.centre.len(), factors);
    // Odd samples would widen the limits until others like them passed.
    let sound: Vec<usize> = samples.iter().copied().filter(|sample| odd.binary_search(sample).is_err()).collect();
    if sound.len() < samples.len() && labels.select(&sound).require_size(2).is_ok() {
        ((statistics, reference, sketch), samples) = (learn_from(&sound), sound);
    }
    let (labels, z) =
        (labels.select(&samples), reference.standardised(&sketch, &(0..samples.len()).collect::<Vec<usize>>()));
    let class_means = Mat::from_fn(labels.class_count(), z.ncols(), |class, feature| {
        labels.class_mean(class, |sample| z[(sample, feature)])
    });
    Ok(Learnt { limits: scale::limits(statistics.as_ref(), &labels), reference, class_means, odd })
}

/// As [`learn`], for a cohort with the `expected` centre and scales, and class means. It may be small or of one class,
/// so whatever the training samples' `limits` allowed is allowed too.
pub fn adapt(
    runtime: &Runtime,
    data: &Matrix,
    (expected, class_means): (Reference, Mat<f64>),
    limits: MatRef<f64>,
    factors: Option<&[f64]>,
) -> Result<Learnt> {
    let all = Labels::new(vec![0; data.sample_count()], 1);
    let Learnt { reference: Reference { sizes, .. }, odd, .. } = learn(runtime, data, &all, factors)?;
    // Controls may lack what every patient has.
    let sizes = sizes.iter().zip(&expected.centre).map(|(size, centre)| size.max(centre.abs())).collect();
    let reference = Reference { sizes, ..expected };
    let own = scale::limits(reference.statistics(runtime, data)?.0.as_ref(), &all);
    Ok(Learnt { limits: scale::either(own.as_ref(), limits), reference, class_means, odd })
}
