//! Turns the bytes of a file into text.

use std::fmt;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// Why bytes are not text, and how far they were.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DecodeError {
    /// The cause.
    pub message: String,
    /// The cure.
    pub help: String,
    /// The text as far as it can be guessed, to show the place.
    pub text: String,
    /// Where in `text` the fault is.
    pub offset: usize,
}

impl fmt::Display for DecodeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = self.text[..self.offset].matches('\n').count() + 1;
        write!(f, "line {line}: {}; {}", self.message, self.help)
    }
}

impl std::error::Error for DecodeError {}

const SAVE_AS_UTF_8: &str = "save the file as UTF-8";

/// Decodes a file by its byte-order mark, the zero bytes of UTF-16, or its XML declaration, and else as UTF-8.
/// A code page is never guessed. The mark is dropped; line endings stay as they are.
pub fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    let refuse = |message: String, offset| DecodeError {
        message,
        help: SAVE_AS_UTF_8.to_owned(),
        text: String::from_utf8_lossy(&bytes[..bytes.len().min(200)]).into_owned(),
        offset,
    };
    let (encoding, mark) = match (bytes, Encoding::for_bom(bytes)) {
        ([0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..], _) => {
            return Err(refuse("UTF-32 is not read".into(), 0));
        }
        ([0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..], _) => {
            let packed = refuse("the file is compressed, or is an office document".into(), 0);
            return Err(DecodeError {
                help: "unpack it, or save it as plain text".into(),
                ..packed
            });
        }
        (_, Some(marked)) => marked,
        ([1..=0x7f, 0, 1..=0x7f, 0, ..], _) => (UTF_16LE, 0),
        ([0, 1..=0x7f, 0, 1..=0x7f, ..], _) => (UTF_16BE, 0),
        _ => match declared_encoding(bytes) {
            None => (UTF_8, 0),
            // The declaration could be read as ASCII, so a claim of UTF-16 was left over from a conversion.
            Some((label, offset)) => match Encoding::for_label_no_replacement(label.as_bytes()) {
                Some(declared) => (declared.output_encoding(), 0),
                None => return Err(refuse(format!("the encoding `{label}` is unknown"), offset)),
            },
        },
    };
    let text = decode_as(encoding, &bytes[mark..])?;
    match text.find('\0') {
        Some(offset) => {
            let message = "the file holds a zero byte, so it is not text".to_owned();
            Err(DecodeError {
                message,
                help: SAVE_AS_UTF_8.to_owned(),
                text,
                offset,
            })
        }
        None if text.starts_with('\u{feff}') => Ok(text.trim_start_matches('\u{feff}').to_owned()),
        None => Ok(text),
    }
}

fn decode_as(encoding: &'static Encoding, bytes: &[u8]) -> Result<String, DecodeError> {
    if let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        return Ok(text.into_owned());
    }
    let text = encoding.decode_without_bom_handling(bytes).0.into_owned();
    let mut sound = String::with_capacity(text.len() + 8);
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let byte = match decoder.decode_to_string_without_replacement(bytes, &mut sound, true) {
        (DecoderResult::Malformed(length, after), read) => {
            bytes[read.saturating_sub(usize::from(length + after))]
        }
        _ => 0,
    };
    let help = match encoding == UTF_8 && text.trim_start().starts_with('<') {
        true => format!(
            "{SAVE_AS_UTF_8}, or name its encoding in the first line, such as <?xml version=\"1.0\" encoding=\"windows-1250\"?>"
        ),
        false => SAVE_AS_UTF_8.to_owned(),
    };
    let message = format!(
        "the file is not valid {}: it holds the byte 0x{byte:02X}",
        encoding.name()
    );
    Err(DecodeError {
        message,
        help,
        offset: sound.len(),
        text,
    })
}

/// The `encoding` of an XML declaration, and where it stands.
fn declared_encoding(bytes: &[u8]) -> Option<(&str, usize)> {
    let start = bytes.trim_ascii_start();
    let end = start
        .strip_prefix(b"<?xml")?
        .iter()
        .take(200)
        .position(|&byte| byte == b'>')?
        + "<?xml".len();
    let declaration = str::from_utf8(&start[..end]).ok()?;
    let quoted = declaration
        .split_once("encoding")?
        .1
        .trim_start()
        .strip_prefix('=')?
        .trim_start();
    let rest = quoted.strip_prefix(['"', '\''])?;
    let offset = if start.len() == bytes.len() && end < 200 {
        end - rest.len()
    } else {
        0
    };
    Some((rest.split(['"', '\'']).next()?, offset))
}
