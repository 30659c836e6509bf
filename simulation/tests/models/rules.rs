//! What each statement does.

use agewright_agents::Failure;
use agewright_config_model::Text;
use agewright_container::{Component, Fault};
use agewright_expression::Type;
use agewright_rules::{Composer, Effect, Stage, Statement};

use crate::harness::{field, finish, measure, metrics, run, world};

#[test]
fn the_first_branch_that_holds_is_taken() {
    let content =
        "<Species name='a' count='5'><Field name='n' initial='index'/><Field name='out'/><Rule>
        <If condition='n lt 2'>
          <If condition='n == 0'><Set field='out' value='1'/></If>
          <Add field='out' value='10'/>
          <Else condition='n lt 3'><Set field='out' value='2'/></Else>
          <Else condition='n lt 4'/>
          <Else><Set field='out' value='3'/></Else>
        </If>
        <Add field='out' value='100'/>
      </Rule></Species>";
    assert_eq!(
        field(&run(content, 1), "out"),
        [111.0, 110.0, 102.0, 100.0, 103.0]
    );
}

#[test]
fn loops_nest_and_a_name_keeps_its_value() {
    let content = "<Variable name='total'/><Species name='a' count='3'><Field name='n' initial='index + 1'/></Species>
      <Rule>
        <Let name='before' value='a.n'/>
        <Each name='one' of='a'><Each name='k' of='range(one.n)'><Add field='total' value='k + sum(a.n * 0)'/></Each></Each>
        <Add field='a.n' value='10'/>
        <Each of='[]'><Set field='total' value='-1'/></Each>
        <Add field='total' value='100 * sum(before)'/>
      </Rule>";
    assert_eq!(measure(content, 1, &["total", "sum(a.n)"]), [604.0, 36.0]);
}

#[test]
fn a_rule_sees_its_own_changes_by_whatever_way_it_has_made_them() {
    for searches in ["", "<Let name='near' value='neighbours(1)'/>"] {
        let content = format!(
            "<GridSpace width='4'/><Variable name='drift' type='vector'/><Places><Field name='steps'/></Places>
             <Species name='a' count='1' at='[0, 0]'><Field name='n'/><Field name='trail'/><Rule>{searches}
               <Let name='old' value='here'/>
               <Move by='[1, 2]'/><Move to='nowhere'/>
               <Add field='here.steps' value='2'/><Add field='places.steps' value='1'/><Add field='drift' value='position'/>
               <Set field='self.n' value='n + 5'/><Add field='n' value='here.steps'/>
               <Set field='trail' value='100 * old.index + 10 * here.index + n + len(neighbours(a, 0, old))'/>
             </Rule></Species>"
        );
        let values = ["a[0].trail", "sum(places.steps)", "drift.x", "drift.y"];
        assert_eq!(measure(&content, 1, &values), [98.0, 18.0, 1.0, 2.0]);
    }
}

#[test]
fn a_rule_on_whole_columns_gives_what_it_gives_place_by_place() {
    let total = |branch: &str| {
        let content = format!(
            "<GridSpace width='13' height='11'/><Places><Field name='n' initial='index'/><Field name='v' type='vector' initial='position'/>
               <Rule><Set field='v' value='unit([v.y, v.x] * n)'/><Set field='n' value='clamp(max(n - 3, 0) / 2, v.x, 50) + sin(v.y)'/>{branch}</Rule></Places>"
        );
        measure(
            &content,
            3,
            &["sum(places.n * places.index)", "sum(places.v).x"],
        )
    };
    assert_eq!(total(""), total("<If condition='n lt 0'/>"));
}

#[test]
fn each_of_a_large_species_has_one_turn_and_counts_its_neighbours() {
    let content = "<GridSpace width='200' capacity='one' torus='true'/>
      <Species name='a' count='40000' at='place(index)'><Field name='lit' type='boolean' initial='x % 2 == 0'/><Field name='seen'/>
        <Rule><Add field='seen' value='count(neighbours(1).lit == lit) + len(neighbours(1))'/></Rule></Species>";
    assert_eq!(
        measure(content, 1, &["min(a.seen)", "max(a.seen)"]),
        [10.0; 2]
    );
}

#[test]
fn a_simultaneous_rule_sees_the_world_as_it_was() {
    let ring = |update: &str| {
        format!(
            "<Workplace><World><GridSpace width='4' height='1' torus='true'/><Variable name='total'/>
             <Species name='a' count='4' at='place(index)'><Field name='n' initial='index + 1'/>
               <Rule update='{update}'><Set field='n' value='sum(neighbours(a, 0, position - [1, 0]).n)'/><Add field='total' value='n'/></Rule>
             </Species></World></Workplace><Steps limit='1'/><Measure value='total'/>"
        )
    };
    for (update, values, total) in [
        ("one-at-a-time", [4.0; 4], 16.0),
        ("simultaneous", [4.0, 1.0, 2.0, 3.0], 10.0),
    ] {
        let mut run = finish(&ring(update), 1);
        assert_eq!(
            (field(&run, "n"), metrics(&mut run)),
            (values.to_vec(), vec![total])
        );
    }
}

