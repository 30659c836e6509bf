//! The options of the live view.

use std::io::{self, IsTerminal};

use agewright_experiments::{Error, LiveView};

use super::terminal::tell;

#[derive(clap::Args)]
#[command(next_help_heading = "Live view")]
pub(super) struct Watch {
    /// Show the run in a page on this machine, from which it can be paused and changed
    #[arg(long)]
    pub watch: bool,
    /// The port of the page [default: a free one]
    #[arg(long, value_name = "N", requires = "watch")]
    port: Option<u16>,
    /// Wait before the next step, until the page says to go on
    #[arg(long, requires = "watch")]
    paused: bool,
    /// Keep the page open when the run has finished [default: only at a terminal]
    #[arg(long, requires = "watch")]
    keep_open: bool,
}

impl Watch {
    pub fn open(&self, title: &str) -> Result<Option<LiveView>, Error> {
        let open = || LiveView::open(title, self.port.unwrap_or(0), self.paused);
        self.watch.then(open).transpose()
    }

    /// Lets the page show how the run ended, and passes that on.
    pub fn close(&self, view: Option<LiveView>, ended: Result<(), Error>) -> Result<(), Error> {
        let Some(view) = view else {
            return ended;
        };
        let attended = io::stdin().is_terminal() && io::stderr().is_terminal();
        if ended.is_ok() && view.has_run() && (self.keep_open || attended) {
            tell("The live view stays open until Ctrl-C, or until its Close button is pressed");
            view.stay();
        }
        view.close(ended.as_ref().err());
        ended
    }
}
