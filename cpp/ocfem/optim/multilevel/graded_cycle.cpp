#include "ocfem/optim/multilevel/graded_cycle.hpp"

#include "ocfem/linalg/direct/cholesky.hpp"
#include "ocfem/linalg/sparse_product.hpp"
#include "ocfem/optim/multilevel/barrier_blocks.hpp"
#include "ocfem/optim/multilevel/multilevel_settings.hpp"

namespace ocfem::multilevel {
namespace {

using Grading = BarrierSolverSettings;

/// `matrix`, with an entry wherever `other` or a cone couples two states.
SplitMatrix in_common_pattern(const SplitMatrix& matrix, const SplitMatrix& other,
                              const ConeCoupling& cones) {
  SplitMatrix result{matrix.diagonal, {}};
  result.off = build_rows<double>(matrix.size(), 16, [&](Size begin, Size end, Rows<double>& out) {
    RowAccumulator<> row(matrix.size());
    for (Index i = begin; i < end; ++i, out.end_row(), row.clear()) {
      other.each(i, [&](Index j, double) { row[j]; });
      cones.for_neighbours(i, [&](Index j) { row[j]; });
      matrix.each(i, [&](Index j, double value) { row[j] = value; });
      for (const auto& [j, value] : row)
        if (j != i) out.add(j, value);
    }
  });
  return result;
}

template <class Values>
auto as_vector(Values& values) {
  return Vector::Map(values.data(), values.size());
}

}  // namespace

GradedCycle::GradedCycle(const Programme& programme, const Hierarchy& plain, Monitor& monitor)
    : programme_(programme),
      plain_(plain),
      monitor_(monitor),
      size_(programme.state_count()),
      cones_(programme),
      tracking_(in_common_pattern(both_triangles(*programme.tracking), *programme.stiffness, cones_)),
      stiffness_(std::make_shared<SplitMatrix>(in_common_pattern(*programme.stiffness, tracking_, cones_))),
      lumped_(product(tracking_, Vector::Ones(size_))),
      free_d_(Vector::Zero(size_)) {
  const Controls& controls = programme.controls;
  for (Index j = 0; j < controls.size(); ++j)
    for (SparseMatrix::InnerIterator entry(controls.loads, j); entry; ++entry)
      free_d_[entry.index()] += entry.value() * entry.value() / controls.hessian.diagonal[j];
}

void GradedCycle::set_weights(const Vector& m, const Vector& d, const Table& cone_weights, int last_cycles) {
  m_ = m;
  d_ = d;
  cone_weights_ = &cone_weights;
  sigma_ = std::sqrt((m + lumped_).mean() / d.mean());
  if (!(sigma_ > 0 && sigma_ < infinity)) sigma_ = 1;

  VertexSet hard = hard_vertices();
  const auto is_missed = [&](Index i) { return !is_graded_[i]; };
  const double bearable = last_cycles > Grading::regrading_cycles
                              ? Grading::missed_share[1]
                              : Grading::missed_share[programme_.cones.count() > 0];
  if (!hierarchy_ ||
      std::count_if(hard.members.begin(), hard.members.end(), is_missed) > bearable * hard.size() ||
      hard.size() < Grading::needed_share * (*hierarchy_)[0].graded.size())
    grade_levels(std::move(hard));
  prepare();
}

bool GradedCycle::sharpen() {
  const Size largest = Grading::largest_exact_level[stiffness_->is_solid()];
  if (hierarchy_->count() == 1 ||
      Grading::coarsest_size * std::pow(Grading::growth, sharpness_ + 1) > largest)
    return false;
  ++sharpness_;
  grade_levels(hard_vertices());
  prepare();
  return true;
}

int GradedCycle::patience() const {
  const double cycle = Grading::cycle_flops * (stiffness_->off.entry_count() + size_);
  return static_cast<int>(Grading::slow_cycles + Grading::slow_factorisations * multigrid_->flops() / cycle);
}

// The smoother suits a held state, a held control and both together, but not the jumps between them.
VertexSet GradedCycle::contact_rim() const {
  std::vector<char> is_rim(size_);
  parallel_for(size_, [&](Size i) {
    double d = 0, m = m_[i];
    stiffness_->off.each(i, [&](Index j, double) { d = std::max(d, d_[j]), m = std::max(m, m_[j]); });
    const double a = stiffness_->diagonal[i];
    is_rim[i] = d > Grading::rim_contrast * d_[i] && m * d > Grading::rim_stiffness * a * a;
  });
  VertexSet rim(size_);
  for (Index i = 0; i < size_; ++i)
    if (is_rim[i]) rim.add(i);
  rim.grow(stiffness_->off);
  return rim;
}

// At first only the bare contacts that stand out from their neighbours count, then all of them, and then
// layers around them too.
VertexSet GradedCycle::hard_vertices() const {
  const Vector& volume = programme_.volume;
  const double cost_density = lumped_.sum() / volume.sum();
  const auto log_m = [&](Index i) { return std::log(m_[i] + lumped_[i] + 1e-3 * cost_density * volume[i]); };
  VertexSet peaks(size_), bare(size_);
  for (Index i = 0; i < size_; ++i) {
    if (d_[i] > Grading::bare_share * free_d_[i] ||
        m_[i] <= Grading::contact_stiffness * std::max(lumped_[i], cost_density * volume[i]))
      continue;
    double sum = 0, count = 0;
    stiffness_->off.each(i, [&](Index j, double a) {
      if (a < 0) sum += log_m(j), ++count;
    });
    bare.add(i);
    if (count > 0 && log_m(i) > sum / count + std::log(Grading::contact_contrast)) peaks.add(i);
  }
  const Size largest = Grading::largest_exact_level[stiffness_->is_solid()];
  VertexSet hard = sharpness_ > 0 && bare.size() <= largest ? std::move(bare)
                   : peaks.size() <= largest                ? std::move(peaks)
                                                            : VertexSet(size_);
  if (const VertexSet rim = contact_rim(); rim.size() <= largest)
    for (const Index i : rim.members) hard.add(i);
  if (programme_.cones.count() > 0) {
    // The cost's curvature, if a vertex without a control had one like the others.
    const double d_density = free_d_.sum() / (free_d_.array() > 0).select(volume, 0).sum();
    const Vector curvature =
        lumped_.array() + as_vector(stiffness_->diagonal).array().square() / (d_density * volume.array());
    const double eased = std::pow(Grading::growth, -sharpness_);
    VertexSet stiff(size_);
    cones_.add_stiff_states(*cone_weights_, eased * Grading::cone_stiffness * curvature,
                            Grading::cone_anisotropy, stiff);
    stiff.grow(stiffness_->off);  // this layer divides the cycles by three
    for (const Index i : stiff.members) hard.add(i);
  }
  for (int layer = 1; layer < sharpness_ && 2 * hard.size() < largest; ++layer) hard.grow(stiffness_->off);
  if (programme_.cones.count() == 0 && size_ <= largest && hard.size() > Grading::whole_share * size_)
    for (Index i = 0; i < size_; ++i) hard.add(i);
  return hard;
}

void GradedCycle::grade_levels(VertexSet graded) {
  const Phase phase(monitor_, "hierarchy");
  is_graded_ = std::move(graded.contains);
  std::sort(graded.members.begin(), graded.members.end());
  multigrid_.reset();
  // Stiff cones fill volumes, and need sparse levels. Bare contacts converge far better on levels of their
  // own.
  const Size size = Grading::coarsest_size * std::pow(Grading::growth, sharpness_);
  const Size beside_cones = std::max<Size>(2 * size, Grading::coarse_share * graded.members.size());
  if (programme_.cones.count() > 0)
    hierarchy_.emplace(plain_, stiffness_, monitor_, beside_cones, std::move(graded.members));
  else
    hierarchy_.emplace(stiffness_, monitor_, size, std::move(graded.members));
  if (hierarchy_->count() == 1 && hierarchy_->needs_coarsest_solve()) is_graded_.assign(size_, 1);
  multigrid_.emplace(*hierarchy_, monitor_);
}

void GradedCycle::prepare() {
  MixedMultigrid::Level& finest = multigrid_->level(0);
  parallel_for(size_, [&](Size i) {
    finest.blocks[i].m = static_cast<float>((m_[i] + lumped_[i]) / sigma_);
    finest.blocks[i].d = static_cast<float>(d_[i] * sigma_);
  });
  hessian_ = tracking_;
  as_vector(hessian_.diagonal) += m_;
  ConeCoupling::Parts cones;
  if (programme_.cones.count() > 0) {
    cones = cones_.assemble(*cone_weights_, tracking_, is_graded_);
    as_vector(hessian_.diagonal) += as_vector(cones.inside.diagonal) + as_vector(cones.outside.diagonal);
    as_vector(hessian_.off.values) +=
        as_vector(cones.inside.off.values) + as_vector(cones.outside.off.values);
    as_vector(cones.outside.diagonal) /= sigma_;
    as_vector(cones.outside.off.values) /= sigma_;
    finest.coupling = std::move(cones.outside);
  }

  // The graded vertices' cones, and what lumping has taken from Q between them.
  const Hierarchy::Level& coarsest = (*hierarchy_)[hierarchy_->count() - 1];
  const Index count = coarsest.matrix->size();
  std::vector<Index> fine(count, -1), coarse(size_, -1);
  for (Index i = 0, k = 0; i < size_; ++i)
    if (is_graded_[i]) fine[coarse[i] = hierarchy_->count() > 1 ? coarsest.graded[k++] : i] = i;
  const SparseMatrix exact = sparse_from_rows(count, count, [&](Index c, const auto& add) {
    if (fine[c] < 0) return;
    tracking_.off.each(fine[c], [&](Index j, double q) {
      if (coarse[j] >= 0) add(coarse[j], q / sigma_), add(c, -q / sigma_);
    });
    if (cones.inside.size() > 0)
      cones.inside.each(fine[c], [&](Index j, double k) {
        if (coarse[j] >= 0) add(coarse[j], k / sigma_);
      });
  });
  const Phase phase(monitor_, "factorisation");
  monitor_.report.factorisations += hierarchy_->needs_coarsest_solve();
  if (!prepare_barrier_cycle(*multigrid_, exact)) throw NotPositiveDefinite();
}

}  // namespace ocfem::multilevel
