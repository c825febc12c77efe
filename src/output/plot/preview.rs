//! `preview.png`: speed with streamlines, and pressure, each with the solids and the interfaces' outlines.

use std::path::Path;

use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::canvas::{Canvas, FONT, Outcome, save, tick, widened};
use super::section::{Planar, Section};
use super::streamlines::streamlines;

/// Pixels beside the field: left, above, below, and for the colour bar with its labels.
const LEFT: u32 = 92;
const ABOVE: u32 = 44;
const BELOW: u32 = 56;
const BAR: u32 = 130;
const BAR_WIDTH: i32 = 18;

const SOLID: RGBColor = RGBColor(176, 172, 164);

struct Panel<'a> {
    title: String,
    value: fn([f64; 4]) -> f64,
    color: fn(f64) -> RGBColor,
    /// Of its colour bar, if it has one.
    range: Option<[f64; 2]>,
    streamlines: &'a [Vec<Planar>],
    outline: RGBColor,
}

fn speed([u, v, w, _]: [f64; 4]) -> f64 {
    u.hypot(v).hypot(w)
}

/// Blue through white to red.
fn diverging(level: f64) -> RGBColor {
    let end = if level < 0.5 { [33.0, 102.0, 172.0] } else { [178.0, 24.0, 43.0] };
    let weight = (2.0 * level - 1.0).abs();
    let [r, g, b] = end.map(|channel: f64| (247.0 + weight * (channel - 247.0)) as u8);
    RGBColor(r, g, b)
}

/// The range of the values. If a few stand far out, as pressure does at a lid's corners, they are
/// left out of it, and the second result says so.
fn range(section: &Section, value: fn([f64; 4]) -> f64) -> ([f64; 2], bool) {
    let wet = section
        .values
        .iter()
        .enumerate()
        .filter(|(cell, _)| section.levels.get(*cell).is_none_or(|&level| level > 0.0));
    let mut values: Vec<f64> = wet.map(|(_, own)| value(*own)).collect();
    values.extend(values.is_empty().then_some(0.0));
    values.sort_unstable_by(f64::total_cmp);
    let [whole, bulk] = [0, values.len() / 200].map(|skip| [values[skip], values[values.len() - 1 - skip]]);
    let ratio = (whole[1] - whole[0]) / (bulk[1] - bulk[0]);
    if (4.0..1e4).contains(&ratio) { (bulk, true) } else { (whole, false) }
}

impl Panel<'_> {
    fn draw(&self, canvas: &Canvas, section: &Section, [width, height]: [u32; 2]) -> Outcome {
        let (field, bar) = canvas.split_horizontally(LEFT + width + 14);
        canvas.draw_text(&self.title, &(FONT, 21).into_text_style(canvas), (LEFT as i32, 12))?;
        let ([x0, y0], [x1, y1], [least, most]) =
            (section.lower, section.upper, self.range.unwrap_or([0.0, 1.0]));
        let mut builder = ChartBuilder::on(&field);
        builder.margin_top(ABOVE).margin_left(8).margin_right(14);
        builder.x_label_area_size(BELOW).y_label_area_size(LEFT - 8);
        let mut chart = builder.build_cartesian_2d(x0..x1, y0..y1)?;

        let pixels = chart.plotting_area().strip_coord_spec();
        for (i, j) in (0..height).flat_map(|j| (0..width).map(move |i| (i, j))) {
            let unit =
                [(f64::from(i) + 0.5) / f64::from(width), 1.0 - (f64::from(j) + 0.5) / f64::from(height)];
            let level = ((self.value)(section.nearest(unit)) - least) / (most - least);
            pixels.draw_pixel(
                (i as i32, j as i32),
                &if section.is_solid(unit) { SOLID } else { (self.color)(level.clamp(0.0, 1.0)) },
            )?;
        }
        let pixel = |unit: &Planar| (unit[0] * f64::from(width), (1.0 - unit[1]) * f64::from(height));
        for line in self.streamlines {
            let points: Vec<_> = line.iter().step_by(3).map(|&unit| section.point(unit)).collect();
            chart.draw_series([PathElement::new(points, WHITE.mix(0.7))])?;
            let (from, to) = (pixel(&line[line.len() / 2 - 1]), pixel(&line[line.len() / 2]));
            let (dx, dy) = (to.0 - from.0, to.1 - from.1);
            let arrow = [(2.0, 0.0), (-2.0, 1.6), (-2.0, -1.6)].map(|(along, across)| {
                let (x, y) = (to.0 + along * dx - across * dy, to.1 + along * dy + across * dx);
                (x.round() as i32, y.round() as i32)
            });
            pixels.draw(&Polygon::new(arrow, WHITE.mix(0.9)))?;
        }
        for [from, to] in &section.outlines {
            let [from, to] = [from, to].map(|[x, y]| pixel(&[(x - x0) / (x1 - x0), (y - y0) / (y1 - y0)]));
            let steps = (to.0 - from.0).hypot(to.1 - from.1).ceil().max(1.0);
            for along in (0..=steps as usize).map(|step| step as f64 / steps) {
                let [x, y] =
                    [(from.0, to.0), (from.1, to.1)].map(|(a, b)| (a + along * (b - a) - 0.5) as i32);
                if (1..width as i32 - 1).contains(&x) && (1..height as i32 - 1).contains(&y) {
                    [(0, 0), (1, 0), (0, 1), (1, 1)]
                        .iter()
                        .try_for_each(|(i, j)| pixels.draw_pixel((x + i, y + j), &self.outline))?;
                }
            }
        }
        let (x_ticks, y_ticks) = ((width as usize / 70).max(2), (height as usize / 45).max(2));
        let (x_label, y_label) = (|x: &f64| tick(*x, x1 - x0), |y: &f64| tick(*y, y1 - y0));
        let mut axes = chart.configure_mesh();
        axes.disable_mesh().label_style((FONT, 16));
        let [right, up] = section.axes.map(|axis| axis.to_string());
        axes.x_desc(right).y_desc(up).x_labels(x_ticks).y_labels(y_ticks);
        axes.x_label_formatter(&x_label).y_label_formatter(&y_label).draw()?;
        self.range.map_or(Ok(()), |range| self.draw_color_bar(&bar, range, height))
    }

    fn draw_color_bar(&self, canvas: &Canvas, [least, most]: [f64; 2], height: u32) -> Outcome {
        let (top, last) = (ABOVE as i32, height as i32 - 1);
        for row in 0..=last {
            let color = (self.color)(f64::from(last - row) / f64::from(last));
            canvas.draw(&PathElement::new([(0, top + row), (BAR_WIDTH, top + row)], color))?;
        }
        // Plotters finds no ticks in a range narrower than the machine's epsilon.
        let decade = 10f64.powf((most - least).log10().floor());
        let ticks =
            RangedCoordf64::from(least / decade..most / decade).key_points((height as usize / 45).max(5));
        let style = (FONT, 16).into_text_style(canvas).pos(Pos::new(HPos::Left, VPos::Center));
        for value in ticks.into_iter().map(|tick| tick * decade) {
            let y = top + (f64::from(last) * (most - value) / (most - least)).round() as i32;
            canvas.draw(&PathElement::new([(BAR_WIDTH, y), (BAR_WIDTH + 5, y)], BLACK))?;
            canvas.draw_text(&tick(value, most - least), &style, (BAR_WIDTH + 9, y))?;
        }
        Ok(())
    }
}

