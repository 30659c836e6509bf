//! Rates and shifts that vary with time, arrivals from a table, and the history of entities.

use std::f64::consts::PI;

use agewright_agents::{RowBatch, Settings, TableCell};
use agewright_xml_adapter::{Loaded, Loader};
use tempfile::TempDir;

use super::{assert_near, measure, network, trouble, trouble_in};
use crate::harness::{assert_mentions, metrics, render, try_finish, try_wire, wire};

const LONG: &str = "<Epoch time='1000'/>";

fn until(time: f64) -> String {
    format!("{LONG}<SimulatedTime limit='{time}'/>")
}

#[track_caller]
fn assert_poisson(count: f64, mean: f64, what: &str) {
    assert!(
        (count - mean).abs() <= 4.0 * mean.sqrt(),
        "{what}: {count} for {mean}"
    );
}

#[test]
fn a_varying_stream_has_the_integral_of_its_rate_in_each_part_of_the_day() {
    let tables = "<ValueTable name='steps' of='time % 24' at='0 8 16' values='0.05 10 2' interpolation='step'/>
        <ValueTable name='ramp' of='time % 24' at='0 8 12 16' values='0 0 6 0'/>";
    for (rate, wanted) in [
        ("steps", [0.4, 80.0, 16.0]),
        (
            "2 + dot([1, 0.5], cos(range(2) * pi / 4 * time))",
            [24.0; 3],
        ),
        ("ramp", [0.0, 24.0, 0.0]),
        (
            "interpolate(time % 24, [0, 8, 24], [2, 0, 0])",
            [8.0, 0.0, 0.0],
        ),
        ("[1, 0, 3][floor(time / 8) % 3]", [8.0, 0.0, 24.0]),
        (
            "max(0, sin(pi * (time % 24) / 8)) * number(time % 24 lt 16)",
            [16.0 / PI, 0.0, 0.0],
        ),
        ("if(12 lt time % 24 lt 12.000001, 5e6, 0)", [0.0, 5.0, 0.0]),
        (
            "sum([3, 5] * exp(-(time - 24 * floor(time / 24) - [4, 20])^2))",
            [3.0 * PI.sqrt(), 0.0, 5.0 * PI.sqrt()],
        ),
        (
            "sum([exp(-abs(time % 24 - peak) * 4) for peak in range(3) * 8 + 4])",
            [0.5; 3],
        ),
    ] {
        let nodes = format!("{tables}<Variable name='counts' type='vector' length='3'/>
            <InputNode name='door' rate='{rate}' to='out'><Add field='counts[floor(time % 24 / 8)]' value='1'/></InputNode><ExitNode name='out'/>");
        let counts = measure(
            &network(&nodes, &until(24.0 * 400.0)),
            ["counts[0]", "counts[1]", "counts[2]"],
        );
        counts
            .into_iter()
            .zip(wanted)
            .for_each(|(count, daily)| assert_poisson(count, 400.0 * daily, rate));
    }
}

#[test]
fn daily_counts_have_the_variance_of_their_mean() {
    let nodes = "<Variable name='today'/><Tally name='daily'/><ExitNode name='out'/>
        <InputNode name='door' rate='4 + 4 * cos(2 * pi * time)' to='out'><Add field='today' value='1'/></InputNode>
        <AutonomousNode name='night' first='1' every='1'><Record tally='daily' value='today'/><Set field='today' value='0'/></AutonomousNode>";
    let [mean, variance] = measure(
        &network(nodes, &until(10_000.0)),
        ["mean(daily)", "var(daily)"],
    );
    assert_near(mean, 4.0, 0.02);
    assert_near(variance, 4.0, 0.05);
}

#[test]
fn a_rate_follows_the_state_of_the_network() {
    // Three machines and a repairman: he is idle as often as Erlang's B(3, 2) says.
    let nodes = "<InputNode name='door' rate='(3 - present) / 2' limit='40000' to='desk'/>
        <ResourceNode name='desk' stay='exponential(1)' to='out'/><ExitNode name='out'/>";
    assert_near(
        measure(&network(nodes, LONG), ["1 - desk.utilisation"])[0],
        4.0 / 19.0,
        0.03,
    );
}

#[test]
fn a_rate_that_ends_ends_the_run_and_a_faulty_one_is_named_in_its_time() {
    let door = |rate: &str| {
        format!("<InputNode name='door' rate='{rate}' to='out'/><ExitNode name='out'/>")
    };
    for (rate, mean) in [
        ("0", 0.0),
        ("if(time lt 50, 4, 0)", 200.0),
        ("100 * exp(-time)", 100.0),
        ("100 / (1 + time)^2", 100.0),
    ] {
        assert_poisson(
            measure(&network(&door(rate), LONG), ["out.arrived"])[0],
            mean,
            rate,
        );
    }
    let listed = door("[50, 70][floor(time)]");
    assert_poisson(
        measure(&network(&listed, &until(1.99)), ["out.arrived"])[0],
        120.0,
        "a list",
    );
    assert_mentions(&trouble(&network(&listed, LONG)), &["index 2 is outside"]);
    for (rate, wanted) in [
        ("5 - time", "a rate is a finite number of 0 or more"),
        ("1 / time", "this is inf"),
        ("sqrt(time - 1)", "this is NaN"),
        ("abs(tan(time))", "cannot be bounded"),
        ("1\u{27} every=\u{27}1", "only one of"),
    ] {
        assert_mentions(&trouble(&network(&door(rate), LONG)), &[wanted]);
    }
}

#[test]
fn shifts_keep_a_schedule_and_count_those_on_duty() {
    let shop = |door: &str, desk: &str| {
        let nodes = format!(
            "<InputNode name='door' {door} to='desk'/><ExitNode name='out'/>
            <ResourceNode name='desk' servers='if(8 le time % 24 lt 16, 2, 0)' {desk} to='out'/>"
        );
        measure(
            &network(&nodes, LONG),
            ["time", "desk.utilisation", "desk.preempted"],
        )
    };
    // Jobs start at 8, 11 and 14, and the last two run into overtime. The seventh has the next morning to itself.
    assert_eq!(
        shop("first='0' batch='7'", "stay='3'"),
        [35.0, 21.0 / 24.0, 0.0]
    );
    assert_eq!(
        shop("first='0' batch='7'", "stay='3' overtime='false'"),
        [36.0, 21.0 / 24.0, 2.0]
    );
    // Nothing starts as a shift ends, and nothing that ends with it is cut short.
    assert_eq!(
        shop("first='0' batch='5'", "stay='4' overtime='false'"),
        [36.0, 20.0 / 24.0, 0.0]
    );
    assert_eq!(shop("first='16'", "stay='1'"), [33.0, 1.0 / 18.0, 0.0]);
}

#[test]
fn a_server_that_breaks_down_agrees_with_its_closed_form() {
    let nodes = "<Variable name='up' initial='1'/><ExitNode name='out' limit='60000'/>
        <AutonomousNode name='fault' every='exponential(if(up == 1, 4, 1))'><Set field='up' value='1 - up'/></AutonomousNode>
        <InputNode name='door' rate='0.4' to='desk'/>
        <ResourceNode name='desk' servers='up' overtime='false' stay='exponential(1)' to='out'/>";
    let [age, up, busy] = measure(
        &network(nodes, LONG),
        ["out.mean_age", "up.time_mean", "desk.utilisation"],
    );
    // White and Christie, with the availability 0.8 and a mean repair of 1.
    assert_near(age, (1.0 + 0.8 * 0.2) / (0.8 - 0.4), 0.04);
    assert_near(up, 0.8, 0.01);
    assert_near(busy, 0.5, 0.02);
}

fn replay(folder: &TempDir, table: &str, desk: &str) -> Loaded {
    let nodes = format!("<Field name='work' initial='9'/><Field name='kind' values='plain urgent'/><Field name='wait' initial='7'/><History/>
        <InputNode name='door' file='log.csv' to='desk'/><ResourceNode name='desk' stay='work' {desk} to='out'/><ExitNode name='out'/>");
    load_with_table(folder, &network(&nodes, &until(8.0)), table)
}

fn load_with_table(folder: &TempDir, model: &str, table: &str) -> Loaded {
    let file = folder.path().join("replay.xml");
    std::fs::write(folder.path().join("log.csv"), table).unwrap();
    std::fs::write(&file, format!("<configuration>{model}</configuration>")).unwrap();
    Loader::new().load(file.to_str().unwrap())
}

fn lines(batches: &[RowBatch]) -> impl Iterator<Item = String> {
    let text = |cell| match cell {
        TableCell::Number(number) => number.to_string(),
        TableCell::Whole(whole) => whole.to_string(),
        TableCell::Text(text) => text.to_owned(),
    };
    let rows = batches.iter().flat_map(RowBatch::rows);
    rows.map(move |cells| Vec::from_iter(cells.map(text)).join(" "))
}

#[test]
fn a_table_is_replayed_in_the_order_of_its_times_and_each_visit_is_a_row() {
    let table = "Time;Kind;Work\n2;urgent;1,5\n0;plain;4\n2;plain;1\n5;plain;10\n7,5;plain;1\n";
    let desk = "priority='number(kind == urgent)' preempt='true' patience='2'";
    let model = wire(&replay(&TempDir::new().unwrap(), table, desk));
    assert_eq!(
        model.tables()[0].columns[6..],
        ["wait", "outcome", "work", "kind", "field.wait"]
    );
    let mut run = try_finish(&model, Settings::new(1)).unwrap();
    let (rows, last) = (run.take_rows(), run.last_rows().unwrap());
    let all = Vec::from_iter(lines(&rows).chain(lines(&last)));
    assert_eq!(all.len(), 12);
    assert_eq!(
        Vec::from_iter(all.iter().filter(|line| line.contains("desk"))),
        [
            "0 2 desk 0 2 3.5 0 passed 1.5 urgent 7",
            "0 3 desk 0 2 4 2 reneged 1 plain 7",
            "0 1 desk 0 0 5.5 1.5 passed 4 plain 7",
            "0 4 desk 0 5 NaN 0.5 in service 10 plain 7",
            "0 5 desk 0 7.5 NaN NaN waiting 1 plain 7",
        ]
    );
}

#[test]
fn times_of_day_count_from_midnight_in_the_unit_of_the_input() {
    let folder = TempDir::new().unwrap();
    let load = |table: &str, unit: &str| {
        let nodes = format!(
            "<Tally name='came'/><InputNode name='door' file='log.csv' time-unit='{unit}' to='out'><Record tally='came' value='time'/></InputNode><ExitNode name='out'/>"
        );
        let measures = "<NetworkMetric name='first' value='min(came)'/><NetworkMetric name='last' value='max(came)'/>";
        load_with_table(&folder, &network(&nodes, measures), table)
    };
    for (unit, seconds) in [
        ("seconds", 1.0),
        ("minutes", 60.0),
        ("hours", 3600.0),
        ("days", 86400.0),
    ] {
        let model = wire(&load("time\n25:00:30\n8:30\n09:00\n", unit));
        let found = metrics(&mut try_finish(&model, Settings::new(1)).unwrap());
        assert_eq!(found, [30600.0 / seconds, 90030.0 / seconds]);
    }
    let warnings = |table: &str| {
        let loaded = load(table, "hours");
        render(&try_wire(&loaded).ok().unwrap().1, &loaded)
    };
    assert_mentions(
        &warnings("time\n22:00\n23:50\n00:10\n"),
        &["log.csv:4", "next day"],
    );
    assert_mentions(&warnings("time\n"), &["has no rows"]);
    assert!(!warnings("time\n23:50\n00:10\n12:00\n09:00\n").contains("next day"));
}

#[test]
fn a_faulty_table_is_named_with_its_line() {
    let folder = TempDir::new().unwrap();
    for (table, wanted) in [
        ("time,work\n1,1\n-2,1\n", &["log.csv:3", "0 or more"][..]),
        ("when,work\n1,1\n", &["`time`", "time-column"]),
        (
            "time,work\n08:30,1\n",
            &["log.csv:2", "a time of day", "time-unit"],
        ),
        (
            "time,work\n8:30 PM,1\n",
            &["log.csv:2", "`8:30 PM`", "past 24"],
        ),
        (
            "time,work\n2024-05-01 08:30,1\n",
            &["log.csv:2", "leave out dates"],
        ),
        ("time,kind\n1,odd\n", &["log.csv:2", "`odd`"]),
    ] {
        assert_mentions(&trouble_in(&replay(&folder, table, "")), wanted);
    }
}
