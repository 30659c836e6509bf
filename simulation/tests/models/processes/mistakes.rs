//! What is refused, and what ends a run.

use agewright_agents::Settings;

use super::society;
use crate::harness::{self, assert_mentions, load, render, try_finish, try_wire, wire};

const POOLS: &str =
    "<Resource name='r'/><Store name='box' capacity='1'/><Container name='tank' capacity='5'/>";

#[test]
fn what_cannot_work_is_refused_before_the_run() {
    let script =
        |body: &str| format!("<Species name='a' count='1'><Script>{body}</Script></Species>");
    let rule = |body: &str| script(body).replace("Script", "Rule");
    for (content, part) in [
        (rule("<Use resources='r'/>"), "only in a `Script`"),
        (rule("<Wait until='true'/>"), "takes nothing else"),
        (rule("<Take from='box' patience='1'/>"), "only a `Script` can wait"),
        (script("<Use resources='box'/>"), "expected a resource, but this is a store"),
        (script("<Use resources='rr'/>"), "did you mean `r`?"),
        (script("<Use resources='r, r' units='1'/>"), "1 numbers of units for 2"),
        (script("<Use resources='r'><Else/></Use>"), "never given up"),
        (script("<Put into='r'/>"), "expected a store or a container"),
        (script("<Put into='box'/>"), "needs an `item`"),
        (script("<Put into='box' item='self'/>"), "with species="),
        (script("<Hold for='r.queue'/>"), "`waiting` is the length"),
        (script("<Use resources='r'/><Else/>"), "that of a `Use`"),
        (script("<Take name='n' from='tank'/>"), "has no items"),
        (script("<Hold for='r.bussy'/>"), "did you mean `busy`?"),
        (script("<Wait until='chance(0.5)'/>"), "random"),
        (script("<On event='time'/>"), "needs no `On`"),
        (script("<Travel to='0' after='1'/>"), "cannot travel"),
        (script("<Try><Die/></Try>"), "nothing can interrupt"),
        (script("<Catch/>"), "at the end of a `Try`"),
        (script("<Interrupt script='other'/>"), "no script `other`"),
        (script("<Let name='r' value='1'/>"), "already has a meaning"),
        ("<Script><Wait/></Script>".into(), "only an agent can wait for a message"),
        ("<Function name='f' value='1'><Hold for='1'/></Function><Script><Hold for='f()'/></Script>".into(), "would change the run"),
        ("<Resource name='s' capacity='1.5'/>".into(), "a whole number from 0"),
        ("<Species name='a'><Field name='r'/></Species>".into(), "`r` already has a meaning"),
        ("<ValueTable name='time' of='3' at='0' values='1'/>".into(), "a word of the rule language"),
        ("<Store name='s' species='none'/>".into(), "no species `none`"),
    ] {
        let loaded = load(&society(&(POOLS.to_owned() + &content), ""));
        assert_mentions(&render(&try_wire(&loaded).err().expect(&content), &loaded), &[part, "test.xml:"]);
    }
    assert_mentions(&harness::refusal("<Script/>"), &["no `EventScheduler`"]);
}

#[test]
fn a_condition_on_the_time_gets_a_warning() {
    for name in ["time", "staff"] {
        let table = "<ValueTable name='staff' at='0 8' values='1 9'/>";
        let content = format!("{table}<Script><Wait until='{name} gt 5'/></Script>");
        let loaded = load(&society(&content, ""));
        assert_mentions(
            &render(&try_wire(&loaded).ok().unwrap().1, &loaded),
            &["tested only after an event"],
        );
    }
}

#[test]
fn what_a_script_asks_in_vain_gets_a_warning() {
    let warnings = |body: &str| {
        let more = "<Variable name='staff'/><Resource name='wide' capacity='3'/><Resource name='varied' capacity='staff'/>";
        let species = format!(
            "<Species name='a'><Resource name='own' capacity='0'/><Script>{body}</Script></Species>"
        );
        let loaded = load(&society(&format!("{POOLS}{more}{species}"), ""));
        render(&try_wire(&loaded).expect(body).1, &loaded)
    };
    for (body, part) in [
        (
            "<Use resources='r, wide' units='1, 2 * 2'/>",
            "never have 4 units of `wide`, whose capacity is 3",
        ),
        ("<Use resources='own'/>", "never have 1 unit of `own`"),
        (
            "<Take from='tank' amount='6' patience='1'/>",
            "never have 6 of `tank`",
        ),
        (
            "<Use resources='r' preempt='true'/>",
            "never displaces anybody",
        ),
    ] {
        assert_mentions(&warnings(body), &[part, "test.xml:"]);
    }
    let sound = "<Use resources='wide, varied' units='3, 9' preempt='true'/><Use resources='wide' units='staff' priority='-1'/>
        <Put into='box' item='7'/><Put into='tank' amount='5'/>";
    assert_eq!(warnings(sound), "");
}

#[test]
fn a_run_that_cannot_go_on_says_why() {
    let script = |body: &str| {
        format!("<Species name='a' count='1'><Script name='own'>{body}</Script></Species>")
    };
    for (content, part) in [
        (script("<Hold for='2'/><Hold for='-1'/>"), "time 2, agent 0.1, in `own`: the delay -1 is negative"),
        (script("<Use resources='r' patience='-1'/>"), "a patience must be 0 or more"),
        (script("<Use resources='r' priority='0 / 0'/>"), "NaN"),
        (script("<Use resources='r' units='0.5'/>"), "a whole number"),
        (script("<Take from='tank' amount='-1'/>"), "0 or more"),
        (script("<Take from='tank' amount='6'/>"), "above the container's capacity of 5"),
        (script("<While condition='true'><Hold for='0'/></While>"), "a zero-delay loop"),
        (script("<Use resources='r, r'/>"), "waits for 2 of `r`, whose capacity is 1"),
        (script("<Use resources='r'><Take from='box'/></Use>"), "`own` of `a` 0.1 holds `r` and waits to take from `box`"),
        ("<Resource name='s' capacity='if time lt 3 then 1 else 0'/><Script><Hold for='4'/><Use resources='s'/></Script>".into(), "a script of the world waits for `s`, whose capacity is 0"),
        ("<Resource name='s' capacity='if time % 24 lt 8 then 0 else 1'/><Script><Use resources='s'><Use resources='s'/></Use></Script>".into(), "time 8: a deadlock"),
        ("<Container name='c' capacity='1 + time'/><Script><Hold for='20'/></Script>".into(), "must change in steps"),
        ("<ValueTable name='t' at='0 8' values='1 4'/><Resource name='s' capacity='t'/><Script><Hold for='20'/></Script>".into(), "interpolation="),
        ("<Container name='c' capacity='1' initial='2'/>".into(), "cannot hold 2 at first"),
        ("<Rule><Take from='box'/></Rule>".into(), "would have to wait"),
    ] {
        let loaded = load(&society(&(POOLS.to_owned() + &content), "").replace("<EventScheduler/>", "<EventScheduler simultaneous='1000'/>"));
        let failure = try_finish(&wire(&loaded), Settings::new(1)).err().expect(&content);
        assert_mentions(&failure.to_string(), &[part]);
    }
}
