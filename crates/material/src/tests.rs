use crate::tensor::{Principal, mean_and_deviator, rough_extremes, strain_norm};
use crate::{
    ConstitutiveLaw, Elasticity, Evolution, Gradient, Plasticity, State, StrainMeasure, Stretch, von_mises_stress,
};
use alloc::{sync::Arc, vec::Vec};
use core::array::from_fn;
use libm::asin;
use parallel::{F32x4, F64x4, Lanes, Number, sqrt};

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

fn quadric(constants: [f64; 3], hardening: &[[f64; 2]], damage: [f64; 2]) -> Option<Plasticity> {
    Plasticity::new("QuadricIsotropic", &constants, &Arc::new(Evolution::new(hardening, damage)))
}

/// Y and its gradient as an engineering strain, straight from the published formula.
fn criterion([tension, compression, zeta]: [f64; 3], stress: [f64; 6]) -> (f64, [f64; 6]) {
    let (s, f) = ((tension + compression) / (2.0 * tension * compression), (1.0 / tension - 1.0 / compression) / 2.0);
    let (trace, weight) = (stress[0] + stress[1] + stress[2], |i: usize| if i < 3 { 1.0 } else { 2.0 });
    // From the deviator, since near a cone's apex σ:σ and (tr σ)² cancel.
    let deviator: [f64; 6] = from_fn(|i| if i < 3 { stress[i] - trace / 3.0 } else { stress[i] });
    let (squared, bulk) =
        ((0..6).map(|i| weight(i) * deviator[i] * deviator[i]).sum::<f64>(), (1.0 - 2.0 * zeta) / 3.0);
    let root = sqrt((1.0 + zeta) * squared + bulk * trace * trace);
    let normal = |i: usize| if i < 3 { f + s * bulk * trace / root } else { 0.0 };
    (s * root + f * trace, from_fn(|i| weight(i) * s * (1.0 + zeta) * deviator[i] / root + normal(i)))
}

#[test]
fn the_quadric_returns_along_its_normal_to_the_hardened_surface() {
    let steep = [[0.0, 1.0], [0.001, 1.2], [0.002, 0.1], [0.01, 0.5]];
    for (constants, hardening) in [[50.0, 80.0, 0.5], [50.0, 80.0, 0.49], [90.0, 60.0, 0.2], [70.0, 70.0, -0.5]]
        .into_iter()
        .flat_map(|constants| [(constants, &steep[..]), (constants, &[[0.0, 1.0], [0.01, 1.1], [0.1, 0.3]][..])])
    {
        let (plasticity, evolution) = (quadric(constants, hardening, [0.85, 8.0]), Evolution::new(hardening, [0.0; 2]));
        let law = ConstitutiveLaw { elasticity: &bone(), factor: 1.0, plasticity: plasticity.as_ref() };
        let mut apexes = 0;
        for trial in trials() {
            let Some(state) = law.next_state(trial, State::virgin()) else {
                assert!(criterion(constants, bone().stress(trial)).0 <= 1.0 + 1e-12);
                continue;
            };
            let (stress, kappa) = (law.stress(trial, state), state.accumulated);
            assert!((law.damage(state) - 0.85 * (1.0 - libm::exp(-8.0 * kappa))).abs() < 1e-15);
            if von_mises_stress(stress) < 1e-6 {
                apexes += 1;
                let f = (1.0 / constants[0] - 1.0 / constants[1]) / 2.0;
                assert!((3.0 * f * stress[0] - evolution.hardening(kappa)).abs() < 1e-11);
                continue;
            }
            let (value, normal) = criterion(constants, stress);
            assert!((value - evolution.hardening(kappa)).abs() < 1e-11, "{constants:?} {trial:?}");
            let along = kappa / strain_norm(normal);
            assert!(
                (0..6).all(|i| (state.plastic_strain[i] - along * normal[i]).abs() < 1e-11),
                "{constants:?} {trial:?}"
            );
        }
        assert_eq!(apexes > 0, constants[2] == 0.5);
    }
}

#[test]
fn float32_lanes_and_von_mises_agree_with_the_quadric() {
    let evolution = Arc::new(Evolution::new(&[[0.0, 1.0], [0.01, 1.1], [0.1, 0.3]], [0.85, 8.0]));
    let laws = [("QuadricIsotropic", &[60.0, 60.0, 0.5][..]), ("VonMisesIsotropic", &[60.0][..])]
        .map(|(name, constants)| Plasticity::new(name, constants, &evolution));
    let elasticity = &bone();
    let [general, special] =
        laws.each_ref().map(|law| ConstitutiveLaw { elasticity, factor: 1.0, plasticity: law.as_ref() });
    fn stress_at<N: Number>(law: ConstitutiveLaw, strain: [N; 6]) -> [N; 6] {
        law.stress(strain, law.next_state(strain, State::virgin()).unwrap_or(State::virgin()))
    }
    for trial in trials() {
        let (expected, lanes) =
            (stress_at(general, trial), trial.map(|strain| F32x4::from_f64([0.0, strain, 0.03, -strain])));
        assert!((0..6).all(|i| (stress_at(special, trial)[i] - expected[i]).abs() < 1e-10));
        for law in [general, special] {
            assert!((0..6).all(|i| (f64::from(stress_at(law, lanes)[i].lanes()[1]) - expected[i]).abs() < 1e-3));
        }
    }
    assert!(Plasticity::new("MohrCoulombIsotropic", &[60.0, 0.3, 0.0], &evolution).is_none());
}

