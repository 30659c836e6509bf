//! The command `components`.

mod reference;
mod subjects;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use agewright_config_model::{Scope, nearest};
use agewright_container::{Class, Member, PropertySpec, Registry, Role, Shape};
use agewright_experiments::{Error, SweepElement};

use super::terminal::print;

/// List the classes that configurations can use, or describe one
#[derive(clap::Args)]
pub(super) struct Components {
    /// The class to describe, or a heading of the list, such as Mutation
    class: Option<String>,
    /// Print the whole reference, in Markdown
    #[arg(long, conflicts_with = "class")]
    markdown: bool,
    /// Write the reference as DIR/components.md and a page for each subject in DIR/components/, over any that are there
    #[arg(long, value_name = "DIR", conflicts_with_all = ["class", "markdown"])]
    pages: Option<PathBuf>,
}

/// A class, with all of its variants.
#[derive(Clone, Copy)]
struct Entry(&'static [Class]);

/// The heading of `Sweep` and of the elements that stand only within it.
const SWEEPS: &str = "Sweeps";

type Families = BTreeMap<&'static str, Vec<Entry>>;

impl Components {
    pub fn execute(self) -> Result<(), Error> {
        let registry = Registry::global();
        let mut families = Families::new();
        let inner = || {
            SweepElement::all()
                .skip(1)
                .map(|element| Entry(std::slice::from_ref(element.class)))
        };
        let classes = registry.names().map(|name| Entry(registry.variants(name)));
        for entry in classes
            .filter(|entry| entry.class().alias_of().is_none())
            .chain(inner())
        {
            families.entry(entry.family()).or_default().push(entry);
        }
        if let Some(folder) = self.pages {
            return write_pages(&folder, &families);
        }
        let Some(name) = self.class.as_deref() else {
            return print(&if self.markdown {
                reference::page(&families)
            } else {
                list(&families)
            });
        };
        let name = registry
            .variants(name)
            .first()
            .and_then(Class::alias_of)
            .unwrap_or(name);
        let entries = || families.values().flatten().copied();
        // An element of a sweep may share its name with a class.
        let named = Vec::from_iter(
            entries()
                .filter(|entry| entry.class().name() == name)
                .map(describe),
        );
        if !named.is_empty() {
            return print(&named.join("\n"));
        }
        if let Some((family, entries)) = families.get_key_value(name) {
            return print(&list(&[(*family, entries.clone())].into()));
        }
        let names = entries().map(|entry| entry.class().name());
        let near = nearest(name, names.chain(families.keys().copied()));
        let hint = (Registry::why_left_out(name).map(|cause| format!("; {cause}")))
            .or_else(|| near.map(|near| format!("; did you mean `{near}`?")));
        Err(Error::Call(format!(
            "unknown class `{name}`{}",
            hint.unwrap_or_default()
        )))
    }
}

impl Entry {
    fn class(self) -> &'static Class {
        &self.0[0]
    }

    /// What it is in an experiment file, if it belongs there.
    fn element(self) -> Option<SweepElement> {
        SweepElement::named(self.class().name())
            .filter(|element| std::ptr::eq(element.class, self.class()))
    }

    /// Its name, which an element within a `Sweep` may share with a class.
    fn title(self) -> String {
        match (self.class().name(), self.element()) {
            (name, Some(_)) if name != "Sweep" => format!("{name} in a Sweep"),
            (name, _) => name.to_owned(),
        }
    }

    /// The elements that it holds, in a sentence.
    fn content(self) -> Option<String> {
        let children = self.element()?.children;
        (!children.is_empty()).then(|| format!("It holds {}.", children.join(", ")))
    }

    /// Its other names, in a sentence.
    fn aliases(self) -> Option<String> {
        let describe = |alias: &Class| {
            let members = alias.members().iter().zip(self.class().members());
            let renamed = members.filter(|(theirs, ours)| theirs.name() != ours.name());
            let renamed: String = renamed
                .map(|(theirs, ours)| format!(" (with `{}` for `{}`)", theirs.name(), ours.name()))
                .collect();
            format!("`{}`{renamed}", alias.name())
        };
        let names = Vec::from_iter(self.class().aliases().map(describe));
        (!names.is_empty()).then(|| format!("Other names: {}.", names.join(", ")))
    }

    fn family(self) -> &'static str {
        if self.element().is_some() {
            return SWEEPS;
        }
        self.class()
            .capabilities()
            .next()
            .map_or("Settings", |capability| capability.family())
    }

    fn scope(self) -> &'static str {
        if self.element().is_some() {
            "part of an experiment file"
        } else if self.class().scope() == Scope::Singleton {
            "singleton"
        } else {
            "prototype"
        }
    }

    fn provided(self) -> Vec<&'static str> {
        let names: BTreeSet<_> = self
            .0
            .iter()
            .flat_map(Class::capabilities)
            .map(|capability| capability.name())
            .collect();
        names.into_iter().collect()
    }

    /// What a member takes, without its default.
    fn takes(self, member: &Member) -> String {
        match member.role() {
            Role::Property(spec) => spec.range().map_or(spec.kind.to_string(), |range| {
                format!("{}, {range}", spec.kind)
            }),
            Role::Requirement(spec) => {
                let capability = if self.0.len() > 1 {
                    spec.capability.family()
                } else {
                    spec.capability.name()
                };
                let takes = match spec.shape {
                    Shape::One => format!("one {capability}"),
                    Shape::Optional => format!("one {capability}, optional"),
                    Shape::Map => format!("map of {capability}"),
                    _ => format!("list of {capability}"),
                };
                spec.named
                    .map_or(takes.clone(), |name| format!("{takes}, named {name}"))
            }
        }
    }

    /// What a member takes, and what it is if nothing is given.
    fn terms(self, member: &Member) -> String {
        match member.role() {
            Role::Property(spec) => format!("{}, {}", self.takes(member), when_absent(spec)),
            Role::Requirement(_) => self.takes(member),
        }
    }
}

