//! Changes to a configuration that take effect in the middle of its run.

use agewright_config_model::{
    Body, ComponentBody, Configuration, Definition, Diagnostic, Item, Property, Scope, Span, Text,
};
use agewright_container::{Component, Fault, PropertySpec, Role};
use agewright_xml_adapter::{Loader, to_xml};

use crate::definitions::{
    argument_position, class_of, each_definition, holds_actions, members, single_value,
};

/// The classes that are read only before the first step.
pub(crate) const FIXED: [&str; 2] = ["Seed", "Change"];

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

    /// Whether both set the same thing, so that the later one decides.
    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        let property = |change: &Self| change.property.as_ref().map(ToString::to_string);
        self.target.as_str() == other.target.as_str() && property(self) == property(other)
    }

    /// Whether it replaces the actions among which the target of `other` may stand.
    pub(crate) fn covers(&self, other: &Self) -> bool {
        let rest = other.target.as_str().strip_prefix(self.target.as_str());
        self.actions.is_some() && rest.is_some_and(|rest| rest.starts_with('/'))
    }

    /// Whether it sets this property of the definition `target`.
    pub(crate) fn sets(&self, target: &str, property: &str) -> bool {
        self.target.as_str() == target && self.property.iter().any(|own| own.as_str() == property)
    }

    /// Whether both say the same, wherever they were written.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        self.step == other.step && self.describe() == other.describe()
    }

    /// The change in words.
    pub(crate) fn describe(&self) -> String {
        match (&self.property, &self.actions) {
            (Some(property), _) => format!("{}: {property} = {}", self.target, self.value),
            (_, actions) => {
                let words = actions
                    .iter()
                    .flat_map(|xml| xml.as_str().split_whitespace());
                format!(
                    "{}: actions = {}",
                    self.target,
                    words.collect::<Vec<_>>().join(" ")
                )
            }
        }
    }

    /// A configuration of nothing but `changes`.
    pub(crate) fn to_xml(changes: &[Self]) -> String {
        let definitions = changes.iter().map(Self::definition);
        to_xml(&definitions.fold(Configuration::new(), Configuration::with))
    }

    /// Whether it can be recorded. XML has no way to write some characters.
    pub(crate) fn is_writable(&self) -> bool {
        let is_banned = |c| matches!(c, '\0'..='\x08' | '\x0b' | '\x0c' | '\x0e'..='\x1f' | '\u{fffe}' | '\u{ffff}');
        let mut texts = self.actions.iter().chain([&self.value]);
        texts.all(|text| !text.as_str().contains(is_banned))
    }

    /// Adds it to `configuration`, after the first `position` of the changes that are there.
    pub(crate) fn insert(&self, position: usize, configuration: &mut Configuration) {
        let definitions = &mut configuration.definitions;
        let next = (0..definitions.len())
            .filter(|&at| class_of(&definitions[at]) == Some("Change"))
            .nth(position);
        definitions.insert(next.unwrap_or(definitions.len()), self.definition());
    }

    /// The change as a configuration writes it.
    fn definition(&self) -> Definition {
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

    /// The fault, if this would give a fixed property of `body` another value.
    fn refusal(&self, body: &ComponentBody) -> Option<Diagnostic> {
        let name = self.property.as_ref()?;
        let member = (members(body).iter()).find(|member| member.name() == name.as_str())?;
        let Role::Property(spec @ PropertySpec { fixed: true, .. }) = member.role() else {
            return None;
        };
        let is_kept = single_value(body, member)
            .is_some_and(|current| spec.reads_alike([current, self.value.as_str()]));
        let message = format!(
            "a change cannot alter `{name}` of `{}`: the state of the run is made to fit it",
            self.target
        );
        let fault = Diagnostic::error(message).at(name.span());
        (!is_kept).then(|| fault.help("start a new run with the other value"))
    }

    /// Makes the change. One that `is_binding` may alter a fixed property.
    pub(crate) fn apply(
        &self,
        configuration: &mut Configuration,
        is_binding: bool,
    ) -> Result<(), Vec<Diagnostic>> {
        let actions = self
            .actions
            .as_ref()
            .map(|xml| parse_actions(xml, configuration))
            .transpose()?;
        let (mut paths, mut found, mut refusal) = (Vec::new(), false, None);
        each_definition(configuration, &mut |path, definition| {
            let Body::Component(body) = &mut definition.body else {
                return;
            };
            if FIXED.contains(&body.class.as_str()) {
                return;
            }
            paths.push(path.to_owned());
            if path != self.target.as_str() {
                return;
            }
            found = true;
            refusal = self.refusal(body).filter(|_| !is_binding);
            if refusal.is_some() {
                return;
            }
            let (name, item) = match (&self.property, &actions) {
                (Some(name), _) => (name.clone(), Item::from(self.value.clone())),
                (_, actions) => {
                    body.inner.retain(|inner| !holds_actions(inner));
                    let list = actions.clone().unwrap_or_else(Definition::list);
                    ("actions".into(), list.into())
                }
            };
            if let Some(position) = argument_position(body, name.as_str()) {
                body.arguments[position].item = item;
                return;
            }
            body.properties
                .retain(|property| property.name.as_str() != name.as_str());
            body.properties.push(Property::new(name, item, self.span()));
        });
        if found {
            return refusal.map_or(Ok(()), |refusal| Err(vec![refusal]));
        }
        let fault = Diagnostic::error(format!("there is no component `{}` to change", self.target))
            .at(self.span());
        Err(vec![fault.suggest(
            self.target.as_str(),
            paths.iter().map(String::as_str),
        )])
    }
}

/// The list of the items in `xml`. Their source joins those of `configuration`, so that faults can point into it.
fn parse_actions(
    xml: &Text,
    configuration: &mut Configuration,
) -> Result<Definition, Vec<Diagnostic>> {
    let loaded = Loader::new()
        .after(&configuration.sources)
        .load_items("the new actions", xml.as_str());
    let sound = !loaded.has_errors();
    configuration.sources = loaded.configuration.sources;
    if !sound {
        return Err(loaded.diagnostics);
    }
    match <[Definition; 1]>::try_from(loaded.configuration.definitions) {
        Ok([list]) if loaded.files.is_empty() => Ok(list),
        _ => {
            let fault = Diagnostic::error(
                "the new actions must be the items of one list, with no <include>",
            );
            Err(vec![fault.at(xml.span())])
        }
    }
}
