//! The core's rules, from the settings that the table of rules in R makes.

use hdlss_core::Result;
use hdlss_core::rules::Rule;
use hdlss_core::rules::distance::DistanceRule;
use hdlss_core::rules::fisher::FisherRule;
use hdlss_core::rules::nacc::{self, Discretise, RankingMethod};
use hdlss_core::rules::variance::Variance;

use hdlss_core::rules::blend;

use crate::borrow::Borrowed;
use crate::inputs::{choose, unknown};

pub fn rule<'a>(settings: impl Into<Borrowed<'a>>) -> Result<Rule> {
    let settings: Borrowed = settings.into();
    Ok(match settings.field("kind").text() {
        "centroids" => Rule::Distance {
            rule: distance_rule(settings.field("rule").text())?,
            cutoffs: settings.field("cutoffs").numbers(),
        },
        "fisher" => Rule::Fisher(fisher_rule(settings)),
        "nacc" => Rule::Nacc(nacc_settings(settings)?),
        "blend" => Rule::Blend,
        "panel" => Rule::Panel(panel_settings(settings)),
        "spike" => Rule::Spike,
        other => return Err(unknown("rule", other)),
    })
}

pub fn panel_settings(settings: Borrowed) -> blend::panel::Settings {
    blend::panel::Settings {
        sizes: settings.field("sizes").numbers().into_iter().map(|size| size as usize).collect(),
        included: settings.find("include").map_or_else(Vec::new, Borrowed::indices),
    }
}

pub fn distance_rule(name: &str) -> Result<DistanceRule> {
    choose("distance rule", name, &[("geometric", DistanceRule::Geometric), ("distance", DistanceRule::Distance)])
}

pub fn fisher_rule(settings: Borrowed) -> FisherRule {
    FisherRule { b: settings.field("b").number(), cutoff: settings.field("cutoff").number() }
}

pub fn nacc_settings(settings: Borrowed) -> Result<nacc::Settings> {
    let cuts = [("levels", Discretise::Levels), ("integer", Discretise::Integer)];
    let discretise =
        settings.find("discretise").map_or(Ok(Discretise::Levels), |name| choose("cut", name.text(), &cuts))?;
    let rankings = [
        ("mrmr_mi", RankingMethod::MrmrMi(discretise)),
        ("nacc", RankingMethod::Nacc),
        ("fair", RankingMethod::Fair),
        ("mrmr", RankingMethod::Mrmr),
    ];
    let variances = [("pooled", Variance::Pooled), ("average", Variance::Average)];
    Ok(nacc::Settings {
        method: choose("ranking", settings.field("ranking").text(), &rankings)?,
        variance: settings.find("variance").map(|name| choose("variance", name.text(), &variances)).transpose()?,
        is_total: settings.find("correlation").is_some_and(|name| name.text() == "total"),
        feature_count: settings.find("n_features").map(Borrowed::count),
    })
}
