//! The members of the blend. A new one is a line of [`MEMBERS`].

use std::mem::take;

use faer::Mat;

use super::member::{Family, Form, Member, Members};
use super::model::LinearMap;
use super::ridge;
use super::softened::{self, CANDIDATES, screen};
use super::stacking::Task;
use crate::data::Labels;
use crate::rules::softening::Softened;
use crate::rules::spike;
use crate::rules::variance::Moderated;
use crate::summary::FeatureMoments;
use crate::{Error, Result, Runtime};

#[derive(Clone, Copy)]
enum Recipe {
    Spike,
    /// On all features, with this ridge. The smallest let faint directions speak, as spectra need.
    Plain(f64),
    /// With this number of reweightings. They ascend from 0.
    Softened(usize),
    Spread,
}

/// Each with its prior.
const MEMBERS: &[(&str, f64, Recipe)] = &[
    ("spike", 4.0, Recipe::Spike),
    ("ridge 0.03", 1.0, Recipe::Plain(0.03)),
    ("ridge 3e-3", 1.0, Recipe::Plain(3e-3)),
    ("ridge 1e-4", 1.0, Recipe::Plain(1e-4)),
    ("ridge 3e-6", 1.0, Recipe::Plain(3e-6)),
    ("softened", 1.0, Recipe::Softened(0)),
    ("reweighted twice", 1.0, Recipe::Softened(2)),
    ("reweighted 4 times", 1.0, Recipe::Softened(4)),
    ("spread", 1.0, Recipe::Spread),
];

pub(super) const COUNT: usize = MEMBERS.len();

/// The members of one family, and the setting that `pick` finds in the recipe of each.
fn family<T>(pick: impl Fn(Recipe) -> Option<T>) -> (Vec<Member>, Vec<T>) {
    MEMBERS.iter().filter_map(|&(name, prior, recipe)| Some((Member { name, prior }, pick(recipe)?))).unzip()
}

/// Their one list is the features that survive all the reweighting.
pub(super) fn fit(runtime: &Runtime, task: &Task, moments: &FeatureMoments, moderated: &Moderated) -> Result<Members> {
    let (data, labels, features) = (&task.split.training, moments.labels, &moderated.features);
    let (plain_members, mut ridges) =
        family(|recipe| if let Recipe::Plain(ridge) = recipe { Some(ridge) } else { None });
    let (scales, dual) = (&task.overall.scales(features), task.dual());
    // A fold's plain members need no coefficients. The screening's ridge does.
    let held_out = match dual.as_ref().filter(|_| !task.fold.is_empty()) {
        Some(dual) => {
            Some(dual.family(runtime, (plain_members.clone(), &take(&mut ridges)), features.len(), task.fold)?)
        }
        None => None,
    };
    ridges.push(softened::RIDGE);
    let plain = ridge::solve(runtime, (data, dual.as_ref()), moments, (features, scales), &ridges)?;
    let lengths = plain.lengths(ridges.len() - 1, labels.class_count(), scales);
    let candidates = screen(features, &lengths, CANDIDATES);
    let [soft, for_spike] =
        Softened::pair(runtime, data, moments, [candidates, spike::candidates(moments, moderated)])?;
    let (soft_members, counts) = family(|recipe| if let Recipe::Softened(count) = recipe { Some(count) } else { None });
    let most = counts[counts.len() - 1];
    let (rounds, _) = soft.reweight(runtime, labels, most)?;
    let survivors = rounds[most].rows.iter().map(|&row| soft.features[row]).collect();
    let round = |(member, count): (Member, usize)| (member, &rounds[count].rows[..], &rounds[count].found);
    let families = vec![
        spike_family(runtime, &for_spike, labels)?,
        held_out.unwrap_or_else(|| plain.family(features.clone(), plain_members, labels.class_count())),
        soft.family(&soft_members.into_iter().zip(counts).map(round).collect::<Vec<_>>()),
        spread_family(task, features),
    ];
    Ok(Members::new(families, vec![survivors], data.feature_count()))
}

/// The spike rule as a linear map. If it finds the class means equal, it favours no class.
fn spike_family(runtime: &Runtime, candidates: &Softened, labels: &Labels) -> Result<Family> {
    let classes = labels.class_count();
    let members = family(|recipe| matches!(recipe, Recipe::Spike).then_some(())).0;
    let family = |map: LinearMap, offsets: Vec<f64>| Family { members, form: Form::Linear(map), offsets };
    let (features, model) = match spike::fit_softened(runtime, candidates, labels) {
        Err(Error::EqualMeans) => {
            let directions = Mat::zeros(0, classes);
            let map = LinearMap { features: vec![], centre: vec![], reach: Some(vec![]), directions };
            return Ok(family(map, vec![0.0; classes]));
        }
        fitted => fitted?,
    };
    let directions =
        model.directions * (model.metric.expect("the spike rule has a metric") * model.centroids.transpose());
    let offset = |class: usize| -(model.centroids.row(class).squared_norm_l2() + model.lines[class].intercept) / 2.0;
    let offsets = (0..classes).map(offset).collect();
    Ok(family(LinearMap { features, centre: model.centre, reach: model.reach, directions }, offsets))
}

/// A discriminant on each sample's distance from the middle.
fn spread_family(Task { split, fold, training, overall, .. }: &Task, features: &[usize]) -> Family {
    let spreads = Vec::from_iter(training.iter().map(|&sample| overall.spreads[sample]));
    let (slopes, offsets) = discriminate(&spreads, &split.study.labels);
    let form = if fold.is_empty() {
        Form::Spread { features: features.to_vec(), spread: overall.spread(features), slopes }
    } else {
        Form::HeldOut(Mat::from_fn(fold.len(), slopes.len(), |row, class| overall.spreads[fold[row]] * slopes[class]))
    };
    Family { members: family(|recipe| matches!(recipe, Recipe::Spread).then_some(())).0, form, offsets }
}

/// The slopes and offsets of the linear discriminant on one number.
fn discriminate(values: &[f64], labels: &Labels) -> (Vec<f64>, Vec<f64>) {
    let means: Vec<f64> = (0..labels.class_count()).map(|class| labels.class_mean(class, |at| values[at])).collect();
    let centre = means.iter().sum::<f64>() / means.len() as f64;
    let squares: f64 = values.iter().zip(labels.classes()).map(|(value, &class)| (value - means[class]).powi(2)).sum();
    let variance = (squares / (values.len() - means.len()) as f64).max(1e-12);
    means.iter().map(|mean| ((mean - centre) / variance, -(mean - centre) * (mean + centre) / (2.0 * variance))).unzip()
}
