//! The core's types, from the lists that R prepares.

use hdlss_core::data::{Compressed, FileLines, Groups, Labels, Lines, Matrix, Storage, Values};
use hdlss_core::preparation::{Preparation, STEPS};
use hdlss_core::resampling::folds::Fold;
use hdlss_core::resampling::{Split, Study};
use hdlss_core::scores::assessment::Rows;
use hdlss_core::scores::calibration::Calibration;
use hdlss_core::scores::decision;
use hdlss_core::scores::design::Design;
use hdlss_core::scores::tally::Tally;
use hdlss_core::summary::Geometry;
use hdlss_core::summary::{FeatureMoments, SampleMoments, Scatter};
use hdlss_core::{Error, MatRef, Result, Runtime};

use crate::borrow::Borrowed;

/// What one of the package's keywords stands for. An unknown one is an error, never a default.
pub fn choose<T: Copy>(what: &'static str, name: &str, choices: &[(&str, T)]) -> Result<T> {
    choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1).ok_or_else(|| unknown(what, name))
}

pub fn unknown(what: &'static str, name: &str) -> Error {
    Error::UnknownName { what, name: name.to_owned() }
}

enum Held<'a> {
    InPlace(Storage<'a>),
    Columns(Vec<Values<'a>>),
    File(FileLines),
}

/// A view made by `new_view()` in R.
pub struct View<'a> {
    list: Borrowed<'a>,
    held: Held<'a>,
}

impl<'a> View<'a> {
    pub fn new(view: impl Into<Borrowed<'a>>) -> Result<Self> {
        let list: Borrowed = view.into();
        let (values, shape) = (list.field("values"), list.field("stored_shape").numbers());
        let held = match list.field("storage").text() {
            "dense" => Held::InPlace(Storage::Contiguous(values.values())),
            "columns" => Held::Columns(
                match list.find(if list.field("samples_in_columns").flag() { "samples" } else { "features" }) {
                    None => values.elements().map(Borrowed::values).collect(),
                    // Only the columns in use are looked at: there may be a few of very many.
                    Some(used) => {
                        let mut columns = vec![Values::Double(&[]); values.length()];
                        used.indices().into_iter().for_each(|column| columns[column] = values.element(column).values());
                        columns
                    }
                },
            ),
            "sparse" => Held::InPlace(Storage::Sparse(Compressed {
                starts: values.field("p").integers(),
                positions: values.field("i").integers(),
                values: values.field("x").doubles(),
            })),
            "file" => {
                let (path, band) = (values.field("path").path(), values.field("band").count());
                Held::File(FileLines::open(path, shape[1] as usize, shape[0] as usize, band)?)
            }
            other => return Err(unknown("storage", other)),
        };
        Ok(Self { list, held })
    }

    /// With its values as they came. New samples have no labels, and are one class.
    pub fn study(&self) -> Result<Study<'_>> {
        let (data, preparation) = (self.matrix(), preparation(self.list, self.list)?);
        let (labels, groups) = if self.list.find("labels").is_some() {
            (labels(self.list), groups(self.list))
        } else {
            (Labels::new(vec![0; data.sample_count()], 1), Groups::independent(data.sample_count()))
        };
        Ok(Study { data, labels, groups, preparation })
    }

    /// Runs `work` on a labelled view, after the steps of its preparation that all folds share.
    pub fn with_study<R>(&self, runtime: &Runtime, work: impl FnOnce(&Study) -> Result<R>) -> Result<R> {
        self.study()?.with_shared_steps(runtime, work)
    }

    /// Runs `work` on the split that trains on all samples.
    pub fn with_all<R>(&self, runtime: &Runtime, work: impl FnOnce(Split) -> Result<R>) -> Result<R> {
        self.with_study(runtime, |study| study.with_whole(runtime, work))
    }

    pub fn matrix(&self) -> Matrix<'_> {
        let storage = match &self.held {
            Held::InPlace(storage) => *storage,
            Held::Columns(columns) => Storage::Separate(columns),
            Held::File(file) => Storage::File(file),
        };
        let shape = self.list.field("stored_shape").numbers();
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

/// The labels of a view.
pub fn labels<'a>(view: impl Into<Borrowed<'a>>) -> Labels {
    let view: Borrowed = view.into();
    Labels::new(view.field("labels").indices(), view.field("classes").length())
}

