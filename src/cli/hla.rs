//! The commands `fom` and `bridge`.

use agewright_experiments::Error;
use agewright_simulation::HLA_BRIDGE_SOURCE;

use super::source::Source;
use super::terminal::print;

/// Print the HLA object model of a configuration's Federate
#[derive(clap::Args)]
pub(super) struct Fom {
    #[command(flatten)]
    source: Source,
}

impl Fom {
    pub fn execute(self) -> Result<(), Error> {
        match self.source.experiment()?.model().federation() {
            Some(federation) => {
                let document = federation.object_model();
                print(&document.map_err(|failure| Error::Call(failure.to_string()))?)
            }
            None => Err(Error::Call(format!(
                "{} has no <Federate>, which says what its object model holds",
                self.source.file
            ))),
        }
    }
}

/// Print the C++ source of the program through which a Federate reaches an RTI
#[derive(clap::Args)]
pub(super) struct Bridge {}

impl Bridge {
    pub fn execute(self) -> Result<(), Error> {
        print(HLA_BRIDGE_SOURCE)
    }
}