/// The pixels of a panel, and whether it is wide. It keeps the box's proportions, unless that is very slender.
fn proportions(section: &Section) -> ([f64; 2], bool) {
    let aspect =
        ((section.upper[0] - section.lower[0]) / (section.upper[1] - section.lower[1])).clamp(0.25, 8.0);
    let is_wide = aspect > 1.6;
    let width = if is_wide { 900.0 } else { (520.0 * aspect.sqrt()).min(760.0 * aspect) };
    ([width, width / aspect].map(f64::round), is_wide)
}

/// The solids, and the regions of [`Section::of_geometry`].
pub fn geometry(path: &Path, section: &Section) -> Outcome {
    let color = |inside: f64| if inside > 0.5 { RGBColor(240, 150, 110) } else { RGBColor(214, 232, 248) };
    let title = format!("Fluid (blue), solids (grey) and interfaces (orange){}", section.caption);
    let (panel, size) = (
        Panel { title, value: |value| value[3], color, range: None, streamlines: &[], outline: BLACK },
        proportions(section).0.map(|pixels| pixels as u32),
    );
    save(path, ((LEFT + size[0] + 40).max(720), ABOVE + size[1] + BELOW), |canvas| {
        panel.draw(canvas, section, size)
    })
}

pub fn preview(path: &Path, section: &Section) -> Outcome {
    let (size, is_wide) = proportions(section);

    let (pressures, is_clipped) = range(section, |value| value[3]);
    let fastest = section.values.iter().copied().map(speed).fold(0.0, f64::max);
    // A drop at rest must not show its round-off as a flow.
    let noise = 1e-13 * (pressures[1] - pressures[0]) * section.speed_per_pressure;
    let is_still = fastest < noise;
    let lines = if is_still { Vec::new() } else { streamlines(section, size) };
    let [least, most] = widened(pressures);
    // White is zero, unless the pressure is all on one side of that.
    let reach = least.abs().max(most.abs());
    let shown = if least < 0.0 && most > 0.0 { [-reach, reach] } else { [least, most] };
    let panels = [
        Panel {
            title: format!("Speed{}{}", section.caption, if is_still { " (zero to round-off)" } else { "" }),
            value: speed,
            color: |level| ViridisRGB::get_color(level),
            range: Some(widened([0.0, if is_still { 100.0 * noise } else { fastest }])),
            streamlines: &lines,
            outline: RGBColor(255, 90, 60),
        },
        Panel {
            title: format!("Pressure{}{}", section.caption, if is_clipped { " (peaks clipped)" } else { "" }),
            value: |value| value[3],
            color: diverging,
            range: Some(shown),
            streamlines: &[],
            outline: BLACK,
        },
    ];
    let (size, (rows, columns)) = (size.map(|pixels| pixels as u32), if is_wide { (2, 1) } else { (1, 2) });
    save(path, (columns * (LEFT + size[0] + BAR), rows * (ABOVE + size[1] + BELOW)), |canvas| {
        let parts = canvas.split_evenly((rows as usize, columns as usize));
        panels.iter().zip(&parts).try_for_each(|(panel, part)| panel.draw(part, section, size))
    })
}
