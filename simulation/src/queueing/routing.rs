//! Where an entity goes next.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use agewright_agents::Failure;
use agewright_config_model::{Diagnostic, Text};
use agewright_container::{Choice, Component, Fault, Site};

use super::entity::Entity;
use super::flow::OpenNetwork;
use super::names::Requirements;
use super::node::NodeType;
use super::plan::NodeRole;
use super::script::{NodeFormula, ScriptCompiler};

/// How one of the instances that have room is chosen.
#[derive(Choice, Clone, Copy)]
enum Choose {
    Shortest,
    First,
    Cyclic,
    Random,
}

/// One way out of a node of a `QueueingNetwork`. An entity takes the first that applies.
#[derive(Component)]
struct SendTo {
    #[site]
    site: Site,
    /// The names of the nodes among whose instances one is chosen.
    #[property]
    to: Vec<Text>,
    /// Which of the instances that have room: that with the fewest entities, the first, each in turn, or any.
    #[property(default = "shortest")]
    choose: Choose,
    /// A condition without which it does not apply.
    #[property]
    when: Option<Text>,
    /// The share of the entities that take it. The shares of a node's ways add up to at most 1.
    #[property(min = 0, max = 1)]
    probability: Option<f64>,
}

/// The members of a node that entities leave.
#[derive(Component)]
#[component(part)]
pub(super) struct Outlets {
    /// The names of the nodes to which entities go if no `SendTo` applies.
    #[property]
    to: Option<Vec<Text>>,
    /// Which of their instances that have room: that with the fewest entities, the first, each in turn, or any.
    #[property(default = "shortest")]
    choose: Choose,
    /// The ways out that are tried first, in order.
    #[inject]
    routes: Vec<Arc<SendTo>>,
}

pub(crate) struct CompiledRoute {
    pub to: Vec<usize>,
    choose: Choose,
    when: Option<NodeFormula>,
    /// The draws from 0 to 1 for which it applies.
    share: Option<(f64, f64)>,
}

fn no_way_out() -> Fault {
    Fault::new("entities cannot leave this node")
        .help("give it to=\"…\", or a <SendTo to=\"…\"/> inside it")
}

impl SendTo {
    fn compile(&self, names: &ScriptCompiler<'_>) -> Result<CompiledRoute, Fault> {
        let when = (self.when.as_ref()).map(|when| names.condition(when, Requirements::ENTITY));
        Ok(CompiledRoute {
            when: when.transpose()?,
            share: self.probability.map(|share| (0.0, share)),
            ..CompiledRoute::new(&self.to, self.choose, names)?
        })
    }
}

impl Outlets {
    /// For a fork, at which each way applies or not by itself, and each node of `to` is one.
    pub fn compile_branches(
        &self,
        names: &ScriptCompiler<'_>,
    ) -> Result<Vec<CompiledRoute>, Fault> {
        let own = self.to.as_deref().unwrap_or_default().chunks(1);
        let own = own.map(|to| CompiledRoute::new(to, self.choose, names));
        let routes: Vec<_> = self
            .routes
            .iter()
            .map(|way| way.compile(names))
            .chain(own)
            .collect::<Result<_, _>>()?;
        if routes.is_empty() {
            Err(no_way_out())
        } else {
            Ok(routes)
        }
    }

    pub fn compile(&self, names: &ScriptCompiler<'_>) -> Result<Vec<CompiledRoute>, Fault> {
        let route = |to: &[Text], choose| CompiledRoute::new(to, choose, names);
        let (mut routes, mut sum) = (Vec::new(), 0.0);
        for way in &self.routes {
            let start = sum;
            sum += way.probability.unwrap_or(0.0);
            // Shares that are meant to add up to 1 must leave no gap.
            let end = if sum > 1.0 - 1e-9 { 1.0 } else { sum };
            routes.push(CompiledRoute {
                share: way.probability.map(|_| (start, end)),
                ..way.compile(names)?
            });
        }
        routes.extend(
            self.to
                .as_deref()
                .map(|to| route(to, self.choose))
                .transpose()?,
        );
        self.warn_of_unused_ways();
        if routes.is_empty() {
            return Err(no_way_out());
        }
        if sum > 1.0 + 1e-9 || sum < 1.0 - 1e-9 && routes.iter().all(|route| route.share.is_some())
        {
            let fault = Fault::new(format!("the probabilities of the ways out add up to {sum}"));
            return Err(
                fault.help("they must add up to 1, or to less if another way takes the rest")
            );
        }
        Ok(routes)
    }

