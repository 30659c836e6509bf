//! Splits text into records and cells, without copying it.

use std::borrow::Cow;

/// The separator that stands for any run of spaces and tabs.
pub(crate) const BLANKS: u8 = b' ';

#[derive(Clone, Copy, Default)]
pub(crate) struct Cell<'a> {
    /// Trimmed, and without the quotation marks around it. Those inside are still escaped.
    pub text: &'a str,
    pub is_quoted: bool,
}

impl<'a> Cell<'a> {
    pub fn unescaped(self) -> Cow<'a, str> {
        match self.is_quoted && self.text.contains('"') {
            true if self.text.contains("\\\"") => self.text.replace("\\\"", "\"").into(),
            true => self.text.replace("\"\"", "\"").into(),
            false => self.text.into(),
        }
    }
}

/// How many cells there are up to the last that is not empty.
pub(crate) fn reach(cells: &[Cell<'_>]) -> usize {
    let last = cells.iter().rposition(|cell| !cell.text.is_empty());
    last.map_or(0, |last| last + 1)
}

/// The start of a line.
#[derive(Clone, Copy)]
pub(crate) struct Position {
    pub offset: usize,
    /// From 1.
    pub line: usize,
}

impl Position {
    pub const START: Self = Self { offset: 0, line: 1 };
}

/// A quotation mark opens a cell, and none closes it.
pub(crate) struct OpenQuote;

#[derive(Clone)]
pub(crate) struct Splitter<'a> {
    text: &'a str,
    separator: u8,
    pub position: Position,
}

fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

impl<'a> Splitter<'a> {
    pub fn new(text: &'a str, separator: u8, position: Position) -> Self {
        Self {
            text,
            separator,
            position,
        }
    }

    pub fn is_done(&self) -> bool {
        self.position.offset >= self.text.len()
    }

    pub fn is_indented(&self) -> bool {
        self.text.as_bytes().get(self.position.offset) == Some(&b' ')
    }

    /// All that is left, from the first sign of the next line.
    pub fn rest(&self) -> &'a str {
        &self.text[self.after_padding(self.position.offset)..]
    }

    /// Takes the next line, whatever it holds.
    pub fn line(&mut self) -> &'a str {
        let start = self.position.offset;
        let end = self.find(start, is_line_end);
        self.end_line(end);
        &self.text[start..end]
    }

    /// Takes the next record. It has several lines if a quoted cell has. After a fault the position stays.
    pub fn record(&mut self, cells: &mut Vec<Cell<'a>>) -> Result<(), OpenQuote> {
        cells.clear();
        let (bytes, mut at, mut breaks) = (self.text.as_bytes(), self.position.offset, 0);
        loop {
            let start = self.after_padding(at);
            let cell;
            (cell, at) = match bytes.get(start) {
                Some(b'"') => self.quoted(start, &mut breaks)?,
                _ => self.bare(start, start),
            };
            if self.separator != BLANKS || at > start {
                cells.push(cell);
            }
            if bytes.get(at).is_none_or(|&byte| is_line_end(byte)) {
                self.position.line += breaks;
                self.end_line(at);
                return Ok(());
            }
            at += 1;
        }
    }

    #[inline]
    fn find(&self, from: usize, is_wanted: impl Fn(u8) -> bool) -> usize {
        let rest = &self.text.as_bytes()[from..];
        let found = rest.iter().position(|&byte| is_wanted(byte));
        from + found.unwrap_or(rest.len())
    }

    #[inline]
    fn after_padding(&self, from: usize) -> usize {
        let tab_pads = self.separator != b'\t';
        self.find(from, |byte| !(byte == b' ' || byte == b'\t' && tab_pads))
    }

    #[inline]
    fn ends_cell(&self, byte: u8) -> bool {
        byte == self.separator || is_line_end(byte) || byte == b'\t' && self.separator == BLANKS
    }

    fn end_line(&mut self, end: usize) {
        let length = 1 + usize::from(self.text.as_bytes()[end..].starts_with(b"\r\n"));
        self.position.offset = self.text.len().min(end + length);
        self.position.line += 1;
    }

    /// The cell from `start` to the first separator after `from`, and where it ends.
    #[inline]
    fn bare(&self, start: usize, from: usize) -> (Cell<'a>, usize) {
        let end = self.find(from, |byte| self.ends_cell(byte));
        let text = self.text[start..end].trim();
        let is_quoted = false;
        (Cell { text, is_quoted }, end)
    }

    fn quoted(&self, start: usize, breaks: &mut usize) -> Result<(Cell<'a>, usize), OpenQuote> {
        let bytes = self.text.as_bytes();
        // R writes `\"` for a quotation mark. Elsewhere a backslash is an ordinary sign, which may end a cell.
        let (mut close, mut has_escapes) = (start, self.separator == BLANKS);
        loop {
            close = self.find(close + 1, |byte| byte == b'"');
            if close == bytes.len() {
                return Err(OpenQuote);
            }
            let next = bytes.get(close + 1).copied().unwrap_or(b'\n');
            if bytes[close - 1] == b'\\' && (has_escapes || next != b'"' && !self.ends_cell(next)) {
                has_escapes = true;
            } else if next == b'"' {
                close += 1;
            } else {
                break;
            }
        }
        let inside = &self.text[start + 1..close];
        let ends_line =
            |&at: &usize| bytes[at] == b'\n' || bytes[at] == b'\r' && bytes[at + 1] != b'\n';
        let lines = (start..close).filter(ends_line).count();
        *breaks += lines;
        match self.bare(close + 1, close + 1) {
            (after, end) if after.text.is_empty() => {
                let (text, is_quoted) = (inside.trim(), true);
                Ok((Cell { text, is_quoted }, end))
            }
            // The mark that seems to close this cell opens one in a later row.
            _ if lines > 0 => Err(OpenQuote),
            _ => Ok(self.bare(start, close + 1)),
        }
    }
}
