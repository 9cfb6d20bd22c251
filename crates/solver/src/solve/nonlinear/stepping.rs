//! The sizes of the load steps. Where the curve can peak, they follow its curvature and close in on the first peak.

use alloc::vec::Vec;
use parallel::sqrt;

/// A step that fails is halved, so many times in a row at most.
const MOST_HALVINGS: u32 = 6;
/// No adaptive step need be a smaller share of the whole load.
const FINEST_SHARE: f64 = 1.0 / 8192.0;
/// By how much a step's load may depart from the last step's chord, over the greatest load: the aim, the aim near a
/// peak, and the most that is accepted.
const DEPARTURE: f64 = 0.015;
const DEPARTURE_AT_PEAK: f64 = 0.003;
const MOST_DEPARTURE: f64 = 0.05;
/// Up to the peak, a step of a body that yields is at most this share of the motion that would give its load elastically.
/// A longer one smooths over turns of the stress, and lets a column that flows buckle too soon.
const LONGEST_FLOW: f64 = 0.125;
/// The load hardly shows a strut that starts to bow, and a long step leaves too large a bend in it. So while the curve has this
/// share of its first slope, a step in which the motion turns by more than this sine is at most this share of the elastic motion.
const STEEP: f64 = 0.25;
const MOST_TURN: f64 = 0.25;
const LONGEST_TURNING: f64 = 0.02;
/// The step in which the load first falls starts at most this share below the true peak.
const PEAK_ERROR: f64 = 0.003;
/// A strut may snap within a step, so that the curve has risen along the last chord carried on, and then dropped.
/// Near the peak, that chord may pass the step's ends by this share.
const SNAP_ERROR: f64 = 0.004;
/// A maximum is a peak once the load has fallen by this share. `PEAK_DROP` of `src/analysis/response/peak.ts` is the same.
const PEAK_DROP: f64 = 0.005;
/// The step that is to end the curve is this many times as long as it need be.
const OVERSHOOT: f64 = 1.5;
/// A body that flows is checked for an imperfection that grows at this ductility, and at each whole one more.
const FIRST_CHECK: f64 = 1.25;

/// A point of the curve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub load_factor: f64,
    /// The reactions times the prescribed displacements' rate, plus the forces' rate times their displacements, N·mm.
    /// Where one surface is moved, that is its force times a constant.
    pub load: f64,
}

#[derive(Debug, PartialEq)]
pub enum Verdict {
    Accept,
    /// A shorter step is wanted.
    Retry,
    /// The last step that was accepted may hide the peak, and is taken back too.
    GoBack {
        step: f64,
    },
}

pub struct Adaptivity {
    /// Without it only the curvature counts. Under forces there is no peak to find.
    pub seeks_peak: bool,
    /// Smaller loads are noise, N·mm.
    pub least_load: f64,
    /// Whether the path matters.
    pub yields: bool,
    /// The curve ends when the load has fallen by this share.
    pub final_drop: f64,
}

pub struct Stepping {
    /// Every multiple of one over this is a step's end.
    count: f64,
    adaptivity: Option<Adaptivity>,
    /// The start, and each step that was accepted.
    points: Vec<Point>,
    /// The curve's slope at the start, if it is known.
    first_slope: Option<f64>,
    /// The next step's largest size, as a share of the whole load.
    stride: f64,
    /// Up to this load factor, the stride may not grow.
    careful_until: f64,
    halvings: u32,
}

fn slope(from: Point, to: Point) -> f64 {
    (to.load - from.load) / (to.load_factor - from.load_factor)
}

impl Stepping {
    /// `points` has the start, and any steps that were taken before.
    pub fn new(count: usize, adaptivity: Option<Adaptivity>, points: Vec<Point>) -> Self {
        let stride = match points[..] {
            [.., before, last] if adaptivity.is_some() => last.load_factor - before.load_factor,
            _ => 1.0 / count as f64,
        };
        let first_slope = points.get(1).map(|&first| slope(points[0], first));
        Self { count: count as f64, adaptivity, points, first_slope, stride, careful_until: 0.0, halvings: 0 }
    }

