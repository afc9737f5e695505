//! Sets of bitstrings: a few shapes, each with its possible sizes and the bits known at its start.

/// With more shapes, all are merged into one.
const MAX_SHAPES: usize = 12;

pub const UNKNOWN_BIT: u8 = 2;

/// `min`, `min + step`, … up to `max` bits. `step` is 0 exactly when there is one size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Sizes {
    pub min: u64,
    pub step: u64,
    /// [`Sizes::UNBOUNDED`], or a member.
    pub max: u64,
}

impl Sizes {
    pub const UNBOUNDED: u64 = u64::MAX;
    pub const ANY: Sizes = Sizes::from(0, 1);
    pub const BYTES: Sizes = Sizes::from(0, 8);

    pub const fn exactly(size: u64) -> Sizes {
        Sizes { min: size, step: 0, max: size }
    }

    /// With no upper bound. `step` must not be 0.
    pub const fn from(min: u64, step: u64) -> Sizes {
        Sizes { min, step, max: Sizes::UNBOUNDED }
    }

    pub fn new(min: u64, step: u64, max: u64) -> Option<Sizes> {
        let room = max.checked_sub(min)?;
        Some(if step == 0 || room < step {
            Sizes::exactly(min)
        } else if max == Sizes::UNBOUNDED {
            Sizes::from(min, step)
        } else {
            Sizes { min, step, max: max - room % step }
        })
    }

    pub fn single(self) -> Option<u64> {
        (self.step == 0).then_some(self.min)
    }

    pub fn contains(self, size: u64) -> bool {
        self.min <= size && size <= self.max && (size - self.min).is_multiple_of(self.step)
    }

    /// The sizes of one bitstring of each kind, end to end.
    pub fn plus(self, other: Sizes) -> Sizes {
        let min = self.min.checked_add(other.min).filter(|&min| min < 1 << 48);
        let max = self.max.saturating_add(other.max);
        min.and_then(|min| Sizes::new(min, gcd(self.step, other.step), max)).unwrap_or(Sizes::ANY)
    }

    /// What is left when one of `taken` is removed from the front.
    pub fn minus(self, taken: Sizes) -> Option<Sizes> {
        let max = if self.max == Sizes::UNBOUNDED {
            self.max
        } else {
            self.max.checked_sub(taken.min)?
        };
        let step = gcd(self.step, taken.step);
        if step == 0 {
            return Some(Sizes::exactly(max));
        }
        let residue = (self.min % step + step - taken.min % step) % step;
        Sizes::new(self.min.saturating_sub(taken.max).max(residue), step, max)
    }

    /// The sizes of any number of such bitstrings, end to end.
    pub fn repeated(self) -> Sizes {
        Sizes::new(0, gcd(self.min, self.step), Sizes::UNBOUNDED).unwrap_or(Sizes::ANY)
    }

    pub fn union(self, other: Sizes) -> Sizes {
        let step = gcd(gcd(self.step, other.step), self.min.abs_diff(other.min));
        Sizes { min: self.min.min(other.min), step, max: self.max.max(other.max) }
    }

    pub fn meet(self, other: Sizes) -> Option<Sizes> {
        match (self.single(), other.single()) {
            (Some(size), _) => return other.contains(size).then_some(self),
            (_, Some(size)) => return self.contains(size).then_some(other),
            _ => {}
        }
        let period = other.step / gcd(self.step, other.step);
        if period > 4096 || self.step > 1 << 32 {
            return Some(self);
        }
        let start = self.min + other.min.saturating_sub(self.min).div_ceil(self.step) * self.step;
        let min = (0..period).map(|n| start + n * self.step).find(|&size| other.contains(size))?;
        Sizes::new(min, self.step * period, self.max.min(other.max))
    }

    pub fn is_subset(self, other: Sizes) -> bool {
        other.contains(self.min) && self.max <= other.max && self.step.is_multiple_of(other.step)
    }

