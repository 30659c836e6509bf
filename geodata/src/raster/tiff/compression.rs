//! How the bytes of a strip or a tile are packed.

use miniz_oxide::inflate::TINFLStatus::HasMoreOutput;
use miniz_oxide::inflate::decompress_slice_iter_to_slice;
use weezl::decode::Decoder;
use weezl::{BitOrder, LzwStatus};

use super::REWRITE;
use crate::raster::DEFLATE_RATIO;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Compression {
    None,
    Lzw,
    Deflate,
    PackBits,
}

impl Compression {
    pub fn of(code: u64) -> Result<Self, String> {
        let name = match code {
            1 => return Ok(Self::None),
            5 => return Ok(Self::Lzw),
            8 | 32946 => return Ok(Self::Deflate),
            32773 => return Ok(Self::PackBits),
            2..=4 => "CCITT fax",
            6 | 7 => "JPEG",
            34712 => "JPEG 2000",
            34887 => "LERC",
            34925 => "LZMA",
            50000 => "Zstandard",
            50001 => "WebP",
            50002 | 52546 => "JPEG XL",
            _ => &format!("method {code}"),
        };
        Err(format!(
            "it is compressed with {name}, and only LZW, deflate and PackBits are read; {REWRITE}"
        ))
    }

    /// The most bytes that one can become.
    pub fn ratio(self) -> usize {
        match self {
            Self::None => 1,
            Self::Lzw => 4096,
            Self::Deflate => DEFLATE_RATIO,
            Self::PackBits => 64,
        }
    }

    /// Fills `bytes`. None if `packed` is damaged, or gives too few.
    pub fn unpack(self, mut packed: &[u8], mut bytes: &mut [u8]) -> Option<()> {
        match self {
            Self::None => bytes.copy_from_slice(packed.get(..bytes.len())?),
            Self::Deflate => {
                match decompress_slice_iter_to_slice(bytes, [packed].into_iter(), true, false) {
                    Ok(count) if count == bytes.len() => {}
                    Err(HasMoreOutput) => {}
                    _ => return None,
                }
            }
            Self::Lzw => {
                let mut decoder = Decoder::with_tiff_size_switch(BitOrder::Msb, 8);
                while !bytes.is_empty() {
                    let done = decoder.decode_bytes(packed, bytes);
                    packed = &packed[done.consumed_in..];
                    bytes = &mut bytes[done.consumed_out..];
                    let goes_on = matches!(done.status, Ok(LzwStatus::Ok));
                    (goes_on || bytes.is_empty()).then_some(())?;
                }
            }
            Self::PackBits => {
                while !bytes.is_empty() {
                    let count = *packed.split_off_first()? as i8;
                    let length = usize::from(count.unsigned_abs()) + 1;
                    match count {
                        -128 => {}
                        0.. => (bytes.split_off_mut(..length)?)
                            .copy_from_slice(packed.split_off(..length)?),
                        _ => (bytes.split_off_mut(..length)?).fill(*packed.split_off_first()?),
                    }
                }
            }
        }
        Some(())
    }
}
