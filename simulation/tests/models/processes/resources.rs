//! Who gets a resource, and when.

use agewright_expression::Random;

use super::{assert_log, finish_both_ways, log, measured, measures, society};
use crate::harness::{load, metrics, wire};

/// A world in which each of some scripts starts at its time.
fn timeline(declarations: &str, scripts: &[(f64, &str)]) -> String {
    let script =
        |(time, body): &(f64, &str)| format!("<Script><Hold for='{time}'/>{body}</Script>");
    declarations.to_owned() + &scripts.iter().map(script).collect::<String>()
}

#[test]
fn the_highest_priority_goes_first_and_the_impatient_leave() {
    let world = timeline(
        "<Resource name='r'/><Variable name='closed' type='boolean'/>",
        &[
            (0.0, "<Use resources='r'><Hold for='10'/></Use>"),
            (1.0, "<Use resources='r'><Log 1/><Hold for='1'/></Use>"),
            (
                2.0,
                "<Use resources='r' priority='1'><Log 2/><Hold for='1'/></Use>",
            ),
            (
                3.0,
                "<Use resources='r' priority='5' patience='2'><Log 3/><Else><Log -3/></Else></Use>",
            ),
            (
                4.0,
                "<Use resources='r' patience='0'><Log 4/><Else condition='closed'><Log 0/></Else><Else><Log -4/></Else></Use>",
            ),
            (
                5.0,
                "<Use resources='r' unless='closed'><Log 5/><Else><Log -5/></Else></Use>",
            ),
            (
                6.0,
                "<Use resources='r' patience='9' unless='false'><Log 6/></Use><Log r.reneged/>",
            ),
            (7.0, "<Set field='closed' value='true'/>"),
        ],
    );
    assert_log(
        &world,
        [
            (4, -4),
            (5, -3),
            (7, -5),
            (10, 2),
            (11, 1),
            (12, 6),
            (12, 3),
        ],
    );
}

#[test]
fn a_use_takes_all_at_once_or_any_one() {
    let world = timeline(
        "<Resource name='a' capacity='2'/><Resource name='b'/>",
        &[
            (0.0, "<Use resources='b'><Hold for='5'/></Use>"),
            (
                1.0,
                "<Use resources='a, b' units='2, 1'><Log 1/><Hold for='3'/></Use>",
            ),
            (2.0, "<Use resources='a'><Log 2/><Hold for='4'/></Use>"),
            (
                7.0,
                "<Use name='got' resources='[b, a]' any='true'><Log 30 + got/><Hold for='1'/></Use>",
            ),
            (
                11.0,
                "<Use resources='a, a'><Use name='got' resources='a, b' any='true'><Log 40 + got/></Use></Use>",
            ),
        ],
    );
    assert_log(&world, [(2, 2), (6, 1), (9, 30), (11, 41)]);
}

#[test]
fn a_resource_is_given_back_however_its_use_is_left() {
    assert_log(
        "<Resource name='r'/>
         <Species name='a' count='4'>
           <Field name='id' initial='index'/>
           <Script>
             <While condition='true'>
               <Use resources='r'><Log id/><Hold for='1'/><Break when='id == 0'/><Die when='id == 1'/><Hold for='9'/><Break/></Use>
             </While>
             <Hold for='50'/>
           </Script>
         </Species>
         <Script><Hold for='5'/><Die who='a[a.id == 2]'/></Script>",
        [(0, 0), (1, 1), (2, 2), (5, 3)],
    );
}

#[test]
fn one_who_is_displaced_goes_on_where_it_was_or_gives_up() {
    let world = timeline(
        "<Resource name='r' capacity='2'/><Resource name='s'/>",
        &[
            (
                0.0,
                "<Use resources='r' resume='false'><Hold for='10'/><Log 0/><Else><Log -1/></Else></Use>",
            ),
            (
                1.0,
                "<Use resources='r, s'><Hold for='2'/><Hold for='4'/><Log 1/></Use>",
            ),
            (
                2.0,
                "<Use resources='r' priority='1' preempt='true'><Log s.busy/><Hold for='5'/></Use>",
            ),
            (3.0, "<Use resources='r'><Log 3/></Use>"),
            (
                4.0,
                "<Use resources='r' priority='1' preempt='true'><Hold for='20'/><Log r.preempted/></Use>",
            ),
            (
                5.0,
                "<Use resources='r' priority='1' preempt='true'><Log 5/><Hold for='1'/></Use>",
            ),
        ],
    );
    assert_log(&world, [(2, 0), (4, -1), (7, 5), (13, 1), (13, 3), (24, 2)]);
}

