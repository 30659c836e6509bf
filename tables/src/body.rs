//! Goes over the rows below the header, past empty rows and comments.

use crate::number::Form;
use crate::split::{BLANKS, Cell, OpenQuote, Position, Splitter, reach};
use crate::words;

/// Which lines are comments.
#[derive(Clone)]
pub(crate) enum Comments {
    /// Those that start with `#` and do not look like rows, and the fences of Markdown.
    Found,
    Given(String),
    None,
}

impl Comments {
    pub fn new(attribute: Option<&str>) -> Self {
        match attribute {
            None => Self::Found,
            Some("" | "none") => Self::None,
            Some(sign) => Self::Given(sign.to_owned()),
        }
    }

    /// The sign of a comment, if `text` starts with one.
    #[inline]
    pub fn sign_at(&self, text: &str) -> Option<&str> {
        match self {
            Self::Found if text.starts_with('#') => {
                let first = text.split([',', ';', '\t', '|', ' ', '\r', '\n']).next();
                (!first.is_some_and(words::is_error)).then_some("#")
            }
            Self::Found => text.starts_with("```").then_some("```"),
            Self::Given(sign) => text.starts_with(sign).then_some(sign),
            Self::None => None,
        }
    }
}

/// Where a table's rows are, and how they are split.
#[derive(Clone)]
pub(crate) struct Body {
    pub separator: u8,
    pub start: Position,
    /// The cells of the header up to its last name, or of the first row if there is no header.
    pub width: usize,
    pub comments: Comments,
}

pub(crate) struct Rows<'a> {
    body: &'a Body,
    splitter: Splitter<'a>,
    /// Those of the current row.
    pub cells: Vec<Cell<'a>>,
    pub line: usize,
    /// Whether the current row starts as a comment does.
    pub is_marked: bool,
    pub is_indented: bool,
    /// An empty line between the previous row and the current one.
    pub gap: Option<usize>,
}

impl Body {
    pub fn rows<'a>(&'a self, text: &'a str) -> Rows<'a> {
        Rows {
            body: self,
            splitter: Splitter::new(text, self.separator, self.start),
            cells: Vec::new(),
            line: 0,
            is_marked: false,
            is_indented: false,
            gap: None,
        }
    }
}

impl Rows<'_> {
    /// Goes to the next row, and says whether there is one.
    pub fn advance(&mut self) -> Result<bool, OpenQuote> {
        let is_first = self.line == 0;
        self.gap = None;
        while !self.splitter.is_done() {
            self.line = self.splitter.position.line;
            self.is_marked = self.body.comments.sign_at(self.splitter.rest()).is_some();
            if self.is_marked && !self.marked_line_is_row() {
                self.splitter.line();
                continue;
            }
            self.is_indented = self.splitter.is_indented();
            self.splitter.record(&mut self.cells)?;
            // pandas writes `""` for an empty cell that is alone in its row, to tell it from an empty line.
            let is_lone_cell =
                matches!(self.cells[..], [cell] if cell.is_quoted) && self.body.width == 1;
            if reach(&self.cells) == 0 && !is_lone_cell {
                self.gap = Some(self.line);
            } else if !(is_first && self.is_rule() || self.is_quoted_comment()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the row is the line of dashes that Markdown and SQL shells put below a header.
    fn is_rule(&self) -> bool {
        let is_dashes = |cell: &Cell<'_>| cell.text.bytes().all(|byte| b"-=:+".contains(&byte));
        self.cells.iter().all(is_dashes) && self.cells.iter().any(|cell| cell.text.len() >= 3)
    }

    /// A spreadsheet saves a comment as a cell, which it quotes if it holds the separator.
    fn is_quoted_comment(&self) -> bool {
        let is_comment = |cell: &Cell<'_>| cell.is_quoted && cell.text.starts_with("# ");
        matches!(self.body.comments, Comments::Found)
            && self.cells.first().is_some_and(is_comment)
            && reach(&self.cells) == 1
    }

    /// A name may start with `#`, as `#12` and `#ff0000` do.
    fn marked_line_is_row(&mut self) -> bool {
        let line = self.splitter.clone().line().trim_start();
        let (Comments::Found, Some(rest)) = (&self.body.comments, line.strip_prefix('#')) else {
            return false;
        };
        let is_prose = rest.is_empty() || rest.starts_with([' ', '\t']);
        if Splitter::new(line, self.body.separator, Position::START)
            .record(&mut self.cells)
            .is_err()
        {
            return !is_prose;
        }
        let (length, width) = (reach(&self.cells), self.body.width);
        let has_number = self
            .cells
            .iter()
            .skip(1)
            .any(|cell| Form::of(cell.text).is_some());
        match self.body.separator {
            BLANKS => !is_prose && length == width,
            _ if is_prose => has_number && length == width,
            _ => length > 1 || width == 1,
        }
    }
}
