//! Crossings, regions and contours, wherever a surface lies.

use super::*;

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
        let corner = |sign: f64| from_fn(|a| self.center[a] + sign * (self.map.row(a).norm() + 0.01));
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
