//! The words for colours and shapes in a drawing, where any enumeration can stand for them.

use agewright_expression::{Error, Frame, Span, Term, Type};
use agewright_rules::values::{colours, words_of};
use agewright_rules::{Composer, Domain, Query, View};

use crate::world::state::COLOUR;

/// The words for the values of one type.
#[derive(Clone, Copy)]
pub(super) struct Words {
    pub kind: Type,
    pub values: &'static [(&'static str, u32)],
}

pub(super) const COLOURS: Words = Words {
    kind: COLOUR,
    values: colours::WORDS,
};

/// Each with its position. `picture.js` has an outline for each.
pub(super) const SHAPES: Words = Words {
    kind: Type::Named("a shape"),
    values: &[
        ("circle", 0),
        ("square", 1),
        ("triangle", 2),
        ("diamond", 3),
        ("star", 4),
        ("cross", 5),
        ("arrow", 6),
        ("person", 7),
        ("house", 8),
    ],
};

/// So many of the first values go to the words of an enumeration that name none.
pub(super) const SPARE: usize = 8;

impl Words {
    pub fn value(self, word: &str) -> Option<u32> {
        let found = self.values.iter().find(|(name, _)| *name == word);
        found.map(|&(_, value)| value)
    }

    pub fn term(self, word: &str, span: &Span) -> Option<Term> {
        Some(Term::fixed(self.value(word)?.into(), self.kind, span))
    }

    /// A value for each word of an enumeration: the one that it names, or else one that no other word does.
    pub fn values_for(self, words: &[&str]) -> Vec<u32> {
        let spare = self.values[..SPARE].iter();
        let mut spare = spare.filter(|(name, _)| !words.contains(name)).cycle();
        let mut next = || spare.next().unwrap_or(&self.values[SPARE]).1;
        let assign = |word: &&str| self.value(word).unwrap_or_else(&mut next);
        words.iter().map(assign).collect()
    }

    /// The words of an enumeration that has taken one of these.
    fn shared_with(self, kind: Type) -> Option<Vec<&'static str>> {
        let words = Vec::from_iter(words_of(kind)?);
        (words.iter().any(|word| self.value(word).is_some())).then_some(words)
    }
}

/// As the last guest of a script, so that every name of the model comes first.
impl Domain for Words {
    fn name(&self, name: &str, span: &Span, _: &mut Composer<'_>) -> Result<Option<Term>, Error> {
        Ok(self.term(name, span))
    }

    fn names(&self) -> Vec<&str> {
        self.values.iter().map(|&(name, _)| name).collect()
    }

    fn reserves(&self, _: &str) -> bool {
        false
    }

    /// In `if rich then red else green`, `red` may be a word of an enumeration.
    fn convert(&self, term: &Term, element: Type, rule: &mut Composer<'_>) -> Option<Term> {
        let words = self.shared_with(term.kind())?;
        (element == self.kind || self.shared_with(element).is_some())
            .then(|| rule.query(ValueOfWord(self.values_for(&words)), &[term], self.kind))
    }
}

struct ValueOfWord(Vec<u32>);

impl Query for ValueOfWord {
    fn answer(&self, _: &mut View<'_>, mut frame: Frame<'_>) -> Result<(), Error> {
        let value = self.0[frame.value(0) as usize];
        frame.give(0, value.into());
        Ok(())
    }
}
