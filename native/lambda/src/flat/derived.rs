//! What each derived form stands for. The terms made here may still have nested patterns.

use super::{Flattener, is};
use crate::atom;
use crate::term::{
    Clause, Collection, Comprehension, Ctor, Endian, Generator, Literal, Match, Mismatch, Pattern,
    Prim, Qualifier, Receive, Segment, SegmentKind, Term, TermKind, Try, Var,
};

impl Flattener {
    /// `andalso` goes on to its right side after `true`, and `orelse` after `false`.
    pub(super) fn shortcut(&mut self, left: Term, goes_on: bool, right: Term) -> Term {
        let other = self.fresh();
        let branches = vec![
            (is(goes_on), right),
            (is(!goes_on), self.atom(!goes_on)),
            (Pattern::Bind(other), self.raise(atom!("badarg"), self.var(other))),
        ];
        self.case(left, branches)
    }

    pub(super) fn catch(&mut self, body: Term) -> Term {
        let caught @ [class, reason, stack] = [self.fresh(), self.fresh(), self.fresh()];
        let exit = |value| self.make(TermKind::Con(Ctor::Named(atom!("EXIT")), vec![value]));
        let branches = vec![
            (is(atom!("throw")), self.var(reason)),
            (is(atom!("exit")), exit(self.var(reason))),
            (Pattern::Wild, exit(self.tuple(vec![self.var(reason), self.var(stack)]))),
        ];
        let handler = self.case(self.var(class), branches);
        let handlers = vec![self.clause(caught.map(Pattern::Bind).into(), handler)];
        self.make(TermKind::Try(Box::new(Try { body, clauses: vec![], handlers, after: None })))
    }

    /// A match on an unknown message. If no clause takes it, time runs out or the wait goes on.
    pub(super) fn receive(&mut self, Receive { mut clauses, after }: Receive) -> Term {
        let message = vec![self.make(TermKind::Prim(Prim::Unknown, Vec::new()))];
        if let Some((timeout, body)) = after {
            clauses.push(self.clause(vec![Pattern::Wild], body));
            let waiting = self.match_all(message, clauses);
            return self.let_in(vec![self.binding(Pattern::Wild, timeout)], waiting);
        }
        let wait = self.fresh();
        clauses.push(self.clause(vec![Pattern::Wild], self.apply(self.var(wait), vec![])));
        self.apply(self.function(Some(wait), vec![], self.match_all(message, clauses)), vec![])
    }

    /// Builds the list of what is yielded, and then collects it.
    pub(super) fn comprehension(&mut self, comprehension: Comprehension) -> Term {
        let Comprehension { collect, qualifiers, yields } = comprehension;
        let elements = match collect {
            Collection::List => yields,
            Collection::Bits => {
                vec![self.make(TermKind::Bits(yields.into_iter().map(whole_bits).collect()))]
            }
            Collection::Map => yields.chunks(2).map(|pair| self.tuple(pair.to_vec())).collect(),
        };
        let nil = self.make(TermKind::Lit(Literal::Nil));
        let list = self.qualifiers(qualifiers.into_iter(), elements, nil);
        match collect {
            Collection::List => list,
            Collection::Bits => self.erlang(atom!("list_to_bitstring"), vec![list]),
            Collection::Map => self.remote(atom!("maps"), atom!("from_list"), vec![list]),
        }
    }

    /// The elements of the rounds that `qualifiers` allow, in front of `rest`, which is small.
    fn qualifiers(
        &mut self,
        mut qualifiers: std::vec::IntoIter<Qualifier>,
        elements: Vec<Term>,
        rest: Term,
    ) -> Term {
        match qualifiers.next() {
            None => self.make(TermKind::List(elements, Box::new(rest))),
            Some(Qualifier::Let(bindings)) => {
                let inner = self.qualifiers(qualifiers, elements, rest);
                self.let_in(bindings, inner)
            }
            Some(Qualifier::Guard(test)) => {
                let inner = self.qualifiers(qualifiers, elements, rest.clone());
                let passed = Clause { guard: vec![vec![test]], ..self.clause(vec![], inner) };
                self.match_all(vec![], vec![passed, self.clause(vec![], rest)])
            }
            Some(Qualifier::Filter(test)) => {
                let (inner, other) =
                    (self.qualifiers(qualifiers, elements, rest.clone()), self.fresh());
                let refused =
                    (Pattern::Bind(other), self.raise(atom!("bad_filter"), self.var(other)));
                self.case(test, vec![(is(true), inner), (is(false), rest), refused])
            }
            Some(Qualifier::Generate(generators)) => {
                self.generate(generators, rest, |this, again| {
                    this.qualifiers(qualifiers, elements, again)
                })
            }
        }
    }

