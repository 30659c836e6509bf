//! The mail of one session: a work queue with a subject for each party, and object stores for what is large.

use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

use async_nats::HeaderMap;
use async_nats::jetstream::consumer::{PullConsumer, pull};
use async_nats::jetstream::context::PublishErrorKind;
use async_nats::jetstream::object_store::{self, Object, ObjectStore};
use async_nats::jetstream::stream::{Config, RetentionPolicy, StorageType};
use async_nats::jetstream::{Context, Message};
use base64::prelude::{BASE64_URL_SAFE, Engine};
use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt};
use tokio::io::AsyncReadExt;
use tokio::time::{sleep, timeout};

use crate::Cause;
use crate::lease::{Leases, RUN, TERM};
use crate::link::{GLANCE, PATIENCE};

/// The party that opened the session. The others are known by their ids.
pub(crate) const SUBMITTER: &str = "submitter";

const PREFIX: &str = "agewright_";
/// The two object stores. They are apart because the server frees its disk only from the oldest object on.
const FILES: &str = "_files";
const LETTERS: &str = "_letters";
/// When a large letter to a member that has gone is dropped.
const UNREAD: Duration = Duration::from_secs(3600);
const FROM: &str = "Agewright-From";
/// Counts a sender's letters to one receiver, since a redelivery may come twice or late.
const SERIAL: &str = "Agewright-Serial";
/// The object that holds the payload.
const OBJECT: &str = "Agewright-Object";

/// The most bytes of a message. A whole request of such must stay below what the server queues for one client, 64 MB.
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
}

/// One party's access to the mail.
#[derive(Clone)]
pub(crate) struct Post {
    stream: Context,
    files: ObjectStore,
    letters: ObjectStore,
    session: String,
    me: String,
}

impl Post {
    /// Makes the streams of a session whose lease is held.
    pub async fn create(stream: &Context, session: &str) -> Result<Self, Cause> {
        let name = format!("{PREFIX}{session}");
        for (suffix, max_age) in [(FILES, Duration::ZERO), (LETTERS, UNREAD)] {
            let bucket = format!("{name}{suffix}");
            let store = object_store::Config {
                bucket,
                max_age,
                ..Default::default()
            };
            stream.create_object_store(store).await?;
        }
        let queue = Config {
            name,
            subjects: vec![format!("agewright.{session}.*")],
            retention: RetentionPolicy::WorkQueue,
            storage: StorageType::Memory,
            duplicate_window: 2 * TERM,
            ..Config::default()
        };
        stream.create_stream(queue).await?;
        Self::join(stream, session, SUBMITTER).await
    }

    pub async fn join(stream: &Context, session: &str, me: &str) -> Result<Self, Cause> {
        stream.get_stream(format!("{PREFIX}{session}")).await?;
        let store = |suffix| stream.get_object_store(format!("{PREFIX}{session}{suffix}"));
        Ok(Self {
            stream: stream.clone(),
            files: store(FILES).await?,
            letters: store(LETTERS).await?,
            session: session.to_owned(),
            me: me.to_owned(),
        })
    }

    /// Removes the streams of every session that has no lease, whether it has finished or its submitter has died.
    pub async fn tidy(stream: &Context, leases: &Leases) -> Result<(), Cause> {
        let is_id = |id: &&str| id.len() == 16 && id.bytes().all(|byte| byte.is_ascii_hexdigit());
        for name in stream.stream_names().try_collect::<Vec<_>>().await? {
            let session = name
                .strip_prefix("OBJ_")
                .unwrap_or(&name)
                .strip_prefix(PREFIX);
            if let Some(session) = session
                .and_then(|rest| rest.split('_').next())
                .filter(is_id)
                && leases.has_ended(&format!("{RUN}{session}")).await
            {
                // Somebody else may have been quicker.
                let _ = stream.delete_stream(&name).await;
            }
        }
        Ok(())
    }

    pub async fn put_file(&self, name: &str, mut bytes: &[u8]) -> Result<(), Cause> {
        self.files.put(name, &mut bytes).await?;
        Ok(())
    }

    pub async fn get_file(&self, name: &str) -> Result<Vec<u8>, Cause> {
        read(&mut self.files.get(name).await?).await
    }

    /// Gets an object and removes it. `delete` would leave a marker, which keeps a whole block of the disk in use.
    async fn take(&self, name: &str) -> Result<Vec<u8>, Cause> {
        let mut object = self.letters.get(name).await?;
        let bytes = read(&mut object).await?;
        let (bucket, chunks) = (&object.info().bucket, &object.info().nuid);
        let store = self
            .stream
            .get_stream_no_info(format!("OBJ_{bucket}"))
            .await?;
        for subject in [
            format!("C.{chunks}"),
            format!("M.{}", BASE64_URL_SAFE.encode(name)),
        ] {
            store
                .purge()
                .filter(format!("$O.{bucket}.{subject}"))
                .await?;
        }
        Ok(bytes)
    }

