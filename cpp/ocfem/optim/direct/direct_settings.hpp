// The constants of the direct engine's algorithms.
#pragma once

#include "ocfem/base/types.hpp"

namespace ocfem {

struct InteriorPointSettings {
  static constexpr int max_steps = 200;
  static constexpr int patience = 12;            ///< steps without a real gain, after which it stops
  static constexpr double real_gain = 0.8;       ///< the factor on the error that counts as one
  static constexpr double endgame_error = 1e-4;  ///< before this error, or `endgame_step`, no step is idle
  static constexpr int endgame_step = 80;
  static constexpr double boundary_fraction = 0.99;  ///< of the longest step that stays inside

  /// Mehrotra's centring is the cube of the predictor's gain, within these limits. On a fine mesh a few rows
  /// always cut the predictor short, so the upper one is low.
  static constexpr double least_centring = 1e-3, most_centring = 0.15;
  /// His correction counts in full if the predictor's length times this is 1. A shorter one's would mislead.
  static constexpr double trusted_reach = 4;
  static constexpr int max_correctors = 6;        ///< of Gondzio
  static constexpr double corrector_gain = 1.03;  ///< on the length, below which no further one is tried
  static constexpr int corrector_shares = 5;      ///< of each, among which the best is taken
  static constexpr double long_step = 0.85;       ///< which needs no corrector
  static constexpr double corrector_factor = 1.3,
                          corrector_reach = 0.4;  ///< from a length to the one they aim at
  static constexpr double centrality_band = 5;    ///< they pull each product within this factor of the mean

  /// Of the root of the gap: the residual that an iterative solver may leave, if there are no state bounds.
  static constexpr double residual_share = 0.1;
  /// Of a multiplier: the most that it takes up of that residual. More would cut the step short.
  static constexpr double absorbed_share = 0.3;

  /// Steps are refined from this complementarity on, or once they leave that share of it in the equations.
  static constexpr double refined_distance = 1e-6, harmless_round_off = 1e-4;
  static constexpr Index least_unrefined_size = 50'000;  ///< below it, refining every step costs little

  /// So many steps in a row below this length, while constraints are violated, are a jam.
  static constexpr int jam_steps = 3;
  static constexpr double jam_length = 0.06;
  /// After a jam: the cost of missing a bound by its margin, against the cost's size.
  static constexpr double penalty_factor = 1e12;

  /// The dual regularisation, which caps a row's weight, against the inverse of its stiffness. Rows without
  /// any room, as of a cone with radius 0, are often dependent, and large weights would spoil the factor.
  static constexpr double row_regularisation = 1e-10, cone_regularisation = 1e-12;
  static constexpr double roomless_regularisation = 1e-7;
  static constexpr double least_extra_regularisation = 1e-4;
  static constexpr double most_extra_regularisation = 1e7;  ///< it grows up to this while pivots fail

  static constexpr double polish_distance = 1e-6;  ///< from here on, the path's active sets are worth a try
  static constexpr double settled_share =
      0.003;  ///< of the active rows: the most that its last step may move
  static constexpr int polish_steps = 4;
  static constexpr double polish_gap = 0.1;  ///< of the tolerance: the accuracy of iterative solves there
};

struct FactorisedActiveSetSettings {
  /// From a cold start, active sets take a step for each layer of cells that their rim must move. Up to this
  /// many violated rows that is still fewer than the interior point method's steps.
  static constexpr Index few_rows = 1500;
  static constexpr int max_steps = 14, patience = 3;
  static constexpr int max_steps_if_asked = 500, patience_if_asked = 12;  ///< with solver="cholesky"

  /// The weights that hold active rows, in units of their stiffness. A large weight on the diagonal costs no
  /// accuracy; off it, it does.
  static constexpr double diagonal_weight = 1e8, row_weight = 1e4;
  static constexpr int max_refinements = 12;
};

struct UzawaSettings {
  static constexpr int max_steps = 100'000, check_interval = 10;
  static constexpr int power_steps = 40;      ///< for the norm of the dual Hessian
  static constexpr double step_factor = 1.9;  ///< over that norm; it converges below 2
};

}  // namespace ocfem
