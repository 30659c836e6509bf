//! What the Python package shares with the command line, so that both read the same words in the same way.

use agewright_experiments::{Error, SweepRequest};
use agewright_xml_adapter::Loader;
use clap::{Args, Command, FromArgMatches};

pub use super::execute;
pub use super::resume::refuse_raise_within_sweep;
pub use super::run::{refuse_new_folder, usual_threads};
use super::source::Source;
use super::sweep::Sweep;
pub use super::sweep::{add_samples, write_sweep_report};

/// The file, its loader and the most agents, from the words that name a configuration.
pub fn source(words: &[String]) -> Result<(String, Loader, u64), Error> {
    let source: Source = parse(words)?;
    Ok((source.file.clone(), source.loader(), source.max_agents))
}

/// What the words after `agewright sweep` ask for.
pub fn sweep_request(words: &[String]) -> Result<SweepRequest, Error> {
    Ok(parse::<Sweep>(words)?.request())
}

fn parse<T: Args + FromArgMatches>(words: &[String]) -> Result<T, Error> {
    let command = T::augment_args(Command::new("agewright").no_binary_name(true));
    let parsed =
        (command.try_get_matches_from(words)).and_then(|found| T::from_arg_matches(&found));
    parsed.map_err(|error| {
        let text = error.to_string();
        let cause = text.split("\n\n").next().unwrap_or_default();
        Error::Call(cause.trim_start_matches("error: ").to_owned())
    })
}
