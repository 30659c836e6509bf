//! The component that holds levels and their agents.

use std::any::Any;
use std::cell::Cell;
use std::rc::Rc;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use agewright_agents::{
    Action, Aggregate, Context, Failure, Kind, Kinds, Process, Scheduler, Surroundings,
    TimedProcess, Turn,
};
use agewright_config_model::Diagnostic;
use agewright_container::{Component, Fault, Site, Wired};
use agewright_expression::Random;
use agewright_rules::{
    Composer, Domain, Gauge, Measurement, MessageType, Mode, Rule, Subsystem, View, guests,
};

use super::declaration::Level;
use super::entity::{Entity, EntityRole};
use super::formula::{LevelCompiler, LevelFormula};
use super::guest::{LevelGauge, view_in};
use super::open::{LevelAccess, OpenLevels};
use super::plan::LevelsPlan;
use super::resolver::LevelResolver;
use super::rules::{EntityRule, LevelScript};
use super::schema::LevelSchema;
use super::storage::LevelState;
use super::tick::{tick, tick_as_event};
use super::view::LevelView;
use super::visibility::Visibility;

/// The numbers that tell the draws of scripts apart start here, past those of formulas: for levels, and for rules.
const FIRST_OF_LEVELS: u64 = 1 << 18;
const FIRST_OF_RULES: u64 = 1 << 19;

type Guests<'g> = &'g dyn Fn() -> Vec<Rc<dyn Domain>>;

/// A multi-level model. It stands in a workplace or an aggregate, whose scheduler it is unless that has an `EventScheduler`.
///
/// A tick is one period of its fastest level, and is a step or an event. The levels that are due produce influences, react,
/// and make their transitions.
#[derive(Component)]
#[component(provides = dyn Process, provides = dyn Scheduler, fallback, init = Self::init)]
pub struct Levels {
    #[site]
    site: Site,
    /// Draws the same random numbers wherever it stands, so that two models can be compared agent by agent.
    #[property(default = false)]
    twin: bool,
    /// The levels.
    #[inject]
    levels: Vec<Arc<Level>>,
    /// The representations of agents.
    #[inject]
    entities: Vec<Wired<Entity>>,
    schema: Arc<LevelSchema>,
    /// Set once the other subsystems of its aggregate are known.
    plan: Arc<OnceLock<Arc<LevelsPlan>>>,
    /// The definitions of the rules that draw, in the order in which they were bound.
    drawing: Mutex<Vec<usize>>,
}

impl Levels {
    fn init(&mut self) -> Result<(), Fault> {
        if self.levels.is_empty() {
            return Err(Fault::new("`Levels` needs at least one `Level`"));
        }
        self.schema = Arc::new(LevelSchema::new(&self.levels, &self.entities)?);
        (0..self.levels.len()).try_for_each(|level| self.check_idle(level))?;
        for entity in &self.entities {
            let twice = |_| Fault::new("this entity is in two `Levels`").at(entity.site().span());
            entity.system.set(self.site.id()).map_err(twice)?;
            if let Some(other) = entity
                .actions
                .iter()
                .map(Wired::site)
                .find(|site| site.class() != "Rule")
            {
                let fault = Fault::new(format!(
                    "an `Entity` takes only `Rule`s, and this is a `{}`",
                    other.class()
                ));
                return Err(fault
                    .at(other.span())
                    .help("an `Influence` stands in a `Level` or in a `Rule`"));
            }
        }
        Ok(())
    }

    /// Reports what a level has for its entities, if it has none.
    fn check_idle(&self, index: usize) -> Result<(), Fault> {
        let level = &self.levels[index];
        let fields = level.attributes.iter().map(|field| &field.declaration.site);
        let idle = level.actions.iter().map(Wired::site).chain(fields);
        for site in idle.filter(|_| self.schema.forms.iter().all(|form| !form.levels[index])) {
            let message = format!(
                "this `{}` is for the entities of `{}`, and no `Entity` is in that",
                site.class(),
                level.site.label()
            );
            let help = "what the level does as a whole stands in it directly; other `agents` have their fields and rules in their own definition";
            if site.class() == "Rule" || level.agents.is_some() {
                return Err(Fault::new(message).at(site.span()).help(help));
            }
            site.warn(Diagnostic::warning(message).help(help));
        }
        Ok(())
    }

    pub(super) fn plan(&self) -> &Arc<LevelsPlan> {
        self.plan.get().expect("the kernel calls `bind`")
    }

