//! Samples that look alike, as a patient's replicates do, and that flatter an error unless they are held out together.
//!
//! What many samples share, such as a subtype, cancels in the partial correlations between samples. What only a few
//! share stays. Grouping those in every study would cost sound ones dearly, so it is done only where it matters.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};

use super::Evidence;
use super::replicates::{FEWEST_FEATURES, copies};
use super::sketch::Sketch;
use crate::data::Labels;
use crate::numeric::{median, others, sorted};
use crate::resampling::Study;
use crate::scores::roc::placement;
use crate::{Result, Runtime};

/// With fewer samples chance decides, and with more the inverses take longer than a fit.
const SAMPLES: std::ops::RangeInclusive<usize> = 16..=512;
/// No value counts for more deviations than this.
const FURTHEST: f64 = 2.0;
const RIDGE: f64 = 0.3;
/// A likeness over the first is suspect, and one over the second joins two samples.
const LIKENESS: [f64; 2] = [2.5, 3.0];
const MOST_SUSPECTS: usize = 5;
/// The fall in the AUC that matters, once each sample's suspects are held out with it.
const MATTERS: f64 = 0.2;

struct Likeness {
    /// The samples' inner products.
    kernel: Mat<f64>,
    /// Their partial correlations, in units of those that arise by chance.
    scores: Mat<f64>,
}

fn inverse(matrix: Mat<f64>) -> Option<Mat<f64>> {
    Some(matrix.llt(Side::Lower).ok()?.inverse())
}

impl Likeness {
    fn of(sketch: &Sketch) -> Option<Self> {
        let mut values = sketch.standardised();
        let (count, width) = values.shape();
        let mut sums = vec![0.0; count];
        for feature in 0..width {
            for (value, sum) in values.col_as_slice_mut(feature).iter_mut().zip(&mut sums) {
                *value = value.clamp(-FURTHEST, FURTHEST);
                *sum += *value;
            }
        }
        let kernel = &values * values.transpose();
        let product = |a: usize, b: usize| kernel[(a, b)] - sums[a] * sums[b] / width as f64;
        let lengths: Vec<f64> = (0..count).map(|at| product(at, at).max(1e-9).sqrt()).collect();
        let correlation = |a: usize, b: usize| product(a, b) / (lengths[a] * lengths[b]);
        let precision = inverse(Mat::from_fn(count, count, |a, b| correlation(a, b) + RIDGE * f64::from(a == b)))?;
        let partial = |a: usize, b: usize| -precision[(a, b)] / (precision[(a, a)] * precision[(b, b)]).sqrt();
        let usual = median(&mut Vec::from_iter((0..count).flat_map(|a| (0..a).map(move |b| partial(a, b)))));
        let spread = |a: usize| {
            let below = others(a, count).map(|b| partial(b, a) - usual).filter(|&value| value < 0.0);
            let (squares, size) =
                below.fold((0.0, 0.0), |(squares, size), value| (squares + value * value, size + 1.0));
            (squares / f64::max(size, 1.0)).sqrt().max(1e-9)
        };
        let spreads: Vec<f64> = (0..count).map(spread).collect();
        let scores = Mat::from_fn(count, count, |a, b| (partial(a, b) - usual) / (spreads[a] * spreads[b]).sqrt());
        Some(Self { kernel, scores })
    }

    /// A sample, and then the others that are most like it.
    fn with_suspects(&self, sample: usize) -> Vec<usize> {
        let score = |other: &usize| self.scores[(*other, sample)];
        let mut suspects = Vec::from_iter(others(sample, self.scores.nrows()).filter(|at| score(at) > LIKENESS[0]));
        suspects.sort_by(|a, b| score(b).total_cmp(&score(a)));
        std::iter::once(sample).chain(suspects.into_iter().take(MOST_SUSPECTS)).collect()
    }

