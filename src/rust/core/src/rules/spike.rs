//! This package's own rule for strongly correlated features.
//!
//! Like Aoshima and Yata's (2019) rule for spiked models, it measures distance after taking the dominant
//! within-class directions out. Here they are discounted gradually, and the result is averaged over
//! several numbers of features. No setting is chosen from the data, so none can be overfitted.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, MatRef, Scale, Side};

use super::distance::ScoreLine;
use super::projection::{Projection, centre_means};
use super::softening::Softened;
use super::variance::Moderated;
use crate::data::{Labels, Matrix};
use crate::numeric::largest;
use crate::numeric::linalg::{symmetric_eigen, trace};
use crate::numeric::order::{first_highest, leading};
use crate::summary::{FeatureMoments, Residuals};
use crate::{Error, Result, Runtime};

/// This many features survive the first screening, on the raw values.
const CANDIDATES: usize = 2048;
/// The averaged rules use 8, 16, ... of them, up to this many.
const MOST_FEATURES: usize = 1024;
/// A direction with this share of the typical eigenvalue keeps half of its weight.
const RIDGE: f64 = 0.5;

/// The features that can separate classes, best first, with the reciprocals of their moderated deviations.
/// The classes take turns, so that an easy class cannot fill the list.
pub(super) fn rank(moments: &FeatureMoments, moderated: &Moderated, most: usize) -> (Vec<usize>, Vec<f64>) {
    let (Moderated { features: usable, scales, .. }, classes) = (moderated, moments.labels.class_count());
    let above_first = |feature: usize, class: usize| moments.means(feature)[class] - moments.means(feature)[0];
    let totals: Vec<f64> =
        usable.iter().map(|&feature| (1..classes).map(|class| above_first(feature, class)).sum()).collect();
    let mut strengths = vec![0.0_f64; usable.len()];
    let wishes_of = |class: usize| {
        let offset = |((&feature, total), scale): ((&usize, &f64), &f64)| {
            (classes as f64 * above_first(feature, class) - total).abs() * scale
        };
        let offsets: Vec<f64> = usable.iter().zip(&totals).zip(scales).map(offset).collect();
        let wishes = leading(&offsets, most);
        wishes.iter().for_each(|&row| strengths[row] = strengths[row].max(offsets[row]));
        wishes
    };
    let wishes: Vec<Vec<usize>> = (0..if classes == 2 { 1 } else { classes }).map(wishes_of).collect();
    take_turns(&wishes, &strengths, most).into_iter().map(|row| (usable[row], scales[row])).unzip()
}

/// The first wish of each list, then the second, and so on. Within a turn the strongest comes first.
fn take_turns(wishes: &[Vec<usize>], strengths: &[f64], most: usize) -> Vec<usize> {
    let unit = largest(wishes.iter().map(|list| strengths[list[0]]));
    let (mut is_taken, mut order) = (vec![false; strengths.len()], Vec::new());
    let (mut rows, mut scores) = (Vec::new(), Vec::new());
    for turn in 0..wishes[0].len() {
        rows.extend(wishes.iter().map(|list| list[turn]).filter(|&row| !std::mem::replace(&mut is_taken[row], true)));
        rows.sort_unstable();
        scores.extend(rows.iter().map(|&row| strengths[row]));
        while !rows.is_empty() {
            let strongest = first_highest(&scores, unit);
            scores.remove(strongest);
            order.push(rows.remove(strongest));
            if order.len() == most {
                return order;
            }
        }
    }
    order
}

/// The rule on some leading features, in standardised units.
struct Member {
    /// (S + ridge I)^-1 times the centred class means.
    directions: Mat<f64>,
    /// An estimate of tr((S + ridge I)^-1 Sigma): n times what noise adds to the distance to a mean of n.
    noise: f64,
}

impl Member {
    /// `product` is Z'Z = S, or Z Z' if that is smaller; then `image` is Z times `means`, which is features x classes.
    fn new(
        runtime: &Runtime,
        residuals: &Residuals,
        (product, image): (MatRef<f64>, MatRef<f64>),
        means: MatRef<f64>,
        df: f64,
    ) -> Result<Self> {
        let (count, side) = (means.nrows(), product.nrows());
        // The mean non-zero eigenvalue, lowered where the samples outnumber the features and so estimate S well.
        let typical = trace(product) / (df * df.min(count as f64)).sqrt();
        let ridge = (RIDGE * typical).max(1e-6);
        let shifted = product + Mat::<f64>::identity(side, side) * Scale(ridge);
        let inverse = shifted.llt(Side::Lower).map_err(|_| Error::Decomposition)?.inverse();
        let directions = if side == count {
            &inverse * means
        } else {
            // Woodbury's identity moves the solve to the samples' side.
            let loadings = &inverse * image;
            (means - residuals.transpose_project(runtime, loadings.as_ref(), count)?) * Scale(1.0 / ridge)
        };
        // As in generalised cross-validation, the trace with S in place of Sigma is too small by this factor.
        let fitted = side as f64 - ridge * trace(inverse.as_ref());
        Ok(Self { directions, noise: fitted / (1.0 - fitted / df) })
    }
}

