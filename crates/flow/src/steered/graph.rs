//! The solver's levels, and how each is made from the one above.
//!
//! A plain coarser grid would lose thin walls and join the water on their two sides. So each 2 × 2 cells become one node
//! for every piece of them that is connected within them. The first piece takes the coarse cell's slot, and is solved by
//! vector code. Any other is an extra node, whose links are listed. Links join only neighbouring cells, so every level
//! can be coloured as a checkerboard.

use std::borrow::Cow;

use super::blocks::{BLOCK, Blocks, EAST, NORTH, SOUTH, Values, WEST};
use super::sets::{find_root, join, mask_of, set_bits};

/// Treating four cells as flat makes them up to twice as stiff as the water that they stand for. This undoes
/// most of that; all of it would risk a cycle that is not positive definite.
const COARSE_WEIGHT_SCALE: f32 = 1.0 / 1.85;
const EVEN_BITS: u32 = 0x5555_5555;

/// Nodes are known by their slots. Those of extra nodes follow the blocks', and are odd for black cells.
pub struct Graph<'a> {
    pub blocks: Cow<'a, Blocks>,
    /// Each slot's conductance to the East and to the South.
    pub east: Values<f32>,
    pub south: Values<f32>,
    /// The column and row of each extra node.
    pub extras: Vec<[usize; 2]>,
    /// Further links, each with its conductance.
    pub links: Vec<([usize; 2], f32)>,
    /// Nodes, each with a conductance to the outside.
    pub outlets: Vec<(usize, f32)>,
}

/// Which coarse node each fine one is a part of.
pub struct Grouping {
    /// For each coarse block, the fine ones that it covers: the upper two, then the lower two.
    pub children: Vec<[u32; 4]>,
    /// For each fine block, the coarse slot of its first two cells.
    pub parents: Vec<u32>,
    /// The fine nodes whose parent is not the one that their place gives, each with that parent.
    pub exceptions: Vec<(usize, usize)>,
}

/// Bit n is set if bit 2n or the next is.
fn halved(mask: u32) -> u32 {
    let steps = [(1, 0x3333_3333), (2, 0x0f0f_0f0f), (4, 0x00ff_00ff), (8, 0x0000_ffff)];
    steps
        .into_iter()
        .fold((mask | mask >> 1) & EVEN_BITS, |bits, (shift, kept)| (bits | bits >> shift) & kept)
}

fn has(masks: &[u32], slot: usize) -> bool {
    masks[slot / BLOCK] >> (slot % BLOCK) & 1 != 0
}

fn insert(masks: &mut [u32], slot: usize) {
    masks[slot / BLOCK] |= 1 << (slot % BLOCK);
}

/// For each block, a bit for each node that has a link: to the East, to the South, and of any kind.
struct Linked {
    east: Vec<u32>,
    south: Vec<u32>,
    any: Vec<u32>,
}

impl Linked {
    /// A bit for each coarse cell over these two fine blocks whose nodes may not all be connected.
    fn doubtful_cells(&self, upper: usize, lower: usize) -> u32 {
        let (a, b, c, d) = (self.any[upper], self.any[upper] >> 1, self.any[lower], self.any[lower] >> 1);
        let across = a & b & !self.east[upper] | c & d & !self.east[lower];
        let down = a & c & !self.south[upper] | b & d & !(self.south[upper] >> 1);
        halved((across | down | a & d & !(b | c) | b & c & !(a | d)) & EVEN_BITS)
    }
}

impl Grouping {
    fn new(fine: &Blocks, coarse: &Blocks) -> Self {
        let children = coarse.map(|block| match coarse.place(block) {
            Some([x, z]) => [0, 1, 2, 3].map(|child| fine.number(2 * x + child % 2, 2 * z + child / 2)),
            None => [0; 4],
        });
        let parent =
            |[x, z]: [usize; 2]| coarse.number(x / 2, z / 2) * BLOCK as u32 + (x % 2 * BLOCK / 2) as u32;
        Self { children, parents: fine.map(|block| fine.place(block).map_or(0, parent)), exceptions: vec![] }
    }

    /// None for an extra node.
    fn parent_by_place(&self, slot: usize) -> Option<usize> {
        Some(*self.parents.get(slot / BLOCK)? as usize + slot % BLOCK / 2)
    }

    /// The sums of what `part` takes from each coarse slot's upper and lower pair of `values`.
    fn sums(
        &self,
        coarse: &Blocks,
        values: &Values<f32>,
        part: impl Fn([f32; 2], [f32; 2]) -> f32 + Sync,
    ) -> Values<f32> {
        coarse.map(|block| {
            let mut sums = [0.0; BLOCK];
            for (half, sums) in sums.chunks_exact_mut(BLOCK / 2).enumerate() {
                let pairs = |child: usize| values[self.children[block][child] as usize].as_chunks().0;
                for ((sum, upper), lower) in sums.iter_mut().zip(pairs(half)).zip(pairs(2 + half)) {
                    *sum = part(*upper, *lower) * COARSE_WEIGHT_SCALE;
                }
            }
            sums
        })
    }
}

