//! The expressions of a multi-level model, compiled.

use std::cell::{Cell, RefCell};
use std::mem;
use std::rc::Rc;
use std::sync::Arc;

use agewright_agents::Failure;
use agewright_config_model::Text;
use agewright_container::{Fault, Site};
use agewright_expression::{Error, Frame, Random, Type};
use agewright_rules::{Composer, Domain, Host, Mode, Query, Script, Slot, Workspace};

use super::resolver::LevelResolver;
use super::schema::{LevelSchema, LevelValue, Whose};
use super::view::LevelView;
use super::visibility::Visibility;

/// What a [`Transition`](super::Transition) is compiled with.
pub struct LevelCompiler<'a> {
    pub(super) schema: &'a Arc<LevelSchema>,
    pub(super) guests: &'a dyn Fn() -> Vec<Rc<dyn Domain>>,
    /// The definition that is being compiled, which decides what functions and data are visible.
    pub(super) site: RefCell<Site>,
    pub(super) compiled: Cell<u64>,
    pub(super) reads_guests: Cell<bool>,
}

impl LevelCompiler<'_> {
    /// The numbers of the entities with these names, which must be in `level`; or else of all that are.
    pub fn entities(&self, names: Option<&[Text]>, level: usize) -> Result<Vec<usize>, Fault> {
        self.schema.forms_of(names, level)
    }

    /// A condition or a number for one agent of `entities`. It reads what `level` perceives, and the agent's neighbours.
    pub fn formula(
        &self,
        text: &Text,
        kind: Type,
        level: usize,
        entities: &[usize],
    ) -> Result<LevelFormula, Fault> {
        if ![Type::Number, Type::Boolean].contains(&kind) {
            return Err(Fault::new(
                "a transition's formula is one number or condition",
            ));
        }
        self.compile(
            text,
            kind,
            Visibility::agents(level, entities).with_neighbours(),
        )
    }

    pub(super) fn number(&self, text: &Text, reach: Visibility) -> Result<LevelFormula, Fault> {
        self.compile(text, Type::Number, reach)
    }

    pub(super) fn condition(&self, text: &Text, reach: Visibility) -> Result<LevelFormula, Fault> {
        self.compile(text, Type::Boolean, reach)
    }

    /// A value for a field or a variable. One that is left out takes its number too, so that it moves no other's draws.
    pub(super) fn value_for(
        &self,
        slot: &Slot,
        text: Option<&Text>,
        reach: Visibility,
    ) -> Result<Option<LevelFormula>, Fault> {
        if text.is_none() {
            self.compiled.set(self.compiled.get() + 1);
        }
        text.map(|text| self.compile(text, slot.kind, reach))
            .transpose()
    }

    /// Each value with its attribute, which `form` must have.
    pub(super) fn assignments<'b>(
        &self,
        assignments: impl Iterator<Item = [&'b Text; 2]>,
        form: usize,
        reach: Visibility,
    ) -> Result<Vec<(usize, LevelFormula)>, Fault> {
        let compile = |[field, value]: [&Text; 2]| {
            let attribute = self.schema.attribute(field, &[form])?;
            Ok((
                attribute,
                self.compile(value, self.schema.fields[attribute].kind, reach.clone())?,
            ))
        };
        assignments.map(compile).collect()
    }

    pub(super) fn compile(
        &self,
        text: &Text,
        kind: Type,
        reach: Visibility,
    ) -> Result<LevelFormula, Fault> {
        let names = Rc::new(LevelResolver {
            schema: self.schema.clone(),
            reach,
            ..LevelResolver::default()
        });
        let mut rule = Composer::new(
            names.clone(),
            (self.guests)(),
            Mode::InTurn,
            &self.site.borrow(),
        )?;
        let (value, is_single) = (
            rule.value(text, kind)?,
            !kind.is_vector() && kind.width().is_none(),
        );
        match is_single {
            true => rule.compiler().store(u32::MAX, &value),
            false => rule.own_effect(0, &[&value], 0..0),
        }
        let number = self.compiled.replace(self.compiled.get() + 1);
        let formula = LevelFormula::new(&names, rule, number);
        self.reads_guests
            .set(self.reads_guests.get() || formula.script.reads_guests());
        Ok(LevelFormula {
            is_single,
            ..formula
        })
    }
}

/// An expression of a level, compiled.
pub struct LevelFormula {
    pub(super) script: Script,
    /// What it reads.
    pub(super) sources: Vec<LevelValue>,
    pub(super) reads_neighbours: bool,
    /// Whether its value is stored, and not handed to an effect.
    pub(super) is_single: bool,
    /// Tells its random draws from those of other formulas, if it draws.
    stream: Option<u64>,
}

impl LevelFormula {
    pub(super) fn new(names: &LevelResolver, mut rule: Composer<'_>, number: u64) -> Self {
        let sources = names.sources.take();
        let is_neighbour = |source: &LevelValue| {
            matches!(
                source,
                LevelValue::Exists(_) | LevelValue::Attribute(Whose::Ahead | Whose::Behind, ..)
            )
        };
        Self {
            stream: rule.compiler().draws().then_some(number),
            script: rule.finish(),
            reads_neighbours: sources.iter().any(is_neighbour),
            is_single: false,
            sources,
        }
    }

