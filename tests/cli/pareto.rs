//! Several objectives: the problems, the hypervolume, NSGA-II and Pareto EMAS.

use std::f64::consts::PI;

use agewright::expression::Random;
use serde_json::{Value, json};

use crate::algorithms::{arguments, refusal};
use crate::program::{Scratch, assert_mentions, median, metric};

const NSGA2: &str = "builtin:nsga2.xml";
const EMAS: &str = "builtin:emas-pareto.xml";

#[track_caller]
fn assert_objectives(problem: &str, genes: &[f64], expected: &[f64]) {
    let (block, solution) = (format!("problem=<{problem}/>"), json!(genes).to_string());
    let operators = arguments(
        "",
        &[
            &block,
            "crossover=<StandardCrossover/>",
            "mutation=<StandardMutation/>",
        ],
    );
    let solution = solution
        .replace(".0,", ",")
        .replace(".0]", "]")
        .replace(',', " ");
    let printed = Scratch::new()
        .output(&[vec!["evaluate", NSGA2, "--solution", &solution], operators].concat());
    let found: Vec<f64> = printed
        .split([',', ' ', '\n'])
        .filter_map(|word| word.parse().ok())
        .collect();
    let close = |(found, expected): (&f64, &f64)| {
        (found - expected).abs() <= 1e-11 * expected.abs().max(1e-3)
    };
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(close),
        "{problem}: {printed} instead of {expected:?}"
    );
}

fn random_genes(count: usize, random: &mut Random) -> Vec<f64> {
    (0..count).map(|_| random.unit()).collect()
}

#[test]
fn the_zdt_problems_match_their_definitions_at_their_usual_dimensions() {
    let x = random_genes(30, &mut Random::new(1));
    let (f, g) = (x[0], 1.0 + 9.0 * x[1..].iter().sum::<f64>() / 29.0);
    assert_objectives("Zdt1", &x, &[f, g * (1.0 - (f / g).sqrt())]);
    assert_objectives("Zdt2", &x, &[f, g * (1.0 - (f / g).powi(2))]);
    assert_objectives(
        "Zdt3",
        &x,
        &[
            f,
            g * (1.0 - (f / g).sqrt() - f / g * (10.0 * PI * f).sin()),
        ],
    );
    let x = &x[..10];
    let g = 91.0
        + x[1..]
            .iter()
            .map(|x| x * x - 10.0 * (4.0 * PI * x).cos())
            .sum::<f64>();
    assert_objectives("Zdt4", x, &[f, g * (1.0 - (f / g).sqrt())]);
    let f = 1.0 - (-4.0 * f).exp() * (6.0 * PI * f).sin().powi(6);
    let g = 1.0 + 9.0 * (x[1..].iter().sum::<f64>() / 9.0).powf(0.25);
    assert_objectives("Zdt6", x, &[f, g * (1.0 - (f / g).powi(2))]);
    let mut bits = [1.0; 80];
    assert_objectives("Zdt5", &bits, &[31.0, 10.0 / 31.0]);
    // Four bits of the head are left, and the first two groups have 0 and 4.
    bits[4..36].fill(0.0);
    assert_objectives("Zdt5", &bits, &[5.0, (2.0 + 6.0 + 8.0) / 5.0]);
}

#[test]
fn the_dtlz_problems_match_their_definitions_at_their_usual_dimensions() {
    let mut x = random_genes(22, &mut Random::new(2));
    (x[0], x[1]) = (0.99, 0.97);
    let (a, b) = (x[0], x[1]);
    let total =
        |count: usize, term: fn(f64) -> f64| x[2..2 + count].iter().copied().map(term).sum::<f64>();
    let rugged = |count| {
        100.0 * (count as f64 + total(count, |x| (x - 0.5).powi(2) - (20.0 * PI * (x - 0.5)).cos()))
    };
    let (smooth, steep) = (total(10, |x| (x - 0.5).powi(2)), total(10, |x| x.powf(0.1)));
    let sphere = |g: f64, a: f64, b: f64| {
        let (a, b) = (a * PI / 2.0, b * PI / 2.0);
        [a.cos() * b.cos(), a.cos() * b.sin(), a.sin()].map(|part| (1.0 + g) * part)
    };
    let curve = |g: f64| sphere(g, a, (1.0 + 2.0 * g * b) / (2.0 * (1.0 + g)));
    let plane = [a * b, a * (1.0 - b), 1.0 - a].map(|part| 0.5 * (1.0 + rugged(5)) * part);
    assert_objectives("Dtlz1", &x[..7], &plane);
    assert_objectives("Dtlz2", &x[..12], &sphere(smooth, a, b));
    assert_objectives("Dtlz3", &x[..12], &sphere(rugged(10), a, b));
    assert_objectives("Dtlz4", &x[..12], &sphere(smooth, a.powi(100), b.powi(100)));
    assert_objectives("Dtlz5", &x[..12], &curve(smooth));
    assert_objectives("Dtlz6", &x[..12], &curve(steep));
    let g = 1.0 + 9.0 / 20.0 * total(20, |x| x);
    let h = 3.0
        - [a, b]
            .map(|f| f / (1.0 + g) * (1.0 + (3.0 * PI * f).sin()))
            .iter()
            .sum::<f64>();
    assert_objectives("Dtlz7", &x, &[a, b, (1.0 + g) * h]);
    assert_objectives(
        "Dtlz1 objectives='5' dimension='6'",
        &[0.5; 6],
        &[0.03125, 0.03125, 0.0625, 0.125, 0.25],
    );
}

