//! A node's part in one session, for as long as both leases last.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Instant;

use agewright_experiments::{Cargo, terminal_text};
use bytes::Bytes;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::time::{sleep, timeout};

use super::Shared;
use super::executor::{Executor, Job, Outgoing};
use crate::Cause;
use crate::lease::{Leases, MEMBER, RUN, RunNotice, TERM};
use crate::link::{GLANCE, interruption, new_id};
use crate::message::{Call, Reply};
use crate::post::{Mail, Post, SUBMITTER};
use crate::streams::{Refused, is_absence, is_clustered};

pub(super) struct Membership {
    pub shared: Arc<Shared>,
    pub leases: Leases,
    pub session: String,
    pub run: RunNotice,
    /// Until then a failure is final, and the submitter is to be told of it.
    pub last_try_until: Option<Instant>,
}

/// How a membership ended.
pub(super) enum Parting {
    /// The session has ended, or the node has left.
    Over,
    /// The member's lease ran out, as when the node was frozen. Its work is elsewhere by now.
    Lapsed,
    Refused,
    Failed,
}

impl Membership {
    pub async fn last(self) -> Parting {
        let (address, key) = (
            format!("{}-{}", self.shared.id, new_id()),
            format!("{RUN}{}", self.session),
        );
        let parted = tokio::select! {
            parted = self.take_part(&address) => parted,
            () = self.leases.end_of(&key) => Ok(Parting::Over),
        };
        if self.leases.has_ended(&key).await {
            // If the submitter has died, nobody else would.
            Post::tidy(&self.shared.connection.stream, &self.leases).await;
            return Parting::Over;
        }
        match parted {
            Ok(Parting::Lapsed) => {
                self.tell("warning: dropped out of", ", as the lease ran out");
                Parting::Lapsed
            }
            Ok(parting) => parting,
            Err(cause) if cause.is::<Refused>() => {
                self.tell("warning: the server refuses", &format!(": {cause}"));
                let parting = self.send_refusal(&address, cause.to_string(), true).await;
                // A node that may not write cannot say so either.
                (self.shared.connection.check_permission()).map_or(Parting::Refused, |()| parting)
            }
            Err(cause) if self.last_try_until > Some(Instant::now()) => {
                self.refuse(&address, &cause.to_string()).await
            }
            Err(cause) => {
                self.tell("warning: dropped out of", &format!(": {cause}"));
                self.leases.release(&format!("{MEMBER}{address}")).await;
                Parting::Failed
            }
        }
    }

    fn tell(&self, before: &str, after: &str) {
        (self.shared.tell)(&terminal_text(&format!(
            "{before} {}{after}",
            self.run.title
        )));
    }

    /// The session's lease shows a moment before its streams do, or longer while clustered servers choose their leaders.
    /// A submitter that cannot make them, or no longer finds them, ends the session and with it this wait; if its run is
    /// paused, once that goes on.
    async fn post(&self, address: &str) -> Result<Post, Cause> {
        let (connection, started) = (&self.shared.connection, Instant::now());
        let mut has_told = false;
        loop {
            match Post::join(connection, &self.session, address).await {
                Err(_) if started.elapsed() < TERM => sleep(GLANCE / 10).await,
                Err(cause) if is_clustered(&connection.stream) => {
                    if !std::mem::replace(&mut has_told, true) {
                        self.tell("Waiting for the streams of", &format!(": {cause}"));
                    }
                    sleep(2 * GLANCE).await;
                }
                joined => return joined,
            }
        }
    }

    async fn refuse(&self, address: &str, reason: &str) -> Parting {
        self.tell("warning: refusing", &format!(": {reason}"));
        let text = format!(
            "node {} refuses the work: {reason}",
            self.shared.notice.name
        );
        self.send_refusal(address, text, false).await
    }

