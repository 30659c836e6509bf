//! The agents that a script can reach: those of its aggregate, and those directly inside them.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use agewright_agents::{Kind, Kinds};
use agewright_container::Site;
use agewright_expression::{Error, Span, Term, Type};

use super::TableRef;
use super::listing::{Among, Listing, Question, SetQuery};
use super::names::AgentNames;
use super::reads::{Map, MapQuery};
use super::schema::Schema;
use super::statistics::Statistic;
use crate::values::{addressed, is_address};
use crate::{Ability, Composer, Domain};

/// The agents of one table, or of such a table in each of several aggregates.
pub(super) struct Group {
    pub table: TableRef,
    /// The type of one of them.
    pub kind: Type,
    pub schema: Schema,
    /// The definitions that the aggregate is configured with.
    listed: Vec<Kind>,
    /// All whose agents can lie in the table.
    sharing: Arc<[(Kind, Site)]>,
}

impl Group {
    /// The listed definitions, each with its label.
    pub fn definitions(&self) -> impl Iterator<Item = (Kind, &str)> {
        let listed = self
            .sharing
            .iter()
            .filter(|(kind, _)| self.listed.contains(kind));
        listed.map(|(kind, site)| (*kind, site.label()))
    }

    fn named<'g>(&'g self, label: &'g str) -> impl Iterator<Item = Kind> + 'g {
        let named = self
            .sharing
            .iter()
            .filter(move |(_, site)| site.label() == label || site.class() == label);
        named.map(|&(kind, _)| kind)
    }

    /// The first listed definition with this name or class.
    pub fn definition(&self, label: &str) -> Option<Kind> {
        let positions = self
            .named(label)
            .filter_map(|kind| self.listed.iter().position(|&other| other == kind));
        positions.min().map(|at| self.listed[at])
    }

    /// The present agents of any such definition.
    pub fn labelled(&self, label: &str) -> Option<Listing> {
        self.definition(label)?;
        let only =
            Some(Arc::from_iter(self.named(label))).filter(|only| only.len() < self.sharing.len());
        Some(Listing {
            only,
            ..self.listing(Among::Present)
        })
    }

    pub fn listing(&self, among: Among) -> Listing {
        Listing {
            table: self.table,
            among,
            only: None,
        }
    }

    /// Appends `map` of a value, or of each of a list.
    pub fn map(
        &self,
        map: Map,
        value: &Term,
        kind: Type,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Term {
        let is_list = value.kind().is_vector();
        let id = rule.add_query(MapQuery {
            table: self.table,
            map,
            is_list,
        });
        rule.compiler()
            .host(id, &[value], &[value.kind().with_element(kind)], span)
    }
}

/// The groups of one script. As a [`Domain`] it is in `others.rs`.
pub(super) struct Groups {
    /// Those inside the one whose rule it is come first, and then its own.
    pub all: Vec<Group>,
    /// The definition of that one, if it is such an agent.
    pub subject: Option<Kind>,
    /// The calls that list agents.
    pub listings: RefCell<Vec<(u32, Listing)>>,
    /// The type of each vector that has been asked of a list of agents.
    pub vectors: RefCell<Vec<(Type, Statistic)>>,
}

impl Groups {
    /// The domains of the agents that a script in `aggregate` can reach, for one of `subject` if it has one.
    pub fn domains(
        aggregate: Option<Kind>,
        subject: Option<Kind>,
        kinds: &Kinds,
    ) -> Vec<Rc<dyn Domain>> {
        let listed = |kind| kinds.listed(kind).iter().map(|&(member, _)| member);
        let mut all = Vec::new();
        let own = Vec::from_iter(
            subject
                .into_iter()
                .chain(aggregate.into_iter().flat_map(listed)),
        );
        let inner = |holder: Kind| listed(holder).map(move |member| (member, Some(holder)));
        let members = (subject.into_iter().flat_map(inner))
            .chain(own.iter().map(|&member| (member, None)))
            .chain(own.iter().copied().flat_map(inner));
        members.for_each(|(member, holder)| Self::add(&mut all, member, holder, subject, kinds));
        if all.is_empty() {
            return Vec::new();
        }
        let groups = Rc::new(Self {
            all,
            subject,
            listings: RefCell::default(),
            vectors: RefCell::default(),
        });
        let supported = (0..groups.all.len()).filter_map(|at| {
            let support = groups.all[at].schema.support.clone()?;
            Some(support.domain(AgentGroup {
                groups: groups.clone(),
                at,
            }))
        });
        supported
            .chain([groups.clone() as Rc<dyn Domain>])
            .collect()
    }

