//! The properties and requirements of a class.

use std::any::Any;
use std::sync::Arc;

use agewright_config_model::literal::parse_bool;
use agewright_expression::constant;

use crate::blueprint::Declaration;
use crate::{Capability, Fault, Input, Shape, ValueKind};

/// A property's value, parsed once while wiring.
pub(crate) type ParsedValue = Arc<dyn Any + Send + Sync>;

/// A property or a requirement.
pub struct Member {
    name: &'static str,
    doc: &'static str,
    role: Role,
}

/// Which of the two a [`Member`] is.
pub enum Role {
    /// A value written in the configuration.
    Property(PropertySpec),
    /// Other components.
    Requirement(RequirementSpec),
}

/// What a property takes.
#[non_exhaustive]
pub struct PropertySpec {
    /// The type of the value.
    pub kind: ValueKind,
    /// The value where the configuration gives none.
    pub default: Option<String>,
    /// The least value allowed.
    pub min: Option<f64>,
    /// Values must be greater than this.
    pub above: Option<f64>,
    /// The greatest value allowed.
    pub max: Option<f64>,
    /// Whether it must keep its value from the start of a run to the end.
    pub fixed: bool,
    /// Whether it is read only when something is made, so that a change does nothing to what exists.
    pub at_start: bool,
    pub(crate) absent: Option<ParsedValue>,
    pub(crate) read: fn(&mut Input<'_>) -> Result<ParsedValue, Fault>,
}

impl PropertySpec {
    /// Whether the configuration must set it.
    pub fn is_required(&self) -> bool {
        self.default.is_none() && self.absent.is_none()
    }

    /// The allowed values in words, such as `from 0 to 1`.
    pub fn range(&self) -> Option<String> {
        let show = |limit: f64| {
            if limit.abs() < 1e16 {
                limit.to_string()
            } else {
                format!("{limit:e}")
            }
        };
        Some(
            match (self.min.map(show), self.above.map(show), self.max.map(show)) {
                (Some(min), _, Some(max)) => format!("from {min} to {max}"),
                (Some(min), _, None) => format!("at least {min}"),
                (None, Some(above), Some(max)) => format!("above {above} and at most {max}"),
                (None, Some(above), None) => format!("above {above}"),
                (None, None, Some(max)) => format!("at most {max}"),
                (None, None, None) => return None,
            },
        )
    }

    /// Whether two texts are spellings of one value, as `1e3` and `1000` are.
    pub fn reads_alike(&self, texts: [&str; 2]) -> bool {
        fn alike<T: PartialEq, E>([a, b]: [Result<T, E>; 2]) -> bool {
            matches!((a, b), (Ok(a), Ok(b)) if a == b)
        }
        texts[0] == texts[1]
            || match self.kind {
                ValueKind::Boolean => alike(texts.map(parse_bool)),
                ValueKind::Integer => alike(texts.map(|text| constant::integer(&text.into()))),
                ValueKind::Number => alike(texts.map(|text| constant::number(&text.into()))),
                ValueKind::Choice(_) => texts[0].eq_ignore_ascii_case(texts[1]),
                _ => false,
            }
    }

    pub(crate) fn allows(&self, number: f64) -> bool {
        self.min.is_none_or(|min| number >= min)
            && self.above.is_none_or(|above| number > above)
            && self.max.is_none_or(|max| number <= max)
    }
}

/// What a requirement asks for.
#[non_exhaustive]
pub struct RequirementSpec {
    /// What its components must provide.
    pub capability: Capability,
    /// How many it takes.
    pub shape: Shape,
    /// The name of the definition that it takes unless the configuration sets it.
    pub named: Option<&'static str>,
    /// The name of a definition that autowiring passes over, as it is meant for another requirement.
    pub(crate) except: Option<&'static str>,
    /// Where several would do and none has its name, it takes none.
    pub(crate) lenient: bool,
    /// It takes factories, so nothing is made with its owner and it closes no cycle.
    pub(crate) deferred: bool,
    /// It takes a `multiple` as one item with a count.
    pub(crate) counted: bool,
}

impl Member {
    /// The name that configurations use.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The doc comment.
    pub fn doc(&self) -> &'static str {
        self.doc
    }

    /// What it takes.
    pub fn role(&self) -> &Role {
        &self.role
    }

    pub(crate) fn rename(&mut self, name: &'static str) {
        self.name = name;
    }

    pub(crate) fn is_requirement(&self) -> bool {
        matches!(self.role, Role::Requirement(_))
    }

    /// Appends the members that are declared, with those of a part in its place.
    pub(crate) fn append_all(declarations: &[Declaration], members: &mut Vec<Self>) {
        for declaration in declarations {
            match *declaration {
                Declaration::Property {
                    name,
                    doc,
                    ref reader,
                    default,
                    min,
                    above,
                    max,
                    fixed,
                    at_start,
                } => {
                    let role = Role::Property(PropertySpec {
                        kind: (reader.kind)(),
                        default: default.map(|default| default.to_string()),
                        min,
                        above,
                        max,
                        fixed,
                        at_start,
                        absent: (reader.absent)(),
                        read: reader.read,
                    });
                    members.push(Self { name, doc, role });
                }
                Declaration::Requirement {
                    name,
                    doc,
                    ref need,
                    named,
                    except,
                    lenient,
                } => {
                    let role = Role::Requirement(RequirementSpec {
                        capability: Capability::new(need.target),
                        shape: need.shape,
                        named,
                        except,
                        lenient,
                        deferred: need.deferred,
                        counted: need.counted,
                    });
                    members.push(Self { name, doc, role });
                }
                Declaration::Part(inner) => Self::append_all(inner, members),
            }
        }
    }
}
