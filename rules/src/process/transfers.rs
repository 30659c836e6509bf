//! The statements that put into stores and containers, and take from them.

use agewright_config_model::Text;
use agewright_container::{Component, Fault};
use agewright_expression::{Jump, Term, Type};

use super::figures::{PoolQuery, Question};
use super::pause::{Test, number};
use super::plan::Sort;
use super::request::{Action, PoolSource, Request};
use super::tasks::Outcome;
use super::waiting::Patience;
use crate::statements::control::new_name;
use crate::values::NOBODY;
use crate::{Composer, Mode, Outline, Statement};

/// A store or a container, as a statement names it.
struct Target {
    value: Term,
    source: PoolSource,
    has_items: bool,
    item: Type,
}

impl Target {
    fn new(text: &Text, rule: &mut Composer<'_>) -> Result<Self, Fault> {
        rule.note_action();
        if rule.mode() == Mode::Simultaneous {
            return Err(Fault::new(
                "a simultaneous rule cannot put or take, since each must see what the others have left",
            ));
        }
        let value = rule.expression(text)?;
        if !rule.is_script() {
            // What it asks first must take in the births and deaths of this rule.
            rule.request(Request::new(Action::Nothing), &[])?;
        }
        rule.with_processes(|domain, _| {
            let declared = domain.plan().pool_of_type(value.kind());
            let declared = declared
                .filter(|own| own.sort != Sort::Resource && !value.kind().is_vector())
                .ok_or_else(|| {
                    Fault::new(format!(
                        "expected a store or a container, but this is {}",
                        value.kind()
                    ))
                    .at(text.span())
                })?;
            Ok(Self {
                source: PoolSource::of(declared),
                has_items: declared.sort == Sort::Store,
                item: declared.item,
                value,
            })
        })
    }

    fn amount(&self, amount: Option<&Text>, rule: &mut Composer<'_>) -> Result<Term, Fault> {
        match amount {
            Some(text) if self.has_items => Err(Fault::new(
                "a store takes and gives one item at a time, and no `amount`",
            )
            .at(text.span())),
            Some(text) => rule.value(text, Type::Number),
            None => Ok(number(1.0)),
        }
    }

    fn ask(&self, question: Question, more: &[&Term], kind: Type, rule: &mut Composer<'_>) -> Term {
        let arguments = Vec::from_iter([&self.value].into_iter().chain(more.iter().copied()));
        rule.query(PoolQuery(self.source, question), &arguments, kind)
    }
}

/// The members that `Put` and `Take` share.
#[derive(Component)]
#[component(part)]
struct Transfer {
    /// For a container, an expression for how much. Without it, 1.
    #[property]
    amount: Option<Text>,
    /// An expression for its priority among those who wait, highest first. That of a `Put` also orders the items of a store.
    #[property]
    priority: Option<Text>,
    #[flatten]
    patience: Patience,
}

impl Transfer {
    /// In a rule, appends the jump that is taken unless `can` holds. Without an `Else` that is a failure of the run.
    fn at_once(&self, can: &Term, rule: &mut Composer<'_>) -> Result<Option<Jump>, Fault> {
        if self.patience.is_limited() {
            return Err(Fault::new(
                "only a `Script` can wait, so here this takes no `patience` and no `unless`",
            ));
        }
        if self.patience.has_else() {
            return Ok(Some(rule.compiler().jump(Some(can))));
        }
        let (cannot, span) = (rule.compiler().negation(can), rule.span());
        let (cannot, class) = (rule.located(cannot)?, self.patience.site.class());
        rule.when(Some(&cannot), |rule| {
            let message = format!(
                "this `{class}` would have to wait, which only a `Script` can; give it an `Else`"
            );
            rule.compiler().fail(message, &span);
            Ok(())
        })
        .map(|()| None)
    }

