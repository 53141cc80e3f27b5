//! Medians, of all values and of all but one or two.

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
        Self(std::array::from_fn(|rank| from_middle.get(rank).copied().unwrap_or(f64::INFINITY)))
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
