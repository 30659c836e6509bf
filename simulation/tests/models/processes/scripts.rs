//! Going on after a wait, messages, conditions and interrupts.

use agewright_agents::Settings;

use super::{assert_log, finish_both_ways, measured, society};
use crate::harness::{field, finish, load, metrics, try_finish, wire};

#[test]
fn a_script_goes_on_inside_loops_branches_and_procedures() {
    assert_log(
        "<Procedure name='nap' parameters='long'>
           <Let name='twice' value='2 * long'/><Hold for='long'/><Log twice/>
         </Procedure>
         <Script>
           <Let name='seen' value='[]'/>
           <Each name='k' of='[1, 2, 3]'>
             <Let name='before' value='time'/>
             <If condition='k == 2'><Hold for='10'/><Else><Call procedure='nap' arguments='k'/></Else></If>
             <Append field='seen' value='time - before'/>
           </Each>
           <While condition='true' most='2'>
             <Hold for='1'/><Break when='len(seen) == 0'/><Log sum(seen)/><Remove field='seen' at='0'/>
           </While>
           <Log 99/>
         </Script>",
        [(1, 2), (14, 6), (15, 14), (16, 13), (17, 3), (18, 99)],
    );
}

#[test]
fn a_let_keeps_its_value_and_a_field_is_read_anew() {
    assert_log(
        "<Species name='a' count='1'>
           <Field name='n' initial='1'/>
           <Script><Let name='old' value='n'/><Let name='r' value='random()'/><Hold for='2'/><Log 10 * old + n + floor(r)/></Script>
           <Script><Hold for='1'/><Set field='n' value='5'/><Hold for='2'/><Die/></Script>
           <Script><Hold for='4'/><Log 0/></Script>
         </Species>",
        [(2, 15)],
    );
}

#[test]
fn agents_that_a_script_holds_outlast_the_deaths_of_others() {
    assert_log(
        "<Species name='a' count='5'>
           <Field name='id' initial='index'/>
           <Script><Hold for='if id == 0 or id == 2 then 0.5 else 9'/><Die when='time lt 1'/><Log 100 + id/></Script>
         </Species>
         <Procedure name='nap'><Hold for='2'/></Procedure>
         <Script>
           <Let name='last' value='a[4]'/><Let name='first' value='a[0]'/><Let name='all' value='a'/>
           <Each name='one' of='a[1:]'><Call procedure='nap'/><Log one.id/></Each>
           <Log last.id/><Log if first == nobody then 1 else 0/><Log count(all == nobody)/>
         </Script>",
        [(2, 1), (4, 3), (6, 4), (6, 4), (6, 1), (6, 2), (9, 101), (9, 103), (9, 104)],
    );
}

#[test]
fn a_wait_ends_with_the_first_of_a_condition_a_message_and_its_patience() {
    assert_log(
        "<Variable name='v'/><Message name='go'/><Message name='other'/>
         <Species name='a' count='1'>
           <Script>
             <Each of='range(3)'>
               <Wait until='v == 1' message='go' patience='5'>
                 <Log v/><Set field='v' value='0'/><Receive message='go'><Log 7/></Receive>
                 <Else><Log -1/></Else>
               </Wait>
             </Each>
           </Script>
         </Species>
         <Species name='b' count='1'>
           <Script>
             <Hold for='1'/><Send message='other' to='a'/><Hold for='1'/><Set field='v' value='1'/>
             <Send message='go' to='a' after='2'/>
           </Script>
         </Species>",
        [(2, 1), (4, 0), (4, 7), (9, -1)],
    );
}

#[test]
fn a_server_holds_inside_receive_and_loses_no_message() {
    assert_log(
        "<Message name='job'><Field name='size'/></Message>
         <Species name='server' count='1'>
           <Script>
             <While condition='true'><Wait/><Receive message='job'><Hold for='job.size'/><Log job.size/></Receive></While>
           </Script>
           <Script><Hold for='50' unless-message='true'/><Log 0/></Script>
           <Rule><On event='start'><Hold for='100'/></On></Rule>
         </Species>
         <Species name='client' count='1'>
           <Rule>
             <Each name='k' of='[1, 2, 3, 20]'><Send message='job' to='server' after='k'><With field='size' value='k + 2'/></Send></Each>
           </Rule>
         </Species>",
        [(1, 0), (4, 3), (8, 4), (13, 5), (42, 22)],
    );
}

#[test]
fn rules_start_wake_and_end_scripts() {
    assert_log(
        "<Variable name='open' type='boolean'/>
         <Species name='boss' count='1'>
           <Rule>
             <Spawn species='a' when='time == 1'/><Set field='open' value='time ge 2'/>
             <Interrupt who='a' cause='8' when='time == 3'/><Die who='a' when='time == 4'/>
             <If condition='time lt 5'><Hold for='1'/></If>
           </Rule>
         </Species>
         <Species name='a'>
           <Script>
             <Log 1/><Wait until='open'/><Log 2/>
             <Try><Hold for='10'/><Catch><Log 10 * cause + remaining/></Catch></Try>
             <Hold for='5'/><Log 4/>
           </Script>
         </Species>",
        [(1, 1), (2, 2), (3, 89)],
    );
}

