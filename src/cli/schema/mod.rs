//! The command `schema`. The long form is in `language.xsd`; the short form is generated from the registry.

use agewright_config_model::ValueType;
use agewright_container::{Class, Member, PropertySpec, Registry, Role, ValueKind};
use agewright_experiments::{Error, SweepElement};

use super::components::when_absent;
use super::terminal::print;

const NAMESPACE: &str = "http://age.iisg.agh.edu.pl/schema/age";

/// Print an XML Schema, with which editors complete and check classes and properties
#[derive(clap::Args)]
pub(super) struct Schema {
    /// Describe files that are in AgE's namespace, instead of files without one
    #[arg(long)]
    namespace: bool,
}

impl Schema {
    pub fn execute(self) -> Result<(), Error> {
        let registry = Registry::global();
        let target = if self.namespace {
            format!(r#" xmlns="{NAMESPACE}" targetNamespace="{NAMESPACE}""#)
        } else {
            String::new()
        };
        let mut schema = format!(
            r#"<?xml version="1.0" encoding="UTF-8"?>
<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"{target} elementFormDefault="qualified" version="{}">
{}
  <xs:simpleType name="class">{}</xs:simpleType>
  <xs:simpleType name="value-type">{}</xs:simpleType>
"#,
            env!("CARGO_PKG_VERSION"),
            include_str!("language.xsd"),
            union("", &words(registry.names())),
            union("", &words(ValueType::ALL.map(|(_, name)| name))),
        );
        schema.extend(SweepElement::all().map(sweep_type));
        schema.extend(
            registry
                .names()
                .filter(|&name| name != "Sweep")
                .map(|name| class_element(registry.variants(name))),
        );
        print(&(schema + "</xs:schema>\n"))
    }
}

fn documentation(text: &str) -> String {
    let text = text
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;");
    format!("<xs:annotation><xs:documentation>{text}</xs:documentation></xs:annotation>")
}

fn restriction(base: &str, facets: &str) -> String {
    format!(
        r#"<xs:simpleType><xs:restriction base="{base}">{facets}</xs:restriction></xs:simpleType>"#
    )
}

fn words<'a>(words: impl IntoIterator<Item = &'a str>) -> String {
    let facets = words
        .into_iter()
        .map(|word| format!(r#"<xs:enumeration value="{word}"/>"#));
    restriction("xs:token", &facets.collect::<String>())
}

/// A placeholder, one of the `named` types, or one of those written out.
fn union(named: &str, written_out: &str) -> String {
    format!(r#"<xs:union memberTypes="placeholder{named}">{written_out}</xs:union>"#)
}

fn class_element(variants: &[Class]) -> String {
    let mut members: Vec<&Member> = Vec::new();
    for member in variants.iter().flat_map(Class::members) {
        if members.iter().all(|known| known.name() != member.name()) {
            members.push(member);
        }
    }
    // A `property` child may name only the members of this class.
    let property = match members.is_empty() {
        true => String::new(),
        false => format!(
            r#"
        <xs:element name="property"><xs:complexType><xs:complexContent><xs:extension base="setting">
          <xs:attribute name="name" use="required"><xs:simpleType>{}</xs:simpleType></xs:attribute>
        </xs:extension></xs:complexContent></xs:complexType></xs:element>"#,
            union("", &words(members.iter().map(|member| member.name())))
        ),
    };
    format!(
        r#"
  <xs:element name="{}" substitutionGroup="definition">
    {}
    <xs:complexType>
      <xs:choice minOccurs="0" maxOccurs="unbounded">
        <xs:group ref="inner"/><xs:element ref="constructor-arg"/>{property}
      </xs:choice>
      <xs:attributeGroup ref="defined"/>
{}    </xs:complexType>
  </xs:element>
"#,
        variants[0].name(),
        documentation(variants[0].doc()),
        members
            .into_iter()
            // These attributes belong to the definition, so a property of such a name is set by a child alone.
            .filter(|member| !matches!(member.name(), "name" | "isSingleton" | "lazy"))
            .filter_map(|member| attribute(member, false))
            .collect::<String>(),
    )
}

/// It can be required only if it is the `only_way` to set the property, which a `property` child may do instead.
fn attribute(member: &Member, only_way: bool) -> Option<String> {
    let Role::Property(spec) = member.role() else {
        return None;
    };
    let usage = match only_way && spec.is_required() {
        true => r#" use="required""#,
        false => "",
    };
    let about = documentation(&format!(
        "{} ({}, {})",
        member.doc(),
        spec.kind,
        when_absent(spec)
    ));
    let values = values(spec)
        .map(|values| format!("<xs:simpleType>{values}</xs:simpleType>"))
        .unwrap_or_default();
    Some(format!(
        "      <xs:attribute name=\"{}\"{usage}>{about}{values}</xs:attribute>\n",
        member.name()
    ))
}

/// The values of a property, unless any text will do.
fn values(spec: &PropertySpec) -> Option<String> {
    let empty =
        if spec.default.is_none() && !spec.is_required() || spec.default.as_deref() == Some("") {
            " empty"
        } else {
            ""
        };
    match &spec.kind {
        ValueKind::Boolean => Some(union(&format!("{empty} boolean"), "")),
        ValueKind::Choice(choices) => Some(union(empty, &words(choices.iter().copied()))),
        ValueKind::Integer | ValueKind::Number => {
            let lower = spec
                .min
                .map(|min| ("minInclusive", min))
                .or(spec.above.map(|above| ("minExclusive", above)));
            let limits = lower
                .into_iter()
                .chain(spec.max.map(|max| ("maxInclusive", max)));
            let facets: String = limits
                .map(|(facet, limit)| format!(r#"<xs:{facet} value="{limit:?}"/>"#))
                .collect();
            Some(union(
                &format!("{empty} grouped-number arithmetic"),
                &restriction("xs:double", &facets),
            ))
        }
        _ => None,
    }
}

/// The elements of an experiment file are local to `Sweep`, so that a class may share a name with one.
fn sweep_type(SweepElement { class, children }: SweepElement) -> String {
    let child = |SweepElement { class, .. }| {
        let (name, about) = (class.name(), documentation(class.doc()));
        format!(r#"<xs:element name="{name}" type="sweep.{name}">{about}</xs:element>"#)
    };
    let children: String = (children.iter())
        .filter_map(|name| SweepElement::named(name).map(child))
        .collect();
    let attributes: String = (class.members().iter())
        .filter_map(|member| attribute(member, true))
        .collect();
    format!(
        r#"  <xs:complexType name="sweep.{}">
    {}
    <xs:choice minOccurs="0" maxOccurs="unbounded"><xs:element ref="include"/><xs:element ref="block"/>{children}</xs:choice>
{attributes}  </xs:complexType>
"#,
        class.name(),
        documentation(class.doc()),
    )
}
