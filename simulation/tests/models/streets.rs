//! Agents on a street map.

use agewright_expression::Random;

use crate::harness::{assert_mentions, failure, field, measure, refusal, run};
use crate::maps::with_files;
use crate::paths::{all_lengths, assert_near};

fn graphml(nodes: &[[f64; 2]], edges: &str) -> Vec<u8> {
    let node = |(at, [x, y]): (usize, &[f64; 2])| {
        format!("<node id='{at}'><data key='x'>{x}</data><data key='y'>{y}</data></node>")
    };
    let nodes = String::from_iter(nodes.iter().enumerate().map(node));
    format!("<graphml><graph edgedefault='directed'>{nodes}{edges}</graph></graphml>").into_bytes()
}

/// A one-way square, whose east side bends outwards and is longer than it is drawn, and a motorway apart from it.
fn block() -> Vec<u8> {
    graphml(
        &[[1000.0, 0.0], [1100.0, 0.0], [1100.0, 80.0], [1000.0, 80.0], [1200.0, 0.0], [1200.0, 80.0]],
        "<edge source='0' target='1'/><edge source='2' target='3'/><edge source='3' target='0'/>
         <edge source='1' target='2'><data key='length'>200</data><data key='geometry'>LINESTRING (1100 0, 1130 40, 1100 80)</data></edge>
         <edge source='4' target='5'><data key='highway'>motorway_link</data></edge>",
    )
}

#[test]
fn ways_between_points_of_streets_agree_with_brute_force() {
    for seed in 0..12 {
        let (mut random, one_way) = (Random::new(seed), seed % 2 == 0);
        let mut points =
            Vec::from_iter((0..8).map(|_| [(); 2].map(|()| random.between(0.0, 500.0))));
        let (mut edges, mut lengths, mut joined) =
            (String::new(), vec![vec![f64::INFINITY; 40]; 40], Vec::new());
        // Two points on each street become nodes for the brute force.
        while joined.len() < 11 {
            let ([from, to], length, has_back) = (
                [(); 2].map(|()| random.below(8)),
                random.between(50.0, 900.0),
                random.chance(0.4),
            );
            if from == to || joined.contains(&[from.min(to), from.max(to)]) {
                continue;
            }
            joined.push([from.min(to), from.max(to)]);
            for [a, b] in [[from, to], [to, from]]
                .into_iter()
                .take(1 + usize::from(has_back))
            {
                edges += &format!(
                    "<edge source='{a}' target='{b}'><data key='length'>{length}</data></edge>"
                );
            }
            let chain = [
                (from, 0.0),
                (points.len(), 0.25),
                (points.len() + 1, 0.6),
                (to, 1.0),
            ];
            let inner = [0.25, 0.6].map(|share| {
                [0, 1].map(|axis| {
                    points[from][axis] + share * (points[to][axis] - points[from][axis])
                })
            });
            points.extend(inner);
            for [(a, start), (b, end)] in chain.array_windows().copied() {
                lengths[a][b] = (end - start) * length;
                lengths[b][a] = if has_back || !one_way {
                    lengths[a][b]
                } else {
                    f64::INFINITY
                };
            }
        }
        let used = Vec::from_iter(
            (0..points.len()).filter(|point| *point >= 8 || joined.as_flattened().contains(point)),
        );
        let table = String::from_iter(
            used.iter()
                .map(|&point| format!("{},{}\n", points[point][0], points[point][1])),
        );
        let content = format!(
            "<StreetSpace file='@map' one-way='{one_way}'/>
             <Species name='a' file='@table' at='map_position(east, north)'><Field name='east'/><Field name='north'/></Species>
             <Species name='b' count='1'><Field name='lengths' type='list'/><Field name='rests' type='list'/>
               <Rule><Each name='start' of='a'><Each name='goal' of='a'>
                 <Append field='lengths' value='path_length(start, goal)'/>
                 <Append field='rests' value='path_length(next_place(start, goal, 333.3), goal)'/>
               </Each></Each></Rule></Species>"
        );
        let (map, table) = (
            graphml(&points[..8], &edges),
            format!("east,north\n{table}"),
        );
        let run = with_files(
            &[("map", &map), ("table", table.as_bytes())],
            &content,
            |content| run(content, 1),
        );
        let (lengths, found) = (
            all_lengths(lengths),
            field(&run, "lengths").into_iter().zip(field(&run, "rests")),
        );
        let expected = Vec::from_iter(
            used.iter()
                .flat_map(|&from| used.iter().map(move |&to| (from, to))),
        );
        assert_eq!(found.len(), expected.len());
        for ((length, rest), (from, to)) in found.zip(expected) {
            let what = format!("seed {seed}, {from} to {to}");
            assert_near(length, lengths[from][to], &what);
            assert_near(rest, (lengths[from][to] - 333.3).max(0.0), &what);
        }
    }
}

