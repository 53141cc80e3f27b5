//! A few features from all over the data, for checks that need not read them all.

/// The most features that a sketch has.
pub(crate) const SKETCH_WIDTH: usize = 256;

/// The positions of a sketch among `count` features. The golden ratio keeps them out of step with any layout.
pub fn sketch_features(count: usize) -> Vec<usize> {
    spread_features(count, SKETCH_WIDTH)
}

pub(crate) fn spread_features(count: usize, most: usize) -> Vec<usize> {
    let width = count.min(most);
    let place = |slot: usize| {
        let (start, end) = (slot * count / width, (slot + 1) * count / width);
        start + ((slot as f64 * 0.618_033_988_75).fract() * (end - start) as f64) as usize
    };
    (0..width).map(place).collect()
}