    /// Its draws depend on the tick and the agent, and not on who has drawn before.
    #[inline]
    pub(super) fn random(&self, view: &LevelView<'_>) -> Option<Random> {
        let seed = Random::derive(view.state.seed, self.stream? << 44 ^ view.state.tick).bits();
        Some(Random::derive(
            seed,
            view.member.or(view.own).map_or(u64::MAX, |agent| agent.id),
        ))
    }

    /// Appends its value for each of `turns`, or without them for `view`.
    fn run<'r>(
        &'r self,
        view: LevelView<'r>,
        turns: Option<Turns<'r>>,
        values: Option<&'r mut Vec<f64>>,
    ) -> Result<f64, Failure> {
        let runner = FormulaRunner {
            formula: self,
            is_due: turns.is_none(),
            turns: turns.unwrap_or_default(),
            view,
            random: None,
            values,
            result: 0.0,
        };
        Workspace::with_local(|workspace| {
            let (runner, done) = self.script.run(runner, workspace);
            let table = runner.view.around.table.filter(|_| turns.is_some());
            done.map(|()| runner.result).map_err(|failure| {
                table
                    .map(|table| table.address(runner.view.row))
                    .into_iter()
                    .fold(failure, Failure::of_agent)
            })
        })
    }

    /// Appends its value for each of some agents, which is faster than one by one.
    pub(super) fn append_each<'r>(
        &'r self,
        view: LevelView<'r>,
        turns: Turns<'r>,
        values: &'r mut Vec<f64>,
    ) -> Result<(), Failure> {
        let neighbours = if self.reads_neighbours {
            turns.neighbours
        } else {
            &[]
        };
        self.run(
            view,
            Some(Turns {
                neighbours,
                ..turns
            }),
            Some(values),
        )
        .map(drop)
    }

    pub(super) fn value(&self, view: &LevelView<'_>) -> Result<f64, Failure> {
        self.run(*view, None, None)
    }

    pub(super) fn holds(&self, view: &LevelView<'_>) -> Result<bool, Failure> {
        Ok(self.value(view)? != 0.0)
    }

    /// Appends the numbers of a value of any type.
    #[inline]
    pub(super) fn append(
        &self,
        view: &LevelView<'_>,
        values: &mut Vec<f64>,
    ) -> Result<(), Failure> {
        self.run(*view, None, Some(values)).map(drop)
    }

    pub(super) fn values(&self, view: &LevelView<'_>) -> Result<Vec<f64>, Failure> {
        let mut values = Vec::new();
        self.append(view, &mut values).map(|()| values)
    }
}

/// Whether a condition that need not be given holds.
pub fn allows(condition: &Option<LevelFormula>, view: &LevelView<'_>) -> Result<bool, Failure> {
    condition
        .as_ref()
        .map_or(Ok(true), |condition| condition.holds(view))
}

/// The agents for which a formula is evaluated.
#[derive(Clone, Copy, Default)]
pub(super) struct Turns<'r> {
    pub rows: &'r [usize],
    /// By row: the rows ahead and behind.
    pub neighbours: &'r [[Option<u32>; 2]],
    /// In a reaction, the settled influences of each in turn.
    pub settled: &'r [f64],
}

struct FormulaRunner<'r> {
    formula: &'r LevelFormula,
    view: LevelView<'r>,
    turns: Turns<'r>,
    /// Whether it is yet to be evaluated for `view` as that is.
    is_due: bool,
    random: Option<Random>,
    values: Option<&'r mut Vec<f64>>,
    result: f64,
}

impl Host for FormulaRunner<'_> {
    #[inline(always)]
    fn next_turn(&mut self) -> bool {
        let (
            Turns {
                rows,
                neighbours,
                settled,
            },
            view,
        ) = (&mut self.turns, &mut self.view);
        match rows.split_off_first() {
            Some(&row) => {
                (view.row, view.own) = (row, Some(&view.all[row]));
                if !neighbours.is_empty() {
                    let ([ahead, behind], all) =
                        (neighbours.get(row).copied().unwrap_or_default(), view.all);
                    (view.ahead, view.behind) = (
                        ahead.map(|row| &all[row as usize]),
                        behind.map(|row| &all[row as usize]),
                    );
                }
                if !settled.is_empty() {
                    (view.settled, *settled) = settled.split_at(view.schema.channels.names.len());
                }
            }
            None if mem::take(&mut self.is_due) => {}
            None => return false,
        }
        if self.formula.stream.is_some() {
            self.random = self.formula.random(view);
        }
        true
    }

    fn row(&mut self) -> &mut usize {
        &mut self.view.row
    }

    #[inline(always)]
    fn loader(&self) -> impl Fn(u32) -> f64 {
        |slot| self.view.number(self.formula.sources[slot as usize])
    }

    #[inline(always)]
    fn store(&mut self, _: u32, value: f64) {
        match &mut self.values {
            Some(values) => values.push(value),
            None => self.result = value,
        }
    }

    #[inline(always)]
    fn random(&mut self) -> Option<&mut Random> {
        self.random.as_mut()
    }

    fn answer(&mut self, id: u32, frame: Frame<'_>) -> Result<(), Error> {
        self.view.list(self.formula.sources[id as usize], frame);
        Ok(())
    }

    fn apply(&mut self, _: u32, given: &[f64]) -> Result<(), Failure> {
        self.values
            .iter_mut()
            .for_each(|values| values.extend(given));
        Ok(())
    }

    fn show(&mut self, query: &dyn Query, frame: Frame<'_>) -> Result<(), Error> {
        query.answer(
            &mut self.view.around.shown().drawing_from(self.random.as_mut()),
            frame,
        )
    }
}