    fn warn_of_unused_ways(&self) {
        let mut rest = self
            .routes
            .iter()
            .skip_while(|way| way.when.is_some() || way.probability.is_some());
        let Some(always) = rest.next() else {
            return;
        };
        let unused = rest.next().map(|way| way.site.span()).or(self
            .to
            .iter()
            .flatten()
            .next()
            .map(Text::span));
        if let Some(span) = unused {
            let warning = Diagnostic::warning("no entity ever takes this way out")
                .at(span)
                .also(
                    always.site.span(),
                    "this one applies to all, even when it has no room",
                );
            always.site.warn(warning.help("give that a `when` or a `probability`; to overflow, name both nodes in one `to` with choose=\"first\""));
        }
    }
}

fn receiver(name: &Text, compiler: &ScriptCompiler<'_>) -> Result<usize, Fault> {
    let node = compiler.node(name)?;
    match compiler.names.nodes[node].kind {
        NodeType::Queue | NodeType::Exit => Ok(node),
        _ => Err(Fault::new(format!("`{name}` takes no entities"))
            .at(name.span())
            .help(
                "send them to a resource, a gate, a list, a decision, a fork, a join or an exit",
            )),
    }
}

impl CompiledRoute {
    fn new(to: &[Text], choose: Choose, names: &ScriptCompiler<'_>) -> Result<Self, Fault> {
        if to.is_empty() {
            return Err(Fault::new("a way out needs the name of a node in `to`"));
        }
        let to = to
            .iter()
            .map(|name| receiver(name, names))
            .collect::<Result<_, _>>()?;
        Ok(Self {
            to,
            choose,
            when: None,
            share: None,
        })
    }

    /// The way of those who leave unserved, to the emptiest instance of some nodes.
    pub fn aside(
        to: &Option<Vec<Text>>,
        names: &ScriptCompiler<'_>,
    ) -> Result<Option<Self>, Fault> {
        to.as_deref()
            .map(|to| Self::new(to, Choose::Shortest, names))
            .transpose()
    }

    fn covers(&self, route_draw: Option<f64>) -> bool {
        self.share.is_none_or(|(start, end)| {
            route_draw.is_some_and(|route_draw| (start..end).contains(&route_draw))
        })
    }
}

impl<'a> OpenNetwork<'a> {
    /// The row of the instance to which an entity at `row` can go now.
    #[inline(always)]
    pub(super) fn destination(
        &mut self,
        node: usize,
        row: usize,
        entity: &mut Entity,
    ) -> Result<Option<usize>, Failure> {
        let own = &self.plan.nodes[node];
        match own.routes.first() {
            Some(
                route @ CompiledRoute {
                    when: None,
                    share: None,
                    ..
                },
            ) => Ok(self.choose((node, 0), route, matches!(own.role, NodeRole::List))),
            _ => self.try_routes(node, row, entity),
        }
    }

    #[inline(never)]
    fn try_routes(
        &mut self,
        node: usize,
        row: usize,
        entity: &mut Entity,
    ) -> Result<Option<usize>, Failure> {
        let own = &self.plan.nodes[node];
        for (way, route) in own.routes.iter().enumerate() {
            self.way = way;
            if route.share.is_some() && entity.route_draw.is_none() {
                entity.route_draw = Some(self.context.random().unit());
            }
            if route.covers(entity.route_draw)
                && self.allows(route.when.as_ref(), Some(row), Some(entity))?
            {
                return Ok(self.choose((node, way), route, matches!(own.role, NodeRole::List)));
            }
        }
        match own.role {
            NodeRole::List | NodeRole::Decision { .. } => Ok(None),
            _ => Err(Failure::new(
                "no way out applies to an entity; give the node to=\"…\" for the rest",
            )
            .in_component(&own.site)),
        }
    }

