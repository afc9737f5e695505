//! The BEAM binding: a thin skin on the driver. Its other half is `erl/src/falsify_nif.erl`,
//! which calls it through the stubs in `falsify_library.erl`.
//!
//! Invariants:
//! - A scheduler only copies the request. The work is done on other threads, as a dirty
//!   scheduler's stack is too small for it, and the answer is sent as a message.
//! - No term of unbounded depth is walked here: abstract forms arrive as bytes.
//! - A caller gets exactly one answer, unless it dies, and then its work stops.

// It calls into the VM, so a test program could not link it.
#![cfg(not(test))]

mod answer;
mod failure;
mod pool;
mod request;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rustler::types::atom;
use rustler::{Atom, Env, LocalPid, Monitor, OwnedEnv, Resource, ResourceArc, Term};

use crate::failure::Failure;
use crate::pool::Pool;
use crate::request::{Request, Task};

/// Each analysis uses every core, so more at once would only cost memory. Two let a short check
/// pass a long one.
static ANALYSES: Pool = Pool::new(2);

/// Watches the process that waits for an answer.
struct Caller {
    dead: Arc<AtomicBool>,
}

#[rustler::resource_impl]
impl Resource for Caller {
    const IMPLEMENTS_DOWN: bool = true;

    fn down<'a>(&'a self, _: Env<'a>, _: LocalPid, _: Monitor) {
        self.dead.store(true, Ordering::Relaxed);
    }
}

/// Starts `task`, and later sends `{Reference, {ok, Answer} | {error, Reason}}` to the caller.
#[rustler::nif(schedule = "DirtyCpu")]
fn start<'a>(env: Env<'a>, reference: Term<'a>, request: Request, task: Task) -> Atom {
    let pid = env.pid();
    let caller = ResourceArc::new(Caller { dead: Arc::default() });
    if env.monitor(&caller, &pid).is_none() {
        return atom::ok();
    }
    let mut mail = OwnedEnv::new();
    let saved = mail.save(reference);
    let settings = request.into_settings(caller.dead.clone());
    let queued = ANALYSES.submit(Box::new(move || {
        if !caller.dead.load(Ordering::Relaxed) {
            let answer = failure::guarded(|| answer::compute(&settings, &task));
            // Sending fails only if the caller has died meanwhile.
            let _ = mail.send_and_clear(&pid, |env| (saved.load(env), answer));
        }
        // The monitor lasts as long as the resource.
        drop(caller);
    }));
    if let Err(error) = queued {
        let failure = Failure::Refused(format!("cannot start a thread: {error}"));
        let _ = env.send(&pid, (reference, Err::<Atom, _>(failure)));
    }
    atom::ok()
}

#[rustler::nif]
fn activity() -> usize {
    ANALYSES.activity()
}

rustler::init!("falsify_library");
