//! Models whose wrong result would pass unnoticed.

use crate::harness::*;

fn timed(world: &str, more: &str) -> String {
    format!(
        "<Workplace><EventScheduler/><World>{world}</World></Workplace><SimulatedTime limit='100'/>{more}"
    )
}

fn warnings(configuration: &str) -> String {
    let loaded = load(configuration);
    let (_, warnings) =
        try_wire(&loaded).unwrap_or_else(|faults| panic!("{}", render(&faults, &loaded)));
    render(&warnings, &loaded)
}

#[test]
fn messages_that_were_not_handled_stay_in_the_inbox() {
    let handle = "<Append field='times' value='time'/><Append field='order' value='job.n'/>";
    for (rule, times) in [
        (
            "<Receive message='job'>H<Hold for='1'/></Receive><Hold for='1' unless-message='true'/>",
            [0.5, 1.5, 2.5, 3.5, 4.5],
        ),
        (
            "<On event='message'><Receive message='job'>H<Hold for='2'/></Receive></On>",
            [0.5, 2.5, 4.5, 6.5, 8.5],
        ),
        (
            "<Receive message='job'>H<Break/></Receive><Hold for='3'/>",
            [3.0, 6.0, 9.0, 12.0, 15.0],
        ),
        (
            "<Procedure name='rest'><Hold for='1'/></Procedure><Receive message='job'>H<Call procedure='rest'/></Receive>",
            [0.5, 1.5, 2.5, 3.5, 4.5],
        ),
    ] {
        let world = format!(
            "<Message name='job'><Field name='n'/></Message>
             <Species name='clerk' count='1'><Field name='times' type='list'/><Field name='order' type='list'/><Rule>{}</Rule></Species>
             <Species name='client' count='5'><Field name='n' initial='index'/>
               <Rule><Send message='job' to='clerk' after='0.5'><With field='n' value='n'/></Send></Rule></Species>",
            rule.replace(">H<", &format!(">{handle}<"))
        );
        let run = finish(&timed(&world, ""), 1);
        assert_eq!(field(&run, "times"), times, "{rule}");
        assert_eq!(field(&run, "order"), [0.0, 1.0, 2.0, 3.0, 4.0], "{rule}");
    }
}

#[test]
fn a_loop_inside_another_takes_its_own_messages() {
    let world = "<Message name='a'/><Message name='b'/><Variable name='outer'/><Variable name='inner'/>
        <Species name='p' count='1'><Rule>
          <Receive message='a'><Add field='outer' value='1'/><Receive message='b'><Add field='inner' value='1'/><Break/></Receive></Receive>
          <If condition='step == 1'><Each of='range(3)'><Send message='b' to='self'/><Send message='b' to='self'/><Send message='a' to='self'/></Each></If>
        </Rule></Species>";
    assert_eq!(measure(world, 4, &["outer", "inner"]), [3.0, 3.0]);
}

#[test]
fn a_statement_that_cannot_be_reached_gets_a_warning() {
    let of = |rule: &str| {
        let rule = rule.replace("SET", "<Set field='a' value='1'/>");
        warnings(&timed(
            &format!("<Species name='p' count='1'><Field name='a'/><Rule>{rule}</Rule></Species>"),
            "",
        ))
    };
    for (rule, cause) in [
        (
            "<On event='start'><Hold for='3'/>SET</On>",
            "this `Hold` ends the rule",
        ),
        ("<Wait/>SET SET", "this `Wait` ends the rule"),
        (
            "<Travel to='0' after='1'/>SET",
            "this `Travel` ends the rule",
        ),
        ("<Die/>SET", "past this `Die`"),
        (
            "<If condition='a > 0'><Die/><Else><Hold for='1'/></Else></If>SET",
            "this `Hold`",
        ),
        (
            "<Each of='range(3)'><Break/>SET</Each>",
            "past this `Break`",
        ),
        (
            "<While condition='true'><Add field='a' value='1'/></While>SET",
            "past this `While`",
        ),
        (
            "<On event='start'><Hold for='1'/></On><On event='start'>SET</On>",
            "for each event",
        ),
        (
            "<On event='time'><On event='message'>SET</On></On>",
            "for each event",
        ),
    ] {
        let text = of(rule);
        assert_mentions(&text, &["this `Set` is never reached", cause]);
        assert_eq!(text.matches("warning").count(), 1, "{text}");
    }
    assert_mentions(
        &of("<Each of='range(3)'>SET<Hold for='1'/></Each>"),
        &["never comes to a second round"],
    );
    for rule in [
        "<If condition='a > 0'><Hold for='1'/></If>SET",
        "<If condition='a > 0'><Die/><Else condition='a lt 0'><Die/></Else></If>SET",
        "<On event='start'><Hold for='1'/></On><On event='start time'>SET</On>SET",
        "<Each of='p'><Die/></Each>SET",
        "<Die who='p[0]'/>SET",
        "<While condition='true'><If condition='a > 0'><Break/></If>SET</While>SET",
    ] {
        assert_eq!(of(rule), "", "{rule}");
    }
}

#[test]
fn behaviour_that_cannot_act_where_it_stands_is_refused() {
    for (content, parts) in [
        (
            "<World><Species name='p'><If condition='true'/></Species></World>",
            ["`If` has no effect inside `p`", "Rule"],
        ),
        (
            "<World><Species name='p'><Rule><Field name='a'/></Rule></Species></World>",
            ["`a` (Field) has no effect inside `Rule`", "Species"],
        ),
        (
            "<World><Species name='p'><Rule><With field='a' value='1'/></Rule></Species></World>",
            ["`With` has no effect", "Spawn"],
        ),
        (
            "<World><SendTo to='desk'/></World>",
            ["`SendTo` has no effect inside `World`", "ResourceNode"],
        ),
    ] {
        let loaded = load(&format!(
            "<Workplace>{content}</Workplace><Steps limit='1'/>"
        ));
        let text = render(&try_wire(&loaded).err().expect(content), &loaded);
        assert!(text.starts_with("error"), "{text}");
        assert_mentions(&text, &parts);
    }
}