    /// Appends the request, and gives the jump that is taken if it fails, and the item that it takes.
    fn request<'a>(
        &'a self,
        target: &Target,
        is_put: bool,
        value: Term,
        rule: &mut Composer<'a>,
    ) -> Result<(Option<Jump>, Term), Fault> {
        let priority = self
            .priority
            .as_ref()
            .map(|text| rule.number(text))
            .transpose()?;
        let mut request = Request::new(if is_put {
            Action::Put(target.source)
        } else {
            Action::Take(target.source)
        });
        if rule.is_script() {
            if !target.has_items {
                rule.note_demand(&self.patience.site, &target.value, &value);
            }
            request.waiting.is_transfer = true;
            let can_fail = self.patience.is_limited() || target.source.is_mortal();
            self.patience.wait(
                request,
                (priority, &[target.value.clone(), value]),
                (&[], can_fail),
                rule,
            )?;
            return Ok((Patience::failure(can_fail, rule)?, rule.given(1)));
        }
        let priority = priority.unwrap_or_else(|| number(0.0));
        let can = target.ask(
            Question::Admits { is_put },
            &[&value, &priority],
            Type::Boolean,
            rule,
        );
        let (failure, item) = (
            self.at_once(&can, rule)?,
            target.ask(Question::FirstItem, &[], Type::Number, rule),
        );
        request.has_priority = true;
        rule.request(request, &[&priority, &target.value, &value])?;
        Ok((failure, item))
    }
}

/// Puts an item into a `Store`, or an amount into a `Container`. A `Script` waits until there is room. A `Rule` cannot, and
/// goes to the `Else`.
#[derive(Component)]
#[component(provides = dyn Statement, weak)]
struct Put {
    /// An expression for the store or the container.
    #[property]
    into: Text,
    /// For a store, an expression for the item.
    #[property]
    item: Option<Text>,
    #[flatten]
    transfer: Transfer,
}

impl Statement for Put {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        let (own, reach, target) = (&self.transfer, rule.reach(), Target::new(&self.into, rule)?);
        let amount = target.amount(own.amount.as_ref(), rule)?;
        let value = match (&self.item, target.has_items) {
            (Some(item), true) => {
                let item = rule.expression(item)?;
                let help =
                    "a `Store` holds numbers, or with species=\"…\" the agents of that species";
                rule.fit(item, target.item)
                    .map_err(|fault| fault.help(help))?
            }
            (None, true) => return Err(Fault::new("a `Put` into a store needs an `item`")),
            (Some(item), false) => {
                return Err(
                    Fault::new("a container takes an `amount`, and no `item`").at(item.span())
                );
            }
            (None, false) => amount,
        };
        let (failure, _) = own.request(&target, true, value, rule)?;
        rule.block(own.patience.body())?;
        own.patience.otherwise(Vec::from_iter(failure), reach, rule)
    }

    fn outline<'a>(&'a self, outline: &mut Outline<'a>) {
        self.transfer.patience.outline(outline);
    }
}

/// Takes the first item from a `Store`, or an amount from a `Container`. A `Script` waits until that is there. A `Rule` cannot,
/// and goes to the `Else`. The statements inside it and after it know the item by this definition's name.
#[derive(Component)]
#[component(provides = dyn Statement, weak)]
struct Take {
    /// An expression for the store or the container.
    #[property]
    from: Text,
    /// For a store, a condition that the item must meet. It is tested at first, and then after each event.
    #[property(name = "where")]
    filter: Option<Text>,
    #[flatten]
    transfer: Transfer,
}

