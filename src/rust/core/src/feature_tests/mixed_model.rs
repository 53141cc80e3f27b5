//! A linear mixed model for samples that come in replicates and pairs.
//!
//! A value has noise of its own, noise of its cell and noise of its group. The model splits the values into three
//! variance components, each of which sees one more of these: within cells, between a group's cells, and between
//! groups. It weighs them by one set of variances for all responses (Fuller and Battese, 1973). A response's own
//! variances may differ, so its test takes the noise from each component as far as the tested effect lies in it
//! (Satterthwaite, 1946).

use crate::Result;
use crate::data::Cell;
use crate::data::kernels::dot;
use crate::numeric::span::Span;

/// A statistic for each component, or for the noise that it is the first to see.
pub type ByComponent = [f64; 3];

const WITHIN_CELLS: usize = 0;
const WITHIN_GROUPS: usize = 1;
const BETWEEN_GROUPS: usize = 2;
/// A weight or a degree of freedom under this is rounding.
const NOTHING: f64 = 1e-7;
/// The innermost noise is at least this share of all, so that exact copies do not weigh infinitely.
const LEAST_NOISE: f64 = 1e-4;
/// How often the variances are estimated anew.
const ROUNDS: usize = 2;

/// What is compared: the `tested` columns, given the `others`.
pub struct Hypothesis<'a> {
    /// The cells of each group.
    pub groups: &'a [Vec<Cell>],
    pub others: &'a [Vec<f64>],
    pub tested: &'a [Vec<f64>],
    /// If not, each group has a level of its own, as in a paired test.
    pub compares_groups: bool,
}

impl Hypothesis<'_> {
    /// How many of the tested columns the design can tell from the others.
    pub fn tested_df(&self) -> usize {
        Model::new(self, [1.0; 3]).tested_df
    }
}

/// One weighted value.
struct Entry {
    component: usize,
    /// Its share of a degree of freedom.
    mass: f64,
    /// Its variance over that, for a unit of each noise.
    loads: ByComponent,
}

/// The weighted values of all variance components, whose noise is of one size if the `variances` are right.
struct Weighting<'a> {
    hypothesis: &'a Hypothesis<'a>,
    variances: ByComponent,
}

impl Weighting<'_> {
    fn cell_weight(&self, cell: &Cell) -> f64 {
        1.0 / (self.variances[0] / cell.len() as f64 + self.variances[1])
    }

    /// Gives `take` each weighted value with its description, which is worked out only if asked for.
    fn visit(&self, values: &[f64], mut take: impl FnMut(f64, &dyn Fn() -> Entry)) {
        let (origin, own_scale) = (values[self.hypothesis.groups[0][0][0]], self.variances[0].sqrt().recip());
        let mean = |cell: &Cell| cell.iter().map(|&sample| values[sample] - origin).sum::<f64>() / cell.len() as f64;
        for cells in self.hypothesis.groups {
            let total: f64 = cells.iter().map(|cell| self.cell_weight(cell)).sum();
            let share = |cell: &Cell| self.cell_weight(cell) / total;
            let centre: f64 = cells.iter().map(|cell| share(cell) * mean(cell)).sum();
            for cell in cells {
                let (size, mean, weight) = (cell.len() as f64, mean(cell), self.cell_weight(cell));
                for &sample in cell.iter().filter(|_| cell.len() > 1) {
                    let loads = [own_scale * own_scale, 0.0, 0.0];
                    let entry = || Entry { component: WITHIN_CELLS, mass: 1.0 - 1.0 / size, loads };
                    take((values[sample] - origin - mean) * own_scale, &entry);
                }
                if cells.len() > 1 {
                    let loads = [weight / size, weight, 0.0];
                    take((mean - centre) * weight.sqrt(), &|| Entry {
                        component: WITHIN_GROUPS,
                        mass: 1.0 - share(cell),
                        loads,
                    });
                }
            }
            if self.hypothesis.compares_groups {
                let weight = 1.0 / (self.variances[2] + 1.0 / total);
                take(centre * weight.sqrt(), &|| {
                    let own = cells.iter().map(|cell| share(cell).powi(2) / cell.len() as f64).sum();
                    let loads =
                        [own, cells.iter().map(|cell| share(cell).powi(2)).sum(), 1.0].map(|load| load * weight);
                    Entry { component: BETWEEN_GROUPS, mass: 1.0, loads }
                });
            }
        }
    }

    fn apply(&self, values: &[f64]) -> Vec<f64> {
        let mut weighted = Vec::with_capacity(2 * values.len());
        self.visit(values, |value, _| weighted.push(value));
        weighted
    }
}