impl<'a> Graph<'a> {
    /// The finest level. A face passes the lesser conductivity of its two texels.
    pub fn new(blocks: &'a Blocks, conductivity: &[[f32; BLOCK]], outlets: Vec<(usize, f32)>) -> Self {
        let aspect = blocks.grid.texel_size().y / blocks.grid.texel_size().x;
        let faces = |side: usize, scale: f32| {
            blocks.map(|block| {
                let mut faces = blocks.beside(conductivity, block, side, |_| 0.0);
                for (face, &own) in faces.iter_mut().zip(&conductivity[block]) {
                    *face = scale * if own < *face { own } else { *face };
                }
                faces
            })
        };
        let (east, south) = (faces(EAST, aspect), faces(SOUTH, aspect.recip()));
        Self { blocks: Cow::Borrowed(blocks), east, south, extras: vec![], links: vec![], outlets }
    }

    fn first_extra(&self) -> usize {
        self.blocks.list.len() * BLOCK
    }

    fn linked(&self) -> Linked {
        let masks =
            |weights: &Values<f32>| self.blocks.map(|block| mask_of(&weights[block], |weight| weight > 0.0));
        let (east, south) = (masks(&self.east), masks(&self.south));
        let mut any = self.blocks.map(|block| {
            let [west, north] = [WEST, NORTH].map(|side| self.blocks.list[block].beside[side] as usize);
            east[block] | east[block] << 1 | east[west] >> (BLOCK - 1) | south[block] | south[north]
        });
        any.resize(any.len() + self.extras.len().div_ceil(BLOCK), 0);
        self.links.iter().flat_map(|link| link.0).for_each(|slot| insert(&mut any, slot));
        Linked { east, south, any }
    }

    /// The slot of each extra node that has a link, and the coarse cell that it lies in.
    fn linked_extras(&self, linked: &Linked) -> impl Iterator<Item = (usize, [usize; 2])> {
        let extras = (self.first_extra()..).zip(&self.extras).filter(|(slot, _)| has(&linked.any, *slot));
        extras.map(|(slot, cell)| (slot, cell.map(|along| along / 2)))
    }

    /// A node with no links is left out, since relaxing solves it outright.
    fn coarse_blocks(&self, linked: &Linked) -> Blocks {
        let grid = self.blocks.grid.halved();
        let across = grid.columns().div_ceil(BLOCK);
        let mut wet = vec![0; across * grid.rows()];
        for (block, &mask) in linked.any[..self.blocks.list.len()].iter().enumerate() {
            if let Some([x, z]) = self.blocks.place(block) {
                wet[z / 2 * across + x / 2] |= halved(mask) << (x % 2 * BLOCK / 2);
            }
        }
        self.linked_extras(linked).for_each(|(_, [column, row])| insert(&mut wet[row * across..], column));
        Blocks::from_masks(grid, wet)
    }

    /// The nodes of each coarse cell that may have more than one piece, with that cell's slot. Extra nodes come last.
    fn doubtful_nodes(&self, linked: &Linked, coarse: &Blocks, grouping: &Grouping) -> Vec<(usize, usize)> {
        let mut cells = coarse.map(|block| {
            let [a, b, c, d] = grouping.children[block].map(|child| child as usize);
            linked.doubtful_cells(a, c) | linked.doubtful_cells(b, d) << (BLOCK / 2)
        });
        let slot_at =
            |[column, row]: [usize; 2]| coarse.number(column / BLOCK, row) as usize * BLOCK + column % BLOCK;
        let extras = Vec::from_iter(self.linked_extras(linked).map(|(slot, cell)| (slot, slot_at(cell))));
        extras.iter().for_each(|&(_, cell)| insert(&mut cells, cell));
        let mut nodes = Vec::new();
        for (block, children) in grouping.children.iter().enumerate() {
            for offset in set_bits(cells[block]) {
                let first =
                    |row: usize| children[2 * row + 2 * offset / BLOCK] as usize * BLOCK + 2 * offset % BLOCK;
                let slots = [first(0), first(0) + 1, first(1), first(1) + 1].into_iter();
                nodes.extend(
                    slots.filter(|&slot| has(&linked.any, slot)).map(|slot| (slot, block * BLOCK + offset)),
                );
            }
        }
        nodes.extend(extras);
        nodes
    }

