//! Makes the first connection or says why that fails, and tells of what befalls it later.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use agewright_experiments::{Error, terminal_text};
use async_nats::{Client, ConnectError, ConnectErrorKind, Event, ServerAddr, ServerError};
use futures_util::future::join_all;
use tokio::time::{Instant, sleep, timeout};

use crate::link::{GLANCE, PATIENCE};
use crate::{Access, Tell, self_signed};

/// Connects to any one of the servers.
pub(crate) async fn dial(access: &Access, reporter: Arc<Reporter>) -> Result<Client, Error> {
    let (addresses, names): (Vec<_>, Vec<_>) = access.addresses()?.into_iter().unzip();
    let error = match connect(access, &addresses, &reporter).await? {
        Ok(client) => return Ok(client),
        Err(error) => error,
    };
    if let [name] = &names[..] {
        return Err(Error::Cluster(explain(&error, name)));
    }
    // The client keeps only the last server's failure, and each may have another.
    let singly = (addresses.chunks(1)).map(|address| connect(access, address, &reporter));
    let mut causes = Vec::new();
    for (connected, name) in join_all(singly).await.into_iter().zip(&names) {
        match connected? {
            Ok(client) => {
                // The others may come back, and it can do without them.
                let _ = client.set_server_pool(addresses).await;
                return Ok(client);
            }
            Err(error) => causes.push(explain(&error, name)),
        }
    }
    Err(Error::Cluster(format!(
        "no server of the list can be used\n  {}",
        causes.join("\n  ")
    )))
}

/// A port that is closed gets a few more tries, for a server that was started a moment ago. The outer error is one of
/// the call.
async fn connect(
    access: &Access,
    addresses: &[ServerAddr],
    reporter: &Arc<Reporter>,
) -> Result<Result<Client, ConnectError>, Error> {
    let (started, mut is_self_signed) = (Instant::now(), false);
    loop {
        let reporter = reporter.clone();
        let mut options = (access.options()?)
            .name("agewright")
            .connection_timeout(PATIENCE)
            .ping_interval(PATIENCE)
            .max_reconnects(None)
            .reconnect_delay_callback(|tries| GLANCE * tries.saturating_sub(1).min(10) as u32)
            .event_callback(move |event| {
                reporter.report(event);
                std::future::ready(())
            });
        if let Some(trusted) = access.authority.as_ref().filter(|_| is_self_signed) {
            let config = self_signed::config(trusted, access.identity.as_ref())
                .map_err(|cause| Error::Call(format!("cannot set up TLS: {cause}")))?;
            options = options.tls_client_config(config);
        }
        let client = timeout(2 * PATIENCE, options.connect(addresses)).await;
        match client.unwrap_or_else(|_| Err(ConnectErrorKind::TimedOut.into())) {
            Err(error)
                if self_signed::is_the_cause(&error)
                    && access.authority.is_some()
                    && !is_self_signed =>
            {
                is_self_signed = true
            }
            Err(error)
                if error.kind() == ConnectErrorKind::Io && started.elapsed() < PATIENCE / 2 =>
            {
                sleep(2 * GLANCE).await
            }
            connected => return Ok(connected),
        }
    }
}

/// Tells of each loss of the server once, and of its return.
pub(crate) struct Reporter {
    shown: String,
    tell: Tell,
    /// Gets the first thing that the server forbids.
    denial: Arc<OnceLock<String>>,
    is_lost: AtomicBool,
    is_refused: AtomicBool,
}

impl Reporter {
    pub fn new(shown: String, tell: Tell, denial: Arc<OnceLock<String>>) -> Self {
        Self {
            shown,
            tell,
            denial,
            is_lost: AtomicBool::new(false),
            is_refused: AtomicBool::new(false),
        }
    }

    fn report(&self, event: Event) {
        let (tell, is_lost, is_refused) = (&self.tell, &self.is_lost, &self.is_refused);
        match event {
            Event::Disconnected if !is_lost.swap(true, Ordering::Relaxed) => {
                let shown = &self.shown;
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
            Event::ServerError(ServerError::Other(text))
                if text.to_lowercase().contains("permissions violation") =>
            {
                self.denial.get_or_init(|| {
                    tell(&format!(
                        "warning: the server says: {}",
                        terminal_text(&text)
                    ));
                    text
                });
            }
            _ => {}
        }
    }
}

fn explain(error: &ConnectError, shown: &str) -> String {
    let cause =
        std::error::Error::source(error).map_or_else(|| error.to_string(), ToString::to_string);
    match error.kind() {
        ConnectErrorKind::AuthorizationViolation | ConnectErrorKind::Authentication => format!(
            "the server at {shown} refused the token or the credentials; give them by AGEWRIGHT_TOKEN, --token-file, AGEWRIGHT_USER with AGEWRIGHT_PASSWORD, or --credentials"
        ),
        ConnectErrorKind::TimedOut => {
            format!("cannot reach the server at {shown}: no NATS server answers there")
        }
        _ if cause.contains("alert") => format!(
            "the server at {shown} broke off TLS: {cause}; it may want a certificate, which --tls-cert and --tls-key give"
        ),
        kind if kind == ConnectErrorKind::Tls || cause.contains("certificate") => format!(
            "cannot set up TLS with the server at {shown}: {}",
            explain_tls(error, &cause)
        ),
        _ => format!(
            "cannot reach the server at {shown}: {cause}; is `nats-server -js` running there?"
        ),
    }
}

fn explain_tls(error: &ConnectError, cause: &str) -> String {
    if self_signed::is_the_cause(error) {
        "its certificate is self-signed; to trust it, name that very certificate with --tls-ca"
            .into()
    } else if cause.contains("not valid for") {
        // The client's own advice follows, which names its functions.
        let cause = cause.split(';').next().unwrap_or(cause);
        format!("{cause}; the certificate's subjectAltName must hold the host of the address")
    } else if cause.contains("UnsupportedCertVersion") {
        "its certificate is of X.509 version 1; make one with a subjectAltName".into()
    } else if cause.contains("expired") || cause.contains("not valid yet") {
        cause.into()
    } else {
        format!("{cause}; --tls-ca names the authority to trust")
    }
}
