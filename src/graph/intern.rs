//! Numbers locations, and stores each in as few bits as its cells' ranges allow.

use std::hash::BuildHasher;
use std::ops::RangeInclusive;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::Location;
use crate::model::Cell;

/// Where a cell lies in a packed location.
struct Field {
    word: usize,
    shift: u32,
    mask: u64,
    least: Cell,
}

impl Field {
    #[inline]
    fn read(&self, words: &[u64]) -> Cell {
        self.least.wrapping_add((words[self.word] >> self.shift & self.mask) as Cell)
    }
}

pub struct Interner {
    fields: Vec<Field>,
    /// The words of one location.
    width: usize,
    words: Vec<u64>,
    index: HashTable<Location>,
}

impl Interner {
    pub fn new(cells: &[RangeInclusive<Cell>]) -> Self {
        let (mut word, mut used) = (0, 0);
        let mut fields = Vec::with_capacity(cells.len());
        for range in cells {
            let bits = (u32::BITS - range.end().abs_diff(*range.start()).leading_zeros()).max(1);
            if used + bits > u64::BITS {
                (word, used) = (word + 1, 0);
            }
            fields.push(Field { word, shift: used, mask: (1 << bits) - 1, least: *range.start() });
            used += bits;
        }
        Self { fields, width: word + 1, words: Vec::new(), index: HashTable::new() }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.words[..]) + 10 * self.index.len()
    }

    /// The number of the location with these cells: the next free one if it is new.
    pub fn intern(&mut self, cells: &[Cell]) -> Location {
        let (width, known) = (self.width, self.words.len());
        pack(&self.fields, cells, &mut self.words);
        let (stored, key) = self.words.split_at(known);
        let key_of = |location: &Location| &stored[location.index() * width..][..width];
        let fresh = Location((known / width) as u32);
        let entry = self.index.entry(
            FxBuildHasher.hash_one(key),
            |other| key_of(other) == key,
            |other| FxBuildHasher.hash_one(key_of(other)),
        );
        let location = *entry.or_insert(fresh).get();
        if location != fresh {
            self.words.truncate(known);
        }
        location
    }

    pub fn find(&self, cells: &[Cell], key: &mut Vec<u64>) -> Option<Location> {
        key.clear();
        pack(&self.fields, cells, key);
        let is_it = |other: &Location| self.words[other.index() * self.width..][..self.width] == key[..];
        self.index.find(FxBuildHasher.hash_one(&key[..]), is_it).copied()
    }

    #[inline]
    pub fn cell(&self, location: Location, index: usize) -> Cell {
        self.fields[index].read(&self.words[location.index() * self.width..])
    }

    pub fn unpack(&self, location: Location, cells: &mut [Cell]) {
        let words = &self.words[location.index() * self.width..][..self.width];
        for (field, cell) in self.fields.iter().zip(cells) {
            *cell = field.read(words);
        }
    }
}

fn pack(fields: &[Field], cells: &[Cell], words: &mut Vec<u64>) {
    let (mut word, mut bits) = (0, 0);
    for (field, cell) in fields.iter().zip(cells) {
        let offset = u64::from(cell.wrapping_sub(field.least) as u32);
        debug_assert!(offset <= field.mask, "a cell left its range");
        if field.word != word {
            words.push(bits);
            (word, bits) = (field.word, 0);
        }
        bits |= offset << field.shift;
    }
    words.push(bits);
}
