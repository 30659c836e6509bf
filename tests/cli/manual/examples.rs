//! Every example of the manual is tested, or says why it cannot be.

use super::assert_none;
use super::example::examples;
use super::page::Page;

#[test]
fn no_block_goes_untested() {
    assert_none(Page::all().iter().filter_map(|page| examples(page).err()));
}

#[test]
fn a_block_that_nothing_would_run_is_a_fault() {
    for (block, fault) in [
        ("```xml\n<Ring/>\n```", "needs the mark `in`"),
        ("```python\nprint(1)\n```", "no test runs"),
        ("  ~~~\nplain\n  ~~~", "no test runs"),
        (
            "<!-- test file: unused.csv -->\n```csv\na\n```",
            "no test runs",
        ),
        ("```rust\nlet invented = 1;\n```", "lacks:\nlet invented"),
        ("```sh\ncargo install other\n```", "`cargo `"),
        ("<!-- test skip -->\n```sh\nls\n```", "lacks its value"),
        ("<!-- test skpi: why -->\n```sh\nls\n```", "unknown"),
        (
            "<!-- test by: build.rs -->\n```sh\nls\n```",
            "does not read this page",
        ),
        (
            "<!-- test replace: a => b -->\n```sh\nls\n```",
            "has no `a`",
        ),
    ] {
        let page = Page::parse("page.md", &format!("# Title\n\n{block}\n"));
        let found = examples(&page).err().expect(block);
        assert!(
            found.starts_with("page.md:") && found.contains(fault),
            "{found}"
        );
    }
}

#[cfg(all(unix, feature = "bbob", feature = "parquet"))]
mod running {
    use std::sync::Mutex;

    use super::super::follow::follow;
    use super::{Page, assert_none};

    /// Follows the pages side by side; with `AGEWRIGHT_PAGE`, only those whose path has that in it.
    fn follow_all(with_needs: bool) {
        let (mut pages, part) = (
            Page::all(),
            std::env::var("AGEWRIGHT_PAGE").unwrap_or_default(),
        );
        pages.retain(|page| page.path.contains(&part));
        assert!(!pages.is_empty(), "no page has `{part}` in its path");
        let left = Mutex::new(pages.iter());
        let next = || left.lock().unwrap().next();
        let work = || {
            Vec::from_iter(
                std::iter::from_fn(next).filter_map(|page| follow(page, with_needs).err()),
            )
        };
        std::thread::scope(|scope| {
            let readers = [scope.spawn(work), scope.spawn(work)];
            assert_none(
                readers
                    .into_iter()
                    .flat_map(|reader| reader.join().unwrap()),
            );
        });
    }

    #[test]
    fn the_examples_work_as_written() {
        follow_all(false);
    }

    #[test]
    #[ignore = "needs Python, curl, the example crate's program and a release build's speed"]
    fn the_examples_that_need_more_work_as_written() {
        follow_all(true);
    }

    #[test]
    fn an_example_that_does_not_work_is_a_fault() {
        let late = "<configuration><Workplace><World><Rule><Assert condition='step lt 2'/></Rule></World></Workplace>\
                    <Steps limit='3'/></configuration>";
        for (block, fault) in [
            (
                "```sh\nagewright check none.xml\nagewright configs\n```",
                "none.xml",
            ),
            (
                "```console\n$ agewright --version\nagewright … beta\n```",
                "prints",
            ),
            (
                "```sh\nagewright configs\n```\n```text\nbuiltin:none.xml …\n```",
                "is not in",
            ),
            (
                "<!-- test in: builtin:emas.xml mutation -->\n```xml\n<NoMutation rate='1'/>\n```",
                "`rate`",
            ),
            (
                "<!-- test skip: why -->\n```sh\nagewright run a.xml --sede 1 > log\n```",
                "--sede",
            ),
            (
                &format!("Save it as `late.xml`:\n\n```xml\n{late}\n```"),
                "step 2",
            ),
        ] {
            let page = Page::parse("page.md", &format!("# Title\n\n{block}\n"));
            let found = follow(&page, false).expect_err(block);
            assert!(
                found.starts_with("page.md:") && found.contains(fault),
                "{found}"
            );
        }
    }
}
