#include "tests/support/delivery.h"

#include <utility>

#include "core/base/error.h"
#include "core/dsp/random.h"
#include "core/fleet/courier.h"

namespace mpsense {

void deliver_history(const std::string& path, const std::string& sensor, CentralWriter& writer,
                     double bad_share) {
  Random random(1);
  Courier courier(path);
  std::vector<SensorParcel> on_the_way;
  for (int second = 0; !courier.delivered(); ++second) {
    if (second == 10000) throw Error("{} was never delivered", path);
    for (const std::string& text : courier.next_round(second)) {
      if (random.uniform() >= bad_share)
        on_the_way.insert(on_the_way.begin(), random.uniform() < bad_share ? 2 : 1,
                          {sensor, parse_parcel(text)});
    }
    if (random.uniform() < bad_share) continue;
    for (const Receipt& receipt : writer.store(std::exchange(on_the_way, {})).receipts) {
      if (random.uniform() >= bad_share) courier.take(receipt, second);
    }
  }
}

size_t deliver_round(Courier& courier, const std::string& sensor, CentralWriter& writer, double now_s) {
  std::vector<SensorParcel> parcels;
  for (const std::string& text : courier.next_round(now_s)) parcels.push_back({sensor, parse_parcel(text)});
  for (const Receipt& receipt : writer.store(parcels).receipts)
    courier.take(parse_receipt(receipt_text(receipt)), now_s);
  return parcels.size();
}

}  // namespace mpsense
