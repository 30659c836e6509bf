//! The definitions as nested contexts, indexed by name and by capability.

use std::any::TypeId;
use std::cell::OnceCell;
use std::collections::HashMap;
use std::ops::Range;

use agewright_config_model::{Body, Configuration, Definition, Diagnostic, Item, Sources, Span};

use crate::plan::{NodeId, TOP};
use crate::{Capability, Class};

pub(super) struct TreeEntry<'a> {
    /// None for the top level and the roots.
    pub definition: Option<&'a Definition>,
    pub parent: NodeId,
    pub children: Vec<NodeId>,
    pub class: Option<&'static Class>,
    /// It is written inside a property or a constructor argument.
    pub in_argument: bool,
    /// One of its children has no class, so it may be what a requirement misses.
    pub poisoned: bool,
    /// None until it has a child.
    index: Option<Box<ChildIndex<'a>>>,
}

/// The children of one context. Each context has its own, so that a look-up touches the same little memory however
/// large the configuration is. The lists are short: they have an item for each capability, not for each child.
#[derive(Default)]
struct ChildIndex<'a> {
    by_name: HashMap<&'a str, NodeId>,
    by_capability: Vec<(TypeId, Vec<NodeId>)>,
    by_family: Vec<(&'static str, Vec<NodeId>)>,
}

fn file_under<K: PartialEq>(groups: &mut Vec<(K, Vec<NodeId>)>, key: K, id: NodeId) {
    match groups.iter_mut().find(|(known, _)| *known == key) {
        Some((_, group)) => group.push(id),
        None => groups.push((key, vec![id])),
    }
}

fn filed_under<K: PartialEq>(groups: &[(K, Vec<NodeId>)], key: K) -> &[NodeId] {
    groups
        .iter()
        .find(|(known, _)| *known == key)
        .map_or(&[], |(_, group)| group)
}

pub(super) struct Tree<'a> {
    pub entries: Vec<TreeEntry<'a>>,
    pub roots: Range<NodeId>,
    pub sources: &'a Sources,
    /// Made for the first name that is not in scope.
    anywhere: OnceCell<HashMap<&'a str, NodeId>>,
    /// The definitions that are written as items.
    by_address: HashMap<*const Definition, NodeId>,
}

impl<'a> Tree<'a> {
    pub fn new(
        configuration: &'a Configuration,
        roots: usize,
        faults: &mut Vec<Diagnostic>,
    ) -> Self {
        let mut tree = Self {
            entries: Vec::new(),
            roots: 0..0,
            sources: &configuration.sources,
            anywhere: OnceCell::new(),
            by_address: HashMap::new(),
        };
        tree.push(None, TOP, false);
        for definition in &configuration.definitions {
            tree.add(definition, TOP, false, faults);
        }
        tree.roots = tree.entries.len()..tree.entries.len() + roots;
        (0..roots).for_each(|_| tree.push(None, TOP, false));
        tree
    }

    fn push(&mut self, definition: Option<&'a Definition>, parent: NodeId, in_argument: bool) {
        let children = Vec::new();
        self.entries.push(TreeEntry {
            definition,
            parent,
            children,
            class: None,
            in_argument,
            poisoned: false,
            index: None,
        });
    }

    fn add(
        &mut self,
        definition: &'a Definition,
        parent: NodeId,
        in_argument: bool,
        faults: &mut Vec<Diagnostic>,
    ) {
        let id = self.entries.len();
        self.push(Some(definition), parent, in_argument);
        self.entries[parent].children.push(id);
        if let Some(name) = &definition.name {
            let index = self.entries[parent].index.get_or_insert_default();
            let first = *index.by_name.entry(name.as_str()).or_insert(id);
            if first != id {
                faults.push(
                    Diagnostic::error(format!("the name `{name}` is defined twice in one context"))
                        .at(name.span())
                        .also(self.span(first), "first defined here")
                        .help("rename one, or override the block that holds the first"),
                );
            }
        }
        let inner: &[Definition] = match &definition.body {
            Body::Component(body) => &body.inner,
            Body::Collection(_) => &[],
            Body::Map(map) => &map.inner,
        };
        for mut item in definition.body.items() {
            while let Item::Multiple(multiple) = item {
                item = &multiple.item;
            }
            if let Item::Definition(inline) = item {
                self.by_address.insert(&**inline, self.entries.len());
                self.add(
                    inline,
                    id,
                    matches!(definition.body, Body::Component(_)),
                    faults,
                );
            }
        }
        inner
            .iter()
            .for_each(|inner| self.add(inner, id, false, faults));
    }