    /// Removes sizes at either end only.
    fn subtract(self, other: Sizes) -> Option<Sizes> {
        let Some(common) = self.meet(other).filter(|common| common.is_subset(other)) else {
            return Some(self);
        };
        if common == self {
            None
        } else if common.step != 0 && common.step != self.step {
            Some(self)
        } else if common.min == self.min {
            Sizes::new(common.max.checked_add(self.step)?, self.step, self.max)
        } else if common.max == self.max {
            Sizes::new(self.min, self.step, common.min - self.step)
        } else {
            Some(self)
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BitShape {
    pub sizes: Sizes,
    /// The first bits: 0, 1 or [`UNKNOWN_BIT`]. No longer than `sizes.min`, and ends in a known one.
    known: Vec<u8>,
}

impl BitShape {
    /// Bits past this many are not tracked.
    pub const MAX_KNOWN: usize = 2048;

    pub fn new(sizes: Sizes, mut known: Vec<u8>) -> BitShape {
        known.truncate(sizes.min.min(BitShape::MAX_KNOWN as u64) as usize);
        while known.last() == Some(&UNKNOWN_BIT) {
            known.pop();
        }
        BitShape { sizes, known }
    }

    pub fn of_size(sizes: Sizes) -> BitShape {
        BitShape { sizes, known: Vec::new() }
    }

    pub fn of_bytes(bytes: &[u8]) -> BitShape {
        let bits = bytes.iter().flat_map(|byte| (0..8).rev().map(move |at| byte >> at & 1));
        BitShape::new(
            Sizes::exactly(8 * bytes.len() as u64),
            bits.take(BitShape::MAX_KNOWN).collect(),
        )
    }

    pub fn known(&self) -> &[u8] {
        &self.known
    }

    /// The whole bytes that are known at the start.
    pub fn prefix(&self) -> Vec<u8> {
        let bytes = self.known.chunks_exact(8).take_while(|bits| !bits.contains(&UNKNOWN_BIT));
        bytes.map(|bits| bits.iter().fold(0, |byte, bit| byte << 1 | bit)).collect()
    }

    pub fn is_singleton(&self) -> bool {
        self.sizes.single() == Some(self.known.len() as u64) && !self.known.contains(&UNKNOWN_BIT)
    }

    /// This bitstring, then `next`.
    pub fn then(mut self, next: &BitShape) -> BitShape {
        if let Some(size) = self.sizes.single().filter(|&size| size < BitShape::MAX_KNOWN as u64)
            && !next.known.is_empty()
        {
            self.known.resize(size as usize, UNKNOWN_BIT);
            self.known.extend(&next.known);
        }
        BitShape::new(self.sizes.plus(next.sizes), self.known)
    }

    /// What is left when one of `taken` is removed from the front.
    pub fn skip(&self, taken: Sizes) -> Option<BitShape> {
        let known = taken.single().and_then(|size| self.known.get(size as usize..));
        Some(BitShape::new(self.sizes.minus(taken)?, known.unwrap_or_default().to_vec()))
    }

    pub fn union(&self, other: &BitShape) -> BitShape {
        let pairs = self.known.iter().zip(&other.known);
        let known = pairs.map(|(&a, &b)| if a == b { a } else { UNKNOWN_BIT }).collect();
        BitShape::new(self.sizes.union(other.sizes), known)
    }

    pub fn meet(&self, other: &BitShape) -> Option<BitShape> {
        let sizes = self.sizes.meet(other.sizes)?;
        let bits = (0..self.known.len().max(other.known.len())).map(|at| {
            let (a, b) = (self.bit(at), other.bit(at));
            (a == b || a.max(b) == UNKNOWN_BIT).then_some(a.min(b))
        });
        Some(BitShape::new(sizes, bits.collect::<Option<_>>()?))
    }

    pub fn is_subset(&self, other: &BitShape) -> bool {
        self.sizes.is_subset(other.sizes) && self.starts_like(other)
    }

    pub(super) fn subtract(self, other: &BitShape) -> Option<BitShape> {
        if !self.starts_like(other) {
            return Some(self);
        }
        Some(BitShape::new(self.sizes.subtract(other.sizes)?, self.known))
    }

    /// If `gone` has every binary: one shape for each count of odd bits that this one may have.
    pub(super) fn without_binaries(self, gone: &[BitShape]) -> Vec<BitShape> {
        let Sizes { min, step: 1, max: Sizes::UNBOUNDED } = self.sizes else { return vec![self] };
        if !self.known.is_empty() || !gone.contains(&BitShape::of_size(Sizes::BYTES)) {
            return vec![self];
        }
        (min..min + 8)
            .filter(|size| size % 8 != 0)
            .map(|size| BitShape::of_size(Sizes::from(size, 8)))
            .collect()
    }

    fn starts_like(&self, other: &BitShape) -> bool {
        other.known.iter().enumerate().all(|(at, &bit)| bit == UNKNOWN_BIT || bit == self.bit(at))
    }

    fn bit(&self, at: usize) -> u8 {
        self.known.get(at).copied().unwrap_or(UNKNOWN_BIT)
    }
}

/// Sorts the shapes, drops those inside another, and applies the cap.
pub(super) fn tidy(mut shapes: Vec<BitShape>) -> Vec<BitShape> {
    if shapes.len() > 1 {
        shapes.sort();
        shapes.dedup();
        let by_bytes = || {
            shapes.iter().filter(|s| s.known.is_empty() && s.sizes == Sizes::from(s.sizes.min, 8))
        };
        if by_bytes().fold(0u8, |remainders, shape| remainders | 1 << (shape.sizes.min % 8))
            == u8::MAX
        {
            return Vec::from_iter(merged(&shapes));
        }
        let all = shapes.clone();
        shapes.retain(|shape| !all.iter().any(|other| other != shape && shape.is_subset(other)));
    }
    if shapes.len() > MAX_SHAPES { merged(&shapes).into_iter().collect() } else { shapes }
}

pub(super) fn merged(shapes: &[BitShape]) -> Option<BitShape> {
    shapes.iter().cloned().reduce(|a, b| a.union(&b))
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
