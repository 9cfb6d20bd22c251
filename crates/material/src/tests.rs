use crate::tensor::{Principal, mean_and_deviator, rough_extremes};
use crate::{ConstitutiveLaw, Elasticity, Plasticity, State};
use core::array::from_fn;
use libm::asin;
use parallel::{F64x4, Lanes, sqrt};

/// Strains of a few percent in all directions, among them some with equal principal values or a large mean.
fn trials() -> impl Iterator<Item = [f64; 6]> {
    (0..4000).map(|n| {
        let noise = |i: usize| 0.02 * libm::sin(libm::pow((7 * n + i) as f64, 1.5));
        let general: [f64; 6] = from_fn(|i| noise(i) + if i < 3 && n % 3 == 0 { noise(6) } else { 0.0 });
        if n % 5 == 0 { Principal::of(general).with_values([noise(0), noise(0), noise(1)]) } else { general }
    })
}

fn bone() -> Elasticity {
    Elasticity::isotropic(6829.0, 0.3)
}

/// The principal elastic strains after the return, and the principal plastic strains. Lanes must give the same bits.
fn returned(plasticity: &Option<Plasticity>, trial: [f64; 6]) -> ([f64; 3], Option<[f64; 3]>) {
    let law = ConstitutiveLaw { elasticity: &bone(), factor: 1.0, plasticity: plasticity.as_ref() };
    let flow = law.next_state(trial, State::virgin()).map(|state| state.plastic_strain);
    let in_lanes = law.next_state(trial.map(|strain| F64x4::new([0.0, 0.0, strain, 0.0])), State::virgin());
    assert_eq!(flow, in_lanes.map(|state| state.plastic_strain.map(|lanes| lanes.lanes()[2])));
    let elastic = from_fn(|i| trial[i] - flow.map_or(0.0, |flow| flow[i]));
    (Principal::of(elastic).values, flow.map(|flow| Principal::of(flow).values))
}

fn stress([a, b, c]: [f64; 3]) -> [f64; 3] {
    from_fn(|i| bone().stress([a, b, c, 0.0, 0.0, 0.0])[i])
}

/// `excess` is the yield function of the principal elastic strains, over its scale.
fn check_returns_to_surface(criterion: Option<Plasticity>, excess: impl Fn([f64; 3]) -> f64) {
    let mut yielded = 0;
    for trial in trials() {
        let (elastic, flow) = returned(&criterion, trial);
        assert_eq!(flow.is_some(), excess(Principal::of(trial).values) > 0.0, "{trial:?}");
        assert!(flow.is_none() || excess(elastic).abs() < 1e-12, "{trial:?}: {}", excess(elastic));
        yielded += usize::from(flow.is_some());
    }
    assert!((400..3990).contains(&yielded), "{yielded} yielded");
}

#[test]
fn principal_values_rebuild_the_strain() {
    for strain in trials() {
        let principal = Principal::of(strain);
        assert!(principal.with_values(principal.values).iter().zip(strain).all(|(a, b)| (a - b).abs() < 1e-16));
        let (mean, deviator) = mean_and_deviator(strain);
        let (largest, smallest) = rough_extremes(deviator);
        assert!((mean + largest - principal.values[0]).abs().max((mean + smallest - principal.values[2]).abs()) < 1e-9);
    }
}

#[test]
fn von_mises_returns_to_its_cylinder() {
    check_returns_to_surface(Plasticity::perfect("VonMisesIsotropic", &[150.0]), |strain| {
        let [a, b, c] = stress(strain);
        sqrt(((a - b) * (a - b) + (b - c) * (b - c) + (c - a) * (c - a)) / 2.0) / 150.0 - 1.0
    });
}

#[test]
fn principal_strains_return_to_their_limits() {
    let criterion = Plasticity::perfect("MaximumPrincipalStrainIsotropic", &[0.012, 0.02]);
    check_returns_to_surface(criterion, |[high, _, low]| (high / 0.012).max(-low / 0.02) - 1.0);
}

#[test]
fn mohr_coulomb_returns_to_faces_edges_and_apex() {
    for (sin_friction, sin_dilation) in [(0.33, 0.0), (0.33, 0.33), (0.6, 0.2), (0.0, 0.0), (-0.2, 0.0)] {
        let criterion = Plasticity::perfect("MohrCoulombIsotropic", &[60.0, asin(sin_friction), asin(sin_dilation)]);
        check_returns_to_surface(criterion.clone(), |strain| {
            let [high, _, low] = stress(strain);
            (high - low + (high + low) * sin_friction) / (120.0 * sqrt(1.0 - sin_friction * sin_friction)) - 1.0
        });
        // Faces, the two kinds of edge, and the apex.
        let mut seen = [false; 4];
        for ([high, middle, low], flow) in trials().map(|trial| returned(&criterion, trial)) {
            let Some(flow) = flow else { continue };
            let place = usize::from(high - middle < 1e-14) + 2 * usize::from(middle - low < 1e-14);
            seen[place] = true;
            let (swelling, size) = (flow.iter().sum::<f64>(), flow.iter().map(|part| part.abs()).sum::<f64>());
            assert!(place == 3 || (swelling - sin_dilation * size).abs() < 1e-14, "dilation at {flow:?}");
        }
        assert_eq!(seen, [true, true, true, sin_friction != 0.0]);
    }
}
