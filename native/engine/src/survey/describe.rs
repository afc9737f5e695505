//! Turns causes into findings, which hold no types of the solver's.

use falsify_lambda::term::{Clause, Ctor, Definition, Literal, Pattern, SegmentKind, TermKind};
use falsify_lambda::visit::{Node, walk};
use falsify_lambda::{Location, Span};

use super::Survey;
use super::ledger::Failure;
use crate::solver::{Cause, Link, Refusal, Wanted};
use crate::types::{FunId, Ty};
use crate::{Call, Expected, Fault, Finding, Kind, Operation, Severity, Sketch, SketchField};

/// Of a longer chain of calls, the two ends are kept.
const MAX_CALLS: usize = 12;
const MAX_CLAUSES: usize = 200;

impl<'p> Survey<'p> {
    pub(super) fn describe_crash(
        &mut self,
        failure: &Failure<'p>,
        cause: &Cause<'p>,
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
        if links.len() > MAX_CALLS {
            links.drain(MAX_CALLS / 2..links.len() - MAX_CALLS / 2);
        }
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
            ..self.finding(failure.fun, failure.span, severity, kind, fault)
        }
    }

    /// Reports what goes wrong at one place.
    pub(super) fn report(
        &mut self,
        fun: FunId,
        span: Span,
        severity: Severity,
        refusal: &Refusal<'p>,
    ) -> &mut Finding {
        let fault = self.fault(fun, span, refusal);
        let built_at = refusal.built_at.map(|span| self.locate(fun, span));
        self.findings
            .push(Finding { built_at, ..self.finding(fun, span, severity, refusal.reason, fault) });
        let last = self.findings.len() - 1;
        &mut self.findings[last]
    }

    fn finding(
        &self,
        fun: FunId,
        span: Span,
        severity: Severity,
        kind: Kind,
        fault: Fault,
    ) -> Finding {
        let (location, function) = (self.locate(fun, span), self.solver.callee(fun).mfa);
        let (calls, assumes) = (Vec::new(), Vec::new());
        Finding {
            location,
            function,
            severity,
            kind,
            calls,
            fault,
            built_at: None,
            assumes,
            is_further: false,
        }
    }

    fn locate(&self, fun: FunId, span: Span) -> Location {
        self.solver.module_of(fun).unwrap_or(self.solver.home).locate(span)
    }

    fn call(&mut self, link: &Cause) -> Option<Call> {
        let Link::Call { callee, args, .. } = &link.link else { return None };
        let named = Some(*self.solver.callee(*callee)).filter(|named| named.owner == *callee);
        Some(Call {
            location: self.locate(link.fun, link.span),
            callee: named.map(|named| named.mfa),
            arguments: self.sketches(args),
        })
    }

    fn sketches(&mut self, tys: &[Ty]) -> Vec<Sketch> {
        tys.iter().map(|&ty| self.solver.types.sketch(ty)).collect()
    }

    fn fault(&mut self, fun: FunId, span: Span, refusal: &Refusal<'p>) -> Fault {
        let definition = match refusal.operation {
            Operation::Request(mfa) => self
                .solver
                .module_of(fun)
                .and_then(|m| m.function(mfa.name, mfa.arity)?.definition()),
            _ => self.solver.body(fun).map(|(_, definition, _)| definition),
        };
        let (got, mut culprit) = (&refusal.got, refusal.culprit);
        let plain = |row| Expected { row, guarded: None };
        let expected = match &refusal.wanted {
            Wanted::Unsaid => Vec::new(),
            Wanted::Pattern(pattern) => vec![plain(vec![self.pattern(pattern, definition)])],
            Wanted::Type(ty) => {
                let mut row = vec![Sketch::Any; got.len().max(1)];
                row[culprit.unwrap_or(0)] = self.solver.types.sketch(*ty);
                vec![plain(row)]
            }
            Wanted::Rows(rows) => rows.iter().map(|row| plain(self.sketches(row))).collect(),
            Wanted::Clauses(clauses) => {
                culprit = culprit.or_else(|| self.unmatched_column(clauses, got));
                let rows = clauses.iter().take(MAX_CLAUSES).map(|clause| Expected {
                    row: clause
                        .patterns
                        .iter()
                        .take(got.len())
                        .map(|p| self.pattern(p, definition))
                        .collect(),
                    guarded: (!clause.guard.is_empty()).then(|| self.locate(fun, clause.span)),
                });
                rows.collect()
            }
        };
        Fault {
            location: self.locate(fun, span),
            reason: refusal.reason,
            operation: refusal.operation.clone(),
            got: self.sketches(got),
            expected,
            culprit,
            because: (refusal.because.as_ref().map(|because| because.to_string()))
                .or_else(|| impossible_segment(&refusal.wanted)),
        }
    }

    fn unmatched_column(&mut self, clauses: &'p [Clause], got: &[Ty]) -> Option<usize> {
        (0..got.len()).find(|&at| {
            clauses.iter().filter_map(|clause| clause.patterns.get(at)).all(|pattern| {
                let outline = self.solver.widest(pattern);
                !self.solver.types.overlaps(outline, got[at])
            })
        })
    }

    fn pattern(&mut self, pattern: &'p Pattern, definition: Option<&Definition>) -> Sketch {
        let mut all = |parts: &'p [Pattern]| -> Vec<Sketch> {
            parts.iter().map(|part| self.pattern(part, definition)).collect()
        };
        match pattern {
            Pattern::Bind(var) | Pattern::Same(var) => {
                let name =
                    definition.and_then(|definition| *definition.variables.get(var.0 as usize)?);
                name.map_or(Sketch::Any, Sketch::Variable)
            }
            Pattern::Con(Ctor::Named(tag), parts) => {
                Sketch::Tuple([vec![Sketch::Atom(*tag)], all(parts)].concat())
            }
            Pattern::Con(Ctor::Tuple, parts) => Sketch::Tuple(all(parts)),
            Pattern::List(elements, tail) if elements.len() <= MAX_CLAUSES => {
                let (elements, tail) = (all(elements), self.pattern(tail, definition));
                elements
                    .into_iter()
                    .rev()
                    .fold(tail, |tail, head| Sketch::Cons(head.into(), tail.into()))
            }
            Pattern::Both(left, right) => self.pattern(
                if matches!(**left, Pattern::Bind(_) | Pattern::Wild) { right } else { left },
                definition,
            ),
            Pattern::Map(fields) => {
                let fields = fields.iter().map(|(key, value)| {
                    let key = self.solver.constant(key).unwrap_or(Ty::ANY);
                    SketchField {
                        key: self.solver.types.sketch(key),
                        value: self.pattern(value, definition),
                        required: true,
                    }
                });
                Sketch::Map {
                    fields: fields.collect(),
                    rest: Some(Box::new((Sketch::Any, Sketch::Any))),
                }
            }
            _ => {
                let outline = self.solver.widest(pattern);
                self.solver.types.sketch(outline)
            }
        }
    }
}

/// Why a binary pattern matches nothing at all, if a float's size is the reason.
fn impossible_segment(wanted: &Wanted) -> Option<String> {
    let patterns: Vec<&Pattern> = match wanted {
        Wanted::Pattern(pattern) => vec![pattern],
        Wanted::Clauses(clauses) => clauses.iter().flat_map(|clause| &clause.patterns).collect(),
        _ => return None,
    };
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
