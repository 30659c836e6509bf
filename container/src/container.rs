//! Makes the components of a plan, and finishes them.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use agewright_config_model::{Diagnostic, Scope};

use crate::class::Instance;
use crate::plan::{Binding, Link, NodeId};
use crate::{Capability, Dependency, Factory, Fault, Plan, PropertyValue, Site};

/// The components of one configuration. Dropping it runs their `finish`, last made first.
pub struct Container {
    shared: Arc<Shared>,
}

/// The part of a container that its factories refer to.
pub struct Shared {
    pub(crate) plan: Plan,
    singletons: Vec<OnceLock<Result<Instance, Fault>>>,
    /// The prototypes in singleton collections, by collection, position and copy.
    held: Mutex<HashMap<(NodeId, usize, u64), Instance>>,
    unfinished: Mutex<Vec<(NodeId, Instance)>>,
}

thread_local! {
    /// What this thread is making. Wiring refuses cycles, but an `init` can close one by calling a factory.
    static MAKING: RefCell<Vec<NodeId>> = const { RefCell::new(Vec::new()) };
}

impl Container {
    /// Makes the singletons that are not lazy, and reports every one whose `init` fails.
    pub fn start(plan: Plan) -> Result<Self, Vec<Diagnostic>> {
        let container = Self::empty(plan);
        let faults = container.make_all(|scope, lazy| scope == Scope::Singleton && !lazy);
        if faults.is_empty() {
            Ok(container)
        } else {
            Err(faults)
        }
    }

    /// The faults in making everything in the order of `plan`, which may be the sound part of a faulty one.
    pub(crate) fn rehearse(plan: Plan) -> Vec<Diagnostic> {
        Self::empty(plan).make_all(|_, _| true)
    }

    fn empty(plan: Plan) -> Self {
        let shared = Shared {
            singletons: plan.nodes.iter().map(|_| OnceLock::new()).collect(),
            plan,
            held: Mutex::default(),
            unfinished: Mutex::default(),
        };
        Self {
            shared: Arc::new(shared),
        }
    }

    /// Makes the lazy singletons and one instance of each prototype too, for the faults that only `init` finds.
    pub fn verify(&self) -> Vec<Diagnostic> {
        self.make_all(|scope, lazy| scope == Scope::Prototype || lazy)
    }

    fn make_all(&self, wanted: impl Fn(Scope, bool) -> bool) -> Vec<Diagnostic> {
        let plan = &self.shared.plan;
        // A component fails with the fault of its dependency, which is reported once.
        let mut seen = HashSet::new();
        plan.order
            .iter()
            .filter(|&&id| wanted(plan.nodes[id].scope, plan.nodes[id].lazy))
            .filter_map(|&id| Some(self.shared.instance(id).err()?.or_at(plan.nodes[id].span)))
            .filter(|fault| seen.insert((fault.span(), fault.message().to_owned())))
            .collect()
    }

    /// The root that provides `T`, if one was given to [`Wiring::root`](crate::Wiring::root).
    pub fn root<T: ?Sized + 'static>(&self) -> Option<Arc<T>> {
        self.shared
            .plan
            .roots
            .iter()
            .find_map(|&id| self.shared.provide(&Link::to(id), 0).ok())
    }

    /// A factory for each definition that provides `T`, at any depth, in the order of the document.
    pub fn factories<T: ?Sized + 'static>(&self) -> Vec<Factory<T>> {
        let capability = Capability::of::<T>();
        let nodes = self.shared.plan.nodes.iter().enumerate();
        nodes
            .filter(|(_, node)| node.class.is_some_and(|class| class.provides(&capability)))
            .map(|(id, _)| Factory::new(&self.shared, id))
            .collect()
    }

    /// What the components that have been made so far warn of.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        lock(&self.shared.plan.warnings).clone()
    }

    /// The plan that it follows.
    pub fn plan(&self) -> &Plan {
        &self.shared.plan
    }
}

