//! Links in pictures.

use serde_json::Value;

use crate::harness::*;

fn picture(content: &str) -> Value {
    serde_json::to_value(&run(content, 1).pictures(1).unwrap()[0]).unwrap()
}

/// The ends, the width and the colour of each.
fn strokes(picture: &Value) -> Vec<([f64; 4], f64, u64)> {
    let all: Vec<([f64; 4], f64, usize)> =
        serde_json::from_value(picture["strokes"].clone()).unwrap();
    let colour = |at: usize| picture["palette"][at].as_u64().unwrap();
    Vec::from_iter(
        all.into_iter()
            .map(|(ends, width, at)| (ends, width, colour(at))),
    )
}

#[test]
fn links_are_drawn_between_their_agents_with_arrowheads_and_round_a_torus() {
    let drawn = |torus: bool, directed: bool| {
        strokes(&picture(&format!(
            "<GridSpace width='10' torus='{torus}'/><Species name='ant' count='2' at='[1 + 8 * index, 2]'/>
             <Links name='tie' directed='{directed}' colour='if to.x > 5 then red else blue' width='0.25'><Edges edges='0>1'/></Links>"
        )))
    };
    assert_eq!(
        drawn(false, false),
        [([1.0, 2.0, 9.0, 2.0], 0.25, 0xD53E00)]
    );
    let wrapped = Vec::from_iter(drawn(true, false).into_iter().map(|stroke| stroke.0));
    assert_eq!(wrapped, [[1.0, 2.0, -1.0, 2.0], [11.0, 2.0, 9.0, 2.0]]);
    let barbs = &drawn(false, true)[1..];
    assert!(
        barbs.len() == 2
            && barbs
                .iter()
                .all(|([x, _, tip, y], ..)| x < tip && *y == 2.0)
    );
}

#[test]
fn without_a_space_linked_agents_are_drawn_near_each_other() {
    for count in [0, 1, 120, 900] {
        let picture = picture(&format!(
            "<Species name='ant' count='{count}'><Field name='nest' initial='index % 30'/></Species><Species name='clock' count='1'/>
             <Links name='tie' from='ant'><Clustered feature='nest'/></Links>"
        ));
        let [left, _, side, _]: [f64; 4] =
            serde_json::from_value(picture["frame"].clone()).unwrap();
        let dots: Vec<[f64; 4]> = serde_json::from_value(picture["dots"].clone()).unwrap();
        assert_eq!(dots.len(), count);
        assert!(
            dots.iter()
                .flat_map(|dot| &dot[..2])
                .all(|at| (left..left + side).contains(at))
        );
        // The agents of a nest start evenly spread round a circle.
        for ([x, y, to_x, to_y], ..) in strokes(&picture) {
            assert!((x - to_x).hypot(y - to_y) < side / 5.0);
        }
    }
}
