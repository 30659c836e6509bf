//! `Diffuse` against a loop in which each place gives its parts away.

use super::{Cells, assert_close, both_ways};
use crate::harness::{assert_mentions, failure, field, measure, refusal, world};
use crate::native::{outcome, three_threads};
use agewright_expression::Compilation;
use agewright_expression::simd::at_each_level;

/// The field `heat` after one `Diffuse`, as an agent at each place sees it.
fn spread(space: &str, count: usize, more: &str) -> Vec<f64> {
    let content = format!(
        "{space}<Places><Field name='heat' initial='(index + 1)^2 % 17'/></Places>
         <Species name='meter' count='{count}' at='place(index)'><Field name='seen'/><Rule><Set field='seen' value='here.heat'/></Rule></Species>
         <Rule><Diffuse field='heat' {more}/></Rule>"
    );
    field(&both_ways(&content, 2), "seen")
}

fn heat(place: usize) -> f64 {
    ((place + 1).pow(2) % 17) as f64
}

#[test]
fn regular_cells_give_the_same_part_in_each_direction() {
    let sizes = [
        [1, 1, 0],
        [2, 2, 0],
        [1, 4, 0],
        [5, 1, 0],
        [3, 2, 0],
        [21, 6, 0],
        [1, 2, 1],
        [4, 3, 2],
        [3, 4, 5],
    ];
    for cells in Cells::all(&sizes) {
        let directions = match (cells.metric, cells.size[2]) {
            ("moore", 0) => 8.0,
            ("moore", _) => 26.0,
            ("hexagons", _) | (_, 1..) => 6.0,
            _ => 4.0,
        };
        let mut expected = Vec::from_iter((0..cells.count()).map(heat));
        for (from, to) in
            (0..cells.count().pow(2)).map(|at| (at / cells.count(), at % cells.count()))
        {
            // On a small torus several directions lead to one cell.
            let ways = cells
                .distances(from, to)
                .filter(|&apart| apart == 1.0)
                .count();
            let given = 0.6 * heat(from) * ways as f64 / directions;
            expected[from] -= given;
            expected[to] += given;
        }
        expected.iter_mut().for_each(|value| *value *= 0.75);
        assert_close(
            &spread(&cells.space(""), cells.count(), "share='0.6' decay='0.25'"),
            &expected,
        );
    }
}

#[test]
fn the_cells_under_a_plane_diffuse_as_a_grid_does() {
    assert_eq!(
        spread(
            "<ContinuousSpace width='2' height='1.5' cell-size='0.5'/>",
            12,
            "share='1'"
        ),
        spread("<GridSpace width='4' height='3'/>", 12, "share='1'")
    );
}

#[test]
fn a_node_divides_its_share_among_its_edges() {
    // They start with 1, 4, 9, 16 and 8.
    let found = spread(
        "<NetworkSpace nodes='5'><Edges edges='0-1 0-2 1>3'/></NetworkSpace>",
        5,
        "share='0.5'",
    );
    assert_close(
        &found,
        &[0.5 + 1.0 + 4.5, 2.0 + 0.25, 4.5 + 0.25, 16.0 + 1.0, 8.0],
    );
}

#[test]
fn a_vector_diffuses_by_element_and_its_total_stays() {
    let content = "<HexSpace width='9'/><Places><Field name='wind' type='vector' initial='[number(index == 0), 2]'/></Places>
        <Rule><Diffuse field='wind' share='0.9' when='step > 1'/></Rule>";
    let found = measure(
        content,
        2000,
        &[
            "sum(places.wind.x)",
            "81 * max(places.wind.x)",
            "min(places.wind.y)",
        ],
    );
    assert_close(&found, &[1.0, 1.0, 2.0]);
}

#[test]
fn a_large_grid_diffuses_alike_on_any_threads_and_processors() {
    let content = "<GridSpace width='401' height='499' torus='true'/><Places><Field name='heat' initial='index % 13'/></Places>
        <Rule><Diffuse field='heat' share='0.7'/></Rule>";
    let run =
        |is_parallel| outcome(&world(content, 2, ""), Compilation::Always, is_parallel).unwrap();
    let expected = three_threads().install(|| run(true));
    assert!(
        at_each_level(|| run(false))
            .iter()
            .all(|found| *found == expected)
    );
}

#[test]
fn without_a_share_nothing_reaches_a_neighbour() {
    let content = "<GridSpace width='2'/><Places><Field name='heat' initial='1 / index'/></Places>
        <Rule><Diffuse field='heat' share='0' decay='0.5'/></Rule>";
    assert_eq!(measure(content, 1, &["place(2).heat"]), [0.25]);
}

#[test]
fn a_place_without_data_is_a_wall() {
    // A node ends with a part in proportion to its edges: beside a wall, one of the 16 ends.
    for (space, end) in [
        ("<GridSpace width='20' height='3'/>", 1.0),
        (
            "<NetworkSpace nodes='20'><Ring/></NetworkSpace>",
            9.0 / 16.0,
        ),
    ] {
        let content = format!(
            "{space}<Places><Field name='heat' initial='if index % 20 == 9 or index % 20 == 19 then 0 / 0 else 9 * number(index % 20 == 3)'/></Places>
             <Rule><Diffuse field='heat' share='0.9'/></Rule>"
        );
        let values = [
            "mean(is_nan(places.heat))",
            "place(0).heat",
            "place(8).heat",
            "place(10).heat",
        ];
        assert_close(&measure(&content, 1200, &values), &[0.1, end, end, 0.0]);
    }
}

#[test]
fn mistakes_are_named() {
    let world = |places: &str, own: &str| {
        format!(
            "<GridSpace width='3'/><Places><Field name='heat'/><Field name='n' type='integer'/><Rule>{places}</Rule></Places><Rule>{own}</Rule>"
        )
    };
    for (content, cause) in [
        (
            world("<Diffuse field='heat' share='0.5'/>", ""),
            "directly inside the `World`",
        ),
        (
            world("", "<Diffuse field='heet' share='0.5'/>"),
            "did you mean `heat`",
        ),
        (
            world("", "<Diffuse field='n' share='0.5'/>"),
            "cannot be divided",
        ),
        (
            world("", "<Diffuse field='heat' share='50'/>"),
            "from 0 to 1, and this is 50",
        ),
        (
            "<Rule><Diffuse field='heat' share='1'/></Rule>".to_owned(),
            "<Places>",
        ),
    ] {
        assert_mentions(&refusal(&content), &[cause]);
    }
    assert_mentions(
        &failure(&world(
            "",
            "<Diffuse field='heat' share='1' decay='-step'/>",
        )),
        &["the decay", "is -1"],
    );
}
