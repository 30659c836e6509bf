//! Differential equations and their thresholds against closed forms.

use super::{assert_near, measure, network, trouble};
use crate::harness::assert_mentions;

fn continuous(content: &str, others: &str, until: f64) -> String {
    network(
        &format!("<ContinuousNode name='system'>{content}</ContinuousNode>{others}"),
        &format!("<SimulatedTime limit='{until}'/>"),
    )
}

#[test]
fn equations_agree_with_their_closed_forms() {
    let equations = "<Equation name='x' initial='1' rate='v'/><Equation name='v' rate='-x'/>
        <Equation name='p' initial='0.01' rate='0.5 * p * (1 - p)'/><Equation name='q' rate='cos(time)'/>";
    let [x, v, p, q] = measure(&continuous(equations, "", 10.3), ["x", "v", "p", "q"]);
    for (value, wanted) in [
        (x, 10.3f64.cos()),
        (v, -10.3f64.sin()),
        (p, 1.0 / (1.0 + 99.0 * (-5.15f64).exp())),
        (q, 10.3f64.sin()),
    ] {
        assert_near(value, wanted, 1e-7);
    }
}

#[test]
fn a_ball_bounces_at_the_exact_times() {
    let ball = "<Equation name='h' initial='5' rate='v'/><Equation name='v' rate='-10'/><Threshold when='h lt 0 and v lt 0'>
        <Assign variable='v' value='-0.5 * v'/><Assign variable='last' value='time'/><Assign variable='bounces' value='bounces + 1'/></Threshold>";
    let [bounces, last] = measure(
        &continuous(ball, "<Global name='last'/><Global name='bounces'/>", 2.8),
        ["bounces", "last"],
    );
    assert_eq!(bounces, 4.0);
    assert_near(last, 1.0 + 1.0 + 0.5 + 0.25, 1e-12);
}

#[test]
fn events_change_rates_and_levels_whatever_the_epoch() {
    let others = "<Global name='inflow'/><AutonomousNode name='tap' first='1.25'><Assign variable='inflow' value='2'/></AutonomousNode>
        <InputNode name='doses' first='0.5' every='2' limit='2' to='out'/><ExitNode name='out'><Assign variable='c' value='c + 1'/></ExitNode>";
    let model = continuous("<Equation name='c' rate='inflow - c'/>", others, 4.0);
    let [level] = measure(&model, ["c"]);
    assert_near(
        level,
        (-3.5f64).exp() + (-1.5f64).exp() + 2.0 * (1.0 - (-2.75f64).exp()),
        1e-8,
    );
    assert_eq!(
        measure(&format!("{model}<Epoch time='0.07'/>"), ["c"]),
        [level]
    );
}

#[test]
fn what_cannot_be_solved_names_its_equation() {
    for (rate, cause) in [
        ("x^2", "cannot be solved"),
        ("sqrt(-x)", "cannot be solved"),
        ("-1e9 * (x - cos(time))", "stiff"),
    ] {
        assert_mentions(
            &trouble(&continuous(
                &format!("<Equation name='x' initial='1' rate='{rate}'/>"),
                "",
                2.0,
            )),
            &["`x`", cause],
        );
    }
    assert_mentions(
        &trouble(&continuous("<Equation name='x' rate='random()'/>", "", 1.0)),
        &["draws random numbers"],
    );
}

#[test]
fn thresholds_that_crowd_together_end_the_run() {
    let ball = "<Equation name='h' initial='5' rate='v'/><Equation name='v' rate='-10'/>
        <Threshold when='h lt 0 and v lt 0'><Assign variable='v' value='-0.8 * v'/></Threshold>";
    let thermostat = "<Equation name='t' initial='15' rate='2 * on - 1'/>
        <Threshold when='t gt 20'><Assign variable='on' value='0'/></Threshold>
        <Threshold when='t lt 20'><Assign variable='on' value='1'/></Threshold>";
    for system in [ball, thermostat] {
        let model = continuous(system, "<Global name='on' initial='1'/>", 20.0);
        assert_mentions(&trouble(&model), &["`system`", "dead band"]);
    }
}
