//! The declarations of fields and variables.

use std::sync::Arc;

use agewright_agents::{Agent, AgentField};
use agewright_config_model::Text;
use agewright_container::{Choice, Component, Fault, Site};

use crate::names::check_name;
use crate::values::Shape;

#[derive(Choice, Clone, Copy, PartialEq)]
enum FieldType {
    Number,
    Integer,
    Boolean,
    Enumeration,
    Vector,
    Address,
    List,
    Colour,
}

/// The members of a field or a variable.
#[derive(Component)]
#[component(part)]
pub struct Declaration {
    /// Its definition.
    #[site]
    pub site: Site,
    /// What it holds. Without it, a number, or an enumeration if there are `values`.
    #[property(name = "type")]
    kind: Option<FieldType>,
    /// The words of an enumeration.
    #[property]
    values: Option<Vec<Text>>,
    /// The length of a vector. Without it, 2.
    #[property(min = 1, max = 100_000_000)]
    length: Option<usize>,
    /// For an address or a list of agents, their species. Rules can then read the agents' fields through it.
    #[property]
    pub species: Option<Text>,
    /// An expression for its first value. Without it, 0, false, black, the first word, `nobody`, or an empty list.
    #[property(at_start)]
    pub initial: Option<Text>,
    /// In a `Level`, an expression for its value after a reaction, from the state before and the settled influences.
    #[property]
    pub next: Option<Text>,
}

impl Declaration {
    /// That of a number.
    pub fn number(site: Site, initial: Option<Text>) -> Self {
        Self {
            site,
            kind: None,
            values: None,
            length: None,
            species: None,
            initial,
            next: None,
        }
    }

    /// What it holds.
    pub fn shape(&self) -> Result<Shape, Fault> {
        let implied = if self.values.is_some() {
            FieldType::Enumeration
        } else {
            FieldType::Number
        };
        let kind = self.kind.unwrap_or(implied);
        let fault = |message: String| Fault::new(message).at(self.site.span());
        for (is_given, property, owner, word) in [
            (
                self.values.is_some(),
                "values",
                FieldType::Enumeration,
                "enumeration",
            ),
            (self.length.is_some(), "length", FieldType::Vector, "vector"),
            (
                self.species.is_some() && kind != FieldType::List,
                "species",
                FieldType::Address,
                "address\" or type=\"list",
            ),
        ] {
            if is_given && kind != owner {
                return Err(fault(format!("`{property}` is only for type=\"{word}\"")));
            }
        }
        Ok(match kind {
            FieldType::Number => Shape::Number,
            FieldType::Integer => Shape::Integer,
            FieldType::Colour => Shape::Colour,
            FieldType::Boolean => Shape::Boolean,
            FieldType::Vector => Shape::Vector(self.length.unwrap_or(2)),
            FieldType::Address => Shape::Address(self.species.as_ref().map(Text::to_string)),
            FieldType::List => Shape::List(self.species.as_ref().map(Text::to_string)),
            FieldType::Enumeration => {
                let words = Vec::from_iter(self.values.iter().flatten().map(Text::to_string));
                if words.is_empty() {
                    return Err(fault("an enumeration needs its words".into())
                        .help("add values=\"red blue\""));
                }
                for (at, word) in words.iter().enumerate() {
                    check_name(word).map_err(|fault| fault.at(self.site.span()))?;
                    if words[..at].contains(word) {
                        return Err(fault(format!("`{word}` is among the values twice")));
                    }
                }
                Shape::Enumeration(words.into())
            }
        })
    }
}

/// A value that each agent of the definition around it holds. It needs a name.
///
/// It can also stand in `Places`, in a `Message`, in a `Level`, or in a `QueueingNetwork` for each entity.
#[derive(Component)]
#[component(provides = dyn AgentField, attached = dyn Agent, alias = "Attribute(initial)", alias = "AgentAttribute(initial, next)")]
pub struct Field {
    /// What it is.
    #[flatten]
    pub declaration: Declaration,
}

/// A value that a `World`, a `QueueingNetwork` or a `Level` holds once. The rules of its aggregate can read and set it. It
/// needs a name.
#[derive(Component)]
#[component(alias = "Global(initial)", alias = "Quantity(initial, next)")]
pub struct Variable {
    /// What it is.
    #[flatten]
    pub declaration: Declaration,
}

/// The declarations of some fields.
pub fn declarations(fields: &[Arc<Field>]) -> Vec<&Declaration> {
    fields.iter().map(|field| &field.declaration).collect()
}