#[test]
fn a_walker_follows_the_course_of_a_street_and_arrives() {
    let content =
        "<StreetSpace file='@map' one-way='true'/><Species name='a' count='1' at='[90, -30]'>
        <Rule><Move to='next_place([70, 99], 0.1 * 100)'/></Rule></Species>";
    with_files(&[("map", &block())], content, |content| {
        for (steps, expected) in [
            (1, [100.0, 0.0]),
            (6, [115.0, 20.0]),
            (11, [130.0, 40.0]),
            (24, [70.0, 80.0]),
            (30, [70.0, 80.0]),
        ] {
            let found = measure(content, steps, &["a[0].x", "a[0].y"]);
            (0..2).for_each(|axis| {
                assert_near(found[axis], expected[axis], &format!("step {steps}"))
            });
        }
        let lengths = [
            "path_length([60, 0], [50, 0])",
            "path_length([0, 0], [200, 9])",
            "len(path([0, 0], [200, 9]).x)",
        ];
        assert_eq!(measure(content, 1, &lengths), [470.0, f64::INFINITY, 0.0]);
        let corners = format!(
            "{content}<Species name='b' count='1'><Field name='xs' type='list' initial='path([90, 0], [70, 80]).x'/></Species>"
        );
        assert_eq!(
            field(&run(&corners, 1), "xs"),
            [90.0, 100.0, 130.0, 100.0, 70.0]
        );
        let far = content.replace("[70, 99]", "map_position(0, 9000)");
        assert_mentions(&failure(&far), &["[0, 9000] are far off the map"]);
        assert_mentions(
            &failure(&content.replace("0.1 * 100", "-1")),
            &["0 or more"],
        );
        assert_mentions(
            &refusal(&content.replace(", 0.1 * 100", "")),
            &["next_place(goal, metres)"],
        );
        assert_mentions(&refusal(&format!("{content}<Places/>")), &["has no places"]);
    });
}

#[test]
fn agents_start_evenly_on_the_streets_and_stay_on_them() {
    let content = "<StreetSpace file='@map' without='motorway'/><Species name='a' count='2400'/>
        <Species name='b' count='1' at='[50, 0]'><Rule><Move by='[3, 4]'/></Rule></Species>";
    let values = [
        "count(a.y == 0)",
        "count(a.x > 100)",
        "count(a.x > 130)",
        "b[0].x",
        "b[0].y",
        "len(neighbours(a, 24, [50, 0]))",
    ];
    let found = with_files(&[("map", &block())], content, |content| {
        measure(content, 1, &values)
    });
    for (found, expected) in found
        .into_iter()
        .zip([500.0, 1000.0, 0.0, 53.0, 0.0, 240.0])
    {
        assert!(
            (found - expected).abs()
                <= if expected > 99.0 {
                    0.15 * expected
                } else {
                    1e-9
                },
            "{found} for {expected}"
        );
    }
}

#[test]
fn degrees_are_not_taken_for_a_position() {
    let graph = "<data key='crs'>epsg:4326</data><edge source='0' target='1'/>";
    let map = graphml(&[[19.93, 50.06], [19.99, 50.06]], graph);
    let content = "<StreetSpace file='@map'/><Species name='a' count='1' at='AT'><Rule><Move to='next_place(GOAL, 1)'/></Rule></Species>";
    with_files(&[("map", &map)], content, |content| {
        let with = |at: &str, goal: &str| content.replace("AT", at).replace("GOAL", goal);
        for (at, goal) in [("[19.94, 50.06]", "[0, 0]"), ("[0, 0]", "[50.06, 19.94]")] {
            assert_mentions(
                &failure(&with(at, goal)),
                &["are coordinates of the map's file"],
            );
        }
        let right = with("[20, 50]", "map_position(19.94, 50.06)");
        assert_near(measure(&right, 1, &["a[0].x"])[0], 21.0, "x");
    });
}
