//! Faults are refused with their place and cause.

use agewright_expression::{Scope, Type};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{evaluate, scope};

#[test]
fn each_fault_is_named_at_its_place() {
    let cases = [
        (" ", " ", "the expression is empty"),
        ("1 +", "", "expected a value, found the end"),
        ("sum((x + 1)", "(", "this `(` is never closed"),
        ("a + 1)", ")", "expected an operator or the end, found `)`"),
        ("2x", "x", "a product needs its `*`"),
        ("a * 1,5", ",", "a decimal is written with a point"),
        ("1.2.3", "1.2.3", "a number"),
        ("1e999", "1e999", "too large"),
        ("a = 1", "=", "write `==`"),
        ("flag && flag", "&", "write `and`"),
        ("a − 1", "−", "write `-`"),
        ("if flag then 1", "", "expected `else`"),
        ("let in = 1 in 2", "in", "expected a name"),
        (
            "1 + agent.enrgy",
            "agent.enrgy",
            "did you mean `agent.energy`?",
        ),
        ("X", "X", "did you mean `x`?"),
        ("x1", "x1", "`x[0]`"),
        ("y", "y", "the names here are a, agent.energy, e,"),
        ("(let b = 1 in b) + b", "b", "unknown name `b`"),
        ("random", "random", "write `random()`"),
        ("sqr(a)", "sqr", "did you mean `sqrt`?"),
        ("x(1)", "x", "write `x[…]`"),
        ("min()", "min", "write `min(v)` or `min(a, b, …)`"),
        (
            "1 + (a > 2)",
            "(a > 2)",
            "expected a number, but this is a boolean",
        ),
        ("if a then 1 else 2", "a", "expected a boolean"),
        ("if flag then 1 else true", "true", "expected a number"),
        (
            "sum(a)",
            "a",
            "expected a vector of numbers, but this is a number",
        ),
        ("count(x)", "x", "compare it"),
        ("a[0]", "a", "expected a vector"),
        ("1 * (x + x[1:])", "x + x[1:]", "different lengths, 4 and 3"),
        ("x[n]", "n", "index 4 is outside a vector of length 4"),
        ("x[i + 1]", "i + 1", "index 4 is outside"),
        ("x[0.5]", "0.5", "whole number"),
        ("x[::-1]", "x[::-1]", "step must be"),
        ("quantile(x, 95)", "95", "from 0 to 1"),
        ("range(1e12)", "range(1e12)", "from 0 to 100000000"),
    ];
    for (text, place, cause) in cases {
        let error = scope().compile(text).expect_err(text);
        assert_eq!(&text[error.range()], place, "{text}: {error}");
        assert!(error.to_string().contains(cause), "{text}: {error}");
    }
}

#[test]
fn what_only_evaluation_can_find_is_an_error_too() {
    let cases = [
        ("x[a * 3]", "a * 3", "index 6 is outside"),
        ("x[sqrt(-a)]", "sqrt(-a)", "not NaN"),
        (
            "sum(x + agent.energy)",
            "x + agent.energy",
            "different lengths, 4 and 3",
        ),
        ("dot(x, none)", "dot(x, none)", "different lengths"),
        (
            "x[agent.energy > 0]",
            "agent.energy > 0",
            "different lengths",
        ),
        ("pick(none)", "pick(none)", "empty vector"),
        ("range(-a)", "range(-a)", "not -2"),
    ];
    for (text, place, cause) in cases {
        let error = crate::run(&scope().compile(text).expect(text)).expect_err(text);
        assert_eq!(
            (&text[error.range()], error.message().contains(cause)),
            (place, true),
            "{error}"
        );
    }
}

#[test]
fn a_hosts_terms_are_enforced() {
    let refusal = scope().compile_as("x^2", Type::Number).unwrap_err();
    assert_eq!(
        refusal.message(),
        "expected a number, but this is a vector of 4 numbers"
    );
    assert!(scope().compile_as("x", Type::Numbers(None)).is_ok());
    assert!(
        Scope::new()
            .compile("1 + random()")
            .unwrap_err()
            .message()
            .contains("not allowed")
    );
    assert!(scope().compile("random()").unwrap().number(&()).is_err());
    assert!(
        scope()
            .compile("sum(x[1:])")
            .unwrap()
            .number(&[1.0; 3])
            .is_err()
    );
}

#[test]
fn depth_and_size_are_limited_before_the_stack_is() {
    for (open, close) in [
        ("(", ")"),
        ("-", ""),
        ("abs(", ")"),
        ("a^", ""),
        ("", "[:]"),
        ("if flag then x else ", ""),
        ("[", "]"),
    ] {
        let nested = |depth| evaluate(&format!("{}x{}", open.repeat(depth), close.repeat(depth)));
        assert_eq!(nested(190).map(|value| value.len()), Ok(4));
        assert!(
            nested(10_000)
                .unwrap_err()
                .message()
                .contains("limit of 200 levels")
        );
    }
    assert_eq!(evaluate(&vec!["a"; 20_000].join("+")), Ok(vec![40_000.0]));
    assert!(
        evaluate(&"1+".repeat(200_000))
            .unwrap_err()
            .message()
            .contains("256 KiB")
    );
}

const WORDS: &str = "( ( ) ) [ ] , : + - * ^ < == if then else let in = and not a x flag none 1 0.5 sum min any é €";

proptest! {
    #![proptest_config(ProptestConfig { cases: 5000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_jumble_is_evaluated_or_refused_within_its_text(
        words in prop::collection::vec(prop::sample::select(WORDS.split(' ').collect::<Vec<_>>()), 0..9),
    ) {
        let text = words.join(" ");
        for error in [evaluate(&text).err(), scope().compile_violation(&text, 0.0).err()].into_iter().flatten() {
            prop_assert!(text.get(error.range()).is_some());
        }
    }
}
