//! Holding one class's error by an order statistic of its held-out margins.

use faer::MatRef;
use statrs::distribution::{Binomial, DiscreteCDF};

use super::decision::margin;
use crate::data::{Groups, Labels};

/// The error is to be `alpha` on average, or at most `alpha` with `confidence`.
#[derive(Debug, Clone, Copy)]
pub struct Promise {
    pub alpha: f64,
    pub confidence: Option<f64>,
}

impl Promise {
    /// Which of `size` margins, from the smallest, is the threshold; 0 if they are too few.
    pub fn rank(self, size: usize) -> usize {
        let Some(confidence) = self.confidence else {
            // The slack keeps a product such as 0.29 * 100 from rounding down past its whole number.
            return ((self.alpha * (size + 1) as f64 + 1e-9) as usize).min(size);
        };
        let errors = Binomial::new(self.alpha, size as u64).expect("alpha is a probability");
        (0..size as u64).take_while(|&fewer| errors.sf(fewer) >= confidence - 1e-12).count()
    }

    /// The margin that a sample needs in order to count as `class`, if there are enough held-out ones, and
    /// their number. Each group gives one, and not always its first, which may be special.
    pub fn threshold(
        self,
        scores: MatRef<f64>,
        labels: &Labels,
        groups: &Groups,
        class: usize,
    ) -> (Option<f64>, usize) {
        let scored = labels.members(class).iter().copied().filter(|&sample| scores.row(sample).is_all_finite());
        let own = |(number, group): (usize, &Vec<usize>)| margin(scores.row(group[number % group.len()]), class);
        let mut margins: Vec<f64> = groups.split(scored).iter().enumerate().map(own).collect();
        margins.sort_by(f64::total_cmp);
        (self.rank(margins.len()).checked_sub(1).map(|rank| margins[rank]), margins.len())
    }

    /// The smallest size that has a rank.
    pub fn fewest_samples(self) -> usize {
        let needed = self.confidence.map_or(1.0 / self.alpha - 1.0, |level| (-level).ln_1p() / (-self.alpha).ln_1p());
        (needed - 1e-9).ceil() as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fewest_samples_are_the_first_to_have_a_rank() {
        for (alpha, confidence) in [(0.1, None), (0.29, None), (0.05, Some(0.95)), (0.2, Some(0.9))] {
            let promise = Promise { alpha, confidence };
            assert_eq!([promise.rank(promise.fewest_samples() - 1), promise.rank(promise.fewest_samples())], [0, 1]);
        }
    }
}
