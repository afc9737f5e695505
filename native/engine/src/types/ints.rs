//! Sets of integers, as sorted ranges.
//!
//! `i128::MAX` stands for itself and every larger integer, and `i128::MIN` likewise. So as an upper
//! bound `MAX` is "none", and the range `MAX..=MAX` is not one integer.

/// With more ranges, the two that are closest are joined.
const MAX_RANGES: usize = 32;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Ints(Vec<(i128, i128)>);

impl Ints {
    pub const NONE: Ints = Ints(Vec::new());

    pub fn all() -> Ints {
        Ints::range(i128::MIN, i128::MAX)
    }

    /// Empty if `low > high`.
    pub fn range(low: i128, high: i128) -> Ints {
        Ints(if low <= high { vec![(low, high)] } else { Vec::new() })
    }

    pub fn from_ranges(mut ranges: Vec<(i128, i128)>) -> Ints {
        ranges.retain(|(low, high)| low <= high);
        ranges.sort_unstable();
        ranges.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1.saturating_add(1);
            if touches {
                kept.1 = kept.1.max(next.1);
            }
            touches
        });
        if ranges.len() > 2 * MAX_RANGES {
            return Ints::range(ranges[0].0, ranges[ranges.len() - 1].1);
        }
        while ranges.len() > MAX_RANGES {
            let gap = |&at: &usize| ranges[at].0.saturating_sub(ranges[at - 1].1);
            let at = (1..ranges.len()).min_by_key(gap).unwrap_or(1);
            ranges[at - 1].1 = ranges.remove(at).1;
        }
        Ints(ranges)
    }

    pub fn ranges(&self) -> &[(i128, i128)] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn bounds(&self) -> Option<(i128, i128)> {
        Some((self.0.first()?.0, self.0.last()?.1))
    }

    pub fn single(&self) -> Option<i128> {
        self.bounds().filter(|&(low, high)| low == high && is_finite(low)).map(|(low, _)| low)
    }

    /// Every member, if there are at most `limit`.
    pub fn members(&self, limit: usize) -> Option<Vec<i128>> {
        let mut members = Vec::new();
        for &(low, high) in &self.0 {
            let room = (limit - members.len()) as i128;
            if !is_finite(low) || !is_finite(high) || high.saturating_sub(low) >= room {
                return None;
            }
            members.extend(low..=high);
        }
        Some(members)
    }

    pub fn contains(&self, value: i128) -> bool {
        self.0.iter().any(|&(low, high)| low <= value && value <= high)
    }

    pub fn union(&self, other: &Ints) -> Ints {
        Ints::from_ranges([&self.0[..], &other.0[..]].concat())
    }

    pub fn meet(&self, other: &Ints) -> Ints {
        Ints::from_ranges(overlaps(&self.0, &other.0))
    }

    pub fn subtract(&self, other: &Ints) -> Ints {
        let mut gaps = Vec::new();
        let mut from = Some(i128::MIN);
        for &(low, high) in &other.0 {
            gaps.extend(from.zip(low.checked_sub(1)));
            from = high.checked_add(1);
        }
        gaps.extend(from.map(|from| (from, i128::MAX)));
        Ints::from_ranges(overlaps(&self.0, &gaps))
    }

    pub fn is_subset(&self, other: &Ints) -> bool {
        self.0.iter().all(|a| other.0.iter().any(|b| b.0 <= a.0 && a.1 <= b.1))
    }

    /// `self`, which has grown out of `old`, with each bound that moved sent on to 1, 0 or infinity.
    pub(super) fn widen_from(&self, old: &Ints) -> Ints {
        let (Some((low, high)), Some((old_low, old_high))) = (self.bounds(), old.bounds()) else {
            return self.clone();
        };
        if self == old {
            return self.clone();
        }
        let low = match low {
            _ if low >= old_low => low,
            1.. => 1,
            0 => 0,
            _ => i128::MIN,
        };
        Ints::range(low, if high > old_high { i128::MAX } else { high })
    }
}

fn is_finite(bound: i128) -> bool {
    bound != i128::MIN && bound != i128::MAX
}

fn overlaps(left: &[(i128, i128)], right: &[(i128, i128)]) -> Vec<(i128, i128)> {
    let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a.0.max(b.0), a.1.min(b.1))));
    pairs.filter(|(low, high)| low <= high).collect()
}

/// Below this, integers and floats convert exactly.
const EXACT: i128 = 1 << 53;

impl Ints {
    /// A float on the far side of an integer bound: above an upper one, below a lower one.
    pub fn as_float(bound: i128, upper: bool) -> f64 {
        match (bound, upper) {
            (i128::MAX, true) => f64::MAX,
            (i128::MIN, false) => f64::MIN,
            _ if bound.unsigned_abs() < EXACT as u128 => bound as f64,
            (_, true) => (bound as f64).next_up(),
            (_, false) => (bound as f64).next_down(),
        }
    }

    /// An integer on the far side of a whole float bound.
    pub fn from_float(bound: f64, upper: bool) -> i128 {
        match upper {
            _ if bound.abs() < EXACT as f64 => bound as i128,
            true => bound.next_up() as i128,
            false => bound.next_down() as i128,
        }
    }
}
