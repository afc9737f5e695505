//! The parts that need no VM. The library as a whole links only into one: see `erl/test`.

#[path = "../src/failure.rs"]
mod failure;
#[path = "../src/pool.rs"]
mod pool;

use std::sync::mpsc::channel;

use falsify_project::threads;
use pretty_assertions::assert_eq;

use crate::failure::{Failure, guarded};
use crate::pool::Pool;

#[test]
fn a_panic_on_the_drivers_thread_becomes_an_error() {
    let answer = guarded::<()>(|| threads::with_stack(|| panic!("out of order")));
    assert_eq!(answer, Err(Failure::Internal("out of order".into())));
}

#[test]
fn jobs_past_the_limit_wait_their_turn_and_outlive_a_panic() {
    static POOL: Pool = Pool::new(1);
    let (open, gate) = channel::<()>();
    let (report, reports) = channel();
    POOL.submit(Box::new(move || panic!("{:?}", gate.recv()))).unwrap();
    for number in 0..3 {
        let report = report.clone();
        POOL.submit(Box::new(move || report.send(number).unwrap())).unwrap();
    }
    drop(report);
    assert_eq!((POOL.activity(), reports.try_recv().ok()), (4, None));
    open.send(()).unwrap();
    assert_eq!(reports.iter().collect::<Vec<_>>(), [0, 1, 2]);
}
