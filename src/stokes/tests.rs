use super::*;
use crate::grid::Boundary::{self, Periodic, Slip, Wall};
use crate::grid::{Axis, Node, Site, Vector, nodes_of, shifted};
use crate::testing::{domain, noise};

fn settings(method: Method, closure: Closure) -> BoxSettings {
    BoxSettings { method, closure, tolerance: 1e-10, max_iterations: 100 }
}

/// Random forces, divergence and wall velocities.
fn random_data(grid: &Grid) -> (Fields, WallVelocity) {
    let (mut fields, mut walls, mut random) = (Fields::new(grid).unwrap(), WallVelocity::default(), noise(7));
    for field in fields.iter_mut() {
        nodes_of(grid.owned()).for_each(|node| field[node] = random() + 0.3);
    }
    for face in grid.walls() {
        for component in grid.axes() {
            let mut patch = WallPatch { face, component, values: Vec::new() };
            patch.values = patch.points(grid).iter().map(|_| 0.1 * random()).collect();
            walls.patches.push(patch);
        }
    }
    (fields, walls)
}

/// Solves for random data, checks the MAC equations node by node, and returns the iterations.
fn check_stencils(cells: &[usize], faces: &[[Boundary; 2]], settings: BoxSettings) -> usize {
    let grid = Grid::new(&domain(cells, faces), 0, 1);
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
        if site == Site::Face(axis) || (0..n).contains(&next[axis]) {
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
    let (dropped_mean, limit) = (divergence([0; 3]), 1e-8 / grid.finest_spacing().powi(2));
    for cell in nodes_of(grid.owned()) {
        assert!((divergence(cell) - dropped_mean).abs() < limit, "{faces:?}: divergence at {cell:?}");
        for c in grid.axes().filter(|&c| cell[c] > 0 || grid.is_periodic(c)) {
            let (site, u) = (Site::Face(c), solution[Site::Face(c)][cell]);
            let second =
                |a| (neighbour(site, cell, a, 1) - 2.0 * u + neighbour(site, cell, a, -1)) / h[a].powi(2);
            let slope = (solution.centers[cell] - neighbour(Site::Center, cell, c, -1)) / h[c];
            let force = data[site][cell] - outcome.unbalanced_force[c];
            let residual = slope - grid.axes().map(second).sum::<f64>() - force;
            assert!(residual.abs() < limit, "{faces:?}: momentum {c} at {cell:?} is off by {residual}");
        }
    }
    assert!(solution.centers.local_sum(&grid).abs() < 1e-9 * grid.cell_count());
    assert!(walls.patches.is_empty() || outcome.unbalanced_force == Vector::zeros());
    outcome.iterations
}

#[test]
fn wall_force_solves_the_mac_equations_with_every_mix_of_faces() {
    let kinds = [[Wall; 2], [Wall, Slip], [Slip, Wall], [Slip; 2], [Periodic; 2]];
    for closure in [Closure::Linear, Closure::Quadratic] {
        let settings = settings(Method::WallForce, closure);
        for x in kinds {
            for y in kinds {
                check_stencils(&[37, 20], &[x, y], settings);
                for z in kinds {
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
