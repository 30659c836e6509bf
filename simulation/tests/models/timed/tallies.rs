//! Tallies and means over time, in worlds and networks.

use super::{assert_near, measure, network, trouble};
use crate::harness::{assert_mentions, finish, metrics};

fn measure_world<const N: usize>(model: &str, values: [&str; N]) -> [f64; N] {
    let probes = (0..)
        .zip(values)
        .map(|(at, value)| format!("<Measure name='m{at}' value='{value}'/>"));
    let model = format!("{model}{}", probes.collect::<String>());
    metrics(&mut finish(&model, 1)).try_into().unwrap()
}

#[test]
fn a_tally_agrees_with_the_list_of_its_values() {
    let model = "<Workplace><World warm-up='3'><Tally name='seen'/><Tally name='never' warm-up='99'/><Variable name='all' type='list'/>
        <Species name='one' count='500'><Rule>
          <Let name='value' value='if(chance(0.1), 0, normal(1, 2)^3)'/>
          <Record tally='seen' value='value'/><Record tally='never' value='value'/>
          <If condition='step ge 3'><Append field='all' value='value'/></If>
        </Rule></Species></World></Workplace><Steps limit='6'/>";
    for (summary, share) in [
        ("len(_)", 0.0),
        ("min(_)", 0.0),
        ("max(_)", 0.0),
        ("mean(_)", 1e-12),
        ("std(_)", 1e-12),
        ("median(_)", 0.004),
        ("quantile(_, 0.03)", 0.004),
        ("quantile(_, 0.33)", 0.0),
        ("quantile(_, 0.999)", 0.004),
    ] {
        let [tallied, listed] = measure_world(
            model,
            [&summary.replace('_', "seen"), &summary.replace('_', "all")],
        );
        assert_near(tallied, listed, share);
    }
    let [count, mean] = measure_world(model, ["len(never)", "mean(never)"]);
    assert!(count == 0.0 && mean.is_nan());
}

#[test]
fn a_variable_has_a_mean_over_time() {
    let stepped = "<Workplace><World><Variable name='stock' initial='10'/><Rule><Add field='stock' value='-1'/></Rule></World></Workplace><Steps limit='4'/>";
    assert_eq!(measure_world(stepped, ["stock.time_mean"]), [8.5]);

    // It is 1 from 0, 2 from 1, 3 from 3, 4 from 6 and 5 from 10.
    let timed = "<Workplace><EventScheduler/><World warm-up='2'><Variable name='stock'/><Variable name='pair' type='vector'/>
        <Species name='one' count='1'><Rule><Add field='stock' value='1'/><Set field='pair' value='[1, -stock]'/><Hold for='stock'/></Rule></Species>
        </World></Workplace><Epoch time='0.7'/><SimulatedTime limit='12'/>";
    assert_eq!(
        measure_world(timed, ["stock.time_mean", "pair.time_mean[1]"]),
        [3.7, -3.7]
    );
    let nodes = "<Variable name='stock'/><Variable name='still' initial='4'/><AutonomousNode name='one' every='stock'><Add field='stock' value='1'/></AutonomousNode>";
    let model = network(nodes, "<SimulatedTime limit='12'/>")
        .replace("<QueueingNetwork>", "<QueueingNetwork warm-up='2'>");
    assert_eq!(
        measure(&model, ["stock.time_mean", "still.time_mean"]),
        [3.7, 4.0]
    );
}

#[test]
fn mistakes_are_named() {
    for (statement, wanted) in [
        ("<Record tally='sean' value='1'/>", "no tally `sean`"),
        ("<Record tally='seen' value='0 / 0'/>", "finite numbers"),
        ("<Set field='stock' value='seen + 1'/>", "a tally"),
        ("<Set field='stock' value='seen.mean'/>", "mean(seen)"),
        (
            "<Set field='stock' value='quantile(seen, 95)'/>",
            "from 0 to 1",
        ),
        ("<Set field='stock' value='all.time_mean'/>", "has no mean"),
    ] {
        let nodes = format!(
            "<Variable name='stock'/><Variable name='all' type='list'/><Tally name='seen'/><AutonomousNode name='one' first='0'>{statement}</AutonomousNode>"
        );
        assert_mentions(&trouble(&network(&nodes, "")), &[wanted]);
    }
    let twice = "<Variable name='stock'/><Tally name='stock'/><ExitNode name='out'/>";
    assert_mentions(&trouble(&network(twice, "")), &["`stock` has a meaning"]);
    for name in ["time", "pi"] {
        let world = format!("<Workplace><World><Tally name='{name}'/></World></Workplace>");
        assert_mentions(&trouble(&world), &["has a meaning here already"]);
    }
    let both = "<Tally name='seen'/><AutonomousNode name='one' first='0'><Record tally='seen' value='1'/></AutonomousNode>";
    let both = network(both, "").replace(
        "</Workplace>",
        "<World><Tally name='seen'/></World></Workplace>",
    );
    assert_mentions(&trouble(&both), &["both the world and the network"]);
}

#[test]
fn a_run_that_ends_within_a_warm_up_says_so() {
    let warnings = |model: &str| finish(model, 1).warnings().unwrap();
    let world = |steps: u32| {
        format!(
            "<Workplace><World warm-up='5'><Tally name='late' warm-up='8'/></World></Workplace><Steps limit='{steps}'/>"
        )
    };
    assert_mentions(
        &warnings(&world(4)).join("\n"),
        &[
            "ends at time 4",
            "`World` lasts until 5",
            "`late` lasts until 8",
        ],
    );
    assert_eq!([6, 8].map(|steps| warnings(&world(steps)).len()), [1, 0]);
    let society = "<Aggregate><EventScheduler/><QueueingNetwork warm-up='50'>
        <InputNode name='door' every='1' limit='3' to='out'/><ExitNode name='out'/></QueueingNetwork></Aggregate>";
    let societies = &format!("<Workplace>{}</Workplace>", society.repeat(2));
    let found = warnings(societies);
    assert!(
        found.len() == 1 && found[0].contains("`QueueingNetwork` lasts until 50"),
        "{found:?}"
    );
}
