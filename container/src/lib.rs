//! The class registry and the dependency injection of agewright.
//!
//! [`Wiring`] checks a configuration against the [`Registry`] and gives a [`Plan`], in which every name, type and
//! value is resolved. A [`Container`] makes the plan's components.

// The derives name their support as `::agewright::__private`, which the facade crate provides too. So a crate
// outside the workspace depends on `agewright` alone, and one inside renames this crate.
extern crate self as agewright;

mod capability;
mod class;
mod container;
mod dependency;
mod fault;
mod member;
mod outline;
mod plan;
mod registry;
mod settle;
mod value;
mod wiring;

pub use agewright_container_derive::Choice;
/// Makes a struct a class that configurations can name. Doc comments become its help, schema and reference.
///
/// | On the struct, `#[component(…)]` | |
/// |---|---|
/// | `provides = dyn Trait` | A capability; repeatable. A class always provides its own type. |
/// | `prototype` | The default scope is prototype, as for agents. |
/// | `init = Self::f` | `fn(&mut self) -> Result<(), Fault>`, run once the fields are filled. `check` runs it too. |
/// | `finish = Self::f` | `fn(&self)`, run in the reverse order of making, also after a failure. |
/// | `name = "…"` | The class's name, if not the struct's. |
/// | `when = dyn Trait<T>` | For a generic struct: the variant for `T` is taken where the nearest component of this family provides `Trait<T>`. List the variants with [`register!`]. |
/// | `part` | Not a class: a group of members for `#[flatten]`. |
/// | `internal` | A root that the program wires; configurations cannot name it. |
///
/// | On a field | |
/// |---|---|
/// | `#[property(default = …, min = …, above = …, max = …, name = "…")]` | A [`PropertyValue`]. It is required unless it has a default or is an `Option`. |
/// | `#[inject(named = "…", name = "…")]` | A [`Dependency`]. `named` asks for the definition of that name. |
/// | `#[flatten]` | Takes in the members of a `part`. |
/// | `#[site]` | The [`Site`] of this definition. |
/// | none | Starts at `Default::default()`. |
///
/// A field `local_search` is written `local-search` in configurations.
pub use agewright_container_derive::Component;
pub use capability::Capability;
pub use class::{Class, Component};
pub use container::Container;
pub use dependency::{Dependency, Factory, Multiple, Shape, Site, Wired};
pub use fault::Fault;
pub use member::{Member, PropertySpec, RequirementSpec, Role};
pub use outline::Setting;
pub use plan::Plan;
pub use registry::Registry;
pub use settle::settle;
pub use value::{DataFile, Input, PropertyValue, ValueKind};
pub use wiring::Wiring;

#[doc(hidden)]
pub mod __private {
    pub use crate::class::{Class, ClassBuilder, Component};
    pub use crate::container::Arguments;
    pub use crate::registry::Registration;
    pub use crate::{Fault, Input, Member, PropertyValue, ValueKind, register};
    pub use inventory;
}
