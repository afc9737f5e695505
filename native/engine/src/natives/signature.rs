//! Functions whose model is one line of a table in `tables/`.
//!
//! ```text
//! [ets effects]
//! next prev (Table, _) -> _
//! ```
//!
//! A heading names the module, and may add `effects` and the reason of a refusal, which is
//! `badarg` otherwise. A line gives names, the types outside which an argument makes the call
//! raise that reason, and a type that holds every result. `$2` as the result is the second
//! argument. See `notation.rs` for the types.

use std::sync::LazyLock;

use falsify_lambda::Atom;
use falsify_lambda::term::Mfa;
use rustc_hash::FxHashMap;

use super::Call;
use crate::Kind;
use crate::types::Ty;

pub struct Signature {
    pub params: Vec<&'static str>,
    pub result: &'static str,
    effects: bool,
    reason: Kind,
}

pub type Table = LazyLock<FxHashMap<Mfa, Signature>>;

/// Native functions, and the thin wrappers around them.
pub static NATIVE: Table = LazyLock::new(|| {
    let tables = [
        include_str!("tables/data.txt"),
        include_str!("tables/processes.txt"),
        include_str!("tables/storage.txt"),
        include_str!("tables/system.txt"),
    ];
    tables.into_iter().flat_map(read).collect()
});

/// Functions written in Erlang, for when their module cannot be found.
pub static LIBRARY: Table =
    LazyLock::new(|| read(include_str!("tables/library.txt")).into_iter().collect());

/// Functions written in Erlang that refuse an argument further down than their code is followed.
pub static CHECKED: Table =
    LazyLock::new(|| read(include_str!("tables/checked.txt")).into_iter().collect());

/// Closed sets of options. These say nothing of results.
pub static OPTIONS: Table =
    LazyLock::new(|| read(include_str!("tables/options.txt")).into_iter().collect());

/// The model of a function that is in one of the tables.
pub fn apply(call: &mut Call) -> Option<Ty> {
    let signature = NATIVE.get(&call.mfa).or_else(|| LIBRARY.get(&call.mfa))?;
    call.raising(signature.reason);
    if signature.effects {
        call.has_effects();
    }
    for (at, param) in signature.params.iter().enumerate() {
        call.expect(at, param)?;
    }
    match signature.result.strip_prefix('$') {
        Some(position) => call.args.get(position.parse::<usize>().ok()? - 1).copied(),
        None => Some(call.types.written(signature.result)),
    }
}

/// As [`apply`], but a function with effects stays unknown in all else: it may call a fun, which
/// may throw.
pub fn stand_in(call: &mut Call) -> Option<Ty> {
    let result = apply(call)?;
    if LIBRARY.get(&call.mfa)?.effects { call.defer(result) } else { Some(result) }
}

/// The model of a function in [`CHECKED`]. Its code decides all that its line does not refuse.
pub fn check(call: &mut Call) -> Option<Ty> {
    let signature = CHECKED.get(&call.mfa)?;
    for (at, param) in signature.params.iter().enumerate() {
        call.raising(signature.reason).expect(at, param)?;
    }
    call.decline()
}

fn read(table: &'static str) -> Vec<(Mfa, Signature)> {
    let (mut module, mut effects, mut reason) = (Atom::new(""), false, Kind::BadArg);
    let mut signatures = Vec::new();
    for line in table.lines().filter(|line| !line.is_empty() && !line.starts_with('%')) {
        if line.starts_with('[') {
            let words: Vec<&str> = line.trim_matches(['[', ']']).split(' ').collect();
            (module, effects) = (Atom::new(words[0]), words.contains(&"effects"));
            reason = words.into_iter().find_map(Kind::from_name).unwrap_or(Kind::BadArg);
            continue;
        }
        let parts = line.split_once(" (").and_then(|(a, b)| Some((a, b.split_once(") -> ")?)));
        debug_assert!(parts.is_some(), "{line}");
        let Some((names, (params, result))) = parts else { continue };
        let params = split(params);
        for name in names.split(' ') {
            let mfa = Mfa { module, name: Atom::new(name), arity: params.len() as u32 };
            signatures.push((mfa, Signature { params: params.clone(), result, effects, reason }));
        }
    }
    signatures
}

/// Splits at the commas outside tuples.
fn split(params: &'static str) -> Vec<&'static str> {
    let mut depth = 0;
    let separates = |c| {
        depth += i32::from(c == '{') - i32::from(c == '}');
        c == ',' && depth == 0
    };
    params.split(separates).map(str::trim).filter(|param| !param.is_empty()).collect()
}
