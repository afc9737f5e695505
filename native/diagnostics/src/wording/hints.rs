//! Near misses: the slips that would explain a finding.

use falsify_engine::{Kind, Operation, Sketch};
use falsify_lambda::module::Module;
use falsify_lambda::term::Mfa;
use falsify_lambda::{Atom, atom};

use super::compare::{admits, is_open, members, overlap, rival, rows_overlap};
use super::difference::{Descent, Difference, Flaw};
use super::{Writer, cause, counted, ordinal};
use crate::notation::{is_character, is_empty, is_iodata, show};

const NO_KEY: &str = "the map has no key";

impl Writer<'_> {
    /// The likeliest slips first.
    pub(super) fn hints(&mut self) -> Vec<String> {
        let fault = &self.finding.fault;
        let hint = match fault.operation {
            Operation::Native(function) if fault.reason == Kind::Undef => {
                self.similar_function(function)
            }
            Operation::Private(Mfa { module, name, arity }) => {
                // A library is not the user's to edit.
                let is_own = (self.is_checked)(module);
                is_own.then(|| format!("add {name}/{arity} to the -export of {module}"))
            }
            Operation::Covered | Operation::Guard => None,
            _ if fault.reason == Kind::BadKey => similar_key(&fault.got),
            Operation::Record(tag) => {
                let size = self.module.declarations.records.get(&tag).map_or(0, |r| r.fields.len());
                let mut record = vec![Sketch::Any; size + 1];
                record[0] = Sketch::Atom(tag);
                fault.got.first().and_then(|got| slip(got, &[&Sketch::Tuple(record)]))
            }
            Operation::Segment if fault.expected.is_empty() => fault
                .got
                .first()
                .filter(|got| is_string(got))
                .map(|_| "a string is a list: list_to_binary/1 gives a binary".into()),
            _ => self.two_records().or_else(|| self.slip_in_row()).or_else(|| self.swapped()),
        };
        // What a declaration says of a missing key is told already.
        let is_told = |hint: &String| hint.starts_with(NO_KEY) && self.declaration_step().is_some();
        let hint = hint.filter(|hint| !is_told(hint));
        let hint = hint.into_iter().chain(self.deep_difference());
        let swallowed = "to mean it, catch the reason by name".to_owned();
        hint.chain((self.finding.kind == Kind::SwallowedCrash).then_some(swallowed)).collect()
    }

    /// Points out a disagreement that lies too deep to catch the eye.
    fn deep_difference(&mut self) -> Option<String> {
        let fault = &self.finding.fault;
        let at = self.culprit().or((fault.got.len() == 1).then_some(0))?;
        let column: Vec<&Sketch> = fault.expected.iter().filter_map(|e| e.row.get(at)).collect();
        if column.iter().any(|expected| is_iodata(expected))
            && let Some(part) = not_iodata(&fault.got[at])
        {
            return Some(format!(
                "{} is not a byte, a binary or a list of those",
                self.value(part)
            ));
        }
        let difference = self.difference().filter(|_| !self.is_declaration_told_in_part())?;
        let Flaw::Unlike(against) = &difference.flaw else { return None };
        let is_keyed = difference.path.iter().any(|step| matches!(step, Descent::Key { .. }));
        if !is_keyed && difference.path.len() < 3 || against.len() > 3 {
            return None;
        }
        let against = self.declared_type(difference.part, against);
        let part = match is_keyed {
            true => self.part_in_words(&difference) + ",",
            false => format!("the value has {}", self.value(difference.part)),
        };
        Some(format!("{part} where {against} is expected"))
    }

    /// Whether the message names the part that breaks a declaration already.
    fn is_declaration_told_in_part(&self) -> bool {
        self.declaration_step().is_some() && self.is_told_in_part()
    }

    /// A record that the caller and the callee each define, and differently.
    fn two_records(&self) -> Option<String> {
        let fault = &self.finding.fault;
        let callee = self.refuser();
        let fields = |module: &Module, tag| {
            let record = module.declarations.records.get(&tag)?;
            Some(record.fields.iter().map(|field| field.name).collect::<Vec<_>>())
        };
        let differs = |tag: &Atom| {
            fields(self.module, *tag).zip(fields(callee, *tag)).is_some_and(|(a, b)| a != b)
        };
        let tag = fault.got.get(self.culprit().unwrap_or(0)).and_then(tag).filter(differs)?;
        Some(format!("{} and {} define #{tag}{{}} differently", self.module.name, callee.name))
    }

    fn slip_in_row(&self) -> Option<String> {
        let fault = &self.finding.fault;
        let columns = self.culprit().map_or(0..fault.got.len(), |at| at..at + 1);
        columns.into_iter().find_map(|at| {
            // Only a clause that takes the other values can be one slip away.
            let near = fault.expected.iter().filter(|e| {
                let mut pairs = fault.got.iter().zip(&e.row).enumerate();
                pairs.all(|(other, (got, expected))| other == at || overlap(got, expected))
            });
            slip(&fault.got[at], &near.filter_map(|e| e.row.get(at)).collect::<Vec<_>>())
        })
    }

    fn swapped(&self) -> Option<String> {
        let finding = self.finding;
        let fault = &finding.fault;
        let rows: Vec<Vec<Sketch>> = fault.expected.iter().map(|e| e.row.clone()).collect();
        let at_fault = swap(&fault.got, &rows);
        let (a, b) = match (&fault.operation, finding.calls.first()) {
            (Operation::Native(function), None) if cause::operator(*function).is_none() => {
                at_fault?
            }
            // The call works, so it takes more to suspect it: each value must be out of place.
            (Operation::Spec(_), _) => {
                let is_refused =
                    |at: usize| rows.iter().all(|row| !overlap(&fault.got[at], &row[at]));
                at_fault.filter(|&(a, b)| is_refused(a) && is_refused(b))?
            }
            _ if self.is_refused_at_once() && at_fault.is_some() => at_fault?,
            (_, call) => {
                // The two values may have been handed down from the blamed call.
                let call = call?;
                let passed =
                    |at: usize| call.arguments.iter().position(|given| *given == fault.got[at]);
                let handed_down = at_fault.and_then(|(a, b)| passed(a).zip(passed(b)));
                let declared = || swap(&call.arguments, &self.declared_rows(call.callee?));
                handed_down.map(|(a, b)| (a.min(b), a.max(b))).or_else(declared)?
            }
        };
        Some(format!("the {} and {} arguments look swapped", ordinal(a), ordinal(b)))
    }

    fn similar_function(&self, wanted: Mfa) -> Option<String> {
        let module = self.program.module(wanted.module)?;
        let exports = || module.functions().iter().filter(|function| function.exported);
        let mut arities: Vec<u32> =
            exports().filter(|f| f.name == wanted.name).map(|f| f.arity).collect();
        arities.sort_unstable();
        if !arities.is_empty() {
            let all: Vec<String> = arities.iter().map(|n| format!("{}/{n}", wanted.name)).collect();
            return Some(format!("it has {}", all.join(" and ")));
        }
        let close = exports().filter(|f| misspelt(wanted.name, f.name));
        let best =
            close.min_by_key(|f| (distance(wanted.name, f.name), f.arity != wanted.arity))?;
        Some(format!("did you mean {}:{}/{}?", wanted.module, best.name, best.arity))
    }
}

