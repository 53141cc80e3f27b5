//! Medians: of all values, of many columns at once, and of all but one or two.

use std::array::from_fn;

/// The median. Reorders `values`, which must not be empty.
pub fn median(values: &mut [f64]) -> f64 {
    // With these bits flipped a double sorts as an integer, which is faster. Flipping twice restores it.
    let flip = |bits: i64| bits ^ ((bits >> 63) as u64 >> 1) as i64;
    let (count, keys): (usize, &mut [i64]) = (values.len(), bytemuck::cast_slice_mut(values));
    keys.iter_mut().for_each(|key| *key = flip(*key));
    let (below, &mut upper, _) = keys.select_nth_unstable(count / 2);
    let lower = below.iter().copied().max().filter(|_| count % 2 == 0);
    keys.iter_mut().for_each(|key| *key = flip(*key));
    let value = |key: i64| f64::from_bits(flip(key) as u64);
    lower.map_or(value(upper), |lower| (value(lower) + value(upper)) / 2.0)
}

/// How many columns [`Medians`] takes at once.
pub const LANES: usize = 16;

/// The medians of short columns, by a sorting network: it has no branches, so columns go through it side by side.
pub struct Medians {
    /// The pairs of rows to put in order, or `None` for columns so long that a search of each is faster.
    network: Option<Vec<(usize, usize)>>,
}

impl Medians {
    /// Batcher's merge exchange (Knuth's algorithm 5.2.2M), less the pairs that the middle rows do not depend on.
    pub fn new(count: usize) -> Self {
        if count > 512 {
            return Self { network: None };
        }
        let halvings =
            |from: usize| std::iter::successors(Some(from), |&step| Some(step / 2)).take_while(|&step| step > 0);
        let (top, mut pairs) = (count.next_power_of_two() / 2, Vec::new());
        for bit in halvings(top) {
            let merges = halvings(top).take_while(|&step| step > bit).map(|step| (step - bit, bit));
            for (gap, side) in [(bit, 0)].into_iter().chain(merges) {
                pairs.extend((0..count - gap).filter(|row| row & bit == side).map(|row| (row, row + gap)));
            }
        }
        let mut is_needed = Vec::from_iter((0..count).map(|row| row == (count - 1) / 2 || row == count / 2));
        pairs.reverse();
        pairs.retain(|&(low, high)| {
            let matters = is_needed[low] || is_needed[high];
            (is_needed[low], is_needed[high]) = (matters, matters);
            matters
        });
        pairs.reverse();
        Self { network: Some(pairs) }
    }

    /// Reorders each column of `rows`, whose values are finite.
    #[inline(always)]
    pub fn of(&self, rows: &mut [[f64; LANES]]) -> [f64; LANES] {
        let Some(network) = &self.network else {
            return from_fn(|lane| median(&mut Vec::from_iter(rows.iter().map(|row| row[lane]))));
        };
        for &(low, high) in network {
            let (one, other) = (rows[low], rows[high]);
            for lane in 0..LANES {
                rows[low][lane] = if one[lane] < other[lane] { one[lane] } else { other[lane] };
            }
            for lane in 0..LANES {
                rows[high][lane] = if one[lane] > other[lane] { one[lane] } else { other[lane] };
            }
        }
        from_fn(|lane| (rows[(rows.len() - 1) / 2][lane] + rows[rows.len() / 2][lane]) / 2.0)
    }
}

/// The few middle values, which settle the median when one or two values are left out.
#[derive(Debug, Clone, Copy)]
pub struct Middle([f64; 4]);

impl Middle {
    fn first_rank(count: usize) -> usize {
        count.saturating_sub(3) / 2
    }

    /// Sorts `values`.
    pub fn new(values: &mut [f64]) -> Self {
        values.sort_unstable_by(f64::total_cmp);
        let from_middle = &values[Self::first_rank(values.len())..];
        Self(from_fn(|rank| from_middle.get(rank).copied().unwrap_or(f64::INFINITY)))
    }

    /// `count` is the number of all values. `left_out` has one or two of them, ascending.
    pub fn median_without(&self, count: usize, left_out: &[f64]) -> f64 {
        let at_rank = |rank: usize| {
            let skip = |place: usize, &value: &f64| place + usize::from(value <= self.0[place]);
            self.0[left_out.iter().fold(rank - Self::first_rank(count), skip)]
        };
        let kept = count - left_out.len();
        (at_rank((kept - 1) / 2) + at_rank(kept / 2)) / 2.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_side_by_side_have_their_own_medians() {
        for count in (1..140).chain([511, 512, 513]) {
            let value = |row: usize, lane: usize| (((row * row + lane) as f64).sin() * (1 << lane) as f64).round();
            let mut rows = Vec::from_iter((0..count).map(|row| from_fn(|lane| value(row, lane))));
            let alone = from_fn(|lane| median(&mut Vec::from_iter((0..count).map(|row| value(row, lane)))));
            assert_eq!(Medians::new(count).of(&mut rows), alone);
        }
    }

    #[test]
    fn the_middle_gives_the_median_without_any_one_or_two() {
        for (count, levels) in (3..12).flat_map(|count| [2, 3, 100].map(|levels| (count, levels))) {
            let mut values: Vec<f64> = (0..count).map(|index| (index * index * 7 % levels) as f64 - 1.0).collect();
            let middle = Middle::new(&mut values);
            for (low, high) in (0..count).flat_map(|high| (0..=high).map(move |low| (low, high))) {
                let part = |is_out: bool| {
                    let indices = (0..count).filter(|index| [low, high].contains(index) == is_out);
                    indices.map(|index| values[index]).collect::<Vec<f64>>()
                };
                assert_eq!(middle.median_without(count, &part(true)), median(&mut part(false)));
            }
        }
    }
}
