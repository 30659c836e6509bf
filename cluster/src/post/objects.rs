//! Large payloads on the server's disk. Each piece has a subject of its own, so a reader sets its own pace.
//!
//! JetStream's object store would not do: it pushes a whole object at its reader, in chunks of the writer's choice.

use std::time::Instant;

use async_nats::HeaderMap;
use async_nats::jetstream::message::StreamMessage;
use async_nats::jetstream::stream::{
    Config, DirectGetErrorKind, DiscardPolicy, StorageType, Stream,
};
use bytes::Bytes;

use super::{PREFIX, STORE_PREFIX};
use crate::Cause;
use crate::link::Connection;
use crate::window::PIECE;

/// On the first piece: how many there are.
const COUNT: &str = "Agewright-Count";

/// One of a session's stores. The name of an object may have dots, by which objects are grouped.
#[derive(Clone)]
pub(super) struct Objects {
    connection: Connection,
    pub stream: String,
    subject: String,
}

impl Objects {
    pub fn new(connection: &Connection, session: &str, kind: &str) -> Self {
        Self {
            connection: connection.clone(),
            stream: format!("{STORE_PREFIX}{PREFIX}{session}_{kind}"),
            subject: format!("agewright.{session}.{kind}"),
        }
    }

    /// That of its stream.
    pub fn config(&self) -> Config {
        Config {
            name: self.stream.clone(),
            subjects: vec![format!("{}.>", self.subject)],
            storage: StorageType::File,
            discard: DiscardPolicy::New,
            allow_direct: true,
            ..Config::default()
        }
    }

    async fn handle(&self) -> Result<Stream<()>, Cause> {
        let stream = &self.connection.stream;
        Ok(stream.get_stream_no_info(&self.stream).await?)
    }

    pub async fn put(&self, name: &str, payload: Bytes) -> Result<(), Cause> {
        let address = |number, count: usize| {
            let mut headers = HeaderMap::new();
            if number == 0 {
                headers.insert(COUNT, count.to_string());
            }
            (format!("{}.{name}.{number}", self.subject), headers)
        };
        (self.connection.publish(payload, StorageType::File, address)).await
    }

    pub async fn get(&self, name: &str) -> Result<Vec<u8>, Cause> {
        let (store, window) = (&self.handle().await?, &self.connection.down);
        let fetch =
            |number: usize| self.get_piece(store, format!("{}.{name}.{number}", self.subject));
        let (mut bytes, mut count) = (Vec::new(), None);
        let take_first = |first: StreamMessage| {
            count = (first.headers.get(COUNT)).and_then(|count| count.as_str().parse().ok());
            bytes = first.payload.into();
        };
        window.transfer(0..1, PIECE, fetch, take_first).await?;
        let count: usize = count.ok_or("an object on the server is damaged")?;
        let size = bytes.len();
        bytes.try_reserve(count.saturating_mul(size))?;
        let take = |piece: StreamMessage| bytes.extend_from_slice(&piece.payload);
        window.transfer(1..count, size, fetch, take).await?;
        Ok(bytes)
    }

    /// Removes an object, or a group of them.
    pub async fn remove(&self, name: &str) -> Result<(), Cause> {
        let pieces = format!("{}.{name}.>", self.subject);
        self.handle().await?.purge().filter(pieces).await?;
        Ok(())
    }

    async fn get_piece(&self, store: &Stream<()>, subject: String) -> Result<StreamMessage, Cause> {
        let started = Instant::now();
        loop {
            match store.direct_get_last_for_subject(&subject).await {
                Err(error) if error.kind() == DirectGetErrorKind::TimedOut => {
                    self.connection.check_retry(started)?
                }
                piece => return Ok(piece?),
            }
        }
    }
}
