//! Finds the elements of a list that is written as one text.

use std::ops::Range;

/// The words between commas and spaces.
pub(crate) fn words(text: &str) -> impl Iterator<Item = &str> {
    let inner = text
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'));
    let words = inner.unwrap_or(text).split(is_separator);
    words.filter(|word| !word.is_empty())
}

/// Where each number lies. Nothing separates inside brackets, and a space does not beside an operator. A sign that
/// touches only what follows it starts an element: `1 -2` is two numbers, and `1 - 2` is one.
///
/// With `fractions`, it refuses a comma that may be a decimal point.
pub(crate) fn numbers(text: &str, fractions: bool) -> Result<Vec<Range<usize>>, String> {
    let mut outline = outline(text);
    if outline.starts_with('[') && outline[1..].trim_start_matches('_') == "]" {
        outline = format!(" {} ", self::outline(&text[1..text.len() - 1]));
    }
    let start = |word: &str| word.as_ptr().addr() - outline.as_ptr().addr();
    let range = |word: &str| start(word)..start(word) + word.len();
    if fractions
        && !text.contains('.')
        && let Some(word) = outline
            .split_whitespace()
            .find(|word| has_decimal_comma(word))
    {
        let word = &text[range(word)];
        return Err(format!(
            "`{word}` may have a decimal comma; write `{}` for one number or `{}` for two",
            word.replacen(',', ".", 1),
            word.replacen(',', ", ", 1)
        ));
    }
    let mut elements: Vec<Range<usize>> = Vec::new();
    for between_commas in outline.split(',') {
        let (mut previous, mut is_conditional) = (None, false);
        for word in between_commas.split_whitespace() {
            match (previous, elements.last_mut()) {
                (Some(previous), Some(last)) if is_conditional || are_joined(previous, word) => {
                    last.end = range(word).end;
                }
                _ => elements.push(range(word)),
            }
            (previous, is_conditional) = (Some(word), is_conditional || word == "if");
        }
    }
    Ok(elements)
}

fn is_separator(c: char) -> bool {
    c == ',' || c.is_whitespace()
}

/// The text with `_` for each byte inside brackets.
fn outline(text: &str) -> String {
    let (mut outline, mut depth) = (String::with_capacity(text.len()), 0usize);
    for c in text.chars() {
        depth = depth.saturating_sub(usize::from(matches!(c, ')' | ']')));
        match depth {
            0 => outline.push(c),
            _ => outline.extend(std::iter::repeat_n('_', c.len_utf8())),
        }
        depth += usize::from(matches!(c, '(' | '['));
    }
    outline
}

/// `50% 20%` is left apart, for the message about percentages.
fn are_joined(left: &str, right: &str) -> bool {
    left.ends_with(['+', '-', '*', '/', '^'])
        || left == "%"
        || matches!(right, "+" | "-")
        || right.starts_with(['*', '/', '^', '%'])
}

fn has_decimal_comma(word: &str) -> bool {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let parts = word.trim_end_matches([',', ';']).split_once(',');
    parts.is_some_and(|(whole, rest)| {
        let factor = rest
            .split_once(['*', '/', '^'])
            .filter(|_| !rest.contains(','));
        is_digits(rest)
            || is_digits(whole.trim_start_matches('-'))
                && factor.is_some_and(|(digits, _)| is_digits(digits))
    })
}
