//! Expressions whose values are known.

use agewright_expression::{Function, Random, Scope, Type, is_name, simd};

use crate::{BOUND, evaluate, run, scope};

fn assert_values(cases: &[(&str, &[f64])]) {
    for (text, expected) in cases {
        assert_eq!(evaluate(text).as_deref(), Ok(*expected), "{text}");
    }
}

fn assert_true(texts: &[&str]) {
    for text in texts {
        assert_eq!(evaluate(text), Ok(vec![1.0]), "{text}");
    }
}

#[test]
fn precedence_is_a_mathematicians() {
    assert_values(&[
        ("-2^2", &[-4.0]),
        ("-a^2", &[-4.0]),
        ("2^3^2", &[512.0]),
        ("a**3**a", &[512.0]),
        ("2^-a*3", &[0.75]),
        ("10 - a - 3", &[5.0]),
        ("12 / a * 3", &[18.0]),
        ("1 + a * -3 % 4", &[3.0]),
        ("-x[0]^2", &[-9.0]),
        ("+.5e1 + 1. + 25E-2", &[6.25]),
        ("not a > 3 and false or flag", &[1.0]),
        ("1 + if flag then 1 else 2 + 3", &[2.0]),
        ("if (a) * 2 == 4 then 7 else 8", &[7.0]),
        ("if(a lt 2, 7, 8) + 1", &[9.0]),
        (
            "let b = a + 1,\n\ta = b * b in a + (let a = 1 in a) + a",
            &[19.0],
        ),
    ]);
    assert_true(&[
        "1 lt a le 2",
        "not (3 > a > 2)",
        "a ge 2 and a gt 1 and a eq 2 and a ne 3",
        "flag == (a != 1)",
    ]);
}

#[test]
fn vectors_are_indexed_sliced_and_filtered() {
    assert_values(&[
        ("x[-1] + x[a]", &[5.5]),
        ("x[1:] - x[:-1]", &[-4.0, 5.0, -2.5]),
        ("x[1:][1:][:1]", &[4.0]),
        ("(2 * x)[1:3][1:]", &[8.0]),
        ("x[::2] * x[1::2]", &[-3.0, 6.0]),
        ("x[a:]", &[4.0, 1.5]),
        ("x[3:1]", &[]),
        ("x[[3, 0]]", &[1.5, 3.0]),
        ("x[x > 2]", &[3.0, 4.0]),
        ("[a, x[:2], 7,]", &[2.0, 3.0, -1.0, 7.0]),
        ("agent.energy[:10]", BOUND[3]),
        ("if x < 2 then 0 else x", &[3.0, 0.0, 4.0, 0.0]),
        ("if flag then a else x", &[2.0; 4]),
        ("if not flag then agent.energy else x", BOUND[2]),
        ("0 < x < 4 and i != 0", &[0.0, 0.0, 0.0, 1.0]),
    ]);
}

#[test]
fn statistics_follow_their_definitions() {
    assert_values(&[
        (
            "[sum(x), prod(x), mean(x), min(x), max(x), len(x)]",
            &[7.5, -18.0, 1.875, -1.0, 4.0, 4.0],
        ),
        (
            "[argmin(x), argmax(x), median(x), quantile(x, 0.25), quantile(x, 1)]",
            &[1.0, 2.0, 2.25, 0.875, 4.0],
        ),
        (
            "let v = [2, 4, 4, 4, 5, 5, 7, 9] in [var(v), std(v)]",
            &[4.0, 2.0],
        ),
        (
            "[count(agent.energy > 90), median(agent.energy), mean(x > 0)]",
            &[2.0, 95.0, 0.75],
        ),
        (
            "[dot(x, i), norm([3, 4]), unit([0, a]), unit([0])]",
            &[11.5, 5.0, 0.0, 1.0, 0.0],
        ),
        (
            "[cumsum(i), reverse(sort(x))]",
            &[0.0, 1.0, 3.0, 6.0, 4.0, 3.0, 1.5, -1.0],
        ),
        ("[range(a), fill(2, a)]", &[0.0, 1.0, 2.0, 2.0]),
        (
            "[sum(none), prod(none), len(none), count(none > 0)]",
            &[0.0, 1.0, 0.0, 0.0],
        ),
    ]);
    assert_true(&[
        "all(none > 0) and not any(none > 0) and any(x < 0) and not all(x < 0)",
        "all(is_nan([mean(none), min(none), max(none), std(none), median(none), argmin(none)]))",
        "let v = sqrt([x, x, x, x, x]) in all(is_nan([min(v), max(v), median(v), min(v[1], 0), sort(v)[-1]]))",
    ]);
}

