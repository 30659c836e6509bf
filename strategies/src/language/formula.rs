//! What the formulas of all roles have in common.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::OnceLock;

use agewright_agents::{Kind, Kinds};
use agewright_config_model::Text;
use agewright_container::{Component, Fault, Site, Wired};
use agewright_expression::{Error, Span, Term, Type};
use agewright_rules::values::Shape;
use agewright_rules::{
    AgentNames, AgentScript, Composer, Domain, Mode, Statement, compile_for_hosts, form_for,
};

/// The members of a strategy that is written as a formula.
#[derive(Component)]
#[component(part)]
pub struct FormulaBody {
    #[site]
    pub(super) site: Site,
    /// What is done before the `value` is worked out, which sees the names of their `Let`s.
    #[inject]
    pub(super) statements: Vec<Wired<dyn Statement>>,
}

/// A strategy that the action which uses it compiles.
#[derive(Clone, Copy)]
pub struct RoleFormula<'a> {
    pub(super) body: &'a FormulaBody,
    pub(super) value: &'a Text,
}

impl<'a> RoleFormula<'a> {
    /// Appends its statements and its value.
    pub(super) fn compose(self, rule: &mut Composer<'a>) -> Result<Term, Fault> {
        rule.formula(&self.body.site, &self.body.statements, self.value)
    }
}

/// What a name of a role stands for.
#[derive(Clone)]
pub(super) enum Given {
    /// An input of the caller.
    Input(u32, Type),
    /// A vector of this length, which the caller answers with.
    Vector(u32, usize),
    Value(Term),
    /// Nothing, for this reason.
    Refused(&'static str),
}

/// The names that a role adds.
#[derive(Default)]
pub(super) struct RoleNames(pub RefCell<Vec<(&'static str, Given)>>);

impl Domain for RoleNames {
    fn name(
        &self,
        name: &str,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        let found = self
            .0
            .borrow()
            .iter()
            .find(|(known, _)| *known == name)
            .map(|(_, given)| given.clone());
        let term = |given| match given {
            Given::Input(slot, kind) => Ok(AgentNames::input(slot, kind, span, rule)),
            Given::Vector(id, length) => Ok(AgentNames::ask(
                id,
                &[],
                Type::Numbers(Some(length)),
                span,
                rule,
            )),
            Given::Value(term) => Ok(term),
            Given::Refused(reason) => Err(Error::new(
                span,
                format!("`{name}` has no value here: {reason}"),
            )),
        };
        found.map(term).transpose()
    }

    fn names(&self) -> Vec<&str> {
        let names = self.0.borrow();
        let usable = names
            .iter()
            .filter(|(name, given)| !name.contains('.') && !matches!(given, Given::Refused(_)));
        usable.map(|&(name, _)| name).collect()
    }

    fn field(&self, owner: Option<&Term>, name: &str, span: &Span) -> Result<Option<Shape>, Error> {
        let is_own = owner.is_none() && self.0.borrow().iter().any(|(known, _)| *known == name);
        match is_own {
            true if name == "genes" => Err(Error::new(
                span,
                "`genes` can be set only among the statements of a mutation, a repair or a local search themselves",
            )
            .with_help("the operator's `value` becomes the genes")),
            true => Err(Error::new(span, format!("`{name}` cannot be set"))),
            false => Ok(None),
        }
    }
}

/// A script that is being compiled for the agents of one definition.
pub(super) struct ScriptBuilder<'a> {
    pub rule: Composer<'a>,
    pub roles: Rc<RoleNames>,
    host: Rc<AgentNames>,
}

/// Whom a script is compiled for.
#[derive(Clone, Copy)]
pub(crate) struct ScriptOwner<'k> {
    pub kind: Kind,
    aggregate: Option<Kind>,
    pub kinds: &'k Kinds,
}

impl<'a> ScriptBuilder<'a> {
    pub fn new(
        owner: ScriptOwner<'_>,
        site: &Site,
        adapt: impl FnOnce(AgentNames) -> AgentNames,
    ) -> Result<Self, Fault> {
        let ScriptOwner {
            kind,
            aggregate,
            kinds,
        } = owner;
        let (host, roles) = (
            Rc::new(adapt(AgentNames::new(kind, kinds)?.for_formula())),
            Rc::<RoleNames>::default(),
        );
        let guests = [roles.clone() as Rc<dyn Domain>]
            .into_iter()
            .chain(AgentNames::guests(kind, aggregate, kinds));
        Ok(Self {
            rule: Composer::new(host.clone(), guests.collect(), Mode::InTurn, site)?,
            roles,
            host,
        })
    }

    /// Gives the code that follows these names, in place of any before.
    pub fn name(&self, names: impl IntoIterator<Item = (&'static str, Given)>) {
        self.roles.0.replace(names.into_iter().collect());
    }

    pub fn finish(self) -> AgentScript {
        self.host.finish(self.rule)
    }
}

/// The definitions that list the action at `site`.
pub(crate) fn owners<'k>(site: &'k Site, kinds: &'k Kinds) -> impl Iterator<Item = Kind> + 'k {
    kinds.all().filter(move |&kind| {
        kinds
            .agent(kind)
            .actions()
            .iter()
            .any(|action| action.site().id() == site.id())
    })
}

/// A script, in a form for each kind of aggregate.
#[derive(Default)]
pub(crate) struct ScriptsByHost(OnceLock<Vec<(Kind, AgentScript)>>);

impl ScriptsByHost {
    /// Compiles it for some definitions, wherever their agents start.
    pub fn compile(
        &self,
        agents: impl Iterator<Item = Kind>,
        kinds: &Kinds,
        compile: &dyn Fn(ScriptOwner<'_>) -> Result<AgentScript, Fault>,
    ) -> Result<(), Fault> {
        let mut forms = Vec::new();
        for kind in agents {
            forms.extend(compile_for_hosts(kind, kinds, |aggregate| {
                compile(ScriptOwner {
                    kind,
                    aggregate,
                    kinds,
                })
            })?);
        }
        if !forms.is_empty() {
            self.0.get_or_init(|| forms);
        }
        Ok(())
    }

    /// That for an aggregate of `kind`, if it has been compiled.
    #[inline]
    pub fn get(&self, kind: Kind) -> Option<&AgentScript> {
        self.0.get().map(|forms| form_for(forms, kind))
    }

    /// Any of them.
    #[inline]
    pub fn any(&self) -> Option<&AgentScript> {
        self.0.get().map(|forms| &forms[0].1)
    }
}