#[test]
fn in_a_simultaneous_duel_both_die_and_one_place_takes_one_agent() {
    let duel = |update: &str| {
        let rule = format!("<Rule update='{update}'><Die who='neighbours(1)'/></Rule>");
        measure(
            &format!("<GridSpace width='1'/><Species name='a' count='2'>{rule}</Species>"),
            1,
            &["len(a)"],
        )[0]
    };
    assert_eq!([duel("one-at-a-time"), duel("simultaneous")], [1.0, 0.0]);
    let rush = "<GridSpace width='3' capacity='one'/><Species name='a' count='4' at='place(index)'>
        <Rule update='simultaneous'><Move to='[2, 2]'/></Rule></Species>";
    assert_eq!(
        measure(
            rush,
            1,
            &["count(a.here == place(8))", "count(is_empty(places))"]
        ),
        [1.0, 5.0]
    );
}

#[test]
fn a_move_wraps_round_a_torus_and_stops_at_an_edge() {
    for (space, expected) in [
        ("<GridSpace width='5' torus='true'/>", [3.0, 2.0]),
        ("<GridSpace width='5'/>", [1.0, 1.0]),
        ("<ContinuousSpace width='5' torus='true'/>", [3.0, 2.0]),
        ("<ContinuousSpace width='5'/>", [0.0, 5.0]),
    ] {
        for mover in [
            "<Rule><Move by='[-3, 6]'/></Rule></Species>",
            "</Species><Rule><Move who='a' by='[-3, 6]'/></Rule>",
        ] {
            let content = format!("{space}<Species name='a' count='1' at='[1, 1]'>{mover}");
            assert_eq!(
                measure(&content, 1, &["a[0].x", "a[0].y"]),
                expected,
                "{content}"
            );
        }
    }
}

#[test]
fn a_newborn_is_seen_at_once_and_acts_in_the_next_step() {
    let content = "<ContinuousSpace width='9'/>
      <Species name='hen' count='1' at='[2, 3]'><Field name='age' initial='5'/><Field name='seen'/><Field name='comb' initial='7'/>
        <Rule><Add field='age' value='1'/>
          <If condition='step == 1'>
            <Spawn><With field='age' value='0'/></Spawn>
            <Spawn species='egg' at='position + 1'><With field='mass' value='age'/><With field='mother' value='self'/></Spawn>
          </If>
          <Set field='seen' value='len(neighbours(0)) + len(egg)'/>
        </Rule>
      </Species>
      <Species name='egg' at='[8, 8]'><Field name='mass' initial='1'/><Field name='shell' initial='mass + x'/>
        <Field name='mother' type='address' species='hen'/></Species>
      <Rule><If condition='step == 2'><Spawn species='egg'/></If></Rule>";
    let (first, second) = (run(content, 1), run(content, 2));
    assert_eq!(
        [
            field(&first, "age"),
            field(&first, "seen"),
            field(&first, "comb")
        ],
        [[6.0, 0.0], [2.0, 0.0], [7.0, 7.0]]
    );
    assert_eq!(
        [
            field(&second, "age"),
            field(&second, "shell"),
            field(&second, "mother")
        ],
        [[7.0, 1.0], [9.0, 9.0], [0.0, 1.0]]
    );
}

#[test]
fn the_dead_do_nothing_more_and_their_addresses_lead_to_nobody() {
    let content = "<Variable name='acts'/>
      <Species name='a' count='6'><Field name='n' initial='index'/><Field name='next' type='address' species='a' initial='a[(index + 1) % 6]'/>
        <Rule><If condition='n == 0'><Die/></If><Add field='acts' value='1'/></Rule>
        <Rule><Add field='acts' value='10'/></Rule>
      </Species>";
    let values = [
        "acts",
        "len(a)",
        "count(find(a, max_by(a, a.n).next) == a)",
        "min_by(a, a.n).next.n",
    ];
    assert_eq!(measure(content, 2, &values), [110.0, 5.0, 0.0, 2.0]);
}

