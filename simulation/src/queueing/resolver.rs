//! A network as a domain of the rule language.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock, Weak};

use agewright_agents::error_of;
use agewright_config_model::{Span as Location, Text};
use agewright_container::{Fault, Site};
use agewright_expression::{Compiler, Edit, Error, Span, Term, Type};
use agewright_rules::statements::{Spawn, With};
use agewright_rules::tally::{SUMMARIES, TimeMeans, summarise};
use agewright_rules::values::{ANY_ADDRESS, Shape};
use agewright_rules::{Ability, Assignment, Change, Composer, Domain, MessageType, Mode, Use};

use super::commands::Command;
use super::guest::{GuestCommand, GuestRead};
use super::names::{LATER_MEMBERS, NetworkNames, NetworkValue, Requirements, Statistic};
use super::node::NodeType;
use super::plan::NetworkPlan;
use super::statistics::find_tally;

const NODE_TALLY: Type = Type::Named("a tally of a node");

/// A network's names in one script, and what the script has needed so far.
#[derive(Default)]
pub(crate) struct NetworkResolver {
    pub names: Arc<NetworkNames>,
    /// What the script has at hand.
    pub access: Requirements,
    /// The network, if the script has another host.
    pub guest_of: Option<Weak<OnceLock<NetworkPlan>>>,
    pub messages: Vec<Arc<MessageType>>,
    /// Whether its node takes messages.
    pub is_autonomous: bool,
    pub receives: Cell<bool>,
    pub needs: Cell<Requirements>,
    /// The sources that it reads, and for a table those that its argument does.
    pub reads: RefCell<BTreeMap<usize, Vec<usize>>>,
    /// Each with where its statement stands.
    pub commands: RefCell<Vec<(Command, Location)>>,
    /// The latest value of each table.
    pub tables: RefCell<BTreeMap<usize, Term>>,
    /// The table whose argument is being compiled.
    pub open_table: Cell<Option<usize>>,
}

impl NetworkResolver {
    /// Refuses what the script does not have at hand. `subject` is what needs it.
    pub fn need(&self, needs: Requirements, subject: &str) -> Result<(), Fault> {
        self.needs.set(self.needs.get().or(needs));
        self.access
            .lack(needs)
            .map_or(Ok(()), |lack| Err(Fault::new(format!("{subject} {lack}"))))
    }

    fn need_for(&self, needs: Requirements, name: &str, span: &Span) -> Result<(), Error> {
        self.need(needs, &format!("`{name}`"))
            .map_err(|fault| Error::new(span, fault.to_string()))
    }

    /// Takes the sources that have been read, in the order of their declaration.
    pub fn take_reads(&self) -> Vec<usize> {
        let reads = self.reads.take().into_iter();
        reads
            .flat_map(|(source, inner)| [source].into_iter().chain(inner))
            .collect()
    }

    /// Appends a change to the network.
    pub fn command(&self, command: Command, arguments: &[&Term], rule: &mut Composer<'_>) {
        if let Some(plan) = self.guest_of.clone() {
            self.names.is_changed_by_others.store(true, Relaxed);
            return rule.change(GuestCommand { plan, command }, arguments);
        }
        let number = self.commands.borrow().len() as u32;
        self.commands.borrow_mut().push((command, rule.location()));
        rule.own_effect(number, arguments, 0..self.names.sources.len());
    }

    fn read(&self, at: usize, kind: Type, span: &Span, rule: &mut Composer<'_>) -> Term {
        self.reads.borrow_mut().entry(at).or_default();
        let number = match self.guest_of {
            None if !kind.is_vector() => return rule.compiler().load(at as u32, kind, span),
            None => at as u32,
            Some(_) => rule.add_query(GuestRead {
                names: self.names.clone(),
                source: self.names.sources[at],
                is_list: kind.is_vector(),
            }),
        };
        rule.compiler().host(number, &[], &[kind], span)
    }

