//! The command `resolve`.

use agewright_container::settle;
use agewright_experiments::Error;
use agewright_xml_adapter::{to_json, to_xml};

use super::source::Source;
use super::terminal::print;

/// Print a configuration in the long form, with its includes, blocks and parameters worked in
#[derive(clap::Args)]
pub(super) struct Resolve {
    #[command(flatten)]
    source: Source,
    /// The format; either is a valid input
    #[arg(long, value_enum, default_value = "xml")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Xml,
    Json,
}

impl Resolve {
    pub fn execute(self) -> Result<(), Error> {
        let mut configuration = self.source.configuration()?;
        settle(&mut configuration);
        print(&match self.format {
            Format::Xml => to_xml(&configuration),
            Format::Json => to_json(&configuration),
        })
    }
}
