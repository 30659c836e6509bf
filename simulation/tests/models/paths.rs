//! Shortest paths among places, against Floyd and Warshall's lengths.

use agewright_expression::Random;

use crate::harness::{assert_mentions, failure, field, finish, measure, refusal, run};
use crate::maps::with_files;

/// The length of a shortest path between each two nodes, from those of the edges.
pub fn all_lengths(mut lengths: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let nodes = 0..lengths.len();
    nodes.clone().for_each(|node| lengths[node][node] = 0.0);
    for via in nodes.clone() {
        for (from, to) in nodes
            .clone()
            .flat_map(|from| nodes.clone().map(move |to| (from, to)))
        {
            lengths[from][to] = lengths[from][to].min(lengths[from][via] + lengths[via][to]);
        }
    }
    lengths
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, what: &str) {
    assert!(
        found == expected || (found - expected).abs() < 1e-6,
        "{found} for {expected}: {what}"
    );
}

/// An agent at each place, which asks for every other. The costs are 0 to 3, or closed.
fn surveyors(count: usize, costs: &str) -> String {
    format!(
        "<Places><Field name='mud' initial='if chance(0.3) then inf else floor(uniform(0, 4))'/>
           <Field name='open' type='boolean' initial='mud lt inf'/><Field name='wall' type='boolean' initial='not open'/>
           <Field name='exit' type='boolean' initial='chance(0.2)'/></Places>
         <Species name='a' count='{count}' at='place(index)'>
           <Field name='own_mud' initial='here.mud'/><Field name='own_exit' type='boolean' initial='here.exit'/>
           <Field name='gaps' type='list' initial='places.distance'/>
           <Field name='lengths' type='list'/><Field name='at_once' type='list'/><Field name='walks' type='list'/><Field name='to_exit'/>
           <Rule>
             <Set field='to_exit' value='path_length(places.exit, {costs})'/>
             <Set field='at_once' value='path_length(places, {costs})'/>
             <Each name='goal' of='places'>
               <Append field='lengths' value='path_length(goal, {costs})'/>
               <Let name='way' value='path(here, goal, {costs})'/>
               <Assert condition='next_place(goal, {costs}) == (if len(way) == 0 then nowhere else way[min(1, len(way) - 1)])'/>
               <Each name='stop' of='way'><Append field='walks' value='stop.index'/></Each>
               <Append field='walks' value='-1'/>
             </Each>
           </Rule>
         </Species>"
    )
}

/// `step` gives the length of an edge from the two places and the space's own distance between them.
fn check(space: &str, count: usize, step: impl Fn(usize, usize, f64) -> Option<f64>) {
    type Factor = fn(f64) -> f64;
    let factors: [(&str, Factor); 5] = [
        (
            "not places.wall",
            |mud| if mud.is_finite() { 1.0 } else { mud },
        ),
        ("places.mud", |mud| mud),
        ("places.mud + 1", |mud| mud + 1.0),
        ("places.open", |mud| if mud.is_finite() { 1.0 } else { mud }),
        ("1", |_| 1.0),
    ];
    for (costs, factor) in factors {
        let (run, what) = (
            run(&format!("{space}{}", surveyors(count, costs)), 1),
            format!("{space} {costs}"),
        );
        let [mud, exits, gaps, lengths, at_once, walks, to_exit] = [
            "own_mud", "own_exit", "gaps", "lengths", "at_once", "walks", "to_exit",
        ]
        .map(|name| field(&run, name));
        let edge = |from: usize, to: usize| {
            let length = step(from, to, gaps[from * count + to]).filter(|_| from != to);
            length.map_or(f64::INFINITY, |length| length * factor(mud[to]))
        };
        let expected = all_lengths(
            (0..count)
                .map(|from| (0..count).map(|to| edge(from, to)).collect())
                .collect(),
        );
        for (pair, walk) in walks
            .split(|&stop| stop < 0.0)
            .take(count * count)
            .enumerate()
        {
            let (from, to) = (pair / count, pair % count);
            assert_near(lengths[pair], expected[from][to], &what);
            assert_near(at_once[pair], expected[from][to], &what);
            assert_eq!(
                walk.is_empty(),
                expected[from][to] == f64::INFINITY,
                "{what}"
            );
            if let (Some(&first), Some(&last)) = (walk.first(), walk.last()) {
                assert_eq!([first, last], [from as f64, to as f64], "{what}");
                let cost = walk
                    .windows(2)
                    .map(|ends| edge(ends[0] as usize, ends[1] as usize));
                assert_near(cost.sum(), expected[from][to], &what);
            }
        }
        for (own, found) in expected.iter().zip(to_exit) {
            let each = own.iter().zip(&exits).filter(|(_, exit)| **exit == 1.0);
            assert_near(
                found,
                each.fold(f64::INFINITY, |least, (&own, _)| least.min(own)),
                &what,
            );
        }
    }
}