impl Drop for Container {
    fn drop(&mut self) {
        let unfinished = std::mem::take(&mut *lock(&self.shared.unfinished));
        for (id, instance) in unfinished.iter().rev() {
            if let Some(finish) = self.shared.plan.nodes[*id]
                .class
                .and_then(|class| class.finish.as_ref())
            {
                finish(instance);
            }
        }
    }
}

impl Shared {
    pub(crate) fn provide<T: ?Sized + 'static>(
        self: &Arc<Self>,
        link: &Link,
        copy: u64,
    ) -> Result<Arc<T>, Fault> {
        let instance = match link.held {
            Some((collection, position)) => {
                let key = (collection, position, copy);
                let known = lock(&self.held).get(&key).cloned();
                let instance = known.map_or_else(|| self.instance(link.target), Ok)?;
                lock(&self.held).entry(key).or_insert(instance).clone()
            }
            None => self.instance(link.target)?,
        };
        let class = self.plan.nodes[link.target].class;
        class.and_then(|class| class.cast(instance)).ok_or_else(|| {
            Fault::new(format!(
                "the definition does not provide `{}`",
                Capability::of::<T>()
            ))
        })
    }

    fn instance(self: &Arc<Self>, id: NodeId) -> Result<Instance, Fault> {
        if let Some(made) = self.singletons[id].get() {
            return made.clone();
        }
        let _making = Making::begin(id).ok_or_else(|| {
            let site = self.plan.site(id);
            Fault::new(format!(
                "`{}` is needed while it is being made",
                site.label()
            ))
            .at(site.span())
        })?;
        match self.plan.nodes[id].scope {
            Scope::Singleton => self.singletons[id].get_or_init(|| self.make(id)).clone(),
            Scope::Prototype => self.make(id),
        }
    }

    fn make(self: &Arc<Self>, id: NodeId) -> Result<Instance, Fault> {
        let node = &self.plan.nodes[id];
        let class = node
            .class
            .ok_or_else(|| Fault::new("a collection is not a component"))?;
        let instance = (class.build)(&mut Arguments {
            container: self,
            node: id,
            bindings: node.bindings.iter(),
        })
        .map_err(|fault| {
            let mut members = class.members().iter().zip(&node.bindings);
            let span = match members.find(|(member, _)| Some(member.name()) == fault.property) {
                Some((_, Binding::Value(_, Some(written)))) => written.span(),
                _ => node.span,
            };
            Fault::from(fault.or_at(span))
        })?;
        if class.finish.is_some() {
            lock(&self.unfinished).push((id, instance.clone()));
        }
        Ok(instance)
    }
}

struct Making;

impl Making {
    fn begin(id: NodeId) -> Option<Self> {
        MAKING.with_borrow_mut(|making| {
            (!making.contains(&id)).then(|| {
                making.push(id);
                Self
            })
        })
    }
}

impl Drop for Making {
    fn drop(&mut self) {
        MAKING.with_borrow_mut(Vec::pop);
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Hands a constructor its members' values, in order.
#[doc(hidden)]
pub struct Arguments<'a> {
    container: &'a Arc<Shared>,
    node: NodeId,
    bindings: std::slice::Iter<'a, Binding>,
}

impl Arguments<'_> {
    pub fn property<T: PropertyValue>(&mut self) -> Result<T, Fault> {
        match self.bindings.next() {
            Some(Binding::Value(value, _)) => value.downcast_ref().cloned(),
            _ => None,
        }
        .ok_or_else(mismatch)
    }

    pub fn dependency<D: Dependency>(&mut self) -> Result<D, Fault> {
        match self.bindings.next() {
            Some(Binding::Links(links)) => D::collect(self.container, links),
            _ => Err(mismatch()),
        }
    }

    pub fn site(&self) -> Site {
        self.container.plan.site(self.node)
    }
}

fn mismatch() -> Fault {
    Fault::new("the class's constructor does not match its members")
}
