//! Machine code gives what the interpreter gives: the same bits, the same draws and the same failures.

use std::cell::Cell;

use agewright_expression::{
    Compilation, Compiler, Error, Program, Random, Scope, Scratch, Term, Type, stop_loops_when,
};

use crate::elements;

const ODD: [f64; 14] = [
    0.0,
    -0.0,
    1.0,
    -1.0,
    2.0,
    3.0,
    0.5,
    -2.5,
    0.49999999999999994,
    4.6e15,
    -1e300,
    5e-324,
    f64::INFINITY,
    f64::NAN,
];
const UNARY: [&str; 13] = [
    "-",
    "abs",
    "sign",
    "floor",
    "ceil",
    "round",
    "trunc",
    "sqrt",
    "exp",
    "cos",
    "exponential",
    "poisson",
    "ln",
];
const BINARY: [&str; 8] = [
    "min",
    "max",
    "pow",
    "mod",
    "hypot",
    "uniform",
    "normal",
    "random_integer",
];
const REDUCTIONS: [&str; 13] = [
    "sum", "prod", "mean", "min", "max", "norm", "len", "pick", "median", "sum", "sum", "argmax",
    "var",
];
/// The lengths of the vectors `v0` and so on. That of `w` is not declared.
const LENGTHS: [usize; 5] = [1, 3, 6, 10, 37];

struct Generator(Random);

