//! Functions of `lists` that are written in Erlang, for the arguments that they are meant for.
//! What they do with any others is left to their code.

use super::{Answer, MAX_WEIGHT, Stop, comparable, known};
use crate::value::Value;

pub(super) fn lists(name: &str, args: &[Value]) -> Answer {
    let list = |elements: &[&Value]| Value::list(elements.iter().copied().cloned());
    Ok(match (name, args) {
        ("reverse", [all]) => Value::list(proper(all)?.into_iter().rev().cloned()),
        ("append", [front, back]) => {
            Value::list_onto(proper(front)?.into_iter().cloned(), back.clone())
        }
        ("last", [all]) => proper(all)?.pop().ok_or(Stop::Unknown)?.clone(),
        ("nth", [at, all]) => (*proper(all)?.get(index(at)?).ok_or(Stop::Unknown)?).clone(),
        ("duplicate", [count, element]) => {
            let count = count.as_usize().ok_or(Stop::Unknown)?;
            known(element.weight(MAX_WEIGHT / count.max(1)).is_some())?;
            list(&vec![element; count])
        }
        ("seq", [first, last]) => {
            let (first, last) = first.as_i64().zip(last.as_i64()).ok_or(Stop::Unknown)?;
            known((-1..MAX_SEQUENCE).contains(&last.saturating_sub(first)))?;
            Value::list((first..=last).map(Value::int))
        }
        ("flatten", [all]) => {
            let (mut flat, mut pending) = (Vec::new(), proper(all)?);
            while let Some(next) = pending.pop() {
                match next {
                    Value::Nil | Value::Cons(_) => pending.extend(proper(next)?),
                    _ => flat.push(next),
                }
            }
            flat.reverse();
            list(&flat)
        }
        ("sort" | "usort", [all]) => {
            known(comparable([all]))?;
            let mut sorted = proper(all)?;
            sorted.sort_by(|a, b| a.compare(b));
            // The order of `1` and `1.0` is not defined.
            known(sorted.windows(2).all(|pair| pair[0] == pair[1] || !pair[0].equals(pair[1])))?;
            sorted.dedup_by(|a, b| name == "usort" && a == b);
            list(&sorted)
        }
        ("keysort", [at, all]) => {
            known(comparable([all]))?;
            let at = index(at)?;
            let keyed = proper(all)?.into_iter().map(|it| Some((it.as_tuple()?.get(at)?, it)));
            let mut sorted = keyed.collect::<Option<Vec<_>>>().ok_or(Stop::Unknown)?;
            sorted.sort_by(|a, b| a.0.compare(b.0));
            Value::list(sorted.into_iter().map(|(_, element)| element.clone()))
        }
        _ => return Err(Stop::Unknown),
    })
}

const MAX_SEQUENCE: i64 = 4096;

fn proper(list: &Value) -> Answer<Vec<&Value>> {
    list.as_list().ok_or(Stop::Unknown)
}

fn index(position: &Value) -> Answer<usize> {
    position.as_usize().and_then(|position| position.checked_sub(1)).ok_or(Stop::Unknown)
}
