#include "ocfem/fem/assembly.hpp"

#include <numeric>
#include <utility>

#include "ocfem/base/errors.hpp"
#include "ocfem/base/parallel.hpp"

namespace ocfem {
namespace {

/// The entries of a run of rows.
struct Run {
  std::vector<Index> columns;
  std::vector<double> values;  ///< empty for zeros
};

/// Joins the runs of a matrix whose outer index holds the length of row r at r + 1.
void join_runs(const std::vector<Run>& runs, SparseMatrix& matrix) {
  std::vector<Size> starts{0};
  for (const Run& run : runs) starts.push_back(starts.back() + run.columns.size());
  if (starts.back() > std::numeric_limits<Index>::max())
    throw InputError("the matrix has more than 2^31 entries; use a coarser mesh, or the method 'p1'");
  std::partial_sum(matrix.outerIndexPtr(), matrix.outerIndexPtr() + matrix.rows() + 1,
                   matrix.outerIndexPtr());
  matrix.resizeNonZeros(starts.back());
  const auto copy = [&](Size part) {
    const Run& run = runs[part];
    std::copy(run.columns.begin(), run.columns.end(), matrix.innerIndexPtr() + starts[part]);
    if (run.values.empty()) std::fill_n(matrix.valuePtr() + starts[part], run.columns.size(), 0.0);
    std::copy(run.values.begin(), run.values.end(), matrix.valuePtr() + starts[part]);
  };
  parallel_for(runs.size(), copy, 1);
}

/// The blocks that hold unknown i are blocks[offsets[i]] ... blocks[offsets[i + 1] - 1].
struct Incidence {
  std::vector<Size> offsets;
  std::vector<Index> blocks;

  Incidence(Index size, const IndexTable& unknowns) : offsets(size + 2, 0) {
    for (Size k = 0; k < unknowns.size(); ++k)
      if (unknowns.data()[k] >= 0) ++offsets[unknowns.data()[k] + 2];
    std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
    blocks.resize(offsets.back());
    for (Index block = 0; block < unknowns.rows(); ++block)
      for (Size k = 0; k < unknowns.cols(); ++k)
        if (unknowns(block, k) >= 0) blocks[offsets[unknowns(block, k) + 1]++] = block;
  }

  const Index* begin(Size unknown) const { return blocks.data() + offsets[unknown]; }
  const Index* end(Size unknown) const { return begin(unknown + 1); }
};

SparseMatrix zero_pattern(Index size, const IndexTable& unknowns) {
  const Incidence incidence(size, unknowns);
  SparseMatrix matrix(size, size);
  std::vector<Run> runs(part_count(size));
  parallel_parts(size, static_cast<int>(runs.size()), [&](int part, Size begin, Size end) {
    std::vector<Index> seen_in(size + 1, -1), columns, &out = runs[part].columns;
    out.reserve((incidence.offsets[end] - incidence.offsets[begin]) * unknowns.cols());
    for (Size row = begin; row < end; ++row) {
      // The unknowns of one vertex or edge follow each other, and have the same columns.
      if (row == begin || !std::equal(incidence.begin(row), incidence.end(row), incidence.begin(row - 1),
                                      incidence.end(row - 1))) {
        columns.resize((incidence.end(row) - incidence.begin(row)) * unknowns.cols());
        Size count = 0;
        seen_in[0] = static_cast<Index>(row);  // the place of column -1
        for (const Index* block = incidence.begin(row); block != incidence.end(row); ++block)
          for (Size k = 0; k < unknowns.cols(); ++k) {
            const Index column = unknowns(*block, k);
            columns[count] = column;
            count += std::exchange(seen_in[column + 1], static_cast<Index>(row)) != row;
          }
        columns.resize(count);
        std::sort(columns.begin(), columns.end());
      }
      out.insert(out.end(), columns.begin(), columns.end());
      matrix.outerIndexPtr()[row + 1] = static_cast<Index>(columns.size());
    }
  });
  join_runs(runs, matrix);
  return matrix;
}

/// Adds the rows of a block that lie in [begin, end).
void scatter(const Block& block, const Index* unknowns, int width, Size begin, Size end,
             SparseMatrix& matrix) {
  int order[Block::capacity], count = 0;
  for (int k = 0; k < width; ++k) {
    if (unknowns[k] < 0) continue;
    int place = count++;
    for (; place > 0 && unknowns[order[place - 1]] > unknowns[k]; --place) order[place] = order[place - 1];
    order[place] = k;
  }
  int places[Block::capacity];
  const Index* placed = nullptr;  // the columns that `places` refers to
  Index placed_length = 0;
  for (int a = 0; a < count; ++a) {
    const Index row = unknowns[order[a]];
    if (row < begin || row >= end) continue;
    const Index first = matrix.outerIndexPtr()[row], length = matrix.outerIndexPtr()[row + 1] - first;
    const Index* columns = matrix.innerIndexPtr() + first;
    if (length != placed_length || !std::equal(columns, columns + length, placed)) {
      for (int b = 0, place = 0; b < count; ++b) {
        while (columns[place] != unknowns[order[b]]) ++place;
        places[b] = place;
      }
      placed = columns, placed_length = length;
    }
    for (int b = 0; b < count; ++b) matrix.valuePtr()[first + places[b]] += block.values[order[a]][order[b]];
  }
}

}  // namespace

SparseMatrix assemble_rows(Size rows, Index columns, const std::function<void(Size, Stencil&)>& fill) {
  SparseMatrix matrix(rows, columns);
  std::vector<Run> runs(part_count(rows, 1024));
  parallel_parts(rows, static_cast<int>(runs.size()), [&](int part, Size begin, Size end) {
    Run& run = runs[part];
    for (Size row = begin; row < end; ++row) {
      Stencil stencil;
      fill(row, stencil);
      run.columns.insert(run.columns.end(), stencil.columns, stencil.columns + stencil.size);
      run.values.insert(run.values.end(), stencil.values, stencil.values + stencil.size);
      matrix.outerIndexPtr()[row + 1] = stencil.size;
    }
  });
  join_runs(runs, matrix);
  return matrix;
}

SparseMatrix assemble_blocks(Index size, const IndexTable& unknowns,
                             const std::function<void(Size, Block&)>& fill) {
  SparseMatrix matrix = zero_pattern(size, unknowns);
  const int width = static_cast<int>(unknowns.cols());
  parallel_parts(size, part_count(size), [&](int, Size begin, Size end) {
    Block block;
    for (Size index = 0; index < unknowns.rows(); ++index) {
      const Index* own = &unknowns(index, 0);
      if (std::none_of(own, own + width, [&](Index row) { return row >= begin && row < end; })) continue;
      fill(index, block);
      scatter(block, own, width, begin, end, matrix);
    }
  });
  return matrix;
}

}  // namespace ocfem