    async fn send_refusal(&self, address: &str, text: String, is_fatal: bool) -> Parting {
        let told = timeout(2 * TERM, async {
            self.post(address).await?.refuse(text, is_fatal).await
        });
        told.await
            .ok()
            .and_then(Result::ok)
            .map_or(Parting::Failed, |()| Parting::Refused)
    }

    async fn take_part(&self, address: &str) -> Result<Parting, Cause> {
        let notice = &self.shared.notice;
        if let Some(reason) = notice.build.objection(&self.run.build) {
            return Ok(self.refuse(address, &reason).await);
        }
        let post = self.post(address).await?;
        let key = format!("{MEMBER}{address}");
        let lease = self.leases.take(key.clone(), "{}".into()).await?;
        let ((inbox, calls), (outbox, outgoing)) = (unbounded_channel(), unbounded_channel());
        let hello = Reply::Hello {
            name: notice.name.clone(),
            threads: notice.threads,
        };
        outbox.send(Outgoing::reply(&hello))?;
        let executor = Executor::open(self.shared.clone(), outbox)?;
        self.tell("Working on", "");
        let parted = tokio::select! {
            () = lease.hold() => Ok(Parting::Lapsed),
            failed = post.receive(forward(inbox)) => failed.map(|()| Parting::Failed),
            failed = take_calls(&post, calls, &executor) => failed.map(|()| Parting::Failed),
            sent = send_replies(&post, outgoing) => match sent {
                Ok(Some(reason)) => Ok(self.refuse(address, &reason).await),
                // The lease is left to run out, so that the submitter reads the farewell first.
                sent => sent.map(|_| Parting::Over),
            },
        };
        match parted {
            // To a node that was frozen or cut off, it looks as if the streams had been silent.
            Err(cause) if is_absence(&cause) && self.leases.has_ended(&key).await => {
                Ok(Parting::Lapsed)
            }
            parted => parted,
        }
    }
}

fn forward(inbox: UnboundedSender<Result<Bytes, Cause>>) -> impl FnMut(Mail) {
    move |mail| match mail {
        Mail::Letter { from, payload } if from == SUBMITTER => drop(inbox.send(Ok(payload))),
        Mail::Lost { cause, .. } => drop(inbox.send(Err(cause))),
        _ => {}
    }
}

/// Passes calls to the executor with the files that they need, until the node is told to stop.
async fn take_calls(
    post: &Post,
    mut calls: UnboundedReceiver<Result<Bytes, Cause>>,
    executor: &Executor,
) -> Result<(), Cause> {
    /// The variants of a sweep mostly share their files.
    const MOST_CARGOES: usize = 16;
    let mut cargoes: HashMap<String, Arc<Cargo>> = HashMap::new();
    loop {
        let payload = tokio::select! {
            biased;
            () = interruption() => break,
            Some(payload) = calls.recv() => payload?,
        };
        let call: Call = postcard::from_bytes(&payload)?;
        let mut cargo = Arc::default();
        if let Some(name) = call.cargo() {
            if !cargoes.contains_key(name) {
                if cargoes.len() >= MOST_CARGOES {
                    cargoes.clear();
                }
                cargoes.insert(
                    name.to_owned(),
                    postcard::from_bytes(&post.get_file(name).await?)?,
                );
            }
            cargo = cargoes[name].clone();
        }
        executor.give(Job::Call(call, cargo));
    }
    executor.give(Job::Leave);
    std::future::pending().await
}

/// Sends what the executor says, up to its farewell or its reason to refuse.
async fn send_replies(
    post: &Post,
    mut outgoing: UnboundedReceiver<Outgoing>,
) -> Result<Option<String>, Cause> {
    for serial in 0.. {
        match outgoing.recv().await.ok_or("its thread has ended")? {
            Outgoing::Reply(payload) => post.send(SUBMITTER, serial, payload).await?,
            Outgoing::Last(payload) => {
                return post.send(SUBMITTER, serial, payload).await.map(|()| None);
            }
            Outgoing::Refusal(reason) => return Ok(Some(reason)),
        }
    }
    Ok(None)
}