    pub(super) fn compiler<'a>(&'a self, site: &Site, guests: Guests<'a>) -> LevelCompiler<'a> {
        LevelCompiler {
            schema: &self.schema,
            guests,
            site: site.clone().into(),
            compiled: Cell::new(0),
            reads_guests: Cell::new(false),
        }
    }

    fn resolver(&self, reach: Visibility) -> LevelResolver {
        LevelResolver {
            schema: self.schema.clone(),
            reach: reach.with_all(),
            messages: MessageType::inside(&self.site),
            ..LevelResolver::default()
        }
    }

    /// What a level does as a whole.
    fn statements(&self, index: usize, guests: Guests<'_>) -> Result<Option<LevelScript>, Fault> {
        let (level, names) = (
            &self.levels[index],
            Rc::new(self.resolver(Visibility::level(index))),
        );
        let own = level
            .statements
            .iter()
            .filter(|statement| !matches!(statement.site().class(), "Influence" | "Rule"));
        let own = Vec::from_iter(own.cloned());
        let mut rule = Composer::new(names.clone(), guests(), Mode::InTurn, &level.site)?;
        rule.block(&own)?;
        Ok((!own.is_empty())
            .then(|| LevelScript::new(&names, rule, FIRST_OF_LEVELS + index as u64)))
    }

    /// The agents that its levels name, each with its levels.
    fn others(&self, aggregate: Kind, kinds: &Kinds) -> Result<Vec<(Kind, Vec<usize>)>, Fault> {
        let members = || kinds.members(aggregate).iter().map(|&(kind, _)| kind);
        for name in self.schema.others.iter().flatten() {
            let refuse = |cause: &str| Err(Fault::new(format!("`{name}` {cause}")).at(name.span()));
            let named = kinds.named(name)?;
            if named
                .iter()
                .any(|&kind| kinds.agent(kind).site().class() == "Entity")
            {
                return refuse("is an `Entity`, which names its `levels` itself");
            }
            if !members().any(|kind| named.contains(&kind)) {
                return refuse("is not in the aggregate of these levels");
            }
        }
        let with_levels =
            members().map(|kind| (kind, self.schema.levels_at(kinds.agent(kind).site())));
        Ok(with_levels
            .filter(|(_, levels)| !levels.is_empty())
            .collect())
    }

    fn view<'a>(&'a self, aggregate: &'a Aggregate) -> Result<Option<LevelView<'a>>, Failure> {
        view_in(&self.schema, &View::of_aggregate(aggregate, 0))
    }
}

impl Subsystem for Levels {
    fn guest(&self) -> Rc<dyn Domain> {
        Rc::new(LevelResolver {
            guest_of: Some(Arc::downgrade(&self.plan)),
            ..self.resolver(Visibility::default())
        })
    }

    fn bind(
        &self,
        rule: &Rule,
        kind: Kind,
        kinds: &Kinds,
        guests: Vec<Rc<dyn Domain>>,
    ) -> Option<Result<Arc<dyn Action>, Fault>> {
        let form = self
            .entities
            .iter()
            .position(|entity| kinds.at(entity.site()) == kind)?;
        let plan = self.plan.get()?.clone();
        let id = rule.site().id();
        let is_this = |action: &Wired<dyn Action>| action.site().id() == id;
        let level = self
            .levels
            .iter()
            .position(|level| level.actions.iter().any(is_this));
        let names = Rc::new(self.resolver(match level {
            Some(level) => Visibility::agents(level, &[form]).with_neighbours(),
            None => Visibility {
                levels: self.schema.levels_of(form),
                ..Visibility::forms(&[form])
            },
        }));
        Some(rule.compose(names.clone(), guests).and_then(|mut rule| {
            let mut drawing = self.drawing.lock().unwrap_or_else(PoisonError::into_inner);
            let number = drawing
                .iter()
                .position(|&other| other == id)
                .unwrap_or(drawing.len());
            if number == drawing.len() && rule.compiler().draws() {
                drawing.push(id);
            }
            let script = LevelScript::new(&names, rule, FIRST_OF_RULES + number as u64);
            script.script().check_agents(kind, kinds)?;
            Ok(Arc::new(EntityRule {
                plan,
                script,
                level,
            }) as _)
        }))
    }

    fn gauge(
        &self,
        measure: &Measurement,
        guests: Vec<Rc<dyn Domain>>,
    ) -> Option<Result<Box<dyn Gauge>, Fault>> {
        let form = measure
            .of
            .as_ref()
            .map(|name| self.schema.form(name))
            .transpose()
            .ok()?;
        let names = Rc::new(
            self.resolver(form.map_or_else(Visibility::default, |form| Visibility::forms(&[form]))),
        );
        let formula = measure
            .compose(names.clone(), guests, true)
            .map(|rule| LevelFormula::new(&names, rule, 0));
        Some(formula.map(|formula| {
            Box::new(LevelGauge {
                schema: self.schema.clone(),
                formula,
                form,
            }) as _
        }))
    }

