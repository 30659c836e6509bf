//! From text to tokens.

use agewright_config_model::literal::parse_number;

use super::Operator;
use crate::Error;
use crate::error::Span;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'t> {
    Number(f64),
    Name(&'t str),
    Operator(Operator),
    /// A keyword or a punctuation mark.
    Mark(&'t str),
    End,
}

const KEYWORDS: [&str; 8] = ["if", "then", "else", "let", "in", "not", "true", "false"];

/// A spelling comes before any that it starts with.
const OPERATORS: [(&str, Operator); 21] = [
    ("or", Operator::Or),
    ("and", Operator::And),
    ("lt", Operator::Less),
    ("le", Operator::AtMost),
    ("gt", Operator::Greater),
    ("ge", Operator::AtLeast),
    ("eq", Operator::Equal),
    ("ne", Operator::Unequal),
    ("<=", Operator::AtMost),
    (">=", Operator::AtLeast),
    ("==", Operator::Equal),
    ("!=", Operator::Unequal),
    ("**", Operator::Power),
    ("<", Operator::Less),
    (">", Operator::Greater),
    ("+", Operator::Add),
    ("-", Operator::Subtract),
    ("*", Operator::Multiply),
    ("/", Operator::Divide),
    ("%", Operator::Remainder),
    ("^", Operator::Power),
];

/// Whether an expression can name `text`: words of letters, digits and `_`, joined by dots, and no keyword.
pub fn is_name(text: &str) -> bool {
    tokens(text).is_ok_and(|tokens| tokens[0].0 == Token::Name(text))
}

/// The tokens of `text`. The last is [`Token::End`].
pub(super) fn tokens(text: &str) -> Result<Vec<(Token<'_>, Span)>, Error> {
    let mut tokens: Vec<(Token, Span)> = Vec::new();
    let mut end = 0;
    loop {
        let rest = text[end..].trim_start();
        let start = text.len() - rest.len();
        let Some(first) = rest.chars().next() else {
            tokens.push((Token::End, end..end));
            return Ok(tokens);
        };
        let (token, length) = if starts_word(first) {
            word(rest)
        } else if rest
            .strip_prefix('.')
            .unwrap_or(rest)
            .starts_with(|c: char| c.is_ascii_digit())
        {
            number(rest, start)?
        } else if let Some((spelling, operator)) = OPERATORS
            .iter()
            .find(|(spelling, _)| rest.starts_with(spelling))
        {
            (Token::Operator(*operator), spelling.len())
        } else if "()[],:=".contains(first) || first == '.' && rest[1..].starts_with(starts_word) {
            (Token::Mark(&rest[..1]), 1)
        } else {
            return Err(stray(first, start));
        };
        end = start + length;
        tokens.push((token, start..end));
    }
}

fn starts_word(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn word(rest: &str) -> (Token<'_>, usize) {
    let ends = |&(at, c): &(usize, char)| {
        !(starts_word(c)
            || c.is_ascii_digit()
            || c == '.' && rest[at + 1..].starts_with(starts_word))
    };
    let word = &rest[..rest
        .char_indices()
        .find(ends)
        .map_or(rest.len(), |(at, _)| at)];
    let token = match OPERATORS.iter().find(|(spelling, _)| *spelling == word) {
        Some((_, operator)) => Token::Operator(*operator),
        None if KEYWORDS.contains(&word) => Token::Mark(word),
        None => Token::Name(word),
    };
    (token, word.len())
}

fn number(rest: &str, start: usize) -> Result<(Token<'_>, usize), Error> {
    let digits = |text: &str| {
        text.bytes()
            .take_while(|&b| b.is_ascii_digit() || b == b'.' || b == b'_')
            .count()
    };
    let mut length = digits(rest);
    if let Some(exponent) = rest[length..].strip_prefix(['e', 'E']) {
        let unsigned = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
        if digits(unsigned) > 0 {
            length = rest.len() - unsigned.len() + digits(unsigned);
        }
    }
    let (written, span) = (&rest[..length], start..start + length);
    let value = parse_number(written).map_err(|cause| Error::new(&span, cause))?;
    Ok((Token::Number(value), length))
}

fn stray(c: char, start: usize) -> Error {
    let error = Error::new(
        &(start..start + c.len_utf8()),
        format!("`{}` has no meaning here", c.escape_debug()),
    );
    let instead = match c {
        '&' => "and",
        '|' => "or` or `abs(x)",
        '!' | '~' => "not",
        '?' => "if c then a else b",
        '−' | '–' => "-",
        '×' | '·' => "*",
        '²' => "^2",
        '≤' => "le",
        '≥' => "ge",
        '{' | '}' => "(` and `)",
        _ => return error,
    };
    error.with_help(format!("write `{instead}`"))
}
