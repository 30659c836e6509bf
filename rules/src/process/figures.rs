//! The names of pools in expressions, and what can be read of them.

use agewright_agents::Failure;
use agewright_config_model::memory;
use agewright_expression::{Error, Frame, Span, Term, Type};

use super::plan::{Group, Plan, PoolDeclaration, Sort};
use super::pool::Pool;
use super::request::PoolSource;
use super::state::Processes;
use crate::values::{ABSENT, NOBODY, address_of, canonical, handle};
use crate::{Composer, Query, View};

type Figure = fn(&Pool, f64) -> f64;

const OF_ALL: &[(&str, Figure)] = &[
    ("capacity", |pool, _| pool.capacity),
    ("waiting", |pool, _| pool.occupancy.waiting.value),
    ("mean_queue", |pool, now| {
        pool.occupancy.waiting.mean(pool.start, now)
    }),
    ("max_queue", |pool, now| pool.occupancy.waiting.peak(now)),
    ("mean_wait", |pool, _| pool.waited / pool.served),
    ("served", |pool, _| pool.served),
    ("reneged", |pool, _| pool.reneged),
];
const OF_RESOURCES: &[(&str, Figure)] = &[
    ("busy", |pool, _| pool.level()),
    ("free", |pool, _| pool.free().max(0.0)),
    ("mean_busy", |pool, now| {
        pool.occupancy.busy.mean(pool.start, now)
    }),
    ("utilisation", |pool, now| pool.occupancy.utilisation(now)),
    ("preempted", |pool, _| pool.preempted),
];
const OF_STORAGE: &[(&str, Figure)] = &[
    ("level", |pool, _| pool.level()),
    ("free", |pool, _| pool.free().max(0.0)),
    ("mean_level", |pool, now| {
        pool.occupancy.busy.mean(pool.start, now)
    }),
    ("max_level", |pool, now| pool.occupancy.busy.peak(now)),
];

/// What is asked of the pool that is the first argument.
#[derive(Clone, Copy)]
pub(super) enum Question {
    One(Figure),
    /// Of each of a list of pools.
    Each(Figure),
    Items,
    FirstItem,
    /// Whether its owner has gone.
    IsGone,
    /// Whether the amount that is the second argument can be put or taken at once, with the priority that is the third.
    Admits {
        is_put: bool,
    },
}

#[derive(Clone, Copy)]
pub(super) struct PoolQuery(pub PoolSource, pub Question);

impl PoolQuery {
    /// The pool of an owner that is not known, as it is newborn or has gone, is empty.
    #[inline]
    pub fn answer_from(
        &self,
        state: Option<&Processes>,
        now: f64,
        mut frame: Frame<'_>,
    ) -> Result<(), Error> {
        if let Question::One(figure) = self.1
            && let Some(pool) = self.pool(state, frame.value(0))
        {
            frame.give(0, canonical(figure(pool, now)));
            return Ok(());
        }
        self.answer_any(state, now, frame)
    }

    #[inline]
    fn pool<'p>(&self, state: Option<&'p Processes>, value: f64) -> Option<&'p Pool> {
        state?.pools.get(state?.find_pool(self.0, value)? as usize)
    }

    fn answer_any(
        &self,
        state: Option<&Processes>,
        now: f64,
        mut frame: Frame<'_>,
    ) -> Result<(), Error> {
        let blank = Pool::default();
        let find = |value| (self.pool(state, value)).or((value != NOBODY).then_some(&blank));
        if let Question::Each(figure) = self.1 {
            let (pools, values) = frame.through(0, 0);
            values.clear();
            memory::reserve(values, pools.len(), "a list").unwrap_or_else(Failure::raise);
            values.extend(
                pools
                    .iter()
                    .map_while(|&pool| Some(canonical(figure(find(pool)?, now)))),
            );
            let is_whole = values.len() == pools.len();
            return if is_whole {
                Ok(())
            } else {
                Err(frame.error(ABSENT))
            };
        }
        let pool = find(frame.value(0)).ok_or_else(|| frame.error(ABSENT))?;
        let value = match self.1 {
            Question::One(figure) | Question::Each(figure) => canonical(figure(pool, now)),
            Question::IsGone => f64::from(std::ptr::eq(pool, &blank)),
            Question::FirstItem => pool.items.front().map_or(0.0, |item| item.value),
            Question::Admits { is_put } => f64::from(
                !std::ptr::eq(pool, &blank) && pool.admits(is_put, frame.value(1), frame.value(2)),
            ),
            Question::Items => {
                let [items] = frame.results();
                items.clear();
                memory::reserve(items, pool.items.len(), "a list").unwrap_or_else(Failure::raise);
                items.extend(pool.items.iter().map(|item| item.value));
                return Ok(());
            }
        };
        frame.give(0, value);
        Ok(())
    }
}

