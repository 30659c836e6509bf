//! Changing fields, variables, the names of `Let`s, and their items.

use std::ops::Range;

use agewright_config_model::Text;
use agewright_container::{Component, Fault};
use agewright_expression::{Edit, Error, Span, Term, Type, position};

use crate::resolver::AnyDomain;
use crate::values::{NOTHING, Shape};
use crate::{Change, Composer, Outline, Statement};

/// Gives a field, a variable or the name of a `Let` a new value.
#[derive(Component)]
#[component(provides = dyn Statement, alias = "Assign(variable=field)")]
struct Set {
    /// Its name. A field may be another's, or that of each of a list, as in `here.grass`. `q[k]` is one item.
    #[property]
    field: Text,
    /// An expression, as the one whose rule it is sees it. One number fills a vector.
    #[property]
    value: Text,
    /// A condition. If it does not hold, nothing is done.
    #[property]
    when: Option<Text>,
}

impl Statement for Set {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        rule.guarded(self.when.as_ref(), |rule| {
            Target::new(&self.field, rule)?.set(
                Edit::Set,
                |rule| rule.expression(&self.value),
                rule,
            )
        })
    }

    fn outline<'a>(&'a self, outline: &mut Outline<'a>) {
        outline.edit(&self.field, false);
    }
}

/// Adds to a number, a vector or each item of a list. In a simultaneous rule all additions count, where of several
/// `Set`s only the last does.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct Add {
    /// As for `Set`.
    #[property]
    field: Text,
    /// An expression for what is added.
    #[property]
    value: Text,
    /// A condition. If it does not hold, nothing is done.
    #[property]
    when: Option<Text>,
}

impl Statement for Add {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        rule.guarded(self.when.as_ref(), |rule| {
            Target::new(&self.field, rule)?.set(
                Edit::Add,
                |rule| rule.expression(&self.value),
                rule,
            )
        })
    }

    fn outline<'a>(&'a self, outline: &mut Outline<'a>) {
        outline.edit(&self.field, false);
    }
}

/// Puts an item, or all items of another list, at the end of a list.
#[derive(Component)]
#[component(provides = dyn Statement, weak)]
struct Append {
    /// The list, as for `Set`.
    #[property]
    field: Text,
    /// An expression for what is appended.
    #[property]
    value: Text,
    /// A condition. If it does not hold, nothing is done.
    #[property]
    when: Option<Text>,
}

impl Statement for Append {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        rule.guarded(self.when.as_ref(), |rule| {
            let target = Target::list(&self.field, rule)?;
            let (value, kind) = (rule.expression(&self.value)?, target.kind);
            let is_many = value.kind().is_vector() || value.kind().width().is_some();
            let value = target.fit(&value, if is_many { kind } else { kind.element() }, rule)?;
            target.change(Edit::Append, vec![value], rule)
        })
    }

    fn outline<'a>(&'a self, outline: &mut Outline<'a>) {
        outline.edit(&self.field, true);
    }
}

/// Takes one item out of a list. The others keep their order.
#[derive(Component)]
#[component(provides = dyn Statement, weak)]
struct Remove {
    /// The list, as for `Set`.
    #[property]
    field: Text,
    /// An expression for the item's index, from 0, or from the end if it is negative.
    #[property]
    at: Option<Text>,
    /// An expression for the item, instead. The first that equals it goes, if there is one.
    #[property]
    value: Option<Text>,
    /// A condition. If it does not hold, nothing is done.
    #[property]
    when: Option<Text>,
}

impl Statement for Remove {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        rule.guarded(self.when.as_ref(), |rule| {
            let target = Target::list(&self.field, rule)?;
            let (edit, argument) = match (&self.at, &self.value) {
                (Some(at), None) => (Edit::RemoveAt, rule.value(at, Type::Number)?),
                (None, Some(value)) => {
                    (Edit::RemoveValue, rule.value(value, target.kind.element())?)
                }
                _ => return Err(Fault::new("a `Remove` takes either `at` or `value`")),
            };
            target.change(edit, vec![argument], rule)
        })
    }

    fn outline<'a>(&'a self, outline: &mut Outline<'a>) {
        outline.edit(&self.field, true);
    }
}