#[test]
fn elementary_functions_are_the_ones_named() {
    let x = 0.3f64;
    let cases = [
        ("sqrt", x.sqrt()),
        ("cbrt", x.cbrt()),
        ("exp", x.exp()),
        ("expm1", x.exp_m1()),
        ("ln", x.ln()),
        ("log", x.ln()),
        ("log1p", x.ln_1p()),
        ("log2", x.log2()),
        ("log10", x.log10()),
        ("sin", x.sin()),
        ("cos", x.cos()),
        ("tan", x.tan()),
        ("asin", x.asin()),
        ("acos", x.acos()),
        ("atan", x.atan()),
        ("sinh", x.sinh()),
        ("cosh", x.cosh()),
        ("tanh", x.tanh()),
    ];
    for (name, truth) in cases {
        assert!(
            (evaluate(&format!("{name}(0.3)")).unwrap()[0] - truth).abs() < 1e-15,
            "{name}"
        );
    }
    assert_values(&[
        (
            "let y = -2.5 in [abs(y), sign(y), floor(y), ceil(y), round(y), trunc(y)]",
            &[2.5, -1.0, -3.0, -2.0, -3.0, -2.0],
        ),
        (
            "[-1 % 5, 7 % -5, -1e-30 % 5, 4^0.5, hypot(3, 4), atan2(0, 1)]",
            &[4.0, -3.0, 0.0, 2.0, 5.0, 0.0],
        ),
        (
            "clamp(x, 0, 3) + min(x, a, 1.75) + max(0, 1)",
            &[5.75, 0.0, 5.75, 4.0],
        ),
    ]);
}

#[test]
fn a_vector_gets_the_bits_of_its_elements_at_every_level() {
    let mut random = Random::new(4);
    let mut scope = Scope::new();
    scope.variable("v", Type::Numbers(None));
    let whole = Function::all()
        .into_iter()
        .filter(|function| function.usage().ends_with("(x)"));
    let mut texts: Vec<String> = whole
        .map(|function| format!("{}(v)", function.name()))
        .collect();
    texts.extend(
        [
            "v^2",
            "v^3",
            "v^4",
            "v^-3",
            "2^v",
            "v % 3",
            "min(v, 1)",
            "1 / v",
            "clamp(v, -1, v * v)",
            "if v > 0 then 1 else v",
        ]
        .map(String::from),
    );
    for extreme in [0.0, 1e22, f64::INFINITY, f64::NAN] {
        let values: Vec<f64> = (0..37)
            .map(|_| random.between(-9.0, 9.0))
            .chain([extreme])
            .collect();
        for text in &texts {
            for (index, value) in values.iter().enumerate() {
                let picked = scope.compile(&format!("({text})[{index}]")).unwrap();
                let single = scope
                    .clone()
                    .constant("v", *value)
                    .compile(text)
                    .unwrap()
                    .number(&())
                    .unwrap();
                for bits in simd::at_each_level(|| picked.number(&[&values[..]]).unwrap().to_bits())
                {
                    assert_eq!(bits, single.to_bits(), "{text} of {value}");
                }
            }
        }
    }
}

#[test]
fn the_sine_of_a_multiple_has_the_bits_of_its_two_steps() {
    for function in ["sin", "cos"] {
        for product in [
            "2*pi*x", "x*a", "1e7*x", "a*x[1:]", "x*x", "1 + a*x", "a*x/3",
        ] {
            let joined = evaluate(&format!("{function}({product})")).unwrap();
            let apart = evaluate(&format!("let y = {product} in {function}(y)"));
            assert_eq!(joined, apart.unwrap(), "{function}({product})");
        }
    }
}

