//! Ranking scores so that rounding decides nothing. Counts give many features the same score, and which
//! of them is a bit higher would depend on the order of the samples and on the processor.

use super::largest;

/// Scores are tied if they differ by less than these shares of the higher one and of the highest of all.
const ROUNDING: (f64, f64) = (1e-11, 1e-13);

pub fn lowest_tied_with(score: f64, highest: f64) -> f64 {
    score - ROUNDING.0 * score.abs() - ROUNDING.1 * highest.abs()
}

/// The indices of the `most` highest `scores`, which are not negative. In a tie the lowest index wins.
pub fn leading(scores: &[f64], most: usize) -> Vec<usize> {
    // The bits of a non-negative double sort as it does, and integers sort faster.
    let key = |score: &f64| !score.abs().to_bits();
    let highest = f64::from_bits(!scores.iter().map(key).min().unwrap_or(0));
    // The index takes the place of a key's last bits, so the few keys that differ only there are sorted again.
    let mask = scores.len().next_power_of_two() as u64 - 1;
    let mut keys: Vec<u64> =
        scores.iter().enumerate().map(|(index, score)| key(score) & !mask | index as u64).collect();
    if most < scores.len() / 2 {
        let (_, last, rest) = keys.select_nth_unstable(most);
        let floor = key(&lowest_tied_with(f64::from_bits(!(*last | mask)), highest).max(0.0)) | mask;
        let tied: Vec<u64> = rest.iter().copied().filter(|&packed| packed <= floor).collect();
        keys.splice(most + 1.., tied);
    }
    keys.sort_unstable();
    for run in keys.chunk_by_mut(|a, b| a ^ b <= mask).filter(|run| run.len() > 1) {
        run.sort_unstable_by_key(|packed| key(&scores[(packed & mask) as usize]));
    }
    let mut order: Vec<usize> = keys.into_iter().map(|packed| (packed & mask) as usize).collect();
    order.chunk_by_mut(|&a, &b| scores[b] >= lowest_tied_with(scores[a], highest)).for_each(<[usize]>::sort_unstable);
    order.truncate(most);
    order
}

pub fn descending(scores: &[f64]) -> Vec<usize> {
    leading(scores, usize::MAX)
}

/// The first of the highest `scores`, which may have any sign. `unit` is the size of what they were computed from.
pub fn first_highest(scores: &[f64], unit: f64) -> usize {
    let floor = lowest_tied_with(largest(scores.iter().copied()), unit);
    scores.iter().position(|&score| score >= floor).unwrap_or(0)
}

/// The indices that are in any of the `lists`, ascending.
pub fn union(lists: &[Vec<usize>]) -> Vec<usize> {
    let mut all = lists.concat();
    all.sort();
    all.dedup();
    all
}

/// Where each of `some` is in `all`, which ascend.
pub fn places_in(all: &[usize], some: &[usize]) -> Vec<usize> {
    some.iter().map(|index| all.partition_point(|other| other < index)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scores_that_agree_to_rounding_keep_their_order() {
        let scores = [0.3, 0.0, 0.1 + 0.2, 0.5, 1e-17, 0.3 + 1e-9, 0.1, 0.1, 0.1, 0.1];
        assert_eq!(descending(&scores), [3, 5, 0, 2, 6, 7, 8, 9, 1, 4]);
        assert_eq!(leading(&scores, 3), [3, 5, 0]);
        assert_eq!(first_highest(&scores[..3], 1.0), 0);
    }

    #[test]
    fn scores_that_differ_in_their_last_bits_are_sorted() {
        let mut scores = vec![0.0; 1 << 20];
        scores[..3].copy_from_slice(&[1.0 + 3e-11, 1.0, 1.0 + 6e-11]);
        assert_eq!(leading(&scores, 4), [2, 0, 1, 3]);
    }
}