#[test]
fn paths_on_grids_and_small_tori_agree_with_brute_force() {
    for [width, height, depth] in [
        [1, 1, 1],
        [2, 1, 1],
        [2, 2, 1],
        [3, 2, 1],
        [1, 5, 1],
        [4, 3, 1],
        [7, 5, 1],
        [3, 2, 4],
    ] {
        for (torus, neighbourhood) in [false, true]
            .into_iter()
            .flat_map(|torus| ["moore", "von-neumann", "euclidean"].map(|own| (torus, own)))
        {
            let layers = if depth > 1 {
                format!("depth='{depth}'")
            } else {
                String::new()
            };
            let space = format!(
                "<GridSpace width='{width}' height='{height}' {layers} torus='{torus}' neighbourhood='{neighbourhood}'/>"
            );
            check(&space, width * height * depth, |from, to, _| {
                let gaps =
                    [(1, width), (width, height), (width * height, depth)].map(|(stride, side)| {
                        let gap = (from / stride % side).abs_diff(to / stride % side);
                        if torus { gap.min(side - gap) } else { gap }
                    });
                let changed = gaps
                    .iter()
                    .all(|&gap| gap <= 1)
                    .then(|| gaps.iter().sum::<usize>())?;
                match neighbourhood {
                    "euclidean" => Some((changed as f64).sqrt()),
                    _ => (neighbourhood == "moore" || changed == 1).then_some(1.0),
                }
            });
        }
    }
}

#[test]
fn paths_on_hexagons_and_networks_agree_with_brute_force() {
    let adjacent = |_, _, gap| (gap == 1.0).then_some(1.0);
    check("<HexSpace width='5' height='4'/>", 20, adjacent);
    check("<HexSpace width='3' height='2' torus='true'/>", 6, adjacent);
    check(
        "<NetworkSpace nodes='20'><SmallWorld/></NetworkSpace>",
        20,
        adjacent,
    );
    let weighted = "<NetworkSpace nodes='36' weight='1 + (3 * source + target) % 7'><SmallWorld/></NetworkSpace>";
    check(weighted, 36, |from, to, gap| {
        (gap == 1.0).then_some((1 + (3 * from + to) % 7) as f64)
    });
    let drawn = "<NetworkSpace nodes='5' weight='uniform(1, 2)'><Ring/></NetworkSpace>";
    let [there, back, other] = measure(
        drawn,
        1,
        &["0), place(1", "1), place(0", "1), place(2"]
            .map(|ends| format!("path_length(place({ends}))"))
            .each_ref()
            .map(String::as_str),
    )[..] else {
        panic!()
    };
    assert!(there == back && there != other && (1.0..2.0).contains(&there));
}

