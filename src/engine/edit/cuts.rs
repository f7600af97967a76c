//! Cutting the graph into regions that each get about as many of an epoch's edits.
//!
//! Regions of equal size would not do: hubs and newcomers draw most edits to a few ranges of ids.

use super::bins::MAX_REGION_BITS;
use crate::engine::memory::Grow;
use crate::engine::state::Graph;
use crate::engine::{EdgeUpdate, Id};

/// Regions are made of cells of equal size, of which there are up to so many for each region.
const CELLS_PER_REGION: usize = 32;
/// So many updates for each region are read to place the cuts.
const SAMPLE_PER_REGION: usize = 8;

#[derive(Default)]
pub struct Cuts {
    /// A cell holds `1 << cell_bits` vertices, which is at least a shard.
    cell_bits: u8,
    region_of_cell: Vec<u32>,
    /// The number of ids in each region.
    lens: Vec<usize>,
}

impl Cuts {
    /// Cuts the graph into about so many regions, or into its shards if those are no more.
    pub fn place(&mut self, graph: &Graph, updates: &[EdgeUpdate], regions: usize) {
        let cell_len = graph.len().div_ceil(regions * CELLS_PER_REGION).next_power_of_two();
        self.cell_bits = (cell_len.ilog2() as u8).clamp(graph.shard_bits(), MAX_REGION_BITS);
        let cell_len = 1 << self.cell_bits;
        let cells = graph.len().div_ceil(cell_len);

        // The table first holds the sampled edits of each cell.
        self.region_of_cell.clear();
        self.region_of_cell.lengthen(cells, || 0);
        let mut sampled = 0;
        if regions < cells {
            // An odd stride samples both kinds of update where they come by turns.
            let stride = (updates.len() / (regions * SAMPLE_PER_REGION)) | 1;
            for update in updates.iter().step_by(stride).filter(|update| update.u != update.v) {
                self.region_of_cell[(update.u >> self.cell_bits) as usize] += 1;
                self.region_of_cell[(update.v >> self.cell_bits) as usize] += 1;
                sampled += 2;
            }
        }

        let share = sampled / regions;
        let mut edits_in_region = 0;
        self.lens.clear();
        for cell in &mut self.region_of_cell {
            let edits = *cell as usize;
            let has_room = edits_in_region + edits / 2 < share;
            match self.lens.last_mut() {
                Some(len) if has_room && *len < 1 << MAX_REGION_BITS => *len += cell_len,
                _ => {
                    self.lens.put(cell_len);
                    edits_in_region = 0;
                }
            }
            edits_in_region += edits;
            *cell = self.lens.len() as u32 - 1;
        }
    }

    pub fn lens(&self) -> &[usize] {
        &self.lens
    }

    #[inline(always)]
    pub fn region_of(&self, v: Id) -> usize {
        self.region_of_cell[(v >> self.cell_bits) as usize] as usize
    }
}
