//! The object model that is written, those that are given, and the faults that are found before a run.

use super::scenarios::write_federate;
use super::stand_in::StandIn;
use super::{Rti, assert_fails, example, finish, start};
use crate::program::{Scratch, assert_mentions};

const MODEL: &str = "<Workplace><EventScheduler/><World><Message name='horn'><Field name='pitch'/></Message>
    <Species name='car' count='1'><Field name='fuel' initial='1.5'/><Field name='at' type='vector' initial='[1, 2]'/>
    <Field name='gear' values='low high' initial='high'/><Field name='seats' type='integer' initial='258'/>
    <Rule><Send message='horn' to='self' after='${delay}' when='time == 0'><With field='pitch' value='2'/></Send></Rule>
    </Species></World></Workplace><param name='delay' value='4'/>";

const THEIRS: &str = "<objectModel xmlns='http://standards.ieee.org/IEEE1516-2010'><objects><objectClass><name>HLAobjectRoot</name>
    <objectClass><name>Vehicle</name><attribute><name>Position</name><dataType>Point</dataType></attribute>
      <objectClass><name>Car</name>
        <attribute><name>fuel</name><dataType>Litres</dataType></attribute>
        <attribute><name>gear</name><dataType>Gear</dataType></attribute>
        <attribute><name>seats</name><dataType>HLAinteger16LE</dataType></attribute>
        <attribute><name>Plate</name><dataType>HLAunicodeString</dataType></attribute>
    </objectClass></objectClass></objectClass></objects><dataTypes>
    <simpleDataTypes><simpleData><name>Litres</name><representation>HLAfloat32BE</representation></simpleData></simpleDataTypes>
    <enumeratedDataTypes><enumeratedData><name>Gear</name><representation>HLAoctet</representation>
      <enumerator><name>High</name><value>7</value></enumerator><enumerator><name>Low</name><value>3</value></enumerator>
    </enumeratedData></enumeratedDataTypes>
    <fixedRecordDataTypes><fixedRecordData><name>Point</name><encoding>HLAfixedRecord</encoding>
      <field><name>X</name><dataType>Litres</dataType></field><field><name>Y</name><dataType>HLAfloat64Time</dataType></field>
    </fixedRecordData></fixedRecordDataTypes></dataTypes></objectModel>";

/// The requests of a federate that is alone.
fn requests(scratch: &Scratch) -> String {
    let rti = Rti::StandIn(StandIn::default());
    finish(start(scratch, &rti, "car.xml", &[]));
    let Rti::StandIn(stand_in) = rti else {
        unreachable!()
    };
    stand_in.log()
}

#[test]
fn the_written_object_model_declares_what_is_sent() {
    let scratch = Scratch::new();
    write_federate(
        &scratch,
        "car.xml",
        MODEL,
        "",
        "<Publish species='car'/><Publish message='horn' as='Horn'/>",
    );
    let fom = String::from_iter(scratch.output(&["fom", "car.xml"]).lines().map(str::trim));
    let declared = [
        "<name>Horn</name><sharing>PublishSubscribe</sharing><transportation>HLAreliable</transportation><order>TimeStamp</order>",
        "<attribute><name>at</name><dataType>AgewrightVector2</dataType>",
        "<name>AgewrightVector2</name><dataType>AgewrightNumber</dataType><cardinality>2</cardinality><encoding>HLAfixedArray",
        "<name>AgewrightNumber</name><representation>HLAfloat64BE</representation>",
        "<enumerator><name>high</name><value>1</value></enumerator>",
    ];
    assert_mentions(&fom, &declared);
    let sent = [
        "regulate 1e0",
        "send 1 4e0 x4000000000000000",
        "update 0 1e0 0/0.1 x3ff8000000000000 x3ff00000000000004000000000000000 x00000001 x0000000000000102",
    ];
    let log = requests(&scratch);
    assert_mentions(&log, &sent);
    assert_eq!(
        log.matches(" update ").count(),
        1,
        "what has not changed is not sent again"
    );
    let rti = Rti::StandIn(StandIn::default());
    let hasty = start(&scratch, &rti, "car.xml", &["--set=delay=0.5"]);
    assert_fails(
        hasty,
        &["sends a published message with a delay of 0.5, which is below the lookahead of 1"],
    );
    assert_mentions(
        &scratch.output(&["fom", &example("factory.xml")]),
        &["AgewrightExchange"],
    );
    assert_mentions(
        &scratch.error(2, &["fom", "builtin:factory.xml"]),
        &["has no <Federate>"],
    );
}