    /// One recursive function, with a parameter for each of the zipped generators.
    fn generate(
        &mut self,
        generators: Vec<Generator>,
        rest: Term,
        inner: impl FnOnce(&mut Self, Term) -> Term,
    ) -> Term {
        let name = self.fresh();
        self.variables[name.0 as usize] = Some(atom!("loop"));
        let params: Vec<Var> = generators.iter().map(|_| self.fresh()).collect();
        let (mut sources, mut chunks, mut ends, mut tails) = (vec![], vec![], vec![], vec![]);
        let (mut strict, mut relaxed) = (Vec::new(), Vec::new());
        for generator in generators {
            let tail = self.fresh();
            let tests = if generator.strict { &mut strict } else { &mut relaxed };
            let (chunk, end) = self.chunk(generator.from, generator.pattern, tail, tests);
            let exact = generator.strict && generator.from == Collection::Bits;
            sources.push(self.source(generator.from, generator.source));
            chunks.push(chunk);
            ends.push(if exact { Pattern::Bits(Vec::new()) } else { end });
            tails.push(self.var(tail));
        }
        let again = self.apply(self.var(name), tails);
        let (subjects, patterns): (Vec<_>, Vec<_>) = relaxed.into_iter().unzip();
        let skipped = self.clause(vec![Pattern::Wild; patterns.len()], again.clone());
        let taken = inner(self, again);
        let round = self.match_all(subjects, vec![self.clause(patterns, taken), skipped]);
        let required = strict.into_iter().map(|(value, pattern)| self.binding(pattern, value));
        let round = self.let_in(required.collect(), round);
        let subjects: Vec<_> = params.iter().map(|param| self.var(*param)).collect();
        let refused = match &subjects[..] {
            [only] => self.raise(atom!("bad_generator"), only.clone()),
            _ => self.raise(atom!("bad_generators"), self.tuple(subjects.clone())),
        };
        let refused = self.clause(vec![Pattern::Wild; params.len()], refused);
        let clauses = vec![self.clause(chunks, round), self.clause(ends, rest), refused];
        self.apply(self.function(Some(name), params, self.match_all(subjects, clauses)), sources)
    }

    /// The patterns for a source that has a next element, and for one that has none. `tests` gains
    /// what that element must match.
    fn chunk(
        &mut self,
        from: Collection,
        pattern: Pattern,
        tail: Var,
        tests: &mut Vec<(Term, Pattern)>,
    ) -> (Pattern, Pattern) {
        let mut defer = |this: &mut Self, pattern| {
            let var = this.fresh();
            tests.push((this.var(var), pattern));
            Pattern::Bind(var)
        };
        match (from, pattern) {
            (Collection::Bits, Pattern::Bits(mut segments)) => {
                for segment in &mut segments {
                    if let (Pattern::Lit(Literal::Bytes(bytes)), None) =
                        (&segment.value, &segment.size)
                    {
                        let size = TermKind::Lit(Literal::Int(bytes.len() as i64));
                        (segment.size, segment.unit) = (Some(self.make(size)), 8);
                    }
                    if !matches!(segment.value, Pattern::Wild | Pattern::Bind(_)) {
                        segment.value =
                            defer(self, std::mem::replace(&mut segment.value, Pattern::Wild));
                    }
                }
                segments.push(whole_bits(Pattern::Bind(tail)));
                (Pattern::Bits(segments), Pattern::Bits(vec![whole_bits(Pattern::Wild)]))
            }
            (_, pattern) => {
                let cell = Pattern::List(vec![defer(self, pattern)], Box::new(Pattern::Bind(tail)));
                (cell, Pattern::Lit(Literal::Nil))
            }
        }
    }

    /// A map is read as the list of its pairs. What is no map may be an iterator.
    fn source(&mut self, from: Collection, source: Term) -> Term {
        if from != Collection::Map {
            return source;
        }
        let map = self.fresh();
        let pairs = self.remote(atom!("maps"), atom!("to_list"), vec![self.var(map)]);
        let unknown = self.make(TermKind::Prim(Prim::Unknown, vec![self.var(map)]));
        let branches = vec![(Pattern::Map(Vec::new()), pairs), (Pattern::Wild, unknown)];
        self.let_in(
            vec![self.binding(Pattern::Bind(map), source)],
            self.case(self.var(map), branches),
        )
    }

    fn match_all(&self, subjects: Vec<Term>, clauses: Vec<Clause>) -> Term {
        let matching = Match { subjects, clauses, mismatch: Mismatch::CaseClause };
        self.make(TermKind::Match(Box::new(matching)))
    }

    fn tuple(&self, elements: Vec<Term>) -> Term {
        self.make(TermKind::Con(Ctor::Tuple, elements))
    }
}

fn whole_bits<T>(value: T) -> Segment<T> {
    Segment {
        value,
        size: None,
        unit: 1,
        kind: SegmentKind::Bits,
        signed: false,
        endian: Endian::Big,
    }
}