impl Generator {
    fn one_of(&mut self, words: &[&'static str]) -> &'static str {
        words[self.0.below(words.len())]
    }

    /// A number, or with a shape a vector like that variable.
    fn value(&mut self, depth: u32, shape: Option<usize>) -> String {
        let Some(deeper) = depth.checked_sub(1) else {
            return match shape {
                None => self
                    .one_of(&[
                        "a", "b", "c", "a", "b", "0", "1", "-1", "2", "0.3", "random()", "v2[4]",
                    ])
                    .to_owned(),
                Some(shape) if shape == LENGTHS.len() => "w".to_owned(),
                Some(shape) if self.0.chance(0.5) => format!("v{shape}"),
                Some(shape) => {
                    let items = Vec::from_iter((0..LENGTHS[shape]).map(|_| self.value(0, None)));
                    format!("[{}]", items.join(", "))
                }
            };
        };
        let (other, any) = (
            shape.filter(|_| self.0.chance(0.6)),
            Some(self.0.below(LENGTHS.len() + 1)),
        );
        let (a, b) = (self.value(deeper, shape), self.value(deeper, other));
        match (self.0.below(16), shape) {
            (0..4, _) => format!("({a} {} {b})", self.one_of(&["+", "-", "*", "/", "%"])),
            (4, _) => format!("{}({a})", self.one_of(&UNARY)),
            (5, _) => format!("{}({b}, {a})", self.one_of(&BINARY)),
            (6, _) => format!("({a})^{}", self.0.below(10) as i32 - 3),
            (7, _) => format!("clamp({a}, {b}, {})", self.value(0, None)),
            (8 | 9, _) => format!(
                "(if {} then {a} else {})",
                self.condition(deeper, other),
                self.value(deeper, shape)
            ),
            (10, _) => format!("(let c = {} in {a})", self.value(deeper, None)),
            (11, Some(_)) => format!("[c + {} for c in {a}]", self.value(deeper, None)),
            (12, Some(_)) => format!("v4[floor({a})]"),
            (_, Some(_)) => format!("({a} + number({}))", self.condition(deeper, shape)),
            (11, None) => format!("{}[{a}]", self.value(deeper, any)),
            (12, None) => format!(
                "dot({}, {})",
                self.value(deeper, any),
                self.value(deeper, any)
            ),
            (13, None) => {
                let (reduction, list) = (self.one_of(&REDUCTIONS), self.value(deeper, any));
                format!("{reduction}({list}[{}])", self.condition(deeper, any))
            }
            (14, None) => format!(
                "{}({})",
                self.one_of(&["count", "mean"]),
                self.condition(deeper, any)
            ),
            (_, None) => format!("{}({})", self.one_of(&REDUCTIONS), self.value(deeper, any)),
        }
    }

    fn condition(&mut self, depth: u32, shape: Option<usize>) -> String {
        let (deeper, any) = (
            depth.saturating_sub(1),
            Some(self.0.below(LENGTHS.len() + 1)),
        );
        match self.0.below(if depth == 0 { 4 } else { 8 }) {
            0 => format!(
                "{}({})",
                self.one_of(&["is_nan", "is_finite", "chance"]),
                self.value(deeper, shape)
            ),
            1..4 => {
                let how = self.one_of(&["<", "<=", ">", ">=", "==", "!="]);
                format!(
                    "({} {how} {})",
                    self.value(deeper, shape),
                    self.value(deeper, None)
                )
            }
            4 => format!("(not {})", self.condition(deeper, shape)),
            5 if shape.is_none() => format!(
                "{}({})",
                self.one_of(&["any", "all"]),
                self.condition(deeper, any)
            ),
            _ => {
                let how = self.one_of(&["and", "or"]);
                format!(
                    "({} {how} {})",
                    self.condition(deeper, shape),
                    self.condition(deeper, shape)
                )
            }
        }
    }

    fn bindings(&mut self) -> Vec<Vec<f64>> {
        let (oddness, length) = (self.0.unit().powi(2), self.0.below(40));
        let mut number = |_| match self.0.chance(oddness) {
            true => ODD[self.0.below(ODD.len())],
            false if self.0.chance(0.5) => self.0.below(5) as f64 - 2.0,
            false => self.0.normal(),
        };
        let lengths = [1, 1, 1].into_iter().chain(LENGTHS).chain([length]);
        lengths
            .map(|length| (0..length).map(&mut number).collect())
            .collect()
    }
}

fn scope() -> Scope {
    let mut scope = Scope::new();
    for name in ["a", "b", "c"] {
        scope.variable(name, Type::Number);
    }
    for (shape, length) in LENGTHS.into_iter().enumerate() {
        scope.variable(format!("v{shape}"), Type::Numbers(Some(length)));
    }
    scope.variable("w", Type::Numbers(None));
    scope.allow_draws();
    scope
}

fn bits(
    program: &Program,
    bindings: &Vec<Vec<f64>>,
    scratch: &mut Scratch,
) -> (Result<Vec<u64>, Error>, Random) {
    let mut random = Random::new(bindings[LENGTHS.len() + 3].len() as u64);
    let value = program.evaluate(bindings, Some(&mut random), scratch);
    (
        value.map(|value| elements(value).into_iter().map(f64::to_bits).collect()),
        random,
    )
}

#[test]
fn random_expressions_give_the_same_bits_draws_and_failures() {
    let (scope, mut generator) = (scope(), Generator(Random::new(1)));
    let (mut compared, mut failures, mut nans) = (0, 0, 0);
    for round in 0..400 {
        let shape = (round % 5 == 0).then(|| generator.0.below(LENGTHS.len() + 1));
        let text = generator.value(1 + round % 3, shape);
        let compile = |way: Compilation| way.during(|| scope.compile(&text));
        // An index that is constant and out of range is refused.
        let (Ok(interpreted), Ok(compiled)) =
            (compile(Compilation::Never), compile(Compilation::Always))
        else {
            continue;
        };
        let mut scratches = [Scratch::new(), Scratch::new()];
        for _ in 0..30 {
            let bindings = generator.bindings();
            let expected = bits(&interpreted, &bindings, &mut scratches[0]);
            assert_eq!(
                bits(&compiled, &bindings, &mut scratches[1]),
                expected,
                "{text} for {bindings:?}"
            );
            failures += usize::from(expected.0.is_err());
            nans += usize::from(
                expected
                    .0
                    .is_ok_and(|bits| bits.contains(&f64::NAN.to_bits())),
            );
        }
        assert!(compiled.is_native() && !interpreted.is_native(), "{text}");
        compared += 1;
    }
    assert!(
        compared > 350 && failures > 200 && nans > 200,
        "{compared}, {failures}, {nans}"
    );
}

#[test]
fn copies_and_reordered_passes_give_the_same_bits_and_failures() {
    let (scope, mut generator) = (scope(), Generator(Random::new(2)));
    for text in [
        "w[a:b]",
        "[w[:a], c, v4[b:], v1]",
        "v4[10*a:][:-b] + 1",
        "sum((w - a)^2 - 10*cos(2*pi*w))",
        "v4^2 * b + exp(v4) * sin(c*v4) - abs(v4)",
        "let y = w + 1, z = exp(w) in y * z + z",
        "let y = w * 2, z = v4 * 3 in sum(z) + sum(y)",
        "w * 2 + v4 * 3",
    ] {
        let [interpreted, compiled] = [Compilation::Never, Compilation::Always]
            .map(|way| way.during(|| scope.compile(text).unwrap()));
        let mut scratches = [Scratch::new(), Scratch::new()];
        for _ in 0..300 {
            let bindings = generator.bindings();
            assert_eq!(
                bits(&compiled, &bindings, &mut scratches[1]),
                bits(&interpreted, &bindings, &mut scratches[0]),
                "{text} for {bindings:?}"
            );
        }
    }
}

#[test]
fn a_program_is_compiled_once_it_has_run_often_and_keeps_its_results() {
    let compile = || scope().compile("(a + 1) * (a - 1) + a * b - c").unwrap();
    let program = Compilation::WhenHot.during(compile);
    for round in 0..200_000 {
        let a = f64::from(round);
        assert_eq!(program.number(&[a, 2.0, 3.0]), Ok(a * a + 2.0 * a - 4.0));
        assert!(round > 1000 || !program.is_native());
    }
    assert!(program.is_native());
}

#[test]
fn an_endless_loop_ends_at_its_limit_or_at_the_signal() {
    thread_local!(static IS_INTERRUPTED: Cell<bool> = const { Cell::new(false) });
    stop_loops_when(|| IS_INTERRUPTED.get());
    for (most, is_interrupted, cause) in [
        (1000, false, "after 1000 rounds"),
        (u64::MAX, true, "interrupted in this loop"),
    ] {
        let mut compiler = Compiler::new(Scope::new(), None);
        let body = compiler.forever(most, &(0..0));
        compiler.repeat(body);
        let result = Term::fixed(0.0, Type::Number, &(0..0));
        let program = Compilation::Always.during(|| compiler.program(&[result]).unwrap());
        IS_INTERRUPTED.set(is_interrupted);
        let error = program
            .evaluate(&(), None, &mut Scratch::new())
            .unwrap_err();
        assert!(
            program.is_native() && error.message().contains(cause),
            "{error}"
        );
    }
}
