//! Turns causes into findings, which hold no types of the analysis.
//!
//! For `run() -> area({square, 2})` and `area({circle, R}) -> …`, the cause is a chain of two links.
//! The first becomes the finding's one [`Call`]. The last becomes its [`Fault`], with `{square, 2}` as
//! what it got and the row `{circle, R}` as what it expected.

use std::sync::Arc;

use falsify_lambda::term::{Clause, Ctor, Definition, Literal, Pattern, SegmentKind, TermKind};
use falsify_lambda::visit::{Node, walk};
use falsify_lambda::{Location, Span};
use rustc_hash::FxHashMap;

use super::observations::Failure;
use crate::analysis::Analysis;
use crate::code::Code;
use crate::flow::Unhandled;
use crate::node::NodeId;
use crate::summary::{Cause, Link, Refusal, Wanted};
use crate::types::{FunId, Ty};
use crate::{
    Call, Expected, Fault, Finding, Kind, Operation, Origin, Severity, Silence, Suppression,
    TreeField, TypeTree,
};

/// Of a longer chain of calls, the two ends are kept.
const MAX_CALLS: usize = 12;
/// A message names a few of the clauses, and looks for a near miss among this many.
const MAX_CLAUSES: usize = 200;

pub struct Describer<'p, 'a> {
    pub analysis: &'a mut Analysis<'p>,
    /// By the definition, once a cause has named one of its nodes.
    nodes: FxHashMap<NodeId, Nodes<'p>>,
    /// By the first clause, the number of clauses and the number of subjects.
    clause_rows: FxHashMap<(NodeId, usize, usize), ClauseRows>,
}

/// What a report says of a set of clauses, whichever values they refuse.
#[derive(Clone)]
struct ClauseRows {
    expected: Arc<[Expected]>,
    /// Why one of them can match nothing at all.
    because: Option<String>,
}

/// The patterns of one definition, and for each clause those from it to the last.
#[derive(Default)]
struct Nodes<'p> {
    patterns: FxHashMap<NodeId, &'p Pattern>,
    clauses: FxHashMap<NodeId, &'p [Clause]>,
}

impl<'p> Nodes<'p> {
    fn of(definition: &'p Definition) -> Nodes<'p> {
        let mut nodes = Nodes::default();
        walk(Node::Term(&definition.lambda.body), &mut |node| {
            let clauses = match node {
                Node::Pattern(pattern) => {
                    nodes.patterns.insert(NodeId::of(pattern), pattern);
                    return;
                }
                Node::Term(term) => match &term.kind {
                    TermKind::Match(matching) => &matching.clauses,
                    TermKind::Try(attempt) => &attempt.clauses,
                    TermKind::Receive(receive) => &receive.clauses,
                    _ => return,
                },
            };
            nodes
                .clauses
                .extend((0..clauses.len()).map(|at| (NodeId::of(&clauses[at]), &clauses[at..])));
        });
        nodes
    }
}

pub fn silence(code: &Code, fun: FunId, span: Span, kind: Kind, reason: Suppression) -> Silence {
    Silence { location: locate(code, fun, span), function: code.callee(fun).mfa, kind, reason }
}

fn both_ends(mut links: Vec<&Cause>) -> Vec<&Cause> {
    if links.len() > MAX_CALLS {
        links.drain(MAX_CALLS / 2..links.len() - MAX_CALLS / 2);
    }
    links
}

fn locate(code: &Code, fun: FunId, span: Span) -> Location {
    code.module_of(fun).unwrap_or(code.checked).locate(span)
}

impl<'p, 'a> Describer<'p, 'a> {
    pub fn new(analysis: &'a mut Analysis<'p>) -> Self {
        Describer { analysis, nodes: FxHashMap::default(), clause_rows: FxHashMap::default() }
    }

    pub fn crash(
        &mut self,
        failure: &Failure,
        cause: &Cause,
        reason: Kind,
        severity: Severity,
    ) -> Finding {
        let mut links: Vec<&Cause> = cause.chain().collect();
        if reason == Kind::NeverReturns {
            // The loop is shown once round.
            let again = (1..links.len())
                .find(|&at| links[..at].iter().any(|link| link.site == links[at].site));
            links.truncate(again.unwrap_or(links.len()));
            links.retain(|link| matches!(link.link, Link::Call { .. }));
        }
        let links = both_ends(links);
        let last = links.last().copied().unwrap_or(cause);
        let fault = match &last.link {
            Link::Fault(refusal) => self.fault(last.fun, last.span, refusal),
            Link::Call { args, .. } => {
                let refusal =
                    Refusal::new(Kind::NeverReturns, Operation::Loop, args, Wanted::Unsaid);
                self.fault(last.fun, last.span, &refusal)
            }
        };
        let built_at = match &cause.link {
            Link::Fault(refusal) => refusal.built_at,
            Link::Call { built, .. } if built.len() == 1 => built[0],
            Link::Call { built, .. } => fault
                .culprit
                .filter(|_| links.len() == 2 && fault.got.len() == built.len())
                .and_then(|at| built[at]),
        };
        let kind = if severity == Severity::Error { reason } else { Kind::SwallowedCrash };
        let calls = links.iter().filter_map(|link| self.call(link)).collect();
        Finding {
            calls,
            built_at: built_at.map(|span| self.locate(failure.fun, span)),
            ..self.bare_finding(failure.fun, failure.span, severity, kind, fault)
        }
    }

