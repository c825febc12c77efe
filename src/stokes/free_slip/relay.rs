//! From the waves that leave each slab to those that enter it.
//!
//! The columns are dealt to the ranks that have planes. Each gets the waves of its own from all slabs,
//! carries them through the box and sends them back, so a rank's traffic does not grow with their number.
//! A wall or slip face is a mirror, an open one is a mirror that turns the sign, and a periodic one returns a wave at the other end.

use std::ops::Range;

use rayon::prelude::*;

use super::column::{Column, Wave, Waves};
use super::modes::PlaneModes;
use crate::grid::{Grid, share};
use crate::parallel::World;
use crate::simd::{Isa, with_isa};

/// Columns that are worth handing to another thread.
const GRAIN: usize = 16;

pub struct Relay {
    world: World,
    /// The ranks that have planes.
    ranks: Vec<usize>,
    route: Route,
    /// By slab, and then by this rank's column.
    held: Vec<Waves>,
}

struct Route {
    /// Of those ranks' slabs.
    thicknesses: Vec<usize>,
    /// The signs of the lower and the upper mirror, unless the axis is periodic.
    mirrors: Option<[f64; 2]>,
}

impl Route {
    #[inline(always)]
    fn carry<I: Isa>(&self, isa: I, column: &Column<I>, slabs: &mut [&mut [Waves]], index: usize) {
        let (count, planes) = (slabs.len(), self.thicknesses.iter().sum());
        let [mut rising, mut falling] = [Wave::zero(isa); 2];
        for (up, down) in (0..count).zip((0..count).rev()) {
            rising = column.across(rising, self.thicknesses[up]).plus(Wave::load(isa, &slabs[up][index][0]));
            falling =
                column.across(falling, self.thicknesses[down]).plus(Wave::load(isa, &slabs[down][index][1]));
        }
        [rising, falling] = match self.mirrors {
            None => [column.echoing(rising, 1.0, planes), column.echoing(falling, 1.0, planes)],
            Some([lower, upper]) => {
                let (up, down, both) = (falling.times(lower), rising.times(upper), lower * upper);
                [
                    column.echoing(up.plus(column.across(down, planes).times(lower)), both, 2 * planes),
                    column.echoing(down.plus(column.across(up, planes).times(upper)), both, 2 * planes),
                ]
            }
        };
        for (up, down) in (0..count).zip((0..count).rev()) {
            let own = std::mem::replace(&mut slabs[up][index][0], rising.stored());
            rising = column.across(rising, self.thicknesses[up]).plus(Wave::load(isa, &own));
            let own = std::mem::replace(&mut slabs[down][index][1], falling.stored());
            falling = column.across(falling, self.thicknesses[down]).plus(Wave::load(isa, &own));
        }
    }

    /// `slabs` has the waves of each for the columns from `first` on.
    fn carry_all(&self, modes: &PlaneModes, first: usize, slabs: Vec<&mut [Waves]>) {
        let grain = slabs[0].len().div_ceil(rayon::current_num_threads()).max(GRAIN);
        let mut tasks: Vec<Vec<&mut [Waves]>> = slabs[0].chunks(grain).map(|_| Vec::new()).collect();
        for slab in slabs {
            tasks.iter_mut().zip(slab.chunks_mut(grain)).for_each(|(task, part)| task.push(part));
        }
        tasks.into_par_iter().enumerate().for_each(|(number, mut slabs)| {
            with_isa!(|isa| for index in 0..slabs[0].len() {
                self.carry(isa, &modes.column(isa, first + number * grain + index), &mut slabs, index);
            })
        });
    }
}

fn floats(waves: &mut [Waves]) -> &mut [f64] {
    bytemuck::cast_slice_mut(waves)
}

impl Relay {
    pub fn new(grid: &Grid, world: &World) -> Self {
        let (ranks, thicknesses) = grid.slabs.occupied().map(|(rank, slab)| (rank, slab.len())).unzip();
        let signs = grid.open_ends(grid.slab_axis()).map(|is_open| if is_open { -1.0 } else { 1.0 });
        let route = Route { thicknesses, mirrors: (!grid.is_periodic(grid.slab_axis())).then_some(signs) };
        Self { world: world.clone(), ranks, route, held: Vec::new() }
    }

    /// Replaces the waves that leave this slab in some columns. All ranks that have planes must call it.
    pub fn run(&mut self, modes: &PlaneModes, columns: Range<usize>, mut waves: &mut [Waves]) {
        let Self { world, ranks, route, held } = self;
        if ranks.len() == 1 {
            return route.carry_all(modes, columns.start, vec![waves]);
        }
        let part = |place: usize| share(columns.len(), ranks.len(), place);
        let own = part(ranks.partition_point(|&rank| rank < world.rank()));
        held.resize(own.len() * ranks.len(), Waves::default());
        let cut = |place: usize| {
            floats(waves.split_off_mut(..part(place).len()).expect("the parts tile the columns"))
        };
        let mut dealt: Vec<&mut [f64]> = (0..ranks.len()).map(cut).collect();
        let (peers, width) = (|| ranks.iter().copied(), own.len().max(1));
        world.exchange(
            peers().zip(dealt.iter().map(|part| &**part)),
            peers().zip(held.chunks_mut(width).map(floats)),
        );
        if !own.is_empty() {
            route.carry_all(modes, columns.start + own.start, held.chunks_mut(width).collect());
        }
        let results = held.chunks_mut(width).map(|part| &*floats(part));
        world.exchange(peers().zip(results), peers().zip(dealt.iter_mut().map(|part| &mut **part)));
    }
}
