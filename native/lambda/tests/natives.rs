//! Holds values, native functions and bit syntax against the BEAM.

mod beam;

use falsify_lambda::term::{Endian, Segment, SegmentKind};
use falsify_lambda::value::{Bits, Value};
use falsify_lambda::{bits, native};
use fastrand::Rng;
use pretty_assertions::assert_eq;

type Claim = (String, Result<Value, Value>);

#[test]
fn native_functions_agree_with_the_beam() {
    let (mut rng, scale) = (Rng::with_seed(beam::setting("SEED") as u64), beam::setting("SCALE"));
    let pool = beam::pool();
    let mut claims = Vec::new();
    for function in beam::exports("[erlang, lists, maps, binary, math, unicode, string]") {
        // Most random calls fail, so a call that returns is varied in one argument at a time.
        let mut returning: Vec<Vec<Value>> = Vec::new();
        let mut quota = [40 * scale; 2];
        for _ in 0..(120 * scale).saturating_mul(function.arity.pow(2) as usize).max(1) {
            let mut args: Vec<_> = (0..function.arity).map(|_| pick(&mut rng, &pool)).collect();
            if let Some(near) = rng.choice(&returning).filter(|near| near.len() > 1) {
                let at = rng.usize(..near.len());
                args = [&near[..at], &args[at..=at], &near[at + 1..]].concat();
            }
            let Some(answer) = native::call(function, &args) else { continue };
            if answer.is_ok() {
                returning.push(args.clone());
            }
            let left = &mut quota[usize::from(answer.is_ok())];
            if *left > 0 {
                *left -= 1;
                claims.push((beam::call_text(function, &args), answer));
            }
        }
    }
    assert!(claims.iter().filter(|claim| claim.1.is_ok()).count() > 3000);
    confirm(claims);
}