    /// The value of a declared name.
    fn value(&self, name: &str, span: &Span, rule: &mut Composer<'_>) -> Result<Term, Error> {
        let first = self.names.declared[name];
        let source = self.names.sources[first];
        self.need_for(source.needs(), name, span)?;
        if let NetworkValue::Node(node, Statistic::Lost | Statistic::Offered) = source {
            self.names.nodes[node].watch.add_refusals();
        }
        Ok(match (source, self.names.slot(name)) {
            (NetworkValue::Tally(node, tally), _) => {
                self.names.nodes[node].watch.add_tally(tally);
                self.names.follows_visits.store(true, Relaxed);
                Term::fixed(tally.of(node) as f64, NODE_TALLY, span)
            }
            (NetworkValue::Table(table), _) => self.table(table, span, rule)?,
            (_, Some(slot)) if slot.shape.is_listed() => self.read(first, slot.kind, span, rule),
            (_, Some(slot)) => slot.assemble(span, |column, kind| {
                self.read(first + column - slot.columns.start, kind, span, rule)
            }),
            (NetworkValue::Node(_, Statistic::Queue | Statistic::Busy), _) => {
                self.read(first, Type::Numbers(None), span, rule)
            }
            _ => self.read(first, Type::Number, span, rule),
        })
    }

    /// The value of a name such as `stock.time_mean`.
    fn time_mean(
        &self,
        name: &str,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        let (names, Some(name)) = (&self.names, TimeMeans::variable_in(name)) else {
            return Ok(None);
        };
        if let Some(NetworkValue::Equation(_)) = names.source(name) {
            return Err(TimeMeans::refuse_equation(name, span));
        }
        let Some(at) = names.variables.position(name) else {
            return Ok(None);
        };
        let value = self.value(name, span, rule)?;
        names
            .means
            .read(&names.variables.slots[at], &value, span, rule)
            .map(Some)
    }

    /// Appends the reading of a table.
    pub fn table(&self, table: usize, span: &Span, rule: &mut Composer<'_>) -> Result<Term, Error> {
        let lookup = &self.names.tables[table];
        let name = lookup.site().label();
        let outer = self.open_table.replace(Some(table));
        if outer.is_some_and(|outer| outer <= table) {
            return Err(Error::new(
                span,
                format!("`{name}` must be declared before the table that uses it"),
            ));
        }
        if lookup.argument().is_none() {
            self.need_for(Requirements::NETWORK, name, span)?;
        }
        let reads = self.reads.take();
        let argument = lookup
            .argument()
            .map(|text| self.argument(name, text, span, rule))
            .transpose()?;
        let inner = self.take_reads();
        self.reads.replace(reads);
        self.reads
            .borrow_mut()
            .insert(self.names.declared[name], inner);
        self.open_table.set(outer);
        let value = lookup.value(argument.as_ref(), span, rule)?;
        self.tables.borrow_mut().insert(table, value.clone());
        Ok(value)
    }

    /// Appends a table's argument, in which the network's names come before any others.
    fn argument(
        &self,
        table: &str,
        text: &Text,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Term, Error> {
        let own = self.evaluate(Compiler::names_in(text.as_str()), span, rule)?;
        rule.compiler().expand(table, own, span, |compiler| {
            let value = compiler.expression(text, 0..text.as_str().len())?;
            compiler.convert(&value, Type::Number)
        })
    }

    /// Evaluates those of `names` that are declared, once each and in the order of their declaration.
    fn evaluate<'t>(
        &self,
        names: Vec<&'t str>,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Vec<(&'t str, Term)>, Error> {
        let declared = names
            .into_iter()
            .filter_map(|name| Some((*self.names.declared.get(name)?, name)));
        let mut values = Vec::new();
        for (_, name) in BTreeSet::from_iter(declared) {
            values.push((name, self.value(name, span, rule)?));
        }
        // A table that a later one has read again has that value.
        for (name, value) in &mut values {
            if let Some(NetworkValue::Table(table)) = self.names.source(name) {
                *value = self.tables.borrow()[&table].clone();
            }
        }
        Ok(values)
    }

