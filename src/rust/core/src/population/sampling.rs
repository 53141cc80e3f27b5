//! Drawing samples from a population.

use faer::{Mat, MatMut, MatRef};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::{ChiSquared, StandardNormal, StudentT};

use super::Covariance;
use crate::runtime::blocks;
use crate::{Result, Runtime};

const SAMPLES_PER_TASK: usize = 64;

/// The shape of a sample before it is scaled. The degrees of freedom exceed two.
#[derive(Debug, Clone, Copy)]
pub enum Distribution {
    Normal,
    MultivariateT { df: f64 },
    IndependentT { df: f64 },
}

impl Distribution {
    /// Uncorrelated values with mean zero and variance one.
    fn fill(self, generator: &mut Xoshiro256PlusPlus, values: &mut [f64]) {
        const CHECKED: &str = "the degrees of freedom exceed two";
        match self {
            Self::Normal => values.fill_with(|| generator.sample(StandardNormal)),
            Self::MultivariateT { df } => {
                let scale = ((df - 2.0) / generator.sample(ChiSquared::new(df).expect(CHECKED))).sqrt();
                values.fill_with(|| scale * generator.sample::<f64, _>(StandardNormal));
            }
            Self::IndependentT { df } => {
                let (scale, student) = (((df - 2.0) / df).sqrt(), StudentT::new(df).expect(CHECKED));
                values.fill_with(|| scale * generator.sample(student));
            }
        }
    }
}

/// Fills `samples` (samples x features) class by class. `factors` has one F with F F' = Sigma for all
/// classes, or one for each. Every block of samples has its own generator, seeded in a fixed order.
pub fn sample(
    runtime: &Runtime,
    means: MatRef<f64>,
    factors: &[Covariance],
    distribution: Distribution,
    sizes: &[usize],
    seed: u64,
    mut samples: MatMut<f64>,
) -> Result<()> {
    let (mut seeds, features) = (Xoshiro256PlusPlus::seed_from_u64(seed), means.ncols());
    let runtime = runtime.for_work(8 * samples.nrows() * features);
    let mut tasks = Vec::new();
    for (class, &size) in sizes.iter().enumerate() {
        for block in blocks(0..size, SAMPLES_PER_TASK) {
            let (rows, rest) = samples.split_at_row_mut(block.len());
            samples = rest;
            tasks.push((class, Xoshiro256PlusPlus::from_rng(&mut seeds), rows));
        }
    }
    runtime.map(tasks, |(class, mut generator, mut rows)| {
        let mut standard = Mat::zeros(features, rows.nrows());
        (0..rows.nrows()).for_each(|row| distribution.fill(&mut generator, standard.col_as_slice_mut(row)));
        let deviations = factors[class % factors.len()].times(standard.as_ref());
        for feature in 0..features {
            (0..rows.nrows())
                .for_each(|row| rows[(row, feature)] = means[(class, feature)] + deviations[(feature, row)]);
        }
        Ok(())
    })?;
    Ok(())
}
