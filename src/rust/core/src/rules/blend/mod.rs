//! This package's recommended rule: several simple rules, weighed by how they do on held-out samples.
//!
//! No one rule suits all data. Screening wins on a few strong genes and loses badly on spectra, and no linear
//! rule sees a difference in variance.

mod dealing;
mod members;
mod model;
mod ridge;
mod weights;

use dealing::Dealing;
use faer::Mat;
pub use model::{Blend, LinearMap, Spread};

use crate::resampling::Study;
use crate::{Result, Runtime};

pub struct Trained {
    /// The features that the model reads, ascending.
    pub features: Vec<usize>,
    pub model: Blend,
    /// The first of them gave the model its weights.
    dealings: Vec<Dealing>,
}

/// How often the folds are dealt unless the user says: small studies vary most, and cost least.
pub fn usual_repeats(sample_count: usize) -> usize {
    200_usize.div_ceil(sample_count).min(10)
}

/// `panel` is the most features that the model may read. The model is the same for any number of `repeats`.
pub fn fit(runtime: &Runtime, study: &Study, panel: Option<usize>, repeats: usize) -> Result<Trained> {
    let (whole, dealings) = dealing::fit_members(runtime, study, panel, repeats, true)?;
    let terms = dealings[0].terms(runtime, study)?;
    let (features, model) = whole.expect("it was asked for").combine(&terms);
    Ok(Trained { features, model, dealings })
}

/// [`Trained::held_out_scores`], without the cost of a model.
pub fn held_out_scores(runtime: &Runtime, study: &Study, panel: Option<usize>, repeats: usize) -> Result<Mat<f64>> {
    dealing::held_out_scores(runtime, study, &dealing::fit_members(runtime, study, panel, repeats, false)?.1)
}

impl Trained {
    /// Samples x classes, for one dealing below another.
    pub fn held_out_scores(&self, runtime: &Runtime, study: &Study) -> Result<Mat<f64>> {
        dealing::held_out_scores(runtime, study, &self.dealings)
    }

    /// For each of the model's features, the share of the first dealing's folds that chose it.
    pub fn chosen_shares(&self) -> Vec<f64> {
        let (mut counts, folds) = (vec![0.0; self.features.len()], &self.dealings[0].folds);
        let chosen = folds.iter().flat_map(|fold| &fold.chosen);
        chosen.filter_map(|feature| self.features.binary_search(feature).ok()).for_each(|row| counts[row] += 1.0);
        counts.iter().map(|count| count / folds.len().max(1) as f64).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::{Groups, Labels, Matrix};

    const WIDTH: usize = 40;

    /// Twenty samples, whose classes alternate and differ in feature 7.
    fn values() -> Vec<f64> {
        let shift = |at: usize| f64::from(at % WIDTH == 7 && at / WIDTH % 2 == 1);
        (0..20 * WIDTH).map(|at| ((at * at) as f64).sin() + 4.0 * shift(at)).collect()
    }

    fn study(values: &[f64]) -> Study<'_> {
        let (labels, groups) = (Labels::new((0..20).map(|sample| sample % 2).collect(), 2), Groups::independent(20));
        Study { data: Matrix::from_rows(values, WIDTH), labels, groups, batches: None, steps: Default::default() }
    }

    #[test]
    fn the_model_is_the_weighted_sum_of_its_members() {
        let (runtime, values) = (&Runtime::UNLIMITED, values());
        let study = study(&values);
        for panel in [None, Some(5)] {
            let members = members::Members::fit(runtime, &study.data, &study.labels, panel).unwrap();
            let scores = members.scores(runtime, &study.data).unwrap();
            let term = |member: usize| weights::Term { slope: 1.0 / (1 + member) as f64, offsets: vec![0.1, -0.1] };
            let terms: Vec<_> = (0..members::COUNT).map(term).collect();
            let (features, model) = members.combine(&terms);
            let found = model.scores(runtime, &study.data.select_features(&features)).unwrap();
            for sample in 0..20 {
                let gap = |member: usize| scores[(sample, 2 * member)] - scores[(sample, 2 * member + 1)];
                let log_odds: f64 = terms.iter().enumerate().map(|(at, term)| term.slope * gap(at) + 0.2).sum();
                assert!(((found[(sample, 1)] - found[(sample, 0)]) / 2.0 / log_odds - 1.0).abs() < 1e-9);
            }
        }
    }

    #[test]
    fn a_panel_finds_the_feature_that_differs_in_every_fold() {
        let (runtime, values) = (&Runtime::UNLIMITED, values());
        let study = study(&values);
        let trained = fit(runtime, &study, Some(1), 1).unwrap();
        assert_eq!((&trained.features, trained.chosen_shares()), (&vec![7], vec![1.0]));
        let scores = trained.held_out_scores(runtime, &study).unwrap();
        assert!((0..20).all(|sample| scores[(sample, sample % 2)] < scores[(sample, 1 - sample % 2)]));
    }
}
