//! An image that fills the box. Its surface is fixed by its voxels, so every grid sees the same solid.

use std::sync::Arc;

use indicatif::HumanBytes;

use super::form::{Form, Part};
use super::redistance::Volume;
use crate::error::Result;
use crate::grid::{Axis, Grid, HALO, Vector, by_axis};
use crate::input::{DataFile, Reader, Table};
use crate::parallel::{World, resources};
use crate::readers::{Array, NUMBER_TYPES, NumberType, Picture, Stack, Voxels};

/// The most values that a segmented image has. One with more is grey, and shows where within a voxel the surface lies.
const LABELS: usize = 8;

/// The most that a voxel takes while its distance is found.
const VOXEL_BYTES: f64 = 13.0;

#[derive(Debug)]
struct Source {
    file: DataFile,
    threshold: Option<f64>,
    raw: Option<([usize; 3], NumberType)>,
}

struct Image {
    grid: Grid,
    /// The voxels of the whole image along each axis.
    size: [usize; 3],
    /// The distances in some planes along the slab axis, in voxels along x.
    volume: Volume,
    first: i64,
}

pub fn read(reader: &Reader, table: &Table) -> Result<Arc<dyn Form>> {
    let file = table.need("file")?.file()?;
    let raw =
        match (matches!(&*file.extension(), "png" | "tif" | "tiff" | "npy"), table.any(&["size", "type"])) {
            (true, None) => None,
            (true, Some(entry)) => return Err(entry.error("only a raw file needs this; remove it")),
            (false, None) => {
                return Err(file.error(
                    "an image must be a .png, .tif or .npy file, or else raw, with `size` and `type`",
                ));
            }
            (false, Some(_)) => {
                let size =
                    reader.per_axis(table.need("size")?, |entry| reader.count(entry, 1..=1_000_000))?;
                Some((size.map(|count| count.max(1)), reader.choice(table.need("type")?, &NUMBER_TYPES)?))
            }
        };
    Ok(Arc::new(Source { file, threshold: table.read("threshold", |entry| reader.number(entry))?, raw }))
}

impl Source {
    fn voxels(&self) -> Result<Box<dyn Voxels>> {
        Ok(match (self.raw, &*self.file.extension()) {
            (Some((size, number)), _) => Box::new(Array::raw(&self.file, size, number)?),
            (_, "png") => Box::new(Picture::open(&self.file)?),
            (_, "npy") => Box::new(Array::npy(&self.file)?),
            _ => Box::new(Stack::open(&self.file)?),
        })
    }

    /// The voxels on which the distances near this rank's slab depend. `sharers` ranks have this host's memory.
    fn load(&self, grid: &Grid, reach: f64, sharers: usize) -> Result<Image> {
        let (mut voxels, axis) = (self.voxels()?, grid.slab_axis());
        let (size @ [x, y, z], count) = (voxels.size(), voxels.size()[axis] as i64);
        if grid.dim() == 2 && z > 1 {
            return Err(self.file.error(format!("it has {z} planes, and the box is 2D")));
        }
        let spacing = by_axis(|a| if size[a] > 1 { grid.length(a) / size[a] as f64 } else { 1e3 * reach });
        let (slab, margin) =
            (grid.slab(), (HALO + 1) as f64 * grid.spacing[axis] + reach + 5.0 * spacing[axis]);
        let plane = |cells: usize, margin: f64| {
            ((cells as f64 * grid.spacing[axis] + margin) / spacing[axis]).floor() as i64
        };
        let mut planes = plane(slab.start, -margin)..plane(slab.end, margin) + 1;
        if !grid.is_periodic(axis) || planes.end - planes.start >= count {
            let is_whole = grid.is_periodic(axis) || count == 1;
            planes = if is_whole { 0..count } else { planes.start.max(0)..planes.end.min(count) };
        }
        let mut part = size;
        part[axis] = (planes.end - planes.start) as usize;
        let needed = sharers as f64 * (VOXEL_BYTES * part[2] as f64 + 8.0) * x as f64 * y as f64;
        if let Some(available) = resources::available_bytes(0).filter(|&available| needed > available as f64)
        {
            return Err(self.file.error(format!(
                "its {x} x {y} x {z} voxels need about {} of memory on a host that has {} available; crop it, or use more hosts",
                HumanBytes(needed as u64),
                HumanBytes(available)
            )));
        }
        let (mut values, wrapped) =
            (Vec::with_capacity(part.iter().product()), planes.clone().map(|k| k.rem_euclid(count) as usize));
        if grid.dim() == 2 {
            let mut whole = Vec::new();
            voxels.read(0, &mut whole)?;
            values.extend(wrapped.flat_map(|row| &whole[x * row..][..x]));
        } else {
            wrapped.into_iter().try_for_each(|plane| voxels.read(plane, &mut values))?;
        }
        if values.iter().any(|value| !value.is_finite()) {
            return Err(self.file.error("some of its values are not finite"));
        }
        let wraps = by_axis(|a| grid.is_periodic(a) && part[a] == size[a]);
        let volume = Volume { values, size: part, spacing: spacing.map(|length| length / spacing[0]), wraps };
        Ok(Image { grid: grid.clone(), size, volume, first: planes.start })
    }
}

