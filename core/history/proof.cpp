#include "core/history/proof.h"

#include <algorithm>
#include <cmath>

#include "core/model/recalled_hole.h"

namespace mpsense {
namespace {

SignatureList ruled_out_by_both(const SignatureList& a, const SignatureList& b) {
  std::vector<RuledOut> both;
  for (const RuledOut& each : a) {
    if (const RuledOut* twin = std::ranges::find(b, each.standard, &RuledOut::standard); twin != b.end())
      both.push_back({each.standard, std::max(each.snr_db, twin->snr_db)});
  }
  return SignatureList(std::move(both));
}

SignatureList ruled_out_by_either(const SignatureList& a, const SignatureList& b) {
  std::vector<RuledOut> either(a.begin(), a.end());
  either.insert(either.end(), b.begin(), b.end());
  return SignatureList(std::move(either));
}

}  // namespace

SignatureList::SignatureList(std::vector<RuledOut> list) {
  if (list.empty()) return;
  // Of two figures for one standard, the deeper search stands.
  std::ranges::sort(list, [](const RuledOut& a, const RuledOut& b) {
    return a.standard != b.standard ? a.standard < b.standard : a.snr_db < b.snr_db;
  });
  list.erase(std::ranges::unique(list, {}, &RuledOut::standard).begin(), list.end());
  list_ = std::make_shared<const std::vector<RuledOut>>(std::move(list));
}

bool SignatureList::implies(const SignatureList& other) const {
  if (list_ == other.list_) return true;
  const RuledOut* own = begin();
  for (const RuledOut& each : other) {
    while (own != end() && own->standard != each.standard) ++own;
    if (own == end() || own->snr_db > each.snr_db) return false;
    ++own;
  }
  return true;
}

void Proof::weaken_to(const Proof& other) {
  sensitivity_dbfs = std::max(sensitivity_dbfs, other.sensitivity_dbfs);
  for (const ProofFigure& figure : proof_figures) {
    std::optional<double>& own = this->*figure.in_proof;
    if (const std::optional<double> its = other.*figure.in_proof; own && (!its || *its > *own)) own = its;
  }
  if (!other.signatures.implies(signatures)) signatures = ruled_out_by_both(signatures, other.signatures);
}

void Proof::strengthen_with(const Proof& other) {
  sensitivity_dbfs = std::min(sensitivity_dbfs, other.sensitivity_dbfs);
  for (const ProofFigure& figure : proof_figures) {
    std::optional<double>& own = this->*figure.in_proof;
    if (const std::optional<double> its = other.*figure.in_proof; its && (!own || *its < *own)) own = its;
  }
  if (!signatures.implies(other.signatures)) signatures = ruled_out_by_either(signatures, other.signatures);
}

double ProofFigure::steps_of(double value) const {
  // A figure that jitters then mostly keeps its value from one hole to the next, and takes no row of its own.
  constexpr std::array rungs{1.0, 1.2, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0};
  const double steps = std::ceil(value * steps_in_one - 1e-6) + 0.0;  // Adding 0 turns -0 into 0.
  if (!spans_decades || steps <= rungs.back() || !std::isfinite(steps)) return steps;
  const double decade = std::pow(10.0, std::floor(std::log10(steps)));
  const auto rung = std::find_if(rungs.begin(), rungs.end() - 1,
                                 [&](double each) { return std::round(each * decade) >= steps; });
  return std::round(*rung * decade);
}

Proof proof_of(const Hole& hole) {
  Proof proof{.sensitivity_dbfs = hole.sensitivity_dbfs, .signatures = SignatureList(hole.signatures)};
  for (const ProofFigure& figure : proof_figures) proof.*figure.in_proof = hole.*figure.in_hole;
  return proof;
}

Hole hole_with(Band band, const Proof& proof) {
  Hole hole = recalled_hole(band, proof.sensitivity_dbfs);
  for (const ProofFigure& figure : proof_figures) hole.*figure.in_hole = proof.*figure.in_proof;
  hole.signatures.assign(proof.signatures.begin(), proof.signatures.end());
  return hole;
}

}  // namespace mpsense
