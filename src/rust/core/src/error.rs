//! Every way in which a computation can be refused.

/// The cause of a failure.
///
/// The core knows classes, samples and features by position only. A message marks them as
/// `<class 2>`, counting from 1, so that a front end can put the user's names in their place.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("The computation was interrupted.")]
    Interrupted,
    #[error("This job needs about {} of working memory, and the limit is {}.", bytes(*needed), bytes(*limit))]
    Memory { needed: f64, limit: f64 },
    #[error(
        "The data hold {count} missing or infinite {}; the first is in <sample {}>, <feature {}>.",
        if *count == 1 { "value" } else { "values" }, sample + 1, feature + 1
    )]
    NonFinite { count: usize, sample: usize, feature: usize },
    #[error("The differences between the samples are too {} to compute with.", if *large { "large" } else { "small" })]
    Magnitude { large: bool },
    #[error("Too few samples in <class {}>: it has {size}, and this method needs at least {needed}.", class + 1)]
    ClassTooSmall { class: usize, size: usize, needed: usize },
    #[error(
        "A log needs values from 0 up, and <sample {}> is negative in <feature {}>: the data look logged already.",
        sample + 1, feature + 1
    )]
    Negative { sample: usize, feature: usize },
    #[error("There are no counts at all in <sample {}>.", sample + 1)]
    NoCounts { sample: usize },
    #[error("All the values of <sample {}> are the same or missing, so they cannot be ranked or standardised.", sample + 1)]
    Empty { sample: usize },
    #[error("Too few groups in <class {}>: it has {count}, and this method needs at least {needed}.", class + 1)]
    TooFewGroups { class: usize, count: usize, needed: usize },
    #[error("The folds split a group: <sample {}> is held out without <sample {}>.", held_out + 1, kept + 1)]
    SplitGroup { held_out: usize, kept: usize },
    #[error("No fold holds out a sample of <class {}>, so its error cannot be counted.", class + 1)]
    NeverHeldOut { class: usize },
    #[error("The temporary copy of the data cannot be used: {reason}.")]
    TemporaryFile { reason: String },
    #[error("\"{name}\" is not a known {what}.")]
    UnknownName { what: &'static str, name: String },
    #[error("The data have {count} classes, and this method handles at most {most}.")]
    TooManyClasses { count: usize, most: usize },
    #[error("The samples of <class {}> are all the same, so the class has no variance.", class + 1)]
    ConstantClass { class: usize },
    #[error("No feature varies within the classes.")]
    NoVariance,
    #[error("The class means are the same in every feature that varies.")]
    EqualMeans,
    #[error("The samples do not vary along the line between the class means, so no error rate can be estimated.")]
    NoSpread,
    #[error("The estimate of tr(Sigma^2) is zero for <class {}>: too many of its samples are the same.", class + 1)]
    ZeroTraceOfSquare { class: usize },
    #[error(
        "Cannot separate <class {}> from <class {}>: the lower bound on their distance is {}, not positive.",
        first + 1, second + 1, number(*bound)
    )]
    Inseparable { first: usize, second: usize, bound: f64 },
    #[error("The published cut-off has no solution for this error rate and confidence with so few samples.")]
    NoCutoff,
    #[error("With {features} features this method needs at least {needed} samples, and there are {samples}.")]
    TooManyFeatures { features: usize, samples: usize, needed: usize },
    #[error(
        "The pooled covariance matrix is singular: a feature is constant within the classes, or a combination of others."
    )]
    Singular,
    #[error("The covariance matrix is not positive semi-definite: it has the eigenvalue {}.", number(*eigenvalue))]
    Indefinite { eigenvalue: f64 },
    #[error("The default lambda of <class {}> falls outside the range in which it defines a weight.", class + 1)]
    NoLambda { class: usize },
    #[error(
        "Covariates with {terms} terms need {needed} independent samples that have them all, and there are {samples}."
    )]
    TooManyCovariates { terms: usize, samples: usize, needed: usize },
    #[error(
        "Without one of the cohorts, some classes never meet in the others, so they cannot be told from their cohorts."
    )]
    Unlinked,
    #[error("A matrix decomposition did not converge.")]
    Decomposition,
    #[error("Refitting without {} failed. {cause}", samples(left_out))]
    Fold { left_out: Vec<usize>, cause: Box<Error> },
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// Blames a failure on the fold that leaves out these samples, unless the fold is not its cause.
    pub fn in_fold(self, left_out: &[usize]) -> Self {
        match self {
            Self::Interrupted | Self::Memory { .. } | Self::TemporaryFile { .. } => self,
            // The samples of an inner fold are numbered within the outer one, and would mislead.
            Self::Fold { cause, .. } => cause.in_fold(left_out),
            cause => Self::Fold { left_out: left_out.to_vec(), cause: Box::new(cause) },
        }
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::TemporaryFile { reason: error.to_string() }
    }
}

/// Three digits, with an exponent only where R would write one.
fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e6).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

fn bytes(count: f64) -> String {
    let units = ["bytes", "KiB", "MiB", "GiB", "TiB"];
    let power = ((count.max(1.0).log2() / 10.0) as usize).min(units.len() - 1);
    format!("{:.1} {}", count / 1024f64.powi(power as i32), units[power])
}

fn samples(indices: &[usize]) -> String {
    match indices {
        [only] => format!("<sample {}>", only + 1),
        [first, second] => format!("<sample {}> and <sample {}>", first + 1, second + 1),
        _ => format!("a fold of {} samples", indices.len()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refusal_gives_both_sizes() {
        let error = Error::Memory { needed: 6.5 * 1024f64.powi(3), limit: 2048.0 };
        assert_eq!(error.to_string(), "This job needs about 6.5 GiB of working memory, and the limit is 2.0 KiB.");
    }

    #[test]
    fn numbers_are_written_as_people_write_them() {
        assert_eq!([-3.344, -0.01234, -1234.5, -2.5e9].map(number), ["-3.34", "-0.0123", "-1230", "-2.5e9"]);
    }

    #[test]
    fn an_interrupt_is_not_blamed_on_a_fold() {
        assert_eq!(Error::Interrupted.in_fold(&[0]), Error::Interrupted);
        assert!(Error::Singular.in_fold(&[0, 4]).to_string().contains("<sample 1> and <sample 5>"));
    }
}
