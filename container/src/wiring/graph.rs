//! Checks on the dependency graph as a whole.

use agewright_config_model::{Diagnostic, Scope};

use super::tree::Tree;
use crate::plan::{Binding, Injection, Node, NodeId};
use crate::{Registry, RequirementSpec, Role};

/// The longest chain of dependencies. Components are made and dropped recursively.
const MOST_DEPTH: usize = 256;
/// The most instances of prototypes that wiring may make.
const MOST_INSTANCES: u64 = 4_000_000;

pub(super) fn requirements(
    node: &Node,
) -> impl Iterator<Item = (&'static RequirementSpec, &Injection)> {
    node.members().flat_map(|(member, binding)| {
        let pair = match (member.role(), binding) {
            (Role::Requirement(spec), Binding::Links(links)) => Some((spec, links)),
            _ => None,
        };
        pair.into_iter()
            .flat_map(|(spec, links)| links.iter().map(move |link| (spec, link)))
    })
}

/// The links that are followed to make the component.
fn needs(node: &Node) -> impl Iterator<Item = &Injection> {
    requirements(node)
        .filter(|(spec, _)| !spec.deferred)
        .map(|(_, link)| link)
}

/// The components, each after those that it needs. Reports cycles, and graphs too deep or too large to make.
pub(super) fn order(tree: &Tree<'_>, nodes: &[Node], faults: &mut Vec<Diagnostic>) -> Vec<NodeId> {
    #[derive(Clone, Copy, PartialEq)]
    enum Mark {
        New,
        Open,
        Done,
    }
    let mut marks = vec![Mark::New; nodes.len()];
    let mut order = Vec::new();
    for start in (0..nodes.len()).filter(|&id| nodes[id].class.is_some()) {
        if marks[start] != Mark::New {
            continue;
        }
        marks[start] = Mark::Open;
        let mut path = vec![(start, needs(&nodes[start]))];
        while let Some((id, links)) = path.last_mut() {
            let id = *id;
            match links.next().map(|link| (link.target, marks[link.target])) {
                Some((next, Mark::New)) => {
                    marks[next] = Mark::Open;
                    path.push((next, needs(&nodes[next])));
                }
                Some((next, Mark::Open)) if faults.len() < super::MOST_SUGGESTIONS => {
                    let members: Vec<_> = path
                        .iter()
                        .map(|step| step.0)
                        .skip_while(|&step| step != next)
                        .collect();
                    faults.push(cycle(tree, &members));
                }
                Some(_) => {}
                None => {
                    marks[id] = Mark::Done;
                    order.push(id);
                    path.pop();
                }
            }
        }
    }
    faults.extend(check_size(tree, nodes, &order));
    order
}

fn cycle(tree: &Tree<'_>, members: &[NodeId]) -> Diagnostic {
    const SHOWN: usize = 12;
    let mut labels: Vec<_> = members
        .iter()
        .take(SHOWN)
        .map(|&id| tree.label(id))
        .collect();
    labels.extend((members.len() > SHOWN).then(|| "…".to_owned()));
    labels.push(tree.label(members[0]));
    let fault = Diagnostic::error(format!("a dependency cycle: {}", labels.join(" → ")))
        .at(tree.span(members[0]));
    members
        .iter()
        .take(SHOWN)
        .skip(1)
        .fold(fault, |fault, &id| {
            fault.also(tree.span(id), "it goes on here")
        })
}

fn check_size(tree: &Tree<'_>, nodes: &[Node], order: &[NodeId]) -> Option<Diagnostic> {
    let (mut depths, mut instances, mut total) =
        (vec![0; nodes.len()], vec![0u64; nodes.len()], 0u64);
    for &id in order {
        depths[id] = 1 + needs(&nodes[id])
            .map(|link| depths[link.target])
            .max()
            .unwrap_or(0);
        instances[id] = needs(&nodes[id])
            .filter(|link| nodes[link.target].scope == Scope::Prototype)
            .fold(1, |sum: u64, link| {
                sum.saturating_add(link.count.saturating_mul(instances[link.target]))
            });
        total = total.saturating_add(instances[id]);
        let cause = if depths[id] > MOST_DEPTH {
            format!("starts a chain of dependencies longer than the limit of {MOST_DEPTH}")
        } else if total > MOST_INSTANCES {
            format!(
                "takes the configuration past the limit of {MOST_INSTANCES} component instances"
            )
        } else {
            continue;
        };
        return Some(Diagnostic::error(format!("{} {cause}", tree.label(id))).at(tree.span(id)));
    }
    None
}

/// Refuses components that work together and are wired to different anchors, such as an operator that sees another
/// problem than the action which calls it.
pub(super) fn check_anchors(tree: &Tree<'_>, nodes: &[Node], faults: &mut Vec<Diagnostic>) {
    let registry = Registry::global();
    let anchor = |node| {
        requirements(node)
            .find(|(spec, _)| registry.is_anchor(&spec.capability))
            .map(|(_, link)| link.target)
    };
    let anchors: Vec<Option<NodeId>> = nodes.iter().map(anchor).collect();
    for (id, node) in nodes.iter().enumerate() {
        for link in needs(node) {
            if let (Some(mine), Some(theirs)) = (anchors[id], anchors[link.target])
                && mine != theirs
                && link.target != mine
            {
                let [user, used, first, second] =
                    [id, link.target, mine, theirs].map(|id| tree.label(id));
                faults.push(
                    Diagnostic::error(format!(
                        "{user} works on {first}, but uses {used}, which works on {second}"
                    ))
                    .at(tree.span(link.target))
                    .also(tree.span(mine), format!("{user} sees this"))
                    .also(tree.span(theirs), format!("{used} sees this"))
                    .help("define both where they see the same one"),
                );
            }
        }
    }
}
