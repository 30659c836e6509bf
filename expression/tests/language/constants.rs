//! Numbers of a configuration that are written as arithmetic.

use agewright_expression::Random;
use agewright_expression::constant::{integer, number};

#[test]
fn whole_numbers_are_exact() {
    for (text, expected) in [
        ("2^53 + 1", 9_007_199_254_740_993),
        ("(+9_007_199_254_740_993) * 1", 9_007_199_254_740_993),
        ("2^64 - 1", u64::MAX.into()),
        ("-2^63", i64::MIN.into()),
        ("(2^60 + 2) / 2", (1 << 59) + 1),
        ("floor((2^60 + 3) / 2)", (1 << 59) + 1),
        ("max(2^60 + 1, 2^60, 3) % 10", 7),
        (
            "let s = 2^60 + 1, t = s + 1 in if s gt 0 then t - 2^60 else 1 / 0",
            2,
        ),
        ("2^60 + sqrt(9)", (1 << 60) + 3),
        ("0.07 * 100", 7),
        ("1 / 49 * 49", 1),
        ("1.5e+3 * 2e-3", 3),
        ("round(1000 * 1.05^40)", 7040),
        ("round(1e-50 * pi) + min(inf, 4)", 4),
        ("round(2^-200)", 0),
        ("ceil(sqrt(10))", 4),
        ("let v = [1, 2] in sum(v) + max(v)", 5),
    ] {
        assert_eq!(integer(&text.into()), Ok(expected), "{text}");
    }
}

#[test]
fn what_is_no_whole_number_is_refused_with_the_cause() {
    for (text, cause) in [
        ("10 / 4", "`10 / 4` is 2.5"),
        ("(2^60 + 1) / 2", "is 1152921504606846977/2"),
        ("sqrt(2)", "is 1.414"),
        ("pi", "is 3.14"),
        ("1 / 0", "not a finite number"),
        ("0 / 0", "NaN"),
        ("3^100 % 7", "too large"),
        ("sum([2^53, 1])", "too large"),
        ("random_integer(1, 6)", "random draws"),
        ("1 lt 2", "boolean"),
        ("n + 1", "unknown name `n`"),
        ("1.000", "ambiguous"),
        ("1 000", "thousands"),
        ("50%", "percentage"),
        ("many", "found `many`"),
    ] {
        let fault = integer(&text.into()).unwrap_err();
        assert!(fault.message().contains(cause), "{text}: {fault}");
    }
}

/// Its values are small multiples of 1/256, on which floats make no error.
fn random_arithmetic(random: &mut Random, depth: usize) -> String {
    if depth == 0 {
        return format!("({} / 4)", random.below(41) as i64 - 20);
    }
    let [a, b] = [0; 2].map(|_| random_arithmetic(random, depth - 1));
    match random.below(4) {
        0 => format!("({a} {} {b})", ["+", "-", "*"][random.below(3)]),
        1 => format!("{}({a}, {b})", ["min", "max"][random.below(2)]),
        2 => format!("({a} % {})", ["3", "-2", "0.75"][random.below(3)]),
        _ => format!(
            "{}({a})",
            ["floor", "ceil", "round", "trunc", "abs", "-"][random.below(6)]
        ),
    }
}

#[test]
fn exact_arithmetic_agrees_with_the_language_where_floats_are_exact() {
    let mut random = Random::new(1);
    for _ in 0..1000 {
        let text = format!("256 * {}", random_arithmetic(&mut random, 2)).into();
        assert_eq!(
            integer(&text).map(|whole| whole as f64),
            number(&text),
            "{text}"
        );
    }
}
