//! The public API. Each module lists its items by name, since an item that is listed can never be taken back.

pub mod agents;
pub mod config;
pub mod container;
pub mod experiments;
pub mod expression;
pub mod memory;
pub mod simulation;
pub mod strategies;
pub mod xml;

// Auto traits are part of the API too, and a new private field can take them away.
const _: () = {
    use std::panic::{RefUnwindSafe, UnwindSafe};

    const fn has_auto_traits<T: Send + Sync + UnwindSafe + RefUnwindSafe>() {}
    has_auto_traits::<(agents::Metric, container::Site, xml::Loader, xml::Loaded)>();
    has_auto_traits::<(expression::Expression, expression::Scope)>();
};