#[test]
fn paths_over_the_weights_of_a_file_agree_with_brute_force() {
    let (mut random, mut weights) = (Random::new(3), vec![vec![f64::INFINITY; 12]; 12]);
    let mut text = String::from_iter((0..12).map(|node| format!("<node id='{node}'/>")));
    for _ in 0..40 {
        let ([from, to], weight, is_directed) = (
            [(); 2].map(|()| random.below(12)),
            random.between(0.5, 9.0),
            random.chance(0.7),
        );
        text += &format!(
            "<edge source='{from}' target='{to}' directed='{is_directed}'><data key='w'>{weight}</data></edge>\n"
        );
        weights[from][to] = weights[from][to].min(weight);
        weights[to][from] = weights[to][from].min(if is_directed { f64::INFINITY } else { weight });
    }
    let text = format!(
        "<graphml><key id='w' for='edge' attr.name='minutes'/><graph>{text}</graph></graphml>"
    );
    with_files(
        &[("g", text.as_bytes())],
        "<GraphSpace file='@g' weight='minutes'/>",
        |space| {
            check(space, 12, |from, to, _| {
                Some(weights[from][to]).filter(|weight| weight.is_finite())
            });
            assert_mentions(
                &refusal(&space.replace("'minutes'", "'minute'")),
                &["has no `minute`", "did you mean `minutes`"],
            );
        },
    );
}

#[test]
fn a_change_of_the_costs_takes_effect_at_once() {
    let line = "<GridSpace width='4' height='1'/><Places><Field name='mud' initial='1'/></Places>";
    let asking = "<Field name='seen' type='list'/><Rule><Append field='seen' value='path_length(place(3), places.mud)'/>";
    let own = format!(
        "{line}<Species name='a' count='2' at='place(0)'>{asking}<Add field='place(2).mud' value='1'/></Rule></Species>"
    );
    let mut seen = field(&run(&own, 2), "seen");
    seen.sort_by(f64::total_cmp);
    assert_eq!(seen, [3.0, 4.0, 5.0, 6.0]);
    let others = format!(
        "{line}<Species name='a' count='2' at='place(0)'>{asking}</Rule></Species><Rule><Add field='places.mud' value='1'/></Rule>"
    );
    assert_eq!(field(&run(&others, 2), "seen"), [3.0, 6.0, 3.0, 6.0]);
}

#[test]
fn a_path_on_an_open_grid_is_straight_and_cells_lie_under_points() {
    let grid = "<GridSpace width='9'/>";
    assert_eq!(
        measure(
            grid,
            1,
            &[
                "max(abs(path([0, 4], [8, 4]).y - 4))",
                "len(path([0, 4], [8, 4]))"
            ]
        ),
        [0.0, 9.0]
    );
    let walker = "<ContinuousSpace width='3' neighbourhood='von-neumann'/><Places><Field name='open' type='boolean' initial='x lt 1 or x > 2 or y > 2'/></Places>
        <Species name='a' count='1' at='[0.2, 0.9]'><Rule><Move to='next_place([2.9, 0.1], places.open)'/></Rule></Species>";
    assert_eq!(
        [3, 6].map(|steps| measure(walker, steps, &["a[0].x", "a[0].y"])),
        [[1.5, 2.5], [2.5, 0.5]]
    );
}

