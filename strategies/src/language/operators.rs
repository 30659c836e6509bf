//! The operators that make or change genes by a formula, in any representation.

use std::any::TypeId;
use std::sync::atomic::{AtomicBool, Ordering};

use agewright_agents::{Bind, Context, Failure, Kinds, Table};
use agewright_config_model::Text;
use agewright_container::{Component, Fault, Site, Wired};
use agewright_expression::{Error, Frame, Random, Type};
use agewright_rules::values::handle;
use agewright_rules::{AgentGroup, AgentNames, AgentScript, Caller};

use super::formula::{FormulaBody, Given, RoleFormula, ScriptBuilder, ScriptOwner, ScriptsByHost};
use crate::representation::read_solution;
use crate::{
    Crossover, Individual, Initialization, LocalSearch, Mutation, OperatorContext, Problem, Repair,
    Representation, Search,
};

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Initialization,
    Crossover,
    /// A mutation or a repair.
    Change,
    LocalSearch,
}

/// The inputs of a script.
const FIRST: u32 = 0;
const SECOND: u32 = 1;
const INDEX: u32 = 2;
const FITNESS: u32 = 3;
const VIOLATION: u32 = 4;

/// Its vectors are the genes of the parents, numbered as they are, and those that it changes.
const OWN: u32 = 2;

const UNEVALUATED: &str =
    "the genes are yet to be evaluated; `evaluate(genes)` does that, within the budget";

/// An operator's formula, compiled.
#[derive(Default)]
struct Compiled {
    forms: ScriptsByHost,
    /// Whether it needs nothing but genes and random draws.
    stands_alone: AtomicBool,
    /// Whether it reads the score of the genes that it is given.
    reads_score: AtomicBool,
}

impl Compiled {
    /// Compiles it for the individuals of a problem whose definitions can see it.
    fn bind(
        &self,
        formula: RoleFormula<'_>,
        role: Role,
        (layout, length): ((TypeId, usize), usize),
        kinds: &Kinds,
    ) -> Result<(), Fault> {
        let site = &formula.body.site;
        let sites = || kinds.all().map(|kind| kinds.agent(kind).site());
        let around: Option<&Site> = sites().filter(|agent| site.is_within(agent)).last();
        let users = kinds.all().filter(|&kind| {
            let agent = kinds.agent(kind);
            agent.layout() == layout && around.is_none_or(|around| agent.site().is_within(around))
        });
        // The rule of an aggregate or of a world can improve individuals that are defined elsewhere.
        let mut users = Vec::from_iter(users);
        if users.is_empty() {
            users.extend(
                kinds
                    .all()
                    .filter(|&kind| kinds.agent(kind).layout() == layout),
            );
        }
        self.stands_alone.store(true, Ordering::Relaxed);
        self.forms.compile(users.into_iter(), kinds, &|owner| {
            let script = compile(formula, role, length, owner)?;
            self.stands_alone
                .fetch_and(script.stands_alone(), Ordering::Relaxed);
            self.reads_score.fetch_or(
                script.reads_input(FITNESS) || script.reads_input(VIOLATION),
                Ordering::Relaxed,
            );
            Ok(script)
        })
    }

    fn needs_context(&self) -> bool {
        !self.stands_alone.load(Ordering::Relaxed)
    }
}

fn compile(
    formula: RoleFormula<'_>,
    role: Role,
    length: usize,
    owner: ScriptOwner<'_>,
) -> Result<AgentScript, Fault> {
    let mut builder = ScriptBuilder::new(owner, &formula.body.site, |names| {
        let names = names.making(&["genes", "fitness", "violation", "objectives"]);
        if role == Role::Initialization {
            names.before_fields()
        } else {
            names
        }
    })?;
    let [own, _] = AgentGroup::of_subject(&builder.rule);
    let individual = own.expect("the subject has a group").kind();
    let genes = match role {
        Role::Initialization => Given::Refused("they are what its `value` gives"),
        Role::Crossover => Given::Refused("write `a.genes` or `b.genes`"),
        _ => Given::Vector(OWN, length),
    };
    let score = |input| {
        if role == Role::LocalSearch {
            Given::Input(input, Type::Number)
        } else {
            Given::Refused(UNEVALUATED)
        }
    };
    let mut names = vec![
        ("genes", genes.clone()),
        ("self.genes", genes),
        ("objectives", Given::Refused(UNEVALUATED)),
    ];
    names.extend([("fitness", score(FITNESS)), ("violation", score(VIOLATION))]);
    names.extend([
        ("self.fitness", score(FITNESS)),
        ("self.violation", score(VIOLATION)),
    ]);
    match role {
        Role::Initialization => names.push(("index", Given::Input(INDEX, Type::Number))),
        Role::Crossover => names.extend([
            ("a", Given::Input(FIRST, individual)),
            ("b", Given::Input(SECOND, individual)),
            ("a.genes", Given::Vector(FIRST, length)),
            ("b.genes", Given::Vector(SECOND, length)),
        ]),
        Role::Change | Role::LocalSearch => {}
    }
    builder.name(names);
    let (rule, wanted) = (&mut builder.rule, Type::Numbers(Some(length)));
    if matches!(role, Role::Change | Role::LocalSearch)
        && rule.sets(&formula.body.statements, "genes")
    {
        let span = rule.span();
        let genes = AgentNames::ask(OWN, &[], wanted, &span, rule);
        rule.compiler().bind_given_list("genes", genes);
    }
    let value = match formula.compose(rule)? {
        value if value.kind().element() == Type::Boolean => rule
            .compiler()
            .call_function("number", &[&value], value.span())
            .map_err(|error| rule.fault(error))?,
        value => value,
    };
    let value = rule.fit(value, wanted)?;
    AgentNames::output(0, &[&value], rule);
    Ok(builder.finish())
}

