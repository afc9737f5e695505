//! Which of a module's functions name which, in calls or as funs.
//!
//! Functions are given by their positions. Every order here follows from names and edges, and none
//! from positions, so moving a function or adding an unrelated one changes no order among the rest.

use falsify_lambda::module::{Function, Module};
use falsify_lambda::term::Pattern;
use falsify_lambda::visit::{Node, walk};

use crate::components::components;

pub struct CallGraph {
    functions: Vec<Vertex>,
    components: Vec<Vec<usize>>,
}

#[derive(Clone, Default)]
struct Vertex {
    callees: Vec<usize>,
    callers: Vec<usize>,
    /// How many terms name it.
    uses: usize,
    /// The number of nodes in its body.
    size: usize,
    /// Whether a pattern in it compares with a variable.
    compares: bool,
    /// The number of nodes with all that it leads to, where a component counts once for each way to it.
    reach: usize,
    component: usize,
    order: Order,
}

/// Callees come before their callers, and the rest is by name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Order {
    /// The longest chain of components below it.
    height: usize,
    rank: usize,
}

impl CallGraph {
    pub fn of(module: &Module) -> CallGraph {
        let all = module.functions();
        let mut functions = vec![Vertex::default(); all.len()];
        let mut by_name = Vec::from_iter(0..all.len());
        by_name.sort_by_key(|&at| (all[at].name.as_str(), all[at].arity));
        by_name.iter().enumerate().for_each(|(rank, &at)| functions[at].order.rank = rank);
        for &at in &by_name {
            let Vertex { mut callees, size, compares, .. } = Vertex::of(module, &all[at]);
            functions[at].compares = compares;
            callees.iter().for_each(|&callee| functions[callee].uses += 1);
            callees.sort_unstable_by_key(|&callee| functions[callee].order.rank);
            callees.dedup();
            callees.iter().for_each(|&callee| functions[callee].callers.push(at));
            (functions[at].callees, functions[at].size) = (callees, size);
        }
        let found = components(all.len(), by_name, |at| functions[at].callees.clone());
        let mut graph = CallGraph { functions, components: Vec::new() };
        found.into_iter().for_each(|members| graph.add_component(members));
        graph
    }

    pub fn callees(&self, at: usize) -> &[usize] {
        &self.functions[at].callees
    }

    pub fn callers(&self, at: usize) -> &[usize] {
        &self.functions[at].callers
    }

    /// How many terms name this function.
    pub fn uses(&self, at: usize) -> usize {
        self.functions[at].uses
    }

    /// The number of nodes in this function's body.
    pub fn size(&self, at: usize) -> usize {
        self.functions[at].size
    }

    /// Whether a pattern in this function compares with a variable.
    pub fn compares(&self, at: usize) -> bool {
        self.functions[at].compares
    }

    /// About the number of nodes in this function and in all that it leads to.
    pub fn reach(&self, at: usize) -> usize {
        self.functions[at].reach
    }

    pub fn order(&self, at: usize) -> Order {
        self.functions[at].order
    }

    /// The sets of functions that all lead to each other, each after those that it calls.
    pub fn components(&self) -> &[Vec<usize>] {
        &self.components
    }

    /// The place of this function's component in [`CallGraph::components`].
    pub fn component(&self, at: usize) -> usize {
        self.functions[at].component
    }

    pub fn is_recursive(&self, at: usize) -> bool {
        self.components[self.component(at)].len() > 1 || self.callees(at).contains(&at)
    }

    /// For each function, whether it is one of the roots or they lead to it.
    pub fn reached_from(&self, roots: impl IntoIterator<Item = usize>) -> Vec<bool> {
        self.closure(roots, CallGraph::callees)
    }

    /// For each function, whether it is one of the targets or leads to one.
    pub fn leading_to(&self, targets: impl IntoIterator<Item = usize>) -> Vec<bool> {
        self.closure(targets, CallGraph::callers)
    }

    fn closure(
        &self,
        start: impl IntoIterator<Item = usize>,
        next: fn(&CallGraph, usize) -> &[usize],
    ) -> Vec<bool> {
        let mut reached = vec![false; self.functions.len()];
        let mut pending = Vec::from_iter(start);
        while let Some(at) = pending.pop() {
            if !std::mem::replace(&mut reached[at], true) {
                pending.extend(next(self, at));
            }
        }
        reached
    }

    /// The components below it have been added.
    fn add_component(&mut self, mut members: Vec<usize>) {
        let number = self.components.len();
        members.sort_unstable_by_key(|&at| self.functions[at].order.rank);
        let place = |at: usize| {
            let rank = self.functions[at].order.rank;
            members.binary_search_by_key(&rank, |&member| self.functions[member].order.rank).ok()
        };
        let below =
            members.iter().flat_map(|&at| self.callees(at)).filter(|&&at| place(at).is_none());
        let sizes =
            members.iter().map(|&at| self.size(at)).chain(below.clone().map(|&at| self.reach(at)));
        let reach = sizes.fold(0, usize::saturating_add);
        let height = below.map(|&at| self.order(at).height + 1).max().unwrap_or(0);
        if members.len() > 1 {
            // A search from the first name, read backwards, mostly puts callees before their callers.
            let edges = |from: usize| {
                self.callees(members[from]).iter().filter_map(|&at| place(at)).collect()
            };
            let found = components(members.len(), [0], edges).into_iter().flatten();
            members = found.rev().map(|place| members[place]).collect();
        }
        for &at in &members {
            let vertex = &mut self.functions[at];
            (vertex.component, vertex.order.height, vertex.reach) = (number, height, reach);
        }
        self.components.push(members);
    }
}

impl Vertex {
    /// What the function's own code shows, with a callee for each term that names one.
    fn of(module: &Module, function: &Function) -> Vertex {
        let mut vertex = Vertex::default();
        let Some(definition) = function.definition() else { return vertex };
        walk(Node::Term(&definition.lambda.body), &mut |node| {
            vertex.size += 1;
            match node {
                Node::Term(term) => {
                    let own =
                        term.function_named(module.name).filter(|it| it.module == module.name);
                    vertex.callees.extend(own.and_then(|it| module.position(it.name, it.arity)));
                }
                Node::Pattern(pattern) => vertex.compares |= matches!(pattern, Pattern::Same(_)),
            }
        });
        vertex
    }
}