#[test]
fn a_given_object_model_decides_the_encodings() {
    let scratch = Scratch::new();
    scratch.write("theirs.xml", THEIRS);
    let links =
        "<Publish species='car' as='Car'><Mapping field='fuel'/><Mapping field='at' as='Position'/>
        <Mapping field='gear'/><Mapping field='seats'/></Publish>";
    write_federate(&scratch, "car.xml", MODEL, "fom='theirs.xml'", links);
    let sent = [
        "objects 0 out HLAobjectRoot.Vehicle.Car fuel Position gear seats",
        "x3fc00000 x3f800000000000004000000000000000 x07 x0201",
    ];
    assert_mentions(&requests(&scratch), &sent);
    assert_eq!(scratch.output(&["fom", "car.xml"]).trim_end(), THEIRS);
    let wide = "\u{feff}<objectModel/>"
        .encode_utf16()
        .flat_map(u16::to_le_bytes);
    scratch.write("more.xml", Vec::from_iter(wide));
    write_federate(
        &scratch,
        "car.xml",
        MODEL,
        "fom='theirs.xml more.xml'",
        links,
    );
    assert_mentions(
        &scratch.error(2, &["fom", "car.xml"]),
        &["theirs.xml", "more.xml"],
    );
}

#[test]
fn what_does_not_fit_is_found_before_the_run() {
    let (scratch, theirs) = (Scratch::new(), "fom='theirs.xml'");
    scratch.write("theirs.xml", THEIRS);
    scratch.write("cut.xml", &THEIRS[..200]);
    let mapped = |field: &str, name: &str| {
        format!("<Publish species='car' as='Car'><Mapping field='{field}' as='{name}'/></Publish>")
    };
    let cases = [
        (
            theirs,
            "<Publish species='car' as='Cars'/>",
            "no object class `Cars`",
        ),
        (
            theirs,
            "<Publish species='car' as='Car'/>",
            "has no attribute `at`",
        ),
        (
            theirs,
            &mapped("fuel", "Plate"),
            "data type `HLAunicodeString`, which does not fit",
        ),
        (
            theirs,
            &mapped("at", "fuel"),
            "an array or a record of 2 numbers",
        ),
        (
            theirs,
            &mapped("self", "seats"),
            "an address needs an integer of 64 bits",
        ),
        ("fom='cut.xml'", "", "cut.xml, line 2"),
        ("", &mapped("fule", "Fuel"), "there is no field `fule`"),
        (
            "",
            &mapped("fuel", "HLAfuel"),
            "cannot be a name in the object model",
        ),
        (
            "",
            "<Publish message='horns'/>",
            "there is no message `horns`",
        ),
        ("", "<Publish/>", "either a `message` or a `species`"),
        ("", "<Subscribe message='horn'/>", "needs a limit on time"),
        ("workplaces='1'", "", "there is no workplace 1"),
    ];
    for (attributes, links, cause) in cases {
        write_federate(&scratch, "car.xml", MODEL, attributes, links);
        assert_mentions(
            &scratch.error(2, &["check", "car.xml"]),
            &[cause, "car.xml:"],
        );
    }
    let twice = ["Car", "Vehicle.Car"].map(|class| {
        format!("<Subscribe species='car' as='{class}'><Mapping field='fuel'/></Subscribe>")
    });
    let limited = format!("{MODEL}<SimulatedTime limit='9'/>");
    write_federate(&scratch, "car.xml", &limited, theirs, &twice.concat());
    assert_mentions(
        &scratch.error(2, &["check", "car.xml"]),
        &["`Vehicle.Car` is subscribed to twice"],
    );
    let changed = format!(
        "{MODEL}<Epoch name='epoch' time='1'/><Change step='1' target='epoch' property='time' value='2'/>"
    );
    write_federate(&scratch, "car.xml", &changed, "", "");
    assert_mentions(
        &scratch.error(2, &["check", "car.xml"]),
        &["a federate cannot be changed"],
    );
}
