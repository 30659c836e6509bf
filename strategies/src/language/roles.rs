//! Pairing, fights, transfers, reproduction and selection as formulas.

use agewright_agents::{Actors, Context, Failure, Surroundings, Table};
use agewright_config_model::{Span, Text, memory};
use agewright_container::{Component, Fault};
use agewright_expression::{Random, Term, Type};
use agewright_rules::values::{NOBODY, row_of};
use agewright_rules::{AgentGroup, AgentNames, AgentPlace, AgentScript, Caller, Composer};

use super::formula::{FormulaBody, Given, RoleFormula, ScriptBuilder, ScriptOwner, ScriptsByHost};
use crate::{EnergyTransfer, Fight, Litter, Pairing, Reproduction, Score, Selection};

macro_rules! roles {
    ($($(#[$doc:meta])* $class:ident, $capability:ident, #[$value:meta] { $(fn $method:ident($($argument:ty),*) $(-> $result:ty)?;)* })*) => {$(
        $(#[$doc])*
        #[derive(Component)]
        #[component(provides = dyn $capability, weak)]
        struct $class {
            #[$value]
            #[property]
            value: Text,
            #[flatten]
            body: FormulaBody,
        }

        impl $capability for $class {
            $(fn $method(&self, $(_: $argument),*) $(-> $result)? {
                self.body.refuse_call()
            })*

            fn formula(&self) -> Option<RoleFormula<'_>> {
                Some(RoleFormula { body: &self.body, value: &self.value })
            }
        }
    )*};
}

impl FormulaBody {
    /// For an action that calls the strategy as if it were written in Rust.
    fn refuse_call<T>(&self) -> T {
        let message = format!(
            "a `{}` reads individuals, and is called by an action that gives it none",
            self.site.class()
        );
        Failure::raise(Failure::new(message).at(self.site.span()))
    }
}

roles! {
    /// Each individual, which is `self`, chooses by a formula whom it meets.
    FormulaPairing, Pairing,
    /// An expression for the other, such as `pick(neighbours)`. With `nobody` or `self` it is alone.
    { fn pair(Actors<'_>, usize, Surroundings<'_>, &mut Random, &mut Vec<[usize; 2]>); }
    /// Decides a fight by a formula, in which `a` has picked `b`.
    FormulaFight, Fight,
    /// A condition that holds if `a` wins, such as `not beats(b, a)`.
    { fn first_wins(&Score, &Score, &mut Random) -> bool; }
    /// The `loser` of a fight pays the `winner` what a formula says, or all it has.
    FormulaTransfer, EnergyTransfer,
    /// An expression for the energy, which is rounded down.
    { fn stake(u64) -> u64; }
    /// Two that meet, `a` and `b`, have a child if a formula gives it energy, and otherwise fight. For one that is alone, both
    /// names are its own, and it gives once.
    FormulaReproduction, Reproduction,
    /// An expression for the energy that each gives, which is rounded down; or a vector with that of `a` and of `b`. 0 is for no child.
    { fn mate(&mut Litter<'_>); fn bud(&mut Litter<'_>); }
    /// Chooses each parent of a generation by a formula, which knows its `index` from 0. Each two in a row have a child.
    FormulaSelection, Selection,
    /// An expression for the parent, such as `ranked[floor(len(ranked) * random()^2)]`.
    { fn select(&mut dyn ExactSizeIterator<Item = &Score>, &mut [usize], &mut Random); }
}

/// The type of the agents for which `builder` is compiled.
pub(super) fn own_type(builder: &ScriptBuilder<'_>) -> Type {
    let [own, _] = AgentGroup::of_subject(&builder.rule);
    own.expect("the subject has a group").kind()
}

/// Appends a formula whose value is an agent of its own type, and then what `give` does with that.
fn give_agent<'a>(
    mut builder: ScriptBuilder<'a>,
    formula: RoleFormula<'a>,
    give: fn(&Term, &mut Composer<'_>),
) -> Result<AgentScript, Fault> {
    let ([own, _], value) = (
        AgentGroup::of_subject(&builder.rule),
        formula.compose(&mut builder.rule)?,
    );
    let agent = own
        .expect("the subject has a group")
        .agent(&value, &mut builder.rule);
    give(
        &agent.map_err(|error| builder.rule.fault(error))?,
        &mut builder.rule,
    );
    Ok(builder.finish())
}

pub(crate) fn compile_pairing(
    formula: RoleFormula<'_>,
    owner: ScriptOwner<'_>,
) -> Result<AgentScript, Fault> {
    give_agent(
        ScriptBuilder::new(owner, &formula.body.site, |names| names)?,
        formula,
        AgentNames::choice,
    )
}

pub(crate) fn compile_selection(
    formula: RoleFormula<'_>,
    owner: ScriptOwner<'_>,
) -> Result<AgentScript, Fault> {
    let builder = ScriptBuilder::new(owner, &formula.body.site, AgentNames::without_self)?;
    builder.name([("index", Given::Input(0, Type::Number))]);
    give_agent(builder, formula, |agent, rule| {
        AgentNames::output(0, &[agent], rule)
    })
}

/// A fight between the best individuals of two flocks.
pub(crate) fn compile_fight(
    formula: RoleFormula<'_>,
    owner: ScriptOwner<'_>,
) -> Result<AgentScript, Fault> {
    let mut builder = ScriptBuilder::new(owner, &formula.body.site, AgentNames::without_self)?;
    let [_, Some(inside)] = AgentGroup::of_subject(&builder.rule) else {
        let label = owner.kinds.agent(owner.kind).site().label();
        let fault = Fault::new(format!(
            "a `FormulaFight` is between individuals, and `{label}` holds none of its own"
        ));
        return Err(fault
            .at(formula.body.site.span())
            .help("write another fight, such as <FitterWins/>, inside its `FlockFight`"));
    };
    builder.name([
        ("a", Given::Input(0, inside.kind())),
        ("b", Given::Input(1, inside.kind())),
    ]);
    let value = formula.compose(&mut builder.rule)?;
    AgentNames::output(
        0,
        &[&builder.rule.fit(value, Type::Boolean)?],
        &mut builder.rule,
    );
    Ok(builder.finish())
}

/// A caller that takes one value in each turn.
struct Turns<N, T> {
    /// Gives the row and the inputs of the next turn.
    next: N,
    /// Is given the row and the value.
    take: T,
    current: (usize, [f64; 2]),
}

impl<N, T> Caller for Turns<N, T>
where
    N: FnMut(&Table) -> Option<(usize, [f64; 2])>,
    T: FnMut(usize, f64, &Table) -> Result<(), Failure>,
{
    fn next_turn(&mut self, table: &Table) -> Option<usize> {
        self.current = (self.next)(table)?;
        Some(self.current.0)
    }

    fn input(&self, slot: u32) -> f64 {
        self.current.1[slot as usize]
    }

    fn take(
        &mut self,
        _: u32,
        values: &[f64],
        agents: Option<(&mut Table, &mut Context)>,
    ) -> Result<(), Failure> {
        agents.map_or(Ok(()), |(table, _)| {
            (self.take)(self.current.0, values[0], table)
        })
    }
}

fn run(
    script: &AgentScript,
    place: &mut AgentPlace<'_>,
    context: &mut Context,
    next: impl FnMut(&Table) -> Option<(usize, [f64; 2])>,
    take: impl FnMut(usize, f64, &Table) -> Result<(), Failure>,
) -> Result<(), Failure> {
    script.run(
        place,
        &mut Turns {
            next,
            take,
            current: (0, [0.0; 2]),
        },
        context,
    )
}

fn present(value: f64, table: &Table, span: Span) -> Result<usize, Failure> {
    let cause = if value == NOBODY {
        "this is `nobody`"
    } else {
        "this is a newborn, which joins only after the step"
    };
    Some(row_of(value))
        .filter(|&row| row < table.len())
        .ok_or_else(|| Failure::new(cause).at(span))
}

/// Overwrites `pairs` with those of `pairing`, whose `scripts` have been compiled if it is a formula.
pub(crate) fn form_pairs(
    (pairing, scripts): (&dyn Pairing, &ScriptsByHost),
    place: &mut AgentPlace<'_>,
    (actors, surroundings): (Actors<'_>, Surroundings<'_>),
    (pairs, chosen): (&mut Vec<[usize; 2]>, &mut Vec<u64>),
    context: &mut Context,
) -> Result<(), Failure> {
    pairs.clear();
    if let Some(formula) = scripts.get(place.aggregate.kind()).zip(pairing.formula()) {
        return pair_by_formula(formula, place, actors, (pairs, chosen), context);
    }
    pairing.pair(
        actors,
        place.table().len(),
        surroundings,
        context.random(),
        pairs,
    );
    Ok(())
}

/// As [`Pairing::pair`]. `chosen` is room to work in.
fn pair_by_formula(
    (script, formula): (&AgentScript, RoleFormula<'_>),
    place: &mut AgentPlace<'_>,
    actors: Actors<'_>,
    (pairs, chosen): (&mut Vec<[usize; 2]>, &mut Vec<u64>),
    context: &mut Context,
) -> Result<(), Failure> {
    /// For one that is dead, or whose turn has ended early.
    const NO_CHOICE: u64 = u64::MAX;
    const WHAT: &str = "the pairs of individuals";
    let rows = place.table().rows();
    memory::reserve(pairs, actors.len(), WHAT)?;
    memory::reserve(chosen, rows.saturating_sub(chosen.len()), WHAT)?;
    chosen.resize(rows, NO_CHOICE);
    match actors.listed_rows() {
        Some(rows) => rows.iter().for_each(|&row| chosen[row] = NO_CHOICE),
        None => chosen.fill(NO_CHOICE),
    }
    script.choose(actors.clone(), chosen, place, context)?;
    let table = place.table();
    let present_rows = table.len() as u64;
    if actors.listed_rows().is_none()
        && chosen[..actors.len()]
            .iter()
            .all(|&other| other < present_rows)
    {
        pairs.extend(
            (0..actors.len())
                .zip(&*chosen)
                .map(|(row, &other)| [row, other as usize]),
        );
        return Ok(());
    }
    for row in actors {
        let other = match chosen[row] {
            other if other < present_rows => other as usize,
            NO_CHOICE => continue,
            other if other == NOBODY.to_bits() => row,
            other => present(f64::from_bits(other), table, formula.value.span())
                .map_err(|failure| failure.of_agent(table.address(row)))?,
        };
        pairs.push([row, other]);
    }
    Ok(())
}

/// Overwrites `parents` with rows.
pub(crate) fn choose_parents(
    (script, formula): (&AgentScript, RoleFormula<'_>),
    place: &mut AgentPlace<'_>,
    parents: &mut [usize],
    context: &mut Context,
) -> Result<(), Failure> {
    // The end of the budget may leave some unchosen.
    parents.fill(0);
    let (mut indices, mut places) = (0..parents.len(), parents.iter_mut());
    let next = |_: &Table| indices.next().map(|index| (0, [index as f64, 0.0]));
    run(script, place, context, next, |_, parent, table| {
        present(parent, table, formula.value.span())
            .map(|row| places.next().into_iter().for_each(|place| *place = row))
    })
}

/// Whether the first of two individuals wins, for the flock in `row`.
pub(crate) fn first_wins(
    script: &AgentScript,
    place: &mut AgentPlace<'_>,
    row: usize,
    fighters: [f64; 2],
    context: &mut Context,
) -> Result<bool, Failure> {
    let (mut turn, mut wins) = (Some((row, fighters)), false);
    run(
        script,
        place,
        context,
        |_| turn.take(),
        |_, value, _| {
            wins = value != 0.0;
            Ok(())
        },
    )?;
    Ok(wins)
}