    /// The steps that were accepted.
    pub fn taken(&self) -> usize {
        self.points.len() - 1
    }

    pub fn last(&self) -> Point {
        self.points[self.taken()]
    }

    fn finest(&self) -> f64 {
        let halved = 1.0 / (self.count * f64::from(1 << MOST_HALVINGS));
        if self.adaptivity.is_some() { halved.min(FINEST_SHARE) } else { halved }
    }

    /// Where the next step ends: it divides the way to the next multiple of 1 / `count` evenly.
    pub fn next_factor(&self) -> f64 {
        let done = self.last().load_factor;
        let end = libm::floor(done * self.count + 1.0 + 1e-9) / self.count;
        let parts = libm::ceil((end - done) / self.stride - 1e-9);
        if parts > 1.0 { done + (end - done) / parts } else { end }
    }

    /// Sets the first step, and the slope that an elastic body would have.
    pub fn start(&mut self, stride: f64, slope: f64) {
        (self.stride, self.first_slope) = (stride.max(self.finest()), Some(slope));
    }

    /// After a step has failed. False if no smaller one is to be tried.
    pub fn halve(&mut self) -> bool {
        self.careful_until = self.next_factor();
        self.stride = (self.careful_until - self.last().load_factor) / 2.0;
        self.halvings += 1;
        self.halvings <= MOST_HALVINGS && self.stride > 0.99 * self.finest()
    }

    fn highest(&self) -> f64 {
        self.points.iter().map(|point| point.load.abs()).fold(0.0, f64::max)
    }

    /// Whether the steps so far have yet to show a peak that is sought.
    fn seeks_peak(&self) -> bool {
        self.adaptivity.as_ref().is_some_and(|adaptivity| adaptivity.seeks_peak) && !self.has_peaked()
    }

    /// Whether the last step bent enough that it could hide a peak, and may yet be taken back.
    pub fn may_go_back(&self) -> bool {
        let [.., before, last] = self.points[..] else { return false };
        let bend = self.slope_to(self.taken() - 1).map_or(0.0, |earlier| earlier - slope(before, last));
        self.seeks_peak() && bend * (last.load_factor - before.load_factor) > SNAP_ERROR * self.scale(last)
    }

    fn flows(&self) -> bool {
        self.adaptivity.as_ref().is_some_and(|adaptivity| adaptivity.yields) && !self.has_peaked()
    }

    /// The motion up to a point, over the motion that would give its force elastically. It is 1 at the start.
    fn ductility(&self, point: Point) -> f64 {
        let stiffness = self.first_slope.map_or(1.0, |elastic| slope(self.points[0], point) / elastic);
        // Under forces, the curve's load is the motion.
        if stiffness > 0.0 { stiffness.max(1.0 / stiffness) } else { 1.0 }
    }

    /// If the last step calls for a check on imperfections: the load factor that one more elastic motion would take.
    pub fn elastic_motion_to_check(&self) -> Option<f64> {
        let [.., before, last] = self.points[..] else { return None };
        let [from, to] = [before, last].map(|point| self.ductility(point));
        let is_due = self.flows() && libm::floor(to - FIRST_CHECK) > libm::floor(from - FIRST_CHECK);
        is_due.then(|| (last.load_factor - before.load_factor) / (to - from))
    }

    fn has_peaked(&self) -> bool {
        let Some(Adaptivity { seeks_peak: true, least_load, .. }) = self.adaptivity else { return false };
        let mut highest = 0.0f64;
        self.points.iter().any(|point| {
            highest = highest.max(point.load);
            highest > least_load && point.load <= (1.0 - PEAK_DROP) * highest
        })
    }

    /// Whether the curve ends with this point.
    pub fn is_last(&self, point: Point) -> bool {
        let has_dropped = |adaptivity: &Adaptivity| {
            let highest = self.highest();
            adaptivity.seeks_peak
                && highest > adaptivity.least_load
                && point.load <= (1.0 - adaptivity.final_drop) * highest
        };
        point.load_factor == 1.0 || self.adaptivity.as_ref().is_some_and(has_dropped)
    }

