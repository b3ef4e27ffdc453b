#include "ocfem/methods/p1/p1_controls.hpp"

#include "ocfem/linalg/sparse_product.hpp"
#include "ocfem/methods/data_checks.hpp"

namespace ocfem::p1 {
namespace {

/// The two copies of a control with a consistent mass M are coupled by M - this share of the row sums. That
/// changes no cost where one of them is zero, and makes the cost strictly convex.
constexpr double copy_separation = 0.2;

/// ControlBlock::for_numbers, in parallel within each copy.
template <class Visit>
void share_numbers(const ControlBlock& block, const Visit& visit) {
  for (Size copy = 0; copy < block.copies; ++copy)
    parallel_for(block.size(), [&](Size k) {
      visit(static_cast<Index>(block.first + copy * block.size() + k), block.node[k]);
    });
}

IndexVector nodes_by_position(const Part& part, const Numbering& numbering) {
  if (part.size() == numbering.vertex.size()) return numbering.vertex;
  IndexVector nodes = index_range(0, part.size());
  std::sort(nodes.begin(), nodes.end(), [&](Index a, Index b) {
    return numbering.position[part.vertices[a]] < numbering.position[part.vertices[b]];
  });
  return nodes;
}

bool has_both_signs(const Box& box, Size count) {
  bool negative = false, positive = false;
  for (Size i = 0; i < count; ++i) negative |= box.low(i) < 0, positive |= box.high(i) > 0;
  return negative && positive;
}

ControlBlock make_block(const Control& control, const Numbering& numbering, Mass mass) {
  const Part& part = *control.part;
  static const Vector one = Vector::Ones(1);
  ControlBlock block(control.is_field() ? part.weights : one);
  block.node = control.is_field() ? nodes_by_position(part, numbering) : index_range(0, 1);
  block.target = part.sample(control.target);
  block.cost = part.sample(control.cost);
  for (Vector* values : {&block.target, &block.cost})
    if (values->isZero(0)) values->resize(0);
  if (control.is_field() && mass == Mass::consistent && control.beta > 0) block.mass = mass_matrix(part);
  return block;
}

void set_bounds_and_costs(const Control& control, const ControlBlock& block, const Box& box,
                          Controls& controls) {
  const bool split = block.copies == 2, has_target = block.target.size() > 0;
  // Between two copies the target would count twice, so its term becomes a linear cost.
  const Vector pull = !split || !has_target   ? Vector()
                      : block.mass.rows() > 0 ? product(block.mass, block.target)
                                              : Vector(block.weights.cwiseProduct(block.target));
  share_numbers(block, [&](Index j, Index node) {
    const double sign = (split ? j < block.first + block.size() : box.low(node) >= 0) ? 1 : -1;
    const auto part_of = [&](double bound) { return !split ? bound : sign * std::max(sign * bound, 0.0); };
    if (controls.bounds.lower.size() > 0) controls.bounds.lower[j] = part_of(box.low(node));
    if (controls.bounds.upper.size() > 0) controls.bounds.upper[j] = part_of(box.high(node));
    controls.mass[j] = block.weights[node];
    controls.hessian.diagonal[j] = control.beta * block.weights[node];
    controls.target[j] = split || !has_target ? 0 : block.target[node];
    const double price = (block.cost.size() > 0 ? block.cost[node] : 0) + sign * control.sparsity;
    if (controls.cost.size() > 0)
      controls.cost[j] = price * block.weights[node] - (pull.size() > 0 ? control.beta * pull[node] : 0);
  });
}

void set_consistent_hessian(const Problem& problem, const std::vector<ControlBlock>& blocks,
                            Controls& controls) {
  std::vector<Triplet> entries;
  for (Index j = 0; j < controls.size(); ++j) entries.emplace_back(j, j, controls.hessian.diagonal[j]);
  for (std::size_t k = 0; k < blocks.size(); ++k) {
    const ControlBlock& block = blocks[k];
    if (block.mass.rows() == 0) continue;
    const double beta = problem.controls[k].beta;
    IndexVector place(block.size());
    for (Index i = 0; i < place.size(); ++i) place[block.node[i]] = i;
    block.for_numbers([&](Index j, Index node) {
      for (Index first = block.first; first < block.first + block.copies * block.size();
           first += place.size()) {
        const Index twin = first + place[node];
        entries.emplace_back(j, twin, -beta * block.weights[node] * (twin == j ? 1 : copy_separation));
        for (SparseMatrix::InnerIterator entry(block.mass, node); entry; ++entry)
          entries.emplace_back(j, first + place[entry.index()], beta * entry.value());
      }
    });
  }
  SparseMatrix hessian;
  set_entries(hessian, controls.size(), controls.size(), entries);
  controls.hessian = to_split(hessian);
}

/// B'. A load at a Dirichlet vertex leaves at once.
SparseMatrix load_matrix(const StateEquation& base, const Matrices& matrices,
                         const std::vector<Action>& actions, const std::vector<ControlBlock>& blocks,
                         Size count) {
  return sparse_from_rows(count, base.state_count(), [&](Index j, const auto& add) {
    const auto block = std::partition_point(blocks.begin(), blocks.end(), [&](const ControlBlock& own) {
      return own.first + own.copies * own.size() <= j;
    });
    if (block == blocks.end()) return;
    const Action& action = actions[block - blocks.begin()];
    const Index node = block->node[block->place_of(j - block->first)];
    if (action.loads.size() > 0)
      action.loads.each(node, [&](Index vertex, double value) {
        if (!base.dirichlet.fixed[vertex]) add(base.numbering.position[vertex], value);
      });
    if (action.values.size() > 0)
      action.values.each(node, [&](Index vertex, double value) {
        for (SparseMatrix::InnerIterator entry(matrices.steering, vertex); entry; ++entry)
          add(entry.index(), value * entry.value());
      });
  });
}

}  // namespace

Box sample_bounds(const std::string& name, const Part& part, const Datum& lower, const Datum& upper) {
  Box box{part.sample(lower, Meeting::highest), part.sample(upper, Meeting::lowest)};
  require_uncrossed(name, box.lower, box.upper,
                    [&](Size node) { return "at the point " + part.text_of(node); });
  // People write huge numbers for "no bound", and the optimisers would overflow on them.
  for (double& bound : box.lower) bound = bound <= -1e100 ? -infinity : bound;
  for (double& bound : box.upper) bound = bound >= 1e100 ? infinity : bound;
  return box;
}

std::vector<ControlBlock> add_controls(const Problem& problem, const StateEquation& base,
                                       const Matrices& matrices, const std::vector<Action>& actions,
                                       Mass mass, Controls& controls) {
  std::vector<ControlBlock> blocks;
  std::vector<Box> boxes;
  Index count = 0;
  bool has_lower = false, has_upper = false, has_cost = false, has_mass = false;
  for (const Control& control : problem.controls) {
    ControlBlock& block = blocks.emplace_back(make_block(control, base.numbering, mass));
    const Box& box =
        boxes.emplace_back(sample_bounds(control.bounds_name, *control.part, control.lower, control.upper));
    block.first = count;
    block.copies = control.sparsity > 0 && has_both_signs(box, block.size()) ? 2 : 1;
    controls.groups.push_back({control.bounds_name, count, static_cast<Index>(block.copies * block.size())});
    count += controls.groups.back().count;
    has_lower |= box.lower.size() > 0 || block.copies == 2;
    has_upper |= box.upper.size() > 0 || block.copies == 2;
    has_cost |= block.cost.size() > 0 || control.sparsity > 0;
    has_mass |= block.mass.rows() > 0;
  }
  std::vector<double> penalties;
  for (const Limit& limit : problem.limits)
    if (limit.penalty > 0) {
      controls.groups.push_back({limit.name, count++, 1});
      penalties.push_back(limit.penalty);
      has_lower = has_cost = true;
    }

  controls.mass = Vector::Ones(count);
  controls.target = Vector::Zero(count);
  controls.hessian.diagonal.assign(count, 0);
  controls.bounds = {Vector::Zero(has_lower ? count : 0), Vector::Constant(has_upper ? count : 0, infinity)};
  controls.cost = Vector::Zero(has_cost ? count : 0);
  std::copy(penalties.begin(), penalties.end(), controls.cost.end() - penalties.size());
  for (std::size_t k = 0; k < blocks.size(); ++k)
    set_bounds_and_costs(problem.controls[k], blocks[k], boxes[k], controls);
  if (has_mass) set_consistent_hessian(problem, blocks, controls);
  controls.loads = load_matrix(base, matrices, actions, blocks, count);
  return blocks;
}

Vector ControlBlock::read(const Vector& numbers) const {
  Vector values = Vector::Zero(size());
  share_numbers(*this, [&](Index j, Index own) { values[own] += numbers[j]; });
  return values;
}

void ControlBlock::write(const Vector& values, Vector& numbers) const {
  for_numbers([&](Index j, Index own) {
    const double value = values[own];
    numbers[j] = copies == 1 ? value : j < first + size() ? std::max(value, 0.0) : std::min(value, 0.0);
  });
}

double ControlBlock::cost_of(const Control& control, const Vector& values) const {
  const Vector effort = target.size() > 0 ? Vector(values - target) : values;
  const double squares =
      mass.rows() > 0 ? effort.dot(product(mass, effort)) : weights.dot(effort.cwiseAbs2());
  return control.beta / 2 * squares + control.sparsity * weights.dot(values.cwiseAbs()) +
         (cost.size() > 0 ? weights.dot(cost.cwiseProduct(values)) : 0);
}

Multipliers ControlBlock::bound_multipliers(const Programme& programme, const Iterate& optimum) const {
  const Box& box = programme.controls.bounds;
  Multipliers result(size());
  share_numbers(*this, [&](Index j, Index own) {
    const double multiplier = optimum.control_bounds.values[j];
    const int side = multiplier != 0 ? side_of(multiplier) : optimum.control_bounds.sides[j];
    if (side == 0) return;
    if (copies == 2) {  // a bound of the control belongs to the copy of its sign, and zero to the outer one
      const bool positive = j < first + size();
      const double other = box.bound(positive ? j + size() : j - size(), side);
      if (other != 0 || (box.bound(j, side) == 0 && positive != (side > 0))) return;
    }
    result.values[own] = multiplier / weights[own];
    result.sides[own] = optimum.control_bounds.sides[j] != 0 ? side : 0;
  });
  return result;
}

}  // namespace ocfem::p1
