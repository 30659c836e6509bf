//! `${name}` and `${name:default}`. A default may hold placeholders, and `$${` is a literal `${`.

use std::ops::Range;

use agewright_config_model::{Diagnostic, Text, TextBuilder, limits};

use super::Expansion;
use crate::Supplier;

impl Expansion<'_> {
    /// Replaces the placeholders, and trims. One that has no value is reported, and stays as it was written.
    pub(super) fn substitute(&mut self, template: Text, site: usize) -> Text {
        if !template.as_str().contains("${") {
            return template.trimmed();
        }
        let mut out = TextBuilder::default();
        self.expand(&template, 0..template.as_str().len(), site, &mut out);
        out.finish(template.span()).trimmed()
    }

    fn expand(&mut self, template: &Text, range: Range<usize>, site: usize, out: &mut TextBuilder) {
        if self.tally.placeholder_depth == limits::INCLUDE_DEPTH {
            let message = format!(
                "placeholders are past the limit of {} levels",
                limits::INCLUDE_DEPTH
            );
            return self.halt(Diagnostic::error(message).at(template.span_of(range)));
        }
        self.tally.placeholder_depth += 1;
        let text = &template.as_str()[..range.end];
        let mut at = range.start;
        while let Some(start) = text[at..]
            .find("${")
            .map(|offset| at + offset)
            .filter(|_| !self.is_over())
        {
            if text[at..start].ends_with('$') {
                out.push_part(template, at..start - 1);
                out.push_part(template, start..start + 2);
                at = start + 2;
                continue;
            }
            let Some(end) = closing_brace(&text[start..]).map(|offset| start + offset + 1) else {
                let fault = Diagnostic::error("this placeholder has no closing `}`")
                    .at(template.span_of(start..range.end));
                self.report(
                    fault.help(
                        "write `${name}` or `${name:default}`; a literal `${` is written `$${`",
                    ),
                );
                break;
            };
            out.push_part(template, at..start);
            self.placeholder(template, start..end, site, out);
            at = end;
        }
        out.push_part(template, at..range.end);
        self.tally.placeholder_depth -= 1;
    }

    fn placeholder(
        &mut self,
        template: &Text,
        whole: Range<usize>,
        site: usize,
        out: &mut TextBuilder,
    ) {
        let span = template.span_of(whole.clone());
        let inside = &template.as_str()[whole.start + 2..whole.end - 1];
        let (name, default) = match inside.split_once(':') {
            Some((name, default)) => (
                name.trim(),
                Some(whole.end - 1 - default.len()..whole.end - 1),
            ),
            None => (inside.trim(), None),
        };
        if name.is_empty() || name.contains(|c: char| c.is_whitespace() || "${}=*/+(),".contains(c))
        {
            let fault =
                Diagnostic::error(format!("`{name}` is not the name of a parameter")).at(span);
            self.report(
                fault.help(
                    "a placeholder is `${name}` or `${name:default}`; arithmetic goes around it, as in `${n} * 2`",
                ),
            );
            return out.push_part(template, whole);
        }
        match (
            self.look_up(&Text::at(name, span), site, default.is_some()),
            default,
        ) {
            (Some(value), _) if out.as_str().len() + value.as_str().len() > limits::FILE_BYTES => {
                let message = format!(
                    "the value is past the limit of {} MiB",
                    limits::FILE_BYTES >> 20
                );
                self.halt(Diagnostic::error(message).at(span));
            }
            (Some(value), _) => {
                self.charge_bytes(value.as_str().len(), span);
                out.push_supplied(&value, span);
            }
            (None, Some(default)) => {
                let start = out.as_str().len();
                self.expand(template, default.clone(), site, out);
                out.mark_supplied(start);
                self.parameters.note(
                    name,
                    &Text::at(out.as_str()[start..].trim(), template.span_of(default)),
                    Supplier::Default,
                );
            }
            (None, None) => {
                self.report(self.no_value(name, site).at(span));
                out.push_part(template, whole);
            }
        }
    }
}

/// The offset of the brace that closes the first one in `text`.
fn closing_brace(text: &str) -> Option<usize> {
    let mut depth = 0usize;
    text.bytes().position(|byte| {
        depth += usize::from(byte == b'{');
        depth -= usize::from(byte == b'}');
        byte == b'}' && depth == 0
    })
}
