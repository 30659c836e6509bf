//! Names, and the words that cells hold in place of numbers.

use unicode_normalization::UnicodeNormalization;

/// The form in which names and words are compared: in lower case, with composed accents, and with `_` for each space,
/// hyphen and dot.
pub fn fold_name(name: &str) -> String {
    let joined = |letter: char| match letter.is_whitespace() || matches!(letter, '-' | '.') {
        true => '_',
        false => letter,
    };
    String::from_iter(name.nfc().map(joined)).to_lowercase()
}

fn is_among(cell: &str, words: &[&str]) -> bool {
    let lower = || cell.chars().flat_map(char::to_lowercase);
    match cell.is_ascii() {
        true => words.iter().any(|word| word.eq_ignore_ascii_case(cell)),
        false => words.iter().any(|word| lower().eq(word.chars())),
    }
}

/// Whether a cell says that it has no value.
pub(crate) fn is_missing(cell: &str) -> bool {
    is_among(
        cell,
        &[
            "", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "\\n",
        ],
    )
}

/// Each word for true with that for false. Spreadsheets write them in their user's language.
const BOOLEANS: [[&str; 2]; 23] = [
    ["true", "false"],
    ["1", "0"],
    ["yes", "no"],
    ["t", "f"],
    ["y", "n"],
    ["on", "off"],
    ["wahr", "falsch"],
    ["ja", "nein"],
    ["vrai", "faux"],
    ["oui", "non"],
    ["prawda", "fałsz"],
    ["tak", "nie"],
    ["verdadero", "falso"],
    ["verdadeiro", "falso"],
    ["vero", "falso"],
    ["waar", "onwaar"],
    ["sant", "falskt"],
    ["sand", "falsk"],
    ["sann", "usann"],
    ["tosi", "epätosi"],
    ["pravda", "nepravda"],
    ["igaz", "hamis"],
    ["истина", "ложь"],
];

pub(crate) fn boolean(cell: &str) -> Option<bool> {
    if let Some(pair) = BOOLEANS.iter().find(|pair| is_among(cell, *pair)) {
        return Some(is_among(cell, &pair[..1]));
    }
    // NumPy and pandas write them as other numbers, such as `1.000e+00`.
    let number: f64 = match cell.split_once(',') {
        Some((whole, zeros)) if zeros.bytes().all(|byte| byte == b'0') => whole.parse().ok()?,
        _ => cell.parse().ok()?,
    };
    (number == 0.0 || number == 1.0).then_some(number == 1.0)
}

/// Whether a cell is the label of a row that sums up the others.
pub(crate) fn is_total(cell: &str) -> bool {
    const LABELS: &[&str] = &[
        "total",
        "totals",
        "grand total",
        "subtotal",
        "sum",
        "all",
        "mean",
        "average",
        "summe",
        "gesamt",
        "insgesamt",
        "somme",
        "suma",
        "razem",
        "totale",
        "totaal",
        "итого",
        "合计",
        "合計",
    ];
    is_among(cell.trim_end_matches([':', ' ']), LABELS)
}

/// Whether a cell is a spreadsheet's error, such as `#N/A` or `#DIV/0!`, in any language.
pub(crate) fn is_error(cell: &str) -> bool {
    cell.strip_prefix('#').is_some_and(|rest| {
        let is_code = !rest.contains(|letter: char| letter.is_lowercase() || letter == ' ');
        is_code && (rest.ends_with(['!', '?']) || rest.starts_with('N') && rest.len() <= 4)
    })
}
