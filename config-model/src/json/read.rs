//! JSON to model.

use std::collections::HashMap;

use serde::de::{Deserialize, Deserializer, Error};

use super::FORMAT;
use super::syntax::{Json, Parsed};
use crate::{
    Argument, Body, Collection, CollectionKind, ComponentBody, Configuration, Count, Definition,
    Diagnostic, Diagnostics, Entry, Item, Location, Map, Multiple, Property, Scope, Source,
    SourceId, Sources, Span, Text, Value, limits, literal,
};

/// Reads the definitions in a source, and reports every independent fault. `None` means that the whole is unreadable.
pub fn from_json(
    source: SourceId,
    sources: &Sources,
    faults: &mut Diagnostics,
) -> Option<Vec<Definition>> {
    let text = sources.get(source.span(0..0))?.text();
    let mut reader = Reader {
        sources,
        faults,
        definitions: 0,
    };
    let definitions = Json::parse(source, text).and_then(|json| reader.configuration(json));
    reader
        .recover(definitions)
        .filter(|_| reader.definitions <= limits::DEFINITIONS)
}

/// The configuration that is all of `source`, or its first fault.
pub fn read_whole(source: Source) -> Result<Configuration, Diagnostic> {
    let (mut sources, mut faults) = (Sources::default(), Diagnostics::default());
    let source = sources.add(source);
    let definitions = from_json(source, &sources, &mut faults).unwrap_or_default();
    match faults.into_vec().into_iter().next() {
        Some(fault) => Err(fault),
        None => Ok(Configuration::from_parts(definitions, sources)),
    }
}

impl<'de> Deserialize<'de> for Configuration {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = format!("{:#}", serde_json::Value::deserialize(deserializer)?);
        read_whole(Source::new("(JSON)", text, Location::current())).map_err(D::Error::custom)
    }
}

struct Object<'a> {
    members: Vec<(Text, Json<'a>)>,
    span: Span,
}

impl<'a> Object<'a> {
    fn of(json: Json<'a>) -> Parsed<Object<'a>> {
        let members = json.members()?;
        let mut seen = HashMap::new();
        for (key, _) in &members {
            if let Some(first) = seen.insert(key.as_str(), key.span()) {
                return Err(Diagnostic::error(format!("`{key}` is set twice"))
                    .at(key.span())
                    .also(first, "first set here"));
            }
        }
        Ok(Object {
            members,
            span: json.span(),
        })
    }

    fn get(&self, key: &str) -> Option<Json<'a>> {
        self.members
            .iter()
            .find(|(name, _)| name.as_str() == key)
            .map(|(_, value)| *value)
    }

    fn require(&self, key: &str) -> Parsed<Json<'a>> {
        self.get(key).ok_or_else(|| {
            Diagnostic::error(format!("the member `{key}` is missing")).at(self.span)
        })
    }

    fn text(&self, key: &str) -> Parsed<Option<Text>> {
        self.get(key).map(Json::text).transpose()
    }

    /// A text that names something.
    fn name(&self, key: &str) -> Parsed<Option<Text>> {
        self.text(key)?.map(not_empty).transpose()
    }
}

fn not_empty(name: Text) -> Parsed<Text> {
    if name.as_str().is_empty() {
        Err(Diagnostic::error("a name cannot be empty").at(name.span()))
    } else {
        Ok(name)
    }
}

struct Reader<'a> {
    sources: &'a Sources,
    faults: &'a mut Diagnostics,
    definitions: usize,
}

