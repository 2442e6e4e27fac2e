#include "core/history/proof.h"

#include <algorithm>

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
  if (wideband_snr_db && (!other.wideband_snr_db || *other.wideband_snr_db > *wideband_snr_db))
    wideband_snr_db = other.wideband_snr_db;
  if (!other.signatures.implies(signatures)) signatures = ruled_out_by_both(signatures, other.signatures);
}

void Proof::strengthen_with(const Proof& other) {
  sensitivity_dbfs = std::min(sensitivity_dbfs, other.sensitivity_dbfs);
  if (other.wideband_snr_db && (!wideband_snr_db || *other.wideband_snr_db < *wideband_snr_db))
    wideband_snr_db = other.wideband_snr_db;
  if (!signatures.implies(other.signatures)) signatures = ruled_out_by_either(signatures, other.signatures);
}

}  // namespace mpsense
