//! Which definitions nothing needs, and which no fault touches.

use std::collections::HashMap;

use agewright_config_model::{Diagnostic, limits};

use super::graph::requirements;
use super::placement;
use super::tree::Tree;
use crate::plan::{Node, NodeId, TOP};

/// Marks everything that `edges` lead to from `pending`.
fn reach<I: Iterator<Item = NodeId>>(
    count: usize,
    mut pending: Vec<NodeId>,
    edges: impl Fn(NodeId) -> I,
) -> Vec<bool> {
    let mut reached = vec![false; count];
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut reached[id], true) {
            pending.extend(edges(id));
        }
    }
    reached
}

/// Reports each outermost definition that no root needs. A built-in file's are left alone: removing an action rightly
/// leaves its strategies idle.
pub(super) fn report_unused(
    tree: &Tree<'_>,
    nodes: &[Node],
    referenced: &[(NodeId, NodeId)],
    is_lenient: bool,
    faults: &mut Vec<Diagnostic>,
) {
    let ambient = (0..nodes.len()).filter(|&id| nodes[id].is_ambient(nodes));
    let starts = tree.roots.clone().chain([TOP]).chain(ambient).collect();
    let mut used = reach(nodes.len(), starts, |id| {
        requirements(&nodes[id]).map(|(_, link)| link.target)
    });
    for &(user, collection) in referenced {
        used[collection] |= used[user];
    }
    let mut in_use = HashMap::new();
    for (spec, link) in (0..nodes.len())
        .filter(|&id| used[id])
        .flat_map(|id| requirements(&nodes[id]))
    {
        in_use.entry(spec.capability.id).or_insert(link.target);
    }
    let idle =
        (0..nodes.len()).filter(|&id| !used[id] && used[nodes[id].parent] && !tree.is_builtin(id));
    for id in idle.take(limits::DIAGNOSTICS + 1) {
        if let Some(fault) = placement::misplaced(tree, nodes, id, is_lenient) {
            faults.push(fault);
            continue;
        }
        let mut fault =
            Diagnostic::warning(format!("nothing uses {}", tree.label(id))).at(nodes[id].span);
        let mut provided = nodes[id]
            .class
            .iter()
            .flat_map(|class| class.capabilities());
        if let Some((capability, &rival)) =
            provided.find_map(|capability| Some((capability, in_use.get(&capability.id)?)))
        {
            fault = fault.also(nodes[rival].span, format!("this `{capability}` is in use"));
        }
        faults.push(fault.help(super::OVERRIDE_A_BLOCK));
    }
}

/// Whether each definition is at fault, holds one that is, needs one that is, or may have missed one.
pub(super) fn tainted(tree: &Tree<'_>, nodes: &[Node], mut faulty: Vec<NodeId>) -> Vec<bool> {
    let mut affected: Vec<Vec<NodeId>> = nodes.iter().map(|node| vec![node.parent]).collect();
    for (id, node) in nodes.iter().enumerate() {
        requirements(node).for_each(|(_, link)| affected[link.target].push(id));
        let requires = node
            .class
            .is_some_and(|class| class.members().iter().any(|member| member.is_requirement()));
        if tree.entries[id].poisoned
            || (requires && tree.is_poisoned(id))
            || (node.class.is_none() && !tree.is_collection(id))
        {
            faulty.push(id);
        }
    }
    reach(nodes.len(), faulty, |id| affected[id].iter().copied())
}
