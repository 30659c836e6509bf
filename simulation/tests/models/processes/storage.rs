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