#[test]
fn mistakes_in_paths_are_named() {
    let asking = |space: &str, value: &str| {
        format!(
            "{space}<Species name='a' count='1'><Rule><Let name='v' value='{value}'/><Print value='v'/></Rule></Species>"
        )
    };
    let grid = "<GridSpace width='3'/><Places><Field name='mud' initial='x - 1'/></Places>";
    assert_mentions(
        &failure(&asking(grid, "path_length(here, places.mud)")),
        &["place 0 at [0, 0] is -1"],
    );
    assert_mentions(
        &failure(&asking(grid, "path_length(here, [1, 2, 3])")),
        &["9 places", "3 values"],
    );
    assert_mentions(
        &failure(&asking(grid, "path_length(nowhere, here)")),
        &["`nowhere`"],
    );
    assert_mentions(
        &refusal(&asking(grid, "next_place(places)")),
        &["one goal", "min_by"],
    );
    assert_mentions(&refusal(&asking(grid, "path()")), &["path(goal, costs)"]);
    assert_mentions(
        &refusal(&asking(grid, "map_position(1, 2)")),
        &["does not come from a map"],
    );
    assert_mentions(
        &refusal(&asking("<ContinuousSpace width='3'/>", "path([1, 1])")),
        &["has places"],
    );
    assert_mentions(
        &failure(
            "<NetworkSpace nodes='3' weight='source - 1'><Ring/></NetworkSpace><Species name='a' count='1'/>",
        ),
        &["is -1"],
    );
    assert_mentions(
        &failure(&asking(grid, "next_place([3, 1])")),
        &["[3, 1] is at no place", "3 by 3"],
    );
    let words = grid.replace("initial='x - 1'", "values='wet dry'");
    assert_mentions(
        &refusal(&asking(&words, "path([1, 1], places.mud)")),
        &["costs are numbers or conditions"],
    );
    let own = format!(
        "<Function name='path' parameters='n' value='2 * n'/>{grid}<Variable name='v' initial='path(4)'/>"
    );
    assert_eq!(measure(&own, 1, &["v"]), [8.0]);
}

#[test]
fn a_script_sees_the_costs_that_another_has_set() {
    let ask = "<Append field='seen' value='path_length(place(2), places.is_open)'/>";
    let model = format!(
        "<Workplace><EventScheduler/><World><GridSpace width='3' height='1'/><Places><Field name='is_open' type='boolean' initial='true'/></Places>
           <Species name='a' count='1' at='place(0)'><Field name='seen' type='list'/>
             <Script><Hold for='0.1'/>{ask}<Hold for='0.2'/>{ask}</Script>
             <Script><Hold for='0.2'/><Set field='place(1).is_open' value='false'/></Script>
           </Species></World></Workplace><SimulatedTime limit='1'/>"
    );
    assert_eq!(field(&finish(&model, 1), "seen"), [2.0, f64::INFINITY]);
}

/// More goals than a rule keeps at hand, and a wall that moves between the steps.
#[test]
fn walkers_follow_their_own_goals_as_the_costs_change() {
    let content = "<GridSpace width='9' neighbourhood='von-neumann'/>
        <Places><Field name='wall' type='boolean'/><Rule><Set field='wall' value='x == 2 + step % 5 and y != step % 9'/></Rule></Places>
        <Species name='a' count='81' at='place(index)'><Field name='goal' initial='index % 13 * 6'/>
          <Rule>
            <Let name='open' value='[not p.wall for p in places]'/>
            <Assert condition='path_length(place(goal), not places.wall) == path_length(place(goal), open)'/>
            <Assert condition='next_place(place(goal), not places.wall) == next_place(place(goal), open)'/>
            <Assert condition='next_place([8, 3], not places.wall) == next_place(place(35 + 0 * goal), open)'/>
            <Assert condition='path_length(place(80)) == 16 - x - y and place(81) == nowhere and place(0.5) == nowhere'/>
          </Rule></Species>";
    run(content, 6);
}

#[test]
fn a_rule_of_the_world_sees_the_costs_that_it_has_just_changed() {
    let length = "<Append field='seen' value='path_length(place(0), place(2), places.mud)'/>";
    for (change, after) in [
        ("<Diffuse field='mud' share='0' decay='0.5'/>", 2.0),
        ("<Set field='places.mud' value='3'/>", 6.0),
    ] {
        let content = format!(
            "<GridSpace width='3' height='1'/><Places><Field name='mud' initial='2'/></Places><Variable name='seen' type='list'/>
             <Rule><Each of='range(2)'>{length}{change}</Each></Rule>"
        );
        assert_eq!(measure(&content, 1, &["seen[0]", "seen[1]"]), [4.0, after]);
    }
}
