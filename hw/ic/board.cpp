#include "hw/ic/board.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "core/base/error.h"
#include "core/base/pause.h"
#include "core/base/utc.h"
#include "core/dsp/random.h"

namespace mpsense {
namespace {

uint32_t slot_address(const IcProfile& profile, size_t slot) {
  return profile.memory_address + uint32_t(slot * profile.slot_bytes);
}

class BoardControl final : public Control {
 public:
  explicit BoardControl(std::shared_ptr<BoardLink> link) : link_(std::move(link)), profile_(link_->profile()) {}

  size_t identify() override {
    if (const uint32_t id = link_->read(Field::id); id != profile_.id)
      throw Error(
          "{}: wrong chip id 0x{:04X}, where the profile has 0x{:04X}; check the device and --ic-profile",
          link_->name(), id, profile_.id);
    const size_t cells = link_->read(Field::cells);
    if (cells < 128 || cells > profile_.slot_bytes)
      throw Error("{}: the chip claims {} cells, and the profile allows 128 to {}", link_->name(), cells,
                  profile_.slot_bytes);
    return cells;
  }

  void reset() override {
    link_->write({{Field::reset, 1}});
    link_->forget();
  }

  OperatingPoint configure(const OperatingPoint& point) override {
    OperatingPoint set = point;
    set_field(Field::length, "length", double(point.length), 1);
    set.sink_ohms = set_field(Field::sink, "sink resistor", point.sink_ohms, profile_.sink_ohms);
    set.compute_time_s =
        set_field(Field::compute_time, "compute time", point.compute_time_s, profile_.compute_time_s);
    set.sample_clock_hz =
        set_field(Field::sample_clock, "sample clock", point.sample_clock_hz, profile_.sample_clock_hz);
    return set;
  }

  uint32_t trigger() override {
    // Never 0, which is what a board holds after a reset.
    tag_ = tag_ % profile_[Field::tag].largest() + 1;
    link_->write({{Field::tag, tag_}, {Field::start, 1}});
    return tag_;
  }

 private:
  double set_field(Field field, std::string_view what, double value, double step) {
    const double counts = std::round(value / step);
    if (counts < 1 || counts > profile_[field].largest())
      throw UsageError("the board's {} runs from {:g} to {:g}, not {:g}", what, step,
                       step * profile_[field].largest(), value);
    link_->write({{field, uint32_t(counts)}});
    if (const uint32_t held = link_->read(field); held != counts)
      throw Error("{}: the {} reads back as {}, not {}", link_->name(), what, held, counts);
    return counts * step;
  }

  std::shared_ptr<BoardLink> link_;
  const IcProfile& profile_;
  uint32_t tag_ = 0;
};

/// x has slot 0. Templates fill the others, and are found there again by their content.
class BoardStimulus final : public Stimulus {
 public:
  explicit BoardStimulus(std::shared_ptr<BoardLink> link) : link_(std::move(link)) {}

  void load(Input input, std::span<const float> values, double volts) override {
    const auto gain = float(volts / link_->profile().operand_v);
    codes_.resize(values.size());
    std::ranges::transform(values, codes_.begin(), [=](float value) {
      return char(int(std::min(std::max(value * gain, -127.F), 127.F) + 128.5F) - 128);
    });
    if (input == Input::x) {
      if (codes_ != held_x_) send(0);
      held_x_ = codes_;
      return;
    }
    auto held = slots_.find(codes_);
    if (held == slots_.end()) {
      if (slots_.size() + 1 == link_->profile().slots) slots_.clear();
      send(slots_.size() + 1);
      held = slots_.emplace(codes_, slots_.size() + 1).first;
    }
    link_->stage(Field::y_slot, held->second, Field::start);
  }

 private:
  void send(size_t slot) {
    link_->write_bytes(slot_address(link_->profile(), slot),
                       {reinterpret_cast<const uint8_t*>(codes_.data()), codes_.size()});
  }

  std::shared_ptr<BoardLink> link_;
  std::string codes_;
  std::string held_x_;
  std::unordered_map<std::string, uint32_t> slots_;
};

class BoardReadout final : public Readout {
 public:
  explicit BoardReadout(std::shared_ptr<BoardLink> link) : link_(std::move(link)) {}

  double read_volts(uint32_t tag) override {
    constexpr double deadline_s = 0.5;
    const IcProfile& profile = link_->profile();
    const double began_s = steady_seconds();
    for (int polls = 0;; ++polls) {
      const bool last_chance = steady_seconds() > began_s + deadline_s;
      const uint32_t status = link_->read_word(profile[Field::done].address);
      const auto field = [&](Field name) {
        return profile[name].address == profile[Field::done].address ? profile[name].from(status)
                                                                     : link_->read(name);
      };
      if (field(Field::configured) == 0)
        throw Error("{}: the board has lost its settings; check its power supply", link_->name());
      if (field(Field::done) != 0 && field(Field::result_tag) == tag) {
        const double range = profile[Field::result].largest() + 1.0;
        const double counts = field(Field::result);
        return (counts < range / 2 ? counts : counts - range) * profile.result_v;
      }
      if (last_chance)
        throw Error("{}: the chip never finished a correlation (waited {} s); check its sample clock",
                    link_->name(), deadline_s);
      if (polls > 20) pause_for(0.001);
    }
  }

 private:
  std::shared_ptr<BoardLink> link_;
};

}  // namespace

Bench make_board_bench(const std::shared_ptr<BoardLink>& link) {
  return {std::make_shared<BoardControl>(link), std::make_shared<BoardStimulus>(link),
          std::make_shared<BoardReadout>(link)};
}

void test_scratch_register(BoardLink& link) {
  const IcProfile& profile = link.profile();
  for (unsigned bit = 0; bit < profile[Field::scratch].bits; ++bit) {
    link.write({{Field::scratch, 1U << bit}});
    if (link.read(Field::scratch) != 1U << bit)
      throw Error("{}: bit {} of the scratch register does not hold", link.name(), bit);
  }
}

void test_board_memory(BoardLink& link) {
  test_scratch_register(link);
  const IcProfile& profile = link.profile();
  Random random(1);
  std::map<size_t, std::vector<uint8_t>> patterns{{0, {}}, {profile.slots / 2, {}}, {profile.slots - 1, {}}};
  for (auto& [slot, pattern] : patterns) {
    std::generate_n(std::back_inserter(pattern), profile.slot_bytes, [&] { return uint8_t(random.bits()); });
    link.write_bytes(slot_address(profile, slot), pattern);
  }
  for (const auto& [slot, pattern] : patterns) {
    if (link.read_bytes(slot_address(profile, slot), pattern.size()) != pattern)
      throw Error("{}: operand slot {} does not hold its data; check [memory] in the profile", link.name(),
                  slot);
  }
}

}  // namespace mpsense
