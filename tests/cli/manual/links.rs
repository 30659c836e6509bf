//! Every page is in the book, and every link leads somewhere, in the repository and in the built book.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use super::assert_none;
use super::page::Page;
use crate::language::{files_below, project};
use crate::program::Scratch;

/// The file and the anchor to which a link in the file `from` leads, or nothing if it leads to another site.
fn resolve<'a>(from: &str, target: &'a str) -> Option<(String, &'a str)> {
    let (path, anchor) = target.split_once('#').unwrap_or((target, ""));
    let mut parts = Vec::from_iter(from.split('/'));
    if !path.is_empty() {
        parts.pop();
    }
    for part in path.split('/').filter(|part| !["", "."].contains(part)) {
        match part == ".." && parts.last().is_some_and(|last| *last != "..") {
            true => drop(parts.pop()),
            false => parts.push(part),
        }
    }
    (!path.contains("://")).then(|| (parts.join("/"), anchor))
}

fn targets(page: &Page) -> Vec<String> {
    let links = page.links();
    Vec::from_iter(
        links
            .iter()
            .filter_map(|(_, target)| Some(resolve(&page.path, target)?.0)),
    )
}

fn broken_links(pages: &[Page]) -> Vec<String> {
    let anchors = BTreeMap::from_iter(pages.iter().map(|page| (&*page.path, page.anchors())));
    let mut broken = Vec::new();
    for page in pages {
        for (line, target) in page.links() {
            let is_sound = resolve(&page.path, &target).is_none_or(|(file, anchor)| match anchors
                .get(&*file)
            {
                Some(anchors) => anchor.is_empty() || anchors.iter().any(|other| other == anchor),
                // The book shows a page only if it is read here, and a file only if it is in the project.
                None => {
                    anchor.is_empty()
                        && !file.ends_with(".md")
                        && !file.starts_with("..")
                        && project(&file).exists()
                }
            });
            broken.extend((!is_sound).then(|| format!("{}:{line}: {target}", page.path)));
        }
    }
    broken
}

#[test]
fn every_link_and_anchor_resolves() {
    assert_none(broken_links(&Page::all()));
}

#[test]
fn a_broken_link_is_found_and_code_is_no_link() {
    let text = "# `A`, b\n# A b\n[1](#a-b) [2](a.md#a-b-1) [3](../Cargo.toml) `[4](code)` [5](https://example.org)\n\
                [6](#a-b-2) [two\nlines](none.md) ![8](images/none.png)";
    assert_eq!(
        broken_links(&[Page::parse("docs/a.md", text)]),
        [
            "docs/a.md:4: #a-b-2",
            "docs/a.md:5: none.md",
            "docs/a.md:5: images/none.png"
        ]
    );
}

#[test]
fn the_summary_lists_each_page_once() {
    let pages = Page::all();
    let listed = targets(
        pages
            .iter()
            .find(|page| page.path == "docs/SUMMARY.md")
            .unwrap(),
    );
    let paths = pages.iter().map(|page| &page.path);
    let in_book = paths.filter(|path| path.starts_with("docs/") && *path != "docs/SUMMARY.md");
    let wrong = in_book.filter(|path| listed.iter().filter(|other| other == path).count() != 1);
    assert_none(wrong.map(|path| format!("docs/SUMMARY.md must list {path} once")));
}

#[test]
#[ignore = "needs mdBook and Python"]
fn the_book_builds_and_its_links_resolve() {
    let book = Scratch::new();
    let mut mdbook = Command::new("mdbook");
    mdbook.arg("build").arg("--dest-dir").arg(book.path(""));
    let built = mdbook
        .current_dir(project(""))
        .output()
        .expect("mdbook is on the path");
    let log = String::from_utf8_lossy(&built.stderr);
    assert!(
        built.status.success() && !log.contains("WARN") && !log.contains("ERROR"),
        "{log}"
    );

    let name = |file: &Path| {
        file.strip_prefix(book.path(""))
            .unwrap()
            .to_str()
            .unwrap()
            .replace('\\', "/")
    };
    let names = files_below(&book.path(""), ".html")
        .into_iter()
        .map(|file| name(&file));
    let pages = BTreeMap::from_iter(names.map(|name| (name.clone(), book.read(&name))));
    assert!(pages["index.html"].contains("searchbar") && pages.len() > Page::all().len());
    let mut broken = Vec::new();
    // Of those two, one repeats all pages and the other is for a server's root.
    for (name, html) in pages
        .iter()
        .filter(|(name, _)| !["print.html", "404.html"].contains(&name.as_str()))
    {
        let tags = html.split('<').filter_map(|rest| rest.split('>').next());
        let targets =
            tags.filter_map(|tag| tag.split_once(" href=\"").or(tag.split_once(" src=\"")));
        for target in targets.filter_map(|(_, rest)| rest.split('"').next()) {
            let is_sound = resolve(name, target).is_none_or(|(file, anchor)| {
                let has_anchor = |html: &String| html.contains(&format!(" id=\"{anchor}\""));
                book.path(&file).is_file()
                    && (anchor.is_empty() || pages.get(&file).is_some_and(has_anchor))
            });
            broken.extend((!is_sound).then(|| format!("{name}: {target}")));
        }
    }
    assert_none(broken);
}
