//! The free-slip solve along the slab axis, z, for one pack of the planes' modes.
//!
//! With unit spacing along z and `q = sx² + sy²`, the Green's function of `q - δ²` is `c r^|j|`. So the
//! sources in one plane send a wave up and a wave down, and the flow in any plane is the sum of all that
//! arrive there. A wave has three amplitudes: those of `-p`, of the divergence within the plane, and of the
//! vorticity about z. Each is multiplied by `r` from one plane to the next, and pressure drives divergence,
//! which adds a term in `j r^j`. The velocity along z follows from continuity.
//!
//! A slab therefore needs nothing of the others but the two waves that enter it.

use crate::grid::Side;
use crate::simd::{Isa, Pack, four};
use crate::transform::Lanes;

/// The waves that leave a slab or enter it, as stored: the rising one, then the falling.
pub type Waves = [[Lanes; 3]; 2];

/// In one plane, the forces and the divergence, or the velocities and the pressure. Those along z come third.
pub type Values<I> = [Pack<I>; 4];

/// What the way down a column leaves for the way up, in each plane.
pub type Notes = [Lanes; 7];

/// The logarithm of the decay after which a source is lost in round-off.
const LOST: f64 = 38.0;

/// Arithmetic on subnormal numbers is slow, so amplitudes far below this are set to zero now and then.
const TINY: f64 = 1e-270;

#[derive(Clone, Copy)]
pub struct Wave<I> {
    pressure: Pack<I>,
    spread: Pack<I>,
    spin: Pack<I>,
}

impl<I: Isa> Wave<I> {
    #[inline(always)]
    pub fn zero(isa: I) -> Self {
        Self::load(isa, &Default::default())
    }

    #[inline(always)]
    pub fn load(isa: I, [pressure, spread, spin]: &[Lanes; 3]) -> Self {
        Self { pressure: pressure.on(isa), spread: spread.on(isa), spin: spin.on(isa) }
    }

    #[inline(always)]
    pub fn stored(self) -> [Lanes; 3] {
        [self.pressure.into(), self.spread.into(), self.spin.into()]
    }

    #[inline(always)]
    pub fn times(self, factor: f64) -> Self {
        Self { pressure: self.pressure * factor, spread: self.spread * factor, spin: self.spin * factor }
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        Self {
            pressure: self.pressure + other.pressure,
            spread: self.spread + other.spread,
            spin: self.spin + other.spin,
        }
    }
}

/// The factors of a wave's amplitudes in the flow. A falling one gives the velocity along z the opposite sign.
struct Factors<I> {
    to_p: Pack<I>,
    to_uv: [Pack<I>; 2],
    w_by_pressure: Pack<I>,
    w_by_rising: Pack<I>,
    w_by_falling: Pack<I>,
}

/// The constants of a pack of modes. All that belongs to a mode with `q = 0` comes out as zero.
#[derive(Clone, Copy)]
pub struct Column<I> {
    isa: I,
    spacing: f64,
    symbols: [Pack<I>; 2],
    /// `r`, `1/r` and `1 - r`. The rest is made from `r` as it was rounded, which keeps long waves accurate.
    ratio: Pack<I>,
    growth: Pack<I>,
    loss: Pack<I>,
    /// `q c = (1 - r)/(1 + r)`.
    drive: Pack<I>,
}

impl<I: Isa> Column<I> {
    /// `symbols` are those within the plane, times the `spacing` along z.
    #[inline(always)]
    pub fn new(isa: I, symbols @ [sx, sy]: [Pack<I>; 2], spacing: f64) -> Self {
        let (one, half) = (isa.splat(1.0), sx.mul_add(sx, sy * sy) * 0.5);
        let growth = one + half + (half * (half + isa.splat(2.0))).sqrt();
        let ratio = growth.reciprocal();
        let loss = one - ratio;
        Self { isa, spacing, symbols, ratio, growth, loss, drive: loss * (one + ratio).reciprocal() }
    }