    fn measure_class(&self) -> &'static str {
        "LevelProbe"
    }
}

impl Process for Levels {
    fn members(&self) -> Vec<(&Site, u64)> {
        self.entities
            .iter()
            .map(|entity| (entity.site(), 0))
            .collect()
    }

    fn shape(&self) -> [u64; 2] {
        [self.plan().shape() as u64, 0]
    }

    fn subsystem(self: Arc<Self>) -> Option<Box<dyn Any>> {
        Some(Box::new(self as Arc<dyn Subsystem>))
    }

    fn bind(&self, aggregate: Kind, kinds: &Kinds) -> Result<(), Fault> {
        if self.plan.get().is_some() {
            return Ok(());
        }
        let guests = || guests(aggregate, kinds, Some(&self.site));
        let mut plan = LevelsPlan::new(
            &self.levels,
            &self.entities,
            &self.compiler(&self.site, &guests),
        )?;
        plan.kinds = self
            .entities
            .iter()
            .map(|entity| kinds.at(entity.site()))
            .collect();
        plan.others = self.others(aggregate, kinds)?;
        for (index, level) in plan.levels.iter_mut().enumerate() {
            level.statements = self.statements(index, &guests)?;
            level
                .statements
                .iter()
                .try_for_each(|own| own.script().check_aggregate(aggregate, kinds))?;
        }
        let plan = self.plan.get_or_init(|| Arc::new(plan));
        for (form, entity) in self.entities.iter().enumerate() {
            let performs = |id| {
                plan.producers
                    .iter()
                    .any(|(other, forms)| *other == id && forms.contains(&form))
            };
            let of_levels = self
                .levels
                .iter()
                .flat_map(|level| &level.actions)
                .filter(|action| performs(action.site().id()));
            entity.role.get_or_init(|| EntityRole {
                plan: plan.clone(),
                actions: of_levels.chain(&entity.actions).cloned().collect(),
            });
        }
        Ok(())
    }

    fn reads_others_at_start(&self) -> bool {
        self.plan().reads_guests
    }

    fn timed(&self) -> Option<&dyn TimedProcess> {
        Some(self)
    }

    fn start(
        &self,
        aggregate: &mut Aggregate,
        kinds: &Kinds,
        context: &mut Context,
    ) -> Result<(), Failure> {
        let (plan, place) = (
            self.plan(),
            if self.twin {
                0
            } else {
                aggregate.address().to_bits()
            },
        );
        plan.kinds
            .iter()
            .try_for_each(|&kind| aggregate.create(kind, 0, kinds, context).map(drop))?;
        if plan.kinds.is_empty()
            && !aggregate
                .records_mut()
                .entry::<LevelState>()?
                .clocks
                .is_empty()
        {
            return Err(Failure::new(
                "a workplace or an aggregate holds at most one `Levels` that has no `Entity`",
            ));
        }
        let (seed, counts) = (
            Random::derive(context.seed(), place).bits(),
            self.entities.iter().map(|entity| entity.count),
        );
        let access = LevelAccess::new(aggregate, None, context);
        OpenLevels::open(plan, access, |levels| levels.start(seed, counts))
    }

    fn step(&self, _: &mut Aggregate, _: Surroundings<'_>, _: &mut Context) -> Result<(), Failure> {
        Ok(())
    }
}

impl TimedProcess for Levels {
    /// Agents that are in its levels and no entities must have the levels' time.
    fn time_of_step(&self, aggregate: &Aggregate) -> Result<Option<f64>, Failure> {
        if self.plan().others.is_empty() {
            Ok(None)
        } else {
            self.next_time(aggregate)
        }
    }

    fn next_time(&self, aggregate: &Aggregate) -> Result<Option<f64>, Failure> {
        Ok(self
            .view(aggregate)?
            .map(|view| (view.state.tick + 1) as f64 / self.plan().rate))
    }

    fn act(&self, turn: &mut Turn<'_>) -> Result<(), Failure> {
        tick_as_event(self.plan(), turn)
    }
}

impl Scheduler for Levels {
    fn step(&self, turn: &mut Turn<'_>) -> Result<(), Failure> {
        turn.step_children()?;
        // Other aggregates beside its own find it as their scheduler too. They step as they would without one.
        match self.view(turn.aggregate().0)? {
            Some(_) => tick(self.plan(), turn, false),
            None => turn.run_phases(),
        }
    }
}