    /// Sends the letter number `serial`, counted from 0, to the party `to`.
    pub async fn send(&self, to: &str, serial: u64, mut payload: Bytes) -> Result<(), Cause> {
        let (id, mut headers) = (format!("{}-{to}-{serial}", self.me), HeaderMap::new());
        headers.insert(async_nats::header::NATS_MESSAGE_ID, id.as_str());
        headers.insert(SERIAL, serial.to_string());
        if payload.len()
            > self
                .stream
                .client()
                .max_payload()
                .min(LARGEST)
                .saturating_sub(1024)
        {
            self.letters
                .put(id.as_str(), &mut &std::mem::take(&mut payload)[..])
                .await?;
            headers.insert(OBJECT, id);
        }
        self.publish(to, headers, payload).await
    }

    pub async fn refuse(&self, text: String) -> Result<(), Cause> {
        self.publish(SUBMITTER, HeaderMap::new(), text.into()).await
    }

    /// It tries until the server has it. If the server stays away, the end of the sender's lease cuts that short.
    async fn publish(&self, to: &str, mut headers: HeaderMap, payload: Bytes) -> Result<(), Cause> {
        headers.insert(FROM, self.me.as_str());
        loop {
            let subject = self.subject(to);
            let sent = self
                .stream
                .publish_with_headers(subject, headers.clone(), payload.clone());
            match async { sent.await?.await }.await {
                Ok(_) => return Ok(()),
                Err(error) if error.kind() == PublishErrorKind::TimedOut => {}
                Err(error) => return Err(error.into()),
            }
        }
    }

    /// Hands this party's mail to `deliver`, each sender's letters once and in order. It returns only on failure.
    pub async fn receive(&self, mut deliver: impl FnMut(Mail)) -> Result<(), Cause> {
        let config = pull::Config {
            durable_name: Some(self.me.clone()),
            filter_subject: self.subject(&self.me),
            ack_wait: Duration::from_secs(2),
            ..pull::Config::default()
        };
        let queue = self
            .stream
            .get_stream(format!("{PREFIX}{}", self.session))
            .await?;
        let consumer: PullConsumer = queue.create_consumer(config).await?;
        let mut senders = HashMap::new();
        loop {
            // Each request stands alone, so one that a broken connection has swallowed is simply made again.
            let request = consumer.batch().max_messages(32).expires(PATIENCE / 2);
            let mut batch = request.messages().await?;
            while let Ok(Some(message)) = timeout(PATIENCE, batch.next()).await {
                match message {
                    Ok(message) => self.open(message, &mut senders, &mut deliver).await?,
                    Err(_) => sleep(GLANCE).await,
                }
            }
        }
    }

    async fn open(
        &self,
        message: Message,
        senders: &mut HashMap<String, Sequence>,
        deliver: &mut impl FnMut(Mail),
    ) -> Result<(), Cause> {
        message.ack().await?;
        let header = |name| Some(message.headers.as_ref()?.get(name)?.as_str());
        let from = header(FROM).unwrap_or_default().to_owned();
        let Some(serial) = header(SERIAL).and_then(|serial| serial.parse().ok()) else {
            let text = String::from_utf8_lossy(&message.payload).into_owned();
            deliver(Mail::Refusal { node: from, text });
            return Ok(());
        };
        let sequence = senders.entry(from.clone()).or_default();
        if !sequence.lacks(serial) {
            return Ok(());
        }
        let mut payload = message.payload.clone();
        if let Some(name) = header(OBJECT) {
            payload = self.take(name).await?.into();
        }
        sequence.add(serial, payload, |payload| {
            deliver(Mail::Letter {
                from: from.clone(),
                payload,
            })
        });
        Ok(())
    }

    fn subject(&self, party: &str) -> String {
        format!("agewright.{}.{party}", self.session)
    }
}

async fn read(object: &mut Object) -> Result<Vec<u8>, Cause> {
    let mut bytes = Vec::new();
    bytes.try_reserve(object.info().size + 1)?;
    while timeout(4 * TERM, object.read_buf(&mut bytes)).await?? > 0 {}
    Ok(bytes)
}

/// The letters of one sender.
#[derive(Default)]
struct Sequence {
    next: u64,
    early: BTreeMap<u64, Bytes>,
}

impl Sequence {
    fn lacks(&self, serial: u64) -> bool {
        serial >= self.next && !self.early.contains_key(&serial)
    }

    fn add(&mut self, serial: u64, payload: Bytes, mut deliver: impl FnMut(Bytes)) {
        self.early.insert(serial, payload);
        while let Some(payload) = self.early.remove(&self.next) {
            self.next += 1;
            deliver(payload);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn letters_that_come_late_or_twice_are_read_once_and_in_order() {
        let (mut sequence, mut read) = (Sequence::default(), Vec::new());
        for serial in [1u8, 1, 3, 0, 0, 1, 2, 3, 5] {
            if sequence.lacks(serial.into()) {
                sequence.add(serial.into(), vec![serial].into(), |payload| {
                    read.push(payload[0])
                });
            }
        }
        assert_eq!(read, [0, 1, 2, 3]);
    }
}
