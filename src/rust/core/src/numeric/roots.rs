//! Roots of functions of one variable.

/// A root of the increasing `function`, searched outwards from `start` in doubling steps.
pub fn increasing_root(function: impl Fn(f64) -> f64, start: f64, mut step: f64) -> Option<f64> {
    let mut near = (start, function(start));
    if near.1 > 0.0 {
        step = -step;
    }
    while near.0.is_finite() && !near.1.is_nan() {
        let far = (near.0 + step, function(near.0 + step));
        if (far.1 > 0.0) != (near.1 > 0.0) && far.0.is_finite() {
            return Some(bracketed_root(function, near, far));
        }
        (near, step) = (far, 2.0 * step);
    }
    None
}

/// The root between two `(point, value)` pairs of opposite sign, by the Illinois method.
pub fn bracketed_root(function: impl Fn(f64) -> f64, mut kept: (f64, f64), mut latest: (f64, f64)) -> f64 {
    for iteration in 0..400 {
        if latest.1 == 0.0 || (latest.0 - kept.0).abs() <= 1e-13 * latest.0.abs().max(1.0) {
            break;
        }
        let secant = latest.0 - latest.1 * (latest.0 - kept.0) / (latest.1 - kept.1);
        if secant == latest.0 && kept.1.is_finite() {
            break;
        }
        // An occasional bisection bounds the number of steps on any function.
        let inside = (secant - kept.0) * (secant - latest.0) < 0.0 && iteration % 8 != 7;
        let point = if inside { secant } else { (kept.0 + latest.0) / 2.0 };
        let value = function(point);
        if (value > 0.0) == (latest.1 > 0.0) {
            kept.1 /= 2.0;
        } else {
            kept = latest;
        }
        latest = (point, value);
    }
    latest.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_far_root_on_either_side() {
        for target in [-1e6_f64, 0.0, 27.0] {
            let root = increasing_root(|x| x.powi(3) + x - target.powi(3) - target, 1.0, 0.5).unwrap();
            assert!((root - target).abs() <= 1e-12 * target.abs().max(1.0));
        }
    }

    #[test]
    fn reports_that_there_is_none() {
        assert_eq!(increasing_root(|x| x.atan() + 2.0, 0.0, 1.0), None);
    }
}
