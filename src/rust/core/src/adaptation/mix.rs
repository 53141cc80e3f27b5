//! The classes' shares in a cohort without labels, from the shape of its scores.
//!
//! Adapting takes away where the scores lie, and how far they spread. What is left is whether they fall into clusters
//! as the held-out training samples did, and how full each of those is.

use faer::{Mat, MatRef};

use crate::Result;
use crate::data::Labels;
use crate::numeric::linalg::symmetric_eigen;
use crate::numeric::{largest, smallest};

/// The covariance of the scores is shrunk this far towards that of independent ones.
const SHRINKAGE: f64 = 0.1;
/// The classes' distance in a cohort, over that in training, is log-normal with this median and this deviation.
const USUAL_DISTANCE: f64 = 0.8;
const DISTANCE_DEVIATION: f64 = 0.5;
const PRIOR_SAMPLES: f64 = 2.0;
const STEPS: usize = 30;
/// One class shows only if two lay this many deviations apart. Its scores then have under this share of the expected
/// variance, and a kurtosis less the squared skewness over this: two tight clusters give 1, and a normal one 3.
const APART: f64 = 3.0;
const LEAST_VARIANCE: f64 = 0.3;
const ONE_CLUSTER: f64 = 1.5;

/// Scores as classes - 1 contrasts, in deviations within the held-out classes.
pub(super) struct Contrasts {
    /// Classes x contrasts, about their mean.
    means: Mat<f64>,
    /// The cohort's samples x contrasts, about their mean, and each sample's weight.
    samples: Mat<f64>,
    weights: Vec<f64>,
}

fn centred(points: MatRef<f64>, weights: &[f64]) -> Mat<f64> {
    let total: f64 = weights.iter().sum();
    let mean = |column: usize| points.col(column).iter().zip(weights).map(|(x, w)| x * w).sum::<f64>() / total;
    let means = Vec::from_iter((0..points.ncols()).map(mean));
    Mat::from_fn(points.nrows(), points.ncols(), |row, column| points[(row, column)] - means[column])
}

/// Those of some `rows` that have scores, and the scores of each less their mean.
fn scored(scores: MatRef<f64>, rows: impl Iterator<Item = usize>) -> (Vec<usize>, Mat<f64>) {
    let rows = Vec::from_iter(rows.filter(|&row| scores.row(row).is_all_finite()));
    let means = Vec::from_iter(rows.iter().map(|&row| scores.row(row).sum() / scores.ncols() as f64));
    let contrasts = Mat::from_fn(rows.len(), scores.ncols(), |at, class| scores[(rows[at], class)] - means[at]);
    (rows, contrasts)
}

impl Contrasts {
    /// `None` if the held-out scores, or the cohort's, do not vary. The cohort has features with the `matched` share of
    /// the rule's weight, and so about that share of the scores' signal and of their variance.
    pub fn of(
        (scores, weights): (MatRef<f64>, &[f64]),
        (held_out, labels): (MatRef<f64>, &Labels),
        matched: f64,
    ) -> Result<Option<Self>> {
        let classes = labels.class_count();
        let (mut means, mut within, mut df) = (Mat::zeros(classes, classes), Mat::<f64>::zeros(classes, classes), 0.0);
        for class in 0..classes {
            let (rows, own) = scored(held_out, labels.members(class).iter().copied());
            if rows.is_empty() {
                return Ok(None);
            }
            let residuals = centred(own.as_ref(), &vec![1.0; rows.len()]);
            means.row_mut(class).copy_from(own.row(0) - residuals.row(0));
            within += residuals.transpose() * &residuals;
            df += (rows.len() - 1) as f64;
        }
        // One eigenvector is the scores' sum, which is 0 in every sample.
        let (values, vectors) = symmetric_eigen(within.as_ref())?;
        let usual = values.iter().sum::<f64>() / (classes - 1) as f64;
        let deviation = |at: usize| (((1.0 - SHRINKAGE) * values[at] + SHRINKAGE * usual) * matched / df).sqrt();
        let whitening = Mat::from_fn(classes, classes, |class, at| vectors[(class, at)] / deviation(at));
        let (rows, own) = scored(scores, 0..scores.nrows());
        let weights = Vec::from_iter(rows.iter().map(|&row| weights[row]));
        let found = Self {
            means: centred((means * &whitening * faer::Scale(matched)).as_ref(), &vec![1.0; classes]),
            samples: centred((own * &whitening).as_ref(), &weights),
            weights,
        };
        Ok((found.means.is_all_finite() && found.variance() > 0.0).then_some(found))
    }

    fn mean_of(&self, term: impl Fn(usize) -> f64) -> f64 {
        self.weights.iter().enumerate().map(|(at, weight)| weight * term(at)).sum::<f64>() / self.count()
    }

    fn count(&self) -> f64 {
        self.weights.iter().sum()
    }

    fn variance(&self) -> f64 {
        self.mean_of(|at| self.samples.row(at).squared_norm_l2())
    }

    fn dimensions(&self) -> f64 {
        (self.means.nrows() - 1) as f64
    }

