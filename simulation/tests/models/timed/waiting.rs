//! Patience, baulking, pre-emption, batches and forks, against closed forms and schedules worked out on paper.

use super::{assert_near, assert_survives_checkpoints, measure, network, trouble};
use crate::harness::{assert_mentions, load, wire};

const LONG: &str = "<Epoch time='1000'/>";

fn poisson(rate: f64, limit: u32) -> String {
    format!(
        "<InputNode name='door' rate='{rate}' limit='{limit}' to='desk'/><ExitNode name='out'/>"
    )
}

/// The probability of each number in a birth and death process.
fn stationary(birth: impl Fn(f64) -> f64, death: impl Fn(f64) -> f64) -> Vec<f64> {
    let mut weights = vec![1.0];
    for count in 1..200 {
        weights.push(weights[count - 1] * birth(count as f64 - 1.0) / death(count as f64));
    }
    let total: f64 = weights.iter().sum();
    weights.into_iter().map(|weight| weight / total).collect()
}

fn expect(shares: &[f64], value: impl Fn(f64) -> f64) -> f64 {
    (0..)
        .zip(shares)
        .map(|(count, share)| share * value(count.into()))
        .sum()
}

#[test]
fn impatient_customers_agree_with_erlang_a() {
    let nodes = poisson(4.5, 100_000)
        + "<ResourceNode name='desk' servers='4' stay='exponential(1)' patience='exponential(2)' renege-to='gone' to='out'/><ExitNode name='gone'/>";
    let [reneged, queue, wait, gone, served] = measure(
        &network(&nodes, LONG),
        [
            "desk.reneged",
            "desk.mean_queue",
            "desk.mean_wait",
            "gone.arrived",
            "out.arrived",
        ],
    );
    let waiting = |count: f64| (count - 4.0).max(0.0);
    let shares = stationary(|_| 4.5, |count| count.min(4.0) + waiting(count) / 2.0);
    let wanted = expect(&shares, waiting);
    assert_near(queue, wanted, 0.03);
    assert_near(wait, wanted / 4.5, 0.03);
    assert_near(reneged / 1e5, wanted / 2.0 / 4.5, 0.03);
    assert_eq!([gone, gone + served], [reneged, 1e5]);
}

