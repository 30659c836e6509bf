//! Makes the components of a plan, and finishes them.

use std::any::Any;
use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use agewright_config_model::{Diagnostic, Scope, Span};

use crate::arguments::Arguments;
use crate::blueprint::Instance;
use crate::plan::{Binding, Injection, NodeId};
use crate::{Capability, Factory, Fault, Plan};

/// The components of one configuration. Dropping it runs their `finish`, last made first.
pub struct Container {
    shared: Arc<ContainerState>,
}

/// The part of a container that its factories refer to.
pub(crate) struct ContainerState {
    pub(crate) plan: Plan,
    singletons: Vec<OnceLock<Result<Instance, Fault>>>,
    /// The prototypes in singleton collections, by collection, position and copy.
    held: Mutex<HashMap<(NodeId, usize, u64), Instance>>,
    unfinished: Mutex<Vec<(NodeId, Instance)>>,
}

thread_local! {
    /// What this thread is making. Wiring refuses cycles, but an `init` can close one by calling a factory.
    /// An `init` may also start a container of its own, so each entry has its container's address.
    static MAKING: RefCell<Vec<(usize, NodeId)>> = const { RefCell::new(Vec::new()) };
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
    pub(crate) fn faults_in_making(plan: Plan) -> Vec<Diagnostic> {
        Self::empty(plan).make_all(|_, _| true)
    }

    fn empty(plan: Plan) -> Self {
        let shared = ContainerState {
            singletons: plan.nodes.iter().map(|_| OnceLock::new()).collect(),
            plan,
            held: Mutex::default(),
            unfinished: Mutex::default(),
        };
        let shared = Arc::new(shared);
        shared
            .plan
            .container
            .get_or_init(|| Arc::downgrade(&shared));
        Self { shared }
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
            .find_map(|&id| self.shared.provide(id).ok())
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

    /// Where the definition with this [`Site::id`](crate::Site::id) stands.
    pub fn span_of(&self, id: usize) -> Span {
        let node = self.shared.plan.nodes.get(id);
        node.map(|node| node.span).unwrap_or_default()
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
                .and_then(|class| class.blueprint.finish)
            {
                finish(&**instance);
            }
        }
    }
}

impl ContainerState {
    pub(crate) fn provide<T: ?Sized + 'static>(
        self: &Arc<Self>,
        id: NodeId,
    ) -> Result<Arc<T>, Fault> {
        let mut slot = None::<Arc<T>>;
        self.offer(id, self.instance(id)?, &mut slot);
        slot.ok_or_else(|| Fault::new("the definition does not provide what is asked of it"))
    }

    /// Puts an instance of `id` into `slot`, if that is an `Option<Arc<T>>` of one of its capabilities.
    pub(crate) fn offer(&self, id: NodeId, instance: Instance, slot: &mut dyn Any) {
        let class = self.plan.nodes[id].class;
        for (_, offer) in class.map_or(&[][..], |class| class.blueprint.provides) {
            offer(instance.clone(), slot);
        }
    }

    /// The instance for one copy of an item.
    pub(crate) fn supply(self: &Arc<Self>, link: &Injection, copy: u64) -> Result<Instance, Fault> {
        let Some((collection, position)) = link.held else {
            return self.instance(link.target);
        };
        let key = (collection, position, copy);
        let known = lock(&self.held).get(&key).cloned();
        let instance = known.map_or_else(|| self.instance(link.target), Ok)?;
        Ok(lock(&self.held).entry(key).or_insert(instance).clone())
    }

    fn instance(self: &Arc<Self>, id: NodeId) -> Result<Instance, Fault> {
        if let Some(made) = self.singletons[id].get() {
            return made.clone();
        }
        let _making = CycleGuard::begin((Arc::as_ptr(self).addr(), id)).ok_or_else(|| {
            let site = self.plan.site(id);
            Fault::new(format!(
                "`{}` is needed while it is being made",
                site.label()
            ))
            .at(site.span())
        })?;
        match self.plan.nodes[id].scope {
            Scope::Singleton => self.singletons[id].get_or_init(|| self.make(id)).clone(),
            _ => self.make(id),
        }
    }

    fn make(self: &Arc<Self>, id: NodeId) -> Result<Instance, Fault> {
        let node = &self.plan.nodes[id];
        let class = node
            .class
            .ok_or_else(|| Fault::new("a collection is not a component"))?;
        let made = Arguments::gather(self, id).and_then(|mut arguments| {
            let mut instance = (class.blueprint.make)(&mut arguments);
            if let Some(init) = class.blueprint.init {
                init(Arc::get_mut(&mut instance).expect("nothing else has it yet"))?;
            }
            Ok(instance)
        });
        let instance = made.map_err(|fault| {
            let mut members = node.members();
            let span = match members.find(|(member, _)| Some(member.name()) == fault.property) {
                Some((_, Binding::Value(_, Some(written)))) => written.span(),
                _ => node.span,
            };
            Fault::from(fault.or_at(span))
        })?;
        if class.blueprint.finish.is_some() {
            lock(&self.unfinished).push((id, instance.clone()));
        }
        Ok(instance)
    }
}

struct CycleGuard;

impl CycleGuard {
    fn begin(id: (usize, NodeId)) -> Option<Self> {
        MAKING.with_borrow_mut(|making| {
            (!making.contains(&id)).then(|| {
                making.push(id);
                Self
            })
        })
    }
}

impl Drop for CycleGuard {
    fn drop(&mut self) {
        MAKING.with_borrow_mut(Vec::pop);
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
