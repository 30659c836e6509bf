//! Changes to a configuration that take effect in the middle of its run.

use std::collections::HashMap;

use agewright_agents::Action;
use agewright_config_model::{
    Body, Configuration, Definition, Diagnostic, Item, Property, Scope, Span, Text,
};
use agewright_container::{Capability, Component, Fault, Registry};
use agewright_xml_adapter::Loader;

use crate::experiment::class_of;

/// Changes a property, or an agent's list of actions, after a given step.
///
/// A run folder's `config.xml` gets one for each change made in the live view and each time `resume` raises the
/// budget, so that it still repeats the run. They can be written by hand too, in the order of their steps.
#[derive(Component, Clone, Debug)]
#[component(init = Self::init)]
pub struct Change {
    /// The last step before the change.
    #[property]
    pub(crate) step: u64,
    /// The definition: its name or else its class, after those of the definitions around it, such as
    /// `individual/Migration`. The second of its kind in one place is `Migration[2]`.
    #[property]
    target: Text,
    /// The property to set.
    #[property]
    property: Option<Text>,
    /// Its new value.
    #[property(default = "")]
    value: Text,
    /// The agent's new actions, as XML text.
    #[property]
    actions: Option<Text>,
}

impl Change {
    /// Sets a property of the definition `target` after `step`.
    pub fn property(step: u64, target: &str, property: &str, value: &str) -> Self {
        Self {
            step,
            target: target.into(),
            property: Some(property.into()),
            value: value.into(),
            actions: None,
        }
    }

    /// Replaces the actions of the agent definition `target` after `step`.
    pub fn actions(step: u64, target: &str, xml: &str) -> Self {
        // Never empty, which would read back as not set.
        let xml = if xml.trim().is_empty() {
            "<!-- none -->"
        } else {
            xml
        };
        Self {
            step,
            target: target.into(),
            property: None,
            value: "".into(),
            actions: Some(xml.into()),
        }
    }

    fn init(&mut self) -> Result<(), Fault> {
        if self.property.is_some() == self.actions.is_some() {
            return Err(Fault::new(
                "a `Change` takes either `property` and `value`, or `actions`",
            ));
        }
        Ok(())
    }

    pub(crate) fn span(&self) -> Span {
        self.target.span()
    }

    /// The change as a configuration writes it.
    pub(crate) fn definition(&self) -> Definition {
        let value = self.property.as_ref().map(|_| &self.value);
        let texts = [
            ("target", Some(&self.target)),
            ("property", self.property.as_ref()),
            ("value", value),
            ("actions", self.actions.as_ref()),
        ];
        let definition = Definition::component("Change")
            .scope(Scope::Singleton)
            .property("step", self.step.to_string().as_str());
        texts
            .into_iter()
            .fold(definition, |definition, (name, text)| match text {
                Some(text) => definition.property(name, text.as_str()),
                None => definition,
            })
    }

    pub(crate) fn apply(&self, configuration: &mut Configuration) -> Result<(), Vec<Diagnostic>> {
        let actions = self
            .actions
            .as_ref()
            .map(|xml| parse_actions(xml, configuration))
            .transpose()?;
        let (mut paths, mut found) = (Vec::new(), false);
        each_definition(configuration, &mut |path, definition| {
            paths.push(path.to_owned());
            let Body::Component(body) = &mut definition.body else {
                return;
            };
            if path != self.target.as_str() {
                return;
            }
            found = true;
            let (name, item) = match (&self.property, &actions) {
                (Some(name), _) => (name.clone(), Item::from(self.value.clone())),
                (_, actions) => {
                    body.inner.retain(|inner| !holds_actions(inner));
                    let list = actions
                        .iter()
                        .flatten()
                        .cloned()
                        .fold(Definition::list(), Definition::item);
                    ("actions".into(), list.into())
                }
            };
            body.properties
                .retain(|property| property.name.as_str() != name.as_str());
            body.properties.push(Property::new(name, item, self.span()));
        });
        if found {
            return Ok(());
        }
        let fault = Diagnostic::error(format!("there is no component `{}` to change", self.target))
            .at(self.span());
        Err(vec![fault.suggest(
            self.target.as_str(),
            paths.iter().map(String::as_str),
        )])
    }
}

/// The definitions in `xml`. Their source joins those of `configuration`, so that faults can point into it.
fn parse_actions(
    xml: &Text,
    configuration: &mut Configuration,
) -> Result<Vec<Definition>, Vec<Diagnostic>> {
    let text = format!("<configuration>{xml}</configuration>");
    let loaded = Loader::new()
        .after(&configuration.sources)
        .load_text("the new actions", &text);
    let sound = !loaded.has_errors();
    configuration.sources = loaded.configuration.sources;
    if sound {
        Ok(loaded.configuration.definitions)
    } else {
        Err(loaded.diagnostics)
    }
}

fn holds_actions(definition: &Definition) -> bool {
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

/// Calls `visit` with each component and named collection, and the path by which a [`Change`] names it.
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
