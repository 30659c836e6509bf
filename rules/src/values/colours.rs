//! Colours as values. Each is held as the number `0xRRGGBB`.

use agewright_expression::{Compiler, Error, Frame, Span, Term, Type};

use crate::values::words_of;
use crate::{Composer, Query, View};

/// Their type in expressions.
pub const COLOUR: Type = Type::Named("a colour");

/// Okabe and Ito's colours, which stay apart for the colour-blind, and then some that words may ask for.
pub const WORDS: &[(&str, u32)] = &[
    ("blue", 0x0072B2),
    ("orange", 0xE69F00),
    ("green", 0x009E73),
    ("red", 0xD53E00),
    ("pink", 0xCC79A7),
    ("cyan", 0x56B4E9),
    ("yellow", 0xF0E442),
    ("black", 0x000000),
    ("purple", 0x7B3FA0),
    ("brown", 0x8C5A2B),
    ("grey", 0x909090),
    ("white", 0xFFFFFF),
];

fn of_word(word: &str) -> Option<f64> {
    let found = WORDS.iter().find(|(name, _)| *name == word);
    found.map(|&(_, colour)| colour.into())
}

/// A colour as `#RRGGBB`.
pub fn hex(colour: f64) -> String {
    format!("#{:06X}", colour as u32)
}

/// Its word, or else [`hex`].
pub fn name(colour: f64) -> String {
    let found = WORDS.iter().find(|&&(_, own)| f64::from(own) == colour);
    found.map_or_else(|| hex(colour), |(word, _)| (*word).to_owned())
}

/// The colour that a file gives as a word, as `#RRGGBB`, or as the number that probes see.
pub fn parse(text: &str) -> Result<f64, String> {
    let number = match text.strip_prefix('#') {
        Some(digits) if digits.len() == 6 && !digits.starts_with('+') => {
            u32::from_str_radix(digits, 16).ok()
        }
        Some(_) => None,
        None => text.parse().ok().filter(|&number| number <= 0xFF_FFFF),
    };
    let found = number
        .map(f64::from)
        .or_else(|| of_word(&text.to_lowercase()));
    found.ok_or_else(|| format!("`{text}` is no colour, such as `red` or `#D53E00`"))
}

/// The value of a word that nothing else has given a meaning.
pub(crate) fn word(name: &str, span: &Span) -> Option<Term> {
    Some(Term::fixed(of_word(name)?, COLOUR, span))
}

/// `rgb(red, green, blue)`.
pub(crate) fn rgb(arguments: &[Term], span: &Span, compiler: &mut Compiler) -> Result<Term, Error> {
    if arguments.len() != 3 {
        return Err(Error::new(span, "`rgb` takes three numbers")
            .with_help("write `rgb(red, green, blue)`"));
    }
    let parts = arguments
        .iter()
        .map(|part| compiler.convert(part, Type::Number));
    let parts: Vec<_> = parts.collect::<Result<_, _>>()?;
    Ok(Composer::around(compiler, |rule| {
        rule.query(Mix, &Vec::from_iter(&parts), COLOUR)
    }))
}

/// The colour of three numbers from 0 to 1.
pub fn mix(parts: [f64; 3]) -> f64 {
    let level = |part: f64| f64::from((255.0 * part).round() as u8);
    (parts.into_iter()).fold(0.0, |colour, part| 256.0 * colour + level(part))
}

struct Mix;

impl Query for Mix {
    fn answer(&self, _: &mut View<'_>, mut frame: Frame<'_>) -> Result<(), Error> {
        frame.give(0, mix([0, 1, 2].map(|part| frame.value(part))));
        Ok(())
    }
}

/// A word of an enumeration as the colour that it names, where a colour or such a word of another is beside it.
///
/// A value that is not known yet converts only if every word of its enumeration names one.
pub(crate) fn convert(term: &Term, element: Type, compiler: &mut Compiler) -> Option<Term> {
    let names_one =
        |kind| words_of(kind).is_some_and(|mut words| words.any(|word| of_word(word).is_some()));
    let mut colours = words_of(term.kind())?.map(of_word);
    if let Some(position) = term
        .constant()
        .filter(|_| element == COLOUR || names_one(element))
    {
        return Some(Term::fixed(
            colours.nth(position as usize)??,
            COLOUR,
            term.span(),
        ));
    }
    let all = colours
        .collect::<Option<_>>()
        .filter(|_| element == COLOUR)?;
    let position = term.clone().retyped(Type::Number);
    let found = compiler.select(&Term::constants(all, term.span()), &position);
    Some(found.ok()?.retyped(COLOUR))
}
