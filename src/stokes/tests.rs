use std::iter::zip;

use super::*;
use crate::grid::Boundary::{self, Open, Periodic, Slip, Wall};
use crate::grid::{Axis, Domain, Node, Point, Site, Slabs, Vector, nodes_of, shifted};
use crate::parallel::Clock;
use crate::testing::{as_job, domain};

fn settings(method: Method, closure: Closure) -> BoxSettings {
    BoxSettings { method, closure, tolerance: 1e-10, max_iterations: 100 }
}

/// A number between -1 and 1 that depends on a place, and so on no rank.
fn noise([x, y, z]: Point, seed: usize) -> f64 {
    (12345.678 * (1.0 + seed as f64) * (x + 2.3 * y + 3.7 * z).sin()).sin()
}

/// Random forces, divergence and wall velocities.
fn random_data(grid: &Grid) -> (Fields, WallVelocity) {
    let (mut fields, mut walls) = (Fields::new(grid).unwrap(), WallVelocity::default());
    for field in fields.iter_mut() {
        nodes_of(grid.owned_slots(field.site))
            .for_each(|node| field[node] = noise(grid.position(field.site, node), 0) + 0.3);
    }
    for face in grid.walls() {
        for component in grid.axes() {
            let mut patch = WallPatch { face, component, values: Vec::new() };
            patch.values = patch.points(grid).into_iter().map(|point| 0.1 * noise(point, 1)).collect();
            walls.patches.push(patch);
        }
    }
    (fields, walls)
}

const KINDS: [[Boundary; 2]; 10] = [
    [Wall; 2],
    [Wall, Slip],
    [Slip, Wall],
    [Slip; 2],
    [Periodic; 2],
    [Open; 2],
    [Wall, Open],
    [Open, Wall],
    [Slip, Open],
    [Open, Slip],
];

/// Solves for random data, checks the MAC equations node by node, and returns the iterations.
fn check_stencils(cells: &[usize], faces: &[[Boundary; 2]], settings: BoxSettings) -> usize {
    check_stencils_in(&domain(cells, faces), settings)
}

fn check_stencils_in(domain: &Domain, settings: BoxSettings) -> usize {
    let (grid, faces) = (settings.method.suited(Grid::new(domain, 0, 1)), domain.boundaries);
    let ((data, _), (mut solution, walls)) = (random_data(&grid), random_data(&grid));
    let outcome =
        BoxSolver::new(&grid, &World::serial(), settings).unwrap().solve(&mut solution, &walls).unwrap();
    let wall_values: std::collections::HashMap<_, _> = (walls.patches.iter())
        .flat_map(|p| p.beside(&grid, 0).map(|(cell, value)| ((p.face.axis, p.site().index(), cell), value)))
        .collect();
    let neighbour = |site: Site, node: Node, axis: Axis, step: i32| {
        let (field, n, mut next) = (&solution[site], grid.cells(axis) as i32, shifted(node, axis, step));
        if grid.is_periodic(axis) {
            next[axis] = next[axis].rem_euclid(n);
        }
        let is_own = site == Site::Face(axis);
        if grid.open_ends(axis)[usize::from(step > 0)] && !(0..n + i32::from(is_own)).contains(&next[axis]) {
            return if is_own { field[shifted(node, axis, -step)] } else { -field[node] };
        }
        if is_own || (0..n).contains(&next[axis]) {
            return field[next];
        }
        let [b, c1, c2] = settings.closure.weights();
        let ghost = |wall| field[node] + b * wall - c1 * field[node] - c2 * field[shifted(node, axis, -step)];
        wall_values.get(&(axis, site.index(), node)).map_or(field[node], ghost)
    };
    let h = grid.spacing;
    let divergence = |cell| {
        let slope = |a| (neighbour(Site::Face(a), cell, a, 1) - solution[Site::Face(a)][cell]) / h[a];
        grid.axes().map(slope).sum::<f64>() - data.centers[cell]
    };
    let is_closed = grid.open_faces().next().is_none();
    let (dropped_mean, limit) =
        (if is_closed { divergence([0; 3]) } else { 0.0 }, 1e-8 / grid.finest_spacing().powi(2));
    for cell in nodes_of(grid.owned()) {
        assert!((divergence(cell) - dropped_mean).abs() < limit, "{faces:?}: divergence at {cell:?}");
    }
    for c in grid.axes() {
        let is_unknown = |node: &Node| node[c] > 0 || grid.is_periodic(c) || grid.open_ends(c)[0];
        for cell in nodes_of(grid.owned_slots(Site::Face(c))).filter(is_unknown) {
            let (site, u) = (Site::Face(c), solution[Site::Face(c)][cell]);
            let second =
                |a| (neighbour(site, cell, a, 1) - 2.0 * u + neighbour(site, cell, a, -1)) / h[a].powi(2);
            let below = neighbour(Site::Center, cell, c, -1);
            let slope =
                (if cell[c] < grid.cells(c) as i32 { solution.centers[cell] } else { -below } - below) / h[c];
            let force = data[site][cell] - outcome.unbalanced_force[c];
            let residual = slope - grid.axes().map(second).sum::<f64>() - force;
            assert!(residual.abs() < limit, "{faces:?}: momentum {c} at {cell:?} is off by {residual}");
        }
    }
    assert!(!is_closed || solution.centers.local_sum(&grid).abs() < 1e-9 * grid.cell_count());
    assert!(walls.patches.is_empty() || outcome.unbalanced_force == Vector::zeros());
    outcome.iterations
}