#[test]
fn a_branch_not_taken_is_not_evaluated() {
    assert_true(&[
        "if n > 9 then x[9] + i[9] > 0 else true",
        "if a > 9 then x[a + 9] > 0 else true",
        "len(none) == 0 or none[0] > 0",
        "not (n > 9 and x[9] > 0)",
    ]);
    assert_eq!(
        evaluate("(if flag then 0 else random()) + random()"),
        evaluate("random()")
    );
}

#[test]
fn draws_have_their_means_and_deviations() {
    let cases = [
        ("uniform(o, 4)", 2.5, 0.866),
        ("random_integer(o, 6)", 3.5, 1.708),
        ("number(chance(o / 4))", 0.25, 0.433),
        ("normal(o, 2)", 1.0, 2.0),
        ("lognormal(o - 1, 0.5)", 1.133, 0.604),
        ("exponential(2 * o)", 2.0, 2.0),
        ("weibull(2, o)", 0.886, 0.463),
        ("triangular(0, o, 4)", 1.667, 0.850),
        ("atan(cauchy(o, 2) / 2 - 0.5)", 0.0, 0.907),
    ];
    for (draw, mean, deviation) in cases {
        let found = evaluate(&format!(
            "let o = fill(50000, 1), v = {draw} in [mean(v), std(v)]"
        ))
        .unwrap();
        assert!(
            (found[0] - mean).abs().max((found[1] - deviation).abs()) < 0.03 * deviation,
            "{draw}: {found:?}"
        );
    }
    assert_true(&[
        "random() != random()",
        "let r = normal() in r == r",
        "any(pick(x) == x)",
        "all(is_nan([normal(0, -1), uniform(2, 1), random_integer(0.2, 0.8)]))",
    ]);
}

#[test]
fn a_program_says_what_it_uses() {
    let program = scope().compile("sum(x) + a * a + n").unwrap();
    assert_eq!(
        program
            .variables()
            .iter()
            .map(|variable| variable.index())
            .collect::<Vec<_>>(),
        [0, 2]
    );
    assert!(!program.draws() && scope().compile("chance(0.5)").unwrap().draws());
    let shared =
        std::thread::scope(|threads| threads.spawn(|| program.number(&BOUND)).join().unwrap());
    assert_eq!(shared, Ok(15.5));
    assert_eq!(
        scope().compile("i[i > 1]").unwrap().result_type(),
        Type::Numbers(Some(2))
    );
    assert_eq!(
        ["a.b_2", "σ", "if", "a b", "a.", "2a", ""].map(is_name),
        [true, true, false, false, false, false, false]
    );
}

#[test]
fn a_violation_measures_the_distance_from_holding() {
    let cases = [
        ("a le 2", 0.0),
        ("a lt 2", f64::MIN_POSITIVE),
        ("a >= 5", 3.0),
        ("a == 2.125", 0.0),
        ("a == 3", 0.75),
        ("0 <= x <= 3", 2.0),
        ("all(x <= 2) and a > 4", 5.0),
        ("a >= 5 and x <= 3", 4.0),
        ("a >= 5 and x[x > 99] < 0", 3.0),
        ("any(x >= 6)", 2.0),
        ("let b = a in b < 0 or b > 2.5", 0.5),
        ("not flag", 1.0),
        ("[a <= 0, x <= 3]", 3.0),
        ("sqrt(-a) < 1", f64::INFINITY),
    ];
    for (text, expected) in cases {
        assert_eq!(
            run(&scope().compile_violation(text, 0.25).unwrap()),
            Ok(vec![expected]),
            "{text}"
        );
    }
    assert!(scope().compile_violation("a + 1", 0.0).is_err());
}

#[test]
fn a_number_may_be_grouped_as_a_parameter_is() {
    assert_eq!(evaluate("1_000 + 0.000_5"), Ok(vec![1000.0005]));
}

#[test]
fn a_beta_draw_with_tiny_shapes_keeps_its_mean() {
    let mean = evaluate("mean(beta(fill(10000, 0.001), 0.003))").unwrap()[0];
    assert!((mean - 0.25).abs() < 0.02, "{mean}");
}
