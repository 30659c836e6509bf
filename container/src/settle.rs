//! Writes into a model what only the classes know.

use agewright_config_model::{Body, Configuration, Definition, Item, Property, Sources, Text};

use crate::{Member, PropertySpec, Registry, Role, ValueKind};

/// Gives each definition in the short form its class's scope, and makes the paths in properties absolute, so that
/// the model means the same wherever it is written out. Definitions of unknown classes stay as they are.
pub fn settle(configuration: &mut Configuration) {
    for definition in &mut configuration.definitions {
        settle_definition(definition, false, &configuration.sources);
    }
}

/// `paths` says that the definition is a collection which is written in a property that takes paths.
fn settle_definition(definition: &mut Definition, paths: bool, sources: &Sources) {
    match &mut definition.body {
        Body::Component(body) => {
            let class = Registry::global().variants(body.class.as_str()).first();
            definition.scope = definition.scope.or(class.map(|class| class.scope()));
            let members = class.map_or(&[][..], |class| class.members());
            for (position, argument) in body.arguments.iter_mut().enumerate() {
                settle_item(
                    &mut argument.item,
                    takes_paths(members.get(position)),
                    sources,
                );
            }
            // A default path is relative to the file that holds the definition, so it must be written out.
            for member in members.iter().skip(body.arguments.len()) {
                if let Role::Property(PropertySpec {
                    default: Some(default),
                    ..
                }) = member.role()
                    && takes_paths(Some(member))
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
                settle_item(&mut property.item, takes_paths(member), sources);
            }
            body.inner
                .iter_mut()
                .for_each(|inner| settle_definition(inner, false, sources));
        }
        Body::Collection(collection) => {
            collection
                .items
                .iter_mut()
                .for_each(|item| settle_item(item, paths, sources));
        }
        Body::Map(map) => {
            for entry in &mut map.entries {
                settle_item(&mut entry.key, false, sources);
                settle_item(&mut entry.value, paths, sources);
            }
            map.inner
                .iter_mut()
                .for_each(|inner| settle_definition(inner, false, sources));
        }
    }
}

fn settle_item(item: &mut Item, paths: bool, sources: &Sources) {
    match item {
        Item::Value(value) if paths && !value.text.as_str().is_empty() => {
            value.text = value
                .text
                .clone()
                .with_value(sources.locate(&value.text).to_string());
        }
        Item::Value(_) | Item::Reference(_) => {}
        Item::Definition(definition) => settle_definition(definition, paths, sources),
        Item::Multiple(multiple) => settle_item(&mut multiple.item, paths, sources),
    }
}

fn takes_paths(member: Option<&Member>) -> bool {
    matches!(member.map(Member::role), Some(Role::Property(spec)) if matches!(spec.kind, ValueKind::File | ValueKind::Path))
}
