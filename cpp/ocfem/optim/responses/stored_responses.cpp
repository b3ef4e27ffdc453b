#include "ocfem/optim/responses/stored_responses.hpp"

#include "ocfem/linalg/direct/dense_product.hpp"
#include "ocfem/linalg/sparse_product.hpp"
#include "ocfem/optim/responses/response_settings.hpp"

namespace ocfem::responses {
namespace {

/// x += the sum of factors[k] vectors[k].
void add_multiples(const std::vector<Vector>& vectors, const Vector& factors, Vector& x) {
  parallel_parts(x.size(), part_count(x.size()), [&](int, Size begin, Size end) {
    for (Size k = 0; k < factors.size(); ++k)
      x.segment(begin, end - begin) += factors[k] * vectors[k].segment(begin, end - begin);
  });
}

/// Takes its part in the span of orthonormal vectors out of x, and returns the coordinates of that.
Vector project_out(const std::vector<Vector>& basis, Vector& x) {
  Vector overlaps(basis.size());
  parallel_for(overlaps.size(), [&](Size k) { overlaps[k] = basis[k].dot(x); }, 1 + 32768 / (x.size() + 1));
  add_multiples(basis, -overlaps, x);
  return overlaps;
}

}  // namespace

Vector StoredResponses::by_control(const Vector& values) const {
  Vector result(column_of_.size() + 1);
  for (std::size_t j = 0; j < column_of_.size(); ++j)
    result[j] = column_of_[j] < 0 ? 0 : values[column_of_[j]];
  result[column_of_.size()] = values[values.size() - 1];
  return result;
}

void StoredResponses::match_loads(const SparseMatrix& loads) {
  column_of_.clear();
  for (Index j = 0; j < loads.rows(); ++j) {
    std::vector<std::pair<Index, double>> own;
    for (SparseMatrix::InnerIterator entry(loads, j); entry; ++entry)
      own.emplace_back(entry.index(), entry.value());
    const Size place = std::find(loads_.begin(), loads_.end(), own) - loads_.begin();
    column_of_.push_back(own.empty() ? -1 : static_cast<Index>(place));
    if (!own.empty() && place == static_cast<Size>(loads_.size())) loads_.push_back(std::move(own));
  }
}

void StoredResponses::update(const Programme& programme, LinearSolver& solver, double reduction) {
  const Size states = programme.state_count();
  const std::size_t known = loads_.size();
  match_loads(programme.controls.loads);
  const bool same_matrix = stiffness_ == programme.stiffness;
  if (!same_matrix || loads_.size() > known || source_ != programme.source || reduction < reduction_) {
    loads_.clear();
    match_loads(programme.controls.loads);
    // Earlier columns of the same shape, as from the last tangent of a nonlinear equation, are a good start.
    const Size count = loads_.size() + 1;
    const bool is_warm = columns_.rows() == states && columns_.cols() == count && !solver.is_exact();
    if (!is_warm) columns_ = Table::Zero(states, count);
    stiffness_ = nullptr, tracking_ = nullptr;  // in case of an interrupt
    for (Size first = 0; first < count; first += ResponseSettings::stored_batch) {
      Table rights = Table::Zero(states, std::min<Size>(ResponseSettings::stored_batch, count - first));
      for (Size k = 0; k < rights.cols(); ++k) {
        if (first + k == count - 1)
          rights.col(k) = programme.source;
        else
          for (const auto& [state, value] : loads_[first + k]) rights(state, k) = value;
      }
      auto own = columns_.middleCols(first, rights.cols());
      double left = 1;
      if (is_warm) {
        Table rests = rights;
        parallel_for(states, [&](Size i) {
          programme.stiffness->each(i, [&](Index j, double a) { rests.row(i) -= a * own.row(j); });
        });
        const Eigen::RowVectorXd sizes = rights.cwiseAbs().colwise().sum(),
                                 errors = rests.cwiseAbs().colwise().sum();
        left = 0;
        for (Size k = 0; k < rights.cols(); ++k) {
          const bool helps = errors[k] < sizes[k];  // or its round-off could swamp a far smaller column
          if (helps)
            rights.col(k) = rests.col(k);
          else
            own.col(k).setZero();
          if (sizes[k] > 0) left = std::max(left, helps ? errors[k] / sizes[k] : 1);
        }
      }
      own += solver.solve(rights, std::clamp(reduction / left, 1e-14, 0.1), false);
    }
    peaks_ = columns_.cwiseAbs().colwise().maxCoeff().transpose();
    source_ = programme.source;
    reduction_ = reduction;
    if (!same_matrix) adjoints_.clear();
    stiffness_ = programme.stiffness;
    transposed_ = programme.stiffness_transposed;
  }
  if (tracking_ == programme.tracking) return;
  tracking_ = programme.tracking;
  update_gram();
}

void StoredResponses::update_gram() {
  constexpr Size chunk = 512;
  std::vector<Index> observed;
  for (Index i = 0; i < tracking_->size(); ++i)
    if (tracking_->diagonal[i] != 0) observed.push_back(i);
  const Size count = observed.size(), width = columns_.cols();
  const SplitMatrix tracking = both_triangles(*tracking_);
  gram_.setZero(width, width);
  for (Size first = 0; first < count; first += chunk) {
    Eigen::MatrixXd own(width, std::min(chunk, count - first)),
        images = Eigen::MatrixXd::Zero(width, own.cols());
    parallel_for(
        own.cols(),
        [&](Size k) {
          own.col(k) = columns_.row(observed[first + k]);
          tracking.each(observed[first + k],
                        [&](Index j, double q) { images.col(k) -= q * columns_.row(j).transpose(); });
        },
        1 + 4096 / width);
    subtract_lower_product(gram_, images, own);
  }
}

Eigen::MatrixXd StoredResponses::gram() const {
  const Size count = column_of_.size();
  const auto column = [&](Size j) {
    return j < count ? column_of_[j] : static_cast<Index>(gram_.cols() - 1);
  };
  Eigen::MatrixXd result = Eigen::MatrixXd::Zero(count + 1, count + 1);
  for (Size a = 0; a <= count; ++a)
    for (Size b = 0; b <= count; ++b)
      if (column(a) >= 0 && column(b) >= 0)
        result(a, b) = gram_(std::max(column(a), column(b)), std::min(column(a), column(b)));
  return result;
}

Vector StoredResponses::state(const Vector& control) const {
  Vector factors = Vector::Unit(columns_.cols(), columns_.cols() - 1), result(columns_.rows());
  for (Size j = 0; j < control.size(); ++j)
    if (column_of_[j] >= 0) factors[column_of_[j]] += control[j];
  parallel_for(result.size(), [&](Size i) { result[i] = columns_.row(i).dot(factors); });
  return result;
}

Vector StoredResponses::times(const Vector& dense) const {
  std::vector<Vector> sums(part_count(columns_.rows()));
  parallel_parts(columns_.rows(), static_cast<int>(sums.size()), [&](int part, Size begin, Size end) {
    Vector sum = Vector::Zero(columns_.cols());
    for (Size i = begin; i < end; ++i)
      if (dense[i] != 0) sum += dense[i] * columns_.row(i).transpose();
    sums[part] = std::move(sum);
  });
  for (std::size_t part = 1; part < sums.size(); ++part) sums[0] += sums[part];
  return by_control(sums[0]);
}

bool StoredResponses::extend_rights(Vector right) {
  const double size = right.norm();
  for (int pass = 0; pass < 2; ++pass) project_out(rights_, right);
  const bool is_new = right.norm() > 1e-13 * size;
  if (is_new) rights_.push_back(right.normalized());
  return is_new;
}

Vector StoredResponses::adjoint(const Vector& right, LinearSolver& solver, double tolerance) {
  if (solver.is_exact()) return solver.solve(right, 0, true);
  rights_.resize(adjoints_.size());  // an interrupt may have left some without a solution
  Vector rest = right, result = Vector::Zero(right.size());
  add_multiples(adjoints_, project_out(rights_, rest), result);
  if (rest.lpNorm<1>() <= tolerance * right.lpNorm<1>()) return result;

  if (rights_.size() >= ResponseSettings::remembered_adjoints)
    return result + solver.solve(rest, tolerance, true);
  const Size known = rights_.size();
  if (!extend_rights(rest)) return result;
  // A second right side means a series. All of them hold Q y, which one batch can then serve for good.
  for (Size k = 0; known == 1 && columns_.cols() < ResponseSettings::stored_batch && k < columns_.cols(); ++k)
    extend_rights(product(*tracking_, columns_.col(k)));
  Table fresh(right.size(), rights_.size() - known);
  for (Size k = 0; k < fresh.cols(); ++k) fresh.col(k) = rights_[known + k];
  // Later right sides may hold far more of these, so they are solved for to the full tolerance.
  fresh = solver.solve(fresh, ResponseSettings::stored_accuracy * tolerance, true);
  for (Size k = 0; k < fresh.cols(); ++k) adjoints_.push_back(fresh.col(k));
  add_multiples(adjoints_, project_out(rights_, rest), result);
  return result;
}

}  // namespace ocfem::responses