#[test]
fn a_message_arrives_once_in_the_next_step_and_can_be_answered() {
    let content = "<Message name='offer'><Field name='price' type='integer'/><Field name='at' type='vector'/><Field name='sort' values='fish fowl'/></Message>
      <Message name='thanks'/>
      <Species name='seller' count='2'><Field name='thanked'/><Field name='ask' initial='10 * (index + 1)'/>
        <Rule>
          <If condition='step == 1'>
            <Send message='offer' to='buyer'><With field='sort' value='fowl'/><With field='price' value='ask'/><With field='at' value='[1, 2]'/></Send>
            <Send message='thanks' to='nobody'/>
          </If>
          <Receive message='thanks'><Add field='thanked' value='step'/></Receive>
        </Rule>
      </Species>
      <Species name='buyer' count='3'><Field name='paid'/>
        <Rule><Receive message='offer'>
          <If condition='offer.sort == fowl and find(seller, offer.sender).ask == offer.price'><Add field='paid' value='offer.price * offer.at.y'/></If>
          <Send message='thanks' to='offer.sender'/>
        </Receive></Rule>
      </Species>";
    assert_eq!(field(&run(content, 1), "paid"), [0.0; 3]);
    let last = run(content, 5);
    assert_eq!(
        (field(&last, "paid"), field(&last, "thanked")),
        (vec![60.0; 3], vec![9.0; 2])
    );
}

#[test]
fn a_measure_filters_and_reduces_over_all_worlds() {
    let configuration = "<list name='workplaces'><multiple count='2'><Workplace><World>
          <GridSpace width='3'/><Species name='a' count='4'><Field name='n' initial='index'/></Species>
        </World></Workplace></multiple></list><Steps limit='1'/>
        <Measure name='a' of='a' value='n' where='n > 0'/><Measure name='b' of='a' value='n' reduce='sum'/>
        <Measure name='c' of='places' value='x + y' reduce='max'/><Measure name='d' value='len(a)' reduce='min'/>
        <Probe name='e' value='count(x lt 3)'/>";
    assert_eq!(
        metrics(&mut finish(configuration, 1)),
        [2.0, 12.0, 4.0, 4.0, 8.0]
    );
}

/// A statement from outside the crate: the agent dies if its number is odd.
#[derive(Component)]
#[component(provides = dyn Statement)]
struct DieIfOdd {
    #[property]
    number: Text,
}

struct Cull;

impl Statement for DieIfOdd {
    fn compose<'a>(&'a self, rule: &mut Composer<'a>) -> Result<(), Fault> {
        let number = rule.value(&self.number, Type::Number)?;
        rule.effect(Cull, &[&number]);
        Ok(())
    }
}

impl Effect for Cull {
    fn apply(&self, stage: &mut Stage<'_>, arguments: &[f64]) -> Result<(), Failure> {
        if arguments[0] % 2.0 == 1.0 {
            stage.die();
        }
        Ok(())
    }
}

#[test]
fn another_crate_can_add_a_statement() {
    let content = "<GridSpace width='3' capacity='one'/><Species name='a' count='5'><Field name='n' initial='index'/><Field name='others'/>
        <Rule><Set field='others' value='len(neighbours(3))'/><DieIfOdd number='n'/></Rule>
        <Rule><Set field='others' value='len(neighbours(3))'/></Rule></Species>";
    let run = finish(&world(content, 1, ""), 1);
    assert_eq!(
        [field(&run, "n"), field(&run, "others")],
        [[0.0, 2.0, 4.0], [2.0; 3]]
    );
}

#[test]
fn a_move_by_a_fraction_ends_in_the_nearest_cell() {
    let walk = |by| {
        let content = format!(
            "<GridSpace width='9'/><Species name='ant' count='1' at='[4, 4]'><Rule><Move by='{by}'/></Rule></Species>"
        );
        measure(&content, 2, &["sum(ant.x)", "sum(ant.y)"])
    };
    assert_eq!(walk("[0.7, -0.7]"), [6.0, 2.0]);
    assert_eq!(walk("[0.3, -0.3]"), [4.0, 4.0]);
}

#[test]
fn species_without_fields_are_told_apart_between_worlds() {
    let model = "<Workplace><World><Species name='cat' count='3'/></World></Workplace>
        <Workplace><World><Species name='dog' count='5'/></World></Workplace><Steps limit='1'/>
        <Measure name='cats' value='len(cat)' reduce='sum'/><Measure name='dogs' value='len(dog)' reduce='sum'/>";
    assert_eq!(metrics(&mut finish(model, 1)), [3.0, 5.0]);
}

#[test]
fn an_agent_that_picks_itself_to_die_does_nothing_more() {
    let content = "<Species name='p' count='1'><Rule><Die who='pick(p)'/><Spawn/></Rule></Species>";
    assert_eq!(measure(content, 1, &["len(p)"]), [0.0]);
}

#[test]
fn a_world_spawns_until_its_grid_is_full() {
    let content = "<GridSpace width='2' capacity='one'/><Species name='p' count='1'/><Rule><Spawn species='p'/></Rule>";
    assert_eq!(measure(content, 9, &["len(p)"]), [4.0]);
}
