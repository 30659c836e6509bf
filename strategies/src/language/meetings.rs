//! The meetings of an `Encounter` as one script, if its reproduction, its fight or its transfer is a formula.

use std::marker::PhantomData;

use agewright_agents::{Context, Table};
use agewright_container::{Fault, Site};
use agewright_expression::{Error, Frame, Member, Term, Type};
use agewright_rules::values::row_of;
use agewright_rules::{AgentNames, AgentScript, Caller, Composer};

use super::formula::{Given, ScriptBuilder, ScriptOwner};
use super::roles::own_type;
use crate::emas::Conceptions;
use crate::{EnergyTransfer, Fight, Individual, Representation, Reproduction};

/// What the script asks of its caller, about two individuals. The first three use a strategy that is no formula.
const MATE: u32 = 0;
const FIGHT: u32 = 1;
const STAKE: u32 = 2;
const GIVE: u32 = 3;
const PAY: u32 = 4;

/// The strategies of a meeting.
#[derive(Clone, Copy)]
pub(crate) struct MeetingRules<'a> {
    pub reproduction: &'a dyn Reproduction,
    pub fight: &'a dyn Fight,
    pub transfer: &'a dyn EnergyTransfer,
}

impl<'a> MeetingRules<'a> {
    pub fn has_formula(self) -> bool {
        self.reproduction
            .formula()
            .or(self.fight.formula())
            .or(self.transfer.formula())
            .is_some()
    }

    pub fn compile(self, site: &Site, owner: ScriptOwner<'_>) -> Result<AgentScript, Fault> {
        let mut builder = ScriptBuilder::new(owner, site, AgentNames::without_self)?;
        let (individual, span) = (own_type(&builder), builder.rule.span());
        builder.name([
            ("a", Given::Input(0, individual)),
            ("b", Given::Input(1, individual)),
        ]);
        let rule = &mut builder.rule;
        let [a, b] = [0, 1].map(|slot| AgentNames::input(slot, individual, &span, rule));
        let stop_if = |condition: &Term, rule: &mut Composer<'a>| {
            rule.when(Some(condition), |rule| {
                rule.stop();
                Ok::<_, Fault>(())
            })
        };
        match self.reproduction.formula() {
            None => stop_if(
                &AgentNames::ask(MATE, &[&a, &b], Type::Boolean, &span, rule),
                rule,
            )?,
            Some(formula) => {
                let gifts = formula.compose(rule)?;
                let is_single = gifts.kind() == Type::Number;
                let gifts = rule.fit(gifts, Type::Tuple(2))?;
                let at = rule.compiler().span_of(formula.value);
                // Most meetings have no child, and need no call.
                let zero = Term::fixed(0.0, Type::Number, &at);
                let differs =
                    |rule: &mut Composer<'a>, part: &Term| rule.compiler().differs(part, &zero);
                let any = match is_single {
                    true => differs(rule, &gifts.parts()[0]),
                    false => (rule.compiler().call_function(
                        "hypot",
                        &[&gifts.parts()[0], &gifts.parts()[1]],
                        &at,
                    ))
                    .and_then(|size| differs(rule, &size)),
                };
                let any = any.map_err(|error| rule.fault(error))?;
                rule.when(Some(&any), |rule| {
                    stop_if(
                        &AgentNames::ask(GIVE, &[&a, &b, &gifts], Type::Boolean, &at, rule),
                        rule,
                    )
                })?;
            }
        }
        let is_pair = rule
            .compiler()
            .differs(&a, &b)
            .map_err(|error| rule.fault(error))?;
        let roles = builder.roles.clone();
        rule.when(Some(&is_pair), |rule| {
            let wins = match self.fight.formula() {
                None => AgentNames::ask(FIGHT, &[&a, &b], Type::Boolean, &span, rule),
                Some(formula) => formula
                    .compose(rule)
                    .and_then(|wins| rule.fit(wins, Type::Boolean))?,
            };
            let [winner, loser] = [&b, &a].map(|first| rule.compiler().variable(first));
            rule.when(Some(&wins), |rule| {
                rule.compiler().overwrite(&winner, &a);
                rule.compiler().overwrite(&loser, &b);
                Ok::<_, Fault>(())
            })?;
            let Some(formula) = self.transfer.formula() else {
                AgentNames::ask(STAKE, &[&loser, &winner], Type::Number, &span, rule);
                return Ok(());
            };
            roles.0.replace(vec![
                ("winner", Given::Value(winner.clone())),
                ("loser", Given::Value(loser.clone())),
            ]);
            let stake = formula
                .compose(rule)
                .and_then(|stake| rule.fit(stake, Type::Number))?;
            let at = rule.compiler().span_of(formula.value);
            AgentNames::ask(PAY, &[&loser, &winner, &stake], Type::Number, &at, rule);
            Ok::<_, Fault>(())
        })?;
        Ok(builder.finish())
    }
}