#[test]
fn an_interrupt_reaches_the_innermost_try_of_the_named_script() {
    assert_log(
        "<Resource name='outer'/><Resource name='inner'/>
         <Species name='a' count='1'>
           <Script name='work'>
             <Hold for='2'/>
             <Use resources='outer'>
               <Try>
                 <Try>
                   <Use resources='inner'><Hold for='10'/></Use>
                   <Catch condition='cause == 1'><Log 0/></Catch>
                   <Catch><Log 10 * outer.busy + inner.busy/><Hold for='10'/></Catch>
                 </Try>
                 <Catch><Log cause/></Catch>
               </Try>
             </Use>
           </Script>
           <Script name='rest'><Try><Hold for='6'/><Log 6/></Try></Script>
         </Species>
         <Script>
           <Hold for='1'/><Interrupt who='a' script='work'/><Hold for='2'/>
           <Interrupt who='a' script='work' cause='2'/><Interrupt who='a[0]' script='work' cause='3'/>
         </Script>",
        [(3, 10), (3, 3), (6, 6)],
    );
}

#[test]
fn walkers_queue_at_the_desk_of_a_place() {
    assert_log(
        "<GridSpace width='6' height='1'/>
         <Places><Resource name='desk'/><Script><Wait until='desk.waiting gt 0'/><Log 50 + x/></Script></Places>
         <Species name='walker' count='2' at='[index, 0]'>
           <Field name='id' initial='index'/>
           <Script>
             <Let name='goal' value='place([4, 0])'/>
             <While condition='here != goal'><Hold for='1'/><Move by='[1, 0]'/></While>
             <Use resources='here.desk'><Hold for='5'/></Use>
             <Log 10 * id + sum(places.desk.served)/>
           </Script>
         </Species>",
        [(4, 54), (8, 12), (13, 2)],
    );
}

#[test]
fn a_condition_follows_an_equation_and_a_script_feeds_a_network() {
    let model = "<Workplace><EventScheduler/>
         <World>
           <Equation name='heat' rate='1'/><Variable name='at'/><Container name='done'/>
           <Script>
             <Wait until='heat gt 2.5'/><Set field='at' value='time'/>
             <Each of='range(3)'><Spawn species='door'/></Each>
             <Take from='done' amount='3'/><EndSimulation/>
           </Script>
         </World>
         <QueueingNetwork>
           <InputNode name='door' to='desk'/><ResourceNode name='desk' stay='2' to='out'/>
           <ExitNode name='out'><Put into='done'/></ExitNode>
         </QueueingNetwork>
       </Workplace><SimulatedTime limit='99'/><Measure name='at' value='at'/><EventTime/>";
    let found = metrics(&mut finish_both_ways(&wire(&load(model))));
    assert!(
        (2.5..=3.5).contains(&found[0]) && found[1] == found[0] + 6.0,
        "{found:?}"
    );
}

#[test]
fn a_traveller_gives_back_what_it_holds_and_starts_anew() {
    let world = "<Resource name='desk'/>
         <Species name='a' count='1'>
           <Field name='starts'/><Field name='last'/>
           <Script><Add field='starts' value='1'/><Use resources='desk'><Set field='last' value='time'/><Hold for='9'/></Use></Script>
           <Rule>
             <On event='start'><Hold for='1'/></On>
             <On event='time'><Travel to='1' after='2'/></On>
           </Rule>
         </Species>";
    let model = society(world, "") + &society(&world.replace("count='1'", ""), "");
    let run = finish_both_ways(&wire(&load(&model)));
    assert_eq!(
        (field(&run, "starts"), field(&run, "last")),
        (vec![2.0], vec![3.0])
    );
}

#[test]
fn a_wait_that_is_given_up_neither_prolongs_the_run_nor_fills_the_memory() {
    let world = "<Resource name='desk'/>
         <Species name='a' count='2'>
           <Script><Each of='range(20000)'><Use resources='desk' patience='1e9'><Hold for='1'/></Use></Each></Script>
         </Species>";
    assert_eq!(
        measured(world, "<Epoch time='1e4'/>", &["time", "desk.utilisation"]),
        [4e4, 1.0]
    );
    let run = finish(
        &society(
            &world.replace("range(20000)", "range(3000)"),
            "<Epoch time='1e3'/><SimulatedTime limit='5900'/>",
        ),
        1,
    );
    let mut bytes = Vec::new();
    run.save(&mut bytes).unwrap();
    assert!(bytes.len() < 100_000, "{}", bytes.len());
}

#[test]
fn a_loop_counts_its_rounds_unless_each_has_a_wait() {
    let run = |body: &str| {
        let script = format!(
            "<Script><Let name='n' value='0'/><While condition='n lt 20' most='5'><Add field='n' value='1'/>{body}</While></Script>"
        );
        let model = wire(&load(&society(
            &format!("<Resource name='r'/>{script}"),
            "",
        )));
        try_finish(&model, Settings::new(1)).map(drop)
    };
    run("<Hold for='1'/>").unwrap();
    run("<If condition='n % 4 == 0'><Hold for='1'/></If>").unwrap();
    for body in [
        "<If condition='n lt 3'><Hold for='1'/></If>",
        "<Use resources='r'/>",
        "<Wait until='n gt 0'/>",
        "<Each of='range(if n lt 3 then 1 else 0)'><Hold for='1'/></Each>",
        "<While condition='false'><Hold for='1'/></While>",
    ] {
        let failure = run(body).expect_err(body).to_string();
        assert!(failure.contains("not ended after 5 rounds"), "{failure}");
    }
}