    /// A guest leaves the names of an entity and of the clock to its host.
    fn offers(&self, source: NetworkValue) -> bool {
        self.guest_of.is_none()
            || source != NetworkValue::Time && self.access.lack(source.needs()).is_none()
    }

    fn settable(&self) -> Vec<&str> {
        let equations = self
            .names
            .equations
            .iter()
            .map(|equation| equation.site.label());
        self.names
            .slots()
            .map(|slot| slot.name.as_str())
            .chain(equations)
            .collect()
    }
}

impl Domain for NetworkResolver {
    fn name(
        &self,
        name: &str,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        let is_later = |(_, word)| {
            word == "batch"
                || word == "time_mean"
                || LATER_MEMBERS.iter().any(|(own, _)| *own == word)
        };
        if name.split_once('.').is_some_and(is_later) && rule.compiler().is_defined(name) {
            return Ok(None);
        }
        if self
            .names
            .source(name)
            .is_some_and(|source| self.offers(source))
        {
            return self.value(name, span, rule).map(Some);
        }
        if let Some(mean) = self.time_mean(name, span, rule)? {
            return Ok(Some(mean));
        }
        if let Some((node, _)) = name.split_once('.').filter(|(node, _)| {
            self.names.nodes.iter().any(|other| other.name == *node)
                && self.names.source(node).is_none()
                && !rule.compiler().is_defined(name)
        }) {
            let own = Vec::from_iter(self.names().into_iter().filter(|other| {
                other
                    .split_once('.')
                    .is_some_and(|(owner, _)| owner == node)
            }));
            return Err(Error::new(span, format!("unknown name `{name}`")).suggest(
                name,
                "the names of this node",
                &own,
            ));
        }
        if rule.compiler().is_defined(name) {
            return Ok(None);
        }
        match self.names.addresses.get(name) {
            Some(&at) if self.offers(self.names.sources[at]) => {
                self.need_for(self.names.sources[at].needs(), name, span)?;
                Ok(Some(self.read(at, ANY_ADDRESS, span, rule)))
            }
            _ => Ok(self.names.slots().find_map(|slot| slot.word(name, span))),
        }
    }

    fn names(&self) -> Vec<&str> {
        let declared = self
            .names
            .declared
            .iter()
            .filter(|&(_, &at)| self.offers(self.names.sources[at]));
        let words = self.names.slots().flat_map(|slot| slot.words());
        declared
            .map(|(name, _)| name)
            .chain(words)
            .map(String::as_str)
            .collect()
    }

    fn call(
        &self,
        name: &str,
        arguments: &[Term],
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        summarise((name, arguments), (NODE_TALLY, find_tally), span, rule)
    }

    fn functions(&self) -> Vec<&str> {
        SUMMARIES.into()
    }

    /// A table is read once for each evaluation, however often it is named.
    fn before_expression(&self, text: &Text, rule: &mut Composer<'_>) -> Result<(), Error> {
        if self.names.tables.is_empty() {
            return Ok(());
        }
        let mut named = Compiler::names_in(text.as_str());
        named.retain(|name| {
            let is_taken = rule.compiler().local(name).is_some()
                || self.guest_of.is_some()
                    && (rule.is_name_of_host(name) || rule.compiler().is_defined(name));
            matches!(self.names.source(name), Some(NetworkValue::Table(_))) && !is_taken
        });
        let span = rule.compiler().span_of(text);
        for (name, value) in self.evaluate(named, &span, rule)? {
            rule.compiler().bind(name, value);
        }
        Ok(())
    }

