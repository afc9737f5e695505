//! A backward slice: the atoms that a value may be made from.
//!
//! ```text
//! during(StandIns) -> [meck:expect(M, F, Answer) || {M, F, Answer} <- StandIns].
//! test() -> during([{tax, percent, fun() -> 5 end}]).
//! ```
//!
//! `M` comes from the generator's list, which is a parameter, which a caller fills with a list that
//! holds the atoms `tax` and `percent`. The slice does not tell the parts of a value apart.

use falsify_lambda::Atom;
use falsify_lambda::term::{
    Clause, Ctor, Definition, Global, Literal, Pattern, Prim, Qualifier, Term, TermKind, Var,
};
use falsify_lambda::visit::{Node, bound_variables, children, walk};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Index, Owner};

#[derive(Default)]
pub struct Slice {
    /// Each atom, with a module that spells it out.
    pub spelt: FxHashSet<(Atom, Atom)>,
    /// Whether it may also be made from atoms that the code does not spell out.
    pub makes_atoms: bool,
    /// The modules whose code hands the value on.
    pub modules: FxHashSet<Atom>,
}

impl Slice {
    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        self.spelt.iter().map(|&(atom, _)| atom)
    }
}

/// A term that the value may be made from.
#[derive(Clone, Copy)]
struct Piece<'p> {
    owner: Owner<'p>,
    term: &'p Term,
    /// Whether its variables are followed. In a callee they are not: its arguments are in the slice.
    is_open: bool,
}

struct Slicer<'p, 'i> {
    index: &'i Index<'p>,
    slice: Slice,
    pending: Vec<Piece<'p>>,
    seen: FxHashSet<(*const Term, bool)>,
    /// For each function, the term that each of its variables is taken from.
    sources: FxHashMap<*const Definition, FxHashMap<Var, &'p Term>>,
}

pub fn of<'p>(index: &Index<'p>, owner: Owner<'p>, term: &'p Term) -> Slice {
    let pending = vec![Piece { owner, term, is_open: true }];
    let (slice, seen, sources) = Default::default();
    let mut slicer = Slicer { index, slice, pending, seen, sources };
    while let Some(piece) = slicer.pending.pop() {
        if slicer.seen.insert((std::ptr::from_ref(piece.term), piece.is_open)) {
            slicer.add(piece);
        }
    }
    slicer.slice
}

impl<'p> Slicer<'p, '_> {
    fn add(&mut self, piece: Piece<'p>) {
        let Piece { owner, term, is_open } = piece;
        self.slice.modules.extend(is_open.then_some(owner.mfa.module));
        match &term.kind {
            TermKind::Lit(Literal::Atom(atom)) | TermKind::Con(Ctor::Named(atom), _) => {
                self.slice.spelt.insert((*atom, owner.mfa.module));
            }
            TermKind::Lit(literal) => self
                .slice
                .spelt
                .extend(declared_module(literal).map(|name| (name, owner.mfa.module))),
            TermKind::Var(var) if is_open => self.add_variable(owner, *var),
            TermKind::Global(Global::Remote(mfa)) if makes_atoms(mfa.name.as_str()) => {
                self.slice.makes_atoms = true;
            }
            TermKind::Prim(Prim::Call, _) => self.slice.makes_atoms = true,
            // Another module's functions take part with their arguments, or as constants.
            TermKind::Global(global)
                if matches!(global, Global::Local(..)) || global.arity() == 0 =>
            {
                let callee = self.index.owner(global.target(owner.mfa.module), owner.module);
                let piece = |owner: Owner<'p>| Piece {
                    owner,
                    term: &owner.definition.lambda.body,
                    is_open: false,
                };
                self.pending.extend(callee.map(piece));
            }
            _ => {}
        }
        // A fun that is stored, such as a mock's answer, adds nothing to the value around it.
        let stores = matches!(
            term.kind,
            TermKind::Con(..) | TermKind::List(..) | TermKind::Prim(Prim::Map, _)
        );
        children(Node::Term(term), &mut |child| {
            if let Node::Term(term) = child
                && !(stores && matches!(term.kind, TermKind::Fun(_)))
            {
                self.pending.push(Piece { term, ..piece });
            }
        });
    }

    fn add_variable(&mut self, owner: Owner<'p>, var: Var) {
        let lambda = &owner.definition.lambda;
        let open = |owner, term| Piece { owner, term, is_open: true };
        let Some(position) = lambda.params.iter().position(|&param| param == var) else {
            let sources =
                self.sources.entry(owner.definition).or_insert_with(|| sources(owner.definition));
            self.pending.extend(sources.get(&var).map(|&term| open(owner, term)));
            return;
        };
        for place in self.index.uses.get(&owner.mfa).into_iter().flatten() {
            let given = place.args.and_then(|args| args.get(position));
            self.pending
                .push(open(place.owner, given.unwrap_or(&place.owner.definition.lambda.body)));
        }
    }
}