impl Query for PoolQuery {
    fn answer(&self, view: &mut View<'_>, frame: Frame<'_>) -> Result<(), Error> {
        let state =
            Processes::of(view.records()).map_err(|failure| frame.error(failure.to_string()))?;
        self.answer_from(state, view.time(), frame)
    }
}

impl PoolDeclaration {
    /// The pool of an owner, or those of a list of them.
    fn of(&self, plan: &Plan, owner: &Term, rule: &mut Composer<'_>) -> Result<Term, Error> {
        let like_owner = |kind: Type| {
            if owner.kind().is_vector() {
                kind.vector(None)
            } else {
                kind
            }
        };
        let key = match self.group >= Group::FIRST_SPECIES {
            true => (rule.compiler())
                .convert(owner, like_owner(address_of(&plan.groups[self.group].name)))?,
            false => owner.clone(),
        };
        Ok(key.retyped(like_owner(self.kind)))
    }

    fn figure(
        &self,
        pool: &Term,
        name: &str,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Term, Error> {
        let own = if self.sort == Sort::Resource {
            OF_RESOURCES
        } else {
            OF_STORAGE
        };
        let (figures, is_list) = (own.iter().chain(OF_ALL), pool.kind().is_vector());
        let has_items = self.sort == Sort::Store && !is_list;
        let (question, kind) = match figures.clone().find(|(other, _)| *other == name) {
            Some(&(_, figure)) if is_list => (Question::Each(figure), Type::Numbers(None)),
            Some(&(_, figure)) => (Question::One(figure), Type::Number),
            None if has_items && name == "items" => (Question::Items, self.contents()),
            None => {
                let names = Vec::from_iter(
                    figures
                        .map(|(name, _)| *name)
                        .chain(has_items.then_some("items")),
                );
                let error = Error::new(span, format!("{} has no `{name}`", self.kind));
                return Err(match name {
                    "queue" => error.with_help("`waiting` is the length of its line"),
                    _ => error.suggest(name, "its figures", &names),
                });
            }
        };
        let id = rule.add_query(PoolQuery(PoolSource::of(self), question));
        Ok(rule.compiler().host(id, &[pool], &[kind], span))
    }
}

impl Plan {
    fn named(&self, group: usize, name: &str) -> Option<&PoolDeclaration> {
        self.pools_of(group)
            .iter()
            .find(|pool| pool.site.label() == name)
    }

    /// The names of the pools that a rule of a group knows.
    pub fn names(&self, group: usize) -> impl Iterator<Item = &str> {
        let known = self
            .pools
            .iter()
            .filter(move |pool| pool.group == 0 || pool.group == group);
        known.map(|pool| pool.site.label())
    }

    /// The pool with this name: the host's, or that of the one of `group` whom `own` gives.
    pub fn name(
        &self,
        (name, span): (&str, &Span),
        group: usize,
        own: impl FnOnce(&mut Composer<'_>) -> Term,
        rule: &mut Composer<'_>,
    ) -> Option<Result<Term, Error>> {
        match self.named(0, name) {
            Some(pool) => Some(Ok(Term::fixed(handle(pool.offset), pool.kind, span))),
            None => Some(self.named(group, name)?.of(self, &own(rule), rule)),
        }
    }

    /// `owner.name`, if the owner is a pool or has one of that name.
    pub fn member(
        &self,
        owner: &Term,
        name: &str,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Option<Result<Term, Error>> {
        match self.pool_of_type(owner.kind()) {
            None if self.pools.is_empty() => None,
            Some(declared) => Some(declared.figure(owner, name, span, rule)),
            None => Some(
                self.named(self.group_of_type(owner.kind())?, name)?
                    .of(self, owner, rule),
            ),
        }
    }
}