/// The two places whose exchange would let a row take these values.
fn swap(got: &[Sketch], rows: &[Vec<Sketch>]) -> Option<(usize, usize)> {
    if got.len() > 12 || rows.iter().any(|row| rows_overlap(got, row)) {
        return None;
    }
    let mut pairs = (0..got.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
    pairs.find(|&(a, b)| {
        if matches!((&got[a], &got[b]), (Sketch::Int(..), Sketch::Int(..))) {
            return false;
        }
        let mut swapped = got.to_vec();
        swapped.swap(a, b);
        // A known value must land where something particular is asked for.
        let lands = |row: &[Sketch], at: usize| !is_open(&swapped[at]) && !is_open(&row[at]);
        rows.iter().any(|row| rows_overlap(&swapped, row) && (lands(row, a) || lands(row, b)))
    })
}

/// One small change that would make `got` one of `expected`.
fn slip(got: &Sketch, expected: &[&Sketch]) -> Option<String> {
    let expected: Vec<&Sketch> =
        expected.iter().flat_map(|e| members(e)).filter(|e| !is_open(e)).collect();
    let mut got: Vec<&Sketch> = members(got).iter().filter(|got| !is_open(got)).take(16).collect();
    // A float beside an integer is only a number that a comparison has narrowed.
    if got.iter().any(|got| matches!(got, Sketch::Int(..))) {
        got.retain(|got| !matches!(got, Sketch::Float(..)));
    }
    if got.iter().any(|got| expected.iter().any(|e| overlap(got, e))) {
        return None;
    }
    let got: Vec<_> = got.into_iter().map(|got| (got, likely_meant(got, &expected))).collect();
    let rules = [
        misspelling,
        wrong_size_for_tag,
        inner_slip,
        wrapping,
        wrong_size,
        other_form,
        wrong_binary_size,
    ];
    rules.iter().find_map(|rule| {
        got.iter().find_map(|(got, candidates)| {
            let mut hints = candidates.iter().filter_map(|expected| rule(got, expected));
            let first = hints.next()?;
            // Of several sizes that are taken, none is the one that was meant.
            let is_size = first.starts_with("the tuple has") || first.starts_with("the binary has");
            (!is_size || hints.all(|other| other == first)).then_some(first)
        })
    })
}

/// Those of `expected` that `got` may have been meant as. A value of the right shape can be wrong
/// only inside, and a tag that is valid is not misspelt.
fn likely_meant<'a>(got: &Sketch, expected: &[&'a Sketch]) -> Vec<&'a Sketch> {
    let distance = |expected: &Sketch| match (got, expected) {
        (Sketch::Tuple(xs), _) if rival(xs, expected).is_some() => 0,
        (Sketch::Tuple(xs), Sketch::Tuple(ys))
            if tag(got).is_some() && tag(got) == tag(expected) =>
        {
            xs.len().abs_diff(ys.len())
        }
        (Sketch::Cons(..), Sketch::Cons(..) | Sketch::List(_)) if !is_text(got) => 0,
        _ => usize::MAX,
    };
    let least = expected.iter().map(|expected| distance(expected)).min();
    expected.iter().copied().filter(|expected| Some(distance(expected)) == least).collect()
}

