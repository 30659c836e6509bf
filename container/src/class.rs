//! The description of a class.

use agewright_config_model::Scope;

use crate::blueprint::Blueprint;
use crate::{Capability, Member};

/// A class's capabilities, requirements and properties.
pub struct Class {
    pub(crate) blueprint: &'static Blueprint,
    name: &'static str,
    members: Vec<Member>,
    /// The member that each constructor argument sets.
    pub(crate) arguments: Vec<usize>,
    /// The class's own type comes first.
    pub(crate) provided: Vec<Capability>,
    pub(crate) when: Option<Capability>,
}

impl Class {
    pub(crate) fn new(blueprint: &'static Blueprint) -> Self {
        let mut members = Vec::new();
        Member::append_all(blueprint.members, &mut members);
        let provides = blueprint.provides.iter();
        Self {
            blueprint,
            name: blueprint.name,
            arguments: (0..members.len()).collect(),
            members,
            provided: provides
                .map(|(type_info, _)| Capability::new(*type_info))
                .collect(),
            when: blueprint.when.map(Capability::new),
        }
    }

    /// The class under each of its names.
    #[doc(hidden)]
    pub fn with_aliases(blueprint: &'static Blueprint) -> impl Iterator<Item = Self> {
        let aliases = blueprint.aliases.iter();
        std::iter::once(Self::new(blueprint))
            .chain(aliases.map(move |alias| Self::alias(blueprint, alias)))
    }

    fn alias(blueprint: &'static Blueprint, alias: &'static str) -> Self {
        let mut class = Self::new(blueprint);
        let (name, listed) = alias.split_once('(').unwrap_or((alias, ""));
        let mut first = Vec::new();
        for item in listed
            .split([',', ' ', ')'])
            .filter(|item| !item.is_empty())
        {
            let (own, member) = item.split_once('=').unwrap_or((item, item));
            let found = class
                .members
                .iter()
                .position(|other| other.name() == member);
            let position = found
                .unwrap_or_else(|| panic!("`{alias}` names no member of `{}`", blueprint.name));
            class.members[position].rename(own);
            first.push(position);
        }
        class.arguments.retain(|position| !first.contains(position));
        class.arguments.splice(..0, first);
        Self { name, ..class }
    }

    /// The name that configurations use.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The class for which this is only another name.
    #[doc(hidden)]
    pub fn alias_of(&self) -> Option<&'static str> {
        Some(self.blueprint.name).filter(|&name| name != self.name)
    }

    /// The classes that are other names of this one.
    #[doc(hidden)]
    pub fn aliases(&self) -> impl Iterator<Item = &'static Class> {
        let names = self
            .blueprint
            .aliases
            .iter()
            .filter_map(|alias| alias.split('(').next());
        names.filter_map(|name| crate::Registry::global().variants(name).first())
    }

    /// The doc comment.
    pub fn doc(&self) -> &'static str {
        self.blueprint.doc
    }

    /// The first paragraph of the doc comment, on one line.
    pub fn summary(&self) -> String {
        self.doc()
            .split("\n\n")
            .next()
            .unwrap_or_default()
            .replace('\n', " ")
    }

    /// The Rust module that defines it.
    #[doc(hidden)]
    pub fn module(&self) -> &'static str {
        self.blueprint.module
    }

    /// The scope of a definition in the short form.
    pub fn scope(&self) -> Scope {
        if self.blueprint.prototype {
            Scope::Prototype
        } else {
            Scope::Singleton
        }
    }

    /// Properties and requirements, in the order of constructor arguments.
    pub fn members(&self) -> &[Member] {
        &self.members
    }

    /// The capabilities that it declares.
    pub fn capabilities(&self) -> impl Iterator<Item = &Capability> {
        self.provided.iter().skip(1)
    }

    /// For a variant of a generic class, the capability whose presence selects it.
    pub fn variant(&self) -> Option<&Capability> {
        self.when.as_ref()
    }

    /// Whether an instance can serve as `capability`.
    pub fn provides(&self, capability: &Capability) -> bool {
        self.provided.contains(capability)
    }
}
