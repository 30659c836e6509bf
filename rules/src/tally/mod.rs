//! Statistics that a run gathers as it goes: of recorded values, and of variables over time.

mod distribution;
mod time_means;
mod warm_up;

use std::rc::Rc;
use std::sync::Arc;

use agewright_agents::{self as agents, Failure, Kind, Kinds, Records};
use agewright_config_model::Text;
use agewright_container::{Component, Fault, Site};
use agewright_expression::{Error, Frame, Span, Term, Type};
use serde::{Deserialize, Serialize};

pub use distribution::{Distribution, Summary};
pub use time_means::TimeMeans;
pub use warm_up::warm_up_warnings;

use crate::names::{name_of, position};
use crate::{Composer, Domain, Effect, Query, Stage, Statement, View, subsystems};

/// The values that `Record` gives it, in constant memory. It needs a name, and stands in a `World` or a `QueueingNetwork`.
///
/// The rules and measures of its aggregate can take its `len`, `sum`, `mean`, `var`, `std`, `min`, `max`, `median` and
/// `quantile`. The last two are within 0.4%.
#[derive(Component)]
#[component(weak)]
pub struct Tally {
    #[site]
    site: Site,
    /// The time before which nothing is recorded. Without it, that of its world or network.
    #[property(min = 0)]
    warm_up: Option<f64>,
}

/// Adds a value to a `Tally`.
#[derive(Component)]
#[component(provides = dyn Statement, weak)]
struct Record {
    /// Its name.
    #[property]
    tally: Text,
    /// An expression for a finite number, or a condition, which counts as 0 or 1.
    #[property]
    value: Text,
    /// A condition. If it does not hold, nothing is done.
    #[property]
    when: Option<Text>,
}

impl Statement for Record {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        let names = rule.domain::<TallyNames>().ok_or_else(|| {
            let help = format!(
                "declare <Tally name=\"{}\"/> in the `World` or the `QueueingNetwork`",
                self.tally
            );
            Fault::new("there is no tally in this aggregate")
                .at(self.tally.span())
                .help(help)
        })?;
        let tally = position(
            &self.tally,
            "tally",
            names.0.iter().map(|(name, _)| name.as_str()),
        )?;
        if (names.0[tally + 1..].iter()).any(|(other, _)| other == self.tally.as_str()) {
            let fault = Fault::new(format!(
                "both the world and the network have a tally `{}`",
                self.tally
            ));
            return Err(fault
                .at(self.tally.span())
                .help("rename one, or keep only one: the rules of both can record in it"));
        }
        rule.guarded(self.when.as_ref(), |rule| {
            let (value, warm_up) = (rule.number(&self.value)?, names.0[tally].1);
            rule.change(AddToTally { tally, warm_up }, &[&value]);
            Ok(())
        })
    }
}

/// Those of an aggregate, in the order of their declaration.
#[derive(Default, Serialize, Deserialize)]
struct Tallies(Vec<Distribution>);

impl agents::Record for Tallies {
    fn key() -> String {
        "tallies".to_owned()
    }
}

struct AddToTally {
    tally: usize,
    warm_up: f64,
}

impl Effect for AddToTally {
    fn apply(&self, stage: &mut Stage<'_>, arguments: &[f64]) -> Result<(), Failure> {
        let value = arguments[0];
        if !value.is_finite() {
            return Err(Failure::new(format!(
                "a tally takes finite numbers, and this is {value}"
            )));
        }
        if stage.time < self.warm_up {
            return Ok(());
        }
        let Tallies(all) = stage.records.entry()?;
        if all.len() <= self.tally {
            all.resize_with(self.tally + 1, Distribution::default);
        }
        all[self.tally].add(value)
    }
}

/// Finds the distribution with a number, unless nothing has been added to it yet.
pub type FindDistribution = fn(&Records, usize) -> Result<Option<&Distribution>, Failure>;

/// The functions that take a tally.
pub const SUMMARIES: [&str; 9] = [
    "len", "sum", "mean", "var", "std", "min", "max", "median", "quantile",
];