fn misspelling(got: &Sketch, expected: &Sketch) -> Option<String> {
    let (a, b) = match (got, expected) {
        (Sketch::Atom(a), Sketch::Atom(b)) => (*a, *b),
        (Sketch::Tuple(xs), Sketch::Tuple(ys)) if xs.len() == ys.len() => {
            (tag(got)?, tag(expected)?)
        }
        (Sketch::Map { fields: own, .. }, Sketch::Map { fields, .. }) => {
            let missing = fields.iter().find(|field| !admits(got, field))?;
            let is_valid = |key: &Sketch| fields.iter().any(|field| field.key == *key);
            let present = own.iter().filter(|field| field.required && !is_valid(&field.key));
            return present.into_iter().find_map(|field| misspelling(&field.key, &missing.key));
        }
        _ => return None,
    };
    misspelt(a, b).then(|| format!("{a} and {b} are spelt almost alike"))
}

fn wrapping(got: &Sketch, expected: &Sketch) -> Option<String> {
    let wrapper = |sketch: &Sketch| match sketch {
        Sketch::Tuple(parts) if parts.len() == 2 => {
            let tag = tag(sketch).filter(|tag| [atom!("ok"), atom!("value")].contains(tag))?;
            Some((tag, parts[1].clone()))
        }
        _ => None,
    };
    let is_failure = |sketch: &Sketch| {
        let name = if let Sketch::Atom(name) = sketch { Some(*name) } else { tag(sketch) };
        let failures = ["ok", "error", "false", "true", "undefined", "none", "not_found"];
        name.is_some_and(|name| failures.contains(&name.as_str()))
    };
    match (wrapper(got), wrapper(expected)) {
        (Some((tag, inner)), None) if overlap(&inner, expected) && !is_failure(expected) => {
            Some(format!("the value is still wrapped in {{{tag}, _}}"))
        }
        (None, Some((tag, inner))) if overlap(got, &inner) && !is_failure(got) => {
            Some(format!("the value is not wrapped in {{{tag}, _}}"))
        }
        _ => None,
    }
}

