//! Reads the `<Sweep>` of an experiment file from its model.

use agewright_config_model::{
    Body, ComponentBody, Configuration, Definition, Diagnostic, Item, Span, Text, literal,
};
use agewright_container::Member;
use agewright_expression::constant;

use super::elements::{SWEEP, SweepElement, VARIANT, WITHIN_VARIANT};
use super::factors::{Factor, Level, Override, cross};
use super::sampling::{Draws, Method, Sampler};
use super::values::{Distribution, parse_list, refuse_repeats};
use crate::definitions::class_of;

/// What an experiment file asks for. A plain configuration is an experiment that asks for nothing.
#[derive(Default)]
pub(super) struct Design {
    pub file: Option<Text>,
    pub repeat: Option<usize>,
    pub seed: u64,
    pub independent_seeds: bool,
    pub table_only: bool,
    pub report: bool,
    pub metric: Option<Text>,
    pub by: Vec<Text>,
    /// What applies to every variant.
    pub shared: Level,
    pub factors: Vec<Factor>,
}

/// Whether a configuration describes a sweep, and not one run.
pub fn is_experiment_file(configuration: &Configuration) -> bool {
    configuration.definitions.iter().any(is_sweep)
}

fn is_sweep(definition: &Definition) -> bool {
    class_of(definition) == Some(SWEEP)
}

impl Design {
    /// Reads definitions of which one is a `Sweep`. `seed` is given the file's seed, and decides on the sweep's.
    pub fn read(
        definitions: &[Definition],
        seed: impl Fn(Option<u64>) -> u64,
        raises: &[usize],
    ) -> Result<Self, Vec<Diagnostic>> {
        let first = definitions.iter().position(is_sweep).unwrap_or(0);
        let stray = |(_, definition): (usize, &Definition)| {
            let fault =
                Diagnostic::error("an experiment file holds one <Sweep>, and no other definition");
            fault
                .at(definition.span)
                .help("to change the configuration, put a <block> or a <Set> in the <Sweep>")
        };
        let mut faults: Vec<_> = definitions
            .iter()
            .enumerate()
            .filter(|(index, _)| *index != first)
            .map(stray)
            .collect();
        match Element::read(&definitions[first], "configuration", &[SWEEP], &mut faults) {
            Some(sweep) if faults.is_empty() => {
                Self::from_element(&sweep, seed, raises).map_err(|fault| vec![fault])
            }
            _ => Err(faults),
        }
    }

    fn from_element(
        sweep: &Element<'_>,
        seed: impl Fn(Option<u64>) -> u64,
        raises: &[usize],
    ) -> Result<Self, Diagnostic> {
        let seed = seed(sweep.find("seed").map(constant::count).transpose()?);
        let flag =
            |name| (sweep.find(name)).map_or(Ok(false), |text| text.parse(literal::parse_bool));
        let (changes, factors) = sweep.content(Draws { seed, raises })?;
        Ok(Self {
            file: Some(sweep.required("file")?.clone()),
            repeat: sweep.find("repeat").map(positive).transpose()?,
            seed,
            independent_seeds: flag("independent-seeds")?,
            table_only: flag("table-only")?,
            report: flag("report")?,
            metric: sweep.find("metric").cloned(),
            by: sweep
                .find("by")
                .map(parse_list)
                .transpose()?
                .unwrap_or_default(),
            shared: Level {
                changes,
                ..Level::default()
            },
            factors,
        })
    }
}

pub(super) fn positive(text: &Text) -> Result<usize, Diagnostic> {
    match constant::count(text)? {
        0 => Err(Diagnostic::error("this must be at least 1").at_text(text)),
        count => Ok(usize::try_from(count).unwrap_or(usize::MAX)),
    }
}

/// A definition that fits the grammar.
struct Element<'a> {
    class: &'a Text,
    span: Span,
    attributes: Vec<(&'a str, &'a Text)>,
    children: Vec<Element<'a>>,
}

impl<'a> Element<'a> {
    fn read(
        definition: &'a Definition,
        parent: &str,
        allowed: &[&str],
        faults: &mut Vec<Diagnostic>,
    ) -> Option<Self> {
        let class = definition.class().map_or("collection", Text::as_str);
        let rule = SweepElement::named(class).filter(|_| allowed.contains(&class));
        let (Body::Component(body), Some(rule)) = (&definition.body, rule) else {
            let fault = Diagnostic::error(format!("<{class}> cannot stand in <{parent}>"))
                .at(definition.span);
            let fault = fault.suggest(class, allowed.iter().copied());
            faults.push(match allowed {
                [] => fault,
                WITHIN_VARIANT => fault
                    .note(format!("it holds block, {}", allowed.join(", ")))
                    .help("a component goes into a <block>"),
                _ => fault.note(format!("it holds {}", allowed.join(", "))),
            });
            return None;
        };
        let known = Vec::from_iter(rule.class.members().iter().map(Member::name));
        let attributes = Self::attributes(definition, body, &known, faults);
        let children = body
            .inner
            .iter()
            .filter_map(|child| Self::read(child, class, rule.children, faults))
            .collect();
        Some(Self {
            class: &body.class,
            span: definition.span,
            attributes,
            children,
        })
    }

