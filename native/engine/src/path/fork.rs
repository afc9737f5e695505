//! Paths that leave one point and meet again. A variable stays narrowed only if each has narrowed it.

use falsify_lambda::term::Var;
use smallvec::SmallVec;

use super::Path;
use super::env::Mark;
use crate::types::Ty;

pub struct Fork {
    start: Mark,
    has_arrivals: bool,
    /// Each variable that every arrival has narrowed: its type at the start, and their union.
    narrowed: SmallVec<[(Var, Ty, Ty); 8]>,
}

impl Fork {
    pub fn at(path: &Path) -> Fork {
        Fork { start: path.env.mark(), has_arrivals: false, narrowed: SmallVec::new() }
    }

    /// Ends one path. The caller undoes what it narrowed before starting the next.
    pub fn arrive(&mut self, path: &mut Path) {
        self.arrive_with(path, |_| true);
    }

    /// The same where only some variables are read after the paths meet.
    pub fn arrive_with(
        &mut self,
        Path { env, types, .. }: &mut Path,
        is_read: impl Fn(Var) -> bool,
    ) {
        if std::mem::replace(&mut self.has_arrivals, true) {
            self.narrowed.retain(|(var, before, after)| {
                let now = env.get(*var);
                *after = if now == *before { now } else { types.union(*after, now) };
                after != before
            });
        } else {
            for &(var, before) in env.narrowed(self.start).iter().filter(|it| is_read(it.0)) {
                self.narrowed.push((var, before, env.get(var)));
            }
        }
    }

    /// A path that tests something, and arrives if the test may hold.
    pub fn possibly<'p, 'a>(
        &mut self,
        path: &mut Path<'p, 'a>,
        test: impl FnOnce(&mut Path<'p, 'a>) -> bool,
    ) {
        let mark = path.env.mark();
        if test(path) {
            self.arrive(path);
        }
        path.env.undo(mark);
    }

    /// Goes on from where the paths meet. False if none has arrived.
    pub fn join(&self, path: &mut Path) -> bool {
        path.env.undo(self.start);
        self.narrowed.iter().for_each(|&(var, _, after)| path.env.narrow(var, after));
        self.has_arrivals
    }
}
