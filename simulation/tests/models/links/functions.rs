//! Degrees, components, clustering and paths, against what a matrix of the links gives by brute force.

use agewright_expression::Random;

use crate::harness::*;

const CLOSED: f64 = f64::INFINITY;

/// The weight of the link from each node to each other.
type Matrix = Vec<Vec<f64>>;

/// After Floyd and Warshall.
fn distances(mut all: Matrix) -> Matrix {
    let nodes = 0..all.len();
    nodes.clone().for_each(|node| all[node][node] = 0.0);
    for via in nodes.clone() {
        for (from, to) in pairs(all.len()) {
            all[from][to] = all[from][to].min(all[from][via] + all[via][to]);
        }
    }
    all
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count * count).map(move |at| (at / count, at % count))
}

fn matrix(count: usize, cell: impl Fn(usize, usize) -> f64) -> Matrix {
    Vec::from_iter((0..count).map(|from| Vec::from_iter((0..count).map(|to| cell(from, to)))))
}

fn weight(from: usize, to: usize) -> f64 {
    ((from + 1) * (to + 1) % 7) as f64
}

/// The size of each node's component, and its number by falling size and then by first node.
fn components(count: usize, is_joined: impl Fn(usize, usize) -> bool) -> [Vec<f64>; 2] {
    let members = |node| Vec::from_iter((0..count).filter(|&other| is_joined(node, other)));
    let mut all = Vec::from_iter((0..count).map(members));
    all.sort_by_key(|members| (count - members.len(), members[0]));
    all.dedup();
    let number = |node| {
        all.iter()
            .position(|members| members.contains(&node))
            .unwrap()
    };
    [
        Vec::from_iter((0..count).map(|node| all[number(node)].len() as f64)),
        Vec::from_iter((0..count).map(|node| number(node) as f64)),
    ]
}

fn check(count: usize, is_directed: bool, edges: &[(usize, usize)]) {
    let has = |from, to| edges.contains(&(from, to)) || !is_directed && edges.contains(&(to, from));
    let ties = |from, to| f64::from(has(from, to)) + f64::from(is_directed && has(to, from));
    let open = |is_open: bool, cost: f64| if is_open { cost } else { CLOSED };
    let hops = distances(matrix(count, |from, to| open(has(from, to), 1.0)));
    let lengths = distances(matrix(count, |from, to| {
        open(has(from, to), weight(from, to))
    }));
    let either = distances(matrix(count, |from, to| open(ties(from, to) > 0.0, 1.0)));
    let by_node = |value: &dyn Fn(usize) -> f64| Vec::from_iter((0..count).map(value));
    let clustering = |node| {
        let others = || pairs(count).filter(|(a, b)| a != b);
        let closed: f64 = others()
            .map(|(a, b)| ties(node, a) * ties(a, b) * ties(b, node))
            .sum();
        let possible: f64 = others().map(|(a, b)| ties(node, a) * ties(b, node)).sum();
        closed / (possible * if is_directed { 2.0 } else { 1.0 }).max(1.0)
    };
    let [weak_size, weak] = components(count, |a, b| either[a][b] < CLOSED);
    let [strong_size, strong] = components(count, |a, b| hops[a][b] + hops[b][a] < CLOSED);
    let mut expected = vec![
        (
            "[degree(tie)]",
            by_node(&|node| (0..count).map(|to| ties(node, to)).sum()),
        ),
        ("[clustering(tie)]", by_node(&clustering)),
        ("[component(tie)]", weak),
        ("[component_size(tie)]", weak_size.clone()),
        ("[components(tie)[component(tie)]]", weak_size),
        ("[strong_component(tie)]", strong),
        ("[strong_component_size(tie)]", strong_size),
        (
            "number(is_linked(tie, node))",
            matrix(count, |a, b| has(a, b).into()).concat(),
        ),
        ("path_length(tie, node)", hops.concat()),
        ("path_length(tie, node, tie.w)", lengths.concat()),
        (
            "[path_length(tie, self, goal, 2 * tie.w) / 2 for goal in node]",
            lengths.concat(),
        ),
        (
            "[if len(path(tie, goal)) == 0 then 1 / 0 else len(path(tie, goal)) - 1 for goal in node]",
            hops.concat(),
        ),
        (
            "[if len(path(tie, goal)) == 0 then 1 / 0 else sum(path_links(tie, goal, tie.w).w) for goal in node]",
            lengths.concat(),
        ),
    ];
    if is_directed {
        let degree = |is_out| {
            by_node(&|node| {
                edges
                    .iter()
                    .filter(|&&(from, to)| node == if is_out { from } else { to })
                    .count() as f64
            })
        };
        expected.extend([
            ("[len(out_linked(tie))]", degree(true)),
            ("[in_degree(tie)]", degree(false)),
        ]);
    }
    let numbered = || expected.iter().enumerate();
    let fields =
        String::from_iter(numbered().map(|(at, _)| format!("<Field name='f{at}' type='list'/>")));
    let sets = String::from_iter(
        numbered().map(|(at, (value, _))| format!("<Set field='f{at}' value='{value}'/>")),
    );
    let links = edges.iter().map(|(from, to)| format!("{from}>{to} "));
    let content = format!(
        "<Species name='node' count='{count}'><Field name='id' initial='index'/>{fields}<Rule>{sets}
           <Each name='goal' of='node'><Let name='way' value='path(tie, goal, tie.w)'/><If condition='len(way) > 0'>
             <Assert condition='way[0] == self and way[-1] == goal'/>
             <Assert condition='sum([link(tie, way[k], way[k + 1]).w for k in range(len(way) - 1)]) == path_length(tie, goal, tie.w)'/>
           </If></Each></Rule></Species>
         <Links name='tie' directed='{is_directed}'><Field name='w' initial='(from.id + 1) * (to.id + 1) % 7'/><Edges edges='{}'/></Links>",
        String::from_iter(links)
    );
    let run = run(&content, 1);
    for (at, (value, expected)) in numbered() {
        assert_eq!(
            &field(&run, &format!("f{at}")),
            expected,
            "{value} of {edges:?}"
        );
    }
}

