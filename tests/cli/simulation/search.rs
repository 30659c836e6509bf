//! Common seeds, racing, and searches whose answer is known.

use super::{RATE, ramp, write_search};
use crate::language::project;
use crate::program::{Scratch, median, metric};

#[test]
fn common_seeds_cancel_the_noise_and_the_winner_is_confirmed_on_others() {
    let scratch = ramp(
        "minimize='(rate - 3)^2 + 100 * luck' repeat='2' confirm='60' finalists='1'",
        RATE,
    );
    let summary = scratch.run("run.xml", 1, &[]);
    assert!(
        (summary["best_genes"]["rate"].as_f64().unwrap() - 3.0).abs() < 0.2,
        "{summary}"
    );
    // A mean of two draws has a standard deviation of 71.
    let fresh = &summary["confirmation"];
    assert!(
        (50.0..95.0).contains(&fresh["sd"].as_f64().unwrap()),
        "{summary}"
    );
    assert!(metric(&summary, "best_fitness").abs() < 30.0);
}

#[test]
fn racing_finds_the_same_optimum_with_a_part_of_the_runs() {
    for goal in [
        "minimize='(rate - 3)^2 + 5 * luck + rate * luck / 10'",
        "maximize='-((rate - 3)^2 + 5 * luck + rate * luck / 10)'",
    ] {
        let run = |first: u32| {
            let scratch = ramp(
                &format!("{goal} repeat='20' confirm='0' drop-after='{first}'"),
                RATE,
            );
            scratch.run("run.xml", 1, &[])
        };
        let (raced, full) = (run(2), run(20));
        assert_eq!(metric(&full, "simulations"), 80.0 * 20.0);
        assert!(metric(&raced, "simulations") < 80.0 * 12.0, "{raced}");
        assert!(
            (metric(&raced, "best_fitness") - metric(&full, "best_fitness")).abs() < 0.01,
            "{raced}\n{full}"
        );
    }
}

/// The fitness is `rate` plus the mean luck, so all that are dropped must be reported with the luck of all repeats.
#[test]
fn a_dropped_candidate_is_scored_by_its_difference_from_the_leader() {
    let scratch = ramp("minimize='rate + 50 * luck' repeat='30' confirm='0'", RATE);
    let summary = scratch.json(&[
        "run",
        "run.xml",
        "--seed=2",
        "--out=r",
        "--block=stop=<Evaluations limit='8'/>",
    ]);
    assert_eq!(metric(&summary, "simulations"), 30.0 + 7.0 * 2.0);
    let solutions: serde_json::Value =
        serde_json::from_str(&scratch.read("r/solutions.json")).unwrap();
    let luck = |one: &serde_json::Value| {
        one["fitness"].as_f64().unwrap() - one["solution"][0].as_f64().unwrap()
    };
    let all = solutions["best"].as_array().unwrap();
    assert!(
        all.len() == 8
            && all
                .iter()
                .all(|one| (luck(one) - luck(&all[0])).abs() < 1e-9),
        "{solutions}"
    );
}

/// The mean wait in an M/M/c queue whose servers have the rate 1, by Erlang's formula.
fn erlang_wait(load: f64, servers: u32) -> f64 {
    let blocked = (1..=servers).fold(1.0, |blocked, count| {
        load * blocked / (f64::from(count) + load * blocked)
    });
    let servers = f64::from(servers);
    servers * blocked / (servers - load * (1.0 - blocked)) / (servers - load)
}

#[test]
fn the_cheapest_number_of_servers_is_that_of_erlangs_formula() {
    let scratch = Scratch::new();
    let problem = "<Simulation file='builtin:queue.xml' repeat='3' minimize='servers + 20 * mean_wait' cache='true' confirm='4' finalists='2'>\
                   <Gene name='servers' type='integer' lower='3' upper='12'/><Fixed name='customers' value='3000'/></Simulation>";
    write_search(&scratch, "de", 80, problem);
    let cost = |servers: &u32| f64::from(*servers) + 20.0 * erlang_wait(2.4, *servers);
    let cheapest = (3..=12).min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap();
    let summary = scratch.run("run.xml", 1, &[]);
    assert_eq!(summary["best_genes"]["servers"], cheapest);
    assert!((metric(&summary, "best_fitness") - cost(&cheapest)).abs() < 0.2);
    assert!(metric(&summary, "simulations") <= 30.0);
}

