//! Scripts and resources, through the binary. The tests of checkpoints kill and resume each shipped configuration.

use serde_json::{Map, json};

use crate::language::project;
use crate::program::{Scratch, assert_mentions};

#[test]
#[ignore = "needs Python with SimPy"]
fn the_shipped_processes_agree_with_simpy_and_are_no_longer() {
    let (scratch, mut results) = (Scratch::new(), Map::new());
    for (name, until) in [
        ("bank", 4e4),
        ("machine-shop", 2e4),
        ("petrol-station", 6e5),
        ("ward", 3e3),
    ] {
        let (file, set) = (
            format!("builtin:processes/{name}.xml"),
            format!("--set=until={until}"),
        );
        let runs = (1..=20).map(|seed| scratch.run(&file, seed, &[&set])["metrics"].take());
        results.insert(
            name.into(),
            json!({"until": until, "runs": Vec::from_iter(runs)}),
        );
    }
    scratch.write("processes.json", json!(results).to_string());
    scratch.peer(
        "processes.py",
        &[project("configs/processes").to_str().unwrap()],
    );
}

#[test]
fn a_deadlock_names_who_holds_what_and_who_waits() {
    let scratch = Scratch::new();
    scratch.write(
        "forks.xml",
        "<configuration><Workplace><EventScheduler/><World>
           <Species name='fork' count='3'><Resource name='grip'/></Species>
           <Species name='thinker' count='3'>
             <Field name='seat' initial='index'/>
             <Script>
               <Use resources='fork[seat].grip'><Hold for='1'/><Use resources='fork[(seat + 1) % 3].grip'/></Use>
             </Script>
           </Species>
         </World></Workplace></configuration>",
    );
    let error = scratch.error(1, &["run", "forks.xml", "--no-output"]);
    assert_mentions(
        &error,
        &[
            "time 1: a deadlock",
            "`thinker` 0.4 holds the `grip` of `fork` 0.1 and waits for the `grip` of `fork` 0.2",
            "`thinker` 0.6 holds the `grip` of `fork` 0.3 and waits for the `grip` of `fork` 0.1",
        ],
    );
}
