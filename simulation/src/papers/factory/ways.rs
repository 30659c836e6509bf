//! The functions by which rules see a building. A node is its number.

use std::iter::successors;
use std::sync::Arc;

use agewright_config_model::memory;
use agewright_expression::{Error, Frame, Span, Term, Type};
use agewright_rules::{Composer, Query, View};

use super::manager::NodeQueues;
use super::map::BuildingMap;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Function {
    Crowd,
    Floor,
    Length,
    Way,
    Next,
}

/// Each with its parameters.
pub(super) const MAP_FUNCTIONS: [(&str, &[&str], Function); 5] = [
    ("crowd", &["node"], Function::Crowd),
    ("floor_of", &["node"], Function::Floor),
    ("way_length", &["from", "to"], Function::Length),
    ("way", &["from", "to"], Function::Way),
    ("next_nodes", &["node"], Function::Next),
];

impl BuildingMap {
    /// The node that a value of a rule stands for.
    pub fn numbered(&self, value: f64) -> Result<usize, String> {
        let node =
            Some(value as usize).filter(|&node| node as f64 == value && node < self.nodes.len());
        node.ok_or_else(|| {
            format!(
                "the building has no node {value}: they are numbered from 0 to {}",
                self.nodes.len() - 1
            )
        })
    }

    /// The nodes of a shortest path, each with the length of the edge to it. It is empty if there is none.
    pub fn way(&self, from: usize, to: Option<usize>) -> impl Iterator<Item = (usize, f64)> {
        let steps = self.towards(to);
        let next = |&(node, _): &(usize, f64)| steps[node].filter(|&(next, _)| next != node);
        successors(steps[from].map(|_| (from, 0.0)), next)
    }
}

pub(super) struct MapFunction {
    map: Arc<BuildingMap>,
    function: Function,
    /// Whether each argument is a list, for each of whose nodes there is then a result.
    is_list: Vec<bool>,
}

impl MapFunction {
    pub fn call(
        map: &Arc<BuildingMap>,
        name: &str,
        arguments: &[Term],
        span: &Span,
        rule: &mut Composer<'_>,
    ) -> Result<Option<Term>, Error> {
        let Some(&(_, parameters, function)) = MAP_FUNCTIONS.iter().find(|(own, ..)| *own == name)
        else {
            return Ok(None);
        };
        if arguments.len() != parameters.len() {
            return Err(Error::new(
                span,
                format!("write `{name}({})`", parameters.join(", ")),
            ));
        }
        let gives_list = matches!(function, Function::Way | Function::Next);
        let is_list =
            Vec::from_iter(arguments.iter().map(|node| {
                !gives_list && (node.kind().is_vector() || node.kind().width().is_some())
            }));
        let kind = |is_list| {
            if is_list {
                Type::Numbers(None)
            } else {
                Type::Number
            }
        };
        let nodes = arguments
            .iter()
            .zip(&is_list)
            .map(|(node, &is_list)| rule.compiler().coerce(node, kind(is_list)));
        let nodes: Vec<Term> = nodes.collect::<Result<_, _>>()?;
        let result = kind(gives_list || is_list.contains(&true));
        let id = rule.add_query(Self {
            map: map.clone(),
            function,
            is_list,
        });
        Ok(Some(rule.compiler().host(
            id,
            &Vec::from_iter(&nodes),
            &[result],
            span,
        )))
    }

    /// Appends what it gives for one node, or for one pair.
    fn apply(&self, view: &View<'_>, [first, last]: [usize; 2], results: &mut Vec<f64>) {
        let map = &self.map;
        match self.function {
            Function::Crowd => {
                let mut managers = view
                    .tables()
                    .iter()
                    .filter_map(|table| table.states::<NodeQueues>())
                    .flatten();
                results.push(managers.next().map_or(0, |queues| queues.crowd(first)) as f64);
            }
            Function::Floor => results.push(map.nodes[first].floor as f64),
            Function::Length => {
                let lengths = map.way(first, Some(last)).map(|(_, length)| length);
                results.push(
                    lengths
                        .reduce(|sum, length| sum + length)
                        .unwrap_or(f64::INFINITY),
                );
            }
            Function::Way => {
                results.extend(map.way(first, Some(last)).map(|(node, _)| node as f64))
            }
            Function::Next => results.extend(map.next_nodes(first).iter().map(|&node| node as f64)),
        }
    }

    fn results(&self, view: &View<'_>, frame: &Frame<'_>) -> Result<Vec<f64>, String> {
        let lists = (0..self.is_list.len()).filter(|&at| self.is_list[at]);
        let mut lengths = lists.map(|at| frame.list(at).len());
        let (count, mut results) = (lengths.next().unwrap_or(1), Vec::new());
        if let Some(other) = lengths.find(|&other| other != count) {
            return Err(format!(
                "the lists have different lengths, {count} and {other}"
            ));
        }
        memory::reserve(&mut results, count, "a vector")?;
        for item in 0..count {
            let node = |at: usize| {
                self.map.numbered(if self.is_list[at] {
                    frame.list(at)[item]
                } else {
                    frame.value(at)
                })
            };
            self.apply(
                view,
                [node(0)?, node(self.is_list.len() - 1)?],
                &mut results,
            );
        }
        Ok(results)
    }
}

impl Query for MapFunction {
    fn answer(&self, view: &mut View<'_>, mut frame: Frame<'_>) -> Result<(), Error> {
        let results = self
            .results(view, &frame)
            .map_err(|cause| frame.error(cause))?;
        match matches!(self.function, Function::Way | Function::Next)
            || self.is_list.contains(&true)
        {
            true => *frame.results::<1>()[0] = results,
            false => frame.give(0, results[0]),
        }
        Ok(())
    }
}
