//! Series with cubic terms, laid out to be [blended](super::blend) on four lines at once.
//!
//! The dual series of an anchor at `a` is followed to `x - b/2 - a/2`, for a point `b` between anchors. So once each is
//! expanded about `-a/2`, they can be blended term by term, and the blend is followed just once.

use super::jumps::{continued, entries};
use super::{Cubic, Expansions, Jumps};
use crate::grid::{Axis, Point, Vector};
use crate::simd::{Isa, Quad, fill_in_batches, four, with_isa};
use crate::surface::{Anchors, Vectors, vectors};

const BATCH: usize = 1024;

const UNITS: [[f64; 4]; 3] = [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]];

/// For each component of velocity: the value and the gradient; x³, y³, z³ and yz; x², y², z² and xz; and xy with the
/// anchor's point. Then for pressure the first two of those, with squares for the cubes. An odd number of cache lines
/// keeps the entries from crowding into a few of the cache's sets.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Entry([[f64; 4]; 14]);

pub struct Table {
    entries: Vec<Entry>,
    /// The first anchor. Points are taken from there, which keeps the round-off small wherever the body is.
    origin: Point,
}

/// The step from a node to the next, across a crossing.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub anchors: &'a Anchors,
    pub start: &'a Vector,
    pub axis: Axis,
    /// That of the velocity at its nodes.
    pub component: Axis,
}

#[inline(always)]
fn entry<I: Isa>(isa: I, jumps: &Jumps, cubic: &Cubic, origin: Point) -> Entry {
    let term = |k: usize| Quad::new(isa, jumps.0[k]);
    let (value, gradient) = (term(0), entries!(|a| term(1 + a as usize)));
    let ([xx, yy, zz], [yz, xz, xy]) = (
        entries!(|a| term(4 + a as usize).with_last_of(value.splat(0.0))),
        entries!(|a| term(7 + a as usize)),
    );
    let point @ [x, y, z] = entries!(|a| value.splat(jumps.point()[a] - origin[a]));
    let step = entries!(|a| point[a] * value.splat(-0.5));
    let hessian = [[xx + xx, xy, xz], [xy, yy + yy, yz], [xz, yz, zz + zz]];
    let change = entries!(|a| Quad::dot(hessian[a], step));
    let rise = Quad::dot(entries!(|a| change[a].scaled_add(0.5, gradient[a])), step);
    // The velocity is extrapolated by four thirds of a series less a third of its anchor's value, which comes off here.
    let value = value.mul_add(Quad::new(isa, [0.75, 0.75, 0.75, 1.0]), rise);
    let ([gx, gy, gz], [xxx, yyy, zzz]) =
        (entries!(|a| gradient[a] + change[a]), entries!(|a| Quad::new(isa, cubic.0[a as usize])));
    let terms = [[value, gx, gy, gz], [xxx, yyy, zzz, yz], [xx, yy, zz, xz], [xy, x, y, z]];
    let blocks = four(
        #[inline(always)]
        |k| isa.transpose(four(|l| terms[k][l].values)),
    );
    let mut entry = Entry([[0.0; 4]; 14]);
    (0..14).for_each(|k| entry.0[k] = blocks[k % 4][k / 4]);
    entry
}

impl Table {
    /// `None` without cubic terms.
    pub fn new(jumps: &Expansions) -> Option<Self> {
        let origin = jumps.cubics.first().and(jumps.first())?.point();
        let entries = fill_in_batches(jumps.len(), BATCH, |places, slots| {
            with_isa!(|isa| for k in places {
                slots.push(entry(isa, &jumps[k], &jumps.cubics[k], origin));
            })
        });
        Some(Self { entries, origin })
    }

    /// Four terms of a site for each line, from the entries of its anchors.
    #[inline(always)]
    fn blend<I: Isa>(isa: I, lines: [Line; 4], rows: [[&[[f64; 4]]; 3]; 4], part: usize) -> [Quad<I>; 4] {
        let terms = isa.transpose(four(
            #[inline(always)]
            |l| {
                Quad::weighted(entries!(|k| Quad::new(isa, rows[l][k][part])), lines[l].anchors.weights)
                    .values
            },
        ));
        four(|k| Quad::new(isa, terms[k]))
    }

    /// For each line, the jump of its velocity at its start, at its end and midway, and that of pressure midway.
    /// The last is only for lines along their component.
    #[inline(always)]
    pub fn on_lines<I: Isa>(&self, isa: I, lines: [Line; 4], spacing: Point) -> [[f64; 4]; 4] {
        let entries = four(
            #[inline(always)]
            |l| entries!(|k| &self.entries[lines[l].anchors.indices[k] as usize].0),
        );
        let rows = four(
            #[inline(always)]
            |l| entries!(|k| &entries[l][k][4 * lines[l].component as usize..][..4]),
        );
        let [[value, gx, gy, gz], [xxx, yyy, zzz, yz], [xx, yy, zz, xz], [xy, x, y, z]] = four(
            #[inline(always)]
            |part| Self::blend(isa, lines, rows, part),
        );
        let units = isa.transpose(four(|l| UNITS[lines[l].axis]));
        let (unit, start) =
            (entries!(|a| Quad::new(isa, units[a as usize])), vectors(isa, four(|l| lines[l].start)));
        let (length, halfway) =
            (Quad::new(isa, four(|l| spacing[lines[l].axis])), entries!(|a| [x, y, z][a] * x.splat(0.5)));
        let start: Vectors<I> = entries!(|a| start[a] - x.splat(self.origin[a]) - halfway[a]);
        let beyond = Quad::dot(entries!(|a| start[a] - halfway[a]), unit);

        let terms = [value, gx, gy, gz, xx, yy, zz, yz, xz, xy];
        let (extra, cubic) =
            (continued(terms, halfway) * x.splat(1.0 / 3.0), Quad::dot([xxx, yyy, zzz], unit));
        let [at_start, at_end, midway] = entries!(|k| {
            let way = length * x.splat([0.0, 1.0, 0.5][k]);
            let (point, step) = (entries!(|a| unit[a].mul_add(way, start[a])), beyond + way);
            (cubic * step).mul_add(step * step, extra) + continued(terms, point)
        });
        let mut pressure = x.splat(0.0);
        if lines.iter().any(|line| line.axis == line.component) {
            let rows = four(
                #[inline(always)]
                |l| entries!(|k| &entries[l][k][12..]),
            );
            let ([value, gx, gy, gz], [xx, yy, zz, _]) =
                (Self::blend(isa, lines, rows, 0), Self::blend(isa, lines, rows, 1));
            let way = length * x.splat(0.5);
            let (point, step) = (entries!(|a| unit[a].mul_add(way, start[a])), beyond + way);
            pressure =
                Quad::dot([xx, yy, zz], unit).mul_add(step * step, value) + Quad::dot([gx, gy, gz], point);
        }
        isa.transpose([at_start.values, at_end.values, midway.values, pressure.values])
    }
}
