//! What a world declares, and where its values lie.

pub mod columns;
pub mod keys;
pub mod link_kind;
pub mod links;
pub mod schema;

use agewright_expression::Type;
pub(crate) use agewright_rules::values::colours::COLOUR;

pub(crate) const PLACE: Type = Type::Named("a place");
pub(crate) const POINT: Type = Type::Tuple(2);

/// What a link has beside its fields.
pub(crate) const LINK_MEMBERS: &[&str] = &["from", "to", "other", "ends"];

/// The names and members that no declaration may take.
pub(crate) const RESERVED: &[&str] = &[
    "self", "here", "position", "x", "y", "place", "places", "index", "step", "time", "nobody",
    "nowhere", "offset", "distance", "sender",
];
