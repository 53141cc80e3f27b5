//! Nakagawa's Theorem 2 with its second term, as an estimator of the error of Fisher's rule in the first class.
//!
//! The printed q_1 and q_2 do not sum to nu, so they are replaced by a pair that does, and T_(2) has -q_1 / A.

use crate::numeric::normal;

#[derive(Clone, Copy)]
pub(super) struct Expansion {
    pub n1: f64,
    pub n2: f64,
    pub p: f64,
}

impl Expansion {
    fn m(&self) -> f64 {
        self.n1 * self.n2 / (self.n1 + self.n2)
    }

    /// nu at a squared distance `d`, and its first two derivatives.
    fn nu(&self, d: f64) -> [f64; 3] {
        let Self { n1, n2, p } = *self;
        let (above, below) = (d + (n1 - n2) * (p - 1.0) / (n1 * n2), d + (p - 1.0) / self.m());
        let factor = -0.5 * ((n1 + n2 - p) / (n1 + n2 - 1.0) / below).sqrt();
        [above, 1.0 - 0.5 * above / below, (0.75 * above / below - 1.0) / below].map(|term| factor * term)
    }

    /// F_1.
    fn second_term(&self, d: f64) -> f64 {
        let (Self { n1, n2, p }, m) = (*self, self.m());
        let (n, a) = (n1 + n2, p - 1.0 + m * d);
        let (k, s) = ((n1 - n2) / n, -0.5 * ((n - p) * m / ((n - 1.0) * a)).sqrt());
        let (q1, q2) = (s * d * (1.0 - k), s * k * a / m);
        let (t0, df) = (q1 + q2, n - p - 1.0);
        let (wobble, shrink) = ((2.0 * (p - 1.0) + 4.0 * m * d) / (a * a), 2.0 * (p - 1.0) / ((n - p) * (n - 1.0)));
        // q_1^2 / (m d), which has a limit at 0.
        let own = (s * (1.0 - k)).powi(2) * d / m * (1.0 + (p - 1.0).powi(2) / ((n - p) * (p - 2.0)));
        let t1 = t0 * t0 / 4.0 * (wobble + 8.0 / df + shrink)
            + (own + 2.0 * q1 * q1 / df)
            + (q2 * q2 * (wobble + 2.0 / df) + 1.0 / n)
            - q1 * t0 * (2.0 / a + 4.0 / df)
            - q2 * t0 * (wobble + 4.0 / df)
            + 2.0 * q1 * q2 * (2.0 / a + 2.0 / df);
        let t2 = t0 / 8.0 * ((2.0 * (p - 1.0) + 8.0 * m * d) / (a * a) - shrink) - q1 / a - q2 * m * d / (a * a);
        t2 - t0 / 2.0 * t1
    }

    /// From the `unbiased` squared distance, whose own noise is allowed for by the curvature of Phi(nu).
    pub fn estimate(&self, unbiased: f64) -> f64 {
        let (Self { n1, n2, p }, m) = (*self, self.m());
        let d = unbiased.max(1e-3 - (p - 1.0) / m);
        let [nu, slope, bend] = self.nu(d);
        let variance =
            2.0 * ((p - 1.0) / m + d).powi(2) / (n1 + n2 - p - 1.0) + (2.0 * (p - 1.0) + 4.0 * m * d) / (m * m);
        let correction = self.second_term(d) - variance / 2.0 * (bend - nu * slope * slope);
        (normal::cdf(nu) + normal::density(nu) * correction).clamp(0.0, 1.0)
    }
}
