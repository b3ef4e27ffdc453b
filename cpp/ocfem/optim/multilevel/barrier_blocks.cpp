#include "ocfem/optim/multilevel/barrier_blocks.hpp"

#include "ocfem/linalg/vertex_set.hpp"
#include "ocfem/optim/multilevel/multilevel_settings.hpp"

namespace ocfem::multilevel {
namespace {

using Barrier = BarrierSolverSettings;
using Blocks = Buffer<MixedMultigrid::Block>;

/// The diagonal of the Schur complement d + A m^-1 A, less d: the sum of a_ij^2 times how far y_j moves under
/// a unit force. A neighbour without a control of its own passes on that of its neighbours.
Vector neighbour_compliance(const SlicedRows& off, const Blocks& blocks, int layers) {
  Vector sums = Vector::Zero(blocks.size()), compliance(blocks.size());
  for (int layer = 0; layer < layers; ++layer) {
    parallel_for(blocks.size(), [&](Size i) {
      const double d = std::max<double>(blocks[i].d, Barrier::compliance_factor * sums[i]);
      compliance[i] = d / (blocks[i].a * blocks[i].a + blocks[i].m * d);
    });
    parallel_for(blocks.size(), [&](Size i) {
      double sum = 0;
      off.each(i, [&](Index j, double a) { sum += a * a * compliance[j]; });
      sums[i] = sum;
    });
  }
  return sums;
}

/// Sets the freedom on this level, and the blocks of the next, which feel m in series with the neighbours.
void restrict_barriers(MixedMultigrid& multigrid, int index, const Vector& compliance) {
  const Hierarchy::Level& level = multigrid.hierarchy()[index];
  MixedMultigrid::Level &fine = multigrid.level(index), &coarse = multigrid.level(index + 1);
  parallel_for(compliance.size(), [&](Size i) {
    MixedMultigrid::Block block = fine.blocks[i];
    block.d = std::max(block.d, static_cast<float>(Barrier::compliance_factor * compliance[i]));
    fine.freedom[i] = static_cast<float>(block.freedom());
  });
  for (const Index i : level.graded) fine.freedom[i] = 1;
  multigrid.restrict_blocks(
      index, [&](Size i) { return Pair(double{fine.blocks[i].m} * fine.freedom[i], fine.blocks[i].d); });
  if (fine.coupling.size() > 0) coarse.coupling = galerkin_product(fine.coupling, level.coarsening);
}

/// Adds what distant controls contribute, as the next level sees it, unless stiff neighbours shield the
/// vertex.
void add_coarse_compliance(MixedMultigrid& multigrid, int index, Vector coarse, Vector& compliance) {
  const Hierarchy::Level& level = multigrid.hierarchy()[index];
  const Blocks &blocks = multigrid.level(index).blocks, &below = multigrid.level(index + 1).blocks;
  parallel_for(coarse.size(), [&](Size c) { coarse[c] /= below[c].a * below[c].a; });
  Vector distant(compliance.size()), open(compliance.size());
  parallel_for(distant.size(), [&](Size i) {
    distant[i] = level.coarsening.prolongation.times(i, coarse.data(), 0.0);
    open[i] = 1 / (1 + blocks[i].m * distant[i]);
  });
  parallel_for(distant.size(), [&](Size i) {
    double sum = 0, weights = 1e-300;
    level.matrix->off.each(i, [&](Index j, double a) {
      sum += a * a * open[j];
      weights += a * a;
    });
    const double square = (sum / weights) * (sum / weights);
    compliance[i] += blocks[i].a * blocks[i].a * distant[i] * square * square;
  });
}

/// The block's response m / (a^2 + m d) must stay well below the inverse of the compliance. The band lies
/// around the vertices that need damping for it, and along the rim of the stiff ones.
void set_damping_and_band(MixedMultigrid& multigrid, int index, const Vector& compliance) {
  const Hierarchy::Level& own = multigrid.hierarchy()[index];
  MixedMultigrid::Level& level = multigrid.level(index);
  const Blocks& blocks = level.blocks;
  level.damping.resize(blocks.size());
  parallel_for(blocks.size(), [&](Size i) {
    const double needed =
        Barrier::compliance_factor * compliance[i] - blocks[i].a * blocks[i].a / blocks[i].m;
    level.damping[i] = blocks[i].m > 0 ? static_cast<float>(std::max(needed - blocks[i].d, 0.0)) : 0;
  });
  VertexSet band(blocks.size());
  const bool leaves_graded = level.coupling.size() > 0;
  if (leaves_graded)
    for (const Index i : own.graded) band.add(i);
  for (Index i = 0; i < own.matrix->size(); ++i) {
    bool exposed = level.damping[i] > blocks[i].d;
    if (!exposed && level.freedom[i] < 0.5)
      own.matrix->off.each(i, [&](Index j, double) { exposed |= level.freedom[j] >= 0.5; });
    if (exposed) band.add(i);
  }
  for (int layer = 0; layer < (index == 0 ? 2 : 1); ++layer) band.grow(own.matrix->off);
  if (leaves_graded) {
    std::vector<char> smoothed(blocks.size(), 1);
    for (const Index i : own.graded) smoothed[i] = band.contains[i] = 0;
    level.smoothed = own.matrix->off.schedule(smoothed);
  }
  level.band = own.matrix->off.schedule(band.contains);
  level.band_sweeps = Barrier::band_sweeps;
}

}  // namespace

bool prepare_barrier_cycle(MixedMultigrid& multigrid, const SparseMatrix& exact) {
  const Hierarchy& hierarchy = multigrid.hierarchy();
  const int last = hierarchy.count() - 1;
  std::vector<Vector> compliances;
  for (int index = 0; index <= last; ++index) {
    compliances.push_back(neighbour_compliance(hierarchy[index].matrix->off, multigrid.level(index).blocks,
                                               Barrier::compliance_layers * (index == last ? 3 : 1)));
    if (index < last) restrict_barriers(multigrid, index, compliances.back());
  }
  Buffer<float>& unused = multigrid.level(last).freedom;
  std::fill(unused.begin(), unused.end(), 1);
  for (int index = last; index >= 0; --index) {
    if (index < last) add_coarse_compliance(multigrid, index, compliances[index + 1], compliances[index]);
    set_damping_and_band(multigrid, index, compliances[index]);
  }
  return multigrid.prepare(exact);
}

}  // namespace ocfem::multilevel
