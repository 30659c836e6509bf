//! Writes into a model what only the classes know.

use agewright_config_model::{Body, Configuration, Definition, Item, Property, Text};

use crate::list::words;
use crate::run_file::name_file;
use crate::{Member, PropertySpec, Registry, Role, ValueKind};

/// Gives each definition in the short form its class's scope, and makes the paths in properties absolute, so that
/// the model means the same wherever it is written out. Definitions of unknown classes stay as they are.
pub fn settle(configuration: &mut Configuration) {
    let sources = configuration.sources.clone();
    rewrite_paths(configuration, &|_, path| {
        Some(sources.locate(path).to_string())
    });
}

/// Gives the new text of a path, or none to leave it. The kind is `File` or `Path`.
type Rewrite<'a> = &'a dyn Fn(&ValueKind, &Text) -> Option<String>;

/// As [`settle`], with `rewrite` in place of making paths absolute.
#[doc(hidden)]
pub fn rewrite_paths(configuration: &mut Configuration, rewrite: Rewrite<'_>) {
    for definition in &mut configuration.definitions {
        settle_definition(definition, None, rewrite);
    }
}

/// `paths` is set if the definition is a collection which is written in a property that takes paths.
fn settle_definition(definition: &mut Definition, paths: Option<&ValueKind>, rewrite: Rewrite<'_>) {
    match &mut definition.body {
        Body::Component(body) => {
            let class = Registry::global().variants(body.class.as_str()).first();
            definition.scope = definition.scope.or(class.map(|class| class.scope()));
            let members = class.map_or(&[][..], |class| class.members());
            let order = class.map_or(&[][..], |class| &class.arguments);
            let mut in_order = order.iter().map(|&member| &members[member]);
            for argument in &mut body.arguments {
                let member = in_order.next();
                settle_item(&mut argument.item, path_kind(member), rewrite);
                name_file(member, &mut argument.item);
            }
            // A default path is relative to the file that holds the definition, so it must be written out.
            for member in in_order {
                if let Role::Property(PropertySpec {
                    default: Some(default),
                    ..
                }) = member.role()
                    && let Some(kind) = path_kind(Some(member))
                    && (kind == element_kind(kind) || !default.is_empty())
                    && !body
                        .properties
                        .iter()
                        .any(|property| property.name.as_str() == member.name())
                {
                    let path = Text::at(default, definition.span).into();
                    body.properties.push(Property::new(
                        member.name().into(),
                        path,
                        definition.span,
                    ));
                }
            }
            for property in &mut body.properties {
                let member = members
                    .iter()
                    .find(|member| member.name() == property.name.as_str());
                settle_item(&mut property.item, path_kind(member), rewrite);
                name_file(member, &mut property.item);
            }
            body.inner
                .iter_mut()
                .for_each(|inner| settle_definition(inner, None, rewrite));
        }
        Body::Collection(collection) => {
            collection
                .items
                .iter_mut()
                .for_each(|item| settle_item(item, paths, rewrite));
        }
        Body::Map(map) => {
            for entry in &mut map.entries {
                settle_item(&mut entry.key, None, rewrite);
                settle_item(&mut entry.value, paths, rewrite);
            }
            map.inner
                .iter_mut()
                .for_each(|inner| settle_definition(inner, None, rewrite));
        }
    }
}

fn settle_item(item: &mut Item, paths: Option<&ValueKind>, rewrite: Rewrite<'_>) {
    match item {
        Item::Value(value) if !value.text.as_str().is_empty() => {
            if let Some(ValueKind::List(kind)) = paths {
                if let Some(list) = rewritten_list(&value.text, kind, rewrite) {
                    *item = list.into();
                }
            } else if let Some(path) =
                paths.and_then(|kind| rewrite(element_kind(kind), &value.text))
            {
                value.text = value.text.with_value(path);
            }
        }
        Item::Value(_) | Item::Reference(_) => {}
        Item::Definition(definition) => {
            settle_definition(definition, paths.map(element_kind), rewrite)
        }
        Item::Multiple(multiple) => settle_item(&mut multiple.item, paths, rewrite),
    }
}

/// The paths in one `text` as a collection, since a new one may hold a space or a comma. None if they all stay.
fn rewritten_list(text: &Text, kind: &ValueKind, rewrite: Rewrite<'_>) -> Option<Definition> {
    let (mut list, mut is_changed) = (Definition::list(), false);
    for word in words(text.as_str()) {
        let path =
            rewrite(kind, &text.with_value(word.to_owned())).unwrap_or_else(|| word.to_owned());
        is_changed |= path != word;
        list = list.item(text.with_value(path));
    }
    is_changed.then_some(list)
}

fn element_kind(kind: &ValueKind) -> &ValueKind {
    match kind {
        ValueKind::List(element) | ValueKind::Map(element) => element,
        single => single,
    }
}

/// The kind of a property that takes a path, or a list or a map of them.
fn path_kind(member: Option<&Member>) -> Option<&ValueKind> {
    match member?.role() {
        Role::Property(spec)
            if matches!(element_kind(&spec.kind), ValueKind::File | ValueKind::Path) =>
        {
            Some(&spec.kind)
        }
        _ => None,
    }
}
