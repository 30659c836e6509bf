//! Builds the tree from quick-xml's events, and refuses what its reader lets through.

use std::ops::Range;

use agewright_config_model::limits;
use quick_xml::Reader;
use quick_xml::errors::{Error, IllFormedError, SyntaxError};
use quick_xml::events::Event;

use super::characters::{bare_ampersand, bare_less_than, check_entities};
use super::{Document, Element, Fault, Run, RunKind, tag};
use crate::grammar;

impl Document {
    pub fn parse(text: &str) -> Document {
        let mut parser = Parser {
            text,
            document: Document::default(),
            open: vec![0],
            definitions: 0,
        };
        parser.document.elements.push(Element {
            content: (0..text.len()).into(),
            ..Element::default()
        });
        let outcome = parser.run();
        let mut document = parser.document;
        if let Err(fault) = outcome {
            document.faults.push(fault);
            document = Document {
                elements: vec![Element::default()],
                faults: document.faults,
                broken: true,
                ..Document::default()
            };
        }
        document.elements[0].end = document.elements.len() as u32;
        document
    }
}

struct Parser<'a> {
    text: &'a str,
    document: Document,
    /// The elements that have not ended, starting with the document.
    open: Vec<usize>,
    definitions: usize,
}

impl Parser<'_> {
    fn run(&mut self) -> Result<(), Fault> {
        // The reader would skip a byte-order mark without counting it.
        let skipped = self.text.len() - self.text.trim_start_matches('\u{feff}').len();
        let mut reader = Reader::from_str(&self.text[skipped..]);
        reader.config_mut().check_end_names = false;
        reader.config_mut().allow_unmatched_ends = true;
        loop {
            let start = skipped + reader.buffer_position() as usize;
            let event = reader
                .read_event()
                .map_err(|error| self.malformed(&error, start))?;
            let range = start..skipped + reader.buffer_position() as usize;
            match event {
                Event::Start(_) => self.start(range, false)?,
                Event::Empty(_) => self.start(range, true)?,
                Event::End(_) => self.end(range)?,
                Event::Text(_) => self.characters(range, RunKind::Text),
                Event::GeneralRef(_) => {
                    check_entities(self.text, range.clone()).map_or(Ok(()), Err)?;
                    self.characters(range, RunKind::Text);
                }
                Event::CData(_) => self.characters(
                    range.start + "<![CDATA[".len()..range.end - "]]>".len(),
                    RunKind::CData,
                ),
                Event::DocType(_) => {
                    self.refuse_entities(range.clone())?;
                    self.refuse_defaults(range)?;
                }
                Event::Comment(_) | Event::Decl(_) | Event::PI(_) => {}
                Event::Eof => return self.unclosed().map_or(Ok(()), Err),
            }
        }
    }

    fn current(&self) -> &Element {
        &self.document.elements[self.open[self.open.len() - 1]]
    }

    fn start(&mut self, range: Range<usize>, empty: bool) -> Result<(), Fault> {
        let first_attribute = self.document.attributes.len();
        let name =
            tag::scan(self.text, range.start, &mut self.document).map_err(|fault| {
                match self.current().name.of(self.text) {
                    "value" => bare_less_than(range.start),
                    _ => fault,
                }
            })?;
        // The root is not a level, and neither is a property that the short form could write as an attribute.
        let is_definition = grammar::is_definition(name.of(self.text));
        if self.open.len() > limits::NESTING + 1 + usize::from(empty && !is_definition) {
            return Err(Fault::new(range, limits::too_deep()));
        }
        self.definitions += usize::from(is_definition);
        if self.definitions > limits::DEFINITIONS {
            return Err(Fault::new(range, limits::too_many_definitions()));
        }
        let index = self.document.elements.len();
        self.document.elements.push(Element {
            name,
            content: (range.end..range.end).into(),
            tag: range.into(),
            runs: Vec::new(),
            attributes: (first_attribute..self.document.attributes.len()).into(),
            end: index as u32 + 1,
        });
        if !empty {
            self.open.push(index);
        }
        Ok(())
    }

    fn end(&mut self, range: Range<usize>) -> Result<(), Fault> {
        let found = self.text[range.start + 2..range.end - 1].trim();
        if self.open.len() == 1 {
            return Err(Fault::error(range, format!("`</{found}>` closes nothing")));
        }
        let Element { tag, name, .. } = *self.current();
        let expected = &self.text[tag.range().start + 1..name.range().end];
        if found != expected {
            let fault = Fault::error(
                range,
                format!("expected `</{expected}>`, found `</{found}>`"),
            );
            let fault = fault.also(tag.range(), "opened here");
            let closes_outer = self
                .open
                .iter()
                .any(|&outer| self.document.elements[outer].name.of(self.text) == found);
            return Err(if closes_outer {
                fault.help("an element without children ends with `/>`")
            } else {
                fault
            });
        }
        let end = self.document.elements.len() as u32;
        let element = &mut self.document.elements[self.open.pop().unwrap_or_default()];
        element.end = end;
        element.content = (tag.range().end..range.start).into();
        Ok(())
    }

    fn characters(&mut self, range: Range<usize>, kind: RunKind) {
        let element = &mut self.document.elements[self.open[self.open.len() - 1]];
        // Old editors end a file with Ctrl-Z.
        let blank = |text: &str| {
            text.chars()
                .all(|c| c.is_whitespace() || matches!(c, '\u{1a}' | '\u{feff}' | '\u{200b}'))
        };
        if element.name.of(self.text) == "value"
            || (element.runs.is_empty() && !blank(&self.text[range.clone()]))
        {
            element.runs.push(Run {
                extent: range.into(),
                kind,
            });
        }
    }

    fn refuse_entities(&self, doctype: Range<usize>) -> Result<(), Fault> {
        let Some(offset) = self.text[doctype.clone()].find("<!ENTITY") else {
            return Ok(());
        };
        let at = doctype.start + offset;
        let fault = Fault::error(
            at..at + "<!ENTITY".len(),
            "entity declarations are not allowed",
        );
        Err(fault
            .help("to name a value use <param> and `${name}`; to bring in a file use <include>"))
    }

    /// A default is the only part of an attribute's declaration that is quoted.
    fn refuse_defaults(&self, doctype: Range<usize>) -> Result<(), Fault> {
        const START: &str = "<!ATTLIST";
        let text = &self.text[doctype.clone()];
        let has_default = |&(at, _): &(usize, &str)| {
            let rest = &text[at + START.len()..];
            rest.find(['"', '\'', '>', '<'])
                .is_some_and(|end| rest[end..].starts_with(['"', '\'']))
        };
        let Some((offset, _)) = text.match_indices(START).find(has_default) else {
            return Ok(());
        };
        let at = doctype.start + offset;
        let fault = Fault::error(
            at..at + START.len(),
            "defaults in a document type are not applied",
        );
        Err(fault.help(
            "write the attribute in each element, or name its value with <param> and `${name}`",
        ))
    }

    fn unclosed(&self) -> Option<Fault> {
        let element = self.current();
        let name = element.name.of(self.text);
        let fault = || {
            Fault::error(element.tag.range(), format!("`<{name}>` is never closed"))
                .help(format!("add `</{name}>`"))
        };
        (self.open.len() > 1).then(fault)
    }

    fn malformed(&mut self, error: &Error, at: usize) -> Fault {
        let never_ends = |what: &str, end: &str| {
            Fault::error(at..at + 2, format!("this {what} never ends"))
                .help(format!("end it with `{end}`"))
        };
        match error {
            Error::IllFormed(IllFormedError::UnclosedReference) => bare_ampersand(at),
            Error::Syntax(SyntaxError::UnclosedComment) => never_ends("comment", "-->"),
            Error::Syntax(SyntaxError::UnclosedCData) => never_ends("CDATA section", "]]>"),
            Error::Syntax(SyntaxError::UnclosedPIOrXmlDecl) => never_ends("declaration", "?>"),
            Error::Syntax(SyntaxError::InvalidBangMarkup) => {
                Fault::error(at..at + 2, "malformed XML after `<!`")
                    .help("a comment is written <!-- like this -->")
            }
            Error::Syntax(SyntaxError::UnclosedTag) if self.text[at..].starts_with("</") => {
                never_ends("tag", ">")
            }
            Error::Syntax(SyntaxError::UnclosedTag) => tag::scan(self.text, at, &mut self.document)
                .err()
                .unwrap_or_else(|| never_ends("tag", ">")),
            _ => Fault::error(at..at + 1, format!("malformed XML: {error}")),
        }
    }
}