    fn add(
        all: &mut Vec<Group>,
        member: Kind,
        holder: Option<Kind>,
        subject: Option<Kind>,
        kinds: &Kinds,
    ) {
        let table = TableRef {
            layout: kinds.layout(member),
            holders: holder.map(|holder| kinds.layout(holder)),
        };
        if let Some(group) = all.iter_mut().find(|group| group.table == table) {
            return group.listed.push(member);
        }
        let agent = kinds.agent(member);
        if subject != Some(member)
            && (agent.injects_fields() || agent.refusal(Ability::HoldFields).is_some())
        {
            return;
        }
        let inside =
            holder.map(|holder| format!(" inside `{}`", kinds.agent(holder).site().label()));
        let mut text = format!(
            "an agent of `{}`{}",
            agent.site().label(),
            inside.unwrap_or_default()
        );
        if all.iter().any(|group| group.kind == Type::named(&text)) {
            text += &format!(" (table {})", all.len() + 1);
        }
        all.push(Group {
            table,
            kind: Type::named(&text),
            schema: Schema::new(member, kinds),
            listed: vec![member],
            sharing: kinds.sharing(member).clone(),
        });
    }

    /// The group of the one whose rule it is.
    pub fn own(&self) -> Option<&Group> {
        let subject = self.subject?;
        self.all
            .iter()
            .find(|group| group.table.holders.is_none() && group.listed.contains(&subject))
    }

    /// The group of a value, or of the items of a list.
    pub fn of(&self, kind: Type) -> Option<&Group> {
        self.all.iter().find(|group| group.kind == kind.element())
    }

    /// The same, or that in which an address of this type is looked for.
    pub fn owning(&self, kind: Type) -> Option<&Group> {
        let by_address = || {
            let label = addressed(kind)?;
            self.all
                .iter()
                .find(|group| group.table.holders.is_none() && group.definition(label).is_some())
        };
        self.of(kind).or_else(by_address)
    }

    /// The agents that a value of `group` or an address stands for.
    pub fn resolve(group: &Group, value: &Term, rule: &mut Composer<'_>) -> Term {
        match is_address(value.kind()) {
            true => group.map(Map::Find, value, group.kind, value.span(), rule),
            false => value.clone(),
        }
    }

    /// The one whose rule it is.
    pub fn subject(&self, span: &Span, rule: &mut Composer<'_>) -> Option<Term> {
        let own = self.own()?;
        rule.domain::<AgentNames>()?.handle(own.kind, span, rule)
    }

    /// The holder in which a name finds the agents of `group`, unless it must be named.
    pub fn holder(&self, group: &Group, span: &Span, rule: &mut Composer<'_>) -> Option<Term> {
        match group.table.holders {
            None => Some(Term::fixed(0.0, Type::Number, span)),
            Some(holders) if self.own()?.table.layout == holders => self.subject(span, rule),
            Some(_) => None,
        }
    }

