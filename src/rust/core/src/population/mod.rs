//! Populations with known moments, for planning and simulation.

mod covariance;
mod sampling;

use faer::{Mat, MatRef};

pub use covariance::{Covariance, Factoring};
pub use sampling::{Distribution, sample};

use crate::numeric::linalg::eigenvalues;
use crate::numeric::{largest, smallest};
use crate::summary::{Geometry, Powers};
use crate::{Error, Result, Runtime};

pub struct Population<'a> {
    /// Classes x features.
    pub means: MatRef<'a, f64>,
    /// One for all classes, or one for each.
    pub covariances: Vec<Covariance<'a>>,
}

/// A population with one covariance, after each feature is divided by its standard deviation.
pub(crate) struct Standardised {
    /// The largest variance before that, over the smallest.
    pub variance_ratio: f64,
    pub geometry: Geometry,
    /// Of the correlation matrix.
    pub top_eigenvalue: f64,
    pub feature_count: usize,
}

impl Population<'_> {
    pub fn geometry(&self, runtime: &Runtime) -> Result<Geometry> {
        let (classes, distinct) = (self.means.nrows(), self.covariances.len());
        runtime.reserve((classes * (4 * classes + 2 * self.means.ncols() * runtime.threads())) as f64)?;
        let traces: Vec<f64> = (0..classes).map(|class| self.covariances[class % distinct].trace()).collect();
        if let Some(class) = traces.iter().position(|&trace| trace <= 0.0) {
            return Err(Error::ConstantClass { class });
        }
        if let Some(&trace) = traces.iter().find(|trace| !(1e-140..1e140).contains(*trace)) {
            return Err(Error::Magnitude { large: trace > 1.0 });
        }
        let products = Mat::from_fn(distinct, distinct, |g, h| self.covariances[g].trace_product(&self.covariances[h]));
        let differences = |g: usize| {
            Mat::from_fn(self.means.ncols(), classes, |feature, h| self.means[(g, feature)] - self.means[(h, feature)])
        };
        let rows = runtime.for_work(classes * classes * self.means.ncols()).map(0..classes, |g| {
            Ok(differences(g).col_iter().map(|difference| difference.squared_norm_l2()).collect::<Vec<f64>>())
        })?;
        let separations = Mat::from_fn(classes, classes, |g, h| rows[g][h]);
        if separations.norm_max() > 1e140 {
            return Err(Error::Magnitude { large: true });
        }
        let trace_products = Mat::from_fn(classes, classes, |g, h| products[(g % distinct, h % distinct)]);
        let spreads = Geometry::spreads(runtime, classes, |g| {
            let differences = differences(g);
            differences.transpose() * self.covariances[g % distinct].times(differences.as_ref())
        })?;
        Ok(Geometry { traces, trace_products, separations, spreads, distance_variances: Vec::new() })
    }

    /// For two classes with one covariance, whose trace is not zero.
    pub(crate) fn powers(&self, runtime: &Runtime) -> Result<Powers> {
        let (covariance, count) = (&self.covariances[0], self.means.ncols());
        let unit = covariance.trace();
        let variances: Vec<f64> = match covariance {
            Covariance::Diagonal(variances) => variances.to_vec(),
            Covariance::Full(matrix) => {
                runtime.reserve(4.0 * (count as f64).powi(2))?;
                eigenvalues(runtime, (*matrix).to_owned())?
            }
        };
        let separation =
            Mat::from_fn(count, 1, |feature, _| (self.means[(0, feature)] - self.means[(1, feature)]) / unit.sqrt());
        let mut image = separation.clone();
        let form = |_| {
            let form = separation.col(0).transpose() * image.col(0);
            image = covariance.times(image.as_ref()) * faer::Scale(1.0 / unit);
            form
        };
        let trace = |power: usize| variances.iter().map(|variance| (variance / unit).powi(power as i32)).sum();
        Ok(Powers { traces: std::array::from_fn(trace), forms: std::array::from_fn(form) })
    }

    /// Features without variance are left out, as diagonal LDA leaves them out.
    pub(crate) fn standardised(&self, runtime: &Runtime) -> Result<Standardised> {
        let covariance = &self.covariances[0];
        let varying: Vec<usize> =
            (0..self.means.ncols()).filter(|&feature| covariance.variance(feature) > 0.0).collect();
        let (count, deviation) = (varying.len(), |index: usize| covariance.variance(varying[index]).sqrt());
        if count == 0 {
            return Err(Error::NoVariance);
        }
        let means = Mat::from_fn(self.means.nrows(), count, |class, j| {
            (self.means[(class, varying[j])] - self.means[(0, varying[j])]) / deviation(j)
        });
        let (ones, full);
        let correlation = match covariance {
            Covariance::Diagonal(_) => {
                ones = vec![1.0; count];
                Covariance::Diagonal(&ones)
            }
            Covariance::Full(matrix) => {
                runtime.reserve(3.0 * (count as f64).powi(2))?;
                full =
                    Mat::from_fn(count, count, |i, j| matrix[(varying[i], varying[j])] / (deviation(i) * deviation(j)));
                Covariance::Full(full.as_ref())
            }
        };
        let geometry = Population { means: means.as_ref(), covariances: vec![correlation] }.geometry(runtime)?;
        let top_eigenvalue = match correlation {
            Covariance::Diagonal(_) => 1.0,
            Covariance::Full(matrix) => largest(eigenvalues(runtime, matrix.to_owned())?),
        };
        let variance_ratio = (largest((0..count).map(deviation)) / smallest((0..count).map(deviation))).powi(2);
        Ok(Standardised { geometry, top_eigenvalue, feature_count: count, variance_ratio })
    }
}
