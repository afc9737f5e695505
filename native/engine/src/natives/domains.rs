//! The arguments for which a guard function is certain to return.

use falsify_lambda::term::Mfa;

use crate::types::{Ty, Types};

/// Whether a guard function returns for every one of these arguments.
pub fn is_total(types: &mut Types, mfa: Mfa, args: &[Ty]) -> bool {
    let name = mfa.name.as_str();
    let domain: &[Ty] = match (name, args.len()) {
        ("==" | "/=" | "=:=" | "=/=" | "<" | ">" | "=<" | ">=" | "min" | "max", 2)
        | ("self" | "node", 0) => &[],
        (_, 1) if name.starts_with("is_") => &[],
        ("is_record", 3) => &[Ty::ANY, Ty::ATOM, Ty::POS_INT],
        ("is_function", 2) => &[Ty::ANY, Ty::NON_NEG_INT],
        ("is_map_key", 2) => &[Ty::ANY, Ty::MAP],
        ("not" | "and" | "or" | "xor", _) => &[Ty::BOOL, Ty::BOOL],
        ("+" | "-" | "*" | "band" | "bor" | "bxor" | "bnot", _) => &[Ty::INT, Ty::INT],
        ("div" | "rem" | "bsr", 2) => &[Ty::INT, Ty::POS_INT],
        ("abs" | "trunc" | "round", 1) => &[Ty::NUMBER],
        ("length", 1) => &[Ty::LIST],
        ("hd" | "tl", 1) => &[Ty::CONS],
        ("byte_size" | "bit_size", 1) => &[Ty::BITS],
        ("tuple_size", 1) => &[Ty::TUPLE],
        ("map_size", 1) => &[Ty::MAP],
        ("element", 2) => {
            let least = types.tuple_sizes(args[1]).bounds().map_or(0, |sizes| sizes.0);
            &[types.range(1, least), Ty::TUPLE]
        }
        _ => return false,
    };
    args.iter().zip(domain).all(|(&arg, &domain)| types.is_subtype(arg, domain))
}
