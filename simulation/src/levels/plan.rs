//! A multi-level model, checked and compiled.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use agewright_agents::{Failure, Kind};
use agewright_container::{Fault, Wired};
use agewright_rules::{Declaration, Slot};

use super::declaration::{Level, Needs};
use super::entity::Entity;
use super::formula::{LevelCompiler, LevelFormula};
use super::influence::CompiledNaturalInfluence;
use super::reaction::Reaction;
use super::rules::LevelScript;
use super::schema::{LevelSchema, LevelValue, Whose};
use super::storage::EntityState;
use super::transition::CompiledTransition;
use super::view::LevelView;
use super::visibility::Visibility;

/// The `next` of a level's attributes, or of its quantities.
pub struct Updates {
    pub formulas: Vec<(usize, LevelFormula)>,
    /// The influences that they read.
    pub channels: Vec<usize>,
}

pub struct LevelPlan {
    /// The most ticks between two reactions.
    pub period: u64,
    pub attributes: Updates,
    pub quantities: Updates,
    /// What it does as a whole after a reaction.
    pub statements: Option<LevelScript>,
}

pub struct Need {
    pub of: usize,
    pub level: usize,
    pub period: Option<u64>,
    pub when: LevelFormula,
}

#[derive(Default)]
pub struct LevelsPlan {
    pub schema: Arc<LevelSchema>,
    /// Whether a formula names anything of another subsystem.
    pub reads_guests: bool,
    /// By form.
    pub kinds: Vec<Kind>,
    /// The agents in levels that are no entities, each with its levels.
    pub others: Vec<(Kind, Vec<usize>)>,
    /// The ticks in a second: the frequency of the fastest level.
    pub rate: f64,
    pub levels: Vec<LevelPlan>,
    /// By channel.
    pub reactions: Vec<Arc<dyn Reaction>>,
    pub first_attributes: Vec<Option<LevelFormula>>,
    pub first_quantities: Vec<Option<LevelFormula>>,
    /// By form.
    pub assignments: Vec<Vec<(usize, LevelFormula)>>,
    pub natural_influences: Vec<CompiledNaturalInfluence>,
    /// Those of faster levels first, so that a raised level passes its frequency on.
    pub needs: Vec<Need>,
    /// Each with its level.
    pub transitions: Vec<(usize, Box<dyn CompiledTransition>)>,
    /// For each action of a level by its definition, the forms that perform it.
    pub producers: Vec<(usize, Vec<usize>)>,
}

/// Compiles the `initial` and the `next` of some numbers of a level, appending the first to `initials`.
fn compile_numbers<'a>(
    numbers: impl Iterator<Item = &'a Declaration>,
    slots: &[Slot],
    compiler: &LevelCompiler<'_>,
    reach: Visibility,
    initials: &mut Vec<Option<LevelFormula>>,
) -> Result<Updates, Fault> {
    let mut formulas = Vec::new();
    for number in numbers {
        let (index, slot) = (initials.len(), &slots[initials.len()]);
        let initial = compiler.value_for(slot, number.initial.as_ref(), reach.clone())?;
        let is_later = |source: &LevelValue| match *source {
            LevelValue::Attribute(Whose::Own, at, _) => at >= index,
            LevelValue::Quantity(at, _) => at >= index && reach.own.is_none(),
            _ => false,
        };
        if let Some(text) = number.initial.as_ref().filter(|_| {
            initial
                .iter()
                .flat_map(|initial| &initial.sources)
                .any(is_later)
        }) {
            return Err(
                Fault::new("an `initial` can read only what is declared before it").at(text.span()),
            );
        }
        initials.push(initial);
        if let Some(next) = &number.next {
            formulas.push((
                index,
                compiler.compile(
                    next,
                    slot.kind,
                    Visibility {
                        reacts: true,
                        ..reach.clone()
                    },
                )?,
            ));
        }
    }
    let read = formulas.iter().flat_map(|(_, next)| &next.sources);
    let mut channels = Vec::from_iter(read.filter_map(|source| {
        if let LevelValue::Channel(at) = *source {
            Some(at)
        } else {
            None
        }
    }));
    channels.sort_unstable();
    channels.dedup();
    Ok(Updates { formulas, channels })
}

impl LevelsPlan {
    pub fn new(
        levels: &[Arc<Level>],
        entities: &[Wired<Entity>],
        compiler: &LevelCompiler<'_>,
    ) -> Result<Self, Fault> {
        let schema = compiler.schema;
        let mut plan = Self {
            rate: levels
                .iter()
                .fold(0.0, |most, level| level.frequency.max(most)),
            schema: schema.clone(),
            ..Self::default()
        };
        for (index, level) in levels.iter().enumerate() {
            compiler.site.replace(level.site.clone());
            let forms = schema.forms_of(None, index)?;
            let attributes = level.attributes.iter().map(|field| &field.declaration);
            let quantities = level
                .quantities
                .iter()
                .map(|variable| &variable.declaration);
            let compiled = LevelPlan {
                period: plan.period(level.frequency),
                attributes: compile_numbers(
                    attributes,
                    &schema.fields,
                    compiler,
                    Visibility::agents(index, &forms),
                    &mut plan.first_attributes,
                )?,
                quantities: compile_numbers(
                    quantities,
                    &schema.variables.slots,
                    compiler,
                    Visibility::level(index),
                    &mut plan.first_quantities,
                )?,
                statements: None,
            };
            plan.levels.push(compiled);
            plan.reactions
                .extend(level.reactions.iter().map(Wired::component));
        }
        let read = |updates: fn(&LevelPlan) -> &Updates| {
            plan.levels
                .iter()
                .flat_map(|level| updates(level).channels.clone())
                .collect()
        };
        schema.set_read([
            read(|level| &level.attributes),
            read(|level| &level.quantities),
        ])?;
        for (form, entity) in entities.iter().enumerate() {
            compiler.site.replace(entity.site().clone());
            let assignments = entity
                .assignments
                .iter()
                .map(|with| [&with.field, &with.value]);
            plan.assignments.push(compiler.assignments(
                assignments,
                form,
                Visibility::forms(&[form]),
            )?);
        }
        for (index, level) in levels.iter().enumerate() {
            plan.add_behaviour(level, index, compiler)?;
        }
        plan.reads_guests = compiler.reads_guests.get();
        plan.needs.sort_by_key(|need| plan.levels[need.of].period);
        Ok(plan)
    }

