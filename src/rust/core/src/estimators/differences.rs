//! Whether each feature differs between the classes, by Smyth's (2004) moderated F test.

use statrs::function::gamma::digamma;

use crate::data::{Groups, Labels, Lines, Matrix};
use crate::numeric::roots::increasing_root;
use crate::numeric::span::Span;
use crate::numeric::{largest, mean_and_deviation, median};
use crate::summary::FeatureMoments;
use crate::{Result, Runtime};

/// A variance counts as at least this share of the median one, so that its log is finite.
const LEAST_VARIANCE: f64 = 1e-5;

/// Each has a value for every feature.
pub struct Differences {
    pub highest_class: Vec<usize>,
    /// That class's mean less the mean of the others', in pooled deviations.
    pub effects: Vec<f64>,
    pub statistics: Vec<f64>,
    /// Of the F distribution. The second may be infinite.
    pub df: [f64; 2],
}

fn trigamma(x: f64) -> f64 {
    let far = x + 12.0;
    let series = 1.0 / far
        + 0.5 / far.powi(2)
        + (1.0 / 6.0 - (1.0 / 30.0 - 1.0 / (42.0 * far * far)) / (far * far)) / far.powi(3);
    series + (0..12).map(|step| (x + f64::from(step)).powi(-2)).sum::<f64>()
}

/// The variance of the class `means`, each weighted by its share of the samples.
pub(crate) fn variance_between(means: &[f64], shares: &[f64]) -> f64 {
    let gaps = || means.iter().map(|mean| mean - means[0]).zip(shares);
    let centre: f64 = gaps().map(|(gap, share)| gap * share).sum();
    gaps().map(|(gap, share)| share * (gap - centre).powi(2)).sum()
}

fn least_variance(variances: &[f64]) -> f64 {
    let middle = median(&mut variances.to_vec());
    (LEAST_VARIANCE * if middle > 0.0 { middle } else { largest(variances.iter().copied()) }).max(f64::MIN_POSITIVE)
}

/// The degrees of freedom and the value of the variances' prior, from the moments of their logs.
fn prior(variances: &[f64], df: f64) -> (f64, f64) {
    let least = least_variance(variances);
    let logs: Vec<f64> = variances.iter().map(|variance| variance.max(least).ln()).collect();
    let (mean, deviation) = mean_and_deviation(logs.into_iter());
    let excess = deviation * deviation - trigamma(df / 2.0);
    match (excess > 0.0).then(|| increasing_root(|log: f64| excess - trigamma(log.exp()), 0.0, 1.0)).flatten() {
        _ if variances.len() == 1 => (0.0, least),
        Some(log) => (2.0 * log.exp(), (mean - digamma(df / 2.0) + (df / 2.0).ln() + digamma(log.exp()) - log).exp()),
        None => {
            (f64::INFINITY, variances.iter().map(|variance| variance.max(least)).sum::<f64>() / variances.len() as f64)
        }
    }
}

/// The means that are compared, where samples come in groups.
struct Design {
    /// The samples of one class in one group, which are averaged. In a paired design each block is a group's.
    blocks: Vec<Vec<Vec<usize>>>,
    classes: Span,
}

impl Design {
    fn new(blocks: Vec<Vec<Vec<usize>>>, labels: &Labels) -> Self {
        let mut design = Self { classes: Span::constant(blocks.iter().map(Vec::len).sum()), blocks };
        let indicator = |class: usize| design.centred(|sample| f64::from(labels.classes()[sample] == class));
        let indicators: Vec<Vec<f64>> = (0..labels.class_count()).map(indicator).collect();
        design.classes = design.classes.with(&indicators);
        design
    }

    /// Classes are compared within groups if most groups allow that, and else between them.
    fn of(labels: &Labels, groups: &Groups) -> Self {
        let by_class = |mut group: Vec<usize>| -> Vec<Vec<usize>> {
            group.sort_by_key(|&sample| labels.classes()[sample]);
            group.chunk_by(|&a, &b| labels.classes()[a] == labels.classes()[b]).map(<[usize]>::to_vec).collect()
        };
        let spanning: Vec<_> = groups.members().into_iter().map(by_class).filter(|group| group.len() > 1).collect();
        let paired = (2 * spanning.len() > groups.count()).then(|| Self::new(spanning, labels));
        paired.filter(|design| design.classes.rank() == labels.class_count() && design.df()[1] > 0.0).unwrap_or_else(
            || Self::new(vec![groups.units(labels, &(0..labels.sample_count()).collect::<Vec<usize>>())], labels),
        )
    }

