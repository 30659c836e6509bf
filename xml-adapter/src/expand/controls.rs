//! The range or the choices of a `param`, from which the live view makes a slider or a menu.

use agewright_config_model::literal::parse_number;
use agewright_config_model::{Diagnostic, Text};

use super::{Expansion, Node};
use crate::Control;

impl Expansion<'_> {
    /// What the `param` at `node` offers, if anything.
    pub(super) fn control(&mut self, node: &Node) -> Option<Control> {
        let [min, max, step, choices] =
            ["min", "max", "step", "choices"].map(|name| self.attribute(node, name));
        let control = match (min, max, step, choices) {
            (None, None, None, None) => return None,
            (None, None, None, Some(choices)) => menu(&choices),
            (_, _, _, Some(choices)) => Err(Diagnostic::error(
                "a <param> takes a range or `choices`, not both",
            )
            .at(choices.span())),
            (Some(min), Some(max), step, None) => slider(&min, &max, step.as_ref()),
            _ => Err(
                Diagnostic::error("the range of a <param> needs both `min` and `max`")
                    .at(node.span()),
            ),
        };
        self.recover(control)
    }
}

fn slider(min: &Text, max: &Text, step: Option<&Text>) -> Result<Control, Diagnostic> {
    let number = |text: &Text| match text.parse(parse_number)? {
        value if value.is_finite() => Ok(value),
        _ => Err(Diagnostic::error("the range of a <param> must be finite").at_text(text)),
    };
    let (low, high) = (number(min)?, number(max)?);
    if low >= high {
        return Err(
            Diagnostic::error(format!("`max` must be above `min`, which is {min}")).at_text(max),
        );
    }
    let stride = |text: &Text| match number(text)? {
        step if step > 0.0 && step <= high - low => Ok(step),
        _ => Err(
            Diagnostic::error("`step` must be above 0, and at most `max` minus `min`")
                .at_text(text),
        ),
    };
    Ok(Control::Range {
        min: low,
        max: high,
        step: step.map(stride).transpose()?,
    })
}

/// Commas separate the choices, or spaces if it has none. Those within brackets do not count.
fn menu(text: &Text) -> Result<Control, Diagnostic> {
    let split = |is_separator: fn(char) -> bool| {
        let mut depth = 0;
        let parts = text.as_str().split(|character| {
            depth += i32::from("([".contains(character)) - i32::from(")]".contains(character));
            depth == 0 && is_separator(character)
        });
        Vec::from_iter(parts.map(|part| part.trim().to_owned()))
    };
    let mut choices = split(|character| character == ',');
    if choices.len() == 1 {
        choices = split(char::is_whitespace);
    }
    choices.retain(|choice| !choice.is_empty());
    if choices.is_empty() {
        let fault = Diagnostic::error("there are no choices").at(text.span());
        return Err(fault.help("list them, as in choices=\"Sphere, Rastrigin\""));
    }
    Ok(Control::Choices(choices))
}
