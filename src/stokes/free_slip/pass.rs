//! Passes over the columns of a slab, which threads share.

use std::marker::PhantomData;
use std::ops::Range;

use super::column::{Notes, Values, Waves};
use super::modes::PlaneModes;
use super::rim::Rim;
use crate::grid::{Fields, Grid, HALO, Side};
use crate::simd::{Isa, Pack, four, prefetch, with_isa};
use crate::transform::{LANES, Lanes};

/// Memory is asked for at least so many planes of work ahead.
const AHEAD: usize = 128;

/// Columns whose memory is asked for together, in the pass that finds it cold.
const TILE: usize = 16;

/// The fields of a slab in the planes' modes, less some wall forces.
pub struct Pass<'a> {
    modes: &'a PlaneModes,
    forces: &'a Rim,
    /// The first plane of each field, in the order of a column's values. In 2D there is no second.
    starts: [Option<*mut Lanes>; 4],
    /// Packs from one row to the next, and from one plane to the next.
    strides: [usize; 2],
    planes: usize,
    fields: PhantomData<&'a mut Fields>,
}

// SAFETY: a thread touches only the columns that it is given, and callers give each to one thread.
unsafe impl Sync for Pass<'_> {}

/// One column of a pass.
struct Place<'a, I> {
    isa: I,
    starts: [Option<*mut Lanes>; 4],
    stride: usize,
    /// The columns from this one to that whose memory is asked for.
    ahead: usize,
    planes: usize,
    /// Of the walls across x and y.
    forces: [Option<Forces<'a, I>>; 2],
}

/// `E` for the modes of a column, and a wall's forces in each plane.
type Forces<'a, I> = (Pack<I>, &'a [[Lanes; 2]]);

impl<I: Isa> Place<'_, I> {
    /// Planes count from the first of the halo.
    #[inline(always)]
    fn address(&self, field: usize, plane: usize) -> Option<*mut Lanes> {
        assert!(plane < self.planes + 2 * HALO);
        Some(self.starts[field]?.wrapping_add(plane * self.stride))
    }

    #[inline(always)]
    fn get(&self, field: usize, plane: usize) -> Pack<I> {
        let Some(address) = self.address(field, plane) else { return self.isa.splat(0.0) };
        // SAFETY: the column and the plane lie in the field, whose rows are whole and aligned packs.
        unsafe { address.read() }.on(self.isa)
    }

    /// Asks for some fields of a later column, whose lines are too far apart for the processor to see them coming.
    #[inline(always)]
    fn fetch(&self, fields: Range<usize>, j: usize) {
        fields
            .filter_map(|field| self.address(field, HALO + j))
            .for_each(|address| prefetch(address.wrapping_add(self.ahead)));
    }

    #[inline(always)]
    fn set(&self, field: usize, plane: usize, values: Pack<I>) {
        if let Some(address) = self.address(field, plane) {
            // SAFETY: as in `get`, and no other thread has this column.
            unsafe { address.write(values.into()) }
        }
    }

    #[inline(always)]
    fn sources(&self, j: usize, fetched: Range<usize>) -> Values<I> {
        self.fetch(fetched, j);
        let mut values = four(
            #[inline(always)]
            |field| self.get(field, HALO + j),
        );
        for wall in 0..2 {
            if let Some((place, forces)) = self.forces[wall] {
                values[1 - wall] = values[1 - wall] - place * forces[j][0].on(self.isa);
                values[2] = values[2] - place * forces[j][1].on(self.isa);
            }
        }
        values
    }
}

/// Some columns for one thread, with the waves that leave or enter them.
pub struct Share<'a> {
    pub first: usize,
    pub waves: &'a mut [Waves],
    /// The flow of the constant mode, which is the first of column zero, in each plane, if there is one.
    pub mean: &'a [[f64; 4]],
}

