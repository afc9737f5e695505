//! Types of maps: known keys, each required, optional or absent, and a type for all other keys.

use std::cmp::Ordering;

use smallvec::smallvec;

use super::{Key, Node, Row, Shape, Ty, Types, Tys};

/// With more known keys, the newest join the other keys.
const MAX_KEYS: usize = 96;

/// What a map has under one key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    /// Empty if the key is absent.
    pub value: Ty,
    pub required: bool,
}

impl Slot {
    pub const ABSENT: Slot = Slot { value: Ty::NONE, required: false };

    pub fn required(value: Ty) -> Slot {
        Slot { value, required: true }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct MapType {
    /// Each key is a singleton, and stands once.
    pub known: Vec<(Ty, Slot)>,
    /// The keys that may be there besides. A known key's slot overrides this.
    pub other_keys: Ty,
    pub other_values: Ty,
}

impl MapType {
    pub const EMPTY: MapType = MapType::of(Ty::NONE, Ty::NONE);
    pub const ANY: MapType = MapType::of(Ty::ANY, Ty::ANY);

    /// Any number of these keys, with these values.
    pub const fn of(keys: Ty, values: Ty) -> MapType {
        MapType { known: Vec::new(), other_keys: keys, other_values: values }
    }

    /// Whether a further key would join the other keys.
    pub fn is_full(&self) -> bool {
        self.known.len() > MAX_KEYS
    }

    /// Replaces the slot of a key that is a singleton.
    pub fn set(&mut self, key: Ty, slot: Slot) {
        match self.known.iter_mut().find(|known| known.0 == key) {
            Some(known) => known.1 = slot,
            None => self.known.push((key, slot)),
        }
    }

    fn from_row(row: &Row) -> MapType {
        let keys = if let Shape::Keys(keys) = &row.shape { &keys[..] } else { &[] };
        let slots = keys.iter().zip(&row.fields[2..]);
        MapType {
            known: slots
                .map(|(&(key, required), &value)| (key, Slot { value, required }))
                .collect(),
            other_keys: row.fields[0],
            other_values: row.fields[1],
        }
    }

    /// The keys are in order.
    fn into_row(self) -> Row {
        let keys = self.known.iter().map(|(key, slot)| (*key, slot.required)).collect();
        let values = self.known.iter().map(|(_, slot)| slot.value);
        let fields: Tys = [self.other_keys, self.other_values].into_iter().chain(values).collect();
        Row { key: Key::Map, shape: Shape::Keys(keys), fields }
    }
}

impl Types {
    pub fn map(&mut self, mut map: MapType) -> Ty {
        while map.known.len() > MAX_KEYS
            && let Some((key, slot)) = map.known.pop()
        {
            map.other_keys = self.union(map.other_keys, key);
            map.other_values = self.union(map.other_values, slot.value);
        }
        map.known.sort_by(|a, b| self.compare_keys(a.0, b.0));
        self.intern_bounded(Node { rows: smallvec![map.into_row()], ..Node::default() })
    }

    /// The type's maps, if it has any.
    pub fn as_map(&self, ty: Ty) -> Option<MapType> {
        self.rows(ty).iter().rev().find(|row| row.key == Key::Map).map(MapType::from_row)
    }

    /// Every map in which the singleton `key` has this slot.
    pub fn map_with(&mut self, key: Ty, slot: Slot) -> Ty {
        self.map(MapType { known: vec![(key, slot)], ..MapType::ANY })
    }

    /// What the map has under a key of this type.
    pub fn map_slot(&mut self, map: &MapType, key: Ty) -> Slot {
        if let Some(&(_, slot)) = map.known.iter().find(|known| known.0 == key) {
            return slot;
        }
        let key = self.matching(key);
        let mut value =
            if self.overlaps(key, map.other_keys) { map.other_values } else { Ty::NONE };
        if !self.is_singleton(key) {
            for &(known, slot) in &map.known {
                if self.is_subtype(known, key) {
                    value = self.union(value, slot.value);
                }
            }
        }
        Slot { value, required: false }
    }

    /// Stores `value` under a key of this type, which may be any of those it overlaps.
    pub fn map_put(&mut self, map: &mut MapType, key: Ty, value: Ty) {
        if self.is_singleton(key) && !map.is_full() {
            return map.set(key, Slot::required(value));
        }
        for (known, slot) in &mut map.known {
            if self.is_subtype(*known, key) {
                slot.value = self.union(slot.value, value);
            }
        }
        map.other_keys = self.union(map.other_keys, key);
        map.other_values = self.union(map.other_values, value);
    }

    /// Every key, and every value, that the map may have.
    pub fn map_contents(&mut self, map: &MapType) -> (Ty, Ty) {
        let present = map.known.iter().filter(|(_, slot)| !slot.value.is_none());
        present.fold((map.other_keys, map.other_values), |(keys, values), &(key, slot)| {
            (self.union(keys, key), self.union(values, slot.value))
        })
    }

    /// The same maps as `row`, with a slot for each key that `other` knows too.
    pub(super) fn with_keys_of(&mut self, row: &Row, other: &Row) -> Row {
        let (ours, mut theirs) = (MapType::from_row(row), MapType::from_row(other));
        let rest = MapType::of(ours.other_keys, ours.other_values);
        theirs.known.retain(|(key, _)| ours.known.iter().all(|known| known.0 != *key));
        let mut map = ours;
        map.known.extend(theirs.known.iter().map(|&(key, _)| (key, self.map_slot(&rest, key))));
        map.known.sort_by(|a, b| self.compare_keys(a.0, b.0));
        map.into_row()
    }

    /// Orders singletons by their terms, and so alike in every arena.
    fn compare_keys(&self, a: Ty, b: Ty) -> Ordering {
        if a == b {
            return Ordering::Equal;
        }
        let keys = |ty| self.rows(ty).first().map(|row| (row.key, row.fields.len()));
        let parts = |ty| {
            self.rows(ty).iter().flat_map(|row| {
                let keys = if let Shape::Keys(keys) = &row.shape { &keys[..] } else { &[] };
                keys.iter().map(|key| key.0).chain(row.fields.iter().copied())
            })
        };
        (self.leaves(a), keys(a)).cmp(&(self.leaves(b), keys(b))).then_with(|| {
            let mut pairs = parts(a).zip(parts(b)).map(|(a, b)| self.compare_keys(a, b));
            pairs.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        })
    }

    pub(super) fn subtract_map(&mut self, ours: &Row, theirs: &Row) -> Row {
        let mut map = MapType::from_row(&self.with_keys_of(ours, theirs));
        let taken = MapType::from_row(&self.with_keys_of(theirs, ours));
        if !self.is_subtype(map.other_keys, taken.other_keys)
            || !self.is_subtype(map.other_values, taken.other_values)
        {
            return ours.clone();
        }
        let mut uncovered = map.known.iter_mut().zip(&taken.known).filter(|((_, a), (_, b))| {
            b.required && !a.required || !self.is_subtype(a.value, b.value)
        });
        match (uncovered.next(), uncovered.next()) {
            (None, _) => Row::absent(Key::Map),
            (Some(((_, slot), (_, gone))), None) if !self.is_recursive(gone.value) => {
                slot.value = self.subtract(slot.value, gone.value);
                slot.required |= !gone.required;
                map.into_row()
            }
            _ => ours.clone(),
        }
    }
}

/// Drops the slots that say what the other keys imply.
pub(super) fn normalise(row: &mut Row) {
    if row.fields[..2].contains(&Ty::NONE) {
        row.fields[..2].fill(Ty::NONE);
    }
    let implied = Slot { value: row.fields[1], required: false };
    if matches!(row.fields[0], Ty::NONE | Ty::ANY) && row.fields[2..].contains(&implied.value) {
        let mut map = MapType::from_row(row);
        map.known.retain(|(_, slot)| *slot != implied);
        *row = map.into_row();
    }
}