    fn attributes(
        definition: &'a Definition,
        body: &'a ComponentBody,
        known: &[&str],
        faults: &mut Vec<Diagnostic>,
    ) -> Vec<(&'a str, &'a Text)> {
        let mut attributes: Vec<_> = definition.name.iter().map(|name| ("name", name)).collect();
        for property in &body.properties {
            let name = property.name.as_str();
            match &property.item {
                Item::Value(value) if known.contains(&name) => attributes.push((name, &value.text)),
                _ if known.contains(&name) => faults.push(
                    Diagnostic::error(format!("`{name}` takes plain text")).at(property.span),
                ),
                _ => {
                    let fault =
                        Diagnostic::error(format!("<{}> has no attribute `{name}`", body.class));
                    let fault = fault
                        .at(property.name.span())
                        .suggest(name, known.iter().copied());
                    faults.push(fault.note(format!(
                        "it takes {}",
                        if known.is_empty() {
                            "none".into()
                        } else {
                            known.join(", ")
                        }
                    )));
                }
            }
        }
        let argument =
            |span| Diagnostic::error(format!("<{}> takes no constructor-arg", body.class)).at(span);
        faults.extend(body.arguments.iter().map(|given| argument(given.span)));
        attributes
    }

    fn find(&self, name: &str) -> Option<&'a Text> {
        self.attributes
            .iter()
            .find(|(known, _)| *known == name)
            .map(|(_, value)| *value)
    }

    fn required(&self, name: &str) -> Result<&'a Text, Diagnostic> {
        self.find(name).ok_or_else(|| {
            Diagnostic::error(format!("<{}> needs the attribute `{name}`", self.class))
                .at(self.span)
        })
    }

    /// What a `Sweep` or a `Variant` fixes, and what it varies.
    fn content(&self, draws: Draws<'_>) -> Result<(Vec<Override>, Vec<Factor>), Diagnostic> {
        let (mut changes, mut factors, mut names) = (
            vec![Override::BlocksWithin(self.span)],
            Vec::new(),
            Vec::new(),
        );
        let loose: Vec<&Self> = self
            .children
            .iter()
            .filter(|child| child.class.as_str() == VARIANT)
            .collect();
        for child in &self.children {
            match child.class.as_str() {
                "Set" => {
                    let (name, value) = (child.required("name")?, child.required("value")?);
                    names.push(name);
                    changes.push(Override::Set {
                        name: name.clone(),
                        value: value.clone(),
                    });
                }
                VARIANT if child.span != loose[0].span => {}
                VARIANT => factors.push(variants(
                    &child.class.with_value("variant".into()),
                    loose.iter().copied(),
                    draws,
                )?),
                _ => factors.push(child.factor(draws)?),
            }
        }
        refuse_repeats(names)?;
        Ok((changes, factors))
    }

    fn factor(&self, draws: Draws<'_>) -> Result<Factor, Diagnostic> {
        if self.class.as_str() == "Vary" {
            return Ok(Factor::of_values(
                self.required("name")?,
                parse_list(self.required("values")?)?,
            ));
        }
        let Some((first, others)) = self.children.split_first() else {
            return Err(Diagnostic::error(format!("this <{}> is empty", self.class)).at(self.span));
        };
        match self.class.as_str() {
            "Paired" => {
                let others: Result<Vec<Factor>, _> =
                    others.iter().map(|other| other.factor(draws)).collect();
                Factor::paired(first.factor(draws)?, others?)
            }
            "Sample" => {
                let parameter = |vary: &Self| {
                    Ok((
                        vary.required("name")?.clone(),
                        Distribution::parse(vary.required("values")?)?,
                    ))
                };
                let parameters: Result<Vec<_>, Diagnostic> =
                    self.children.iter().map(parameter).collect();
                let levels = |text: &Text| positive(text).map(|levels| (levels, text.clone()));
                let sampler = Sampler {
                    method: self
                        .find("design")
                        .map_or(Ok(Method::Random), Method::parse)?,
                    parameters: parameters?,
                    count: positive(self.required("count")?)?,
                    levels: self.find("levels").map(levels).transpose()?,
                };
                sampler.factor(draws)
            }
            _ => variants(self.required("name")?, &self.children, draws),
        }
    }
}

fn variants<'a>(
    name: &Text,
    elements: impl IntoIterator<Item = &'a Element<'a>>,
    draws: Draws<'_>,
) -> Result<Factor, Diagnostic> {
    let (mut levels, mut labels) = (Vec::new(), Vec::new());
    for element in elements {
        let label = element.required("name")?;
        let file = element.find("file");
        if file.is_some_and(|file| file.as_str().trim().is_empty()) {
            continue;
        }
        labels.push(label);
        let (mut changes, factors) = element.content(draws)?;
        changes.extend(file.cloned().map(Override::File));
        levels.extend(cross(
            Level::named(name.as_str(), label.as_str(), changes),
            &factors,
        )?);
        if levels.len() > super::MOST_VARIANTS {
            break;
        }
    }
    refuse_repeats(labels)?;
    Ok(Factor {
        name: name.clone(),
        levels,
    })
}
