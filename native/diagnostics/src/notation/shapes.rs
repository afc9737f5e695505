//! Recognises the sketches that Erlang has a name for.

use falsify_engine::Sketch;

use super::names::TypeName;

pub(crate) fn is_empty(sketch: &Sketch) -> bool {
    matches!(sketch, Sketch::Union(members) if members.is_empty())
}

/// Whether a list of these is best called a string.
pub(crate) fn is_character(sketch: &Sketch) -> bool {
    match sketch {
        Sketch::Union(members) => !members.is_empty() && members.iter().all(is_character),
        _ => matches!(
            sketch,
            Sketch::Int(Some(0), Some(0x10ffff)) | Sketch::Int(Some(32..), Some(..=126))
        ),
    }
}

/// Whether this is about the type of what `iolist_to_binary/1` takes.
pub(crate) fn is_iodata(sketch: &Sketch) -> bool {
    alternatives(sketch).iter().any(|member| deep_list_name(member) == Some(TypeName::Iolist))
}

/// OTP's name for a non-empty list that holds binaries, lists like itself, and bytes or characters.
pub(crate) fn deep_list_name(sketch: &Sketch) -> Option<TypeName> {
    let Sketch::Cons(head, _) = sketch else { return None };
    let Sketch::Recursive(..) = **head else { return None };
    let elements = alternatives(head);
    let is_allowed = |element: &Sketch| {
        matches!(element, Sketch::Int(..) | Sketch::Bits { .. } | Sketch::Nil | Sketch::Cons(..))
    };
    let has_binaries = elements.iter().any(|e| matches!(e, Sketch::Bits { min: 0, max: None, .. }));
    let highest = elements.iter().filter_map(|element| match element {
        Sketch::Int(low, high) => high.filter(|_| low.is_some_and(|low| low >= 0)),
        _ => None,
    });
    match highest.max().filter(|_| has_binaries && elements.iter().all(is_allowed))? {
        255 => Some(TypeName::Iolist),
        0x10ffff => Some(TypeName::Charlist),
        _ => None,
    }
}

fn alternatives(sketch: &Sketch) -> &[Sketch] {
    match sketch {
        Sketch::Recursive(_, body) => alternatives(body),
        Sketch::Union(members) => members,
        _ => std::slice::from_ref(sketch),
    }
}
