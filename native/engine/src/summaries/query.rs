//! One query, and how it answers the calls that its body makes.

use std::rc::Rc;

use falsify_lambda::module::Function;
use smallvec::SmallVec;

use super::Summaries;
use super::budget::{self, Fuel, Grain, Level, SMALL_COMPONENT};
use super::cycles::{ContextKey, Hypothesis, Recursion, Reentry, Tank};
use super::fallback::{conclude, unfollowed, without_body};
use super::memo::{Answer, Demand, Key};
use super::usage::{CycleHead, Mark, Pending, Usage};
use crate::code::Code;
use crate::index::CallGraph;
use crate::interpret::{Calls, Detail, Position, evaluate};
use crate::summary::{NoReturn, Summary};
use crate::types::{FunId, Kinds, Ty, Types, Tys};

pub struct Query<'s, 'p> {
    summaries: &'s mut Summaries<'p>,
    graph: &'s CallGraph,
    means: Means,
    /// The clock, without the steps that the current evaluation of the body has taken itself.
    clock: u64,
    /// While the query runs, its `needs` is a time on the clock.
    usage: Usage,
    pub pending: Pending,
    demand: Demand,
    ceiling: Option<Ceiling>,
    /// Whether the body has reached its ceiling. The answer is then that of a call which is not followed.
    is_saturated: bool,
    /// The calls that it has paid for, and may make again for nothing.
    paid: SmallVec<[(Key, Rc<Summary>); 4]>,
}

/// A query stops once its body has returned and thrown this much. For a function of the checked module
/// it is all that the function can, whatever its arguments.
#[derive(Clone, Copy)]
struct Ceiling {
    result: Ty,
    thrown: Ty,
}

#[derive(Clone, Copy)]
enum Means {
    /// A body that is being checked has this many steps, and pays nothing for its calls.
    Checked {
        steps: u64,
        role: Role,
    },
    Tank(Tank),
}

/// Why a body is evaluated, other than for a query.
#[derive(Clone, Copy)]
pub enum Role {
    /// It is the checked module's, in the function at this position.
    Own(usize),
    /// It is a library's, and is visited only to see what it calls a fun with.
    Carrier,
    /// All of its calls matter: it is on the way to a crash, or stands for a question of the checker's.
    Other,
}

/// A call that is to be followed.
struct Call<'a> {
    id: FunId,
    args: Tys,
    demand: Demand,
    key: ContextKey,
    mark: Mark,
    general: Option<&'a Summary>,
    /// The clock when it is made.
    now: u64,
}

/// How a call's arguments stand to the callee's context-insensitive summary.
#[derive(Clone, Copy, PartialEq)]
enum Fit {
    /// They tell nothing that it does not know.
    Uninformative,
    Informative,
    /// They miss its precondition, and following the call will show why.
    Refused,
}

impl<'p> Calls<'p> for Query<'_, 'p> {
    fn summary(
        &mut self,
        types: &mut Types,
        code: &mut Code<'p>,
        id: FunId,
        args: &[Ty],
        position: Position,
        steps: u64,
    ) -> Rc<Summary> {
        if code.body(id).is_none() || code.may_be_nif(id) {
            return Rc::new(without_body(types, code, id, args));
        }
        let (given, args) = (args, types.normalise_arguments(args));
        let general = self.general(code, id);
        let fit = general.as_ref().map_or(Fit::Informative, |general| fit(types, general, &args));
        let level = match fit {
            Fit::Refused => Some(Level::Deep),
            Fit::Informative => self.level(types, code, id, &args),
            Fit::Uninformative => None,
        };
        let followed = level.map(|level| {
            let key = ContextKey::of(types, &args);
            let demand = self.demand_at(code, position);
            let (mark, now) = (key.mark(code, id), self.clock + steps);
            self.follow(
                types,
                code,
                Call { id, args, demand, key, mark, general: general.as_deref(), now },
                level,
            )
        });
        match (followed.flatten(), general) {
            (followed, Some(general))
                if fit == Fit::Refused && followed.as_ref().is_none_or(|it| it.result.is_ok()) =>
            {
                // The precondition is the proof, though there is no path to show for it.
                let no_return = NoReturn { deliberate: general.raises, ..NoReturn::UNEXPLAINED };
                Rc::new(Summary { result: Err(no_return), ..Summary::clone(&general) })
            }
            (followed, general) => {
                followed.or(general).unwrap_or_else(|| unfollowed(types, code, id, given).into())
            }
        }
    }

