//! Partitions as native threads, with a channel for each pair.

use super::{Case, Solved};
use parallel::{Bytes, Host, Team, Transport};
use solver::{Body, Cuts, Loads, Solver, StoppingCriteria};
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};
use voxel::Occupancy;

/// It hangs up when its partition ends, so that a panic in one ends the others too.
struct Channels {
    rank: usize,
    to: Mutex<Vec<Sender<Box<Bytes>>>>,
    from: Vec<Mutex<Receiver<Box<Bytes>>>>,
}

impl Host for Channels {
    fn transport(&self) -> Option<&dyn Transport> {
        (self.ranks() > 1).then_some(self)
    }
}

// SAFETY: each buffer is copied from one that was sent, and the copy panics unless their lengths agree.
unsafe impl Transport for Channels {
    fn rank(&self) -> usize {
        self.rank
    }

    fn ranks(&self) -> usize {
        self.from.len()
    }

    fn swap(&self, sends: &[(usize, &Bytes)], receives: &mut [(usize, &mut Bytes)]) {
        sends.iter().for_each(|&(rank, bytes)| self.to.lock().unwrap()[rank].send(bytes.into()).unwrap());
        for (rank, bytes) in receives {
            bytes.copy_from_slice(&self.from[*rank].lock().unwrap().recv().unwrap());
        }
    }

    fn all_gather(&self, own: &Bytes, all: &mut Bytes) {
        let sends = Vec::from_iter((0..self.ranks()).map(|rank| (rank, own)));
        self.swap(&sends, &mut Vec::from_iter(all.chunks_mut(own.len()).enumerate()));
    }
}

struct HangUp(&'static Channels);

impl Drop for HangUp {
    fn drop(&mut self) {
        self.0.to.lock().unwrap_or_else(|poisoned| poisoned.into_inner()).clear();
    }
}

fn connect(ranks: usize) -> Vec<&'static Channels> {
    let mut all = Vec::from_iter((0..ranks).map(|rank| Channels { rank, to: Mutex::default(), from: vec![] }));
    for (from, to) in (0..ranks).flat_map(|from| (0..ranks).map(move |to| (from, to))) {
        let (sender, receiver) = channel();
        all[from].to.get_mut().unwrap().push(sender);
        all[to].from.push(Mutex::new(receiver));
    }
    all.into_iter().map(|channels| &*Box::leak(Box::new(channels))).collect()
}

impl Case {
    /// With a further partition from each of these planes on.
    pub fn solve_cut(&self, planes: &[usize], criteria: &StoppingCriteria) -> Solved {
        let cuts = &Cuts::new([&[0], planes, &[self.elements.dims()[2] + 1]].concat());
        let parts: Vec<Solved> = std::thread::scope(|scope| {
            let start = |channels| scope.spawn(move || self.solve_part(HangUp(channels), cuts, criteria));
            let threads = Vec::from_iter(connect(planes.len() + 1).into_iter().map(start));
            threads.into_iter().map(|thread| thread.join().unwrap()).collect()
        });
        let Solved { iterations, status, .. } = parts[0];
        assert!(parts.iter().all(|part| (part.iterations, part.status) == (iterations, status)));
        Solved { u: parts.into_iter().flat_map(|part| part.u).collect(), iterations, status }
    }

    /// The displacement is that of the owned nodes.
    fn solve_part(&self, link: HangUp, cuts: &Cuts, criteria: &StoppingCriteria) -> Solved {
        let (held, owned, nodes) = (cuts.held(link.0.rank), cuts.owned(link.0.rank), self.elements.corners());
        let ([nx, ny, _], layers) = (self.elements.dims(), held.start..held.end.saturating_sub(1));
        let elements =
            Occupancy::from_fn([nx, ny, layers.len()], |[x, y, z]| self.elements.contains([x, y, layers.start + z]));
        let materials =
            self.materials(&self.of_elements[self.elements.plane_start(layers.start)..][..elements.count()]);
        let body =
            Body::partition(Box::leak(Box::new(Team::new(link.0))), cuts.clone(), elements, self.spacing, materials);

        let freedoms = 3 * nodes.plane_start(held.start)..3 * nodes.plane_start(held.end);
        let here = |entries: &[(usize, f64)]| {
            let entries = entries.iter().filter(|entry| freedoms.contains(&entry.0));
            entries.map(|&(freedom, value)| (freedom - freedoms.start, value)).collect()
        };
        let loads = Loads::new(here(&self.fixed), here(&self.forces));
        let outcome = Solver::linear(&body, &loads, None).solve(loads, None, criteria, &mut |_| {});
        let own =
            (nodes.plane_start(owned.start)..nodes.plane_start(owned.end)).flat_map(|node| 3 * node..3 * node + 3);
        let u = own.map(|freedom| outcome.displacement[freedom - freedoms.start]).collect();
        Solved { u, iterations: outcome.progress.iterations, status: outcome.status }
    }
}
