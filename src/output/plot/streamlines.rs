//! Evenly spaced streamlines. Each claims the tiles of a coarse mask that it passes, and ends where
//! it meets a tile that is taken.

use super::Section;
use super::section::Planar;

/// Pixels across a tile, and along a step.
const TILE: f64 = 15.0;
const STEP: f64 = 2.0;

/// Tiles that a line must cross to be drawn.
const SHORTEST: usize = 4;

/// Streamlines of the velocity in the plane, in the unit square, for a picture of `size` pixels.
pub fn streamlines(section: &Section, size: [f64; 2]) -> Vec<Vec<Planar>> {
    let fastest =
        section.values.iter().map(|value| value[0].hypot(value[1]).hypot(value[2])).fold(0.0, f64::max);
    let heading = |unit: Planar, sense: f64| {
        let velocity = section.blended(unit);
        let [x, y] = [0, 1].map(|a| velocity[a] / fastest * size[a] / (section.upper[a] - section.lower[a]));
        let scale = sense * STEP / x.hypot(y);
        (velocity[0].hypot(velocity[1]) > 1e-7 * fastest && !section.is_solid(unit))
            .then_some([x * scale / size[0], y * scale / size[1]])
    };
    let advance = |at: Planar, sense: f64| {
        let first = heading(at, sense)?;
        let step = heading([at[0] + first[0] / 2.0, at[1] + first[1] / 2.0], sense)?;
        let next = [at[0] + step[0], at[1] + step[1]];
        (next.iter().all(|unit| (0.0..1.0).contains(unit)) && first[0] * step[0] + first[1] * step[1] > 0.0)
            .then_some(next)
    };
    let tiles = size.map(|pixels| (pixels / TILE).ceil() as usize);
    let tile =
        |at: Planar| (at[0] * tiles[0] as f64) as usize + tiles[0] * (at[1] * tiles[1] as f64) as usize;
    let (mut taken, mut lines) = (vec![false; tiles[0] * tiles[1]], Vec::new());
    // Seeds from the middle outward give the longest lines to where the interfaces usually are.
    let middle = |a: usize, index: usize| (index as f64 + 0.5) / tiles[a] as f64;
    let centre = |index: usize| [middle(0, index % tiles[0]), middle(1, index / tiles[0])];
    let mut seeds: Vec<Planar> = (0..taken.len()).map(centre).collect();
    seeds.sort_by_key(|seed| (1e6 * (seed[0] - 0.5).hypot(seed[1] - 0.5)) as u64);
    for seed in seeds {
        if std::mem::replace(&mut taken[tile(seed)], true) {
            continue;
        }
        let (mut line, mut claimed) = (vec![seed], vec![tile(seed)]);
        for sense in [-1.0, 1.0] {
            line.reverse();
            let (mut at, mut steps_in_tile) = (seed, 0.0);
            while let Some(next) = advance(at, sense).filter(|_| steps_in_tile < 3.0 * TILE) {
                if tile(next) != tile(at) {
                    if std::mem::replace(&mut taken[tile(next)], true) {
                        break;
                    }
                    claimed.push(tile(next));
                    steps_in_tile = 0.0;
                }
                line.push(next);
                (at, steps_in_tile) = (next, steps_in_tile + STEP);
            }
        }
        if claimed.len() < SHORTEST {
            claimed.into_iter().for_each(|index| taken[index] = false);
        } else {
            lines.push(line);
        }
    }
    lines
}
