mod support;

use material::Elasticity;
use solver::{Failure, Material, StoppingCriteria};
use support::{Case, Random, difference, porous};
use voxel::Occupancy;

fn block(dims: [usize; 3]) -> Occupancy {
    Occupancy::from_fn(dims, |_| true)
}

#[test]
fn random_porous_shapes_agree_with_a_direct_solve() {
    for seed in 0..24 {
        let mut random = Random(seed);
        let dims = [0, 1, 2].map(|_| 3 + (random.next() * 7.0) as usize);
        let spacing = [0, 1, 2].map(|_| 0.05 + 0.1 * random.next());
        let mut case = Case::new(porous(dims, 0.2 + 0.4 * random.next(), &mut random), spacing);
        // One material, several isotropic ones, or several with no symmetry.
        if seed % 3 > 0 {
            let mut law = |nu| if seed % 3 == 1 { Elasticity::isotropic(1000.0, nu) } else { random.law() };
            case.laws = vec![law(0.1), law(0.4)];
            case.table =
                [1.0, 30.0, 0.1].iter().zip([0, 1, 1]).map(|(&factor, law)| Material { law, factor }).collect();
            case.of_elements.fill_with(|| (random.next() * 3.0) as u32);
        }
        case.fixed = (0..3).flat_map(|axis| case.face(2, 0, axis)).map(|freedom| (freedom, 0.0)).collect();
        for freedom in case.fixed.len()..3 * case.elements.corners().count() {
            match random.next() {
                chance if chance < 0.02 && seed % 2 == 0 => case.fixed.push((freedom, 0.01 * random.next())),
                chance if chance > 0.95 => case.forces.push((freedom, random.next() - 0.3)),
                _ => {}
            }
        }
        let error = difference(&case.solve(), &case.solve_directly());
        assert!(error < 1e-8, "seed {seed}: {error}");
    }
}

#[test]
fn a_block_free_to_bulge_carries_e_a_strain_and_does_not_drift() {
    let case = Case::new(block([2, 3, 5]), [0.1, 0.2, 0.3]).compress(&[2]);
    let u = case.solve();
    assert!((case.top_reaction(&u) / (6829.0 * 0.2 * 0.6 * -0.01) - 1.0).abs() < 1e-12);
    let nodes = case.elements.corners();
    let exact = (0..nodes.count()).flat_map(|node| {
        let [x, y, z] = nodes.position(node).map(|index| index as f64);
        [0.003 * (0.1 * x - 0.1), 0.003 * (0.2 * y - 0.3), -0.01 * 0.3 * z]
    });
    assert!(difference(&u, &exact.collect::<Vec<_>>()) < 1e-12);
}

#[test]
fn the_units_do_not_matter() {
    let mut case = Case::new(porous([9, 8, 10], 0.4, &mut Random(1)), [0.1; 3]).compress(&[0, 1, 2]);
    let expected = case.solve();
    for (modulus, length) in [(6829e6, 1e-3), (1e-9, 1e3), (1e30, 1e-20)] {
        case.table[0].factor = modulus;
        let mut scaled = Case::new(case.elements.clone(), [0.1 * length; 3]).compress(&[0, 1, 2]);
        scaled.table = case.table.clone();
        let u: Vec<f64> = scaled.solve().iter().map(|u| u / length).collect();
        assert!(difference(&u, &expected) < 1e-10, "{modulus} {length}");
    }
}

#[test]
fn a_large_model_meets_the_tolerance_with_the_same_bits_on_any_number_of_threads() {
    for axes in [&[0, 1, 2][..], &[2]] {
        let case = Case::new(porous([44, 37, 41], 0.25, &mut Random(7)), [0.082; 3]).compress(axes);
        assert!(case.elements.corners().count() > 30_000, "not taken to round-off");
        let one = case.solve_with(1, StoppingCriteria::DEFAULT);
        assert_eq!(one.status, Ok(()));
        assert!(one.iterations <= 50, "{} iterations", one.iterations);
        for threads in [2, 7] {
            assert!(case.solve_with(threads, StoppingCriteria::DEFAULT).u == one.u, "{threads} threads");
        }

        let exact = case.solve_with(2, StoppingCriteria { tolerance: 1e-18, ..StoppingCriteria::DEFAULT });
        assert_eq!(exact.status, Ok(()));
        let reaction = case.top_reaction(&one.u);
        assert!((reaction / case.top_reaction(&exact.u) - 1.0).abs() < 2e-6);
        let forces = case.forces_of(&one.u);
        let bottom: f64 = case.face(2, 0, 2).iter().map(|&freedom| forces[freedom]).sum();
        assert!((bottom / reaction + 1.0).abs() < 1e-10, "the ends balance");
    }
}

