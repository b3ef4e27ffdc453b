// The slacks s and multipliers z of an interior point method, for the bounds of the linear rows and for the
// cones.
//
// Newton's method for s z = goal makes each row's multiplier linear in the change of its value: dl = g - W
// dv. A small compliance caps W: the slack may miss the constraint by compliance * dz, which vanishes as the
// steps do. That is the dual regularisation of the proximal method of multipliers.
#pragma once

#include "ocfem/optim/direct/kkt_system.hpp"
#include "ocfem/optim/direct/second_order_cone.hpp"

namespace ocfem {

class Slacks {
 public:
  /// Starts on the central path, s z = product * share, with each slack at least its row's margin.
  Slacks(const StandardForm& form, const Vector& values, const Vector& margins, double product);

  /// Lets each slack miss its constraint by compliance * z, with these or more by row; empty ends that. The
  /// constraints are then quadratic penalties, which any x can pay.
  void make_elastic(Vector compliances) { elastic_compliances_ = std::move(compliances); }
  bool is_elastic() const { return elastic_compliances_.size() > 0; }

  /// Writes the multipliers of all rows but the equalities.
  void write_multipliers(Vector& multipliers) const;

  /// Linearises about these values, aiming at s z = 0. `extra_regularisation` multiplies every compliance.
  Weights linearise(const Vector& values, double extra_regularisation);
  /// g, for the latest aim.
  const Vector& pulls() const { return pulls_; }

  /// Finds (ds, dz) from the step for these pulls, and returns the longest length that keeps both inside.
  double follow(const KktStep& step);

  /// Aims at s z = product * share, less `second_order` times the last (ds, dz)'s own product.
  void aim(double product, double second_order);
  /// Gondzio's correction: shifts the aim so that a step of this length would end nearer to `product`.
  void recentre(double product, double length);
  /// Once that has been followed: keeps the share of the correction that allows the longest step, after
  /// Colombo and Gondzio. Returns the share and that length.
  std::pair<double, double> weigh_correction();

  /// The mean of s z / share, now and after a step.
  double product() const { return total_share_ > 0 ? gap_ / total_share_ : 0; }
  double product_after(double length) const;
  /// The sum of s z.
  double gap() const { return gap_; }
  void advance(double length);

  /// What looks active: where the last step shrank the slack by a larger factor than the multiplier.
  Sides active_sides() const;
  const Mask& active_cones() const { return active_cones_; }

 private:
  /// One finite bound of a row: s = side (bound - value).
  struct RowSlack {
    Index row;
    std::int8_t side;
    bool is_second, closing;  ///< the other bound of a row comes just before its second
    double s, z, mismatch = 0, compliance = 0;

    double descent(double ds, double dz) const;
    double weight() const { return z / (s + compliance * z); }
    /// What a goal for s z adds to dz.
    double pull(double goal) const { return goal / (s + compliance * z); }
  };

  /// s = (radius, value).
  struct Cone {
    cone::Element s, z, mismatch;
    cone::Scaling scaling;
    double compliance;

    double descent(const cone::Element& ds, const cone::Element& dz) const;
    cone::Scaling weight() const { return scaling.weight(compliance); }
    cone::Element pull(const cone::Element& goal) const {
      return weight() * (scaling * cone::divide(goal, scaling * z));
    }
  };

  template <class Number>
  struct Move {
    Number pull;  ///< dz if the value stays
    Number ds, dz;
    double descent;  ///< the inverse of the longest step, or more

    Move towards(const Move& other, double share) const {
      return {pull + share * (other.pull - pull), ds + share * (other.ds - ds), dz + share * (other.dz - dz),
              descent + share * (other.descent - descent)};
    }
  };
  struct Moves {
    Buffer<Move<double>> rows;
    Buffer<Move<cone::Element>> cones;
    double descent = 0;               ///< the largest
    double slope = 0, curvature = 0;  ///< of the gap along them, unless they are a mixture
  };

  double compliance(Index row, double extra_regularisation) const;
  /// Sets `to`'s pulls, and g, to of_row(k) and of_cone(k).
  template <class OfRow, class OfCone>
  void set_pulls(Moves& to, const OfRow& of_row, const OfCone& of_cone);
  /// Adds term(k) for each bound to its row's entry, which is cleared first.
  template <class Term>
  void sum_by_row(Vector& sums, const Term& term) const;

  const StandardForm& form_;
  int size_;  ///< of a cone
  std::vector<RowSlack> rows_;
  Buffer<Cone> cones_;
  Moves moves_, spare_moves_;
  Vector pulls_, elastic_compliances_;
  Mask active_cones_;
  double total_share_ = 0, gap_ = 0;
};

}  // namespace ocfem
