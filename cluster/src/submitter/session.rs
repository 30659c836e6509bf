//! A submitter's lease and streams, and the tasks that tend them while it computes.

use std::collections::{HashMap, HashSet};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use bytes::Bytes;
use tokio::sync::Semaphore;
use tokio::task::{AbortHandle, JoinSet};
use tokio::time::sleep;

use crate::lease::{Leases, MEMBER, NODE, NodeNotice, PROGRESS, Progress, RUN, RunNotice, to_json};
use crate::link::{GLANCE, interruption, new_id};
use crate::post::{Mail, Post};
use crate::{Cause, Link, lock};

/// The time between two versions of the progress on the server.
pub(super) const PUBLISH_EVERY: Duration = GLANCE.saturating_mul(5);

const LAPSED: &str = "its lease ran out";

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
    /// It is closed when all that has been stored is on the server.
    uploading: Option<Arc<Semaphore>>,
    /// The tasks that serve each member.
    served: HashMap<String, Vec<AbortHandle>>,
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
        let (leases, holding, post) = link.runtime().block_on(async {
            let leases = Leases::open(link.stream()).await?;
            Post::tidy(link.stream(), &leases).await;
            // The lease comes first, or the streams would be taken for leftovers.
            let mut holding = Box::pin(leases.take(key.clone(), notice).await?.hold());
            let created = tokio::select! {
                created = Post::create(&link.connection, &id, link.has_waited()) => created,
                () = &mut holding => Err(LAPSED.into()),
                () = interruption() => Err("it was interrupted".into()),
            };
            if created.is_err() {
                clear(link, &leases, &key).await;
            }
            created.map(|post| (leases, holding, post))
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
            uploading: None,
            served: HashMap::new(),
            opened: Instant::now(),
        };
        session.spawn(async {
            holding.await;
            Err(LAPSED.into())
        });
        session.spawn(async move {
            tokio::select! {
                failed = post.receive(|mail| drop(sender.send(Signal::Mail(mail)))) => failed,
                lost = post.guard() => lost,
            }
        });
        session.spawn(async move {
            loop {
                let value = to_json(&*lock(&progress));
                // Only the status reads it.
                let _ = leases.store.put(&progress_key, value).await;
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

    /// A task that ends when `member` is [forgotten](Self::forget).
    fn spawn_for(
        &mut self,
        member: &str,
        task: impl Future<Output = Result<(), Cause>> + Send + 'static,
    ) {
        let task = self.spawn(task);
        let tasks = self.served.entry(member.to_owned()).or_default();
        tasks.retain(|task| !task.is_finished());
        tasks.push(task);
    }

    /// Waits for the objects that have been stored so far.
    fn uploaded(&self) -> impl Future<Output = ()> + use<> {
        let uploading = self.uploading.clone();
        async {
            if let Some(uploading) = uploading {
                let _closed = uploading.acquire().await;
            }
        }
    }

    pub fn send(&mut self, member: &str, serial: u64, payload: Bytes) {
        let (post, to, uploaded) = (self.post.clone(), member.to_owned(), self.uploaded());
        self.spawn_for(member, async move {
            uploaded.await;
            post.send(&to, serial, payload).await
        });
    }

    /// Signals when the lease of `member` has run out.
    pub fn watch(&mut self, member: &str) {
        let (leases, sender, name) = (self.leases.clone(), self.sender.clone(), member.to_owned());
        self.spawn_for(member, async move {
            leases.end_of(&format!("{MEMBER}{name}")).await;
            let _ = sender.send(Signal::Lapsed(name));
            Ok(())
        });
    }

    /// Frees the link and the server of what was meant for a member that has gone.
    pub fn forget(&mut self, member: String) {
        let tasks = self.served.remove(&member).unwrap_or_default();
        tasks.iter().for_each(AbortHandle::abort);
        let post = self.post.clone();
        // Otherwise it goes with the session.
        self.spawn(async move { post.forget(&member).await.or(Ok(())) });
    }

    /// Puts an object where the members can get it, unless it is there. Later letters wait for that.
    pub fn store(&mut self, name: &str, content: impl FnOnce() -> Bytes) {
        if !self.stored.insert(name.to_owned()) {
            return;
        }
        let (post, name, content) = (self.post.clone(), name.to_owned(), content());
        let (earlier, uploading) = (self.uploaded(), Arc::new(Semaphore::new(0)));
        self.uploading = Some(uploading.clone());
        self.spawn(async move {
            earlier.await;
            post.put_file(&name, content).await?;
            uploading.close();
            Ok(())
        });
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

impl Drop for Session {
    fn drop(&mut self) {
        self.link.runtime().block_on(async {
            self.tasks.shutdown().await;
            clear(&self.link, &self.leases, &self.key).await;
        });
    }
}

/// Ends the session with this `key`.
async fn clear(link: &Link, leases: &Leases, key: &str) {
    if link.is_connected() {
        leases.release(key).await;
        Post::tidy(link.stream(), leases).await;
    }
}
