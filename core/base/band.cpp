#include "core/base/band.h"

namespace mpsense {

std::vector<Band> unite(std::vector<Band> bands) {
  std::ranges::sort(bands);
  std::vector<Band> united;
  for (const Band band : bands) {
    if (united.empty() || band.lo_hz > united.back().hi_hz) united.push_back(band);
    united.back() = united.back().hull(band);
  }
  return united;
}

}  // namespace mpsense