    /// The slope of the step that ends at the point with this index.
    fn slope_to(&self, index: usize) -> Option<f64> {
        if index == 0 { self.first_slope } else { Some(slope(self.points[index - 1], self.points[index])) }
    }

    /// What errors in the load are measured by.
    pub fn scale(&self, point: Point) -> f64 {
        self.highest()
            .max(point.load.abs())
            .max(self.adaptivity.as_ref().map_or(0.0, |adaptivity| adaptivity.least_load))
    }

    /// By how much the point misses the last chord, over the greatest load.
    fn departure(&self, point: Point) -> f64 {
        let (last, step) = (self.last(), point.load_factor - self.last().load_factor);
        self.slope_to(self.taken())
            .map_or(0.0, |slope| (point.load - last.load - slope * step).abs() / self.scale(point))
    }

    fn turns_at(&self, point: Point) -> bool {
        self.seeks_peak()
            && self.slope_to(self.taken()).is_some_and(|slope| slope > 0.0)
            && point.load < self.last().load
    }

    /// Whether a step that ends near this point is too long. If so, a shorter one comes next.
    pub fn rejects(&mut self, point: Point) -> bool {
        let (step, departure) = (point.load_factor - self.last().load_factor, self.departure(point));
        if self.adaptivity.is_none() || self.has_peaked() || step <= 1.01 * self.finest() {
            return false;
        }
        // The curve lies below the last chord carried on.
        let (rising, rise) = (self.slope_to(self.taken()).unwrap_or(0.0), point.load - self.last().load);
        let hidden = rising * step / (PEAK_ERROR * self.scale(point));
        let shrink = if self.turns_at(point) && hidden > 1.0 {
            0.9 / hidden
        } else if self.seeks_peak() && (0.0..0.5 * rising * step).contains(&rise) && departure > SNAP_ERROR {
            0.9 * sqrt(SNAP_ERROR / departure)
        } else if departure > MOST_DEPARTURE && !(self.seeks_peak() && point.load < self.last().load) {
            // A fall is left out, since it may be a snap, which a shorter step only repeats.
            sqrt(DEPARTURE / departure)
        } else {
            return false;
        };
        (self.stride, self.careful_until) = ((shrink.clamp(0.25, 0.5) * step).max(self.finest()), point.load_factor);
        true
    }

    /// Likewise, by the sine of the angle between the step's motion and that of the last.
    pub fn rejects_turn(&mut self, point: Point, sine: impl FnOnce() -> f64) -> bool {
        let Some(elastic) = self.first_slope.filter(|&elastic| self.flows() && elastic > 0.0) else { return false };
        let step = point.load_factor - self.last().load_factor;
        let longest = (LONGEST_TURNING * self.scale(point) / elastic).max(self.finest());
        let is_too_long = step > 1.25 * longest && slope(self.last(), point) > STEEP * elastic && sine() > MOST_TURN;
        if is_too_long {
            (self.stride, self.careful_until) = ((step / 3.0).max(longest), point.load_factor);
        }
        is_too_long
    }

    /// Judges a step that has converged, and on any verdict but `Accept` prepares for the next try.
    pub fn judge(&mut self, point: Point, can_go_back: bool) -> Verdict {
        if self.rejects(point) {
            return Verdict::Retry;
        }
        if !(can_go_back && self.turns_at(point) && self.may_go_back()) {
            return Verdict::Accept;
        }
        let last = self.last();
        let length = last.load_factor - self.points[self.taken() - 1].load_factor;
        if length < 2.0 * self.finest() {
            return Verdict::Accept;
        }
        (self.stride, self.careful_until) = (length / 2.0, last.load_factor);
        self.points.pop();
        Verdict::GoBack { step: length }
    }

