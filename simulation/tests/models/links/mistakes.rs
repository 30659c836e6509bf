//! What is said of links that are declared or used wrongly.

use crate::harness::*;

fn model(links: &str, statements: &str) -> String {
    format!(
        "<Species name='person' count='3'><Field name='age'/><Rule>{statements}</Rule></Species><Species name='firm' count='1'/>
         <Links name='knows' from='person'><Ring/><Field name='weight' initial='-1'/></Links>
         <Links name='job' from='person' to='firm' directed='true'/>{links}"
    )
}

#[test]
fn declarations_and_statements_are_checked() {
    for (links, expected) in [
        ("<Links name='a'/>", "does not say which species"),
        ("<Links name='a' from='persn'/>", "did you mean `person`"),
        (
            "<Links name='age' from='firm'/>",
            "`age` is already a kind of link",
        ),
        (
            "<Links name='a' from='firm'><Field name='other'/></Links>",
            "a link already has `other`",
        ),
        (
            "<Links name='a' from='firm'><Ring/><Star/></Links>",
            "one topology or one `file`",
        ),
        (
            "<Links name='a' from='firm'><Edges edges='0-1'/></Links>",
            "there are 1",
        ),
        (
            "<Species name='a'><Field name='n' initial='len(knows)'/></Species>",
            "no links `knows` yet",
        ),
        (
            "<Rule><Link kind='knows' to='person'/></Rule>",
            "give both from",
        ),
    ] {
        assert_mentions(&refusal(&model(links, "")), &[expected]);
    }
    for (statements, expected) in [
        ("<Link kind='know' to='self'/>", "did you mean `knows`"),
        ("<Link kind='knows'/>", "needs `to` or `from`"),
        (
            "<Link kind='knows' to='firm'/>",
            "links a `person` to a `person`, and this is a list",
        ),
        (
            "<Link kind='job' to='person'/>",
            "each of these is a `person`",
        ),
        ("<Link kind='job' from='firm'/>", "and not back"),
        (
            "<Link kind='knows' to='self'><With field='wait' value='1'/></Link>",
            "has no field `wait`",
        ),
        ("<Unlink link='self'/>", "for the link to an agent"),
        ("<Unlink/>", "either `link`"),
        (
            "<Set field='knows.to' value='self'/>",
            "a link keeps its ends",
        ),
    ] {
        assert_mentions(&refusal(&model("", statements)), &[expected]);
    }
    for (value, expected) in [
        ("degree(person)", "takes the name of a kind of link first"),
        ("degree(knows[:1])", "the name of a kind of link alone"),
        ("in_degree(knows)", "is not directed"),
        ("linked(knows, person)", "must be one agent"),
        ("linked(knows, self, self)", "write `linked(knows)` or"),
        ("path(job, firm[0])", "`path_links`"),
        ("path_length(knows, self, 1)", "a number for each link"),
        ("job.ends", "ends are of two"),
        ("knows.wieght", "did you mean `weight`"),
    ] {
        let statement = format!("<Let name='a' value='{value}'/>");
        assert_mentions(&refusal(&model("", &statement)), &[expected]);
    }
}

#[test]
fn a_failure_names_its_cause() {
    for (value, expected) in [
        ("degree(knows, pick(person[:0]))", "asked of `nobody`"),
        ("pick(job).to", "asked of `nobody`"),
        ("knows.other", "at neither end"),
        (
            "path_length(knows, person, knows.weight)",
            "must be 0 or more, and one is -1",
        ),
        (
            "path_length(knows, person, [1, 2])",
            "3 links, and 2 weights",
        ),
    ] {
        let statement = format!("<Let name='a' value='{value}'/>");
        assert_mentions(&failure(&model("", &statement)), &[expected]);
    }
    let links =
        "<Links name='a' from='person'><Star/><Rule><Assert condition='false'/></Rule></Links>";
    assert_mentions(
        &failure(&model(links, "")),
        &["the link `a` from 0.1 to 0.2"],
    );
}
