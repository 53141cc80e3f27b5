//! A member is one simple rule. It gives every class a number, and the highest is favoured.

use std::ops::Range;

use faer::Mat;

use super::model::{Blend, LinearMap, Spread};
use crate::data::{Lines, Matrix, Store};
use crate::{Result, Runtime};

#[derive(Debug, Clone, Copy)]
pub struct Member {
    pub name: &'static str,
    /// Its weight before any scores are seen, beside those of the others.
    pub prior: f64,
}

/// What a member adds to each class's log odds: `slope` times its score, plus the class's offset.
#[derive(Debug, Clone)]
pub(super) struct Term {
    pub slope: f64,
    pub offsets: Vec<f64>,
}

#[derive(Clone)]
pub(super) enum Form {
    /// With the directions of one member after another.
    Linear(LinearMap),
    Spread {
        features: Vec<usize>,
        spread: Spread,
        slopes: Vec<f64>,
    },
    /// Just the scores of a fold, which were had without reading it.
    HeldOut(Mat<f64>),
}

/// Members that are fitted and scored together, in one pass over the data.
#[derive(Clone)]
pub(super) struct Family {
    pub members: Vec<Member>,
    pub form: Form,
    /// For each member and class.
    pub offsets: Vec<f64>,
}

impl Family {
    pub fn features(&mut self) -> &mut [usize] {
        match &mut self.form {
            Form::Linear(LinearMap { features, .. }) | Form::Spread { features, .. } => features,
            Form::HeldOut(_) => &mut [],
        }
    }

    /// Samples x (members x classes), less the offsets.
    fn apply(&self, runtime: &Runtime, data: &Matrix) -> Result<Mat<f64>> {
        match &self.form {
            Form::Linear(map) => map.apply(runtime, data),
            Form::HeldOut(scores) => Ok(scores.clone()),
            Form::Spread { .. } => unreachable!("the members of all samples score no fold"),
        }
    }
}

pub(super) struct Members {
    /// The features that any member reads, ascending. The families count features by their place here.
    pub features: Vec<usize>,
    pub families: Vec<Family>,
    /// Features that were singled out on the way.
    pub lists: Vec<Vec<usize>>,
}

impl Members {
    /// The `families` count features as the data do, of which there are `feature_count`.
    pub fn new(mut families: Vec<Family>, lists: Vec<Vec<usize>>, feature_count: usize) -> Self {
        let mut places = vec![usize::MAX; feature_count];
        families.iter_mut().flat_map(Family::features).for_each(|feature| places[*feature] = 0);
        let features: Vec<usize> = (0..feature_count).filter(|&feature| places[feature] == 0).collect();
        features.iter().enumerate().for_each(|(place, &feature)| places[feature] = place);
        families.iter_mut().flat_map(Family::features).for_each(|feature| *feature = places[*feature]);
        Self { features, families, lists }
    }

    /// For members that were fitted to just these `features` of the data, which ascend.
    pub fn among(mut self, features: &[usize]) -> Self {
        self.features.iter_mut().for_each(|feature| *feature = features[*feature]);
        self
    }

    /// Only some of the families.
    pub fn keep(&self, families: Range<usize>) -> Self {
        Self::new(self.families[families].to_vec(), self.lists.clone(), self.features.len()).among(&self.features)
    }

    pub fn base_learners(&self) -> Vec<Member> {
        self.families.iter().flat_map(|family| family.members.iter().copied()).collect()
    }

    /// Samples x (members x classes).
    pub fn scores(&self, runtime: &Runtime, data: &Matrix) -> Result<Mat<f64>> {
        let data = data.select_features(&self.features);
        // Many small families would each gather their features anew.
        let is_copied = self.families.len() > 8;
        let copy =
            is_copied.then(|| Store::rewrite_in_memory(runtime, &data, Lines::Features, |(), _, _| ())).transpose()?;
        let data = copy.as_ref().map_or(data, |copy| copy.0.matrix());
        let parts = self.families.iter().map(|family| family.apply(runtime, &data)).collect::<Result<Vec<_>>>()?;
        let offsets = self.families.iter().flat_map(|family| &family.offsets);
        let columns: Vec<_> = parts.iter().flat_map(Mat::col_iter).zip(offsets).collect();
        Ok(Mat::from_fn(data.sample_count(), columns.len(), |sample, at| columns[at].0[sample] + columns[at].1))
    }

