//! What the derive writes of a class.
//!
//! It is constant data, and not code that builds a description: a program has hundreds of classes, and optimising such
//! code for each takes a good part of its build.

use std::any::{Any, TypeId, type_name};
use std::fmt::Display;
use std::sync::Arc;

use crate::arguments::Arguments;
use crate::member::ParsedValue;
use crate::{Dependency, Fault, Input, PropertyValue, Shape, ValueKind};

pub type Instance = Arc<dyn Any + Send + Sync>;

/// A struct that the container can make. Derive it.
pub trait Component: Sized + Send + Sync + 'static {
    #[doc(hidden)]
    const BLUEPRINT: Blueprint;
    #[doc(hidden)]
    const MEMBERS: &'static [Declaration];
    #[doc(hidden)]
    fn fill(arguments: &mut Arguments<'_>) -> Self;
    /// Runs the `init` of its parts, and then its own.
    #[doc(hidden)]
    fn initialise(&mut self) -> Result<(), Fault> {
        Ok(())
    }
}

#[doc(hidden)]
pub struct Blueprint {
    pub name: &'static str,
    pub doc: &'static str,
    pub module: &'static str,
    pub prototype: bool,
    pub internal: bool,
    pub ambient: bool,
    pub attached: Option<TypeInfo>,
    pub fallback: bool,
    pub weak: bool,
    pub aliases: &'static [&'static str],
    pub members: &'static [Declaration],
    /// The class's own type comes first.
    pub provides: &'static [(TypeInfo, Offer)],
    pub when: Option<TypeInfo>,
    pub make: fn(&mut Arguments<'_>) -> Instance,
    pub init: Option<Init>,
    pub finish: Option<fn(&dyn Any)>,
}

/// Puts an instance into an empty `Option<Arc<T>>`, where `T` is one of its capabilities.
pub(crate) type Offer = fn(Instance, &mut dyn Any);
type Init = fn(&mut dyn Any) -> Result<(), Fault>;

/// A type, as a constant.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct TypeInfo {
    pub(crate) id: TypeId,
    pub(crate) name: fn() -> &'static str,
}

impl TypeInfo {
    pub const fn of<T: ?Sized + 'static>() -> Self {
        Self {
            id: TypeId::of::<T>(),
            name: type_name::<T>,
        }
    }
}

/// A field that takes its value from the configuration.
#[doc(hidden)]
pub enum Declaration {
    Property {
        name: &'static str,
        doc: &'static str,
        reader: PropertyType,
        default: Option<&'static (dyn Display + Sync)>,
        min: Option<f64>,
        above: Option<f64>,
        max: Option<f64>,
        fixed: bool,
        at_start: bool,
    },
    Requirement {
        name: &'static str,
        doc: &'static str,
        need: DependencyType,
        named: Option<&'static str>,
        except: Option<&'static str>,
        lenient: bool,
    },
    Part(&'static [Declaration]),
}

/// What the type of a `#[property]` field says.
#[doc(hidden)]
pub struct PropertyType {
    pub(crate) kind: fn() -> ValueKind,
    pub(crate) absent: fn() -> Option<ParsedValue>,
    pub(crate) read: fn(&mut Input<'_>) -> Result<ParsedValue, Fault>,
}

impl PropertyType {
    pub const fn of<T: PropertyValue>() -> Self {
        fn absent<T: PropertyValue>() -> Option<ParsedValue> {
            Some(Arc::new(T::absent()?))
        }
        fn read<T: PropertyValue>(input: &mut Input<'_>) -> Result<ParsedValue, Fault> {
            Ok(Arc::new(T::read(input)?))
        }
        Self {
            kind: T::kind,
            absent: absent::<T>,
            read: read::<T>,
        }
    }
}

/// What the type of an `#[inject]` field says.
#[doc(hidden)]
pub struct DependencyType {
    pub(crate) target: TypeInfo,
    pub(crate) shape: Shape,
    pub(crate) deferred: bool,
    pub(crate) counted: bool,
}

impl DependencyType {
    pub const fn of<D: Dependency>() -> Self {
        Self {
            target: TypeInfo::of::<D::Target>(),
            shape: D::SHAPE,
            deferred: D::DEFERRED,
            counted: D::COUNTED,
        }
    }
}

#[doc(hidden)]
#[cold]
pub fn make<C: Component>(arguments: &mut Arguments<'_>) -> Instance {
    Arc::new(C::fill(arguments))
}

#[doc(hidden)]
#[cold]
pub fn init<C: Component>(instance: &mut dyn Any) -> Result<(), Fault> {
    match instance.downcast_mut() {
        Some(this) => C::initialise(this),
        None => Ok(()),
    }
}

/// The body of an `Offer`. The coercion must be written where both types are known.
#[doc(hidden)]
#[inline(always)]
pub fn offer<C: Component, T: ?Sized + 'static>(
    instance: Instance,
    slot: &mut dyn Any,
    coerce: fn(Arc<C>) -> Arc<T>,
) {
    if let Some(slot) = slot.downcast_mut::<Option<Arc<T>>>()
        && let Ok(this) = instance.downcast()
    {
        // The slot is empty. An assignment would still compile a destructor for each class.
        std::mem::forget(slot.replace(coerce(this)));
    }
}
