//! Values for the missing values in a view, which are put in as it is read. A filled copy would double the memory of
//! each fold.

use std::sync::Arc;

use super::Tile;
use super::axis::{Lines, Positions};
use super::kernels::vectorised;

#[derive(Debug, Clone)]
pub(super) struct Fills {
    /// By each feature's stored position.
    values: Arc<[f64]>,
    /// Those of the view that was filled. A transposed one has the other kind.
    lines: Lines,
}

impl Fills {
    pub fn new(lines: Lines, features: Positions, fills: &[f64]) -> Self {
        let mut values = vec![f64::NAN; features.iter().max().map_or(0, |last| last + 1)];
        features.iter().zip(fills).for_each(|(position, &fill)| values[position] = fill);
        Self { values: values.into(), lines }
    }

    /// `tile` has just been loaded with these `rows` and `columns` of a view with these `lines`.
    pub fn put_in(&self, tile: &mut Tile, lines: Lines, rows: Positions, columns: Positions) {
        // Adding zero keeps the compiler from making this a masked store, which is several times slower on AMD.
        let or = |value: &mut f64, fill: f64| *value = if value.is_finite() { *value } else { fill } + 0.0;
        if lines != self.lines {
            for (row, feature) in rows.iter().enumerate() {
                let fill = self.values[feature];
                tile.row_mut(row).iter_mut().for_each(|value| or(value, fill));
            }
            return;
        }
        let fills: Vec<f64> = columns.iter().map(|feature| self.values[feature]).collect();
        vectorised(
            #[inline(always)]
            || {
                for row in 0..rows.count() {
                    tile.row_mut(row).iter_mut().zip(&fills).for_each(|(value, &fill)| or(value, fill));
                }
            },
        );
    }
}