    pub fn set_class(&mut self, id: NodeId, class: &'static Class) {
        self.entries[id].class = Some(class);
        if self.roots.contains(&id) {
            return;
        }
        let parent = self.entries[id].parent;
        let index = self.entries[parent].index.get_or_insert_default();
        for capability in &class.provided {
            file_under(&mut index.by_capability, capability.id, id);
        }
        for capability in class
            .capabilities()
            .filter(|capability| capability.argument().is_some())
        {
            file_under(&mut index.by_family, capability.family(), id);
        }
    }

    /// The context in which a component's own inner definitions lie.
    pub fn own_context(&self, id: NodeId) -> NodeId {
        if self.roots.contains(&id) { TOP } else { id }
    }

    /// The contexts that a definition sees, nearest first.
    pub fn contexts(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(self.own_context(id)), |&at| {
            (at != TOP).then(|| self.entries[at].parent)
        })
    }

    /// Whether `outer` is `id` or is around it.
    pub fn encloses(&self, outer: NodeId, id: NodeId) -> bool {
        self.contexts(id).any(|context| context == outer)
    }

    pub fn is_poisoned(&self, id: NodeId) -> bool {
        self.contexts(id)
            .any(|context| self.entries[context].poisoned)
    }

    pub fn named(&self, context: NodeId, name: &str) -> Option<NodeId> {
        self.entries[context]
            .index
            .as_ref()?
            .by_name
            .get(name)
            .copied()
    }

    pub fn lookup(&self, from: NodeId, name: &str) -> Option<NodeId> {
        self.contexts(from)
            .find_map(|context| self.named(context, name))
    }

    pub fn named_anywhere(&self, name: &str) -> Option<NodeId> {
        let first_of_each = || {
            (0..self.roots.start)
                .rev()
                .filter_map(|id| Some((self.name(id)?, id)))
                .collect()
        };
        self.anywhere.get_or_init(first_of_each).get(name).copied()
    }

    pub fn visible_names(&self, from: NodeId) -> impl Iterator<Item = &str> {
        self.contexts(from)
            .flat_map(|context| &self.entries[context].children)
            .filter_map(|&child| self.name(child))
    }

    pub fn inline(&self, definition: &Definition) -> NodeId {
        self.by_address[&std::ptr::from_ref(definition)]
    }

    pub fn providers(&self, context: NodeId, capability: TypeId) -> &[NodeId] {
        self.entries[context]
            .index
            .as_ref()
            .map_or(&[], |index| filed_under(&index.by_capability, capability))
    }

    /// The definitions in `context` that provide `family` for any type argument.
    pub fn relatives(&self, context: NodeId, family: &'static str) -> &[NodeId] {
        self.entries[context]
            .index
            .as_ref()
            .map_or(&[], |index| filed_under(&index.by_family, family))
    }

    pub fn body(&self, id: NodeId) -> Option<&'a Body> {
        self.entries[id]
            .definition
            .map(|definition| &definition.body)
    }

    pub fn is_collection(&self, id: NodeId) -> bool {
        matches!(self.body(id), Some(Body::Collection(_) | Body::Map(_)))
    }

    pub fn name(&self, id: NodeId) -> Option<&'a str> {
        Some(self.entries[id].definition?.name.as_ref()?.as_str())
    }

    pub fn span(&self, id: NodeId) -> Span {
        self.entries[id]
            .definition
            .map(|definition| definition.span)
            .unwrap_or_default()
    }

    pub fn is_builtin(&self, id: NodeId) -> bool {
        self.sources
            .get(self.span(id))
            .is_some_and(|source| source.is_builtin())
    }

    /// The first definition, in any context, that provides `capability`.
    pub fn provider_anywhere(&self, capability: &Capability) -> Option<NodeId> {
        (0..self.roots.start).find(|&id| {
            self.entries[id]
                .class
                .is_some_and(|class| class.provides(capability))
        })
    }

    /// Adds to a fault where the definition that it misses lies.
    pub fn point_to_hidden(&self, fault: Diagnostic, hidden: NodeId, subject: &str) -> Diagnostic {
        let owner = self.label(self.entries[hidden].parent);
        fault
            .also(
                self.span(hidden),
                format!("{subject} is defined inside {owner}, and is visible only there"),
            )
            .help("move its definition out to a context that both can see")
    }

    /// How a message calls the definition.
    pub fn label(&self, id: NodeId) -> String {
        match (self.body(id), self.name(id)) {
            (None, _) => "the configuration".to_owned(),
            (Some(Body::Component(body)), Some(name)) => format!("`{name}` ({})", body.class),
            (Some(Body::Component(body)), None) => format!("`{}`", body.class),
            (Some(_), Some(name)) => format!("the collection `{name}`"),
            (Some(_), None) => "a collection".to_owned(),
        }
    }
}
