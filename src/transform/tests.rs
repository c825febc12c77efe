use std::f64::consts::PI;

use super::*;
use crate::grid::{Axis, Field, Grid, Site, nodes_of};
use crate::parallel::World;
use crate::testing::{domain, noise};

/// Mode `k` of `n` at index `i`, from its definition.
fn mode(basis: Basis, on_faces: bool, n: usize, k: usize, i: usize) -> f64 {
    let (nf, kf, x) = (n as f64, k as f64, i as f64);
    let norm = (if k == 0 { 1.0 } else { 2.0 } / nf).sqrt();
    match (basis, on_faces) {
        (Basis::Cosine, false) => norm * (PI * kf * (x + 0.5) / nf).cos(),
        (Basis::Cosine, true) => norm * (PI * kf * x / nf).sin(),
        (Basis::Sine, _) => norm * (PI * (nf - kf) * (x + 0.5) / nf).sin(),
        (Basis::Open(_), _) => unreachable!("the box solve's tests cover open ends"),
        (Basis::Hartley, true) if k > 0 => {
            let angle = 2.0 * PI * kf * (x - 0.5) / nf;
            (angle.sin() - angle.cos()) / nf.sqrt()
        }
        (Basis::Hartley, _) => {
            let angle = 2.0 * PI * kf * x / nf;
            (angle.cos() + angle.sin()) / nf.sqrt()
        }
    }
}

#[test]
fn transforms_match_their_definitions_and_invert() {
    for cells in [&[17, 10][..], &[4, 9], &[9, 5, 6], &[8, 11, 7]] {
        let grid = Grid::new(&domain(cells, &[]), 0, 1).transposable();
        for across in [Basis::Cosine, Basis::Sine, Basis::Hartley] {
            let basis = |site, axis| match across {
                Basis::Sine if site == Site::Face(axis) => Basis::Cosine,
                _ => across,
            };
            let mut transforms = Transforms::new(&grid, &World::serial(), basis);
            for site in grid.sites() {
                let (mut field, mut random) = (Field::new(&grid, site).unwrap(), noise(1));
                for node in nodes_of(grid.owned()) {
                    let on_wall = across != Basis::Hartley && matches!(site, Site::Face(a) if node[a] == 0);
                    field[node] = if on_wall { 0.0 } else { random() };
                }
                let values: Vec<_> = nodes_of(grid.owned()).map(|node| (node, field[node])).collect();

                transforms.forward(&mut field);
                let modes = mode_rows(&grid, &mut field).into_iter().flat_map(|row| row.to_vec());
                for (found, slot) in modes.zip(nodes_of(grid.owned())) {
                    let shape = |node: [i32; 3], a: Axis| {
                        let (k, on_faces) = (slot[a] as usize, site == Site::Face(a));
                        mode(basis(site, a), on_faces, grid.cells(a), k, node[a] as usize)
                    };
                    let term = |&(node, value)| value * grid.axes().map(|a| shape(node, a)).product::<f64>();
                    let expected: f64 = values.iter().map(term).sum();
                    assert!((found - expected).abs() < 1e-12, "{cells:?} {across:?} {site:?} {slot:?}");
                }

                transforms.backward(&mut field);
                assert!(values.iter().all(|&(node, value)| (field[node] - value).abs() < 1e-13));
            }
        }
    }
}