impl<'a> Pass<'a> {
    /// Unless it is `with_centers`, the divergence is taken for zero and the pressure is dropped.
    pub fn new(
        grid: &Grid,
        modes: &'a PlaneModes,
        fields: &'a mut Fields,
        forces: &'a Rim,
        with_centers: bool,
    ) -> Self {
        let (layout, mut starts) = (fields.centers.layout, [None; 4]);
        let slots: &[usize] = if grid.dim() == 2 { &[0, 2, 3] } else { &[0, 1, 2, 3] };
        for (&slot, field) in
            slots.iter().zip(fields.iter_mut()).filter(|(slot, _)| with_centers || **slot < 3)
        {
            assert!(field.layout.len >= layout.plane * (grid.slab().len() + 2 * HALO));
            starts[slot] = Some(bytemuck::cast_slice_mut::<f64, Lanes>(field.values_mut()).as_mut_ptr());
        }
        let strides = [layout.strides[1] / LANES, layout.plane / LANES];
        assert!(modes.packs <= strides[0] && modes.columns() / modes.packs * strides[0] <= strides[1]);
        Self { modes, forces, starts, strides, planes: grid.slab().len(), fields: PhantomData }
    }

    #[inline(always)]
    fn visit<I: Isa>(&self, isa: I, columns: Range<usize>, mut work: impl FnMut(usize, &Place<I>)) {
        assert!(columns.end <= self.modes.columns());
        let ([x, y], walls) = (&self.forces.0, &self.modes.walls);
        // The forces across x of one row, with each lane holding those of its own class.
        let mut spread = vec![[Lanes::default(); 2]; if x.is_some() { self.planes } else { 0 }];
        let ahead = 1 + AHEAD.div_ceil(self.planes.max(1));
        for column in columns.clone() {
            let (row, pack) = self.modes.locate(column);
            let mut forces = [None; 2];
            if let (Some(band), Some(wall)) = (x, &walls[0]) {
                if pack == 0 || column == columns.start {
                    for (j, spread) in spread.iter_mut().enumerate() {
                        let pair =
                            |component| [0, band.classes - 1].map(|class| band.get(class, row, j, component));
                        *spread = bytemuck::cast([[pair(0); LANES / 2], [pair(1); LANES / 2]]);
                    }
                }
                forces[0] = Some((isa.load(&wall.place, LANES * pack), &spread[..]));
            }
            if let (Some(band), Some(wall)) = (y, &walls[1]) {
                forces[1] = Some((isa.splat(wall.place[row]), band.column(row % band.classes, pack)));
            }
            let starts = four(|field| Some(self.starts[field]?.wrapping_add(row * self.strides[0] + pack)));
            work(column, &Place { isa, starts, stride: self.strides[1], ahead, planes: self.planes, forces });
        }
    }

    /// The sources of the constant mode in each plane.
    pub fn mean_sources(&self) -> Vec<[f64; 4]> {
        let mut means = Vec::new();
        self.visit(crate::simd::Portable, 0..1, |_, place| {
            means.extend((0..self.planes).map(|j| place.sources(j, 0..0).map(|pack| pack.values()[0])));
        });
        means
    }

    /// Finds the waves that leave the slab.
    pub fn emit(&self, Share { first, waves, .. }: Share) {
        let (offset, mut tile) = (|(row, pack): (usize, usize)| row * self.strides[0] + pack, [0; TILE]);
        let starts = self.starts;
        with_isa!(|isa| self.visit(
            isa,
            first..first + waves.len(),
            #[inline(always)]
            |number, place| {
                let (column, turn) = (self.modes.column(isa, number), (number - first) % TILE);
                let reach = column.reach().min(self.planes);
                // Each column asks for some planes of the next tile, whose lines then follow one another.
                if turn == 0 {
                    tile = std::array::from_fn(|k| offset(self.modes.locate(number + TILE + k)));
                }
                let ask = |j: usize, lowest: usize| {
                    let (later, k) = ((turn * reach + j) / TILE, (turn * reach + j) % TILE);
                    let line = tile[k] + (HALO + lowest + later) * self.strides[1];
                    starts.iter().flatten().for_each(|start| prefetch(start.wrapping_add(line)));
                };
                let top = self.planes - reach;
                waves[number - first] = [
                    column.leaving(
                        Side::Upper,
                        reach,
                        #[inline(always)]
                        |j| {
                            ask(j, top);
                            place.sources(top + j, 0..0)
                        },
                    ),
                    column.leaving(
                        Side::Lower,
                        reach,
                        #[inline(always)]
                        |j| {
                            if top > 0 {
                                ask(j, 0);
                            }
                            place.sources(reach - 1 - j, 0..0)
                        },
                    ),
                ];
            }
        ))
    }

