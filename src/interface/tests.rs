use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use proptest::prelude::*;

use super::*;
use crate::formula::{Expr, Scope, Tape, Var, parse};
use crate::grid::{
    Axis, Boundary, Domain, Fields, Grid, Layout, Matrix, Point, Site, Vector, by_axis, scatter,
};
use crate::simd::fill_in_batches;
use crate::surface::{Anchors, Facet, Marker, Surface};
use crate::testing::{domain, mapped_sphere, seeded, turned};

fn formula(text: &str) -> Expr {
    parse(text, &Scope { parameters: &BTreeMap::new(), refusal: &|_| None }).unwrap()
}

fn value(expr: &Expr, point: Vector) -> f64 {
    Tape::of(expr).at(point.into(), 0.0)[0]
}

/// The image of the unit ball under `map`, about `center`.
fn ellipsoid(dim: usize, center: Vector, map: Matrix) -> LevelSet {
    let inverse = map.try_inverse().unwrap();
    let unit =
        |k: usize| (0..dim).map(|a| (Expr::var(Var::SPACE[a]) - center[a]) * inverse[(k, a)]).sum::<Expr>();
    LevelSet::new(dim, &((0..dim).map(|k| unit(k).powi(2)).sum::<Expr>() - 1.0), None)
}

/// `velocity` and `pressure` are the inner flow less the outer one.
fn check_jump_calculus(dim: usize, velocity: [&str; 3], pressure: &str) {
    let (viscosity, velocity, pressure) = (2.5, velocity.map(formula), formula(pressure));
    let slope = |c: usize, d: usize| velocity[c].derivative(Var::SPACE[d]);
    let traction = std::array::from_fn(|c| {
        let viscous: Expr = (0..3).map(|d| (slope(c, d) + slope(d, c)) * Expr::var(Var::NORMAL[d])).sum();
        (viscous * viscosity - &pressure * Expr::var(Var::NORMAL[c])) / viscosity
    });
    let force = [0, 1, 2].map(|c| {
        let laplacian: Expr = (0..3).map(|d| slope(c, d).derivative(Var::SPACE[d])).sum();
        (pressure.derivative(Var::SPACE[c]) - laplacian * viscosity) / viscosity
    });

    let within = |point: Point| Vector::from_fn(|a, _| if a < dim { point[a] - 0.5 } else { 0.0 });
    let (center, map) = (within([0.6, 0.3, 0.8]), turned(dim, [1.3, 0.8, 0.5], 0.7));
    let surface = ellipsoid(dim, center, map);
    let points: Vec<Point> =
        scatter(20).map(|unit| (center + map * within(unit).normalize()).into()).collect();
    let shapes = surface.surface_points(&points);
    let [velocities, tractions] = [(&velocity, true), (&traction, false)]
        .map(|(field, with_hessian)| surface.jets(&surface.compile(field, with_hessian), &shapes, 0.0));

    for (k, at) in shapes.iter().enumerate() {
        let force = Vector::from_fn(|c, _| value(&force[c], at.point));
        let data = JumpData { velocity: velocities[k], traction: tractions[k], force };
        let jumps = Expansions::from(fill_in_batches(1, 1, |_, jumps| Jumps::derive(&[*at], &[data], jumps)));
        let fields = Axis::first(dim).map(|c| (Site::Face(c), velocity[c].clone(), 2));
        for (site, field, degree) in fields.chain([(Site::Center, &pressure / viscosity, 1)]) {
            // Twelve steps of order one pin down all ten terms of the series.
            for step in scatter(12).map(within) {
                let along =
                    |expr: &Expr| (0..3).map(|d| expr.derivative(Var::SPACE[d]) * step[d]).sum::<Expr>();
                let terms = [field.clone(), along(&field), along(&along(&field)) / 2.0];
                let exact: f64 = terms[..=degree].iter().map(|term| value(term, at.point)).sum();
                let found = jumps.blend(&Anchors::single(0)).at(site, at.point + step);
                assert!((found - exact).abs() < 1e-10, "{site:?} at {:?}: {found} against {exact}", at.point);
            }
        }
    }
}

#[test]
fn the_jump_calculus_gives_the_exact_derivatives_on_a_triaxial_ellipsoid() {
    let velocity =
        ["sin(x)*cos(y)*exp(z) + y*z^2", "cos(x)*sin(y)*exp(z) + x^3", "x*y - 2*cos(x)*cos(y)*exp(z)"];
    check_jump_calculus(3, velocity, "exp(x - y)*cos(z) + x*z");
}

