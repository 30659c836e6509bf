//! Parameters: who declares them, and whose value wins.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use agewright_config_model::{Diagnostic, Span, Text, limits};

use super::{Expansion, Node, some_of};
use crate::{Control, Parameter, Supplier};

#[derive(Default)]
pub(super) struct Parameters {
    /// From the command line, weakest first.
    given: Vec<(Text, Text, Supplier)>,
    strongest_given: HashMap<String, usize>,
    frames: Vec<Frame>,
    declarations: Vec<Declaration>,
    /// The declarations whose values are being worked out, outermost first.
    evaluating: Vec<usize>,
    /// The values that each name took, in the order of first use.
    taken: Vec<(String, Text, Supplier)>,
    taken_keys: HashSet<(String, String)>,
    /// Every name that a placeholder asked for.
    asked: HashSet<String>,
    /// That of the outermost declaration of each name that has one.
    controls: HashMap<String, Control>,
}

/// The `param` children of one `configuration` or `include`.
struct Frame {
    outer: Option<usize>,
    by_name: HashMap<String, usize>,
}

struct Declaration {
    name: Text,
    node: Node,
    supplier: Supplier,
    value: Option<Text>,
    used: bool,
    /// The `param` under a deeper include that keeps this one from applying.
    beaten_by: Option<Span>,
}

impl Parameters {
    pub fn give(&mut self, name: Text, value: Text, supplier: Supplier) {
        self.strongest_given
            .insert(name.to_string(), self.given.len());
        self.given.push((name, value, supplier));
    }

    /// Records that a placeholder for `name` got `value`.
    pub fn note(&mut self, name: &str, value: &Text, supplier: Supplier) {
        if self.taken_keys.insert((name.to_owned(), value.to_string())) {
            self.taken.push((name.to_owned(), value.clone(), supplier));
        }
    }

    fn frames_from(&self, innermost: Option<usize>) -> impl Iterator<Item = &Frame> {
        std::iter::successors(innermost.map(|at| &self.frames[at]), |frame| {
            frame.outer.map(|at| &self.frames[at])
        })
    }

    /// The declaration of `name` that wins in a frame, which marks as used those that it rightly overrides.
    fn strongest_declared(&mut self, name: &str, frame: Option<usize>) -> Option<usize> {
        let inner_first: Vec<_> = self
            .frames_from(frame)
            .filter_map(|frame| frame.by_name.get(name).copied())
            .collect();
        let outermost = |supplier| {
            inner_first.iter().rposition(|&at| {
                let declaration = &self.declarations[at];
                declaration.supplier == supplier && declaration.node.find("value").is_some()
            })
        };
        let winner = outermost(Supplier::Include).or_else(|| outermost(Supplier::Param));
        let winning_span = winner.map(|winner| self.declarations[inner_first[winner]].name.span());
        for (position, &at) in inner_first.iter().enumerate() {
            let declaration = &mut self.declarations[at];
            match winner.is_some_and(|winner| position > winner)
                && declaration.node.find("value").is_some()
            {
                true => declaration.beaten_by = winning_span,
                false => declaration.used = true,
            }
        }
        winner.map(|winner| inner_first[winner])
    }

    fn known_names(&self) -> Vec<&str> {
        let declared = self
            .declarations
            .iter()
            .map(|declaration| declaration.name.as_str());
        declared
            .chain(self.taken.iter().map(|(name, ..)| name.as_str()))
            .collect()
    }
}