/// One use of an operator.
struct Application<'a, R: Representation> {
    domain: &'a R::Domain,
    formula: RoleFormula<'a>,
    parents: [&'a [R::Gene]; 2],
    genes: &'a mut [R::Gene],
    inputs: [f64; 5],
    /// The row of the individual, until it has had its turn.
    row: Option<usize>,
}

impl<R: Representation> Caller for Application<'_, R> {
    fn next_turn(&mut self, _: &Table) -> Option<usize> {
        self.row.take()
    }

    fn input(&self, slot: u32) -> f64 {
        self.inputs[slot as usize]
    }

    fn answer(
        &mut self,
        id: u32,
        mut frame: Frame<'_>,
        _: Option<(&mut Table, &mut Context)>,
    ) -> Result<(), Error> {
        let [numbers] = frame.results();
        numbers.clear();
        R::to_numbers(
            self.parents.get(id as usize).unwrap_or(&&*self.genes),
            numbers,
        );
        Ok(())
    }

    fn take(
        &mut self,
        _: u32,
        numbers: &[f64],
        agents: Option<(&mut Table, &mut Context)>,
    ) -> Result<(), Failure> {
        // Past the budget `evaluate` gives NaN. What that spoils leaves the genes as they were.
        if agents.is_some_and(|(_, context)| context.evaluations_left() == 0) {
            let mut trial = self.genes.to_vec();
            if read_solution::<R>(self.domain, numbers, &mut trial).is_err() {
                return Ok(());
            }
        }
        let read = read_solution::<R>(self.domain, numbers, self.genes);
        read.map_err(|cause| {
            let label = self.formula.body.site.label();
            Failure::new(format!(
                "the genes that `{label}` gives are not valid: {cause}"
            ))
            .at(self.formula.value.span())
        })
    }
}

impl<R: Representation> Application<'_, R> {
    fn alone(mut self, compiled: &Compiled, random: &mut Random) -> Result<(), Failure> {
        let site = &self.formula.body.site;
        let script = compiled.forms.any().filter(|_| !compiled.needs_context()).ok_or_else(|| {
            let message = format!("this `{}` reads more than genes, and is called by a component that gives it nothing else", site.class());
            Failure::new(message).at(site.span())
        })?;
        script
            .run_alone(&mut self, random)
            .map_err(|failure| failure.in_component(site))
    }

    fn within(
        mut self,
        compiled: &Compiled,
        at: &mut OperatorContext<'_, '_>,
    ) -> Result<(), Failure> {
        let place = at.place.as_deref_mut().filter(|_| compiled.needs_context());
        let Some((script, place)) =
            place.and_then(|place| Some((compiled.forms.get(place.aggregate.kind())?, place)))
        else {
            return self.alone(compiled, at.context.random());
        };
        self.inputs[..3].copy_from_slice(&[
            handle(at.parents[0]),
            handle(at.parents[1]),
            at.row as f64,
        ]);
        self.row = Some(at.row);
        let site = &self.formula.body.site;
        script
            .run(place, &mut self, at.context)
            .map_err(|failure| failure.in_component(site))
    }
}

