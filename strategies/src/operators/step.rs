//! The size of a mutation's step, held against the ranges of the genes.

use agewright_config_model::Diagnostic;
use agewright_container::{Component, Site};

/// The members of a mutation whose step has a size.
#[derive(Component)]
#[component(part)]
pub(crate) struct StepUnit {
    /// Whether the step is a share of each gene's range, so that 0.01 is a hundredth of it.
    #[property(default = false)]
    pub relative: bool,
    #[site]
    site: Site,
}

/// A step, as a mutation's property gives it.
pub(crate) struct Step {
    pub property: &'static str,
    pub size: f64,
    /// The least share of a range with which a search still gets across it.
    pub least_share: f64,
}

impl StepUnit {
    /// Warns of the first gene whose range the step does not suit. `ranges` has the position and the width of each.
    pub fn warn_unless_suited(&self, step: Step, ranges: impl Iterator<Item = (usize, f64)>) {
        let Step { property, size, .. } = step;
        let class = self.site.class();
        if self.relative {
            if size > 1.0 {
                let message = format!(
                    "the step of `{class}` does not suit the range of the genes: `{property}` is {size} times that range"
                );
                let help = "a relative step is a share of the range, such as 0.01";
                self.site.warn(Diagnostic::warning(message).help(help));
            }
            return;
        }
        // Neither a gene that is fixed nor a step of 0 is a slip of units.
        let mut movable = ranges.filter(|&(_, width)| width > 0.0 && size > 0.0);
        let Some((gene, width)) =
            movable.find(|&(_, width)| size > width || size < step.least_share * width)
        else {
            return;
        };
        let verdict = if size > width {
            "too large"
        } else {
            "far too small"
        };
        let (size, width) = (short(size), short(width));
        let warning = Diagnostic::warning(format!(
            "the step of `{class}` does not suit the range of gene {gene}: `{property}` is {size}, which is {verdict} for a range of {width}"
        ));
        self.site.warn(warning.help(format!(
            "make the step relative, a share of each gene's range: <{class} {property}=\"0.01\" relative=\"true\"/>"
        )));
    }
}

/// Six digits, which hide the rounding in a difference of bounds.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    match (1e-4..1e7).contains(&rounded) {
        true => rounded.to_string(),
        false => format!("{rounded:e}"),
    }
}
