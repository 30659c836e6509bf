//! Queries, topologies and checkpoints where the workplaces are many.

use crate::program::{Scratch, metric};

/// Islands of two individuals, who do nothing but migrate on a `condition` about the answer `theirs`.
fn asking(islands: usize, topology: &str, query: &str, condition: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write(
        "model.xml",
        format!(
            "<configuration><include file='builtin:emas.xml'>
               <param name='islands' value='{islands}'/><param name='island.size' value='2'/>
               <param name='dimension' value='2'/>
               <block name='actions'>
                 <Migration probability='1' when='{condition}'><Query name='theirs' {query}/></Migration>
               </block>
               <block name='topology'>{topology}</block>
               <block name='epoch'><Epoch steps='2'/></block>
               <block name='stop'><Steps limit='5'/></block>
             </include></configuration>"
        ),
    );
    scratch
}

const OTHERS: &str = "over='other-workplaces' value='mean(fitness)'";
const CLUSTERED: &str = "<Clustered feature='fitness' width='5'/>";

#[test]
fn up_to_256_workplaces_have_the_digests_of_the_first_release() {
    for (topology, digest) in [
        (
            "",
            "f523019faff5855f237c80592650f3fcac6e51a051239f3012f4ec6a3ca645ee",
        ),
        (
            "<Complete/>",
            "f523019faff5855f237c80592650f3fcac6e51a051239f3012f4ec6a3ca645ee",
        ),
        (
            CLUSTERED,
            "5ab9315446d7f1bd2a1a527fb803cdd6e42330296719115739e20190399fa12c",
        ),
    ] {
        let scratch = asking(256, topology, OTHERS, "fitness lt theirs");
        assert_eq!(scratch.run("model.xml", 1, &[])["digest"], digest);
    }
}

#[test]
fn a_pooled_answer_leaves_out_the_asking_workplace() {
    // At first each of the 299 others has two individuals with an energy of 100.
    let query = "over='other-workplaces' value='sum(energy) + n'";
    let scratch = asking(300, "", query, "step == 1 and theirs == 299 * 202");
    assert_eq!(
        metric(&scratch.run("model.xml", 1, &[]), "migrations"),
        600.0
    );
}

#[test]
fn a_pooled_answer_leads_to_the_same_run_as_one_from_all_the_numbers() {
    // An index into the sorted vector cannot be pooled.
    let [pooled, plain] = ["quantile(fitness, 1)", "sort(fitness)[-1]"].map(|value| {
        let query = format!("over='other-workplaces' value='{value}'");
        asking(300, "", &query, "fitness lt theirs / 2").run("model.xml", 1, &[])
    });
    assert!(metric(&pooled, "migrations") > 100.0);
    assert_eq!(pooled["metrics"], plain["metrics"]);
}

#[test]
fn checkpoints_grow_as_the_workplaces_do_and_lead_to_the_same_digest() {
    let [small, large] = [300, 3000].map(|islands| {
        let scratch = asking(islands, CLUSTERED, OTHERS, "fitness lt theirs");
        let run = [
            "run",
            "model.xml",
            "--seed",
            "1",
            "--out",
            "r",
            "--checkpoint-every",
            "1e-6",
        ];
        let whole = scratch.json(&run);
        let last = scratch.path("r/checkpoints/00000000000000000005.checkpoint");
        let bytes = std::fs::read(&last).unwrap();
        assert_eq!(bytes["agewright checkpoint\n".len()], 2);
        for file in [last, scratch.path("r/summary.json")] {
            std::fs::remove_file(file).unwrap();
        }
        assert_eq!(scratch.json(&["resume", "r"])["digest"], whole["digest"]);
        bytes.len()
    });
    assert!(large < 12 * small, "{large} bytes against {small}");
}