fn wrong_size_for_tag(got: &Sketch, expected: &Sketch) -> Option<String> {
    wrong_size(got, expected).filter(|_| tag(expected).is_some())
}

fn wrong_size(got: &Sketch, expected: &Sketch) -> Option<String> {
    let (Sketch::Tuple(xs), Sketch::Tuple(ys)) = (got, expected) else { return None };
    let same_tag = tag(got) == tag(expected) || tag(expected).is_none();
    (same_tag && xs.len() != ys.len())
        .then(|| {
            format!(
                "the tuple has {} where {} are expected",
                counted(xs.len(), "element"),
                ys.len()
            )
        })
        .map(|hint| hint.replace("where 1 are", "where 1 is"))
}

fn wrong_binary_size(got: &Sketch, expected: &Sketch) -> Option<String> {
    let (Sketch::Bits { min: size, max: Some(most), .. }, Sketch::Bits { min, step, max, .. }) =
        (got, expected)
    else {
        return None;
    };
    let in_bytes = [size, min].iter().all(|bits| bits.is_multiple_of(8));
    let amount = |bits: u64| match in_bytes {
        true => counted((bits / 8) as usize, "byte"),
        false => counted(bits as usize, "bit"),
    };
    let needed = match max {
        _ if size != most => return None,
        Some(max) if max == min && size != min => amount(*min),
        _ if size < min => format!("at least {}", amount(*min)),
        _ if *step == 8 && min.is_multiple_of(8) && !size.is_multiple_of(8) => "whole bytes".into(),
        _ => return None,
    };
    Some(format!("the binary has {}, and must have {needed}", amount(*size)))
}

fn inner_slip(got: &Sketch, expected: &Sketch) -> Option<String> {
    match (got, expected) {
        (Sketch::Tuple(xs), Sketch::Tuple(ys)) => {
            let inside = rival(xs, expected)
                .and_then(|ys| xs.iter().zip(ys).find_map(|(x, y)| slip(x, &[y])));
            inside.or_else(|| {
                let are_known = |&(a, b): &(usize, usize)| !is_open(&xs[a]) && !is_open(&xs[b]);
                let (a, b) = swap(xs, std::slice::from_ref(ys)).filter(are_known)?;
                let which = tag(got)
                    .filter(|_| a > 0)
                    .map_or("the tuple".into(), |tag| format!("{{{tag}, ...}}"));
                Some(format!(
                    "the {} and {} elements of {which} look swapped",
                    ordinal(a),
                    ordinal(b)
                ))
            })
        }
        (Sketch::Cons(..), Sketch::Cons(..) | Sketch::List(_)) => {
            let difference = Difference::between(got, &[expected]);
            match &difference.flaw {
                Flaw::Unlike(against) if difference.is_inside() => slip(difference.part, against),
                Flaw::MissingKey(key) => similar_key(&[difference.part.clone(), (*key).clone()])
                    .or_else(|| Some(format!("{NO_KEY} {}", show(key, None)))),
                _ => None,
            }
        }
        (Sketch::Map { fields: own, .. }, Sketch::Map { fields, .. }) => {
            let wanted = fields.iter().find(|field| !admits(got, field))?;
            match own.iter().find(|field| field.key == wanted.key && !is_empty(&field.value)) {
                Some(field) => slip(&field.value, &[&wanted.value]),
                None => Some(format!("{NO_KEY} {}", show(&wanted.key, None))),
            }
        }
        _ => None,
    }
}