    fn df(&self) -> [f64; 2] {
        [(self.classes.rank() - 1) as f64, self.classes.spare() - (self.blocks.len() - 1) as f64]
    }

    /// Each mean of `value`, less that of its block.
    fn centred(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut means = Vec::new();
        for block in &self.blocks {
            let (first, origin) = (means.len(), value(block[0][0]));
            means.extend(
                block.iter().map(|cell| cell.iter().map(|&at| value(at) - origin).sum::<f64>() / cell.len() as f64),
            );
            let centre = means[first..].iter().sum::<f64>() / block.len() as f64;
            means[first..].iter_mut().for_each(|mean| *mean -= centre);
        }
        means
    }

    /// The sums of squares between the classes, and within them.
    fn squares(&self, values: &[f64]) -> (f64, f64) {
        let means = self.centred(|sample| values[sample]);
        let within = self.classes.squares(&means);
        ((means.iter().map(|mean| mean * mean).sum::<f64>() - within).max(0.0), within)
    }
}

pub fn find(runtime: &Runtime, data: &Matrix, labels: &Labels, groups: &Groups) -> Result<Differences> {
    let (buffer, count, classes) = (&mut Vec::new(), data.feature_count(), labels.class_count() as f64);
    let moments = FeatureMoments::of(runtime, data, labels, buffer)?;
    let (shares, samples) = (labels.shares(), labels.sample_count() as f64);
    let within = |feature: usize| moments.squares(feature).iter().sum::<f64>();
    let (df, squares): ([f64; 2], Vec<(f64, f64)>) = if groups.count() == labels.sample_count() {
        let between = |feature: usize| samples * variance_between(moments.means(feature), &shares);
        ([classes - 1.0, samples - classes], (0..count).map(|feature| (between(feature), within(feature))).collect())
    } else {
        let design = Design::of(labels, groups);
        (design.df(), data.map_lines(runtime, Lines::Features, |(), _, values| design.squares(values))?)
    };
    let variances: Vec<f64> = squares.iter().map(|squares| squares.1 / df[1].max(1.0)).collect();
    let (prior_df, typical) = prior(&variances, df[1].max(1.0));
    let own_share = df[1] / (df[1] + prior_df);
    let statistic = |(squares, variance): (&(f64, f64), &f64)| {
        squares.0 / df[0] / (own_share * variance + (1.0 - own_share) * typical).max(f64::MIN_POSITIVE)
    };

    let pooled: Vec<f64> = (0..count).map(|feature| within(feature) / (samples - classes)).collect();
    let least = least_variance(&pooled);
    let highest = |feature: usize| {
        let (means, deviation) = (moments.means(feature), pooled[feature].max(least).sqrt());
        let class =
            means.iter().position(|&mean| mean >= largest(means.iter().copied()) - 1e-9 * deviation).unwrap_or(0);
        (class, means.iter().map(|mean| means[class] - mean).sum::<f64>().max(0.0) / (classes - 1.0) / deviation)
    };
    let (highest_class, effects) = (0..count).map(highest).unzip();
    // Without a degree of freedom to judge the noise by, nothing is evidence.
    let statistics =
        if df[1] > 0.0 { squares.iter().zip(&variances).map(statistic).collect() } else { vec![0.0; count] };
    Ok(Differences { highest_class, effects, statistics, df: [df[0].max(1.0), df[1].max(1.0) + prior_df] })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn trigamma_has_its_known_values() {
        let pi_squared = std::f64::consts::PI.powi(2);
        assert!((trigamma(1.0) - pi_squared / 6.0).abs() < 1e-10 && (trigamma(0.5) - pi_squared / 2.0).abs() < 1e-10);
    }
}
