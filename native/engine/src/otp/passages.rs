//! How values pass through the containers of OTP's libraries, and into the funs that those call.

use falsify_lambda::term::Mfa;

#[derive(Clone, Copy)]
pub struct Passage {
    pub callback: Option<Callback>,
    pub result: Output,
}

/// A call that the library makes. Numbers are positions among the library's own arguments.
#[derive(Clone, Copy)]
pub struct Callback {
    pub fun: usize,
    pub args: &'static [Argument],
    /// What it must return, in the notation of the tables.
    pub returns: Option<&'static str>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Argument {
    ElementOf(usize),
    Accumulator(usize),
    Unknown,
}

#[derive(Clone, Copy)]
pub enum Output {
    /// What the engine says.
    Typed,
    /// A list with some of the elements of this one.
    ElementsOf(usize),
    /// The same, for which the callback gives `true`.
    Filtered,
    /// A list of the callback's results.
    Mapped,
    /// A list of their elements.
    FlatMapped,
    /// The last accumulator.
    Folded,
    Appended,
    Head,
    /// The element of the second argument that the first counts to.
    Element,
    /// What the second argument has under the first, or else this one.
    Lookup(Option<usize>),
    /// Something unknown, or else this argument.
    Default(usize),
    /// `{atomic, Result}` with the callback's result, or `{aborted, _}`.
    Transaction,
    /// The callback's result.
    Returned,
}

pub fn of(mfa: Mfa) -> Option<Passage> {
    use Argument::{Accumulator, ElementOf, Unknown};
    let plain = |result| Passage { callback: None, result };
    let calls = |fun, args, returns, result| Passage {
        callback: Some(Callback { fun, args, returns }),
        result,
    };
    let truth = Some("true | false");
    Some(match (mfa.module.as_str(), mfa.name.as_str(), mfa.arity) {
        ("erlang", "++", 2) | ("lists", "append", 2) => plain(Output::Appended),
        ("erlang", "--", 2) => plain(Output::ElementsOf(0)),
        ("erlang", "hd", 1) => plain(Output::Head),
        ("erlang", "element", 2) => plain(Output::Element),
        ("erlang", "map_get", 2) | ("maps", "get", 2) => plain(Output::Lookup(None)),
        ("maps", "get", 3) => plain(Output::Lookup(Some(2))),
        ("proplists", "get_value", 3) | ("application", "get_env", 3) => plain(Output::Default(2)),
        ("lists", "reverse" | "sort" | "usort", 1) | ("lists", "sublist", 2) => {
            plain(Output::ElementsOf(0))
        }
        ("lists", "keysort" | "ukeysort" | "delete", 2) => plain(Output::ElementsOf(1)),
        ("lists", "map", 2) => calls(0, &[ElementOf(1)], None, Output::Mapped),
        ("lists", "flatmap", 2) => calls(0, &[ElementOf(1)], Some("Cells"), Output::FlatMapped),
        ("lists", "foreach", 2) => calls(0, &[ElementOf(1)], None, Output::Typed),
        ("lists", "filter" | "takewhile", 2) => calls(0, &[ElementOf(1)], truth, Output::Filtered),
        ("lists", "all" | "any" | "dropwhile" | "partition" | "search" | "splitwith", 2) => {
            calls(0, &[ElementOf(1)], truth, Output::Typed)
        }
        ("lists", "filtermap" | "zf", 2) => {
            calls(0, &[ElementOf(1)], Some("true | false | {true, _}"), Output::Typed)
        }
        ("lists", "sort" | "usort", 2) => {
            calls(0, &[ElementOf(1), Unknown], truth, Output::ElementsOf(1))
        }
        ("lists", "foldl", 3) => calls(0, &[ElementOf(2), Accumulator(1)], None, Output::Folded),
        ("lists", "foldr", 3) => calls(0, &[ElementOf(2), Unknown], None, Output::Typed),
        ("lists", "mapfoldl" | "mapfoldr", 3) => {
            calls(0, &[ElementOf(2), Unknown], Some("{_, _}"), Output::Typed)
        }
        ("maps" | "dict" | "orddict", "fold", 3) => {
            calls(0, &[Unknown, Unknown, Accumulator(1)], None, Output::Folded)
        }
        ("sets" | "ordsets" | "gb_sets" | "queue", "fold", 3)
        | ("ets" | "dets" | "mnesia", "foldl" | "foldr", 3) => {
            calls(0, &[Unknown, Accumulator(1)], None, Output::Folded)
        }
        ("maps" | "dict" | "orddict" | "gb_trees", "map", 2) | ("maps", "foreach", 2) => {
            calls(0, &[Unknown, Unknown], None, Output::Typed)
        }
        ("maps" | "dict" | "orddict", "filter", 2) => {
            calls(0, &[Unknown, Unknown], truth, Output::Typed)
        }
        ("sets" | "ordsets" | "gb_sets", "filter", 2) => calls(0, &[Unknown], truth, Output::Typed),
        ("dict" | "orddict", "update", 3 | 4) | ("maps", "update_with", 3 | 4) => {
            calls(1, &[Unknown], None, Output::Typed)
        }
        ("mnesia", "transaction" | "sync_transaction", 1) => {
            calls(0, &[], None, Output::Transaction)
        }
        ("mnesia", "activity", 2) => calls(1, &[], None, Output::Returned),
        ("mnesia", "async_dirty" | "sync_dirty" | "ets", 1) => {
            calls(0, &[], None, Output::Returned)
        }
        _ => return None,
    })
}
