#include "hw/instruments/simulated/simulated_chip.h"

#include "hw/ic/protocol.h"
#include "hw/instruments/scpi.h"

namespace mpsense {
namespace {

constexpr Dialect chip_dialect{"0", "-113", "-222", "-221", "{}"};
constexpr size_t longest_spi_transfer = 4096;
/// Steps of the circuit equation for one trace.
constexpr size_t trace_steps = 48;

class SimulatedSpi final : public Spi {
 public:
  explicit SimulatedSpi(const TcpAddress& address)
      : link_({"chip", "the chip of mpsense simulate-bench", "mpsense", "chip"}, address, {}) {}

  [[nodiscard]] std::string name() const override { return link_.name(); }
  [[nodiscard]] size_t longest_transfer() const override { return longest_spi_transfer; }

  void transfer(std::span<const uint8_t> out, std::span<uint8_t> in) override {
    const std::string block = scpi_block({reinterpret_cast<const char*>(out.data()), out.size()});
    std::ranges::copy(link_.query_block(":SPI:TRAN? " + block, out.size()), in.begin());
  }

 private:
  Scpi link_;
};

}  // namespace

SimulatedChip::SimulatedChip(const IcProfile& profile, const EmulatorSettings& settings)
    : SimulatedChip(profile, settings, make_emulator(profile, settings)) {}

SimulatedChip::SimulatedChip(const IcProfile& profile, const EmulatorSettings& settings,
                             std::unique_ptr<Spi> pins)
    : ScpiDevice("mpsense,chip,SIMULATED,1", chip_dialect, {}),
      settings_(settings),
      pins_(pins.get()),
      registers_(std::move(pins), profile),
      cells_(settings.chip),
      noise_(settings.chip.seed) {
  on_query("SPI:TRANsfer", [this](const Call& call) {
    if (call.block.empty() || call.block.size() > pins_->longest_transfer())
      throw Refusal{dialect_.out_of_range};
    const std::vector<uint8_t> out(call.block.begin(), call.block.end());
    std::vector<uint8_t> in(out.size());
    pins_->transfer(out, in);
    ++transfers_;
    written_ = written_ || out[0] == protocol::write_operation;
    return scpi_block(std::string(in.begin(), in.end()));
  });
}

size_t SimulatedChip::length() {
  if (std::exchange(written_, false)) {
    try {
      length_ = registers_.read(Field::configured) != 0 ? registers_.read(Field::length) : 0;
      sink_ohms_ = registers_.read(Field::sink) * registers_.profile().sink_ohms;
    } catch (const Error&) {
      length_ = 0;  // A chip with a broken bus computes nothing.
    }
  }
  return length_;
}

Waveform SimulatedChip::answer(std::vector<float> x, std::vector<float> y, double clock_hz, double until_s) {
  const double sampled_s = double(x.size()) / clock_hz;
  const bool hung = settings_.fault == EmulatorSettings::Fault::hang && transfers_ >= settings_.fault_after;
  if (x.empty() || hung || until_s <= sampled_s) return {};
  for (std::vector<float>* input : {&x, &y}) {
    for (float& volts : *input) volts -= float(settings_.chip.supply_v / 2);
  }
  cells_.sample(x, y, clock_hz);
  const std::vector<double> times = transient_steps(until_s - sampled_s, trace_steps);
  const std::vector<double> volts = cells_.transient(sink_ohms_, times);
  const double noise_v = cells_.output_noise_v() * noise_.normal();
  Waveform output{{sampled_s}, {0}};
  for (size_t i = 0; i < times.size(); ++i) {
    output.times_s.push_back(sampled_s + times[i]);
    output.volts.push_back(volts[i] + noise_v);
  }
  return output;
}

std::unique_ptr<Spi> open_simulated_spi(const TcpAddress& address) {
  return std::make_unique<SimulatedSpi>(address);
}

}  // namespace mpsense