macro_rules! formulas {
    ($($(#[$doc:meta])* $class:ident, $capability:ident, $role:ident, $(#[$value:meta])+;)*) => {$(
        $(#[$doc])*
        #[derive(Component)]
        #[component(provides = dyn $capability<R>, provides = dyn Bind, when = dyn Problem<R>, weak)]
        pub struct $class<R: Representation> {
            $(#[$value])+
            value: Text,
            #[flatten]
            body: FormulaBody,
            /// The problem.
            #[inject]
            problem: Wired<dyn Problem<R>>,
            compiled: Compiled,
        }

        impl<R: Representation> Bind for $class<R> {
            fn bind(&self, kinds: &Kinds) -> Result<(), Fault> {
                let layout = (TypeId::of::<Individual<R>>(), self.problem.site().id());
                let formula = RoleFormula { body: &self.body, value: &self.value };
                self.compiled.bind(formula, Role::$role, (layout, self.problem.dimension()), kinds)
            }
        }

        impl<R: Representation> $class<R> {
            fn apply<'a>(&'a self, parents: [&'a [R::Gene]; 2], genes: &'a mut [R::Gene]) -> Application<'a, R> {
                let formula = RoleFormula { body: &self.body, value: &self.value };
                Application { domain: self.problem.domain(), formula, parents, genes, inputs: [f64::NAN; 5], row: None }
            }
        }
    )*};
}

formulas! {
    /// Makes each first solution by a formula, which knows the individual's `index` in its aggregate, from 0.
    FormulaInitialization, Initialization, Initialization,
    /// An expression for the genes.
    #[property];
    /// Makes a child's genes by a formula, which knows the parents `a` and `b`, and can read and set the child's fields.
    FormulaCrossover, Crossover, Crossover,
    /// An expression for the child's genes.
    #[property];
    /// Changes a child by a formula, which can read and set its `genes` and its fields.
    FormulaMutation, Mutation, Change,
    /// An expression for its new genes.
    #[property(default = "genes")];
    /// Repairs each new solution by a formula, which can read and set its `genes` and the individual's fields. Genes that are still
    /// out of bounds are then clamped.
    FormulaRepair, Repair, Change,
    /// An expression for its new genes.
    #[property(default = "genes")];
    /// Improves a solution by a formula, which can read and set its `genes` and the individual's fields, and `evaluate` others.
    FormulaLocalSearch, LocalSearch, LocalSearch,
    /// An expression for its new genes.
    #[property(default = "genes")];
}

macro_rules! changes {
    ($($class:ident, $capability:ident::{$method:ident, $method_in:ident} $({ $($more:tt)* })?;)*) => {$(
        impl<R: Representation> $capability<R> for $class<R> {
            fn $method(&self, genes: &mut [R::Gene], random: &mut Random) {
                self.apply([&[]; 2], genes).alone(&self.compiled, random).unwrap_or_else(Failure::raise)
            }

            fn needs_context(&self) -> bool {
                self.compiled.needs_context()
            }

            $($($more)*)?

            fn $method_in(&self, genes: &mut [R::Gene], at: &mut OperatorContext<'_, '_>) -> Result<(), Failure> {
                self.apply([&[]; 2], genes).within(&self.compiled, at)
            }
        }
    )*};
}

changes! {
    FormulaInitialization, Initialization::{initialize, initialize_in};
    FormulaMutation, Mutation::{mutate, mutate_in};
    FormulaRepair, Repair::{repair, repair_in} { fn repairs_first_solutions(&self) -> bool { true } };
}

impl<R: Representation> Crossover<R> for FormulaCrossover<R> {
    fn cross(
        &self,
        first: &[R::Gene],
        second: &[R::Gene],
        child: &mut [R::Gene],
        random: &mut Random,
    ) {
        self.apply([first, second], child)
            .alone(&self.compiled, random)
            .unwrap_or_else(Failure::raise)
    }

    fn needs_context(&self) -> bool {
        self.compiled.needs_context()
    }

    fn cross_in(
        &self,
        first: &[R::Gene],
        second: &[R::Gene],
        child: &mut [R::Gene],
        at: &mut OperatorContext<'_, '_>,
    ) -> Result<(), Failure> {
        // A `Die` among the statements, or the end of the budget, leaves it without a value.
        child.copy_from_slice(first);
        self.apply([first, second], child)
            .within(&self.compiled, at)
    }
}

impl<R: Representation> LocalSearch<R> for FormulaLocalSearch<R> {
    fn improve(&self, genes: &mut [R::Gene], random: &mut Random) -> Result<(), Failure> {
        self.apply([&[]; 2], genes).alone(&self.compiled, random)
    }

    fn needs_context(&self) -> bool {
        self.compiled.needs_context()
    }

    fn search(&self, search: &mut Search<'_, '_, R>) -> Result<(), Failure> {
        let is_known = self.compiled.reads_score.load(Ordering::Relaxed) && search.score()?;
        let score = is_known.then(|| {
            [
                search.individual.score.fitness(),
                search.individual.score.violation(),
            ]
        });
        search.change(|genes, at| {
            let mut application = self.apply([&[]; 2], genes);
            application.inputs[FITNESS as usize..].copy_from_slice(&score.unwrap_or([f64::NAN; 2]));
            application.within(&self.compiled, at)
        })
    }
}
