//! Stores and containers.

use super::{assert_log, measured};

#[test]
fn a_store_blocks_when_it_is_full_and_when_it_is_empty() {
    assert_log(
        "<Store name='belt' capacity='2' initial='[7]'/>
         <Script><Each name='k' of='[1, 2, 3]'><Put into='belt' item='k' priority='k == 2'/><Log 10 * k/></Each></Script>
         <Script>
           <While condition='true'>
             <Hold for='2'/>
             <Take name='item' from='belt' patience='3'><Else><Log -1/><Break/></Else></Take>
             <Log item/>
           </While>
         </Script>",
        [(0, 10), (2, 7), (2, 20), (4, 2), (4, 30), (6, 1), (8, 3), (13, -1)],
    );
}

#[test]
fn a_store_of_agents_gives_the_first_that_fits() {
    assert_log(
        "<Store name='idle' species='tool'/>
         <Species name='tool' count='4'>
           <Field name='size' initial='index'/>
           <Script><Hold for='size'/><Put into='idle' item='self'/></Script>
         </Species>
         <Script><Take name='t' from='idle' where='t.size ge 2'/><Log t.size/><Log sum(idle.items.size)/></Script>
         <Script><Hold for='5'/><Take name='t' from='idle' where='t.size gt 0'/><Hold for='1'/><Log t.size/></Script>",
        [(2, 2), (2, 1), (6, 1)],
    );
}

#[test]
fn a_container_serves_in_order_and_rules_use_it_without_waiting() {
    assert_log(
        "<Container name='tank' capacity='10' initial='3'/>
         <Script><Take from='tank' amount='8' patience='5'><Else><Log -8/></Else></Take></Script>
         <Script><Take from='tank' amount='1'/><Log tank.level/><Take from='tank' amount='9'/><Log tank.level/></Script>
         <Species name='pump' count='1'>
           <Rule>
             <On event='time'><Put into='tank' amount='4'><Else><Log -4/></Else></Put></On>
             <If condition='time lt 20'><Hold for='4'/></If>
           </Rule>
         </Species>",
        [(5, -8), (5, 6), (8, 1), (20, -4)],
    );
}

#[test]
fn each_agent_has_its_own_container_with_a_mean_over_time() {
    let world = "<Species name='car' count='3'>
           <Field name='size' initial='4 * (index + 1)'/><Container name='fuel' capacity='size' initial='size'/>
           <Script><Hold for='1'/><Die when='size == 4'/><Take from='fuel' amount='size / 2'/><Hold for='3'/></Script>
         </Species>";
    let values = [
        "sum(car.fuel.level)",
        "sum(car.fuel.mean_level)",
        "max(car.fuel.max_level)",
    ];
    assert_eq!(measured(world, "", &values), [10.0, 12.5, 12.0]);
}

#[test]
fn nothing_goes_to_the_dead() {
    let (workers, kill) = (
        "<Store name='shelf'/><Container name='tank' initial='5'/>
         <Species name='worker' count='3'>
           <Field name='id' initial='index'/>
           <Script><Take from='shelf'/><Log 10 * id + tank.level/></Script>
           <Script><If condition='id lt 2'><Take from='tank' amount='10 - 7 * id'/></If></Script>
         </Species>",
        "<Die who='worker[:2]'/><Put into='shelf' item='1'/>",
    );
    assert_log(
        &format!("{workers}<Script><Hold for='1'/>{kill}</Script>"),
        [(1, 25)],
    );
    let rule = format!("<Rule><On event='start'><Hold for='1'/></On>{kill}</Rule>");
    assert_log(
        &format!("{workers}<Species name='boss' count='1'>{rule}</Species>"),
        [(1, 25)],
    );
}

#[test]
fn an_agent_that_dies_leaves_its_store() {
    assert_log(
        "<Store name='shelf' species='part' capacity='1'/>
         <Species name='part' count='2'>
           <Field name='id' initial='index'/>
           <Script><Put into='shelf' item='self'/><Hold for='2'/><Die/></Script>
         </Species>
         <Script><Hold for='1'/><Take name='p' from='shelf' where='p.id == 1'/><Log 10 * shelf.served + shelf.mean_wait/></Script>",
        [(2, 11)],
    );
}

#[test]
fn an_item_is_not_lost_when_its_taker_is_displaced_or_interrupted() {
    assert_log(
        "<Store name='shelf'/><Resource name='r'/>
         <Script name='taker'>
           <Try><Use resources='r'><Take name='p' from='shelf'/><Log p/><Hold for='9'/></Use><Catch><Log remaining/></Catch></Try>
         </Script>
         <Script>
           <Hold for='1'/>
           <Use resources='r' priority='1' preempt='true'><Put into='shelf' item='4'/><Interrupt script='taker'/><Hold for='2'/></Use>
         </Script>",
        [(3, 4), (3, 9)],
    );
}
