//! The elements of the language, and their attributes.

/// Each element of the long form, with its attributes.
pub(crate) const ELEMENTS: &[(&str, &[&str])] = &[
    ("configuration", &[]),
    ("component", &["name", "class", "isSingleton", "lazy"]),
    ("agent", &["name", "class"]),
    ("strategy", &["name", "class", "lazy"]),
    ("list", &["name", "isSingleton", "lazy", "value-type"]),
    ("set", &["name", "isSingleton", "lazy", "value-type"]),
    ("array", &["name", "isSingleton", "lazy", "value-type"]),
    (
        "map",
        &["name", "isSingleton", "lazy", "key-type", "value-type"],
    ),
    ("property", &["name", "type", "value", "ref"]),
    ("constructor-arg", &["name", "type", "value", "ref"]),
    ("entry", &["key", "key-ref", "value", "value-ref"]),
    ("key", &[]),
    ("multiple", &["count"]),
    ("reference", &["target"]),
    ("value", &["type"]),
    ("include", &["file"]),
    ("block", &["name", "override"]),
    (
        "param",
        &[
            "name",
            "value",
            "description",
            "min",
            "max",
            "step",
            "choices",
        ],
    ),
];

/// The attributes of a short form that are not properties.
pub(crate) const RESERVED: &[&str] = &["name", "isSingleton", "lazy"];

/// The attributes of an element of the long form.
pub(crate) fn attributes_of(element: &str) -> Option<&'static [&'static str]> {
    ELEMENTS
        .iter()
        .find(|(name, _)| *name == element)
        .map(|(_, attributes)| *attributes)
}

pub(crate) fn is_short_form(element: &str) -> bool {
    element.starts_with(char::is_uppercase)
}

pub(crate) fn is_definition(element: &str) -> bool {
    is_short_form(element)
        || matches!(
            element,
            "component" | "agent" | "strategy" | "list" | "set" | "array" | "map"
        )
}

/// Where an element that is no definition may stand.
pub(crate) fn place_of(element: &str) -> &'static str {
    match element {
        "property" | "constructor-arg" => "in a component",
        "entry" => "in a <map>",
        "key" => "first in an <entry>",
        "multiple" => "directly in a <list>, a <set> or an <array>",
        "reference" | "value" => "in a <property>, a <constructor-arg>, an <entry> or a collection",
        "param" => "directly in <configuration> or in an <include>",
        _ => "at the root of a file",
    }
}
