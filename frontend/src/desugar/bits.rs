//! Bit syntax. A binary whose bytes are all written out becomes one literal.

use falsify_lambda::term::{Endian, Literal, Pattern, Segment, SegmentKind, Term, TermKind};
use falsify_lambda::{Span, atom};
use num_traits::ToPrimitive;

use super::expression::{Steps, constant_term, is_atomic};
use super::function::Translator;
use super::generated;
use super::pattern::Row;
use crate::ast::{self, ExprKind};

/// A segment's type specifiers, with their defaults.
#[derive(Clone, Copy)]
struct Format {
    kind: SegmentKind,
    unit: u32,
    signed: bool,
    endian: Endian,
}

const BINARY: Format =
    Format { kind: SegmentKind::Bits, unit: 8, signed: false, endian: Endian::Big };

impl Translator<'_> {
    pub fn bits(&mut self, segments: &[ast::Segment], steps: &mut Steps) -> TermKind {
        let formats: Vec<Format> = segments.iter().map(|segment| self.format(segment)).collect();
        if let Some(bytes) = all_bytes(segments, &formats) {
            return TermKind::Lit(bytes);
        }
        let parts = segments.iter().flat_map(|s| [&s.value].into_iter().chain(&s.size));
        let mut operands = self.operands(parts, steps);
        if !self.in_guard && segments.iter().any(repeats_computed_size) {
            let computed = operands.iter_mut().filter(|operand| !is_atomic(operand));
            computed.for_each(|operand| self.store(operand, steps));
        }
        let mut operands = operands.into_iter();
        let mut translated = Vec::with_capacity(segments.len());
        for (segment, format) in segments.iter().zip(formats) {
            let Some(value) = operands.next() else { break };
            let size = segment.size.as_ref().and_then(|_| operands.next());
            let size = size.or_else(|| format.default_size(segment.span));
            let literal = |literal| constant_term(segment.value.span, literal);
            match (&segment.value.kind, bytes(segment, format)) {
                (ExprKind::String(_), Some(bytes)) => {
                    translated.push(BINARY.segment(literal(Literal::Bytes(bytes.into())), None));
                }
                (ExprKind::String(text), None) => {
                    let one = |c| format.segment(literal(Literal::Int(c as i64)), size.clone());
                    translated.extend(text.chars().map(one));
                }
                _ => translated.push(format.segment(value, size)),
            }
        }
        TermKind::Bits(translated)
    }

    pub fn bits_pattern(&mut self, segments: &[ast::Segment], row: Row) -> Pattern {
        let formats: Vec<Format> = segments.iter().map(|segment| self.format(segment)).collect();
        match all_bytes(segments, &formats) {
            Some(bytes) => Pattern::Lit(bytes),
            None => self.segments_pattern(segments, row),
        }
    }

    /// A `Bits` pattern, even if it is constant.
    pub fn segments_pattern(&mut self, segments: &[ast::Segment], row: Row) -> Pattern {
        let start = self.scope.mark();
        let mut translated = Vec::with_capacity(segments.len());
        let mut modelled = true;
        for segment in segments {
            let format = self.format(segment);
            let size = segment.size.as_ref().map(|size| self.embedded(size, row, start));
            let size = size.or_else(|| format.default_size(segment.span));
            match (&segment.value.kind, bytes(segment, format)) {
                (ExprKind::String(_), Some(bytes)) => {
                    let size = Some(size_term(segment.span, bytes.len() as i64));
                    let value = Pattern::Lit(Literal::Bytes(bytes.into()));
                    translated.push(BINARY.segment(value, size));
                }
                (ExprKind::String(text), None) => {
                    let value = |c| format.coerce(Pattern::Lit(Literal::Int(c as i64)));
                    translated.extend(text.chars().map(|c| format.segment(value(c), size.clone())));
                }
                _ => {
                    let value = format.coerce(self.segment_value(segment, row));
                    modelled &= !matches!(value, Pattern::Unknown(_));
                    translated.push(format.segment(value, size));
                }
            }
        }
        match modelled {
            true => Pattern::Bits(translated),
            false => Pattern::Unknown(translated.into_iter().map(|s| s.value).collect()),
        }
    }

    fn segment_value(&mut self, segment: &ast::Segment, row: Row) -> Pattern {
        let value = self.part(&segment.value, row);
        // Later sizes see a segment's variable, even if the row first bound it outside the binary.
        if let (ExprKind::Var(name), Pattern::Same(var)) = (&segment.value.kind, &value)
            && self.scope.lookup_since(row.start, *name).is_some()
        {
            self.scope.name(*var, *name);
        }
        value
    }

    fn format(&mut self, segment: &ast::Segment) -> Format {
        let mut format = Format { kind: SegmentKind::Integer, unit: 1, ..BINARY };
        for &(name, _) in &segment.specifiers {
            match name.as_str() {
                "integer" => format.kind = SegmentKind::Integer,
                "float" => format.kind = SegmentKind::Float,
                "binary" | "bytes" => (format.kind, format.unit) = (SegmentKind::Bits, 8),
                "bitstring" | "bits" => format.kind = SegmentKind::Bits,
                "utf8" => format.kind = SegmentKind::Utf8,
                "utf16" => format.kind = SegmentKind::Utf16,
                "utf32" => format.kind = SegmentKind::Utf32,
                "signed" => format.signed = true,
                "little" => format.endian = Endian::Little,
                "native" => format.endian = Endian::Native,
                "unsigned" | "big" | "unit" => {}
                _ => drop(self.refuse(segment.span, format!("{name} is no type of segment"))),
            }
        }
        match segment.specifiers.iter().find(|(name, _)| *name == atom!("unit")) {
            Some(&(_, Some(unit @ 1..=256))) => format.unit = unit,
            Some(_) => drop(self.refuse(segment.span, "a unit must be from 1 to 256")),
            None => {}
        }
        let is_utf =
            matches!(format.kind, SegmentKind::Utf8 | SegmentKind::Utf16 | SegmentKind::Utf32);
        if is_utf && segment.size.is_some() {
            self.refuse(segment.span, "a UTF segment takes no size");
        }
        format
    }
}

