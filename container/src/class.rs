//! The description of a class.

use agewright_config_model::Scope;

use crate::blueprint::Blueprint;
use crate::{Capability, Member};

/// A class's capabilities, requirements and properties.
pub struct Class {
    pub(crate) blueprint: &'static Blueprint,
    members: Vec<Member>,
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
            members,
            provided: provides.map(|(token, _)| Capability::new(*token)).collect(),
            when: blueprint.when.map(Capability::new),
        }
    }

    /// The name that configurations use.
    pub fn name(&self) -> &'static str {
        self.blueprint.name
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
    pub(crate) fn module(&self) -> &'static str {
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