#[test]
fn a_capacity_follows_shifts_exactly_and_variables_at_once() {
    let shifts = "<Function name='hour' value='time % 24'/><Resource name='r' capacity='if 7.25 le hour() lt 16 then 2 else 0'/>";
    let job = "<Use resources='r'><Log r.capacity/><Hold for='10'/></Use>";
    let world = timeline(shifts, &[(0.0, job), (1.0, job), (2.0, job)]);
    assert_eq!(log(&world), [(7.25, 2.0), (7.25, 2.0), (31.25, 2.0)]);
    // Two work for 10 hours, and then one does while the other is idle for 8.75.
    let world = world.replace("<Log r.capacity/>", "");
    let found = measured(&world, "", &["time", "r.utilisation", "r.max_queue"]);
    assert!(
        found[0] == 41.25 && (found[1] - 30.0 / 38.75).abs() < 1e-12 && found[2] == 3.0,
        "{found:?}"
    );

    let staffed =
        "<Species name='nurse'/><Resource name='r' capacity='len(nurse) + floor(r.waiting / 3)'/>";
    let hire = "<Spawn species='nurse'/>";
    assert_log(
        &timeline(
            staffed,
            &[(0.0, job), (0.0, job), (3.0, hire), (5.0, job), (6.0, job)],
        ),
        [(3, 1), (6, 2), (16, 1), (26, 1)],
    );
}

#[test]
fn each_agent_has_its_own_resource_which_goes_with_it() {
    assert_log(
        "<Species name='shop' count='3'>
           <Field name='tills' initial='index'/><Resource name='till' capacity='tills'/>
           <Script><If condition='tills == 1'><Hold for='2'/><Die/></If></Script>
         </Species>
         <Species name='client' count='3'>
           <Field name='id' initial='index'/>
           <Script>
             <Let name='chosen' value='shop[1].till'/>
             <Use resources='chosen'><Hold for='5'/><Log id/><Else><Log 10 + id/></Else></Use>
             <Use resources='shop.till' any='true'><Log sum(shop.till.busy)/><Hold for='4'/></Use>
           </Script>
         </Species>
         <Script><Hold for='20'/><Spawn name='new' species='shop'><With field='tills' value='2'/></Spawn>
           <Use resources='new.till' patience='0'><Log new.till.free/></Use></Script>",
        [(2, 11), (2, 1), (2, 12), (2, 2), (5, 0), (6, 2), (20, 1)],
    );
}