/// What the model makes of one response.
#[derive(Clone, Copy)]
pub struct Squares {
    /// The mean square of the tested effect.
    pub effect: f64,
    /// For one tested column, the root of that with the sign of its coefficient.
    pub signed: f64,
    /// The mean squares of the residuals.
    pub noise: ByComponent,
}

pub struct Model<'a> {
    weighting: Weighting<'a>,
    components: Vec<usize>,
    /// The other columns, and then the tested ones.
    span: Span,
    pub tested_df: usize,
    pub df: ByComponent,
    /// Each component's mean square, for a unit of each noise.
    expected: [ByComponent; 3],
    /// How the variance components' mean squares add up to that of the effect, if there is none.
    pub weights: ByComponent,
}

impl<'a> Model<'a> {
    fn new(hypothesis: &'a Hypothesis, variances: ByComponent) -> Self {
        let (weighting, mut entries) = (Weighting { hypothesis, variances }, Vec::new());
        let ones = vec![1.0; hypothesis.tested[0].len()];
        weighting.visit(&ones, |_, entry| entries.push(entry()));
        // A constant shows only between the groups, each of which has it once.
        let constant = entries.iter().map(|entry| entry.loads[BETWEEN_GROUPS].sqrt()).collect();
        let weigh = |column: &[f64]| weighting.apply(column);
        let others = Span::along(constant).with_changed(hypothesis.others, weigh);
        let (first, span) = (others.rank(), others.with_changed(hypothesis.tested, weigh));
        let tested_df = span.rank() - first;

        let (mut df, mut expected, mut of_effect) = ([0.0; 3], [[0.0; 3]; 3], [0.0; 3]);
        for (at, Entry { component, mass, loads }) in entries.iter().enumerate() {
            let leverage = |from: usize| span.axes().skip(from).map(|axis| axis[at] * axis[at]).sum::<f64>();
            let (left, tested) = (mass - leverage(0), leverage(first) / tested_df.max(1) as f64);
            df[*component] += left;
            for noise in 0..3 {
                expected[*component][noise] += left * loads[noise];
                of_effect[noise] += tested * loads[noise];
            }
        }
        let mut weights = [0.0; 3];
        for component in (0..3).rev().filter(|&component| entries.iter().any(|entry| entry.component == component)) {
            let lacking = of_effect[component]
                - (component + 1..3).map(|out| weights[out] * expected[out][component]).sum::<f64>();
            if df[component] > NOTHING {
                expected[component] = expected[component].map(|sum| sum / df[component]);
                weights[component] =
                    Some(lacking / expected[component][component]).filter(|w| w.abs() > NOTHING).unwrap_or(0.0);
            } else {
                // Without a degree of freedom to judge this noise by, nothing that it reaches is evidence.
                (df[component], weights[component]) = (0.0, if lacking > NOTHING { f64::NAN } else { 0.0 });
            }
        }
        let components = entries.iter().map(|entry| entry.component).collect();
        Self { weighting, components, span, tested_df, df, expected, weights }
    }

    /// The model with the variances that suit the responses, and what `measure` finds of each with it.
    pub fn fit(
        hypothesis: &'a Hypothesis,
        measure: impl Fn(&Self) -> Result<Vec<Squares>>,
    ) -> Result<(Self, Vec<Squares>)> {
        let mut model = Self::new(hypothesis, [1.0; 3]);
        let mut squares = measure(&model)?;
        // The variances weigh the variance components against each other, and cells of unequal size.
        let size = hypothesis.groups[0][0].len();
        let is_even = hypothesis.groups.iter().flatten().all(|cell| cell.len() == size);
        let is_settled = is_even && model.is_simple() && (size == 1 || hypothesis.others.is_empty());
        for _ in 0..if is_settled { 0 } else { ROUNDS } {
            model = Self::new(hypothesis, model.variances(&squares));
            squares = measure(&model)?;
        }
        Ok((model, squares))
    }

