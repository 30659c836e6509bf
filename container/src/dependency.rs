//! The types that an `#[inject]` field can have.

use std::collections::BTreeMap;
use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use agewright_config_model::{Diagnostic, Scope, Span};

use crate::Fault;
use crate::arguments::Arguments;
use crate::container::ContainerState;
use crate::machine_access::MachineAccess;
use crate::plan::NodeId;

/// How many components a requirement takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// Exactly one.
    One,
    /// One, if there is one.
    Optional,
    /// Any number, in order.
    List,
    /// Any number, by key.
    Map,
}

/// The definition that a component was made from.
#[derive(Clone, Debug)]
pub struct Site {
    pub(crate) node: NodeId,
    pub(crate) name: Option<Arc<str>>,
    pub(crate) class: &'static str,
    pub(crate) scope: Scope,
    pub(crate) span: Span,
    pub(crate) container: Arc<OnceLock<Weak<ContainerState>>>,
    pub(crate) warnings: Arc<Mutex<Vec<Diagnostic>>>,
    pub(crate) machine_access: Arc<MachineAccess>,
}

// It only looks at its container.
impl std::panic::UnwindSafe for Site {}
impl std::panic::RefUnwindSafe for Site {}

impl Site {
    /// Tells definitions of one plan apart, and grows in the order of the document.
    #[doc(hidden)]
    pub fn id(&self) -> usize {
        self.node
    }

    /// The definition's name.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The name of its class.
    pub fn class(&self) -> &'static str {
        self.class
    }

    /// Its name, or else its class.
    pub fn label(&self) -> &str {
        self.name().unwrap_or(self.class)
    }

    /// Its scope.
    #[doc(hidden)]
    pub fn scope(&self) -> Scope {
        self.scope
    }

    /// For `init`: tells the user of something that does not stop the run. The same warning is shown once.
    pub fn warn(&self, warning: Diagnostic) {
        let warning = if warning.span() == Span::default() {
            warning.at(self.span)
        } else {
            warning
        };
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        if !warnings
            .iter()
            .any(|other| (other.span(), other.message()) == (warning.span(), warning.message()))
        {
            warnings.push(warning);
        }
    }

    /// Where it is written.
    pub fn span(&self) -> Span {
        self.span
    }

    /// None once that has finished.
    pub(crate) fn container(&self) -> Option<Arc<ContainerState>> {
        self.container.get()?.upgrade()
    }
}

/// A component together with its [`Site`].
pub struct Wired<T: ?Sized> {
    component: Arc<T>,
    site: Site,
}

impl<T: ?Sized> Wired<T> {
    /// A component that another has made for itself, and that messages place at `site`.
    #[doc(hidden)]
    pub fn at(site: Site, component: Arc<T>) -> Self {
        Self { component, site }
    }

    /// The component alone.
    pub fn component(&self) -> Arc<T> {
        self.component.clone()
    }

    /// Where it was defined.
    pub fn site(&self) -> &Site {
        &self.site
    }
}

impl<T: ?Sized> Clone for Wired<T> {
    fn clone(&self) -> Self {
        Self {
            component: self.component.clone(),
            site: self.site.clone(),
        }
    }
}

impl<T: ?Sized> Deref for Wired<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.component
    }
}

/// Makes instances of a definition on demand: a new one each time for a prototype.
pub struct Factory<T: ?Sized> {
    container: Weak<ContainerState>,
    site: Site,
    made: PhantomData<fn() -> Arc<T>>,
}

impl<T: ?Sized + 'static> Factory<T> {
    pub(crate) fn new(container: &Arc<ContainerState>, node: NodeId) -> Self {
        Self {
            container: Arc::downgrade(container),
            site: container.plan.site(node),
            made: PhantomData,
        }
    }

    /// The definition that it makes.
    pub fn site(&self) -> &Site {
        &self.site
    }

    /// Makes an instance.
    pub fn make(&self) -> Result<Wired<T>, Fault> {
        let container = self
            .container
            .upgrade()
            .ok_or_else(|| Fault::new("the container has finished"))?;
        Ok(Wired::at(
            self.site.clone(),
            container.provide(self.site.node)?,
        ))
    }
}

