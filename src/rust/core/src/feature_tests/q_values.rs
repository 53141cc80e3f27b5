//! The features' p-values, and Benjamini and Hochberg's (1995) false discovery rates over all of them.

use crate::numeric::FDistribution;
use crate::runtime::blocks;
use crate::{Result, Runtime};

const BLOCK: usize = 2048;

/// An F test of every feature.
pub struct FTest<'a> {
    pub statistics: &'a [f64],
    pub numerator_df: f64,
    /// One value for all features, or one for each.
    pub denominator_df: &'a [f64],
}

/// A feature must pass all the `tests`, so it has the largest of their p-values; and that times `tries`, by
/// Bonferroni. One with a p-value of NaN keeps that, and is not counted.
pub fn find(runtime: &Runtime, tests: &[FTest], tries: usize) -> Result<Vec<f64>> {
    let count = tests[0].statistics.len();
    runtime.reserve(5.0 * count as f64)?;
    let runtime = runtime.for_work(256 * count);
    let p_values = runtime.map(blocks(0..count, BLOCK), |block| {
        let mut p_values = vec![0.0; block.len()];
        for FTest { statistics, numerator_df, denominator_df } in tests {
            let mut distribution = FDistribution::new(*numerator_df, denominator_df[0]);
            for (feature, p_value) in block.clone().zip(&mut p_values) {
                distribution =
                    distribution.with_denominator(*denominator_df.get(feature).unwrap_or(&denominator_df[0]));
                let own = distribution.tail(statistics[feature]) * tries as f64;
                if own > *p_value || own.is_nan() {
                    *p_value = own;
                }
            }
        }
        Ok(p_values)
    })?;
    Ok(benjamini_hochberg(p_values.concat()))
}

/// Turns p-values into q-values of at most 1.
fn benjamini_hochberg(mut values: Vec<f64>) -> Vec<f64> {
    // Doubles that are not negative are in the order of their bits, which sort faster.
    let mut order =
        Vec::from_iter(values.iter().map(|value| value.to_bits()).zip(0..).filter(|one| !values[one.1].is_nan()));
    order.sort_unstable_by_key(|one: &(u64, usize)| one.0);
    let mut least = 1.0_f64;
    for (rank, &(bits, feature)) in order.iter().enumerate().rev() {
        least = least.min(order.len() as f64 / (rank + 1) as f64 * f64::from_bits(bits));
        values[feature] = least;
    }
    values
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ties_share_a_q_value_and_nan_is_not_counted() {
        let found = benjamini_hochberg(vec![0.25, f64::NAN, 0.03125, 0.25, 3.0]);
        assert!(found[1].is_nan());
        assert_eq!([found[0], found[2], found[3], found[4]], [1.0 / 3.0, 0.125, 1.0 / 3.0, 1.0]);
    }
}
