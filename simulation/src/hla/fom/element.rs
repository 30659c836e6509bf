//! An XML document as a tree.

use std::fmt::Write;

use quick_xml::Reader;
use quick_xml::escape::{escape, unescape};
use quick_xml::events::Event;

/// The deepest that the elements of a document may nest.
const MOST_DEPTH: usize = 128;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Element {
    pub name: String,
    /// As they are written. Those of a document that is read are dropped.
    pub attributes: &'static str,
    pub text: String,
    pub children: Vec<Element>,
}

impl Element {
    /// One with a child for each pair of a name and a text.
    pub fn new(name: &str, leaves: &[(&str, &str)]) -> Self {
        let leaf = |&(name, text): &(&str, &str)| Self {
            text: text.to_owned(),
            ..Self::new(name, &[])
        };
        Self {
            name: name.to_owned(),
            children: leaves.iter().map(leaf).collect(),
            ..Self::default()
        }
    }

    pub fn with(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> + Clone {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// The text of its first child of this name, or none.
    pub fn get<'a>(&'a self, name: &'a str) -> &'a str {
        self.all(name).next().map_or("", |child| child.text.trim())
    }

    /// The root of `document`, or the line and the cause of its fault.
    pub fn parse(document: &str) -> Result<Self, (usize, String)> {
        let (mut reader, mut open) = (Reader::from_str(document), vec![Self::default()]);
        reader.config_mut().expand_empty_elements = true;
        let mut next = |reader: &mut Reader<&[u8]>| -> Result<Option<Self>, String> {
            let depth = open.len();
            match reader.read_event().map_err(|error| error.to_string())? {
                Event::Start(_) if depth > MOST_DEPTH => {
                    return Err("its elements nest too deeply".into());
                }
                Event::Start(tag) => open.push(Self::new(
                    &String::from_utf8_lossy(tag.local_name().as_ref()),
                    &[],
                )),
                Event::End(_) if depth > 1 => {
                    let closed = open.pop();
                    if depth == 2 {
                        return Ok(closed);
                    }
                    open[depth - 2].children.extend(closed);
                }
                Event::Text(text) => open[depth - 1].text += &String::from_utf8_lossy(&text),
                Event::CData(text) => open[depth - 1].text += &String::from_utf8_lossy(&text),
                Event::GeneralRef(name) => {
                    let written = format!("&{};", String::from_utf8_lossy(&name));
                    open[depth - 1].text += unescape(&written).as_deref().unwrap_or(&written);
                }
                Event::Eof => return Err("it ends before its root element does".into()),
                _ => {}
            }
            Ok(None)
        };
        loop {
            match next(&mut reader) {
                Ok(Some(root)) => return Ok(root),
                Ok(None) => {}
                Err(cause) => {
                    let before = document.bytes().take(reader.buffer_position() as usize);
                    return Err((1 + before.filter(|&byte| byte == b'\n').count(), cause));
                }
            }
        }
    }

    pub fn print(&self, depth: usize, document: &mut String) {
        let (
            Self {
                name, attributes, ..
            },
            indent,
        ) = (self, "  ".repeat(depth));
        let _ = write!(
            document,
            "{indent}<{name}{attributes}>{}",
            escape(&self.text)
        );
        if !self.children.is_empty() {
            document.push('\n');
            (self.children.iter()).for_each(|child| child.print(depth + 1, document));
            document.push_str(&indent);
        }
        let _ = writeln!(document, "</{name}>");
    }
}
