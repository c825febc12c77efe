//! Some of the ranks, which add things up among themselves.

use mpi::collective::SystemOperation;
use mpi::topology::{Color, SimpleCommunicator};
use mpi::traits::*;

use super::{Sent, World, count};

pub struct Team {
    /// None for a team of one. It must be freed while the world lasts, so it comes first.
    communicator: Option<SimpleCommunicator>,
    world: World,
}

impl Team {
    /// The ranks to which `name` gives the same as to this one. One without a name is alone. Collective.
    pub fn new(world: &World, name: impl Fn(usize) -> Option<usize>) -> Self {
        let mut names: Vec<usize> = (0..world.size()).filter_map(&name).collect();
        names.sort_unstable();
        let color = name(world.rank()).map_or(Color::undefined(), |name| Color::with_value(count(name)));
        let split =
            || world.talk(Sent::in_tree(world.size(), 8 * world.size()), |all| all.split_by_color(color));
        let communicator = names.windows(2).any(|pair| pair[0] == pair[1]).then(split).flatten().flatten();
        Self { communicator, world: world.clone() }
    }

    /// Whether this rank is the lowest of the team.
    pub fn leads(&self) -> bool {
        self.communicator.as_ref().is_none_or(|team| team.rank() == 0)
    }

    /// Replaces each value by its sum over the team, all of which must call this.
    pub fn sum(&self, values: &mut [f64]) {
        self.world.reduce(self.communicator.as_ref(), values, SystemOperation::sum());
    }

    pub fn sum_of(&self, mut value: f64) -> f64 {
        self.sum(std::slice::from_mut(&mut value));
        value
    }
}
