//! The results of simulating one code, which are printed as a table or as JSON, and plotted.

use mendlink_codec::Code;
use mendlink_codec::simulation::Outcome;

use crate::commands::short_spec::short_spec;

/// One code's measured error rates.
pub(super) struct Curve<'a> {
    pub(super) code: &'a Code,
    /// Each level of noise with its outcome, in the order in which they were simulated.
    pub(super) points: Vec<(f64, Outcome)>,
}

impl Curve<'_> {
    /// Whether the decoder used soft decisions.
    pub(super) fn is_soft(&self) -> bool {
        self.points.iter().any(|(_, outcome)| outcome.is_soft)
    }

    pub(super) fn label(&self) -> String {
        let parameters = self.code.parameters();
        let decoding = if self.is_soft() { ", soft decisions" } else { "" };
        format!(
            "{} (rate {:.3}{decoding})",
            short_spec(self.code),
            parameters.k as f64 / parameters.n as f64
        )
    }
}
