//! The docs say what the product does: their commands run, their links lead somewhere, and their tables are true.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::support::*;

fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let all = walkdir::WalkDir::new(root().join(folder)).sort_by_file_name().into_iter();
    all.map(|entry| entry.unwrap().into_path()).filter(|path| path.extension() == Some(extension.as_ref())).collect()
}

fn pages() -> Vec<PathBuf> {
    [vec![root().join("README.md")], files("docs", "md"), files("spec-notes", "md")].concat()
}

fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(root().join(path)).unwrap().replace("\r\n", "\n")
}

fn with_samples() -> Sandbox {
    let sandbox = Sandbox::new();
    for name in ["samples/clip.mp4", "samples/clip.ass", "samples/FontmuxSample.ttf"] {
        sandbox.write(name, std::fs::read(root().join(name)).unwrap());
    }
    sandbox
}

/// What stands between backticks.
fn code_in(text: &str) -> impl Iterator<Item = &str> {
    text.split('`').skip(1).step_by(2)
}

#[test]
fn the_commands_run() {
    let mut count = 0;
    for page in pages() {
        let sandbox = with_samples();
        for line in read(&page).lines() {
            let command = ["$ fontmux ", "cargo run --release -- "].iter().find_map(|start| line.strip_prefix(start));
            count += command.map(|command| sandbox.ok(&command.replace('"', "'"))).iter().count();
        }
    }
    assert!(count > 20);
}

#[test]
fn the_plan_example_is_written_as_it_says() {
    let (sandbox, page) = (with_samples(), read("docs/cli.md"));
    sandbox.write("plan.toml", page.split("```").find_map(|block| block.strip_prefix("toml")).unwrap());
    sandbox.ok("mux -o out.mp4 --plan plan.toml");
    let unit = &sandbox.ok("inspect out.mp4 --json").json()["tracks"][0]["units"][0];
    assert!(unit["time"] == 2.0 && unit["font_format"] == 2 && unit["store_font"] == true, "{unit}");
}

#[test]
fn links_lead_to_files_and_headings() {
    let anchor = |heading: &str| {
        heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-").replace(['\'', ',', '`'], "")
    };
    for page in pages() {
        for link in read(&page).split("](").skip(1).map(|rest| rest.split(')').next().unwrap()) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.parent().unwrap().join(file) };
            let has_heading = || read(&target).lines().any(|line| line.starts_with('#') && anchor(line) == heading);
            assert!(target.exists() && (heading.is_empty() || has_heading()), "{}: {link}", page.display());
        }
    }
}

#[test]
fn the_coverage_table_names_real_code_and_tests() {
    let code: String = [files("src", "rs"), files("tests", "rs")].concat().iter().map(read).collect();
    let page = read("spec-notes/coverage.md");
    let rows: Vec<Vec<&str>> = page.lines().map(|line| line.split('|').collect()).collect();
    assert!(rows.len() > 25);
    for row in rows.iter().filter(|row| row.len() > 4) {
        code_in(row[3]).for_each(|path| assert!(root().join(path).exists(), "{path}"));
        code_in(row[4]).for_each(|test| assert!(code.contains(&format!("fn {test}(")), "{test}"));
    }
}

#[test]
fn the_rule_table_is_generated_from_the_rules() {
    let mut page = "# Rules\n\nWhat `fontmux check` looks for. This page is generated from the rules; \
                    [Checking conformance](check.md) says how to read a report.\n"
        .to_owned();
    for group in fontmux::check::rules().chunk_by(|a, b| a.group == b.group) {
        let title = format!("{:?}", group[0].group).replace("Mtx", "MTX");
        page += &format!("\n## {title}\n\n| Rule | Severity | Clause | A file passes if |\n|---|---|---|---|\n");
        for rule in group {
            page += &format!("| `{}` | {} | {} | {} |\n", rule.name, rule.severity, rule.clause, rule.requirement);
        }
    }
    if std::env::var_os("UPDATE").is_some() {
        std::fs::write(root().join("docs/rules.md"), &page).unwrap();
    }
    assert!(read("docs/rules.md") == page, "docs/rules.md is out of date; run the tests with UPDATE=1");
}

/// The first word of each path that starts at `crate::`, outside comments and unit tests.
fn crate_paths(source: &str) -> Vec<String> {
    let lines = source.lines().take_while(|line| *line != "mod tests {");
    let code: String = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
    let word = |path: &str| path.trim().chars().take_while(|c| c.is_alphanumeric() || *c == '_').collect();
    let starts = code.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(list) => list.split('}').next().unwrap().split(',').collect(),
        None => vec![rest],
    });
    starts.map(word).collect()
}

#[test]
fn modules_use_what_the_architecture_says() {
    let page = read("docs/architecture.md");
    let rows = page.lines().filter(|line| line.starts_with("| `")).map(|line| line.split('|').collect::<Vec<_>>());
    let table: Vec<(&str, BTreeSet<&str>)> =
        rows.map(|row| (code_in(row[1]).next().unwrap(), code_in(row[4]).collect())).collect();
    assert!(table.len() > 10);
    for (index, (module, allowed)) in table.iter().enumerate() {
        let single = format!("src/{module}.rs");
        let sources = files(&if root().join(&single).exists() { single } else { format!("src/{module}") }, "rs");
        let paths: Vec<String> = sources.iter().flat_map(|path| crate_paths(&read(path))).collect();
        let is_used = |other: &&str| other != module && paths.iter().any(|path| path == other);
        let used: BTreeSet<&str> = table.iter().map(|(other, _)| *other).filter(is_used).collect();
        assert_eq!(&used, allowed, "{module}");
        assert!(table[index..].iter().all(|(later, _)| !used.contains(later)), "{module} uses a later row");
    }
}
