//! The names and functions that a population of individuals adds to expressions.

use std::sync::Arc;

use agewright_container::Site;
use agewright_expression::{Error, FUNCTIONS, Span, Term, Type};
use agewright_rules::{AgentGroup, Among, Composer, Domain, Mode, TableRef};

use super::queries::{Beats, Evaluate, Ranked, Spent};
use super::support::Solutions;

const SETS: [&str; 4] = ["population", "newborns", "best", "ranked"];
const BEATS_HELP: &str = "`beats(a, b)` compares individuals, or scores such as `evaluate_all(genes)` and `[fitness, violation]`";

pub(super) struct PopulationNames {
    pub solutions: Arc<dyn Solutions>,
    pub group: AgentGroup,
}

impl PopulationNames {
    /// Where the individuals of a value or a list are, which must be those of `problem`.
    pub fn table_of(
        who: &Term,
        problem: &Site,
        rule: &mut Composer<'_>,
    ) -> Result<TableRef, Error> {
        let own = rule
            .domains::<Self>()
            .filter(|names| names.solutions.problem().id() == problem.id());
        let message = || {
            format!(
                "expected an individual of `{}` or a list of them, but this is {}",
                problem.label(),
                who.kind()
            )
        };
        let found = own
            .filter_map(|names| names.group.table_of(who.kind().element()))
            .next();
        found.ok_or_else(|| Error::new(who.span(), message()))
    }

    fn set(&self, name: &str, holder: &Term, span: &Span, rule: &mut Composer<'_>) -> Term {
        let (kind, is_list) = (self.group.kind(), name == "ranked");
        match name {
            "population" => self.group.list(Among::Present, holder, span, rule),
            "newborns" => self.group.list(Among::Newborn, holder, span, rule),
            _ => {
                let id = rule.add_query(Ranked {
                    solutions: self.solutions.clone(),
                    table: self.group.table(),
                    is_list,
                    has_newborns: !is_list && !self.group.has_subject(),
                });
                rule.compiler().host(
                    id,
                    &[holder],
                    &[if is_list { kind.vector(None) } else { kind }],
                    span,
                )
            }
        }
    }

    fn evaluate(
        &self,
        is_whole: bool,
        genes: &Term,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Term, Error> {
        if rule.mode() == Mode::Read || rule.is_aside() {
            return Err(Error::new(
                span,
                "this would spend an evaluation, and so change the run",
            ));
        }
        let genes = match genes.kind() {
            Type::Booleans(_) => rule.compiler().call_function("number", &[genes], span)?,
            _ => genes.clone(),
        };
        let genes = rule
            .compiler()
            .coerce(&genes, Type::Numbers(Some(self.solutions.dimension())))?;
        let kind = if is_whole {
            Type::Numbers(Some(self.solutions.objectives() + 1))
        } else {
            Type::Number
        };
        let id = rule.add_query(Evaluate {
            solutions: self.solutions.clone(),
            is_whole,
        });
        Ok(rule.compiler().host(id, &[&genes], &[kind], span))
    }

    fn beats(&self, pair: [&Term; 2], span: &Span, rule: &mut Composer<'_>) -> Result<Term, Error> {
        let length = self.solutions.objectives() + 1;
        let mut place = |value: &Term| {
            let found = match (self.group.table_of(value.kind()), value.kind()) {
                (Some(table), _) => Ok((Some(table), value.clone())),
                (None, Type::Number) if length == 2 => {
                    let feasible = Term::fixed(0.0, Type::Number, span);
                    let score = Term::tuple(vec![value.clone(), feasible], span);
                    rule.compiler().flatten(&score).map(|score| (None, score))
                }
                (None, Type::Numbers(_) | Type::Tuple(_)) => rule
                    .compiler()
                    .coerce(value, Type::Numbers(Some(length)))
                    .map(|score| (None, score)),
                (None, _) => self
                    .group
                    .agent(value, rule)
                    .map(|agent| (Some(self.group.table()), agent)),
            };
            found.map_err(|error| error.with_help(BEATS_HELP))
        };
        let (first, second) = (place(pair[0])?, place(pair[1])?);
        let id = rule.add_query(Beats {
            solutions: self.solutions.clone(),
            tables: [first.0, second.0],
        });
        Ok(rule
            .compiler()
            .host(id, &[&first.1, &second.1], &[Type::Boolean], span))
    }
}

impl Domain for PopulationNames {
    fn name(
        &self,
        name: &str,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        let genes = 0..self.solutions.dimension();
        Ok(match name {
            "n" => Some(Term::fixed(genes.len() as f64, Type::Number, span)),
            "i" => Some(Term::constants(genes.map(|at| at as f64).collect(), span)),
            "lower" | "upper" => Some(Term::constants(
                genes
                    .map(|at| self.solutions.limits(at)[usize::from(name == "upper")])
                    .collect(),
                span,
            )),
            "evaluations" if rule.mode() != Mode::Read => {
                Some(rule.query(Spent, &[], Type::Number))
            }
            _ if SETS.contains(&name) => self
                .group
                .holder(span, rule)
                .map(|holder| self.set(name, &holder, span, rule)),
            _ => None,
        })
    }

    fn names(&self) -> Vec<&str> {
        ["n", "i", "lower", "upper", "evaluations"]
            .into_iter()
            .chain(SETS.into_iter().filter(|_| self.group.is_near()))
            .collect()
    }

    fn call(
        &self,
        name: &str,
        arguments: &[Term],
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        if rule.compiler().is_defined(name)
            || FUNCTIONS.iter().any(|function| function.name() == name)
        {
            return Ok(None);
        }
        match (name, arguments) {
            ("beats", [first, second]) => self.beats([first, second], span, rule).map(Some),
            ("beats", _) => {
                Err(Error::new(span, "`beats` takes two arguments").with_help(BEATS_HELP))
            }
            (_, [genes]) => self
                .evaluate(name == "evaluate_all", genes, span, rule)
                .map(Some),
            _ => Err(Error::new(span, format!("`{name}` takes one argument"))
                .with_help(format!("it is `{name}(genes)`"))),
        }
    }

    fn functions(&self) -> Vec<&str> {
        vec!["evaluate", "evaluate_all", "beats"]
    }

    fn member(
        &self,
        owner: &Term,
        name: &str,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        let Some(holder) = SETS
            .contains(&name)
            .then(|| self.group.named_holder(owner, name, rule))
            .flatten()
        else {
            return Ok(None);
        };
        if owner.kind().is_vector() {
            let error = Error::new(
                span,
                format!("`{name}` can be asked of one aggregate, and not of a list"),
            );
            return Err(error.with_help(format!("ask each, as in `[one.{name} for one in …]`")));
        }
        Ok(Some(self.set(name, &holder, span, rule)))
    }
}
