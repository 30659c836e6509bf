//! Cells under agents at any point, and the tables and the states of the newer spaces.

use super::both_ways;
use crate::harness::{assert_mentions, failure, field, load, refusal, run, wire};
use crate::state::assert_repeats;

const MEADOW: &str = "<ContinuousSpace width='8' height='6' cell-size='2'/><Places><Field name='grass' initial='10 * x + y'/></Places>";

fn sheep(at: &str, statements: &str) -> String {
    format!(
        "{MEADOW}<Species name='sheep' count='1' at='{at}'><Field name='heading'/><Field name='note'/><Rule>{statements}</Rule></Species>"
    )
}

#[test]
fn an_agent_finds_the_cells_under_and_around_it() {
    for (at, value, expected) in [
        ("[2.5, 3.9]", "here.grass", 33.0),
        ("[8, 6]", "here.index", 11.0),
        ("[2.5, 3.9]", "ahead(1.5).grass", 53.0),
        ("[2.5, 3.9]", "ahead(0.2, pi / 2).grass", 35.0),
        (
            "[2.5, 3.9]",
            "number(ahead(6) == nowhere and place([-0.1, 1]) == nowhere)",
            1.0,
        ),
        ("[2.5, 3.9]", "place([8, 0]).grass", 71.0),
        (
            "[2.5, 3.9]",
            "len(places(1)) + 10 * len(places(1, [0, 0]))",
            38.0,
        ),
        ("[2.5, 3]", "here.distance + here.offset.x", 1.0),
        (
            "[2.5, 3]",
            "number(self.here == place(self) and not is_empty(position))",
            1.0,
        ),
        ("place(5)", "10 * x + y", 33.0),
    ] {
        let run = both_ways(
            &sheep(at, &format!("<Set field='note' value='{value}'/>")),
            1,
        );
        assert_eq!(field(&run, "note"), [expected], "{value}");
    }
}

#[test]
fn a_cell_stands_for_its_centre_and_nowhere_for_no_move() {
    for (statements, xs, places) in [
        ("<Move to='place(3)'/>", &[7.0][..], &[3.0][..]),
        (
            "<Move to='ahead(9)'/><Spawn at='ahead(9)'/>",
            &[2.5],
            &[1.0],
        ),
        (
            "<Move to='nowhere'/><Move forward='2'/><Spawn/><Spawn at='here'/>",
            &[4.5, 4.5, 5.0],
            &[2.0; 3],
        ),
    ] {
        let run = both_ways(&sheep("[2.5, 0]", statements), 1);
        assert_eq!(
            (&field(&run, "x")[..], &field(&run, "place")[..]),
            (xs, places)
        );
    }
    assert_mentions(&failure(&sheep("place(99)", "")), &["outside the space"]);
    assert_mentions(
        &failure(&sheep(
            "[1, 1]",
            "<Move to='pick(neighbours(sheep, 1, ahead(9)))'/>",
        )),
        &["`nowhere`"],
    );
    let bare = "<ContinuousSpace width='3'/><Species name='a'><Rule><Move to='pick(places(1))'/></Rule></Species>";
    assert_mentions(&refusal(bare), &["has cells if its world has `Places`"]);
}

#[test]
fn a_cell_has_rules_and_sees_its_agents() {
    let run = both_ways(
        "<ContinuousSpace width='3' height='1'/><Species name='seed' count='3' at='[0.9 * index, 0.1]'/><Species name='plant'/>
         <Places><Rule><If condition='len(occupants(seed)) == 2 and len(neighbours(seed, 0.6)) == 1'><Spawn species='plant'/></If></Rule></Places>",
        1,
    );
    assert_eq!(field(&run, "x"), [0.0, 0.9, 1.8, 0.5]);
}

#[test]
fn tables_give_cells_and_a_third_coordinate() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name).display().to_string()
    };
    let soil = file("soil.csv", "x,y,z,grass\n0,0,1,4\n0,0,0,3\n");
    let read = |space: &str, table: &str| {
        format!(
            "<{space} width='1' depth='2'/><Places file='{soil}'><Field name='grass'/></Places>
             <Species name='a' file='{}'><Field name='seen' initial='here.grass'/></Species>",
            file("agents.csv", table)
        )
    };
    for (space, table, z) in [
        ("GridSpace", "x,y,z\n0,0,1\n", 1.0),
        ("ContinuousSpace", "x,y,z,place\n0.5,0,1.25,1\n", 1.25),
        ("ContinuousSpace", "place\n1\n", 1.5),
    ] {
        let run = run(&read(space, table), 1);
        assert_eq!(
            ["z", "place", "seen"].map(|name| field(&run, name)[0]),
            [z, 1.0, 4.0]
        );
    }
    assert_mentions(&refusal(&read("GridSpace", "x,y\n0,0\n")), &["`z`"]);
    assert_mentions(
        &refusal(&read("ContinuousSpace", "x,y,z\n0,0,3\n")),
        &["[0.0, 0.0, 3.0]", "1 by 1 by 2"],
    );
}

#[test]
fn the_newer_spaces_repeat_on_threads_and_after_a_resume() {
    for space in [
        "<ContinuousSpace width='9' torus='true'/>",
        "<ContinuousSpace width='5' depth='4'/>",
        "<GridSpace width='5' depth='4' neighbourhood='euclidean'/>",
        "<HexSpace width='8' torus='true'/>",
    ] {
        assert_repeats(&wire(&load(&format!(
            "<list name='workplaces'><multiple count='2'><Workplace><Shuffled/><World>{space}
               <Places colour='scent'><Field name='scent'/></Places>
               <Species name='ant' count='60'><Field name='heading' initial='uniform(-pi, pi)'/>
                 <Rule>
                   <Let name='seen' value='in_cone(neighbours(2), 3)'/>
                   <If condition='len(seen) > 0'><Rotate towards='pick(seen)' at-most='0.5'/></If>
                   <Move forward='1'/><Add field='here.scent' value='1'/>
                   <If condition='chance(0.2)'><Die who='pick(occupants(ant))'/><Spawn at='pick(places(1))'/></If>
                 </Rule>
                 <Migration probability='0.1'/>
               </Species>
               <Rule><Diffuse field='scent' share='0.5' decay='0.1'/></Rule>
             </World></Workplace></multiple></list><Steps limit='6'/><Measure name='near' of='ant' value='len(neighbours(1))'/>"
        ))));
    }
}
