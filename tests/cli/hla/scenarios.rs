//! What federates must do on any RTI.

use std::fs;

use super::{Rti, assert_fails, example, finish, start};
use crate::program::{Scratch, assert_mentions, metric};
use crate::watched::wait_for;

const SHOP: [&str; 5] = [
    "stock",
    "delivery_times",
    "loads_seen",
    "trucks",
    "distance",
];
/// Delivery k of 6 comes at 3k + 0.75, and the load of its truck only a lookahead after the end of that epoch, at 3k + 1.
const TRADED: [f64; 5] = [24.0, 67.5, 15.0, 1.0, 17.5];

/// Writes a `model` with a `Federate` that has these `attributes` and `links`.
pub fn write_federate(scratch: &Scratch, name: &str, model: &str, attributes: &str, links: &str) {
    let parameters = "<param name='rti' value=''/><param name='bridge' value='none'/>";
    let federate = format!(
        "<Federate federation='test' rti='${{rti}}' bridge='${{bridge}}' {attributes}>{links}</Federate>"
    );
    scratch.write(
        name,
        format!("<configuration>{parameters}{model}\n{federate}</configuration>"),
    );
}

/// Writes an example with some of its text replaced.
fn write_variant(scratch: &Scratch, name: &str, original: &str, edits: &[(&str, &str)]) {
    let text = fs::read_to_string(example(original)).unwrap();
    scratch.write(
        name,
        edits
            .iter()
            .fold(text, |text, (old, new)| text.replace(old, new)),
    );
}

pub fn two_floors_give_the_trace_and_the_digest_of_the_local_run(scratch: &Scratch, rti: &Rti) {
    let local = scratch.json(&[
        "run",
        "builtin:factory.xml",
        "--seed=1",
        "--set=trace=true",
        "--out=local",
    ]);
    let floors = ["0", "1"].map(|floor| {
        let flags = [
            &format!("--set=floor={floor}"),
            &format!("--out={floor}"),
            "--set=trace=true",
            "--checkpoint-every=0.001",
        ];
        (floor, start(scratch, rti, &example("factory.xml"), &flags))
    });
    for (folder, run) in floors {
        let summary = finish(run);
        assert_eq!(
            (&summary["metrics"], &summary["digest"]),
            (&local["metrics"], &local["digest"])
        );
        assert!(metric(&summary, "stairs") > 0.0);
        for file in ["metrics.csv", "solutions.json"] {
            assert_eq!(
                scratch.read(&format!("{folder}/{file}")),
                scratch.read(&format!("local/{file}"))
            );
        }
    }
    assert_mentions(
        &scratch.error(2, &["resume", "0", "--time=9000"]),
        &["a federate cannot be resumed"],
    );
}

pub fn a_split_optimiser_gives_the_digest_of_the_local_run(scratch: &Scratch, rti: &Rti) {
    let model = "<param name='islands' value='4'/><param name='evaluations' value='3000'/><include file='builtin:emas.xml'/>";
    scratch.write(
        "local.xml",
        format!("<configuration>{model}</configuration>"),
    );
    let parts = ["0 3", "1", "2"].map(|own| {
        write_federate(
            scratch,
            &format!("{own}.xml"),
            model,
            &format!("workplaces='{own}'"),
            "",
        );
        start(scratch, rti, &format!("{own}.xml"), &[])
    });
    let local = scratch.run("local.xml", 1, &[]);
    parts
        .into_iter()
        .for_each(|part| assert_eq!(finish(part)["digest"], local["digest"]));
}

pub fn parts_that_differ_are_refused(scratch: &Scratch, rti: &Rti) {
    for (flag, what) in [
        ("--seed=2", "same seed"),
        ("--set=workers=30", "same model, parameters and data"),
    ] {
        let mut ground = start(scratch, rti, &example("factory.xml"), &[]);
        let upper = start(
            scratch,
            rti,
            &example("factory.xml"),
            &["--set=floor=1", flag],
        );
        assert_fails(upper, &[what, "`agewright-0`"]);
        assert_mentions(&ground.wait().stderr, &[what, "`agewright-1`"]);
    }
}