    fn may_return(&mut self, types: &mut Types, result: Ty, thrown: Ty) {
        let Some(Ceiling { result: most, thrown: most_thrown }) = self.ceiling else { return };
        self.is_saturated |= types.is_subtype(most_thrown, thrown)
            && (types.is_vague(result) || types.is_subtype(most, result));
    }

    fn steps_allowed(&self) -> u64 {
        match self.means {
            _ if self.is_saturated => 0,
            Means::Checked { steps, .. } => steps,
            Means::Tank(tank) => (tank.filled_at + tank.fuel.limit()).saturating_sub(self.clock),
        }
    }
}

impl<'s, 'p> Query<'s, 'p> {
    pub fn of_checked_body(
        summaries: &'s mut Summaries<'p>,
        code: &Code,
        graph: &'s CallGraph,
        role: Role,
    ) -> Self {
        let nodes = if let Role::Own(at) = role { graph.size(at) } else { 0 };
        let means = Means::Checked { steps: budget::steps_for_body(code, nodes), role };
        Query {
            summaries,
            graph,
            means,
            clock: 0,
            usage: Usage::NONE,
            pending: Pending::none(),
            demand: Demand::All,
            ceiling: None,
            is_saturated: false,
            paid: SmallVec::new(),
        }
    }

    /// Of a call that ends a body, as much is wanted as of the body. The checks read a visited body's
    /// results only where it has a spec or may be a callback.
    fn demand_at(&self, code: &Code, position: Position) -> Demand {
        let is_declared = |it: &Function| {
            it.exported || code.checked.declarations.spec(it.name, it.arity).is_some()
        };
        match (position, self.means) {
            (Position::Inner | Position::Statement, _) => Demand::All,
            (Position::Tail, _) => self.demand,
            (Position::End, Means::Checked { role: Role::Own(at), .. })
                if is_declared(&code.checked.functions()[at]) =>
            {
                Demand::All
            }
            (Position::End, _) => Demand::Failure,
        }
    }

    /// `None` for a call that is not to be followed.
    ///
    /// A query passes all that it has left to any code but OTP's. A checked body spends less on a call
    /// that only carries on a walk which the checker is making: one that leads back to the body, or
    /// hands a fun on within a library. Following it in full would do the rest of the walk at each step.
    fn level(&self, types: &Types, code: &Code, id: FunId, args: &[Ty]) -> Option<Level> {
        let (graph, level) = (self.graph, || Level::of_call(types, code, self.graph, id, args));
        let has_funs = || args.iter().any(|&arg| types.has_closures(arg));
        let is_constant = |&arg: &Ty| types.is_singleton(arg);
        let is_steered = || {
            args.iter().all(is_constant)
                || args.iter().any(|arg| is_constant(arg) && types.kinds(*arg) == Kinds::CONS)
        };
        match (self.means, code.position(id)) {
            (Means::Tank(_), _) if !code.is_in_otp(id) => Some(Level::Deep),
            (Means::Checked { role: Role::Own(own), .. }, Some(at))
                if graph.component(at) == graph.component(own) && !is_steered() =>
            {
                let is_small = graph.components()[graph.component(at)].len() <= SMALL_COMPONENT;
                let level = if at == own { Level::Shallow } else { level() };
                (level != Level::Normal || is_small).then_some(level)
            }
            (Means::Checked { role: Role::Carrier, .. }, _)
                if !code.is_checked(id) && has_funs() =>
            {
                None
            }
            _ => Some(level()),
        }
    }

    /// The context-insensitive summary of a checked function, which may still be a hypothesis.
    fn general(&mut self, code: &Code, id: FunId) -> Option<Rc<Summary>> {
        let at = code.position(id)?;
        let summary = self.summaries.generals[at].summary.clone()?;
        if summary.assumed {
            self.pending
                .add(&Pending { head: CycleHead::GENERAL, generals: [at].into_iter().collect() });
        }
        Some(summary)
    }

