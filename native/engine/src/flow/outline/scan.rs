//! Makes an outline, in one pass over the function.

use falsify_lambda::term::{
    Binding, Clause, Collection, Comprehension, Ctor, Definition, Global, Lambda, Literal, Pattern,
    Prim, Qualifier, SegmentKind, Term, TermKind, Try, Var,
};
use falsify_lambda::visit::bound_variables;
use falsify_lambda::{Atom, Source as Author, atom};
use smallvec::SmallVec;

use super::{
    BUILT, Body, Branches, Condition, Inputs, Need, Outline, Point, Position, Site, Source, Usage,
};
use crate::analysis::Analysis;
use crate::code::Target;
use crate::flow::library;
use crate::flow::store::Step;
use crate::name::Name;
use crate::node::NodeId;
use crate::otp::Control;
use crate::types::{FunId, Ty};

impl<'p> Outline<'p> {
    /// `fun` is the function that has this definition.
    pub fn of(analysis: &mut Analysis<'p>, fun: FunId, definition: &'p Definition) -> Outline<'p> {
        let variables = vec![None; definition.variables.len()];
        let outline = Outline { variables, ..Outline::default() };
        let mut scan = Scan { analysis, fun, outline, next_bit: 1 };
        scan.lambda(&definition.lambda);
        scan.outline.names.sort_unstable();
        scan.outline.names.dedup();
        scan.outline
    }
}

/// Where a term stands.
#[derive(Clone, Copy)]
struct Context<'p> {
    body: usize,
    point: Option<usize>,
    chosen_by: Inputs,
    is_caught: bool,
    thrown_to: Option<&'p Term>,
}

struct Scan<'p, 'a> {
    analysis: &'a mut Analysis<'p>,
    fun: FunId,
    outline: Outline<'p>,
    next_bit: u32,
}

