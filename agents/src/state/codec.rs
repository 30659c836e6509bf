//! The one encoding of state: for checkpoints, for migrants between workplaces, and for the digest.

use std::io::Write;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Failure;

/// Writes values in postcard's format, in pieces, so that saving needs no second copy of the state.
pub struct Encoder<'a> {
    buffer: Vec<u8>,
    sink: &'a mut dyn Write,
}

impl Encoder<'_> {
    /// Lets `save` write to `sink`.
    pub(crate) fn write_to(
        sink: &mut dyn Write,
        save: impl FnOnce(&mut Encoder<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let mut encoder = Encoder {
            buffer: Vec::new(),
            sink,
        };
        save(&mut encoder)?;
        encoder.flush()
    }

    /// Appends one value.
    pub fn put<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Failure> {
        self.buffer = append(value, std::mem::take(&mut self.buffer))?;
        if self.buffer.len() >= 1 << 16 {
            self.flush()
        } else {
            Ok(())
        }
    }

    fn flush(&mut self) -> Result<(), Failure> {
        self.sink
            .write_all(&self.buffer)
            .map_err(|error| Failure::new(error.to_string()))?;
        self.buffer.clear();
        Ok(())
    }
}

pub(crate) fn append<T: Serialize + ?Sized>(value: &T, bytes: Vec<u8>) -> Result<Vec<u8>, Failure> {
    postcard::to_extend(value, bytes)
        .map_err(|error| Failure::new(format!("the state cannot be saved: {error}")))
}

/// Reads what an [`Encoder`] wrote.
pub struct Decoder<'a>(&'a [u8]);

impl<'a> Decoder<'a> {
    /// Lets `load` read `bytes`, all of which it must use.
    pub(crate) fn read_from<T>(
        bytes: &'a [u8],
        load: impl FnOnce(&mut Self) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let mut decoder = Self(bytes);
        let value = load(&mut decoder)?;
        if decoder.0.is_empty() {
            Ok(value)
        } else {
            Err(misfit("bytes are left over"))
        }
    }

    /// Takes the next value.
    pub fn take<T: DeserializeOwned>(&mut self) -> Result<T, Failure> {
        let (value, rest) = postcard::take_from_bytes(self.0).map_err(misfit)?;
        self.0 = rest;
        Ok(value)
    }
}

pub(crate) fn misfit(cause: impl std::fmt::Display) -> Failure {
    Failure::new(format!(
        "the stored state does not fit this configuration: {cause}"
    ))
}