    /// A wave one plane further on. `count` is that of the plane.
    #[inline(always)]
    fn next(&self, Wave { pressure, spread, spin }: Wave<I>, count: usize) -> Wave<I> {
        let (r, tiny) = (self.ratio, self.isa.splat(TINY));
        let [pressure, spread, spin] = [pressure * r, (spread - self.drive * pressure) * r, spin * r];
        match count % 16 {
            15 => Wave {
                pressure: pressure + tiny - tiny,
                spread: spread + tiny - tiny,
                spin: spin + tiny - tiny,
            },
            _ => Wave { pressure, spread, spin },
        }
    }

    #[inline(always)]
    fn decay(&self, mut planes: usize) -> Pack<I> {
        let (mut power, mut square) = (self.isa.splat(1.0), self.ratio);
        while planes > 0 {
            power = if planes & 1 == 1 { power * square } else { power };
            (square, planes) = (square * square, planes >> 1);
        }
        power
    }

    /// A wave that has crossed some planes.
    #[inline(always)]
    pub fn across(&self, Wave { pressure, spread, spin }: Wave<I>, planes: usize) -> Wave<I> {
        let (decay, drive) = (self.decay(planes), self.drive * planes as f64);
        Wave { pressure: pressure * decay, spread: (spread - drive * pressure) * decay, spin: spin * decay }
    }

    /// A wave with all its echoes, if it returns with a sign after every so many planes.
    #[inline(always)]
    pub fn echoing(&self, Wave { pressure, spread, spin }: Wave<I>, sign: f64, planes: usize) -> Wave<I> {
        let decay = self.decay(planes) * sign;
        let gain = (self.isa.splat(1.0) - decay).reciprocal();
        let (pressure, drive) = (pressure * gain, self.drive * decay * planes as f64);
        Wave { pressure, spread: (spread - drive * pressure) * gain, spin: spin * gain }
    }

    /// The rising and the falling wave of a plane's sources, over `c`. Its force along z lies on its lower face.
    #[inline(always)]
    fn emission(&self) -> impl Fn(Values<I>) -> [Wave<I>; 2] + use<I> {
        let ([sx, sy], loss, gain) = (self.symbols, self.loss, self.loss * self.growth);
        let (of_z, of_g) = (self.drive * self.drive, loss * gain * self.spacing.recip());
        let of_spread = (self.isa.splat(1.0) - of_z) * 0.5;
        #[inline(always)]
        move |[x, y, z, g]| {
            let (along, spin) = (sx.mul_add(x, sy * y), sx * y - sy * x);
            let spread = of_spread.mul_add(along, of_z.mul_add(z, of_g * g));
            [
                Wave { pressure: along - loss * z, spread, spin },
                Wave { pressure: gain.mul_add(z, along), spread, spin },
            ]
        }
    }

    /// The planes at each end of a slab whose sources are felt outside it.
    #[inline(always)]
    pub fn reach(&self) -> usize {
        // `-ln r` is twice the inverse hyperbolic tangent of the drive, and so more than the start of its series.
        let drive = self.drive.values().into_iter().fold(1.0, f64::min);
        (LOST / (2.0 * drive * (1.0 + drive * drive * (1.0 / 3.0 + drive * drive / 5.0)))).ceil() as usize
    }

    /// The wave that leaves one end of a slab on account of the sources in some planes, the farthest first.
    #[inline(always)]
    pub fn leaving(&self, end: Side, planes: usize, sources: impl Fn(usize) -> Values<I>) -> [Lanes; 3] {
        // Horner's rule for the sums of the sources times `r^k`, and times `(k + 1) r^k`.
        let (r, [mut sums, mut moments]) = (self.ratio, [[self.isa.splat(0.0); 4]; 2]);
        for j in 0..planes {
            let own = sources(j);
            sums = four(
                #[inline(always)]
                |k| sums[k].mul_add(r, own[k]),
            );
            moments = four(
                #[inline(always)]
                |k| moments[k].mul_add(r, sums[k]),
            );
        }
        let (emission, way) = (self.emission(), usize::from(end == Side::Lower));
        let (Wave { pressure, spread, spin }, driving) =
            (emission(sums)[way], emission(moments)[way].pressure);
        Wave { pressure: pressure * r, spread: (spread - self.drive * driving) * r, spin: spin * r }.stored()
    }