#[test]
fn the_moments_on_a_bent_strip_balance() {
    let (mut case, spacing) = (Case::new(block([3, 20, 400]), [0.1; 3]), 0.1);
    let nodes = case.elements.corners();
    let position = |freedom: usize| nodes.position(freedom / 3).map(|index| index as f64 * spacing);
    for (end, slope) in [(0, -0.01), (400, 0.01)] {
        case.fixed
            .extend([0, 1].iter().flat_map(|&axis| case.face(2, end, axis)).map(|at| (at, 0.0)).collect::<Vec<_>>());
        case.fixed.extend(case.face(2, end, 2).into_iter().map(|at| (at, slope * (position(at)[0] - 0.15))));
    }
    // So loose that only the last Galerkin step can bring the balance about.
    let solved = case.solve_with(2, StoppingCriteria { tolerance: 1e-2, ..StoppingCriteria::DEFAULT });
    assert_eq!(solved.status, Ok(()));
    let forces = case.forces_of(&solved.u);
    let moment = |end: usize| -> f64 {
        let about_y = |at: usize| forces[at] * (position(at)[2] - 20.0) - forces[at + 2] * (position(at)[0] - 0.15);
        case.face(2, end, 0).into_iter().map(about_y).sum()
    };
    assert!((moment(0) / moment(400) + 1.0).abs() < 1e-7, "{} and {}", moment(0), moment(400));
}

#[test]
fn a_modulus_for_every_element_goes_beyond_the_table_of_matrices() {
    let mut random = Random(3);
    let mut case = Case::new(porous([48, 44, 46], 0.4, &mut random), [0.1; 3]).compress(&[0, 1, 2]);
    case.table = case.of_elements.iter().map(|_| Material { law: 0, factor: 100f64.powf(random.next()) }).collect();
    case.of_elements = (0..case.table.len() as u32).collect();
    let solved = case.solve_with(2, StoppingCriteria { residual_tolerance: 1e-8, ..StoppingCriteria::DEFAULT });
    assert_eq!(solved.status, Ok(()));
    let mut forces = case.forces_of(&solved.u);
    let largest = forces.iter().fold(0.0f64, |largest, force| largest.max(force.abs()));
    case.fixed.iter().for_each(|&(freedom, _)| forces[freedom] = 0.0);
    let rms = (forces.iter().map(|force| force * force).sum::<f64>() / forces.len() as f64).sqrt();
    assert!(rms <= 1e-8 * largest, "{rms}");
}

#[test]
fn a_slender_cantilever_free_to_move_sideways_bends_as_published() {
    let mut case = Case::new(block([200, 1, 20]), [0.5; 3]);
    case.table[0].factor = 2e5;
    case.fixed = [0, 2].iter().flat_map(|&axis| case.face(0, 0, axis)).map(|freedom| (freedom, 0.0)).collect();
    let tip = case.face(0, 200, 2);
    let share = |index: usize| if (2..40).contains(&index) { 1.0 / 40.0 } else { 1.0 / 80.0 };
    case.forces = tip.iter().enumerate().map(|(index, &freedom)| (freedom, -10.0 * share(index))).collect();
    let u = case.solve();
    let deflection = -tip.iter().map(|&freedom| u[freedom]).sum::<f64>() / tip.len() as f64;
    assert!((deflection - 0.4018).abs() < 5e-5, "{deflection}");
}

#[test]
fn a_winding_strut_one_voxel_thick_is_solved_exactly() {
    let strut = |[x, y, z]: [usize; 3]| match z % 4 {
        0 => y == 0 || x == 8,
        1 => x == 8 && y == 8,
        2 => y == 8 || x == 0,
        _ => x == 0 && y == 0,
    };
    let case = Case::new(Occupancy::from_fn([9, 9, 14], strut), [0.1; 3]).compress(&[0, 1, 2]);
    assert!(difference(&case.solve(), &case.solve_directly()) < 1e-8);
}

#[test]
fn loose_pieces_stay_where_they_are() {
    let with_islands = |[x, y, z]: [usize; 3]| x < 3 || (x % 3 == 1 && y % 3 == 1 && z % 3 == 1 && z < 8);
    let case = Case::new(Occupancy::from_fn([20, 12, 10], with_islands), [0.1; 3]).compress(&[0, 1, 2]);
    let alone = Case::new(block([3, 12, 10]), [0.1; 3]).compress(&[0, 1, 2]);
    let u = case.solve();
    assert!((case.top_reaction(&u) / alone.top_reaction(&alone.solve()) - 1.0).abs() < 1e-10);
    let nodes = case.elements.corners();
    assert!((0..u.len()).filter(|i| nodes.position(i / 3)[0] > 3).all(|i| u[i] == 0.0));
}

