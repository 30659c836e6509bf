//! A configuration with every name, type and value resolved.

use std::sync::{Arc, Mutex, OnceLock, Weak};

use agewright_config_model::{Diagnostic, Scope, Span, Text};

use crate::ambient::Ambient;
use crate::container::ContainerState;
use crate::machine_access::MachineAccess;
use crate::member::ParsedValue;
use crate::{Class, DataFile, Member, Site};

pub(crate) type NodeId = usize;

/// The node whose context is the top level.
pub(crate) const TOP: NodeId = 0;

/// How to make every component of a configuration. [`Wiring`](crate::Wiring) gives it.
pub struct Plan {
    /// The top level, then the definitions in the order of the document, then the roots.
    pub(crate) nodes: Vec<Node>,
    /// The components, each after those that it needs.
    pub(crate) order: Vec<NodeId>,
    pub(crate) roots: Vec<NodeId>,
    pub(crate) ambient: Ambient,
    /// The container that follows it, once there is one.
    pub(crate) container: Arc<OnceLock<Weak<ContainerState>>>,
    pub(crate) files: Vec<DataFile>,
    pub(crate) warnings: Arc<Mutex<Vec<Diagnostic>>>,
    pub(crate) machine_access: Arc<MachineAccess>,
}

pub(crate) struct Node {
    pub parent: NodeId,
    pub name: Option<Arc<str>>,
    /// None for the top level and for collections.
    pub class: Option<&'static Class>,
    pub scope: Scope,
    pub lazy: bool,
    pub span: Span,
    /// One for each member of the class.
    pub bindings: Vec<Binding>,
}

impl Node {
    /// Each member of its class, with what that is bound to.
    pub fn members(&self) -> impl Iterator<Item = (&'static Member, &Binding)> {
        let members = self.class.map_or(&[][..], Class::members);
        members.iter().zip(&self.bindings)
    }
}

pub(crate) enum Binding {
    /// A property's value, and how and where it is written unless it is the default.
    Value(ParsedValue, Option<Text>),
    Links(Vec<Injection>),
    /// It has been reported, and no plan is given out.
    Faulty,
}

/// One item of a requirement.
#[derive(Clone)]
pub(crate) struct Injection {
    pub(crate) target: NodeId,
    pub(crate) count: u64,
    pub(crate) key: Option<String>,
    /// The singleton collection that holds this item, and the item's position: its prototypes are made only once.
    pub(crate) held: Option<(NodeId, usize)>,
}

impl Injection {
    pub(crate) fn to(target: NodeId) -> Self {
        Self {
            target,
            count: 1,
            key: None,
            held: None,
        }
    }
}

impl Plan {
    /// The data files that properties name, sorted by location.
    pub fn files(&self) -> &[DataFile] {
        &self.files
    }

    /// The definition `id` and those around it, nearest first.
    pub(crate) fn contexts(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(id), |&at| (at != TOP).then(|| self.nodes[at].parent))
    }

    pub(crate) fn site(&self, id: NodeId) -> Site {
        let node = &self.nodes[id];
        Site {
            node: id,
            name: node.name.clone(),
            class: node.class.map_or("", Class::name),
            scope: node.scope,
            span: node.span,
            container: self.container.clone(),
            warnings: self.warnings.clone(),
            machine_access: self.machine_access.clone(),
        }
    }
}