    /// Gives `sink` the flow in each plane of a column, in which the constant mode has its own, and returns the waves that leave.
    #[inline(always)]
    fn flow<I: Isa>(
        &self,
        entering: &Waves,
        mean: &[[f64; 4]],
        column: usize,
        place: &Place<I>,
        notes: &mut [Notes],
        mut sink: impl FnMut(usize, Values<I>),
    ) -> Waves {
        // The way down and the way up share the fetching.
        self.modes.column(place.isa, column).solve(
            entering,
            notes,
            #[inline(always)]
            |j| place.sources(j, 0..2),
            #[inline(always)]
            |j, mut flow| {
                place.fetch(2..4, j);
                if column == 0 && !mean.is_empty() {
                    for field in 0..4 {
                        let mut values = flow[field].values();
                        values[0] = mean[j][field];
                        flow[field] = place.isa.pack(values);
                    }
                }
                sink(j, flow)
            },
        )
    }

    /// Replaces the sources by the flow.
    pub fn solve(&self, Share { first, waves, mean }: Share) {
        let mut notes = vec![Notes::default(); self.planes];
        with_isa!(|isa| self.visit(
            isa,
            first..first + waves.len(),
            #[inline(always)]
            |column, place| {
                self.flow(
                    &waves[column - first],
                    mean,
                    column,
                    place,
                    &mut notes,
                    #[inline(always)]
                    |j, flow| {
                        for field in 0..4 {
                            place.set(field, HALO + j, flow[field]);
                        }
                    },
                );
            }
        ))
    }

    /// Adds `R U` to `traces`, for the flow of the slab's `OWN` sources, whose waves it finds, or else for that of the
    /// waves that enter. So the fields are read once. For the faces at the ends of z, `caps` gives the planes of the slab
    /// that they read, the weights, and the planes of the halo to which they add.
    pub fn read<const OWN: bool>(
        &self,
        Share { first, waves, mean }: Share,
        traces: &mut Rim,
        caps: &[Option<(f64, usize)>],
    ) {
        let (mut notes, ([x, y], walls)) =
            (vec![Notes::default(); self.planes], (&mut traces.0, &self.modes.walls));
        let (mut sums, last) = (vec![[Lanes::default(); 2]; self.planes], first + waves.len() - 1);
        with_isa!(|isa| self.visit(
            isa,
            first..last + 1,
            #[inline(always)]
            |column, place| {
                let ((row, pack), mut readers) = (self.modes.locate(column), [None, None]);
                if let Some(wall) = &walls[0] {
                    readers[0] = Some((isa.load(&wall.read, LANES * pack), &mut sums[..]));
                }
                if let (Some(band), Some(wall)) = (y.as_mut(), &walls[1]) {
                    readers[1] = Some((isa.splat(wall.read[row]), band.column_mut(row % band.classes, pack)));
                }
                let sink = std::convert::identity(
                    #[inline(always)]
                    |j: usize, flow: Values<_>| {
                        for wall in 0..2 {
                            if let Some((read, sums)) = &mut readers[wall] {
                                let [within, along] = &mut sums[j];
                                *within = read.mul_add(flow[1 - wall], within.on(isa)).into();
                                *along = read.mul_add(flow[2], along.on(isa)).into();
                            }
                        }
                        if let Some((weight, plane)) = caps[j] {
                            for field in 0..3 {
                                place.set(field, plane, place.get(field, plane) + flow[field] * weight);
                            }
                        }
                    },
                );
                let waves = &mut waves[column - first];
                match OWN {
                    true => *waves = self.flow(&Waves::default(), mean, column, place, &mut notes, sink),
                    false => self.modes.column(isa, column).arrive(waves, self.planes, sink),
                }

                if let Some(band) = x.as_mut().filter(|_| pack + 1 == self.modes.packs || column == last) {
                    for (j, sums) in sums.iter_mut().enumerate() {
                        for (component, Lanes([a, b, c, d, e, f, g, h])) in
                            std::mem::take(sums).into_iter().enumerate()
                        {
                            band.add(0, row, j, component, (a + c) + (e + g));
                            band.add(band.classes - 1, row, j, component, (b + d) + (f + h));
                        }
                    }
                }
            }
        ))
    }
}
