//! The options of the live view.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use agewright_experiments::{Error, LiveView, Restart, Runner};

use super::progress::Progress;
use super::run::Execution;
use super::terminal::{has_colour, tell, tell_warnings};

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
    /// Keep the page open when the run has finished or failed [default: only at a terminal]
    #[arg(long, requires = "watch")]
    keep_open: bool,
}

impl Watch {
    pub fn open(&self, title: &str) -> Result<Option<LiveView>, Error> {
        let open = || LiveView::open(title, self.port.unwrap_or(0), self.paused);
        self.watch.then(open).transpose()
    }

    /// Lets the page show how the run ended, and carries out those that it asks for next. Passes on how the last one ended.
    pub fn close(
        &self,
        view: Option<LiveView>,
        mut ended: Result<(), Error>,
        restarts: &Restarts<'_>,
    ) -> Result<(), Error> {
        let Some(view) = view else {
            return ended;
        };
        let attended = io::stdin().is_terminal() && io::stderr().is_terminal();
        // After any other error, what the run has done may not be on the disk.
        while let Ok(()) | Err(Error::Run(_) | Error::Interrupted(_)) = ended {
            let error = ended.as_ref().err();
            let is_over = !matches!(error, Some(Error::Interrupted(_))) && view.has_run();
            let stays = is_over && (self.keep_open || attended) && !view.is_restarting();
            if let Some(error) = error.filter(|_| stays || view.is_restarting()) {
                tell(&error.render(has_colour()));
            }
            if stays {
                tell("The live view stays open until Ctrl-C, or until its Close button is pressed");
                view.stay(error);
            }
            let Some(restart) = view.next_run(error) else {
                break;
            };
            ended = restarts.run(restart);
        }
        view.close(ended.as_ref().err());
        ended
    }
}

/// How the runs that the page asks for are carried out.
pub(super) struct Restarts<'a> {
    /// Without a seed and a folder.
    pub runner: &'a Runner,
    pub execution: &'a Execution,
    /// Makes the folder of one more run, if runs have folders.
    pub new_folder: &'a dyn Fn() -> Result<Option<PathBuf>, Error>,
}

impl Restarts<'_> {
    fn run(
        &self,
        Restart {
            experiment, seed, ..
        }: Restart,
    ) -> Result<(), Error> {
        let folder = (self.new_folder)()?;
        let place = folder
            .iter()
            .map(|folder| format!(" in {}", folder.display()));
        tell(&format!(
            "Restarted with seed {seed}{}",
            String::from_iter(place)
        ));
        tell_warnings(experiment.warnings());
        let runner = folder
            .iter()
            .fold(self.runner.clone().seed(seed), Runner::folder);
        let summary = runner.run(&experiment, &mut Progress::new())?;
        self.execution.show(&summary, folder.as_deref())
    }
}
