//! Which class each sample belongs to.

use crate::{Error, Result};

#[derive(Debug, Clone)]
pub struct Labels {
    classes: Vec<usize>,
    members: Vec<Vec<usize>>,
}

impl Labels {
    /// `classes` holds each sample's class, below `class_count`.
    pub fn new(classes: Vec<usize>, class_count: usize) -> Self {
        let mut members = vec![Vec::new(); class_count];
        for (sample, &class) in classes.iter().enumerate() {
            members[class].push(sample);
        }
        Self { classes, members }
    }

    pub fn sample_count(&self) -> usize {
        self.classes.len()
    }

    pub fn class_count(&self) -> usize {
        self.members.len()
    }

    pub fn classes(&self) -> &[usize] {
        &self.classes
    }

    /// The samples of a class, in their order in the data.
    pub fn members(&self, class: usize) -> &[usize] {
        &self.members[class]
    }

    pub fn size(&self, class: usize) -> f64 {
        self.members[class].len() as f64
    }

    pub fn sizes(&self) -> Vec<f64> {
        (0..self.class_count()).map(|class| self.size(class)).collect()
    }

    pub fn shares(&self) -> Vec<f64> {
        self.sizes().iter().map(|size| size / self.sample_count() as f64).collect()
    }

    /// For each class, 1 in its samples and 0 in the others.
    pub fn indicators(&self) -> Vec<Vec<f64>> {
        (0..self.class_count()).map(|class| self.classes.iter().map(|&own| f64::from(own == class)).collect()).collect()
    }

    pub fn pairs(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        let count = self.class_count();
        (0..count).flat_map(move |one| (one + 1..count).map(move |other| [one, other]))
    }

    /// The samples of two classes, and which of the two each is in.
    pub fn of_pair(&self, pair: [usize; 2]) -> (Vec<usize>, Self) {
        let mut samples = pair.map(|class| self.members(class)).concat();
        samples.sort_unstable();
        let sides = samples.iter().map(|&sample| usize::from(self.classes[sample] == pair[1])).collect();
        (samples, Self::new(sides, 2))
    }

    pub fn select(&self, samples: &[usize]) -> Self {
        Self::new(samples.iter().map(|&sample| self.classes[sample]).collect(), self.class_count())
    }

    pub fn require_size(&self, needed: usize) -> Result<()> {
        match self.members.iter().position(|members| members.len() < needed) {
            Some(class) => Err(Error::ClassTooSmall { class, size: self.members[class].len(), needed }),
            None => Ok(()),
        }
    }

    pub fn require_at_most_classes(&self, most: usize) -> Result<()> {
        if self.class_count() > most {
            return Err(Error::TooManyClasses { count: self.class_count(), most });
        }
        Ok(())
    }

    /// The mean of `value` over the samples of a class.
    pub fn class_mean(&self, class: usize, value: impl Fn(usize) -> f64) -> f64 {
        self.members[class].iter().map(|&sample| value(sample)).sum::<f64>() / self.size(class)
    }
}