const COMPACT: [f64; 3] = [144.7, 234.2, 0.49];

#[test]
fn compact_bone_has_its_uniaxial_stresses() {
    let hardening: Vec<_> =
        (0..=100).map(|i| f64::from(i) / 1e3).map(|k| [k, 1.0 - 0.3 * libm::exp(-100.0 * k)]).collect();
    let plasticity = quadric(COMPACT, &hardening, [0.85, 8.0075]);
    let law = ConstitutiveLaw {
        elasticity: &Elasticity::isotropic(19327.0, 0.3434),
        factor: 1.0,
        plasticity: plasticity.as_ref(),
    };
    for (kappa, damage, strain, stress) in [
        (0.005, 0.0333596, 0.0111377, 118.3705),
        (0.01, 0.0654100, 0.0167302, 128.7304),
        (0.05, 0.2804416, 0.0584010, 144.4075),
        (0.005, 0.0333596, -0.0132387, -191.5852),
        (0.01, 0.0654100, -0.0175025, -208.3528),
        (0.05, 0.2804416, -0.0466445, -233.7266),
    ] {
        // Bisect for the lateral strain that leaves no lateral stress.
        let (mut low, mut high, mut found) = (-0.1, 0.1, ([0.0; 6], State::virgin()));
        for _ in 0..60 {
            let lateral = (low + high) / 2.0;
            let total = [strain, lateral, lateral, 0.0, 0.0, 0.0];
            let state = law.next_state(total, State::virgin()).unwrap_or(State::virgin());
            found = (law.stress(total, state), state);
            *(if found.0[1] > 0.0 { &mut high } else { &mut low }) = lateral;
        }
        assert!((found.0[0] - stress).abs() < 5e-4, "{} for {stress}", found.0[0]);
        assert!((found.1.accumulated - kappa).abs() < 1e-7 && (law.damage(found.1) - damage).abs() < 1e-6);
    }
}

#[test]
fn compact_bone_yields_in_shear_biaxial_and_hydrostatic_stress() {
    let plasticity = Plasticity::perfect("QuadricIsotropic", &COMPACT);
    let law =
        ConstitutiveLaw { elasticity: &Elasticity::isotropic(1.0, 0.0), factor: 1.0, plasticity: plasticity.as_ref() };
    let (shear, biaxial, hydrostatic) =
        ([0.0, 0.0, 0.0, 2.0, 0.0, 0.0], [1.0, 1.0, 0.0, 0.0, 0.0, 0.0], [1.0, 1.0, 1.0, 0.0, 0.0, 0.0]);
    for (unit, strength) in [(shear, 103.622), (biaxial, 120.671), (biaxial, -332.780), (hydrostatic, 187.588)] {
        let yields = |times: f64| law.next_state(unit.map(|part| part * times * strength), State::virgin()).is_some();
        assert!(yields(1.0 + 1e-5) && !yields(1.0 - 1e-5), "{strength}");
    }
}

#[test]
fn the_nominal_stress_is_the_derivative_of_the_energy_and_a_turn_has_none() {
    let h: Gradient<f64> = [[0.1, -0.4, 0.05], [0.35, -0.15, 0.2], [-0.1, -0.25, 0.03]];
    for measure in [StrainMeasure::Green, StrainMeasure::Logarithmic] {
        let energy = |h: &Gradient<f64>| {
            let strain = Stretch::new(h, measure).strain;
            bone().stress(strain).iter().zip(strain).map(|(stress, strain)| stress * strain / 2.0).sum::<f64>()
        };
        let stretch = Stretch::new(&h, measure);
        let nominal = stretch.nominal_stress(bone().stress(stretch.strain));
        for (i, j) in (0..9).map(|at| (at / 3, at % 3)) {
            let moved = |by: f64| {
                from_fn(|row| from_fn(|column| h[row][column] + if (row, column) == (i, j) { by } else { 0.0 }))
            };
            assert!(((energy(&moved(1e-6)) - energy(&moved(-1e-6))) / 2e-6 - nominal[i][j]).abs() < 1e-5);
        }
        assert_eq!(Stretch::new(&[[-1.0, -1.0, 0.0], [1.0, -1.0, 0.0], [0.0; 3]], measure).strain, [0.0; 6]);
    }
    let stretched = Stretch::new(&[[-0.2, 0.0, 0.0], [0.0; 3], [0.0; 3]], StrainMeasure::Logarithmic);
    assert!((stretched.strain[0] / libm::log(0.8) - 1.0).abs() < 5e-4);
}