fn other_form(got: &Sketch, expected: &Sketch) -> Option<String> {
    let hint = match (got, expected) {
        (_, Sketch::Bits { .. }) if is_string(got) => "a string is a list, and not a binary",
        (Sketch::Bits { .. }, _) if is_string(expected) => {
            "a binary is not a string, which is a list"
        }
        (Sketch::Float(..), Sketch::Int(..)) => {
            "a float is never an integer: div and round/1 give one"
        }
        (Sketch::Cons(only, end), _)
            if **end == Sketch::Nil
                && !is_string(got)
                && !is_open(only)
                && overlap(only, expected) =>
        {
            "the value is inside a list"
        }
        _ => return None,
    };
    Some(hint.into())
}

/// An element, at any depth, that iodata cannot hold.
fn not_iodata(list: &Sketch) -> Option<&Sketch> {
    let Sketch::Cons(head, tail) = list else { return None };
    let binary = Sketch::Bits { prefix: Vec::new(), min: 0, step: 8, max: None };
    let allowed = [Sketch::Int(Some(0), Some(255)), binary, Sketch::List(Box::new(Sketch::Any))];
    let is_allowed =
        matches!(**head, Sketch::Cons(..)) || allowed.iter().any(|kind| overlap(head, kind));
    if is_allowed { not_iodata(head).or_else(|| not_iodata(tail)) } else { Some(head) }
}

/// Whether it is a list of nothing but characters.
fn is_text(sketch: &Sketch) -> bool {
    match sketch {
        Sketch::Cons(head, tail) => is_character(head) && is_text(tail),
        Sketch::List(element) => is_character(element),
        _ => *sketch == Sketch::Nil,
    }
}

fn is_string(sketch: &Sketch) -> bool {
    matches!(sketch, Sketch::Cons(head, _) | Sketch::List(head) if is_character(head))
}

/// A key of the map among `got` that is spelt almost like the key among them.
fn similar_key(got: &[Sketch]) -> Option<String> {
    let wanted = got.iter().find(|sketch| matches!(sketch, Sketch::Atom(_)))?;
    let mut maps = got.iter().flat_map(members);
    let Sketch::Map { fields, .. } = maps.find(|s| matches!(s, Sketch::Map { .. }))? else {
        return None;
    };
    fields.iter().find_map(|field| misspelling(wanted, &field.key))
}

/// How close a row comes to taking these values: more is closer.
pub(super) fn likeness(got: &[Sketch], row: &[Sketch]) -> usize {
    let score = |(got, expected): (&Sketch, &Sketch)| {
        let same_tag = tag(got).is_some() && tag(got) == tag(expected);
        match () {
            () if overlap(got, expected) => 2 + usize::from(!is_open(expected) && !is_open(got)),
            () if same_tag || misspelling(got, expected).is_some() => 2,
            () => 0,
        }
    };
    got.iter().zip(row).map(score).sum()
}

fn tag(sketch: &Sketch) -> Option<Atom> {
    if let Sketch::Tuple(elements) = sketch { tag_of(elements) } else { None }
}

/// The first of a tuple's elements, if it is a known atom.
pub(super) fn tag_of(elements: &[Sketch]) -> Option<Atom> {
    if let Some(Sketch::Atom(tag)) = elements.first() { Some(*tag) } else { None }
}

fn misspelt(a: Atom, b: Atom) -> bool {
    let longer = a.as_str().len().max(b.as_str().len());
    let allowed = if longer >= 8 { 2 } else { usize::from(longer >= 3) };
    a != b && distance(a, b) <= allowed
}

fn distance(a: Atom, b: Atom) -> usize {
    strsim::osa_distance(&a.as_str().to_lowercase(), &b.as_str().to_lowercase())
}
