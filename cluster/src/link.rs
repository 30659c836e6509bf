//! The connection to the server.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use agewright_experiments::Error;
use async_nats::jetstream::{self, Context};
use async_nats::{Client, ConnectError, ConnectErrorKind, Event, ServerError};
use tokio::runtime::{Builder, Runtime};
use tokio::time::{Instant, sleep, timeout};

use crate::Access;

/// Shows the user a line.
pub type Tell = Arc<dyn Fn(&str) + Send + Sync>;

/// How long the server may take over one answer.
pub(crate) const PATIENCE: Duration = Duration::from_secs(4);

/// How often something that gives no signal is looked at.
pub(crate) const GLANCE: Duration = Duration::from_millis(100);

/// A connection, which is made again whenever it breaks.
pub struct Link {
    pub(crate) stream: Context,
    /// The server's address, without secrets.
    pub(crate) shown: String,
    pub(crate) tell: Tell,
    runtime: Option<Runtime>,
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
        let connected = runtime.block_on(async {
            let client = dial(access, &tell).await?;
            if !client.server_info().jetstream {
                return Err(Error::Cluster(format!(
                    "the server at {shown} has no JetStream; start it with: nats-server -js"
                )));
            }
            let mut stream = jetstream::new(client);
            stream.set_timeout(PATIENCE);
            Ok(stream)
        });
        match connected {
            Ok(stream) => Ok(Self {
                stream,
                shown,
                tell,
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

    pub(crate) fn is_connected(&self) -> bool {
        self.stream.client().connection_state() == async_nats::connection::State::Connected
    }

    /// An error that names the server.
    pub(crate) fn fault(&self, cause: impl std::fmt::Display) -> Error {
        Error::Cluster(format!("cannot use the server at {}: {cause}", self.shown))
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

/// A port that is closed gets a few more tries, for a server that was started a moment ago.
async fn dial(access: &Access, tell: &Tell) -> Result<Client, Error> {
    let (address, shown, started) = (access.address()?, access.shown(), Instant::now());
    loop {
        let report = reporter(shown.clone(), tell.clone());
        let options = (access.options()?)
            .name("agewright")
            .connection_timeout(PATIENCE)
            .ping_interval(PATIENCE)
            .max_reconnects(None)
            .reconnect_delay_callback(|tries| GLANCE * tries.saturating_sub(1).min(10) as u32)
            .event_callback(move |event| {
                report(event);
                std::future::ready(())
            });
        let client = timeout(2 * PATIENCE, options.connect(address.clone())).await;
        match client.unwrap_or_else(|_| Err(ConnectErrorKind::TimedOut.into())) {
            Err(error)
                if error.kind() == ConnectErrorKind::Io && started.elapsed() < PATIENCE / 2 =>
            {
                sleep(2 * GLANCE).await
            }
            connected => return connected.map_err(|error| Error::Cluster(explain(&error, &shown))),
        }
    }
}

/// Tells of each loss of the server once, and of its return.
fn reporter(shown: String, tell: Tell) -> impl Fn(Event) + Send + Sync {
    let (is_lost, is_refused) = (AtomicBool::new(false), AtomicBool::new(false));
    move |event| match event {
        Event::Disconnected if !is_lost.swap(true, Ordering::Relaxed) => {
            tell(&format!(
                "warning: lost the server at {shown}; waiting for it to come back"
            ));
        }
        Event::Connected if is_lost.swap(false, Ordering::Relaxed) => {
            is_refused.store(false, Ordering::Relaxed);
            tell("The server is back");
        }
        Event::ServerError(ServerError::AuthorizationViolation)
            if is_lost.load(Ordering::Relaxed) && !is_refused.swap(true, Ordering::Relaxed) =>
        {
            tell("warning: the server no longer accepts the token or the credentials");
        }
        _ => {}
    }
}

fn explain(error: &ConnectError, shown: &str) -> String {
    let cause =
        std::error::Error::source(error).map_or_else(|| error.to_string(), ToString::to_string);
    match error.kind() {
        ConnectErrorKind::AuthorizationViolation | ConnectErrorKind::Authentication => format!(
            "the server at {shown} refused the token or the credentials; give them by AGEWRIGHT_TOKEN, --token-file or --credentials"
        ),
        ConnectErrorKind::TimedOut => {
            format!("cannot reach the server at {shown}: no NATS server answers there")
        }
        _ if cause.contains("alert") => format!(
            "the server at {shown} broke off TLS: {cause}; it may want a certificate, which --tls-cert and --tls-key give"
        ),
        kind if kind == ConnectErrorKind::Tls || cause.contains("certificate") => format!(
            "cannot set up TLS with the server at {shown}: {cause}; --tls-ca names the authority to trust"
        ),
        _ => format!(
            "cannot reach the server at {shown}: {cause}; is `nats-server -js` running there?"
        ),
    }
}

/// A name that no other session or member has, and that can stand in a subject.
pub(crate) fn new_id() -> String {
    format!("{:016x}", RandomState::new().hash_one(std::process::id()))
}