#[test]
fn segments_agree_with_compiled_code() {
    let mut rng = Rng::with_seed(beam::setting("SEED") as u64);
    let pool = beam::pool();
    let sizes = [0, 1, 2, 3, 4, 8, 12, 16, 32, 64, 70, -1].map(Value::int);
    let (mut programs, mut expected) = (Vec::new(), Vec::new());
    for (segment, sized, text) in formats() {
        let text = format!("X{}/{text}", if sized { ":S" } else { "" });
        let rest =
            if sized || segment.kind != SegmentKind::Bits { ", R/bits>>" } else { ">>, R = <<>>" };
        let (pattern, rest) = rest.split_once(">>").unwrap();
        let (mut cases, mut answers) = (Vec::new(), Vec::new());
        for _ in 0..150 * beam::setting("SCALE") {
            let size =
                if rng.u8(..10) == 0 { pick(&mut rng, &pool) } else { pick(&mut rng, &sizes) };
            let (value, size_given) = (pick(&mut rng, &pool), sized.then_some(&size));
            let mut input: Bits = (0..rng.usize(..80)).map(|_| rng.bool()).collect();
            if let Some(built) = bits::build(&segment, &value, size_given) {
                cases.push(format!("{{build, {value}, {size}}}"));
                if let Ok(built) = &built {
                    input = Bits::concat(&[built.clone(), input]);
                }
                answers.push(built.map_or_else(|reason| reason, Value::Bits));
            }
            if let Some(read) = bits::read(&segment, size_given, &input) {
                cases.push(format!("{{read, {}, {size}}}", Value::Bits(input)));
                let pair = |(value, rest)| Value::tuple([value, Value::Bits(rest)]);
                answers.push(read.map_or(Value::atom("none"), pair));
            }
        }
        let code = format!(
            "fun({{build, X, S}}) -> try <<{text}>> catch error:E -> E end; \
                ({{read, B, S}}) -> try begin <<{text}{pattern}>> = B{rest}, {{X, R}} end \
                                    catch error:_ -> none end end"
        );
        programs.push(format!("lists:map(oracle:compile(\"{code}\"), [{}])", cases.join(", ")));
        expected.push((text, cases, answers));
    }
    let mut wrong = Vec::new();
    for ((_, results), (text, cases, answers)) in beam::evaluate(&programs).iter().zip(expected) {
        for ((result, case), answer) in
            results.as_list().unwrap().into_iter().zip(cases).zip(answers)
        {
            if *result != answer {
                wrong.push(format!("<<{text}>> {case}: {result}, not {answer}"));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn formats_agree_with_the_beam() {
    let mut rng = Rng::with_seed(beam::setting("SEED") as u64);
    let pool = beam::pool();
    let pieces =
        "~ ~ ~ ~p ~s ~ts ~w ~n ~~ ~b ~f ~c ~P ~x ~.2f ~*s ~-4w ~..0b - . * 2 t l s p e i z";
    let pieces: Vec<&str> = pieces.split(' ').collect();
    let mut claims = Vec::new();
    for _ in 0..3000 * beam::setting("SCALE") {
        let text: String =
            (0..rng.usize(..4)).filter_map(|_| rng.choice(&pieces).copied()).collect();
        let format = if rng.bool() { Value::string(&text) } else { Value::binary(text.as_bytes()) };
        let args = Value::list((0..rng.usize(..3)).map(|_| pick(&mut rng, &pool)));
        if let Some(prints) = native::format::accepts(&format, &args) {
            let claim = if prints { Ok(true.into()) } else { Err(Value::atom("badarg")) };
            claims.push((format!("is_list(io_lib:format({format}, {args}))"), claim));
        }
    }
    assert!(claims.iter().filter(|claim| claim.1.is_ok()).count() > 300);
    confirm(claims);
}

#[test]
fn values_read_back_as_they_are_written() {
    confirm(beam::pool().into_iter().map(|value| (value.to_string(), Ok(value))).collect());
}

#[test]
fn long_and_deep_values_take_no_stack() {
    let long = || Value::list((0..200_000).map(Value::int));
    let deep = || (0..200_000).fold(Value::Nil, |inner, _| Value::tuple([inner]));
    assert!(long() == long() && deep() == deep());
    assert_eq!(deep().to_string().len(), 400_002);
    let shared = (0..100).fold(Value::Nil, |half, _| Value::tuple([half.clone(), half]));
    assert_eq!(shared.weight(1000), None);
}

fn pick(rng: &mut Rng, pool: &[Value]) -> Value {
    pool[rng.usize(..pool.len())].clone()
}

/// Each kind of segment, whether it has a size, and its type specifiers.
fn formats() -> Vec<(Segment<()>, bool, &'static str)> {
    use {Endian::*, SegmentKind::*};
    let format = |(kind, unit, endian, sized, text): (_, _, _, _, &'static str)| {
        let signed = text.contains("signed");
        (Segment { value: (), size: None, unit, kind, signed, endian }, sized, text)
    };
    [
        (Integer, 1, Big, true, "integer"),
        (Integer, 1, Little, true, "little-signed"),
        (Integer, 3, Big, true, "signed-unit:3"),
        (Integer, 1, Native, true, "native"),
        (Float, 1, Big, true, "float"),
        (Float, 8, Little, true, "float-little-unit:8"),
        (Bits, 8, Big, true, "binary"),
        (Bits, 8, Big, false, "binary"),
        (Bits, 1, Big, true, "bits"),
        (Bits, 1, Big, false, "bits"),
        (Bits, 3, Big, false, "binary-unit:3"),
        (Utf8, 1, Big, false, "utf8"),
        (Utf16, 1, Big, false, "utf16"),
        (Utf16, 1, Little, false, "utf16-little"),
        (Utf32, 1, Little, false, "utf32-little"),
    ]
    .map(format)
    .into()
}

fn confirm(claims: Vec<Claim>) {
    let texts: Vec<String> = claims.iter().map(|claim| claim.0.clone()).collect();
    let mut wrong = Vec::new();
    for ((text, claim), (class, seen)) in claims.iter().zip(beam::evaluate(&texts)) {
        let agrees = match claim {
            Ok(value) => class == "ok" && alike(value, &seen),
            Err(reason) => class == "error" && alike(reason, &seen),
        };
        if !agrees {
            wrong.push(format!("{text}: {class} {seen}, not {claim:?}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// The oracle gives no more of a fun than its arity.
fn alike(ours: &Value, theirs: &Value) -> bool {
    match (ours, theirs) {
        (Value::Fun(a), Value::Fun(b)) => a.arity() == b.arity(),
        _ => ours.to_string() == theirs.to_string(),
    }
}