#[test]
fn wall_force_solves_the_mac_equations_with_every_mix_of_faces() {
    for closure in [Closure::Linear, Closure::Quadratic] {
        let settings = settings(Method::WallForce, closure);
        for x in KINDS {
            for y in KINDS {
                check_stencils(&[37, 20], &[x, y], settings);
                for z in KINDS {
                    check_stencils(&[11, 4, 14], &[x, y, z], settings);
                }
            }
        }
    }
}

#[test]
fn schur_cg_solves_the_mac_equations_in_bounded_iterations() {
    let settings = settings(Method::SchurCg, Closure::Linear);
    assert!(check_stencils(&[64, 75], &[[Wall; 2]; 2], settings) <= 22);
    assert!(check_stencils(&[21, 22, 19], &[[Wall; 2]; 3], settings) <= 30);
}

#[test]
fn wall_force_iterations_hardly_grow_with_the_grid() {
    let settings = settings(Method::WallForce, Closure::Quadratic);
    for (cells, most) in [(&[64, 64][..], 3), (&[700, 512], 3), (&[32; 3], 8), (&[96; 3], 10)] {
        let iterations = check_stencils(cells, &vec![[Wall; 2]; cells.len()], settings);
        assert!(iterations <= most, "{cells:?} took {iterations}");
    }
}

/// Slabs of very different thickness, some of them empty.
fn ragged(planes: usize, ranks: usize) -> Slabs {
    let end =
        |rank: usize| planes * (rank - usize::from(rank % 5 == 3 && rank < ranks)).pow(2) / ranks.pow(2);
    Slabs::new((0..ranks).map(|rank| end(rank + 1).saturating_sub(end(rank))))
}

/// The sum of the differences between the solution on some slabs and on one, over the largest value.
fn departure(domain: &Domain, world: &World, slabs: Slabs) -> f64 {
    let solved = |grid: &Grid, world: &World| {
        let settings = BoxSettings { tolerance: 1e-13, ..settings(Method::WallForce, Closure::Quadratic) };
        let (mut fields, walls) = random_data(grid);
        let outcome = BoxSolver::new(grid, world, settings).unwrap().solve(&mut fields, &walls).unwrap();
        (fields, outcome.unbalanced_force)
    };
    let (grid, whole) = (Grid::on_slabs(domain, world.rank(), slabs), Grid::new(domain, 0, 1));
    let ((own, force), (expected, expected_force)) = (solved(&grid, world), solved(&whole, &World::serial()));
    let departures = grid.sites().map(|site| {
        let largest = nodes_of(whole.owned()).map(|node| expected[site][node].abs()).fold(0.0, f64::max);
        let nodes = nodes_of(grid.owned_with_upper_face(site));
        nodes.map(|node| (own[site][node] - expected[site][node]).abs() / largest).sum::<f64>()
    });
    world.sum_of(departures.sum::<f64>() + (force - expected_force).norm())
}