/// The sum of the members for 8, 16, ... features, each scaled to a standard spread.
fn sum_of_members(runtime: &Runtime, residuals: &Residuals, means: MatRef<f64>, labels: &Labels) -> Result<Member> {
    let (samples, features, classes) = (residuals.sample_count(), means.nrows(), means.ncols());
    let smallest = (4 * (classes - 1)).next_power_of_two().max(8);
    let mut counts: Vec<usize> =
        (0..).map(|doublings| smallest << doublings).take_while(|&count| count < features).collect();
    counts.push(features);
    let scatter =
        residuals.scatter(runtime, counts.iter().copied().filter(|&count| count <= samples).max().unwrap_or(0))?;
    let gram_side = if features > samples { samples } else { 0 };
    let (mut gram, mut image, mut in_gram) = (Mat::zeros(gram_side, gram_side), Mat::zeros(gram_side, classes), 0);
    let noise_to_separation = labels.sizes().iter().map(|size| 1.0 / size).sum::<f64>() * (1.0 - 1.0 / classes as f64);

    let mut sum = Member { directions: Mat::zeros(features, classes), noise: 0.0 };
    for count in counts {
        let product = if count <= samples {
            scatter.submatrix(0, 0, count, count)
        } else {
            image += residuals.add_gram_and_project(runtime, gram.as_mut(), in_gram..count, means)?;
            in_gram = count;
            gram.as_ref()
        };
        let means = means.subrows(0, count);
        let member = Member::new(runtime, residuals, (product, image.as_ref()), means, (samples - classes) as f64)?;
        let separation = trace((member.directions.transpose() * means).as_ref());
        if separation > 0.0 {
            let mut leading = sum.directions.subrows_mut(0, count);
            leading += member.directions * Scale(1.0 / separation.sqrt());
            // Noise cannot explain more than all of the separation that is seen.
            sum.noise += member.noise.min(separation / noise_to_separation) / separation.sqrt();
        }
    }
    Ok(sum)
}

/// The features that survive the first screening, ascending.
pub(super) fn candidates(moments: &FeatureMoments, moderated: &Moderated) -> Vec<usize> {
    let mut candidates = rank(moments, moderated, CANDIDATES).0;
    candidates.sort_unstable();
    candidates
}

/// The features that the model uses, in the order of their screening, and the model. `known_medians` may spare
/// the search for those of some features.
pub fn fit(
    runtime: &Runtime,
    data: &Matrix,
    moments: &FeatureMoments,
    known_medians: impl FnOnce(&[usize]) -> Result<Option<Vec<f64>>>,
) -> Result<(Vec<usize>, Projection)> {
    let candidates = candidates(moments, &Moderated::new(moments)?);
    let medians = known_medians(&candidates)?;
    fit_softened(runtime, &Softened::new(runtime, data, moments, candidates, medians.as_deref())?, moments.labels)
}

/// As [`fit`], from the softened candidates.
pub(super) fn fit_softened(
    runtime: &Runtime,
    candidates: &Softened,
    labels: &Labels,
) -> Result<(Vec<usize>, Projection)> {
    let (soft, mut buffer) = (candidates.matrix(), Vec::new());
    let (samples, classes) = (labels.sample_count(), labels.class_count());
    runtime.reserve(
        (soft.value_count() + 8 * classes * (CANDIDATES + classes) + 5 * samples.min(MOST_FEATURES).pow(2)) as f64,
    )?;
    let moments = FeatureMoments::of(runtime, &soft, labels, &mut buffer)?;
    let (features, scales) = rank(&moments, &Moderated::new(&moments)?, MOST_FEATURES);

    let (means, weights) = (moments.gather_means(&features), vec![1.0 / ((samples - classes) as f64).sqrt(); classes]);
    let residuals = Residuals::new(soft.select_features(&features), labels, &means).scaled(&weights, &scales);
    residuals.keep(runtime);
    let means = MatRef::from_column_major_slice(&means, classes, features.len());
    let (_, centred) = centre_means(means, &vec![1.0 / classes as f64; classes]);
    let by_scales =
        |matrix: &Mat<f64>| Mat::from_fn(features.len(), classes, |row, class| matrix[(row, class)] * scales[row]);
    let sum = sum_of_members(runtime, &residuals, by_scales(&centred).as_ref(), labels)?;
    let directions = by_scales(&sum.directions);
    // As in the distance rule, this keeps a small class from paying for its noisier mean.
    let lines = labels.sizes().iter().map(|size| ScoreLine { slope: 1.0, intercept: -sum.noise / size }).collect();

    // The sum is linear in each class. With G its value at the centred means, squared distances after
    // G^-1/2 differ between classes by exactly what that linear rule gives.
    let (strengths, axes) = symmetric_eigen((centred.transpose() * &directions).as_ref())?;
    let kept: Vec<usize> =
        (1..classes).rev().filter(|&axis| strengths[axis] > 1e-12 * strengths[classes - 1]).collect();
    if kept.is_empty() {
        return Err(Error::EqualMeans);
    }
    let metric =
        Mat::from_fn(classes, kept.len(), |class, axis| axes[(class, kept[axis])] / strengths[kept[axis]].sqrt());
    let centroids = means * &directions * &metric;
    let (centre, reach) = features.iter().map(|&feature| candidates.shapes[feature]).unzip();
    let features = features.into_iter().map(|candidate| candidates.features[candidate]).collect();
    Ok((features, Projection { centre, reach: Some(reach), directions, metric: Some(metric), centroids, lines }))
}