#[test]
fn unloaded_parts_that_hang_on_edges_and_corners_do_no_harm() {
    for seed in 0..12 {
        let mut random = Random(seed);
        let noise = Occupancy::from_fn([12, 11, 10], |[x, y, _]| x + y < 3 || random.next() < 0.1 + 0.02 * seed as f64);
        let case = Case::new(noise, [0.1; 3]).compress(if seed % 2 == 0 { &[0, 1, 2] } else { &[2] });
        let solved = case.solve_with(1, StoppingCriteria::DEFAULT);
        assert_eq!(solved.status, Ok(()), "seed {seed}");
        let mut forces = case.forces_of(&solved.u);
        case.fixed.iter().for_each(|&(freedom, _)| forces[freedom] = 0.0);
        let allowed = 1e-7 * case.top_reaction(&solved.u).abs();
        assert!(forces.iter().all(|force| force.abs() < allowed), "seed {seed}");
    }
}

#[test]
fn forces_on_a_free_body_must_balance() {
    let mut case = Case::new(block([1, 1, 4]), [1.0; 3]);
    let pull = |index, force| case.face(2, index, 2).into_iter().map(move |freedom| (freedom, force));
    let (balanced, unbalanced) = (pull(0, -1.0).chain(pull(4, 1.0 + 1e-7)).collect(), pull(4, 1.0).collect());
    case.forces = balanced;
    let u = case.solve();
    assert!(((u[u.len() - 1] - u[2]) / (4.0 * 4.0 / 6829.0) - 1.0).abs() < 1e-6);
    case.forces = unbalanced;
    assert_eq!(case.solve_with(1, StoppingCriteria::DEFAULT).status, Err(Failure::Unsupported { node: 16 }));
}

#[test]
fn a_force_that_drives_a_hinge_is_refused() {
    let mut case = Case::new(Occupancy::from_fn([4, 2, 4], |[x, _, z]| (x < 2) == (z < 2)), [1.0; 3]);
    case.fixed = (0..3).flat_map(|axis| case.face(2, 0, axis)).map(|freedom| (freedom, 0.0)).collect();
    case.forces = case.face(2, 4, 2).into_iter().map(|freedom| (freedom, -1.0)).collect();
    assert_eq!(case.solve_with(1, StoppingCriteria::DEFAULT).status, Err(Failure::DrivenHinge { node: 50 }));
}

#[test]
fn no_load_and_a_rigid_shift_need_no_iterations() {
    let mut case = Case::new(porous([6, 7, 5], 0.5, &mut Random(2)), [0.1; 3]);
    for shift in [0.0, 0.25] {
        case.fixed = (0..3).flat_map(|axis| case.face(2, 0, axis)).map(|freedom| (freedom, shift)).collect();
        assert!(case.solve().iter().all(|u| (u - shift).abs() < 1e-12));
    }
}

#[test]
fn the_iteration_limit_is_a_failure() {
    let case = Case::new(porous([12, 12, 12], 0.3, &mut Random(5)), [0.1; 3]).compress(&[0, 1, 2]);
    let solved = case.solve_with(1, StoppingCriteria { maximum_iterations: 2, ..StoppingCriteria::DEFAULT });
    assert_eq!((solved.status, solved.iterations), (Err(Failure::IterationLimit), 2));
}

/// The first steps show the preconditioner, whose faults a converged solve would hide.
fn check_cuts(case: &Case, cuts: &[usize], name: &str) {
    let first_steps = StoppingCriteria { maximum_iterations: 2, ..StoppingCriteria::DEFAULT };
    let [whole, cut] = [&[], cuts].map(|cuts| case.solve_cut(cuts, &first_steps));
    assert_eq!(cut.status, whole.status, "{name}");
    // In energy, since the free motions of the body and of its hinges are left to rounding.
    let energy = |u: &[f64]| case.forces_of(u).iter().zip(u).map(|(force, u)| force * u).sum::<f64>();
    let departure = |u: &[f64]| energy(&Vec::from_iter(u.iter().zip(&whole.u).map(|(a, b)| a - b))) / energy(&whole.u);
    // Slender voxels on hinges magnify rounding, as the same body shows when its edge changes in float32's last digit.
    let nudged = Case { spacing: [case.spacing[0] * (1.0 + 1e-7), case.spacing[1], case.spacing[2]], ..case.clone() };
    let error = departure(&cut.u);
    assert!(error < 1e-7 || error < departure(&nudged.solve_cut(&[], &first_steps).u), "{name}: {error}");
}