    pub fn unhandled(&mut self, found: &Unhandled) -> Option<Finding> {
        let links = both_ends(found.cause.chain().collect());
        let &Cause { fun, span, link: Link::Fault(ref refusal), .. } = *links.last()? else {
            return None;
        };
        let fault = self.fault(fun, span, refusal);
        let (fun, span) = found.built_at;
        let origin = Origin {
            value: self.analysis.types.reify(found.value),
            function: self.analysis.code.callee(fun).mfa,
            default_of: found.default_of,
            evidence: found.evidence,
            returns: found.returns.iter().filter_map(|link| self.call(link)).collect(),
        };
        let (first, kind) = (&found.cause, Kind::UnhandledValue);
        Some(Finding {
            calls: links.iter().filter_map(|link| self.call(link)).collect(),
            built_at: Some(self.locate(fun, span)),
            origin: Some(origin),
            ..self.bare_finding(first.fun, first.span, Severity::Warning, kind, fault)
        })
    }

    /// What goes wrong at one place.
    pub fn finding(
        &mut self,
        fun: FunId,
        span: Span,
        severity: Severity,
        refusal: &Refusal,
    ) -> Finding {
        let fault = self.fault(fun, span, refusal);
        let built_at = refusal.built_at.map(|span| self.locate(fun, span));
        Finding { built_at, ..self.bare_finding(fun, span, severity, refusal.reason, fault) }
    }

    fn bare_finding(
        &self,
        fun: FunId,
        span: Span,
        severity: Severity,
        kind: Kind,
        fault: Fault,
    ) -> Finding {
        let (location, function) = (self.locate(fun, span), self.analysis.code.callee(fun).mfa);
        let (calls, assumes) = (Vec::new(), Vec::new());
        Finding {
            location,
            function,
            severity,
            kind,
            calls,
            fault,
            built_at: None,
            origin: None,
            assumes,
            is_further: false,
        }
    }

    fn locate(&self, fun: FunId, span: Span) -> Location {
        locate(&self.analysis.code, fun, span)
    }

    fn call(&mut self, link: &Cause) -> Option<Call> {
        let Link::Call { callee, args, .. } = &link.link else { return None };
        let named =
            Some(*self.analysis.code.callee(*callee)).filter(|named| named.owner == *callee);
        Some(Call {
            location: self.locate(link.fun, link.span),
            callee: named.map(|named| named.mfa),
            arguments: self.reify_all(args),
        })
    }

    fn reify_all(&mut self, tys: &[Ty]) -> Vec<TypeTree> {
        tys.iter().map(|&ty| self.analysis.types.reify(ty)).collect()
    }

    fn fault(&mut self, fun: FunId, span: Span, refusal: &Refusal) -> Fault {
        let definition = match refusal.operation {
            Operation::Request(mfa) => self
                .analysis
                .code
                .module_of(fun)
                .and_then(|m| m.function(mfa.name, mfa.arity)?.definition()),
            _ => self.analysis.code.body(fun).map(|(_, definition, _)| definition),
        };
        let (got, mut culprit) = (&refusal.got, refusal.culprit);
        let plain = |row| Expected { row, guarded: None };
        let (pattern, clauses) =
            definition.map_or((None, &[][..]), |it| self.written(it, &refusal.wanted));
        let mut impossible = impossible_segment(pattern.into_iter());
        let expected = match &refusal.wanted {
            Wanted::Unsaid => Arc::default(),
            Wanted::Pattern(_) => {
                pattern.iter().map(|it| plain(vec![self.pattern(it, definition)])).collect()
            }
            Wanted::Type(ty) => {
                let mut row = vec![TypeTree::Any; got.len().max(1)];
                row[culprit.unwrap_or(0)] = self.analysis.types.reify(*ty);
                Arc::from([plain(row)])
            }
            Wanted::Rows(rows) => rows.iter().map(|row| plain(self.reify_all(row))).collect(),
            &Wanted::Clauses(first, count) => {
                if culprit.is_none() && got.len() > 1 {
                    culprit = self.unmatched_column(clauses, got);
                }
                let key = (first, count, got.len());
                if !self.clause_rows.contains_key(&key) {
                    let rows = self.rows_of(fun, clauses, got.len(), definition);
                    self.clause_rows.insert(key, rows);
                }
                let rows = self.clause_rows[&key].clone();
                impossible = rows.because;
                rows.expected
            }
        };
        Fault {
            location: self.locate(fun, span),
            reason: refusal.reason,
            operation: refusal.operation.clone(),
            got: self.reify_all(got),
            expected,
            culprit,
            because: refusal.because.as_deref().map(String::from).or(impossible),
        }
    }

