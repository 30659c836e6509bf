//! Compiles the expressions and the statements of a network.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use agewright_config_model::literal::parse_number;
use agewright_config_model::{Span, Text};
use agewright_container::{Fault, Site, Wired};
use agewright_expression::{SingleValue, Term, Type};
use agewright_rules::{
    Change, Composer, Declaration, Domain, MessageType, Mode, Script, Statement,
};

use super::commands::Command;
use super::names::{NetworkNames, Requirements};
use super::resolver::NetworkResolver;

/// One value that a node works out each time that it needs it.
pub struct NodeFormula {
    pub(super) script: Script,
    /// The same, if it is a constant or one draw. Most delays are.
    pub(super) single: Option<SingleValue>,
    pub(super) span: Span,
    pub(super) needs: Requirements,
    /// The sources that it reads, through its tables too.
    pub(super) reads: Vec<usize>,
}

/// Statements, compiled.
pub(crate) struct Statements {
    pub script: Script,
    /// Each with where its statement stands.
    pub commands: Vec<(Command, Span)>,
    pub needs: Requirements,
    pub receives: bool,
}

/// The first value of a variable or an equation.
pub(crate) enum Initial {
    Number(f64),
    /// Its one effect is given the value.
    Expression(Box<Script>),
}

pub(crate) struct ScriptCompiler<'a> {
    pub names: &'a Arc<NetworkNames>,
    pub guests: &'a dyn Fn() -> Vec<Rc<dyn Domain>>,
    pub messages: Vec<Arc<MessageType>>,
    /// The definition that is being compiled, which decides what functions and data are visible.
    pub site: RefCell<Site>,
    /// Whether a condition or a rate reads another subsystem.
    pub watches_guests: Cell<bool>,
}

impl ScriptCompiler<'_> {
    fn start<'r>(
        &self,
        access: Requirements,
        is_autonomous: bool,
    ) -> Result<(Rc<NetworkResolver>, Composer<'r>), Fault> {
        let own = Rc::new(NetworkResolver {
            names: self.names.clone(),
            access,
            is_autonomous,
            messages: self.messages.clone(),
            ..NetworkResolver::default()
        });
        Ok((
            own.clone(),
            Composer::new(own, (self.guests)(), Mode::InTurn, &self.site.borrow())?,
        ))
    }

    pub fn formula(
        &self,
        span: Span,
        access: Requirements,
        compose: impl FnOnce(&mut Composer<'_>) -> Result<Term, Fault>,
    ) -> Result<NodeFormula, Fault> {
        let (own, mut rule) = self.start(access, false)?;
        let value = compose(&mut rule)?;
        if ![Type::Number, Type::Boolean].contains(&value.kind())
            || !own.commands.borrow().is_empty()
        {
            return Err(Fault::new(
                "this must be one number or condition, and must change nothing",
            )
            .at(span));
        }
        let draws = rule.compiler().draws();
        own.need(
            Requirements {
                draws,
                ..Requirements::PURE
            },
            "the expression",
        )
        .map_err(|fault| fault.at(span))?;
        rule.compiler().store(u32::MAX, &value);
        let script = rule.finish();
        let is_watched = value.kind() == Type::Boolean || !access.draws;
        self.watches_guests
            .set(self.watches_guests.get() || is_watched && script.reads_guests());
        Ok(NodeFormula {
            single: script.routine().single_value(),
            script,
            span,
            needs: own.needs.get(),
            reads: own.take_reads(),
        })
    }

    pub fn number(&self, text: &Text, access: Requirements) -> Result<NodeFormula, Fault> {
        self.formula(text.span(), access, |rule| rule.value(text, Type::Number))
    }

    pub fn optional_number(
        &self,
        text: &Option<Text>,
        access: Requirements,
    ) -> Result<Option<NodeFormula>, Fault> {
        text.as_ref()
            .map(|text| self.number(text, access))
            .transpose()
    }

    pub fn condition(&self, text: &Text, access: Requirements) -> Result<NodeFormula, Fault> {
        self.formula(text.span(), access, |rule| rule.value(text, Type::Boolean))
    }

    /// Finds the faults of the tables that nothing names.
    pub fn check_tables(&self) -> Result<(), Fault> {
        for (at, table) in self.names.tables.iter().enumerate() {
            let (own, mut rule) = self.start(Requirements::ENTITY, false)?;
            let span = rule
                .compiler()
                .span_at(table.argument().map_or(table.site().span(), Text::span));
            own.table(at, &span, &mut rule)
                .map_err(|error| rule.fault(error))?;
        }
        Ok(())
    }

    /// None if there are no statements.
    pub fn statements(
        &self,
        statements: &[Wired<dyn Statement>],
        access: Requirements,
    ) -> Result<Option<Statements>, Fault> {
        self.statements_of(statements, access, false)
    }

    pub fn statements_of(
        &self,
        statements: &[Wired<dyn Statement>],
        access: Requirements,
        is_autonomous: bool,
    ) -> Result<Option<Statements>, Fault> {
        let (own, mut rule) = self.start(access, is_autonomous)?;
        rule.block(statements)?;
        Ok((!statements.is_empty()).then(|| finish(&own, rule)))
    }

    /// For each field of an entity that has an expression, what gives it its first value.
    pub fn first_fields(&self, fields: &[&Declaration]) -> Result<Vec<(usize, Statements)>, Fault> {
        let mut scripts = Vec::new();
        for (at, (field, slot)) in fields.iter().zip(&self.names.fields.slots).enumerate() {
            if let Some(initial) = &field.initial {
                let (own, mut rule) = self.start(Requirements::ENTITY, false)?;
                let change = Change::to(rule.value(initial, slot.kind)?);
                own.assign(None, &slot.name, &change, &mut rule)
                    .map_err(|error| rule.fault(error))?;
                scripts.push((at, finish(&own, rule)));
            }
        }
        Ok(scripts)
    }

    pub fn initial(&self, declaration: &Declaration, kind: Type) -> Result<Option<Initial>, Fault> {
        let Some(text) = &declaration.initial else {
            return Ok(None);
        };
        // A literal such as `+5` is no expression.
        if let (Ok(number), Type::Number) = (parse_number(text.as_str()), kind) {
            return Ok(Some(Initial::Number(number)));
        }
        let (_, mut rule) = self.start(Requirements::NETWORK, false)?;
        let value = rule.value(text, kind)?;
        rule.own_effect(0, &[&value], 0..0);
        Ok(Some(Initial::Expression(Box::new(rule.finish()))))
    }

    pub fn node(&self, name: &Text) -> Result<usize, Fault> {
        self.names.node(name)
    }
}

fn finish(own: &NetworkResolver, rule: Composer<'_>) -> Statements {
    Statements {
        script: rule.finish(),
        commands: own.commands.take(),
        needs: own.needs.get(),
        receives: own.receives.get(),
    }
}
