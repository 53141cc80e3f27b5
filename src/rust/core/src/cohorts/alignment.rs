//! Bringing cohorts onto one scale. This uses their labels, so folds within the result are flattered.

use std::borrow::Cow;
use std::sync::Mutex;

use faer::Mat;

use super::Cohort;
use crate::adaptation::Line;
use crate::data::Lines;
use crate::numeric::linalg::symmetric_eigen;
use crate::numeric::{deviation_floor, smallest};
use crate::{Error, Result, Runtime};

/// Of one cohort's prepared features.
#[derive(Clone)]
pub(super) struct Measured {
    present: Vec<usize>,
    /// The present classes x features.
    means: Mat<f64>,
    /// The pooled deviation within the classes, with its floor.
    spreads: Vec<f64>,
}

impl Measured {
    /// A class may have a single sample here, which the usual summaries refuse.
    pub fn of(runtime: &Runtime, cohort: &Cohort) -> Result<Self> {
        let (labels, present) = (&cohort.study.labels, cohort.present());
        let df = (labels.sample_count() - present.len()).max(1) as f64;
        let found: Vec<(Vec<f64>, f64)> = cohort.with_prepared(runtime, |data| {
            data.map_lines(runtime, Lines::Features, |(), _, values| {
                let mut squares = 0.0;
                let mean = |&class: &usize| {
                    let origin = values[labels.members(class)[0]];
                    let mean = origin + labels.class_mean(class, |at| values[at] - origin);
                    squares += labels.members(class).iter().map(|&at| (values[at] - mean).powi(2)).sum::<f64>();
                    mean
                };
                (present.iter().map(mean).collect(), (squares / df).sqrt())
            })
        })?;
        let floor = deviation_floor(found.iter().map(|one| one.1)).ok_or(Error::NoVariance)?;
        let means = Mat::from_fn(present.len(), found.len(), |class, feature| found[feature].0[class]);
        Ok(Self { present, means, spreads: found.iter().map(|one| one.1 + floor).collect() })
    }

    fn middle(&self, feature: usize) -> f64 {
        self.means.col_as_slice(feature).iter().sum::<f64>() / self.present.len() as f64
    }
}

/// Classes x features: how far each class lies from the middle of all, in spreads. These are the class effects of the
/// additive model of cohorts and classes, by least squares.
fn class_effects(all: &[Cow<Measured>], classes: usize) -> Result<Mat<f64>> {
    let mut normal = Mat::full(classes, classes, 1.0);
    let mut sums = Mat::<f64>::zeros(classes, all[0].spreads.len());
    for one in all {
        for (place, &class) in one.present.iter().enumerate() {
            normal[(class, class)] += 1.0;
            one.present.iter().for_each(|&other| normal[(class, other)] -= 1.0 / one.present.len() as f64);
            for (feature, spread) in one.spreads.iter().enumerate() {
                sums[(class, feature)] += (one.means[(place, feature)] - one.middle(feature)) / spread;
            }
        }
    }
    let (values, vectors) = symmetric_eigen(normal.as_ref())?;
    if smallest(values.iter().copied()) < 1e-9 {
        return Err(Error::Unlinked);
    }
    let scaled = Mat::from_fn(classes, classes, |row, column| vectors[(row, column)] / values[column]);
    Ok(scaled * vectors.transpose() * sums)
}

/// Each cohort's map onto the mean of their centres and spreads. One that lacks a class has the centre that it would
/// have with it.
fn lines(all: &[Cow<Measured>], classes: usize) -> Result<Vec<Vec<Line>>> {
    let effects = all.iter().any(|one| one.present.len() < classes).then(|| class_effects(all, classes)).transpose()?;
    let centre = |one: &Measured, feature: usize| {
        let lean = |effects: &Mat<f64>| one.present.iter().map(|&class| effects[(class, feature)]).sum::<f64>();
        one.middle(feature) - one.spreads[feature] * effects.as_ref().map_or(0.0, lean) / one.present.len() as f64
    };
    let mut lines = vec![Vec::new(); all.len()];
    for feature in 0..all[0].spreads.len() {
        let target = all.iter().map(|one| centre(one, feature)).sum::<f64>() / all.len() as f64;
        let spread = all.iter().map(|one| one.spreads[feature]).sum::<f64>() / all.len() as f64;
        for (one, lines) in all.iter().zip(&mut lines) {
            lines.push(Line { origin: centre(one, feature), stretch: spread / one.spreads[feature], target });
        }
    }
    Ok(lines)
}

/// Writes the aligned samples of some cohorts to the start of `buffer`, in the order of their rows. It gives those
/// rows, and each cohort's map.
pub(super) fn pool(
    runtime: &Runtime,
    cohorts: &[(Cohort, Option<&Measured>)],
    buffer: &mut [f64],
) -> Result<(Vec<usize>, Vec<Vec<Line>>)> {
    let measured = cohorts.iter().map(|(cohort, known)| match known {
        Some(known) => Ok(Cow::Borrowed(*known)),
        None => Measured::of(runtime, cohort).map(Cow::Owned),
    });
    let lines = lines(&measured.collect::<Result<Vec<_>>>()?, cohorts[0].0.study.labels.class_count())?;
    let mut rows: Vec<usize> = cohorts.iter().flat_map(|one| one.0.rows.iter().copied()).collect();
    rows.sort_unstable();
    let slots: Vec<Mutex<&mut [f64]>> = buffer.chunks_mut(lines[0].len()).map(Mutex::new).collect();
    for ((cohort, _), lines) in cohorts.iter().zip(&lines) {
        cohort.with_prepared(runtime, |data| {
            data.map_lines(runtime, Lines::Samples, |(), sample, values| {
                let place = rows.partition_point(|&row| row < cohort.rows[sample]);
                let mut slot = slots[place].lock().expect("one task has it");
                for ((slot, value), line) in slot.iter_mut().zip(values).zip(lines) {
                    *slot = (*value - line.origin) * line.stretch + line.target;
                }
            })
        })?;
    }
    Ok((rows, lines))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn measured(present: &[usize], means: &[f64], spread: f64) -> Cow<'static, Measured> {
        let means = Mat::from_fn(means.len(), 1, |class, _| means[class]);
        Cow::Owned(Measured { present: present.to_vec(), means, spreads: vec![spread] })
    }

    #[test]
    fn a_cohort_that_lacks_a_class_is_placed_by_those_that_it_has() {
        let all =
            [measured(&[0, 1], &[0.0, 2.0], 1.0), measured(&[1, 2], &[14.0, 22.0], 2.0), measured(&[2], &[5.0], 3.0)];
        let lines = lines(&all, 3).unwrap();
        let image = |cohort: usize, value: f64| (value - lines[cohort][0].origin) * lines[cohort][0].stretch;
        assert!((image(0, 2.0) - image(1, 14.0)).abs() < 1e-9 && (image(1, 22.0) - image(2, 5.0)).abs() < 1e-9);
        assert!((image(0, 0.0) + image(0, 2.0) + image(2, 5.0)).abs() < 1e-9);
        assert_eq!(super::lines(&[all[0].clone(), all[2].clone()], 3).err(), Some(Error::Unlinked));
    }
}