    fn add_behaviour(
        &mut self,
        level: &Level,
        index: usize,
        compiler: &LevelCompiler<'_>,
    ) -> Result<(), Fault> {
        compiler.site.replace(level.site.clone());
        for site in level.actions.iter().map(Wired::site) {
            match site.class() {
                "Influence" => {}
                "Rule" => self
                    .producers
                    .push((site.id(), self.schema.forms_of(None, index)?)),
                class => {
                    let message = format!(
                        "agents in levels only produce influences and carry out rules, and `{class}` is another action"
                    );
                    return Err(Fault::new(message).at(site.span()));
                }
            }
        }
        for influence in &level.behaviour {
            self.producers
                .push((influence.site.id(), influence.compile(compiler, index)?));
        }
        for natural in &level.environment {
            self.natural_influences
                .push(natural.compile(compiler, index)?);
        }
        for need in &level.needs {
            self.needs.push(self.need(need, index, compiler)?);
        }
        for transition in &level.transitions {
            let compiled = transition
                .compile(compiler, index)
                .map_err(|fault| Fault::from(fault.or_at(transition.site().span())))?;
            self.transitions.push((index, compiled));
        }
        Ok(())
    }

    /// The most whole ticks that give at least `frequency`.
    fn period(&self, frequency: f64) -> u64 {
        ((self.rate / frequency * (1.0 + 1e-9)) as u64).max(1)
    }

    fn need(&self, need: &Needs, of: usize, compiler: &LevelCompiler<'_>) -> Result<Need, Fault> {
        let (schema, level) = (compiler.schema, compiler.schema.level(&need.level)?);
        let (period, own) = (
            need.frequency.map(|frequency| self.period(frequency)),
            &schema.levels[of],
        );
        let cause = if self.levels[level].period <= self.levels[of].period {
            format!("`{}` is not slower than `{own}`", need.level)
        } else if !schema.influences[level].contains(&of) && !schema.perceives[of].contains(&level)
        {
            format!(
                "`{}` does not influence `{own}`, and is not perceived by it",
                need.level
            )
        } else if need
            .frequency
            .is_some_and(|frequency| frequency > self.rate)
        {
            format!(
                "no level can go faster than the fastest, at {} a second",
                self.rate
            )
        } else {
            return Ok(Need {
                of,
                level,
                period,
                when: compiler.condition(&need.when, Visibility::level(of))?,
            });
        };
        Err(Fault::new(cause).at(need.level.span()))
    }

    /// Equal for models that can take over each other's state. It is never stored.
    pub fn shape(&self) -> usize {
        let (schema, mut hasher) = (&self.schema, DefaultHasher::new());
        for names in [&schema.attributes, &schema.quantities, &schema.channels] {
            (&names.names, &names.levels).hash(&mut hasher);
        }
        schema
            .fields
            .iter()
            .chain(&schema.variables.slots)
            .for_each(|slot| format!("{:?}", slot.shape).hash(&mut hasher));
        schema
            .forms
            .iter()
            .for_each(|form| form.levels.hash(&mut hasher));
        (
            self.needs.len(),
            self.transitions.len(),
            self.rate.to_bits(),
        )
            .hash(&mut hasher);
        hasher.finish() as usize
    }

    /// An agent of `form`. Each attribute has its `given` value, or that of `earlier`, or else its first value.
    pub fn make(
        &self,
        form: usize,
        id: u64,
        earlier: Option<&EntityState>,
        given: &[(usize, &[f64])],
        view: LevelView<'_>,
    ) -> Result<EntityState, Failure> {
        let (schema, mut values) = (&*self.schema, Vec::new());
        let mut agent = EntityState {
            form,
            id,
            values: schema.forms[form].layout.blank()?,
            ..EntityState::default()
        };
        for (attribute, initial) in self
            .first_attributes
            .iter()
            .enumerate()
            .filter(|&(attribute, _)| schema.forms[form].places[attribute].is_some())
        {
            let given = given
                .iter()
                .find(|(other, _)| *other == attribute)
                .map(|(_, values)| *values);
            match (given.or_else(|| earlier?.items(attribute, schema)), initial) {
                (Some(kept), _) => agent.set(attribute, kept, schema)?,
                (None, Some(initial)) => {
                    values.clear();
                    initial.append(
                        &LevelView {
                            level: schema.attributes.levels[attribute],
                            ..view.of(&agent)
                        },
                        &mut values,
                    )?;
                    agent.set(attribute, &values, schema)?;
                }
                (None, None) => {}
            }
        }
        Ok(agent)
    }
}
