//! The mail of one session: a work queue with a subject for each party, and stores for what is large.
//!
//! Its streams have one replica each. All in them can be made again, so their loss only costs a new session.

mod inbox;
mod objects;
mod pieces;

use std::time::Instant;

use async_nats::HeaderMap;
use async_nats::header::NATS_MESSAGE_ID;
use async_nats::jetstream::Context;
use async_nats::jetstream::stream::{Config, DiscardPolicy, RetentionPolicy, StorageType};
use bytes::Bytes;
use futures_util::TryStreamExt;
use futures_util::future::{join_all, try_join_all};
use tokio::time::{sleep, timeout};

use crate::lease::{Leases, RENEWAL, RUN, TERM};
use crate::link::{Connection, PATIENCE};
use crate::{Cause, streams};
use objects::Objects;

/// The party that opened the session. The others are known by their ids.
pub(crate) const SUBMITTER: &str = "submitter";

const PREFIX: &str = "agewright_";
/// Before that in the name of a store. A node of version 0.1.0 looks for such streams before it sends its refusal.
const STORE_PREFIX: &str = "OBJ_";

const FROM: &str = "Agewright-From";
/// Counts a sender's letters to one receiver, since a redelivery may come twice or late.
const SERIAL: &str = "Agewright-Serial";
/// Which piece of its letter a message is, and of how many.
const PIECE: &str = "Agewright-Piece";
/// The object that holds the payload.
const OBJECT: &str = "Agewright-Object";
/// Marks [`Mail::Fatal`].
const FATAL: &str = "Agewright-Fatal";

/// The most bytes of a letter that waits in the server's memory.
const LARGEST: usize = 1 << 20;

pub(crate) enum Mail {
    Letter {
        from: String,
        payload: Bytes,
    },
    /// A node will not work for the session. It is plain text, as the node may be of any version.
    Refusal {
        node: String,
        text: String,
    },
    /// The server has refused a node's letter, as it would that of any other.
    Fatal(String),
    /// A large letter could not be fetched, so no later one of its sender will be delivered.
    Lost {
        from: String,
        cause: Cause,
    },
}

/// One party's access to the mail.
#[derive(Clone)]
pub(crate) struct Post {
    connection: Connection,
    /// The two are apart because the server frees its disk only from the oldest object on.
    files: Objects,
    letters: Objects,
    session: String,
    me: String,
}

impl Post {
    fn new(connection: &Connection, session: &str, me: &str) -> Self {
        Self {
            connection: connection.clone(),
            files: Objects::new(connection, session, "files"),
            letters: Objects::new(connection, session, "letters"),
            session: session.to_owned(),
            me: me.to_owned(),
        }
    }

    /// Makes the streams of a session whose lease is held. The queue comes last, as members wait for it alone.
    pub async fn create(
        connection: &Connection,
        session: &str,
        is_after_loss: bool,
    ) -> Result<Self, Cause> {
        let post = Self::new(connection, session, SUBMITTER);
        let create = |config, parts| async move {
            match is_after_loss {
                true => streams::create_after_loss(&connection.stream, config, parts).await,
                false => streams::create(&connection.stream, config, parts).await,
            }
        };
        // The smaller share first, and each is one of what the other has left.
        create(post.files.config(), 8).await?;
        create(post.letters.config(), 4).await?;
        // A node that may not write cannot say so, and the submitter would wait for it without having written itself.
        if let Ok(Err(cause)) = timeout(2 * PATIENCE, post.put_file("trial", Bytes::new())).await
            && cause.is::<streams::Refused>()
        {
            return Err(cause);
        }
        let queue = Config {
            name: post.queue(),
            subjects: vec![post.subject("*")],
            retention: RetentionPolicy::WorkQueue,
            storage: StorageType::Memory,
            discard: DiscardPolicy::New,
            duplicate_window: 2 * TERM,
            ..Config::default()
        };
        create(queue, 4).await?;
        Ok(post)
    }

    pub async fn join(connection: &Connection, session: &str, me: &str) -> Result<Self, Cause> {
        let post = Self::new(connection, session, me);
        let queue = connection.stream.get_stream(post.queue()).await?;
        if queue.cached_info().config.num_replicas > 1 {
            return Err("its queue of messages is still being made".into());
        }
        Ok(post)
    }

    /// Returns when a stream is lost, with its server or with what it held. Nobody else need notice: the leases have
    /// replicas, and whoever has sent a letter only waits for the answer.
    pub async fn guard(&self) -> Result<(), Cause> {
        let queue = self.queue();
        let streams = [&queue, &self.files.stream, &self.letters.stream];
        try_join_all(streams.map(|name| self.guard_stream(name))).await?;
        Ok(())
    }