/// Random scripts that use, displace, interrupt and kill. Each counts what it is inside of, which the resources must match.
#[test]
fn random_scripts_never_hold_more_than_there_is_and_leave_nothing_behind() {
    fn statements(random: &mut Random, depth: usize) -> String {
        let pick =
            |random: &mut Random, options: &[&'static str]| options[random.below(options.len())];
        let one = |random: &mut Random| {
            match random.below(if depth == 0 { 4 } else { 9 }) {
            0 | 1 => "<Hold for='floor(3 * random())'/>".to_owned(),
            2 => pick(random, &["<Interrupt who='pick(a)'/>", "<Die who='pick(a)' when='chance(0.1)'/>", "<Wait until='r.free gt 0' patience='2'/>"]).to_owned(),
            3 => pick(random, &["<Put into='box' item='1' patience='1'/>", "<Take from='box' patience='2'/>"]).to_owned(),
            4 => format!("<Try><Hold for='1'/>{}<Catch><Hold for='1'/></Catch></Try>", statements(random, depth - 1)),
            _ => format!(
                "<Use resources='{}' patience='floor(6 * random())' priority='floor(3 * random())' {}>
                   <Assert condition='r.busy le 2 and s.busy le 3 and all(a.own.busy le 1)'/>{}</Use>",
                pick(random, &["r", "s", "r, s", "s, s", "pick(a).own", "r, pick(a).own", "own"]),
                pick(random, &["", "preempt='true'", "resume='false'", "any='true'", "preempt='true' resume='false' any='true'", "unless='box.level gt 1'"]),
                statements(random, depth - 1)
            ),
        }
        };
        one(random) + &one(random)
    }
    for seed in 0..25 {
        let random = &mut Random::new(seed);
        let world = format!(
            "<Resource name='r' capacity='2'/><Resource name='s' capacity='if time % 10 lt 7 then 3 else 1'/><Store name='box' capacity='2'/>
             <Species name='a'><Resource name='own'/>
               <Script><Each of='range(3)'>{}</Each></Script><Script>{}</Script><Script><Hold for='25'/><Die/></Script>
             </Species>
             <Script><Each of='range(30)'><Spawn species='a'/><Hold for='floor(2 * random())'/></Each></Script>",
            statements(random, 3),
            statements(random, 2)
        );
        let more = "<Epoch time='7'/>".to_owned()
            + &measures(&["r.busy + r.waiting + s.busy + s.waiting + box.waiting + len(a)"]);
        assert_eq!(
            metrics(&mut finish_both_ways(&wire(&load(&society(&world, &more))))),
            [0.0],
            "{world}"
        );
    }
}

#[test]
fn those_who_wait_for_an_owner_that_dies_in_its_own_use_give_up() {
    assert_log(
        "<Species name='shop' count='1'>
           <Resource name='till'/><Store name='shelf'/>
           <Script><Use resources='till'><Hold for='5'/><Die/></Use></Script>
         </Species>
         <Script><Hold for='1'/><Use resources='shop[0].till'><Log 1/><Else><Log -1/></Else></Use></Script>
         <Script><Take name='p' from='shop[0].shelf' where='p gt 0'><Log 2/><Else><Log -2/></Else></Take></Script>",
        [(5, -1), (5, -2)],
    );
}

#[test]
fn a_job_that_ends_at_that_moment_is_not_displaced() {
    assert_log(
        "<Resource name='r'/>
         <Script><Hold for='5'/><Use resources='r' priority='1' preempt='true'><Log r.preempted/><Hold for='9'/></Use></Script>
         <Script><Use resources='r' resume='false'><Hold for='5'/></Use><Log 7/></Script>",
        [(5, 7), (5, 0)],
    );
}

#[test]
fn a_capacity_follows_a_table_of_values() {
    let table = "<ValueTable name='staff' of='time % 24' at='0 7.1 16' values='0 2 0' interpolation='step'/>";
    let job = "<Use resources='r'><Log staff/><Hold for='10'/></Use>";
    let pools = format!("{table}<Resource name='r' capacity='staff'/>");
    let found = log(&timeline(&pools, &[(0.0, job), (1.0, job), (2.0, job)]));
    assert_eq!(found[..2], [(7.1, 2.0); 2]);
    assert!((found[2].0 - 31.1).abs() < 1e-14 && found[2].1 == 2.0);

    let of_field = "<ValueTable name='tills' of='size' at='0 10' values='1 6'/>
        <Species name='shop' count='1'><Field name='size' initial='4'/><Resource name='till' capacity='tills'/>
          <Script><Let name='first' value='till.capacity'/><Log first/><Set field='size' value='8'/><Hold for='1'/><Log till.capacity/></Script></Species>";
    assert_log(of_field, [(0, 3), (1, 5)]);
}

/// The end of a shift that follows time alone is found once, and that of any other after each event.
#[test]
fn a_roster_gives_the_same_whether_or_not_it_reads_the_state() {
    let figures = |roster: &str| {
        let world = format!(
            "<Variable name='none'/><Resource name='r' capacity='{roster}'/>
             <Species name='shop' count='2'><Resource name='till' capacity='{roster}'/></Species>
             <Script><Each of='range(100)'><Spawn species='a'/><Hold for='exponential(0.7)'/></Each></Script>
             <Species name='a'><Script><Use resources='r, pick(shop).till'><Hold for='exponential(1)'/></Use><Die/></Script></Species>"
        );
        let values = [
            "time",
            "r.mean_wait",
            "r.utilisation",
            "sum(shop.till.utilisation)",
        ];
        let model = society(&world, &format!("<Epoch time='7'/>{}", measures(&values)));
        metrics(&mut finish_both_ways(&wire(&load(&model))))
    };
    for roster in [
        "[0, 3, 1][floor(time / 8) % 3]",
        "if time gt 50 then 3 else 1",
    ] {
        assert_eq!(figures(roster), figures(&format!("({roster}) + none")));
    }
}

/// Every request of a script that may remove others takes the general way.
#[test]
fn the_common_forms_of_a_use_do_what_the_general_one_does() {
    let figures = |more: &str| {
        let world = format!(
            "<Resource name='r' capacity='if time % 20 lt 15 then 3 else 1'/><Resource name='s'/>
             <Script><Each of='range(3000)'><Spawn species='a'/><Hold for='exponential(0.5)'/></Each></Script>
             <Species name='a'><Script>
               <Use resources='r' priority='chance(0.3)' patience='floor(5 * random())'>{more}<Hold for='exponential(1)'/></Use>
               <If condition='chance(0.2)'><Use resources='r, s'><Hold for='1'/></Use></If>
               <Die/>
             </Script></Species>"
        );
        measured(
            &world,
            "<Epoch time='50'/>",
            &[
                "r.mean_wait",
                "r.reneged",
                "r.mean_queue",
                "r.utilisation",
                "s.mean_wait",
            ],
        )
    };
    assert_eq!(figures(""), figures("<Die who='self' when='time lt 0'/>"));
}
