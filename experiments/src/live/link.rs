//! What passes between a run and its live view.

use std::fmt;
use std::sync::mpsc::{Receiver, Sender, SyncSender, TrySendError, channel, sync_channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use agewright_agents::Run;
use agewright_config_model::Configuration;
use serde::Serialize;
use serde_json::Value;

use super::console::Console;
use super::http::Refusal;
use super::origin::Origin;
use super::restart::{EarlierRun, Next};
use super::{History, faults};
use crate::{Change, Error};

/// Fewer than the server's connections, so that the board can be read while the run is in a long step.
const MOST_WAITING: usize = 32;

/// What an order gives, or why it was refused.
pub(crate) type Answer = Result<Value, String>;

type Look = Box<dyn FnOnce(&Run) -> Answer + Send>;

pub(crate) enum Order {
    Pause,
    /// With the time from one step to the next, or else at full speed.
    Resume(Option<Duration>),
    /// Does so many steps, and pauses.
    Step(u64),
    /// Goes on to the end of the epoch, or of the next one if it is at an end, and pauses.
    Epoch,
    Stop,
    /// All of them, or none.
    Change(Vec<Change>),
    Look(Look),
}

pub(crate) struct Request {
    pub order: Order,
    pub reply: Sender<Answer>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Stage {
    #[default]
    Starting,
    Running,
    Paused,
    Finished,
    Stopped,
    Failed,
}

impl Stage {
    pub(super) fn after(error: Option<&Error>) -> Self {
        match error {
            None => Self::Finished,
            Some(Error::Interrupted(_)) => Self::Stopped,
            Some(_) => Self::Failed,
        }
    }
}

/// The pace at which a run begins.
#[derive(Clone, Copy, Default)]
pub(crate) struct Start {
    pub paused: bool,
    /// The time from one step to the next, unless it goes at full speed.
    pub interval: Option<Duration>,
}

#[derive(Clone, Default, Serialize)]
pub(crate) struct Status {
    /// Counts from 1, and rises with each restart.
    pub run: u64,
    pub stage: Stage,
    pub step: u64,
    /// The step after which a change made now would take effect.
    pub next_epoch: u64,
    pub seconds: f64,
    pub fraction: Option<f64>,
    /// The most steps a second, if the run is slowed down.
    pub rate: Option<f64>,
    /// Text, as JavaScript would round a large number.
    pub seed: String,
    pub folder: Option<String>,
    pub stopped_by: Option<&'static str>,
    pub message: Option<String>,
    /// The run is over, and the program waits to be told to end.
    pub stays: bool,
    /// The places of a failure.
    pub faults: Option<Value>,
}

impl Status {
    pub(super) fn end(&mut self, error: Option<&Error>, stays: bool) {
        (self.stage, self.stays) = (Stage::after(error), stays);
        self.message = error.map(Error::to_string);
        self.faults = error
            .filter(|_| self.stage == Stage::Failed)
            .map(faults::of_error);
    }
}

/// What can be shown without asking the run. The run writes here, so readers only copy under the lock.
#[derive(Default)]
pub(crate) struct Board {
    pub status: Status,
    pub history: History,
    /// The configuration that repeats the run.
    pub recorded: Arc<Configuration>,
    pub changes: Arc<[Change]>,
    pub console: Console,
    pub start: Start,
    pub earlier: Vec<EarlierRun>,
    /// When the page last asked for something.
    pub asked: Option<Instant>,
}

pub(crate) struct Link {
    pub title: String,
    pub url: String,
    board: Mutex<Board>,
    /// The receiver is here until a run takes it.
    orders: Mutex<(SyncSender<Request>, Option<Receiver<Request>>)>,
    /// The server's threads hold it while they wait for the run, so the run must never ask for it.
    origin: Mutex<Option<Origin>>,
    next: Mutex<Next>,
    /// The last state, once the run is over.
    kept: Mutex<Option<Run>>,
}

impl Link {
    pub fn new(title: &str, url: String, paused: bool) -> Self {
        let (sender, receiver) = sync_channel(MOST_WAITING);
        let mut board = Board::default();
        (board.status.run, board.start.paused) = (1, paused);
        Self {
            title: title.to_owned(),
            url,
            board: Mutex::new(board),
            orders: Mutex::new((sender, Some(receiver))),
            origin: Mutex::default(),
            next: Mutex::default(),
            kept: Mutex::default(),
        }
    }

    pub(super) fn origin(&self) -> MutexGuard<'_, Option<Origin>> {
        lock(&self.origin)
    }

    pub(super) fn next(&self) -> MutexGuard<'_, Next> {
        lock(&self.next)
    }

    /// Whether another run waits for this one to stop.
    pub fn is_restarting(&self) -> bool {
        matches!(*self.next(), Next::Run(_))
    }

    /// Forgets the run that has ended. From now on orders wait for the next.
    pub(super) fn reopen(&self) {
        let (sender, receiver) = sync_channel(MOST_WAITING);
        *lock(&self.orders) = (sender, Some(receiver));
        *lock(&self.kept) = None;
    }

    pub fn board(&self) -> MutexGuard<'_, Board> {
        lock(&self.board)
    }

    /// The orders, for the first run that asks.
    pub fn connect(&self) -> Option<Receiver<Request>> {
        lock(&self.orders).1.take()
    }

    pub fn keep(&self, run: Run) {
        *lock(&self.kept) = Some(run);
    }

    /// Waits until the run has carried out `order`.
    pub(super) fn order(&self, order: Order) -> Result<Value, Refusal> {
        let (reply, answer) = channel();
        let sent = lock(&self.orders).0.try_send(Request { order, reply });
        // A refused request holds `reply`, so it must go before the answer is awaited.
        if sent.is_err_and(|error| matches!(error, TrySendError::Full(_))) {
            return Err(Refusal::new(
                503,
                "too many requests are waiting for the run",
            ));
        }
        let answer = answer
            .recv()
            .map_err(|_| Refusal::new(409, "the run has ended"))?;
        answer.map_err(|reason| Refusal::new(422, reason))
    }

    /// What `look` reads of the state between two steps. The run waits for it, so it must be brief.
    pub(super) fn look(
        &self,
        look: impl Fn(&Run) -> Answer + Clone + Send + 'static,
    ) -> Result<Value, Refusal> {
        let at_the_end = || {
            let answer = look(lock(&self.kept).as_ref()?);
            Some(answer.map_err(|reason| Refusal::new(422, reason)))
        };
        // The run may end while the order waits.
        at_the_end().unwrap_or_else(|| {
            self.order(Order::Look(Box::new(look.clone())))
                .or_else(|refusal| at_the_end().unwrap_or(Err(refusal)))
        })
    }
}

/// Without the link, which holds the token.
impl fmt::Debug for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Link")
            .field("title", &self.title)
            .finish_non_exhaustive()
    }
}

/// A thread of the server that has panicked must not take the run with it.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