    async fn guard_stream(&self, name: &str) -> Result<(), Cause> {
        let (mut answered, mut last) = (Instant::now(), 0);
        loop {
            match self.connection.stream.get_stream(name).await {
                Ok(stream) => {
                    // A server that restarts makes its streams again, and counts from 0 in those that it had in memory.
                    let sequence = stream.cached_info().state.last_sequence;
                    if sequence < last {
                        return Err("a stream of the work has lost its messages".into());
                    }
                    (answered, last) = (Instant::now(), sequence);
                }
                Err(_) => self.connection.check_retry(answered)?,
            }
            sleep(RENEWAL).await;
        }
    }

    /// Removes the streams of every session that has no lease, whether it has finished or its submitter has died.
    /// What it cannot remove soon, as when a server is away, is left to the next who tidies up.
    pub async fn tidy(stream: &Context, leases: &Leases) {
        let _ = timeout(PATIENCE, Self::remove_leftovers(stream, leases)).await;
    }

    async fn remove_leftovers(stream: &Context, leases: &Leases) -> Result<(), Cause> {
        let is_id = |id: &&str| id.len() == 16 && id.bytes().all(|byte| byte.is_ascii_hexdigit());
        let mut removals = Vec::new();
        for name in stream.stream_names().try_collect::<Vec<_>>().await? {
            let session = name
                .strip_prefix(STORE_PREFIX)
                .unwrap_or(&name)
                .strip_prefix(PREFIX);
            if let Some(session) = session
                .and_then(|rest| rest.split('_').next())
                .filter(is_id)
                && leases.has_ended(&format!("{RUN}{session}")).await
            {
                removals.push(stream.delete_stream(name.clone()));
            }
        }
        // Somebody else may have been quicker.
        join_all(removals).await;
        Ok(())
    }

    pub async fn put_file(&self, name: &str, bytes: Bytes) -> Result<(), Cause> {
        self.files.put(name, bytes).await
    }

    pub async fn get_file(&self, name: &str) -> Result<Vec<u8>, Cause> {
        self.files.get(name).await
    }

    /// Sends the letter number `serial`, counted from 0, to the party `to`.
    pub async fn send(&self, to: &str, serial: u64, mut payload: Bytes) -> Result<(), Cause> {
        let (id, mut headers) = (format!("{}-{to}-{serial}", self.me), self.headers());
        headers.insert(SERIAL, serial.to_string());
        if payload.len() > LARGEST {
            let member = if to == SUBMITTER { &self.me } else { to };
            let name = format!("{member}.{}-{serial}", self.me);
            (self.letters.put(&name, std::mem::take(&mut payload))).await?;
            headers.insert(OBJECT, name);
        }
        let address = |number, count| {
            let mut headers = headers.clone();
            headers.insert(NATS_MESSAGE_ID, format!("{id}-{number}"));
            if count > 1 {
                headers.insert(PIECE, format!("{number}/{count}"));
            }
            (self.subject(to), headers)
        };
        (self
            .connection
            .publish(payload, StorageType::Memory, address))
        .await
    }

    /// Removes what lies on the server for a member that has gone, and its large letters.
    pub async fn forget(&self, member: &str) -> Result<(), Cause> {
        self.letters.remove(member).await?;
        let stream = &self.connection.stream;
        let queue = stream.get_stream_no_info(self.queue()).await?;
        queue.purge().filter(self.subject(member)).await?;
        Ok(())
    }

    /// Sends a [`Mail::Refusal`], or if it `is_fatal` a [`Mail::Fatal`].
    pub async fn refuse(&self, mut text: String, is_fatal: bool) -> Result<(), Cause> {
        text.truncate(text.floor_char_boundary(self.connection.piece_size()));
        let mut headers = self.headers();
        if is_fatal {
            headers.insert(FATAL, "true");
        }
        let address = |_, _| (self.subject(SUBMITTER), headers.clone());
        (self
            .connection
            .publish(text.into(), StorageType::Memory, address))
        .await
    }

    fn headers(&self) -> HeaderMap {
        let mut headers = HeaderMap::new();
        headers.insert(FROM, self.me.as_str());
        headers
    }

    /// The name of its stream.
    fn queue(&self) -> String {
        format!("{PREFIX}{}", self.session)
    }

    fn subject(&self, party: &str) -> String {
        format!("agewright.{}.{party}", self.session)
    }
}
