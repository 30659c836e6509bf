//! Writes into a model what only the classes know.

use agewright_config_model::{Body, Configuration, Definition, Item, Property, Text};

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
            for (position, argument) in body.arguments.iter_mut().enumerate() {
                settle_item(
                    &mut argument.item,
                    path_kind(members.get(position)),
                    rewrite,
                );
            }
            // A default path is relative to the file that holds the definition, so it must be written out.
            for member in members.iter().skip(body.arguments.len()) {
                if let Role::Property(PropertySpec {
                    default: Some(default),
                    ..
                }) = member.role()
                    && path_kind(Some(member)).is_some()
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
            if let Some(path) = paths.and_then(|kind| rewrite(kind, &value.text)) {
                value.text = value.text.with_value(path);
            }
        }
        Item::Value(_) | Item::Reference(_) => {}
        Item::Definition(definition) => settle_definition(definition, paths, rewrite),
        Item::Multiple(multiple) => settle_item(&mut multiple.item, paths, rewrite),
    }
}

fn path_kind(member: Option<&Member>) -> Option<&ValueKind> {
    match member?.role() {
        Role::Property(spec) if matches!(spec.kind, ValueKind::File | ValueKind::Path) => {
            Some(&spec.kind)
        }
        _ => None,
    }
}
