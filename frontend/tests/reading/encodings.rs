//! Files as people save them.

use falsify_frontend::ast::{ExprKind, FormKind};
use falsify_lambda::atom;
use pretty_assertions::assert_eq;

use crate::support::{outline, problems, read, read_bytes, result};

const CLEAN: &str = "% Grüße\n-module(m).\nf(Größe) ->\n\t{\"é\", $ü, Größe}.\n";

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| c as u8).collect()
}

#[test]
fn each_way_of_saving_gives_the_same_tree_and_spans() {
    let marked = format!("\u{FEFF}{CLEAN}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let variants: [(&str, Vec<u8>); 12] = [
        ("UTF-8 with a mark", marked.clone().into()),
        ("UTF-8 with a stray byte", [b"%\xE9", CLEAN.as_bytes()].concat()),
        ("Latin-1", latin1(CLEAN)),
        ("declared Latin-1", latin1(&CLEAN.replace("Grüße", "-*- coding: latin-1 -*-"))),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("bare UTF-16LE", utf16(CLEAN, u16::to_le_bytes)),
        ("bare UTF-16BE", utf16(CLEAN, u16::to_be_bytes)),
        ("UTF-32", marked.chars().flat_map(|c| (c as u32).to_le_bytes()).collect()),
        ("CRLF", CLEAN.replace('\n', "\r\n").into()),
        ("CR", CLEAN.replace('\n', "\r").into()),
        ("no final newline", CLEAN.trim_end().into()),
    ];
    for (name, bytes) in variants {
        let unit = read_bytes(&bytes);
        assert_eq!(
            (unit.forms, unit.problems, unit.lines),
            (read(CLEAN).forms, vec![], 4),
            "{name}"
        );
    }
}

#[test]
fn a_coding_comment_wins_over_what_looks_like_utf8() {
    let unit = read("%% coding: Latin-1\nf() -> \"é\".");
    assert_eq!(result(&unit).kind, ExprKind::String("Ã©".into()));
}

#[test]
fn empty_files() {
    for text in ["", "\u{FEFF}", "\n", "% nothing"] {
        let unit = read(text);
        assert_eq!((unit.forms, unit.problems), (vec![], vec![]));
    }
}

#[test]
fn escripts() {
    let unit = read("#!/usr/bin/env escript\n%%! -noshell\nmain(_) -> ?MODULE.\n");
    assert!(unit.escript);
    assert_eq!((unit.module(), outline(&unit).as_str()), (Some(atom!("m__escript")), "main/1"));
    assert_eq!(result(&unit).span.line, 3);
    assert!(unit.forms.iter().any(|form| form.kind == FormKind::Export(vec![(atom!("main"), 1)])));
    assert_eq!(
        problems(&read("#!/usr/bin/env escript\n%%\nPK\x03\x04\0")),
        [
            "0:0: cannot read this file: it holds a zip archive; check the sources that it was built from"
        ]
    );
}