/// A factory with the count of the `multiple` around it, which is never expanded. Other items count 1.
#[non_exhaustive]
pub struct Multiple<T: ?Sized> {
    /// Makes the repeated definition.
    pub factory: Factory<T>,
    /// How many times it is repeated.
    pub count: u64,
}

/// A type that an `#[inject]` field can have: `Arc<T>`, [`Wired<T>`], [`Factory<T>`] or [`Multiple<T>`], alone or
/// in an `Option`, a `Vec` or a `BTreeMap<String, _>`. `T` is a capability.
#[doc(hidden)]
pub trait Dependency: Sized {
    #[doc(hidden)]
    type Target: ?Sized + 'static;
    #[doc(hidden)]
    const SHAPE: Shape;
    #[doc(hidden)]
    const DEFERRED: bool;
    #[doc(hidden)]
    const COUNTED: bool;
    #[doc(hidden)]
    fn collect(count: usize, arguments: &mut Arguments<'_>) -> Self;
}

/// One item of a dependency.
pub trait Handle: Sized {
    type Target: ?Sized + 'static;
    const DEFERRED: bool = false;
    const COUNTED: bool = false;
    fn take(arguments: &mut Arguments<'_>) -> Self;
}

impl<T: ?Sized + 'static> Handle for Arc<T> {
    type Target = T;

    fn take(arguments: &mut Arguments<'_>) -> Self {
        arguments.component()
    }
}

impl<T: ?Sized + 'static> Handle for Wired<T> {
    type Target = T;

    fn take(arguments: &mut Arguments<'_>) -> Self {
        let target = arguments.link().target;
        Self {
            component: arguments.component(),
            site: arguments.container.plan.site(target),
        }
    }
}

impl<T: ?Sized + 'static> Handle for Factory<T> {
    type Target = T;
    const DEFERRED: bool = true;

    fn take(arguments: &mut Arguments<'_>) -> Self {
        let target = arguments.link().target;
        arguments.take(&mut ());
        Self::new(arguments.container, target)
    }
}

impl<T: ?Sized + 'static> Handle for Multiple<T> {
    type Target = T;
    const DEFERRED: bool = true;
    const COUNTED: bool = true;

    fn take(arguments: &mut Arguments<'_>) -> Self {
        Self {
            count: arguments.link().count,
            factory: Factory::take(arguments),
        }
    }
}

macro_rules! dependencies {
    ($($type:ty: $shape:ident, |$count:pat_param, $arguments:ident| $collect:expr;)*) => {$(
        impl<H: Handle> Dependency for $type {
            type Target = H::Target;
            const SHAPE: Shape = Shape::$shape;
            const DEFERRED: bool = H::DEFERRED;
            const COUNTED: bool = H::COUNTED;

            fn collect($count: usize, $arguments: &mut Arguments<'_>) -> Self {
                $collect
            }
        }
    )*};
}

// Plain loops: iterator adapters, and the sort by which a map is collected, would be compiled for each capability.
dependencies! {
    H: One, |_, arguments| H::take(arguments);
    Option<H>: Optional, |count, arguments| if count == 0 { None } else { Some(H::take(arguments)) };
    Vec<H>: List, |count, arguments| {
        let mut list = Vec::with_capacity(count);
        for _ in 0..count {
            list.push(H::take(arguments));
        }
        list
    };
    BTreeMap<String, H>: Map, |count, arguments| {
        let mut map = BTreeMap::new();
        for _ in 0..count {
            map.insert(arguments.link().key.clone().unwrap_or_default(), H::take(arguments));
        }
        map
    };
}
