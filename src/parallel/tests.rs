use super::*;
use crate::testing::as_job;

#[test]
fn values_of_any_length_reach_every_rank() {
    let job = as_job(3, "values_of_any_length", || {
        let world = World::start().unwrap();
        for length in [0, 1, LONGEST_MESSAGE - 2, LONGEST_MESSAGE, 5 * LONGEST_MESSAGE + 3] {
            let text = |rank: usize| -> String { (0..length * rank).map(|k| format!("{}", k % 7)).collect() };
            assert_eq!(world.all_gather(text(world.rank())), [0, 1, 2].map(text));
            assert_eq!(world.on_root(|| Ok(text(world.rank() + 1))).unwrap(), text(1));
            let outcome = if world.is_root() { Ok(()) } else { Err(Error::input(text(world.rank()))) };
            assert_eq!(world.agree(outcome).unwrap_err().to_string(), text(1));
        }
    });
    if let Some((status, stderr)) = job {
        assert_eq!(status, Some(0), "{stderr}");
    }
}