/// One part of the design of a view, or of any list of labelled samples.
pub fn design_part<'a>(labelled: impl Into<Borrowed<'a>>, part: &str) -> Option<Vec<usize>> {
    Some(labelled.into().find("design")?.find(part)?.indices())
}

/// Without any, the samples are independent.
pub fn groups<'a>(labelled: impl Into<Borrowed<'a>>) -> Groups {
    let labelled: Borrowed = labelled.into();
    let independent = || Groups::independent(labelled.field("labels").length());
    design_part(labelled, "groups").map_or_else(independent, |groups| Groups::new(&groups))
}

/// Samples made by `new_scored()` in R.
pub struct Scored<'a> {
    list: Borrowed<'a>,
    pub rows: Rows,
}

impl<'a> Scored<'a> {
    pub fn new(scored: impl Into<Borrowed<'a>>) -> Self {
        let list: Borrowed = scored.into();
        let count =
            list.find("scores").map_or_else(|| list.field("predicted").length(), |scores| scores.matrix().nrows());
        Self { list, rows: rows(list, count) }
    }

    pub fn optional_scores(&self) -> Option<MatRef<'a, f64>> {
        self.list.find("scores").map(Borrowed::matrix)
    }

    pub fn scores(&self) -> MatRef<'a, f64> {
        self.list.field("scores").matrix()
    }

    /// Their own, if they have any.
    pub fn predictions(&self, decision: Option<Borrowed>) -> Vec<Option<usize>> {
        self.list.find("predicted").map_or_else(|| classify(self.scores(), decision), Borrowed::optional_indices)
    }

    pub fn with_tally<R>(&self, work: impl FnOnce(Tally) -> R) -> R {
        work(self.rows.tally(&self.predictions(None)))
    }
}

pub fn rows(labelled: Borrowed, count: usize) -> Rows {
    let [batches, cohorts, folds] = ["batches", "cohorts", "folds"].map(|part| design_part(labelled, part));
    Rows::new(&labels(labelled), Design { groups: groups(labelled), batches, cohorts, folds }, count)
}

/// The scores of the first repeat, and their labels.
pub fn first_repeat(scored: Borrowed<'_>) -> (MatRef<'_, f64>, Labels) {
    let labels = labels(scored);
    (scored.field("scores").matrix().subrows(0, labels.sample_count()), labels)
}

/// A `decision` may have a `cap`, or else the `thresholds` of a model.
pub fn classify(scores: MatRef<f64>, decision: Option<Borrowed>) -> Vec<Option<usize>> {
    let part = |name: &str| decision.and_then(|decision| decision.find(name));
    match part("cap") {
        Some(cap) => decision::classify_capped(scores, cap.field("class").count() - 1, cap.field("threshold").number()),
        None => decision::classify(scores, part("thresholds").map(Borrowed::matrix)),
    }
}

pub fn calibration(list: Borrowed) -> Calibration {
    Calibration {
        temperature: list.field("temperature").number(),
        floor: list.find("floor").map_or(0.0, Borrowed::number),
    }
}

/// The steps that `source` names, which is the view or a model's preparation. Batches are a step too.
pub fn preparation<'a>(view: impl Into<Borrowed<'a>>, source: Borrowed) -> Result<Preparation> {
    let view: Borrowed = view.into();
    let batches = design_part(view, "batches");
    let given = source.find("steps").into_iter().flat_map(Borrowed::texts);
    let names: Vec<&str> = given.chain(batches.is_some().then_some("batches")).collect();
    if let Some(name) = names.iter().find(|&&name| STEPS.iter().all(|step| step.name != name)) {
        return Err(unknown("step", name));
    }
    let steps = STEPS.iter().filter(|step| names.contains(&step.name)).collect();
    Ok(Preparation {
        steps,
        batches,
        library_sizes: view.find("library_sizes").map(Borrowed::numbers),
        reference_genes: view.find("reference").map(|few| few.find("genes").map_or(Vec::new(), Borrowed::indices)),
        ..Preparation::default()
    })
}

pub fn folds<'a>(list: impl Into<Borrowed<'a>>) -> Vec<Fold> {
    list.into().elements().map(Borrowed::indices).collect()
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

    pub fn has_squares(&self) -> bool {
        self.list.field("squares").length() > 0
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
        separations: list.field("gaps").to_matrix(),
        spreads: list.field("spreads").elements().map(Borrowed::to_matrix).collect(),
        distance_variances: list.find("distance_variances").map_or_else(Vec::new, Borrowed::numbers),
    }
}
