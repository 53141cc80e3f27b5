//! Holding one class's error by an order statistic of its held-out margins: the Neyman-Pearson threshold of a cap, and
//! the class-conditional conformal threshold of a prediction set.

use faer::MatRef;
use statrs::distribution::{Binomial, DiscreteCDF};

use super::decision::margin;
use crate::data::{Groups, Labels};
use crate::numeric::sorted;

/// The error is to be `alpha` on average, or at most `alpha` with `confidence`.
#[derive(Debug, Clone, Copy)]
pub struct ErrorControl {
    pub alpha: f64,
    pub confidence: Option<f64>,
}

#[derive(Debug, Clone, Copy)]
pub struct Threshold {
    /// What a sample needs in order to count as the class.
    pub margin: f64,
    /// The class's error to expect.
    pub error: f64,
}

/// Hazen's, which is R's type 5.
fn quantile(sorted: &[f64], share: f64) -> f64 {
    let place = (share * sorted.len() as f64 - 0.5).clamp(0.0, (sorted.len() - 1) as f64);
    let (below, above) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
    below + place.fract() * (above - below)
}

impl ErrorControl {
    /// Which of `size` margins, from the smallest, is the threshold; 0 if they are too few.
    pub fn rank(self, size: usize) -> usize {
        let Some(confidence) = self.confidence else {
            // The slack keeps a product such as 0.29 * 100 from rounding down past its whole number.
            return ((self.alpha * (size + 1) as f64 + 1e-9) as usize).min(size);
        };
        let errors = Binomial::new(self.alpha, size as u64).expect("alpha is a probability");
        (0..size as u64).take_while(|&fewer| errors.sf(fewer) >= confidence - 1e-12).count()
    }

    /// The threshold for `class`, if there are enough held-out margins, and their number in one of the `repeats`.
    pub fn threshold(
        self,
        scores: MatRef<f64>,
        (labels, groups): (&Labels, &Groups),
        repeats: usize,
        class: usize,
    ) -> (Option<Threshold>, usize) {
        let members = labels.members(class);
        // Each group gives one margin, and not always its first, which may be special.
        let margins_in = |(repeat, samples): (usize, &[usize])| {
            let scored = samples.iter().copied().filter(|&sample| scores.row(sample).is_all_finite());
            let own = |(at, group): (usize, &Vec<usize>)| margin(scores.row(group[(at + repeat) % group.len()]), class);
            sorted(groups.split(scored).iter().enumerate().map(own))
        };
        let mut margins: Vec<Vec<f64>> =
            members.chunks((members.len() / repeats).max(1)).enumerate().map(margins_in).collect();
        let size = margins.iter().map(Vec::len).max().unwrap_or(0);
        margins.retain(|repeat| repeat.len() == size);
        let rank = self.rank(size);
        let threshold = (rank > 0).then(|| {
            if margins.len() > 1 && self.confidence.is_none() {
                // Many repeats fill the gaps between the ranks, so the whole allowance can be used.
                return Threshold { margin: quantile(&sorted(margins.concat()), self.alpha), error: self.alpha };
            }
            let margin = margins.iter().map(|repeat| repeat[rank - 1]).sum::<f64>() / margins.len() as f64;
            Threshold { margin, error: rank as f64 / (size + 1) as f64 }
        });
        (threshold, size)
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
            let control = ErrorControl { alpha, confidence };
            assert_eq!([control.rank(control.fewest_samples() - 1), control.rank(control.fewest_samples())], [0, 1]);
        }
    }
}
