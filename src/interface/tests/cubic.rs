//! What is exact with cubic terms.

use super::*;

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
        let point: Point = marker.at.point.into();
        let terms = terms.each_ref().map(|it| it.at(point, 0.0));
        let mut series = Jumps(from_fn(|k| from_fn(|site| terms[site][k])));
        (4..10).for_each(|k| series.0[k][3] = point.get(k - 4).copied().unwrap_or(0.0));
        series
    };
    let point = |number: u32| surface.markers[number as usize].at.point;
    let ends = (0..surface.markers.len() as u32).map(|number| surface.harmonics.neighbours(number));
    let chords = ends.map(|ends| Chords::new(ends, ends.map(|[from, to]| point(to) - point(from))));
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
fn a_table_gives_the_blend_of_the_series_also_far_from_the_origin() {
    let (mut domain, center) = (domain(&[20, 24, 18], &[]), Vector::new(1e3, -2e3, 5e2));
    [domain.lower, domain.upper] = [domain.lower, domain.upper].map(|it| (Vector::from(it) + center).into());
    let grid = Grid::new(&domain, 0, 1);
    let surface = mapped_sphere(3, [24, 2], |unit| center + turned(3, [0.8, 0.6, 0.5], 0.7) * unit);
    let fields = ["sin(3*x + y)", "cos(y - 2*z)", "sin(x + z)", "cos(x - y + z)"].map(formula);
    let jumps = expansions(&surface, &fields);
    let (table, cut) = (Table::new(&jumps).unwrap(), cast_lines(&grid, &surface));
    // Taken far apart, so that lines of all kinds come together.
    for first in 0..cut.crossings.len() {
        let crossings = four(|k| &cut.crossings[(first + 97 * k) % cut.crossings.len()]);
        let starts = crossings.map(|it| grid.half_position(it.below));
        let lines = four(|k| {
            let Crossing { anchors, axis, .. } = crossings[k];
            Line { anchors, start: &starts[k], axis: *axis, component: crossings[k].component().unwrap() }
        });
        let (found, Line { start, axis, component, .. }) =
            (table.on_lines(Portable, lines, grid.spacing)[0], lines[0]);
        let places = [0.0, 1.0, 0.5].map(|cells| (Site::Face(component), cells));
        let pressure = (axis == component).then_some((Site::Center, 0.5));
        for (found, (site, cells)) in found.into_iter().zip(places.into_iter().chain(pressure)) {
            let blended =
                jumps.on_line(crossings[0], site, start + axis.unit() * (cells * grid.spacing[axis]));
            assert!((found - blended).abs() < 1e-11, "{site:?}: {found} against {blended}");
        }
    }
}

/// The whole traces of a flow inside a surface, which has the [`cubic_jumps`], and the quick ones.
fn traces(surface: &Surface, inside: &[Expr; 4], is_cubic: bool) -> [Vec<Trace>; 2] {
    let (grid, jumps) = (&Grid::new(&domain(&[20, 24, 18], &[]), 0, 1), cubic_jumps());
    let (id, cut) = (BodyId::from(0), cast_lines(grid, surface));
    let cuts = Held::from_iter([(id, &cut)]);
    let (regions, mut fields) = (&Regions::new(grid, &cuts).unwrap(), Fields::new(grid).unwrap());
    for field in fields.iter_mut() {
        let (site, within) = (field.site, &inside[field.site.index()]);
        let tapes = [Tape::of(within), Tape::of(&(within - &jumps[site.index()]))];
        for row in grid.rows() {
            for run in regions.runs(site, row, grid.cells(Axis::X)) {
                for node in run.nodes.map(|i| [i, row[1], row[2]]) {
                    field[node] =
                        tapes[usize::from(run.region == FLUID)].at(grid.position(site, node), 0.0)[0];
                }
            }
        }
    }
    let nesting = &Nesting::new(vec![FLUID].into(), vec![Vector::zeros()].into());
    let points = surface.markers.iter().map(|it| (it.at.point, grid.cell_of(it.at.point)));
    let stencils = Surroundings { grid, regions, nesting, cuts }.stencils(points, id.inside(), Some(id));
    let jumps = &Held::from_iter([(id, Arc::new(expansions(surface, &jumps)))]);
    let (tracer, [mut whole, mut velocities]) =
        (Tracer { grid, fields: &fields, jumps }, [const { Vec::new() }; 2]);
    tracer.trace_all(&stencils, &jumps[id], |k| k as u32, is_cubic, |it| whole.push(it));
    let (layout, mut shares) = (Layout::new(grid), Vec::new());
    Moments::new(grid, &stencils, 0.., true).shares(&jumps[id], |it| shares.push(it));
    let quick = Vec::from_iter(stencils.iter().map(|it| VelocityStencil::new(&layout, it)));
    tracer.velocities(&quick, &stencils, &shares, |it| velocities.push(it));
    [whole, velocities]
}

#[test]
fn the_gradient_of_a_cubic_flow_is_exact_only_with_the_third_derivatives() {
    let surface = mapped_sphere(3, [24, 2], |unit| turned(3, [0.8, 0.6, 0.5], 0.7) * unit);
    let inside = cubic_jumps().map(|field| field * -0.3);
    let slopes = Tape::new(&Var::SPACE.map(|var| [0, 1, 2].map(|c| inside[c].derivative(var))).concat());
    let [quadratic, cubic] = [false, true].map(|is_cubic| {
        let [whole, _] = traces(&surface, &inside, is_cubic);
        let exact = surface.markers.iter().map(|it| Matrix::from_vec(slopes.at(it.at.point.into(), 0.0)));
        whole.iter().zip(exact).map(|(trace, exact)| (trace.gradient - exact).norm()).fold(0.0, f64::max)
    });
    assert!(quadratic > 1e-3 && cubic < 1e-11, "{quadratic}, {cubic}");
}

#[test]
fn with_cubic_terms_a_cubic_flow_outside_adds_nothing_to_the_traces_inside() {
    let surface = mapped_sphere(3, [24, 2], |unit| turned(3, [0.8, 0.6, 0.5], 0.7) * unit);
    let [whole, quick] = traces(&surface, &["0"; 4].map(formula), true);
    assert_eq!([whole.len(), quick.len()], [surface.markers.len(); 2]);
    for trace in whole.iter().chain(&quick) {
        assert!(trace.velocity.norm() + trace.gradient.norm() + trace.pressure.abs() < 1e-11, "{trace:?}");
    }
}
