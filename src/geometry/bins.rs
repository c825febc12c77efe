//! Items sorted by place, so that those near a point are found at once.

use rustc_hash::FxHashMap;

use crate::grid::{Grid, Node, Vector, by_axis, nodes_of};

pub struct Bins<'a, T> {
    grid: &'a Grid,
    /// Across the box.
    counts: [i32; 3],
    items: FxHashMap<Node, Vec<T>>,
}

impl<'a, T> Bins<'a, T> {
    /// They are at least `reach` wide.
    pub fn new(grid: &'a Grid, reach: f64, items: impl Iterator<Item = (Vector, T)>) -> Self {
        let counts =
            by_axis(|a| if grid.has(a) { ((grid.length(a) / reach) as i32).clamp(1, 1 << 20) } else { 1 });
        let mut bins = Self { grid, counts, items: FxHashMap::default() };
        items.for_each(|(point, item)| bins.items.entry(bins.of(point)).or_default().push(item));
        bins
    }

    pub fn of(&self, point: Vector) -> Node {
        by_axis(|a| {
            let part = if self.grid.has(a) {
                self.grid.in_cells(a, point[a]) / self.grid.cells(a) as f64
            } else {
                0.0
            };
            let (bin, count) = ((part * f64::from(self.counts[a])).floor() as i32, self.counts[a]);
            if self.grid.is_periodic(a) { bin.rem_euclid(count) } else { bin.clamp(0, count - 1) }
        })
    }

    /// The items in a bin and in those beside it, across periodic faces too, each once.
    pub fn around(&self, bin: Node) -> impl Iterator<Item = &T> {
        let block = by_axis(|a| match self.counts[a] {
            count @ ..3 => 0..count,
            _ if self.grid.is_periodic(a) => bin[a] - 1..bin[a] + 2,
            count => (bin[a] - 1).max(0)..(bin[a] + 2).min(count),
        });
        nodes_of(block)
            .filter_map(|bin| self.items.get(&by_axis(|a| bin[a].rem_euclid(self.counts[a]))))
            .flatten()
    }
}
