//! Ten times the species, the islands, or the workplaces that a query looks at.

use crate::harness::{Bench, in_turns, row};

fn species(count: usize) -> String {
    let one = |index| {
        format!(
            "<Species name='s{index}' count='10'><Field name='wealth'/>
               <Rule><Set field='wealth' value='wealth + uniform(0, 1)'/></Rule>
             </Species>"
        )
    };
    let all = String::from_iter((0..count).map(one));
    format!(
        "<configuration><Workplace><World>{all}</World></Workplace><Steps limit='100'/></configuration>"
    )
}

fn emas(islands: usize, blocks: &str) -> String {
    format!(
        "<configuration><include file='builtin:emas.xml'>
           <param name='islands' value='{islands}'/><param name='island.size' value='10'/>
           <param name='dimension' value='10'/>
           <block name='stop'><Steps limit='200'/></block>{blocks}
         </include></configuration>"
    )
}

fn islands(count: usize) -> String {
    emas(count, "")
}

fn queried(count: usize) -> String {
    let migration =
        "<block name='migration'><Migration probability='0.01' when='fitness lt theirs'>
          <Query name='theirs' over='other-workplaces' value='mean(fitness)'/>
        </Migration></block>";
    emas(count, migration)
}

pub fn measure(bench: &mut Bench) {
    let compare = |what: &str, model: fn(usize) -> String, count: usize, few: &str| {
        // From the start of the process to its end: wiring, the run folder, the checkpoint and the digest all count.
        let seconds = |count: usize, seed: u64| {
            std::fs::write(bench.path("model.xml"), model(count)).expect("a scratch file");
            let mut run = bench.agewright(&["run", "model.xml", "--threads", "1", "--out", "run"]);
            let wall = bench.measure(run.args(["--seed", &seed.to_string()])).wall;
            std::fs::remove_dir_all(bench.path("run")).expect("the run's folder");
            wall
        };
        let times = in_turns(
            |seed| seconds(count, seed),
            |seed| seconds(count / 10, seed),
        );
        row(what, times, "s", few, "at most 12");
    };
    compare("4,000 species, the whole process", species, 4000, "400");
    compare(
        "`emas.xml` with 20,000 islands, the whole process",
        islands,
        20_000,
        "2,000",
    );
    compare(
        "The same with a query over the other workplaces",
        queried,
        20_000,
        "2,000",
    );
}