impl Composer<'_> {
    /// Appends what a `Set` of `field` does, with a value that has been appended.
    pub fn set(&mut self, field: &Text, value: &Term) -> Result<(), Fault> {
        Target::new(field, self)?.set(Edit::Set, |_| Ok(value.clone()), self)
    }

    /// The same for an `Add`.
    pub fn add(&mut self, field: &Text, value: &Term) -> Result<(), Fault> {
        Target::new(field, self)?.set(Edit::Add, |_| Ok(value.clone()), self)
    }
}

enum Holder {
    Local(Term),
    Field {
        domain: AnyDomain,
        owner: Option<Term>,
        shape: Shape,
    },
}

/// What a statement's `field` names, with its owner and its index evaluated.
struct Target<'t> {
    holder: Holder,
    name: &'t str,
    /// The type of the whole field.
    kind: Type,
    index: Option<Term>,
    /// Where the name stands.
    span: Span,
}

/// The bytes between the brackets that end `text`.
fn last_brackets(text: &str) -> Option<Range<usize>> {
    let (end, mut depth) = (text.trim_end().strip_suffix(']')?.len(), 1);
    let start = text[..end].rfind(|sign| {
        depth += i32::from(sign == ']') - i32::from(sign == '[');
        depth == 0
    })?;
    Some(start + 1..end)
}

impl<'t> Target<'t> {
    fn new(text: &'t Text, rule: &mut Composer<'_>) -> Result<Self, Fault> {
        let written = text.as_str();
        let index = last_brackets(written);
        let path = &written[..index
            .as_ref()
            .map_or(written.len(), |index| index.start - 1)];
        let dot = path.rfind('.');
        let first = dot.map_or(0, |dot| dot + 1);
        let (name, start) = (path[first..].trim(), rule.compiler().span_of(text).start);
        let span = start + first..start + path.len();
        let owner = dot.map(|dot| rule.part(text, 0..dot)).transpose()?;
        let holder = Self::holder(owner, name, &span, rule).map_err(|error| rule.fault(error))?;
        let kind = match &holder {
            Holder::Local(variable) => variable.kind(),
            Holder::Field { shape, .. } => shape.kind(),
        };
        let index = index.map(|index| rule.part(text, index)).transpose()?;
        let index = index
            .map(|index| rule.compiler().convert(&index, Type::Number))
            .transpose();
        Ok(Self {
            holder,
            name,
            kind,
            index: index.map_err(|error| rule.fault(error))?,
            span,
        })
    }