#[test]
fn a_dead_agent_equals_nobody() {
    let model = |rule: &str| {
        format!(
            "<Variable name='n'/><Species name='a' count='3'><Field name='cash' initial='1'/></Species><Rule>{rule}</Rule>"
        )
    };
    let pay = "<Let name='payer' value='a[0]'/><Let name='payee' value='a[1]'/><Die who='payee'/>
        <If condition='payee != nobody'><Add field='payer.cash' value='-1'/><Add field='payee.cash' value='1'/></If>";
    assert_eq!(measure(&model(pay), 1, &["sum(a.cash)"]), [2.0]);
    for (rule, expected) in [
        (
            "<Let name='all' value='a'/><Die who='a[1]'/><Set field='n' value='count(all == nobody) + 10 * count(nobody != all)'/>",
            21.0,
        ),
        (
            "<Let name='o' value='a[1]'/><Each of='range(4)'><If condition='o != nobody'><Add field='n' value='1'/><Die who='o'/></If></Each>",
            1.0,
        ),
        (
            "<Let name='o' value='a[1]'/><While condition='o != nobody' most='9'><Add field='n' value='1'/><Die who='o'/></While>",
            1.0,
        ),
        // Its fields can still be read, as by the one that has eaten it.
        (
            "<Let name='o' value='a[1]'/><Die who='o'/><Set field='n' value='o.cash + 4'/>",
            5.0,
        ),
        (
            "<Each name='o' of='a'><Add field='n' value='1'/><Die who='a'/></Each>",
            1.0,
        ),
        (
            "<Each name='o' of='a'><Add field='n' value='1'/><Die who='a[-1]'/></Each>",
            2.0,
        ),
        (
            "<Let name='all' value='a'/><Die who='a[0]'/><Each of='all'><Add field='n' value='1'/></Each>",
            2.0,
        ),
    ] {
        assert_eq!(measure(&model(rule), 1, &["n"]), [expected], "{rule}");
    }
}

#[test]
fn an_index_gives_what_the_whole_list_would() {
    let world = "<GridSpace width='6'/><Places><Field name='h' initial='index^2'/></Places><Variable name='asked'/>
        <Species name='a' count='40'><Field name='k' initial='random()'/><Field name='v' type='vector' initial='[k, -k]'/></Species>
        <Rule><Each of='range(30)'>
          <If condition='chance(0.5)'><Die who='pick(a)'/><Else><Spawn species='a'/></Else></If>
          <Let name='all' value='a'/><Let name='cells' value='places'/>
          <Let name='i' value='random_integer(-len(a), len(a) - 1)'/><Let name='j' value='random_integer(-36, 35)'/>
          <Assert condition='a[i] == all[i] and a.k[i] == all[i].k and a.v[i].y == -all[i].k and a.x[i] == all[i].x'/>
          <Assert condition='places[j] == cells[j] and places.h[j] == cells[j].h and len(places) == len(cells)'/>
          <Add field='asked' value='1'/>
        </Each></Rule>";
    assert_eq!(measure(world, 5, &["asked"]), [150.0]);
}

#[test]
fn the_data_of_nodes_fill_the_fields_of_their_names() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("towns.graphml");
    let node = |id: &str, data: &str| format!("<node id='{id}'>{data}</node>\n");
    let graph = |last: &str| {
        let keys = ["size", "Has Port", "kind", "rank"]
            .iter()
            .zip(0..)
            .map(|(name, id)| format!("<key id='k{id}' for='node' attr.name='{name}'/>"));
        let nodes = node(
            "a",
            "<data key='k0'>5</data><data key='k1'>True</data><data key='k2'>city</data><data key='k3'>1</data>",
        ) + &node(
            "b",
            "<data key='k0'>7</data><data key='k1'>false</data><data key='k2'>village</data>",
        ) + &node(
            "c",
            &format!(
                "<data key='k0'>{last}</data><data key='k1'>true</data><data key='k2'>city</data>"
            ),
        );
        format!(
            "<graphml>{}<graph>\n{nodes}</graph></graphml>",
            keys.collect::<String>()
        )
    };
    let content = format!(
        "<GraphSpace file='{}'/><Places><Field name='size'/><Field name='has_port' type='boolean'/><Field name='kind' values='village city'/>
           <Field name='rank' initial='10 * size'/><Field name='other' initial='rank + 1'/></Places>",
        file.display()
    );
    std::fs::write(&file, graph("9")).unwrap();
    let values = [
        "sum(places.size)",
        "count(places.has_port)",
        "count(places.kind == city)",
        "sum(places.rank)",
        "sum(places.other)",
    ];
    assert_eq!(
        measure(&content, 1, &values),
        [21.0, 2.0, 2.0, 161.0, 164.0]
    );
    assert_mentions(
        &warnings(&world(&content.replace("initial='10 * size'", ""), 1, "")),
        &["2 of the 3 nodes have no `rank`"],
    );

    std::fs::write(&file, graph("many")).unwrap();
    let loaded = load(&world(&content, 1, ""));
    assert_mentions(
        &render(&try_wire(&loaded).err().unwrap(), &loaded),
        &["towns.graphml:4", "the `size` of the node `c`"],
    );
}
