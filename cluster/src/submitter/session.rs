//! A submitter's lease and streams, and the tasks that tend them while it computes.

use std::collections::HashSet;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use bytes::Bytes;
use tokio::task::{AbortHandle, JoinSet};
use tokio::time::{sleep, timeout};

use crate::lease::{Leases, MEMBER, NODE, NodeNotice, PROGRESS, Progress, RUN, RunNotice, to_json};
use crate::link::{GLANCE, PATIENCE, new_id};
use crate::post::{Mail, Post};
use crate::{Cause, Link};

/// The time between two versions of the progress on the server.
pub(super) const PUBLISH_EVERY: Duration = GLANCE.saturating_mul(5);

pub(super) enum Signal {
    Mail(Mail),
    /// The lease of this member has run out.
    Lapsed(String),
    /// The session is of no more use.
    Broken(Cause),
}

pub(super) struct Session {
    link: Arc<Link>,
    key: String,
    leases: Leases,
    post: Post,
    tasks: JoinSet<()>,
    sender: Sender<Signal>,
    pub signals: Receiver<Signal>,
    stored: HashSet<String>,
    pub opened: Instant,
}

impl Session {
    pub fn open(
        link: &Arc<Link>,
        notice: &RunNotice,
        progress: Arc<Mutex<Progress>>,
    ) -> Result<Self, Cause> {
        let id = new_id();
        let key = format!("{RUN}{id}");
        let (notice, progress_key) = (to_json(notice), format!("{PROGRESS}{id}"));
        let (leases, lease, post) = link.runtime().block_on(async {
            let leases = Leases::open(&link.stream).await?;
            Post::tidy(&link.stream, &leases).await?;
            // The lease comes first, or the streams would be taken for leftovers.
            let lease = leases.take(key.clone(), notice).await?;
            Ok::<_, Cause>((leases, lease, Post::create(&link.stream, &id).await?))
        })?;
        let (sender, signals) = channel();
        let mut session = Self {
            link: link.clone(),
            key,
            leases: leases.clone(),
            post: post.clone(),
            tasks: JoinSet::new(),
            sender: sender.clone(),
            signals,
            stored: HashSet::new(),
            opened: Instant::now(),
        };
        session.spawn(async {
            lease.hold().await;
            Err("its lease ran out".into())
        });
        session.spawn(async move {
            post.receive(|mail| drop(sender.send(Signal::Mail(mail))))
                .await
        });
        session.spawn(async move {
            loop {
                let value = to_json(&*progress.lock().unwrap_or_else(PoisonError::into_inner));
                // Only the status reads it.
                let _ = leases.0.put(&progress_key, value).await;
                sleep(PUBLISH_EVERY).await;
            }
        });
        Ok(session)
    }

    /// If `task` fails, the session is broken.
    fn spawn(
        &mut self,
        task: impl Future<Output = Result<(), Cause>> + Send + 'static,
    ) -> AbortHandle {
        while self.tasks.try_join_next().is_some() {}
        let sender = self.sender.clone();
        let reported = async move {
            if let Err(cause) = task.await {
                // Nobody listens to a session that is being dropped.
                let _ = sender.send(Signal::Broken(cause));
            }
        };
        self.tasks.spawn_on(reported, self.link.runtime().handle())
    }

    pub fn send(&mut self, member: &str, serial: u64, payload: Bytes) {
        let (post, member) = (self.post.clone(), member.to_owned());
        self.spawn(async move { post.send(&member, serial, payload).await });
    }

    /// Signals when the lease of `member` has run out.
    pub fn watch(&mut self, member: &str) -> AbortHandle {
        let (leases, sender, member) =
            (self.leases.clone(), self.sender.clone(), member.to_owned());
        self.spawn(async move {
            leases.end_of(&format!("{MEMBER}{member}")).await;
            let _ = sender.send(Signal::Lapsed(member));
            Ok(())
        })
    }

    /// Puts an object where the members can get it, unless it is there.
    pub fn store(&mut self, name: &str, content: impl FnOnce() -> Bytes) {
        if self.stored.insert(name.to_owned())
            && let Err(cause) = self
                .link
                .runtime()
                .block_on(self.post.put_file(name, &content()))
        {
            let _ = self.sender.send(Signal::Broken(cause));
        }
    }

    /// The ids of the server's nodes, whether or not they are members.
    pub fn nodes(&self) -> Vec<String> {
        let nodes = self
            .link
            .runtime()
            .block_on(self.leases.notices::<NodeNotice>(NODE));
        nodes.unwrap_or_default().into_keys().collect()
    }
}

/// What cannot be removed now goes when a node or a submitter next tidies up.
impl Drop for Session {
    fn drop(&mut self) {
        self.link.runtime().block_on(async {
            self.tasks.shutdown().await;
            if self.link.is_connected() {
                self.leases.release(&self.key).await;
                let _ = timeout(PATIENCE, Post::tidy(&self.link.stream, &self.leases)).await;
            }
        });
    }
}
