//! A multi-level model, checked and compiled.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use agewright_agents::Failure;
use agewright_config_model::memory;
use agewright_container::{Fault, Wired};

use super::body::{Body, World};
use super::declaration::{Level, Needs, Number};
use super::entity::Entity;
use super::formula::{Compiler, Formula, Reach, View};
use super::influence::Nature;
use super::reaction::Reaction;
use super::schema::{Schema, Slot, Whose};
use super::transition::Rule;

/// The `next` of a level's attributes, or of its quantities.
pub struct Updates {
    pub formulas: Vec<(usize, Formula)>,
    /// The influences that they read.
    pub channels: Vec<usize>,
}

pub struct LevelPlan {
    /// The most ticks between two reactions.
    pub period: u64,
    pub attributes: Updates,
    pub quantities: Updates,
}

pub struct Need {
    pub of: usize,
    pub level: usize,
    pub period: Option<u64>,
    pub when: Formula,
}

#[derive(Default)]
pub struct Plan {
    pub schema: Schema,
    /// The ticks in a second: the frequency of the fastest level.
    pub rate: f64,
    pub levels: Vec<LevelPlan>,
    /// By channel.
    pub reactions: Vec<Arc<dyn Reaction>>,
    pub first_attributes: Vec<Formula>,
    pub first_quantities: Vec<Formula>,
    /// By form.
    pub assignments: Vec<Vec<(usize, Formula)>>,
    pub natures: Vec<Nature>,
    /// Those of faster levels first, so that a raised level passes its frequency on.
    pub needs: Vec<Need>,
    /// Each with its level.
    pub transitions: Vec<(usize, Box<dyn Rule>)>,
    /// For each `Influence` by its definition, the forms that produce it.
    pub producers: Vec<(usize, Vec<usize>)>,
}

/// Compiles the `initial` and the `next` of some numbers of a level, appending the first to `initials`.
fn compile_numbers<'a>(
    numbers: impl Iterator<Item = &'a Number>,
    compiler: &Compiler<'_>,
    reach: Reach<'_>,
    initials: &mut Vec<Formula>,
) -> Result<Updates, Fault> {
    let mut formulas = Vec::new();
    for number in numbers {
        let (index, initial) = (initials.len(), compiler.number(&number.initial, reach)?);
        let is_later = |slot| match slot {
            Slot::Attribute(Whose::Own, at) => at >= index,
            Slot::Quantity(at) => at >= index && reach.own.is_none(),
            _ => false,
        };
        if initial.slots(compiler.schema).any(is_later) {
            return Err(
                Fault::new("an `initial` can read only what is declared before it")
                    .at(number.initial.span()),
            );
        }
        initials.push(initial);
        if let Some(next) = &number.next {
            formulas.push((
                index,
                compiler.number(
                    next,
                    Reach {
                        reacts: true,
                        ..reach
                    },
                )?,
            ));
        }
    }
    let read = formulas
        .iter()
        .flat_map(|(_, next)| next.slots(compiler.schema));
    let mut channels = Vec::from_iter(read.filter_map(|slot| {
        if let Slot::Channel(at) = slot {
            Some(at)
        } else {
            None
        }
    }));
    channels.sort_unstable();
    channels.dedup();
    Ok(Updates { formulas, channels })
}

impl Plan {
    pub fn new(levels: &[Arc<Level>], entities: &[Wired<Entity>]) -> Result<Self, Fault> {
        let schema = Schema::new(levels, entities)?;
        let compiler = Compiler::new(&schema);
        let mut plan = Self {
            rate: levels
                .iter()
                .fold(0.0, |most, level| level.frequency.max(most)),
            ..Self::default()
        };
        for (index, level) in levels.iter().enumerate() {
            let forms = schema.forms_of(None, index)?;
            let attributes = level.attributes.iter().map(|attribute| &attribute.number);
            let quantities = level.quantities.iter().map(|quantity| &quantity.number);
            let compiled = LevelPlan {
                period: plan.period(level.frequency),
                attributes: compile_numbers(
                    attributes,
                    &compiler,
                    Reach::agents(index, &forms),
                    &mut plan.first_attributes,
                )?,
                quantities: compile_numbers(
                    quantities,
                    &compiler,
                    Reach::level(index),
                    &mut plan.first_quantities,
                )?,
            };
            plan.levels.push(compiled);
            plan.reactions
                .extend(level.reactions.iter().map(Wired::component));
        }
        for (form, entity) in entities.iter().enumerate() {
            let assignments = entity.assignments.iter().map(|assign| &assign.assignment);
            plan.assignments.push(compiler.assignments(
                assignments,
                form,
                Reach {
                    own: Some(&[form]),
                    ..Reach::default()
                },
            )?);
        }
        for (index, level) in levels.iter().enumerate() {
            if let Some(other) = level
                .actions
                .iter()
                .find(|action| action.site().class() != "Influence")
            {
                let message = format!(
                    "agents in levels only produce influences, and `{}` is another action",
                    other.site().class()
                );
                return Err(Fault::new(message).at(other.site().span()));
            }
            for influence in &level.behaviour {
                plan.producers.push((
                    influence.site.id(),
                    influence.compile(&compiler, index, &plan.levels)?,
                ));
            }
            for nature in &level.environment {
                plan.natures
                    .push(nature.compile(&compiler, index, &plan.levels)?);
            }
            for need in &level.needs {
                plan.needs.push(plan.need(need, index, &compiler)?);
            }
            for transition in &level.transitions {
                plan.transitions
                    .push((index, transition.compile(&compiler, index)?));
            }
        }
        plan.needs.sort_by_key(|need| plan.levels[need.of].period);
        plan.schema = schema;
        Ok(plan)
    }

    /// The most whole ticks that give at least `frequency`.
    fn period(&self, frequency: f64) -> u64 {
        ((self.rate / frequency * (1.0 + 1e-9)) as u64).max(1)
    }

    fn need(&self, need: &Needs, of: usize, compiler: &Compiler<'_>) -> Result<Need, Fault> {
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
                when: compiler.condition(&need.when, Reach::level(of))?,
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

    /// An agent of `form`. It has the attributes of `earlier` where that has them, and otherwise their first values.
    pub fn make(
        &self,
        form: usize,
        id: u64,
        earlier: Option<&Body>,
        world: &World,
    ) -> Result<Body, Failure> {
        let schema = &self.schema;
        let own = || {
            (0..self.first_attributes.len())
                .filter(|&attribute| schema.forms[form].places[attribute].is_some())
        };
        let attributes = own().count();
        memory::claim::<f64>(attributes, "the attributes of agents")?;
        let mut body = Body {
            form,
            id,
            values: Vec::with_capacity(attributes),
            ..Body::default()
        };
        for attribute in own() {
            let value = match earlier
                .filter(|earlier| schema.forms[earlier.form].places[attribute].is_some())
            {
                Some(earlier) => earlier.get(attribute, schema),
                None => self.first_attributes[attribute].value(
                    &View::new(schema, world, schema.attributes.levels[attribute]).of(&body),
                )?,
            };
            body.values.push(value);
        }
        Ok(body)
    }
}
