//! The lengths of a network's edges, in the order in which the network has those.

use agewright_agents::{Expression, Failure, GraphFile, WeightedGraph, scope_at};
use agewright_config_model::{Text, literal};
use agewright_container::{Fault, Site};
use agewright_expression::{Random, Scratch, Type};

use super::paths::trees::Step;

fn step(other: usize, length: f64) -> Step {
    let (other, straight) = (other as u32, 0.0);
    Step {
        other,
        straight,
        length,
    }
}

pub(super) fn compile(text: &Text, site: &Site) -> Result<Expression, Fault> {
    let mut scope = scope_at(site);
    for name in ["source", "target"] {
        scope.allow_draws().variable(name, Type::Number);
    }
    Expression::new(text, |text| scope.compile_as(text, Type::Number))
}

pub(super) fn computed(
    formula: &Expression,
    graph: &WeightedGraph,
    seed: u64,
) -> Result<WeightedGraph<Step>, Failure> {
    let (mut weights, mut own, mut scratch) =
        (WeightedGraph::default(), Vec::new(), Scratch::default());
    for source in 0..graph.node_count() {
        for target in graph.edges(source).iter().map(|&target| target as usize) {
            let pair = (source.min(target) as u64) << 32 | source.max(target) as u64;
            // The topology has the streams of the seed itself.
            let mut random = Random::derive(!seed, pair);
            let length = formula.number_with(
                &[source as f64, target as f64],
                Some(&mut random),
                &mut scratch,
            );
            match length.map_err(|error| formula.failure(error))? {
                length @ 0.0.. => own.push(step(target, length)),
                length => {
                    let cause = format!(
                        "the weight of the edge from {source} to {target} is {length}, and must be 0 or more"
                    );
                    return Err(Failure::new(cause).at(formula.written().span()));
                }
            }
        }
        weights.add_node(own.drain(..));
    }
    Ok(weights)
}

/// From the data of this name. Of parallel edges the shortest is kept.
pub(super) fn read(file: &GraphFile, name: &Text) -> Result<WeightedGraph<Step>, Fault> {
    let mut steps = Vec::new();
    for edge in file
        .graph()
        .edges
        .iter()
        .filter(|edge| edge.source != edge.target)
    {
        let Some(text) = edge.attributes.get(name.as_str()) else {
            let fault = file.fault(edge.line, format_args!("this edge has no `{name}`"));
            return Err(fault.suggest(name.as_str(), edge.attributes.keys().map(String::as_str)));
        };
        let length = literal::parse_number(text.trim()).and_then(|length| match length {
            0.0.. => Ok(length),
            _ => Err(format!("it is {length}, and must be 0 or more")),
        });
        let length = length.map_err(|cause| {
            file.fault(
                edge.line,
                format_args!("the `{name}` of this edge: {cause}"),
            )
        })?;
        steps.push((edge.source, step(edge.target, length)));
        steps.extend((!edge.directed).then_some((edge.target, step(edge.source, length))));
    }
    steps.sort_by(|(from, a), (other, b)| {
        (from, a.other)
            .cmp(&(other, b.other))
            .then(a.length.total_cmp(&b.length))
    });
    steps.dedup_by_key(|(from, step)| (*from, step.other));
    Ok(WeightedGraph::from_edges(
        file.graph().nodes.len(),
        steps.into_iter(),
    ))
}