#[test]
fn the_jump_calculus_gives_the_exact_derivatives_on_an_ellipse() {
    check_jump_calculus(2, ["exp(x)*cos(2*y)*2 + y^3", "sin(x) - exp(x)*sin(2*y)", "0"], "exp(x - y) + x*y");
}

/// By site, a cubic velocity and a quadratic pressure with `Δq = 0` and `ΔJ = ∇q - F`, for a uniform `F`.
fn cubic_jumps() -> [Expr; 4] {
    let [a, b, c] = ["x + 2*y + 2*z", "2*x + y - 2*z", "2*x - 2*y + z"].map(formula);
    let harmonic = |a: &Expr, b: &Expr| a.powi(3) - a * b.powi(2) * 3.0;
    let pressure = formula("x*y - 2*y*z + 3*x*z + x^2 + 2*y^2 - 3*z^2");
    let rest = [harmonic(&a, &b) + c.powi(2), harmonic(&b, &c) + &a, harmonic(&c, &a) - 1.0];
    let [u, v, w] = by_axis(|k| Expr::var(Var::SPACE[k]) * &pressure / 2.0 + &rest[k] / 9.0);
    [u, v, w, pressure]
}

/// Their series at all markers.
fn expansions(surface: &Surface, fields: &[Expr; 4]) -> Expansions {
    let terms = fields.each_ref().map(|field| {
        let slopes = Var::SPACE.map(|var| field.derivative(var));
        let seconds = [(0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1)]
            .map(|(d, e)| slopes[d].derivative(Var::SPACE[e]) / if d == e { 2.0 } else { 1.0 });
        Tape::new(&[&[field.clone()][..], &slopes, &seconds].concat())
    });
    let series = |marker: &Marker| {
        let point = marker.at.point.into();
        let [u, v, w, pressure]: [[f64; 10]; 4] =
            terms.each_ref().map(|it| it.at(point, 0.0).try_into().unwrap());
        Jumps { series: [u, v, w], pressure: *pressure.first_chunk().unwrap(), point }
    };
    let end = |number: u32| (number, surface.markers[number as usize].at.point);
    let chords = (0..surface.markers.len() as u32)
        .map(|number| Chords::new(surface.harmonics.neighbours(number).map(|ends| ends.map(end))));
    Expansions::new(surface.markers.iter().map(series).collect(), &Vec::from_iter(chords))
}

#[test]
fn with_cubic_terms_the_jumps_of_a_cubic_flow_are_exact_between_markers() {
    let (grid, fields) = (Grid::new(&domain(&[20, 24, 18], &[]), 0, 1), cubic_jumps());
    let surface = mapped_sphere(3, [24, 2], |unit| turned(3, [0.8, 0.6, 0.5], 0.7) * unit);
    let (jumps, tapes) = (expansions(&surface, &fields), fields.each_ref().map(Tape::of));
    for (crossing, site) in
        cast_lines(&grid, &surface).crossings.iter().flat_map(|it| grid.sites().map(move |site| (it, site)))
    {
        let exact = |point: Vector| tapes[site.index()].at(point.into(), 0.0)[0];
        let [on_line, aside] = [crossing.axis.unit() * 0.3, Vector::new(0.4, 0.1, -0.6)]
            .map(|step| crossing.point(&grid) + step);
        // The line is known to a millionth of a cell.
        assert!((jumps.on_line(crossing, site, on_line) - exact(on_line)).abs() < 1e-6, "{site:?}");
        assert!((jumps.blend(&crossing.anchors).at(site, aside) - exact(aside)).abs() < 1e-11, "{site:?}");
    }
}

