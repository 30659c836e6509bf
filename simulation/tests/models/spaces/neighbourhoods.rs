//! Every kind of search against brute force.

use agewright_expression::Random;

use super::{Cells, assert_close, both_ways};
use crate::harness::{assert_mentions, field, refusal, run};

const RADII: [f64; 8] = [0.0, 0.9, 1.0, 1.5, 2.0, 2.3, 3.0, 11.0];

/// Each place has an agent, which notes by their tags the places and the agents that it finds.
fn check(cells: Cells, radii: &[f64]) {
    let tag = |place: usize| ((place + 1).pow(3) % 10_007) as f64;
    let (mut fields, mut rules) = (String::new(), String::new());
    for (at, radius) in radii.iter().enumerate() {
        fields += &format!("<Field name='found{at}' type='vector' length='5'/>");
        rules += &format!(
            "<Set field='found{at}' value='[sum(places({radius}).tag), sum(neighbours({radius}).here.tag),
               count(neighbours({radius}).lit), sum(places({radius}).distance), here.around]'/>"
        );
    }
    let content = format!(
        "{}<Places><Field name='tag' initial='(index + 1)^3 % 10007'/><Field name='around'/>
           <Rule update='simultaneous'><Set field='around' value='sum(places({}).tag)'/></Rule></Places>
         <Species name='dot' count='{}' at='place(index)'><Field name='lit' type='boolean' initial='index % 3 == 0'/>
           {fields}<Rule>{rules}</Rule></Species>",
        cells.space("capacity='one'"),
        radii[radii.len() / 2],
        cells.count()
    );
    let run = both_ways(&content, 2);
    let found = Vec::from_iter((0..radii.len()).map(|at| field(&run, &format!("found{at}"))));
    for me in 0..cells.count() {
        let apart = Vec::from_iter((0..cells.count()).map(|other| cells.distance(me, other)));
        let total = |radius: f64, value: &dyn Fn(usize) -> f64| -> f64 {
            (0..cells.count())
                .filter(|&other| other != me && apart[other] <= radius)
                .map(value)
                .sum()
        };
        for (found, &radius) in found.iter().zip(radii) {
            let (tags, lit) = (
                total(radius, &tag),
                total(radius, &|other| f64::from(other % 3 == 0)),
            );
            let expected = [
                tags,
                tags,
                lit,
                total(radius, &|other| apart[other]),
                total(radii[radii.len() / 2], &tag),
            ];
            let is_right =
                (found[5 * me..].iter().zip(expected)).all(|(a, b)| (a - b).abs() < 1e-9);
            assert!(
                is_right,
                "{cells:?}, {me}, {radius}: {:?} is not {expected:?}",
                &found[5 * me..][..5]
            );
        }
    }
}

#[test]
fn all_small_grids_and_tori_equal_brute_force() {
    let sizes = Vec::from_iter((0..25).map(|at| [1 + at % 5, 1 + at / 5, 0]));
    let is_new = |cells: &Cells| matches!(cells.metric, "euclidean" | "hexagons");
    Cells::all(&sizes)
        .filter(is_new)
        .for_each(|cells| check(cells, &RADII));
}

#[test]
fn small_grids_and_tori_of_three_dimensions_equal_brute_force() {
    let sizes = [
        [1, 1, 1],
        [1, 2, 3],
        [2, 1, 5],
        [5, 4, 1],
        [3, 3, 2],
        [4, 5, 4],
        [3, 2, 8],
    ];
    Cells::all(&sizes).for_each(|cells| check(cells, &RADII));
}

#[test]
fn grids_that_machine_code_reads_in_place_equal_brute_force() {
    for cells in Cells::all(&[[15, 12, 0], [21, 1, 0]]) {
        check(cells, &[1.0, 2f64.sqrt(), 2.9, 13f64.sqrt(), 8.5]);
    }
}

