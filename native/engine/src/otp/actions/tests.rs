//! Holds the actions against the behaviours: one that a process survives is valid, and one that is not
//! valid stops it.

use falsify_lambda::atom;

use super::{Occasion, valid};
use crate::natives::tests::{beam, exact};
use crate::otp::behaviours::{self, MACHINE_EVENT};
use crate::types::Types;

/// A server and a state machine that return what they are sent.
const MODULE: &str = r#"["-module(echo).", "-compile([export_all, nowarn_export_all]).",
    "init(server) -> {ok, 0}; init(machine) -> {ok, first, 0}.",
    "handle_cast(Result, _) -> Result.", "handle_info(_, _) -> {noreply, 0}.",
    "handle_continue(_, _) -> {noreply, 0}.",
    "callback_mode() -> [handle_event_function, state_enter].",
    "handle_event(cast, {event, Result}, _, _) -> Result;
     handle_event(cast, {enter, Result}, _, _) -> {next_state, second, Result};
     handle_event(enter, first, second, Result) -> Result;
     handle_event(_, _, _, _) -> keep_state_and_data."]"#;

const ACTIONS: &str = "[0, 500, -1, 1.5, infinity, undefined, hibernate, {hibernate, true}, {hibernate, 1},
    {hibernate, 5, a}, {continue, a}, postpone, {postpone, true}, {postpone, false}, {timeout, 5},
    {timeout, cancel}, {timeout, 5, a}, {timeout, 1.5, a}, {timeout, -5, a, {abs, true}},
    {timeout, 5, a, []}, {state_timeout, infinity, a}, {state_timeout, update, a}, {{timeout, n}, 5, a},
    {{timeout, n}, cancel}, {event_timeout, 5, a}, {next_event, internal, a}, {next_event, call, a},
    {next_event, {call, {self(), t}}, a}, {next_event, {timeout, n}, a}, {next_event, enter, a},
    {reply, {self(), t}, a}, {reply, self(), a}, {push_callback_module, echo}, [], [5, hibernate], [[]]]";

#[test]
fn an_action_is_valid_if_the_process_survives_it() {
    let outcomes = beam::list(&format!(
        "begin
            Parse = fun(Text) -> {{ok, Form}} = erl_parse:parse_form(element(2, erl_scan:string(Text))), Form end,
            {{ok, echo, Code}} = compile:forms(lists:map(Parse, {MODULE})),
            {{module, echo}} = code:load_binary(echo, \"echo\", Code),
            logger:set_primary_config(level, none),
            Try = fun(Behaviour, Kind, Request) ->
                {{ok, Pid}} = Behaviour:start(echo, Kind, []), Behaviour:cast(Pid, Request), Pid end,
            Runs = [{{Occasion, Result, Pid}} || A <- {ACTIONS}, {{Occasion, Result, Pid}} <- [
                {{server, {{noreply, 0, A}}, Try(gen_server, server, {{noreply, 0, A}})}} |
                [{{O, {{keep_state, 0, A}}, Try(gen_statem, machine, {{O, {{keep_state, 0, A}}}})}} || O <- [event, enter]]]],
            Settle = fun Settle(Pid) -> case process_info(Pid, status) of
                undefined -> false;
                {{status, waiting}} -> try sys:get_state(Pid) of _ -> true catch exit:_ -> false end;
                _ -> erlang:yield(), Settle(Pid) end end,
            timer:sleep(200),
            [{{Occasion, Result, Settle(Pid)}} || {{Occasion, Result, Pid}} <- Runs]
        end"
    ));
    let (types, mut refused) = (&mut Types::new(), 0);
    for outcome in &outcomes {
        let [occasion, result, survives] = outcome.as_tuple().unwrap() else { unreachable!() };
        let (occasion, forms) = match occasion.as_atom().unwrap().as_str() {
            "server" => (Occasion::Server, behaviours::callbacks(atom!("gen_server"))[1].2),
            "event" => (Occasion::Event, MACHINE_EVENT),
            _ => (Occasion::Enter(None), MACHINE_EVENT),
        };
        let shapes = behaviours::type_of(types, forms);
        let (valid, result) = (valid(types, occasion, shapes), exact(types, result));
        if !types.overlaps(valid, result) {
            assert_eq!(survives.as_atom(), Some(atom!("false")), "{outcome}");
            refused += 1;
        }
    }
    assert_eq!(refused, 59);
}
