//! Which λC variable each Erlang variable stands for, at one point of a function.
//!
//! A variable that every branch of a `case` binds outlives the `case`, so the branches must hand
//! it out. That is worth doing only if it is used later, which is not known until later. So a
//! function is translated as if none were; if one is, it is translated once more, knowing which.

use std::ops::Range;

use falsify_lambda::Atom;
use falsify_lambda::term::Var;
use rustc_hash::{FxHashMap, FxHashSet};

/// A variable that leaves its branches: the number of their junction, and its name.
pub type ExportKey = (u32, Atom);

#[derive(Default)]
pub struct Scope {
    /// The source name of each variable.
    pub variables: Vec<Option<Atom>>,
    /// The exports that are known to be used.
    pub wanted: FxHashSet<ExportKey>,
    /// Entries that a map key or a size cannot see, as the pattern around it is still making them.
    pub pending: Range<usize>,
    entries: Vec<Entry>,
    latest: FxHashMap<Atom, usize>,
    exports: Vec<Export>,
    junctions: u32,
    /// How many funs and comprehensions enclose this point.
    closures: u32,
}

#[derive(Clone, Copy)]
struct Entry {
    name: Atom,
    var: Var,
    /// The entry of the same name that this one covers.
    covers: Option<usize>,
    export: Option<usize>,
    closures: u32,
    /// Bound by an earlier operand of an expression that is not finished. Later operands must
    /// agree with it, but a fun among them does not see it.
    sibling: bool,
}

struct Export {
    key: ExportKey,
    /// The exports of inner junctions that this one passes on.
    inner: Vec<usize>,
}

/// Branches that meet again, and the names that all of them so far have bound.
pub struct Junction {
    number: u32,
    start: usize,
    common: Option<Vec<(Atom, Vec<Entry>)>>,
}

/// A variable that branches hand out: its binder in each of them, and the one after them.
pub struct HandedOut {
    pub inside: Vec<Var>,
    pub outside: Var,
}

impl Scope {
    pub fn wanting(wanted: FxHashSet<ExportKey>) -> Scope {
        Scope { wanted, ..Scope::default() }
    }

    pub fn temporary(&mut self) -> Var {
        self.variables.push(None);
        Var(self.variables.len() as u32 - 1)
    }

    pub fn is_temporary(&self, var: Var) -> bool {
        self.variables.get(var.0 as usize) == Some(&None)
    }

    pub fn bind(&mut self, name: Atom) -> Var {
        let var = self.temporary();
        self.name(var, name);
        var
    }

    /// From here on, `name` stands for `var`.
    pub fn name(&mut self, var: Var, name: Atom) {
        if let Some(slot) = self.variables.get_mut(var.0 as usize) {
            *slot = Some(name);
        }
        self.push(name, var, None);
    }

    pub fn lookup(&mut self, name: Atom) -> Option<Var> {
        self.lookup_since(0, name)
    }

    /// Like `lookup`, among the variables that were bound after `mark`.
    pub fn lookup_since(&mut self, mark: usize, name: Atom) -> Option<Var> {
        let mut at = *self.latest.get(&name)?;
        while self.is_hidden(at) {
            at = self.entries[at].covers?;
        }
        let entry = (at >= mark).then(|| self.entries[at])?;
        let mut used: Vec<usize> = entry.export.into_iter().collect();
        while let Some(export) = used.pop() {
            self.wanted.insert(self.exports[export].key);
            used.append(&mut self.exports[export].inner);
        }
        Some(entry.var)
    }

    pub fn mark(&self) -> usize {
        self.entries.len()
    }

    /// Forgets the variables that were bound after `mark`.
    pub fn leave(&mut self, mark: usize) {
        for entry in self.entries.drain(mark..).rev() {
            match entry.covers {
                Some(covered) => self.latest.insert(entry.name, covered),
                None => self.latest.remove(&entry.name),
            };
        }
    }

    pub fn enter_closure(&mut self) -> usize {
        self.closures += 1;
        self.mark()
    }

    pub fn leave_closure(&mut self, mark: usize) {
        self.closures -= 1;
        self.leave(mark);
    }

    pub fn set_siblings(&mut self, mark: usize, sibling: bool) {
        self.entries[mark..].iter_mut().for_each(|entry| entry.sibling = sibling);
    }

    pub fn open_junction(&mut self) -> Junction {
        self.junctions += 1;
        Junction { number: self.junctions, start: self.mark(), common: None }
    }

    /// Notes what the branch that ends here has bound, and forgets it.
    pub fn end_branch(&mut self, junction: &mut Junction) {
        let start = junction.start;
        let common = junction.common.get_or_insert_with(|| {
            let entries = self.entries.iter().enumerate().skip(start);
            let visible = entries.filter(|(at, entry)| self.latest.get(&entry.name) == Some(at));
            visible.map(|(_, entry)| (entry.name, Vec::new())).collect()
        });
        common.retain_mut(|(name, binders)| {
            let at = self.latest.get(name).filter(|&&at| at >= start);
            binders.extend(at.map(|&at| self.entries[at]));
            at.is_some()
        });
        self.leave(start);
    }

    /// Brings into scope what every branch has bound, and returns the part that is wanted.
    pub fn close_junction(&mut self, junction: Junction) -> Vec<HandedOut> {
        let mut handed_out = Vec::new();
        for (name, binders) in junction.common.unwrap_or_default() {
            let key = (junction.number, name);
            if self.wanted.contains(&key) {
                let inside = binders.iter().map(|entry| entry.var).collect();
                handed_out.push(HandedOut { inside, outside: self.bind(name) });
            } else {
                // No term with this variable is kept: to use it is to ask for another translation.
                let inner = binders.iter().filter_map(|entry| entry.export).collect();
                self.exports.push(Export { key, inner });
                self.push(name, Var(u32::MAX), Some(self.exports.len() - 1));
            }
        }
        handed_out
    }

    fn push(&mut self, name: Atom, var: Var, export: Option<usize>) {
        let covers = self.latest.insert(name, self.entries.len());
        let closures = self.closures;
        self.entries.push(Entry { name, var, covers, export, closures, sibling: false });
    }

    fn is_hidden(&self, at: usize) -> bool {
        let entry = &self.entries[at];
        self.pending.contains(&at) || (entry.sibling && entry.closures < self.closures)
    }
}
