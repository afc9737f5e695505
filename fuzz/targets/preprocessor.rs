//! Each byte picks a phrase of the preprocessor's language, so that most inputs get past the lexer.
//! What follows the first byte 255 is the header `h.hrl`.
#![no_main]

use falsify_frontend::{HeaderCache, Options, parse_source};

const PHRASES: &str = r#"-define(A,|-define(B,|-define(A(),|-define(A(X),|-define(B(X),|-define(C(X, Y),
|-define(|-undef(A).|-undef(FILE).|-undef(|-ifdef(A).|-ifndef(B).|-if(|-elif(|-else.|-endif.
|-include("h.hrl").|-include_lib("h.hrl").|-file("g.yrl", 4294967295).|-file(?FILE,|-error(
|-feature(maybe_expr, enable).|-module(m).|-doc|-record(r, {|-spec f() ->|f() ->|g(X, Y) ->|).|.
|?A|?B|?A(|?B(|?C(|?X|?X(|??X|??Y|?|?LINE|?FILE|?MODULE|?FUNCTION_NAME|?FUNCTION_ARITY
|?FEATURE_ENABLED(|defined(|length(|element(|abs(|A|X|Y|a|0|1|9223372036854775807|1.5|"s"|$c|(|)|[|]|{|}
|#{|=>|<<|>>|,|;|->|fun|begin|maybe|else|end|==|<|-|*|/|div|bsl|not|andalso|% falsify:ignore"#;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let phrases: Vec<_> = PHRASES.split('|').collect();
    let mut texts = bytes.splitn(2, |&byte| byte == 255).map(|bytes| {
        let picked = bytes.iter().map(|&byte| phrases[usize::from(byte) % phrases.len()]);
        picked.collect::<Vec<_>>().join("\n")
    });
    let source = texts.next().unwrap_or_default();
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("h.hrl"), texts.next().unwrap_or_default()).unwrap();
    let (path, cache) = (folder.path().join("m.erl"), HeaderCache::default());
    falsify_fuzz::translate(parse_source(&path, source.as_bytes(), &Options::default(), &cache));
});
