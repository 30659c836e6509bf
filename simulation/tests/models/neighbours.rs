//! Every search against brute force, after agents have moved, died and been born with the indexes in use.

use agewright_agents::Run;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::harness::{field, finish, world};

fn seeded() -> ProptestConfig {
    ProptestConfig {
        cases: 150,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Each agent has its own radius. The first rule stirs the world, and the second notes what the agent finds.
fn stirred(space: &str, count: usize, radius: &str, anywhere: &str, more: &str, seed: u64) -> Run {
    let species = format!(
        "{space}<Species name='dot' count='{count}' at='{anywhere}'>
           <Field name='tag' initial='random_integer(1, 1e9)'/><Field name='reach' initial='{radius}'/>
           <Field name='lit' type='boolean' initial='chance(0.5)'/>
           <Field name='tags'/><Field name='shining'/><Field name='apart'/><Field name='drift' type='vector'/>
           <Rule>
             <Set field='tags' value='len(neighbours(reach)) + count(neighbours(reach).lit)'/>
             <If condition='chance(0.5)'><Move to='{anywhere}'/></If>
             <If condition='chance(0.3)'><Set field='lit' value='not lit'/></If>
             <If condition='chance(0.15)'><Die who='pick(neighbours(reach))'/></If>
             <If condition='chance(0.1)'><Die/></If>
           </Rule>
           <Rule>
             <If condition='len(dot) lt {count}'>
               <Spawn at='{anywhere}'><With field='tag' value='random_integer(1, 1e9)'/><With field='lit' value='chance(0.5)'/></Spawn>
             </If>
           </Rule>
         </Species>
         <Rule><Each name='one' of='dot'>
           <Set field='one.tags' value='sum(neighbours(dot, one.reach, one).tag) - one.tag'/>
           <Set field='one.shining' value='count(neighbours(dot, one.reach, one).lit) - number(one.lit)'/>
           <Set field='one.apart' value='-1'/>
         </Each></Rule>"
    );
    let last = format!(
        "<Rule><Set field='tags' value='sum(neighbours(reach).tag)'/><Set field='shining' value='count(neighbours(reach).lit)'/>{more}</Rule></Species>"
    );
    // Half of the cases ask from the world, around each agent; in the others newborns have not asked.
    let content = if seed.is_multiple_of(2) {
        species
    } else {
        format!("{}{last}", &species[..species.find("</Species>").unwrap()])
    };
    let content = content.replace(
        "<With field='lit'",
        "<With field='shining' value='-1'/><With field='lit'",
    );
    finish(&world(&content, 3, ""), seed)
}

/// Compares what each agent has found with the agents that `distance` puts within its reach.
fn assert_found(
    run: &Run,
    distance: impl Fn(usize, usize) -> f64,
    mut more: impl FnMut(usize, &[usize]),
) {
    let [tag, reach, lit, tags, shining, apart] =
        ["tag", "reach", "lit", "tags", "shining", "apart"].map(|name| field(run, name));
    for me in (0..tag.len()).filter(|&me| shining[me] >= 0.0) {
        let near = Vec::from_iter(
            (0..tag.len()).filter(|&other| other != me && distance(me, other) <= reach[me]),
        );
        assert_eq!(
            tags[me],
            near.iter().map(|&other| tag[other]).sum::<f64>(),
            "agent {me}"
        );
        assert_eq!(
            shining[me],
            near.iter().map(|&other| lit[other]).sum::<f64>(),
            "agent {me}"
        );
        if apart[me] >= 0.0 {
            let total: f64 = near.iter().map(|&other| distance(me, other)).sum();
            assert!(
                (apart[me] - total).abs() <= 1e-9 * total,
                "agent {me}: {} is not {total}",
                apart[me]
            );
            more(me, &near);
        }
    }
}

/// The shortest of the differences to the images of a coordinate.
fn offset(from: f64, to: f64, side: f64, torus: bool) -> f64 {
    let images = [to - from, to - from - side, to - from + side];
    images[..if torus { 3 } else { 1 }]
        .iter()
        .copied()
        .min_by(|a, b| a.abs().total_cmp(&b.abs()))
        .unwrap()
}

const APART: &str = "<Set field='apart' value='sum(neighbours(reach).distance)'/>";

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_grid_search_equals_brute_force(
        width in 1..14usize, height in 1..14usize, torus: bool, moore: bool, exclusive: bool, most in 0..16u32, seed: u64,
    ) {
        let (neighbourhood, capacity) = (if moore { "moore" } else { "von-neumann" }, if exclusive { "one" } else { "many" });
        let space = format!("<GridSpace width='{width}' height='{height}' torus='{torus}' neighbourhood='{neighbourhood}' capacity='{capacity}'/>");
        let (count, anywhere) = if exclusive { (width * height / 2, "empty_place()") } else { (40, "random_place()") };
        let radius = if most == 15 { "inf".to_owned() } else { format!("random_integer(0, 2 * {most}) / 2") };
        let run = stirred(&space, count, &radius, anywhere, APART, seed);
        let (xs, ys) = (field(&run, "x"), field(&run, "y"));
        let distance = |a: usize, b: usize| {
            let (x, y) = (offset(xs[a], xs[b], width as f64, torus).abs(), offset(ys[a], ys[b], height as f64, torus).abs());
            if moore { x.max(y) } else { x + y }
        };
        assert_found(&run, distance, |me, near| assert!(!exclusive || near.iter().all(|&other| distance(me, other) > 0.0)));
    }

    #[test]
    fn a_continuous_search_equals_brute_force(
        width in 1..40u32, height in 1..40u32, torus: bool, on_lattice: bool, scale in -3..4i32, count in 0..120usize, seed: u64,
    ) {
        let space = format!("<ContinuousSpace width='{width}' height='{height}' torus='{torus}'/>");
        // On a lattice many agents are exactly at the radius, on the seam, or on one another.
        let (anywhere, radius) = match on_lattice {
            true => (format!("round(random_place() * 2) / 2 + [{}, 0]", if torus { width } else { 0 }), format!("random_integer(0, 10) * 2^({scale})")),
            false => ("random_place()".to_owned(), format!("uniform(0, 6) * 2^({scale})")),
        };
        let more = format!("{APART}<Set field='drift' value='sum(neighbours(reach).offset)'/>");
        let run = stirred(&space, count, &radius, &anywhere, &more, seed);
        let (xs, ys, drift) = (field(&run, "x"), field(&run, "y"), field(&run, "drift"));
        let apart = |a: usize, b: usize| [offset(xs[a], xs[b], width.into(), torus), offset(ys[a], ys[b], height.into(), torus)];
        assert_found(&run, |a, b| apart(a, b).iter().map(|part| part * part).sum::<f64>().sqrt(), |me, near| {
            for axis in 0..2 {
                let total: f64 = near.iter().map(|&other| apart(me, other)[axis]).sum();
                assert!((drift[2 * me + axis] - total).abs() < 1e-9);
            }
        });
    }

    #[test]
    fn a_network_search_equals_brute_force(edges in prop::collection::vec((0..12usize, 0..12usize, any::<bool>()), 1..25), seed: u64) {
        let listed = Vec::from_iter(edges.iter().map(|&(from, to, directed)| format!("{from}{}{to}", if directed { '>' } else { '-' })));
        let space = format!("<NetworkSpace nodes='12'><Edges edges='{}'/></NetworkSpace>", listed.join(" "));
        let run = stirred(&space, 25, "random_integer(0, 5)", "random_place()", APART, seed);
        // Floyd and Warshall.
        let mut hops = [[f64::INFINITY; 12]; 12];
        for &(from, to, directed) in &edges {
            hops[from][to] = 1.0;
            hops[to][from] = if directed { hops[to][from] } else { 1.0 };
        }
        (0..12).for_each(|node| hops[node][node] = 0.0);
        for at in 0..12 * 12 * 12 {
            let (via, from, to) = (at / 144, at / 12 % 12, at % 12);
            hops[from][to] = hops[from][to].min(hops[from][via] + hops[via][to]);
        }
        let places = field(&run, "place");
        assert_found(&run, |a, b| hops[places[a] as usize][places[b] as usize], |_, _| ());
    }

    #[test]
    fn a_random_step_reaches_each_place_within_the_radius_as_often(
        width in 1..7usize, height in 1..7usize, torus: bool, moore: bool, radius in 0..5u32, start in 0..36usize,
    ) {
        let (start, neighbourhood) = (start % (width * height), if moore { "moore" } else { "von-neumann" });
        let content = format!(
            "<GridSpace width='{width}' height='{height}' torus='{torus}' neighbourhood='{neighbourhood}'/>
             <Species name='walker' count='1500' at='place({start})'><Rule><Move to='pick(places({radius}))'/></Rule></Species>"
        );
        let places = field(&finish(&world(&content, 1, ""), 1), "place");
        let is_near = |place: &usize| {
            let x = offset((start % width) as f64, (place % width) as f64, width as f64, torus).abs();
            let y = offset((start / width) as f64, (place / width) as f64, height as f64, torus).abs();
            (1.0..=radius.into()).contains(&if moore { x.max(y) } else { x + y })
        };
        let mut near = Vec::from_iter((0..width * height).filter(is_near));
        near.extend(near.is_empty().then_some(start));
        let counts = Vec::from_iter(near.iter().map(|&place| places.iter().filter(|&&at| at == place as f64).count()));
        let expected = 1500.0 / near.len() as f64;
        prop_assert_eq!(counts.iter().sum::<usize>(), 1500);
        prop_assert!(counts.iter().all(|&count| (count as f64 - expected).abs() < 5.0 * expected.sqrt()), "{:?}", counts);
    }
}
