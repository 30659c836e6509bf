//! The things that a sweep varies, and the ways to combine them into variants.

use std::collections::HashSet;
use std::sync::Arc;

use agewright_config_model::{Diagnostic, Span, Text};

use super::MOST_VARIANTS;
use super::sampling::Sample;
use super::values::too_many;
use crate::study::{Setting, label_of};

/// What a variant does to the configuration.
#[derive(Clone, Debug)]
pub(super) enum Override {
    Set {
        name: Text,
        value: Text,
    },
    /// As `--block` takes it.
    Block {
        name: String,
        content: String,
    },
    /// Another configuration than that of the sweep.
    File(Text),
    /// The `block` children of the element at this place.
    BlocksWithin(Span),
}

/// One value of a factor, or of several together. A variant is a level of all factors together.
#[derive(Clone, Debug, Default)]
pub(super) struct Level {
    pub settings: Vec<Setting>,
    pub changes: Vec<Override>,
    /// Each sample that some of it was drawn in, and which of that sample's levels it is.
    pub draws: Vec<(Arc<Sample>, usize)>,
}

impl Level {
    pub fn value(name: &Text, value: Text) -> Self {
        Self {
            settings: vec![Setting {
                name: name.to_string(),
                value: value.to_string(),
                named: false,
            }],
            changes: vec![Override::Set {
                name: name.clone(),
                value,
            }],
            draws: Vec::new(),
        }
    }

    pub fn named(factor: &str, label: &str, changes: Vec<Override>) -> Self {
        Self {
            settings: vec![Setting {
                name: factor.into(),
                value: label.into(),
                named: true,
            }],
            changes,
            draws: Vec::new(),
        }
    }

    pub fn parameters(&self) -> impl Iterator<Item = &Text> {
        self.changes.iter().filter_map(|change| match change {
            Override::Set { name, .. } => Some(name),
            _ => None,
        })
    }

    /// Its own configuration, if it has one.
    pub fn file(&self) -> Option<&Text> {
        self.changes.iter().find_map(|change| match change {
            Override::File(file) => Some(file),
            _ => None,
        })
    }

    fn join(&self, other: &Self, span: Span) -> Result<Self, Diagnostic> {
        if let Some((first, second)) = self.file().zip(other.file()) {
            let fault = Diagnostic::error("a variant is given two files").at(second.span());
            return Err(fault.also(first.span(), "first here"));
        }
        for name in other.parameters() {
            if let Some(first) = self.parameters().find(|first| *first == name) {
                let fault =
                    Diagnostic::error(format!("the parameter `{name}` is given values twice"));
                return Err(fault.at(name.span()).also(first.span(), "first here"));
            }
        }
        if let Some(setting) = other
            .settings
            .iter()
            .find(|new| self.settings.iter().any(|old| old.name == new.name))
        {
            return Err(Diagnostic::error(format!("`{}` is varied twice", setting.name)).at(span));
        }
        Ok(Self {
            settings: [&self.settings[..], &other.settings].concat(),
            changes: [&self.changes[..], &other.changes].concat(),
            draws: [&self.draws[..], &other.draws].concat(),
        })
    }
}

/// Something that takes one of its levels in each variant.
#[derive(Clone, Debug)]
pub(super) struct Factor {
    pub name: Text,
    pub levels: Vec<Level>,
}

impl Factor {
    pub fn of_values(name: &Text, values: Vec<Text>) -> Self {
        Self {
            name: name.clone(),
            levels: values
                .into_iter()
                .map(|value| Level::value(name, value))
                .collect(),
        }
    }

    /// Takes the first levels of the factors together, then the second ones, and so on.
    pub fn paired(first: Self, others: impl IntoIterator<Item = Self>) -> Result<Self, Diagnostic> {
        others.into_iter().try_fold(first, |mut paired, other| {
            let (count, span) = (paired.levels.len(), other.name.span());
            if other.levels.len() != count {
                let message = format!(
                    "`{}` has {} values, and is paired with `{}`, which has {count}",
                    other.name,
                    other.levels.len(),
                    paired.name
                );
                return Err(Diagnostic::error(message)
                    .at(span)
                    .also(paired.name.span(), "paired with this"));
            }
            let levels = paired
                .levels
                .iter()
                .zip(&other.levels)
                .map(|(left, right)| left.join(right, span));
            paired.levels = levels.collect::<Result<_, _>>()?;
            Ok(paired)
        })
    }
}

/// Every combination of `start` with the factors' levels. The last factor changes fastest.
pub(super) fn cross(start: Level, factors: &[Factor]) -> Result<Vec<Level>, Diagnostic> {
    let mut count = 1usize;
    for factor in factors {
        let mut seen = HashSet::new();
        // The same variant twice would count the same runs twice.
        if let Some(label) = factor
            .levels
            .iter()
            .map(|level| label_of(&level.settings))
            .find(|label| !seen.insert(label.clone()))
        {
            return Err(
                Diagnostic::error(format!("the variant `{label}` is there twice"))
                    .at(factor.name.span()),
            );
        }
        count = count.saturating_mul(factor.levels.len());
        if count > MOST_VARIANTS {
            return Err(Diagnostic::error(too_many()).at(factor.name.span()));
        }
    }
    factors.iter().try_fold(vec![start], |so_far, factor| {
        let pairs = so_far
            .iter()
            .flat_map(|left| factor.levels.iter().map(move |right| (left, right)));
        pairs
            .map(|(left, right)| left.join(right, factor.name.span()))
            .collect()
    })
}

#[cfg(test)]
mod tests {
    use super::super::values::parse_list;
    use super::*;

    fn factor(name: &str, values: &str) -> Factor {
        Factor::of_values(&name.into(), parse_list(&values.into()).unwrap())
    }

    fn labels(factors: &[Factor]) -> Result<Vec<String>, String> {
        let levels = cross(Level::default(), factors).map_err(|fault| fault.to_string())?;
        Ok(levels
            .iter()
            .map(|level| label_of(&level.settings))
            .collect())
    }

    #[test]
    fn paired_factors_move_together_and_cross_with_the_rest() {
        let paired = Factor::paired(factor("a", "1,1"), [factor("b", "x,y")]).unwrap();
        let expected = [
            "a=1, b=x, c=5",
            "a=1, b=x, c=6",
            "a=1, b=y, c=5",
            "a=1, b=y, c=6",
        ];
        assert_eq!(labels(&[paired, factor("c", "5..6")]).unwrap(), expected);
        assert!(Factor::paired(factor("a", "1,2"), [factor("b", "x")]).is_err());
    }

    #[test]
    fn repeats_and_floods_are_refused() {
        assert!(
            labels(&[factor("a", "1,2,1")])
                .unwrap_err()
                .contains("`a=1` is there twice")
        );
        assert!(
            labels(&[factor("a", "1"), factor("a", "2")])
                .unwrap_err()
                .contains("twice")
        );
        assert!(
            labels(&[factor("a", "1..1000"), factor("b", "1..1000")])
                .unwrap_err()
                .contains("100000 variants")
        );
    }
}
