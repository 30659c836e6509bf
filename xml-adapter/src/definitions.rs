//! Turns elements into the model.

use std::collections::HashMap;

use agewright_config_model::{
    Argument, Body, Collection, CollectionKind, ComponentBody, Count, Definition, Diagnostic,
    Entry, Item, Map, Multiple, Property, Scope, Text, Value, literal, nearest,
};

use crate::expand::{Expansion, Node};
use crate::grammar;

impl Expansion<'_> {
    /// The definitions directly in the root.
    pub(crate) fn definitions(&mut self, root: &Node) -> Vec<Definition> {
        let mut definitions = Vec::new();
        self.children(root, &mut |expansion, child| {
            definitions.extend(expansion.definition(child, root))
        });
        definitions
    }

    /// Reads `node` as a definition, which is the last thing that a child of `parent` can be.
    fn definition(&mut self, node: &Node, parent: &Node) -> Option<Definition> {
        if !grammar::is_definition(node.name()) {
            return self.misplaced(node, parent);
        }
        self.check_attributes(node);
        self.definition_as(node.name(), node)
    }

    fn definition_as(&mut self, element: &str, node: &Node) -> Option<Definition> {
        let name = node.find("name").and_then(|_| self.required(node, "name"));
        let (body, scope) = match element {
            "list" => (
                self.collection(node, CollectionKind::List),
                self.scope(node, Some(Scope::Prototype)),
            ),
            "set" => (
                self.collection(node, CollectionKind::Set),
                self.scope(node, Some(Scope::Prototype)),
            ),
            "array" => (
                self.collection(node, CollectionKind::Array),
                self.scope(node, Some(Scope::Prototype)),
            ),
            "map" => (self.map(node), self.scope(node, Some(Scope::Prototype))),
            "component" => (
                self.long_form(node)?,
                self.scope(node, Some(Scope::Singleton)),
            ),
            "agent" => (self.long_form(node)?, Some(Scope::Prototype)),
            "strategy" => (self.long_form(node)?, Some(Scope::Singleton)),
            _ => (self.short_form(node), self.scope(node, None)),
        };
        let mut definition = Definition::new(body, node.span());
        definition.name = name;
        definition.scope = scope;
        definition.lazy = self.flag(node, "lazy").unwrap_or(false);
        Some(definition)
    }

    fn scope(&mut self, node: &Node, default: Option<Scope>) -> Option<Scope> {
        let Some(text) = self.attribute(node, "isSingleton") else {
            return default;
        };
        if text.as_str() == "default" {
            return None;
        }
        let singleton = self.recover(text.parse(literal::parse_bool));
        singleton
            .map(|singleton| {
                if singleton {
                    Scope::Singleton
                } else {
                    Scope::Prototype
                }
            })
            .or(default)
    }

    /// Reports an element that is unknown or out of place. A slip for a definition is read as one, so that nothing
    /// else is blamed for its absence.
    fn misplaced(&mut self, node: &Node, parent: &Node) -> Option<Definition> {
        let (name, span) = (node.name(), node.name_text().span());
        if grammar::attributes_of(name).is_some() {
            let fault =
                Diagnostic::error(format!("<{name}> cannot stand in <{}>", parent.name())).at(span);
            self.report(fault.help(format!("it belongs {}", grammar::place_of(name))));
            return None;
        }
        let fault = Diagnostic::error(format!("unknown element <{name}>")).at(span);
        let near = nearest(name, grammar::ELEMENTS.iter().map(|(element, _)| *element));
        self.report(match near {
            Some(near) => fault.help(format!("did you mean <{near}>?")),
            None => fault.help(format!("a class starts with a capital, and a property is written <property name=\"{name}\" .../>")),
        });
        self.definition_as(near.filter(|near| grammar::is_definition(near))?, node)
    }

    fn long_form(&mut self, node: &Node) -> Option<Body> {
        let class = self.required(node, "class");
        let body = self.component(node, ComponentBody::new(class.clone().unwrap_or_default()));
        class.map(|_| body)
    }

    fn short_form(&mut self, node: &Node) -> Body {
        let mut component = ComponentBody::new(node.name_text());
        component.properties.reserve_exact(node.attributes().len());
        for attribute in node
            .attributes()
            .iter()
            .filter(|set| !grammar::RESERVED.contains(&node.attribute_name(set)))
        {
            let (name, value) = (node.word(attribute.name), self.value_of(node, attribute));
            let span = node
                .span_of((attribute.name.range().start..attribute.value.range().end + 1).into());
            component
                .properties
                .push(Property::new(name, value.into(), span));
        }
        self.component(node, component)
    }

    fn component(&mut self, node: &Node, mut component: ComponentBody) -> Body {
        let from_attributes = component.properties.len();
        self.children(node, &mut |expansion, child| match child.name() {
            "property" => {
                let (name, item) = (expansion.required(child, "name"), expansion.setting(child));
                component.properties.extend(
                    name.zip(item)
                        .map(|(name, item)| Property::new(name, item, child.span())),
                );
            }
            "constructor-arg" => {
                let (label, item) = (expansion.attribute(child, "name"), expansion.setting(child));
                component
                    .arguments
                    .extend(item.map(|item| Argument::new(label, item, child.span())));
            }
            _ => component.inner.extend(expansion.definition(child, node)),
        });
        if component.properties.len() > from_attributes.max(1) {
            let mut first_set = HashMap::new();
            component.properties.retain(|Property { name, .. }| {
                let Some(first) = first_set.insert(name.to_string(), name.span()) else {
                    return true;
                };
                let fault = Diagnostic::error(format!("the property `{name}` is set twice"))
                    .at(name.span());
                self.report(fault.also(first, "first set here"));
                false
            });
        }
        Body::Component(component)
    }

    /// What a `property` or a `constructor-arg` holds.
    fn setting(&mut self, node: &Node) -> Option<Item> {
        self.check_attributes(node);
        let mut items = self.attribute_items(node, "value", "ref");
        self.children(node, &mut |expansion, child| {
            items.push(expansion.item(child, node))
        });
        let type_name = self.attribute(node, "type");
        match self.exactly_one(node, items, "`value`, `ref` or a child")? {
            Item::Value(value) if type_name.is_some() => Some(self.typed(value.text, type_name)),
            item => Some(item),
        }
    }

    /// The literal and the reference that two attributes give.
    fn attribute_items(
        &mut self,
        node: &Node,
        literal: &str,
        reference: &str,
    ) -> Vec<Option<Item>> {
        let value = self
            .attribute(node, literal)
            .or_else(|| self.misspelt(node, literal))
            .map(Item::from);
        let given = node.find(reference).is_some() || self.misspelt(node, reference).is_some();
        let target = given.then(|| self.required(node, reference));
        value
            .into_iter()
            .map(Some)
            .chain(target.map(|target| target.map(Item::Reference)))
            .collect()
    }

    /// The only one of `items`, among which `None` stands for one whose fault has been reported.
    fn exactly_one(&mut self, node: &Node, items: Vec<Option<Item>>, ways: &str) -> Option<Item> {
        let (element, none_given) = (node.name(), items.is_empty() && !node.has_text());
        let mut items = items.into_iter().flatten();
        let first = items.next();
        if none_given {
            self.report(
                Diagnostic::error(format!("<{element}> needs {ways}")).at(node.name_text().span()),
            );
        } else if let (Some(first), Some(second)) = (&first, items.next()) {
            let fault = Diagnostic::error(format!("<{element}> takes exactly one of {ways}"))
                .at(second.span());
            self.report(
                fault
                    .also(first.span(), "the first is here")
                    .help("several items go in a <list>"),
            );
        }
        first
    }

    fn only_child(&mut self, node: &Node) -> Option<Item> {
        self.check_attributes(node);
        let mut items = Vec::new();
        self.children(node, &mut |expansion, child| {
            items.push(expansion.item(child, node))
        });
        self.exactly_one(node, items, "a definition, a <reference> or a <value>")
    }

    fn typed(&mut self, text: Text, type_name: Option<Text>) -> Item {
        // A placeholder that is still there has been reported.
        let type_name =
            type_name.filter(|_| !(self.diagnostics.has_errors() && text.as_str().contains("${")));
        let value = self.recover(Value::typed(text.clone(), type_name.as_ref()));
        value.map_or_else(|| text.into(), Item::Value)
    }

    fn item(&mut self, node: &Node, parent: &Node) -> Option<Item> {
        if !matches!(node.name(), "reference" | "value") {
            return self.definition(node, parent).map(Item::from);
        }
        self.check_attributes(node);
        self.refuse_children(node);
        if node.name() == "reference" {
            self.refuse_text(node);
            return self.required(node, "target").map(Item::Reference);
        }
        let (text, type_name) = (self.text(node), self.attribute(node, "type"));
        Some(self.typed(text, type_name))
    }

    fn collection(&mut self, node: &Node, kind: CollectionKind) -> Body {
        let mut collection = Collection::new(kind);
        collection.value_type = self.attribute(node, "value-type");
        self.children(node, &mut |expansion, child| {
            collection.items.extend(if child.name() == "multiple" {
                expansion.multiple(child)
            } else {
                expansion.item(child, node)
            });
        });
        Body::Collection(collection)
    }

    fn multiple(&mut self, node: &Node) -> Option<Item> {
        let count = self.required(node, "count").and_then(|count| {
            let reported = self.diagnostics.has_errors() && count.as_str().contains("${");
            if reported {
                None
            } else {
                self.recover(Count::read(count))
            }
        });
        let item = self.only_child(node)?;
        Some(Item::Multiple(Box::new(Multiple::new(
            count.unwrap_or(Count::Number(1)),
            item,
            node.span(),
        ))))
    }

    fn map(&mut self, node: &Node) -> Body {
        let mut map = Map::default();
        map.key_type = self.attribute(node, "key-type");
        map.value_type = self.attribute(node, "value-type");
        self.children(node, &mut |expansion, child| match child.name() {
            "entry" => map.entries.extend(expansion.entry(child)),
            _ => map.inner.extend(expansion.definition(child, node)),
        });
        Body::Map(map)
    }

    fn entry(&mut self, node: &Node) -> Option<Entry> {
        self.check_attributes(node);
        let mut keys = self.attribute_items(node, "key", "key-ref");
        let mut values = self.attribute_items(node, "value", "value-ref");
        self.children(node, &mut |expansion, child| match child.name() {
            "key" => keys.push(expansion.only_child(child)),
            _ => values.push(expansion.item(child, node)),
        });
        let key = self.exactly_one(node, keys, "`key`, `key-ref` or a <key>");
        let value = self.exactly_one(node, values, "`value`, `value-ref` or a child");
        Some(Entry::new(key?, value?, node.span()))
    }
}