impl Take {
    /// Appends the search for an item that fits. It sets the two variables to its position and to the item.
    fn search(
        target: &Target,
        (name, filter): (&str, &Text),
        [position, found]: [&Term; 2],
        rule: &mut Composer<'_>,
    ) -> Result<Term, Fault> {
        let items = target.ask(Question::Items, &[], target.item.vector(None), rule);
        let is_found = rule
            .compiler()
            .variable(&number(0.0).retyped(Type::Boolean));
        rule.compiler().overwrite(position, &number(0.0));
        let (bound, each) = (rule.compiler().bound(), rule.compiler().each(&items));
        let (item, open) = rule.located(each)?;
        rule.note_change();
        rule.compiler().bind(name, item.clone());
        let fits = rule.value(filter, Type::Boolean)?;
        let compiler = rule.compiler();
        compiler.unbind(bound);
        let next = compiler.jump(Some(&fits));
        compiler.overwrite(found, &item);
        compiler.overwrite(&is_found, &number(1.0));
        let end = compiler.jump(None);
        compiler.land(next);
        let later = compiler.sum(position, &number(1.0));
        let later = rule.located(later)?;
        rule.compiler().overwrite(position, &later);
        rule.compiler().repeat(open);
        rule.compiler().land(end);
        Ok(is_found)
    }

    /// As [`Transfer::request`], for the first item that fits.
    fn request_fitting<'a>(
        &'a self,
        target: &Target,
        filter: (&str, &Text),
        rule: &mut Composer<'a>,
    ) -> Result<(Option<Jump>, Term), Fault> {
        let own = &self.transfer;
        if let Some(priority) = &own.priority {
            return Err(Fault::new(
                "those who take with `where` are served as they came, and have no `priority`",
            )
            .at(priority.span()));
        }
        let [position, item] = [0; 2].map(|_| rule.compiler().variable(&number(0.0)));
        let search =
            |rule: &mut Composer<'a>| Self::search(target, filter, [&position, &item], rule);
        let asked = target.ask(Question::One(|_, now| now), &[], Type::Number, rule);
        let failure = if rule.is_script() {
            let (mut request, is_mortal) = (Request::new(Action::Wait), target.source.is_mortal());
            request.waiting.watches = true;
            let is_gone = |rule: &mut Composer<'a>| {
                Ok(target.ask(Question::IsGone, &[], Type::Boolean, rule))
            };
            let tests: [(Test<'_, 'a>, f64); 2] =
                [(&search, Outcome::DONE), (&is_gone, Outcome::GAVE_UP)];
            let (tests, can_fail) = (
                &tests[..1 + usize::from(is_mortal)],
                own.patience.is_limited() || is_mortal,
            );
            (own.patience).wait(request, (None, &[]), (tests, can_fail), rule)?;
            Patience::failure(can_fail, rule)?
        } else {
            own.at_once(&rule.aside(search)?, rule)?
        };
        rule.request(
            Request::new(Action::TakeItem(target.source)),
            &[&target.value, &position, &asked],
        )?;
        Ok((failure, item))
    }
}

impl Statement for Take {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        let (own, reach, target) = (&self.transfer, rule.reach(), Target::new(&self.from, rule)?);
        let (site, amount) = (
            &own.patience.site,
            target.amount(own.amount.as_ref(), rule)?,
        );
        let name = site.name().map(|_| new_name(site, rule)).transpose()?;
        if !target.has_items && (name.is_some() || self.filter.is_some()) {
            return Err(Fault::new(
                "a container has no items, so a `Take` from it has no name and no `where`",
            ));
        }
        let missing = if target.item == Type::Number {
            f64::NAN
        } else {
            NOBODY
        };
        let taken = rule
            .compiler()
            .variable(&number(missing).retyped(target.item));
        let (failure, item) = match (&self.filter, name) {
            (None, _) => own.request(&target, false, amount, rule)?,
            (Some(filter), Some(name)) => self.request_fitting(&target, (name, filter), rule)?,
            (Some(_), None) => {
                return Err(
                    Fault::new("a `Take` with `where` needs a name for the item")
                        .help("add name=\"…\""),
                );
            }
        };
        rule.compiler().overwrite(&taken, &item);
        name.into_iter()
            .for_each(|name| rule.compiler().bind(name, taken.clone()));
        rule.block(own.patience.body())?;
        own.patience.otherwise(Vec::from_iter(failure), reach, rule)
    }

    fn outline<'a>(&'a self, outline: &mut Outline<'a>) {
        self.transfer.patience.outline(outline);
    }
}