#[test]
fn the_impatient_leave_on_time_from_any_queue() {
    for order in ["", "order='lifo'", "priority='serial % 3'"] {
        let nodes = poisson(0.9, 20_000)
            + &format!("<Field name='patience' initial='uniform(1, 3)'/><Tally name='late'/>
            <ResourceNode name='desk' {order} stay='exponential(1)' patience='patience' renege-to='gone' to='out'/>
            <ExitNode name='gone'><Record tally='late' value='abs(age - patience)'/></ExitNode>");
        let [late, age, longest] = measure(
            &network(&nodes, LONG),
            ["max(late)", "gone.mean_age", "desk.max_wait"],
        );
        assert!(late < 1e-9 && longest < 3.0, "{order}");
        if order.is_empty() {
            assert_near(age, 1.74, 0.015);
        }
    }
}

#[test]
fn patience_that_is_not_used_up_does_not_prolong_the_run() {
    let nodes = "<InputNode name='door' every='1' limit='3' to='desk'/><ExitNode name='out'/>
        <ResourceNode name='desk' stay='2' patience='1e6' to='out'/>";
    assert_eq!(
        measure(&network(nodes, LONG), ["time", "desk.utilisation"]),
        [6.0, 1.0]
    );
}

#[test]
fn nobody_gives_up_at_the_very_time_that_a_server_is_free() {
    for (door, desk) in [
        (
            "every='10' limit='3'",
            "patience='5' servers='if(time % 10 lt 5, 0, 1)'",
        ),
        ("first='0' batch='3'", "patience='4'"),
        (
            "first='0' batch='3'",
            "patience='4' priority='0' preempt='true'",
        ),
    ] {
        let nodes = format!(
            "<InputNode name='door' {door} to='desk'/><ResourceNode name='desk' stay='2' {desk} to='out'/><ExitNode name='out'/>"
        );
        assert_eq!(
            measure(&network(&nodes, LONG), ["out.arrived"]),
            [3.0],
            "{desk}"
        );
    }
}

#[test]
fn many_who_give_up_at_once_are_no_loop_and_a_loop_names_its_node() {
    let model = |gate: &str| {
        let nodes = format!(
            "<InputNode name='door' first='0' {gate} open='false' to='out'/><ExitNode name='out'/>"
        );
        network(&nodes, LONG)
    };
    let many = model("batch='5000' to='gate'/><GateNode name='gate' patience='1'");
    assert_eq!(measure(&many, ["gate.reneged"]), [5000.0]);
    let circle = model("to='gate'/><GateNode name='gate' patience='0' renege-to='gate'");
    let message = trouble(&circle.replace("simultaneous='1000'", ""));
    assert_mentions(&message, &["zero-delay loop: `gate`"]);
}

#[test]
fn a_remainder_ends_the_run_and_no_rank_escapes_displacement() {
    for (batch, desk, wanted) in [
        (5, "batch='3' least-batch='3'", [8.0, 2.0, 0.0]),
        (
            1,
            "servers='if(2 le time lt 7, 0, 1)' overtime='false' priority='1 / 0'",
            [13.0, 0.0, 1.0],
        ),
        (3, "order='lifo' preempt='true'", [24.0, 0.0, 2.0]),
    ] {
        let nodes = format!(
            "<InputNode name='door' first='0' batch='{batch}' to='desk'/><ResourceNode name='desk' stay='8' {desk} to='out'/><ExitNode name='out'/>"
        );
        assert_eq!(
            measure(
                &network(&nodes, LONG),
                ["time", "present", "desk.preempted"]
            ),
            wanted,
            "{desk}"
        );
    }
}

#[test]
fn discouraged_arrivals_are_poisson_distributed() {
    let nodes = poisson(2.0, 100_000)
        + "<ResourceNode name='desk' stay='exponential(1)' baulk='not chance(1 / (here.queue + here.busy + 1))' to='out'/>";
    let [size, baulked, offered, present] = measure(
        &network(&nodes, LONG),
        [
            "desk.mean_queue + desk.mean_busy",
            "desk.baulked",
            "desk.offered",
            "present",
        ],
    );
    assert_near(size, 2.0, 0.02);
    assert_near(baulked / offered, 1.0 - (1.0 - (-2.0f64).exp()) / 2.0, 0.01);
    assert_eq!([offered, present], [1e5, 0.0]);
}

#[test]
fn losses_count_at_the_node_that_refused_after_the_warm_up() {
    let nodes = "<InputNode name='door' every='1' limit='20' to='desk'/><ExitNode name='out'/>
        <ResourceNode name='desk' room='0' stay='1.5' to='out'/>";
    let model = network(nodes, LONG).replace("<QueueingNetwork>", "<QueueingNetwork warm-up='12'>");
    assert_eq!(
        measure(&model, ["door.lost", "desk.lost", "desk.offered"]),
        [10.0, 4.0, 8.0]
    );
}

#[test]
fn pre_emptive_priorities_agree_with_their_closed_form() {
    // For one server that resumes, with a mean stay of 1 and these second moments.
    for (stay, moment, resumption) in [("1", 1.0, "resume"), ("exponential(1)", 2.0, "resample")] {
        let nodes = format!("<Field name='urgent' initial='number(chance(0.4))'/>
            <InputNode name='door' rate='0.7' limit='100000' to='desk'/><ExitNode name='high'/><ExitNode name='low'/>
            <ResourceNode name='desk' stay='{stay}' priority='urgent' preempt='true' preempted='{resumption}' to='low'>
              <SendTo to='high' when='urgent == 1'/>
            </ResourceNode>");
        let [high, low, by_queue, by_waits] = measure(
            &network(&nodes, LONG),
            [
                "high.mean_age",
                "low.mean_age",
                "desk.mean_queue * time",
                "sum(desk.waits)",
            ],
        );
        assert_near(high, 1.0 + 0.28 * moment / 2.0 / 0.72, 0.02);
        assert_near(low, 1.0 / 0.72 + 0.7 * moment / 2.0 / (0.72 * 0.3), 0.04);
        assert_near(by_queue, by_waits, 1e-9);
    }
}

#[test]
fn the_displaced_resume_restart_or_go_elsewhere() {
    for (how, wanted) in [
        ("", [10.0, 1.0, 0.0]),
        ("preempted='restart'", [12.0, 1.0, 0.0]),
        ("preempted-to='out'", [7.0, 1.0, 0.0]),
        ("room='0'", [7.0, 1.0, 1.0]),
    ] {
        let nodes = format!(
            "<InputNode name='door' every='2' limit='2' to='desk'/><ExitNode name='out'/>
            <ResourceNode name='desk' stay='5' priority='serial' preempt='true' {how} to='out'/>"
        );
        assert_eq!(
            measure(
                &network(&nodes, LONG),
                ["time", "desk.preempted", "desk.lost"]
            ),
            wanted,
            "{how}"
        );
    }
    // A job that ends as a more urgent one comes is not cut short.
    let nodes = "<InputNode name='door' every='5' limit='9' to='desk'/><ExitNode name='out'/>
        <ResourceNode name='desk' stay='5' room='0' order='lifo' preempt='true' to='out'/>";
    assert_eq!(
        measure(&network(nodes, LONG), ["desk.preempted", "out.arrived"]),
        [0.0, 9.0]
    );
}

#[test]
fn the_quantiles_of_one_server_are_those_of_theory() {
    let nodes = "<InputNode name='door' every='exponential(2)' limit='200000' to='desk'/><ExitNode name='out'/>
        <ResourceNode name='desk' stay='exponential(1)' to='out'/>";
    let [none, wait, median, late, age] = measure(
        &network(nodes, LONG),
        [
            "quantile(desk.waits, 0.4)",
            "quantile(desk.waits, 0.95)",
            "median(desk.sojourns)",
            "quantile(desk.sojourns, 0.99)",
            "quantile(out.ages, 0.99)",
        ],
    );
    assert_eq!([none, age], [0.0, late]);
    assert_near(wait, 2.0 * (0.5f64 / 0.05).ln(), 0.03);
    assert_near(median, 2.0 * 2f64.ln(), 0.02);
    assert_near(late, 2.0 * 100f64.ln(), 0.03);
}

#[test]
fn batches_agree_with_theory() {
    let nodes = poisson(0.25, 150_000).replace("rate=", "batch='3' rate=")
        + "<ResourceNode name='desk' stay='exponential(0.8)' to='out'/>";
    let [size] = measure(&network(&nodes, LONG), ["desk.mean_queue + desk.mean_busy"]);
    assert_near(size, 0.6 * (3.0 + 1.0) / (2.0 * 0.4), 0.04);

    // Bailey's bulk service: with the root r of r + r² + r³ = 2, the queue is geometric while the server is busy.
    let root = (0..50).fold(0.5f64, |r, _| {
        r - (r + r * r + r * r * r - 2.0) / (1.0 + 2.0 * r + 3.0 * r * r)
    });
    let idle = (1.0 - root) / (1.0 - root + 2.0);
    let nodes = poisson(2.0, 150_000)
        + "<ResourceNode name='desk' batch='3' stay='exponential(1)' to='out'/>";
    let [queue, busy] = measure(
        &network(&nodes, LONG),
        ["desk.mean_queue", "desk.utilisation"],
    );
    assert_near(queue, (1.0 - idle) * root / (1.0 - root), 0.05);
    assert_near(busy, 1.0 - idle, 0.01);
}

#[test]
fn a_batch_is_filled_from_one_event_and_keeps_its_server_until_all_have_left() {
    let nodes = "<InputNode name='door' first='0' batch='7' to='line'/><ListNode name='line' to='oven'/><ExitNode name='out'/>
        <ResourceNode name='oven' batch='4' least-batch='3' stay='here.batch' to='desk'/>
        <ResourceNode name='desk' room='0' stay='1' to='out'/>";
    // Four bake until 4, and the last leaves the oven at 7. Three bake until 10.
    assert_eq!(
        measure(&network(nodes, LONG), ["time", "oven.mean_busy * time"]),
        [13.0, 12.0]
    );
}

#[test]
fn a_fork_into_two_queues_agrees_with_nelson_and_tantawi() {
    let nodes = "<InputNode name='door' rate='0.5' limit='60000' to='fork'/><ForkNode name='fork' to='a b'/>
        <ResourceNode name='a' stay='exponential(1)' to='join'/><ResourceNode name='b' stay='exponential(1)' to='join'/>
        <JoinNode name='join' to='out'/><ExitNode name='out'/>";
    let [age, left, present] = measure(
        &network(nodes, LONG),
        ["out.mean_age", "out.arrived", "present"],
    );
    assert_near(age, (12.0 - 0.5) / 8.0 / (1.0 - 0.5), 0.03);
    assert_eq!([left, present], [60_000.0, 0.0]);
}

#[test]
fn a_join_merges_fields_through_nested_forks_and_waits_for_no_lost_part() {
    let nodes = "<Field name='a'/><Field name='b'/><Variable name='seen'/>
        <InputNode name='door' first='0' to='fork'/><ForkNode name='fork' to='left again shut'/>
        <ResourceNode name='left' stay='1' to='join'><Set field='a' value='10'/></ResourceNode>
        <ForkNode name='again' copies='3' to='right'/>
        <ResourceNode name='right' room='0' stay='2' to='inner'><Set field='b' value='time'/></ResourceNode>
        <GateNode name='shut' open='false' patience='9' to='join'/>
        <JoinNode name='inner' to='join'/><JoinNode name='join' to='out'/>
        <ExitNode name='out'><Set field='seen' value='a + b'/></ExitNode>";
    assert_eq!(
        measure(
            &network(nodes, LONG),
            ["seen", "out.mean_age", "out.arrived", "present"]
        ),
        [14.0, 9.0, 1.0, 0.0]
    );
}

#[test]
fn all_of_it_survives_checkpoints() {
    let nodes = "<Field name='urgent' initial='random_integer(0, 2)'/><Variable name='made'/><Tally name='ages'/><History/>
        <InputNode name='door' rate='2 + 2 * sin(time)' limit='300' to='fork'><Add field='made' value='1'/></InputNode>
        <ForkNode name='fork' to='desk oven'/><JoinNode name='join' to='out'/>
        <ResourceNode name='desk' instances='2' servers='if(time % 7 lt 2, 0, 2)' overtime='false' room='4' stay='exponential(1)'
          priority='urgent' preempt='true' patience='uniform(1, 4)' baulk='here.queue gt 3' baulk-to='oven' to='join'/>
        <ResourceNode name='oven' batch='4' stay='1' to='join'/>
        <AutonomousNode name='boss' every='9'><AddInstance node='desk'/><RemoveInstance node='desk'/></AutonomousNode>
        <ExitNode name='out'><Record tally='ages' value='age'/></ExitNode>";
    let more = "<Epoch time='2'/><SimulatedTime limit='120'/><Measure name='m' value='median(ages) + max(desk.waits) + made.time_mean + desk.lost'/>";
    assert_survives_checkpoints(&wire(&load(&network(nodes, more))));
}

#[test]
fn mistakes_are_named() {
    for (desk, wanted) in [
        ("preempt='true'", "needs a `priority`"),
        ("renege-to='out'", "only with `patience`"),
        ("patience='-1'", "-1 is negative"),
        ("baulk='true' baulk-to='desk'", "keeps baulking"),
        ("batch='2' least-batch='3'", "above `batch`"),
        (
            "batch='2' order='lifo' preempt='true'",
            "cannot be displaced",
        ),
        ("preempted='restart'", "nobody is displaced"),
        ("servers='0'", "at least 1"),
        ("servers='1 + time / 10'", "whole number"),
        ("servers='2 + (time - time)'", "cannot be bounded"),
        ("servers='random_integer(1, 2)'", "draws random numbers"),
        ("servers='if(time lt 0.5, 1, 0)'", "cannot go on"),
    ] {
        let nodes =
            poisson(1.0, 5) + &format!("<ResourceNode name='desk' stay='1' {desk} to='out'/>");
        assert_mentions(&trouble(&network(&nodes, LONG)), &[wanted]);
    }
}
