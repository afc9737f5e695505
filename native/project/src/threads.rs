//! Threads whose stacks are large enough for the front end and the engine.
//!
//! A stack is only reserved until it is used, but a cap on address space (`ulimit -v`) counts the
//! reservation. Under one, fewer threads are started, and then smaller ones.

use std::any::Any;
use std::cmp::Reverse;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::thread::{self, Scope, ScopedJoinHandle};

use falsify_engine::STACK_SIZE;

use crate::Error;

const SMALLEST_STACK: usize = 32 << 20;

/// Runs `work` on a thread with a large stack. Loading, analysing and dropping modules need one.
pub fn with_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, Error> {
    let work = Mutex::new(Some(work));
    let run = || work.lock().unwrap_or_else(PoisonError::into_inner).take().map(|work| work());
    thread::scope(|scope| {
        let mut size = stack_budget().clamp(SMALLEST_STACK, STACK_SIZE);
        loop {
            match spawn(scope, size, &run) {
                Ok(worker) => return Ok(join(worker).expect("the work is taken once")),
                Err(_) if size > SMALLEST_STACK => size /= 2,
                Err(error) => return Err(Error::System(format!("cannot start a thread: {error}"))),
            }
        }
    })
}

/// Applies `work` to each item on up to `jobs` threads, and gives the results in the items' order.
/// The caller is one of the threads, so it must be inside [`with_stack`].
pub fn map<I: Sync, T: Send>(jobs: usize, items: &[I], work: impl Fn(&I) -> T + Sync) -> Vec<T> {
    let next = AtomicUsize::new(0);
    let run = || {
        let mut results = Vec::new();
        loop {
            let at = next.fetch_add(1, Ordering::Relaxed);
            let Some(item) = items.get(at) else { return results };
            results.push((at, work(item)));
        }
    };
    let threads = jobs.min(items.len()).min(stack_budget() / STACK_SIZE);
    let mut results = thread::scope(|scope| {
        let others: Vec<_> =
            (1..threads).map_while(|_| spawn(scope, STACK_SIZE, &run).ok()).collect();
        let mut results = run();
        results.extend(others.into_iter().flat_map(join));
        results
    });
    results.sort_unstable_by_key(|(at, _)| *at);
    results.into_iter().map(|(_, result)| result).collect()
}

/// The same, with the largest items first, so that none is left to run alone at the end.
pub fn map_by_size<'i, I: Sync, T: Send>(
    jobs: usize,
    items: &'i [I],
    size: impl Fn(&I) -> u64,
    work: impl Fn(&'i I) -> T + Sync,
) -> Vec<T> {
    let mut order = Vec::from_iter(0..items.len());
    order.sort_by_cached_key(|&at| Reverse(size(&items[at])));
    let mut results = map(jobs, &order, |&at| (at, work(&items[at])));
    results.sort_unstable_by_key(|(at, _)| *at);
    results.into_iter().map(|(_, result)| result).collect()
}

/// Turns a panic into its message.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| describe(&*payload))
}

fn describe(payload: &(dyn Any + Send)) -> String {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("a panic").to_owned()
}

fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    stack: usize,
    run: &'scope (impl Fn() -> T + Sync),
) -> std::io::Result<ScopedJoinHandle<'scope, T>> {
    thread::Builder::new().name("falsify".into()).stack_size(stack).spawn_scoped(scope, run)
}

fn join<T>(worker: ScopedJoinHandle<'_, T>) -> T {
    worker.join().unwrap_or_else(|payload| resume_unwind(payload))
}

/// The address space that all stacks together may take: a third of the cap, if there is one.
#[cfg(unix)]
fn stack_budget() -> usize {
    use rlimit::Resource;
    let resources = [Resource::AS, Resource::DATA].into_iter();
    let caps = resources.filter_map(|resource| resource.get_soft().ok());
    caps.min().and_then(|cap| usize::try_from(cap / 3).ok()).unwrap_or(usize::MAX)
}

#[cfg(not(unix))]
fn stack_budget() -> usize {
    usize::MAX
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_the_order_of_the_items() {
        let items: Vec<u32> = (0..500).collect();
        let doubled = with_stack(|| map(8, &items, |n| n * 2)).unwrap();
        assert_eq!(doubled, (0..500).map(|n| n * 2).collect::<Vec<_>>());
    }

    #[test]
    fn the_largest_item_is_started_first_and_keeps_its_place() {
        let started = Mutex::new(Vec::new());
        let work = |&n: &u64| (started.lock().unwrap().push(n), n).1;
        assert_eq!(map_by_size(1, &[1, 3, 2], |&n| n, work), [1, 3, 2]);
        assert_eq!(started.into_inner().unwrap(), [3, 2, 1]);
    }

    #[test]
    fn a_panic_spoils_its_own_item_alone() {
        let results = map(2, &[1, 2, 3], |&n| guarded(|| assert!(n != 2, "two")));
        assert_eq!(results, [Ok(()), Err("two".into()), Ok(())]);
    }
}