#[test]
fn a_random_step_reaches_each_place_within_the_radius_as_often() {
    for cells in
        Cells::all(&[[7, 6, 0], [2, 2, 0], [3, 2, 3]]).filter(|cells| cells.metric != "moore")
    {
        let start = if cells.torus {
            0
        } else {
            cells.count() / 2 + 1
        };
        let walkers = format!(
            "<Species name='walker' count='1500' at='place({start})'><Rule><Move to='pick(places(2.3))'/></Rule></Species>"
        );
        let places = field(&both_ways(&(cells.space("") + &walkers), 1), "place");
        let near = Vec::from_iter(
            (0..cells.count()).filter(|&other| (0.5..=2.3).contains(&cells.distance(start, other))),
        );
        let counts = Vec::from_iter(
            near.iter()
                .map(|&place| places.iter().filter(|&&at| at == place as f64).count()),
        );
        let expected = 1500.0 / near.len() as f64;
        assert_eq!(counts.iter().sum::<usize>(), 1500, "{cells:?}");
        assert!(
            counts
                .iter()
                .all(|&count| (count as f64 - expected).abs() < 5.0 * expected.sqrt()),
            "{cells:?}"
        );
    }
}

/// The agents move, die and are born with the indexes in use, and then note what they find.
#[test]
fn searches_among_points_with_cells_or_a_depth_equal_brute_force() {
    let mut random = Random::new(3);
    for case in 0..48 {
        let (torus, has_cells, axes) = (
            case % 2 == 0,
            case % 6 < 4,
            if case % 6 < 2 { 2 } else { 3 },
        );
        let size = [(); 3].map(|()| 1.0 + random.below(if case < 24 { 5 } else { 12 }) as f64);
        let ([width, height, depth], scale) = (size, [0.5, 2.0, 8.0][random.below(3)]);
        let depth = if axes == 3 {
            format!("depth='{depth}'")
        } else {
            String::new()
        };
        // On a lattice many agents are exactly at the radius, on the seam, or on the border of a cell.
        let anywhere = ["random_place()", "round(2 * random_place()) / 2"][random.below(2)];
        let (cells, together) = match has_cells {
            true => (
                "cell-size='0.5'",
                "sum(occupants(dot).tag) + len(places) - count(is_empty(places))",
            ),
            false => ("", "0"),
        };
        let content = format!(
            "<ContinuousSpace width='{width}' height='{height}' {depth} torus='{torus}' {cells}/>
             <Species name='dot' count='60' at='{anywhere}'>
               <Field name='tag' initial='random_integer(1, 1e9)'/><Field name='reach' initial='{scale} * random_integer(0, 4) / 4'/>
               <Field name='found' type='vector' length='4' initial='[-1, 0, 0, 0]'/>
               <Rule>
                 <Set field='found' value='[-1, len(neighbours(reach)), {together}, 0]'/>
                 <Move to='{anywhere}' when='chance(0.5)'/>
                 <If condition='chance(0.15)'><Die who='pick(neighbours(reach))'/></If>
                 <If condition='chance(0.15)'><Spawn at='{anywhere}'><With field='tag' value='random_integer(1, 1e9)'/></Spawn></If>
               </Rule>
               <Rule>
                 <Let name='near' value='neighbours(reach)'/>
                 <Set field='found' value='[sum(near.tag), sum(near.distance), {together}, sum(near[near.tag > 0].distance)]'/>
               </Rule>
             </Species>"
        );
        let run = both_ways(&content, 3);
        let [tag, reach, found] = ["tag", "reach", "found"].map(|name| field(&run, name));
        let at = ["x", "y", "z"].map(|name| field(&run, name));
        let gap = |a: usize, b: usize, axis: usize| {
            let direct = (at[axis][a] - at[axis][b]).abs();
            if torus {
                direct.min(size[axis] - direct)
            } else {
                direct
            }
        };
        let apart = |a, b| {
            (0..axes)
                .map(|axis| gap(a, b, axis).powi(2))
                .sum::<f64>()
                .sqrt()
        };
        let cell = |a: usize| {
            Vec::from_iter(
                (0..axes).map(|axis| (2.0 * at[axis][a]).min(2.0 * size[axis] - 1.0) as usize),
            )
        };
        let taken = std::collections::BTreeSet::from_iter((0..tag.len()).map(cell)).len() as f64;
        for me in (0..tag.len()).filter(|&me| found[4 * me] >= 0.0) {
            let others = (0..tag.len()).filter(|&other| other != me);
            let near = others
                .clone()
                .filter(|&other| apart(me, other) <= reach[me]);
            let together: f64 = others
                .filter(|&other| cell(other) == cell(me))
                .map(|other| tag[other])
                .sum();
            let distances = near.clone().map(|other| apart(me, other)).sum();
            let together = if has_cells { together + taken } else { 0.0 };
            assert_close(
                &found[4 * me..][..4],
                &[
                    near.map(|other| tag[other]).sum(),
                    distances,
                    together,
                    distances,
                ],
            );
        }
    }
}