    /// By how much the held-out AUC of a kernel ridge rests on the suspects. One inverse gives all its refits.
    fn fall_in_auc(&self, labels: &Labels) -> Option<f64> {
        let (count, classes) = (labels.sample_count(), labels.class_count());
        let unit = (0..count).map(|at| self.kernel[(at, at)]).sum::<f64>() / count as f64;
        // The constant stands for an intercept.
        let shifted = |a: usize, b: usize| self.kernel[(a, b)] / unit + 100.0 + RIDGE * f64::from(a == b);
        let precision = inverse(Mat::from_fn(count, count, shifted))?;
        let targets = Mat::from_fn(count, classes, |at, class| f64::from(labels.classes()[at] == class));
        let weights = &precision * &targets;
        let scores_without = |out: &[usize]| -> Option<Vec<f64>> {
            let block = inverse(Mat::from_fn(out.len(), out.len(), |a, b| precision[(out[a], out[b])]))?;
            let residual =
                |class: usize| (0..out.len()).map(|at| block[(0, at)] * weights[(out[at], class)]).sum::<f64>();
            Some((0..classes).map(|class| targets[(out[0], class)] - residual(class)).collect())
        };
        let auc = |out: &dyn Fn(usize) -> Vec<usize>| -> Option<f64> {
            let scores: Vec<Vec<f64>> = (0..count).map(|at| scores_without(&out(at))).collect::<Option<_>>()?;
            let of_class = |class: usize| {
                let rest = sorted((0..count).filter(|&at| labels.classes()[at] != class).map(|at| scores[at][class]));
                labels.class_mean(class, |at| placement(&rest, scores[at][class]))
            };
            Some((0..classes).map(of_class).sum::<f64>() / classes as f64)
        };
        Some(auc(&|at| vec![at])? - auc(&|at| self.with_suspects(at))?)
    }

    /// The clearest first.
    fn pairs(&self) -> Vec<[usize; 2]> {
        let score = |pair: &[usize; 2]| self.scores[(pair[0], pair[1])];
        let all = (0..self.scores.nrows()).flat_map(|a| (0..a).map(move |b| [b, a]));
        let mut pairs = Vec::from_iter(all.filter(|pair| score(pair) > LIKENESS[1]));
        pairs.sort_by(|a, b| score(b).total_cmp(&score(a)));
        pairs
    }
}

/// Each sample's group, named by one of its samples. Copies are joined whatever their number.
fn join(count: usize, copies: &[usize], pairs: &[[usize; 2]]) -> Vec<usize> {
    let (mut groups, mut sizes) = (Vec::from_iter(0..count), vec![1; count]);
    let copies = copies.chunks_exact(2).map(|pair| ([pair[0], pair[1]], count));
    for (pair, most) in copies.chain(pairs.iter().map(|&pair| (pair, (count / 8).max(2)))) {
        let [kept, merged] = pair.map(|sample| groups[sample]);
        if kept != merged && sizes[kept] + sizes[merged] <= most {
            sizes[kept] += sizes[merged];
            groups.iter_mut().filter(|group| **group == merged).for_each(|group| *group = kept);
        }
    }
    groups
}

/// The statistic is the fall in the AUC, if it matters.
pub(super) fn matter(_: &Runtime, study: &Study) -> Result<Option<Evidence>> {
    if !SAMPLES.contains(&study.data.sample_count()) || study.data.feature_count() < FEWEST_FEATURES {
        return Ok(None);
    }
    let fall = Likeness::of(&Sketch::copy(&study.data)).and_then(|likeness| likeness.fall_in_auc(&study.labels));
    // Where a class has under 18 samples, a few move the AUC that far by chance.
    let sizes = study.labels.sizes();
    let noise = 9.0 * sizes.iter().map(|size| size.recip()).sum::<f64>() / (sizes.len() as f64 - 1.0).powi(2);
    let least = MATTERS * noise.max(1.0).sqrt();
    Ok(fall.filter(|&fall| fall > least).map(|fall| Evidence::of(&[fall])))
}

/// The samples are each one's group, as one of its members. No label has a part in this.
pub(super) fn group(_: &Runtime, study: &Study) -> Result<Option<Evidence>> {
    let sketch = Sketch::copy(&study.data);
    let copies = copies(&sketch).unwrap_or_default().samples;
    let likeness = (study.data.feature_count() >= FEWEST_FEATURES).then(|| Likeness::of(&sketch)).flatten();
    let pairs = likeness.map_or_else(Vec::new, |likeness| likeness.pairs());
    let is_any = !(copies.is_empty() && pairs.is_empty());
    Ok(is_any.then(|| Evidence { samples: join(sketch.sample_count, &copies, &pairs), ..Evidence::default() }))
}
