// The constants of the multilevel engine's algorithms.
#pragma once

#include "ocfem/base/types.hpp"

namespace ocfem::multilevel {

/// For the response engine on a coarse level.
struct SurveySettings {
  static constexpr double tolerance = 1e-4;
  static constexpr Size max_rows = 120;
  static constexpr double work_per_state = 3e4;  ///< of the finest level
};

struct ActiveSetSettings {
  static constexpr int max_steps = 30, max_steps_from_start = 6;
  static constexpr double margin = 0.9;  ///< of the tolerance, since the check sums its errors differently
  static constexpr int patience = 4;     ///< with steps that bring no progress

  static constexpr int max_cycles = 36, krylov_directions = 5;  ///< of one linear solve
  static constexpr int quick_directions = 2;                    ///< while it converges quickly
  static constexpr double step_reduction = 0.03;   ///< of the linear residual, while the sets still move
  static constexpr double final_reduction = 1e-4;  ///< once they stand still
  /// A linear error is taken not to mislead the choice of sets if it is below this, or below that share of
  /// the error which wrong sets cause.
  static constexpr double harmless_error = 1e-3, harmless_share = 0.3;
  /// While vertices swap between two kinds of bound and the sets' error is above this, the rim of the contact
  /// set has further to go than a patch is wide. If the error has also grown by that factor, it diverges.
  static constexpr double far_rim_error = 0.3, divergence_factor = 100;
  /// Of the control's mean size: a neighbour's excess over its bound, from which it blocks a release.
  static constexpr double blocking_excess = 0.1;
  /// Exact patches take over from this share of blocked moves, once the sets' error is below that.
  static constexpr double blocked_share = 0.1, pivot_error = 0.005;

  /// Fewer moves than this share of the band along the rim leave that band as it is.
  static constexpr double band_share = 0.02;

  /// Nested iteration. Small levels cost nothing, so they take many steps, or else the direct engine.
  static constexpr double coarse_tolerance = 1e-6;
  static constexpr Index small_level = 3000;
  static constexpr double direct_share = 0.15;  ///< of the finest level, above which that costs too much
  static constexpr int small_level_steps = 20, large_level_steps = 8;
  /// On a large level, sets with this error will do after one more step.
  static constexpr double rough_set_error = 0.2;

  /// Patches around the changes of the sets: they need these layers and at most this share of the vertices,
  /// and get more layers while they stay within the smaller share.
  static constexpr Index least_size_for_patches = 2000;
  static constexpr int needed_layers = 4, wanted_layers = 12;
  static constexpr double largest_patch = 0.3, wanted_patch = 1.0 / 32;
  static constexpr double largest_sharp_patch =
      0.08;  ///< swaps need sharp solves, which cost four times more
};

/// For the exact patches and the factor around bare contacts.
struct BareContactSettings {
  static constexpr int patch_layers = 2, factor_layers = 2;
  static constexpr int krylov_directions = 20;  ///< with fewer, solves stagnate from beta = 1e-10 down
  /// Of the vertices: what all patches together may hold, beyond which the interior point method is cheaper.
  static constexpr double budget = 0.7;
  static constexpr double cheap_share =
      0.1;  ///< of what is left of it: a smaller patch gets a layer more next time
  static constexpr std::size_t piece_size = 1500, largest_piece = 5000;  ///< which is solved at once
  static constexpr double tolerance = 1e-9;                              ///< of a patch's optimum
  static constexpr double regularisation =
      1e-7;  ///< the share of the smoother's d that keeps pivots from zero
};

/// For the cycle of an active-set step.
struct ActiveSetCycleSettings {
  /// Coarse levels misplace the rim of a contact set. Extra sweeps along it keep the number of cycles from
  /// growing with the mesh. Around a surface the band is a far larger share of the mesh than around a curve.
  static constexpr int band_layers_2d = 3, band_sweeps_2d = 4, band_layers_3d = 2, band_sweeps_3d = 2;
  static constexpr int coarse_band_sweeps_3d = 1;
  /// Coarse levels feel a pin as a spring. This share of its stiffness takes the fewest cycles.
  static constexpr double spring_share = 0.75;
  /// The smoother's d at a pin is at least these multiples of the diagonal and of the row of the neighbours'
  /// Schur complement, and that share of the mean compliance.
  static constexpr double compliance_factor = 4, gershgorin_factor = 1.25, mean_compliance_share = 0.3;
  static constexpr double largest_coarse_divisor = 1000;  ///< of d, where held controls border on pins
};

/// For the linear systems of the interior point method.
struct BarrierSolverSettings {
  static constexpr double forcing = 0.15;     ///< the error of a step, against the distance to the bounds
  static constexpr double local_forcing = 1;  ///< the same at the worst vertex, for which a solve goes on
  static constexpr int local_tries = 3;       ///< so many times
  static constexpr double first_reduction = 1e-5;                 ///< of the solves that find the start
  static constexpr int krylov_directions = 40, max_cycles = 120;  ///< the latter for one solve
  static constexpr int band_sweeps = 2;

  static constexpr int compliance_layers = 3;     ///< through which a control's compliance is followed
  static constexpr double compliance_factor = 4;  ///< the smoother's margin of stability
  /// A vertex is a bare contact if its m is this many times its neighbours' geometric mean and that many
  /// times the cost's, and its d is below this share of a free control's.
  static constexpr double contact_contrast = 10, contact_stiffness = 100, bare_share = 0.3;
  /// A vertex is on the rim if a neighbour's d is this many times its own, and if the largest m around it
  /// times that d is that many times a^2.
  static constexpr double rim_contrast = 100, rim_stiffness = 30;

  /// A cone is stiff if its largest weight is this many times its least, and if it holds a vertex more firmly
  /// than that share of the cost's own curvature.
  static constexpr double cone_anisotropy = 30, cone_stiffness = 1;
  /// The levels are built anew if they miss this share of the hard vertices, without and with cones, or need
  /// less than that share of their own.
  static constexpr double missed_share[2] = {0.2, 0.01}, needed_share = 0.8;
  static constexpr int regrading_cycles = 20;  ///< on one system, after which the lesser share holds for both

  /// Without cones, a factor of this share of the vertices and a coarse level costs as much as one of all.
  static constexpr double whole_share = 0.45;
  static constexpr Size coarsest_size = 600;  ///< besides the graded vertices; it grows by the next factor
  /// With cones it is twice that, or this share of the graded vertices, which every level must pass over.
  static constexpr double coarse_share = 0.2;
  static constexpr int growth = 4;
  /// The exact level grows once one system has taken so many cycles, and as long as that many factorisations.
  static constexpr int slow_cycles = 50;
  static constexpr double slow_factorisations = 3;
  static constexpr double cycle_flops =
      600;  ///< that a factorisation does while a cycle passes one entry of A
  /// It stops growing at about these sizes, whose factors take some 2 GB.
  static constexpr Size largest_exact_level[2] = {600'000, 100'000};
};

}  // namespace ocfem::multilevel
