//! The markers of a surface that one rank has a use for.

use std::sync::Arc;

use crate::grid::{Grid, Node};
use crate::interface::{Chords, Cut, Sample};
use crate::surface::Surface;

pub struct Markers {
    pub surface: Arc<Surface>,
    /// The markers at which this rank needs the jumps. Anchors count in this list.
    pub wanted: Vec<u32>,
    /// For each of those, if the jumps have cubic terms.
    pub chords: Vec<Chords>,
}

impl Markers {
    /// With the samples in this rank's slab. The cut's anchors come counted among all markers, and leave counted among
    /// those wanted.
    pub fn new(grid: &Grid, surface: Arc<Surface>, cut: &mut Cut, has_cubics: bool) -> (Self, Vec<Sample>) {
        let (markers, harmonics) = (&surface.markers, &surface.harmonics);
        let cells: Vec<Node> = markers.iter().map(|marker| grid.cell_of(marker.at.point)).collect();
        let numbers = 0..cells.len() as u32;

        let mut is_read: Vec<bool> = cells.iter().map(|&cell| grid.owns(cell)).collect();
        let mut samples = Vec::with_capacity(is_read.iter().filter(|&&is_own| is_own).count());
        let reaches_out = is_read.contains(&false);
        let crossings = if reaches_out { &mut cut.crossings[..] } else { &mut [] };
        crossings.iter().flat_map(|it| it.anchors.indices).for_each(|number| is_read[number as usize] = true);
        let mut is_wanted = is_read.clone();
        if has_cubics && reaches_out {
            let read = numbers.clone().filter(|&number| is_read[number as usize]);
            read.flat_map(|number| harmonics.neighbours(number))
                .flatten()
                .for_each(|end| is_wanted[end as usize] = true);
        }

        let wanted: Vec<u32> = numbers.filter(|&number| is_wanted[number as usize]).collect();
        let mut anchors = vec![0; cells.len()];
        for (anchor, &number) in (0..).zip(&wanted) {
            let (marker, cell) = (markers[number as usize], cells[number as usize]);
            anchors[number as usize] = anchor;
            if grid.owns(cell) {
                samples.push(Sample { at: marker.at, weight: marker.weight, number, anchor, cell });
            }
        }
        crossings
            .iter_mut()
            .flat_map(|it| &mut it.anchors.indices)
            .for_each(|index| *index = anchors[*index as usize]);

        let chords = |&number: &u32| {
            if !is_read[number as usize] {
                return Chords::default();
            }
            let [[a, b], [c, d]] = harmonics.neighbours(number);
            let (anchor, point) = (|k: u32| anchors[k as usize], |k: u32| markers[k as usize].at.point);
            Chords::new(
                [[anchor(a), anchor(b)], [anchor(c), anchor(d)]],
                [point(b) - point(a), point(d) - point(c)],
            )
        };
        let chords = if has_cubics { wanted.iter().map(chords).collect() } else { Vec::new() };
        (Self { surface, wanted, chords }, samples)
    }
}