/// The meetings of one phase. Each child that is conceived has an evaluation reserved for it.
pub(crate) struct Meetings<'a, R> {
    rules: MeetingRules<'a>,
    children: &'a mut Conceptions,
    representation: PhantomData<R>,
}

/// An amount of energy, rounded down.
#[inline]
fn amount(frame: &Frame<'_>, argument: usize) -> Result<u64, Error> {
    match frame.value(argument) {
        value if value >= 0.0 => Ok(value as u64),
        value => Err(frame.error(format!(
            "an amount of energy must be 0 or more, and this is {value}"
        ))),
    }
}

impl<'a, R: Representation> Meetings<'a, R> {
    pub fn new(rules: MeetingRules<'a>, children: &'a mut Conceptions) -> Self {
        Self {
            rules,
            children,
            representation: PhantomData,
        }
    }

    fn conceive(
        &mut self,
        individuals: &mut [Individual<R>],
        rows @ [first, second]: [usize; 2],
        gifts: Option<[u64; 2]>,
        context: &mut Context,
    ) -> bool {
        let before = self.children.energies.len() as u64;
        let held = rows.map(|row| individuals[row].energy);
        if gifts.map_or(
            held[0].min(held[1]) < self.rules.reproduction.least_energy(),
            |gifts| gifts[0] == 0 && (gifts[1] == 0 || first == second),
        ) {
            return false;
        }
        let (mut litter, parents) = self
            .children
            .litter(before.saturating_add(context.evaluations_left()));
        litter.parents = [held[0], if first == second { 0 } else { held[1] }];
        let has_children = match gifts {
            Some(gifts) => {
                litter.add_child(gifts);
                litter.note_parents(rows, parents)
            }
            None => litter.conceive(self.rules.reproduction, rows, parents),
        };
        if !has_children {
            return false;
        }
        let left = litter.parents;
        context.reserve_evaluations(self.children.energies.len() as u64 - before);
        (individuals[second].energy, individuals[first].energy) = (left[1], left[0]);
        true
    }
}

impl<R: Representation> Caller for Meetings<'_, R> {
    fn transfers(&self, id: u32) -> Option<Member> {
        (id == PAY).then(Individual::<R>::energy_member)
    }

    fn answer(
        &mut self,
        id: u32,
        mut frame: Frame<'_>,
        agents: Option<(&mut Table, &mut Context)>,
    ) -> Result<(), Error> {
        let (table, context) = agents.expect("meetings run in a table");
        let individuals = Individual::<R>::all(table);
        let rows @ [first, second] = [0, 1].map(|argument| row_of(frame.value(argument)));
        let holds = match id {
            MATE => self.conceive(individuals, rows, None, context),
            GIVE => self.conceive(
                individuals,
                rows,
                Some([amount(&frame, 2)?, amount(&frame, 3)?]),
                context,
            ),
            FIGHT => self.rules.fight.first_wins(
                &individuals[first].score,
                &individuals[second].score,
                context.random(),
            ),
            _ => {
                let [loser, winner] = rows;
                let owned = individuals[loser].energy;
                let stake = if id == PAY {
                    amount(&frame, 2)?
                } else {
                    self.rules.transfer.stake(owned)
                }
                .min(owned);
                individuals[loser].energy -= stake;
                individuals[winner].energy += stake;
                true
            }
        };
        frame.give(0, f64::from(holds));
        Ok(())
    }
}
