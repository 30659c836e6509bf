//! Sends a payload as messages that are small enough for any server and any link, and no faster than the link takes them.

use std::time::Instant;

use async_nats::HeaderMap;
use async_nats::jetstream::context::PublishErrorKind;
use async_nats::jetstream::stream::StorageType;
use bytes::Bytes;
use tokio::time::sleep;

use crate::Cause;
use crate::link::{Connection, GLANCE, PATIENCE};
use crate::streams::{Refused, is_lack_of_room};
use crate::window::{OVERHEAD, PIECE};

impl Connection {
    pub(super) fn piece_size(&self) -> usize {
        let room = self.stream.client().max_payload().saturating_sub(OVERHEAD);
        room.clamp(1, PIECE)
    }

    /// Publishes at least one piece, to a stream in `storage`. `address` gives the subject and the headers from the
    /// number of a piece and the count of all.
    pub(super) async fn publish(
        &self,
        payload: Bytes,
        storage: StorageType,
        address: impl Fn(usize, usize) -> (String, HeaderMap),
    ) -> Result<(), Cause> {
        let size = self.piece_size();
        let count = payload.len().div_ceil(size).max(1);
        let send = |number: usize| {
            let piece = payload.slice(number * size..payload.len().min((number + 1) * size));
            let (subject, headers) = address(number, count);
            self.publish_piece(subject, headers, piece, storage)
        };
        (self
            .up
            .transfer(0..count, size.min(payload.len()), send, drop))
        .await
    }

    async fn publish_piece(
        &self,
        subject: String,
        headers: HeaderMap,
        piece: Bytes,
        storage: StorageType,
    ) -> Result<(), Cause> {
        let (started, mut full_since) = (Instant::now(), None);
        loop {
            let sent =
                (self.stream).publish_with_headers(subject.clone(), headers.clone(), piece.clone());
            let failure = match async { sent.await?.await }.await {
                Ok(_) => return Ok(()),
                Err(failure) if failure.kind() == PublishErrorKind::TimedOut => {
                    self.check_retry(started)?;
                    continue;
                }
                Err(failure) => failure,
            };
            let answer = std::error::Error::source(&failure).and_then(|it| it.downcast_ref());
            let Some(error) = answer.filter(|error| is_lack_of_room(error)) else {
                return Err(failure.into());
            };
            // A receiver may be about to make room.
            if full_since.get_or_insert_with(Instant::now).elapsed() > PATIENCE {
                return Err(Refused::no_room(storage, error).into());
            }
            sleep(5 * GLANCE).await;
        }
    }
}