    /// The shares by EM, if the classes lie at this multiple of their `distance`; and their log posterior.
    fn mixture(&self, distance: f64) -> (Vec<f64>, f64) {
        let (classes, count, variance) = (self.means.nrows(), self.count(), self.variance());
        let (mut shares, mut posterior) = (vec![1.0 / classes as f64; classes], 0.0);
        let mut terms = vec![0.0; classes];
        for step in 0..=STEPS {
            let centres = centred(self.means.as_ref(), &shares) * faer::Scale(distance);
            let squares = Vec::from_iter(centres.row_iter().map(|centre| centre.squared_norm_l2()));
            let total =
                self.dimensions() + shares.iter().zip(&squares).map(|(share, square)| share * square).sum::<f64>();
            let (products, stretch) = (&self.samples * centres.transpose(), (total / variance).sqrt());
            let logs = Vec::from_iter(shares.iter().map(|share| share.ln()));
            // The samples' own squares add up to `count * total`.
            posterior =
                count * (self.dimensions() * total.ln() - total) / 2.0 + PRIOR_SAMPLES * logs.iter().sum::<f64>();
            let mut counts = vec![PRIOR_SAMPLES; classes];
            for (own, weight) in products.row_iter().zip(&self.weights) {
                (0..classes).for_each(|class| terms[class] = logs[class] + stretch * own[class] - squares[class] / 2.0);
                let most = largest(terms.iter().copied());
                terms.iter_mut().for_each(|term| *term = (*term - most).exp());
                let sum: f64 = terms.iter().sum();
                posterior += weight * (most + sum.ln());
                counts.iter_mut().zip(&terms).for_each(|(own, term)| *own += weight * term / sum);
            }
            if step < STEPS {
                shares = counts.iter().map(|own| own / (count + PRIOR_SAMPLES * classes as f64)).collect();
            }
        }
        (shares, posterior)
    }

    /// Averaged over five distances between the classes. A weak signal hides a skewed mix, so this is timid, and no
    /// estimate of a prevalence.
    pub fn shares(&self) -> Vec<f64> {
        let fits = [-2.0, -1.0, 0.0, 1.0, 2.0].map(|z: f64| {
            let (shares, posterior) = self.mixture(USUAL_DISTANCE * (z * DISTANCE_DEVIATION).exp());
            (shares, posterior - z * z / 2.0)
        });
        let most = largest(fits.iter().map(|fit| fit.1));
        let sum =
            |term: &dyn Fn(&[f64]) -> f64| fits.iter().map(|fit| term(&fit.0) * (fit.1 - most).exp()).sum::<f64>();
        (0..self.means.nrows()).map(|class| sum(&|shares| shares[class]) / sum(&|_| 1.0)).collect()
    }

    /// Whether the scores form one tight cluster, where a mix of the classes would have given several.
    pub fn are_of_one_class(&self) -> bool {
        let classes = self.means.nrows();
        let apart =
            |class: usize| largest(self.means.row_iter().map(|other| (other - self.means.row(class)).norm_l2()));
        let expected = self.dimensions() + self.means.squared_norm_l2() / classes as f64;
        let towards = &self.samples * self.means.transpose();
        let clustering = |class: usize| {
            let [second, third, fourth] = [2, 3, 4].map(|power| self.mean_of(|at| towards[(at, class)].powi(power)));
            fourth / second.powi(2) - third.powi(2) / second.powi(3)
        };
        largest((0..classes).map(apart)) > APART
            && self.variance() < LEAST_VARIANCE * expected
            && smallest((0..classes).map(clustering)) > ONE_CLUSTER
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// So many samples of each class, whose own score is lower by 8, under noise of deviation 0.7.
    fn draw(sizes: &[usize]) -> (Mat<f64>, Labels) {
        let classes = Vec::from_iter(sizes.iter().enumerate().flat_map(|(class, &size)| vec![class; size]));
        let score =
            |at: usize, class: usize| ((at * 7 + class).pow(2) as f64).sin() - 8.0 * f64::from(classes[at] == class);
        (Mat::from_fn(classes.len(), sizes.len(), score), Labels::new(classes, sizes.len()))
    }

    fn contrasts(sizes: &[usize]) -> Contrasts {
        let ((held_out, labels), (scores, _)) = (draw(&vec![40; sizes.len()]), draw(sizes));
        Contrasts::of((scores.as_ref(), &vec![1.0; scores.nrows()]), (held_out.as_ref(), &labels), 1.0)
            .unwrap()
            .unwrap()
    }

    #[test]
    fn clear_clusters_give_their_sizes_with_two_samples_added_to_each() {
        for sizes in [vec![10, 86], vec![48, 48], vec![64, 20, 10]] {
            let found = contrasts(&sizes);
            assert!(
                found.shares().iter().zip(&sizes).all(|(share, &size)| (100.0 * share - size as f64 - 2.0).abs() < 0.1)
            );
            assert!(!found.are_of_one_class());
        }
        assert!(contrasts(&[0, 40]).are_of_one_class() && contrasts(&[40, 0, 0]).are_of_one_class());
    }
}
