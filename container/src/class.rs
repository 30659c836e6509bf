//! The description of a class, as the derive writes it.

use std::any::Any;
use std::marker::PhantomData;
use std::sync::Arc;

use agewright_config_model::Scope;

use crate::container::Arguments;
use crate::{Capability, Fault, Member};

pub(crate) type Instance = Arc<dyn Any + Send + Sync>;
/// Turns an instance into a boxed `Arc<dyn Trait>`.
type Cast = Box<dyn Fn(Instance) -> Option<Box<dyn Any>> + Send + Sync>;
type Finish = Box<dyn Fn(&Instance) + Send + Sync>;

/// A struct that the container can make. Derive it.
pub trait Component: Sized + Send + Sync + 'static {
    #[doc(hidden)]
    fn class() -> Class;
    #[doc(hidden)]
    fn members(members: &mut Vec<Member>);
    #[doc(hidden)]
    fn build(arguments: &mut Arguments<'_>) -> Result<Self, Fault>;
}

/// A class's capabilities, requirements and properties.
pub struct Class {
    name: &'static str,
    doc: &'static str,
    module: &'static str,
    scope: Scope,
    members: Vec<Member>,
    /// The class's own type comes first.
    pub(crate) provided: Vec<(Capability, Cast)>,
    pub(crate) when: Option<Capability>,
    pub(crate) internal: bool,
    pub(crate) build: fn(&mut Arguments<'_>) -> Result<Instance, Fault>,
    pub(crate) finish: Option<Finish>,
}

impl Class {
    /// The name that configurations use.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The doc comment.
    pub fn doc(&self) -> &'static str {
        self.doc
    }

    /// The first paragraph of the doc comment, on one line.
    pub fn summary(&self) -> String {
        self.doc
            .split("\n\n")
            .next()
            .unwrap_or_default()
            .replace('\n', " ")
    }

    /// The Rust module that defines it.
    pub fn module(&self) -> &'static str {
        self.module
    }

    /// The scope of a definition in the short form.
    pub fn scope(&self) -> Scope {
        self.scope
    }

    /// Properties and requirements, in the order of constructor arguments.
    pub fn members(&self) -> &[Member] {
        &self.members
    }

    /// The capabilities that it declares.
    pub fn capabilities(&self) -> impl Iterator<Item = &Capability> {
        self.provided
            .iter()
            .skip(1)
            .map(|(capability, _)| capability)
    }

    /// For a variant of a generic class, the capability whose presence selects it.
    pub fn variant(&self) -> Option<&Capability> {
        self.when.as_ref()
    }

    /// Whether an instance can serve as `capability`.
    pub fn provides(&self, capability: &Capability) -> bool {
        self.provided
            .iter()
            .any(|(provided, _)| provided == capability)
    }

    pub(crate) fn cast<T: ?Sized + 'static>(&self, instance: Instance) -> Option<Arc<T>> {
        let wanted = std::any::TypeId::of::<T>();
        let (_, cast) = self
            .provided
            .iter()
            .find(|(capability, _)| capability.id == wanted)?;
        cast(instance)?
            .downcast::<Arc<T>>()
            .ok()
            .map(|boxed| *boxed)
    }
}

#[doc(hidden)]
pub struct ClassBuilder<C>(Class, PhantomData<C>);

impl<C: Component> ClassBuilder<C> {
    pub fn new(name: &'static str, doc: &'static str, module: &'static str) -> Self {
        let mut members = Vec::new();
        C::members(&mut members);
        let class = Class {
            name,
            doc,
            module,
            scope: Scope::Singleton,
            members,
            provided: Vec::new(),
            when: None,
            internal: false,
            build: |arguments| Ok(Arc::new(C::build(arguments)?)),
            finish: None,
        };
        Self(class, PhantomData).provides::<C>(|this| this)
    }

    pub fn provides<T: ?Sized + 'static>(mut self, coerce: fn(Arc<C>) -> Arc<T>) -> Self {
        let cast: Cast =
            Box::new(move |instance| Some(Box::new(coerce(instance.downcast().ok()?))));
        self.0.provided.push((Capability::of::<T>(), cast));
        self
    }

    pub fn when<T: ?Sized + 'static>(mut self) -> Self {
        self.0.when = Some(Capability::of::<T>());
        self
    }

    pub fn on_finish(mut self, finish: fn(&C)) -> Self {
        self.0.finish = Some(Box::new(move |instance| {
            instance.downcast_ref().into_iter().for_each(finish)
        }));
        self
    }

    pub fn prototype(mut self) -> Self {
        self.0.scope = Scope::Prototype;
        self
    }

    pub fn internal(mut self) -> Self {
        self.0.internal = true;
        self
    }

    pub fn build(self) -> Class {
        self.0
    }
}
