//! The native functions of `lists`. A search looks at the end of its list only if it gets there.

use super::{Answer, Stop, badarg, comparable, known, natural, proper, tagged};
use crate::atom;
use crate::value::Value;

pub(super) fn call(name: &str, args: &[Value]) -> Answer {
    Ok(match (name, args) {
        ("reverse", [list, tail]) => {
            Value::list_onto(proper(list)?.into_iter().rev().cloned(), tail.clone())
        }
        ("member", [wanted, list]) => {
            known(comparable([wanted]) && signs_agree(list))?;
            search(list, |element| element == wanted)?.is_some().into()
        }
        ("keymember", [key, at, list]) => keyfind(key, at, list)?.is_some().into(),
        ("keyfind", [key, at, list]) => keyfind(key, at, list)?.cloned().unwrap_or(false.into()),
        ("keysearch", [key, at, list]) => {
            keyfind(key, at, list)?.map_or(false.into(), |found| tagged(atom!("value"), found))
        }
        _ => return Err(Stop::Unknown),
    })
}

/// Whether there is no `-0.0`, which only some releases take for `0.0`.
fn signs_agree(list: &Value) -> bool {
    list.parts().all(|part| !matches!(part, Value::Float(_)) || part.compares_portably())
}

fn keyfind<'a>(key: &Value, at: &Value, list: &'a Value) -> Answer<Option<&'a Value>> {
    let at = natural(at)?.checked_sub(1).ok_or_else(badarg)?;
    // The search rounds an integer key of one word to compare it with a float.
    known(comparable([key]) && key.as_int().is_none_or(|number| number.bits() <= 53))?;
    known(signs_agree(list))?;
    search(list, |element| {
        element.as_tuple().and_then(|fields| fields.get(at)).is_some_and(|field| field.equals(key))
    })
}

fn search(list: &Value, wanted: impl Fn(&Value) -> bool) -> Answer<Option<&Value>> {
    let (elements, tail) = list.uncons();
    match elements.into_iter().find(|element| wanted(element)) {
        None if !matches!(tail, Value::Nil) => Err(badarg()),
        found => Ok(found),
    }
}
