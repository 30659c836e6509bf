//! Who is alive: keys that the server forgets unless their holders renew them.
//!
//! The bucket is in the server's memory. So a restart ends every lease, and nobody relies on what it may have lost.
//! Clustered servers keep three replicas of it.

use std::collections::BTreeMap;
use std::time::Duration;

use agewright_experiments::Build;
use async_nats::jetstream::Context;
use async_nats::jetstream::kv::{Entry, Store, UpdateErrorKind};
use async_nats::jetstream::stream::{Config, DiscardPolicy, StorageType};
use bytes::Bytes;
use futures_util::future::{ready, try_join_all};
use futures_util::{Stream, StreamExt, TryStreamExt, stream};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tokio::time::{Instant, sleep, timeout};

use crate::Cause;
use crate::streams::{self, REPLICAS, replicated};

/// How long a lease lasts.
pub(crate) const TERM: Duration = Duration::from_secs(5);
pub(crate) const RENEWAL: Duration = Duration::from_secs(1);
const BUCKET: &str = "agewright";

/// The first parts of keys.
pub(crate) const NODE: &str = "node.";
pub(crate) const RUN: &str = "run.";
pub(crate) const PROGRESS: &str = "progress.";
pub(crate) const MEMBER: &str = "member.";

/// What a node's lease says. Like a run's it is JSON, which other versions must be able to read.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct NodeNotice {
    pub name: String,
    pub threads: usize,
    pub allow_exec: bool,
    #[serde(flatten)]
    pub build: Build,
}

/// What a session's lease says.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct RunNotice {
    pub title: String,
    #[serde(flatten)]
    pub build: Build,
}

/// It grows with the members, so it is not part of the lease that all of them watch.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Progress {
    /// Of a run, the step that it is heading for. Of a sweep, the runs that have ended.
    pub done: u64,
    /// The runs of a sweep.
    pub runs: Option<usize>,
    pub members: Vec<Share>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Share {
    pub node: String,
    /// The workplaces or the runs that it has.
    pub holds: usize,
}

#[derive(Clone)]
pub(crate) struct Leases {
    pub store: Store,
    is_clustered: bool,
}

/// A key that this process holds.
pub(crate) struct Lease {
    leases: Leases,
    key: String,
    notice: Bytes,
    revision: u64,
}

impl Leases {
    /// Makes the bucket if need be. It is made as a stream, since `create_key_value` fails on server 2.9.
    pub async fn open(stream: &Context) -> Result<Self, Cause> {
        let bucket = Config {
            name: format!("KV_{BUCKET}"),
            subjects: vec![format!("$KV.{BUCKET}.>")],
            max_messages_per_subject: 1,
            max_age: TERM,
            storage: StorageType::Memory,
            discard: DiscardPolicy::New,
            allow_rollup: true,
            deny_delete: true,
            ..Config::default()
        };
        let is_clustered = streams::is_clustered(stream);
        let find = async || stream.get_key_value(BUCKET).await.map_err(Cause::from);
        let store = match find().await {
            // With no answer it may well be there, and its replicas choosing a leader.
            Err(cause) if !streams::is_absence(&cause) => {
                let mut made = Ok(());
                if !is_clustered
                    || streams::create(stream, replicated(&bucket), 16)
                        .await
                        .is_err()
                {
                    made = streams::create(stream, bucket, 16).await;
                }
                // Somebody else may have been quicker.
                find().await.map_err(|cause| made.err().unwrap_or(cause))?
            }
            found => found?,
        };
        let config = &store.stream.cached_info().config;
        if is_clustered && config.num_replicas < REPLICAS {
            // There may be servers for them by now.
            let _ = stream.update_stream(replicated(config)).await;
        }
        Ok(Self {
            store,
            is_clustered,
        })
    }

    /// Takes a key that has an id of this process in it, so that nobody else can hold it.
    pub async fn take(&self, key: String, notice: Bytes) -> Result<Lease, Cause> {
        let revision = self.store.put(&key, notice.clone()).await?;
        Ok(Lease {
            leases: self.clone(),
            key,
            notice,
            revision,
        })
    }

    pub async fn release(&self, key: &str) {
        // Otherwise it runs out.
        let _ = timeout(RENEWAL, self.store.delete(key)).await;
    }

    /// Whether the server says that nobody holds `key`.
    pub async fn has_ended(&self, key: &str) -> bool {
        matches!(self.store.get(key).await, Ok(None))
    }

    /// Waits until `key` has ended. It is polled, since a key that runs out notifies no watcher.
    pub async fn end_of(&self, key: &str) {
        while !self.has_ended(key).await {
            sleep(RENEWAL).await;
        }
    }

    /// Each renewal and release of the keys that start with `prefix`. It never ends, but can fall silent for good: after
    /// a reconnection the client makes its consumer again, version 2.9 may put that on a server that is lost, and as the
    /// client's further tries use the same name, they all go there.
    pub fn changes(&self, prefix: &str) -> impl Stream<Item = Entry> {
        let start = move |attempt| async move {
            sleep(RENEWAL * u32::from(attempt > 0)).await;
            self.store.watch_with_history(format!("{prefix}*")).await
        };
        stream::iter(0_u64..).then(start).flat_map(|watch| {
            let entries = stream::iter(watch).flatten();
            entries.scan((), |(), entry| ready(entry.ok()))
        })
    }

    /// What the held keys that start with `prefix` say, by the rest of the key. It asks for the stream's subjects,
    /// since `keys` waits for ever for a key that runs out meanwhile.
    pub async fn notices<T: DeserializeOwned>(
        &self,
        prefix: &str,
    ) -> Result<BTreeMap<String, T>, Cause> {
        let start = format!("{}{prefix}", self.store.prefix);
        let subjects = self
            .store
            .stream
            .info_with_subjects(format!("{start}*"))
            .await?;
        let (mut notices, subjects): (_, Vec<_>) = (BTreeMap::new(), subjects.try_collect().await?);
        for some in subjects.chunks(256) {
            let holders = some.iter().map(|(subject, _)| &subject[start.len()..]);
            let values = holders
                .clone()
                .map(|holder| self.store.get(format!("{prefix}{holder}")));
            for (holder, value) in holders.zip(try_join_all(values).await?) {
                let notice = value.and_then(|value| serde_json::from_slice(&value).ok());
                notices.extend(notice.map(|notice| (holder.to_owned(), notice)));
            }
        }
        Ok(notices)
    }
}

impl Lease {
    /// Renews it by compare-and-set until it is lost. One that has run out can never be renewed.
    pub async fn hold(mut self) {
        let (store, mut renewed) = (&self.leases.store, Instant::now());
        while renewed.elapsed() < TERM {
            sleep(RENEWAL).await;
            match store
                .update(&self.key, self.notice.clone(), self.revision)
                .await
            {
                Ok(revision) => (self.revision, renewed) = (revision, Instant::now()),
                Err(error) if error.kind() == UpdateErrorKind::TimedOut => {}
                // A renewal that timed out may have arrived after all.
                Err(_) => match store.entry(&self.key).await {
                    Ok(Some(entry)) if !entry.value.is_empty() => self.revision = entry.revision,
                    // The replicas may be choosing another leader.
                    Err(_) if self.leases.is_clustered => {}
                    _ => return,
                },
            }
        }
    }
}

pub(crate) fn to_json(notice: &impl Serialize) -> Bytes {
    serde_json::to_vec(notice).unwrap_or_default().into()
}
