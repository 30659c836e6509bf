//! Definitions that nothing injects, and that are looked up from any place in their context.

use std::collections::HashMap;

use crate::plan::{Node, NodeId};
use crate::{Capability, Class, Factory, Site};

/// The ambient definitions of each context that has any.
pub(crate) type Ambient = HashMap<NodeId, Vec<NodeId>>;

impl Class {
    /// Whether it can stand in an `owner` that does not inject it.
    pub(crate) fn attaches_to(&self, owner: &Class) -> bool {
        self.blueprint
            .attached
            .is_some_and(|attached| owner.provides(&Capability::new(attached)))
    }
}

impl Node {
    /// Whether it is in use without being injected.
    pub(crate) fn is_ambient(&self, nodes: &[Node]) -> bool {
        let is_attached = |class: &Class| {
            nodes[self.parent]
                .class
                .is_some_and(|owner| class.attaches_to(owner))
        };
        self.class
            .is_some_and(|class| class.blueprint.ambient || is_attached(class))
    }
}

pub(crate) fn by_context(nodes: &[Node]) -> Ambient {
    let mut ambient = Ambient::new();
    for (id, node) in nodes
        .iter()
        .enumerate()
        .filter(|(_, node)| node.is_ambient(nodes))
    {
        ambient.entry(node.parent).or_default().push(id);
    }
    ambient
}

impl Site {
    /// The `ambient` definitions that provide `T` and that this one sees, nearest first. With a `name`, those of that name.
    #[doc(hidden)]
    pub fn visible<T: ?Sized + 'static>(&self, name: Option<&str>) -> Vec<Factory<T>> {
        self.ambient(name, usize::MAX)
    }

    /// The `attached` definitions inside this one that provide `T`.
    #[doc(hidden)]
    pub fn attached<T: ?Sized + 'static>(&self) -> Vec<Factory<T>> {
        self.ambient(None, 1)
    }

    /// Whether it is the definition at `outer`, or stands inside that at any depth.
    #[doc(hidden)]
    pub fn is_within(&self, outer: &Site) -> bool {
        let container = self.container();
        container.is_some_and(|own| own.plan.contexts(self.node).any(|at| at == outer.node))
    }

    fn ambient<T: ?Sized + 'static>(&self, name: Option<&str>, depth: usize) -> Vec<Factory<T>> {
        let Some(container) = self.container() else {
            return Vec::new();
        };
        let plan = &container.plan;
        let all = plan
            .contexts(self.node)
            .take(depth)
            .filter_map(|context| plan.ambient.get(&context))
            .flatten();
        let fits = |&&id: &&NodeId| {
            let node = &plan.nodes[id];
            name.is_none_or(|name| node.name.as_deref() == Some(name))
                && node
                    .class
                    .is_some_and(|class| class.provides(&Capability::of::<T>()))
        };
        all.filter(fits)
            .map(|&id| Factory::new(&container, id))
            .collect()
    }
}
