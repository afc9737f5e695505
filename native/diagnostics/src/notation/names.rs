//! The types that Erlang has a name for, and the unions of them that have one too.

use falsify_engine::TypeTree;
use falsify_lambda::atom;

use self::TypeName::*;
use super::Register;
use super::literals::character;
use super::shapes::{deep_list_name, is_character};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TypeName {
    Atom,
    Binary,
    Boolean,
    /// A list cell with any tail.
    Cell,
    Chardata,
    Charlist,
    EmptyBinary,
    False,
    Float,
    Integer,
    Iodata,
    Iolist,
    List,
    Map,
    Nil,
    NonNegInteger,
    NonemptyBinary,
    NonemptyList,
    NonemptyString,
    Number,
    PosInteger,
    String,
    True,
    Tuple,
}

/// Two members of a union, and the one name for both.
type Alias = (TypeName, TypeName, TypeName);

const EXACT_ALIASES: [Alias; 4] = [
    (False, True, Boolean),
    (Integer, Float, Number),
    (Nil, NonemptyList, List),
    (Nil, NonemptyString, String),
];

/// Those that a sentence uses as well. Some are only roughly true.
const PROSE_ALIASES: [Alias; 6] = [
    (Nil, Cell, List),
    (EmptyBinary, NonemptyBinary, Binary),
    (Nil, Iolist, Iolist),
    (Nil, Charlist, Charlist),
    (Iolist, Binary, Iodata),
    (Charlist, Binary, Chardata),
];

/// In the order in which they apply.
pub(super) fn aliases(register: Register) -> impl Iterator<Item = Alias> {
    let loose = PROSE_ALIASES.into_iter().filter(move |_| register == Register::Prose);
    EXACT_ALIASES.into_iter().chain(loose)
}

impl TypeName {
    /// The name of a tree that is no union.
    pub(super) fn of(tree: &TypeTree, register: Register) -> Option<TypeName> {
        if register == Register::Prose {
            if let TypeTree::Recursive(_, body) = tree {
                return TypeName::of(body, register);
            }
            if let Some(name) = deep_list_name(tree) {
                return Some(name);
            }
        }
        Some(match tree {
            TypeTree::Atom(name) if *name == atom!("false") => False,
            TypeTree::Atom(name) if *name == atom!("true") => True,
            TypeTree::AnyAtom => Atom,
            TypeTree::Int(None, None) => Integer,
            TypeTree::Int(Some(0), None) => NonNegInteger,
            TypeTree::Int(Some(1), None) => PosInteger,
            TypeTree::Float(low, high) if low.is_none() || low != high => Float,
            TypeTree::Bits { prefix, min, step, max } if prefix.is_empty() => {
                let is_long = max.is_none_or(|max| max.saturating_sub(*min) > super::SHORT_BITS);
                match (min, step) {
                    _ if *max == Some(0) => EmptyBinary,
                    (0, 8) if is_long => Binary,
                    (8, 8) if is_long => NonemptyBinary,
                    _ => return None,
                }
            }
            TypeTree::Nil => Nil,
            TypeTree::List(element) if **element == TypeTree::Any => List,
            TypeTree::List(element) if is_character(element) => String,
            TypeTree::Cons(head, tail) => match (&**head, &**tail) {
                (TypeTree::Any, TypeTree::Any) => Cell,
                (_, TypeTree::List(element)) if element != head => return None,
                (TypeTree::Any, TypeTree::List(_)) => NonemptyList,
                (_, TypeTree::List(_)) if is_character(head) && character(head).is_none() => {
                    NonemptyString
                }
                _ => return None,
            },
            TypeTree::AnyTuple => Tuple,
            TypeTree::Map { fields, rest: Some(rest) }
                if fields.is_empty() && **rest == (TypeTree::Any, TypeTree::Any) =>
            {
                Map
            }
            _ => return None,
        })
    }

    pub(super) fn spelling(self) -> &'static str {
        match self {
            Atom => "atom()",
            Binary => "binary()",
            Boolean => "boolean()",
            Cell => "[_ | _]",
            Chardata => "unicode:chardata()",
            Charlist => "unicode:charlist()",
            EmptyBinary => "<<>>",
            False => "false",
            Float => "float()",
            Integer => "integer()",
            Iodata => "iodata()",
            Iolist => "iolist()",
            List => "list()",
            Map => "map()",
            Nil => "[]",
            NonNegInteger => "non_neg_integer()",
            NonemptyBinary => "nonempty_binary()",
            NonemptyList => "[_, ...]",
            NonemptyString => "nonempty_string()",
            Number => "number()",
            PosInteger => "pos_integer()",
            String => "string()",
            True => "true",
            Tuple => "tuple()",
        }
    }

    /// As it follows "must be".
    pub(crate) fn noun(self) -> &'static str {
        match self {
            Atom => "an atom",
            Binary => "a binary",
            Boolean => "true or false",
            Cell => "a non-empty list",
            Integer => "an integer",
            Iodata => "a binary or an iolist",
            Iolist => "an iolist",
            List => "a proper list",
            Map => "a map",
            NonNegInteger => "an integer from 0",
            Number => "a number",
            PosInteger => "an integer from 1",
            Tuple => "a tuple",
            _ => self.spelling(),
        }
    }
}