/// For [`Domain::call`]: one of [`SUMMARIES`], if it is of a value of the type `kind`, which is a number for `find`.
pub fn summarise(
    (name, arguments): (&str, &[Term]),
    (kind, find): (Type, FindDistribution),
    span: &Span,
    rule: &mut Composer<'_>,
) -> Result<Option<Term>, Error> {
    let Some((tally, rest)) = arguments
        .split_first()
        .filter(|(first, _)| first.kind() == kind)
    else {
        return Ok(None);
    };
    let summary = match (name, rest) {
        ("len", []) => Some(Summary::Count),
        ("sum", []) => Some(Summary::Sum),
        ("mean", []) => Some(Summary::Mean),
        ("var", []) => Some(Summary::Variance),
        ("std", []) => Some(Summary::Deviation),
        ("min", []) => Some(Summary::Least),
        ("max", []) => Some(Summary::Greatest),
        ("median", []) => Some(Summary::Quantile(0.5)),
        ("quantile", [_]) => None,
        _ => return Ok(None),
    };
    let mut given = vec![tally.clone()];
    for share in rest {
        if share
            .constant()
            .is_some_and(|share| !(0.0..=1.0).contains(&share))
        {
            return Err(Error::new(share.span(), "this share must lie from 0 to 1"));
        }
        given.push(rule.compiler().convert(share, Type::Number)?);
    }
    let id = rule.add_query(Summarise { summary, find });
    Ok(Some(rule.compiler().host(
        id,
        &Vec::from_iter(&given),
        &[Type::Number],
        span,
    )))
}

struct Summarise {
    /// None for the quantile of the second argument.
    summary: Option<Summary>,
    find: FindDistribution,
}

impl Query for Summarise {
    fn answer(&self, view: &mut View<'_>, mut frame: Frame<'_>) -> Result<(), Error> {
        let found = (self.find)(view.records(), frame.value(0) as usize);
        let found = found.map_err(|failure| frame.error(failure.to_string()))?;
        let summary = self
            .summary
            .unwrap_or_else(|| Summary::Quantile(frame.value(1)));
        frame.give(
            0,
            found.unwrap_or(&Distribution::default()).summary(summary),
        );
        Ok(())
    }
}

const TALLY: Type = Type::Named("a tally");

/// Each tally of an aggregate, with the end of its warm-up.
struct TallyNames(Vec<(String, f64)>);

/// The domain of the tallies in an aggregate of `kind`, if it has any.
pub(crate) fn tallies(kind: Kind, kinds: &Kinds) -> Option<Rc<dyn Domain>> {
    let mut all = Vec::new();
    for (_, subsystem) in subsystems(kind, kinds) {
        let (tallies, warm_up) = subsystem.tallies();
        let named = |tally: &Arc<Tally>| {
            (
                tally.site.label().to_owned(),
                tally.warm_up.unwrap_or(warm_up),
            )
        };
        all.extend(tallies.iter().map(named));
    }
    (!all.is_empty()).then(|| Rc::new(TallyNames(all)) as _)
}

impl Tally {
    /// Refuses one without a name, or with a name that `is_taken` or that an earlier one has.
    pub fn check_names(all: &[Arc<Self>], is_taken: impl Fn(&str) -> bool) -> Result<(), Fault> {
        for (at, tally) in all.iter().enumerate() {
            let name = name_of(&tally.site)?;
            let is_twice = all[..at].iter().any(|other| other.site.label() == name);
            // The language's constants come before the name of a tally.
            if is_twice || is_taken(name) || matches!(name, "pi" | "e" | "inf") {
                let fault = Fault::new(format!("the name `{name}` has a meaning here already"));
                return Err(fault.at(tally.site.span()).help("choose one that is no field, variable, species or resource, and no word of the language such as `time` or `x`"));
            }
        }
        Ok(())
    }
}

impl Domain for TallyNames {
    fn name(&self, name: &str, span: &Span, _: &mut Composer<'_>) -> Result<Option<Term>, Error> {
        let (own, member) = name.split_once('.').unzip();
        let Some(at) = self
            .0
            .iter()
            .position(|(other, _)| other == own.unwrap_or(name))
        else {
            return Ok(None);
        };
        match member {
            None => Ok(Some(Term::fixed(at as f64, TALLY, span))),
            Some(member) => Err(
                Error::new(span, format!("a tally has no `{member}`")).with_help(format!(
                    "write as in `mean({0})` or `quantile({0}, 0.9)`",
                    self.0[at].0
                )),
            ),
        }
    }

    fn names(&self) -> Vec<&str> {
        self.0.iter().map(|(name, _)| name.as_str()).collect()
    }

    fn call(
        &self,
        name: &str,
        arguments: &[Term],
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        let find: FindDistribution =
            |records, at| Ok(records.get::<Tallies>()?.and_then(|all| all.0.get(at)));
        summarise((name, arguments), (TALLY, find), span, rule)
    }

    fn functions(&self) -> Vec<&str> {
        SUMMARIES.into()
    }
}
