//! Safe wrappers around the few FFTW plans that the crate uses.

use std::ptr::null;
use std::sync::{Mutex, MutexGuard, PoisonError};

use fftw_sys as ffi;

use super::{LANES, Lanes};

/// Of FFTW's calls only the execution of a plan is thread-safe; all others hold this lock.
fn planner() -> MutexGuard<'static, ()> {
    static PLANNER: Mutex<()> = Mutex::new(());
    PLANNER.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Plan(ffi::fftw_plan);

// SAFETY: a plan is not tied to a thread, and is destroyed under the planner's lock.
unsafe impl Send for Plan {}
// SAFETY: FFTW allows one plan to be executed on different arrays by many threads at once.
unsafe impl Sync for Plan {}

impl Plan {
    fn new(plan: impl FnOnce() -> ffi::fftw_plan) -> Self {
        let _lock = planner();
        let plan = plan();
        assert!(!plan.is_null(), "FFTW plans transforms of every length");
        Self(plan)
    }
}

impl Drop for Plan {
    fn drop(&mut self) {
        let _lock = planner();
        // SAFETY: the plan is live, and nothing can use it after this.
        unsafe { ffi::fftw_destroy_plan(self.0) }
    }
}

/// The forward complex DFT of every pair of lanes.
pub struct Dft {
    plan: Plan,
    len: usize,
}

impl Dft {
    /// Timing the algorithms gains little on lines that fit the cache, and would let equal runs round differently.
    pub fn new(len: usize) -> Self {
        let (mut input, mut output) = (vec![Lanes::default(); len], vec![Lanes::default(); len]);
        let (n, lines) = (len as i32, LANES as i32 / 2);
        let (input, output) = (input.as_mut_ptr().cast(), output.as_mut_ptr().cast());
        let flags = ffi::FFTW_ESTIMATE | ffi::FFTW_DESTROY_INPUT;
        // SAFETY: both arrays hold `lines` interleaved complex lines of `len` values.
        let plan = Plan::new(|| unsafe {
            ffi::fftw_plan_many_dft(
                1,
                &n,
                lines,
                input,
                null(),
                lines,
                1,
                output,
                null(),
                lines,
                1,
                -1,
                flags,
            )
        });
        Self { plan, len }
    }

    /// Leaves rubbish in `input`.
    #[inline]
    pub fn execute(&self, input: &mut [Lanes], output: &mut [Lanes]) {
        assert!(input.len() == self.len && output.len() == self.len);
        // SAFETY: the arrays are distinct, and have the length and alignment of those planned for.
        unsafe { ffi::fftw_execute_dft(self.plan.0, input.as_mut_ptr().cast(), output.as_mut_ptr().cast()) }
    }
}

/// FFTW's own in-place cosine transform of a whole grid and its inverse: the unit of the benchmarks.
pub struct Yardstick {
    plans: [Plan; 2],
    values: Vec<Lanes>,
}

impl Yardstick {
    /// `cells` lists x first.
    pub fn new(cells: &[usize]) -> Self {
        let mut values = vec![Lanes::default(); cells.iter().product::<usize>().div_ceil(LANES)];
        let shape: Vec<i32> = cells.iter().rev().map(|&n| n as i32).collect();
        let data = values.as_mut_ptr().cast();
        let plan = |kind| {
            let (rank, kinds) = (shape.len() as i32, vec![kind; shape.len()]);
            // SAFETY: `data` holds the whole shape, and there is one kind for each axis.
            Plan::new(|| unsafe {
                ffi::fftw_plan_r2r(rank, shape.as_ptr(), data, data, kinds.as_ptr(), ffi::FFTW_MEASURE)
            })
        };
        let plans = [ffi::fftw_r2r_kind::FFTW_REDFT10, ffi::fftw_r2r_kind::FFTW_REDFT01].map(plan);
        Self { plans, values }
    }

    /// The seconds that one transform and its inverse take.
    pub fn time(&mut self) -> f64 {
        self.values.fill(Lanes(std::array::from_fn(|l| l as f64)));
        let (data, start) = (self.values.as_mut_ptr().cast(), std::time::Instant::now());
        for plan in &self.plans {
            // SAFETY: this is the array that was planned for.
            unsafe { ffi::fftw_execute_r2r(plan.0, data, data) }
        }
        start.elapsed().as_secs_f64()
    }
}
