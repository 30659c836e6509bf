//! The manual's page stays true.

use agewright_expression::Function;

const PAGE: &str = include_str!("../../../docs/expressions.md");

fn rows_under(heading: &str) -> impl Iterator<Item = &'static str> {
    let section = PAGE
        .split("\n## ")
        .find(|section| section.starts_with(heading))
        .expect(heading);
    section.lines().filter(|line| line.starts_with("| `"))
}

#[test]
fn the_table_lists_every_function() {
    let row =
        |function: &&Function| format!("| `{}` | {} |", function.usage(), function.description());
    let table: Vec<String> = Function::all().iter().map(row).collect();
    assert!(
        rows_under("Functions").eq(&table),
        "the table should be:\n{}",
        table.join("\n")
    );
}

#[test]
fn the_examples_have_the_values_shown() {
    for heading in ["Operators", "Vectors"] {
        assert!(rows_under(heading).count() > 5);
        for row in rows_under(heading) {
            let cells: Vec<&str> = row
                .rsplit('|')
                .map(|cell| cell.trim().trim_matches('`'))
                .collect();
            assert_eq!(
                crate::evaluate(cells[2]).expect(row),
                crate::evaluate(cells[1]).expect(row),
                "{row}"
            );
        }
    }
}
