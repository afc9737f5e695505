//! Real code translates in full, into terms whose scope is lexical.
//!
//! It reads the installed `stdlib`, or with `FALSIFY_OTP_LIB` every application in that folder.

use std::path::{Path, PathBuf};
use std::process::Command;

use falsify_frontend::{DesugarOptions, HeaderCache, Options, desugar, read_source};
use falsify_lambda::term::{Definition, Lambda, Pattern, Term, TermKind, Var};
use falsify_lambda::visit::{Node, children};

#[test]
fn otp_translates_into_well_scoped_terms() {
    let thread = std::thread::Builder::new().stack_size(256 << 20);
    thread.spawn(translate_all).unwrap().join().unwrap();
}

fn translate_all() {
    let (folder, root) = match std::env::var_os("FALSIFY_OTP_LIB") {
        Some(root) => (PathBuf::from(&root), PathBuf::from(root)),
        None => (installed_stdlib().join("src"), installed_stdlib().join("..")),
    };
    let options = Options { library_roots: vec![root], ..Options::default() };
    let (cache, mut functions, mut refusals) = (HeaderCache::default(), 0, Vec::new());
    for path in sources(&folder) {
        let unit = read_source(&path, &options, &cache);
        let unread = unit.problems.len();
        let desugared = desugar(unit, &DesugarOptions { eager: true, ..DesugarOptions::default() });
        let own = desugared.problems[unread..].iter();
        refusals.extend(own.map(|p| format!("{}:{}: {}", path.display(), p.span.line, p.message)));
        for function in desugared.module.functions() {
            let Some(definition) = function.definition() else { continue };
            let verdict = Scopes::check(definition);
            assert_eq!(verdict, None, "{}: {}/{}", path.display(), function.name, function.arity);
            functions += 1;
        }
    }
    assert!(refusals.is_empty(), "{}", refusals.join("\n"));
    assert!(functions > 5000, "only {functions} functions were translated");
}

fn installed_stdlib() -> PathBuf {
    let print = "io:put_chars(code:lib_dir(stdlib)), halt().";
    let output = Command::new("erl").args(["-noshell", "-eval", print]).output();
    String::from_utf8(output.expect("erl is needed").stdout).unwrap().into()
}

fn sources(path: &Path) -> Vec<PathBuf> {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) if path.extension().is_some_and(|end| end == "erl") => vec![path.to_owned()],
        Err(_) => Vec::new(),
    }
}

struct Scopes {
    has_binder: Vec<bool>,
    visible: Vec<Var>,
    /// A variable that is bound twice, or used outside the term that binds it.
    wrong: Option<Var>,
}

impl Scopes {
    fn check(definition: &Definition) -> Option<Var> {
        let has_binder = vec![false; definition.variables.len()];
        let mut scopes = Scopes { has_binder, visible: Vec::new(), wrong: None };
        scopes.lambda(&definition.lambda);
        scopes.wrong
    }

    fn lambda(&mut self, lambda: &Lambda) {
        lambda.captures.iter().for_each(|&var| self.refer(var));
        let outer = std::mem::replace(&mut self.visible, lambda.captures.clone());
        lambda.name.iter().chain(&lambda.params).for_each(|&var| self.bind(var));
        self.node(Node::Term(&lambda.body));
        self.visible = outer;
    }

    fn node(&mut self, node: Node) {
        let mark = self.visible.len();
        match node {
            Node::Term(Term { kind: TermKind::Fun(lambda), .. }) => self.lambda(lambda),
            Node::Term(Term { kind: TermKind::Var(var), .. })
            | Node::Pattern(Pattern::Same(var)) => self.refer(*var),
            Node::Pattern(Pattern::Bind(var)) => self.bind(*var),
            _ => children(node, &mut |child| self.node(child)),
        }
        if let Node::Term(_) = node {
            self.visible.truncate(mark);
        }
    }

    fn bind(&mut self, var: Var) {
        if std::mem::replace(&mut self.has_binder[var.0 as usize], true) {
            self.wrong = Some(var);
        }
        self.visible.push(var);
    }

    fn refer(&mut self, var: Var) {
        if !self.visible.contains(&var) {
            self.wrong = Some(var);
        }
    }
}
