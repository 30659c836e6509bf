//! The live view: a page on loopback that shows a run and steers it.
//!
//! The run posts its progress on a board, which the server's threads read whenever they like. All else is an
//! [`Order`], which the run carries out between two stretches of steps. To show more of the state, add a route that
//! calls [`Link::look`], as `/agents` does, and a panel in `page/`.
//!
//! A restart is a new run with a folder of its own. The server's thread loads and wires it, so that a fault harms
//! nothing, and the program takes it from [`LiveView::next_run`] when the last run has stopped.

mod agents;
mod console;
mod controls;
mod differences;
mod faults;
mod history;
mod http;
mod link;
mod model_files;
mod origin;
mod restart;
mod routes;
mod server;
mod space;

use std::path::Path;
use std::sync::Arc;
use std::thread::sleep;
use std::time::{Duration, Instant};

use agewright_xml_adapter::{Loaded, Loader};

use crate::folder::{CONFIG, RunFolder};
use crate::interrupt::is_interrupted;
use crate::{Error, Experiment};
pub(crate) use history::History;
pub(crate) use link::{Answer, Link, Order, Request, Stage, Start};
use origin::Origin;
use restart::Next;
pub use restart::Restart;
use server::Server;

/// A page that has asked nothing for this long is closed, or has seen the end.
const SILENCE: Duration = Duration::from_secs(1);
/// The longest that a page holds up the end of the program.
const FAREWELL: Duration = Duration::from_secs(3);
const GLANCE: Duration = Duration::from_millis(20);

/// A page on the loopback interface that shows a run and steers it. Give it to [`Runner::watch`](crate::Runner::watch).
pub struct LiveView(Server);

impl LiveView {
    /// Listens on `port`, or on a free one if that is 0. If `paused`, the run waits until the page lets it go on.
    pub fn open(title: &str, port: u16, paused: bool) -> Result<Self, Error> {
        Server::start(title, port, paused).map(Self)
    }

    /// The link to the page, with the token that every request needs.
    pub fn url(&self) -> &str {
        &self.0.link.url
    }

    /// Whether a run has been shown in it.
    pub fn has_run(&self) -> bool {
        let status = &self.0.link.board().status;
        status.stage != Stage::Starting || status.run > 1
    }

    /// Lets the page set parameters, restart and reload. `loader` has `loaded` the `file`, which gave `experiment`.
    pub fn restart_from(
        &self,
        loader: Loader,
        file: &str,
        loaded: &Loaded,
        experiment: &Experiment,
    ) {
        let settings = (experiment.max_agents, experiment.model.seed());
        *self.0.link.origin() = Some(Origin::new(loader, file, loaded, settings, true));
    }

    /// Lets the page restart the run in `folder`, with the changes that it has had so far.
    pub fn restart_from_folder(&self, folder: &Path, max_agents: Option<u64>) {
        if let Some((most, seed)) = RunFolder::limit_and_seed(folder) {
            let file = folder.join(CONFIG).to_string_lossy().into_owned();
            let (loaded, settings) = (
                Loader::new().load(&file),
                (max_agents.unwrap_or(most), Some(seed)),
            );
            *self.0.link.origin() =
                Some(Origin::new(Loader::new(), &file, &loaded, settings, false));
        }
    }

    /// Whether the page has asked for another run.
    pub fn is_restarting(&self) -> bool {
        self.0.link.is_restarting()
    }

    /// Shows how the run has ended, until a signal comes or the page says to stop or to restart.
    pub fn stay(&self, error: Option<&Error>) {
        let link = &self.0.link;
        // A run that failed at its start has taken no orders.
        drop(link.connect());
        link.board().status.end(error, true);
        while link.board().status.stays && !is_interrupted() && !link.is_restarting() {
            sleep(GLANCE);
        }
    }

    /// The run that the page wants after the one that has ended. The view is then ready to show it.
    pub fn next_run(&self, error: Option<&Error>) -> Option<Restart> {
        let (link, mut next) = (&self.0.link, self.0.link.next());
        match std::mem::replace(&mut *next, Next::Refused) {
            Next::Run(restart) if !is_interrupted() => {
                link.reopen();
                link.board().turn_to(&restart, Stage::after(error));
                *next = Next::Nothing;
                Some(*restart)
            }
            _ => None,
        }
    }

    /// Gives an open page a moment to learn how the run ended, and stops listening.
    pub fn close(self, error: Option<&Error>) {
        *self.0.link.next() = Next::Refused;
        self.0.link.board().status.end(error, false);
        let started = Instant::now();
        let is_watched = || {
            self.0
                .link
                .board()
                .asked
                .is_some_and(|asked| asked.elapsed() < SILENCE)
        };
        while is_watched() && started.elapsed() < FAREWELL {
            sleep(GLANCE);
        }
    }

    /// Serves the bytes of a request without a socket, for fuzzing, and says whether it was carried out.
    #[doc(hidden)]
    pub fn accepts(&self, request: &[u8]) -> bool {
        self.0.accepts(request)
    }

    pub(crate) fn link(&self) -> Arc<Link> {
        self.0.link.clone()
    }
}
