//! The tiles that a disturbance has reached.

use serde::{Deserialize, Serialize};

use super::tile::{self, Background, Change, Step, TILE};
use crate::{FlowField, Grid};

/// Each active tile has a slot, which is its place in the lists here. No result depends on their order.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct ActiveTiles {
    /// The columns and rows of texels that they lie on.
    extent: [usize; 2],
    /// Where each is, counted in tiles along x and z.
    places: Vec<[usize; 2]>,
    changes: Vec<Change>,
    #[serde(skip)]
    backgrounds: Vec<Background>,
    /// For every tile of the grid, with a rim of one: its slot plus one, or zero.
    #[serde(skip)]
    slots: Vec<u32>,
    /// The grid of the field that `backgrounds` were read from.
    #[serde(skip)]
    grid: Option<Grid>,
    /// Working space.
    #[serde(skip)]
    next: Vec<Change>,
    #[serde(skip)]
    is_strong: Vec<bool>,
    #[serde(skip)]
    is_kept: Vec<bool>,
}

impl ActiveTiles {
    pub fn is_empty(&self) -> bool {
        self.places.is_empty()
    }

    pub fn is_on(&self, grid: Grid) -> bool {
        self.grid == Some(grid)
    }

    /// The column and row of each tile's first texel, and its disturbance.
    pub fn iter(&self) -> impl Iterator<Item = ([usize; 2], &Change)> {
        self.places.iter().map(|place| place.map(|tiles| tiles * TILE)).zip(&self.changes)
    }

    fn counts(&self) -> [usize; 2] {
        self.extent.map(|texels| texels.div_ceil(TILE))
    }

    /// The length of a row of `slots`.
    fn stride(&self) -> usize {
        self.counts()[0] + 2
    }

    fn key(&self, [x, z]: [usize; 2]) -> usize {
        (z + 1) * self.stride() + x + 1
    }

    /// Reads the water under them from `base`. If its grid has another number of columns or rows, they are dropped.
    pub fn load(&mut self, base: &FlowField) {
        let (grid, extent) = (base.grid(), [base.grid().columns(), base.grid().rows()]);
        if self.is_on(grid) {
            for (background, place) in self.backgrounds.iter_mut().zip(&self.places) {
                *background = Background::read(base, place.map(|tiles| tiles * TILE));
            }
            return;
        }
        let old = std::mem::replace(self, Self { extent, grid: Some(grid), ..Self::default() });
        let [across, down] = self.counts();
        self.slots = vec![0; self.stride() * (down + 2)];
        for ([x, z], change) in old.places.into_iter().zip(old.changes) {
            if old.extent == extent && x < across && z < down {
                *self.activate(base, [x, z]) = change;
            }
        }
    }

    /// The disturbance in the tile at `place`, which becomes active if it is not.
    #[inline]
    pub fn activate(&mut self, base: &FlowField, place: [usize; 2]) -> &mut Change {
        let slot = self.slot_for(base, place);
        &mut self.changes[slot]
    }

    #[inline]
    fn slot_for(&mut self, base: &FlowField, place: [usize; 2]) -> usize {
        let key = self.key(place);
        if self.slots[key] == 0 {
            self.places.push(place);
            self.changes.push(Change::NONE);
            self.backgrounds.push(Background::read(base, place.map(|tiles| tiles * TILE)));
            self.slots[key] = self.places.len() as u32;
        }
        self.slots[key] as usize - 1
    }

    /// Of `changes`, those to the West, East, North and South of the tile in `slot`.
    fn beside<'a>(&self, slot: usize, changes: &'a [Change]) -> [&'a Change; 4] {
        let (key, stride) = (self.key(self.places[slot]), self.stride());
        [key - 1, key + 1, key - stride, key + stride]
            .map(|key| self.slots[key].checked_sub(1).map_or(&Change::NONE, |slot| &changes[slot as usize]))
    }

    /// Lets `seconds` pass. `show` is given each tile that was active, as [`iter`](Self::iter) gives it.
    pub fn step(&mut self, base: &FlowField, seconds: f32, mut show: impl FnMut([usize; 2], &Change)) {
        let (step, count) = (Step::new(seconds, base.grid().texel_size()), self.places.len());
        let (mut now, mut next) = (std::mem::take(&mut self.changes), std::mem::take(&mut self.next));
        next.resize(count, Change::NONE);
        for (slot, next) in next.iter_mut().enumerate() {
            tile::accelerate(step, &self.backgrounds[slot], &now[slot], self.beside(slot, &now), next);
        }
        self.is_strong.clear();
        for (slot, now) in now.iter_mut().enumerate() {
            let is_strong =
                tile::raise(step, &self.backgrounds[slot], &next[slot], self.beside(slot, &next), now);
            self.is_strong.push(is_strong);
        }
        (self.changes, self.next) = (now, next);

        self.spread(base);
        // From the last, so that the tile which fills a freed slot has been shown already.
        for slot in (0..count).rev() {
            let corner = self.places[slot].map(|tiles| tiles * TILE);
            if self.is_kept[slot] {
                show(corner, &self.changes[slot]);
            } else {
                show(corner, &Change::NONE);
                self.remove(slot);
            }
        }
    }

    /// Activates the tiles round each strong one, and marks all those as kept.
    fn spread(&mut self, base: &FlowField) {
        let ([across, down], count) = (self.counts(), self.is_strong.len());
        self.is_kept.clear();
        self.is_kept.resize(count, false);
        for slot in 0..count {
            if !self.is_strong[slot] {
                continue;
            }
            let [x, z] = self.places[slot];
            for z in z.saturating_sub(1)..(z + 2).min(down) {
                for x in x.saturating_sub(1)..(x + 2).min(across) {
                    let other = self.slot_for(base, [x, z]);
                    if other < count {
                        self.is_kept[other] = true;
                    }
                }
            }
        }
    }

    fn remove(&mut self, slot: usize) {
        let (key, last) = (self.key(self.places[slot]), self.key(self.places[self.places.len() - 1]));
        self.slots[last] = slot as u32 + 1;
        self.slots[key] = 0;
        self.places.swap_remove(slot);
        self.changes.swap_remove(slot);
        self.backgrounds.swap_remove(slot);
    }
}
