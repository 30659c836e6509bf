//! Binds each member of a component to what the configuration says of it.

use std::collections::{HashMap, HashSet};

use agewright_config_model::{Body, ComponentBody, Diagnostic, Item, Multiple, Scope, Span, Text};

use super::listing;
use super::tree::Tree;
use crate::plan::{Binding, Node, NodeId};
use crate::value::{DataFiles, WrittenValue};
use crate::{Class, Input, Member, PropertySpec, Registry, Role};

/// The most items that all the collections of a configuration may expand to.
const MOST_ITEMS: u64 = 4_000_000;

pub(super) struct Binder<'t, 'a> {
    pub tree: &'t Tree<'a>,
    pub registry: &'static Registry,
    pub files: DataFiles<'a>,
    pub faults: Vec<Diagnostic>,
    /// The collections that each component draws on.
    pub referenced: Vec<(NodeId, NodeId)>,
    /// Definitions already reported as not fitting their place.
    pub blamed: HashSet<NodeId>,
    pub items_left: u64,
    /// The counts that are written as arithmetic.
    pub counts: HashMap<*const Multiple, Option<u64>>,
}

impl<'t, 'a> Binder<'t, 'a> {
    pub fn new(
        tree: &'t Tree<'a>,
        registry: &'static Registry,
        files: DataFiles<'a>,
        faults: Vec<Diagnostic>,
    ) -> Self {
        Self {
            tree,
            registry,
            files,
            faults,
            referenced: Vec::new(),
            blamed: HashSet::new(),
            items_left: MOST_ITEMS,
            counts: HashMap::new(),
        }
    }

    pub fn node(&mut self, id: NodeId) -> Node {
        let entry = &self.tree.entries[id];
        let default_scope = entry.class.map_or(Scope::Prototype, Class::scope);
        self.check_items(id);
        Node {
            parent: entry.parent,
            name: self.tree.name(id).map(Into::into),
            class: entry.class,
            scope: entry
                .definition
                .and_then(|definition| definition.scope)
                .unwrap_or(default_scope),
            lazy: entry.definition.is_some_and(|definition| definition.lazy),
            span: self.tree.span(id),
            bindings: entry
                .class
                .map(|class| self.bindings(id, class))
                .unwrap_or_default(),
        }
    }

    fn bindings(&mut self, id: NodeId, class: &'static Class) -> Vec<Binding> {
        let faults = self.faults.len();
        let given = match self.tree.body(id) {
            Some(Body::Component(body)) => self.match_members(class, body),
            _ => vec![None; class.members().len()],
        };
        // A misspelt property also explains one that is missing.
        let misspelt = self.faults.len() > faults;
        let bind = |(member, given): (&'static Member, Option<(&'a Item, Span)>)| match (
            member.role(),
            given,
        ) {
            (Role::Property(spec), Some((item, _))) => {
                let written = self.written(id, member, item)?;
                let shown = written.shown(item.span());
                self.read(member, spec, written, Some(shown), item.span())
            }
            (Role::Property(spec), None) => self.default(id, member, spec, misspelt),
            (Role::Requirement(spec), Some((item, _))) => {
                self.explicit(id, member, spec, item).map(Binding::Links)
            }
            (Role::Requirement(spec), None) => self.autowire(id, member, spec).map(Binding::Links),
        };
        class
            .members()
            .iter()
            .zip(given)
            .map(bind)
            .map(|binding| binding.unwrap_or(Binding::Faulty))
            .collect()
    }

    /// A class that has this property, and that the description of `class` names.
    fn related_with(&self, class: &Class, property: &str) -> Option<&'static Class> {
        let named = class.doc().split('`').skip(1).step_by(2);
        let mut related = named.flat_map(|name| self.registry.variants(name));
        related.find(|other| other.members().iter().any(|own| own.name() == property))
    }

    /// The item that sets each member: constructor arguments by position, properties by name.
    fn match_members(
        &mut self,
        class: &Class,
        body: &'a ComponentBody,
    ) -> Vec<Option<(&'a Item, Span)>> {
        let names: Vec<&str> = class.members().iter().map(Member::name).collect();
        let known = || match names.as_slice() {
            [] => format!("`{}` has no properties", class.name()),
            names => format!("`{}` has {}", class.name(), listing(names)),
        };
        let mut given = vec![None; names.len()];
        for (position, argument) in body.arguments.iter().enumerate() {
            match class.arguments.get(position) {
                Some(&member) => given[member] = Some((&argument.item, argument.span)),
                None => {
                    let message = format!("too many constructor arguments for `{}`", class.name());
                    self.faults
                        .push(Diagnostic::error(message).at(argument.span).note(known()));
                }
            }
        }
        for property in &body.properties {
            let name = property.name.as_str();
            let Some(position) = names.iter().position(|known| *known == name) else {
                let fault =
                    Diagnostic::error(format!("unknown property `{name}` of `{}`", class.name()))
                        .at(property.name.span())
                        .suggest(name, names.iter().copied())
                        .note(known());
                self.faults.push(match self.related_with(class, name) {
                    Some(other) => fault.help(format!(
                        "`{}` has `{name}`: {}",
                        other.name(),
                        other.summary()
                    )),
                    None => fault,
                });
                continue;
            };
            if let Some((_, first)) = given[position].replace((&property.item, property.span)) {
                let fault = Diagnostic::error(format!("the property `{name}` is set twice"));
                self.faults
                    .push(fault.at(property.span).also(first, "first set here"));
            }
        }
        given
    }

    fn default(
        &mut self,
        id: NodeId,
        member: &Member,
        spec: &PropertySpec,
        misspelt: bool,
    ) -> Option<Binding> {
        if let Some(default) = &spec.default {
            // Its place makes a default path relative to the file that holds the definition.
            let default = Text::at(default, self.tree.span(id));
            return self.read(
                member,
                spec,
                WrittenValue::One(&default),
                None,
                self.tree.span(id),
            );
        }
        if spec.absent.is_none() && !misspelt {
            let fault = Diagnostic::error(format!(
                "{} needs the property `{}`",
                self.tree.label(id),
                member.name()
            ));
            let help = format!(
                "{} ({}): {}",
                member.name(),
                spec.kind,
                member.doc().replace('\n', " ")
            );
            self.faults.push(fault.at(self.tree.span(id)).help(help));
        }
        Some(Binding::Value(spec.absent.clone()?, None))
    }

    fn read(
        &mut self,
        member: &Member,
        spec: &PropertySpec,
        written: WrittenValue<'_>,
        shown: Option<Text>,
        place: Span,
    ) -> Option<Binding> {
        match (spec.read)(&mut Input {
            name: member.name(),
            spec,
            written,
            files: &mut self.files,
        }) {
            Ok(value) => Some(Binding::Value(value, shown)),
            Err(fault) => self.refuse(fault.or_at(place)),
        }
    }

    pub fn refuse<T>(&mut self, fault: Diagnostic) -> Option<T> {
        self.faults.push(fault);
        None
    }

    /// Counts `items` against the limit on what collections expand to, which is reported once.
    pub fn spend(&mut self, items: u64, span: Span) -> Option<()> {
        if self.items_left == 0 {
            return None;
        }
        self.items_left = self.items_left.saturating_sub(items);
        if self.items_left == 0 {
            let message =
                format!("the collections expand to more than the limit of {MOST_ITEMS} items");
            return self.refuse(Diagnostic::error(message).at(span));
        }
        Some(())
    }
}
