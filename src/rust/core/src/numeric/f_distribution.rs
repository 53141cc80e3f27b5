//! The upper tail of the F distribution, for many statistics in a row.
//!
//! It is the incomplete beta function I_x(a, b), where a and b are half the denominator's and the numerator's degrees
//! of freedom. Nothing here takes 1 - x from x, so far tails and any number of degrees of freedom keep their accuracy.

use libm::lgamma;

/// Stands for infinitely many degrees of freedom, from which no double tells it apart.
const MOST_DF: f64 = 1e30;
const TOLERANCE: f64 = 1e-14;
/// Stirling's series is exact to rounding from here.
const LARGE: f64 = 15.0;

#[derive(Clone, Copy)]
pub struct FDistribution {
    a: f64,
    b: f64,
    log_gamma_b: f64,
    /// The log of 1 / (B(a, b) a^b).
    log_scale: f64,
}

/// What the log of the gamma function has beyond Stirling's formula.
fn stirling_error(z: f64) -> f64 {
    let w = (z * z).recip();
    (1.0 / 12.0 - w * (1.0 / 360.0 - w * (1.0 / 1260.0 - w * (1.0 / 1680.0 - w / 1188.0)))) / z
}

impl FDistribution {
    pub fn new(numerator_df: f64, denominator_df: f64) -> Self {
        let b = numerator_df / 2.0;
        Self { a: f64::NAN, b, log_gamma_b: lgamma(b), log_scale: f64::NAN }.with_denominator(denominator_df)
    }

    /// It costs nothing if those degrees of freedom are as before.
    pub fn with_denominator(self, df: f64) -> Self {
        let (a, b) = (df.clamp(0.0, MOST_DF) / 2.0, self.b);
        if a == self.a {
            return self;
        }
        let log_ratio = if a < LARGE {
            lgamma(a + b) - lgamma(a) - b * a.ln()
        } else {
            (a + b - 0.5) * (b / a).ln_1p() - b + stirling_error(a + b) - stirling_error(a)
        };
        Self { a, log_scale: log_ratio - self.log_gamma_b, ..self }
    }

    /// NaN if the statistic is, or unless the degrees of freedom are positive.
    pub fn tail(&self, statistic: f64) -> f64 {
        let (a, b) = (self.a, self.b);
        let odds = b * statistic / a;
        if odds.is_nan() || !(a > 0.0 && b > 0.0) {
            return f64::NAN;
        } else if odds <= 0.0 || odds.is_infinite() {
            return f64::from(odds <= 0.0);
        }
        let x = (1.0 + odds).recip();
        let y = odds * x;
        // This is x^a y^b / B(a, b).
        let front = (self.log_scale + b * (b * statistic).ln() - (a + b) * odds.ln_1p()).exp();
        // The series is quicker, and serves while the tail is too large to be lost in the subtraction.
        if statistic <= 1.0 || (y < 0.4 && (a + b) * y < b + 4.0) {
            1.0 - front * self.series(y) / b
        } else {
            front / self.continued_fraction(x, y)
        }
    }

    /// The hypergeometric series of the lower tail.
    fn series(&self, y: f64) -> f64 {
        let (mut term, mut sum, mut shifted) = (1.0, 1.0, self.b);
        while term > TOLERANCE * sum {
            term *= (self.a + shifted) * y / (shifted + 1.0);
            sum += term;
            shifted += 1.0;
        }
        sum
    }

    /// That of DiDonato and Morris (1992), by Lentz's method. It converges for statistics over 1.
    fn continued_fraction(&self, x: f64, y: f64) -> f64 {
        let (a, b) = (self.a, self.b);
        let lead = a * y - b * x + 1.0;
        let mut value = a * lead / (a + 1.0);
        let (mut upper, mut lower) = (value, 0.0);
        for m in (1..10_000).map(f64::from) {
            let (part, width) = (m * (b - m) * x, a + 2.0 * m - 1.0);
            let numerator = (a + m - 1.0) * (a + b + m - 1.0) * part * x / (width * width);
            let denominator = m + part / width + (a + m) * (lead + m * (1.0 + y)) / (width + 2.0);
            (upper, lower) = (denominator + numerator / upper, (denominator + numerator * lower).recip());
            value *= upper * lower;
            if (upper * lower - 1.0).abs() < TOLERANCE {
                break;
            }
        }
        value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tails_agree_with_their_closed_forms() {
        for statistic in [1e-9_f64, 0.3, 1.0, 1.1, 4.0, 9.5, 60.0, 600.0] {
            let agrees = |df: [f64; 2], exact: f64| {
                (FDistribution::new(df[0], df[1]).tail(statistic) / exact - 1.0).abs() < 1e-11
            };
            assert!(agrees([1.0, 1.0], statistic.sqrt().recip().atan() / std::f64::consts::FRAC_PI_2));
            assert!(agrees([1.0, f64::INFINITY], libm::erfc((statistic / 2.0).sqrt())));
            for df in [0.7, 5.0, 29.9, 30.1, 1e4, 1e9] {
                assert!(agrees([2.0, df], (-df / 2.0 * (2.0 * statistic / df).ln_1p()).exp()));
            }
        }
    }
}
