//! Model to JSON.

use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::{Argument, Body, Configuration, Count, Definition, Entry, Item, Property, Scope, Text};

/// The configuration as indented JSON, which [`from_json`](super::from_json) reads back.
pub fn to_json(configuration: &Configuration) -> String {
    serde_json::to_string_pretty(configuration).expect("every key is a string") + "\n"
}

impl Serialize for Configuration {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object = serializer.serialize_map(None)?;
        object.serialize_entry("format", &super::FORMAT)?;
        object.serialize_entry("definitions", &self.definitions)?;
        object.end()
    }
}

impl Serialize for Text {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.as_str())
    }
}

fn optional<M: SerializeMap>(
    object: &mut M,
    key: &str,
    value: Option<impl Serialize>,
) -> Result<(), M::Error> {
    value.map_or(Ok(()), |value| object.serialize_entry(key, &value))
}

fn unless_empty<T>(items: &[T]) -> Option<&[T]> {
    (!items.is_empty()).then_some(items)
}

impl Serialize for Definition {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object = serializer.serialize_map(None)?;
        optional(&mut object, "name", self.name.as_ref())?;
        optional(&mut object, "class", self.class())?;
        let scope = self.scope.map(|scope| {
            if scope == Scope::Singleton {
                "singleton"
            } else {
                "prototype"
            }
        });
        optional(&mut object, "scope", scope)?;
        optional(&mut object, "lazy", self.lazy.then_some(true))?;
        match &self.body {
            Body::Component(component) => {
                optional(&mut object, "arguments", unless_empty(&component.arguments))?;
                optional(
                    &mut object,
                    "properties",
                    unless_empty(&component.properties).map(Properties),
                )?;
                optional(&mut object, "inner", unless_empty(&component.inner))?;
            }
            Body::Collection(collection) => {
                optional(&mut object, "value-type", collection.value_type.as_ref())?;
                object.serialize_entry(collection.kind.name(), &collection.items)?;
            }
            Body::Map(map) => {
                optional(&mut object, "key-type", map.key_type.as_ref())?;
                optional(&mut object, "value-type", map.value_type.as_ref())?;
                object.serialize_entry("map", &map.entries)?;
                optional(&mut object, "inner", unless_empty(&map.inner))?;
            }
        }
        object.end()
    }
}

struct Properties<'a>(&'a [Property]);

impl Serialize for Properties<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(
            self.0
                .iter()
                .map(|property| (&property.name, &property.item)),
        )
    }
}

impl Serialize for Argument {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Some(label) = &self.label else {
            return self.item.serialize(serializer);
        };
        let mut object = serializer.serialize_map(None)?;
        object.serialize_entry("label", label)?;
        object.serialize_entry("item", &self.item)?;
        object.end()
    }
}

impl Serialize for Entry {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map([("key", &self.key), ("value", &self.value)])
    }
}

impl Serialize for Item {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Item::Value(value) => match value.declared {
                None => value.text.serialize(serializer),
                Some(declared) => serializer
                    .collect_map([("value", value.text.as_str()), ("type", declared.name())]),
            },
            Item::Reference(target) => serializer.collect_map([("ref", target)]),
            Item::Definition(definition) => definition.serialize(serializer),
            Item::Multiple(multiple) => {
                let mut object = serializer.serialize_map(None)?;
                match &multiple.count {
                    Count::Number(count) => object.serialize_entry("multiple", count)?,
                    Count::Arithmetic(text) => object.serialize_entry("multiple", text)?,
                }
                object.serialize_entry("item", &multiple.item)?;
                object.end()
            }
        }
    }
}