pub fn a_part_that_dies_or_fails_is_named(scratch: &Scratch, rti: &Rti) {
    let start_parts = |rule: &str| {
        let model = format!(
            "<Workplace/><Workplace><World><Rule>{rule}</Rule></World></Workplace><Steps limit='1000000000'/>"
        );
        ["0", "1"].map(|own| {
            write_federate(
                scratch,
                &format!("{own}.xml"),
                &model,
                &format!("workplaces='{own}'"),
                "",
            );
            start(scratch, rti, &format!("{own}.xml"), &[])
        })
    };
    let [first, second] = start_parts("<Assert condition='step lt 3' message='too late'/>");
    assert_fails(
        first,
        &["the federate `agewright-1` has failed", "too late"],
    );
    assert_fails(second, &["too late"]);
    let [first, mut second] = start_parts("<Print value='step' when='step == 3'/>");
    second.says("step 3");
    second.signal("KILL");
    assert_fails(
        first,
        &["the federate `agewright-1`, which runs workplace 1, has left"],
    );
}

pub fn two_models_trade_at_exact_times(scratch: &Scratch, rti: &Rti) {
    let [shop, depot] =
        ["shop.xml", "depot.xml"].map(|file| start(scratch, rti, &example(file), &[]));
    let summary = finish(shop);
    assert_eq!(SHOP.map(|name| metric(&summary, name)), TRADED);
    assert_eq!(
        (&summary["stopped_by"], &summary["repeatable"]),
        (&"time".into(), &false.into())
    );
    assert_eq!(metric(&finish(depot), "load"), 6.0);
}

pub fn a_split_model_trades_as_a_whole_one(scratch: &Scratch, rti: &Rti) {
    // The shop is the second workplace, so the other part publishes for it.
    let parts = [("shop", 0), ("annex", 1)].map(|(name, own)| {
        let federate = format!("<Federate name='{name}' workplaces='{own}'");
        let edits = [
            ("<Workplace>", "<Workplace/><Workplace>"),
            ("<Federate name=\"shop\"", &federate),
        ];
        write_variant(scratch, &format!("{name}.xml"), "shop.xml", &edits);
        start(scratch, rti, &format!("{name}.xml"), &[])
    });
    finish(start(scratch, rti, &example("depot.xml"), &[]));
    for summary in parts.map(finish) {
        assert_eq!(SHOP.map(|name| metric(&summary, name)), TRADED);
    }
}

pub fn a_stepped_model_sees_the_agents_of_another(scratch: &Scratch, rti: &Rti) {
    let model = |birds: &str, others: &str| {
        format!(
            "<Workplace><World><GridSpace width='20' height='5'/><Message name='call'><Field name='pitch'/><Field name='from' type='address'/></Message>
             <Species name='bird' {birds}</Species>{others}</World></Workplace><Epoch steps='2'/><Steps limit='10'/>
             <Probe name='birds' value='len(flown)'/><Probe name='east' value='sum(x)'/><Probe name='flown' value='sum(flown)'/>"
        )
    };
    // Of three that fly east one dies in step 5. Each calls in step 3, and counts the answers.
    let birds = "count='3' at='[0, 1]'><Field name='flown' type='integer'/><Field name='answers'/><Rule>
        <Add field='flown' value='1'/><Move by='[1, 0]'/><Die when='step == 5 and len(bird) == 3'/>
        <Receive message='call'><Add field='answers' value='call.pitch' when='call.from == nobody'/></Receive>
        <Send message='call' to='self' when='step == 3'><With field='pitch' value='step'/><With field='from' value='self'/></Send></Rule>";
    let flock = model(birds, "") + "<Probe name='answers' value='sum(answers)'/>";
    let links = "<Publish species='bird'/><Publish message='call'/>
        <Subscribe message='call' as='answer'><Mapping field='pitch'/><Mapping field='receiver' as='from'/></Subscribe>";
    write_federate(
        scratch,
        "flock.xml",
        &flock,
        "name='flock' federates='watcher'",
        links,
    );
    let mimic = "<Message name='answer'><Field name='pitch'/><Field name='from' type='address'/></Message>
        <Species name='mimic' count='1' at='[0, 0]'><Rule><Receive message='call'><Send message='answer' to='call.sender'>
        <With field='pitch' value='call.pitch * step'/><With field='from' value='call.from'/></Send></Receive></Rule></Species>";
    let watcher = model(
        "><Field name='flown' type='integer'/><Field name='answers'/>",
        mimic,
    );
    let links = "<Subscribe species='bird'/><Subscribe message='call' to='mimic'/><Publish message='answer'/>";
    write_federate(
        scratch,
        "watcher.xml",
        &watcher,
        "name='watcher' federates='flock'",
        links,
    );

    let [flock, watcher] = ["flock.xml", "watcher.xml"].map(|file| start(scratch, rti, file, &[]));
    let [flock, watcher] = [flock, watcher].map(finish);
    // The last epoch has the birds as they were after step 8. The calls are heard in step 5, after their epoch.
    assert_eq!(
        ["birds", "east", "flown"].map(|name| metric(&watcher, name)),
        [2.0, 16.0, 16.0]
    );
    assert_eq!(
        ["flown", "answers"].map(|name| metric(&flock, name)),
        [20.0, 2.0 * 15.0]
    );
}

