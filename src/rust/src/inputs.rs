//! The core's types, from the lists that R prepares.

use hdlss_core::Result;
use hdlss_core::data::{Compressed, Labels, Lines, Matrix, Storage, Values};
use hdlss_core::estimators::Geometry;
use hdlss_core::rules::distance::{DistanceRule, ScoreLine};
use hdlss_core::rules::fisher::FisherRule;
use hdlss_core::rules::nacc::{RankingMethod, Settings};
use hdlss_core::rules::variance::Variance;
use hdlss_core::summary::{FeatureMoments, SampleMoments, Scatter};

use crate::borrow::Borrowed;

/// A view made by `new_view()` in R.
pub struct View<'a> {
    list: Borrowed<'a>,
    columns: Vec<Values<'a>>,
}

impl<'a> View<'a> {
    pub fn new(view: impl Into<Borrowed<'a>>) -> Self {
        let list: Borrowed = view.into();
        let is_columns = list.field("storage").text() == "columns";
        Self {
            list,
            columns: if is_columns { list.field("values").elements().map(column).collect() } else { Vec::new() },
        }
    }

    pub fn matrix(&self) -> Matrix<'_> {
        let (values, shape) = (self.list.field("values"), self.list.field("stored_shape").numbers());
        let storage = match self.list.field("storage").text() {
            "columns" => Storage::Separate(&self.columns),
            "sparse" => Storage::Sparse(Compressed {
                starts: values.field("p").integers(),
                positions: values.field("i").integers(),
                values: values.field("x").doubles(),
            }),
            _ => Storage::Contiguous(values.values()),
        };
        let lines = if self.list.field("samples_in_columns").flag() { Lines::Samples } else { Lines::Features };
        let mut matrix = Matrix::new(storage, lines, shape[0] as usize, shape[1] as usize);
        if let Some(samples) = self.list.find("samples") {
            matrix = matrix.select_samples(&samples.indices());
        }
        if let Some(features) = self.list.find("features") {
            matrix = matrix.select_features(&features.indices());
        }
        matrix
    }
}

/// A column that is not in use may hold anything; it is never read.
fn column(column: Borrowed<'_>) -> Values<'_> {
    if column.is_numeric() { column.values() } else { Values::Double(&[]) }
}

/// The labels of a view.
pub fn labels<'a>(view: impl Into<Borrowed<'a>>) -> Labels {
    let view: Borrowed = view.into();
    Labels::new(view.field("labels").indices(), view.field("classes").length())
}

/// A summary made by `summarise()` in R.
pub struct Summary<'a> {
    list: Borrowed<'a>,
    pub labels: Labels,
}

impl<'a> Summary<'a> {
    pub fn new(summary: impl Into<Borrowed<'a>>) -> Self {
        let list: Borrowed = summary.into();
        Self { list, labels: labels(list) }
    }

    pub fn samples(&self) -> Result<SampleMoments<'_>> {
        SampleMoments::new(
            &self.labels,
            self.list.field("means").matrix().ncols(),
            self.list.field("distances").doubles(),
        )
    }

    pub fn features(&self) -> Result<FeatureMoments<'_>> {
        FeatureMoments::new(&self.labels, self.list.field("means").doubles(), self.list.field("squares").doubles())
    }

    pub fn scatter(&self) -> Option<Scatter<'a>> {
        let by_features = |scatters: Borrowed<'a>| Scatter::Features {
            scatters: scatters.matrices(),
            means: self.list.field("means").matrix(),
        };
        self.list
            .find("gram")
            .map(|gram| Scatter::Samples(gram.matrices()[0]))
            .or_else(|| self.list.find("scatters").map(by_features))
    }

    pub fn required_scatter(&self) -> Scatter<'a> {
        self.scatter().expect("the summary has a scatter")
    }

    pub fn products(&self, name: &str) -> Option<Vec<hdlss_core::MatRef<'a, f64>>> {
        self.list.find(name).map(Borrowed::matrices)
    }
}

pub fn geometry(list: Borrowed) -> Geometry {
    Geometry {
        traces: list.field("traces").numbers(),
        trace_products: list.field("trace_products").to_matrix(),
        gaps: list.field("gaps").to_matrix(),
        spreads: list.field("spreads").elements().map(Borrowed::to_matrix).collect(),
    }
}

pub fn distance_rule(name: &str) -> DistanceRule {
    if name == "geometric" { DistanceRule::Geometric } else { DistanceRule::Distance }
}

pub fn fisher_rule(settings: Borrowed) -> FisherRule {
    FisherRule { b: settings.field("b").number(), cutoff: settings.field("cutoff").number() }
}

pub fn nacc_settings(settings: Borrowed) -> Settings {
    let method = match settings.field("ranking").text() {
        "fair" => RankingMethod::Fair,
        "mrmr" => RankingMethod::Mrmr,
        _ => RankingMethod::Nacc,
    };
    let variance = settings
        .find("variance")
        .map(|name| if name.text() == "pooled" { Variance::Pooled } else { Variance::Average });
    Settings { method, variance, feature_count: settings.find("n_features").map(Borrowed::count) }
}

pub fn score_lines(model: Borrowed) -> Vec<ScoreLine> {
    let lines = model.field("lines");
    let pairs = lines.field("slopes").doubles().iter().zip(lines.field("intercepts").doubles());
    pairs.map(|(&slope, &intercept)| ScoreLine { slope, intercept }).collect()
}
