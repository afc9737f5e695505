//! Arguments that are one of a closed set of options, or a list of such.

use falsify_lambda::term::Mfa;

use super::signature::OPTIONS;
use crate::types::{Ty, Types};

pub fn has_options(mfa: Mfa) -> bool {
    OPTIONS.contains_key(&mfa)
}

/// The position of an argument that no known release takes, with what they do take there.
pub fn unknown_option(types: &mut Types, mfa: Mfa, args: &[Ty]) -> Option<(usize, Ty)> {
    OPTIONS.get(&mfa)?.params.iter().zip(args).enumerate().find_map(|(at, (param, &arg))| {
        let known = types.written(param);
        (!types.overlaps(arg, known)).then_some((at, known))
    })
}

/// The long sets, which `tables/options.txt` gives by name.
pub fn named(name: &str) -> Option<&'static str> {
    Some(match name {
        "Item" => {
            "async_dist | backtrace | binary | catchlevel | current_function | current_location \
             | current_stacktrace | dictionary | error_handler | fullsweep_after \
             | garbage_collection | garbage_collection_info | group_leader | heap_size \
             | initial_call | label | last_calls | links | magic_ref | max_heap_size | memory \
             | message_queue_data | message_queue_len | messages | min_bin_vheap_size \
             | min_heap_size | monitored_by | monitors | parent | priority | priority_messages \
             | reductions | registered_name | sequential_trace_token | stack_size | status \
             | suspending | total_heap_size | trace | trap_exit | {dictionary, _}"
        }
        "Nodes" => "connected | hidden | known | this | visible",
        "Compile" => {
            "anchored | bsr_anycrlf | bsr_unicode | caseless | dollar_endonly | dotall | dupnames \
             | extended | firstline | multiline | never_utf | no_auto_capture | no_start_optimize \
             | ucp | ungreedy | unicode | {newline, any | anycrlf | cr | crlf | lf | nul}"
        }
        "Match" => {
            "notbol | notempty | notempty_atstart | noteol \
             | {match_limit | match_limit_recursion | offset, _}"
        }
        "Run" => "Match | global",
        "Split" => "Match | group | trim | {parts, _}",
        "Return" => "{return, binary | iodata | list}",
        "Spawn" => {
            "link | monitor | {priority, high | low | max | normal} \
             | {message_queue_data, off_heap | on_heap} \
             | {async_dist | fullsweep_after | link | max_heap_size | min_bin_vheap_size \
             | min_heap_size | monitor | scheduler, _}"
        }
        "Statistic" => {
            "active_tasks | active_tasks_all | context_switches | exact_reductions \
             | garbage_collection | io | microstate_accounting | reductions | run_queue \
             | run_queue_lengths | run_queue_lengths_all | run_queues | runtime \
             | scheduler_wall_time | scheduler_wall_time_all | total_active_tasks \
             | total_active_tasks_all | total_run_queue_lengths | total_run_queue_lengths_all \
             | wall_clock"
        }
        "Captured" => "all | all_but_first | all_names | first | none | Cells",
        _ => return None,
    })
}