fn write_pages(folder: &Path, families: &Families) -> Result<(), Error> {
    let failure =
        |path: &Path, error| Error::Storage(format!("cannot write {}: {error}", path.display()));
    let inner = folder.join("components");
    std::fs::create_dir_all(&inner).map_err(|error| failure(&inner, error))?;
    for (name, text) in reference::pages(families) {
        let path = folder.join(name);
        std::fs::write(&path, text).map_err(|error| failure(&path, error))?;
    }
    Ok(())
}

/// What holds for a property that is not set.
pub(super) fn when_absent(spec: &PropertySpec) -> String {
    match spec.default.as_deref() {
        Some("") => "default empty".to_owned(),
        Some(default) => format!("default {default}"),
        None if spec.is_required() => "required".to_owned(),
        None => "optional".to_owned(),
    }
}

/// The classes under the name of what they provide.
fn list(families: &Families) -> String {
    let width = families
        .values()
        .flatten()
        .map(|entry| entry.class().name().len())
        .max()
        .unwrap_or(0);
    let row = |entry: &Entry| {
        format!(
            "  {:width$}  {}\n",
            entry.class().name(),
            entry.class().summary()
        )
    };
    let sections = families.iter().map(|(family, entries)| {
        format!("{family}\n{}", entries.iter().map(row).collect::<String>())
    });
    sections.collect::<Vec<_>>().join("\n")
}

fn describe(entry: Entry) -> String {
    let (class, provided) = (entry.class(), entry.provided());
    let mut text = format!("{} ({})\n\n{}\n", class.name(), entry.scope(), class.doc());
    text.extend(
        entry
            .content()
            .or(entry.aliases())
            .map(|sentence| format!("\n{sentence}\n")),
    );
    if !provided.is_empty() {
        text += &format!("\nProvides: {}\n", provided.join(", "));
    }
    for member in class.members() {
        text += &format!(
            "\n  {}: {}\n      {}\n",
            member.name(),
            entry.terms(member),
            member.doc().replace('\n', "\n      ")
        );
    }
    text
}