#[test]
fn any_slabs_give_the_same_flow_with_every_mix_of_faces() {
    for ranks in [2, 3, 7, 16] {
        let job = as_job(ranks, "any_slabs_give_the_same_flow", || {
            let world = World::start().unwrap();
            // Many ranks on few cores are slow, so of the mixes with an open face all take every seventh, and the
            // most ranks do of the others too.
            for mix in 0..1100 {
                let faces = [mix % 10, mix / 10 % 10, mix / 100 % 10].map(|kind| KINDS[kind]);
                if mix % 7 != 0 && (world.size() > 7 || faces.as_flattened().contains(&Open)) {
                    continue;
                }
                let cells = if mix < 1000 { &[9, 6, 13][..] } else { &[37, 19] };
                let (planes, ranks) = (cells[cells.len() - 1], world.size());
                let slabs = if mix % 2 == 0 { Slabs::even(planes, ranks) } else { ragged(planes, ranks) };
                let departure = departure(&domain(cells, &faces[..cells.len()]), &world, slabs);
                assert!(departure < 1e-9, "{faces:?} on {cells:?}: {departure:e}");
            }
        });
        let Some((status, stderr)) = job else { return };
        assert_eq!(status, Some(0), "{ranks} ranks: {stderr}");
    }
}

/// Its blocks have 100 by 90 modes in a plane, which are walked in two whole bands and a part of one.
#[test]
fn wall_force_solves_the_mac_equations_in_a_wide_box() {
    check_stencils(&[200, 180, 6], &[[Wall; 2]; 3], settings(Method::WallForce, Closure::Quadratic));
}

/// In slabs as deep as these, the waves of most modes reach only the next, and take a shorter way.
#[test]
fn thick_slabs_give_the_same_flow_for_fewer_bytes() {
    let deep = |cells: &[usize], faces: &[[Boundary; 2]]| {
        let mut deep = domain(cells, faces);
        deep.upper[cells.len() - 1] = 14.0;
        deep
    };
    for ranks in [2, 3] {
        let job = as_job(ranks, "thick_slabs_give_the_same_flow", || {
            let world = World::start().unwrap();
            for (number, z) in KINDS.into_iter().enumerate() {
                let [x, y] = [3, 7].map(|step| KINDS[(number * step + 4) % 10]);
                let cases = [deep(&[24, 6, 90], &[x, y, z]), deep(&[37, 90], &[x, z])];
                for (domain, slabs) in zip(cases, [Slabs::even(90, world.size()), ragged(90, world.size())]) {
                    let departure = departure(&domain, &world, slabs);
                    assert!(departure < 1e-9, "{:?}: {departure:e}", domain.boundaries);
                }
            }
            let [deep, shallow] = [deep, domain].map(|domain| {
                let clock = Clock::start(&world);
                departure(&domain(&[64, 90], &[[Slip; 2]; 2]), &world, Slabs::even(90, world.size()));
                clock.usage().bytes
            });
            assert!(deep < shallow, "{deep} bytes against {shallow}");
        });
        let Some((status, stderr)) = job else { return };
        assert_eq!(status, Some(0), "{ranks} ranks: {stderr}");
    }
}

/// Waves far longer than the box is deep hardly decay, and their images nearly cancel.
#[test]
fn a_long_flat_box_loses_no_accuracy() {
    for z in KINDS {
        let mut flat = domain(&[4096, 8], &[[Periodic; 2], z]);
        flat.upper[0] = flat.lower[0] + 512.0 * (flat.upper[1] - flat.lower[1]);
        check_stencils_in(&flat, settings(Method::WallForce, Closure::Quadratic));
    }
}
