//! The library of models, each against a result that is known of it.

use std::f64::consts::{E, PI};

use serde_json::Value;

use crate::language::{files_below, project};
use crate::program::{Scratch, median, metric};

fn flags(settings: &str) -> Vec<String> {
    let settings = settings
        .split_whitespace()
        .map(|one| format!("--set={one}"));
    Vec::from_iter(settings.chain(["--threads=1".to_owned()]))
}

/// The summaries of the seeds from 1 on. `settings` are `NAME=VALUE`, with spaces between them.
fn runs(model: &str, settings: &str, seeds: u64) -> Vec<Value> {
    let (scratch, flags) = (Scratch::new(), flags(settings));
    let flags = Vec::from_iter(flags.iter().map(String::as_str));
    let file = format!("builtin:models/{model}.xml");
    Vec::from_iter((1..=seeds).map(|seed| scratch.run(&file, seed, &flags)))
}

fn values<'a>(runs: &'a [Value], name: &'a str) -> impl Iterator<Item = f64> + 'a {
    runs.iter().map(move |run| metric(run, name))
}

fn mean(runs: &[Value], name: &str) -> f64 {
    values(runs, name).sum::<f64>() / runs.len() as f64
}

/// The first metric at each step.
fn course(model: &str, settings: &str) -> Vec<f64> {
    let (scratch, file) = (Scratch::new(), format!("builtin:models/{model}.xml"));
    let flags = flags(settings);
    let mut call = vec!["run", &file, "--seed=1", "--out=r"];
    call.extend(flags.iter().map(String::as_str));
    scratch.output(&call);
    let cell = |row: &str| row.split(',').nth(1).unwrap().parse().unwrap();
    Vec::from_iter(scratch.read("r/metrics.csv").lines().skip(1).map(cell))
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}

fn fixed_point(start: f64, next: impl Fn(f64) -> f64) -> f64 {
    (0..500).fold(start, |value, _| next(value))
}

#[test]
fn each_model_fits_a_screen_names_its_source_and_is_in_the_gallery() {
    let gallery = std::fs::read_to_string(project("docs/library.md")).unwrap();
    let files = files_below(&project("configs/models"), ".xml");
    assert_eq!(files.len(), 14);
    for file in files {
        let text = std::fs::read_to_string(&file).unwrap();
        let name = file.file_stem().unwrap().to_str().unwrap();
        assert!(
            text.lines().count() <= 60 && text.contains("After "),
            "{name}"
        );
        let picture = format!("images/library/{name}.png");
        assert!(gallery.contains(&picture), "{name}");
        assert!(project("docs").join(picture).exists(), "{name}");
    }
}

/// The threshold of site percolation on the square lattice is 0.5927.
#[test]
fn a_fire_crosses_the_forest_only_above_the_threshold() {
    assert!(values(&runs("forest-fire", "density=0.55", 5), "reach").all(|reach| reach < 0.8));
    assert!(values(&runs("forest-fire", "density=0.63", 5), "reach").all(|reach| reach == 1.0));
}

#[test]
fn an_epidemic_on_a_random_graph_has_its_final_size() {
    let cases_of_a_case = 5.0 * (1.0 - 0.9f64.powi(4));
    let size = fixed_point(1.0, |size| 1.0 - (-cases_of_a_case * size).exp());
    let sizes = |settings| median(values(&runs("network-sir", settings, 5), "immune"));
    assert_near(sizes("agents=5000"), size, 0.025);
    assert!(sizes("agents=5000 transmission=0.04") < 0.02);
}

#[test]
fn wealth_becomes_exponential() {
    let runs = runs("wealth", "agents=10000 steps=30", 2);
    assert_near(mean(&runs, "inequality"), 0.5, 0.01);
    assert_near(mean(&runs, "below_mean"), 1.0 - 1.0 / E, 0.01);
}

#[test]
fn trade_settles_the_price_at_one_and_feeds_more() {
    let (early, late) = (runs("sugarscape", "steps=2", 8), runs("sugarscape", "", 8));
    assert_near(mean(&late, "price"), 1.0, 0.1);
    assert!(mean(&late, "price_spread") < 0.5 * mean(&early, "price_spread"));
    assert!(mean(&late, "foragers") > mean(&runs("sugarscape", "trade=false", 8), "foragers"));
}

#[test]
fn ants_empty_the_nearest_pile_first_and_sooner_with_a_scent() {
    let (with, without) = (
        runs("ants", "steps=400", 4),
        runs("ants", "steps=400 evaporation=1", 4),
    );
    let left = ["near", "middle", "far"].map(|pile| mean(&with, pile));
    assert!(left[0] < left[1] && left[1] < left[2], "{left:?}");
    assert!(left[0] < 0.5 * mean(&without, "near"), "{left:?}");
}

/// The share with `k` links is 2m(m + 1) / (k(k + 1)(k + 2)).
#[test]
fn preferential_attachment_gives_the_power_law() {
    for links in [1.0, 3.0] {
        let runs = runs(
            "preferential-attachment",
            &format!("links={links} steps=10000"),
            2,
        );
        assert_near(mean(&runs, "least_linked"), 2.0 / (links + 2.0), 0.015);
        assert!(mean(&runs, "largest_degree") > 50.0 * links);
    }
}

