//! The command `evaluate`.

use agewright_config_model::Diagnostic;
use agewright_container::{Container, Wiring};
use agewright_experiments::{Error, Findings, exact};
use agewright_strategies::{Judge, Verdict};
use agewright_xml_adapter::read;

use super::solution::genes;
use super::source::Source;
use super::terminal::{print, tell, warn};

/// Print the fitness of one solution of a configuration's problem
#[derive(clap::Args)]
pub(super) struct Evaluate {
    #[command(flatten)]
    source: Source,
    /// Numbers separated by commas or spaces; bits as 0 and 1; a tour counts from 1; named genes also as NAME=VALUE. @PATH reads them from a file
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    solution: String,
}

impl Evaluate {
    pub fn execute(self) -> Result<(), Error> {
        let solution = genes(&self.solution)?;
        let configuration = self.source.configuration()?;
        let findings = |diagnostics| Findings::new(diagnostics, &configuration.sources);
        let (plan, mut diagnostics) = Verdict::wire(Wiring::new(&configuration))
            .files(&read)
            // Most of the configuration is rightly unused here.
            .lenient(true)
            .plan();
        diagnostics.retain(Diagnostic::is_error);
        let container = plan
            .ok_or(diagnostics)
            .and_then(Container::start)
            .map_err(|faults| Error::Configuration(findings(faults)))?;
        let judge = container
            .root::<dyn Judge>()
            .expect("it was wired as a root");
        let verdict = judge
            .judge(&solution)
            .map_err(|failure| Error::Run(findings(vec![failure.diagnostic()])))?
            .map_err(|cause| Error::Call(format!("invalid --solution: {cause}")))?;
        for (name, value) in &verdict.genes {
            tell(&format!("{name} = {value}"));
        }
        if verdict.violation != 0.0 {
            warn(&format!(
                "the solution misses the constraints by {}",
                exact(verdict.violation)
            ));
        }
        let values = Vec::from_iter(verdict.values.into_iter().map(exact));
        print(&(values.join(" ") + "\n"))
    }
}