impl Reader<'_> {
    fn recover<T>(&mut self, result: Parsed<T>) -> Option<T> {
        result
            .map_err(|fault| self.faults.add(fault, self.sources))
            .ok()
    }

    fn allow(&mut self, object: &Object, known: &[&str]) {
        for (key, _) in object
            .members
            .iter()
            .filter(|(key, _)| !known.contains(&key.as_str()))
            .take(limits::DIAGNOSTICS)
        {
            let fault = Diagnostic::error(format!("unknown member `{key}`")).at(key.span());
            let fault = fault.note(format!("the members here are {}", known.join(", ")));
            self.faults.add(
                fault.suggest(key.as_str(), known.iter().copied()),
                self.sources,
            );
        }
    }

    /// Reads each element of an optional array, and goes on after one that is at fault.
    fn each<T>(
        &mut self,
        array: Option<Json>,
        read: impl Fn(&mut Self, Json) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        for element in array.map(Json::elements).transpose()?.unwrap_or_default() {
            if self.faults.is_full() || self.definitions > limits::DEFINITIONS {
                break;
            }
            let item = read(self, element);
            items.extend(self.recover(item));
        }
        Ok(items)
    }

    fn definitions(&mut self, array: Option<Json>, depth: usize) -> Parsed<Vec<Definition>> {
        self.each(array, |reader, json| {
            reader.definition(&Object::of(json)?, depth)
        })
    }

    fn configuration(&mut self, json: Json) -> Parsed<Vec<Definition>> {
        let object = Object::of(json)?;
        let start = format!("a configuration is {{\"format\": {FORMAT}, \"definitions\": [...]}}");
        let format = object
            .require("format")
            .map_err(|fault| fault.help(&start))?
            .text()?;
        if literal::parse_integer(format.as_str()) != Ok(FORMAT.into()) {
            let message =
                format!("the file is in format {format}, and this program reads format {FORMAT}");
            return Err(Diagnostic::error(message).at(format.span()));
        }
        let definitions = object
            .require("definitions")
            .map_err(|fault| fault.help(start))?;
        self.allow(&object, &["format", "definitions"]);
        self.definitions(Some(definitions), 1)
    }

    fn definition(&mut self, object: &Object, depth: usize) -> Parsed<Definition> {
        self.definitions += 1;
        if self.definitions > limits::DEFINITIONS {
            return Err(limits::too_many_definitions().at(object.span));
        }
        if depth > limits::NESTING {
            return Err(limits::too_deep().at(object.span));
        }
        let mut definition = Definition::new(self.body(object, depth + 1)?, object.span);
        definition.name = object.name("name")?;
        if let Some(lazy) = object.text("lazy")? {
            definition.lazy = self
                .recover(lazy.parse(literal::parse_bool))
                .unwrap_or(false);
        }
        if let Some(scope) = object.text("scope")? {
            definition.scope =
                self.recover(
                    scope.parse(|scope| match scope.to_ascii_lowercase().as_str() {
                        "singleton" => Ok(Scope::Singleton),
                        "prototype" => Ok(Scope::Prototype),
                        _ => Err(format!(
                            "expected `singleton` or `prototype`, found `{scope}`"
                        )),
                    }),
                );
        }
        Ok(definition)
    }

    fn body(&mut self, object: &Object, depth: usize) -> Parsed<Body> {
        if let Some(class) = object.name("class")? {
            self.allow(
                object,
                &[
                    "name",
                    "class",
                    "scope",
                    "lazy",
                    "arguments",
                    "properties",
                    "inner",
                ],
            );
            let mut component = ComponentBody::new(class);
            component.arguments = self.each(object.get("arguments"), |reader, json| {
                reader.argument(json, depth + 1)
            })?;
            for (name, json) in object
                .get("properties")
                .map(Object::of)
                .transpose()?
                .into_iter()
                .flat_map(|set| set.members)
            {
                let name = not_empty(name)?;
                let (span, item) = (
                    name.span().to(json.span()),
                    self.item(json, depth + 1, false),
                );
                component.properties.extend(
                    self.recover(item)
                        .map(|item| Property::new(name, item, span)),
                );
            }
            component.inner = self.definitions(object.get("inner"), depth)?;
            return Ok(Body::Component(component));
        }
        for kind in [
            CollectionKind::List,
            CollectionKind::Set,
            CollectionKind::Array,
        ] {
            if let Some(items) = object.get(kind.name()) {
                self.allow(
                    object,
                    &["name", kind.name(), "scope", "lazy", "value-type"],
                );
                let items =
                    self.each(Some(items), |reader, json| reader.item(json, depth, true))?;
                return Ok(Body::Collection(Collection {
                    kind,
                    value_type: object.text("value-type")?,
                    items,
                }));
            }
        }
        let Some(entries) = object.get("map") else {
            let kinds = [
                "class", "list", "set", "array", "map", "ref", "value", "multiple",
            ];
            let fault = Diagnostic::error(
                "a definition needs one of `class`, `list`, `set`, `array` and `map`",
            );
            let keys = object.members.iter().take(kinds.len());
            return Err(keys.fold(fault.at(object.span), |fault, (key, _)| {
                fault.suggest(key.as_str(), kinds)
            }));
        };
        self.allow(
            object,
            &[
                "name",
                "map",
                "scope",
                "lazy",
                "key-type",
                "value-type",
                "inner",
            ],
        );
        Ok(Body::Map(Map {
            key_type: object.text("key-type")?,
            value_type: object.text("value-type")?,
            entries: self.each(Some(entries), |reader, json| reader.entry(json, depth + 1))?,
            inner: self.definitions(object.get("inner"), depth)?,
        }))
    }

    fn argument(&mut self, json: Json, depth: usize) -> Parsed<Argument> {
        let (label, item) = match Object::of(json) {
            Ok(object) if object.get("label").is_some() => {
                self.allow(&object, &["label", "item"]);
                (object.text("label")?, object.require("item")?)
            }
            _ => (None, json),
        };
        Ok(Argument::new(
            label,
            self.item(item, depth, false)?,
            json.span(),
        ))
    }

    fn entry(&mut self, json: Json, depth: usize) -> Parsed<Entry> {
        let object = Object::of(json)?;
        self.allow(&object, &["key", "value"]);
        let key = self.item(object.require("key")?, depth + 1, false)?;
        Ok(Entry::new(
            key,
            self.item(object.require("value")?, depth, false)?,
            object.span,
        ))
    }

    fn item(&mut self, json: Json, depth: usize, in_collection: bool) -> Parsed<Item> {
        if !json.is_object() {
            return json.text().map(Item::from);
        }
        let object = Object::of(json)?;
        if let Some(target) = object.name("ref")? {
            self.allow(&object, &["ref"]);
            Ok(Item::Reference(target))
        } else if let Some(text) = object.text("value")? {
            self.allow(&object, &["value", "type"]);
            Value::typed(text, object.text("type")?.as_ref()).map(Item::Value)
        } else if let Some(count) = object.text("multiple")? {
            self.allow(&object, &["multiple", "item"]);
            if !in_collection {
                return Err(Diagnostic::error(
                    "`multiple` belongs directly in a list, a set or an array",
                )
                .at(object.span));
            }
            let item = self.item(object.require("item")?, depth + 1, false)?;
            Ok(Item::Multiple(Box::new(Multiple::new(
                Count::read(count)?,
                item,
                object.span,
            ))))
        } else {
            self.definition(&object, depth).map(Item::from)
        }
    }
}
