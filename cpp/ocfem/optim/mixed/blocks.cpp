#include "ocfem/optim/mixed/blocks.hpp"

namespace ocfem::mixed {
namespace {

/// Sums over the vertices.
struct Totals {
  double give = 0;  ///< of d, in series with m
  double volume = 0, loose_volume = 0, stiffness = 0;

  Totals operator+(const Totals& other) const {
    return {give + other.give, volume + other.volume, loose_volume + other.loose_volume,
            stiffness + other.stiffness};
  }
};

/// Where held controls border on held states, the fine level carries no error from w to y, while coarse
/// levels, which smear the rim, carry d times it. For small beta that swamps the state equation, unless they
/// soften d. They must not where many controls are free, as those do carry it.
Multigrid::Treatment choose_treatment(const Totals& totals, const Pair& scale, double inverse_s) {
  if (totals.loose_volume == 0) return {};
  const double free_share = totals.give / (inverse_s * totals.loose_volume);
  const double carried =
      scale[0] > 0 ? inverse_s * totals.volume / totals.stiffness * scale[1] / scale[0] : 0;
  const double softening = std::min({100 * carried, 0.03 / (free_share + 1e-9), 1000.0});
  return {std::max(softening, 1.0), free_share < 0.9 && totals.loose_volume < totals.volume};
}

}  // namespace

BlockSurvey set_blocks(const Programme& programme, const Pair& scale, Pairs& diagonal,
                       Buffer<Smoother::Block>& blocks) {
  const Size size = programme.size();
  const double inverse_s = 1 / std::sqrt(programme.beta);
  const auto pinned = [&](Size i) { return diagonal[i][1] == infinity; };
  const auto whole_m = [&](Size i) { return diagonal[i][1] + inverse_s * programme.lumped_mass[i]; };
  // How far y moves under a unit force, if the neighbours stay.
  const auto compliance = [&](Size i) {
    const double d = diagonal[i][0], a = blocks[i].a;
    return d > 0 ? d / (a * a + whole_m(i) * d) : 0;
  };
  const auto term = [&](Size i) {
    const double a = blocks[i].a, volume = programme.volume[i];
    const bool loose = !pinned(i) && diagonal[i][1] * diagonal[i][0] < a * a;
    return Totals{a * a * compliance(i), volume, loose ? volume : 0, a};
  };
  const Totals totals = parallel_reduce(size, Totals(), term, std::plus<>());

  // Where bounds hold both the state and the control, only the neighbours' controls can meet the state
  // equation. The smoother overshoots unless it knows how far they give.
  const auto give_at = [&](Size i) {
    const double m = diagonal[i][1], a = blocks[i].a, volume = programme.volume[i];
    double give = 0;
    programme.stiffness->off.each(i, [&](Index j, double a_ij) { give += a_ij * a_ij * compliance(j); });
    give = std::max(8 * give, 0.3 * totals.give / totals.volume * volume);
    if (!pinned(i)) return give * m * give / (a * a + m * give);
    return std::max(give, 1e-3 / (1 / (inverse_s * volume) + inverse_s * programme.lumped_mass[i] / (a * a)));
  };
  std::vector<std::vector<Index>> parts(part_count(size));
  parallel_parts(size, static_cast<int>(parts.size()), [&](int part, Size begin, Size end) {
    for (Index i = begin; i < end; ++i) {
      const double d = diagonal[i][0], give = diagonal[i][1] > 0 ? give_at(i) : 0;
      blocks[i].m = pinned(i) ? Smoother::Block::pin : static_cast<float>(std::min(whole_m(i), 1e30));
      blocks[i].d = static_cast<float>(std::max(d, give));
      if (give > 3 * d && diagonal[i][1] * give > 0.1 * blocks[i].resistance()) parts[part].push_back(i);
    }
  });
  parallel_for(size, [&](Size i) {
    if (pinned(i)) diagonal[i][0] = std::max(diagonal[i][0], 1e-3 * blocks[i].d);
  });

  BlockSurvey survey{{}, choose_treatment(totals, scale, inverse_s)};
  for (const auto& part : parts)
    survey.doubly_held.insert(survey.doubly_held.end(), part.begin(), part.end());
  return survey;
}

}  // namespace ocfem::mixed
