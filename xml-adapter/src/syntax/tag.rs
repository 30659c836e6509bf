//! The inside of a start tag. quick-xml finds tags; the places of attributes, and the causes of slips, are found here.

use std::collections::HashMap;
use std::ops::Range;

use agewright_config_model::limits;
use agewright_config_model::literal::CURLY;

use super::characters::{bare_less_than, check_entities};
use super::{Attribute, Document, Extent, Fault};

struct Scanner<'a> {
    text: &'a str,
    at: usize,
}

impl Scanner<'_> {
    fn rest(&self) -> &str {
        &self.text[self.at..]
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> Range<usize> {
        let start = self.at;
        self.at += self
            .rest()
            .find(|c| !wanted(c))
            .unwrap_or(self.rest().len());
        start..self.at
    }

    fn name(&mut self) -> Range<usize> {
        self.take_while(|c| c.is_alphanumeric() || matches!(c, '_' | '-' | '.' | ':'))
    }

    fn skip_space(&mut self) {
        self.take_while(char::is_whitespace);
    }

    /// Reads `="..."` after the attribute `name`, and gives what is between the quotes.
    fn value(&mut self, name: Range<usize>) -> Result<Range<usize>, Fault> {
        let (text, attribute) = (self.text, &self.text[name.clone()]);
        self.skip_space();
        if !self.rest().starts_with('=') {
            let fault = Fault::error(name, format!("the attribute `{attribute}` has no value"));
            return Err(fault.help(format!("write {attribute}=\"...\"")));
        }
        self.at += 1;
        self.skip_space();
        let open = self.at;
        let quote = match self.rest().chars().next() {
            Some(quote @ ('"' | '\'')) => quote,
            Some(quote) if CURLY.contains(&quote) => return Err(curly(open)),
            _ => {
                let word = self.take_while(|c| !c.is_whitespace() && c != '/' && c != '>');
                let help = format!("write {attribute}=\"{}\"", &text[word.clone()]);
                return Err(Fault::error(
                    word,
                    format!("the value of `{attribute}` is not in quotes"),
                )
                .help(help));
            }
        };
        self.at += 1;
        let value = self.take_while(|c| c != quote);
        let closed = self.rest().strip_prefix(quote);
        let goes_on = closed.is_some_and(|after| {
            after.starts_with(|c: char| c.is_whitespace() || c == '/' || c == '>')
        });
        if goes_on {
            self.at += 1;
            return Ok(value);
        }
        let inside = &text[value.clone()];
        if let Some(offset) = inside.lines().next().and_then(|line| line.find(CURLY)) {
            return Err(curly(value.start + offset));
        }
        if closed.is_none() || inside.trim_end().ends_with('=') {
            let fault = Fault::error(
                open..open + 1,
                format!("the value of `{attribute}` has no closing quote"),
            );
            return Err(fault.help(format!("end it with {quote}")));
        }
        self.at += 1;
        if self.rest().is_empty() {
            return Ok(value);
        }
        let fault = Fault::error(
            self.at..self.at,
            format!("expected a space or the end of the tag after `{attribute}`"),
        );
        Err(fault.help(
            "attributes are separated by spaces alone; a quote within a value is written `&quot;`",
        ))
    }
}

fn curly(at: usize) -> Fault {
    let fault = Fault::error(
        at..at + 1,
        "a curly quote, as a word processor writes it, cannot enclose a value",
    );
    fault.help("write a straight quote: \"")
}

/// Drops a namespace prefix.
fn local(text: &str, name: Range<usize>) -> Result<Extent, Fault> {
    let whole = &text[name.clone()];
    match whole.rfind(':').map_or(0, |colon| colon + 1) {
        prefix if prefix < whole.len() => Ok((name.start + prefix..name.end).into()),
        _ => Err(Fault::error(
            name,
            format!("the name `{whole}` ends with a colon"),
        )),
    }
}

/// Whether an attribute speaks to XML tools, and not of the configuration.
fn is_for_tools(name: &str) -> bool {
    let Some((prefix, local)) = name.split_once(':') else {
        return name == "xmlns";
    };
    matches!(prefix, "xmlns" | "xsi" | "xml")
        || matches!(local, "schemaLocation" | "noNamespaceSchemaLocation")
}

/// Reads the tag whose `<` is at `start`, adds its attributes to the document, and gives its name.
pub(super) fn scan(text: &str, start: usize, document: &mut Document) -> Result<Extent, Fault> {
    let mut scanner = Scanner {
        text,
        at: start + 1,
    };
    let element = scanner.name();
    if !text[element.clone()].starts_with(|c: char| c.is_alphabetic() || c == '_') {
        return Err(bare_less_than(start));
    }
    let mut seen = HashMap::new();
    loop {
        scanner.skip_space();
        if scanner.rest().starts_with('>') || scanner.rest().starts_with("/>") {
            return local(text, element);
        }
        let name = scanner.name();
        if name.is_empty() {
            let tag = &text[element.clone()];
            return Err(match scanner.rest().chars().next() {
                None | Some('<') => Fault::error(
                    start..element.end,
                    format!("the tag `<{tag}` is not closed"),
                )
                .help("end it with `>` or `/>`"),
                Some(stray) => {
                    Fault::error(name, format!("unexpected `{stray}` in the tag `<{tag}>`"))
                }
            });
        }
        let value = scanner.value(name.clone())?;
        if is_for_tools(&text[name.clone()]) {
            continue;
        }
        let attribute = Attribute {
            name: local(text, name.clone())?,
            value: value.clone().into(),
        };
        let fault = match seen.insert(attribute.name.of(text), name.clone()) {
            Some(first) => {
                let message = format!("the attribute `{}` is set twice", attribute.name.of(text));
                Some(Fault::error(name, message).also(first, "first set here"))
            }
            None => {
                document.attributes.push(attribute);
                let less_than = text[value.clone()]
                    .find('<')
                    .map(|offset| bare_less_than(value.start + offset));
                less_than.or_else(|| check_entities(text, value))
            }
        };
        document
            .faults
            .extend(fault.filter(|_| document.faults.len() <= limits::DIAGNOSTICS));
    }
}
