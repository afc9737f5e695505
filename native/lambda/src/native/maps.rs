//! The native functions of `maps`. The order of keys is not defined, so only a map with at most
//! one key can be listed.

use std::rc::Rc;

use super::{Answer, MAX_WEIGHT, Stop, badarg, comparable, known, proper, tagged};
use crate::atom;
use crate::value::Value;

pub(super) fn call(name: &str, args: &[Value]) -> Answer {
    let badkey = |key| Stop::Raise(tagged(atom!("badkey"), key));
    Ok(match (name, args) {
        ("new", []) => Value::map([]),
        ("size", [map]) => Value::int(pairs(map)?.len()),
        ("is_key", [key, map]) => find(key, map)?.is_some().into(),
        ("get", [key, map]) => find(key, map)?.ok_or_else(|| badkey(key))?.clone(),
        ("get", [key, map, default]) => find(key, map)?.unwrap_or(default).clone(),
        ("find", [key, map]) => {
            find(key, map)?.map_or(atom!("error").into(), |value| tagged(atom!("ok"), value))
        }
        ("put", [key, value, map]) => replace(key, Some(value), map)?,
        ("update", [key, value, map]) => {
            find(key, map)?.ok_or_else(|| badkey(key))?;
            replace(key, Some(value), map)?
        }
        ("remove", [key, map]) => replace(key, None, map)?,
        ("take", [key, map]) => match find(key, map)? {
            Some(value) => Value::tuple([value.clone(), replace(key, None, map)?]),
            None => atom!("error").into(),
        },
        ("merge", [old, new]) => collect(pairs(old)?.iter().chain(pairs(new)?).cloned().collect())?,
        ("from_list", [list]) => {
            let pair = |element: &Value| match element.as_tuple() {
                Some([key, value]) => Ok((key.clone(), value.clone())),
                _ => Err(badarg()),
            };
            collect(proper(list)?.into_iter().map(pair).collect::<Answer<_>>()?)?
        }
        ("from_keys", [keys, value]) => {
            let keys = proper(keys)?;
            known(value.weight(MAX_WEIGHT / keys.len().max(1)).is_some())?;
            collect(keys.into_iter().map(|key| (key.clone(), value.clone())).collect())?
        }
        ("keys", [map]) => Value::list(only(map)?.map(|pair| pair.0.clone())),
        ("values", [map]) => Value::list(only(map)?.map(|pair| pair.1.clone())),
        ("to_list", [map @ Value::Map(_)]) => Value::list(only(map)?.map(as_tuple)),
        _ => return Err(Stop::Unknown),
    })
}

/// The function of `erts_internal` that the iterators of `maps` rest on.
pub(super) fn internal(name: &str, args: &[Value]) -> Answer {
    let ("map_next", [path, map @ Value::Map(_), how]) = (name, args) else {
        return Err(Stop::Unknown);
    };
    known(path.as_usize() == Some(0) && how.as_atom() == Some(atom!("iterator")))?;
    let none = Value::from(atom!("none"));
    Ok(only(map)?.map_or(none.clone(), |(k, v)| Value::tuple([k.clone(), v.clone(), none])))
}

fn as_tuple((key, value): &(Value, Value)) -> Value {
    Value::tuple([key.clone(), value.clone()])
}

fn pairs(map: &Value) -> Answer<&[(Value, Value)]> {
    map.as_map().ok_or_else(|| Stop::Raise(tagged(atom!("badmap"), map)))
}

fn only(map: &Value) -> Answer<Option<&(Value, Value)>> {
    let pairs = pairs(map)?;
    known(pairs.len() <= 1)?;
    Ok(pairs.first())
}

/// Where the key is, or where it belongs.
fn position(key: &Value, map: &Value) -> Answer<Result<usize, usize>> {
    let pairs = pairs(map)?;
    let has_float = || key.parts().any(|part| matches!(part, Value::Float(_)));
    known(comparable([key]) && (!has_float() || comparable(pairs.iter().map(|pair| &pair.0))))?;
    Ok(pairs.binary_search_by(|pair| pair.0.compare_exact(key)))
}

fn find<'a>(key: &Value, map: &'a Value) -> Answer<Option<&'a Value>> {
    let pairs = pairs(map)?;
    Ok(position(key, map)?.ok().map(|at| &pairs[at].1))
}

fn replace(key: &Value, value: Option<&Value>, map: &Value) -> Answer {
    let old = position(key, map)?.map_or_else(|at| at..at, |at| at..at + 1);
    let mut pairs = pairs(map)?.to_vec();
    pairs.splice(old, value.map(|value| (key.clone(), value.clone())));
    Ok(Value::Map(Rc::new(pairs)))
}

fn collect(pairs: Vec<(Value, Value)>) -> Answer {
    known(comparable(pairs.iter().map(|pair| &pair.0)))?;
    Ok(Value::map(pairs))
}