    /// Finds the pieces among `nodes`, and lists the exceptions in `grouping`. Returns the coarse level's extra nodes.
    fn split_cells(
        &self,
        nodes: &[(usize, usize)],
        coarse: &Blocks,
        grouping: &mut Grouping,
    ) -> Vec<[usize; 2]> {
        let index_of = Lookup::new(self.first_extra() + self.extras.len(), nodes);
        let mut roots = Vec::from_iter(0..nodes.len() as u32);
        let mut connect = |[a, b]: [usize; 2]| {
            if let Some((a, b)) =
                index_of.get(a).zip(index_of.get(b)).filter(|&(a, b)| nodes[a].1 == nodes[b].1)
            {
                join(&mut roots, a, b);
            }
        };
        for &(slot, _) in nodes.iter().filter(|node| node.0 < self.first_extra()) {
            for (side, weights) in [(EAST, &self.east), (SOUTH, &self.south)] {
                if weights.as_flattened()[slot] > 0.0 {
                    connect([slot, self.blocks.slot_beside(slot, side)]);
                }
            }
        }
        self.links.iter().for_each(|link| connect(link.0));

        let (mut is_taken, mut parents) = (vec![0; coarse.list.len()], Vec::with_capacity(nodes.len()));
        let (mut extras, mut next_extra) = (Vec::new(), [0, 1]);
        for (index, &(slot, cell)) in nodes.iter().enumerate() {
            let root = find_root(&mut roots, index);
            let parent = if root != index {
                parents[root]
            } else if !has(&is_taken, cell) {
                insert(&mut is_taken, cell);
                cell
            } else {
                let block = coarse.list[cell / BLOCK];
                let (column, row) = (block.column as usize + cell % BLOCK, block.row as usize);
                let extra = next_extra[(column + row) % 2];
                next_extra[(column + row) % 2] += 2;
                extras.resize(extras.len().max(extra + 1), [0; 2]);
                extras[extra] = [column, row];
                coarse.list.len() * BLOCK + extra
            };
            parents.push(parent);
            if grouping.parent_by_place(slot) != Some(parent) {
                grouping.exceptions.push((slot, parent));
            }
        }
        extras
    }

    /// Moves a node's links from `east` and `south` to the list.
    fn list_links_of(&mut self, slot: usize) {
        let beside = [WEST, EAST, NORTH, SOUTH].map(|side| self.blocks.slot_beside(slot, side));
        for (weights, before, after) in [(&mut self.east, WEST, EAST), (&mut self.south, NORTH, SOUTH)] {
            for ends in [[beside[before], slot], [slot, beside[after]]] {
                let weight = std::mem::take(&mut weights.as_flattened_mut()[ends[0]]);
                self.links.extend((weight > 0.0).then_some((ends, weight)));
            }
        }
    }

    /// The next level; none if nothing here is linked.
    pub fn coarsen(mut self) -> Option<(Grouping, Self)> {
        let (linked, first_extra) = (self.linked(), self.first_extra());
        linked.any.iter().find(|mask| **mask != 0)?;
        let blocks = self.coarse_blocks(&linked);
        let mut grouping = Grouping::new(&self.blocks, &blocks);
        let extras =
            self.split_cells(&self.doubtful_nodes(&linked, &blocks, &grouping), &blocks, &mut grouping);
        for &(slot, _) in grouping.exceptions.iter().filter(|exception| exception.0 < first_extra) {
            self.list_links_of(slot);
        }

        let exception_of = Lookup::new(first_extra + self.extras.len(), &grouping.exceptions);
        let parent = |slot: usize| match exception_of.get(slot) {
            Some(index) => grouping.exceptions[index].1,
            None => grouping.parent_by_place(slot).expect("each linked extra node is an exception"),
        };
        let links = self.links.iter().map(|&(ends, weight)| (ends.map(parent), weight * COARSE_WEIGHT_SCALE));
        let mut links = Vec::from_iter(
            links.filter(|([a, b], _)| a != b).map(|([a, b], weight)| ([a.min(b), a.max(b)], weight)),
        );
        links.sort_by_key(|link| link.0);
        links.dedup_by(|later, kept| {
            if later.0 == kept.0 {
                kept.1 += later.1;
            }
            later.0 == kept.0
        });
        let outlets = self.outlets.iter().filter(|outlet| has(&linked.any, outlet.0));
        let outlets = outlets.map(|&(slot, weight)| (parent(slot), weight * COARSE_WEIGHT_SCALE)).collect();
        let east = grouping.sums(&blocks, &self.east, |upper, lower| upper[1] + lower[1]);
        let south = grouping.sums(&blocks, &self.south, |_, lower| lower[0] + lower[1]);
        Some((grouping, Self { blocks: Cow::Owned(blocks), east, south, extras, links, outlets }))
    }
}

/// From a slot to its place in a list.
struct Lookup(Vec<u32>);

impl Lookup {
    fn new(slots: usize, list: &[(usize, usize)]) -> Self {
        // Zero means none, so that pages which are never written cost nothing.
        let mut places = vec![0; slots];
        (1..).zip(list).for_each(|(place, &(slot, _))| places[slot] = place);
        Self(places)
    }

    fn get(&self, slot: usize) -> Option<usize> {
        (self.0[slot] as usize).checked_sub(1)
    }
}
