//! Finds the definitions of a configuration by their paths, and reads their members without wiring it.

use std::collections::HashMap;

use agewright_agents::Action;
use agewright_config_model::{Body, ComponentBody, Configuration, Definition, Item, Text};
use agewright_container::{Capability, Class, Member, Registry, Role};

pub(crate) fn class_of(definition: &Definition) -> Option<&str> {
    definition.class().map(|class| class.as_str())
}

/// The properties and requirements of a definition's class.
pub(crate) fn members(body: &ComponentBody) -> &'static [Member] {
    let variants = Registry::global().variants(body.class.as_str());
    variants.first().map_or(&[], Class::members)
}

/// Which constructor argument sets the member `name`, if one does.
pub(crate) fn argument_position(body: &ComponentBody, name: &str) -> Option<usize> {
    let mut given = members(body).iter().take(body.arguments.len());
    given.position(|member| member.name() == name)
}

/// What a definition sets its member `name` to.
pub(crate) fn setting<'a>(body: &'a ComponentBody, name: &str) -> Option<&'a Item> {
    let property = body.properties.iter().find(|set| set.name.as_str() == name);
    let argument = argument_position(body, name).map(|position| &body.arguments[position].item);
    property.map(|set| &set.item).or(argument)
}

/// The text of a property, or else its default. There is none for a collection or a requirement.
pub(crate) fn single_value<'a>(body: &'a ComponentBody, member: &'a Member) -> Option<&'a str> {
    match (member.role(), setting(body, member.name())) {
        (Role::Property(_), Some(Item::Value(value))) => Some(value.text.as_str()),
        (Role::Property(spec), None) => Some(spec.default.as_deref().unwrap_or_default()),
        _ => None,
    }
}

pub(crate) fn holds_actions(definition: &Definition) -> bool {
    match class_of(definition) {
        Some(class) => Registry::global()
            .variants(class)
            .iter()
            .any(|class| class.provides(&Capability::of::<dyn Action>())),
        None => definition
            .name
            .as_ref()
            .is_some_and(|name| name.as_str() == "actions"),
    }
}

/// Calls `visit` with each component and named collection, and the path by which a [`Change`](crate::Change) names it.
pub(crate) fn each_definition(
    configuration: &mut Configuration,
    visit: &mut dyn FnMut(&str, &mut Definition),
) {
    let mut counts = HashMap::new();
    configuration
        .definitions
        .iter_mut()
        .for_each(|definition| walk(definition, "", &mut counts, visit));
}

/// A collection without a name is no part of a path, so `counts` is shared with the definitions around it.
fn walk(
    definition: &mut Definition,
    prefix: &str,
    counts: &mut HashMap<String, usize>,
    visit: &mut dyn FnMut(&str, &mut Definition),
) {
    let label = definition
        .name
        .as_ref()
        .map(Text::as_str)
        .or(class_of(definition));
    let prefix = match label.map(|label| format!("{prefix}{label}")) {
        Some(path) => {
            let count = counts
                .entry(path.clone())
                .and_modify(|count| *count += 1)
                .or_insert(1);
            let path = if *count > 1 {
                format!("{path}[{count}]")
            } else {
                path
            };
            visit(&path, definition);
            path + "/"
        }
        None => prefix.to_owned(),
    };
    let (items, inner): (Vec<&mut Item>, &mut [Definition]) = match &mut definition.body {
        Body::Component(body) => {
            let arguments = body.arguments.iter_mut().map(|argument| &mut argument.item);
            (
                arguments
                    .chain(
                        body.properties
                            .iter_mut()
                            .map(|property| &mut property.item),
                    )
                    .collect(),
                &mut body.inner,
            )
        }
        Body::Collection(collection) => (collection.items.iter_mut().collect(), &mut []),
        Body::Map(map) => (
            map.entries
                .iter_mut()
                .map(|entry| &mut entry.value)
                .collect(),
            &mut map.inner,
        ),
    };
    for mut item in items {
        while let Item::Multiple(multiple) = item {
            item = &mut multiple.item;
        }
        if let Item::Definition(inline) = item {
            walk(inline, &prefix, counts, visit);
        }
    }
    inner
        .iter_mut()
        .for_each(|inner| walk(inner, &prefix, counts, visit));
}
