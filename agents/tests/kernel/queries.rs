//! Queries, in Rust and in XML.

use agewright_agents::*;
use agewright_container::{Component, Fault};

use crate::world::{Cell, *};

/// Notes the sum of the positive values.
#[derive(Component)]
#[component(provides = dyn Action, init = Self::init)]
struct Ask {
    #[property]
    over: Over,
    #[property(default = 0)]
    expiry: u64,
    query: Vec<Query>,
}

fn positive() -> QueryBuilder<Cell> {
    Query::agents("positive values")
        .filter(|cell: &Cell| cell.value > 0.0)
        .select(|cell| cell.value)
}

impl Ask {
    fn init(&mut self) -> Result<(), Fault> {
        self.query
            .push(positive().sum().over(self.over).cached_for(self.expiry));
        Ok(())
    }
}

impl Action for Ask {
    fn queries(&self) -> Vec<Query> {
        self.query.clone()
    }

    fn run(&self, phase: &mut Phase<'_>) -> Result<(), Failure> {
        let answer = phase.ask(&self.query[0])?;
        note(phase.table().1, (answer + 0.0).to_string())
    }
}

fn world(ask: &str) -> String {
    format!(
        "<Epoch steps='2'/><Ring directed='true'/>
         <Workplace>
           <Nest value='20'><Dot value='1'><Ask {ask}/></Dot><Dot value='2'><Grow/></Dot><Dot value='-5'/></Nest><Nest value='30'/>
         </Workplace>
         <Workplace><Dot value='100'><Grow/></Dot></Workplace>
         <Workplace><Nest><Dot value='1000'/></Nest></Workplace>"
    )
}

fn answers(ask: &str) -> String {
    diary(&run(&world(ask), 5), 0)
}

#[test]
fn one_query_gives_different_results_on_different_targets() {
    assert_eq!(answers("over='siblings'"), "3 4 5 6 7");
    assert_eq!(answers("over='parent'"), "20 20 20 20 20");
    assert_eq!(answers("over='parent-and-siblings'"), "50 50 50 50 50");
}

#[test]
fn other_workplaces_are_seen_as_of_the_last_epoch() {
    assert_eq!(
        answers("over='neighbouring-workplaces'"),
        "100 100 102 102 104"
    );
    assert_eq!(
        answers("over='other-workplaces'"),
        "1100 1100 1102 1102 1104"
    );
}

#[test]
fn a_cached_query_is_recomputed_only_when_it_has_expired() {
    assert_eq!(answers("over='siblings' expiry='3'"), "3 3 3 6 6");
}

#[test]
fn answers_survive_a_checkpoint() {
    let content = world("over='other-workplaces' expiry='3'");
    assert_eq!(
        run_in_pieces(&content, 9, 1, 1).digest().unwrap(),
        run(&content, 9).digest().unwrap()
    );
}

#[test]
fn a_query_filters_selects_and_aggregates() {
    let run = run(
        "<Workplace><Dot value='1'/><Dot value='-2'/><Dot value='5'/><Aggregate/></Workplace>",
        0,
    );
    let root = run.workplaces()[0].root();
    let queries = [
        positive().count(),
        positive().mean(),
        positive().min(),
        positive().max(),
        positive().aggregate(|values| values[1] - values[0]),
    ];
    assert_eq!(
        queries
            .each_ref()
            .map(|query| query.answer(root, 0).unwrap()),
        [2.0, 3.0, 1.0, 5.0, 4.0]
    );
    assert_eq!(queries[0].values(root, 0).unwrap(), [1.0, 5.0]);
}

#[test]
fn a_query_in_xml_steers_migration() {
    let dots = [1, 4, 9]
        .map(|value| format!("<Dot value='{value}'><property name='actions' ref='leave'/></Dot>"))
        .concat();
    let content = format!(
        "<Migration name='leave' probability='1' when='value > theirs'>
           <Query name='theirs' over='other-workplaces' value='mean(value)' where='value > 0'/>
         </Migration>
         <Workplace>{dots}</Workplace><Workplace><Dot value='2'/><Dot value='4'/><Dot value='-50'/></Workplace>"
    );
    assert_eq!(
        Vec::from_iter(
            run(&content, 1)
                .workplaces()
                .iter()
                .map(|workplace| workplace.root().len())
        ),
        [1, 5]
    );
    assert!(
        wire(&content.replace("> theirs", "> thiers"))
            .err()
            .unwrap()
            .contains("`theirs`")
    );
    assert!(
        wire(&content.replace("mean(value)", "mean(valeu)"))
            .err()
            .unwrap()
            .contains("`value`")
    );
}

#[test]
fn workplaces_can_be_clustered_by_the_mean_of_a_field() {
    let content = "<Clustered feature='value' width='10'/>
        <Workplace><Dot value='12'><Migration probability='1'/></Dot></Workplace>
        <Workplace><Dot value='25'/></Workplace><Workplace><Dot value='0'/><Dot value='30'/></Workplace>";
    assert_eq!(
        Vec::from_iter(
            run(content, 1)
                .workplaces()
                .iter()
                .map(|workplace| workplace.root().len())
        ),
        [0, 1, 3]
    );
}

#[test]
fn a_probe_chooses_agents_by_name_or_else_by_class() {
    let content = |agents: &str| {
        format!(
            "<Workplace><Dot value='1'/><Dot name='big' value='10'/></Workplace>
             <Probe name='total' agents='{agents}' value='sum(value)'/>"
        )
    };
    for (agents, total) in [("big", 10.0), ("Dot", 11.0), ("big Dot", 11.0)] {
        assert_eq!(metric(&mut run(&content(agents), 0), "total"), total);
    }
    for (agents, cause) in [("bgi", "`big`"), ("Workplace", "is a workplace")] {
        assert!(wire(&content(agents)).err().unwrap().contains(cause));
    }
}

#[test]
fn queries_that_differ_in_their_expiry_keep_an_answer_each() {
    let both = answers("over='siblings' expiry='9'/><Ask over='siblings' expiry='1'");
    assert_eq!(both, "3 3 3 4 3 5 3 6 3 7");
}
