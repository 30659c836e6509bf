//! What the page offers to change: the properties of each component, and the actions of each agent.

use agewright_config_model::{Body, ComponentBody, Configuration, Definition, Item};
use agewright_container::{Member, Registry, Role, ValueKind, settle};
use agewright_xml_adapter::{escape, to_xml};
use serde_json::{Value, json};

use crate::Change;
use crate::change::FIXED;
use crate::definitions::{each_definition, holds_actions, members, setting, single_value};

const MOST_TARGETS: usize = 2000;

/// The components of `recorded`, as they are after `changes`.
pub(super) fn list<'a>(
    recorded: &Configuration,
    changes: impl Iterator<Item = &'a Change>,
) -> Value {
    let mut configuration = recorded.clone();
    for change in changes {
        // Each was tried before it was recorded.
        let _ = change.apply(&mut configuration, true);
    }
    settle(&mut configuration);
    let mut targets = Vec::new();
    each_definition(
        &mut configuration,
        &mut |path, definition| match &definition.body {
            Body::Component(body)
                if targets.len() < MOST_TARGETS && !FIXED.contains(&body.class.as_str()) =>
            {
                targets.extend(target(path, body));
            }
            _ => {}
        },
    );
    targets.into()
}

fn target(path: &str, body: &ComponentBody) -> Option<Value> {
    let class = Registry::global().variants(body.class.as_str()).first()?;
    let properties: Vec<Value> = members(body)
        .iter()
        .filter_map(|member| property(member, body))
        .collect();
    let acts = members(body)
        .iter()
        .any(|member| member.name() == "actions");
    (acts || !properties.is_empty()).then(|| {
        json!({
            "target": path,
            "class": class.name(),
            "summary": class.summary(),
            "properties": properties,
            "actions": acts.then(|| actions(body)),
        })
    })
}

fn property(member: &Member, body: &ComponentBody) -> Option<Value> {
    let Role::Property(spec) = member.role() else {
        return None;
    };
    let value = single_value(body, member).filter(|_| !spec.fixed)?;
    let takes = [Some(spec.kind.to_string()), spec.range()]
        .into_iter()
        .flatten();
    (!matches!(
        spec.kind,
        ValueKind::File | ValueKind::Path | ValueKind::Map(_)
    ))
    .then(|| {
        json!({
            "name": member.name(),
            "value": value,
            "at_start": spec.at_start,
            "takes": takes.collect::<Vec<_>>().join(", "),
            "doc": member.doc().split("\n\n").next(),
        })
    })
}

/// The actions as XML that a change takes.
fn actions(body: &ComponentBody) -> String {
    let inner = body.inner.iter().filter(|inner| holds_actions(inner));
    let items = match setting(body, "actions") {
        Some(item) => vec![item.clone()],
        None => inner.cloned().map(Item::from).collect(),
    };
    let mut xml = String::new();
    for item in items {
        match &item {
            Item::Definition(list) if let Body::Collection(list) = &list.body => {
                list.items
                    .iter()
                    .for_each(|item| write_item(item, &mut xml));
            }
            _ => write_item(&item, &mut xml),
        }
    }
    xml
}

fn write_item(item: &Item, xml: &mut String) {
    if let Item::Definition(definition) = item
        && let Some(short) = short_form(definition)
    {
        return xml.push_str(&short);
    }
    // The long form, without the declaration and the two elements around it.
    let whole = to_xml(&Configuration::new().with(Definition::list().item(item.clone())));
    let lines: Vec<&str> = whole.lines().collect();
    for line in &lines[3..lines.len() - 2] {
        xml.extend([line.strip_prefix("    ").unwrap_or(line), "\n"]);
    }
}

/// The definition as people write it, if the short form can say all of it.
fn short_form(definition: &Definition) -> Option<String> {
    let Body::Component(body) = &definition.body else {
        return None;
    };
    let class = Registry::global().variants(body.class.as_str()).first()?;
    if definition.lazy || definition.scope != Some(class.scope()) || !body.arguments.is_empty() {
        return None;
    }
    let mut xml = format!("<{}", body.class);
    xml.extend(
        definition
            .name
            .iter()
            .map(|name| format!(" name=\"{}\"", escape(name.as_str()))),
    );
    for property in &body.properties {
        match &property.item {
            Item::Value(value) if property.name.as_str() != "name" => {
                xml += &format!(" {}=\"{}\"", property.name, escape(value.text.as_str()));
            }
            _ => return None,
        }
    }
    if body.inner.is_empty() {
        return Some(xml + "/>\n");
    }
    xml += ">\n";
    for inner in &body.inner {
        xml.extend(short_form(inner)?.lines().map(|line| format!("  {line}\n")));
    }
    Some(xml + &format!("</{}>\n", body.class))
}