impl Expansion<'_> {
    /// Makes a frame of the `param` children of `holder`.
    pub(super) fn declare(&mut self, holder: &Node, outer: Option<usize>) -> Option<usize> {
        let supplier = if holder.name() == "include" {
            Supplier::Include
        } else {
            Supplier::Param
        };
        let mut by_name = HashMap::new();
        for node in holder.children().filter(|child| child.name() == "param") {
            if self.is_over() {
                break;
            }
            self.check_attributes(&node);
            self.refuse_text(&node);
            self.refuse_children(&node);
            let Some(name) = self.required(&node, "name") else {
                continue;
            };
            if supplier == Supplier::Include
                && node.find("value").is_none()
                && self.misspelt(&node, "value").is_none()
            {
                self.required(&node, "value");
            }
            if let Some(first) =
                by_name.insert(name.to_string(), self.parameters.declarations.len())
            {
                self.parameters.declarations[first].used = true;
                let fault = Diagnostic::error(format!("the parameter `{name}` is declared twice"))
                    .at(name.span());
                self.report(fault.also(
                    self.parameters.declarations[first].name.span(),
                    "first declared here",
                ));
            }
            self.parameters.declarations.push(Declaration {
                name,
                node,
                supplier,
                value: None,
                used: false,
                beaten_by: None,
            });
        }
        if by_name.is_empty() {
            return outer;
        }
        self.parameters.frames.push(Frame { outer, by_name });
        Some(self.parameters.frames.len() - 1)
    }

    /// The value of a parameter at a site. Without a default to fall back on, an override's content also sees the
    /// parameters of the file whose block it fills.
    pub(super) fn look_up(&mut self, name: &Text, site: usize, has_default: bool) -> Option<Text> {
        if !self.parameters.asked.contains(name.as_str()) {
            self.parameters.asked.insert(name.to_string());
        }
        let mut declared = None;
        let mut next = Some(site);
        while let (None, Some(site)) = (declared, next) {
            declared = self
                .parameters
                .strongest_declared(name.as_str(), self.sites[site].frame);
            next = self.sites[site].landing.filter(|_| !has_default);
        }
        let (value, supplier) = match self.parameters.strongest_given.get(name.as_str()) {
            Some(&given) => (
                self.parameters.given[given].1.clone(),
                self.parameters.given[given].2,
            ),
            None => (
                self.evaluate(declared?, name.span()),
                self.parameters.declarations[declared?].supplier,
            ),
        };
        self.parameters.note(name.as_str(), &value, supplier);
        Some(value)
    }

    /// Works out the parameters that hold placeholders and that nothing has asked for, so that other loads can be
    /// given their values.
    pub(super) fn evaluate_derived_parameters(&mut self) {
        let Parameters {
            declarations,
            asked,
            ..
        } = &self.parameters;
        let derived = declarations.iter().filter(|declared| {
            let is_derived = declared
                .node
                .raw("value")
                .is_some_and(|value| value.contains("${"));
            is_derived
                && declared.supplier == Supplier::Param
                && !asked.contains(declared.name.as_str())
        });
        for (name, site) in Vec::from_iter(derived.map(|it| (it.name.clone(), it.node.site))) {
            self.look_up(&name, site, false);
        }
    }

    /// Reads the ranges and the choices, whose placeholders can be filled only once every `param` is known.
    pub(super) fn read_controls(&mut self) {
        let declarations = self.parameters.declarations.iter();
        for (name, node) in
            Vec::from_iter(declarations.map(|it| (it.name.clone(), it.node.clone())))
        {
            if let Some(control) = self.control(&node) {
                self.parameters
                    .controls
                    .entry(name.to_string())
                    .or_insert(control);
            }
        }
    }

    fn evaluate(&mut self, index: usize, asked_at: Span) -> Text {
        let Parameters {
            declarations,
            evaluating,
            ..
        } = &mut self.parameters;
        let Declaration {
            name, node, value, ..
        } = &declarations[index];
        if let Some(value) = value {
            return value.clone();
        }
        if let Some(start) = evaluating.iter().position(|&outer| outer == index) {
            let cycle: Vec<_> = evaluating[start..]
                .iter()
                .map(|&at| declarations[at].name.as_str())
                .collect();
            let message = format!(
                "the parameter `{name}` depends on itself: {} -> {name}",
                cycle.join(" -> ")
            );
            self.lose(Diagnostic::error(message).at(asked_at));
            return Text::default();
        }
        let node = node.clone();
        evaluating.push(index);
        let value = self.attribute(&node, "value").unwrap_or_default();
        self.parameters.evaluating.pop();
        self.parameters.declarations[index].value = Some(value.clone());
        value
    }

    /// The error for a placeholder that has no value.
    pub(super) fn no_value(&self, name: &str, site: usize) -> Diagnostic {
        let parameters = &self.parameters;
        let sites = || std::iter::successors(Some(site), |&site| self.sites[site].landing);
        let frames = || sites().flat_map(|site| parameters.frames_from(self.sites[site].frame));
        let fault = Diagnostic::error(format!("the parameter `{name}` has no value"));
        let fault = match frames().find_map(|frame| frame.by_name.get(name)) {
            Some(&declared) => fault.also(
                parameters.declarations[declared].node.span(),
                "declared here, without one",
            ),
            None => {
                let declared = frames().flat_map(|frame| frame.by_name.keys());
                fault.suggest(
                    name,
                    declared
                        .chain(parameters.strongest_given.keys())
                        .map(String::as_str),
                )
            }
        };
        fault.help(format!("give it one with `--set {name}=...`, a --properties file, a <param>, or a default: `${{{name}:...}}`"))
    }

    /// The faults, each with the name if a use of it in another load would excuse the fault.
    pub(super) fn unused_parameters(&self) -> Vec<(Option<String>, Diagnostic)> {
        let parameters = &self.parameters;
        let known = parameters.known_names();
        let mut faults = Vec::new();
        // The errors of --set come last in the list, and must not be crowded out.
        let unused = parameters
            .given
            .iter()
            .rev()
            .filter(|(name, ..)| !parameters.asked.contains(name.as_str()));
        for (name, _, supplier) in unused.take(limits::DIAGNOSTICS + 1) {
            let fault = match supplier {
                Supplier::Set if self.loader.is_set(name.as_str()) => Diagnostic::error(format!(
                    "nothing uses the parameter `{name}` that --set gives"
                )),
                Supplier::Set => Diagnostic::error(format!("nothing uses the parameter `{name}`")),
                _ => Diagnostic::warning(format!("nothing uses the key `{name}`")),
            };
            let fault = match parameters
                .declarations
                .iter()
                .find(|declared| declared.name == *name)
            {
                Some(declared) => fault
                    .also(
                        declared.name.span(),
                        "declared here, but no placeholder for it is left",
                    )
                    .note("was the block that used it replaced?"),
                None if known.is_empty() => fault.note("the configuration has no parameters"),
                None => fault
                    .note(format!(
                        "the parameters are {}",
                        some_of(known.iter().copied())
                    ))
                    .suggest(name.as_str(), known.iter().copied()),
            };
            faults.push((Some(name.to_string()), fault.at(name.span())));
        }
        faults.reverse();

        // A param is used if any copy of its file uses it, or if the value of a param that was overridden names it.
        let place = |declared: &Declaration| (Rc::as_ptr(&declared.node.file), declared.node.index);
        let mut settled: HashSet<_> = parameters
            .declarations
            .iter()
            .filter(|declared| declared.used)
            .map(place)
            .collect();
        let overridden = parameters
            .declarations
            .iter()
            .filter(|declared| declared.used && declared.value.is_none());
        let templates = overridden.filter_map(|declared| declared.node.raw("value"));
        let named: HashSet<_> = templates
            .flat_map(|value| value.split("${").skip(1))
            .filter_map(|rest| rest.split([':', '}']).next())
            .collect();
        let idle = parameters.declarations.iter().filter(|declared| {
            !self.is_builtin(declared.name.span())
                && !named.contains(declared.name.as_str())
                && settled.insert(place(declared))
        });
        for Declaration {
            name, beaten_by, ..
        } in idle.take(limits::DIAGNOSTICS + 1)
        {
            let fault =
                Diagnostic::warning(format!("nothing uses the parameter `{name}`")).at(name.span());
            let fault = match beaten_by {
                Some(winner) => fault
                    .also(*winner, "this one wins, as it stands under an include")
                    .help("move yours into the <include>"),
                None => fault.suggest(name.as_str(), parameters.asked.iter().map(String::as_str)),
            };
            faults.push((beaten_by.is_none().then(|| name.to_string()), fault));
        }
        faults
    }

    pub(super) fn list_parameters(&self) -> Vec<Parameter> {
        let Parameters {
            declarations,
            taken,
            asked,
            ..
        } = &self.parameters;
        let mut descriptions = HashMap::new();
        let mut order = HashMap::new();
        let mut list = Vec::new();
        let entry = |name: &str, value: &Text, supplier, used| Parameter {
            name: name.to_owned(),
            value: value.to_string(),
            supplier,
            span: value.span(),
            description: None,
            control: self.parameters.controls.get(name).cloned(),
            used,
        };
        for (
            position,
            Declaration {
                name,
                node,
                supplier,
                ..
            },
        ) in declarations.iter().enumerate()
        {
            let written = |attribute| {
                node.find(attribute)
                    .map(|found| node.template(found).trimmed())
            };
            if !descriptions.contains_key(name.as_str()) {
                descriptions
                    .extend(written("description").map(|description| (name.as_str(), description)));
            }
            if *order.entry(name.as_str()).or_insert(position) == position
                && !asked.contains(name.as_str())
            {
                list.push(entry(
                    name.as_str(),
                    &written("value").unwrap_or_default(),
                    *supplier,
                    false,
                ));
            }
        }
        list.extend(
            taken
                .iter()
                .map(|(name, value, supplier)| entry(name, value, *supplier, true)),
        );
        list.sort_by_key(|parameter| order.get(&*parameter.name).copied().unwrap_or(usize::MAX));
        for parameter in &mut list {
            parameter.description = descriptions.get(&*parameter.name).map(Text::to_string);
        }
        list
    }
}