#[test]
fn several_objectives_give_a_front() {
    let scratch = ramp("objectives='[level, 10 - rate]' repeat='3'", RATE);
    let summary = scratch.run("run.xml", 1, &["--set=reference=40 10"]);
    // The front is the diagonal, and eight even points on it give 178.
    assert!(
        (150.0..178.0).contains(&metric(&summary, "hypervolume")),
        "{summary}"
    );
}

/// The test of the manual's examples holds that the search finds the winner which its page shows.
#[test]
#[ignore = "needs a release build's speed"]
fn tuned_emas_has_a_better_median_on_fresh_seeds_of_each_problem() {
    let page = std::fs::read_to_string(project("docs/how-to/tune-emas.md")).unwrap();
    let between = |start, end| page.split_once(start).unwrap().1.split_once(end).unwrap().0;
    let scratch = Scratch::new();
    scratch.write("tunable.xml", between("```xml\n", "```"));
    let found = page
        .rsplit_once("--solution \"")
        .unwrap()
        .1
        .split('"')
        .next()
        .unwrap();
    let tuned = Vec::from_iter(found.split(' ').map(|setting| format!("--set={setting}")));
    for problem in ["Rastrigin", "Ackley", "Griewank"] {
        let problem = format!("--set=problem={problem}");
        let reached = |settings: &[String]| {
            let mut flags = vec![&*problem, "--set=dimension=10", "--set=evaluations=10000"];
            flags.extend(settings.iter().map(String::as_str));
            median(
                (101..=115)
                    .map(|seed| metric(&scratch.run("tunable.xml", seed, &flags), "best_fitness")),
            )
        };
        assert!(
            reached(&tuned) < reached(&[]) / 2.0,
            "{problem} with {found}"
        );
    }
}

#[test]
fn racing_keeps_the_optimum_where_a_part_of_the_repeats_fails_or_misses_the_constraints() {
    for (attributes, best) in [
        ("minimize='(rate - 3)^2 + 0 * runs.luck[3]'", 3.0),
        ("minimize='rate' constraints='sum(runs.level) ge 96'", 6.0),
    ] {
        let scratch = ramp(
            &format!("{attributes} repeat='4' confirm='0'"),
            "<Gene name='rate' values='1 3 6 9'/>",
        );
        assert_eq!(scratch.run("run.xml", 1, &[])["best_genes"]["rate"], best);
    }
}

/// The two ways win on opposite seeds, so one often starts with two losses and ends ahead.
#[test]
fn racing_does_not_drop_a_candidate_for_two_losses() {
    let score =
        "maximize='mean([if (draw gt 0) == (rate == 1) then 1 else 0 for draw in runs.luck])'";
    let scratch = ramp(
        &format!("{score} repeat='6' confirm='0' cache='true'"),
        "<Gene name='rate' values='1 2'/>",
    );
    for seed in 1..=12 {
        let summary = scratch.run("run.xml", seed, &[]);
        assert!(metric(&summary, "best_fitness") >= 0.5, "{summary}");
        if metric(&summary, "best_fitness") < 1.0 {
            assert_eq!(metric(&summary, "simulations"), 12.0, "{summary}");
        }
    }
}

#[test]
fn a_negative_gene_before_a_power_is_warned_of() {
    for (formula, lower, expected) in [
        ("${a:1} ^ 2", -3, true),
        ("(${a})^2", -3, false),
        ("${a}^2", 0, false),
    ] {
        let scratch = crate::designs::model(formula);
        let problem = format!(
            "<Simulation file='m.xml' minimize='f'><Gene name='a' lower='{lower}' upper='3'/></Simulation>"
        );
        write_search(&scratch, "de", 8, &problem);
        let outcome = scratch.call(&["check", "run.xml"]);
        assert!(
            outcome.stdout.contains("ready to run"),
            "{}",
            outcome.stderr
        );
        assert_eq!(outcome.stderr.contains("write `(${a})`"), expected);
    }
}