    /// The route by which [`destination`](Self::destination) has just found no room.
    pub(super) fn route_tried(&self, node: usize) -> &'a CompiledRoute {
        match &self.plan.nodes[node].routes[..] {
            [
                first @ CompiledRoute {
                    when: None,
                    share: None,
                    ..
                },
                ..,
            ] => first,
            routes => &routes[self.way],
        }
    }

    /// The routes of a fork that apply to an entity.
    pub(super) fn branches(
        &mut self,
        node: usize,
        row: usize,
        entity: &Entity,
    ) -> Result<Vec<usize>, Failure> {
        let mut ways = Vec::new();
        for (way, route) in self.plan.nodes[node].routes.iter().enumerate() {
            let draw = route.share.map(|_| self.context.random().unit());
            if route.covers(draw) && self.allows(route.when.as_ref(), Some(row), Some(entity))? {
                ways.push(way);
            }
        }
        Ok(ways)
    }

    /// With `at_once`, whether the entity would not have to queue there.
    #[inline(always)]
    fn has_room(&self, row: usize, at_once: bool) -> bool {
        let station = &self.stations[row];
        let node = &self.plan.nodes[station.node];
        !station.is_closing
            && match node.role {
                NodeRole::Resource { servers, .. } => {
                    station.busy < servers || !at_once && station.queue.len() < node.room
                }
                NodeRole::Gate { .. } | NodeRole::List | NodeRole::Decision { .. } if at_once => {
                    station.queue.is_empty()
                }
                NodeRole::Service(ref service) => self.service_has_room(service, row, at_once),
                _ => station.queue.len() < node.room,
            }
    }

    #[inline(always)]
    pub(super) fn choose(
        &mut self,
        (from, way): (usize, usize),
        route: &CompiledRoute,
        at_once: bool,
    ) -> Option<usize> {
        if let [node] = route.to[..]
            && let [row] = self.state.rows[node][..]
        {
            return self.has_room(row, at_once).then_some(row);
        }
        self.choose_among((from, way), route, at_once)
    }

    #[inline(never)]
    fn choose_among(
        &mut self,
        (from, way): (usize, usize),
        route: &CompiledRoute,
        at_once: bool,
    ) -> Option<usize> {
        let route_draw =
            matches!(route.choose, Choose::Random).then(|| self.context.random().unit());
        let all = route
            .to
            .iter()
            .flat_map(|&node| &self.state.rows[node])
            .copied()
            .enumerate();
        let mut open = all.filter(|&(_, row)| self.has_room(row, at_once));
        let turn = self.state.stored.counts[from].turns[way];
        let (place, row) = match route.choose {
            Choose::Shortest => open.min_by_key(|&(_, row)| self.stations[row].load()),
            Choose::First => open.next(),
            Choose::Cyclic => open
                .clone()
                .find(|&(place, _)| place >= turn)
                .or_else(|| open.next()),
            Choose::Random => open
                .clone()
                .nth((route_draw.unwrap_or(0.0) * open.count() as f64) as usize),
        }?;
        if matches!(route.choose, Choose::Cyclic) {
            self.state.stored.counts[from].turns[way] = place + 1;
        }
        Some(row)
    }

    /// Fails if the resource in `row` is one of several whose servers are all held by entities that wait for room at
    /// those same resources. Arrivals elsewhere would otherwise hide that for ever.
    pub(super) fn check_jam(&self, row: usize) -> Result<(), Failure> {
        let (stations, mut jammed, mut next) = (&self.stations, vec![row], 0);
        while let Some(station) = jammed.get(next).map(|&row| &stations[row]) {
            let node = &self.plan.nodes[station.node];
            let mut targets = node.routes.iter().flat_map(|route| &route.to);
            if targets.any(|to| self.plan.names.nodes[*to].may_grow.load(Relaxed))
                || !matches!(node.role, NodeRole::Resource { servers, .. } if station.done.len() >= servers)
                || node.patience.is_some()
                || node.routes.iter().any(|route| route.when.is_some())
            {
                return Ok(());
            }
            let routes = station.done.iter().filter_map(|entity| {
                node.routes
                    .iter()
                    .find(|route| route.covers(entity.route_draw))
            });
            for other in routes
                .flat_map(|route| &route.to)
                .flat_map(|&node| self.open_rows(node))
            {
                if !jammed.contains(&other) {
                    jammed.push(other);
                }
            }
            next += 1;
        }
        let names = Vec::from_iter(jammed.iter().map(|&row| self.plan.name_of(&stations[row])));
        Err(Failure::new(format!(
            "a deadlock: every server of {} holds an entity that waits for room at one of them",
            names.join(", ")
        )))
    }
}
