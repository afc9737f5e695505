//! Holds the crates to the table of layers in `docs/architecture.md`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use pretty_assertions::assert_eq;

use crate::support::repository;

/// For each crate's folder, the other crates that it uses.
type Layers = BTreeMap<String, BTreeSet<String>>;

fn documented() -> Layers {
    let page = fs::read_to_string(repository().join("docs/architecture.md")).unwrap();
    let table = page.lines().skip_while(|line| !line.starts_with("| Layer |")).skip(2);
    let layer = |row: &str| {
        let cells = Vec::from_iter(row.split('|').map(str::trim));
        let used = cells[3].split('`').skip(1).step_by(2).map(String::from);
        (cells[1].trim_matches('`').to_owned(), used.collect())
    };
    table.take_while(|line| line.starts_with('|')).map(layer).collect()
}

fn declared() -> Layers {
    let native = fs::read_dir(repository().join("native")).unwrap();
    let native = native.map(|entry| format!("native/{}", entry.unwrap().file_name().display()));
    let layer = |folder: String| {
        let manifest = fs::read_to_string(repository().join(&folder).join("Cargo.toml")).ok()?;
        let manifest: toml::Table = manifest.parse().unwrap();
        let all = manifest.get("dependencies").and_then(toml::Value::as_table);
        let names = all.into_iter().flat_map(toml::Table::keys);
        let own = names.filter_map(|name| name.strip_prefix("falsify-")).map(String::from);
        Some((folder, own.collect()))
    };
    native.chain(["frontend".into()]).filter_map(layer).collect()
}

#[test]
fn each_crate_uses_just_the_layers_that_the_architecture_gives_it() {
    assert_eq!(declared(), documented());
}
