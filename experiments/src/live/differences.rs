//! The changes that turn one configuration into another, as far as changes can.

use agewright_config_model::{Body, Configuration, Item};
use agewright_container::{Member, Role, settle};
use agewright_xml_adapter::to_xml;

use crate::Change;
use crate::change::FIXED;
use crate::definitions::{each_definition, members};

pub(super) struct Differences {
    /// Their step is 0.
    pub changes: Vec<Change>,
    /// Whether all else is the same.
    pub are_all: bool,
}

/// A single value that a component is given.
struct Setting {
    target: String,
    property: String,
    value: String,
}

impl Differences {
    pub fn between(before: Configuration, after: Configuration) -> Self {
        let ((old, old_rest), (new, new_rest)) = (take_settings(before), take_settings(after));
        let differ = |(old, new): &(&Setting, &Setting)| {
            (&old.target, &old.property) == (&new.target, &new.property) && old.value != new.value
        };
        let changed = old.iter().zip(&new).filter(differ);
        let change =
            |(_, new): (_, &Setting)| Change::property(0, &new.target, &new.property, &new.value);
        Self {
            changes: changed.map(change).collect(),
            are_all: old_rest == new_rest,
        }
    }
}

/// The settings that a change can name, and the XML of all else.
fn take_settings(mut configuration: Configuration) -> (Vec<Setting>, String) {
    let mut settings = Vec::new();
    settle(&mut configuration);
    each_definition(&mut configuration, &mut |path, definition| {
        let Body::Component(body) = &mut definition.body else {
            return;
        };
        if FIXED.contains(&body.class.as_str()) {
            return;
        }
        let names = members(body).iter().map(Member::name);
        let arguments = names.zip(body.arguments.iter_mut().map(|argument| &mut argument.item));
        let properties = (body.properties.iter_mut()).map(|set| (set.name.as_str(), &mut set.item));
        for (property, item) in properties.chain(arguments.map(|(name, item)| (name as &str, item)))
        {
            if let Item::Value(value) = item {
                settings.push(Setting {
                    target: path.to_owned(),
                    property: property.to_owned(),
                    value: std::mem::take(&mut value.text).to_string(),
                });
            }
        }
    });
    (settings, to_xml(&configuration))
}

/// Whether `change` sets a property of `configuration` that is read only when something starts.
pub(super) fn acts_at_start(change: &Change, configuration: &mut Configuration) -> bool {
    let mut found = false;
    each_definition(configuration, &mut |path, definition| {
        if let Body::Component(body) = &definition.body {
            found |= members(body).iter().any(|member| {
                matches!(member.role(), Role::Property(spec) if spec.at_start)
                    && change.sets(path, member.name())
            });
        }
    });
    found
}
