//! What a world does for scripts, resources, stores and containers while rules are compiled.

use std::rc::Rc;
use std::sync::Arc;

use agewright_config_model::Text;
use agewright_container::Fault;
use agewright_expression::{Error, Span, Term, Type};
use agewright_rules::process::{Group, Plan, PoolDeclaration, ProcessDomain, Program, Request};
use agewright_rules::{Composer, Mode};

use super::NameResolver;
use super::initial::Guests;
use crate::world::lookup::Interpolate;
use crate::world::runtime::WorldScript;
use crate::world::runtime::process::{
    Capacity, CompiledPool, CompiledScript, Course, Report, RequestOfRule, TIME_SLOT, owner_of,
};
use crate::world::runtime::query::Query;
use crate::world::state::schema::{Owner, Schema};
use crate::world::state::{COLOUR, PLACE};

impl ProcessDomain for NameResolver {
    fn plan(&self) -> &Arc<Plan> {
        &self.schema.processes
    }

    fn own_group(&self) -> usize {
        match self.subject {
            Owner::Places => 1,
            Owner::Species(species) => Group::FIRST_SPECIES + species,
            _ => 0,
        }
    }

    fn own_value(&self, rule: &mut Composer<'_>) -> Term {
        let (kind, span) = (self.schema.group(self.subject).kind, rule.span());
        self.ask(rule.compiler(), Query::Subject, &[], kind, &span)
    }

    fn find(&self, owner: &Term, rule: &mut Composer<'_>) -> Term {
        self.resolve(owner, rule.compiler())
    }

    fn is_lasting(&self, kind: Type) -> bool {
        kind == PLACE || kind == COLOUR
    }

    fn request(&self, request: Request, arguments: &[&Term], rule: &mut Composer<'_>) {
        self.effect(RequestOfRule(request), arguments, 0..0, rule);
    }
}

impl NameResolver {
    /// The value of the name of a resource, a store or a container.
    pub(super) fn pool_named(
        &self,
        name: &str,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Option<Result<Term, Error>> {
        (self.plan()).name(
            (name, span),
            self.own_group(),
            |rule| self.own_value(rule),
            rule,
        )
    }
}

pub(crate) fn compile_script(
    schema: &Arc<Schema>,
    number: usize,
    guests: Guests<'_>,
) -> Result<CompiledScript, Fault> {
    let (definition, group) = &schema.processes.scripts[number];
    let names = NameResolver::host(schema, owner_of(*group));
    let mut rule = Composer::new(names.clone(), guests(), Mode::InTurn, &definition.site)?;
    let requests = definition.compose(&mut rule)?;
    // Other scripts run between its turns, and may change any field that its paths read.
    (names.changed.borrow_mut()).extend(schema.places.columns.clone());
    let script = names.finish(rule);
    let program = Program::new(&script.script, requests)
        .map_err(|fault| Fault::from(fault.or_at(definition.site.span())))?;
    Ok(CompiledScript {
        script,
        program,
        group: *group,
    })
}

pub(crate) fn compile_pool(
    schema: &Arc<Schema>,
    declared: &PoolDeclaration,
    guests: Guests<'_>,
) -> Result<CompiledPool, Fault> {
    let start = |time_slot: Option<u32>| {
        let names = Rc::new(NameResolver {
            time_slot,
            ..NameResolver::new(schema, owner_of(declared.group))
        });
        Composer::new(names.clone(), guests(), Mode::InTurn, &declared.site)
            .map(|rule| (names, rule))
    };
    let capacity = |text: &Text| {
        let (names, mut rule) = start(None)?;
        let value = rule.aside(|rule| rule.value(text, Type::Number))?;
        if let Some(constant) = value.constant() {
            declared
                .check_capacity(constant)
                .map_err(|cause| Fault::new(cause).at(text.span()))?;
            return Ok::<_, Fault>(Capacity::Constant(constant));
        }
        names.effect(Report, &[&value], 0..0, &mut rule);
        let script = Box::new(names.finish(rule));
        if !script
            .queries
            .iter()
            .any(|query| matches!(query, Query::Time))
        {
            return Ok(Capacity::Varying(script, None));
        }
        let follows_time_alone = !script.script.routine().reads_slots()
            && script
                .queries
                .iter()
                .all(|query| matches!(query, Query::Time))
            && (script.script.shared_queries()).all(|query| Interpolate::of(query).is_some());
        let (names, mut rule) = start(Some(TIME_SLOT))?;
        let value = rule.value(text, Type::Number)?;
        rule.compiler().store(0, &value);
        let course = Course {
            script: names.finish(rule),
            follows_time_alone,
        };
        Ok(Capacity::Varying(script, Some(Box::new(course))))
    };
    let initial = |text: &Text| {
        let (names, mut rule) = start(None)?;
        let value = rule.value(text, declared.contents())?;
        names.effect(Report, &[&value], 0..0, &mut rule);
        Ok::<_, Fault>(names.finish(rule))
    };
    Ok(CompiledPool {
        capacity: (declared.capacity.as_ref()).map_or(
            Ok(Capacity::Constant(declared.default_capacity())),
            capacity,
        )?,
        initial: declared.initial.as_ref().map(initial).transpose()?,
    })
}

/// A script that does nothing.
pub(crate) fn empty_script(
    schema: &Arc<Schema>,
    site: &agewright_container::Site,
) -> Result<WorldScript, Fault> {
    let names = NameResolver::host(schema, Owner::World);
    Ok(names.finish(Composer::new(
        names.clone(),
        Vec::new(),
        Mode::InTurn,
        site,
    )?))
}
