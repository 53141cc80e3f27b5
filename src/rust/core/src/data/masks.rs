//! Which lanes of a column's vectors hold which class.

use std::ops::Range;

use super::Labels;
use super::lanes::{MOST_LANES, lane_count, vector_start};
use crate::runtime::blocks;

const MOST_CLASSES_AT_ONCE: usize = 3;

/// The vectors of a column that hold some classes within one strip.
pub(super) struct Run {
    pub classes: Range<usize>,
    pub starts: Vec<u32>,
    /// For each vector and then each class, 1 in the lanes that hold a sample of it.
    pub masks: Vec<[f64; MOST_LANES]>,
}

/// Where the classes are in a column, strip after strip.
pub(crate) struct Masks(pub(super) Vec<Run>);

impl Masks {
    /// Every strip but the last is a whole number of vectors.
    pub fn new(labels: &Labels, strip_height: usize) -> Self {
        // Classes that are mixed share each load, and classes that lie apart skip each other's vectors.
        let vectors = labels.classes().chunks(lane_count());
        let are_mixed = 2 * vectors.clone().filter(|v| v.iter().any(|&class| class != v[0])).count() > vectors.len();
        let groups = blocks(0..labels.class_count(), if are_mixed { MOST_CLASSES_AT_ONCE } else { 1 });
        let runs = blocks(0..labels.sample_count(), strip_height)
            .flat_map(|strip| groups.clone().map(move |classes| Run::new(labels, strip.clone(), classes)));
        Self(runs.filter(|run| !run.starts.is_empty()).collect())
    }
}

impl Run {
    fn new(labels: &Labels, strip: Range<usize>, classes: Range<usize>) -> Self {
        let (lanes, mut starts, mut masks) = (lane_count(), Vec::new(), Vec::new());
        for vector in blocks(strip, lanes) {
            let start = vector_start(vector.start / lanes, lanes, labels.sample_count());
            let mut found = [[0.0; MOST_LANES]; MOST_CLASSES_AT_ONCE];
            for sample in vector.filter(|&sample| classes.contains(&labels.classes()[sample])) {
                found[labels.classes()[sample] - classes.start][sample - start] = 1.0;
            }
            if found.as_flattened().contains(&1.0) {
                starts.push(start as u32);
                masks.extend(&found[..classes.len()]);
            }
        }
        Self { classes, starts, masks }
    }
}