#[test]
fn partitions_take_the_steps_of_the_whole_wherever_they_are_cut() {
    for seed in 0..48 {
        let mut random = Random(seed);
        let dims = [3.0, 3.0, 9.0].map(|least| (least + random.next() * 3.0 * least) as usize);
        let spacing = [[1.0; 3], [1.0, 1.0, 4.0], [5.0, 5.0, 1.0], [1.0, 3.0, 1.2]][seed as usize % 4];
        let bone = porous(dims, 0.15 + 0.3 * random.next(), &mut random);
        let mut case = Case::new(if seed % 3 == 0 { block(dims) } else { bone.clone() }, spacing);
        if seed % 3 == 0 {
            case.table.push(Material { law: 0, factor: 20.0 });
            let is_marrow = |element| !bone.contains(case.elements.position(element));
            case.of_elements = (0..case.elements.count()).map(|element| is_marrow(element).into()).collect();
        }
        let mut case = case.compress(if seed % 5 == 0 { &[2] } else { &[0, 1, 2] });
        if seed % 5 == 1 {
            let freedoms = 0..3 * case.elements.corners().count();
            case.forces = freedoms.step_by(17).map(|freedom| (freedom, random.next() - 0.3)).collect();
        }
        // Some ranks get the same cut, and so nothing.
        let mut cuts = Vec::from_iter((0..1 + seed % 7).map(|_| 4 * (random.next() * dims[2] as f64 / 4.0) as usize));
        cuts.extend((seed % 2 == 0).then_some(dims[2] + 1));
        cuts.sort();
        check_cuts(&case, &cuts, &format!("seed {seed}"));
    }
}

#[test]
fn partitions_take_the_steps_of_the_whole_on_deeper_levels() {
    let wave = |index: usize, period: f64| (index as f64 / period).sin();
    let foam = Occupancy::from_fn([40, 36, 61], |[x, y, z]| wave(x + y, 2.3) + wave(y, 1.9) + wave(z + x, 2.9) > 0.3);
    for spacing in [[1.0; 3], [1.0, 1.0, 0.2], [0.2, 0.2, 1.0]] {
        let case = Case::new(foam.clone(), spacing).compress(&[0, 1, 2]);
        check_cuts(&case, &[4, 20, 28, 32, 60], &format!("{spacing:?}"));
    }
}

#[test]
fn pins_loose_pieces_and_hinges_are_known_across_cuts() {
    // A column, an arm that hangs on one of its edges, and a loose bar.
    let shape = |[x, y, z]: [usize; 3]| {
        (x < 3 && y < 3) || ((x, y) == (3, 3) && (2..11).contains(&z)) || (x == 5 && (6..14).contains(&z))
    };
    let mut case = Case::new(Occupancy::from_fn([6, 4, 16], shape), [1.0; 3]).compress(&[2]);
    let at = |position: [usize; 3], axis: usize| 3 * case.elements.corners().rank(position) + axis;
    let (pins, on_arm) = ([at([0, 0, 8], 0), at([0, 0, 8], 1), at([1, 0, 8], 1)], at([4, 4, 9], 0));
    let (along_arm, on_bar) = (at([4, 4, 9], 2), at([6, 0, 13], 0));
    case.fixed.extend(pins.map(|freedom| (freedom, 0.01)));
    for (forces, status) in [
        (vec![], Ok(())),
        (vec![(along_arm, 1.0)], Ok(())),
        (vec![(on_arm, 1.0)], Err(Failure::DrivenHinge { node: on_arm / 3 })),
        (vec![(on_bar, 1.0)], Err(Failure::Unsupported { node: on_bar / 3 })),
    ] {
        case.forces = forces;
        let [whole, cut] = [&[][..], &[4, 8, 12]].map(|cuts| case.solve_cut(cuts, &StoppingCriteria::DEFAULT));
        assert_eq!([whole.status, cut.status], [status; 2]);
        if status.is_ok() {
            assert!(difference(&case.forces_of(&cut.u), &case.forces_of(&whole.u)) < 1e-9);
            assert!(pins.iter().all(|&freedom| cut.u[freedom] == 0.01));
        }
    }
}