#[test]
fn voters_agree_if_they_seldom_rewire_and_else_split_in_halves() {
    let [seldom, often] =
        ["rewiring=0.2", "rewiring=0.9"].map(|one| runs("adaptive-voter", one, 4));
    assert_eq!(mean(&seldom, "discord") + mean(&often, "discord"), 0.0);
    assert!(mean(&seldom, "largest_group") > 0.95);
    assert_near(mean(&often, "largest_group"), 0.5, 0.1);
}

/// The solution of Challet, Marsili and Zecchina (2000), where the histories for each player are above 0.34.
fn volatility(histories: f64) -> f64 {
    let erf = |x: f64| {
        let slices = (0..1000).map(|slice| (-(x * (f64::from(slice) + 0.5) / 1e3).powi(2)).exp());
        slices.sum::<f64>() * x / 1e3 * 2.0 / PI.sqrt()
    };
    let bound = |overlap: f64| (histories / (2.0 + 2.0 * overlap)).sqrt();
    let overlap = fixed_point(0.5, |overlap| {
        let v = bound(overlap);
        1.0 + (0.5 / (v * v) - 1.0) * erf(v) - (-v * v).exp() / (v * PI.sqrt())
    });
    let unfrozen = erf(bound(overlap));
    (1.0 + overlap) / 2.0 * (1.0 - unfrozen / histories).powi(2) + (1.0 - overlap) / 2.0
}

#[test]
fn the_minority_game_has_the_volatility_of_its_exact_solution() {
    let found = |settings| mean(&runs("minority-game", settings, 1), "volatility");
    assert_near(found(""), volatility(1024.0 / 501.0), 0.07);
    // With a short memory they herd, and do worse than by tossing coins.
    assert!(found("memory=3 steps=3000") > 3.0);
}

#[test]
fn cooperators_keep_the_share_that_nowak_and_may_found() {
    let course = course("spatial-dilemma", "");
    let mean = course[100..].iter().sum::<f64>() / course[100..].len() as f64;
    assert_near(mean, 12.0 * 2f64.ln() - 8.0, 0.015);
}

#[test]
fn calm_is_broken_by_outbursts() {
    let active = course("civil-violence", "steps=300");
    let outbursts = (active.windows(2)).filter(|pair| pair[0] < 50.0 && pair[1] >= 50.0);
    assert!(outbursts.count() >= 3, "{active:?}");
    assert!(median(active.iter().copied()) < 5.0, "{active:?}");
    // Nobody's grievance passes the threshold.
    let content = course("civil-violence", "legitimacy=0.9 steps=20");
    assert!(content.iter().all(|&active| active == 0.0));
}

/// Axelrod's means of ten runs are 1.0, 3.2 and 20.0. The tolerances are twice the standard errors of the differences.
#[test]
fn more_traits_leave_more_cultures() {
    for (traits, expected, tolerance) in [(5, 1.0, 0.2), (10, 3.2, 2.8), (15, 20.0, 6.0)] {
        let runs = runs("cultures", &format!("traits={traits}"), 20);
        assert_eq!(mean(&runs, "unsettled"), 0.0);
        assert_near(mean(&runs, "cultures"), expected, tolerance);
    }
}

#[test]
fn random_traders_are_efficient_if_they_avoid_losses() {
    let careful = runs("order-book", "", 8);
    assert_near(mean(&careful, "efficiency"), 0.97, 0.03);
    assert_near(mean(&careful, "price"), 50.0, 5.0);
    // When all trade, the gains and the losses cancel.
    assert_near(
        mean(&runs("order-book", "careful=false", 8), "efficiency"),
        0.0,
        0.1,
    );
}

/// The expected cases among `well` housemates of whom each is `spared` at first, in the chain of Reed and Frost.
fn cases(well: i32, spared: f64, home: f64) -> f64 {
    let outcome = |new: i32| {
        let ways: f64 = (0..new)
            .map(|k| f64::from(well - k) / f64::from(k + 1))
            .product();
        let later = cases(well - new, (1.0 - home).powi(new), home);
        ways * (1.0 - spared).powi(new) * spared.powi(well - new) * (f64::from(new) + later)
    };
    (1..=well).map(outcome).sum()
}

#[test]
fn an_epidemic_in_households_has_its_final_size() {
    let size = fixed_point(1.0, |size| cases(4, (-0.8 * size).exp(), 0.4) / 4.0);
    let sizes = |settings| median(values(&runs("households", settings, 5), "immune"));
    assert_near(sizes("agents=20000"), size, 0.02);
    assert!(sizes("agents=20000 home=0") < 0.01);
}

/// The shortest way round the wall has 21 moves.
#[test]
fn q_learning_finds_the_value_of_the_shortest_way() {
    assert_near(
        mean(&runs("q-learning", "", 3), "start_value"),
        0.95f64.powi(20),
        1e-4,
    );
}
