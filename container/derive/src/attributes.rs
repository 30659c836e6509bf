//! Parses the attributes of a component and its fields.

use syn::{Attribute, Error, Expr, Field, Lit, LitStr, Meta, Result, Type};

/// What `#[component(…)]` says. The options that the derive's documentation does not list are for this workspace alone.
#[derive(Default)]
pub(crate) struct ClassOptions {
    pub name: Option<LitStr>,
    pub provides: Vec<Type>,
    pub when: Option<Type>,
    pub init: Option<Expr>,
    pub finish: Option<Expr>,
    pub prototype: bool,
    pub internal: bool,
    pub part: bool,
    pub ambient: bool,
    /// Where one is needed and its context has another candidate, that is taken.
    pub fallback: bool,
    /// It may stand in any definition that provides this, and need not be injected there.
    pub attached: Option<Type>,
    /// It gives way to another crate's class of its name.
    pub weak: bool,
    /// Each as in `Old(was=member, other)`. The brackets list its constructor arguments, and the members that it calls
    /// otherwise.
    pub aliases: Vec<LitStr>,
}

impl ClassOptions {
    pub fn parse(attributes: &[Attribute]) -> Result<Self> {
        let mut options = Self::default();
        for attribute in attributes.iter().filter(|a| a.path().is_ident("component")) {
            attribute.parse_nested_meta(|meta| {
                match key(&meta.path).as_str() {
                    "name" => options.name = Some(meta.value()?.parse()?),
                    "provides" => options.provides.push(meta.value()?.parse()?),
                    "when" => options.when = Some(meta.value()?.parse()?),
                    "init" => options.init = Some(meta.value()?.parse()?),
                    "finish" => options.finish = Some(meta.value()?.parse()?),
                    "prototype" => options.prototype = true,
                    "internal" => options.internal = true,
                    "part" => options.part = true,
                    "ambient" => options.ambient = true,
                    "fallback" => options.fallback = true,
                    "attached" => options.attached = Some(meta.value()?.parse()?),
                    "weak" => options.weak = true,
                    "alias" => options.aliases.push(meta.value()?.parse()?),
                    _ => {
                        return Err(meta.error(
                            "expected name, alias, provides, when, init, finish, prototype, ambient, attached, fallback, weak, internal or part",
                        ));
                    }
                }
                Ok(())
            })?;
        }
        Ok(options)
    }
}

/// What `#[property(…)]` or `#[inject(…)]` says.
#[derive(Default)]
pub(crate) struct MemberOptions {
    pub name: Option<LitStr>,
    pub named: Option<LitStr>,
    pub except: Option<LitStr>,
    /// An `Option` takes none, without a fault, where the choice would be ambiguous.
    pub lenient: bool,
    pub default: Option<Expr>,
    pub fixed: bool,
    pub at_start: bool,
    /// `min`, `max` and `above`, each with its value.
    pub limits: Vec<(syn::Ident, Expr)>,
}

/// Where a field's value comes from.
pub(crate) enum Role {
    Property(MemberOptions),
    Inject(MemberOptions),
    Flatten,
    Site,
    /// No attribute: the field starts at its default, for `init` to fill.
    Derived,
}

impl Role {
    pub fn parse(field: &Field) -> Result<Self> {
        let mut role = Self::Derived;
        for attribute in &field.attrs {
            let found = match key(attribute.path()).as_str() {
                "property" => Self::Property(member(attribute, true)?),
                "inject" => Self::Inject(member(attribute, false)?),
                "flatten" => Self::Flatten,
                "site" => Self::Site,
                _ => continue,
            };
            if !matches!(std::mem::replace(&mut role, found), Self::Derived) {
                return Err(Error::new_spanned(attribute, "a field has one role"));
            }
        }
        Ok(role)
    }
}

fn member(attribute: &Attribute, property: bool) -> Result<MemberOptions> {
    let mut options = MemberOptions::default();
    if matches!(attribute.meta, Meta::Path(_)) {
        return Ok(options);
    }
    attribute.parse_nested_meta(|meta| {
        match (key(&meta.path).as_str(), property) {
            ("name", _) => options.name = Some(meta.value()?.parse()?),
            ("named", false) => options.named = Some(meta.value()?.parse()?),
            ("except", false) => options.except = Some(meta.value()?.parse()?),
            ("lenient", false) => options.lenient = true,
            ("default", true) => options.default = Some(meta.value()?.parse()?),
            ("fixed", true) => options.fixed = true,
            ("at_start", true) => options.at_start = true,
            ("min" | "max" | "above", true) => {
                let limit = meta.path.require_ident()?.clone();
                options.limits.push((limit, meta.value()?.parse()?));
            }
            (_, true) => return Err(meta.error("expected name, default, min, max, above, fixed or at_start")),
            (_, false) => return Err(meta.error("expected name, named, except or lenient")),
        }
        Ok(())
    })?;
    Ok(options)
}

fn key(path: &syn::Path) -> String {
    path.get_ident()
        .map(ToString::to_string)
        .unwrap_or_default()
}

/// The doc comment, without the space that follows each `///`.
pub(crate) fn documentation(attributes: &[Attribute]) -> String {
    let lines = attributes
        .iter()
        .filter_map(|attribute| match &attribute.meta {
            Meta::NameValue(pair) if pair.path.is_ident("doc") => match &pair.value {
                Expr::Lit(syn::ExprLit {
                    lit: Lit::Str(text),
                    ..
                }) => Some(text.value()),
                _ => None,
            },
            _ => None,
        });
    let lines: Vec<_> = lines
        .map(|line| line.strip_prefix(' ').unwrap_or(&line).to_owned())
        .collect();
    lines.join("\n").trim().to_owned()
}
