//! Takes a party's messages from the queue, and puts its letters together.

use std::collections::{BTreeMap, HashMap};
use std::time::Instant;

use async_nats::jetstream::Message;
use async_nats::jetstream::consumer::{PullConsumer, pull};
use bytes::Bytes;
use futures_util::StreamExt;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tokio::time::{sleep, timeout};

use super::{FATAL, FROM, Mail, OBJECT, PIECE, Post, SERIAL};
use crate::Cause;
use crate::link::{GLANCE, LONGEST_SILENCE, PATIENCE};

impl Post {
    /// Hands this party's mail to `deliver`, each sender's letters once and in order. It returns only on failure.
    pub async fn receive(&self, deliver: impl FnMut(Mail)) -> Result<(), Cause> {
        // They are apart so that messages are acknowledged while a large letter is being fetched.
        let (sender, messages) = unbounded_channel();
        tokio::select! {
            failed = self.pull(|message| drop(sender.send(message))) => failed,
            () = self.open_all(messages, deliver) => Ok(()),
        }
    }

    async fn pull(&self, forward: impl Fn(Message)) -> Result<(), Cause> {
        let config = pull::Config {
            durable_name: Some(self.me.clone()),
            filter_subject: self.subject(&self.me),
            ack_wait: PATIENCE,
            ..pull::Config::default()
        };
        let queue = self.connection.stream.get_stream(self.queue()).await?;
        let consumer: PullConsumer = queue.create_consumer(config).await?;
        // Each request stands alone, so one that a broken connection has swallowed is simply made again.
        let (mut answered, mut is_backlog) = (Instant::now(), false);
        while answered.elapsed() < LONGEST_SILENCE {
            match self.request(&consumer, &mut is_backlog, &forward).await? {
                true => answered = Instant::now(),
                false => sleep(GLANCE).await,
            }
        }
        Err("its queue of messages does not answer".into())
    }

    /// Takes as much as the window allows, and says whether the queue has answered. The link can be timed only
    /// while there `is_backlog`: otherwise the wait is for a sender.
    async fn request(
        &self,
        consumer: &PullConsumer,
        is_backlog: &mut bool,
        forward: &impl Fn(Message),
    ) -> Result<bool, Cause> {
        let window = &self.connection.down;
        let (allowed, mut taken) = (window.size(), 0);
        let (mut since, mut timed) = (Instant::now(), 0);
        let request = consumer.batch().max_bytes(allowed).expires(PATIENCE / 2);
        let mut batch = request.messages().await?;
        while taken < allowed {
            let message = match timeout(PATIENCE, batch.next()).await {
                Ok(Some(Ok(message))) => message,
                Ok(Some(Err(end))) => return Ok(end.to_string().contains("MaxBytes")),
                Ok(None) => break,
                Err(_) => return Ok(taken > 0),
            };
            message.ack().await?;
            taken += message.length;
            if *is_backlog {
                timed += message.length;
                window.note(timed, since.elapsed());
            } else {
                (since, timed) = (Instant::now(), 0);
            }
            *is_backlog = message.info().is_ok_and(|info| info.pending > 0);
            forward(message);
        }
        Ok(true)
    }

    async fn open_all(
        &self,
        mut messages: UnboundedReceiver<Message>,
        mut deliver: impl FnMut(Mail),
    ) {
        let mut senders = HashMap::new();
        while let Some(message) = messages.recv().await {
            self.open(message, &mut senders, &mut deliver).await;
        }
    }

    async fn open(
        &self,
        message: Message,
        senders: &mut HashMap<String, Sequence>,
        deliver: &mut impl FnMut(Mail),
    ) {
        let header = |name| Some(message.headers.as_ref()?.get(name)?.as_str());
        let from = header(FROM).unwrap_or_default().to_owned();
        let Some(serial) = header(SERIAL).and_then(|serial| serial.parse().ok()) else {
            let text = String::from_utf8_lossy(&message.payload).into_owned();
            return deliver(match header(FATAL) {
                Some(_) => Mail::Fatal(text),
                None => Mail::Refusal { node: from, text },
            });
        };
        let sequence = senders.entry(from.clone()).or_default();
        if !sequence.lacks(serial) {
            return;
        }
        let mut payload = message.payload.clone();
        if let Some(name) = header(OBJECT) {
            match self.take(name).await {
                Ok(bytes) => payload = bytes.into(),
                Err(cause) => return deliver(Mail::Lost { from, cause }),
            }
        }
        let place = header(PIECE).and_then(|place| {
            let (number, count) = place.split_once('/')?;
            number.parse().ok().zip(count.parse().ok())
        });
        sequence.add(serial, place.unwrap_or((0, 1)), payload, |payload| {
            let from = from.clone();
            deliver(Mail::Letter { from, payload });
        });
    }

    async fn take(&self, name: &str) -> Result<Vec<u8>, Cause> {
        let bytes = self.letters.get(name).await?;
        self.letters.remove(name).await.map(|()| bytes)
    }
}

/// The letters of one sender.
#[derive(Default)]
struct Sequence {
    next: u64,
    /// Those that are whole, and wait for an earlier one.
    early: BTreeMap<u64, Bytes>,
    partial: HashMap<u64, BTreeMap<usize, Bytes>>,
}

impl Sequence {
    fn lacks(&self, serial: u64) -> bool {
        serial >= self.next && !self.early.contains_key(&serial)
    }

    /// Adds one piece, which has this `number` among `count`.
    fn add(
        &mut self,
        serial: u64,
        (number, count): (usize, usize),
        mut payload: Bytes,
        mut deliver: impl FnMut(Bytes),
    ) {
        if count > 1 {
            let pieces = self.partial.entry(serial).or_default();
            pieces.insert(number, payload);
            if pieces.len() < count {
                return;
            }
            payload = Vec::from_iter(std::mem::take(pieces).into_values())
                .concat()
                .into();
            self.partial.remove(&serial);
        }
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
    fn pieces_that_come_late_or_twice_are_read_once_and_in_order() {
        let (mut sequence, mut read) = (Sequence::default(), Vec::new());
        for (serial, place, text) in [
            (1, (0, 1), "two"),
            (1, (0, 1), "two"),
            (0, (2, 3), "e"),
            (0, (0, 3), "o"),
            (0, (2, 3), "e"),
            (2, (1, 2), "ee"),
            (0, (1, 3), "n"),
            (0, (1, 3), "n"),
            (4, (0, 1), "five"),
            (2, (0, 2), "thr"),
        ] {
            if sequence.lacks(serial) {
                sequence.add(serial, place, text.into(), |letter| read.push(letter));
            }
        }
        assert_eq!(read, ["one", "two", "three"]);
    }
}
