//! The connection to the server.

use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use agewright_experiments::{Error, is_interrupted, terminal_text};
use async_nats::jetstream::{self, Context};
use tokio::runtime::{Builder, Runtime};
use tokio::time::sleep;

use crate::dial::{Reporter, dial};
use crate::lease::TERM;
use crate::streams::{Refused, is_absence, is_clustered, with_advice_for_a_job};
use crate::window::{OVERHEAD, Window};
use crate::{Access, Cause, lock};

/// Shows the user a line.
pub type Tell = Arc<dyn Fn(&str) + Send + Sync>;

/// How long the server may take over one answer.
pub(crate) const PATIENCE: Duration = Duration::from_secs(4);

/// A stream that has not answered for so long is lost. If the cause were the link, a lease would have run out before.
pub(crate) const LONGEST_SILENCE: Duration = TERM.saturating_add(PATIENCE);

/// How often something that gives no signal is looked at.
pub(crate) const GLANCE: Duration = Duration::from_millis(100);

/// After so many failures in a row though the server was there, the cause will not pass.
pub(crate) const MOST_BREAKS: u32 = 6;

/// So long after a failure it no longer counts.
pub(crate) const FORGIVEN: Duration = Duration::from_secs(600);

/// A connection, which is made again whenever it breaks.
pub struct Link {
    pub(crate) connection: Connection,
    /// The server's address, without secrets.
    pub(crate) shown: String,
    pub(crate) tell: Tell,
    /// Why no work can be done any more, if whoever started the server and the nodes knows of that.
    pub(crate) ended: Arc<OnceLock<String>>,
    /// Whether the server is a Slurm job's own, whose settings are not the user's to change.
    pub(crate) is_jobs_own: bool,
    /// The last cause for which a wait was announced.
    awaited: Mutex<String>,
    runtime: Option<Runtime>,
}

/// What the tasks of a process share of it.
#[derive(Clone)]
pub(crate) struct Connection {
    pub stream: Context,
    /// Towards the server, and from it.
    pub up: Arc<Window>,
    pub down: Arc<Window>,
    /// The first thing that the server has forbidden this user. Whatever asked for it only sees a timeout.
    pub denial: Arc<OnceLock<String>>,
    /// When silent streams have lately been given up.
    given_up: Arc<Mutex<Vec<Instant>>>,
}

impl Connection {
    pub fn check_permission(&self) -> Result<(), Refused> {
        (self.denial.get()).map_or(Ok(()), |denial| Err(Refused(denial.clone())))
    }

    /// Whether another try makes sense for a request that has only timed out `since` then. A broken connection may have
    /// swallowed it; but one of several servers can also be lost with its streams while all leases last.
    pub fn check_retry(&self, since: Instant) -> Result<(), Cause> {
        self.check_permission()?;
        let mut given_up = lock(&self.given_up);
        given_up.retain(|when| when.elapsed() < FORGIVEN);
        // The stream may only be slow, as on a disk that stalls, so each time it gets twice as long.
        if since.elapsed() < LONGEST_SILENCE * (1 << given_up.len().min(6)) {
            return Ok(());
        }
        given_up.push(Instant::now());
        Err("a stream of the work does not answer".into())
    }
}

impl Link {
    /// Connects, or says within seconds why it cannot.
    pub fn connect(access: &Access, tell: Tell) -> Result<Self, Error> {
        let shown = access.shown();
        let runtime = Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build();
        let runtime =
            runtime.map_err(|error| Error::Cluster(format!("cannot start a thread: {error}")))?;
        let denial = Arc::<OnceLock<_>>::default();
        let connected = runtime.block_on(async {
            let reporter = Reporter::new(shown.clone(), tell.clone(), denial.clone());
            let client = dial(access, Arc::new(reporter)).await?;
            if !client.server_info().jetstream {
                return Err(Error::Cluster(format!(
                    "the server at {shown} has no JetStream, as the service of Debian's package has none; \
                     start one on a port of its own with: nats-server -js -p PORT"
                )));
            } else if client.max_payload() < 4 * OVERHEAD {
                return Err(Error::Cluster(format!(
                    "the server at {shown} has a max_payload of {} bytes; it must be at least {}",
                    client.max_payload(),
                    4 * OVERHEAD
                )));
            }
            let mut stream = jetstream::new(client);
            stream.set_timeout(PATIENCE);
            Ok(stream)
        });
        match connected {
            Ok(stream) => Ok(Self {
                connection: Connection {
                    stream,
                    up: Arc::new(Window::new()),
                    down: Arc::new(Window::new()),
                    denial,
                    given_up: Arc::default(),
                },
                shown,
                tell,
                ended: Arc::default(),
                is_jobs_own: false,
                awaited: Mutex::default(),
                runtime: Some(runtime),
            }),
            Err(error) => {
                runtime.shutdown_background();
                Err(error)
            }
        }
    }

    pub(crate) fn runtime(&self) -> &Runtime {
        self.runtime.as_ref().expect("it is taken only by `drop`")
    }

    pub(crate) fn stream(&self) -> &Context {
        &self.connection.stream
    }

    pub(crate) fn is_connected(&self) -> bool {
        self.stream().client().connection_state() == async_nats::connection::State::Connected
    }

    /// An error that names the server.
    pub(crate) fn fault(&self, cause: impl std::fmt::Display) -> Error {
        let mut text = format!("cannot use the server at {}: {cause}", self.shown);
        if let Some(denial) = (self.connection.denial.get()).filter(|it| !text.contains(*it)) {
            text += &format!("; it says: {denial}");
        }
        // The cause may have come from a node, as text.
        if self.is_jobs_own {
            text = with_advice_for_a_job(&text);
        }
        Error::Cluster(terminal_text(&text))
    }

    /// Whether a wait for some of several servers has been announced.
    pub(crate) fn has_waited(&self) -> bool {
        !lock(&self.awaited).is_empty()
    }

    /// Whether nothing was refused, and `cause` may pass as clustered servers regroup or a busy one catches up.
    pub(crate) fn may_recover(&self, cause: &Cause) -> bool {
        (is_clustered(self.stream()) || is_absence(cause))
            && !cause.is::<Refused>()
            && self.connection.denial.get().is_none()
    }

    /// Whether `cause` may be that some of several servers are away. If so, the user is told of the wait.
    pub(crate) fn waits_out(&self, cause: &Cause) -> bool {
        if !(is_clustered(self.stream()) && is_absence(cause) && self.may_recover(cause)) {
            return false;
        }
        let mut awaited = lock(&self.awaited);
        let cause = terminal_text(&cause.to_string());
        if *awaited != cause {
            (self.tell)(&format!(
                "warning: JetStream at {} is not available ({cause}); waiting for its servers",
                self.shown
            ));
            *awaited = cause;
        }
        true
    }
}

/// Without waiting for its threads, one of which may be stuck in the look-up of a name.
impl Drop for Link {
    fn drop(&mut self) {
        self.runtime
            .take()
            .into_iter()
            .for_each(Runtime::shutdown_background);
    }
}

/// Waits for Ctrl-C or SIGTERM.
pub(crate) async fn interruption() {
    while !is_interrupted() {
        sleep(GLANCE).await;
    }
}

/// A name that no other session or member has, and that can stand in a subject.
pub(crate) fn new_id() -> String {
    format!("{:016x}", RandomState::new().hash_one(std::process::id()))
}