/// The parameters of a fun come from the last argument of the call that it is given to, as with
/// `lists:foreach/2`, or else from anywhere in its function.
fn sources(definition: &Definition) -> FxHashMap<Var, &Term> {
    let mut bound: Vec<(&Pattern, &Term)> = Vec::new();
    let mut found = FxHashMap::default();
    let whole = &definition.lambda.body;
    walk(Node::Term(whole), &mut |node| {
        let Node::Term(term) = node else { return };
        match &term.kind {
            TermKind::Let(steps, _) => {
                bound.extend(steps.iter().map(|it| (&it.pattern, &it.value)))
            }
            TermKind::Match(matching) => {
                bound.extend(columns(&matching.clauses, &matching.subjects))
            }
            TermKind::Try(attempt) => {
                bound.extend(columns(&attempt.clauses, std::slice::from_ref(&attempt.body)))
            }
            TermKind::Comprehension(comprehension) => {
                for qualifier in &comprehension.qualifiers {
                    match qualifier {
                        Qualifier::Generate(all) => {
                            bound.extend(all.iter().map(|it| (&it.pattern, &it.source)))
                        }
                        Qualifier::Let(steps) => {
                            bound.extend(steps.iter().map(|it| (&it.pattern, &it.value)))
                        }
                        Qualifier::Guard(_) | Qualifier::Filter(_) => {}
                    }
                }
            }
            TermKind::App(_, args) => {
                if let [Term { kind: TermKind::Fun(lambda), .. }, .., last] = &args[..] {
                    found.extend(lambda.params.iter().map(|&param| (param, last)));
                }
            }
            TermKind::Fun(lambda) => {
                lambda.params.iter().for_each(|&param| _ = found.entry(param).or_insert(whole))
            }
            _ => {}
        }
    });
    for (pattern, source) in bound {
        found.extend(bound_variables(pattern).into_iter().map(|var| (var, source)));
    }
    found
}

fn makes_atoms(function: &str) -> bool {
    function.ends_with("_atom") || matches!(function, "module_info" | "behaviour_info")
}

fn columns<'p>(
    clauses: &'p [Clause],
    subjects: &'p [Term],
) -> impl Iterator<Item = (&'p Pattern, &'p Term)> {
    clauses.iter().flat_map(move |clause| clause.patterns.iter().zip(subjects))
}

/// The name in text such as `"-module(prices)."`, which is about to be compiled.
fn declared_module(literal: &Literal) -> Option<Atom> {
    let text: String = match literal {
        Literal::String(codes) => codes.iter().filter_map(|&code| char::from_u32(code)).collect(),
        Literal::Bytes(bytes) => String::from_utf8_lossy(bytes).into_owned(),
        _ => return None,
    };
    let (name, _) = text.split_once("-module(")?.1.split_once(')')?;
    Some(Atom::new(name.trim().trim_matches('\'')))
}