#[test]
fn with_cubic_terms_a_cubic_flow_outside_adds_nothing_to_the_traces_inside() {
    let (grid, outside) = (&Grid::new(&domain(&[20, 24, 18], &[]), 0, 1), cubic_jumps());
    let surface = mapped_sphere(3, [24, 2], |unit| turned(3, [0.8, 0.6, 0.5], 0.7) * unit);
    let (id, cut) = (BodyId::from(0), cast_lines(grid, &surface));
    let cuts = Held::from_iter([(id, &cut)]);
    let (regions, mut fields) = (&Regions::new(grid, &cuts).unwrap(), Fields::new(grid).unwrap());
    for field in fields.iter_mut() {
        let (site, tape) = (field.site, Tape::of(&outside[field.site.index()]));
        for row in grid.rows() {
            let runs = regions.runs(site, row, grid.cells(Axis::X)).filter(|run| run.region == FLUID);
            for node in runs.flat_map(|run| run.nodes).map(|i| [i, row[1], row[2]]) {
                field[node] = -tape.at(grid.position(site, node), 0.0)[0];
            }
        }
    }
    let nesting = &Nesting::new(vec![FLUID].into(), vec![Vector::zeros()].into());
    let points = surface.markers.iter().map(|it| (it.at.point, grid.cell_of(it.at.point)));
    let stencils = Surroundings { grid, regions, nesting, cuts }.stencils(points, id.inside(), Some(id));
    let jumps = &Held::from_iter([(id, Arc::new(expansions(&surface, &outside)))]);
    let (tracer, mut traces) = (Tracer { grid, fields: &fields, jumps }, Vec::new());
    tracer.trace_all(&stencils, &jumps[id], |k| k as u32, |it| traces.push(it));
    let (layout, mut shares) = (Layout::new(grid), Vec::new());
    Moments::new(grid, &stencils, 0.., true).shares(&jumps[id], |it| shares.push(it));
    let quick = Vec::from_iter(stencils.iter().map(|it| VelocityStencil::new(&layout, it)));
    tracer.velocities(&quick, &stencils, &shares, |it| traces.push(it));
    assert_eq!(traces.len(), 2 * surface.markers.len());
    for trace in traces {
        assert!(trace.velocity.norm() + trace.gradient.norm() + trace.pressure.abs() < 1e-11, "{trace:?}");
    }
}

/// An ellipsoid in a box with cells of 1/8, which is periodic along x and the slab axis or not at all.
#[derive(Debug)]
struct Placement {
    domain: Domain,
    center: Vector,
    map: Matrix,
}

/// Half of them lie on the lattice of half-cells, and so pass through nodes and touch slab faces.
fn placements() -> impl Strategy<Value = Placement> {
    let sizes = (prop::array::uniform3(-0.2..0.2f64), prop::array::uniform3(0.4..0.75f64), 0.0..3.0);
    (2..4usize, any::<[bool; 2]>(), sizes).prop_map(
        |(dim, [is_periodic, snaps], (center, semi_axes, angle))| {
            let snap = |length: f64| if snaps { (16.0 * length).round() / 16.0 } else { length };
            let wraps = |axis: usize| is_periodic && (axis == 0 || axis == dim - 1);
            let faces =
                [0, 1, 2].map(|axis| [if wraps(axis) { Boundary::Periodic } else { Boundary::Wall }; 2]);
            let domain = domain(&[20, 24, 18][..dim], &faces[..dim]);
            let place = |a: usize| if wraps(a) { domain.upper[a] } else { 0.0 } + snap(center[a]);
            let center = Vector::from_fn(|a, _| if a < dim { place(a) } else { 0.0 });
            Placement {
                domain,
                center,
                map: turned(dim, semi_axes.map(snap), if snaps { 0.0 } else { angle }),
            }
        },
    )
}

impl Placement {
    fn cut(&self, grid: &Grid) -> Cut {
        let corner =
            |sign: f64| std::array::from_fn(|a| self.center[a] + sign * (self.map.row(a).norm() + 0.01));
        ellipsoid(grid.dim(), self.center, self.map).cut(grid, [corner(-1.0), corner(1.0)]).unwrap()
    }

    /// With markers so few that some edges are longer than a cell.
    fn surface(&self) -> Surface {
        mapped_sphere(self.domain.dim, [32, 2], |unit| self.center + self.map * unit)
    }

    /// One on the surface, and less inside.
    fn distance(&self, grid: &Grid, point: Point) -> f64 {
        (self.map.try_inverse().unwrap() * grid.shortest(Vector::from(point) - self.center)).norm()
    }

