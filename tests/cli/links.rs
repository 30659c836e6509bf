//! Links that are saved as GraphML.

use crate::program::{Scratch, metric};

/// A network that is thinned out in the first step. In the second each agent works out its measures.
const MODEL: &str = "<configuration><param name='directed' value='false'/><Workplace><World>
  <Species name='node' count='90'>
    <Field name='degree' type='integer'/><Field name='strength'/><Field name='clustering'/><Field name='weak'/><Field name='strong'/>
    <Field name='hops' type='list'/><Field name='lengths' type='list'/><Field name='mood' values='calm keen' initial='if chance(0.5) then calm else keen'/>
    <Field name='goal' type='address' species='node' initial='self'/><Field name='way' type='list' species='node'/>
    <Rule><If condition='step == 1'><Unlink link='pick(tie)'/><Unlink kind='tie' when='chance(0.05)'/><Die when='chance(0.1)'/><Else>
      <Set field='degree' value='degree(tie)'/><Set field='strength' value='sum(links(tie).weight)'/>
      <Set field='clustering' value='clustering(tie)'/>
      <Set field='weak' value='component_size(tie)'/><Set field='strong' value='strong_component_size(tie)'/>
      <Set field='hops' value='path_length(tie, node)'/><Set field='lengths' value='path_length(tie, node, tie.weight)'/>
      <Set field='goal' value='pick(node)'/><Set field='way' value='path(tie, goal, tie.weight)'/>
    </Else></If></Rule>
  </Species>
  <Links name='tie' directed='${directed}'><SmallWorld reach='3'/><Field name='weight' initial='random()'/></Links>
  </World></Workplace><Steps limit='2'/><Snapshot links='tie'/>
  <Measure name='sum' value='sum(tie.weight * tie.from.strength) + count(node.mood == keen) + sum(node.way.degree) + sum(node.goal.weak)'/>
</configuration>";

/// Runs the model into the folder `directed`, and gives its metric.
fn save(scratch: &Scratch, directed: &str) -> f64 {
    scratch.write("model.xml", MODEL);
    let set = format!("--set=directed={directed}");
    metric(
        &scratch.json(&["run", "model.xml", "--seed=1", "--out", directed, &set]),
        "sum",
    )
}

#[test]
fn saved_links_start_another_model() {
    let scratch = Scratch::new();
    let expected = save(&scratch, "true");
    let file = "file='true/snapshots/tie-2.graphml'";
    let rule = MODEL.find("<Rule>").unwrap()..MODEL.find("</Species>").unwrap();
    let again = (MODEL.replace(&MODEL[rule], "").replace("count='90'", file)).replace(
        "'${directed}'><SmallWorld reach='3'/>",
        &format!("'true' {file}>"),
    );
    scratch.write("again.xml", again);
    assert_eq!(metric(&scratch.run("again.xml", 2, &[]), "sum"), expected);

    scratch.write("model.xml", MODEL.replace("links='tie'", "links='tye'"));
    assert!(
        scratch
            .error(2, &["check", "model.xml"])
            .contains("did you mean `tie`")
    );
}

#[test]
#[ignore = "needs Python with networkx"]
fn networkx_reads_saved_links_and_finds_the_same_measures() {
    let scratch = Scratch::new();
    let files = ["false", "true"].map(|directed| {
        save(&scratch, directed);
        format!("{directed}/snapshots/tie-2.graphml")
    });
    scratch.peer("links.py", &[&files[0], &files[1]]);
}