    /// Appends the making of a list.
    pub fn list(
        &self,
        group: &Group,
        listing: Listing,
        holder: &Term,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Term {
        let id = rule.add_query(SetQuery(listing.clone(), Question::All));
        self.listings.borrow_mut().push((id, listing));
        rule.compiler()
            .host(id, &[holder], &[group.kind.vector(None)], span)
    }

    /// Appends a question about `list` in place of its making, if it has only just been made.
    pub fn ask(
        &self,
        list: &Term,
        question: Question,
        argument: Option<&Term>,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Option<Term> {
        let (_, listing) = self
            .listings
            .borrow()
            .iter()
            .find(|(id, _)| list.origin() == Some(*id))?
            .clone();
        let holder = rule.compiler().recall(list)?;
        let kind = if let Question::Count = question {
            Type::Number
        } else {
            list.kind().element()
        };
        let id = rule.add_query(SetQuery(listing, question));
        Some(rule.compiler().host(
            id,
            &Vec::from_iter(holder.iter().chain(argument)),
            &[kind],
            span,
        ))
    }
}

/// One of the groups of agents that a script can reach.
#[derive(Clone)]
pub struct AgentGroup {
    groups: Rc<Groups>,
    at: usize,
}

impl AgentGroup {
    fn group(&self) -> &Group {
        &self.groups.all[self.at]
    }

    /// That of the one whose rule it is, and the first that is inside such agents.
    pub fn of_subject(rule: &Composer<'_>) -> [Option<Self>; 2] {
        let Some(groups) = rule.domain::<Groups>() else {
            return [None, None];
        };
        let own = groups.own().map(|own| own.table);
        let find = |fits: &dyn Fn(&Group) -> bool| {
            groups.all.iter().position(fits).map(|at| Self {
                groups: groups.clone(),
                at,
            })
        };
        let holders = own.map(|own| own.layout);
        [
            find(&|group| Some(group.table) == own),
            find(&|group| {
                holders.is_some()
                    && group.table.holders == holders
                    && group.schema.support.is_some()
            }),
        ]
    }

    /// The type of one of its agents.
    pub fn kind(&self) -> Type {
        self.group().kind
    }

    /// Where they are.
    pub fn table(&self) -> TableRef {
        self.group().table
    }

    /// Whether the script is that of an agent with a state in Rust, and not one of a world.
    pub fn has_subject(&self) -> bool {
        self.groups.subject.is_some()
    }

    /// Whether a name can find them without their holder.
    pub fn is_near(&self) -> bool {
        self.table().holders.is_none_or(|holders| {
            self.groups
                .own()
                .is_some_and(|own| own.table.layout == holders)
        })
    }

    /// The aggregate in which a name finds them: the script's own, or the one whose rule it is. None if it is neither.
    pub fn holder(&self, span: &Span, rule: &mut Composer<'_>) -> Option<Term> {
        self.groups.holder(self.group(), span, rule)
    }

    /// `owner` as an aggregate that holds such agents, if it is one and has no field `name`.
    pub fn named_holder(&self, owner: &Term, name: &str, rule: &mut Composer<'_>) -> Option<Term> {
        let holders = self.groups.owning(owner.kind()).filter(|holders| {
            holders.table.holders.is_none()
                && self.table().holders == Some(holders.table.layout)
                && holders.schema.slot(name).is_none()
        })?;
        Some(Groups::resolve(holders, owner, rule))
    }

    /// Appends the making of a list of some of those in `holder`.
    pub fn list(&self, among: Among, holder: &Term, span: &Span, rule: &mut Composer<'_>) -> Term {
        self.groups.list(
            self.group(),
            self.group().listing(among),
            holder,
            span,
            rule,
        )
    }

    /// `value` as one of its agents, if it is one or is an address.
    pub fn agent(&self, value: &Term, rule: &mut Composer<'_>) -> Result<Term, Error> {
        match is_address(value.kind())
            && !value.kind().is_vector()
            && self.table().holders.is_none()
        {
            true => Ok(Groups::resolve(self.group(), value, rule)),
            false => rule.compiler().convert(value, self.kind()),
        }
    }

    /// Where the agents of this type are, if they have the same state as its own.
    pub fn table_of(&self, kind: Type) -> Option<TableRef> {
        let other = self.groups.all.iter().find(|group| group.kind == kind)?;
        (other.table.layout == self.table().layout).then_some(other.table)
    }
}