    /// The sum of the members, each with its term: the features that it reads, and the model.
    pub fn combine(self, mut terms: &[Term]) -> (Vec<usize>, Blend) {
        let (count, classes) = (self.features.len(), terms[0].offsets.len());
        let mut offsets: Vec<f64> =
            (0..classes).map(|class| terms.iter().map(|term| term.offsets[class]).sum()).collect();
        let (mut plain, mut softened) = (Vec::new(), Vec::new());
        let mut spread =
            (Spread { centre: vec![0.0; count], precisions: vec![0.0; count], rest: 0.0 }, vec![0.0; classes]);
        for family in self.families {
            let own;
            (own, terms) = terms.split_at(family.members.len());
            offsets.iter_mut().zip(weighted_row(&family.offsets, own)).for_each(|(sum, part)| *sum += part);
            match family.form {
                Form::Linear(map) => {
                    let directions = weighted(map.features.len(), own, |row, column| map.directions[(row, column)]);
                    if map.reach.is_some() { &mut softened } else { &mut plain }.push(LinearMap { directions, ..map });
                }
                Form::Spread { spread: measure, slopes, .. } => spread = (measure, weighted_row(&slopes, own)),
                Form::HeldOut(_) => unreachable!("the members of a fold make no model"),
            }
        }
        let (plain, softened) = (sum_of(&plain, count, classes), sum_of(&softened, count, classes));
        (self.features, Blend { plain, softened, spread: spread.0, spread_slopes: spread.1, offsets })
    }
}

/// Rows x classes: the sum of the members' `values`, each times its slope. Taking off the mean over the classes
/// changes no difference between them.
fn weighted(rows: usize, terms: &[Term], values: impl Fn(usize, usize) -> f64) -> Mat<f64> {
    let classes = terms[0].offsets.len();
    let add =
        |row, class| terms.iter().enumerate().map(|(at, term)| term.slope * values(row, at * classes + class)).sum();
    let mut sums: Mat<f64> = Mat::from_fn(rows, classes, add);
    let means: Vec<f64> =
        (0..rows).map(|row| (0..classes).map(|at| sums[(row, at)]).sum::<f64>() / classes as f64).collect();
    for class in 0..classes {
        sums.col_as_slice_mut(class).iter_mut().zip(&means).for_each(|(sum, mean)| *sum -= mean);
    }
    sums
}

fn weighted_row(values: &[f64], terms: &[Term]) -> Vec<f64> {
    weighted(1, terms, |_, column| values[column]).row(0).iter().copied().collect()
}

/// Of `maps` on some of `count` features. A feature is centred, or softened, in one way whichever member reads it.
fn sum_of(maps: &[LinearMap], count: usize, classes: usize) -> LinearMap {
    let mut sources = vec![None; count];
    for map in maps {
        map.features.iter().enumerate().for_each(|(row, &feature)| sources[feature] = Some((map, row)));
    }
    let features: Vec<usize> = (0..count).filter(|&feature| sources[feature].is_some()).collect();
    let mut places = vec![0; count];
    features.iter().enumerate().for_each(|(place, &feature)| places[feature] = place);
    let mut directions = Mat::zeros(features.len(), classes);
    for (map, class) in maps.iter().flat_map(|map| (0..classes).map(move |class| (map, class))) {
        let parts = map.features.iter().zip(map.directions.col_as_slice(class));
        parts.for_each(|(&feature, part)| directions[(places[feature], class)] += part);
    }
    let sources = || sources.iter().flatten();
    let reach = sources().map(|&(map, row)| map.reach.as_ref().map(|reach| reach[row])).collect();
    LinearMap { features, centre: sources().map(|&(map, row)| map.centre[row]).collect(), reach, directions }
}