#[test]
fn the_functions_agree_with_brute_force() {
    for seed in 0..40 {
        let mut random = Random::new(seed);
        let (count, density) = (2 + random.below(11), 0.4 * random.unit());
        let edges = pairs(count)
            .filter(|&(from, to)| from != to && (random.chance(density) || (from, to) == (1, 0)));
        check(count, seed % 2 == 1, &Vec::from_iter(edges));
    }
}

#[test]
fn components_keep_up_with_links_births_and_deaths() {
    let expect = |sizes: &str| format!("<Assert condition='all(components(tie) == {sizes})'/>");
    let statements = [
        expect("[3, 1]"),
        "<Spawn name='child' species='node'/>".into(),
        expect("[3, 1, 1]"),
        "<Link kind='tie' from='child' to='node[3]'/>".into(),
        expect("[3, 2]"),
        "<Die who='node[1]'/>".into(),
        expect("[2, 1, 1]"),
    ];
    let content = format!(
        "<Species name='node' count='4'/><Links name='tie'><Edges edges='0-1 1-2'/></Links><Rule>{}</Rule>",
        statements.concat()
    );
    assert_eq!(
        measure(
            &content,
            1,
            &["component(tie, node[1])", "len(components(tie))"]
        ),
        [0.0, 3.0]
    );
}

#[test]
fn topologies_have_their_known_measures() {
    let of = |topology: &str| {
        let content = format!(
            "<Species name='node' count='60'><Field name='home' initial='floor(index / 4)'/></Species><Links name='tie'>{topology}</Links>"
        );
        measure(
            &content,
            1,
            &[
                "len(tie)",
                "mean(clustering(tie, node))",
                "max(path_length(tie, node[0], node))",
            ],
        )
    };
    assert_eq!(
        of("<SmallWorld reach='2' rewiring='0'/>"),
        [120.0, 0.5, 15.0]
    );
    assert_eq!(of("<Torus width='6'/>"), [120.0, 0.0, 8.0]);
    assert_eq!(of("<Clustered feature='home'/>"), [90.0, 1.0, CLOSED]);
}