    fn rows_of(
        &mut self,
        fun: FunId,
        clauses: &'p [Clause],
        subjects: usize,
        definition: Option<&Definition>,
    ) -> ClauseRows {
        let clauses = &clauses[..clauses.len().min(MAX_CLAUSES)];
        let row = |clause: &'p Clause| {
            let patterns = clause.patterns.iter().take(subjects);
            Expected {
                row: patterns.map(|pattern| self.pattern(pattern, definition)).collect(),
                guarded: (!clause.guard.is_empty()).then(|| self.locate(fun, clause.span)),
            }
        };
        ClauseRows {
            expected: clauses.iter().map(row).collect(),
            because: impossible_segment(clauses.iter().flat_map(|clause| &clause.patterns)),
        }
    }

    /// The pattern, or the clauses, that a refusal names.
    fn written(
        &mut self,
        definition: &'p Definition,
        wanted: &Wanted,
    ) -> (Option<&'p Pattern>, &'p [Clause]) {
        let nodes = self.nodes.entry(NodeId::of(definition));
        match *wanted {
            Wanted::Pattern(id) => {
                (nodes.or_insert_with(|| Nodes::of(definition)).patterns.get(&id).copied(), &[])
            }
            Wanted::Clauses(first, count) => {
                let rest = nodes.or_insert_with(|| Nodes::of(definition)).clauses.get(&first);
                (None, rest.and_then(|rest| rest.get(..count)).unwrap_or_default())
            }
            _ => (None, &[]),
        }
    }

    fn unmatched_column(&mut self, clauses: &'p [Clause], got: &[Ty]) -> Option<usize> {
        (0..got.len()).find(|&at| {
            clauses.iter().filter_map(|clause| clause.patterns.get(at)).all(|pattern| {
                let pattern_type = self.analysis.widest(pattern);
                !self.analysis.types.overlaps(pattern_type, got[at])
            })
        })
    }

    fn pattern(&mut self, pattern: &'p Pattern, definition: Option<&Definition>) -> TypeTree {
        let mut all = |parts: &'p [Pattern]| -> Vec<TypeTree> {
            parts.iter().map(|part| self.pattern(part, definition)).collect()
        };
        match pattern {
            Pattern::Bind(var) | Pattern::Same(var) => {
                let name =
                    definition.and_then(|definition| *definition.variables.get(var.0 as usize)?);
                name.map_or(TypeTree::Any, TypeTree::Variable)
            }
            Pattern::Con(Ctor::Named(tag), parts) => {
                TypeTree::Tuple([vec![TypeTree::Atom(*tag)], all(parts)].concat())
            }
            Pattern::Con(Ctor::Tuple, parts) => TypeTree::Tuple(all(parts)),
            Pattern::List(elements, tail) if elements.len() <= MAX_CLAUSES => {
                let (elements, tail) = (all(elements), self.pattern(tail, definition));
                elements
                    .into_iter()
                    .rev()
                    .fold(tail, |tail, head| TypeTree::Cons(head.into(), tail.into()))
            }
            Pattern::Both(left, right) => {
                self.pattern(if left.takes_anything() { right } else { left }, definition)
            }
            Pattern::Map(fields) => {
                let fields = fields.iter().map(|(key, value)| {
                    let key = self
                        .analysis
                        .code
                        .constant(&mut self.analysis.types, key)
                        .unwrap_or(Ty::ANY);
                    TreeField {
                        key: self.analysis.types.reify(key),
                        value: self.pattern(value, definition),
                        required: true,
                    }
                });
                TypeTree::Map {
                    fields: fields.collect(),
                    rest: Some(Box::new((TypeTree::Any, TypeTree::Any))),
                }
            }
            _ => {
                let pattern_type = self.analysis.widest(pattern);
                self.analysis.types.reify(pattern_type)
            }
        }
    }
}

/// Why a binary pattern matches nothing at all, if a float's size is the reason.
fn impossible_segment<'p>(patterns: impl Iterator<Item = &'p Pattern>) -> Option<String> {
    let mut sizes = Vec::new();
    for pattern in patterns {
        walk(Node::Pattern(pattern), &mut |node| {
            let Node::Pattern(Pattern::Bits(segments)) = node else { return };
            for segment in segments.iter().filter(|segment| segment.kind == SegmentKind::Float) {
                if let Some(TermKind::Lit(Literal::Int(size))) =
                    segment.size.as_ref().map(|s| &s.kind)
                {
                    sizes.push(size.saturating_mul(segment.unit.into()));
                }
            }
        });
    }
    let size = sizes.into_iter().find(|size| ![0, 16, 32, 64].contains(size))?;
    Some(format!("the size of a float is 16, 32 or 64 bits, and the pattern asks for {size}"))
}