impl<'p> Scan<'p, '_> {
    fn lambda(&mut self, lambda: &'p Lambda) -> Inputs {
        let body = self.outline.bodies.len();
        let here = Context {
            body,
            point: None,
            chosen_by: Inputs::MAX,
            is_caught: false,
            thrown_to: None,
        };
        let mut params = SmallVec::new();
        for (at, &var) in lambda.params.iter().enumerate() {
            params.push(1 << self.next_bit);
            self.next_bit = (self.next_bit + 1).min(Inputs::BITS - 1);
            let position = self.position(here, Source::Parameter(at), params[at]);
            self.outline.variables[var.0 as usize] = Some(position);
        }
        self.outline.bodies.push(Body { lambda, params, sites: Vec::new() });
        self.outline.by_lambda.insert(NodeId::of(lambda), body);
        self.term(here, &lambda.body)
    }

    fn term(&mut self, here: Context<'p>, term: &'p Term) -> Inputs {
        match &term.kind {
            &TermKind::Var(var) => self.inputs_of(var),
            TermKind::Lit(_) => BUILT,
            TermKind::Global(_) => {
                self.site(here, Usage::Named(term), 0);
                BUILT
            }
            TermKind::Err => 0,
            TermKind::Con(_, parts) => BUILT | self.all(here, parts),
            TermKind::List(elements, tail) => {
                BUILT | self.all(here, elements) | self.term(here, tail)
            }
            TermKind::Fun(lambda) => {
                let captured =
                    lambda.captures.iter().fold(BUILT, |all, &it| all | self.inputs_of(it));
                self.lambda(lambda);
                self.site(here, Usage::Fun(term), captured);
                captured
            }
            TermKind::App(callee, args) => self.call(here, term, callee, args),
            TermKind::Prim(prim, operands) => self.prim(here, term, prim, operands),
            TermKind::Let(bindings, body) => {
                let after = self.bindings(here, bindings);
                self.term(after, body)
            }
            TermKind::Match(_) | TermKind::Receive(_) => self.branches(here, here, term),
            TermKind::Try(attempt) => self.attempt(here, term, attempt),
            TermKind::Catch(body) => {
                self.term(Context { is_caught: true, thrown_to: Some(term), ..here }, body)
            }
            TermKind::Bits(segments) => {
                for segment in segments {
                    self.operand(here, term, &segment.value, Need::Segment(segment));
                    segment.size.iter().for_each(|size| _ = self.term(here, size));
                }
                BUILT
            }
            TermKind::AndAlso(left, right) | TermKind::OrElse(left, right) => {
                self.operand(here, term, left, Need::Shortcut);
                let goes_on = matches!(term.kind, TermKind::AndAlso(..));
                let after = self.after(here, Condition::Truth(left, goes_on));
                BUILT | self.term(after, right)
            }
            TermKind::Comprehension(whole) => self.comprehension(here, term, whole),
        }
    }

    fn all(&mut self, here: Context<'p>, terms: &'p [Term]) -> Inputs {
        self.each(here, terms).into_iter().fold(0, |all, it| all | it)
    }

    fn each(&mut self, here: Context<'p>, operands: &'p [Term]) -> SmallVec<[Inputs; 4]> {
        let is_call = |term: &Term| matches!(term.kind, TermKind::App(..) | TermKind::Match(_));
        let calls = operands.iter().filter(|it| is_call(it)).count();
        let each = operands.iter().enumerate().map(|(at, operand)| {
            let is_plain = matches!(operand.kind, TermKind::Var(_) | TermKind::Lit(_));
            let has_others = !is_plain && calls > usize::from(is_call(operand));
            let here =
                if has_others { self.after(here, Condition::Beside(operands, at)) } else { here };
            self.term(here, operand)
        });
        each.collect()
    }

    fn inputs_of(&self, var: Var) -> Inputs {
        self.outline.position_of(var).map_or(0, |at| self.outline.positions[at].inputs)
    }

    fn operand(
        &mut self,
        here: Context<'p>,
        whole: &'p Term,
        term: &'p Term,
        need: Need<'p>,
    ) -> Inputs {
        let inputs = self.term(here, term);
        if !is_written_out(term) {
            self.site(here, Usage::Operand(whole, term, need), inputs);
        }
        inputs
    }

    fn call(
        &mut self,
        here: Context<'p>,
        term: &'p Term,
        callee: &'p Term,
        args: &'p [Term],
    ) -> Inputs {
        let mut each = self.each(here, args);
        args.iter().for_each(|arg| self.argument(term, arg));
        let given = each.iter().fold(0, |all, it| all | it);
        let Some(global) = term.called() else {
            let all = given | self.term(here, callee);
            self.site(here, Usage::Call(term, each), all);
            return all;
        };
        if matches!(global, Global::Local(..)) {
            self.site(here, Usage::Call(term, each), given);
            return BUILT | given;
        }
        let id = self.analysis.code.resolve(global, self.fun);
        let known = *self.analysis.code.callee(id);
        let passes_on = known.passage.is_some();
        if known.control == Some(Control::Throw) {
            self.site(here, Usage::Throw(&args[0]), given);
        } else if passes_on || library::is_of_project(&known) {
            self.site(here, Usage::Call(term, each), given);
            return given | if passes_on { 0 } else { BUILT };
        } else if known.control.is_none() && !matches!(known.target, Target::Replaced) {
            // What a library makes of a constant, the engine has seen for itself.
            args.iter().zip(&mut each).filter(|it| is_written_out(it.0)).for_each(|it| *it.1 = 0);
            let given = each.iter().fold(0, |all, it| all | it);
            self.site(here, Usage::Call(term, each), given);
        }
        0
    }

    fn argument(&mut self, call: &'p Term, term: &'p Term) {
        if !matches!(term.kind, TermKind::Var(_)) {
            self.outline.calls.insert(NodeId::of(term), call);
        }
        if let TermKind::Con(Ctor::Tuple, parts) = &term.kind {
            parts.iter().for_each(|part| self.argument(call, part));
        }
    }

    fn prim(
        &mut self,
        here: Context<'p>,
        term: &'p Term,
        prim: &'p Prim,
        all: &'p [Term],
    ) -> Inputs {
        match *prim {
            Prim::Unknown | Prim::Call => {
                self.all(here, all);
                0
            }
            Prim::Record(tag) => {
                let is_default =
                    |it: &Term| it.span.source == Author::Generated || !term.span.contains(it.span);
                let defaults = all
                    .iter()
                    .enumerate()
                    .filter(|it| matches!(it.1.kind, TermKind::Lit(_)) && is_default(it.1));
                self.outline.defaults.extend(defaults.map(|(at, it)| (NodeId::of(it), (tag, at))));
                BUILT | self.all(here, all)
            }
            Prim::Map => BUILT | self.all(here, all),
            Prim::Field { tag, size, .. } => {
                self.operand(here, term, &all[0], Need::Record(tag, size))
            }
            Prim::Update { tag, size, .. } => {
                self.operand(here, term, &all[0], Need::Record(tag, size))
                    | self.all(here, &all[1..])
            }
            Prim::MapUpdate(ref exact) => {
                let map = self.operand(here, term, &all[0], Need::Map);
                for (pair, _) in all[1..].chunks_exact(2).zip(exact).filter(|it| *it.1) {
                    self.site(here, Usage::Operand(term, &all[0], Need::Key(&pair[0])), map);
                }
                map | self.all(here, &all[1..])
            }
        }
    }

    /// Gives the place after them.
    fn bindings(&mut self, mut here: Context<'p>, bindings: &'p [Binding]) -> Context<'p> {
        for binding in bindings {
            let inputs = self.term(here, &binding.value);
            // A match on the outcome of a handler may well say that something is to be raised.
            let is_handled = matches!(binding.value.kind, TermKind::Catch(_) | TermKind::Try(_));
            if !binding.pattern.takes_anything() && !is_handled {
                self.site(here, Usage::Binding(binding), inputs);
            }
            self.bind(here, &binding.pattern, Source::Value(&binding.value), inputs);
            here = self.after(here, Condition::Bindings(std::slice::from_ref(binding)));
        }
        here
    }

    /// All but the handlers. The subjects stand at `inside`.
    fn branches(&mut self, here: Context<'p>, inside: Context<'p>, term: &'p Term) -> Inputs {
        let Branches { subjects, clauses, plain, .. } = Branches::of(term);
        let each: SmallVec<[Inputs; 4]> = subjects.iter().map(|it| self.term(inside, it)).collect();
        let given = each.iter().fold(0, |all, it| all | it);
        if !subjects.is_empty() && !clauses.is_empty() && !clauses.iter().any(Clause::is_catch_all)
        {
            self.site(here, Usage::Clauses(term), given);
        }
        let mut results = 0;
        for (at, clause) in clauses.iter().enumerate() {
            for (column, pattern) in clause.patterns.iter().enumerate() {
                let source = subjects.get(column).map_or(Source::Unknown(Ty::ANY), Source::Value);
                self.bind(here, pattern, source, each.get(column).copied().unwrap_or(0));
            }
            let mut taken = self.after(here, Condition::Branch(term, at));
            if clauses.len() > 1 && !subjects.is_empty() {
                taken.chosen_by = given;
            }
            results |= self.term(taken, &clause.body);
        }
        match (plain, subjects) {
            (Some(timeout), []) => {
                let taken = self.after(here, Condition::Branch(term, clauses.len()));
                results |= self.term(taken, timeout);
            }
            (Some(_), _) => results |= given,
            (None, _) => {}
        }
        // One of several results of a library is as much the function's choice as a constant is.
        results | if clauses.len() > 1 { BUILT } else { 0 }
    }

    fn attempt(&mut self, here: Context<'p>, term: &'p Term, attempt: &'p Try) -> Inputs {
        let handlers = &attempt.handlers;
        let takes = |class| handlers.iter().any(move |it| takes_class(it, class));
        let inside = Context {
            is_caught: here.is_caught || takes(atom!("error")),
            thrown_to: takes(atom!("throw")).then_some(term).or(here.thrown_to),
            ..here
        };
        let mut results = self.branches(here, inside, term);
        let is_open = |it: &Clause| {
            takes_class(it, atom!("throw"))
                && it.patterns[1].takes_anything()
                && it.guard.is_empty()
        };
        if takes(atom!("throw")) && !handlers.iter().any(is_open) {
            self.site(here, Usage::Handlers(term), BUILT);
        }
        for (at, handler) in (Branches::of(term).first_handler()..).zip(handlers) {
            let is_throw = handler.patterns[0] == Pattern::Lit(Literal::Atom(atom!("throw")));
            for (column, pattern) in handler.patterns.iter().enumerate() {
                match is_throw && column == 1 {
                    true => self.bind(here, pattern, Source::Thrown(term), BUILT),
                    false => self.bind(here, pattern, Source::Unknown(Ty::ANY), 0),
                }
            }
            let taken = self.after(here, Condition::Branch(term, at));
            results |= self.term(taken, &handler.body);
        }
        attempt.after.iter().for_each(|after| _ = self.term(here, after));
        results
    }

    fn comprehension(
        &mut self,
        mut here: Context<'p>,
        term: &'p Term,
        whole: &'p Comprehension,
    ) -> Inputs {
        for qualifier in &whole.qualifiers {
            match qualifier {
                Qualifier::Generate(generators) => {
                    for generator in generators {
                        let (pattern, list) = (&generator.pattern, &generator.source);
                        if generator.from == Collection::List {
                            let inputs = self.operand(here, term, list, Need::List(generator));
                            self.bind(here, pattern, Source::Element(list), inputs);
                        } else {
                            self.term(here, list);
                            self.bind(here, pattern, Source::Unknown(Ty::ANY), 0);
                        }
                    }
                }
                Qualifier::Guard(_) => {}
                Qualifier::Filter(test) => _ = self.operand(here, term, test, Need::Filter),
                Qualifier::Let(bindings) => _ = self.bindings(here, bindings),
            }
            here = self.after(here, Condition::Qualifiers(std::slice::from_ref(qualifier)));
        }
        BUILT | self.all(here, &whole.yields)
    }

    fn bind(
        &mut self,
        here: Context<'p>,
        pattern: &'p Pattern,
        source: Source<'p>,
        inputs: Inputs,
    ) {
        self.outline.names.extend(Name::of_pattern(pattern));
        if !matches!(pattern, Pattern::Wild | Pattern::Lit(_) | Pattern::Same(_)) {
            let position = self.position(here, source, inputs);
            self.bind_at(here, pattern, position);
        }
    }

    fn bind_at(&mut self, here: Context<'p>, pattern: &'p Pattern, whole: usize) {
        let inputs = self.outline.positions[whole].inputs;
        match pattern {
            Pattern::Wild | Pattern::Lit(_) | Pattern::Same(_) => {}
            Pattern::Bind(var) => self.outline.variables[var.0 as usize] = Some(whole),
            Pattern::Both(left, right) => {
                self.bind_at(here, left, whole);
                self.bind_at(here, right, whole);
            }
            Pattern::Con(ctor, parts) => {
                for (at, part) in parts.iter().enumerate() {
                    let step = Step::into(*ctor, parts.len(), at);
                    self.bind(here, part, Source::Part(whole, step), inputs);
                }
            }
            Pattern::List(elements, tail) => {
                let rest = elements.iter().fold(whole, |rest, element| {
                    self.bind(here, element, Source::Part(rest, Step::Head), inputs);
                    self.position(here, Source::Part(rest, Step::Tail), inputs)
                });
                self.bind_at(here, tail, rest);
            }
            Pattern::Map(fields) => {
                for (key, value) in fields {
                    match self.analysis.code.constant(&mut self.analysis.types, key) {
                        Some(key) => {
                            self.bind(here, value, Source::Part(whole, Step::Key(key)), inputs)
                        }
                        None => self.bind(here, value, Source::Unknown(Ty::ANY), 0),
                    }
                }
            }
            Pattern::Bits(segments) => {
                for segment in segments {
                    let ty = match segment.kind {
                        SegmentKind::Bits => Ty::BITS,
                        SegmentKind::Float => Ty::FLOAT,
                        _ => Ty::INT,
                    };
                    self.bind(here, &segment.value, Source::Unknown(ty), 0);
                }
            }
            Pattern::Unknown(_) => {
                for var in bound_variables(pattern) {
                    let position = self.position(here, Source::Unknown(Ty::ANY), 0);
                    self.outline.variables[var.0 as usize] = Some(position);
                }
            }
        }
    }

    fn position(&mut self, here: Context, source: Source<'p>, inputs: Inputs) -> usize {
        self.outline.positions.push(Position { body: here.body, source, inputs });
        self.outline.positions.len() - 1
    }

    fn after(&mut self, here: Context<'p>, condition: Condition<'p>) -> Context<'p> {
        self.outline.points.push(Point { before: here.point, condition });
        Context { point: Some(self.outline.points.len() - 1), ..here }
    }

    fn site(&mut self, here: Context<'p>, usage: Usage<'p>, inputs: Inputs) {
        let Context { body, point, chosen_by, is_caught, thrown_to } = here;
        self.outline.bodies[body].sites.push(Site {
            point,
            usage,
            inputs,
            chosen_by,
            is_caught,
            thrown_to,
        });
    }
}

fn takes_class(handler: &Clause, class: Atom) -> bool {
    !matches!(handler.patterns[0], Pattern::Lit(Literal::Atom(named)) if named != class)
}

fn is_written_out(term: &Term) -> bool {
    matches!(
        term.kind,
        TermKind::Lit(_)
            | TermKind::Con(Ctor::Named(_) | Ctor::Tuple, _)
            | TermKind::List(..)
            | TermKind::Bits(_)
    )
}