    pub fn accept(&mut self, point: Point) {
        let (n, last, had_peaked) = (self.taken(), self.last(), self.has_peaked());
        let (step, departure) = (point.load_factor - last.load_factor, self.departure(point));
        let rise = (point.load - last.load) / self.scale(point);
        let step_before = if n > 0 { last.load_factor - self.points[n - 1].load_factor } else { 0.0 };
        self.points.push(point);
        self.halvings = 0;
        if self.adaptivity.is_none() {
            let position = point.load_factor * self.count;
            self.stride = if (position - libm::round(position)).abs() < 1e-9 { 1.0 / self.count } else { step };
            return;
        }
        // What a step of the same size would depart by, at the same curvature.
        let expected = (2.0 * departure * step / (step + step_before)).max(1e-12);
        let mut growth = sqrt(if had_peaked { MOST_DEPARTURE } else { DEPARTURE } / expected);
        if self.seeks_peak() {
            growth = growth.min((0.5 * rise / expected).max(sqrt(DEPARTURE_AT_PEAK / expected)));
        }
        if let Some(elastic) =
            self.first_slope.filter(|&elastic| self.flows() && elastic > 0.0 && slope(last, point) < 0.5 * elastic)
        {
            growth = growth.min(LONGEST_FLOW * self.scale(point) / (elastic * step));
        }
        // Beyond the peak, struts snap, and shorter steps make that no smoother.
        let least = if had_peaked { 1.0 } else { 0.4 };
        let most = if point.load_factor < self.careful_until - 1e-12 { 1.0 } else { 2.0 };
        let wanted = (step * growth.max(least)).min(self.way_to_the_end(last, point).max(step / 4.0));
        self.stride = wanted.min(most * self.stride).clamp(self.finest(), 1.0 / self.count);
    }

    /// The step that goes a little beyond the final drop, along this chord. The further the bone gives way, the dearer it is.
    fn way_to_the_end(&self, from: Point, to: Point) -> f64 {
        match &self.adaptivity {
            Some(Adaptivity { final_drop, .. }) if self.has_peaked() && to.load < from.load => {
                OVERSHOOT * ((1.0 - final_drop) * self.highest() - to.load) / slope(from, to)
            }
            _ => f64::INFINITY,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Adaptivity, Point, Stepping, Verdict};

    /// The highest load of the steps along a curve whose first slope is 1.
    fn peak_found(count: usize, curve: impl Fn(f64) -> f64) -> f64 {
        let adaptivity = Adaptivity { seeks_peak: true, least_load: 1e-9, yields: true, final_drop: 0.01 };
        let mut stepping = Stepping::new(count, Some(adaptivity), alloc::vec![Point { load_factor: 0.0, load: 0.0 }]);
        stepping.start(0.1f64.min(1.0 / count as f64), 1.0);
        let mut can_go_back = false;
        loop {
            let point = Point { load_factor: stepping.next_factor(), load: curve(stepping.next_factor()) };
            match stepping.judge(point, can_go_back) {
                Verdict::Accept if stepping.is_last(point) => return stepping.highest(),
                Verdict::Accept => {
                    stepping.accept(point);
                    can_go_back = stepping.may_go_back();
                }
                Verdict::GoBack { .. } => can_go_back = false,
                Verdict::Retry => {}
            }
        }
    }

    #[test]
    fn a_snap_near_the_peak_does_not_hide_it() {
        // It bends from 0.15 on, and is highest at 0.3.
        let smooth = |at: f64| at - (at - 0.15).max(0.0) * (at - 0.15) / 0.3;
        for (count, drop) in [1, 7, 10, 20, 50].into_iter().flat_map(|count| [(count, 0.015), (count, 0.04)]) {
            for snap in (0..100).map(|at| 0.275 + 4e-4 * f64::from(at)) {
                let found = peak_found(count, |at| smooth(at) * if at > snap { 1.0 - drop } else { 1.0 });
                let error = 1.0 - found / smooth(snap.min(0.3));
                assert!(error.abs() < 0.005, "{error} from {count} steps, with a drop of {drop} at {snap}");
            }
        }
    }
}