    /// `None` if the call is beyond this query's means.
    fn follow(
        &mut self,
        types: &mut Types,
        code: &mut Code<'p>,
        call: Call,
        level: Level,
    ) -> Option<Rc<Summary>> {
        self.usage.followed.insert(call.mark);
        if let Some(outer) = self.summaries.stack.find(call.id, &call.key, call.mark) {
            return self.reenter(types, code, call, outer);
        }
        let key = (call.id, Tys::from_slice(&call.args), call.demand);
        if let Some((_, summary)) = self.paid.iter().find(|paid| paid.0 == key) {
            return Some(Rc::clone(summary));
        }
        if let Some(answer) = self.summaries.memo.provisional(&key, self.pending.head).cloned() {
            return Some(self.reuse(&answer));
        }
        let Means::Tank(tank) = self.means else {
            let answer = self.answer(types, code, call, &key, level.fuel());
            self.pending.add(&answer.pending);
            return Some(Rc::clone(&answer.summary));
        };
        let (grain, now) =
            (if code.is_checked(call.id) { Grain::Checked } else { Grain::Library }, call.now);
        let fuel = tank.fuel.for_call(level, grain, now - tank.filled_at);
        self.usage.is_truncated |= fuel.is_none();
        let answer = self.answer(types, code, call, &key, fuel?);
        self.charge(&answer, now + Fuel::at_least(answer.usage.needs, grain).steps());
        if answer.pending.head == CycleHead::NONE {
            self.paid.push((key, Rc::clone(&answer.summary)));
        }
        Some(Rc::clone(&answer.summary))
    }

    /// Looks for the answer in this analysis, then among those of the others, and else works it out.
    fn answer(
        &mut self,
        types: &mut Types,
        code: &mut Code<'p>,
        call: Call,
        key: &Key,
        fuel: Fuel,
    ) -> Rc<Answer> {
        let Summaries { memo, stack, .. } = &mut *self.summaries;
        let mut known = memo.settled(key, fuel).cloned();
        let shared = code.options.shared.filter(|_| known.is_none() && !code.is_checked(call.id));
        let shared = shared.and_then(|shared| shared.entry(types, code, key));
        if let Some(answer) = shared.as_ref().and_then(|entry| entry.get(types, code, fuel)) {
            memo.insert(key.clone(), known.insert(Rc::new(answer)));
        }
        if let Some(answer) = known.filter(|it| !stack.may_meet(&it.usage.followed)) {
            return answer;
        }
        let recursion = stack.first_entry(Tank { fuel, filled_at: call.now });
        let answer = self.solve(types, code, call, recursion);
        if let Some(entry) = shared {
            entry.insert(types, code, &answer);
        }
        answer
    }

    /// An answer from earlier in the same cycle has been paid for by that cycle.
    fn reuse(&mut self, answer: &Answer) -> Rc<Summary> {
        self.pending.add(&answer.pending);
        self.usage.is_truncated |= answer.usage.is_truncated;
        Rc::clone(&answer.summary)
    }

    fn charge(&mut self, Answer { usage, pending, .. }: &Answer, needs: u64) {
        self.pending.add(pending);
        self.clock += usage.cost;
        self.usage.needs = self.usage.needs.max(needs);
        self.usage.is_truncated |= usage.is_truncated;
        self.usage.followed.add(&usage.followed);
    }

    /// A recursive call, which shares the fuel of the call that it comes back to.
    fn reenter(
        &mut self,
        types: &mut Types,
        code: &mut Code<'p>,
        call: Call,
        outer: usize,
    ) -> Option<Rc<Summary>> {
        let Summaries { memo, stack, .. } = &mut *self.summaries;
        let Recursion { tank, head, .. } = stack.recursion(outer);
        self.pending.head = self.pending.head.min(head);
        let has_fuel = call.now - tank.filled_at <= tank.fuel.steps();
        self.usage.is_truncated |= !has_fuel;
        if !has_fuel && call.general.is_some() {
            return None;
        }
        let (args, recursion) =
            match stack.reenter(types, outer, call.args, code.options.depth, has_fuel) {
                Reentry::Assumed(hypothesis) => return Some(hypothesis),
                Reentry::Followed(args, recursion) => (args, recursion),
            };
        let now = call.now;
        if let Some(answer) =
            memo.provisional(&(call.id, args.clone(), call.demand), self.pending.head).cloned()
        {
            return Some(self.reuse(&answer));
        }
        let answer = self.solve(types, code, Call { args, ..call }, recursion);
        self.charge(&answer, now + answer.usage.needs);
        Some(Rc::clone(&answer.summary))
    }

