//! An element in its surroundings, and the reading of its attributes.

use std::rc::Rc;

use agewright_config_model::{Diagnostic, SourceId, Span, Text, TextBuilder, literal, nearest};

use super::Expansion;
use crate::files::File;
use crate::grammar;
use crate::syntax::{Attribute, Element, Extent, Run, RunKind, unescape};

#[derive(Clone)]
pub(crate) struct Node {
    pub(super) file: Rc<File>,
    pub(super) source: SourceId,
    pub(super) site: usize,
    pub(super) index: usize,
}

impl Node {
    pub(super) fn element(&self) -> &Element {
        &self.file.document().elements[self.index]
    }

    pub fn name(&self) -> &str {
        self.element().name.of(self.file.text())
    }

    /// The start tag.
    pub fn span(&self) -> Span {
        self.span_of(self.element().tag)
    }

    pub fn span_of(&self, extent: Extent) -> Span {
        self.source.span(extent.range())
    }

    /// A name, as it is written.
    pub fn word(&self, extent: Extent) -> Text {
        Text::at(extent.of(self.file.text()), self.span_of(extent))
    }

    pub fn name_text(&self) -> Text {
        self.word(self.element().name)
    }

    pub fn attributes(&self) -> &[Attribute] {
        self.file.document().attributes(self.index)
    }

    pub fn attribute_name(&self, attribute: &Attribute) -> &str {
        attribute.name.of(self.file.text())
    }

    pub fn find(&self, name: &str) -> Option<&Attribute> {
        self.attributes()
            .iter()
            .find(|attribute| self.attribute_name(attribute) == name)
    }

    /// An attribute's value as it is written.
    pub(super) fn raw(&self, name: &str) -> Option<&str> {
        self.find(name)
            .map(|attribute| attribute.value.of(self.file.text()).trim())
    }

    pub fn has_text(&self) -> bool {
        !self.element().runs.is_empty()
    }

    /// The children as they are written, includes and blocks among them.
    pub fn children(&self) -> impl Iterator<Item = Node> + '_ {
        self.file
            .document()
            .children(self.index)
            .map(|index| self.at(index))
    }

    pub(super) fn at(&self, index: usize) -> Node {
        Node {
            index,
            ..self.clone()
        }
    }

    fn unescaped(&self, runs: &[Run], whole: Extent) -> Text {
        if let [run] = runs
            && !run
                .extent
                .of(self.file.text())
                .contains(['&', '\r', '\n', '\t'])
        {
            return self.word(run.extent);
        }
        let mut out = TextBuilder::default();
        runs.iter()
            .for_each(|run| unescape(self.file.text(), *run, self.source, &mut out));
        out.finish(self.span_of(whole))
    }

    /// An attribute's value before substitution.
    pub(super) fn template(&self, attribute: &Attribute) -> Text {
        self.unescaped(
            &[Run {
                extent: attribute.value,
                kind: RunKind::Attribute,
            }],
            attribute.value,
        )
    }
}

impl Expansion<'_> {
    pub fn value_of(&mut self, node: &Node, attribute: &Attribute) -> Text {
        self.substitute(node.template(attribute), node.site)
    }

    pub fn attribute(&mut self, node: &Node, name: &str) -> Option<Text> {
        node.find(name)
            .map(|attribute| self.value_of(node, attribute))
    }

    /// An attribute that must be there, and not empty.
    pub fn required(&mut self, node: &Node, name: &str) -> Option<Text> {
        let Some(value) = self
            .attribute(node, name)
            .or_else(|| self.misspelt(node, name))
        else {
            self.report(
                Diagnostic::error(format!("<{}> needs the attribute `{name}`", node.name()))
                    .at(node.name_text().span()),
            );
            return None;
        };
        if value.as_str().is_empty() {
            self.report(
                Diagnostic::error(format!("the `{name}` of <{}> is empty", node.name()))
                    .at_text(&value),
            );
            return None;
        }
        Some(value)
    }

    /// The value of an unknown attribute that is a slip for `name`. Reading on with it spares follow-on errors.
    pub fn misspelt(&mut self, node: &Node, name: &str) -> Option<Text> {
        let known = grammar::attributes_of(node.name())?;
        let slip = node.attributes().iter().find(|attribute| {
            let written = node.attribute_name(attribute);
            !known.contains(&written) && nearest(written, known.iter().copied()) == Some(name)
        })?;
        Some(self.value_of(node, slip))
    }

    pub fn flag(&mut self, node: &Node, name: &str) -> Option<bool> {
        let flag = self.attribute(node, name)?.parse(literal::parse_bool);
        self.recover(flag)
    }

    /// The text of a `value`.
    pub fn text(&mut self, node: &Node) -> Text {
        self.substitute(
            node.unescaped(&node.element().runs, node.element().content),
            node.site,
        )
    }

    /// Reports the attributes that an element of the long form does not have.
    pub fn check_attributes(&mut self, node: &Node) {
        let Some(known) = grammar::attributes_of(node.name()) else {
            return;
        };
        for attribute in node.attributes() {
            let (element, name) = (node.name(), node.attribute_name(attribute));
            if known.contains(&name) || self.is_over() {
                continue;
            }
            let fault = Diagnostic::error(format!("<{element}> has no attribute `{name}`"))
                .at(node.span_of(attribute.name));
            self.report(match (element, nearest(name, known.iter().copied())) {
                (_, Some(near)) => fault.help(format!("did you mean `{near}`?")),
                ("agent", _) if matches!(name, "isSingleton" | "lazy") => fault.help("an agent is always a prototype; <component> lets you choose"),
                ("strategy", _) if name == "isSingleton" => fault.help("a strategy is always a singleton; <component> lets you choose"),
                ("component" | "agent" | "strategy", _) => fault.help(format!(
                    "a property is a child, <property name=\"{name}\" value=\"...\"/>, or an attribute of the short form, <{} {name}=\"...\"/>",
                    node.raw("class").unwrap_or("Class")
                )),
                _ if known.is_empty() => fault,
                _ => fault.note(format!("its attributes are {}", known.join(", "))),
            });
        }
    }

    /// Reports text in an element that holds none.
    pub fn refuse_text(&mut self, node: &Node) {
        let Some(run) = node.element().runs.first() else {
            return;
        };
        let stray = node.word(run.extent).trimmed();
        let fault = match node.name() {
            "" => Diagnostic::error("expected an element, found text")
                .help("an element is written <Name .../>"),
            name @ ("property" | "constructor-arg" | "param" | "entry") => {
                Diagnostic::error(format!("<{name}> holds no text"))
                    .help("write it as the attribute value=\"...\"")
            }
            name => Diagnostic::error(format!("<{name}> holds no text"))
                .help("a comment is written <!-- like this -->"),
        };
        self.report(fault.at(stray.span()));
    }

    /// Reports the content of an element that has none.
    pub fn refuse_children(&mut self, node: &Node) {
        if let Some(child) = node.children().next() {
            self.report(
                Diagnostic::error(format!("<{}> holds no elements", node.name())).at(child.span()),
            );
        }
    }
}