pub fn a_last_epoch_that_is_cut_short_is_sent(scratch: &Scratch, rti: &Rti) {
    let world = |bell: &str, others: &str| {
        format!(
            "<Workplace><World><Message name='ring'><Field name='number'/></Message>
             <Species name='bell' {bell}</Species>{others}</World></Workplace>"
        )
    };
    // It rings in each of 6 steps, and its second epoch would end at 8. It is the second workplace of a split model.
    let bell = "count='1'><Field name='rung'/><Rule><Add field='rung' value='1'/>
        <Send message='ring' to='everyone'><With field='number' value='step'/></Send></Rule>";
    let tower = format!(
        "<Workplace/>{}<Epoch steps='4'/><Steps limit='6'/>",
        world(bell, "")
    );
    let parts = [("tower", 0), ("belfry", 1)].map(|(name, own)| {
        let attributes = format!("name='{name}' workplaces='{own}' federates='ear'");
        let links = "<Publish species='bell'/><Publish message='ring'/>";
        write_federate(scratch, &format!("{name}.xml"), &tower, &attributes, links);
        start(scratch, rti, &format!("{name}.xml"), &[])
    });
    let ear = "<Species name='ear' count='1'><Field name='heard'/><Field name='seen'/><Rule>
        <Receive message='ring'><Add field='heard' value='ring.number'/></Receive>
        <Set field='seen' value='max(seen, sum(bell.rung))'/></Rule></Species>";
    let ear = world("><Field name='rung'/>", ear)
        + "<Epoch steps='1'/><Steps limit='20'/>
           <Measure name='heard' of='ear' value='heard'/><Measure name='seen' of='ear' value='seen'/>";
    write_federate(
        scratch,
        "ear.xml",
        &ear,
        "name='ear' federates='tower' needed-until='6'",
        "<Subscribe species='bell'/><Subscribe message='ring' to='ear'/>",
    );
    let summary = finish(start(scratch, rti, "ear.xml", &[]));
    assert_eq!(
        ["heard", "seen"].map(|name| metric(&summary, name)),
        [21.0, 6.0]
    );
    let [tower, belfry] = parts.map(finish);
    assert_eq!(tower["digest"], belfry["digest"]);
}

pub fn a_federate_that_leaves_is_an_error_unless_it_is_not_needed(scratch: &Scratch, rti: &Rti) {
    let depot = || start(scratch, rti, &example("depot.xml"), &["--set=until=10"]);
    let shop = start(scratch, rti, &example("shop.xml"), &[]);
    finish(depot());
    assert_fails(
        shop,
        &[
            "the federate `depot` has left the federation while this federate was at time",
            "needed-until",
        ],
    );

    write_variant(
        scratch,
        "shop.xml",
        "shop.xml",
        &[("federates=", "needed-until='10' federates=")],
    );
    let shop = start(scratch, rti, "shop.xml", &[]);
    finish(depot());
    assert_eq!(metric(&finish(shop), "stock"), 1.5 + 2.5 + 3.5);
}

