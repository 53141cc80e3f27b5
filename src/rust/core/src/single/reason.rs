//! The one reason, if there is any, not to trust a sample's call.

use super::kind::Found;

/// A call rests on made-up values if they carry over this share of the rule's weight.
const MOST_FILLED: f64 = 0.5;
/// Wild values sway a call if they change some class's probability by this much. Less only tips a toss-up.
const LEAST_SWAY: f64 = 0.1;

/// From the most telling. The first that applies explains those after it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    Unmeasured,
    Unscored,
    Blank,
    Shares,
    NotWhole,
    OffScale,
    MadeUp,
    Turned,
    Unlike,
    Swayed,
    Far,
}

impl Reason {
    /// Whether the evidence is so hard that the sample gets no class.
    pub fn withholds(self) -> bool {
        self <= Self::Turned
    }
}

/// What the checks have seen of one sample. One that a model lacks sees nothing.
#[derive(Default)]
pub struct Evidence {
    /// Its class, if it has scores; and that without its wild values.
    pub class: Option<usize>,
    pub tamed_class: Option<usize>,
    /// The most that those change a probability.
    pub sway: f64,
    /// The share of the rule's weight whose values were missing, and whether those count as beyond a limit of
    /// detection. Such a gap is a measurement.
    pub filled: f64,
    pub gaps_are_measured: bool,
    pub kind: Found,
    /// How many of the rule's features are wild.
    pub wild: usize,
    pub features: usize,
    pub is_off_scale: bool,
    pub is_unlike: bool,
    pub is_far: bool,
}

impl Evidence {
    pub fn reason(&self) -> Option<Reason> {
        let is_turned = self.sway >= LEAST_SWAY && self.tamed_class != self.class;
        // In a panel, one wild value alone shifts the sample's scale, and is the better explanation.
        let is_off_scale = self.is_off_scale && !(self.wild == 1 && is_turned);
        let tests = [
            (Reason::Unmeasured, self.filled > 1.0 - 1e-9),
            (Reason::Unscored, self.class.is_none()),
            (Reason::Blank, self.kind == Found::Flat),
            (Reason::Shares, self.kind == Found::Shares),
            (Reason::NotWhole, self.kind == Found::NotWhole),
            (Reason::OffScale, 2 * self.wild > self.features || is_off_scale),
            (Reason::MadeUp, self.filled > MOST_FILLED + 1e-9 && !self.gaps_are_measured),
            (Reason::Turned, is_turned),
            (Reason::Unlike, self.is_unlike),
            (Reason::Swayed, self.sway >= LEAST_SWAY),
            (Reason::Far, self.is_far),
        ];
        tests.into_iter().find(|test| test.1).map(|test| test.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_hard_evidence_takes_a_class_away() {
        let sound = || Evidence { class: Some(0), tamed_class: Some(0), ..Evidence::default() };
        let outcome = |evidence: Evidence| evidence.reason().map(|reason| (reason, reason.withholds()));
        assert_eq!(outcome(Evidence { filled: 0.9, gaps_are_measured: true, ..sound() }), None);
        assert_eq!(outcome(Evidence { filled: 0.9, ..sound() }), Some((Reason::MadeUp, true)));
        assert_eq!(outcome(Evidence { sway: 0.3, is_far: true, ..sound() }), Some((Reason::Swayed, false)));
        assert_eq!(
            outcome(Evidence { tamed_class: Some(1), sway: 0.3, is_unlike: true, ..sound() }),
            Some((Reason::Turned, true))
        );
    }
}