    fn holder(
        owner: Option<Term>,
        name: &str,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Holder, Error> {
        if owner.is_none()
            && let Some(variable) = rule.compiler().local(name).cloned()
        {
            if rule.compiler().is_variable(name) {
                return Ok(Holder::Local(variable));
            }
            let error = Error::new(
                span,
                format!("`{name}` names a value, and cannot be set here"),
            );
            return Err(error.with_help("a parameter or the item of a loop stays as it is; a `Let` makes a copy that can be set"));
        }
        rule.note_action();
        let found = rule.ask(|domain, _| {
            let shape = domain.field(owner.as_ref(), name, span).transpose()?;
            Some(shape.map(|shape| (domain.clone(), shape)))
        });
        match (found.transpose()?, owner) {
            (Some((domain, shape)), owner) => Ok(Holder::Field {
                domain,
                owner,
                shape,
            }),
            (None, Some(owner)) => {
                let error = Error::new(
                    owner.span(),
                    format!("{} has no field that can be set", owner.kind()),
                );
                Err(match owner.kind() {
                    Type::Tuple(_) => {
                        error.with_help("an element of a vector is set by its index, as in `v[0]`")
                    }
                    _ => error,
                })
            }
            (None, None) => {
                let known = rule.host().and_then(|host| host.missing_field(name, span));
                Err(known.unwrap_or_else(|| {
                    Error::new(
                        span,
                        format!("there is no field `{name}` that can be set here"),
                    )
                }))
            }
        }
    }

    /// The same for a whole list, whose length may change.
    fn list(text: &'t Text, rule: &mut Composer<'_>) -> Result<Self, Fault> {
        let target = Self::new(text, rule)?;
        if target.index.is_some() {
            return Err(
                Fault::new("this needs a whole list, and not one of its items").at(text.span()),
            );
        }
        if !target.kind.is_vector() || target.kind.length().is_some() {
            return Err(rule.fault(
                target
                    .refuse("which cannot grow or shrink")
                    .with_help("declare it with type=\"list\""),
            ));
        }
        Ok(target)
    }

    fn refuse(&self, cause: &str) -> Error {
        Error::new(
            &self.span,
            format!("`{}` is {}, {cause}", self.name, self.kind),
        )
    }

    /// `value` as `wanted`, which is the type of the target or of its items.
    fn fit(&self, value: &Term, wanted: Type, rule: &mut Composer<'_>) -> Result<Term, Fault> {
        rule.compiler().coerce(value, wanted).map_err(|error| {
            let (is_local, given) = (matches!(self.holder, Holder::Local(_)), value.kind().element());
            rule.fault(match (wanted.element(), given) {
                (NOTHING, _) => error.with_help("a name keeps the type of its first value; start it with `pick(species[:0])`, which is `nobody`"),
                (Type::Number, Type::Named(_)) if is_local && self.kind.is_vector() => {
                    error.with_help("a name keeps the type of its first value; start an empty list of agents with `species[:0]`")
                }
                _ => error,
            })
        })
    }

    /// Appends a `Set` or an `Add`.
    fn set(
        self,
        edit: Edit,
        value: impl FnOnce(&mut Composer<'_>) -> Result<Term, Fault>,
        rule: &mut Composer<'_>,
    ) -> Result<(), Fault> {
        let (is_tuple, adds) = (matches!(self.kind, Type::Tuple(_)), edit == Edit::Add);
        let item = if is_tuple {
            Type::Number
        } else {
            self.kind.element()
        };
        if adds && item != Type::Number {
            return Err(rule.fault(self.refuse("which cannot be added to")));
        }
        if self.index.is_some() && !is_tuple && !self.kind.is_vector() {
            return Err(rule.fault(self.refuse("which has no items")));
        }
        let value = match (value(rule)?, &self.holder) {
            (value, Holder::Field { domain, .. })
                if (value.kind(), item) == (Type::Boolean, Type::Number)
                    && domain.takes_conditions() =>
            {
                value.retyped(Type::Number)
            }
            (value, _) => value,
        };
        if let Some(index) = &self.index {
            let (length, known) = (self.kind.length().or(self.kind.width()), index.constant());
            if let Some(Err(cause)) = known
                .zip(length)
                .map(|(known, length)| position(known, length))
            {
                return Err(rule.fault(Error::new(index.span(), cause)));
            }
            let arguments = vec![index.clone(), self.fit(&value, item, rule)?];
            return self.change(
                if adds { Edit::AddItem } else { Edit::SetItem },
                arguments,
                rule,
            );
        }
        let adds_to_each = adds && self.kind.is_vector() && value.kind() == Type::Number;
        let wanted = if adds_to_each { item } else { self.kind };
        let value = rule.widen(value, wanted)?;
        let value = self.fit(&value, wanted, rule)?;
        self.change(
            if adds_to_each { Edit::AddToEach } else { edit },
            vec![value],
            rule,
        )
    }

    fn change(
        &self,
        edit: Edit,
        arguments: Vec<Term>,
        rule: &mut Composer<'_>,
    ) -> Result<(), Fault> {
        let done = match &self.holder {
            Holder::Local(variable) => {
                rule.compiler()
                    .edit(variable, edit, &Vec::from_iter(&arguments), &self.span)
            }
            Holder::Field { domain, owner, .. } => {
                let change = Change {
                    edit,
                    arguments,
                    span: self.span.clone(),
                };
                domain.assign(owner.as_ref(), self.name, &change, rule)
            }
        };
        done.map_err(|error| rule.fault(error))
    }
}
