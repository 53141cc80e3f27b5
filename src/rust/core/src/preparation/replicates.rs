//! Averaging the replicates of new samples, for a rule that was trained on such means.

use crate::data::{Groups, Lines, Matrix, Store};
use crate::{Result, Runtime};

/// A copy in which each sample has the mean of its group.
pub fn averaged(runtime: &Runtime, prepared: &Matrix, groups: &Groups) -> Result<Store> {
    let members = groups.members();
    let (copy, _) = Store::rewrite(runtime, prepared, Lines::Features, true, |(), _, values| {
        for group in &members {
            let mean = group.iter().map(|&sample| values[sample]).sum::<f64>() / group.len() as f64;
            group.iter().for_each(|&sample| values[sample] = mean);
        }
    })?;
    Ok(copy)
}
