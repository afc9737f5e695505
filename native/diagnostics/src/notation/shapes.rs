//! Recognises the trees that Erlang has a name for.

use falsify_engine::TypeTree;

use super::names::TypeName;

pub(crate) fn is_empty(tree: &TypeTree) -> bool {
    matches!(tree, TypeTree::Union(members) if members.is_empty())
}

/// Whether a list of these is best called a string.
pub(crate) fn is_character(tree: &TypeTree) -> bool {
    match tree {
        TypeTree::Union(members) => !members.is_empty() && members.iter().all(is_character),
        _ => matches!(
            tree,
            TypeTree::Int(Some(0), Some(0x10ffff)) | TypeTree::Int(Some(32..), Some(..=126))
        ),
    }
}

/// Whether this is about the type of what `iolist_to_binary/1` takes.
pub(crate) fn is_iodata(tree: &TypeTree) -> bool {
    members(tree).iter().any(|member| deep_list_name(member) == Some(TypeName::Iolist))
}

/// OTP's name for a non-empty list that holds binaries, lists like itself, and bytes or characters.
pub(crate) fn deep_list_name(tree: &TypeTree) -> Option<TypeName> {
    let TypeTree::Cons(head, _) = tree else { return None };
    let TypeTree::Recursive(..) = **head else { return None };
    let elements = members(head);
    let is_allowed = |element: &TypeTree| {
        matches!(
            element,
            TypeTree::Int(..) | TypeTree::Bits { .. } | TypeTree::Nil | TypeTree::Cons(..)
        )
    };
    let has_binaries =
        elements.iter().any(|e| matches!(e, TypeTree::Bits { min: 0, max: None, .. }));
    let highest = elements.iter().filter_map(|element| match element {
        TypeTree::Int(low, high) => high.filter(|_| low.is_some_and(|low| low >= 0)),
        _ => None,
    });
    match highest.max().filter(|_| has_binaries && elements.iter().all(is_allowed))? {
        255 => Some(TypeName::Iolist),
        0x10ffff => Some(TypeName::Charlist),
        _ => None,
    }
}

/// The members of a union, or the tree itself.
pub(crate) fn members(tree: &TypeTree) -> &[TypeTree] {
    match tree {
        TypeTree::Recursive(_, body) => members(body),
        TypeTree::Union(members) => members,
        _ => std::slice::from_ref(tree),
    }
}
