//! Watanabe et al.'s method M2: the cut-off whose error, plus a margin for its variation, is the target.

use faer::Mat;

use crate::numeric::linalg::{trace, trace_product};
use crate::numeric::normal;
use crate::numeric::roots::bracketed_root;
use crate::runtime::blocks;
use crate::summary::{Powers, SampleMoments, Scatter};
use crate::{Error, Result, Runtime};

/// The scale on which the conditional error is taken to be normal (Theorem 3.1).
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scale {
    Error,
    Logit,
}

/// (2.13): the unbiased estimator of tr(Sigma^2), from tr S and tr(S^2) with `n` degrees of freedom.
pub(super) fn trace_of_square(n: f64, trace: f64, sample_square: f64) -> f64 {
    (n * n / ((n + 2.0) * (n - 1.0)) * (sample_square - trace * trace / n)).max(0.0)
}

impl Powers {
    /// Lemmas 2.2, A.5 and A.6; in the last, Delta_1 and Delta_2 enter Delta_3 unsquared.
    /// `unit` is tr S, and `spread` d'S d.
    pub(super) fn estimate(
        runtime: &Runtime,
        moments: &SampleMoments,
        scatter: &Scatter,
        unit: f64,
        spread: f64,
    ) -> Result<Self> {
        let labels = moments.labels;
        let (n, noise) = (labels.sample_count() as f64 - 2.0, 1.0 / labels.size(0) + 1.0 / labels.size(1));
        let (matrix, [second, third]) = scatter.pooled(moments, unit);
        let side = matrix.nrows();
        let parts = runtime.for_work(side.pow(3) / 16).map(blocks(0..side, 256), |columns| {
            let columns = matrix.subcols(columns.start, columns.len());
            let square: Mat<f64> = &matrix * columns;
            Ok((trace_product(square.as_ref(), columns), square.squared_norm_l2()))
        })?;
        let (s1, s2) = (trace(matrix.as_ref()) / n, matrix.squared_norm_l2() / n.powi(2));
        let (s3, s4) =
            parts.iter().fold((0.0, 0.0), |sums, part| (sums.0 + part.0 / n.powi(3), sums.1 + part.1 / n.powi(4)));

        let (t1, t2) = (s1, trace_of_square(n, s1, s2));
        let t3 = n * n / ((n + 4.0) * (n + 2.0) * (n - 1.0) * (n - 2.0))
            * (n * n * s3 - 3.0 * n * s2 * s1 + 2.0 * s1.powi(3));
        let t4 = n.powi(3) / [6.0, 4.0, 2.0, 1.0, -1.0, -2.0, -3.0].iter().map(|shift| n + shift).product::<f64>()
            * ((n * n + n + 2.0) * (n * n * s4 - 4.0 * n * s3 * s1) - n * (2.0 * n * n + 3.0 * n - 6.0) * s2 * s2
                + (5.0 * n + 6.0) * (2.0 * n * s1 * s1 * s2 - s1.powi(4)));

        // The lemmas' terms in Delta_k and in tr(Sigma^(k + 1)) have equal factors, so their sums v_k recur.
        let v1 = spread / unit.powi(2);
        let v2 = (second / n.powi(2) - t1 * v1 / n) * n / (n + 1.0);
        let v3 = (third / n - ((n + 1.0) * t2 + t1 * t1) * v1 - 2.0 * (n + 1.0) * t1 * v2) / (n * (n + 3.0) + 4.0);
        Ok(Self { traces: [0.0, t1, t2, t3, t4], forms: [0.0, v1 - noise * t2, v2 - noise * t3, v3 - noise * t4] })
    }
}

/// The z for which the error Phi(z) meets the target: the solution nearest to that without a margin.
/// With it, whether a margin was wanted and the error's estimated variance gave none.
pub(super) fn solve(
    powers: &Powers,
    [n1, n2]: [f64; 2],
    alpha: f64,
    confidence: f64,
    scale: Scale,
) -> Result<(f64, bool)> {
    const STEP: f64 = 0.02;
    let Powers { traces: t, forms: d } = powers;
    let noise = 1.0 / n1 + 1.0 / n2;
    let v = d[1] + noise * t[2];
    let h_u = d[1] / n2 + (1.0 / (n1 * n1) + 1.0 / (n2 * n2)) * t[2] / 2.0;
    let h_uv = -2.0 * d[2] / n2 - noise * (1.0 / n2 - 1.0 / n1) * t[3];
    let h_v = 4.0 * noise * d[3] + 2.0 * noise * noise * t[4];

    let z_confidence = normal::quantile(confidence);
    let variance = |z: f64| h_u / v - z * h_uv / v.powf(1.5) + z * z * h_v / (4.0 * v * v);
    let overshoot = |z: f64| {
        let (error, rest) = (normal::cdf(z), normal::cdf(-z));
        let tau = normal::density(z) * variance(z).max(0.0).sqrt();
        match scale {
            Scale::Error => error + tau * z_confidence - alpha,
            Scale::Logit => (error / rest).ln() + tau * z_confidence / (error * rest) - (alpha / (1.0 - alpha)).ln(),
        }
    };
    let step = if z_confidence > 0.0 { -STEP } else { STEP };
    let start = normal::quantile(alpha) - step;
    let mut near = (start, overshoot(start));
    while near.0.abs() < 30.0 {
        let far = (near.0 + step, overshoot(near.0 + step));
        if (far.1 > 0.0) != (near.1 > 0.0) {
            let z = bracketed_root(overshoot, near, far);
            return Ok((z, confidence != 0.5 && variance(z) <= 0.0));
        }
        near = far;
    }
    Err(Error::NoCutoff)
}