    /// Whether the noise of the effect is that of one component.
    pub fn is_simple(&self) -> bool {
        self.weights.iter().filter(|&&weight| weight != 0.0).count() <= 1
    }

    pub fn can_test(&self) -> bool {
        self.tested_df > 0 && self.weights.iter().all(|weight| weight.is_finite())
    }

    /// Every response that varies counts alike, whatever its unit.
    fn variances(&self, squares: &[Squares]) -> ByComponent {
        let mut noise = [0.0; 3];
        for one in squares {
            let pooled = dot(&one.noise, &self.df);
            (0..3).filter(|_| pooled > 0.0).for_each(|component| noise[component] += one.noise[component] / pooled);
        }
        let mut variances = [0.0; 3];
        for component in (0..3).filter(|&component| self.df[component] > 0.0) {
            let inner = dot(&self.expected[component], &variances);
            variances[component] = ((noise[component] - inner) / self.expected[component][component]).max(0.0);
        }
        let total = variances.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        [(variances[0] / total).max(LEAST_NOISE), variances[1] / total, variances[2] / total]
    }

    pub fn squares(&self, values: &[f64]) -> Squares {
        let mut rest = self.weighting.apply(values);
        let parts = self.span.take_out(&mut rest);
        let tested = &parts[parts.len() - self.tested_df..];
        let mut noise = [0.0; 3];
        self.components.iter().zip(rest).for_each(|(&component, value)| noise[component] += value * value);
        Squares {
            effect: dot(tested, tested) / self.tested_df.max(1) as f64,
            signed: tested.first().copied().unwrap_or(0.0),
            noise: std::array::from_fn(|component| {
                if self.df[component] > 0.0 { noise[component] / self.df[component] } else { 0.0 }
            }),
        }
    }

    /// The effect's mean square if there is no effect, and its degrees of freedom, from those of each component.
    pub fn combine(&self, noise: ByComponent, df: ByComponent) -> (f64, f64) {
        let terms = || (0..3).filter(|&at| self.weights[at] != 0.0).map(|at| (self.weights[at] * noise[at], df[at]));
        // A weight can be negative, and must not cancel the rest by chance.
        let least = terms().map(|term| term.0.max(0.0)).sum::<f64>() / 2.0;
        let total = terms().map(|term| term.0).sum::<f64>().max(least).max(f64::MIN_POSITIVE);
        let spread: f64 = terms().map(|(term, df)| (term / total).powi(2) / df).sum();
        (total, (1.0 / spread).max(1.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pairs_with_replicates_are_tested_by_the_differences_of_their_means() {
        let groups: Vec<Vec<Cell>> =
            (0..4).map(|at| vec![vec![4 * at, 4 * at + 1], vec![4 * at + 2, 4 * at + 3]]).collect();
        let tested = [(0..16).map(|sample| f64::from(sample % 4 > 1)).collect()];
        let values: Vec<f64> = (0..16).map(|sample| f64::from(sample * sample % 7)).collect();
        let hypothesis = Hypothesis { groups: &groups, others: &[], tested: &tested, compares_groups: true };
        let (model, squares) = Model::fit(&hypothesis, |model| Ok(vec![model.squares(&values)])).unwrap();
        let (noise, df) = model.combine(squares[0].noise, model.df);
        let differences = values.chunks(4).map(|group| group[2] + group[3] - group[0] - group[1]);
        let (mean, deviation) = crate::numeric::mean_and_deviation(differences);
        assert!((squares[0].signed / noise.sqrt() - 2.0 * mean / deviation).abs() < 1e-10 && (df - 3.0).abs() < 1e-10);
    }
}
