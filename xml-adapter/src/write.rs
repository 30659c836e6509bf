//! Model to XML, in the long form.

use std::fmt::Write;

use agewright_config_model::{
    Body, Configuration, Definition, Entry, Item, Scope, Text, ValueType,
};

/// The configuration as one flat file, which loads as the same model.
pub fn to_xml(configuration: &Configuration) -> String {
    let mut writer = Writer {
        out: "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned(),
        depth: 0,
        tag_is_open: false,
    };
    writer.element("configuration", &[], |writer| {
        writer.definitions(&configuration.definitions)
    });
    writer.out
}

/// Writes `text` so that, as an attribute or the text of a `value`, it reads back as itself: no markup, no placeholder.
pub fn escape(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.replace("${", "$${").chars() {
        match c {
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '&' => out.push_str("&amp;"),
            '"' => out.push_str("&quot;"),
            _ if c.is_control() => drop(write!(out, "&#{};", u32::from(c))),
            _ => out.push(c),
        }
    }
    out
}

/// A name, and a value if the attribute is to be written.
type Attribute<'a> = (&'a str, Option<&'a str>);

fn optional<'a>(name: &'a str, value: &'a Option<Text>) -> Attribute<'a> {
    (name, value.as_ref().map(Text::as_str))
}

struct Writer {
    out: String,
    depth: usize,
    /// Whether the last start tag still lacks its `>`, as it is not yet known to have children.
    tag_is_open: bool,
}

impl Writer {
    fn start(&mut self, name: &str, attributes: &[Attribute]) {
        if std::mem::take(&mut self.tag_is_open) {
            self.out.push_str(">\n");
        }
        let _ = write!(self.out, "{:1$}<{name}", "", 2 * self.depth);
        for (name, value) in attributes
            .iter()
            .filter_map(|(name, value)| Some((name, (*value)?)))
        {
            let _ = write!(self.out, " {name}=\"{}\"", escape(value));
        }
    }

    fn element(
        &mut self,
        name: &str,
        attributes: &[Attribute],
        children: impl FnOnce(&mut Writer),
    ) {
        self.start(name, attributes);
        self.tag_is_open = true;
        self.depth += 1;
        children(self);
        self.depth -= 1;
        let _ = match std::mem::take(&mut self.tag_is_open) {
            true => writeln!(self.out, "/>"),
            false => writeln!(self.out, "{:1$}</{name}>", "", 2 * self.depth),
        };
    }

    fn definitions(&mut self, definitions: &[Definition]) {
        definitions
            .iter()
            .for_each(|definition| self.definition(definition));
    }

    fn definition(&mut self, definition: &Definition) {
        let singleton = match definition.scope {
            Some(Scope::Singleton) => "true",
            Some(_) => "false",
            None => "default",
        };
        let (name, scope) = (
            optional("name", &definition.name),
            ("isSingleton", Some(singleton)),
        );
        let lazy = ("lazy", definition.lazy.then_some("true"));
        match &definition.body {
            Body::Component(component) => {
                self.element(
                    "component",
                    &[name, ("class", Some(component.class.as_str())), scope, lazy],
                    |writer| {
                        for argument in &component.arguments {
                            writer.setting(
                                "constructor-arg",
                                optional("name", &argument.label),
                                &argument.item,
                            );
                        }
                        for property in &component.properties {
                            writer.setting(
                                "property",
                                ("name", Some(property.name.as_str())),
                                &property.item,
                            );
                        }
                        writer.definitions(&component.inner);
                    },
                );
            }
            Body::Collection(collection) => {
                let attributes = [
                    name,
                    scope,
                    lazy,
                    optional("value-type", &collection.value_type),
                ];
                self.element(collection.kind.name(), &attributes, |writer| {
                    collection.items.iter().for_each(|item| writer.item(item))
                });
            }
            Body::Map(map) => {
                let attributes = [
                    name,
                    scope,
                    lazy,
                    optional("key-type", &map.key_type),
                    optional("value-type", &map.value_type),
                ];
                self.element("map", &attributes, |writer| {
                    map.entries.iter().for_each(|entry| writer.entry(entry));
                    writer.definitions(&map.inner);
                });
            }
        }
    }

    fn setting(&mut self, element: &str, name: Attribute, item: &Item) {
        match item {
            Item::Value(value) => {
                let attributes = [
                    name,
                    ("type", value.declared.map(ValueType::name)),
                    ("value", Some(value.text.as_str())),
                ];
                self.element(element, &attributes, |_| {});
            }
            Item::Reference(target) => {
                self.element(element, &[name, ("ref", Some(target.as_str()))], |_| {})
            }
            _ => self.element(element, &[name], |writer| writer.item(item)),
        }
    }

    fn entry(&mut self, entry: &Entry) {
        fn as_attribute<'a>(item: &'a Item, literal: &'a str, reference: &'a str) -> Attribute<'a> {
            match item {
                Item::Value(value) if value.declared.is_none() => {
                    (literal, Some(value.text.as_str()))
                }
                Item::Reference(target) => (reference, Some(target.as_str())),
                _ => (literal, None),
            }
        }
        let (key, value) = (
            as_attribute(&entry.key, "key", "key-ref"),
            as_attribute(&entry.value, "value", "value-ref"),
        );
        self.element("entry", &[key, value], |writer| {
            if key.1.is_none() {
                writer.element("key", &[], |writer| writer.item(&entry.key));
            }
            if value.1.is_none() {
                writer.item(&entry.value);
            }
        });
    }

    fn item(&mut self, item: &Item) {
        match item {
            Item::Value(value) => {
                self.start("value", &[("type", value.declared.map(ValueType::name))]);
                let _ = writeln!(self.out, ">{}</value>", escape(value.text.as_str()));
            }
            Item::Reference(target) => {
                self.element("reference", &[("target", Some(target.as_str()))], |_| {})
            }
            Item::Definition(definition) => self.definition(definition),
            Item::Multiple(multiple) => {
                self.element(
                    "multiple",
                    &[("count", Some(&multiple.count.to_string()))],
                    |writer| writer.item(&multiple.item),
                );
            }
        }
    }
}
