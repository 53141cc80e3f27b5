//! Which lanes of a column's vectors hold which class.

use std::ops::Range;

use super::Labels;
use super::lanes::{MOST_LANES, lane_count, vector_start};
use crate::runtime::blocks;

const MOST_CLASSES_AT_ONCE: usize = 3;

/// The bits of each mask, as 0 and 1.
pub(super) static SPREAD: [[f64; MOST_LANES]; 256] = {
    let (mut table, mut at) = ([[0.0; MOST_LANES]; 256], 0);
    while at < 256 * MOST_LANES {
        let (mask, lane) = (at / MOST_LANES, at % MOST_LANES);
        table[mask][lane] = ((mask >> lane) & 1) as f64;
        at += 1;
    }
    table
};

/// The vectors of a column that hold some classes within one strip.
pub(super) struct Run {
    pub classes: Range<usize>,
    pub starts: Vec<u32>,
    /// For each vector and then each class, a bit for each lane that holds a sample of it.
    pub masks: Vec<u8>,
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
            let mut found = [0; MOST_CLASSES_AT_ONCE];
            for sample in vector.filter(|&sample| classes.contains(&labels.classes()[sample])) {
                found[labels.classes()[sample] - classes.start] |= 1 << (sample - start);
            }
            if found != [0; MOST_CLASSES_AT_ONCE] {
                starts.push(start as u32);
                masks.extend(&found[..classes.len()]);
            }
        }
        Self { classes, starts, masks }
    }
}