    /// What turns the waves in a plane into the flow there.
    #[inline(always)]
    fn factors(&self) -> Factors<I> {
        let (h, r, over_loss) = (self.spacing, self.ratio, self.loss.reciprocal());
        let green = self.drive * r * over_loss * over_loss;
        let w_by_rising = green * over_loss * (h * h);
        let to_uv = w_by_rising * r * over_loss;
        Factors {
            to_p: green * h,
            to_uv: [self.symbols[0] * to_uv, self.symbols[1] * to_uv],
            w_by_pressure: green * green * (h * h),
            w_by_rising,
            w_by_falling: w_by_rising * r,
        }
    }

    /// Gives `flow` the velocities of each of the waves that enter a slab, in the planes that it reaches.
    #[inline(always)]
    pub fn arrive(&self, waves: &Waves, planes: usize, mut flow: impl FnMut(usize, Values<I>)) {
        let (Factors { to_uv: [sx, sy], w_by_pressure, w_by_rising, w_by_falling, .. }, zero) =
            (self.factors(), self.isa.splat(0.0));
        for end in Side::BOTH {
            let (by_spread, by_pressure) =
                [(w_by_rising, zero - w_by_pressure), (zero - w_by_falling, w_by_pressure)][end];
            let mut wave = Wave::load(self.isa, &waves[end]);
            for depth in 0..planes.min(self.reach()) {
                let Wave { pressure, spread, spin } = wave;
                let w = by_spread.mul_add(spread, by_pressure * pressure);
                flow(
                    [depth, planes - 1 - depth][end],
                    [sx * spread - sy * spin, sy.mul_add(spread, sx * spin), w, zero],
                );
                wave = self.next(wave, depth);
            }
        }
    }

    /// Gives `flow` the solution in each plane, once all sources have been read, and returns the waves that leave.
    /// There are notes for each plane.
    #[inline(always)]
    pub fn solve(
        &self,
        [rising, falling]: &Waves,
        notes: &mut [Notes],
        sources: impl Fn(usize) -> Values<I>,
        mut flow: impl FnMut(usize, Values<I>),
    ) -> Waves {
        let (isa, h) = (self.isa, self.spacing);
        let Factors { to_p, to_uv: [sx, sy], w_by_pressure, w_by_rising, w_by_falling } = self.factors();

        let (mut wave, emission) = (Wave::load(isa, falling), self.emission());
        for (j, notes) in notes.iter_mut().enumerate().rev() {
            let own = sources(j);
            let ([up, down], g) = (emission(own), own[3]);
            let w = w_by_pressure * wave.pressure - w_by_falling.mul_add(wave.spread, g * h);
            let ([a, b, c], p) = (up.stored(), g - to_p * wave.pressure);
            *notes = [a, b, c, wave.spread.into(), wave.spin.into(), w.into(), p.into()];
            wave = self.next(wave.plus(down), j);
        }

        let fallen = std::mem::replace(&mut wave, Wave::load(isa, rising));
        for (j, [a, b, c, spread, spin, w, p]) in notes.iter().enumerate() {
            wave = wave.plus(Wave::load(isa, &[*a, *b, *c]));
            let (spread, spin) = (wave.spread + spread.on(isa), wave.spin + spin.on(isa));
            let w = w_by_rising.mul_add(wave.spread, w.on(isa)) - w_by_pressure * wave.pressure;
            flow(
                j,
                [sx * spread - sy * spin, sy.mul_add(spread, sx * spin), w, p.on(isa) - to_p * wave.pressure],
            );
            wave = self.next(wave, j);
        }
        [wave.stored(), fallen.stored()]
    }
}
