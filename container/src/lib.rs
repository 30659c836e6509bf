//! The class registry and the dependency injection of agewright.
//!
//! This crate is internal, and any version may change it. The supported API is the crate `agewright`.
//!
//! [`Wiring`] checks a configuration against the [`Registry`] and gives a [`Plan`], in which every name, type and
//! value is resolved. A [`Container`] makes the plan's components.

// The derives name their support as `::agewright::__private`, which the facade crate provides too. So a crate
// outside the workspace depends on `agewright` alone, and one inside renames this crate.
extern crate self as agewright;

mod ambient;
mod arguments;
mod blueprint;
mod capability;
mod class;
mod container;
mod dependency;
mod fault;
mod fingerprint;
mod list;
mod machine_access;
mod member;
mod outline;
mod plan;
mod registry;
mod run_file;
mod settle;
mod value;
mod wiring;

pub use agewright_container_derive::{Choice, Component};

pub use blueprint::Component;
pub use capability::Capability;
pub use class::Class;
pub use container::Container;
pub use dependency::{Dependency, Factory, Multiple, Shape, Site, Wired};
pub use fault::Fault;
pub use machine_access::{Confinement, ProgramFiles};
pub use member::{Member, PropertySpec, RequirementSpec, Role};
pub use outline::Setting;
pub use plan::Plan;
pub use registry::Registry;
pub use run_file::RunFile;
pub use settle::{rewrite_paths, settle};
pub use value::{DataFile, Input, PropertyValue, ValueKind};
pub use wiring::Wiring;

#[doc(hidden)]
pub mod __private {
    pub use crate::arguments::Arguments;
    pub use crate::blueprint::{
        Blueprint, Component, Declaration, DependencyType, PropertyType, TypeInfo, init, make,
        offer,
    };
    pub use crate::registry::{LeftOut, Registration};
    pub use crate::{Fault, Input, PropertyValue, ValueKind, register};
    pub use inventory;
}

/// Takes the place of `__private` in a crate's unit tests, which then need not compile every class of that crate again.
#[doc(hidden)]
pub mod __unregistered {
    pub use crate::__private::*;
    pub use crate::leave_unregistered as register;
}