    /// Opens a query for the call, and remembers its answer.
    fn solve(
        &mut self,
        types: &mut Types,
        code: &mut Code<'p>,
        call: Call,
        recursion: Recursion,
    ) -> Rc<Answer> {
        let Call { id, args, demand, key, mark, general, now } = call;
        let summaries = &mut *self.summaries;
        let place = summaries.stack.push(id, key, mark, args, recursion);
        let means = Means::Tank(recursion.tank);
        let pending = Pending { head: recursion.head, ..Pending::none() };
        let pending = if recursion.head == place { Pending::none() } else { pending };
        let mut query = Query {
            summaries,
            graph: self.graph,
            means,
            clock: now,
            usage: Usage::NONE,
            pending,
            demand,
            ceiling: match demand {
                Demand::All => {
                    general.map(|it| Ceiling { result: it.returns(), thrown: it.thrown })
                }
                Demand::Failure => Some(Ceiling { result: Ty::NONE, thrown: Ty::NONE }),
            },
            is_saturated: false,
            paid: SmallVec::new(),
        };
        let found = query.iterate(types, code, id);
        let Query { summaries, clock, mut usage, mut pending, .. } = query;
        let args = summaries.stack.pop();
        if pending.head >= place {
            pending.head = CycleHead::NONE;
        }
        (usage.cost, usage.needs) = (clock - now, usage.needs.max(clock) - now);
        let summary = Rc::new(conclude(types, code, id, &args, found, general, &usage));
        let answer = Rc::new(Answer { summary, fuel: recursion.tank.fuel, usage, pending });
        // One that ran short serves its own fuel alone, and an odd amount is seldom asked for again.
        if !answer.usage.is_truncated
            || answer.fuel.is_round()
            || answer.pending.head != CycleHead::NONE
        {
            summaries.memo.insert((id, args, demand), &answer);
        }
        answer
    }

    /// Evaluates the body of the innermost open call until its hypothesis holds. `Err` has what was
    /// found when the steps ran out.
    fn iterate(
        &mut self,
        types: &mut Types,
        code: &mut Code<'p>,
        id: FunId,
    ) -> Result<Summary, Box<Summary>> {
        let start = self.summaries.memo.mark();
        let mut basis = code.basis(id).clone();
        loop {
            let args = self.summaries.stack.top().args.clone();
            let evaluation = evaluate(types, code, self, id, &args, Detail::Summary);
            self.clock += evaluation.steps;
            basis.add(&evaluation.summary.basis);
            let Summaries { memo, stack, .. } = &mut *self.summaries;
            let open = stack.top();
            let was_assumed = std::mem::take(&mut open.is_assumed);
            if was_assumed || open.is_reentered {
                memo.forget_since(start);
            }
            if !evaluation.is_finished {
                self.usage.is_truncated |= !self.is_saturated;
                return Err(Box::new(Summary { basis, ..evaluation.summary }));
            }
            let has_wider_args = open.widen_arguments(types);
            let hypothesis = open.hypothesis.as_mut().filter(|_| was_assumed);
            let has_grown = hypothesis.is_some_and(|it| outgrows(types, it, &evaluation.summary));
            if !has_grown && !has_wider_args {
                return Ok(Summary { basis, ..evaluation.summary });
            }
        }
    }
}

/// Grows a hypothesis, and says whether the body must be evaluated again. Only its result and what it
/// throws are used: the rest of what a recursive call does, its own body has shown already.
fn outgrows(types: &mut Types, hypothesis: &mut Hypothesis, found: &Summary) -> bool {
    let before = hypothesis.grow(types, &Summary { precondition: Tys::new(), ..found.clone() });
    (before.returns(), before.thrown) != (hypothesis.summary.returns(), hypothesis.summary.thrown)
}

fn fit(types: &mut Types, general: &Summary, args: &[Ty]) -> Fit {
    if general.assumed || args.iter().all(|&arg| arg == Ty::ANY) {
        return Fit::Uninformative;
    }
    if general.result.is_err() {
        return if general.thrown.is_none() { Fit::Uninformative } else { Fit::Informative };
    }
    let pairs = || {
        args.iter()
            .copied()
            .zip(general.precondition.iter().copied().chain([Ty::ANY].into_iter().cycle()))
    };
    if pairs().all(|(arg, taken)| types.is_subtype(taken, arg)) {
        Fit::Uninformative
    } else if pairs().all(|(arg, taken)| types.overlaps(taken, arg)) {
        Fit::Informative
    } else {
        Fit::Refused
    }
}
