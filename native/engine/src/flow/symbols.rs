//! What a path learns of a symbol, and what it must not rely on.

use falsify_lambda::term::{Qualifier, Term, TermKind};

use super::search::Search;
use super::store::{Content, Instance, Thunk, Thunks, Value, ValueId};
use crate::natives::Verdict;
use crate::types::Ty;

/// How many parts are looked at, to find the culprit among them.
const MAX_SEARCHED: u32 = 256;

/// The terms that a term's value is made from.
fn operands(Instance { frame, term }: Instance<'_>) -> Vec<Thunk<'_>> {
    let terms: Vec<&Term> = match &term.kind {
        TermKind::Con(_, all)
        | TermKind::Prim(_, all)
        | TermKind::List(all, _)
        | TermKind::App(_, all) => all.iter().collect(),
        TermKind::Comprehension(whole) => {
            let generators = whole
                .qualifiers
                .iter()
                .flat_map(|it| if let Qualifier::Generate(all) = it { &all[..] } else { &[] });
            generators.map(|it| &it.source).collect()
        }
        _ => Vec::new(),
    };
    terms.into_iter().map(|term| frame.thunk(term)).collect()
}

impl<'p, 'a> Search<'p, 'a> {
    /// Takes it that a value is in a type. False if it cannot be, or if the path must not rely on it.
    pub fn narrow(&mut self, id: ValueId, wanted: Ty) -> bool {
        let Value { ty, content, origin } = *self.store.value(id);
        let narrowed = self.analysis.types.meet(ty, wanted);
        if narrowed == ty || narrowed.is_none() {
            return narrowed == ty;
        }
        // If only some of the culprit's terms come this way, the others may be the ones that it has.
        if self.culprit.is_some_and(|it| origin.is_some() && self.store.value(it).origin == origin)
        {
            return false;
        }
        self.store.narrow(id, narrowed);
        let Content::Result(callee, args) = content else { return !self.is_in_doubt(id) };
        let (given, analysis) = (self.types_of(args), &mut *self.analysis);
        let is_test = analysis.code.callee(callee).is_primitive;
        match analysis.code.verdict(&mut analysis.types, callee, &given, narrowed).as_deref() {
            Some(Verdict::Returns { result: Ty::NONE, .. } | Verdict::Raises(_)) => false,
            Some(Verdict::Returns { args: taken, .. }) => {
                (is_test || !self.is_in_doubt(id))
                    && (0..given.len()).all(|at| {
                        let arg = self.peek(self.store.thunks(args)[at]);
                        taken[at] == given[at] || arg.is_none_or(|arg| self.narrow(arg, taken[at]))
                    })
            }
            _ => !self.is_in_doubt(id),
        }
    }

    /// Whether a symbol comes from code that was given the culprit, and was not entered. Such code
    /// may well be the test that keeps the culprit out.
    fn is_in_doubt(&mut self, id: ValueId) -> bool {
        match self.store.value(id).content {
            _ if self.culprit.is_none() => false,
            Content::PartOf(whole) => self.is_in_doubt(whole),
            Content::Sample(_) if self.store.value(id).ty == Ty::NIL => {
                let list = self.store.add_thunks([Thunk::Value(id)]);
                self.holds_culprit(list)
            }
            Content::Result(_, args) | Content::Opaque(args) => self.holds_culprit(args),
            _ => false,
        }
    }

    /// Whether the culprit is one of these, is in one, or is what one is made from.
    pub fn holds_culprit(&mut self, all: Thunks) -> bool {
        let Some(culprit) = self.culprit else { return false };
        let (origin, mut pending) =
            (self.store.value(culprit).origin, self.store.thunks(all).to_vec());
        for _ in 0..MAX_SEARCHED {
            let Some(thunk) = pending.pop() else { break };
            let Some(value) = self.peek(thunk).map(|it| *self.store.value(it)) else {
                if let Thunk::Term(at) = self.look_through(thunk) {
                    pending.extend(operands(at));
                }
                continue;
            };
            match value.content {
                _ if value.origin == origin => return true,
                Content::Operands | Content::MapOver(_) => {
                    pending.extend(value.origin.into_iter().flat_map(operands))
                }
                Content::Parts(parts) | Content::Result(_, parts) | Content::Opaque(parts) => {
                    pending.extend(self.store.thunks(parts))
                }
                Content::Sample(element) => {
                    pending.extend(value.origin.into_iter().flat_map(operands).chain([element]))
                }
                Content::PartOf(whole) => pending.push(Thunk::Value(whole)),
                Content::Symbol | Content::Fun(_) => {}
            }
        }
        false
    }
}