/// The least and the greatest value on all ranks, and whether there are few. Collective.
fn survey(values: &[f32], world: &World) -> ([f64; 2], bool) {
    let (mut labels, mut extremes) = (Vec::new(), [f64::MIN; 2]);
    for &value in values {
        extremes = [extremes[0].max((-value).into()), extremes[1].max(value.into())];
        if labels.len() <= LABELS && !labels.contains(&value) {
            labels.push(value);
        }
    }
    world.max(&mut extremes);
    let mut labels = world.all_gather(labels).concat();
    labels.sort_by(f32::total_cmp);
    labels.dedup();
    ([-extremes[0], extremes[1]], labels.len() <= LABELS)
}

impl Form for Source {
    fn open(&self, grid: &Grid, world: &World, reach: f64) -> Result<Arc<dyn Part>> {
        let mut image = world.agree(self.load(grid, reach, world.on_host(()).len()))?;
        let ([least, most], is_segmented) = survey(&image.volume.values, world);
        let threshold = self.threshold.unwrap_or((least + most) / 2.0);
        if !(least..most).contains(&threshold) {
            let (side, cure) = (
                if threshold < least { "all" } else { "none" },
                if least < most { "; change `threshold`" } else { "" },
            );
            return Err(self.file.error(format!(
                "its values run from {least} to {most}, so {side} of it is above {threshold} and solid{cure}"
            )));
        }
        let [counts, widths] =
            [|count, _| format!("{count}"), |count, length: f64| format!("{:.3e}", length / count as f64)]
                .map(|entry: fn(usize, f64) -> String| {
                    Vec::from_iter(grid.axes().map(|a| entry(image.size[a], grid.length(a)))).join(" x ")
                });
        world.inform(format_args!(
            "the image has {counts} voxels of {widths}, with values from {least} to {most}; the shape is those above {threshold}"
        ));
        for value in &mut image.volume.values {
            let level = (threshold - f64::from(*value)) / (most - least);
            *value = if is_segmented { [1.0, -1.0][usize::from(level < 0.0)] } else { level as f32 };
        }
        if is_segmented {
            image.volume.smooth();
        }
        let widest = Axis::ALL
            .into_iter()
            .filter(|&a| image.size[a] > 1)
            .map(|a| image.volume.spacing[a])
            .fold(0.0, f64::max);
        image.volume.redistance((reach / image.unit() + 2.0 * widest) as f32);
        Ok(Arc::new(image))
    }

    fn file(&self) -> Option<&DataFile> {
        Some(&self.file)
    }

    fn can_move(&self) -> bool {
        false
    }
}

impl Image {
    /// The length in which the distances are counted.
    fn unit(&self) -> f64 {
        let axis = Axis::ALL.into_iter().find(|&axis| self.size[axis] > 1).unwrap_or(Axis::X);
        self.grid.length(axis) / self.size[axis] as f64 / self.volume.spacing[axis]
    }

    /// The two voxels along an axis that a coordinate lies between, and the weight of each.
    fn between(&self, axis: Axis, coordinate: f64) -> [(usize, f64); 2] {
        let (grid, count, held) = (&self.grid, self.size[axis] as i64, self.volume.size[axis] as i64);
        if count == 1 {
            return [(0, 0.5); 2];
        }
        let position = (coordinate - grid.domain.lower[axis]) / grid.length(axis) * count as f64 - 0.5;
        let below = position.floor() as i64 - if axis == grid.slab_axis() { self.first } else { 0 };
        let index = |index: i64| {
            if grid.is_periodic(axis) { index.rem_euclid(count) } else { index }.clamp(0, held - 1) as usize
        };
        [(index(below), 1.0 - (position - position.floor())), (index(below + 1), position - position.floor())]
    }
}

impl Part for Image {
    fn bounds(&self) -> Option<[Vector; 2]> {
        None
    }

    fn distances(&self, points: &[Vector], _: f64) -> Vec<f64> {
        let (Volume { values, size: [x, y, _], .. }, unit) = (&self.volume, self.unit());
        let distance = |point: &Vector| {
            let pairs = by_axis(|axis| self.between(axis, point[axis]));
            let term = |corner: usize| {
                let [(i, u), (j, v), (k, w)] = by_axis(|a| pairs[a][corner >> a as usize & 1]);
                u * v * w * f64::from(values[i + x * (j + y * k)])
            };
            unit * (0..8).map(term).sum::<f64>()
        };
        points.iter().map(distance).collect()
    }

    fn holds(&self, _: Vector, _: f64) -> Option<bool> {
        None
    }
}
