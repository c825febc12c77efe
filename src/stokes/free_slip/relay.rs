//! From the waves that leave each slab to those that enter it.
//!
//! Short waves die out within any slab, so they are just handed to the next. The columns of the long ones are dealt to
//! the ranks that have planes. Each gets the waves of its own from all slabs, carries them through the box and sends
//! them back, so a rank's traffic does not grow with their number.
//! A wall or slip face is a mirror, an open one is a mirror that turns the sign, and a periodic one returns a wave at the other end.

use std::iter::zip;

use bytemuck::Pod;
use rayon::prelude::*;

use super::column::{Column, Wave, Waves};
use super::modes::PlaneModes;
use crate::grid::{Grid, Side, share};
use crate::parallel::World;
use crate::simd::{Isa, Portable, with_isa};

/// Columns that are worth handing to another thread.
const GRAIN: usize = 16;

pub struct Relay {
    world: World,
    /// The ranks that have planes.
    ranks: Vec<usize>,
    /// Of this rank among those.
    place: usize,
    route: Route,
    /// For each column, whether its waves die out within the thinnest of several slabs.
    is_short: Vec<bool>,
    /// Waves on their way out of this rank, and into it.
    buffers: [Vec<Waves>; 2],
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

    /// `slabs` has the waves of each for some columns.
    fn carry_all(&self, modes: &PlaneModes, columns: &[usize], slabs: Vec<&mut [Waves]>) {
        let grain = slabs[0].len().div_ceil(rayon::current_num_threads()).max(GRAIN);
        let mut tasks: Vec<Vec<&mut [Waves]>> = slabs[0].chunks(grain).map(|_| Vec::new()).collect();
        for slab in slabs {
            tasks.iter_mut().zip(slab.chunks_mut(grain)).for_each(|(task, part)| task.push(part));
        }
        tasks.into_par_iter().zip(columns.par_chunks(grain)).for_each(|(mut slabs, columns)| {
            with_isa!(|isa| for (index, &column) in columns.iter().enumerate() {
                self.carry(isa, &modes.column(isa, column), &mut slabs, index);
            })
        });
    }
}

fn floats<T: Pod>(waves: &mut [T]) -> &mut [f64] {
    bytemuck::cast_slice_mut(waves)
}

impl Relay {
    pub fn new(grid: &Grid, world: &World, modes: &PlaneModes) -> Self {
        let (ranks, thicknesses): (Vec<_>, Vec<_>) =
            grid.slabs.occupied().map(|(rank, slab)| (rank, slab.len())).unzip();
        // All ranks must make the same choice, whatever their processors.
        let thinnest = thicknesses.iter().copied().min().filter(|_| ranks.len() > 1);
        let is_short =
            |column| thinnest.is_some_and(|planes| modes.column(Portable, column).reach() <= planes);
        let signs = grid.open_ends(grid.slab_axis()).map(|is_open| if is_open { -1.0 } else { 1.0 });
        Self {
            world: world.clone(),
            place: ranks.partition_point(|&rank| rank < world.rank()),
            ranks,
            route: Route { thicknesses, mirrors: (!grid.is_periodic(grid.slab_axis())).then_some(signs) },
            is_short: (0..modes.columns()).map(is_short).collect(),
            buffers: Default::default(),
        }
    }

    /// Replaces the waves that leave this slab, in the columns from `first` on. All ranks that have planes must call it.
    pub fn run(&mut self, modes: &PlaneModes, first: usize, waves: &mut [Waves]) {
        let (short, long): (Vec<_>, Vec<_>) = (first..first + waves.len()).partition(|&it| self.is_short[it]);
        if self.ranks.len() == 1 {
            return self.route.carry_all(modes, &long, vec![waves]);
        }
        if !short.is_empty() {
            self.hand_on(&short, first, waves);
        }
        if !long.is_empty() {
            self.deal(modes, &long, first, waves);
        }
    }

    /// Swaps the waves of some columns with the slabs on either side.
    fn hand_on(&mut self, columns: &[usize], first: usize, waves: &mut [Waves]) {
        let Self { world, ranks, place, route, buffers, .. } = self;
        // Each has all the rising waves, and then all the falling.
        let [leaving, mut entering] = buffers.each_mut().map(|buffer| {
            buffer.resize(columns.len(), Waves::default());
            <[_; 2]>::from(buffer.as_flattened_mut().split_at_mut(columns.len()))
        });
        for (k, column) in columns.iter().enumerate() {
            [leaving[0][k], leaving[1][k]] = waves[column - first];
        }
        let (last, leaving) = (ranks.len() - 1, leaving.map(floats));
        let mirror =
            |side: Side| route.mirrors.filter(|_| *place == [0, last][side]).map(|signs| signs[side]);
        let next =
            |side: Side| mirror(side).is_none().then(|| ranks[(*place + [last, 1][side]) % ranks.len()]);
        // The order tells the two ways apart where one rank lies on both sides.
        let sends = zip([Side::Upper, Side::Lower], &leaving).filter_map(|(to, it)| Some((next(to)?, &**it)));
        let receives =
            zip(Side::BOTH, &mut entering).filter_map(|(from, it)| Some((next(from)?, floats(it))));
        world.exchange(sends, receives);
        for (side, leaving) in zip([Side::Upper, Side::Lower], leaving) {
            if let Some(sign) = mirror(side) {
                zip(floats(entering[side]), leaving).for_each(|(image, value)| *image = sign * *value);
            }
        }
        for (k, column) in columns.iter().enumerate() {
            waves[column - first] = [entering[0][k], entering[1][k]];
        }
    }

    /// Has the waves of some columns carried through the whole box.
    fn deal(&mut self, modes: &PlaneModes, columns: &[usize], first: usize, waves: &mut [Waves]) {
        let Self { world, ranks, place, route, buffers: [dealt, held], .. } = self;
        dealt.clear();
        dealt.extend(columns.iter().map(|column| waves[column - first]));
        let part = |place: usize| share(columns.len(), ranks.len(), place);
        let (own, mut rest) = (&columns[part(*place)], &mut dealt[..]);
        // By slab, and then by this rank's column.
        held.resize(own.len() * ranks.len(), Waves::default());
        let cut =
            |place| floats(rest.split_off_mut(..part(place).len()).expect("the parts tile the columns"));
        let mut parts: Vec<&mut [f64]> = (0..ranks.len()).map(cut).collect();
        let (peers, width) = (|| ranks.iter().copied(), own.len().max(1));
        world.exchange(
            peers().zip(parts.iter().map(|part| &**part)),
            peers().zip(held.chunks_mut(width).map(floats)),
        );
        if !own.is_empty() {
            route.carry_all(modes, own, held.chunks_mut(width).collect());
        }
        let results = held.chunks_mut(width).map(|part| &*floats(part));
        world.exchange(peers().zip(results), peers().zip(parts.iter_mut().map(|part| &mut **part)));
        zip(columns, &*dealt).for_each(|(column, entering)| waves[column - first] = *entering);
    }
}
