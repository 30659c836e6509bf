//! The attributes that settle what a table's file leaves open.

use agewright_container::{Choice, Component, Fault};
use encoding_rs::Encoding;

use crate::split::BLANKS;

/// The sign before the fraction of a number.
#[derive(Choice, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    /// `1,200.5`
    Point,
    /// `1.200,5`
    Comma,
}

impl Decimal {
    pub(crate) fn other(self) -> Self {
        match self {
            Self::Point => Self::Comma,
            Self::Comma => Self::Point,
        }
    }

    pub(crate) fn sign(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }

    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Comma => "comma",
        }
    }
}

/// How a table is written. What is not given is found from the file. Take it in with `#[flatten]`.
#[derive(Component, Clone, Debug, Default)]
#[component(part, init = Self::init)]
#[non_exhaustive]
pub struct TableFormat {
    /// What separates the table's columns: `comma`, `semicolon`, `tab`, `bar`, `blanks` or one sign. Without it, it is found.
    #[property]
    pub separator: Option<String>,
    /// The decimal sign of the table's numbers; the other may separate thousands. Without it, it is found.
    #[property]
    pub decimal: Option<Decimal>,
    /// The table's code page, such as `windows-1250`. Without it, UTF-8 or UTF-16.
    #[property]
    pub encoding: Option<String>,
    /// The line of the table's header, from 1; or 0 for a matrix that has none. Without it, it is found.
    #[property]
    pub header: Option<usize>,
    /// Whether each row of the table starts with a name that the header has no cell for, or that is no part of a
    /// matrix. Without it, it is found.
    #[property]
    pub row_names: Option<bool>,
    /// What starts a line of the table that is not read, or `none`. Without it, `#`, unless the line looks like a row.
    #[property]
    pub comment: Option<String>,
}

impl TableFormat {
    fn init(&mut self) -> Result<(), Fault> {
        self.given_separator()?;
        self.given_encoding().map(drop)
    }

    pub(crate) fn given_separator(&self) -> Result<Option<u8>, Fault> {
        let Some(word) = &self.separator else {
            return Ok(None);
        };
        Ok(Some(match word.to_ascii_lowercase().as_bytes() {
            b"comma" => b',',
            b"semicolon" => b';',
            b"tab" | b"\\t" | b"\t" => b'\t',
            b"bar" | b"pipe" => b'|',
            b"blanks" | b"space" | b" " => BLANKS,
            &[sign] if sign.is_ascii_punctuation() && sign != b'"' => sign,
            _ => {
                return Err(Fault::new(format!("`{word}` is not a separator"))
                    .property("separator")
                    .help("write comma, semicolon, tab, bar, blanks, or one sign such as `:`"));
            }
        }))
    }

    pub(crate) fn given_encoding(&self) -> Result<Option<&'static Encoding>, Fault> {
        let find = |label: &String| {
            Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
                Fault::new(format!("the encoding `{label}` is unknown"))
                    .property("encoding")
                    .help("some are utf-8, windows-1250, windows-1252, iso-8859-2, macintosh, gbk and shift_jis")
            })
        };
        self.encoding.as_ref().map(find).transpose()
    }
}
