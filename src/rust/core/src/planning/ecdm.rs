//! Yata and Aoshima's extended cross-data-matrix estimator of tr(Sigma^2).

use faer::MatRef;

use crate::numeric::linalg::column;
use crate::{Result, Runtime};

/// From the Gram matrix of a class of at least four, centred on its mean. The result depends on the
/// order of the samples.
///
/// A pair i < j splits the class in two: V1 is the half that ends at floor((i + j)/2), wrapping round, and V2
/// the rest. With s the sum of the centred samples in V1, those in V2 sum to -s, so the pair's term
/// (x_i - mean V1)'(x_j - mean V2) needs only each sample's product with s, which moves with the window.
pub fn trace_of_square(runtime: &Runtime, gram: MatRef<f64>) -> Result<f64> {
    let n = gram.nrows();
    let first_size = n.div_ceil(2);
    let (n1, n2) = (first_size as f64, (n - first_size) as f64);
    let window = |end: usize| (0..first_size).map(move |back| (end + n - back) % n);
    let mut with_sum: Vec<f64> =
        (0..n).map(|sample| window(n - 1).map(|member| gram[(member, sample)]).sum()).collect();
    let mut total = 0.0;
    for end in 0..n - 1 {
        runtime.check_interrupt()?;
        let (entering, leaving) = (column(gram, end), column(gram, (end + n - first_size) % n));
        with_sum
            .iter_mut()
            .zip(entering.iter().zip(leaving))
            .for_each(|(sum, (entering, leaving))| *sum += entering - leaving);
        let sum_squared: f64 = window(end).map(|member| with_sum[member]).sum();
        for pair_sum in [2 * end, 2 * end + 1] {
            for i in (pair_sum + 1).saturating_sub(n)..pair_sum.div_ceil(2) {
                let j = pair_sum - i;
                total += (gram[(i, j)] + with_sum[i] / n2 - with_sum[j] / n1 - sum_squared / (n1 * n2)).powi(2);
            }
        }
    }
    Ok(2.0 * n1 * n2 / ((n1 - 1.0) * (n2 - 1.0) * (n * (n - 1)) as f64) * total)
}

#[cfg(test)]
mod tests {
    use faer::Mat;

    use super::*;

    #[test]
    fn five_samples_worked_by_hand() {
        let samples = Mat::from_fn(5, 3, |sample, feature| ((1 + feature + 3 * sample).pow(2) % 7) as f64);
        let centred =
            Mat::from_fn(5, 3, |sample, feature| samples[(sample, feature)] - samples.col(feature).sum() / 5.0);
        let gram = &centred * centred.transpose();
        assert!((trace_of_square(&Runtime::UNLIMITED, gram.as_ref()).unwrap() - 5.25).abs() < 1e-12);
    }
}
