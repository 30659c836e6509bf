//! An expression, which is compiled and evaluated.

#![no_main]

use agewright_expression::{Random, Scope, Scratch, Type};

const BOUND: [&[f64]; 5] = [
    &[2.0],
    &[1.0],
    &[3.0, -1.0, 4.0, 1.5],
    &[100.0, 20.0, 95.0],
    &[],
];

libfuzzer_sys::fuzz_target!(|text: &str| {
    // A vector of a hundred million draws is slow, but no fault.
    agewright_config_model::memory::set_limit(Some(128 << 20));
    let mut scope = Scope::new();
    scope.variable("a", Type::Number);
    scope.variable("flag", Type::Boolean);
    scope.variable("x", Type::Numbers(Some(4)));
    scope.variable("energy", Type::Numbers(None));
    scope.variable("none", Type::Numbers(None));
    scope
        .constant("n", 4.0)
        .constants("i", [0.0, 1.0, 2.0, 3.0])
        .allow_draws();
    let outcome = scope.compile(text).and_then(|program| {
        Scratch::with_local(|scratch| {
            program
                .evaluate(&BOUND, Some(&mut Random::new(1)), scratch)
                .map(drop)
        })
    });
    if let Err(error) = outcome {
        assert!(text.get(error.range()).is_some(), "{}", error.message());
    }
});