pub fn a_value_of_another_type_is_refused(scratch: &Scratch, rti: &Rti) {
    let edits = [
        ("name=\"weight\"", "name='weight' type='vector'"),
        ("sum(order.amounts)", "[1, 2]"),
    ];
    write_variant(scratch, "depot.xml", "depot.xml", &edits);
    let [shop, _depot] =
        [&example("shop.xml"), "depot.xml"].map(|file| start(scratch, rti, file, &[]));
    assert_fails(
        shop,
        &[
            "time 3.75",
            "`depot` has sent",
            "`weight`",
            "it has 16 bytes, and its data type has 8",
        ],
    );
}

pub fn a_type_that_differs_at_the_same_length_is_refused(scratch: &Scratch, rti: &Rti) {
    let cases = [
        (
            "name=\"load\"/>",
            "name='load' type='integer'/>",
            ["`load`", "`AgewrightInteger`", "`AgewrightNumber`"],
        ),
        (
            "parked driving",
            "driving parked",
            ["`state`", "-driving-parked`", "-parked-driving`"],
        ),
    ];
    for (old, new, parts) in cases {
        write_variant(scratch, "depot.xml", "depot.xml", &[(old, new)]);
        let [shop, mut depot] =
            [&example("shop.xml"), "depot.xml"].map(|file| start(scratch, rti, file, &[]));
        assert_fails(shop, &[&["`depot` has sent"][..], &parts].concat());
        depot.wait();
    }
}

pub fn an_object_outside_the_space_is_refused(scratch: &Scratch, rti: &Rti) {
    let [_herd, ranger] = [
        ("herd", "ranger", 20, "count='1' at='[7, 1]'", "Publish"),
        ("ranger", "herd", 5, "", "Subscribe"),
    ]
    .map(|(name, other, width, deer, link)| {
        let model = format!(
            "<Workplace><World><ContinuousSpace width='{width}' height='4' torus='false'/><Species name='deer' {deer}/></World></Workplace>
             <Epoch steps='1'/><Steps limit='5'/>"
        );
        let (file, attributes) = (format!("{name}.xml"), format!("name='{name}' federates='{other}'"));
        write_federate(scratch, &file, &model, &attributes, &format!("<{link} species='deer'/>"));
        start(scratch, rti, &file, &[])
    });
    assert_fails(ranger, &["it is at [7, 1], outside the space of 5 by 4"]);
}

pub fn a_wait_ends_at_ctrl_c_or_at_the_timeout(scratch: &Scratch, rti: &Rti) {
    let mut alone = start(scratch, rti, &example("factory.xml"), &[]);
    alone.says("Waiting for the federate with workplace 1 to join");
    assert_fails(
        start(scratch, rti, &example("factory.xml"), &[]),
        &["already has a federate `agewright-0`", "other `workplaces`"],
    );
    alone.signal("INT");
    assert_eq!(alone.wait().status, Some(130));

    write_variant(
        scratch,
        "hasty.xml",
        "shop.xml",
        &[("federates=", "timeout='1' federates=")],
    );
    assert_fails(
        start(scratch, rti, "hasty.xml", &[]),
        &["has not started within the `timeout` of 1 s"],
    );

    // In the middle of a run, while the other federate stands still.
    let mut shop = start(
        scratch,
        rti,
        &example("shop.xml"),
        &["--set=until=1e9", "--out=shop"],
    );
    let depot = start(scratch, rti, &example("depot.xml"), &["--set=until=1e9"]);
    wait_for(|| {
        fs::read_to_string(scratch.path("shop/metrics.csv"))
            .ok()
            .filter(|rows| rows.lines().count() > 4)
    });
    depot.signal("STOP");
    shop.signal("INT");
    let outcome = shop.wait();
    assert_eq!(
        (outcome.status, outcome.stderr.contains("resume")),
        (Some(130), false)
    );
    depot.signal("CONT");
    assert_fails(depot, &["the federate `shop` has left"]);
    assert_mentions(
        &scratch.error(2, &["resume", "shop"]),
        &["a federate cannot be resumed"],
    );
}