    /// The region of every node, by site and row, as the given number of ranks find it.
    fn regions(&self, ranks: usize, cut: impl Fn(&Grid) -> Cut) -> Vec<(Point, usize)> {
        let mut found = Vec::new();
        for grid in (0..ranks).map(|rank| Grid::new(&self.domain, rank, ranks)) {
            let regions = Regions::new(&grid, &Held::from_iter([(BodyId::from(0), &cut(&grid))])).unwrap();
            for (row, site) in grid.rows().flat_map(|row| grid.sites().map(move |site| (row, site))) {
                for run in regions.runs(site, row, grid.cells(Axis::X)) {
                    found.extend(
                        run.nodes.map(|i| (grid.position(site, [i, row[1], row[2]]), run.region.into())),
                    );
                }
            }
        }
        found
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn regions_follow_the_surface_on_any_slabs(placement in placements(), ranks in 2..30usize) {
        let (grid, regions) = (Grid::new(&placement.domain, 0, 1), placement.regions(1, |grid| placement.cut(grid)));
        for &(point, region) in &regions {
            let distance = placement.distance(&grid, point);
            prop_assert!((distance - 1.0).abs() < 1e-12 || region == usize::from(distance < 1.0), "{point:?}");
        }
        prop_assert!(placement.regions(ranks, |grid| placement.cut(grid)) == regions);
    }

    #[test]
    fn each_crossing_lies_on_the_surface_and_has_one_owner(placement in placements(), ranks in 2..30usize) {
        let owned = |ranks: usize| {
            let mut owned = Vec::new();
            for grid in (0..ranks).map(|rank| Grid::new(&placement.domain, rank, ranks)) {
                for crossing in placement.cut(&grid).crossings.iter().filter(|crossing| crossing.is_owned(&grid)) {
                    assert!((placement.distance(&grid, crossing.point(&grid).into()) - 1.0).abs() < 1e-11);
                    owned.push((crossing.below, crossing.axis, crossing.leaves));
                }
            }
            owned.sort_unstable();
            owned
        };
        prop_assert!(!owned(1).is_empty() && owned(ranks) == owned(1));
    }

    /// A facet of the unit sphere lies within 1 - cos(π √2/32) < 0.01 of it.
    #[test]
    fn facets_give_the_regions_of_their_surface_on_any_slabs(placement in placements(), ranks in 2..30usize) {
        let (grid, surface) = (Grid::new(&placement.domain, 0, 1), placement.surface());
        let regions = placement.regions(1, |grid| cast_lines(grid, &surface));
        for &(point, region) in &regions {
            let distance = placement.distance(&grid, point);
            prop_assert!((0.99..1.000001).contains(&distance) || region == usize::from(distance < 1.0), "{point:?}");
        }
        prop_assert!(placement.regions(ranks, |grid| cast_lines(grid, &surface)) == regions);
    }

    #[test]
    fn a_line_meets_facets_where_its_anchors_say_and_leaves_as_often_as_it_enters(placement in placements()) {
        let (grid, surface) = (Grid::new(&placement.domain, 0, 1), placement.surface());
        let mut balance = BTreeMap::new();
        for crossing in cast_lines(&grid, &surface).crossings.iter().filter(|crossing| crossing.is_owned(&grid)) {
            let corners = crossing.anchors.indices.iter().zip(crossing.anchors.weights);
            let blend: Vector = corners.map(|(&k, weight)| surface.markers[k as usize].at.point * weight).sum();
            // The lattice has 2²¹ steps in a cell.
            prop_assert!((blend - crossing.point(&grid)).norm() < 1e-6 * grid.coarsest_spacing());
            let line = (crossing.axis, crossing.axis.tangents().map(|axis| crossing.below[axis]));
            *balance.entry(line).or_insert(0) += if crossing.leaves { 1 } else { -1 };
        }
        prop_assert!(balance.len() > 10 && balance.values().all(|&net| net == 0));
    }

    #[test]
    fn contours_are_closed_and_face_outward(placement in placements()) {
        let grid = Grid::new(&placement.domain, 0, 1);
        let (dim, mut crossings) = (grid.dim(), placement.cut(&grid).crossings);
        crossings.retain(|crossing| crossing.is_central() && crossing.is_owned(&grid));
        let facets = contour(dim, &crossings.iter().map(|c| (c.below, c.axis, c.leaves)).collect::<Vec<_>>());

        // Each corner in 2D, and each edge in 3D, is passed once in either direction.
        let sides = |&[a, b, c]: &Facet| if dim == 2 { vec![(u32::MAX, a), (b, u32::MAX)] } else { vec![(a, b), (b, c), (c, a)] };
        let sides: BTreeSet<(u32, u32)> = facets.iter().flat_map(sides).collect();
        prop_assert_eq!(sides.len(), dim * facets.len());
        prop_assert!(sides.iter().all(|&(from, to)| sides.contains(&(to, from))));

        let inverse = placement.map.try_inverse().unwrap();
        let cone = |facet: &Facet| {
            let [a, b, c] = facet.map(|index| inverse * (crossings[index as usize].point(&grid) - placement.center));
            if dim == 2 { a.cross(&b).z / 2.0 } else { a.cross(&b).dot(&c) / 8.0 }
        };
        let filled = facets.iter().map(cone).sum::<f64>() / std::f64::consts::PI;
        prop_assert!((0.9..1.0).contains(&filled), "{filled}");
    }
}
