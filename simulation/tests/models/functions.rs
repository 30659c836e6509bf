//! `Function`, `Procedure` and `Data`.

use crate::harness::*;

const GCD: &str = "<Function name='gcd' parameters='a, b' value='u'>
    <Let name='u' value='a'/><Let name='w' value='b'/>
    <While condition='w != 0'><Let name='rest' value='u % w'/><Set field='u' value='w'/><Set field='w' value='rest'/></While>
  </Function>";

#[test]
fn a_function_serves_first_values_rules_and_measures() {
    let content = "<Function name='lcm' parameters='a b' value='a * b / gcd(a, b)'/>
        <Species name='p' count='4'><Field name='k' initial='gcd(12, index + 5)'/>
          <Rule><Set field='k' value='if k > 1 and gcd(k, 4) > 1 then lcm(k, 9) else -gcd(k, k)'/></Rule></Species>";
    let mut run = finish(
        &world(
            content,
            1,
            &format!("{GCD}<Measure name='m' value='sum([gcd(n, 10) for n in range(10)])'/>"),
        ),
        1,
    );
    assert_eq!(field(&run, "k"), [-1.0, 18.0, -1.0, 36.0]);
    assert_eq!(metrics(&mut run), [27.0]);
}

#[test]
fn the_nearest_definition_hides_others_and_the_language_s_own() {
    let content = "<Function name='f' value='1'/><Function name='g' value='10 * f()'/><Function name='sum' parameters='v' value='-1'/>
        <Species name='p' count='1'><Function name='f' value='2'/><Field name='k' initial='f() + g() + sum([5, 5])'/></Species>";
    assert_eq!(field(&run(content, 1), "k"), [11.0]);
}

#[test]
fn a_procedure_acts_for_its_caller() {
    let content = "<Procedure name='pay' parameters='other, price'>
          <If condition='cash ge price'><Add field='cash' value='-price'/><Add field='other.cash' value='price'/></If>
        </Procedure>
        <Species name='p' count='20'><Field name='cash' initial='5'/><Rule><Call procedure='pay' arguments='pick(p), random_integer(1, 3)'/></Rule></Species>";
    let values = measure(content, 30, &["sum(p.cash)", "min(p.cash)", "max(p.cash)"]);
    assert!(
        values[0] == 100.0 && values[1] >= 0.0 && values[2] > 5.0,
        "{values:?}"
    );
}

#[test]
fn an_argument_is_evaluated_once() {
    let content = "<Function name='zero' parameters='u' value='u - u'/><Variable name='r' initial='zero(random()) + sum(zero(normal(range(9), 1)))'/>";
    assert_eq!(measure(content, 1, &["r"]), [0.0]);
}

#[test]
fn a_failure_points_into_the_function() {
    let text = failure(
        "\n<Function name='third' parameters='v' value='v[2]'/>\n<Variable name='q' type='list'/><Rule><Let name='u' value='1 + third(q)'/></Rule>",
    );
    assert_mentions(&text, &["index 2 is outside", "test.xml:2:48"]);
}

#[test]
fn mistakes_with_calls_are_refused() {
    let doubling: String = (0..30)
        .map(|n| format!("<Function name='f{}' value='f{n}() + f{n}()'/>", n + 1))
        .collect();
    let chain: String = (0..3000)
        .map(|n| format!("<Function name='f{}' value='1 + f{n}()'/>", n + 1))
        .collect();
    for (content, part) in [
        (
            "<Function name='f' value='g()'/><Function name='g' value='f()'/><Variable name='r' initial='f()'/>",
            "`f` calls itself: f → g → f",
        ),
        (
            "<Function name='f' parameters='u' value='u'/><Variable name='r' initial='f(1, 2)'/>",
            "it is `f(u)`",
        ),
        ("<Function name='f' value='1 +'/>", "expected a value"),
        (
            "<Function name='levy' value='1'/><Variable name='r' initial='levi()'/>",
            "did you mean `levy`",
        ),
        (
            "<Function name='f' value='u'/><Rule><Let name='u' value='1'/><Let name='w' value='f()'/></Rule>",
            "unknown name `u`",
        ),
        (
            "<Variable name='r'/><Function name='f' value='1'><Add field='r' value='1'/></Function><Rule><Let name='u' value='f()'/></Rule>",
            "write a `Procedure`",
        ),
        (
            "<Procedure name='pay'/><Rule><Call procedure='pey'/></Rule>",
            "did you mean `pay`",
        ),
        (
            &format!(
                "<Function name='f0' value='1'/>{doubling}<Variable name='r' initial='f30()'/>"
            ),
            "more than 50000",
        ),
        (
            &format!(
                "<Function name='f0' value='1'/>{chain}<Variable name='r' initial='f3000()'/>"
            ),
            "nested too deeply",
        ),
    ] {
        assert_mentions(&refusal(content), &[part]);
    }
}

#[test]
fn data_are_columns_or_a_matrix() {
    let folder = tempfile::tempdir().unwrap();
    let (table, matrix) = (folder.path().join("t.csv"), folder.path().join("m.csv"));
    std::fs::write(
        &table,
        "Weather 2024\nday;Mean Rain;town;is_dry\n0;1,5;Hel;no\n10;2,5;Puck;yes\n",
    )
    .unwrap();
    std::fs::write(&matrix, ",a,b,c\na,1,2,3\nb,4,5,6\n").unwrap();
    let data = format!(
        "<Data name='d' file='{}'/><Data name='m' file='{}' matrix='true'/>",
        table.display(),
        matrix.display()
    );
    let values = [
        ("interpolate(step * 5, d.day, d.mean_rain)", 2.0),
        ("d.rows + sum(d.day[d.is_dry])", 12.0),
        ("m[step, -1] + 10 * m.rows + 100 * m.columns", 326.0),
        ("sum(m[step]) + m[0][step]", 17.0),
        ("sum(m[range(2), [2, step]])", 8.0),
    ];
    let probes: String = values
        .iter()
        .zip(0..)
        .map(|((value, _), at)| format!("<Measure name='m{at}' value='{value}'/>"))
        .collect();
    assert_eq!(
        metrics(&mut finish(&world("", 1, &(data.clone() + &probes)), 1)),
        values.map(|(_, value)| value)
    );
    for (value, parts) in [
        ("d.town[0]", ["t.csv:3", "Hel"]),
        ("d.dai[0]", ["no column `dai`", "did you mean `day`"]),
        ("len(d)", ["a whole table", "matrix="]),
        ("m[2, 0]", ["no row 2", "it has 2"]),
        ("len([m])", ["a whole matrix", "d[row]"]),
        (
            "d.day[0, 1]",
            ["only a matrix takes two indices", "v[[a, b]]"],
        ),
    ] {
        assert_mentions(
            &refusal(&format!("{data}<Variable name='r' initial='{value}'/>")),
            &parts,
        );
    }
}
