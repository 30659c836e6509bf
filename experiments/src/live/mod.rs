//! The live view: a page on loopback that shows a run and steers it.
//!
//! The run posts its progress on a board, which the server's threads read whenever they like. All else is an
//! [`Order`], which the run carries out between two stretches of steps. To show more of the state, add a route that
//! calls [`Link::look`], as `/agents` does, and a panel in `live.js`.

mod agents;
mod controls;
mod history;
mod http;
mod link;
mod routes;
mod server;

use std::sync::Arc;
use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::Error;
use crate::interrupt::is_interrupted;
pub(crate) use history::History;
pub(crate) use link::{Answer, Link, Order, Request, Stage};
use server::Server;

/// A page that has asked nothing for this long is closed, or has seen the end.
const SILENCE: Duration = Duration::from_secs(1);
/// The longest that a page holds up the end of the program.
const FAREWELL: Duration = Duration::from_secs(3);
const GLANCE: Duration = Duration::from_millis(20);

/// A page on the loopback interface that shows one run and steers it. Give it to [`Runner::watch`](crate::Runner::watch).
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
        self.0.link.board().status.stage != Stage::Starting
    }

    /// Shows the finished run until a signal comes, or the page says to stop.
    pub fn stay(&self) {
        self.0.link.board().status.stage = Stage::Finished;
        self.0.link.board().status.stays = true;
        while self.0.link.board().status.stays && !is_interrupted() {
            sleep(GLANCE);
        }
    }

    /// Gives an open page a moment to learn how the run ended, and stops listening.
    pub fn close(self, error: Option<&Error>) {
        let mut board = self.0.link.board();
        board.status.stage = match error {
            None => Stage::Finished,
            Some(Error::Interrupted(_)) => Stage::Stopped,
            Some(_) => Stage::Failed,
        };
        (board.status.message, board.status.stays) = (error.map(Error::to_string), false);
        drop(board);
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