#[test]
fn a_point_is_in_the_hexagon_with_the_nearest_centre() {
    let run = both_ways(
        "<HexSpace width='5' height='4' torus='true'/>
         <Species name='dot' count='300'><Field name='aim' type='vector' initial='[uniform(-9, 9), uniform(-9, 9)]'/>
           <Rule><Move to='aim'/></Rule></Species>",
        1,
    );
    let (aims, places, pitch) = (field(&run, "aim"), field(&run, "place"), 0.75f64.sqrt());
    for (aim, place) in aims.chunks(2).zip(places) {
        let centres = (-12..12i32).flat_map(|row| (-12..12i32).map(move |column| (column, row)));
        let apart = |&(column, row): &(i32, i32)| {
            (f64::from(column) + f64::from(row & 1) / 2.0 - aim[0])
                .hypot(f64::from(row) * pitch - aim[1])
        };
        let (column, row) = centres
            .min_by(|a, b| apart(a).total_cmp(&apart(b)))
            .unwrap();
        assert_eq!(
            place,
            f64::from(row.rem_euclid(4) * 5 + column.rem_euclid(5))
        );
    }
}

#[test]
fn an_agent_moves_along_z_in_a_grid_and_in_a_box() {
    for (space, expected) in [
        ("GridSpace torus='true'", [2.0, 1.0, 1.0]),
        ("GridSpace", [1.0, 2.0, 3.0]),
        ("ContinuousSpace torus='true'", [2.0, 1.0, 0.75]),
        ("ContinuousSpace", [2.0, 1.0, 5.0]),
    ] {
        let dot = "<Species name='dot' count='1' at='[1, 2, 3]'><Rule><Move by='[1, -1, 2.75]'/></Rule></Species>";
        let run = both_ways(&format!("<{space} width='4' depth='5'/>{dot}"), 1);
        assert_eq!(
            ["x", "y", "z"].map(|name| field(&run, name)[0]),
            expected,
            "{space}"
        );
    }
}

#[test]
fn z_is_a_name_only_in_three_dimensions() {
    let species = "<Species name='dot' count='1'><Field name='z' initial='7'/></Species>";
    assert_eq!(
        field(&run(&format!("<GridSpace width='2'/>{species}"), 1), "z"),
        [7.0]
    );
    assert_mentions(
        &refusal(&format!("<GridSpace width='2' depth='2'/>{species}")),
        &["`z` is already"],
    );
}

#[test]
fn spaces_that_cannot_be_are_refused() {
    for (content, cause) in [
        (
            "<HexSpace width='4' height='3' torus='true'/>",
            "an even number of rows",
        ),
        (
            "<GridSpace width='2000' depth='2000'/>",
            "2000 by 2000 by 2000 is past the limit",
        ),
        (
            "<ContinuousSpace width='2.5'/><Places/>",
            "do not fill the width",
        ),
        (
            "<ContinuousSpace width='4' depth='3' cell-size='2'/>",
            "do not fill the depth",
        ),
        (
            "<ContinuousSpace width='1e90'/><Places/>",
            "a greater `cell-size`",
        ),
        (
            "<GridSpace width='2' depth='2'/><Species name='a' at='[1, 1]'/>",
            "3-vector",
        ),
    ] {
        assert_mentions(&refusal(content), &[cause]);
    }
}
