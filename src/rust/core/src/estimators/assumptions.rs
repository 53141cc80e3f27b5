//! Measures of how far data are from what the papers assume.

use super::trace_of_square;
use crate::numeric::lanczos::top_eigenpair;
use crate::numeric::linalg::{symmetric_times, trace_product};
use crate::numeric::median;
use crate::scores::decision;
use crate::summary::{FeatureMoments, SampleMoments};
use crate::{Result, Runtime};

/// Makes the median absolute deviation estimate a normal standard deviation.
const MAD_TO_SD: f64 = 1.4826;

pub struct Diagnostics {
    /// For each class, its noise-reduced top eigenvalue squared over tr(Sigma^2).
    pub spikes: Vec<f64>,
    /// The largest tr S over the smallest.
    pub trace_ratio: f64,
    /// The standard error of its logarithm.
    pub trace_ratio_noise: f64,
    /// The number of features in the most variable hundredth, and their share of the variance.
    pub concentration: (usize, f64),
    /// For each sample, how many robust standard deviations farther from its class it is than is usual.
    pub outlyingness: Vec<f64>,
}

/// `products` holds, for each class, its centred Gram matrix or its scatter: they share their eigenvalues.
/// Without them there are no spikes, and without `features` no concentration.
pub fn diagnose(
    runtime: &Runtime,
    samples: &SampleMoments,
    features: Option<&FeatureMoments>,
    products: &[faer::MatRef<f64>],
) -> Result<Diagnostics> {
    samples.labels.require_size(4)?;
    let traces = samples.positive_traces()?;
    let spike = |(class, &matrix): (usize, &faer::MatRef<f64>)| {
        let (n, trace) = (samples.labels.size(class), traces[class]);
        let in_units_of_trace =
            |vector: &[f64]| Ok(symmetric_times(matrix, vector).iter().map(|value| value / trace).collect());
        let top = top_eigenpair(runtime, matrix.nrows(), in_units_of_trace)?.value * trace / (n - 1.0);
        // Yata and Aoshima's noise reduction: the other n - 2 eigenvalues measure what noise adds to the first.
        let reduced = (top - (trace - top) / (n - 2.0)).max(0.0);
        let square = trace_of_square(samples, class, trace_product(matrix, matrix) / (n - 1.0).powi(2));
        let negligible = reduced <= 1e-8 * trace;
        Ok(if negligible { 0.0 } else { (reduced * reduced / square).min(1.0) })
    };
    let (lowest, highest) =
        (decision::lowest(traces.iter().copied()), decision::lowest(traces.iter().map(|trace| -trace)));
    Ok(Diagnostics {
        spikes: products.iter().enumerate().map(spike).collect::<Result<_>>()?,
        trace_ratio: traces[highest] / traces[lowest],
        trace_ratio_noise: trace_noise(samples, highest).hypot(trace_noise(samples, lowest)),
        concentration: features.map_or((0, 0.0), concentration),
        outlyingness: outlyingness(samples),
    })
}

/// The relative standard error of a class's tr S, which is a multiple of the mean of its deviations.
fn trace_noise(moments: &SampleMoments, class: usize) -> f64 {
    let (labels, mean) = (moments.labels, moments.total_deviation(class) / moments.labels.size(class));
    let variance = labels.class_mean(class, |sample| (moments.deviation(sample) / mean - 1.0).powi(2));
    // Centring on the sample mean costs the deviations part of their spread, hence n - 3 and not n - 1.
    (variance / (labels.size(class) - 3.0)).sqrt()
}

fn concentration(moments: &FeatureMoments) -> (usize, f64) {
    let mut sums: Vec<f64> =
        (0..moments.feature_count()).map(|feature| moments.squares(feature).iter().sum()).collect();
    let (count, total) = (sums.len().div_ceil(100), sums.iter().sum::<f64>());
    sums.select_nth_unstable_by(count - 1, |a, b| b.total_cmp(a));
    (count, sums[..count].iter().sum::<f64>() / total)
}

/// Cube roots of squared distances are close to normal (Wilson and Hilferty). Each is taken relative to its
/// class's median, so that all classes can share one estimate of the spread.
fn outlyingness(moments: &SampleMoments) -> Vec<f64> {
    let labels = moments.labels;
    let roots: Vec<f64> = (0..labels.sample_count()).map(|sample| moments.deviation(sample).cbrt()).collect();
    let usual = |class: usize| {
        let typical = median(&mut labels.members(class).iter().map(|&sample| roots[sample]).collect::<Vec<f64>>());
        if typical > 0.0 { typical } else { labels.class_mean(class, |sample| roots[sample]) }
    };
    let usual: Vec<f64> = (0..labels.class_count()).map(usual).collect();
    let excess: Vec<f64> = roots.iter().zip(labels.classes()).map(|(root, &class)| root / usual[class] - 1.0).collect();
    // Independent features of equal variance give the least spread that is possible.
    let least = (2.0 / (9.0 * moments.feature_count as f64)).sqrt();
    let spread = (MAD_TO_SD * median(&mut excess.iter().map(|value| value.abs()).collect::<Vec<f64>>())).max(least);
    excess.iter().map(|value| value / spread).collect()
}
