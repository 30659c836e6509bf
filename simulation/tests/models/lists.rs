//! Lists and long vectors, as fields and in messages.

use crate::harness::*;

#[test]
fn lists_grow_and_shrink_wherever_they_are_held() {
    let content = "<GridSpace width='2'/><Variable name='log' type='list' initial='[9]'/>
        <Places><Field name='seen' type='list'/></Places>
        <Species name='a' count='3' at='place(index)'><Field name='q' type='list' initial='range(index)'/>
          <Rule>
            <Append field='q' value='[step, 10 * step]'/><Remove field='q' at='0'/><Add field='q[-1]' value='1'/>
            <Append field='here.seen' value='len(q)'/><Append field='log' value='step'/>
          </Rule></Species>
        <Rule><Remove field='log' value='1'/><Remove field='log' value='77'/></Rule>";
    assert_eq!(
        field(&run(content, 2), "q"),
        [2.0, 21.0, 11.0, 2.0, 21.0, 1.0, 11.0, 2.0, 21.0]
    );
    let values = [
        "sum(log)",
        "len(log)",
        "sum(places.seen)",
        "place(2).seen[1]",
        "len(a.q)",
        "len(place(3).seen)",
    ];
    assert_eq!(
        measure(content, 2, &values),
        [16.0, 5.0, 15.0, 4.0, 9.0, 0.0]
    );
}

#[test]
fn a_list_of_agents_reads_their_fields() {
    let content = "<Species name='a' count='5'><Field name='k' initial='index'/><Field name='friends' type='list' species='a'/><Field name='total'/>
          <Rule><If condition='step == 1'><Set field='friends' value='a[a.k > k]'/><Append field='friends' value='self'/><Remove field='friends' value='a[-1]'/></If>
            <Set field='total' value='sum(friends.k) + 100 * number(pick(friends) == nobody)'/></Rule></Species>";
    assert_eq!(
        field(&run(content, 2), "total"),
        [6.0, 6.0, 5.0, 3.0, 100.0]
    );
}

#[test]
fn offspring_get_lists_of_their_own() {
    let content = "<Species name='a' count='1'><Field name='q' type='list' initial='[1]'/><Field name='v' type='vector' length='100' initial='range(100)'/>
          <Rule><If condition='step == 1'><Spawn/><Spawn><With field='q' value='[5, 6, 7]'/><With field='v' value='2 * v'/></Spawn><Append field='q' value='2'/><Add field='v' value='1'/></If>
            <If condition='step == 2 and len(q) == 1'><Die/></If></Rule></Species>";
    assert_eq!(field(&run(content, 1), "q"), [1.0, 2.0, 1.0, 5.0, 6.0, 7.0]);
    assert_eq!(
        measure(content, 2, &["sum(a.q)", "sum(a[0].v)", "sum(a[1].v)"]),
        [21.0, 5050.0, 9900.0]
    );
}

#[test]
fn a_simultaneous_rule_reads_lists_as_they_were() {
    let content = "<Variable name='q' type='list'/><Species name='a' count='3'><Rule update='simultaneous'><Append field='q' value='len(q)'/></Rule></Species>";
    assert_eq!(measure(content, 2, &["len(q)", "sum(q)"]), [6.0, 9.0]);
}

#[test]
fn messages_carry_lists() {
    let content = "<Message name='m'><Field name='p' type='list'/><Field name='n' type='integer'/><Field name='q' type='list'/><Field name='v' type='vector' length='70'/></Message>
        <Species name='a' count='2'><Field name='k' initial='index'/><Field name='got' type='list'/><Rule>
          <Receive message='m'><Set field='got' value='[m.q, m.n, m.p, sum(m.v)]'/></Receive>
          <Send message='m' to='a[1 - k]'><With field='p' value='range(2 * k)'/><With field='n' value='7'/><With field='q' value='[k + 3]'/><With field='v' value='fill(70, k)'/></Send>
        </Rule></Species>";
    assert_eq!(
        field(&run(content, 2), "got"),
        [4.0, 7.0, 0.0, 1.0, 70.0, 3.0, 7.0, 0.0]
    );
}

#[test]
fn a_comprehension_may_hold_a_search() {
    let content = "<ContinuousSpace width='10'/><Species name='a' count='40'/>";
    let values = measure(
        content,
        1,
        &[
            "sum([len(neighbours(a, 2, o)) - 1 for o in a])",
            "count([o != p and norm(o.position - p.position) le 2 for o in a for p in a])",
            "sum([o.position for o in a if o.x > 5]).y",
            "sum([o.y for o in a[a.x > 5]])",
        ],
    );
    assert!(
        values[0] > 0.0 && values[0] == values[1] && (values[2] - values[3]).abs() < 1e-9,
        "{values:?}"
    );
}

#[test]
fn lengths_are_checked() {
    let species = |rule: &str| {
        format!(
            "<Species name='a' count='1'><Field name='q' type='list'/><Field name='v' type='vector' length='100'/><Field name='w' type='vector'/><Rule>{rule}</Rule></Species>"
        )
    };
    assert_mentions(
        &refusal(&species("<Append field='v' value='1'/>")),
        &["cannot grow or shrink"],
    );
    assert_mentions(
        &refusal(&species("<Set field='v' value='range(99)'/>")),
        &["expected a vector of 100 numbers"],
    );
    assert_mentions(
        &failure(&species("<Set field='v' value='q'/>")),
        &["expected a vector of length 100, but this has length 0"],
    );
    assert_mentions(
        &failure(&species("<Set field='w' value='q'/>")),
        &["expected a vector of length 2"],
    );
    assert_mentions(
        &failure(&species("<Remove field='q' at='0'/>")),
        &["`q`: index 0 is outside"],
    );
    assert_mentions(
        &failure(&species("<Add field='q' value='[1]'/>")),
        &["different lengths, 0 and 1"],
    );
}

#[test]
fn one_number_fills_a_vector_that_is_set_or_added_to() {
    let content = "<Species name='a' count='1'><Field name='v' type='vector' initial='[3, 4]'/><Field name='w' type='vector' length='100'/>
          <Rule><Let name='u' value='[1, 2, 3]'/><Set field='u' value='u[1]'/>
            <Set field='v' value='v.y'/><Add field='v' value='v.x'/><Set field='w' value='sum(u)'/></Rule></Species>";
    assert_eq!(field(&run(content, 1), "v"), [8.0; 2]);
    assert_eq!(field(&run(content, 1), "w"), [6.0; 100]);
}

#[test]
fn the_best_of_plain_numbers_is_chosen_as_that_of_agents_is() {
    let content = "<Species name='a' count='4'><Field name='k' initial='index'/></Species>";
    let values = ["max_by(a.k, -abs(a.k - 2))", "min_by([5, 6, 7], [1, 0, 0])"];
    assert_eq!(measure(content, 1, &values), [2.0, 6.0]);
}
