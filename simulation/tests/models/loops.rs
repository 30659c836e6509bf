//! `While`, `Break`, `Assert`, and names that change.

use crate::harness::*;

/// The variable `r` after one turn of a rule of the world.
fn result(rule: &str) -> f64 {
    measure(
        &format!(
            "<Variable name='r'/><Species name='a' count='4'><Field name='k' initial='index'/></Species><Rule>{rule}</Rule>"
        ),
        1,
        &["r"],
    )[0]
}

#[test]
fn loops_give_known_numbers() {
    let collatz = "<Let name='n' value='27'/><While condition='n != 1'><Set field='n' value='if n % 2 == 0 then n / 2 else 3 * n + 1'/><Add field='r' value='1'/></While>";
    assert_eq!(result(collatz), 111.0);
    let sieve = "<Let name='is_prime' value='range(100) > 1'/>
        <Each name='p' of='range(10)'><If condition='is_prime[p]'>
          <Let name='m' value='p * p'/><While condition='m lt 100'><Set field='is_prime[m]' value='false'/><Add field='m' value='p'/></While>
        </If></Each><Set field='r' value='count(is_prime)'/>";
    assert_eq!(result(sieve), 25.0);
    let nested = "<Each name='i' of='range(5)'><Each name='j' of='range(5)'><If condition='j > i'><Break/></If><Add field='r' value='1'/></Each></Each>";
    assert_eq!(result(nested), 15.0);
}

#[test]
fn a_name_keeps_the_value_that_it_was_given() {
    for (rule, expected) in [
        (
            "<Let name='u' value='1'/><Let name='w' value='u'/><Set field='u' value='5'/><Set field='r' value='10 * u + w'/>",
            51.0,
        ),
        (
            "<Let name='u' value='[1, 2, 3]'/><Let name='w' value='u[1:]'/><Add field='u[1]' value='5'/><Set field='r' value='10 * sum(u) + sum(w)'/>",
            115.0,
        ),
        (
            "<Let name='u' value='[1, 2]'/><Each name='i' of='u'><Append field='u' value='i'/></Each><Set field='r' value='sum(u)'/>",
            6.0,
        ),
        (
            "<Let name='u' value='[1, 2]'/><Append field='u' value='u'/><Set field='u' value='reverse(u)'/><Remove field='u' at='0'/><Set field='r' value='dot(u, [100, 10, 1])'/>",
            121.0,
        ),
        (
            "<Let name='u' value='[]'/><If condition='len(u) > 0'><Set field='r' value='u[0]'/></If><Append field='u' value='7'/><Add field='r' value='u[0]'/>",
            7.0,
        ),
        (
            "<Each of='range(3)'><Let name='u' value='[0]'/><Append field='u' value='1'/><Add field='r' value='len(u)'/></Each>",
            6.0,
        ),
        (
            "<Let name='top' value='a[0]'/><Each name='o' of='a'><Set field='top' value='o' when='o.k > top.k'/></Each><Set field='r' value='top.k'/>",
            3.0,
        ),
        (
            "<Let name='odd' value='a[:0]'/><Each name='o' of='a'><If condition='o.k % 2 == 1'><Append field='odd' value='o'/></If></Each><Set field='r' value='sum(odd.k)'/>",
            4.0,
        ),
    ] {
        assert_eq!(result(rule), expected, "{rule}");
    }
}

#[test]
fn a_loop_sees_the_fields_that_it_sets() {
    let world = "<Species name='a' count='2'><Field name='k' initial='index'/><Field name='v' type='vector'/><Field name='first'/>
        <Rule><Let name='before' value='k'/><Let name='w' value='v'/>
          <While condition='k lt 5'><Add field='k' value='2'/><Add field='w[k % 2]' value='before + 1'/></While>
          <Set field='v' value='w'/><Add field='v[-1]' value='10'/><Set field='first' value='before'/></Rule></Species>";
    let run = run(world, 1);
    assert_eq!(
        [field(&run, "k"), field(&run, "v"), field(&run, "first")],
        [vec![6.0, 5.0], vec![3.0, 10.0, 0.0, 14.0], vec![0.0, 1.0]]
    );
}

#[test]
fn an_endless_loop_is_named() {
    let text = failure(
        "<Species name='a' count='1'><Rule>\n<While condition='true' most='1000'/></Rule></Species>",
    );
    assert_mentions(
        &text,
        &[
            "step 1, agent",
            "not ended after 1000 rounds",
            "test.xml:2:1",
        ],
    );
    assert_eq!(
        result("<While condition='r lt 10' most='10'><Add field='r' value='1'/></While>"),
        10.0
    );
}

#[test]
fn an_assertion_names_its_place_and_changes_nothing() {
    let text = failure(
        "<Species name='a' count='3'><Field name='k' initial='index'/><Rule>\n<Assert condition='k lt 2'/></Rule></Species>",
    );
    assert_mentions(
        &text,
        &[
            "step 1, agent",
            "an assertion does not hold: k lt 2",
            "test.xml:2:20",
        ],
    );
    assert_mentions(
        &refusal("<Rule><Assert condition='chance(1)'/></Rule>"),
        &["random draws are not allowed"],
    );

    // Searches build indexes, whose order a later draw depends on, and `nearest` draws among ties.
    for space in ["<GridSpace width='3'/>", "<ContinuousSpace width='3'/>"] {
        let model = |check: &str| {
            let world = format!(
                "{space}<Species name='a' count='30'><Field name='k' initial='index'/>
                   <Rule>{check}<Move to='random_place()'/></Rule>
                   <Rule><Let name='o' value='pick(neighbours(1))'/><If condition='o != nobody'><Set field='k' value='(k + 3 * o.k) % 101'/></If></Rule></Species>"
            );
            field(&run(&world, 10), "k")
        };
        assert_eq!(
            model("<Assert condition='nearest(neighbours(2)) != self'/>"),
            model(""),
            "{space}"
        );
    }
}

#[test]
fn mistakes_with_names_are_refused() {
    for (rule, part) in [
        ("<Break/>", "must stand inside a `While`"),
        (
            "<Procedure name='p'><Break/></Procedure><While condition='true'><Call procedure='p'/></While>",
            "must stand inside a `While`",
        ),
        (
            "<Each name='i' of='range(2)'><Set field='i' value='1'/></Each>",
            "cannot be set here",
        ),
        (
            "<Let name='u' value='1'/><Set field='u' value='true'/>",
            "expected a number",
        ),
        (
            "<Let name='u' value='1'/><Append field='u' value='1'/>",
            "cannot grow or shrink",
        ),
        (
            "<Let name='u' value='1'/><Set field='u[0]' value='1'/>",
            "has no items",
        ),
        (
            "<Let name='u' value='[1, 2]'/><Set field='u[2]' value='1'/>",
            "outside a vector of length 2",
        ),
        (
            "<Let name='u' value='[]'/><Append field='u' value='a[0]'/>",
            "`species[:0]`",
        ),
    ] {
        assert_mentions(
            &refusal(&format!("<Species name='a'/><Rule>{rule}</Rule>")),
            &[part],
        );
    }
}