impl Format {
    fn segment<T>(self, value: T, size: Option<Term>) -> Segment<T> {
        let Format { kind, unit, signed, endian } = self;
        Segment { value, size, unit, kind, signed, endian }
    }

    fn default_size(self, span: Span) -> Option<Term> {
        match self.kind {
            SegmentKind::Integer => Some(size_term(span, 8)),
            SegmentKind::Float => Some(size_term(span, 64)),
            _ => None,
        }
    }

    /// In a float segment, the pattern `1` matches `1.0`.
    fn coerce(self, pattern: Pattern) -> Pattern {
        let float = match (self.kind, &pattern) {
            (SegmentKind::Float, Pattern::Lit(Literal::Int(value))) => value.to_f64(),
            (SegmentKind::Float, Pattern::Lit(Literal::Big(value))) => value.to_f64(),
            _ => None,
        };
        let float = float.filter(|value| value.is_finite());
        float.map_or(pattern, |value| Pattern::Lit(Literal::Float(value)))
    }
}

fn size_term(span: Span, size: i64) -> Term {
    constant_term(generated(span), Literal::Int(size))
}

/// Whether this is a string whose size, which each character takes, must be evaluated just once.
fn repeats_computed_size(segment: &ast::Segment) -> bool {
    let computed = |size: &ast::Expr| !matches!(size.kind, ExprKind::Var(_) | ExprKind::Int(_));
    matches!(segment.value.kind, ExprKind::String(_)) && segment.size.iter().any(computed)
}

fn all_bytes(segments: &[ast::Segment], formats: &[Format]) -> Option<Literal> {
    let mut all = Vec::new();
    for (segment, &format) in segments.iter().zip(formats) {
        all.append(&mut bytes(segment, format)?);
    }
    Some(Literal::Bytes(all.into()))
}

/// The bytes of a segment that builds and matches just those.
fn bytes(segment: &ast::Segment, format: Format) -> Option<Vec<u8>> {
    if segment.size.is_some() || format.signed || format.unit != 1 {
        return None;
    }
    match (&segment.value.kind, format.kind) {
        (ExprKind::Int(value), SegmentKind::Integer) => Some(vec![u8::try_from(*value).ok()?]),
        (ExprKind::String(text), SegmentKind::Integer) => {
            text.chars().map(|c| u8::try_from(c).ok()).collect()
        }
        (ExprKind::String(text), SegmentKind::Utf8) => Some(text.as_bytes().to_vec()),
        _ => None,
    }
}