    /// Rates and triggers are the scripts of a network that draw nothing, and they are asked between events.
    fn permit(
        &self,
        equation: &Site,
        usage: Use,
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<(), Error> {
        if usage != Use::Follow || self.access.draws || rule.mode() == Mode::Read {
            return Ok(());
        }
        let message = format!(
            "`{}` is an equation of the world, which the network cannot follow between events",
            equation.label()
        );
        Err(Error::new(span, message).with_help("equations that read each other stand all in the world, or all in `ContinuousNode`s; those of the world can read those of the network"))
    }

    fn species(&self) -> Vec<&str> {
        self.names
            .nodes
            .iter()
            .filter(|node| node.kind == NodeType::Input)
            .map(|node| node.name.as_str())
            .collect()
    }

    fn spawn<'a>(&self, spawn: &'a Spawn, rule: &mut Composer<'a>) -> Result<bool, Fault> {
        let node = spawn
            .species
            .as_ref()
            .and_then(|name| self.names.node(name).ok());
        let Some(node) = node.filter(|&node| self.names.nodes[node].kind == NodeType::Input) else {
            return Ok(false);
        };
        if let Some(at) = &spawn.at {
            return Err(
                Fault::new("an entity starts at its input, and has no other location")
                    .at(at.span()),
            );
        }
        let (fields, mut given, mut arguments) = (&self.names.fields, Vec::new(), Vec::new());
        for (slot, value) in With::compose_all(&spawn.with, &fields.slots, "an entity", rule)? {
            given.extend(fields.position(&slot.name));
            slot.pack(value, &mut arguments, rule)?;
        }
        self.command(
            Command::Spawn { node, given },
            &Vec::from_iter(&arguments),
            rule,
        );
        Ok(true)
    }

    fn takes_conditions(&self) -> bool {
        true
    }

    fn field(&self, owner: Option<&Term>, name: &str, span: &Span) -> Result<Option<Shape>, Error> {
        let Some(source) = self
            .names
            .source(name)
            .filter(|&source| owner.is_none() && self.offers(source))
        else {
            return Ok(None);
        };
        self.need_for(source.needs(), name, span)?;
        Ok(self
            .names
            .slot(name)
            .map(|slot| slot.shape.clone())
            .or(matches!(source, NetworkValue::Equation(_)).then_some(Shape::Number)))
    }

    fn missing_field(&self, name: &str, span: &Span) -> Option<Error> {
        let error = Error::new(
            span,
            format!("the network has no variable, field or equation `{name}`"),
        );
        Some(error.suggest(name, "those that can be set", &self.settable()))
    }

    fn assign(
        &self,
        _: Option<&Term>,
        name: &str,
        change: &Change,
        rule: &mut Composer<'_>,
    ) -> Result<(), Error> {
        let command = match (self.names.source(name), self.names.slot(name)) {
            (Some(NetworkValue::Equation(equation)), _) => Command::SetEquation {
                equation,
                adds: change.edit == Edit::Add,
            },
            (Some(source), Some(slot)) if source.needs().entity => {
                Command::SetField(Assignment::new(slot, change))
            }
            (_, Some(slot)) => Command::SetVariable(Assignment::new(slot, change)),
            _ => {
                return Err(error_of(
                    Fault::new(format!("`{name}` cannot be set")),
                    &change.span,
                ));
            }
        };
        self.command(command, &Vec::from_iter(&change.arguments), rule);
        Ok(())
    }

    fn check(&self, ability: Ability, what: &str) -> Result<(), Fault> {
        self.receives
            .set(self.receives.get() || ability == Ability::Receive);
        let help = match ability {
            Ability::Send => return Ok(()),
            Ability::Receive | Ability::Wake if self.is_autonomous => return Ok(()),
            Ability::Receive | Ability::Wake => {
                "an `AutonomousNode` can, and can then set variables or `Activate` other nodes"
            }
            Ability::Wait => {
                "an entity takes time in the `stay` of a `ResourceNode`, and waits at a `GateNode`"
            }
            _ => "an entity stays in its network until it comes to an `ExitNode`",
        };
        Err(Fault::new(format!(
            "this part of a network cannot {what}: {help}"
        )))
    }

    fn messages(&self) -> &[Arc<MessageType>] {
        &self.messages
    }
}