fn hypervolume(file: &str, seed: u64, settings: &str) -> f64 {
    metric(
        &Scratch::new().run(file, seed, &arguments(settings, &[])),
        "hypervolume",
    )
}

/// The true front of Zdt1 dominates 1.21 - 1/3.
#[test]
fn both_algorithms_come_close_to_the_front_of_zdt1() {
    for (file, least) in [(NSGA2, 0.868), (EMAS, 0.86)] {
        let found = median((1..=3).map(|seed| hypervolume(file, seed, "")));
        assert!(
            (least..1.21 - 1.0 / 3.0).contains(&found),
            "{file}: {found}"
        );
    }
}

/// Its true front dominates the cube but for an eighth of the unit ball.
#[test]
fn nsga2_comes_close_to_the_front_of_dtlz2() {
    let found = hypervolume(NSGA2, 1, "problem=Dtlz2 evaluations=10000");
    assert!((0.68..1.331 - PI / 6.0).contains(&found), "{found}");
}

#[test]
fn the_run_folder_holds_a_feasible_front_that_has_the_hypervolume() {
    let problem = "problem=<Formula dimension='1' lower='-5' upper='5' objectives='[x[0]^2, (x[0] - 2)^2 + 0 * sqrt(1.5 - x[0])]' constraints='x[0] ge 0.5'/>";
    for file in [NSGA2, EMAS] {
        let scratch = Scratch::new();
        let call = vec!["run", file, "--seed", "1", "--out", "run"];
        let summary =
            scratch.json(&[call, arguments("islands=2 evaluations=3000", &[problem])].concat());
        let found: Value = serde_json::from_str(&scratch.read("run/solutions.json")).unwrap();
        let numbers = |value: &Value| serde_json::from_value::<Vec<f64>>(value.clone()).unwrap();
        let (front, reference) = (
            found["front"].as_array().unwrap(),
            numbers(&found["reference"]),
        );
        // A tenth of the range beyond 25 and 49, the worst that is a number.
        assert!(
            (reference[0] - 27.5).abs() < 0.5 && (reference[1] - 53.9).abs() < 0.5,
            "{reference:?}"
        );
        assert!(front.len() > 100, "{file}: {}", front.len());
        let (mut area, mut top) = (0.0, reference[1]);
        for member in front {
            let (x, point) = (
                numbers(&member["solution"])[0],
                numbers(&member["objectives"]),
            );
            assert!((0.5..=1.5).contains(&x) && point[1] < top, "{member}");
            assert_eq!(point, [x * x, (x - 2.0) * (x - 2.0)]);
            area += (reference[0] - point[0]) * (top - point[1]);
            top = point[1];
        }
        assert!((area / metric(&summary, "hypervolume") - 1.0).abs() < 1e-12);
        scratch.output(&["report", "run"]);
        assert_mentions(&scratch.read("run/report.html"), &["Pareto front"]);
    }
}

#[test]
fn a_reference_point_is_one_number_or_one_for_each_objective() {
    let with = |reference| {
        hypervolume(
            NSGA2,
            1,
            &format!("dimension=2 evaluations=500 reference={reference}"),
        )
    };
    assert_eq!(with(""), with("1.1"));
    assert_eq!(with("2"), with("2.0,2.0"));
    assert!(with("2") > 3.0 && with("0") == 0.0);
}

#[test]
fn check_refuses_what_does_not_fit_the_objectives() {
    for file in [NSGA2, EMAS] {
        let parts = ["`Sphere` has one", "builtin:emas.xml"];
        assert_mentions(&refusal(file, "problem=Sphere dimension=3", &[]), &parts);
    }
    assert_mentions(
        &refusal(NSGA2, "problem=Dtlz2 reference=1.0,2.0", &[]),
        &["2 numbers", "3 objectives"],
    );
    assert_mentions(
        &refusal(NSGA2, "problem=Dtlz2 dimension=2", &[]),
        &["3 objectives need"],
    );
    assert_mentions(
        &refusal(NSGA2, "", &["selection=<RouletteSelection/>"]),
        &["TournamentSelection"],
    );
    let bits = [
        "crossover=<StandardCrossover/>",
        "mutation=<StandardMutation/>",
    ];
    assert_mentions(
        &refusal(NSGA2, "problem=Zdt5 dimension=42", &bits),
        &["groups of 5"],
    );
}
