//! Comprehensions, and the functions that order and draw from lists.

use agewright_expression::{Random, Scratch};

use crate::{BOUND, elements, evaluate, scope};

#[test]
fn they_give_what_was_worked_out_by_hand() {
    for (text, expected) in [
        ("[k^2 for k in x if k > 0]", "[9, 16, 2.25]"),
        (
            "[10 * p + q for p in range(3) for q in range(p)]",
            "[10, 20, 21]",
        ),
        ("[range(k) for k in range(4)]", "[0, 0, 1, 0, 1, 2]"),
        (
            "[sum([p * q for q in x]) for p in agent.energy]",
            "[750, 150, 712.5]",
        ),
        ("if flag then [k for k in none] else x", "[]"),
        ("x + [k for k in x]", "2 * x"),
        ("let for = 2 in [for, for]", "[2, 2]"),
        ("argsort([x, -1, 0 / 0, 3])", "[1, 4, 3, 0, 6, 2, 5]"),
        ("sort_by(x, -abs(x - 2))", "[-1, 4, 3, 1.5]"),
        (
            "[max_by(x, -abs(x - 2)), min_by([7, 8, 9], [1, 0, 0])]",
            "[1.5, 8]",
        ),
        ("unique([a, x, a, 0, -0, x])", "[2, 3, -1, 4, 1.5, 0]"),
        ("[cummax(x), cummin(x)]", "[3, 3, 4, 4, 3, -1, -1, -1]"),
        ("interpolate(x, [0, 2, 4], [0, 10, 0])", "[5, 0, 0, 7.5]"),
        ("interpolate(a, [0, 2, 2, 4], [0, 1, 5, 6])", "5"),
        (
            "[sort(shuffle(x)), sort(sample(x, 9)), sample(x, 0)]",
            "[sort(x), sort(x)]",
        ),
    ] {
        assert_eq!(
            evaluate(text).expect(text),
            evaluate(expected).unwrap(),
            "{text}"
        );
    }
}

#[test]
fn draws_have_their_shares() {
    let (mut random, mut scratch) = (Random::new(3), Scratch::new());
    for (text, shares) in [
        ("pick(range(4), [1, 0, 3, 4])", [0.125, 0.0, 0.375, 0.5]),
        ("shuffle(range(4))[2]", [0.25; 4]),
        (
            "let s = sample(range(4), 2) in abs(s[0] - s[1])",
            [0.0, 0.5, 1.0 / 3.0, 1.0 / 6.0],
        ),
    ] {
        let (program, mut counts) = (scope().compile(text).unwrap(), [0.0; 4]);
        for _ in 0..20_000 {
            counts[elements(
                program
                    .evaluate(&BOUND, Some(&mut random), &mut scratch)
                    .unwrap(),
            )[0] as usize] += 1.0 / 20_000.0;
        }
        assert!(
            counts
                .iter()
                .zip(shares)
                .all(|(count, share): (&f64, f64)| (count - share).abs() < 0.015),
            "{text}: {counts:?}"
        );
    }
}

#[test]
fn bad_arguments_are_named() {
    for (text, part) in [
        ("[k for k x]", "expected `in`"),
        ("[k for k in a]", "expected a vector"),
        ("[k for k in x if k]", "expected a boolean"),
        ("[k for k in x] + k", "unknown name `k`"),
        ("sort_by(x, none)", "4 items, and there are 0 keys"),
        ("max_by(none, none)", "empty list"),
        ("min_by(x, x * (0 / 0))", "NaN"),
        ("pick(x, x)", "not negative, and here is -1"),
        ("pick(x, 0 * x * x)", "no weight is above 0"),
        ("sample(x, 1.5)", "whole number"),
        ("interpolate(a, x, x)", "must rise"),
    ] {
        let error = evaluate(text).expect_err(text).to_string();
        assert!(error.contains(part), "{text}: {error}");
    }
}

#[test]
fn a_single_condition_beside_a_vector_misses_once() {
    // `a` misses 3 by 1, and `x` misses 2 by 1 and by 2.
    for (text, miss) in [
        ("all(a ge 3 and x le 5)", 1.0),
        ("all(x le 2 and a ge 3 and a ge 4)", 6.0),
        ("[a ge 3 and x le 2, flag]", 4.0),
        ("3 le a le x + 9", 1.0),
        ("all(let b = a in b ge 3 and x le 2) or a ge 9", 4.0),
        ("any(a ge 3 and x ge 6)", 3.0),
        ("[a ge k and x le 5 for k in [3, 4]]", 3.0),
    ] {
        assert_eq!(
            scope()
                .compile_violation(text, 0.0)
                .unwrap()
                .number(&BOUND)
                .unwrap(),
            miss,
            "{text}"
        );
    }
}
