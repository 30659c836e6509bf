//! The command `components`.

use std::collections::{BTreeMap, BTreeSet};

use agewright_config_model::{Scope, nearest};
use agewright_container::{Class, Member, Registry, Role, Shape};
use agewright_experiments::Error;

use super::terminal::print;

/// List the classes that configurations can use, or describe one
#[derive(clap::Args)]
pub(super) struct Components {
    /// The class to describe
    class: Option<String>,
}

impl Components {
    pub fn execute(self) -> Result<(), Error> {
        let registry = Registry::global();
        let Some(name) = self.class else {
            return print(&list(registry));
        };
        match registry.variants(&name) {
            [] => {
                let hint = nearest(&name, registry.names())
                    .map(|near| format!("; did you mean `{near}`?"));
                Err(Error::Call(format!(
                    "unknown class `{name}`{}",
                    hint.unwrap_or_default()
                )))
            }
            variants => print(&describe(variants)),
        }
    }
}

/// The classes under the name of what they provide.
fn list(registry: &Registry) -> String {
    let mut families: BTreeMap<&str, Vec<&Class>> = BTreeMap::new();
    for class in registry.names().map(|name| &registry.variants(name)[0]) {
        families
            .entry(
                class
                    .capabilities()
                    .next()
                    .map_or("Settings", |capability| capability.family()),
            )
            .or_default()
            .push(class);
    }
    let width = registry.names().map(str::len).max().unwrap_or(0);
    let section = |(family, classes): (&str, Vec<&Class>)| {
        let rows = classes
            .iter()
            .map(|class| format!("  {:width$}  {}\n", class.name(), class.summary()));
        format!("{family}\n{}", rows.collect::<String>())
    };
    families
        .into_iter()
        .map(section)
        .collect::<Vec<_>>()
        .join("\n")
}

fn describe(variants: &[Class]) -> String {
    let class = &variants[0];
    let scope = if class.scope() == Scope::Singleton {
        "singleton"
    } else {
        "prototype"
    };
    let provided: BTreeSet<&str> = variants
        .iter()
        .flat_map(Class::capabilities)
        .map(|capability| capability.name())
        .collect();
    let mut text = format!("{} ({scope})\n\n{}\n", class.name(), class.doc());
    if !provided.is_empty() {
        text += &format!(
            "\nProvides: {}\n",
            provided.into_iter().collect::<Vec<_>>().join(", ")
        );
    }
    for member in class.members() {
        text += &format!(
            "\n  {}: {}\n      {}\n",
            member.name(),
            takes(member, variants.len() > 1),
            member.doc().replace('\n', "\n      ")
        );
    }
    text
}

fn takes(member: &Member, generic: bool) -> String {
    match member.role() {
        Role::Property(spec) => {
            let default = match &spec.default {
                Some(default) => format!("default {default:?}").replace('"', ""),
                None => if spec.is_required() {
                    "required"
                } else {
                    "optional"
                }
                .to_owned(),
            };
            [Some(spec.kind.to_string()), spec.range(), Some(default)]
                .into_iter()
                .flatten()
                .collect::<Vec<_>>()
                .join(", ")
        }
        Role::Requirement(spec) => {
            let capability = if generic {
                spec.capability.family()
            } else {
                spec.capability.name()
            };
            match spec.shape {
                Shape::One => format!("one {capability}"),
                Shape::Optional => format!("one {capability}, optional"),
                Shape::Map => format!("map of {capability}"),
                _ => format!("list of {capability}"),
            }
        }
    }
}
